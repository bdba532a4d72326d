"""Making the layout of a part better, a stretch of time at once, so that effort grows with its length."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

from cpshunt.depot import model
from cpshunt.depot.anneal import anneal, first_fit, nearby
from cpshunt.depot.part import WORK_PER_SLOT, Part
from cpshunt.depot.problem import BB, Layout, Slot
from cpshunt.engine.lns import Improver, Scored, Step

_WINDOW, _REGION = 110, 400
"""The trains of an annealed window, on average, and the most that are worked on together."""
_WINDOWS_PER_REGION = 5
_FIRST_STEPS, _WINDOW_STEPS, _REGION_STEPS = 100, 150, 300
"""Annealing steps per train."""
_WORK_PER_STEP = 4e-6
_REPAIR_WORK, _BLEND_WORK = 0.3, 0.7
_DONORS_KEPT = 24


class _Donor(NamedTuple):
    """Slots that annealing liked for some of the trains of a region."""

    region: list[int]
    slots: set[Slot]


class Improvement:
    """Each generator takes one step at a time and yields its work. They may run side by side."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._new: deque[_Donor] = deque(maxlen=4)
        self._old: deque[_Donor] = deque(maxlen=_DONORS_KEPT)

    def sweep(self, rng: Random, *, quick: bool) -> None:
        """Go through the part once from start to end: by first fit if `quick`, else by a short annealing."""
        part = self._part
        for first in range(0, len(part.trains), _WINDOW if quick else _WINDOW // 2):
            if trains := self._unpinned(part.trains[first : first + _WINDOW]):
                opening = part.open(part.current, trains)
                window, start = opening.window, opening.start.solution
                if not quick:
                    start = anneal(window, start, _FIRST_STEPS * len(trains), rng, part.control)
                part.best.offer(part.close(opening, first_fit(window, start, rng, part.control)))
            if first + _WINDOW >= len(part.trains):
                break

    def anneal(self, rng: Random) -> Iterator[float]:
        """Lay out windows of a region anew, then all of it. A worse layout may still hold good pieces."""
        while self._unpinned(self._part.trains):
            region, slots = _stretch(self._part.trains, _REGION, rng), set[Slot]()
            for _ in range(_WINDOWS_PER_REGION):
                trains = _stretch(region, round(_WINDOW * rng.uniform(0.5, 1.5)), rng)
                yield self._anneal(trains, _WINDOW_STEPS, slots, rng)
            self._new.append(_Donor(region, slots))
            slots = set()
            work = self._anneal(region, _REGION_STEPS, slots, rng)
            self._new.append(_Donor(region, slots | self._images(slots, rng)))
            yield work

    def blend(self, rng: Random) -> Iterator[float]:
        """Let CP-SAT pick the best from the slots near the layout and those of a donor.

        Given no hint, it tends to return another layout of the same cost if there is no better,
        and so the search keeps moving.
        """
        part = self._part
        while True:
            (region, slots), conflicts = self._donor(rng)
            while not model.is_small(part.problem, region) and len(region) > 1:
                region = _stretch(region, len(region) // 2, rng)
            opening = part.open(part.current, region)
            near = nearby(opening.window, opening.start.solution, conflicts, part.control)
            solved = part.solve(opening.window.only(near | slots), {}, _BLEND_WORK, rng)
            if solved.layout is not None:
                part.best.offer(part.close(opening, solved.layout))
            yield solved.work

    def repair(self, rng: Random) -> Iterator[float]:
        """Free a stretch of time on some tracks, and solve that with CP-SAT."""
        part = self._part
        counts = sorted({min(count, len(part.problem.ways)) for count in (2, 3, 5)})
        repairs = [partial(self._repair, count) for count in counts]
        improver = Improver(part.best, repairs, rng, largest=min(len(part.trains), _REGION) / 10)
        while True:
            yield improver.step(part.current)

    def _unpinned(self, trains: Sequence[int]) -> list[int]:
        return [train for train in trains if not self._part.problem.stays[train].pinned]

    def _anneal(self, trains: list[int], steps_each: int, slots: set[Slot], rng: Random) -> float:
        part, trains = self._part, self._unpinned(trains)
        if trains:
            opening = part.open(part.current, trains)
            layout = anneal(opening.window, {}, steps_each * len(trains), rng, part.control)
            part.best.offer(part.close(opening, layout))
            slots.update(layout.values())
        return steps_each * (1 + len(trains)) * _WORK_PER_STEP

    def _images(self, slots: set[Slot], rng: Random) -> set[Slot]:
        """The same pattern with FREE tracks turned round, and moved on to other tracks of the same type."""
        ways, moved = self._part.problem.ways, dict[int, int]()
        for kind in dict.fromkeys(ways):
            alike = [track for track, its_ways in enumerate(ways) if its_ways == kind]
            rng.shuffle(alike)
            moved.update(zip(alike, alike[1:] + alike[:1], strict=True))
        return {Slot(t, moved[track], BB - way if BB in ways[track] else way) for t, track, way in slots}

    def _donor(self, rng: Random) -> tuple[_Donor, int]:
        """A new donor, an old one or none, and how far to look around the layout besides."""
        try:
            donor = self._new.popleft()
        except IndexError:
            if self._old and rng.random() < 0.6:
                return rng.choice(self._old), 1
            return _Donor(_stretch(self._part.trains, _REGION, rng), set()), 2
        self._old.append(donor)
        return donor, 1

    def _repair(self, tracks: int, start: Scored[Layout], size: float, rng: Random) -> Step[Layout]:
        part, layout = self._part, start.solution
        chosen = set(rng.sample(range(len(part.problem.ways)), tracks))
        stretch = _stretch(part.trains, math.ceil(10 * size), rng)
        trains = [train for train in stretch if train not in layout or layout[train].track in chosen]
        if not trains:
            return Step(found=None, finished=True, work=WORK_PER_SLOT)
        opening = part.open(start, trains, chosen)
        solved = part.solve(opening.window, layout, _REPAIR_WORK, rng)
        found = None if solved.layout is None else part.close(opening, solved.layout)
        return Step(found=found, finished=solved.finished, work=solved.work)


def _stretch(trains: list[int], count: int, rng: Random) -> list[int]:
    """`count` trains that arrive one after another. The first and last get their fair share."""
    if len(trains) <= count:
        return trains
    first = rng.randrange(-count // 2, len(trains) - count // 2)
    first = max(0, min(first, len(trains) - count))
    return trains[first : first + count]
