# A night at a made-up depot for 28 electric and diesel units. Trains come in over the fuel road and the wash,
# stable on dead-end roads, and leave by the outlet. They change roads by reversing on the neck.
cpshunt: scenario
version: 1
name: Weekday night
start: "18:30"
end: "08:30"

#                    /= Fuel ====\    /= Wash ===\           /== Road 1 to Road 4
#   == Reception == P1            = P2            = P3 ==== P4      /== Road 5 to Road 8
#                    \= Avoider =/    \= Bypass =/ /         \==== P5      /== Road 9, Road 10 (no wire)
#   == Outlet ====================================/                 \==== P6
#                                    |== Neck ===/                         \== Pit 11, Pit 12
yard:
  name: Fenwick Road depot
  track_time: 30 s
  switch_time: 15 s
  tracks:
    Reception: {length: 260, parking: false}
    Fuel: {length: 100, parking: false, electrified: false, longest_wait: 15 min}
    Avoider: {length: 170, parking: false}
    Wash: {length: 170, parking: false, reversal: false, one_way_from: a, through: false}
    Bypass: {length: 170, parking: false}
    Outlet: {length: 260, parking: false}
    Neck: {length: 180, parking: false}
    Road 1: 255
    Road 2: 255
    Road 3: 255
    Road 4: 255
    Road 5: 250
    Road 6: 250
    Road 7: 175
    Road 8: 175
    Road 9: {length: 200, electrified: false}
    Road 10: {length: 200, electrified: false}
    Pit 11: 100
    Pit 12: 100
  switches:
    P1: {from: Reception.b, to: [Fuel.a, Avoider.a]}
    P2: {from: [Fuel.b, Avoider.b], to: [Wash.a, Bypass.a], count: 2}
    P3: {from: [Wash.b, Bypass.b, Outlet.b, Neck.b], to: P4, count: 2}
    P4: {from: P3, to: [Road 1.a, Road 2.a, Road 3.a, Road 4.a, P5], count: 2}
    P5: {from: P4, to: [Road 5.a, Road 6.a, Road 7.a, Road 8.a, P6], count: 2}
    P6: {from: P5, to: [Road 9.a, Road 10.a, Pit 11.a, Pit 12.a], count: 2}
  facilities:
    fuel point: {tasks: fuel, tracks: Fuel}
    wash plant: {tasks: wash, tracks: Wash, hours: 18:30-03:00}
    pits: {tasks: exam, tracks: [Pit 11, Pit 12], capacity: 2}
  walks:
    - from: mess room
      to: &roads [Road 1, Road 2, Road 3, Road 4, Road 5, Road 6, Road 7, Road 8, Road 9, Road 10, Pit 11, Pit 12]
      duration: 3 min
    - {from: mess room, to: [Reception, Fuel, Avoider, Wash, Bypass, Outlet, Neck], duration: 5 min}
    - {from: [Reception, Fuel, Avoider], to: *roads, duration: 7 min}
    - {from: [Wash, Bypass, Outlet, Neck], to: *roads, duration: 4 min}
    - {from: [Wash, Bypass, Outlet, Neck], to: [Reception, Fuel, Avoider], duration: 3 min}
    - from: [Road 1, Road 2, Road 3, Road 4]
      to: [Road 5, Road 6, Road 7, Road 8, Road 9, Road 10, Pit 11, Pit 12]
      duration: 2 min
    - {from: [Road 5, Road 6, Road 7, Road 8], to: [Road 9, Road 10, Pit 11, Pit 12], duration: 2 min}

types:
  387: {length: 81, reverse: 2 min, walk: 1 min, split: 4 min, couple: 5 min}
  331: {length: 72, reverse: 2 min, walk: 1 min, split: 4 min, couple: 5 min}
  158: {length: 46, reverse: 2 min, walk: 30 s, split: 4 min, couple: 5 min, electric: false}

units:
  387101: {type: 387, tasks: {exam: {duration: 3 h, skills: fitter, deadline: "00:30"}, clean: 25 min}}
  387103: {type: 387, tasks: {clean: 25 min}}
  387104: {type: 387, tasks: {wash: 4 min, clean: 25 min}}
  387107: {type: 387, tasks: {wash: 4 min, clean: 25 min}}
  387108: {type: 387, tasks: {clean: 25 min}}
  387110: {type: 387, tasks: {clean: 25 min}}
  387112: {type: 387, tasks: {wash: 4 min, clean: 25 min}}
  387115: {type: 387, tasks: {wash: 4 min, clean: 25 min}}
  387116: {type: 387, tasks: {exam: {duration: 2 h, skills: fitter, earliest: "23:00"}, clean: 25 min}}
  387119: {type: 387, tasks: {clean: 25 min}}
  387121: {type: 387, tasks: {clean: 25 min}}
  387122: {type: 387, tasks: {wash: 4 min, clean: 25 min}}
  387125: {type: 387, tasks: {clean: 25 min}}
  387127: {type: 387, tasks: {clean: 25 min}}
  387129: {type: 387, no_leave_from: "18:30"}
  331002: {type: 331, tasks: {wash: 3 min, clean: 20 min}}
  331005: {type: 331, tasks: {clean: 20 min}}
  331006: {type: 331, tasks: {clean: 20 min}}
  331009: {type: 331, tasks: {wash: 3 min, clean: 20 min}}
  331011: {type: 331, tasks: {clean: 20 min}}
  158752: {type: 158, tasks: {fuel: 8 min, clean: 15 min}}
  158755: {type: 158, tasks: {fuel: 8 min, clean: 15 min}}
  158784: {type: 158, tasks: {fuel: 8 min, wash: 2 min, exam: {duration: 90 min, skills: fitter}}}
  158790: {type: 158, tasks: {fuel: 8 min, wash: 2 min, clean: 15 min}}
  158793: {type: 158, tasks: {fuel: 8 min, wash: 2 min, clean: 15 min}}
  158815: {type: 158, tasks: {fuel: 8 min, clean: 15 min}}
  158842: {type: 158, tasks: {fuel: 8 min, clean: 15 min}}
  158851: {type: 158, tasks: {fuel: 8 min, clean: 15 min}}

# This unit waits for parts. It may be shunted, but not sent out.
initial:
  stopped: {track: Road 8, units: 387129}

arrivals:
  5A41: {time: "19:12", track: Reception, units: [387101], stand: 10 min, own_driver: true}
  5A47: {time: "19:38", track: Reception, units: [387104, 387107], stand: 10 min}
  5D52: {time: "20:05", track: Reception, units: [158784], stand: 10 min}
  5B55: {time: "20:31", track: Reception, units: [331005, 331006], stand: 10 min, own_driver: true}
  5A59: {time: "21:04", track: Reception, units: [387116], stand: 10 min}
  5D62: {time: "21:33", track: Reception, units: [158752, 158755], stand: 10 min}
  5A65: {time: "22:09", track: Reception, units: [387103, 387108], stand: 10 min}
  5B68: {time: "22:34", track: Reception, units: [331002], stand: 10 min}
  5D71: {time: "22:56", track: Reception, units: [158790, 158793], stand: 10 min}
  5A73: {time: "23:22", track: Reception, units: [387112, 387115], stand: 10 min}
  5B76: {time: "23:41", track: Reception, units: [331009], stand: 10 min}
  5D78: {time: "23:58", track: Reception, units: [158815], stand: 10 min}
  5A81: {time: "00:14", track: Reception, units: [387110, 387119, 387121], stand: 10 min}
  5A84: {time: "00:33", track: Reception, units: [387122], stand: 10 min}
  5D86: {time: "00:49", track: Reception, units: [158842, 158851], stand: 10 min}
  5B88: {time: "01:07", track: Reception, units: [331011], stand: 10 min}
  5A91: {time: "01:26", track: Reception, units: [387125, 387127], stand: 10 min}

departures:
  5A02: {time: "04:42", track: Outlet, units: [387, 387], stand: 5 min}
  5D03: {time: "04:55", track: Outlet, units: [158, 158], stand: 5 min}
  5B04: {time: "05:08", track: Outlet, units: [331], stand: 5 min}
  5A06: {time: "05:19", track: Outlet, units: [387 or 331], stand: 5 min}
  5D07: {time: "05:31", track: Outlet, units: [158], stand: 5 min}
  5A09: {time: "05:44", track: Outlet, units: [387, 387, 387], stand: 5 min}
  5B10: {time: "05:56", track: Outlet, units: [331, 331], stand: 5 min}
  5D12: {time: "06:09", track: Outlet, units: [158, 158], stand: 5 min}
  5A13: {time: "06:21", track: Outlet, units: [387, 387], stand: 5 min}
  5A15: {time: "06:34", track: Outlet, units: [387, 387], stand: 5 min}
  5D16: {time: "06:47", track: Outlet, units: [158784], stand: 5 min, own_driver: true}
  5B18: {time: "07:02", track: Outlet, units: [331, 331], stand: 5 min}
  5A19: {time: "07:16", track: Outlet, units: [387, 387], stand: 5 min}
  5D21: {time: "07:33", track: Outlet, units: [158, 158], stand: 5 min, own_driver: true}
  5A23: {time: "07:52", track: Outlet, units: [387, 387], stand: 5 min, own_driver: true}

crews:
  late driver:
    drives: true
    hours: 18:30-02:30
    breaks: {start: "21:30", end: "23:30", duration: 30 min, at: mess room}
    starts_at: mess room
    ends_at: mess room
  night driver:
    drives: true
    hours: 22:00-06:00
    breaks: {start: "01:30", end: "04:00", duration: 30 min, at: mess room}
    starts_at: mess room
    ends_at: mess room
  early driver:
    drives: true
    hours: 04:00-08:30
    starts_at: mess room
  fitter:
    skills: fitter
    hours: 20:00-06:00
    breaks: {start: "00:00", end: "04:00", duration: 30 min, at: mess room}
    starts_at: mess room
    ends_at: mess room
  cleaner 1:
    tasks: clean
    hours: 20:00-04:00
    breaks: {start: "23:00", end: "01:30", duration: 30 min, at: mess room}
    starts_at: mess room
    ends_at: mess room
  cleaner 2:
    tasks: clean
    hours: 22:00-06:00
    breaks: {start: "01:00", end: "03:30", duration: 30 min, at: mess room}
    starts_at: mess room
    ends_at: mess room

rules:
  drivers: 2
  task_order: [fuel, wash]
