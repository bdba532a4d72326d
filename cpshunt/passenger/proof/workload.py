"""Infeasibility for lack of facilities or crews: they must do the tasks of the units that leave, in time."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple, TypeAlias, TypeVar

from attrs import frozen

from cpshunt.clock import clock, span
from cpshunt.engine import cpsat
from cpshunt.engine.formula import TRUE, Formula, Integer, Interval, Literal, constant
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.scenario import Task, Unit
from cpshunt.passenger.instance.trains import Sink
from cpshunt.passenger.proof.argument import (
    Argument,
    Evidence,
    InfeasibilityTest,
    conflict_among,
    due,
    listed,
    model_evidence,
    reason,
    timed,
    titles,
)
from cpshunt.passenger.proof.assumptions import FOR_ONE_UNIT, RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Kind, Name
from cpshunt.passenger.proof.providers import Provider

T = TypeVar("T")

_Pool: TypeAlias = tuple[Provider, ...]
"""Interchangeable providers. A service takes up one of them for as long as it lasts."""


class _Deadline(NamedTuple):
    """The units that are `leaving` by the time `due` must have had their tasks done by `end`."""

    end: int
    due: int
    leaving: Counter[Kind]


@frozen
class _Load:
    """The least work that a pool has in a period, and the most that it can do."""

    pool: _Pool
    tasks: tuple[Task, ...]
    start: int
    end: int
    due: int
    work: int
    capacity: int


def by_hours(facts: Facts) -> InfeasibilityTest:
    """Test whether some period holds more work than capacity (energetic reasoning)."""
    argument = Argument(
        "workload",
        lambda *case: any(_overloads(*case)),
        _describe_hours,
        FOR_ONE_UNIT,
        evidence=_evidence_of_hours,
    )
    yield conflict_among(argument, facts, facts.trains)


def by_scheduling(facts: Facts) -> InfeasibilityTest:
    """Test whether any matching and order of services fits the capacities and hours (CP-SAT)."""
    if any(map(facts.required, facts.units)) and len(facts.units) <= facts.params.schedule_units:
        yield conflict_among(
            Argument(
                "workload",
                _has_no_schedule,
                _describe_schedule,
                FOR_ONE_UNIT,
                evidence=lambda *case: model_evidence(_schedule(*case)),
            ),
            facts,
            facts.trains,
        )


def _track_places(facts: Facts) -> dict[str, Provider]:
    """Under `one_task_per_track`, a track is like a facility with one place."""
    tracks = facts.instance.room if facts.scenario.rules.one_task_per_track else {}
    return {track: Provider(f"track {track}", (), (track,), 1) for track in tracks}


def _pools(facts: Facts, task: Task, places: dict[str, Provider]) -> dict[str, _Pool]:
    """The pools that a task needs at once: for the work, for its skills, and for its track.

    They are counted apart, as one crew may both do the work and have the skills.
    """
    pools = {"work": tuple(facts.offering(task))}
    if task.skills:
        pools["skills"] = tuple(facts.skilled(task))
    if places:
        pools["track"] = tuple(places[track] for track in places if track in facts.workplaces(task))
    return pools


def _overloads(facts: Facts, names: Collection[Name]) -> Iterator[_Load]:
    """The overloaded periods of each pool, counting every task that has to use that pool."""
    units, places = [unit for source in facts.sources(names) for unit in source.units], _track_places(facts)
    tasks = dict.fromkeys(task for unit in units for task in facts.required(unit))
    needs = {task: _pools(facts, task, places).values() for task in tasks}
    for pool in dict.fromkeys(pool for pools in needs.values() for pool in pools if pool):
        served = tuple(task for task, pools in needs.items() if any(set(p) <= set(pool) for p in pools))
        yield from _overloads_of(facts, pool, served, units, facts.sinks(names))


def _overloads_of(
    facts: Facts, pool: _Pool, tasks: tuple[Task, ...], units: list[Unit], sinks: list[Sink]
) -> Iterator[_Load]:
    """The periods in which this pool has more work than capacity.

    A unit's work lies within a period if the unit cannot reach a workplace before its start, and must leave
    by its end. Which units leave is open, so those of each kind with the least such work are counted.
    """
    tracks, served = _tracks(facts, tasks), set(tasks)
    work = {unit.name: sum(task.seconds for task in unit.tasks if task in served) for unit in units}
    released = {u.name: at for u in units if work[u.name] and (at := facts.at_work(u, tracks)) is not None}
    typical = list({unit.type: unit for unit in units if unit.name in released}.values())
    starts = sorted(set(released.values()))
    everyone = [(facts.source_of[unit.name].time, facts.kind(unit), unit.name) for unit in facts.units]
    for end, by, leaving in _sample(facts, list(_deadlines(facts, tracks, typical, sinks))):
        of_kind = defaultdict(list)
        for time, kind, name in everyone:
            if time <= by:
                of_kind[kind].append((released[name], work[name]) if name in released else (0, 0))
        by_release = sorted(pair for some in of_kind.values() for pair in some)
        at_most = [*accumulate((seconds for _, seconds in reversed(by_release)), initial=0)][::-1]
        for start in _sample(facts, starts[: bisect_left(starts, end)]):
            capacity = sum(provider.seconds_within(start, end) for provider in pool)
            if at_most[bisect_left(by_release, (start, 0))] > capacity:
                least = sum(
                    sum(sorted(seconds * (release >= start) for release, seconds in of_kind[kind])[:count])
                    for kind, count in leaving.items()
                )
                if least > capacity:
                    yield _Load(pool, tasks, start, end, by, least, capacity)


def _tracks(facts: Facts, tasks: Iterable[Task]) -> list[str]:
    return list(dict.fromkeys(track for task in tasks for track in facts.workplaces(task)))


def _deadlines(
    facts: Facts, tracks: list[str], typical: list[Unit], sinks: list[Sink]
) -> Iterator[_Deadline]:
    """A deadline for each sink: its latest time, less the drive from the nearest of these tracks."""
    leaving: Counter[Kind] = Counter()
    ways: dict[tuple[str, object], int] = {}
    end = facts.scenario.start
    for sink in sinks:
        leaving.update(map(facts.kind, sink.slots))
        if (key := (sink.track, sink.exit)) not in ways:
            found = (facts.way_out(unit, tracks, sink) for unit in typical)
            ways[key] = min((way for way in found if way is not None), default=0)
        end = max(end, facts.latest(sink) - ways[key])
        yield _Deadline(end, facts.latest(sink), leaving.copy())
    if RelaxingRule.REMAINING in facts.relaxing_rules:
        yield _Deadline(facts.scenario.end, facts.scenario.end, Counter(map(facts.kind, facts.units)))


def _sample(facts: Facts, items: list[T]) -> list[T]:
    """The first item, the last, and a bounded number between them."""
    return [*items[: -1 : 1 + len(items) // facts.params.workload_windows], *items[-1:]]


def _in_time_for(facts: Facts, sinks: list[Sink]) -> str:
    return listed(due(facts, sink) for sink in sinks) or f"the end, {clock(facts.scenario.end)}"


def _evidence_of_hours(facts: Facts, names: Collection[Name]) -> Evidence:
    load = max(_overloads(facts, names), key=lambda load: load.work - load.capacity)
    staff = [provider.name for provider in load.pool if provider in facts.providers]
    tracks = [place.tracks[0] for place in load.pool if place not in facts.providers]
    outgoing = [sink.name for sink in facts.sinks(names) if facts.latest(sink) <= load.due]
    window = {"start": load.start, "end": load.end}
    return {"kind": "workload", **window, "staff": staff, "tracks": tracks, "outgoing": outgoing}


def _describe_hours(facts: Facts, names: Collection[Name]) -> Reason:
    load = max(_overloads(facts, names), key=lambda load: load.work - load.capacity)
    sources, sinks = facts.sources(names), facts.sinks(names)
    who, tasks = listed(p.name for p in load.pool), list(dict.fromkeys(task.name for task in load.tasks))
    if not set(load.pool) <= set(facts.providers):
        who += ", with one task at a time on a track,"
    text = (
        f"between {clock(load.start)} and {clock(load.end)}, {who} must do "
        f"{span(load.work)} of {listed(tasks)} on units of {titles(sources)}, in time for "
        f"{_in_time_for(facts, sinks)}. There is capacity for {span(load.capacity)}: "
        f"short by {span(load.work - load.capacity)} of work."
    )
    return reason(text, [*sources, *sinks], _tracks(facts, load.tasks), tasks)


def _has_no_schedule(facts: Facts, names: Collection[Name]) -> bool | None:
    return cpsat.is_infeasible(_schedule(facts, names), facts.control, work=facts.params.schedule_work)


def _schedule(facts: Facts, names: Collection[Name]) -> cpsat.Model:
    """Match units and schedule the tasks of those named, as if each unit had the tracks to itself."""
    formula = Formula()
    goes: dict[str, dict[Sink, Literal]] = defaultdict(dict)
    for sink in facts.sinks(names):
        for kind, count in Counter(map(facts.kind, sink.slots)).items():
            able = [u for u in facts.units if facts.kind(u) == kind and facts.can_fill(u, sink)]
            shares = [formula.integer(0, 1) for _ in able]
            formula.sum_between(shares, count, count)
            for unit, share in zip(able, shares, strict=True):
                goes[unit.name][sink] = share.variable
    for choices in goes.values():
        formula.at_most_one(choices.values())
    services: dict[tuple[str, Provider], list[Interval]] = defaultdict(list)
    places = _track_places(facts)
    for unit in (unit for source in facts.sources(names) for unit in source.units):
        intervals = []
        for task in (task for task in facts.required(unit) if task.seconds):
            start = formula.integer(facts.scenario.start, facts.scenario.end - task.seconds)
            intervals.append(formula.interval(start, constant(task.seconds), start.plus(task.seconds), TRUE))
            for need, pool in _pools(facts, task, places).items():
                for provider, chosen, interval in _assign(formula, facts, pool, start, task.seconds):
                    services[need, provider].append(interval)
                    if need == "work":
                        _travel(
                            formula, facts, unit, provider, (start, task.seconds), chosen, goes[unit.name]
                        )
        formula.no_overlap(intervals)
    for (_, provider), intervals in services.items():
        formula.at_most_at_once(intervals, provider.capacity)
    return formula.to_cp_model()


def _assign(
    formula: Formula, facts: Facts, pool: _Pool, start: Integer, seconds: int
) -> Iterator[tuple[Provider, Literal, Interval]]:
    """Require a service to lie within one opening period of one provider of the pool. Yields the options."""
    always, end = [(facts.scenario.start, facts.scenario.end)], start.plus(seconds)
    options = [(p, *period) for p in pool for period in (always if p.hours is None else p.hours)]
    for (provider, opens, closes), chosen in zip(options, formula.one_of(len(options), TRUE), strict=True):
        formula.at_most(constant(opens), start, chosen)
        formula.at_most(end, constant(min(closes, facts.scenario.end)), chosen)
        yield provider, chosen, formula.interval(start, constant(seconds), end, chosen)


def _travel(
    formula: Formula,
    facts: Facts,
    unit: Unit,
    provider: Provider,
    work: tuple[Integer, int],
    chosen: Literal,
    goes: dict[Sink, Literal],
) -> None:
    """If the provider is `chosen`, require time for the unit to get there, and from there to its sink."""
    (start, seconds), there = work, facts.at_work(unit, provider.tracks)
    if there is None:
        formula.clause(~chosen)
        return
    formula.at_most(constant(there), start, chosen)
    for sink, taken in goes.items():
        way = facts.way_out(unit, provider.tracks, sink) or 0
        formula.at_most(start.plus(seconds), constant(facts.latest(sink) - way), chosen, taken)


def _describe_schedule(facts: Facts, names: Collection[Name]) -> Reason:
    sources, sinks = facts.sources(names), facts.sinks(names)
    tasks = list(dict.fromkeys(t for source in sources for u in source.units for t in facts.required(u)))
    who = dict.fromkeys(p.name for task in tasks for pool in _pools(facts, task, {}).values() for p in pool)
    what = list(dict.fromkeys(task.name for task in tasks))
    singly = ", with one task at a time on a track" if facts.scenario.rules.one_task_per_track else ""
    text = (
        f"{listed(who)} cannot fit in the {listed(what)} of {listed(map(timed, sources))} in time for "
        f"{_in_time_for(facts, sinks)}, in any order and whichever unit goes where{singly}."
    )
    return reason(text, [*sources, *sinks], _tracks(facts, tasks), what)
