# Drawn by scripts/make_station.py. It has the size of Metz-Ville, but it is not the Metz data.
cpshunt: scenario
version: 1
name: "Made-up station, day-late"
start: "07:00"
end: "19:30"
yard: yard.yaml
types:
  Duplex-3: {length: 81, family: Duplex, reverse: 1 min 30 s, walk: 45 s}
  Railcar: {length: 29, reverse: 1 min 30 s, walk: 15 s, electric: false}
  Bimode: {length: 72, reverse: 1 min 30 s, walk: 45 s, electric: false}
  Regio-4: {length: 73, family: Regio, reverse: 1 min 30 s, walk: 45 s}
  Express: {length: 110, reverse: 1 min 30 s, walk: 1 min}
  Duplex-5: {length: 133, family: Duplex, reverse: 1 min 30 s, walk: 1 min 15 s}
  Regio-3: {length: 57, family: Regio, reverse: 1 min 30 s, walk: 30 s}
units:
  "301":
    type: Duplex-3
    tasks: {toilets: {duration: 10 min, skills: [sanitary]}, clean: {duration: 30 min, skills: [cleaner]}}
  "502":
    type: Railcar
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
      wash: {duration: 15 min, skills: [washer]}
  "503":
    type: Railcar
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
      wash: {duration: 15 min, skills: [washer]}
  "401": {type: Bimode, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "201": {type: Regio-4, tasks: {toilets: {duration: 10 min, skills: [sanitary]}}}
  "701": {type: Express, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "601": {type: Duplex-5, tasks: {toilets: {duration: 10 min, skills: [sanitary]}}}
  "302":
    type: Duplex-3
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
  "303":
    type: Duplex-3
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
  "501": {type: Railcar, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "206":
    type: Regio-4
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
  "204": {type: Regio-4, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "205": {type: Regio-4, tasks: {clean: {duration: 30 min, skills: [cleaner]}}}
  "101":
    type: Regio-3
    tasks: {inspect: {duration: 25 min, skills: [mechanic]}, clean: {duration: 30 min, skills: [cleaner]}}
  "202":
    type: Regio-4
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
  "203":
    type: Regio-4
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
  "102":
    type: Regio-3
    tasks: {inspect: {duration: 25 min, skills: [mechanic]}, clean: {duration: 30 min, skills: [cleaner]}}
  "207":
    type: Regio-4
    tasks:
      inspect: {duration: 25 min, skills: [mechanic]}
      toilets: {duration: 10 min, skills: [sanitary]}
      clean: {duration: 30 min, skills: [cleaner]}
arrivals:
  in-1: {time: "07:21", track: P5.b, units: ["301"], stand: 15 min}
  in-2: {time: "07:23", track: P1.b, units: ["502", "503"], stand: 15 min}
  in-3: {time: "07:42", track: P3.b, units: ["401"], stand: 15 min}
  in-4: {time: "08:11", track: P6.b, units: ["201"], stand: 15 min}
  in-5: {time: "08:52", track: P4.a, units: ["701"], stand: 15 min}
  in-6: {time: "09:20", track: P7.b, units: ["601"], stand: 15 min}
  in-7: {time: "11:21", track: P9.b, units: ["302", "303"], stand: 15 min}
  in-8: {time: "11:35", track: P3.a, units: ["501"], stand: 15 min}
  in-9: {time: "12:35", track: P8.a, units: ["206"], stand: 15 min}
  in-10: {time: "10:53", track: P1.b, units: ["204", "205"], stand: 15 min}
  in-11: {time: "11:23", track: P4.b, units: ["101"], stand: 15 min}
  in-12: {time: "11:39", track: P6.a, units: ["202", "203"], stand: 15 min}
  in-13: {time: "11:41", track: P8.b, units: ["102"], stand: 15 min}
  in-14: {time: "14:19", track: P2.a, units: ["207"], stand: 15 min}
departures:
  out-1: {time: "12:02", track: P10.a, units: [Railcar], stand: 15 min, planned: ["502"]}
  out-2: {time: "12:49", track: P5.a, units: [Duplex-3], stand: 15 min, planned: ["301"]}
  out-3: {time: "14:45", track: P5.b, units: [Express], stand: 15 min, planned: ["701"]}
  out-4: {time: "15:04", track: P10.a, units: [Regio-4], stand: 15 min, planned: ["205"]}
  out-5: {time: "15:09", track: P3.a, units: [Railcar], stand: 15 min, planned: ["501"]}
  out-6: {time: "15:51", track: P9.b, units: [Duplex-3, Duplex-3], stand: 15 min, planned: ["302", "303"]}
  out-7: {time: "15:57", track: P3.a, units: [Regio-4, Regio-4], stand: 15 min, planned: ["202", "203"]}
  out-8: {time: "16:13", track: P8.a, units: [Railcar], stand: 15 min, planned: ["503"]}
  out-9: {time: "16:14", track: P9.b, units: [Duplex-5], stand: 15 min, planned: ["601"]}
  out-10: {time: "17:32", track: P3.b, units: [Regio-4], stand: 15 min, planned: ["204"]}
  out-11: {time: "17:44", track: P8.b, units: [Regio-4, Regio-4], stand: 15 min, planned: ["206", "207"]}
  out-12: {time: "17:58", track: P5.b, units: [Regio-4], stand: 15 min, planned: ["201"]}
  out-13: {time: "18:03", track: P7.b, units: [Bimode], stand: 15 min, planned: ["401"]}
  out-14: {time: "18:47", track: P8.b, units: [Regio-3], stand: 15 min, planned: ["101"]}
crews:
  cleaners-early-1: {tasks: [toilets, clean], hours: ["07:00-14:00"], skills: [cleaner, sanitary]}
  cleaners-early-2: {tasks: [clean], hours: ["07:00-14:00"], skills: [cleaner, washer]}
  mechanic-early: {hours: ["07:00-14:00"], skills: [mechanic]}
  cleaners-late-1: {tasks: [toilets, clean], hours: ["10:30-18:00"], skills: [cleaner, sanitary]}
  cleaners-late-2: {tasks: [clean], hours: ["10:30-18:00"], skills: [cleaner, washer]}
  mechanic-late: {hours: ["10:30-18:00"], skills: [mechanic]}
paths:
  path1:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 4 min}
    - {parts: [SE1, SE2], enter: 3 min, leave: 4 min}
  path2:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path3:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 2 min}
    - {parts: [NE1, NE2], enter: 1 min, leave: 2 min}
  path4:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 2 min}
    - {parts: [SW1, SW2], enter: 1 min, leave: 2 min}
  path5:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path6:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path7:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path8:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path9:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 4 min}
    - {parts: [SE1, SE2], enter: 3 min, leave: 4 min}
  path10:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 4 min}
    - {parts: [SE1, SE2], enter: 3 min, leave: 4 min}
  path11:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 4 min}
    - {parts: [SE1, SE2], enter: 3 min, leave: 4 min}
  path12:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 2 min}
    - {parts: [SE1, SE2], enter: 1 min, leave: 2 min}
  path13:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path14:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 2 min}
    - {parts: [NW1, NW2], enter: 1 min, leave: 2 min}
  path15:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 7 min}
    - {parts: [NE1, NE2], enter: 6 min, leave: 7 min}
  path16:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path17:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 7 min}
    - {parts: [SE1, SE2], enter: 6 min, leave: 7 min}
  path18:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 7 min}
    - {parts: [SE1, SE2], enter: 6 min, leave: 7 min}
  path19:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 7 min}
    - {parts: [NE1, NE2], enter: 6 min, leave: 7 min}
  path20:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 2 min}
    - {parts: [NE1, NE2], enter: 1 min, leave: 2 min}
  path21:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 2 min}
    - {parts: [NW1, NW2], enter: 1 min, leave: 2 min}
  path22:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P10], enter: 0 s, leave: 11 min}
    - {parts: [NE1, NE2], enter: 10 min, leave: 11 min}
  path23:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 7 min}
    - {parts: [SW1, SW2], enter: 6 min, leave: 7 min}
  path24:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 2 min}
    - {parts: [NW1, NW2], enter: 1 min, leave: 2 min}
  path25:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path26:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P10], enter: 0 s, leave: 8 min}
    - {parts: [NE1, NE2], enter: 7 min, leave: 8 min}
  path27:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 4 min}
    - {parts: [NW1, NW2], enter: 3 min, leave: 4 min}
  path28:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 2 min}
    - {parts: [SW1, SW2], enter: 1 min, leave: 2 min}
  path29:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path30:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P10], enter: 0 s, leave: 10 min}
    - {parts: [NE1, NE2], enter: 9 min, leave: 10 min}
  path31:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path32:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path33:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 5 min}
    - {parts: [NE1, NE2], enter: 4 min, leave: 5 min}
  path34:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 7 min}
    - {parts: [NW1, NW2], enter: 6 min, leave: 7 min}
  path35:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 2 min}
    - {parts: [SE1, SE2], enter: 1 min, leave: 2 min}
  path36:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 5 min}
    - {parts: [NE1, NE2], enter: 4 min, leave: 5 min}
  path37:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 4 min}
    - {parts: [NE1, NE2], enter: 3 min, leave: 4 min}
  path38:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 5 min}
    - {parts: [NW1, NW2], enter: 4 min, leave: 5 min}
  path39:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P6], enter: 0 s, leave: 5 min}
    - {parts: [SE1, SE2], enter: 4 min, leave: 5 min}
  path40:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path41:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path42:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 7 min}
    - {parts: [SW1, SW2], enter: 6 min, leave: 7 min}
  path43:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P2], enter: 0 s, leave: 2 min}
    - {parts: [NW1, NW2], enter: 1 min, leave: 2 min}
  path44:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 7 min}
    - {parts: [SE1, SE2], enter: 6 min, leave: 7 min}
  path45:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 5 min}
    - {parts: [NW1, NW2], enter: 4 min, leave: 5 min}
  path46:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P10], enter: 0 s, leave: 13 min}
    - {parts: [NE1, NE2], enter: 12 min, leave: 13 min}
  path47:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P3], enter: 0 s, leave: 4 min}
    - {parts: [SW1, SW2], enter: 3 min, leave: 4 min}
  path48:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 2 min}
    - {parts: [SE1, SE2], enter: 1 min, leave: 2 min}
  path49:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P9], enter: 0 s, leave: 5 min}
    - {parts: [NE1, NE2], enter: 4 min, leave: 5 min}
  path50:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path51:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 7 min}
    - {parts: [NW1, NW2], enter: 6 min, leave: 7 min}
  path52:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 5 min}
    - {parts: [NW1, NW2], enter: 4 min, leave: 5 min}
  path53:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path54:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 5 min}
    - {parts: [SW1, SW2], enter: 4 min, leave: 5 min}
  path55:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P4], enter: 0 s, leave: 2 min}
    - {parts: [SW1, SW2], enter: 1 min, leave: 2 min}
  path56:
    - {parts: [NE1, NE2], enter: 0 s, leave: 1 min}
    - {parts: [P7], enter: 0 s, leave: 5 min}
    - {parts: [SE1, SE2], enter: 4 min, leave: 5 min}
  path57:
    - {parts: [SE1, SE2], enter: 0 s, leave: 1 min}
    - {parts: [P8], enter: 0 s, leave: 5 min}
    - {parts: [NE1, NE2], enter: 4 min, leave: 5 min}
  path58:
    - {parts: [NW1, NW2], enter: 0 s, leave: 1 min}
    - {parts: [P5], enter: 0 s, leave: 7 min}
    - {parts: [SW1, SW2], enter: 6 min, leave: 7 min}
  path59:
    - {parts: [SW1, SW2], enter: 0 s, leave: 1 min}
    - {parts: [P1], enter: 0 s, leave: 5 min}
    - {parts: [NW1, NW2], enter: 4 min, leave: 5 min}
passing:
  T1: {path: path1, time: "07:01", most_delay: 3 min}
  T2: {path: path2, time: "07:01"}
  T3: {path: path3, time: "07:02"}
  T4: {path: path4, time: "07:02"}
  T5: {path: path5, time: "07:05"}
  T6: {path: path6, time: "07:08"}
  T7: {path: path7, time: "07:11", most_delay: 3 min}
  T8: {path: path8, time: "07:12", most_delay: 3 min}
  T9: {path: path9, time: "07:13", most_delay: 3 min}
  T10: {path: path4, time: "07:15"}
  T11: {path: path1, time: "07:19"}
  T12: {path: path10, time: "07:23"}
  T13: {path: path11, time: "07:26", most_delay: 3 min}
  T14: {path: path12, time: "07:32"}
  T15: {path: path13, time: "07:34"}
  T16: {path: path9, time: "07:36", most_delay: 3 min}
  T17: {path: path14, time: "07:36"}
  T18: {path: path15, time: "07:37"}
  T19: {path: path10, time: "07:41", most_delay: 3 min}
  T20: {path: path16, time: "07:43"}
  T21: {path: path17, time: "07:45"}
  T22: {path: path18, time: "07:48", most_delay: 3 min}
  T23: {path: path19, time: "07:49"}
  T24: {path: path20, time: "07:56"}
  T25: {path: path21, time: "07:58"}
  T26: {path: path22, time: "07:59", most_delay: 3 min}
  T27: {path: path23, time: "08:01", most_delay: 3 min}
  T28: {path: path6, time: "08:02"}
  T29: {path: path18, time: "08:02", most_delay: 3 min}
  T30: {path: path24, time: "08:05"}
  T31: {path: path20, time: "08:06"}
  T32: {path: path25, time: "08:10"}
  T33: {path: path26, time: "08:11"}
  T34: {path: path27, time: "08:13", most_delay: 3 min}
  T35: {path: path28, time: "08:18"}
  T36: {path: path29, time: "08:21", most_delay: 3 min}
  T37: {path: path30, time: "08:24", most_delay: 3 min}
  T38: {path: path1, time: "08:26", most_delay: 3 min}
  T39: {path: path2, time: "08:31"}
  T40: {path: path10, time: "08:31"}
  T41: {path: path25, time: "08:34", most_delay: 3 min}
  T42: {path: path11, time: "08:36", most_delay: 3 min}
  T43: {path: path31, time: "08:36", most_delay: 3 min}
  T44: {path: path2, time: "08:40"}
  T45: {path: path32, time: "08:46"}
  T46: {path: path33, time: "08:47"}
  T47: {path: path18, time: "08:47", most_delay: 3 min}
  T48: {path: path34, time: "08:52"}
  T49: {path: path35, time: "08:56"}
  T50: {path: path36, time: "08:59", most_delay: 3 min}
  T51: {path: path9, time: "09:05"}
  T52: {path: path16, time: "09:07", most_delay: 3 min}
  T53: {path: path37, time: "09:10", most_delay: 3 min}
  T54:
    uses:
      - {parts: [SW1, SW2], start: "09:13", end: "09:14"}
      - {parts: [P2], start: "09:13", end: "09:18"}
      - {parts: [NW1, NW2], start: "09:17", end: "09:18"}
    most_delay: 3 min
  T55: {path: path27, time: "09:17", most_delay: 3 min}
  T56: {path: path23, time: "09:27"}
  T57: {path: path15, time: "09:28"}
  T58: {path: path1, time: "09:41"}
  T59: {path: path1, time: "09:46", most_delay: 3 min}
  T60: {path: path6, time: "09:46", most_delay: 3 min}
  T61: {path: path6, time: "09:53", most_delay: 3 min}
  T62: {path: path11, time: "09:53"}
  T63: {path: path14, time: "09:54"}
  T64: {path: path38, time: "09:58", most_delay: 3 min}
  T65: {path: path29, time: "09:58"}
  T66: {path: path35, time: "10:01"}
  T67: {path: path13, time: "10:04", most_delay: 3 min}
  T68: {path: path31, time: "10:05", most_delay: 3 min}
  T69: {path: path39, time: "10:05", most_delay: 3 min}
  T70: {path: path7, time: "10:09"}
  T71:
    uses:
      - {parts: [SE1, SE2], start: "10:12", end: "10:13"}
      - {parts: [P8], start: "10:12", end: "10:14"}
      - {parts: [NE1, NE2], start: "10:13", end: "10:14"}
  T72: {path: path26, time: "10:16", most_delay: 3 min}
  T73: {path: path40, time: "10:16"}
  T74: {path: path25, time: "10:21", most_delay: 3 min}
  T75: {path: path41, time: "10:22"}
  T76: {path: path19, time: "10:23", most_delay: 3 min}
  T77: {path: path11, time: "10:26"}
  T78: {path: path42, time: "10:28"}
  T79: {path: path43, time: "10:30"}
  T80: {path: path8, time: "10:33"}
  T81: {path: path37, time: "10:39"}
  T82:
    uses:
      - {parts: [NW1, NW2], start: "10:44", end: "10:45"}
      - {parts: [P2], start: "10:44", end: "10:51"}
      - {parts: [SW1, SW2], start: "10:50", end: "10:51"}
    most_delay: 3 min
  T83: {path: path37, time: "10:45"}
  T84: {path: path20, time: "10:52"}
  T85: {path: path41, time: "10:53"}
  T86: {path: path12, time: "10:56"}
  T87: {path: path44, time: "11:03", most_delay: 3 min}
  T88: {path: path31, time: "11:04", most_delay: 3 min}
  T89: {path: path45, time: "11:04", most_delay: 3 min}
  T90: {path: path46, time: "11:10"}
  T91: {path: path20, time: "11:11"}
  T92: {path: path29, time: "11:14", most_delay: 3 min}
  T93: {path: path1, time: "11:15", most_delay: 3 min}
  T94: {path: path2, time: "11:36", most_delay: 3 min}
  T95: {path: path41, time: "11:53", most_delay: 3 min}
  T96: {path: path7, time: "11:55"}
  T97: {path: path47, time: "12:01", most_delay: 3 min}
  T98: {path: path1, time: "12:04"}
  T99: {path: path32, time: "12:07", most_delay: 3 min}
  T100: {path: path41, time: "12:10"}
  T101: {path: path48, time: "12:14"}
  T102:
    uses:
      - {parts: [SW1, SW2], start: "12:18", end: "12:19"}
      - {parts: [P5], start: "12:18", end: "12:25"}
      - {parts: [NW1, NW2], start: "12:24", end: "12:25"}
  T103: {path: path35, time: "12:18"}
  T104: {path: path20, time: "12:30"}
  T105: {path: path3, time: "12:35"}
  T106: {path: path47, time: "12:43", most_delay: 3 min}
  T107: {path: path29, time: "12:45"}
  T108: {path: path22, time: "12:47", most_delay: 3 min}
  T109: {path: path6, time: "12:49", most_delay: 3 min}
  T110: {path: path34, time: "12:51", most_delay: 3 min}
  T111: {path: path37, time: "12:52"}
  T112: {path: path48, time: "13:02"}
  T113: {path: path28, time: "13:02"}
  T114: {path: path7, time: "13:05", most_delay: 3 min}
  T115: {path: path16, time: "13:05", most_delay: 3 min}
  T116: {path: path12, time: "13:07"}
  T117: {path: path14, time: "13:16"}
  T118: {path: path27, time: "13:18", most_delay: 3 min}
  T119: {path: path17, time: "13:19", most_delay: 3 min}
  T120: {path: path49, time: "13:20", most_delay: 3 min}
  T121: {path: path50, time: "13:24"}
  T122: {path: path50, time: "13:32", most_delay: 3 min}
  T123: {path: path44, time: "13:32", most_delay: 3 min}
  T124: {path: path51, time: "13:33"}
  T125: {path: path6, time: "13:34"}
  T126: {path: path27, time: "13:41", most_delay: 3 min}
  T127: {path: path29, time: "13:46"}
  T128: {path: path31, time: "13:47", most_delay: 3 min}
  T129: {path: path40, time: "13:48", most_delay: 3 min}
  T130: {path: path32, time: "13:50"}
  T131: {path: path48, time: "13:52"}
  T132: {path: path13, time: "13:54", most_delay: 3 min}
  T133: {path: path18, time: "13:59", most_delay: 3 min}
  T134: {path: path36, time: "14:01", most_delay: 3 min}
  T135: {path: path29, time: "14:02", most_delay: 3 min}
  T136: {path: path41, time: "14:04"}
  T137: {path: path12, time: "14:07"}
  T138: {path: path11, time: "14:10", most_delay: 3 min}
  T139: {path: path44, time: "14:12"}
  T140: {path: path49, time: "14:15", most_delay: 3 min}
  T141: {path: path2, time: "14:17", most_delay: 3 min}
  T142: {path: path18, time: "14:22", most_delay: 3 min}
  T143:
    uses:
      - {parts: [SE1, SE2], start: "14:24", end: "14:25"}
      - {parts: [P7], start: "14:24", end: "14:26"}
      - {parts: [NE1, NE2], start: "14:25", end: "14:26"}
  T144: {path: path52, time: "14:28", most_delay: 3 min}
  T145: {path: path27, time: "14:31"}
  T146: {path: path11, time: "14:33"}
  T147:
    uses:
      - {parts: [NE1, NE2], start: "14:35", end: "14:36"}
      - {parts: [P9], start: "14:35", end: "14:42"}
      - {parts: [SE1, SE2], start: "14:41", end: "14:42"}
    most_delay: 3 min
  T148: {path: path18, time: "14:38", most_delay: 3 min}
  T149: {path: path49, time: "14:46", most_delay: 3 min}
  T150: {path: path13, time: "14:50"}
  T151: {path: path7, time: "14:55"}
  T152: {path: path3, time: "15:06"}
  T153: {path: path49, time: "15:09"}
  T154: {path: path53, time: "15:14", most_delay: 3 min}
  T155: {path: path37, time: "15:14"}
  T156: {path: path25, time: "15:15", most_delay: 3 min}
  T157:
    uses:
      - {parts: [SE1, SE2], start: "15:21", end: "15:22"}
      - {parts: [P9], start: "15:21", end: "15:28"}
      - {parts: [NE1, NE2], start: "15:27", end: "15:28"}
    most_delay: 3 min
  T158: {path: path2, time: "15:23"}
  T159: {path: path9, time: "15:25", most_delay: 3 min}
  T160: {path: path31, time: "15:30"}
  T161: {path: path24, time: "15:32"}
  T162: {path: path36, time: "15:33"}
  T163: {path: path5, time: "15:35", most_delay: 3 min}
  T164: {path: path33, time: "15:36", most_delay: 3 min}
  T165: {path: path29, time: "15:40"}
  T166: {path: path41, time: "15:52"}
  T167: {path: path27, time: "16:00", most_delay: 3 min}
  T168: {path: path5, time: "16:02"}
  T169: {path: path52, time: "16:08"}
  T170: {path: path28, time: "16:16"}
  T171: {path: path54, time: "16:20", most_delay: 3 min}
  T172: {path: path9, time: "16:21"}
  T173: {path: path29, time: "16:24"}
  T174: {path: path6, time: "16:26", most_delay: 3 min}
  T175: {path: path47, time: "16:26", most_delay: 3 min}
  T176: {path: path55, time: "16:30"}
  T177:
    uses:
      - {parts: [NW1, NW2], start: "16:34", end: "16:35"}
      - {parts: [P1], start: "16:34", end: "16:41"}
      - {parts: [SW1, SW2], start: "16:40", end: "16:41"}
  T178: {path: path55, time: "16:37"}
  T179: {path: path48, time: "16:38"}
  T180: {path: path3, time: "16:43"}
  T181: {path: path21, time: "16:44"}
  T182: {path: path11, time: "16:49"}
  T183: {path: path28, time: "16:49"}
  T184: {path: path56, time: "16:52"}
  T185: {path: path39, time: "16:54"}
  T186: {path: path29, time: "16:54"}
  T187: {path: path5, time: "16:54"}
  T188: {path: path30, time: "16:57"}
  T189: {path: path23, time: "16:59"}
  T190: {path: path43, time: "17:02"}
  T191: {path: path43, time: "17:07"}
  T192: {path: path12, time: "17:08"}
  T193: {path: path57, time: "17:11"}
  T194: {path: path52, time: "17:11", most_delay: 3 min}
  T195: {path: path46, time: "17:12"}
  T196: {path: path4, time: "17:13"}
  T197: {path: path2, time: "17:16", most_delay: 3 min}
  T198: {path: path17, time: "17:18"}
  T199: {path: path16, time: "17:19", most_delay: 3 min}
  T200: {path: path58, time: "17:24"}
  T201: {path: path42, time: "17:29"}
  T202: {path: path13, time: "17:35"}
  T203: {path: path22, time: "17:37"}
  T204: {path: path38, time: "17:37", most_delay: 3 min}
  T205: {path: path54, time: "17:39", most_delay: 3 min}
  T206: {path: path45, time: "17:41"}
  T207: {path: path41, time: "17:58"}
  T208: {path: path20, time: "18:00"}
  T209: {path: path54, time: "18:01"}
  T210: {path: path37, time: "18:05", most_delay: 3 min}
  T211: {path: path58, time: "18:06", most_delay: 3 min}
  T212: {path: path5, time: "18:08", most_delay: 3 min}
  T213: {path: path25, time: "18:10", most_delay: 3 min}
  T214: {path: path15, time: "18:13"}
  T215: {path: path41, time: "18:16", most_delay: 3 min}
  T216: {path: path2, time: "18:17"}
  T217: {path: path7, time: "18:22", most_delay: 3 min}
  T218: {path: path17, time: "18:23", most_delay: 3 min}
  T219: {path: path6, time: "18:23"}
  T220: {path: path57, time: "18:26", most_delay: 3 min}
  T221: {path: path56, time: "18:28", most_delay: 3 min}
  T222: {path: path53, time: "18:28", most_delay: 3 min}
  T223: {path: path50, time: "18:31"}
  T224: {path: path51, time: "18:37", most_delay: 3 min}
  T225: {path: path30, time: "18:38"}
  T226: {path: path59, time: "18:43", most_delay: 3 min}
  T227: {path: path47, time: "18:45"}
  T228: {path: path30, time: "18:51"}
  T229:
    uses:
      - {parts: [SE1, SE2], start: "18:52", end: "18:53"}
      - {parts: [P8], start: "18:52", end: "18:59"}
      - {parts: [NE1, NE2], start: "18:58", end: "18:59"}
    most_delay: 3 min
  T230: {path: path43, time: "18:53"}
  T231: {path: path41, time: "18:57"}
  T232: {path: path59, time: "18:58"}
  T233: {path: path31, time: "19:00", most_delay: 3 min}
  T234: {path: path25, time: "19:04", most_delay: 3 min}
  T235: {path: path58, time: "19:05", most_delay: 3 min}
  T236:
    uses:
      - {parts: [SW1, SW2], start: "19:06", end: "19:07"}
      - {parts: [P2], start: "19:06", end: "19:13"}
      - {parts: [NW1, NW2], start: "19:12", end: "19:13"}
  T237: {path: path30, time: "19:08"}
  T238: {path: path57, time: "19:10", most_delay: 3 min}
  T239:
    uses:
      - {parts: [NE1, NE2], start: "19:12", end: "19:13"}
      - {parts: [P9], start: "19:12", end: "19:17"}
      - {parts: [SE1, SE2], start: "19:16", end: "19:17"}
  T240: {path: path14, time: "19:13"}
rules:
  drivers: 3
  units_may_remain: true
  task_order: [inspect, toilets, clean, wash]
  one_task_per_track: true
  protect_work: true
  buffer: 1 min
weights:
  preset: station
