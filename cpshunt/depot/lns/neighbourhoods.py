"""Making the layout of a part better, one stretch of time at once, so that effort grows with its length.

Each generator takes one step at a time and yields its work. Several may run side by side.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from random import Random

from cpshunt.depot.cpsat import model
from cpshunt.depot.instance import BB, Layout, Slot
from cpshunt.depot.lns.annealing import anneal, first_fit, nearby
from cpshunt.depot.part import WORK_PER_SLOT, Part
from cpshunt.engine.improver import Improver, Scored, Step

_WINDOW, _REGION = 140, 400
"""The trains of an annealed window, on average, and the most that are worked on together."""
_FIRST_STEPS, _WINDOW_STEPS, _REGION_STEPS = 100, 50, 300
"""Annealing steps per train."""
_TRIES = 16
_SLOTS_PER_TRAIN = 2.2
"""How much choice CP-SAT is given: about the most that it can still search to the end."""
_RECALLED_PER_TRAIN = 1.4
_WORK_PER_STEP = 4e-6
_REPAIR_WORK, _BLEND_WORK = 0.3, 0.7


def fill(part: Part, rng: Random) -> None:
    """Park each train for which there is a gap, in order of arrival."""
    for first in range(0, len(part.trains), _WINDOW):
        opening = part.open(part.current, part.trains[first : first + _WINDOW])
        layout = first_fit(opening.window, opening.start.solution, rng, part.control)
        part.best.offer(part.close(opening, layout))


def sweep(part: Part, rng: Random) -> None:
    """Anneal the part from start to end, from nothing: a poor layout further on would only be in the way."""
    stays, before = part.problem.stays, part.current.solution
    rival, reach = part.fork(part.score({t: slot for t, slot in before.items() if stays[t].pinned})), -1
    try:
        for first in range(0, len(part.trains), _WINDOW * 2 // 3):
            if trains := _unpinned(part, part.trains[first : first + _WINDOW]):
                opening = part.open(rival.current, trains)
                layout = anneal(opening.window, {}, _FIRST_STEPS * len(trains), rng, part.control)
                rival.best.offer(rival.close(opening, first_fit(opening.window, layout, rng, part.control)))
                reach = max(reach, *(stays[train].reach for train in trains))
            if first + _WINDOW >= len(part.trains):
                break
    finally:
        untouched = {train: slot for train, slot in before.items() if train > reach}
        part.best.offer(part.score({**untouched, **rival.current.solution}))


def blend(part: Part, rng: Random) -> Iterator[float]:
    """Annealing seldom finds the best layout, but a few of its layouts often hold all the slots of it.

    So CP-SAT is set to choose among those slots only, which is far easier than among all.
    """
    while _unpinned(part, part.trains):
        region = part.next_region(_REGION)
        while not model.is_small(part.problem, region) and len(region) > 1:
            region = _stretch(region, len(region) // 2, rng)
        before = part.current.cost
        yield from _polish(part, region, rng)
        if len(region) < len(part.trains) and part.current.cost < before:
            continue  # other regions have such cheap gains waiting too
        if trains := _unpinned(part, region):
            # Which track takes the long stays is a choice that outlives every window. Try another.
            opening, steps = part.open(part.current, trains), len(trains) * _REGION_STEPS
            fresh = anneal(opening.window, {}, steps, rng, part.control)
            yield steps * _WORK_PER_STEP
            if part.current.cost == before and len(region) > _WINDOW:
                rival = part.fork(opening.apply(opening.start, fresh))
                yield from _polish(rival, region, rng)
                fresh = {train: slot for train in trains if (slot := rival.current.solution.get(train))}
            yield _choose(part, region, {*fresh.values(), *_images(part, fresh, rng)}, rng)
        yield _recall(part, region, {}, rng)


def _polish(part: Part, region: list[int], rng: Random) -> Iterator[float]:
    """Windows that between them cover the region, in any order."""
    count = math.ceil(1.2 * len(region) / _WINDOW) if len(region) > _WINDOW else 1
    for place in rng.sample(range(count), count):
        size = min(len(region), round(_WINDOW * rng.uniform(0.65, 1.3)))
        first = (
            (len(region) - size) * place // (count - 1) if count > 1 else rng.randint(0, len(region) - size)
        )
        if trains := _unpinned(part, region[first : first + size]):
            piece = yield from _blend_window(part, trains, rng)
            yield _recall(part, region, piece, rng)


def repair(part: Part, rng: Random) -> Iterator[float]:
    """Free a stretch of time on some tracks, and solve that with CP-SAT."""
    counts = sorted({min(count, len(part.problem.ways)) for count in (2, 3, 5)})
    repairs = [partial(_repair, part, count) for count in counts]
    improver = Improver(part.best, repairs, rng, largest=min(len(part.trains), _REGION) / 10)
    while True:
        yield improver.step(part.current)


def _blend_window(part: Part, trains: list[int], rng: Random) -> Generator[float, None, Layout]:
    opening, layouts = part.open(part.current, trains), list[Layout]()
    steps = len(trains) * _WINDOW_STEPS
    for _ in range(_TRIES):
        layouts.append(anneal(opening.window, {}, steps, rng, part.control))
        part.best.offer(part.close(opening, layouts[-1]))
        yield steps * _WORK_PER_STEP
    layouts.sort(key=opening.window.cost)
    slots: set[Slot] = set()
    for layout in layouts:
        if len(slots) < _SLOTS_PER_TRAIN * len(trains):
            slots.update(layout.values())
    solved = part.solve(opening.window.only(slots), layouts[0], _BLEND_WORK, rng)
    best = layouts[0] if solved.layout is None else solved.layout
    part.best.offer(part.close(opening, best))
    yield solved.work
    return best


def _recall(part: Part, region: list[int], piece: Layout, rng: Random) -> float:
    """Layouts of equal cost are good in different places, and together may hold a better one."""
    earlier = list(part.history)
    part.history.append(part.current.solution)
    slots = set(piece.values())
    for layout in rng.sample(earlier, len(earlier)):
        if len(slots) < _RECALLED_PER_TRAIN * len(region):
            slots.update(layout[train] for train in region if train in layout)
    return _choose(part, region, slots, rng)


def _choose(part: Part, region: list[int], slots: set[Slot], rng: Random) -> float:
    """Solve among these slots and those near the layout.

    Given no hint, CP-SAT tends to return another layout of the same cost, so the search moves on.
    """
    opening = part.open(part.current, region)
    near = nearby(opening.window, opening.start.solution, part.control)
    solved = part.solve(opening.window.only(slots | near), {}, _BLEND_WORK, rng)
    if solved.layout is not None:
        part.best.offer(part.close(opening, solved.layout))
    return solved.work


def _images(part: Part, layout: Layout, rng: Random) -> set[Slot]:
    """The same pattern with FREE tracks turned round, and moved on to other tracks of the same type."""
    ways, moved = part.problem.ways, dict[int, int]()
    for kind in dict.fromkeys(ways):
        alike = [track for track, its_ways in enumerate(ways) if its_ways == kind]
        rng.shuffle(alike)
        moved.update(zip(alike, alike[1:] + alike[:1], strict=True))
    return {
        Slot(t, moved[track], BB - way if BB in ways[track] else way) for t, track, way in layout.values()
    }


def _repair(part: Part, tracks: int, start: Scored[Layout], size: float, rng: Random) -> Step[Layout]:
    chosen, layout = set(rng.sample(range(len(part.problem.ways)), tracks)), start.solution
    stretch = _stretch(part.trains, math.ceil(10 * size), rng)
    trains = [train for train in stretch if train not in layout or layout[train].track in chosen]
    if not trains:
        return Step(found=None, finished=True, work=WORK_PER_SLOT)
    opening = part.open(start, trains, chosen)
    solved = part.solve(opening.window, layout, _REPAIR_WORK, rng)
    found = None if solved.layout is None else part.close(opening, solved.layout)
    return Step(found=found, finished=solved.finished, work=solved.work)


def _unpinned(part: Part, trains: Sequence[int]) -> list[int]:
    return [train for train in trains if not part.problem.stays[train].pinned]


def _stretch(trains: list[int], count: int, rng: Random) -> list[int]:
    """`count` trains that arrive one after another. The first and last get their fair share."""
    if len(trains) <= count:
        return trains
    first = rng.randrange(-count // 2, len(trains) - count // 2)
    first = max(0, min(first, len(trains) - count))
    return trains[first : first + count]
