cpshunt: plan
version: 1
actions:
  - {start: 23:59:30, action: arrive, units: [1, 2], track: gate}
  - {start: 23:59:30, end: 00:02, action: move, units: [1, 2], track: gate, path: [W1, 007]}
  - {start: 00:02, end: 00:04, action: split, units: [1, 2], track: 007, parts: [[1], [2]]}
  - {start: 00:04, end: 01:04, action: service, units: [1], track: 007, task: clean, by: cleaners}
  - {start: 01:04, end: 01:07, action: couple, units: [1, 2], track: 007, parts: [[1], [2]]}
  - {start: 25:07, end: 01:09+1, action: reverse, units: [1, 2], track: 007}
  - {start: 05:58, end: 06:00, action: move, units: [2, 1], track: 007, path: [W1, gate]}
  - {start: 06:00, action: depart, units: [2, 1], track: gate}
