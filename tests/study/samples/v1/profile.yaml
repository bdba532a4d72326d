cpshunt: profile
version: 1
like: night
start: "20:00"
end: "08:00"
types:
  short: {share: 3, family: tram, length: 50, reverse: 1 min, walk: 20 s}
  long: {share: 1, family: tram, length: 70, split: 1 min, couple: 2 min, electric: true}
tasks:
  tidy: {also_called: clean, time: {short: 10 min, long: 15 min}, chance: {tram: 0.5, long: 1}, optional: false}
train_units: {1: 3, 2: 1}
gateway: gate
arrivals: {hours: {20:30-22:00: 1, 22:00-01:00: 2}, gateway: gate.a}
departures: {hours: [04:00-05:00, 05:30-07:30]}
headway: 9 min
least_stay: 2 h
longest_train: 140
