# Made up, by scripts/make_large_yard.py.
cpshunt: scenario
version: 1
name: "Large yard"
start: "17:00"
end: "10:00+1"
yard:
  tracks:
    gate: {length: 400, parking: false}
    west-neck: {length: 340, parking: false}
    east-neck: {length: 340, parking: false}
    wash: {length: 340, parking: false, reversal: false, one_way_from: a}
    "11": 440
    "12": 420
    "13": 400
    "14": 380
    "15": 360
    "16": 340
    "17": 320
    "18": 300
    "19": 280
    "21": 440
    "22": 420
    "23": 400
    "24": 380
    "25": 360
    "26": 340
    "27": 320
    "28": 300
    "29": 280
    "31": 380
    "32": 360
    "33": 340
    "34": 320
    "35": 300
    "36": 280
    "37": 260
    "38": 240
    "39": 220
    "41": 380
    "42": 360
    "43": 340
    "44": 320
    "45": 300
    "46": 280
    "47": 260
    "48": 240
    "49": 220
  switches:
    west: {from: [gate.b, west-neck.b], to: [wash.a, W1, W2, W3, W4], count: 2}
    east: {from: [wash.b, E1, E2], to: east-neck.a}
    W1: {from: west, to: ["11.a", "12.a", "13.a", "14.a", "15.a", "16.a", "17.a", "18.a", "19.a"], count: 2}
    E1: {from: ["11.b", "12.b", "13.b", "14.b", "15.b", "16.b", "17.b", "18.b", "19.b"], to: east, count: 2}
    W2: {from: west, to: ["21.a", "22.a", "23.a", "24.a", "25.a", "26.a", "27.a", "28.a", "29.a"], count: 2}
    E2: {from: ["21.b", "22.b", "23.b", "24.b", "25.b", "26.b", "27.b", "28.b", "29.b"], to: east, count: 2}
    W3: {from: west, to: ["31.a", "32.a", "33.a", "34.a", "35.a", "36.a", "37.a", "38.a", "39.a"], count: 2}
    W4: {from: west, to: ["41.a", "42.a", "43.a", "44.a", "45.a", "46.a", "47.a", "48.a", "49.a"], count: 2}
  facilities:
    washer: {tasks: [wash], tracks: [wash]}
types:
  Local-6: {length: 101, family: Local, reverse: 2 min, walk: 45 s}
  City-6: {length: 162, family: City, reverse: 2 min, walk: 1 min 15 s}
  City-4: {length: 109, family: City, reverse: 2 min, walk: 45 s}
  Local-4: {length: 70, family: Local, reverse: 2 min, walk: 30 s}
units:
  "3601": {type: Local-6, tasks: {clean: 20 min}}
  "3602": {type: Local-6, tasks: {clean: 20 min}}
  "3801": {type: City-6, tasks: {clean: 30 min, check: 15 min}}
  "3802": {type: City-6, tasks: {clean: 30 min, check: 15 min}}
  "1901": {type: City-6, tasks: {clean: 30 min, check: 15 min}}
  "1902": {type: City-6, tasks: {clean: 30 min, check: 15 min}}
  "2901": {type: City-4, tasks: {clean: 20 min}}
  "2902": {type: City-4, tasks: {clean: 20 min}}
  "601": {type: Local-4, tasks: {clean: 15 min}}
  "3901": {type: City-4, tasks: {clean: 20 min}}
  "3902": {type: City-4, tasks: {clean: 20 min}}
  "2501": {type: Local-6, tasks: {clean: 20 min, wash: 8 min}}
  "2502": {type: Local-6, tasks: {clean: 20 min, wash: 8 min}}
  "2101": {type: Local-4, tasks: {clean: 15 min}}
  "2102": {type: Local-4, tasks: {clean: 15 min}}
  "3701": {type: Local-4, tasks: {clean: 15 min}}
  "3702": {type: Local-4, tasks: {clean: 15 min}}
  "1601": {type: Local-6, tasks: {clean: 20 min}}
  "4702": {type: Local-4, tasks: {clean: 15 min}}
  "1201": {type: Local-4, tasks: {clean: 15 min}}
  "1301": {type: City-4, tasks: {clean: 20 min}}
  "4001": {type: City-6, tasks: {clean: 30 min}}
  "4002": {type: City-6, tasks: {clean: 30 min}}
  "301": {type: City-4, tasks: {clean: 20 min, wash: 8 min}}
  "1701": {type: Local-6, tasks: {clean: 20 min, check: 15 min, wash: 8 min}}
  "1702": {type: Local-6, tasks: {clean: 20 min, check: 15 min, wash: 8 min}}
  "3101": {type: Local-4, tasks: {clean: 15 min, check: 15 min}}
  "3102": {type: Local-4, tasks: {clean: 15 min, check: 15 min}}
  "501": {type: Local-4, tasks: {clean: 15 min}}
  "4602": {type: City-6, tasks: {clean: 30 min}}
  "901": {type: Local-4, tasks: {clean: 15 min, check: 15 min}}
  "4701": {type: Local-4, tasks: {clean: 15 min}}
  "3401": {type: City-4, tasks: {clean: 20 min}}
  "3402": {type: City-4, tasks: {clean: 20 min}}
  "201": {type: Local-6, tasks: {clean: 20 min}}
  "2701": {type: City-4, tasks: {clean: 20 min, wash: 8 min}}
  "2702": {type: City-4, tasks: {clean: 20 min, wash: 8 min}}
  "4301": {type: Local-4, tasks: {clean: 15 min}}
  "4302": {type: Local-4, tasks: {clean: 15 min}}
  "2301": {type: City-4, tasks: {clean: 20 min, check: 15 min}}
  "2302": {type: City-4, tasks: {clean: 20 min, check: 15 min}}
  "1801": {type: Local-4, tasks: {clean: 15 min}}
  "1802": {type: Local-4, tasks: {clean: 15 min}}
  "2201": {type: City-4, tasks: {clean: 20 min}}
  "2202": {type: City-4, tasks: {clean: 20 min}}
  "4601": {type: City-6, tasks: {clean: 30 min}}
  "4802": {type: City-4, tasks: {clean: 20 min}}
  "3201": {type: City-6, tasks: {clean: 30 min, wash: 8 min}}
  "3202": {type: City-6, tasks: {clean: 30 min, wash: 8 min}}
  "2401": {type: City-4, tasks: {clean: 20 min}}
  "2402": {type: City-4, tasks: {clean: 20 min}}
  "801": {type: City-4, tasks: {clean: 20 min}}
  "701": {type: Local-4, tasks: {clean: 15 min, check: 15 min}}
  "1401": {type: Local-4, tasks: {clean: 15 min, check: 15 min}}
  "4401": {type: Local-4, tasks: {clean: 15 min}}
  "4402": {type: Local-4, tasks: {clean: 15 min}}
  "4101": {type: Local-6, tasks: {clean: 20 min, check: 15 min}}
  "4102": {type: Local-6, tasks: {clean: 20 min, check: 15 min}}
  "1501": {type: Local-6, tasks: {clean: 20 min}}
  "1101": {type: Local-4, tasks: {clean: 15 min}}
  "2601": {type: Local-6, tasks: {clean: 20 min, check: 15 min}}
  "2602": {type: Local-6, tasks: {clean: 20 min, check: 15 min}}
  "3301": {type: Local-4, tasks: {clean: 15 min, check: 15 min, wash: 8 min}}
  "3302": {type: Local-4, tasks: {clean: 15 min, check: 15 min, wash: 8 min}}
  "3501": {type: Local-4, tasks: {clean: 15 min}}
  "3502": {type: Local-4, tasks: {clean: 15 min}}
  "4801": {type: City-4, tasks: {clean: 20 min}}
  "1001": {type: Local-6, tasks: {clean: 20 min}}
  "401": {type: Local-6, tasks: {clean: 20 min}}
  "3001": {type: City-4, tasks: {clean: 20 min}}
  "3002": {type: City-4, tasks: {clean: 20 min}}
  "2801": {type: Local-4, tasks: {clean: 15 min}}
  "2802": {type: Local-4, tasks: {clean: 15 min}}
  "2001": {type: City-6, tasks: {clean: 30 min, check: 15 min}}
  "2002": {type: City-6, tasks: {clean: 30 min, check: 15 min}}
  "101": {type: City-6, tasks: {clean: 30 min}}
  "4201": {type: Local-4, tasks: {clean: 15 min}}
  "4202": {type: Local-4, tasks: {clean: 15 min}}
  "4501": {type: Local-4, tasks: {clean: 15 min}}
  "4502": {type: Local-4, tasks: {clean: 15 min}}
arrivals:
  A1: {time: "17:30", track: gate, units: ["3601", "3602"]}
  A2: {time: "17:37", track: gate, units: ["3801", "3802"]}
  A3: {time: "17:49", track: gate, units: ["1901", "1902"]}
  A4: {time: "17:57", track: gate, units: ["2901", "2902"]}
  A5: {time: "18:06", track: gate, units: ["601"]}
  A6: {time: "18:19", track: gate, units: ["3901", "3902"]}
  A7: {time: "18:27", track: gate, units: ["2501", "2502"]}
  A8: {time: "18:36", track: gate, units: ["2101", "2102"]}
  A9: {time: "18:46", track: gate, units: ["3701", "3702"]}
  A10: {time: "18:59", track: gate, units: ["1601"]}
  A11: {time: "19:06", track: gate, units: ["4702"]}
  A12: {time: "19:13", track: gate, units: ["1201"]}
  A13: {time: "19:26", track: gate, units: ["1301"]}
  A14: {time: "19:34", track: gate, units: ["4001", "4002"]}
  A15: {time: "19:47", track: gate, units: ["301"]}
  A16: {time: "19:59", track: gate, units: ["1701", "1702"]}
  A17: {time: "20:07", track: gate, units: ["3101", "3102"]}
  A18: {time: "20:14", track: gate, units: ["501"]}
  A19: {time: "20:27", track: gate, units: ["4602"]}
  A20: {time: "20:38", track: gate, units: ["901"]}
  A21: {time: "20:50", track: gate, units: ["4701"]}
  A22: {time: "21:01", track: gate, units: ["3401", "3402"]}
  A23: {time: "21:12", track: gate, units: ["201"]}
  A24: {time: "21:24", track: gate, units: ["2701", "2702"]}
  A25: {time: "21:31", track: gate, units: ["4301", "4302"]}
  A26: {time: "21:38", track: gate, units: ["2301", "2302"]}
  A27: {time: "21:45", track: gate, units: ["1801", "1802"]}
  A28: {time: "21:57", track: gate, units: ["2201", "2202"]}
  A29: {time: "22:05", track: gate, units: ["4601"]}
  A30: {time: "22:16", track: gate, units: ["4802"]}
  A31: {time: "22:29", track: gate, units: ["3201", "3202"]}
  A32: {time: "22:40", track: gate, units: ["2401", "2402"]}
  A33: {time: "22:47", track: gate, units: ["801"]}
  A34: {time: "22:57", track: gate, units: ["701"]}
  A35: {time: "23:04", track: gate, units: ["1401"]}
  A36: {time: "23:13", track: gate, units: ["4401", "4402"]}
  A37: {time: "23:26", track: gate, units: ["4101", "4102"]}
  A38: {time: "23:33", track: gate, units: ["1501"]}
  A39: {time: "23:40", track: gate, units: ["1101"]}
  A40: {time: "23:51", track: gate, units: ["2601", "2602"]}
  A41: {time: "23:58", track: gate, units: ["3301", "3302"]}
  A42: {time: "00:06+1", track: gate, units: ["3501", "3502"]}
  A43: {time: "00:14+1", track: gate, units: ["4801"]}
  A44: {time: "00:26+1", track: gate, units: ["1001"]}
  A45: {time: "00:33+1", track: gate, units: ["401"]}
  A46: {time: "00:43+1", track: gate, units: ["3001", "3002"]}
  A47: {time: "00:51+1", track: gate, units: ["2801", "2802"]}
  A48: {time: "01:03+1", track: gate, units: ["2001", "2002"]}
  A49: {time: "01:16+1", track: gate, units: ["101"]}
  A50: {time: "01:23+1", track: gate, units: ["4201", "4202"]}
  A51: {time: "01:35+1", track: gate, units: ["4501", "4502"]}
departures:
  D1: {time: "04:30+1", track: gate, units: [Local-4, Local-4]}
  D2: {time: "04:35+1", track: gate, units: [Local-4, Local-4]}
  D3: {time: "04:43+1", track: gate, units: [City-6, City-6]}
  D4: {time: "04:48+1", track: gate, units: [Local-4]}
  D5: {time: "04:55+1", track: gate, units: [Local-6, Local-6]}
  D6: {time: "05:00+1", track: gate, units: [Local-4]}
  D7: {time: "05:07+1", track: gate, units: [Local-6]}
  D8: {time: "05:13+1", track: gate, units: [Local-4]}
  D9: {time: "05:19+1", track: gate, units: [Local-4, Local-4]}
  D10: {time: "05:27+1", track: gate, units: [City-6, City-6]}
  D11: {time: "05:34+1", track: gate, units: [City-4, City-4]}
  D12: {time: "05:41+1", track: gate, units: [Local-4, Local-4]}
  D13: {time: "05:48+1", track: gate, units: [Local-4]}
  D14: {time: "05:54+1", track: gate, units: [Local-6]}
  D15: {time: "06:01+1", track: gate, units: [Local-4, Local-4]}
  D16: {time: "06:09+1", track: gate, units: [City-4, City-4]}
  D17: {time: "06:17+1", track: gate, units: [City-4]}
  D18: {time: "06:22+1", track: gate, units: [Local-4]}
  D19: {time: "06:27+1", track: gate, units: [Local-6, Local-6]}
  D20: {time: "06:33+1", track: gate, units: [City-4]}
  D21: {time: "06:40+1", track: gate, units: [Local-4]}
  D22: {time: "06:46+1", track: gate, units: [City-4, City-4]}
  D23: {time: "06:52+1", track: gate, units: [City-4, City-4]}
  D24: {time: "06:58+1", track: gate, units: [City-4, City-4]}
  D25: {time: "07:06+1", track: gate, units: [Local-6]}
  D26: {time: "07:14+1", track: gate, units: [City-6, City-6]}
  D27: {time: "07:22+1", track: gate, units: [Local-4]}
  D28: {time: "07:27+1", track: gate, units: [Local-6, Local-6]}
  D29: {time: "07:35+1", track: gate, units: [City-4, City-4]}
  D30: {time: "07:43+1", track: gate, units: [City-4, City-4]}
  D31: {time: "07:48+1", track: gate, units: [Local-6]}
  D32: {time: "07:54+1", track: gate, units: [Local-6, Local-6]}
  D33: {time: "08:02+1", track: gate, units: [Local-4]}
  D34: {time: "08:07+1", track: gate, units: [Local-4]}
  D35: {time: "08:14+1", track: gate, units: [Local-4]}
  D36: {time: "08:20+1", track: gate, units: [Local-4, Local-4]}
  D37: {time: "08:28+1", track: gate, units: [Local-4, Local-4]}
  D38: {time: "08:36+1", track: gate, units: [Local-6]}
  D39: {time: "08:41+1", track: gate, units: [City-4]}
  D40: {time: "08:46+1", track: gate, units: [Local-4, Local-4]}
  D41: {time: "08:54+1", track: gate, units: [City-4, City-4]}
  D42: {time: "09:01+1", track: gate, units: [City-6]}
  D43: {time: "09:08+1", track: gate, units: [City-6, City-6]}
  D44: {time: "09:16+1", track: gate, units: [City-6, City-6]}
  D45: {time: "09:21+1", track: gate, units: [Local-4]}
  D46: {time: "09:29+1", track: gate, units: [City-4, City-4]}
  D47: {time: "09:35+1", track: gate, units: [Local-6, Local-6]}
  D48: {time: "09:40+1", track: gate, units: [Local-4, Local-4]}
  D49: {time: "09:46+1", track: gate, units: [Local-4]}
  D50: {time: "09:51+1", track: gate, units: [City-6, City-6]}
  D51: {time: "09:59+1", track: gate, units: [Local-4]}
crews:
  cleaners:
    tasks: [clean]
    tracks: ["11", "12", "13", "14", "15", "16", "17", "18", "19", "21", "22", "23", "24", "25", "26", "27", "28", "29", "31", "32", "33", "34", "35", "36", "37", "38", "39"]
    capacity: 4
  mechanics: {tasks: [check], capacity: 2}
