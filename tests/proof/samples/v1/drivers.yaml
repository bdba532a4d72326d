cpshunt: scenario
version: 1
start: "00:00"
end: "05:33:20"
yard:
  tracks:
    P0: {length: 200, parking: false}
    S0: 200
    P1: {length: 200, parking: false}
    S1: 200
    P2: {length: 200, parking: false}
    S2: 200
    P3: {length: 200, parking: false}
    S3: 200
  switches:
    W0: {from: P0.b, to: S0.a}
    W1: {from: P1.b, to: S1.a}
    W2: {from: P2.b, to: S2.a}
    W3: {from: P3.b, to: S3.a}
types:
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  a: short
  b: short
  c: short
  d: short
arrivals:
  in-a: {time: "00:10", track: P0, units: [a], stand: 2 min 29 s}
  in-b: {time: "00:10", track: P1, units: [b], stand: 2 min 29 s}
  in-c: {time: "00:10", track: P2, units: [c], stand: 2 min 29 s}
  in-d: {time: "00:10", track: P3, units: [d], stand: 2 min 29 s}
rules:
  drivers: 2
  units_may_remain: true
