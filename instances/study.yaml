# How many units can a small made-up yard take in a night, and what would help most?
#   cpshunt capacity instances/study.yaml --plot capacity.svg
cpshunt: study
version: 1
name: Fenwick sidings

#            /=== 1 ===
#   gate == W1 === 2 ===
#            \=== 3 ===
#             \== shed ==
yard:
  tracks:
    gate: {length: 200, parking: false}
    1: 330
    2: 330
    3: 250
    shed: 170
  switches:
    W1: {from: gate.b, to: [1.a, 2.a, 3.a, shed.a]}
  facilities:
    cleaners: {tasks: clean, tracks: shed, hours: 21:00-02:00}

profile:
  start: "19:00"
  end: "08:00"
  types:
    Metro: {length: 80, reverse: 1 min, walk: 30 s}
  tasks:
    clean: {time: 45 min, chance: 0.75}
  train_units: {1: 0.7, 2: 0.3}
  arrivals: {hours: 19:30-23:30}
  departures: {hours: 05:00-07:30}
  headway: 10 min

sizes: {from: 4, to: 16}
least_draws: 5
time_limit: 3 s

variants:
  longer track 3:
    tracks: {3: 410}
  later shift:
    facilities: {cleaners: {hours: 21:00-05:00}}
  no cleaning:
    without: clean
