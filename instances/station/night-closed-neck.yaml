# Drawn by scripts/make_station.py. It has the size of Metz-Ville, but it is not the Metz data.
cpshunt: scenario
version: 1
name: "Made-up station, night-closed-neck"
start: "18:30"
end: "08:00+1"
yard: yard.yaml
types:
  Bimode: {length: 72, reverse: 1 min 30 s, walk: 45 s, electric: false}
  Duplex-3: {length: 81, family: Duplex, reverse: 1 min 30 s, walk: 45 s}
  Railcar: {length: 29, reverse: 1 min 30 s, walk: 15 s, electric: false}
  Regio-3: {length: 57, family: Regio, reverse: 1 min 30 s, walk: 30 s}
  Regio-4: {length: 73, family: Regio, reverse: 1 min 30 s, walk: 45 s}
  Express: {length: 110, reverse: 1 min 30 s, walk: 1 min}
  Duplex-5: {length: 133, family: Duplex, reverse: 1 min 30 s, walk: 1 min 15 s}
units:
  "406":
    type: Bimode
    tasks: {toilets: {duration: 10 min, skills: [sanitary]}, clean: {duration: 30 min, skills: [cleaner]}}
  "402": {type: Bimode, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "302": {type: Duplex-3, tasks: {toilets: {duration: 10 min, skills: [sanitary]}}}
  "303": {type: Duplex-3, tasks: {toilets: {duration: 10 min, skills: [sanitary]}}}
  "501": Railcar
  "101":
    type: Regio-3
    tasks: {inspect: {duration: 25 min, skills: [mechanic]}, clean: {duration: 30 min, skills: [cleaner]}}
  "205": {type: Regio-4, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "401":
    type: Bimode
    tasks: {clean: {duration: 30 min, skills: [cleaner]}, wash: {duration: 15 min, skills: [washer]}}
  "102": {type: Regio-3, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "206":
    type: Regio-4
    tasks: {inspect: {duration: 25 min, skills: [mechanic]}, clean: {duration: 30 min, skills: [cleaner]}}
  "405":
    type: Bimode
    tasks: {toilets: {duration: 10 min, skills: [sanitary]}, clean: {duration: 30 min, skills: [cleaner]}}
  "503": {type: Railcar, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "504": {type: Railcar, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "301": {type: Duplex-3, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "201":
    type: Regio-4
    tasks: {toilets: {duration: 10 min, skills: [sanitary]}, clean: {duration: 30 min, skills: [cleaner]}}
  "701": {type: Express, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "202":
    type: Regio-4
    tasks: {inspect: {duration: 25 min, skills: [mechanic]}, clean: {duration: 30 min, skills: [cleaner]}}
  "203":
    type: Regio-4
    tasks: {inspect: {duration: 25 min, skills: [mechanic]}, clean: {duration: 30 min, skills: [cleaner]}}
  "103":
    type: Regio-3
    tasks: {toilets: {duration: 10 min, skills: [sanitary]}, clean: {duration: 30 min, skills: [cleaner]}}
  "104":
    type: Regio-3
    tasks: {toilets: {duration: 10 min, skills: [sanitary]}, clean: {duration: 30 min, skills: [cleaner]}}
  "207":
    type: Regio-4
    tasks: {inspect: {duration: 25 min, skills: [mechanic]}, clean: {duration: 30 min, skills: [cleaner]}}
  "601":
    type: Duplex-5
    tasks:
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
      wash: {duration: 15 min, skills: [washer]}
  "204": {type: Regio-4, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "403": {type: Bimode, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "404": {type: Bimode, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "502":
    type: Railcar
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
arrivals:
  in-1: {time: "18:58", track: P6.a, units: ["406"], stand: 15 min}
  in-2: {time: "19:17", track: P10.a, units: ["402"], stand: 15 min}
  in-3: {time: "19:25", track: P3.b, units: ["302", "303"], stand: 15 min}
  in-4: {time: "19:59", track: P8.a, units: ["501"], stand: 15 min}
  in-5: {time: "20:02", track: P3.a, units: ["101"], stand: 15 min}
  in-6: {time: "20:21", track: P7.a, units: ["205"], stand: 15 min}
  in-7: {time: "20:36", track: P9.a, units: ["401"], stand: 15 min}
  in-8: {time: "20:46", track: P2.a, units: ["102"], stand: 15 min}
  in-9: {time: "20:57", track: P1.a, units: ["206"], stand: 15 min}
  in-10: {time: "21:17", track: P3.b, units: ["405"], stand: 15 min}
  in-11: {time: "21:28", track: P7.b, units: ["503", "504"], stand: 15 min}
  in-12: {time: "21:58", track: P4.b, units: ["301"], stand: 15 min}
  in-13: {time: "22:12", track: P2.a, units: ["201"], stand: 15 min}
  in-14: {time: "22:26", track: P1.a, units: ["701"], stand: 15 min}
  in-15: {time: "22:50", track: P1.a, units: ["202", "203"], stand: 15 min}
  in-16: {time: "22:58", track: P7.a, units: ["103", "104"], stand: 15 min}
  in-17: {time: "23:14", track: P2.b, units: ["207"], stand: 15 min}
  in-18: {time: "23:29", track: P7.a, units: ["601"], stand: 15 min}
  in-19: {time: "23:30", track: P4.b, units: ["204"], stand: 15 min}
  in-20: {time: "23:55", track: P3.a, units: ["403", "404"], stand: 15 min}
  in-21: {time: "00:28+1", track: P6.b, units: ["502"], stand: 15 min}
departures:
  out-1: {time: "04:48+1", track: P8.a, units: [Regio-4, Regio-4], stand: 15 min, planned: ["202", "203"]}
  out-2: {time: "04:53+1", track: P7.b, units: [Duplex-3], stand: 15 min, planned: ["303"]}
  out-3: {time: "04:56+1", track: P4.a, units: [Duplex-3], stand: 15 min, planned: ["302"]}
  out-4: {time: "05:08+1", track: P1.b, units: [Railcar], stand: 15 min, planned: ["501"]}
  out-5: {time: "05:13+1", track: P4.b, units: [Railcar], stand: 15 min, planned: ["502"]}
  out-6: {time: "05:25+1", track: P10.a, units: [Bimode], stand: 15 min, planned: ["402"]}
  out-7: {time: "05:32+1", track: P6.a, units: [Regio-3], stand: 15 min, planned: ["102"]}
  out-8: {time: "05:36+1", track: P4.b, units: [Regio-4, Regio-4], stand: 15 min, planned: ["204", "205"]}
  out-9: {time: "05:45+1", track: P9.b, units: [Duplex-3], stand: 15 min, planned: ["301"]}
  out-10: {time: "05:52+1", track: P5.b, units: [Regio-3], stand: 15 min, planned: ["103"]}
  out-11: {time: "06:03+1", track: P7.b, units: [Regio-3], stand: 15 min, planned: ["101"]}
  out-12: {time: "06:11+1", track: P4.b, units: [Bimode, Bimode], stand: 15 min, planned: ["403", "404"]}
  out-13: {time: "06:14+1", track: P3.b, units: [Bimode], stand: 15 min, planned: ["401"]}
  out-14: {time: "06:16+1", track: P6.a, units: [Regio-4], stand: 15 min, planned: ["201"]}
  out-15: {time: "06:40+1", track: P3.b, units: [Railcar, Railcar], stand: 15 min, planned: ["503", "504"]}
  out-16: {time: "06:58+1", track: P10.a, units: [Regio-3], stand: 15 min, planned: ["104"]}
  out-17: {time: "07:03+1", track: P3.b, units: [Express], stand: 15 min, planned: ["701"]}
  out-18: {time: "07:18+1", track: P6.a, units: [Duplex-5], stand: 15 min, planned: ["601"]}
  out-19: {time: "07:23+1", track: P1.a, units: [Regio-4, Regio-4], stand: 15 min, planned: ["206", "207"]}
crews:
  cleaners-early-1: {tasks: [toilets, clean], hours: ["19:00-02:00"], skills: [cleaner, sanitary]}
  cleaners-early-2: {tasks: [clean], hours: ["19:00-02:00"], skills: [cleaner, washer]}
  mechanic-early: {hours: ["19:00-02:00"], skills: [mechanic]}
  cleaners-late-1: {tasks: [toilets, clean], hours: ["22:00-05:30"], skills: [cleaner, sanitary]}
  cleaners-late-2: {tasks: [clean], hours: ["22:00-05:30"], skills: [cleaner, washer]}
  mechanic-late: {hours: ["22:00-05:30"], skills: [mechanic]}
closures:
  - {parts: [neck-NW], start: "18:30", end: "08:00+1"}
paths:
  path1:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path2:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 7 min}
    - {parts: [SE1, SE2], enter: 6 min, leave: 7 min}
  path3:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 5 min}
    - {parts: [NW1, NW2], enter: 4 min, leave: 5 min}
  path4:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path5:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 2 min}
    - {parts: [NW1, NW2], enter: 1 min, leave: 2 min}
  path6:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 4 min}
    - {parts: [SE1, SE2], enter: 3 min, leave: 4 min}
  path7:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P10], enter: 0 s, leave: 10 min}
    - {parts: [NE1, NE2], enter: 9 min, leave: 10 min}
  path8:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 4 min}
    - {parts: [SE1, SE2], enter: 3 min, leave: 4 min}
  path9:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 2 min}
    - {parts: [NW1, NW2], enter: 1 min, leave: 2 min}
  path10:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 2 min}
    - {parts: [NE1, NE2], enter: 1 min, leave: 2 min}
  path11:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path12:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path13:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path14:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path15:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path16:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path17:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path18:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 5 min}
    - {parts: [NE1, NE2], enter: 4 min, leave: 5 min}
  path19:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path20:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path21:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path22:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 2 min}
    - {parts: [SW1, SW2], enter: 1 min, leave: 2 min}
  path23:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path24:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 4 min}
    - {parts: [SE1, SE2], enter: 3 min, leave: 4 min}
  path25:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path26:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 7 min}
    - {parts: [NE1, NE2], enter: 6 min, leave: 7 min}
  path27:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 2 min}
    - {parts: [NE1, NE2], enter: 1 min, leave: 2 min}
  path28:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 2 min}
    - {parts: [NW1, NW2], enter: 1 min, leave: 2 min}
  path29:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path30:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 2 min}
    - {parts: [NE1, NE2], enter: 1 min, leave: 2 min}
  path31:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P10], enter: 0 s, leave: 8 min}
    - {parts: [NE1, NE2], enter: 7 min, leave: 8 min}
  path32:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 5 min}
    - {parts: [SE1, SE2], enter: 4 min, leave: 5 min}
  path33:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 5 min}
    - {parts: [SE1, SE2], enter: 4 min, leave: 5 min}
  path34:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 5 min}
    - {parts: [NW1, NW2], enter: 4 min, leave: 5 min}
  path35:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 5 min}
    - {parts: [NE1, NE2], enter: 4 min, leave: 5 min}
  path36:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path37:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 7 min}
    - {parts: [SE1, SE2], enter: 6 min, leave: 7 min}
  path38:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 2 min}
    - {parts: [SW1, SW2], enter: 1 min, leave: 2 min}
  path39:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 7 min}
    - {parts: [SW1, SW2], enter: 6 min, leave: 7 min}
  path40:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 5 min}
    - {parts: [SE1, SE2], enter: 4 min, leave: 5 min}
  path41:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 7 min}
    - {parts: [SE1, SE2], enter: 6 min, leave: 7 min}
  path42:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path43:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 5 min}
    - {parts: [SE1, SE2], enter: 4 min, leave: 5 min}
  path44:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 7 min}
    - {parts: [NE1, NE2], enter: 6 min, leave: 7 min}
passing:
  T1: {path: path1, time: "18:30", most_delay: 3 min}
  T2: {path: path2, time: "18:31"}
  T3: {path: path3, time: "18:31"}
  T4: {path: path4, time: "18:32"}
  T5: {path: path5, time: "18:36"}
  T6: {path: path6, time: "18:38"}
  T7: {path: path7, time: "18:40", most_delay: 3 min}
  T8:
    uses:
      - {parts: [SW1, SW2], start: "18:41", end: "18:42"}
      - {parts: [P5], start: "18:41", end: "18:46"}
      - {parts: [NW1, NW2], start: "18:45", end: "18:46"}
    most_delay: 3 min
  T9: {path: path8, time: "18:43"}
  T10: {path: path4, time: "18:44", most_delay: 3 min}
  T11: {path: path9, time: "18:47"}
  T12: {path: path10, time: "18:53"}
  T13:
    uses:
      - {parts: [NW1, NW2], start: "18:54", end: "18:55"}
      - {parts: [P5], start: "18:54", end: "18:56"}
      - {parts: [SW1, SW2], start: "18:55", end: "18:56"}
  T14:
    uses:
      - {parts: [NW1, NW2], start: "18:59", end: "19:00"}
      - {parts: [P2], start: "18:59", end: "19:06"}
      - {parts: [SW1, SW2], start: "19:05", end: "19:06"}
  T15: {path: path11, time: "19:03"}
  T16: {path: path12, time: "19:07"}
  T17: {path: path13, time: "19:09"}
  T18: {path: path14, time: "19:13"}
  T19: {path: path15, time: "19:13"}
  T20: {path: path10, time: "19:18"}
  T21: {path: path16, time: "19:20", most_delay: 3 min}
  T22: {path: path17, time: "19:25"}
  T23: {path: path18, time: "19:27", most_delay: 3 min}
  T24: {path: path19, time: "19:31"}
  T25: {path: path13, time: "19:34"}
  T26: {path: path14, time: "19:35", most_delay: 3 min}
  T27: {path: path20, time: "19:37", most_delay: 3 min}
  T28: {path: path21, time: "19:38"}
  T29: {path: path22, time: "19:43"}
  T30: {path: path8, time: "19:43"}
  T31: {path: path23, time: "19:45", most_delay: 3 min}
  T32: {path: path7, time: "19:47"}
  T33: {path: path21, time: "19:48"}
  T34:
    uses:
      - {parts: [SW1, SW2], start: "19:53", end: "19:54"}
      - {parts: [P5], start: "19:53", end: "19:55"}
      - {parts: [NW1, NW2], start: "19:54", end: "19:55"}
  T35: {path: path24, time: "19:53"}
  T36: {path: path23, time: "19:56"}
  T37: {path: path6, time: "20:00", most_delay: 3 min}
  T38: {path: path25, time: "20:04"}
  T39: {path: path26, time: "20:06", most_delay: 3 min}
  T40: {path: path12, time: "20:12"}
  T41: {path: path27, time: "20:14"}
  T42:
    uses:
      - {parts: [SW1, SW2], start: "20:17", end: "20:18"}
      - {parts: [P1], start: "20:17", end: "20:24"}
      - {parts: [NW1, NW2], start: "20:23", end: "20:24"}
  T43: {path: path1, time: "20:18"}
  T44: {path: path28, time: "20:19"}
  T45: {path: path5, time: "20:24"}
  T46: {path: path16, time: "20:27", most_delay: 3 min}
  T47: {path: path29, time: "20:32"}
  T48:
    uses:
      - {parts: [NW1, NW2], start: "20:33", end: "20:34"}
      - {parts: [P4], start: "20:33", end: "20:35"}
      - {parts: [SW1, SW2], start: "20:34", end: "20:35"}
  T49:
    uses:
      - {parts: [SE1, SE2], start: "20:37", end: "20:38"}
      - {parts: [P7], start: "20:37", end: "20:39"}
      - {parts: [NE1, NE2], start: "20:38", end: "20:39"}
  T50: {path: path14, time: "20:37"}
  T51: {path: path29, time: "20:39", most_delay: 3 min}
  T52: {path: path3, time: "20:48"}
  T53: {path: path30, time: "20:51"}
  T54: {path: path6, time: "20:55", most_delay: 3 min}
  T55: {path: path31, time: "20:58"}
  T56: {path: path11, time: "21:07"}
  T57: {path: path32, time: "21:10", most_delay: 3 min}
  T58: {path: path33, time: "21:13", most_delay: 3 min}
  T59:
    uses:
      - {parts: [SW1, SW2], start: "21:14", end: "21:15"}
      - {parts: [P2], start: "21:14", end: "21:19"}
      - {parts: [NW1, NW2], start: "21:18", end: "21:19"}
    most_delay: 3 min
  T60:
    uses:
      - {parts: [SW1, SW2], start: "21:19", end: "21:20"}
      - {parts: [P5], start: "21:19", end: "21:26"}
      - {parts: [NW1, NW2], start: "21:25", end: "21:26"}
  T61: {path: path6, time: "21:21", most_delay: 3 min}
  T62: {path: path3, time: "21:30", most_delay: 3 min}
  T63: {path: path14, time: "21:35"}
  T64: {path: path34, time: "21:40", most_delay: 3 min}
  T65: {path: path24, time: "21:43", most_delay: 3 min}
  T66: {path: path3, time: "21:45", most_delay: 3 min}
  T67: {path: path35, time: "21:49"}
  T68: {path: path20, time: "22:00"}
  T69: {path: path36, time: "22:08", most_delay: 3 min}
  T70: {path: path37, time: "22:19"}
  T71: {path: path27, time: "22:28"}
  T72: {path: path19, time: "22:33", most_delay: 3 min}
  T73: {path: path38, time: "22:38"}
  T74: {path: path4, time: "22:38"}
  T75:
    uses:
      - {parts: [NE1, NE2], start: "22:44", end: "22:45"}
      - {parts: [P7], start: "22:44", end: "22:46"}
      - {parts: [SE1, SE2], start: "22:45", end: "22:46"}
  T76: {path: path4, time: "22:52"}
  T77: {path: path17, time: "23:01"}
  T78: {path: path17, time: "23:06", most_delay: 3 min}
  T79: {path: path39, time: "23:11"}
  T80: {path: path40, time: "23:17"}
  T81: {path: path19, time: "23:18", most_delay: 3 min}
  T82: {path: path34, time: "23:24"}
  T83: {path: path30, time: "23:30"}
  T84: {path: path18, time: "23:44", most_delay: 3 min}
  T85: {path: path28, time: "23:48"}
  T86: {path: path35, time: "23:50", most_delay: 3 min}
  T87: {path: path16, time: "23:55"}
  T88: {path: path30, time: "23:59"}
  T89: {path: path12, time: "00:06+1", most_delay: 3 min}
  T90:
    uses:
      - {parts: [NE1, NE2], start: "00:13+1", end: "00:14+1"}
      - {parts: [P6], start: "00:13+1", end: "00:20+1"}
      - {parts: [SE1, SE2], start: "00:19+1", end: "00:20+1"}
  T91: {path: path38, time: "00:13+1"}
  T92: {path: path15, time: "00:16+1", most_delay: 3 min}
  T93: {path: path25, time: "00:17+1"}
  T94: {path: path41, time: "00:18+1"}
  T95: {path: path31, time: "00:20+1", most_delay: 3 min}
  T96: {path: path42, time: "00:22+1"}
  T97: {path: path39, time: "00:24+1"}
  T98: {path: path37, time: "01:04+1", most_delay: 3 min}
  T99: {path: path43, time: "01:20+1"}
  T100: {path: path15, time: "01:39+1", most_delay: 3 min}
  T101: {path: path35, time: "02:04+1", most_delay: 3 min}
  T102: {path: path23, time: "02:46+1"}
  T103: {path: path31, time: "02:59+1"}
  T104:
    uses:
      - {parts: [SW1, SW2], start: "03:07+1", end: "03:08+1"}
      - {parts: [P3], start: "03:07+1", end: "03:12+1"}
      - {parts: [NW1, NW2], start: "03:11+1", end: "03:12+1"}
  T105: {path: path6, time: "03:11+1"}
  T106:
    uses:
      - {parts: [SW1, SW2], start: "03:29+1", end: "03:30+1"}
      - {parts: [P4], start: "03:29+1", end: "03:36+1"}
      - {parts: [NW1, NW2], start: "03:35+1", end: "03:36+1"}
  T107: {path: path39, time: "03:48+1"}
  T108: {path: path35, time: "04:19+1"}
  T109: {path: path42, time: "04:23+1"}
  T110: {path: path1, time: "04:28+1"}
  T111: {path: path27, time: "05:00+1"}
  T112: {path: path6, time: "05:03+1", most_delay: 3 min}
  T113: {path: path44, time: "05:03+1"}
  T114: {path: path2, time: "05:06+1"}
  T115:
    uses:
      - {parts: [NW1, NW2], start: "05:10+1", end: "05:11+1"}
      - {parts: [P2], start: "05:10+1", end: "05:12+1"}
      - {parts: [SW1, SW2], start: "05:11+1", end: "05:12+1"}
  T116: {path: path6, time: "05:11+1"}
  T117: {path: path1, time: "05:16+1"}
  T118: {path: path9, time: "05:17+1"}
  T119: {path: path3, time: "05:34+1", most_delay: 3 min}
  T120: {path: path33, time: "05:44+1"}
  T121: {path: path16, time: "05:47+1", most_delay: 3 min}
  T122: {path: path42, time: "05:53+1"}
  T123: {path: path11, time: "05:55+1"}
  T124: {path: path40, time: "06:10+1"}
  T125: {path: path7, time: "06:12+1", most_delay: 3 min}
  T126:
    uses:
      - {parts: [NW1, NW2], start: "06:12+1", end: "06:13+1"}
      - {parts: [P2], start: "06:12+1", end: "06:17+1"}
      - {parts: [SW1, SW2], start: "06:16+1", end: "06:17+1"}
    most_delay: 3 min
  T127: {path: path34, time: "06:19+1", most_delay: 3 min}
  T128: {path: path2, time: "06:19+1", most_delay: 3 min}
  T129: {path: path44, time: "06:20+1", most_delay: 3 min}
  T130: {path: path22, time: "06:21+1"}
  T131:
    uses:
      - {parts: [NE1, NE2], start: "06:24+1", end: "06:25+1"}
      - {parts: [P9], start: "06:24+1", end: "06:28+1"}
      - {parts: [SE1, SE2], start: "06:27+1", end: "06:28+1"}
    most_delay: 3 min
  T132: {path: path14, time: "06:25+1", most_delay: 3 min}
  T133: {path: path31, time: "06:28+1"}
  T134:
    uses:
      - {parts: [NE1, NE2], start: "06:32+1", end: "06:33+1"}
      - {parts: [P6], start: "06:32+1", end: "06:34+1"}
      - {parts: [SE1, SE2], start: "06:33+1", end: "06:34+1"}
  T135: {path: path13, time: "06:36+1", most_delay: 3 min}
  T136: {path: path16, time: "06:37+1", most_delay: 3 min}
  T137: {path: path4, time: "06:38+1", most_delay: 3 min}
  T138: {path: path42, time: "06:42+1", most_delay: 3 min}
  T139: {path: path25, time: "06:43+1", most_delay: 3 min}
  T140: {path: path40, time: "06:44+1"}
  T141: {path: path36, time: "06:49+1"}
  T142:
    uses:
      - {parts: [SE1, SE2], start: "06:50+1", end: "06:51+1"}
      - {parts: [P6], start: "06:50+1", end: "06:57+1"}
      - {parts: [NE1, NE2], start: "06:56+1", end: "06:57+1"}
  T143: {path: path13, time: "06:57+1", most_delay: 3 min}
  T144: {path: path33, time: "07:04+1", most_delay: 3 min}
  T145: {path: path28, time: "07:05+1"}
  T146: {path: path43, time: "07:16+1"}
  T147:
    uses:
      - {parts: [SE1, SE2], start: "07:18+1", end: "07:19+1"}
      - {parts: [P7], start: "07:18+1", end: "07:23+1"}
      - {parts: [NE1, NE2], start: "07:22+1", end: "07:23+1"}
    most_delay: 3 min
  T148:
    uses:
      - {parts: [SW1, SW2], start: "07:21+1", end: "07:22+1"}
      - {parts: [P2], start: "07:21+1", end: "07:28+1"}
      - {parts: [NW1, NW2], start: "07:27+1", end: "07:28+1"}
  T149: {path: path35, time: "07:22+1", most_delay: 3 min}
  T150: {path: path21, time: "07:26+1", most_delay: 3 min}
  T151: {path: path3, time: "07:27+1", most_delay: 3 min}
  T152: {path: path4, time: "07:28+1"}
  T153: {path: path33, time: "07:33+1", most_delay: 3 min}
  T154: {path: path9, time: "07:35+1"}
  T155: {path: path32, time: "07:36+1", most_delay: 3 min}
  T156: {path: path28, time: "07:38+1"}
  T157: {path: path26, time: "07:42+1", most_delay: 3 min}
  T158:
    uses:
      - {parts: [NW1, NW2], start: "07:42+1", end: "07:43+1"}
      - {parts: [P1], start: "07:42+1", end: "07:49+1"}
      - {parts: [SW1, SW2], start: "07:48+1", end: "07:49+1"}
  T159: {path: path41, time: "07:43+1"}
  T160: {path: path29, time: "07:43+1", most_delay: 3 min}
rules:
  drivers: 3
  units_may_remain: true
  task_order: [inspect, toilets, clean, wash]
  one_task_per_track: true
  protect_work: true
  buffer: 1 min
weights:
  preset: station
