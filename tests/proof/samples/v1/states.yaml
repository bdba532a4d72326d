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
  diesel: {length: 50, family: D, reverse: 1 min 40 s, walk: 10 s, electric: false}
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  x: diesel
  a: short
initial:
  first-x: {track: "1", units: [x]}
arrivals:
  in-a: {time: "00:15", track: G, units: [a]}
departures:
  out-x: {time: "00:19:59", track: G, units: [diesel]}
final:
  last-a: {track: "2", units: [short]}
