cpshunt: scenario
version: 1
name: Sample night
start: 21:00
end: 07:00
yard: yard.yaml
types:
  S: {family: F, length: 50, reverse: 1 min, walk: 30 s, split: 1.5 min, couple: 2 min 30 s}
  D: {length: 40.25, electric: false}
units:
  1: {type: S, tasks: {clean: 1 h}, optional_tasks: {wash: 10 min}}
  2: S
  8: D
  9: D
initial:
  I2: {track: spur, units: [9], position: 2}
  I1: {track: spur, units: 8, position: 1}
arrivals:
  12:30: {time: 23:59:30, track: gate, units: [1, 2]}
departures:
  D1: {time: 06:00+1, track: gate.a, units: [S, 1], either_order: true}
final:
  F1: {track: spur, units: [8], position: 1}
  F2: {track: spur, units: [D], position: 2}
crews:
  cleaners: {tasks: clean, tracks: [007, NO], capacity: 3, hours: 00:00-04:00}
rules: {reverse_during_service: true}
weights: {move: 100, driving_second: 2, split: 30, coupling: 40, skipped_task: 500}
