# A made-up through yard with a gateway at each end. The wash is driven from west to east only, and
# no train may wait in it. A crew cleans trains wherever they are parked.
cpshunt: scenario
version: 1
name: One-way wash
start: "20:00"
end: "07:00"

#             /======>> wash >>======\    /== east
#   west == W1      /=== 1 ===\        E1
#             \== W2 === 2 === E2 ===/    \== neck
#                   \=== 3 ===/
yard:
  tracks:
    west: {length: 260, parking: false}
    east: {length: 260, parking: false, reversal: false}
    wash: {length: 200, parking: false, reversal: false, one_way_from: a}
    neck: 200
    1: 320
    2: 320
    3: 260
  switches:
    W1: {from: west.b, to: [wash.a, W2]}
    W2: {from: W1, to: [1.a, 2.a, 3.a], count: 2}
    E2: {from: [1.b, 2.b, 3.b], to: E1, count: 2}
    E1: {from: [wash.b, E2], to: [east.a, neck.a], count: 2}
  facilities:
    washer: {tasks: wash, tracks: wash, hours: 20:00-03:00}

crews:
  cleaners: {tasks: clean, hours: 22:00-05:00}

types:
  Metro-3: {family: Metro, length: 54, reverse: 90 s, walk: 45 s}
  Metro-5: {family: Metro, length: 90, reverse: 90 s, walk: 75 s}

units:
  31: {type: Metro-3, tasks: {wash: 12 min}}
  32: {type: Metro-3, tasks: {wash: 12 min, clean: 20 min}}
  33: {type: Metro-3, tasks: {clean: 20 min}}
  34: Metro-3
  51: {type: Metro-5, tasks: {wash: 18 min}}
  52: {type: Metro-5, tasks: {clean: 30 min}}
  53: {type: Metro-5, tasks: {wash: 18 min}}

arrivals:
  A1: {time: "20:30", track: west, units: [31, 32]}
  A2: {time: "21:30", track: east, units: [51]}
  A3: {time: "22:30", track: west, units: [52, 33]}
  A4: {time: "23:30", track: west, units: [53]}
  A5: {time: "00:40", track: east, units: [34]}

departures:
  D1: {time: "05:10", track: east, units: [Metro-5]}
  D2: {time: "05:35", track: west, units: [Metro-3, Metro-3]}
  D3: {time: "06:00", track: east, units: [Metro-5, Metro-5]}
  D4: {time: "06:20", track: west, units: [Metro-3]}
  D5: {time: "06:40", track: east, units: [33]} # due at the workshop
