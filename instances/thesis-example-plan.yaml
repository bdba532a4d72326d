# The plan in table 3.4 of Van den Broek (2016), for thesis-example.yaml.
# The table leaves the cleanings and the reversals of parked trains implicit; here they are spelled out.
cpshunt: plan
version: 1
actions:
  - {start: "12:00", action: arrive, units: [2, 1], track: G}
  - {start: "12:00", end: "12:02:30", action: move, units: [2, 1], track: G, path: [alpha, 3]}
  - {start: "12:02:30", end: "12:04:30", action: split, units: [2, 1], track: 3, parts: [[2], [1]]}
  - {start: "12:04:30", end: "12:07", action: move, units: [2], track: 3, path: [beta, 2]}
  - {start: "12:07", end: "12:09:30", action: move, units: [1], track: 3, path: [beta, 4]}
  - {start: "12:07", end: "12:12:30", action: reverse, units: [2], track: 2}
  - {start: "12:07", end: "12:41", action: service, units: [2], track: 2, task: cleaning, by: platform}
  - {start: "12:09:30", end: "12:15", action: reverse, units: [1], track: 4}
  - {start: "12:30", action: arrive, units: [3], track: G}
  - {start: "12:30", end: "12:32:30", action: move, units: [3], track: G, path: [alpha, 3]}
  - {start: "12:32:30", end: "12:38:30", action: reverse, units: [3], track: 3}
  - {start: "12:38:30", end: "12:41", action: move, units: [3], track: 3, path: [alpha, 1]}
  - {start: "12:41", end: "12:45", action: move, units: [2], track: 2, path: [beta, 3, alpha, G]}
  - {start: "12:45", action: depart, units: [2], track: G}
  - {start: "12:45", end: "12:47:30", action: move, units: [1], track: 4, path: [beta, 3]}
  - {start: "12:47:30", end: "12:53", action: reverse, units: [1], track: 3}
  - {start: "12:53", end: "12:55:30", action: move, units: [1], track: 3, path: [beta, 2]}
  - {start: "12:55:30", end: "13:01", action: reverse, units: [1], track: 2}
  - {start: "12:55:30", end: "13:29:30", action: service, units: [1], track: 2, task: cleaning, by: platform}
  - {start: "13:29:30", end: "13:33:30", action: move, units: [1], track: 2, path: [beta, 3, alpha, 1]}
  - {start: "13:33:30", end: "13:36:30", action: couple, units: [3, 1], track: 1, parts: [[3], [1]]}
  - {start: "13:36:30", end: "13:44", action: reverse, units: [3, 1], track: 1}
  - {start: "13:44:30", end: "13:48:30", action: move, units: [1, 3], track: 1, path: [alpha, 3, beta, 4]}
  - {start: "13:48:30", end: "13:56", action: reverse, units: [1, 3], track: 4}
  - {start: "13:56", end: "14:00", action: move, units: [3, 1], track: 4, path: [beta, 3, alpha, G]}
  - {start: "14:00", action: depart, units: [3, 1], track: G}
