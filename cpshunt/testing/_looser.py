"""Ways to add a relaxing rule to a planted scenario, so that its plan needs the rule.

A new rule needs a function here, and its line in `RULES`.
"""

from __future__ import annotations

from collections.abc import Iterator
from random import Random
from typing import Any

from attrs import evolve

from cpshunt.passenger.data.drivers import by_own_drivers
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Reverse, Service
from cpshunt.passenger.data.scenario import Departure, Scenario, Slot, Task, Unit
from cpshunt.passenger.data.yard import Side, millimetres
from cpshunt.testing._changes import (
    Case,
    Proposer,
    a_while,
    departure_of,
    of_kind,
    renamed,
    swapped,
    uses,
    with_actions,
    with_rules,
    with_track,
    with_units,
    with_weights,
    with_yard,
)
from cpshunt.testing._draws import chance, pick, shuffled, some
from cpshunt.testing._yards import TASKS

_PRICES = (10_000, 0, 7, 900)


def drivers(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Start the rest of the plan before a move has ended, or else add a second copy of the yard."""
    scenario = with_rules(scenario, drivers=pick(rng, (2, 2, 3)))
    for move in shuffled(rng, _awaited(plan))[:5]:
        yield from (_hurried(scenario, plan, move, seconds) for seconds in (move.end - move.start, 1))
    twin = renamed(scenario)
    parts = {
        name: getattr(scenario.yard, name) + getattr(twin.yard, name)
        for name in ("tracks", "junctions", "facilities")
    }
    lists = {
        name: getattr(scenario, name) + getattr(twin, name)
        for name in ("arrivals", "departures", "initial", "final", "crews")
    }
    yield (
        evolve(with_yard(scenario, **parts), **lists),
        with_actions(plan, plan.actions + renamed(plan).actions),
    )


def _awaited(plan: Plan) -> list[Move]:
    """The moves after which another train acts next."""
    return [
        move
        for move in of_kind(plan, Move)
        if (after := next((a for a in plan.actions if a.start >= move.end), None))
        and set(after.units).isdisjoint(move.units)
    ]


def _hurried(scenario: Scenario, plan: Plan, move: Move, seconds: int) -> Case:
    def timetable(trains: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(evolve(t, time=t.time - seconds) if t.time >= move.end else t for t in trains)

    actions = (
        evolve(a, start=a.start - seconds, end=a.end - seconds) if a.start >= move.end else a
        for a in plan.actions
    )
    hurried = evolve(
        scenario, arrivals=timetable(scenario.arrivals), departures=timetable(scenario.departures)
    )
    return hurried, with_actions(plan, actions)


def standing(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Trains come earlier, or leave later, for as long as their track is free."""
    for percent in (100, 60, 40, 20, 20):
        case = scenario, plan
        for event in (action for action in plan.actions if isinstance(action, Arrive | Depart)):
            if not scenario.yard.track(event.track).parking and chance(rng, percent):
                case = _stand(rng, *case, event)
        if case[0] != scenario:
            yield case


def _stand(rng: Random, scenario: Scenario, plan: Plan, event: Arrive | Depart) -> Case:
    spans, spare = uses(scenario, plan)[event.track], pick(rng, (0, 0, 300))
    if isinstance(event, Arrive):
        free = max([scenario.start, *(end for start, end in spans if start < event.start)])
        time = min(event.start, max(free, event.start - a_while(rng)))
        arrival = next(a for a in scenario.arrivals if a.units[0].name in event.units)
        arrivals = swapped(scenario.arrivals, arrival, time=time, stand_seconds=event.start - time + spare)
        scenario = evolve(scenario, arrivals=arrivals)
    else:
        free = min([scenario.end, *(start for start, end in spans if end > event.end)])
        time = max(event.start, min(free, event.start + a_while(rng)))
        changes = {"time": time, "stand_seconds": time - event.start + spare}
        scenario = evolve(
            scenario, departures=swapped(scenario.departures, departure_of(scenario, event), **changes)
        )
    if time != event.start:
        plan = with_actions(plan, swapped(plan.actions, event, start=time, end=time))
    return scenario, plan


def reach_back(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """A track on which a train reverses is made too short for it, perhaps with a new track behind it."""
    scenario = with_rules(scenario, reach_back=True)
    lengths = {unit.name: millimetres(unit.type.length) for unit in scenario.units}
    for turn in shuffled(rng, of_kind(plan, Reverse))[:5]:
        track, length = scenario.yard.track(turn.track), sum(lengths[unit] for unit in turn.units)
        short = with_track(scenario, evolve(track, length=(length - pick(rng, (1, length // 2))) / 1000))
        yield short, plan
        yield _with_approach(short, plan, turn, length)
    yield scenario, plan


def _with_approach(scenario: Scenario, plan: Plan, turn: Reverse, length: int) -> Case:
    """Put a new track in front of the one on which a train reverses, for the train to reach back over.

    Moves keep their times, so tracks are made to take none.
    """
    track = scenario.yard.track(turn.track)
    came = [m for m in of_kind(plan, Move) if m.end == turn.start and set(m.units) == set(turn.units)]
    if not came:
        return scenario, plan
    behind, name = (came[0].track, *came[0].path)[-2], f"{track.name}-approach"
    approach = evolve(
        track, name=name, length=length / 1000, a=behind, b=track.name, parking=False, one_way_from=None
    )

    def relinked(part: Any, old: str) -> Any:
        if hasattr(part, "passages"):
            return evolve(
                part, passages=tuple(tuple(name if x == old else x for x in p) for p in part.passages)
            )
        return evolve(part, **{side.value: name for side in Side if part.neighbour(side) == old})

    def rerouted(move: Move) -> Move:
        path: list[str] = []
        for before, part in zip((move.track, *move.path), move.path, strict=False):
            path += [name, part] if {before, part} == {behind, track.name} else [part]
        return evolve(move, path=tuple(path))

    links = {behind: track.name, track.name: behind}
    tracks, junctions = (
        tuple(relinked(part, links[part.name]) if part.name in links else part for part in parts)
        for parts in (scenario.yard.tracks, scenario.yard.junctions)
    )
    changed = with_yard(scenario, tracks=(*tracks, approach), junctions=junctions, track_seconds=0)
    return changed, with_actions(plan, (rerouted(a) if isinstance(a, Move) else a for a in plan.actions))


def remaining(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    yield from _leaving_behind(rng, with_rules(scenario, units_may_remain=True), plan)


def _leaving_behind(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Drop the final trains on parking tracks, and perhaps one of the last departures."""
    yard = scenario.yard
    kept = tuple(train for train in scenario.final if not yard.track(train.track).parking or chance(rng, 25))
    scenario = evolve(scenario, final=kept)
    for leaves in of_kind(plan, Depart)[::-1][:2]:
        own = [a for a in plan.actions if set(a.units) & set(leaves.units)]
        parked = [
            i for i, a in enumerate(own) if isinstance(a, Move | Depart) and yard.track(a.track).parking
        ]
        if parked:
            gone, dropped = departure_of(scenario, leaves), own[parked[-1] :]
            departures = tuple(train for train in scenario.departures if train is not gone)
            actions = (action for action in plan.actions if not any(action is other for other in dropped))
            yield evolve(scenario, departures=departures), with_actions(plan, actions)
    yield scenario, plan


def lateness(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    scenario, most = with_weights(scenario, late_minute=pick(rng, _PRICES)), 0
    for leaves in of_kind(plan, Depart):
        departure, time = departure_of(scenario, leaves), max(scenario.start, leaves.start - a_while(rng))
        if chance(rng, 70):
            scenario = evolve(scenario, departures=swapped(scenario.departures, departure, time=time))
            plan = evolve(plan, actions=swapped(plan.actions, leaves, departure=departure.name))
            most = max(most, leaves.start - time)
    yield with_rules(scenario, most_late_seconds=most + pick(rng, (0, 0, 600))), plan


def cancelled_departure(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """One more departure, from anywhere, which may ask by name for a unit that leaves with another."""
    if not scenario.units:
        return
    scenario = with_weights(scenario, cancelled_departure=pick(rng, _PRICES))
    for rest, actions in _leaving_behind(rng, scenario, plan):
        for pins in (50, 0):
            units = some(rng, rest.units, 20)
            track, side = pick(
                rng, [(t.name, s) for t in rest.yard.tracks for s in Side if not t.neighbour(s)]
            )
            slots = tuple(Slot(type=u.type, unit=u.name if chance(rng, pins) else None) for u in units)
            extra = Departure(
                name="D0", time=rng.randint(rest.start, rest.end), track=track, side=side, slots=slots
            )
            yield evolve(rest, departures=(*rest.departures, extra)), evolve(actions, cancelled=(extra.name,))


def cancelled_task(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Units get required tasks that the plan does not do."""
    settled = {(unit, service.task) for service in of_kind(plan, Service) for unit in service.units}
    units = []
    for unit in scenario.units:
        name, tasks = pick(rng, TASKS), {task.name: task for task in unit.tasks}
        if (unit.name, name) not in settled and chance(rng, 60):
            tasks[name] = Task(name=name, seconds=a_while(rng))
        units.append(evolve(unit, tasks=tuple(tasks.values())))
    yield with_weights(with_units(scenario, units), cancelled_task=pick(rng, _PRICES)), plan


def alternatives(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Slots also take another type or unit, which may be listed first."""
    if not scenario.units:
        return

    def widened(slot: Slot) -> Slot:
        unit = pick(rng, scenario.units)
        spare = evolve(unit.type, name=f"{unit.type.name} spare")
        other = pick(rng, (Slot(type=spare), Slot(type=unit.type), Slot(type=unit.type, unit=unit.name)))
        first, second = shuffled(rng, (slot, other))
        return evolve(first, alternatives=(second,)) if chance(rng, 70) else slot

    departures = (evolve(train, slots=tuple(map(widened, train.slots))) for train in scenario.departures)
    yield evolve(scenario, departures=tuple(departures)), plan


def own_drivers(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Some trains have their own drivers, and the rest of the plan does not wait for one of their moves."""
    scenario = evolve(
        scenario,
        arrivals=tuple(evolve(train, own_driver=chance(rng, 70)) for train in scenario.arrivals),
        departures=tuple(evolve(train, own_driver=chance(rng, 70)) for train in scenario.departures),
    )
    own = by_own_drivers(scenario, plan)
    for move in shuffled(rng, [move for move in _awaited(plan) if move in own])[:5]:
        yield from (_hurried(scenario, plan, move, seconds) for seconds in (move.end - move.start, 1))
    yield scenario, plan


def stopped_units(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Units may not move, or not leave, once the plan is done with that. It lets units remain."""

    def last(unit: Unit, kinds: tuple[type[Action], ...]) -> int | None:
        ends = (
            action.end for action in plan.actions if isinstance(action, kinds) and unit.name in action.units
        )
        return max(ends, default=scenario.start) if chance(rng, 50) else None

    units = (
        evolve(unit, no_move_from=last(unit, (Move, Depart)), no_leave_from=last(unit, (Depart,)))
        for unit in scenario.units
    )
    yield from _leaving_behind(rng, with_units(scenario, units), plan)


RULES: dict[str, Proposer] = {
    "drivers": drivers,
    "stand_seconds": standing,
    "reach_back": reach_back,
    "units_may_remain": remaining,
    "late_minute": lateness,
    "cancelled_departure": cancelled_departure,
    "cancelled_task": cancelled_task,
    "alternatives": alternatives,
    "own_driver": own_drivers,
    "no_move_from": stopped_units,
}
