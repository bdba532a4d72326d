# A night at a Dutch service site. The types, their shares, and the times and chances of the tasks are those of
# Van den Broek (2016), tables 5.1, 5.2 and 5.4. The hours are ours, and so are the sizes of the trains,
# which follow that thesis in that about half of the trains have two or three units.
cpshunt: profile
version: 1
start: "18:00"
end: "10:00"

types: # walking takes 20 s a carriage in an SLT, and 30 s in the others
  SLT-4: {share: 0.28, family: SLT, length: 70, reverse: 2 min, walk: 80 s}
  SLT-6: {share: 0.17, family: SLT, length: 101, reverse: 2 min, walk: 120 s}
  VIRM-4: {share: 0.41, family: VIRM, length: 109, reverse: 4 min, walk: 120 s}
  VIRM-6: {share: 0.10, family: VIRM, length: 162, reverse: 4 min, walk: 180 s}
  DDZ-6: {share: 0.04, family: DDZ, length: 154, reverse: 4 min, walk: 180 s}

tasks: # also_called holds the names that Robust Rail NL gives them at Kleine Binckhorst
  clean:
    also_called: Reinigingsperron
    time: {SLT-4: 15 min, SLT-6: 20 min, VIRM-4: 37 min, VIRM-6: 56 min, DDZ-6: 56 min}
  wash:
    also_called: Wasmachine
    chance: 0.16
    time: {SLT-4: 23 min, SLT-6: 24 min, VIRM-4: 24 min, VIRM-6: 26 min, DDZ-6: 26 min}
  check:
    also_called: Monteur
    chance: {SLT: 1, VIRM: 0.58, DDZ: 0.58}
    time: {SLT-4: 23 min, SLT-6: 27 min, VIRM-4: 11 min, VIRM-6: 14 min, DDZ-6: 18 min}

train_units: {1: 0.45, 2: 0.4, 3: 0.15}
arrivals: {hours: 18:30-01:30}
departures: {hours: 05:00-09:00}
