cpshunt: scenario
version: 1
start: 2026-06-01 20:00
end: 2026-06-04 08:00
yard:
  tracks: {gate: {length: 200, parking: false}, north: 150, south: 150, pit: 80}
  switches: {W: {from: gate.b, to: [north.a, south.a, pit.a]}}
  facilities: {pit: {tasks: exam, tracks: pit, hours: {start: 2026-06-02 20:00, end: 2026-06-03 06:00}}}
crews: {cleaners: {tasks: clean}}
types: {T: {length: 70, reverse: 2 min}}
units:
  1: {type: T, tasks: {clean: 10 min}}
  2: {type: T, tasks: {exam: {duration: 1 h, deadline: 2026-06-04 06:00}}}
arrivals:
  A: {time: "22:00", track: gate, units: 1, returns: D, days: daily}
  B: {time: "23:00", track: gate, units: 2, returns: E, days: Mon-Wed}
departures:
  D: {time: "05:00", track: gate, units: T, days: daily}
  E: {time: "06:00", track: gate, units: T, days: "Tue, Wed, Thu"}
