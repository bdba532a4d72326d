# The keys of a plan for station.yaml.
cpshunt: plan
version: 1
cancelled: [D2]
delays: {IC1: 6 min}
actions:
  - {start: "21:00", action: arrive, units: [1], track: P1, offset: 100}
  - {start: "21:05", end: "21:09", action: move, units: [1], track: P1, path: [lead, W1, shed], crew: Ada, offset: 10}
  - {start: "21:10", end: "21:50", action: service, units: [1], track: shed, task: inspect, by: pit, crew: Ada}
  - {start: "21:50", end: "21:53", action: shift, units: [1], track: shed, crew: Ada, offset: 20.5}
  - {start: "21:53", end: "21:53", action: reverse, units: [1], track: shed}
  - {start: "05:50", end: "05:54", action: move, units: [1], track: shed, path: [W1, lead, P1], crew: Ada, offset: 100}
  - {start: "06:02", action: depart, units: [1], track: P1, departure: D1}
