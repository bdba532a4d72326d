# The keys for stations and working rules.
cpshunt: scenario
version: 1
name: Sample station
start: "20:00"
end: "08:00"
yard:
  throw_time: 10 s
  tracks:
    P1: {length: 300, parking: false}
    lead: {length: 100, parking: false}
    S1: {length: 250, types: [R]}
    shed: 200
  switches:
    W1: {from: lead.b, to: [S1.a, shed.a]}
  joins: [[P1.b, lead.a]]
  sections:
    neck: {parts: [lead, W1], setup: 20 s, release: 10 s}
    platform: [P1]
  facilities:
    pit:
      tasks: inspect
      tracks: shed
      hours: [20:00-22:00, {start: "23:00", end: "03:00"}]
      overtime: 30 min
  walks:
    - {from: office, to: [S1, shed], duration: 4 min}
types:
  R-4: {length: 72, family: R}
units:
  1:
    type: R-4
    tasks:
      inspect: {duration: 40 min, skills: [mechanic]}
      clean: {duration: 20 min, optional: true}
  2: R-4
initial:
  I1: {track: shed, units: [2], offset: 120}
arrivals:
  A1: {time: "21:00", track: P1, units: [1], stand: 10 min}
departures:
  D1: {time: "06:00", track: P1, units: [R-4], stand: 15 min, planned: [1]}
  D2: {time: "07:00", track: P1, units: [R-4]}
crews:
  Ada:
    skills: [mechanic]
    drives: true
    hours: 20:30-06:30
    overtime: 15 min
    breaks: [{start: "01:00", end: "03:00", duration: 30 min, at: office}]
    starts_at: office
    ends_at: office
closures:
  - {parts: [S1], start: "01:00", end: "04:00"}
  - {parts: [S1], end: "20:30"}
paths:
  through:
    - {parts: [platform], leave: 2 min}
    - {parts: [neck], enter: 90 s, leave: 3 min}
passing:
  IC1: {path: through, time: "05:58", most_delay: 10 min}
  RE: {path: through, time: "22:00", every: 30 min, until: "22:30"}
  freight: {uses: [{parts: [P1], start: "02:00", end: "02:05"}]}
rules:
  drivers: 2
  units_may_remain: true
  task_order: [inspect, clean]
  one_task_per_track: true
  protect_work: true
  buffer: 1 min
  most_late: 30 min
  quiet_hours: [{start: "23:00", end: "05:00", most_moves: 4}]
  preferred_tracks: [S1]
  positions: true
  shift_time: 3 min
  reach_back: true
weights:
  preset: station
  cancelled_task: never
  cancelled_departure: 100000
  late_minute: 800
  passing_delay_minute: 700
  changed_match: 9
  overtime_minute: 50
  quiet_move: 40
  unpreferred_stop: 30
  shift: 20
