"""Random scenarios that may or may not have a plan."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import TypeVar

from attrs import evolve

from cpshunt.passenger.data.plan import Couple, Move, Plan, Split
from cpshunt.passenger.data.scenario import (
    Arrival,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Scenario,
    Slot,
    Task,
    Unit,
)
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.validate import faults
from cpshunt.passenger.data.yard import Facility, Side, Yard, millimetres
from cpshunt.testing._changes import with_yard
from cpshunt.testing._draws import chance, pick, shuffled
from cpshunt.testing._planted import peak_loads, random_planted
from cpshunt.testing._stock import TASK_SECONDS, random_groups, random_setting, random_slots
from cpshunt.testing._yards import TASKS, random_entrances, random_hours, random_yard

T = TypeVar("T")

_MOST_TRIES = 50


def random_scenario(
    rng: Random,
    *,
    yard: Yard | None = None,
    min_tracks: int = 1,
    max_tracks: int = 6,
    min_units: int = 1,
    max_units: int = 5,
    steps_per_unit: int = 8,
) -> Scenario:
    """A valid scenario, drawn without regard to any plan. Mostly as many units are wanted as come.

    The horizon has `steps_per_unit` steps of about one move for each unit.
    """
    yard = yard or random_yard(rng, min_tracks=min_tracks, max_tracks=max_tracks)
    setting, entrances = random_setting(rng, yard), random_entrances(rng, yard)
    count = rng.randint(min_units, max_units)
    step, steps = (
        max(60, driving_seconds(yard, [yard.tracks[0].name] * 2) + yard.switch_seconds),
        max(2, count * steps_per_unit),
    )
    start = pick(rng, (0, 0, 600))
    end = start + steps * step

    def time(first: int, last: int) -> int:
        # Whole steps make equal times common.
        return min(end, start + step * rng.randint(first, last) + pick(rng, (0, 0, 0, 1, 47)))

    resources: tuple[Facility | Crew, ...] = (*yard.facilities, *setting.crews)
    offered = [task for resource in resources for task in resource.tasks]
    groups = [
        tuple(_with_tasks(rng, unit, offered) for unit in group)
        for group in random_groups(rng, count, max_units)
    ]
    room = {track.name: millimetres(track.length) for track in yard.tracks}
    initial: list[InitialTrain] = []
    arrivals: list[Arrival] = []
    for i, units in enumerate(groups, 1):
        track, length = pick(rng, list(room)), sum(millimetres(unit.type.length) for unit in units)
        if chance(rng, 20) and length <= room[track]:
            room[track] -= length
            initial.append(InitialTrain(name=f"I{i}", track=track, units=units))
        else:
            track, side = pick(rng, entrances)
            arrivals.append(
                Arrival(name=f"A{i}", time=time(0, steps // 2), track=track, side=side, units=units)
            )
    departures: list[Departure] = []
    final: list[FinalTrain] = []
    for i, slots in enumerate(_wanted(rng, groups), 1):
        if chance(rng, 20):
            position = rng.randint(0, 2) if chance(rng, 50) else None
            final.append(
                FinalTrain(name=f"E{i}", track=pick(rng, list(room)), slots=slots, position=position)
            )
        else:
            (track, side), due = pick(rng, entrances), time(steps // 2, steps)
            departure = Departure(name=f"D{i}", time=due, track=track, side=side, slots=slots)
            departures.append(evolve(departure, either_order=chance(rng, 25)))
    return evolve(
        setting,
        start=start,
        end=end,
        initial=tuple(initial),
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        final=tuple(final),
        crews=tuple(evolve(crew, hours=random_hours(rng, start, end)) for crew in setting.crews),
    )


def _with_tasks(rng: Random, unit: Unit, offered: Sequence[str]) -> Unit:
    names = [name for name in TASKS if chance(rng, 30 if name in offered else 2)]
    tasks = (Task(name=name, seconds=pick(rng, TASK_SECONDS), optional=chance(rng, 30)) for name in names)
    return evolve(unit, tasks=tuple(tasks))


def _wanted(rng: Random, groups: list[tuple[Unit, ...]]) -> list[tuple[Slot, ...]]:
    if chance(rng, 50):
        units, groups = shuffled(rng, (unit for group in groups for unit in group)), []
        for unit in units:
            if groups and groups[-1][0].type.family == unit.type.family and chance(rng, 40):
                groups[-1] += (unit,)
            else:
                groups.append((unit,))
    wanted = [random_slots(rng, group) for group in groups]
    if wanted and chance(rng, 6):
        return wanted[1:] if chance(rng, 50) else [*wanted, (Slot(type=wanted[0][0].type),)]
    return wanted


def random_tiny_planted(rng: Random) -> tuple[Scenario, Plan]:
    """A planted scenario of 1 to 4 units on 2 to 4 tracks, with time for about a dozen moves at most."""
    units = pick(rng, (1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 4))
    # Left to chance, most trains would stay whole, and many need never leave their gateway.
    regroups, roams = units > 1 and chance(rng, 40), chance(rng, 85)
    while True:
        least = pick(rng, (2, 3, 3))
        scenario, plan = random_planted(
            rng, min_tracks=least, max_tracks=4, min_units=units, max_units=units, max_errands=6
        )
        yard = scenario.yard
        moves = [driving_seconds(yard, (a.track, *a.path)) for a in plan.actions if isinstance(a, Move)]
        work = sum(isinstance(action, Move | Split | Couple) for action in plan.actions)
        if len(scenario.units) < units or not min(2 * units, 3) <= len(moves) <= 8 or work > 10:
            continue
        if units + sum(len(unit.tasks) for unit in scenario.units) > (5 if units == 4 else 6):
            continue
        if (regroups and not _regroups(scenario)) or (roams and yard.track("G1").parking):
            continue
        # Very quick moves fit any horizon many times over, so those yards get few units.
        if scenario.end - scenario.start <= 14 * sum(moves) / len(moves) or units <= 2:
            return scenario, plan


def _regroups(scenario: Scenario) -> bool:
    come = [len(train.units) for train in scenario.arrivals] + [len(t.units) for t in scenario.initial]
    go = [len(train.slots) for train in scenario.departures] + [len(t.slots) for t in scenario.final]
    return sorted(come) != sorted(go)


def random_tiny_scenario(rng: Random) -> Scenario:
    """A scenario small enough for the oracle. Most are planted ones made harder, to be borderline."""
    if chance(rng, 8):
        return random_scenario(rng, min_tracks=2, max_tracks=4, max_units=3, steps_per_unit=4)
    scenario, plan = random_tiny_planted(rng)
    return made_harder(rng, scenario, plan)


def made_harder(rng: Random, scenario: Scenario, plan: Plan) -> Scenario:
    """Up to two small changes, after which a planted scenario may or may not have a plan."""
    changes = pick(rng, (0, 1, 1, 1, 2))
    for _ in range(_MOST_TRIES):
        if not changes:
            break
        harder = pick(rng, _CHANGES)(rng, scenario, plan)
        if harder != scenario and not any(faults(harder)):
            scenario, changes = harder, changes - 1
    return scenario


def _one(rng: Random, things: tuple[T, ...], change: Callable[[T], T]) -> tuple[T, ...]:
    at = rng.randint(0, max(0, len(things) - 1))
    return tuple(change(thing) if i == at else thing for i, thing in enumerate(things))


def _nudge(rng: Random) -> int:
    return pick(rng, (1, 1, 13, 60, 150, 300))


def _leave_earlier(rng: Random, scenario: Scenario, _: Plan) -> Scenario:
    departures = _one(rng, scenario.departures, lambda train: evolve(train, time=train.time - _nudge(rng)))
    return evolve(scenario, departures=departures)


def _move_arrival(rng: Random, scenario: Scenario, _: Plan) -> Scenario:
    by = _nudge(rng) * pick(rng, (1, 1, -1))
    return evolve(scenario, arrivals=_one(rng, scenario.arrivals, lambda a: evolve(a, time=a.time + by)))


def _swap_departures(rng: Random, scenario: Scenario, _: Plan) -> Scenario:
    slots = shuffled(rng, (train.slots for train in scenario.departures))
    departures = (evolve(train, slots=s) for train, s in zip(scenario.departures, slots, strict=True))
    return evolve(scenario, departures=tuple(departures))


def _turn_departure(rng: Random, scenario: Scenario, _: Plan) -> Scenario:
    departures = _one(rng, scenario.departures, lambda d: evolve(d, slots=d.slots[::-1], either_order=False))
    return evolve(scenario, departures=departures)


def _shorten_track(rng: Random, scenario: Scenario, plan: Plan) -> Scenario:
    peak = peak_loads(scenario, plan)
    # A gateway too short for its own train would be too plain a fault.
    timed: tuple[Arrival | Departure, ...] = (*scenario.arrivals, *scenario.departures)
    gateways = {train.track for train in timed}
    tracks = _one(
        rng,
        scenario.yard.tracks,
        lambda t: t if t.name in gateways else evolve(t, length=(peak[t.name] - 1) / 1000),
    )
    return with_yard(scenario, tracks=tracks)


def _restrict_track(rng: Random, scenario: Scenario, _: Plan) -> Scenario:
    tracks = _one(
        rng,
        scenario.yard.tracks,
        lambda t: pick(
            rng,
            (
                evolve(t, parking=False),
                evolve(t, reversal=False),
                evolve(t, one_way_from=pick(rng, tuple(Side))) if t.a and t.b else t,
            ),
        ),
    )
    return with_yard(scenario, tracks=tracks)


def _add_work(rng: Random, scenario: Scenario, _: Plan) -> Scenario:
    offered = [task for facility in scenario.yard.facilities for task in facility.tasks]
    if not offered:
        return scenario

    def burden(unit: Unit) -> Unit:
        tasks = {task.name: task for task in unit.tasks}
        name = pick(rng, offered)
        tasks[name] = Task(name=name, seconds=_nudge(rng) + (tasks[name].seconds if name in tasks else 0))
        return evolve(unit, tasks=tuple(tasks.values()))

    arrivals = _one(rng, scenario.arrivals, lambda train: evolve(train, units=_one(rng, train.units, burden)))
    return evolve(scenario, arrivals=arrivals)


_CHANGES = (
    _leave_earlier,
    _leave_earlier,
    _move_arrival,
    _swap_departures,
    _swap_departures,
    _turn_departure,
    _shorten_track,
    _restrict_track,
    _add_work,
)
