cpshunt: facts
version: 1
facts:
  - {unit: u3, track: s1}
  - {unit: u1, task: clean, done: no, time: "02:00"}
