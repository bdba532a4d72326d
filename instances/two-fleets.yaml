# A made-up yard in which electric and diesel units spend the night on four dead ends.
# The cheapest plans fill the near tracks with both kinds.
cpshunt: scenario
version: 1
name: Two fleets
start: "21:00"
end: "07:00"

#   main ==W1======================== 1
#            \== W2 ================= 2
#                  \== W3 =========== 3
#                        \=========== 4
yard:
  tracks:
    main: {length: 200, parking: false}
    1: 200
    2: 200
    3: 130
    4: 130
  switches:
    W1: {from: main.b, to: [1.a, W2]}
    W2: {from: W1, to: [2.a, W3]}
    W3: {from: W2, to: [3.a, 4.a]}

types:
  EMU: {length: 80, reverse: 3 min}
  DMU: {length: 40, reverse: 2 min, electric: false}

units: {401: EMU, 402: EMU, 403: EMU, 201: DMU, 202: DMU, 203: DMU}

arrivals:
  A1: {time: "21:30", track: main, units: [401]}
  A2: {time: "22:00", track: main, units: [201]}
  A3: {time: "22:30", track: main, units: [402]}
  A4: {time: "23:10", track: main, units: [202]}
  A5: {time: "23:40", track: main, units: [403]}
  A6: {time: "00:20", track: main, units: [203]}

departures:
  D1: {time: "05:00", track: main, units: [DMU]}
  D2: {time: "05:20", track: main, units: [EMU]}
  D3: {time: "05:40", track: main, units: [DMU]}
  D4: {time: "06:00", track: main, units: [EMU]}
  D5: {time: "06:20", track: main, units: [DMU]}
  D6: {time: "06:40", track: main, units: [EMU]}
