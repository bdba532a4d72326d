cpshunt: scenario
version: 1
start: "00:00"
end: "00:16:40"
yard:
  tracks: {G: {length: 200, parking: false}, "1": 200}
  switches:
    W: {from: G.b, to: "1.a"}
  facilities:
    platform: {tasks: [clean], tracks: ["1"], hours: ["00:00-00:08:20"]}
types:
  short: {length: 50, family: S, reverse: 1 min 40 s, walk: 10 s}
units:
  a: {type: short, tasks: {clean: 10 min}}
initial:
  first-a: {track: "1", units: [a]}
final:
  last-a: {track: "1", units: [short]}
