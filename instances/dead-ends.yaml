# A made-up stabling yard in which every track is a dead end, so the last train in is the first out.
# Trains get from one siding to another by turning round on the neck.
cpshunt: scenario
version: 1
name: Dead ends
start: "21:00"
end: "07:00"

#   main ==\
#           W1 ======================== 1 (cleaning)
#   neck ==/  \== W2 ================== 2
#                   \== W3 ============ 3
#                         \== W4 ====== 4
#                               \====== fuel (no wire)
yard:
  tracks:
    main: {length: 250, parking: false, reversal: false}
    neck: {length: 180, parking: false}
    1: 170
    2: 250
    3: 250
    4: 180
    fuel: {length: 100, electrified: false}
  switches:
    W1: {from: [main.b, neck.b], to: [1.a, W2], count: 2}
    W2: {from: W1, to: [2.a, W3]}
    W3: {from: W2, to: [3.a, W4]}
    W4: {from: W3, to: [4.a, fuel.a]}
  facilities:
    platform: {tasks: clean, tracks: 1}
    pump: {tasks: refuel, tracks: fuel}

types:
  EMU-3: {family: EMU, length: 60, reverse: 2 min, walk: 60 s}
  EMU-4: {family: EMU, length: 80, reverse: 2 min, walk: 80 s}
  DMU-2: {family: DMU, length: 42, reverse: 2 min, walk: 40 s, electric: false}

units:
  301: {type: EMU-3, tasks: {clean: 20 min}}
  302: {type: EMU-3, tasks: {clean: 20 min}}
  303: EMU-3
  401: EMU-4
  402: {type: EMU-4, tasks: {clean: 25 min}}
  403: EMU-4
  201: {type: DMU-2, tasks: {refuel: 15 min}}
  202: {type: DMU-2, tasks: {refuel: 15 min}}

arrivals:
  A1: {time: "21:30", track: main, units: [301, 302]}
  A2: {time: "22:10", track: main, units: [401, 303]}
  A3: {time: "22:50", track: main, units: [201]}
  A4: {time: "23:30", track: main, units: [402]}
  A5: {time: "00:10", track: main, units: [202]}
  A6: {time: "00:50", track: main, units: [403]}

departures:
  D1: {time: "05:00", track: main, units: [DMU-2, DMU-2]}
  D2: {time: "05:25", track: main, units: [EMU-3]}
  D3: {time: "05:50", track: main, units: [EMU-4, EMU-4]}
  D4: {time: "06:15", track: main, units: [EMU-3, EMU-4]}
  D5: {time: "06:40", track: main, units: [EMU-3]}
