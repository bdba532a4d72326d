"""Ways to add a rule that only forbids or prices more to a planted scenario, as tightly as its plan allows.

A new rule needs a function here, and its line in `RULES`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from random import Random

from attrs import evolve

from cpshunt.clock import gaps
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Service
from cpshunt.passenger.data.rules import QuietHours
from cpshunt.passenger.data.scenario import Occupation, PassingTrain, Scenario, Task, Unit
from cpshunt.passenger.data.waiting import timed_actions
from cpshunt.passenger.data.yard import Section, Side, millimetres
from cpshunt.testing import _staff
from cpshunt.testing._changes import (
    Case,
    Proposer,
    a_while,
    departure_of,
    ends_on,
    of_kind,
    part_names,
    swapped,
    uses,
    with_rules,
    with_units,
    with_weights,
    with_yard,
)
from cpshunt.testing._draws import chance, pick, shuffled, some
from cpshunt.testing._simulation import side_towards

_MARGINS = (300, 47, 1)


def throws(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """What a throw adds is taken off the time for each switch."""
    seconds = scenario.yard.switch_seconds
    throw = pick(rng, (seconds, seconds // 2, 1))
    yield with_yard(scenario, throw_seconds=throw, switch_seconds=max(0, seconds - throw)), plan


def positions(_: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Every train drives in as far as it can, so none is ever shifted."""
    scenario = with_rules(scenario, positions=True)
    lengths = {unit.name: millimetres(unit.type.length) for unit in scenario.units}
    under: dict[str, tuple[str, int, int]] = {}

    def put(units: tuple[str, ...], track: str, low: int) -> None:
        for unit in units:
            under[unit] = track, low, (low := low + lengths[unit])

    def placed(action: Action) -> Action:
        low = min((under[unit][1] for unit in action.units if unit in under), default=0)
        if isinstance(action, Couple):
            put(tuple(sorted(action.units, key=under.__getitem__)), action.track, low)
            return evolve(action, offset=low / 1000)
        for unit in action.units if isinstance(action, Move | Depart) else ():
            del under[unit]
        if not isinstance(action, Arrive | Move):
            return action
        name, side = _way_in(scenario, action)
        others = [(first, last) for track, first, last in under.values() if track == name]
        if side is Side.A:
            wall = min((first for first, _ in others), default=millimetres(scenario.yard.track(name).length))
            low = max(0, wall - sum(lengths[unit] for unit in action.units))
        else:
            low = max((last for _, last in others), default=0)
        put(action.units[:: -1 if side is Side.A else 1], name, low)
        return evolve(action, offset=low / 1000)

    for train in scenario.initial:
        put(tuple(unit.name for unit in train.units), train.track, scenario.initial_offsets()[train.name])
    yield scenario, evolve(plan, actions=tuple(map(placed, plan.actions)))


def _way_in(scenario: Scenario, action: Arrive | Move) -> tuple[str, Side]:
    if isinstance(action, Move):
        *_, before, name = action.track, *action.path
        return name, side_towards(scenario.yard.track(name), before)
    return action.track, next(a.side for a in scenario.arrivals if a.units[0].name in action.units)


def sections(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    for margin in (*_MARGINS, 0, 0):
        setup, release = pick(rng, ((margin, margin), (margin, 0), (0, margin)))
        parts = some(rng, part_names(scenario), 25)
        section = Section(name="block", parts=parts, setup_seconds=setup, release_seconds=release)
        yield with_yard(scenario, sections=(section,)), plan


def _free(rng: Random, scenario: Scenario, plan: Plan, percent: int) -> list[Occupation]:
    """Some of the whole gaps between the uses of a part or section."""
    used, found = uses(scenario, plan), []
    single = (Section(name=name, parts=(name,)) for name in part_names(scenario))
    for section in (*scenario.yard.sections, *single):
        spans = (span for part in section.parts for span in used[part])
        wide = ((start - section.setup_seconds, end + section.release_seconds) for start, end in spans)
        for start, end in gaps(wide, scenario.start, scenario.end):
            if chance(rng, percent):
                found.append(Occupation(parts=(section.name,), start=start, end=end))
    return found


def closures(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    for percent in (pick(rng, (30, 100)), 30, 30, 10):
        if found := _free(rng, scenario, plan, percent):
            yield evolve(scenario, closures=tuple(found)), plan


def passing(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """The plan holds up a train until just when its parts are free."""
    for percent in (pick(rng, (30, 100)), 30, 30, 10, 10, 10):
        free, trains, delays = _free(rng, scenario, plan, percent), [], []
        for number, use in enumerate(free, 1):
            delay = a_while(rng) if chance(rng, 30) and not scenario.closures else 0
            due = evolve(use, start=use.start - delay, end=use.end - delay)
            most = delay + pick(rng, (0, 0, 60))
            trains.append(PassingTrain(name=f"P{number}", uses=(due,), most_delay_seconds=most))
            delays += [(f"P{number}", delay)] if delay else []
        if trains:
            yield evolve(scenario, passing=tuple(trains)), evolve(plan, delays=tuple(delays))


def types(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Tracks admit just the types, or the families, that stop there."""
    kinds = {
        unit.name: pick(rng, (unit.type.name, unit.type.name, unit.type.family)) for unit in scenario.units
    }
    stopping: dict[str, list[str]] = defaultdict(list)
    for train in scenario.initial:
        stopping[train.track] += [kinds[unit.name] for unit in train.units]
    for action in plan.actions:
        stopping[ends_on(action)] += map(kinds.__getitem__, action.units)
    for unused in ((), None):
        tracks = (
            evolve(track, types=tuple(dict.fromkeys(stopping[track.name])) or unused)
            if chance(rng, 70)
            else track
            for track in scenario.yard.tracks
        )
        yield with_yard(scenario, tracks=tuple(tracks)), plan


def task_order(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    tasks = list(dict.fromkeys(service.task for service in of_kind(plan, Service)))
    for order in shuffled(rng, permutations(tasks)) if tasks else ():
        yield with_rules(scenario, task_order=order), plan


def one_task_per_track(_: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    yield with_rules(scenario, one_task_per_track=True), plan


def protect_work(_: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    yield with_rules(scenario, protect_work=True), plan


def buffer(_: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    return ((with_rules(scenario, buffer_seconds=seconds), plan) for seconds in _MARGINS)


def quiet_hours(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """They allow just the moves that the plan starts in them, and often end or begin with one."""
    starts = [move.start for move in of_kind(plan, Move)]
    edges = [scenario.start, scenario.end, *starts, *(start + 1 for start in starts)]
    periods = []
    for _ in range(pick(rng, (1, 2, 4))):
        start, end = sorted((pick(rng, edges), pick(rng, edges)))
        most = sum(start <= time < end for time in starts) if chance(rng, 85) else None
        periods += [QuietHours(start=start, end=end, most_moves=most)] if start < end else []
    yield with_rules(scenario, quiet_hours=tuple(periods)), plan


def preferred_tracks(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    if parking := [track.name for track in scenario.yard.tracks if track.parking]:
        yield with_rules(scenario, preferred_tracks=some(rng, parking, 30)), plan


def planned(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """A departure is planned with units of its types, which need not be those that it takes."""
    for leaves in shuffled(rng, of_kind(plan, Depart)):
        departure, free, names = departure_of(scenario, leaves), list(shuffled(rng, scenario.units)), []
        for slot in departure.slots:
            if unit := next((unit for unit in free if unit.type == slot.type), None):
                free.remove(unit)
                names.append(unit.name)
        departures = swapped(scenario.departures, departure, planned=tuple(names))
        actions = swapped(plan.actions, leaves, departure=departure.name)
        yield evolve(scenario, departures=departures), evolve(plan, actions=actions)


def waiting_minute(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    yield with_weights(scenario, waiting_minute=pick(rng, (60, 60, 1, 900))), plan


def longest_wait(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """The yard, and some tracks, allow just the longest wait that the plan has there."""
    longest: dict[str, int] = defaultdict(int)
    waited: dict[str, int] = defaultdict(int)
    for action, _, waits, track, _ in timed_actions(scenario, plan):
        before = 0 if isinstance(action, Move) else max(waited[unit] for unit in action.units)
        waited.update(dict.fromkeys(action.units, before + waits))
        longest[track] = max(longest[track], before + waits)
    tracks = (
        evolve(track, longest_wait_seconds=longest[track.name]) if chance(rng, 60) else track
        for track in scenario.yard.tracks
    )
    most = max(longest.values(), default=0) if chance(rng, 50) else None
    yield with_yard(scenario, tracks=tuple(tracks), longest_wait_seconds=most), plan


def task_windows(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """A task may not start before its service does, or is due as the work of that is done."""
    done = {
        (unit, action.task): (action.start, action.start + needs)
        for action, needs, *_ in reversed(timed_actions(scenario, plan))
        if isinstance(action, Service)
        for unit in action.units
    }

    def due(unit: Unit, task: Task) -> Task:
        start, end = done.get((unit.name, task.name), (None, None))
        return evolve(task, earliest=pick(rng, (start, start, None)), deadline=pick(rng, (end, end, None)))

    units = (evolve(unit, tasks=tuple(due(unit, task) for task in unit.tasks)) for unit in scenario.units)
    yield with_units(scenario, units), plan


def through(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Some tracks that are open at both ends may not be passed without a service."""
    for percent in (100, 60, 60, 30, 30, 30):
        tracks = (evolve(t, through=not (t.a and t.b and chance(rng, percent))) for t in scenario.yard.tracks)
        yield with_yard(scenario, tracks=tuple(tracks)), plan


# Those that change the plan come first, as the others are read off it.
RULES: dict[str, Proposer] = {
    "throw_seconds": throws,
    "positions": positions,
    **_staff.RULES,
    "sections": sections,
    "closures": closures,
    "passing": passing,
    "types": types,
    "task_order": task_order,
    "one_task_per_track": one_task_per_track,
    "protect_work": protect_work,
    "buffer_seconds": buffer,
    "quiet_hours": quiet_hours,
    "preferred_tracks": preferred_tracks,
    "planned": planned,
    "waiting_minute": waiting_minute,
    "longest_wait_seconds": longest_wait,
    "deadline": task_windows,
    "through": through,
}
