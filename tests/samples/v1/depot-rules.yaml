# The keys for distances, waiting, a depot's rules and a week.
cpshunt: scenario
version: 1
start: 2026-06-01 20:00
end: 2026-06-03 08:00
yard:
  credit: Drawn for this sample
  light_rail: true
  speed: 25 km/h
  move_time: 20 s
  track_time: 0
  switch_time: 0
  longest_wait: 30 min
  tracks:
    gate: {length: 200, parking: false, points: [[6.98, 50.94], [6.9828, 50.94]]}
    wash: {length: 150, through: false, speed: 5 km/h, longest_wait: 5 min}
  switches:
    W: {from: gate.b, to: wash.a, length: 27.5, speed: 15 km/h, points: [[6.983, 50.94]]}
  facilities:
    washer: {tasks: wash, tracks: wash}
types:
  S: {length: 40}
  L: {length: 70}
units:
  1: {type: S, tasks: {wash: {duration: 20 min, earliest: "23:00", deadline: "04:00+2"}}}
  2: {type: L, no_move_from: "01:00", no_leave_from: "00:30"}
crews:
  Ada: {drives: true, hours: 20:00-07:00, breaks: {start: "02:00", end: "03:00", duration: 30 min}}
initial:
  I: {track: wash, units: 2}
arrivals:
  A: {time: "22:30", track: gate, units: 1, own_driver: true, returns: D, days: Mon-Tue}
departures:
  D: {time: "05:20", track: gate, units: S or 2, own_driver: true, days: [Tue, Wed]}
weights:
  waiting_minute: 45
