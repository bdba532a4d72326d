cpshunt: scenario
version: 1
start: "00:00"
end: "00:05"
yard:
  tracks: {G: {length: 200, parking: false}, "1": 10}
  switches:
    W: {from: G.b, to: "1.a"}
types:
  diesel: {length: 50, family: D, reverse: 1 min 40 s, walk: 10 s, electric: false}
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  x: diesel
  a: short
arrivals:
  in-x: {time: "00:00", track: G, units: [x]}
  in-a: {time: "00:01", track: G, units: [a]}
departures:
  out-a: {time: "00:02:50", track: G, units: [short]}
  out-x: {time: "00:03:50", track: G, units: [diesel]}
rules:
  drivers: 2
