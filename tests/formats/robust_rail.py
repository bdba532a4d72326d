"""A small made-up site in each Robust Rail dialect, and a plan that uses every kind of action.

main == gate == W ==(link)== east
                 \\========== west
"""

import json
from pathlib import Path

import cpshunt
from cpshunt import Arrive, Couple, Depart, Move, Plan, Reverse, Scenario, Service, Split

DIALECTS = ("v3", "v1", "evaluator-1x", "solver-1x")

BOTH, ONE, TWO = ("1", "2"), ("1",), ("2",)
PLAN = Plan(
    actions=(
        Arrive(start=300, end=300, units=BOTH, track="gate"),
        Move(start=300, end=450, units=BOTH, track="gate", path=("W", "link", "east")),
        Split(start=450, end=570, units=BOTH, track="east", parts=(ONE, TWO)),
        Reverse(start=570, end=730, units=TWO, track="east"),
        Service(start=570, end=1170, units=ONE, track="east", task="Clean", resource="Platform"),
        Reverse(start=1170, end=1310, units=ONE, track="east"),
        Move(start=1650, end=1800, units=TWO, track="east", path=("link", "W", "gate")),
        Depart(start=1800, end=1800, units=TWO, track="gate"),
        Move(start=1900, end=2050, units=ONE, track="east", path=("link", "W", "gate")),
        Reverse(start=2050, end=2190, units=ONE, track="gate"),
        Move(start=2190, end=2340, units=ONE, track="gate", path=("W", "west")),
        Couple(start=2340, end=2520, units=("1", "3"), track="west", parts=(ONE, ("3",))),
    )
)


def part(number, name, kind, a, b, length=0, *, parking=False):
    return {
        "id": number,
        "name": name,
        "type": kind,
        "aSide": a,
        "bSide": b,
        "length": length,
        "parkingAllowed": parking,
        "sawMovementAllowed": length > 0,
        "isElectrified": True,
    }


def location(dialect="v3"):
    parts = [
        part(10, "main", "Bumper", [], [0]),
        part(0, "gate", "RailRoad", [10], [1], 200),
        part(1, "W", "Switch", [0], [2, 4]),
        part(2, "link", "RailRoad", [1], [3]),
        part(3, "east", "RailRoad", [2], [11], 300, parking=True),
        part(4, "west", "RailRoad", [1], [12], 150.5, parking=True),
        part(11, "east stop", "Bumper", [3], []),
        part(12, "west stop", "Bumper", [4], []),
    ]
    related = "relatedTrackPartIDs" if dialect == "v3" else "relatedTrackParts"
    facility = {
        "id": 20,
        "type": "Platform",
        related: [3],
        "taskTypes": [{"other": "Clean"}],
        "simultaneousUsageCount": 2,
    }
    found = {"trackParts": parts, "facilities": [facility]}
    if dialect != "solver-1x":
        found |= {"movementConstant": 0, "movementTrackCoefficient": 60, "movementSwitchCoefficient": 30}
    for each in parts:
        if dialect == "solver-1x" or (dialect == "evaluator-1x" and each["type"] != "RailRoad"):
            del each["isElectrified"]
    return _finished(found, dialect)


def scenario(dialect="v3"):
    clean = {"type": {"other": "Clean"}, "duration": 600} | ({"priority": 1} if "1x" in dialect else {})
    arriving = [_unit(dialect, 4, 1, [clean]), _unit(dialect, 6, 2)]
    found = {
        "startTime": 0,
        "endTime": 3600,
        "in": [_train(dialect, "in", 7, 300, 0, 10, arriving if dialect == "v3" else arriving[::-1])],
        "inStanding": [_train(dialect, "in", 8, 0, 4, 1, [_unit(dialect, 4, 3)])],
        "out": [_train(dialect, "out", 9, 1800, 0, 10, [_unit(dialect, 6)])],
        "outStanding": [_train(dialect, "out", 6, 0, 4, 1, [_unit(dialect, 4), _unit(dialect, 4)])],
    }
    if dialect == "solver-1x":
        for key in ("in", "inStanding", "out", "outStanding"):
            found[key] = {"trains" if key.startswith("in") else "trainRequests": found[key]}
    else:
        found["trainUnitTypes"] = [_type(dialect, 4), _type(dialect, 6)]
    return _finished(found, dialect)


def _type(dialect, carriages):
    found = {"carriages": carriages, "length": carriages * 17.5, "splitDuration": 120, "combineDuration": 180}
    found |= {"backNormTime": 100, "backAdditionTime": 10}
    if dialect == "solver-1x":
        return found | {"displayName": "SLT"}
    name = {"displayName": f"SLT-{carriages}"} if dialect == "evaluator-1x" else {}
    return found | name | {"typePrefix": "SLT", "needsElectricity": True}


def _unit(dialect, carriages, number=None, tasks=()):
    if dialect == "evaluator-1x":
        return {"id": number or "****", "typeDisplayName": f"SLT-{carriages}", "tasks": [*tasks]}
    if dialect == "solver-1x":
        unit = {"id": number or "", "type": _type(dialect, carriages)}
        return {"trainUnit": unit, "tasks": [*tasks]} if number else unit
    return {"id": number, "typePrefix": "SLT", "carriages": carriages, "tasks": [*tasks]}


def _train(dialect, way, number, time, track, neighbour, units):
    if dialect == "evaluator-1x":
        return {
            "id": number,
            "time": time,
            "parkingTrackPart": track,
            "sideTrackPart": neighbour,
            "members": units,
        }
    times = {"arrival": time, "departure": time}
    if way == "in":
        return times | {
            "id": number,
            "firstParkingTrackPart": track,
            "entryTrackPart": neighbour,
            "members": units,
        }
    name = {"id" if dialect == "v3" else "displayName": number}
    return times | name | {"lastParkingTrackPart": track, "leaveTrackPart": neighbour, "trainUnits": units}


def _finished(found, dialect):
    return legacy(found) if "1x" in dialect else found | {"schemaVersion": int(dialect[1])}


def legacy(value):
    """As the 1.x tools write it: integers as strings, and no key whose value is 0, false or empty."""
    if isinstance(value, dict):
        return {key: legacy(item) for key, item in value.items() if item}
    if isinstance(value, list):
        return [legacy(item) for item in value]
    return str(value) if type(value) is int else value


def save(value, path: Path) -> Path:
    path.write_text(json.dumps(value, indent=1), encoding="utf-8")
    return path


def read(folder: Path, dialect="v3", *, trains=None, site=None) -> Scenario:
    yard = save(site or location(dialect), folder / "location.json")
    return cpshunt.read(save(trains or scenario(dialect), folder / "scenario.json"), yard=yard)


def written(folder: Path, night: Scenario, plan: Plan = PLAN):
    cpshunt.write(plan, folder / "plan.json", scenario=night)
    return json.loads((folder / "plan.json").read_text(encoding="utf-8"))
