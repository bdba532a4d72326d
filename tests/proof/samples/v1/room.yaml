cpshunt: scenario
version: 1
start: "00:00"
end: "05:33:20"
yard:
  tracks: {G: {length: 100, parking: false}, "1": 199.999, "2": 500}
  switches:
    W: {from: G.b, to: ["1.a", "2.a"]}
types:
  long: {length: 100, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  L: long
  M: long
  "N": long
arrivals:
  in-L: {time: "00:00", track: G, units: [L]}
  in-M: {time: "00:16:40", track: G, units: [M]}
  in-N: {time: "00:33:20", track: G, units: ["N"]}
closures:
  - {parts: ["2"], start: "02:30", end: "02:30:01"}
rules:
  drivers: 2
  units_may_remain: true
