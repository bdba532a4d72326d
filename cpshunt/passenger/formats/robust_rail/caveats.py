"""Where the Robust Rail evaluator is known to reject or misread a plan that is physically right."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Split
from cpshunt.passenger.data.scenario import Arrival, Departure, FinalTrain, InitialTrain, Scenario
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.formats.robust_rail.formation import case_of, mistakes
from cpshunt.passenger.formats.robust_rail.rewriting import rewritten
from cpshunt.passenger.replay import in_order

# A defect, as the end of a sentence about the evaluator, and one thing that trips it.
_Found = Iterator[tuple[str, str]]


def evaluator_caveats(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> list[str]:
    """One warning for each defect, which names its first case. It is about the plan as it is written."""
    plan = rewritten(plan, scenario, ids)
    actions = in_order(plan.actions)
    cases: dict[str, list[str]] = {}
    for defect, case in (
        *_scenario(scenario, ids),
        *((mistake.defect, mistake.case) for mistake in mistakes(plan, scenario, ids)),
        *_split_ids(actions, scenario),
        *_services(actions, scenario),
        *_stops(actions, scenario),
        *_gateways(actions),
        *_lateness(actions, scenario),
    ):
        cases.setdefault(defect, []).append(case)
    if not actions and not scenario.initial:
        cases["refuses a plan without actions"] = ["this one has none"]
    return [
        f"The Robust Rail evaluator {defect}: {first}{f', and {len(rest)} more' if rest else ''}."
        for defect, (first, *rest) in cases.items()
    ]


def _scenario(scenario: Scenario, ids: RobustRailIds) -> _Found:
    if not ids.version:
        yield "1.x takes a schemaVersion 3 plan for an empty one", "this scenario is in a 1.x dialect"
    requests: tuple[Departure | FinalTrain, ...] = (*scenario.departures, *scenario.final)
    for request in requests:
        families = [slot.type.family for slot in request.slots if slot.unit is not None]
        if len(set(families)) < len(families):
            yield "may refuse a request that names two units of one family", f"train {request.name}"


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


def _services(actions: list[Action], scenario: Scenario) -> _Found:
    services = [action for action in actions if isinstance(action, Service)]
    for service in services:
        first = next((f.name for f in scenario.yard.facilities if service.track in f.tracks), None)
        if first != service.resource:
            yield "uses only the first facility listed for a track", case_of(service)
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
            stops.append(case_of(action))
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
            yield "refuses an arrival in the second in which another train leaves its track", case_of(action)


def _lateness(actions: list[Action], scenario: Scenario) -> _Found:
    due = {departure.name: departure.time for departure in scenario.departures}
    late = {
        a.departure: a.start - due[a.departure]
        for a in actions
        if isinstance(a, Depart) and a.departure in due
    }
    most = max(late.values(), default=0)
    for name in (name for name, seconds in late.items() if seconds > 0):
        yield f"accepts late trains only from 2.3, here with --departure_delay {most}", f"departure {name}"
