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
  diesel: {length: 50, family: D, reverse: 1 min 40 s, walk: 10 s, electric: false}
units:
  a: short
  x: diesel
arrivals:
  in-a: {time: "00:00", track: G, units: [a]}
  in-x: {time: "00:15", track: G, units: [x]}
departures:
  out-ax: {time: "01:23:20", track: G, units: [short, diesel]}
