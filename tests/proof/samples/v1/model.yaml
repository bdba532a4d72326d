cpshunt: scenario
version: 1
start: "00:00"
end: "05:33:20"
yard:
  tracks: {G: {length: 100, parking: false}, "1": 140, "2": 140, "3": 500}
  switches:
    W: {from: G.b, to: ["1.a", "2.a", "3.a"]}
types:
  long: {length: 100, family: S, reverse: 1 min 40 s, walk: 10 s}
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  L: long
  M: long
  "N": long
  a: short
arrivals:
  in-L: {time: "00:00", track: G, units: [L]}
  in-M: {time: "00:16:40", track: G, units: [M]}
  in-N: {time: "00:33:20", track: G, units: ["N"]}
  in-a: {time: "00:50", track: G, units: [a]}
closures:
  - {parts: ["3"], start: "02:30", end: "02:40"}
rules:
  drivers: 2
  units_may_remain: true
