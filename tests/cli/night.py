"""A scenario, and a valid plan for it that has every kind of action."""

from pathlib import Path

SCENARIO = """\
cpshunt: scenario
version: 1
start: "22:00"
end: "07:00"
yard:
  tracks:
    gate: {length: 200, parking: false}
    siding: 200
  switches:
    W: {from: gate.b, to: siding.a}
  facilities:
    platform: {tasks: clean, tracks: siding}
types:
  S: {length: 70, reverse: 2 min}
units:
  u1: {type: S, tasks: {clean: 30 min}}
  u2: S
arrivals:
  A1: {time: "23:00", track: gate, units: [u1, u2]}
departures:
  D1: {time: "06:00", track: gate, units: [S, S]}
"""

PLAN = """\
cpshunt: plan
version: 1
actions:
  - {start: "23:00", action: arrive, units: [u1, u2], track: gate}
  - {start: "23:00", end: "23:02:30", action: move, units: [u1, u2], track: gate, path: [W, siding]}
  - {start: "23:10", end: "23:12", action: split, units: [u1, u2], track: siding, parts: [[u1], [u2]]}
  - {start: "23:45", end: "00:15", action: service, units: [u1], track: siding, task: clean, by: platform}
  - {start: "01:00", end: "01:03", action: couple, units: [u1, u2], track: siding, parts: [[u1], [u2]]}
  - {start: "05:00", end: "05:02", action: reverse, units: [u1, u2], track: siding}
  - {start: "05:57:30", end: "06:00", action: move, units: [u2, u1], track: siding, path: [W, gate]}
  - {start: "06:00", action: depart, units: [u2, u1], track: gate}
"""


def edit(old, new, *files):
    """Replace a text in these files, or in both the scenario and the plan."""
    for path in map(Path, files or ("night.yaml", "plan.yaml")):
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new), encoding="utf-8")
