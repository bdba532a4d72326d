cpshunt: scenario
version: 1
start: "22:00"
end: "07:00"

yard:
  tracks: # metres; each track has an end a and an end b
    gate: {length: 250, parking: false}
    north: 220
    south: 160
    shed: 110
  switches:
    W1: {from: gate.b, to: [north.a, W2]}
    W2: {from: W1, to: [south.a, shed.a]}
  facilities:
    cleaners: {tasks: clean, tracks: shed}

types:
  SLT-4: {family: SLT, length: 70, reverse: 3 min}
  SLT-6: {family: SLT, length: 101, reverse: 4 min}
units:
  2401: {type: SLT-4, tasks: {clean: 30 min}}
  2402: SLT-4
  2601: {type: SLT-6, tasks: {clean: 45 min}}

arrivals: # units are listed head first
  A1: {time: "22:30", track: gate, units: [2401, 2601]}
  A2: {time: "00:15", track: gate, units: [2402]}
departures: # a type takes any such unit
  D1: {time: "05:40", track: gate, units: [SLT-6]}
  D2: {time: "06:20", track: gate, units: [SLT-4, SLT-4]}
