# Frozen: every later cpshunt must read this file as it is.
cpshunt: freight-scenario
version: 1
start: "23:00"
bank_cost: 70
processes:
  arrive: {duration: 5 min}
  cut: {duration: 20 min, needs: shunt}
  label: {duration: 10 min, needs: clerk}
  hump: {duration: 10 min, needs: [hump, push]}
  open: {duration: 1 min}
  couple: {duration: 0.5 h, needs: shunt}
  depart: {duration: 5 min}
chains:
  in:
    steps: [arrive, [cut, label], hump]
    holds: {skill: receive, from: arrive, to: hump}
  out:
    steps: [open, couple, depart]
    holds:
      - {skill: classify, from: open, to: depart}
transitions:
  walking:
    cut: {cut: 5 min, couple: 15 min}
    couple: {cut: 15 min}
resources:
  R: {skills: receive, count: 2}
  C1: {skills: classify, cost: 12}
  hump: {skills: hump, cost: 0}
  engine: {skills: push}
  Zoë: {skills: [shunt], cost: 30, transitions: walking}
  clerk: {skills: clerk, count: 0}
arrivals:
  "007":
    time: "23:30"
    chain: in
    blocks: [{to: Köln, cars: 4}, {to: Köln, cars: 5}]
departures:
  NO: {time: "01:00", chain: out, to: Köln, capacity: 10}
