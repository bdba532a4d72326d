"""What a search that found no plan can still tell: the trains that it left out, and what was tightest."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from cpshunt.clock import Period, clock
from cpshunt.engine.control import Stopped
from cpshunt.engine.result import Reason
from cpshunt.passenger.custom.rules import Rule, judge
from cpshunt.passenger.data.scenario import Slot, Unit, slot_text, takes
from cpshunt.passenger.instance import Instance, Resource
from cpshunt.passenger.instance.trains import Block, Inbound, Sink, Target
from cpshunt.passenger.params import SHORTFALL
from cpshunt.passenger.schedule import Schedule, left_out, placed_units, unserved
from cpshunt.passenger.schedule.to_plan import to_plan
from cpshunt.wording import counted, listed

_MOST_NAMES = 6


class _Utilisation(NamedTuple):
    share: float
    period: Period
    what: str
    tracks: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()


def shortfall(instance: Instance, schedule: Schedule, rules: Sequence[Rule] = ()) -> Reason:
    """Describe what a partial schedule leaves out. This is an observation, and proves nothing."""
    sources, sinks = left_out(instance, schedule), unserved(instance, schedule)
    if not sources:
        return _broken_rules(instance, schedule, rules)
    placed = placed_units(schedule)
    missing = [
        b for s in sources for b in instance.blocks[s] if len(b.units) == 1 and b.units[0].name not in placed
    ]
    names = [
        f"{source.name} ({'+'.join(b.units[0].name for b in missing if b.source is source)})"
        for source in sources
    ]
    text = f"The best attempt placed {len(placed)} of {len(instance.scenario.units)} units. "
    text += f"It left out {_listed(names)}"
    text += f", and so cannot serve {_listed([sink.name for sink in sinks])}." if sinks else "."
    start = min(source.time for source in sources)
    end = instance.scenario.end if instance.may_remain else max((sink.time for sink in sinks), default=start)
    period = Period(start, max(start + SHORTFALL.step, end))
    tightest = max(
        _utilisations(instance, schedule, missing, period), key=lambda load: load.share, default=None
    )
    if tightest and tightest.share:
        first, last = tightest.period
        text += (
            f" Tightest: {tightest.what}, {tightest.share:.0%} in use from {clock(first)} to {clock(last)}."
        )
    return Reason(
        text=text,
        arrivals=tuple(source.name for source in sources),
        departures=tuple(sink.name for sink in sinks),
        tracks=tightest.tracks if tightest else (),
        tasks=tightest.tasks if tightest else (),
        cause="search",
    )


def unmatched(instance: Instance) -> Reason | None:
    """Say where a task's window, a failed unit or a track with no way through leaves nothing to match.

    This is an observation too: the search knows only the trains and routes of the block model.
    """
    if not _limits(instance, instance.scenario.units):
        return None
    blocks = [block for blocks in instance.blocks.values() for block in blocks]
    try:
        options = [(block, target) for block in blocks for target in instance.estimates.targets(block)]
    except Stopped:  # the search ended before it knew the routes
        return None
    matched = {unit.name for block, _ in options for unit in block.units}
    for source in instance.sources:
        for unit in (unit for unit in source.units if unit.name not in matched):
            text = f"The search knows no way for {unit.name} to leave or stay.{_limits(instance, [unit])}"
            return Reason(text=text, arrivals=(source.name,), cause="search")
    for sink, slot in _unfilled(instance, options):
        limits = _limits(instance, [unit for unit in instance.scenario.units if takes(slot, unit)])
        text = f"The search has too few units for the {slot_text(slot)} of {sink.name} and others like it."
        return Reason(text=text + limits, departures=(sink.name,), cause="search")
    return None


def _unfilled(instance: Instance, options: Iterable[tuple[Block, Target]]) -> list[tuple[Sink, Slot]]:
    """The slots that must be filled, but that a largest matching of single units leaves empty."""
    import networkx

    places = [
        (sink, index) for sink in instance.sinks if not sink.cancellable for index in range(len(sink.slots))
    ]
    numbers = {place: number for number, place in enumerate(places)}
    graph: networkx.Graph[int | str] = networkx.empty_graph(len(places))
    for block, target in options:
        for index in (index for index in block.slots(target) if (target.sink, index) in numbers):
            able = (unit for unit in block.units if takes(target.sink.slots[index], unit))
            graph.add_edges_from((numbers[target.sink, index], unit.name) for unit in able)
    filled = networkx.bipartite.maximum_matching(graph, range(len(places)))
    return [(sink, sink.slots[index]) for (sink, index), number in numbers.items() if number not in filled]


def _limits(instance: Instance, units: Iterable[Unit]) -> str:
    """A sentence on the times and tracks that limit these units, if any do."""
    found = []
    for unit in units:
        times = [
            (f"{unit.name} may not move from", unit.no_move_from),
            (f"{unit.name} may not leave from", unit.no_leave_from),
        ]
        for task in unit.tasks:
            what = f"the task {task.name} of {unit.name}"
            times += [(f"{what} may not start before", task.earliest), (f"{what} is due by", task.deadline)]
        found += [f"{text} {clock(time)}" for text, time in times if time is not None]
    found += [
        f"no train may drive through {track.name}" for track in instance.yard.tracks if not track.through
    ]
    return f" Note that {_listed(found)}." if found else ""


def _broken_rules(instance: Instance, schedule: Schedule, rules: Sequence[Rule]) -> Reason:
    """Describe a schedule that lacks no unit, but breaks the user's rules."""
    violations = judge(rules, instance.scenario, to_plan(instance, schedule)).violations
    texts = [f"{violation.text} ({violation.rule})" for violation in violations]
    units = {unit for violation in violations for unit in violation.units}
    return Reason(
        text=f"The best attempt has every unit, but {counted(len(texts), 'violation')}: {_listed(texts)}.",
        arrivals=tuple(s.name for s in instance.sources if any(unit.name in units for unit in s.units)),
        tracks=tuple(dict.fromkeys(violation.track for violation in violations if violation.track)),
        cause="search",
    )


def _listed(names: Sequence[str]) -> str:
    return listed(names, _MOST_NAMES)


def _utilisations(
    instance: Instance, schedule: Schedule, missing: Sequence[Block], period: Period
) -> Iterator[_Utilisation]:
    """The peak use of each resource that the missing units need, while they would be in the yard."""
    driving = [(*span, 1) for span in _driving(instance, schedule)]
    most = instance.scenario.rules.drivers
    on_duty = _hours(instance.drivers, period) if instance.drivers else [(*period, most)]
    capacity = [min(most * SHORTFALL.step, seconds) for seconds in _totals(on_duty, period)]
    yield _peak(_totals(driving, period), capacity, period, "the driver" if most == 1 else "the drivers")
    services = [service for itinerary in schedule.values() for service in itinerary.services]
    for task in {(task.name, task.skills): task for block in missing for task in block.tasks}.values():
        for resources in (instance.able(task), instance.skilled(task) if task.skills else []):
            names = [resource.name for resource in resources]
            busy = _totals(
                [(w.start, w.end, 1) for w in services if {w.resource, w.crew} & set(names)], period
            )
            load = _peak(busy, _totals(_hours(resources, period), period), period, _listed(names))
            yield load._replace(tasks=(task.name,))
    for tracks in dict.fromkeys(_parking_for(instance, block) for block in missing):
        room = [(*period, instance.room[track]) for track in tracks]
        room += [
            (*off, -instance.room[track])
            for track in tracks
            for off in instance.traffic.on([track]).undelayed
        ]
        standing = [stay for track, stay in _stays(instance, schedule) if track in tracks]
        what = "the parking tracks" if tracks == instance.parking else f"the parking tracks {_listed(tracks)}"
        yield _peak(_totals(standing, period), _totals(room, period), period, what)._replace(tracks=tracks)


def _driving(instance: Instance, schedule: Schedule) -> Iterator[Period]:
    for itinerary in schedule.values():
        yield from (Period(drive.start, drive.end) for drive in itinerary.drives)
        yield from (
            visit.turn for visit in itinerary.visits if visit.turn and visit.track not in instance.parking
        )
        yield from [itinerary.recomposition] if itinerary.recomposition else []


def _hours(resources: Iterable[Resource], period: Period) -> list[tuple[int, int, int]]:
    return [(*hours, r.capacity) for r in resources for hours in ((period,) if r.hours is None else r.hours)]


def _parking_for(instance: Instance, block: Block) -> tuple[str, ...]:
    reached = {track for track, _ in instance.reach(block, block.source.track)}
    return tuple(track for track in instance.parking if track in reached)


def _stays(instance: Instance, schedule: Schedule) -> Iterator[tuple[str, tuple[int, int, int]]]:
    """Each stay as its track, and its start, end and train length."""
    for train, itinerary in schedule.items():
        if not itinerary.visits:
            continue
        if isinstance(train, Block) and (target := itinerary.target):
            head = schedule[instance.inbound[train.source]].recomposition if train.is_cut else None
            tail = (
                schedule[instance.outbound[target.sink]].recomposition if train.is_coupled(target) else None
            )
            first, last = head.start if head else train.source.time, tail.start if tail else target.sink.time
        elif isinstance(train, Inbound) and itinerary.recomposition:
            first, last = train.source.time, itinerary.recomposition.start
        else:
            first = itinerary.recomposition.start if itinerary.recomposition else 0
            last = next(sink.time for sink, outbound in instance.outbound.items() if outbound is train)
        times = [first, *(drive.start for drive in itinerary.drives), last]
        for visit, start, end in zip(itinerary.visits, times, times[1:], strict=False):
            yield visit.track, (start, end, train.length)


def _totals(uses: Iterable[tuple[int, int, int]], period: Period) -> list[int]:
    """For each step of the period, the sum of amounts times seconds."""
    totals = [0] * -((period.start - period.end) // SHORTFALL.step)
    for start, end, amount in uses:
        start, end = max(start, period.start) - period.start, min(end, period.end) - period.start
        for step in range(start // SHORTFALL.step, -(-end // SHORTFALL.step)) if start < end else ():
            totals[step] += amount * (
                min(end, (step + 1) * SHORTFALL.step) - max(start, step * SHORTFALL.step)
            )
    return totals


def _peak(used: Sequence[int], capacity: Sequence[int], period: Period, what: str) -> _Utilisation:
    use, room = [0, *accumulate(used)], [0, *accumulate(capacity)]

    def share(first: int, stop: int) -> float:
        available = room[stop] - room[first]
        return min(1.0, (use[stop] - use[first]) / available) if available > 0 else 0.0

    width = min(SHORTFALL.least_steps, len(used))
    first = max(range(len(used) - width + 1), key=lambda first: share(first, first + width))
    stop, least = first + width, SHORTFALL.nearly * share(first, first + width)
    while first > 0 and share(first - 1, first) >= least:
        first -= 1
    while stop < len(used) and share(stop, stop + 1) >= least:
        stop += 1
    times = Period(
        period.start + first * SHORTFALL.step, min(period.end, period.start + stop * SHORTFALL.step)
    )
    return _Utilisation(share(first, stop), times, what)
