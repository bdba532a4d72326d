"""Small changes to a scenario or a plan, and what is read off a plan, for the generators of rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from random import Random
from typing import Any, TypeAlias, TypeVar

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Departure, Scenario, Unit
from cpshunt.testing._dice import pick

T = TypeVar("T")
Case: TypeAlias = tuple[Scenario, Plan]
Span: TypeAlias = tuple[int, int]


def a_while(rng: Random) -> int:
    return pick(rng, (60, 1, 47, 150, 400, 2000))


def with_rules(scenario: Scenario, **changes: Any) -> Scenario:
    return evolve(scenario, rules=evolve(scenario.rules, **changes))


def with_weights(scenario: Scenario, **changes: Any) -> Scenario:
    return evolve(scenario, weights=evolve(scenario.weights, **changes))


def with_yard(scenario: Scenario, **changes: Any) -> Scenario:
    return evolve(scenario, yard=evolve(scenario.yard, **changes))


def with_units(scenario: Scenario, units: Iterable[Unit]) -> Scenario:
    """Each put in the place of its namesake."""
    new = {unit.name: unit for unit in units}

    def changed(trains: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(evolve(train, units=tuple(new.get(u.name, u) for u in train.units)) for train in trains)

    return evolve(scenario, arrivals=changed(scenario.arrivals), initial=changed(scenario.initial))


def with_resource(scenario: Scenario, name: str, **changes: Any) -> Scenario:
    def changed(resources: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(evolve(r, **changes) if r.name == name else r for r in resources)

    return evolve(
        with_yard(scenario, facilities=changed(scenario.yard.facilities)), crews=changed(scenario.crews)
    )


def swapped(things: tuple[Any, ...], old: Any, **changes: Any) -> tuple[Any, ...]:
    return tuple(evolve(old, **changes) if thing is old else thing for thing in things)


def with_actions(plan: Plan, actions: Iterable[Action]) -> Plan:
    return evolve(plan, actions=tuple(sorted(actions, key=lambda action: (action.start, action.end))))


def of_kind(plan: Plan, kind: type[T]) -> list[T]:
    return [action for action in plan.actions if isinstance(action, kind)]


def departure_of(scenario: Scenario, action: Depart) -> Departure:
    """Of twins, which leave one track in one second, it may be the wrong one."""
    if action.departure:
        return next(d for d in scenario.departures if d.name == action.departure)
    return next(d for d in scenario.departures if (d.time, d.track) == (action.start, action.track))


def part_names(scenario: Scenario) -> list[str]:
    return [*(track.name for track in scenario.yard.tracks), *(j.name for j in scenario.yard.junctions)]


def uses(scenario: Scenario, plan: Plan) -> dict[str, list[Span]]:
    """When some train is on each part."""
    found = defaultdict(list)
    since = {unit.name: (train.track, scenario.start) for train in scenario.initial for unit in train.units}
    for action in plan.actions:
        for unit in action.units if isinstance(action, Move | Depart) else ():
            track, start = since.pop(unit)
            found[track].append((start, action.end))
        if isinstance(action, Move):
            for part in action.path:
                found[part].append((action.start, action.end))
        if isinstance(action, Move | Arrive):
            track = action.path[-1] if isinstance(action, Move) else action.track
            since |= dict.fromkeys(action.units, (track, action.start))
    for track, start in since.values():
        found[track].append((start, scenario.end))
    return found


def gaps(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    found = []
    for first, last in (*sorted(spans), (end, end)):
        if first > start:
            found.append((start, first))
        start = max(start, last)
    return found
