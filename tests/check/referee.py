"""A second opinion: the site referee's, on our data classes.

The translation is separate from our file formats, so that a disagreement is about the rules alone.
The referee takes any hashable id, so names serve as ids.
"""

import importlib.util
import sys

from attrs import evolve

from cpshunt import Arrive, Couple, Depart, Move, Reverse, Service, Side, Split

_KINDS = {
    Arrive: "Arrive",
    Depart: "Exit",
    Move: "Move",
    Reverse: "Reverse",
    Split: "Split",
    Couple: "Combine",
}


class Referee:
    def __init__(self, shared):
        spec = importlib.util.spec_from_file_location("site_referee", shared / "referee" / "site_referee.py")
        self._module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        # Unlike an import, this leaves no compiled file in a folder that is not ours.
        exec(spec.loader.source_to_code(spec.loader.get_data(spec.origin), spec.origin), vars(self._module))

    def fault_in_files(self, location, scenario, plan, one_driver=True):
        """The first fault, or None, given the content of three Robust Rail files."""
        try:
            self._module.judge(location, scenario, plan, one_driver)
        except self._module.Fault as fault:
            return str(fault)
        return None

    def fault(self, scenario, plan):
        """The referee lets the end of an arrival or departure order its second, so it is given none."""
        instants = (
            evolve(a, end=a.start)
            if isinstance(a, Arrive | Depart) and a.start < a.end <= scenario.end
            else a
            for a in plan.actions
        )
        actions = [entry for action in instants for entry in _entries(action)]
        files = _location(scenario.yard), _scenario(scenario), {"actions": actions}
        return self.fault_in_files(*files, one_driver=scenario.rules.drivers == 1)


def _location(yard):
    tracks = [
        {
            "id": track.name,
            "type": "RailRoad",
            "aSide": [track.a],
            "bSide": [track.b],
            "length": track.length,
            "parkingAllowed": track.parking,
            "sawMovementAllowed": track.reversal,
            "isElectrified": track.electrified,
        }
        for track in yard.tracks
    ]
    switches = [
        {
            "id": junction.name,
            "type": "Switch" if junction.switches == 1 else "EnglishSwitch",
            "aSide": [a for a, _ in junction.passages],
            "bSide": [b for _, b in junction.passages],
            "length": 0,
            "isElectrified": junction.electrified,
        }
        for junction in yard.junctions
    ]
    facilities = [
        {
            "id": facility.name,
            "taskTypes": [{"other": task} for task in facility.tasks],
            "relatedTrackParts": facility.tracks,
            "simultaneousUsageCount": facility.capacity,
            "timeWindow": facility.hours and dict(zip(("start", "end"), *facility.hours, strict=True)),
        }
        for facility in yard.facilities
    ]
    return {
        "trackParts": tracks + switches,
        "facilities": facilities,
        "movementTrackCoefficient": yard.track_seconds,
        "movementSwitchCoefficient": yard.switch_seconds,
    }


def _kind(kind):
    """The referee tells the types of a family apart by their carriages; ours differ in length."""
    return {"typePrefix": kind.family, "carriages": kind.length}


def _scenario(scenario):
    def beyond(train):
        return scenario.yard.track(train.track).neighbour(getattr(train, "side", Side.A))

    def coming(train, **more):
        members = [{"id": u.name, **_kind(u.type), "tasks": list(map(_task, u.tasks))} for u in train.units]
        place = {"firstParkingTrackPart": train.track, "entryTrackPart": beyond(train)}
        return {"members": members, **place, **more}

    def going(train, **more):
        slots = [{"id": slot.unit, **_kind(slot.type)} for slot in train.slots]
        place = {"lastParkingTrackPart": train.track, "leaveTrackPart": beyond(train)}
        return {"trainUnits": slots, **place, **more}

    return {
        "schemaVersion": 3,
        "startTime": scenario.start,
        "endTime": scenario.end,
        "trainUnitTypes": [_type(unit.type) for unit in scenario.units],
        "in": [coming(train, arrival=train.time) for train in scenario.arrivals],
        "inStanding": [coming(train) for train in scenario.initial],
        "out": [going(train, departure=train.time) for train in scenario.departures],
        "outStanding": [going(train, standingIndex=train.position) for train in scenario.final],
        "disabledTrackPart": [
            {"trackPart": part, "arrival": closure.start, "departure": closure.end}
            for closure in scenario.closures
            for part in closure.parts
        ],
        "nonServiceTraffic": [
            {"memberIDs": use.parts, "arrival": use.start, "departure": use.end}
            for train in scenario.passing
            for use in train.uses
        ],
    }


def _task(task):
    return {"type": {"other": task.name}, "duration": task.seconds, "optional": task.optional}


def _type(kind):
    assert kind.walk_seconds % kind.length == 0
    return {
        **_kind(kind),
        "length": kind.length,
        "backNormTime": kind.reverse_seconds,
        "backAdditionTime": kind.walk_seconds // kind.length,
        "splitDuration": kind.split_seconds,
        "combineDuration": kind.couple_seconds,
        "needsElectricity": kind.electric,
    }


def _entries(action):
    def entry(task, units, children=(), resources=()):
        return {
            "startTime": action.start,
            "endTime": action.end,
            "taskType": task,
            "shuntingUnit": {
                "id": frozenset(units),
                "memberIDs": units,
                "childIDs": list(map(frozenset, children)),
            },
            "location": action.track,
            "resources": [{"kind": kind, "id": name} for kind, name in resources],
        }

    task, wait = {"predefined": _KINDS.get(type(action))}, {"predefined": "Wait"}
    # A wait is no action, but it tells the referee which units a new train holds.
    match action:
        case Move():
            return [entry(task, action.units, resources=[("trackPart", name) for name in action.path])]
        case Service():
            return [entry({"other": action.task}, action.units, resources=[("facility", action.resource)])]
        case Split():
            return [entry(task, action.units, action.parts), *(entry(wait, part) for part in action.parts)]
        case Couple():
            return [*(entry(task, part, [action.units]) for part in action.parts), entry(wait, action.units)]
    return [entry(task, action.units)]
