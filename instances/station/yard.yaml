# Drawn by scripts/make_station.py. It has the size of Metz-Ville, but it is not the Metz data.
cpshunt: yard
version: 1
name: "Made-up station"
track_time: 20 s
switch_time: 10 s
tracks:
  P1: {length: 400, parking: false}
  P2: {length: 400, parking: false}
  P3: {length: 400, parking: false}
  P4: {length: 400, parking: false}
  P5: {length: 400, parking: false}
  P6: {length: 400, parking: false}
  P7: {length: 400, parking: false}
  P8: {length: 400, parking: false}
  P9: {length: 400, parking: false}
  P10: {length: 200, parking: false}
  road-NW: {length: 80, parking: false, reversal: false}
  neck-NW: {length: 220, parking: false}
  road-NE: {length: 80, parking: false, reversal: false}
  neck-NE: {length: 220, parking: false}
  road-SW: {length: 80, parking: false, reversal: false}
  neck-SW: {length: 220, parking: false}
  road-SE: {length: 80, parking: false, reversal: false}
  neck-SE: {length: 220, parking: false}
  A1: {length: 300, types: [Duplex, Express]}
  A2: {length: 280, types: [Duplex, Express]}
  A3: 250
  A4: 220
  A5: {length: 170, types: [Regio, Railcar]}
  B1: 280
  B2: 240
  B3: {length: 180, types: [Regio, Bimode, Railcar]}
  B4: {length: 150, electrified: false}
  wash: 180
  pit-1: 170
  pit-2: 170
  C1: 260
  C2: 230
  pit-3: 170
  D1: 250
  D2: 220
  D3: {length: 170, types: [Regio, Bimode, Railcar]}
switches:
  ladder-NW: {from: [P1.a, P2.a, P3.a, P4.a, P5.a], to: [inner-NW, scissors-N], count: 2}
  inner-NW: {from: [ladder-NW, scissors-N, fan-CN], to: road-NW.b}
  outer-NW: {from: road-NW.a, to: [neck-NW.b, fan-A]}
  fan-CN: {from: [wash.a, pit-1.a, pit-2.a, C1.a, C2.a], to: inner-NW, count: 2}
  ladder-NE: {from: [P6.a, P7.a, P8.a, P9.a, P10.a], to: [inner-NE, scissors-N], count: 2}
  inner-NE: {from: [ladder-NE, scissors-N, fan-DN], to: road-NE.b}
  outer-NE: {from: road-NE.a, to: [neck-NE.b, fan-A]}
  fan-DN: {from: [pit-3.a, D1.a, D2.a, D3.a], to: inner-NE, count: 2}
  scissors-N: {pairs: [[ladder-NW, inner-NE], [ladder-NE, inner-NW]]}
  fan-A: {from: [outer-NW, outer-NE], to: [A1.b, A2.b, A3.b, A4.b, A5.b], count: 2}
  ladder-SW: {from: [P1.b, P2.b, P3.b, P4.b, P5.b], to: [inner-SW, scissors-S], count: 2}
  inner-SW: {from: [ladder-SW, scissors-S, fan-CS], to: road-SW.a}
  outer-SW: {from: road-SW.b, to: [neck-SW.a, fan-B]}
  fan-CS: {from: [wash.b, pit-1.b, pit-2.b, C1.b, C2.b], to: inner-SW, count: 2}
  ladder-SE: {from: [P6.b, P7.b, P8.b, P9.b], to: [inner-SE, scissors-S], count: 2}
  inner-SE: {from: [ladder-SE, scissors-S, fan-DS], to: road-SE.a}
  outer-SE: {from: road-SE.b, to: [neck-SE.a, fan-B]}
  fan-DS: {from: [pit-3.b, D1.b, D2.b, D3.b], to: inner-SE, count: 2}
  scissors-S: {pairs: [[ladder-SW, inner-SE], [ladder-SE, inner-SW]]}
  fan-B: {from: [outer-SW, outer-SE], to: [B1.a, B2.a, B3.a, B4.a], count: 2}
sections:
  NW1: {parts: [ladder-NW], setup: 20 s, release: 10 s}
  NW2: {parts: [inner-NW, outer-NW, road-NW], setup: 20 s, release: 10 s}
  CN: {parts: [fan-CN], setup: 20 s, release: 10 s}
  NE1: {parts: [ladder-NE], setup: 20 s, release: 10 s}
  NE2: {parts: [inner-NE, outer-NE, road-NE], setup: 20 s, release: 10 s}
  DN: {parts: [fan-DN], setup: 20 s, release: 10 s}
  NX: {parts: [scissors-N], setup: 20 s, release: 10 s}
  AN: {parts: [fan-A], setup: 20 s, release: 10 s}
  SW1: {parts: [ladder-SW], setup: 20 s, release: 10 s}
  SW2: {parts: [inner-SW, outer-SW, road-SW], setup: 20 s, release: 10 s}
  CS: {parts: [fan-CS], setup: 20 s, release: 10 s}
  SE1: {parts: [ladder-SE], setup: 20 s, release: 10 s}
  SE2: {parts: [inner-SE, outer-SE, road-SE], setup: 20 s, release: 10 s}
  DS: {parts: [fan-DS], setup: 20 s, release: 10 s}
  SX: {parts: [scissors-S], setup: 20 s, release: 10 s}
  BS: {parts: [fan-B], setup: 20 s, release: 10 s}
facilities:
  washer: {tasks: [wash], tracks: [wash]}
  pits: {tasks: [inspect], tracks: [pit-1, pit-2, pit-3], capacity: 3}
