cpshunt: scenario
version: 1
start: "00:00"
end: "01:06:40"
yard:
  tracks: {G: {length: 200, parking: false}, "1": 200, "2": 200}
  switches:
    W: {from: G.b, to: ["1.a", "2.a"]}
types:
  diesel: {length: 50, family: D, reverse: 1 min 40 s, walk: 10 s, electric: false}
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  x: diesel
  a: short
initial:
  first-x: {track: "1", units: [x], position: 1}
  first-a: {track: "1", units: [a], position: 2}
departures:
  out-a: {time: "00:33:20", track: G, units: [short]}
final:
  last-x: {track: "1", units: [diesel]}
