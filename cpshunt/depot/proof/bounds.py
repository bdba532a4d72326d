"""Proving how much a part must cost: by relaxations, and by solving it whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from cpshunt.depot.cpsat import model
from cpshunt.depot.cpsat.order import clique_rule
from cpshunt.depot.data import instant
from cpshunt.depot.instance.window import Window, open_window
from cpshunt.depot.part import WORK_PER_SLOT, Part
from cpshunt.engine import cpsat, relaxation
from cpshunt.engine.improver import Scored

_FIRST_WORK = 0.3
_FIRST_TILE, _LARGEST_TILE = 64, 500
"""In trains."""


def prove(part: Part, rng: Random) -> Iterator[float]:
    """Take one step at a time, each dearer than the last, and yield its work."""
    problem, trains = part.problem, part.trains
    whole = model.is_small(problem, trains, part.rule)
    if part.rule is clique_rule:
        yield _bound_by_lengths(part)
    if len(trains) > _FIRST_TILE or not whole:
        yield from _bound_by_tiles(part, _LARGEST_TILE, partial(_relax, part), rng)
    work, tile = _FIRST_WORK, _FIRST_TILE
    while whole or tile < _LARGEST_TILE:
        # Some nights are proved at once with the LP and hardly at all without, and some the reverse.
        for linear in (True, False) if whole else ():
            window = open_window(problem, trains, part.control)
            solved = part.solve(window, part.current.solution, work, rng, linear=linear)
            if solved.layout is not None:
                part.best.offer(Scored(solved.layout, window.cost(solved.layout)))
            part.raise_bound(solved.bound, trains)
            yield solved.work
        if tile < min(len(trains), _LARGEST_TILE):
            yield from _bound_by_tiles(part, tile, partial(_solve, part, work, rng), rng)
        work, tile = 3 * work, round(1.5 * tile)


def _bound_by_lengths(part: Part) -> float:
    peak = part.problem.fullest_peak(part.trains, part.control)
    if not model.is_small(part.problem, peak):
        return 0
    relaxed = model.packing(part.problem, peak)
    answer = cpsat.run(relaxed, part.control, work=_FIRST_WORK, presolve=False, linear=True)
    part.raise_bound(answer.bound, peak)
    return answer.work


def _bound_by_tiles(
    part: Part, size: int, bound_of: Callable[[Window], tuple[int, float]], rng: Random
) -> Iterator[float]:
    """Forgetting how tiles affect each other is a relaxation, so their bounds add up."""
    total = 0
    for trains in _tiles(part, part.trains, size, rng):
        bound, work = bound_of(open_window(part.problem, trains, part.control))
        total += bound
        part.raise_bound(total, trains)
        yield work


def _relax(part: Part, window: Window) -> tuple[int, float]:
    built = model.build(window, part.rule, part.control, hint={})
    bound = relaxation.lower_bound(built.cp, part.control)
    return max(0, bound or 0), 10 * WORK_PER_SLOT * len(built.slots)


def _solve(part: Part, work: float, rng: Random, window: Window) -> tuple[int, float]:
    solved = part.solve(window, part.current.solution, work, rng)
    return solved.bound, solved.work


def _tiles(part: Part, trains: list[int], size: int, rng: Random) -> Iterator[list[int]]:
    """Runs of at most `size` trains, cut at the longest pauses between arrivals."""
    due = [instant(part.problem.trains[train].arrival) for train in trains]
    first = 0
    while first < len(trains):
        end = len(trains)
        if first + size < end:
            cuts = range(first + (size + 1) // 2, first + size + 1)
            end = max(cuts, key=lambda cut: (due[cut] - due[cut - 1], rng.random()))
        tile, first = trains[first:end], end
        if model.is_small(part.problem, tile, part.rule):
            yield tile
        elif len(tile) > 1:
            yield from _tiles(part, tile, len(tile) * 2 // 3, rng)
