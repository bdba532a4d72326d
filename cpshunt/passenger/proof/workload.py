"""Facilities and crews must get through the tasks of the units that leave."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import TypeVar

from attrs import frozen

from cpshunt.engine import cpsat
from cpshunt.engine.formula import TRUE, Formula, Integer, Interval, Literal, constant
from cpshunt.engine.result import Reason
from cpshunt.passenger.clock import clock, span
from cpshunt.passenger.model.site import Resource
from cpshunt.passenger.model.trains import Sink
from cpshunt.passenger.proof.argument import Argument, Rung, attempt, listed, reason, timed, titles
from cpshunt.passenger.proof.facts import Facts, Kind, Name, required
from cpshunt.passenger.scenario import Task, Unit

T = TypeVar("T")

_MOST_WINDOW_ENDS = 40
_MOST_UNITS = 80
_WORK = 0.5


@frozen
class _Load:
    """The least work that some resources have in a period, and the most that they can do."""

    resources: tuple[Resource, ...]
    tasks: tuple[str, ...]
    start: int
    end: int
    work: int
    capacity: int


def by_hours(facts: Facts) -> Rung:
    def refutes(facts: Facts, names: Collection[Name]) -> bool:
        return any(load.work > load.capacity for load in _loads(facts, names))

    yield attempt(Argument(refutes, _tell_hours), facts, facts.trains)


def by_scheduling(facts: Facts) -> Rung:
    if any(map(required, facts.scenario.units)) and len(facts.scenario.units) <= _MOST_UNITS:
        yield attempt(Argument(_has_no_schedule, _tell_schedule), facts, facts.trains)


def _loads(facts: Facts, names: Collection[Name]) -> Iterator[_Load]:
    units = [unit for source in facts.sources(names) for unit in source.units]
    offered = {task.name: facts.offering(task.name) for unit in units for task in required(unit)}
    for resources in dict.fromkeys(map(tuple, offered.values())):
        tasks = tuple(task for task, able in offered.items() if set(able) <= set(resources))
        yield from _loads_on(facts, resources, tasks, units, facts.sinks(names))


def _loads_on(
    facts: Facts,
    resources: tuple[Resource, ...],
    tasks: tuple[str, ...],
    units: list[Unit],
    sinks: list[Sink],
) -> Iterator[_Load]:
    """Of each kind, the departures up to some time take the units with the least work in the period."""
    tracks = [track for resource in resources for track in resource.tracks]
    work = {unit.name: sum(t.seconds for t in required(unit) if t.name in tasks) for unit in units}
    released = {u.name: at for u in units if work[u.name] and (at := facts.at_work(u, tracks)) is not None}
    typical = {unit.type: unit for unit in units if unit.name in released}.values()
    leaving: Counter[Kind] = Counter()
    periods = []
    end = facts.scenario.start
    for sink in sinks:
        leaving.update(map(facts.kind, sink.slots))
        ways = [way for unit in typical if (way := facts.way_out(unit, tracks, sink)) is not None]
        end = max(end, sink.time - min(ways, default=0))
        periods.append((end, sink.time, +leaving))
    starts = sorted(set(released.values()))
    for end, due, leaving in _thinned(periods):
        candidates = defaultdict(list)
        for unit in facts.scenario.units:
            if facts.source_of[unit.name].time <= due:
                candidates[facts.kind(unit)].append((released.get(unit.name, -1), work.get(unit.name, 0)))
        for start in _thinned([start for start in starts if start < end]):
            least = sum(
                sum(sorted(seconds * (release >= start) for release, seconds in candidates[kind])[:count])
                for kind, count in leaving.items()
            )
            capacity = sum(resource.capacity * _open_seconds(resource, start, end) for resource in resources)
            yield _Load(resources, tasks, start, end, least, capacity)


def _thinned(items: list[T]) -> list[T]:
    """The first, the last, and a bounded number between them."""
    return [*items[: -1 : 1 + len(items) // _MOST_WINDOW_ENDS], *items[-1:]]


def _open_seconds(resource: Resource, start: int, end: int) -> int:
    hours = [(start, end)] if resource.hours is None else resource.hours
    return min(end - start, sum(max(0, min(end, closes) - max(start, opens)) for opens, closes in hours))


def _tell_hours(facts: Facts, names: Collection[Name]) -> Reason:
    load = max(_loads(facts, names), key=lambda load: load.work - load.capacity)
    sources, sinks = facts.sources(names), facts.sinks(names)
    who = listed(resource.name for resource in load.resources)
    text = (
        f"between {clock(load.start)} and {clock(load.end)}, {who} must do "
        f"{span(load.work)} of {listed(load.tasks)} on units of {titles(sources)}, in time for "
        f"{listed(map(timed, sinks))}. There is capacity for {span(load.capacity)}: "
        f"short by {span(load.work - load.capacity)} of work."
    )
    return reason(text, [*sources, *sinks], (t for r in load.resources for t in r.tracks), load.tasks)


def _has_no_schedule(facts: Facts, names: Collection[Name]) -> bool | None:
    """Match units and schedule the tasks of those named, as if each unit had the tracks to itself."""
    formula = Formula()
    goes: dict[str, dict[Sink, Literal]] = defaultdict(dict)
    for sink in facts.sinks(names):
        for kind, count in Counter(map(facts.kind, sink.slots)).items():
            able = [u for u in facts.scenario.units if facts.kind(u) == kind and facts.can_fill(u, sink)]
            shares = [formula.integer(0, 1) for _ in able]
            formula.sum_between(shares, count, count)
            for unit, share in zip(able, shares, strict=True):
                goes[unit.name][sink] = share.variable
    for choices in goes.values():
        formula.at_most_one(choices.values())
    bookings: dict[Resource, list[Interval]] = defaultdict(list)
    for unit in (unit for source in facts.sources(names) for unit in source.units):
        tasks = [task for task in required(unit) if task.seconds]
        formula.no_overlap(
            [_schedule(formula, facts, unit, task, goes[unit.name], bookings) for task in tasks]
        )
    for resource, intervals in bookings.items():
        formula.at_most_at_once(intervals, resource.capacity)
    return cpsat.is_infeasible(formula.to_cp_model(), facts.control, work=_WORK)


def _schedule(
    formula: Formula,
    facts: Facts,
    unit: Unit,
    task: Task,
    goes: dict[Sink, Literal],
    bookings: dict[Resource, list[Interval]],
) -> Interval:
    scenario = facts.scenario
    start: Integer = formula.integer(scenario.start, scenario.end)
    size, end = constant(task.seconds), start.plus(task.seconds)
    options = [
        (resource, max(opens, there), closes)
        for resource in facts.offering(task.name)
        if (there := facts.at_work(unit, resource.tracks)) is not None
        for opens, closes in ([(scenario.start, scenario.end)] if resource.hours is None else resource.hours)
    ]
    for (resource, opens, closes), chosen in zip(options, formula.one_of(len(options), TRUE), strict=True):
        formula.at_most(constant(opens), start, chosen)
        formula.at_most(end, constant(closes), chosen)
        bookings[resource].append(formula.interval(start, size, end, chosen))
        for sink, taken in goes.items():
            way = facts.way_out(unit, resource.tracks, sink) or 0
            formula.at_most(end, constant(sink.time - way), chosen, taken)
    return formula.interval(start, size, end, TRUE)


def _tell_schedule(facts: Facts, names: Collection[Name]) -> Reason:
    sources, sinks = facts.sources(names), facts.sinks(names)
    tasks = list(dict.fromkeys(t.name for source in sources for u in source.units for t in required(u)))
    resources = list(dict.fromkeys(resource for task in tasks for resource in facts.offering(task)))
    deadline = listed(map(timed, sinks)) or f"the end, {clock(facts.scenario.end)}"
    text = (
        f"{listed(r.name for r in resources)} cannot fit in the {listed(tasks)} of "
        f"{listed(map(timed, sources))} in time for {deadline}, "
        "in any order and whichever unit goes where."
    )
    return reason(text, [*sources, *sinks], (t for r in resources for t in r.tracks), tasks)
