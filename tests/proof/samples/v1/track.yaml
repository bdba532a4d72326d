cpshunt: scenario
version: 1
start: "00:00"
end: "05:33:20"
yard:
  tracks: {G: {length: 200, parking: false}, "1": 200, "2": 200, "3": 200, "4": 200}
  switches:
    W: {from: G.b, to: ["1.a", "2.a", "3.a"]}
    V: {from: ["2.b", "3.b"], to: "4.a"}
  facilities:
    platform: {tasks: [clean], tracks: ["1", "2"]}
types:
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  a: {type: short, tasks: {clean: 10 min}}
arrivals:
  in-a: {time: "00:10", track: G, units: [a]}
departures:
  out-a: {time: "01:40", track: G, units: [short]}
closures:
  - {parts: [G], start: "00:12:29", end: "00:20"}
