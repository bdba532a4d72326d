"""Where the Robust Rail evaluator is known to reject or misread a plan that is physically right."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import count

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Split
from cpshunt.passenger.data.scenario import Arrival, Departure, FinalTrain, InitialTrain, Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.formats.robust_rail.reversals import way_out
from cpshunt.passenger.replay import Replay, in_order

# A defect, as the end of a sentence about the evaluator, and one thing that trips it.
_Found = Iterator[tuple[str, str]]


def evaluator_caveats(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> list[str]:
    """One warning for each defect, which names its first case."""
    actions = in_order(plan.actions)
    cases: dict[str, list[str]] = {}
    for defect, case in (
        *_scenario(scenario, ids),
        *_splits(actions, scenario),
        *_split_ids(actions, scenario),
        *_standing(actions, scenario, ids),
        *_couplings(actions),
        *_services(actions, scenario),
        *_stops(actions, scenario),
        *_gateways(actions),
    ):
        cases.setdefault(defect, []).append(case)
    if not actions and not scenario.initial:
        cases["refuses a plan without actions"] = ["this one has none"]
    return [
        f"The Robust Rail evaluator {defect}: {first}{f', and {len(rest)} more' if rest else ''}."
        for defect, (first, *rest) in cases.items()
    ]


def _case(action: Action) -> str:
    return f"{'+'.join(action.units)} on track {action.track} at {clock(action.start)}"


def _scenario(scenario: Scenario, ids: RobustRailIds) -> _Found:
    if not ids.version:
        yield "1.x takes a schemaVersion 3 plan for an empty one", "this scenario is in a 1.x dialect"
    requests: tuple[Departure | FinalTrain, ...] = (*scenario.departures, *scenario.final)
    for request in requests:
        families = [slot.type.family for slot in request.slots if slot.unit is not None]
        if len(set(families)) < len(families):
            yield "may refuse a request that names two units of one family", f"train {request.name}"
    as_listed = Side.B if ids.version >= 3 else Side.A
    for train in scenario.initial:
        entry = ids.entries.get(train.name)
        if len(train.units) > 1 and entry and entry.side is not as_listed:
            yield "may take a standing train's units in the mirrored order", f"train {train.name}"


def _splits(actions: list[Action], scenario: Scenario) -> _Found:
    replay = Replay(scenario)
    for action in actions:
        if isinstance(action, Split) and len(action.units) > 2 and (train := replay.find(action.units)):
            if len(action.parts) > 2 or train.head_first[:1] not in action.parts:
                yield "only ever splits off the leading unit", _case(action)
            else:
                yield "may mirror the rest when it splits three or more units", _case(action)
        replay.apply(action)


def _split_ids(actions: list[Action], scenario: Scenario) -> _Found:
    """The new part of a split gets the next id after its train's that no train in the yard has."""
    trains: tuple[Arrival | InitialTrain, ...] = (*scenario.initial, *scenario.arrivals)
    number_of = {u.name: int(t.name) for t in trains if re.fullmatch("[0-9]{1,18}", t.name) for u in t.units}
    taken = {number_of.get(train.units[0].name) for train in scenario.initial}
    holders: dict[int, set[str]] = {}
    gone = set[str]()
    for action in actions:
        numbers = sorted({number_of[unit] for unit in action.units if unit in number_of})
        if isinstance(action, Depart):
            gone.update(action.units)
        elif isinstance(action, Arrive):
            for number in [number for number in numbers if holders.get(number, gone) - gone]:
                defect = (
                    "may give a part of a split the id of a train yet to come, so keep train ids 100 apart"
                )
                yield defect, f"train {number}"
            taken.update(numbers)
        elif isinstance(action, Split):
            for number in numbers * (len(action.parts) - 1):
                taken.add(new := next(n for n in count(number + 1) if n not in taken))
                holders[new] = set(action.units)


def _standing(actions: list[Action], scenario: Scenario, ids: RobustRailIds) -> _Found:
    """We let a standing train start either way. To the evaluator it faces away from its `entryTrackPart`."""
    replay = Replay(scenario)
    for standing in scenario.initial:
        entry, train = ids.entries.get(standing.name), replay.find(unit.name for unit in standing.units)
        if train and entry and entry.side:
            train.facing = entry.side.other
    unmoved = {unit.name for standing in scenario.initial for unit in standing.units}
    ordered = {unit for action in actions if isinstance(action, Split | Couple) for unit in action.units}
    ordered.update(slot.unit for train in scenario.departures for slot in train.slots if slot.unit)
    types = {unit.name: unit.type for unit in scenario.units}
    for action in actions:
        if isinstance(action, Couple) and unmoved.intersection(action.units):
            if {Side.A, Side.B} <= {part.facing for part in map(replay.find, action.parts) if part}:
                yield "refuses to couple a standing train that it takes to face the other way", _case(action)
        elif isinstance(action, Move | Depart) and unmoved.issuperset(action.units):
            train, side = replay.find(action.units), way_out(scenario, action)
            if train and len(train.units) > 1 and side and train.facing is side.other:
                kinds = [types[unit] for unit in train.units]
                if ordered.intersection(train.units) or (ids.version >= 3 and kinds != kinds[::-1]):
                    yield (
                        "mirrors a standing train that leaves by its entryTrackPart unreversed",
                        _case(action),
                    )
        if isinstance(action, Move):
            unmoved.difference_update(action.units)
        replay.apply(action)


def _couplings(actions: list[Action]) -> _Found:
    couplings = [action for action in actions if isinstance(action, Couple)]
    starts = Counter(coupling.start for coupling in couplings)
    last_service = {unit: a.start for a in actions if isinstance(a, Service) for unit in a.units}
    for coupling in couplings:
        if len(coupling.parts) > 2:
            yield "couples only two trains at a time", _case(coupling)
        elif len(coupling.units) > 2:
            yield "may mirror a part of several units when it couples it", _case(coupling)
        if starts[coupling.start] > 1:
            yield "confuses couplings that start in the same second", _case(coupling)
        if any(last_service.get(unit, -1) >= coupling.end for unit in coupling.units):
            yield "forgets open tasks at a coupling, and rejects their service", _case(coupling)


def _services(actions: list[Action], scenario: Scenario) -> _Found:
    services = [action for action in actions if isinstance(action, Service)]
    for service in services:
        first = next((f.name for f in scenario.yard.facilities if service.track in f.tracks), None)
        if first != service.resource:
            yield "uses only the first facility listed for a track", _case(service)
    done = {(unit, service.task) for service in services for unit in service.units}
    for unit in scenario.units:
        for task in unit.tasks:
            if task.optional and (unit.name, task.name) not in done:
                yield "demands optional tasks too", f"{task.name} of unit {unit.name}"


def _stops(actions: list[Action], scenario: Scenario) -> _Found:
    tracks = {track.name for track in scenario.yard.tracks if track.parking and not track.reversal}
    following: dict[str, Action] = {}
    stops = []
    for action in reversed(actions):
        if isinstance(action, Move) and action.path and action.path[-1] in tracks:
            after = following.get(action.units[0]) if action.units else None
            if not isinstance(after, Depart | Service):
                stops.append(f"{'+'.join(action.units)} on track {action.path[-1]} at {clock(action.end)}")
        elif isinstance(action, Split | Couple) and action.track in tracks:
            stops.append(_case(action))
        following.update(dict.fromkeys(action.units, action))
    for stop in reversed(stops):
        yield "parks, splits and couples only where sawMovementAllowed is set as well", stop


def _gateways(actions: list[Action]) -> _Found:
    leaving: dict[tuple[str, int], set[str]] = {}
    for action in actions:
        if isinstance(action, Depart | Move):
            leaving.setdefault((action.track, action.start), set()).update(action.units)
    for action in actions:
        if isinstance(action, Arrive) and leaving.get((action.track, action.start), set()) - set(
            action.units
        ):
            yield "refuses an arrival in the second in which another train leaves its track", _case(action)
