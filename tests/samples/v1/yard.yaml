cpshunt: yard
version: 1
name: Sample yard
track_time: 45 s
switch_time: 15 s
tracks:
  gate: {length: 300, parking: false, reversal: false}
  007: 250.5
  NO: 120 m
  wash: {length: 150, one_way_from: a}
  spur: {length: 200, electrified: false}
  back: 200
switches:
  W1: {from: gate.b, to: [007.a, W2]}
  W2: {from: W1, to: [NO.a, wash.a], count: 2}
  X: {pairs: [[007.b, spur.a], [wash.b, back.a]], count: 0, electrified: false}
facilities:
  washer: {tasks: [wash, rinse], tracks: [wash], capacity: 2, hours: [05:00-06:00, 22:00-02:00]}
