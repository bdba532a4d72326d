cpshunt: scenario
version: 1
start: "00:00"
end: "05:33:20"
yard:
  tracks: {G: {length: 200, parking: false}, "1": 200, "2": 200, "3": 200, "4": 200}
  switches:
    W: {from: G.b, to: ["1.a", "2.a", "3.a"]}
    V: {from: ["2.b", "3.b"], to: "4.a"}
  facilities:
    platform: {tasks: [clean], tracks: ["1"], capacity: 3}
types:
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  a: {type: short, tasks: {clean: {duration: 22 min 47 s, skills: [acid]}}}
  b: {type: short, tasks: {clean: {duration: 22 min 47 s, skills: [acid]}}}
  c: {type: short, tasks: {clean: {duration: 22 min 47 s, skills: [acid]}}}
arrivals:
  in-a: {time: "00:00", track: G, units: [a]}
  in-b: {time: "00:03:20", track: G, units: [b]}
  in-c: {time: "00:06:40", track: G, units: [c]}
departures:
  out-a: {time: "01:06:40", track: G, units: [short]}
  out-b: {time: "01:10", track: G, units: [short]}
  out-c: {time: "01:13:20", track: G, units: [short]}
crews:
  Ann: {skills: [acid]}
