# A made-up night at a small hump yard. The format is described in docs/freight.md.
cpshunt: freight-scenario
version: 1
start: "20:00"
bank_cost: 500 # for each request that nobody serves

processes:
  arrive: {duration: 5 min}
  uncouple: {duration: 25 min, needs: shunting}
  set-aside: {duration: 20 min, needs: [shunting, pulling]} # dangerous goods may not be humped
  hump: {duration: 20 min, needs: [hump, pushing]}
  open: {duration: 2 min}
  couple: {duration: 25 min, needs: shunting}
  pull: {duration: 15 min, needs: pulling}
  inspect: {duration: 45 min, needs: inspection}
  depart: {duration: 5 min}

chains:
  ordinary:
    steps: [arrive, uncouple, hump]
    holds: {skill: receiving, from: arrive, to: hump}
  dangerous:
    steps: [arrive, [uncouple, set-aside], hump] # the two in brackets may overlap
    holds: {skill: receiving, from: arrive, to: hump}
  direct:
    steps: [open, couple, inspect, depart]
    holds: {skill: classification, from: open, to: depart}
  pulled:
    steps: [open, couple, pull, inspect, depart]
    holds:
      - {skill: classification, from: open, to: pull}
      - {skill: departure, from: pull, to: depart}

transitions: # from one process (left) to the next
  on-foot:
    uncouple: {uncouple: 5 min, set-aside: 5 min, couple: 20 min, inspect: 25 min}
    set-aside: {uncouple: 10 min, set-aside: 10 min, couple: 15 min, inspect: 20 min}
    couple: {uncouple: 20 min, set-aside: 20 min, couple: 5 min, inspect: 10 min}
    inspect: {uncouple: 25 min, set-aside: 25 min, couple: 10 min, inspect: 5 min}
  light-engine:
    hump: {hump: 10 min, set-aside: 10 min, pull: 15 min}
    set-aside: {hump: 10 min, set-aside: 10 min, pull: 10 min}
    pull: {hump: 20 min, set-aside: 20 min, pull: 10 min}

resources:
  R: {skills: receiving, count: 3}
  C: {skills: classification, count: 6}
  D: {skills: departure, count: 2}
  hump: {skills: hump, cost: 0}
  V60: {skills: pulling, cost: 60, transitions: light-engine}
  V90: {skills: [pushing, pulling], count: 2, cost: 80, transitions: light-engine}
  shunter: {skills: shunting, count: 3, cost: 30, transitions: on-foot}
  inspector: {skills: inspection, count: 2, cost: 35, transitions: on-foot}
  foreman: {skills: [shunting, inspection], cost: 45, transitions: on-foot}

arrivals:
  "51010":
    time: "20:40"
    chain: ordinary
    blocks: [{to: Harbour, cars: 12}, {to: Steelworks, cars: 9}, {to: Border, cars: 6}]
  "51022":
    time: "21:15"
    chain: dangerous
    blocks: [{to: Harbour, cars: 8}, {to: Border, cars: 14}]
  "51034":
    time: "22:50"
    chain: ordinary
    blocks: [{to: Steelworks, cars: 15}, {to: Harbour, cars: 7}]
  "51046":
    time: "00:20"
    chain: dangerous
    blocks: [{to: Border, cars: 10}, {to: Harbour, cars: 16}]

departures:
  "52001": {time: "01:10", chain: pulled, to: Harbour, capacity: 30}
  "52013": {time: "02:30", chain: direct, to: Steelworks, capacity: 25}
  "52025": {time: "03:40", chain: pulled, to: Border, capacity: 32}
  "52037": {time: "04:15", chain: direct, to: Harbour, capacity: 30}
