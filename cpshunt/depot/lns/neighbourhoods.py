"""The two constructions of a layout, and the three searches that improve it.

All of them work on one stretch of time at once, so that the effort grows in step with the timetable.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from random import Random

from cpshunt.depot.cpsat import model
from cpshunt.depot.instance import BB, Layout, Slot
from cpshunt.depot.lns.annealing import Annealer
from cpshunt.depot.params import LNS, MODEL
from cpshunt.depot.part import Part
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Group, Neighbourhood, Selection, Step, lns


def park_first_fit(part: Part, rng: Random) -> None:
    """Park each train for which there is a gap, in order of arrival."""
    for first in range(0, len(part.trains), LNS.window):
        subproblem = part.free(part.current, part.trains[first : first + LNS.window])
        layout = Annealer(subproblem.window, part.control).first_fit(subproblem.start.solution, rng)
        part.incumbent.offer(part.merge(subproblem, layout))


def anneal_from_scratch(part: Part, rng: Random) -> None:
    """Anneal the part window by window, from an empty depot, and offer the result.

    It ignores the current layout, whose later trains would only be in the way.
    """
    stays, before = part.instance.stays, part.current.solution
    alternative, last_affected = (
        part.fork(part.score({t: slot for t, slot in before.items() if stays[t].pinned})),
        -1,
    )
    try:
        for first in range(0, len(part.trains), LNS.window * 2 // 3):
            if trains := _unpinned(part, part.trains[first : first + LNS.window]):
                subproblem = part.free(alternative.current, trains)
                annealer = Annealer(subproblem.window, part.control)
                layout = annealer.first_fit(annealer.anneal({}, LNS.first_steps, rng), rng)
                alternative.incumbent.offer(alternative.merge(subproblem, layout))
                last_affected = max(last_affected, *(stays[train].last_affected for train in trains))
            if first + LNS.window >= len(part.trains):
                break
    finally:
        untouched = {train: slot for train, slot in before.items() if train > last_affected}
        part.incumbent.offer(part.score({**untouched, **alternative.current.solution}))


def sweep(part: Part, rng: Random) -> Iterator[float]:
    """Anneal the whole part again a few times, window by window. Yields the work of each window.

    Of many nights, the first layout gets a few wrong by chance. This mends those for far less than CP-SAT.
    """
    for _ in range(LNS.sweeps):
        offset = rng.randrange(LNS.window) if len(part.trains) > LNS.window else 0
        for first in range(-offset, len(part.trains), LNS.window):
            if trains := _unpinned(part, part.trains[max(0, first) : first + LNS.window]):
                subproblem = part.free(part.current, trains)
                annealer = Annealer(subproblem.window, part.control)
                part.incumbent.offer(part.merge(subproblem, annealer.anneal({}, LNS.first_steps, rng)))
                yield annealer.work(LNS.first_steps)


def recombine(part: Part, rng: Random) -> Iterator[float]:
    """Improve the part by annealing it many times, and letting CP-SAT choose among the slots of the results.

    Annealing seldom finds the best layout, but a few of its layouts often hold all the slots of it, and to
    choose among those is far easier than among all. Yields the work of each step.
    """
    if _unpinned(part, part.trains):
        steps = _recombine_regions(part, rng)
        neighbourhood = Neighbourhood[Layout]("recombination", lambda start, size, rng: next(steps))
        yield from lns(part.incumbent, (), Selection([Group([neighbourhood])], Random(0)))


def repair(part: Part, rng: Random) -> Iterator[float]:
    """Improve the part by solving a stretch of time on a few tracks. Yields the work of each step."""
    counts = sorted({min(count, len(part.instance.ways)) for count in LNS.repair_tracks})
    neighbourhoods = [Neighbourhood(f"{count} tracks", partial(_repair, part, count)) for count in counts]
    largest = min(len(part.trains), LNS.region) / LNS.trains_per_size
    return lns(part.incumbent, (), Selection([Group(neighbourhoods, largest)], rng))


def _recombine_regions(part: Part, rng: Random) -> Iterator[Step[Layout]]:
    """The steps of recombination, for one region after another and without end."""
    while True:
        region = part.next_region(LNS.region)
        while not model.is_affordable(part.instance, region) and len(region) > 1:
            region = _stretch(region, len(region) // 2, rng)
        before = part.current.cost
        yield from _recombine_windows(part, region, rng)
        if len(region) < len(part.trains) and part.current.cost < before:
            continue  # other regions have such cheap gains waiting too
        if trains := _unpinned(part, region):
            # No window is long enough to change which track takes the long stays, so start from nothing.
            subproblem = part.free(part.current, trains)
            annealer = Annealer(subproblem.window, part.control)
            fresh = annealer.anneal({}, LNS.region_steps, rng)
            yield _step(part.merge(subproblem, fresh), annealer.work(LNS.region_steps))
            if part.current.cost == before and len(region) > LNS.window:
                alternative = part.fork(subproblem.apply(subproblem.start, fresh))
                for step in _recombine_windows(alternative, region, rng):
                    if step.found:
                        alternative.incumbent.offer(step.found)
                    yield _step(None, step.work)
                fresh = {train: slot for train in trains if (slot := alternative.current.solution.get(train))}
            yield _solve_among(part, region, {*fresh.values(), *_symmetric_slots(part, fresh, rng)}, rng)
        yield _recombine_with_earlier(part, region, {}, rng)


def _recombine_windows(part: Part, region: list[int], rng: Random) -> Iterator[Step[Layout]]:
    """Recombine windows that between them cover the region, in random order."""
    count = math.ceil(1.2 * len(region) / LNS.window) if len(region) > LNS.window else 1
    for place in rng.sample(range(count), count):
        size = min(len(region), round(LNS.window * rng.uniform(0.65, 1.3)))
        first = (
            (len(region) - size) * place // (count - 1) if count > 1 else rng.randint(0, len(region) - size)
        )
        if trains := _unpinned(part, region[first : first + size]):
            best = yield from _recombine_window(part, trains, rng)
            yield _recombine_with_earlier(part, region, best, rng)


def _recombine_window(part: Part, trains: list[int], rng: Random) -> Generator[Step[Layout], None, Layout]:
    """Anneal these trains several times, solve among the slots of the best runs, and return that layout."""
    subproblem, layouts = part.free(part.current, trains), list[Layout]()
    annealer = Annealer(subproblem.window, part.control)
    for _ in range(LNS.runs):
        layouts.append(annealer.anneal({}, LNS.window_steps, rng))
        yield _step(part.merge(subproblem, layouts[-1]), annealer.work(LNS.window_steps))
    layouts.sort(key=subproblem.window.cost)
    slots: set[Slot] = set()
    for layout in layouts:
        if len(slots) < LNS.slots_per_train * len(trains):
            slots.update(layout.values())
    answer = part.solve(subproblem.window.only(slots), layouts[0], LNS.recombination_work, rng)
    best = layouts[0] if answer.layout is None else answer.layout
    yield _step(part.merge(subproblem, best), answer.work)
    return best


def _recombine_with_earlier(part: Part, region: list[int], also: Layout, rng: Random) -> Step[Layout]:
    """Solve the region among the slots of `also` and of earlier layouts.

    Layouts of equal cost are good in different places, and together may hold a better one.
    """
    earlier = list(part.earlier_layouts)
    part.earlier_layouts.append(part.current.solution)
    slots = set(also.values())
    for layout in rng.sample(earlier, len(earlier)):
        if len(slots) < LNS.earlier_slots_per_train * len(region):
            slots.update(layout[train] for train in region if train in layout)
    return _solve_among(part, region, slots, rng)


def _solve_among(part: Part, region: list[int], slots: set[Slot], rng: Random) -> Step[Layout]:
    """Solve the region among these slots and those near the current layout.

    Given no hint, CP-SAT tends to return another layout of the same cost, so the search moves on.
    """
    subproblem = part.free(part.current, region)
    near = Annealer(subproblem.window, part.control).nearby(subproblem.start.solution)
    answer = part.solve(subproblem.window.only(slots | near), {}, LNS.recombination_work, rng)
    return _step(None if answer.layout is None else part.merge(subproblem, answer.layout), answer.work)


def _step(found: Scored[Layout] | None, work: float) -> Step[Layout]:
    """A step of recombination, which has no size to adapt."""
    return Step(found=found, finished=True, work=work)


def _symmetric_slots(part: Part, layout: Layout, rng: Random) -> set[Slot]:
    """The slots of the same layout with FREE tracks turned round, and tracks of one type exchanged."""
    ways, moved = part.instance.ways, dict[int, int]()
    for kind in dict.fromkeys(ways):
        alike = [track for track, its_ways in enumerate(ways) if its_ways == kind]
        rng.shuffle(alike)
        moved.update(zip(alike, alike[1:] + alike[:1], strict=True))
    return {
        Slot(t, moved[track], BB - way if BB in ways[track] else way) for t, track, way in layout.values()
    }


def _repair(part: Part, tracks: int, start: Scored[Layout], size: float, rng: Random) -> Step[Layout]:
    """Free a stretch of trains on so many random `tracks`, and solve that with CP-SAT."""
    chosen, layout = set(rng.sample(range(len(part.instance.ways)), tracks)), start.solution
    stretch = _stretch(part.trains, math.ceil(LNS.trains_per_size * size), rng)
    trains = [train for train in stretch if train not in layout or layout[train].track in chosen]
    if not trains:
        return Step(found=None, finished=True, work=MODEL.work_per_slot)
    subproblem = part.free(start, trains, chosen)
    answer = part.solve(subproblem.window, layout, LNS.repair_work, rng)
    found = None if answer.layout is None else part.merge(subproblem, answer.layout)
    return Step(found=found, finished=answer.finished, work=answer.work)


def _unpinned(part: Part, trains: Sequence[int]) -> list[int]:
    return [train for train in trains if not part.instance.stays[train].pinned]


def _stretch(trains: list[int], count: int, rng: Random) -> list[int]:
    """Choose `count` trains that arrive one after another. The first and the last train are not slighted."""
    if len(trains) <= count:
        return trains
    first = rng.randrange(-count // 2, len(trains) - count // 2)
    first = max(0, min(first, len(trains) - count))
    return trains[first : first + count]
