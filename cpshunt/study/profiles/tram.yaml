# A night at a tram or light-rail depot. All of it is made up.
cpshunt: profile
version: 1
start: "18:00"
end: "10:00"

types:
  high-floor: {share: 0.5, length: 29, reverse: 1 min, walk: 30 s}
  low-floor: {share: 0.5, length: 28, reverse: 1 min, walk: 30 s}

tasks:
  clean: {time: 15 min}
  wash: {time: 10 min, chance: 0.15}

train_units: {1: 0.2, 2: 0.8}
arrivals: {hours: 18:30-01:30}
departures: {hours: 04:00-09:00}
