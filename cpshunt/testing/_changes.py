"""Small changes to a scenario or a plan, and what is read off a plan, for the generators."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import Any, TypeAlias, TypeVar
from zlib import crc32

from attrs import evolve, fields, has

from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Departure, Scenario, Unit
from cpshunt.passenger.data.yard import Side, Track
from cpshunt.passenger.replay import in_order
from cpshunt.testing._draws import pick

T = TypeVar("T")
Case: TypeAlias = tuple[Scenario, Plan]
Proposer: TypeAlias = Callable[[Random, Scenario, Plan], Iterator[Case]]
"""Proposes ways to add one rule to a scenario and its plan. A proposal need not be valid."""
Span: TypeAlias = tuple[int, int]


def a_while(rng: Random) -> int:
    return pick(rng, (60, 1, 47, 150, 400, 2000))


def with_rules(scenario: Scenario, **changes: Any) -> Scenario:
    return evolve(scenario, rules=evolve(scenario.rules, **changes))


def with_weights(scenario: Scenario, **changes: Any) -> Scenario:
    return evolve(scenario, weights=evolve(scenario.weights, **changes))


def with_yard(scenario: Scenario, **changes: Any) -> Scenario:
    return evolve(scenario, yard=evolve(scenario.yard, **changes))


def with_track(scenario: Scenario, track: Track) -> Scenario:
    """The scenario with this track in the place of the one of the same name."""
    return with_yard(
        scenario, tracks=tuple(track if t.name == track.name else t for t in scenario.yard.tracks)
    )


def with_units(scenario: Scenario, units: Iterable[Unit]) -> Scenario:
    """The scenario with these units in the place of those of the same names."""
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
    """The things with `old` replaced by a changed copy."""
    return tuple(evolve(old, **changes) if thing is old else thing for thing in things)


def with_actions(plan: Plan, actions: Iterable[Action]) -> Plan:
    return evolve(plan, actions=tuple(in_order(actions)))


def of_kind(plan: Plan, kind: type[T]) -> list[T]:
    return [action for action in plan.actions if isinstance(action, kind)]


def ends_on(action: Action) -> str:
    """The track on which the action leaves its train."""
    return action.path[-1] if isinstance(action, Move) else action.track


def departure_of(scenario: Scenario, action: Depart) -> Departure:
    """The departure that an action serves. If two leave one track in one second, it may be the other."""
    if action.departure:
        return next(d for d in scenario.departures if d.name == action.departure)
    return next(d for d in scenario.departures if (d.time, d.track) == (action.start, action.track))


def part_names(scenario: Scenario) -> list[str]:
    return [*(track.name for track in scenario.yard.tracks), *(j.name for j in scenario.yard.junctions)]


def uses(scenario: Scenario, plan: Plan) -> dict[str, list[Span]]:
    """The periods in which some train is on each part of the yard."""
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
            since |= dict.fromkeys(action.units, (ends_on(action), action.start))
    for track, start in since.values():
        found[track].append((start, scenario.end))
    return found


def renamed(thing: Any) -> Any:
    """A scenario or its plan, with every name changed so that names sort in another order."""
    if isinstance(thing, str) and not isinstance(thing, Side):
        return f"{crc32(thing.encode()) % 1000}_{thing}"
    if isinstance(thing, tuple):
        return tuple(map(renamed, thing))
    if has(type(thing)):
        return evolve(thing, **{f.name: renamed(getattr(thing, f.name)) for f in fields(type(thing)) if f.eq})
    return thing
