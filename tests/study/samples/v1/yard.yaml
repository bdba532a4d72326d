cpshunt: yard
version: 1
tracks:
  gate: {length: 150, parking: false}
  north: 220
  shed: 110
switches:
  W1: {from: gate.b, to: [north.a, shed.a]}
facilities:
  cleaners: {tasks: clean, tracks: shed}
