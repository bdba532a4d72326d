"""Where the Robust Rail evaluator is known to reject or misread a plan that is physically right."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from cpshunt.formats.origin import RobustRailIds
from cpshunt.formats.robust_rail.trains import Trains, in_order
from cpshunt.passenger.clock import clock
from cpshunt.passenger.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Split
from cpshunt.passenger.scenario import Departure, FinalTrain, Scenario
from cpshunt.passenger.yard import Side

# A defect, as the end of a sentence about the evaluator, and one thing that trips it.
_Found = Iterator[tuple[str, str]]


def evaluator_caveats(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> list[str]:
    """One warning for each defect, which names its first case."""
    actions = in_order(plan.actions)
    cases: dict[str, list[str]] = {}
    for defect, case in (
        *_scenario(scenario, ids),
        *_splits(actions, scenario),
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
    trains = Trains(scenario)
    for action in actions:
        if isinstance(action, Split) and len(action.units) > 2 and (train := trains.find(action.units)):
            if len(action.parts) > 2 or train.head_first[:1] not in action.parts:
                yield "only ever splits off the leading unit", _case(action)
            else:
                yield "may mirror the rest when it splits three or more units", _case(action)
        trains.apply(action)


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
