# The example of Van den Broek (2016), Train Shunting and Service Scheduling, section 3.3.
# The track lengths are ours, chosen to agree with what the text says fits where.
cpshunt: scenario
version: 1
name: Thesis example
start: "12:00"
end: "14:00"

#   G ==\           /== 2 (cleaning)
#      alpha== 3 ==beta
#   1 ==/           \== 4
yard:
  tracks:
    G: {length: 200, parking: false}
    1: 200
    2: 100
    3: 170
    4: 200
  switches:
    alpha: {from: [G.b, 1.b], to: 3.a}
    beta: {from: 3.b, to: [2.a, 4.a]}
  facilities:
    platform: {tasks: cleaning, tracks: 2}

types:
  ICM-3: {family: ICM, length: 82, reverse: 4 min, walk: 90 s}
  ICM-4: {family: ICM, length: 107, reverse: 4 min, walk: 120 s}

units:
  1: {type: ICM-3, tasks: {cleaning: 34 min}}
  2: {type: ICM-3, tasks: {cleaning: 34 min}}
  3: ICM-4

arrivals:
  A1: {time: "12:00", track: G, units: [2, 1]}
  A2: {time: "12:30", track: G, units: [3]}

departures:
  D1: {time: "12:45", track: G, units: [ICM-3]}
  D2: {time: "14:00", track: G, units: [ICM-4, ICM-3]}

# Without this, unit 2 cannot be cleaned, turned and back by 12:45.
rules: {reverse_during_service: true}
