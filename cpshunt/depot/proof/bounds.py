"""Lower bounds on the cost of a part: from relaxations, and from solving it whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from cpshunt.depot.cpsat import model
from cpshunt.depot.cpsat.order import clique_rule
from cpshunt.depot.data import instant
from cpshunt.depot.instance.window import Window, open_window
from cpshunt.depot.params import BOUNDS
from cpshunt.depot.part import Part
from cpshunt.engine import cpsat, relaxation
from cpshunt.engine.incumbent import Scored


def prove(part: Part, rng: Random) -> Iterator[float]:
    """Raise the part's bound by ever dearer means, and yield the work of each step."""
    instance, trains = part.instance, part.trains
    whole = model.is_affordable(instance, trains, part.rule)
    if part.rule is clique_rule:
        yield _bound_by_lengths(part)
    if len(trains) > BOUNDS.first_stretch or not whole:
        yield from _bound_by_stretches(part, BOUNDS.longest_stretch, partial(_linear_bound, part), rng)
    work, stretch = BOUNDS.first_work, BOUNDS.first_stretch
    while whole or stretch < BOUNDS.longest_stretch:
        # Some nights are proved at once with the LP and hardly at all without, and some the reverse.
        for linear in (True, False) if whole else ():
            window = open_window(instance, trains, part.control)
            answer = part.solve(window, part.current.solution, work, rng, linear=linear)
            if answer.layout is not None:
                part.incumbent.offer(Scored(answer.layout, window.cost(answer.layout)))
            part.raise_bound(answer.bound, trains)
            yield answer.work
        if stretch < min(len(trains), BOUNDS.longest_stretch):
            yield from _bound_by_stretches(part, stretch, partial(_cp_sat_bound, part, work, rng), rng)
        work, stretch = BOUNDS.work_growth * work, round(BOUNDS.stretch_growth * stretch)


def prove_by_tracks(part: Part, rng: Random) -> Iterator[float]:
    """Raise the part's bound by the Lagrangian relaxation of each stretch. Yields the work of each round."""
    from cpshunt.depot.proof.lagrangian import lagrangian_bounds  # it loads NumPy, and few parts get here

    total = 0
    for trains in _stretches(part, part.trains, BOUNDS.longest_stretch, rng):
        bound = 0
        for bound, work in lagrangian_bounds(part.instance, trains, part.control):
            part.raise_bound(total + bound, trains)
            yield work
        total += bound


def _bound_by_lengths(part: Part) -> float:
    """Bound the cost by the trains that the tracks are too short for at the fullest moment."""
    peak = part.instance.fullest_peak(part.trains, part.control)
    if not model.is_affordable(part.instance, peak):
        return 0
    relaxed = model.packing(part.instance, peak)
    answer = cpsat.run(relaxed, part.control, work=BOUNDS.first_work, presolve=False, linear=True)
    part.raise_bound(answer.bound, peak)
    return answer.work


def _bound_by_stretches(
    part: Part, size: int, bound_of: Callable[[Window], tuple[int, float]], rng: Random
) -> Iterator[float]:
    """Bound each stretch of `size` trains in an empty depot. That is a relaxation, so the bounds add up."""
    total = 0
    for trains in _stretches(part, part.trains, size, rng):
        bound, work = bound_of(open_window(part.instance, trains, part.control))
        total += bound
        part.raise_bound(total, trains)
        yield work


def _linear_bound(part: Part, window: Window) -> tuple[int, float]:
    built = model.build(window, part.rule, part.control, hint={})
    bound = relaxation.lower_bound(built.cp, part.control)
    return max(0, bound or 0), BOUNDS.lp_work_per_slot * len(built.slots)


def _cp_sat_bound(part: Part, work: float, rng: Random, window: Window) -> tuple[int, float]:
    answer = part.solve(window, part.current.solution, work, rng)
    return answer.bound, answer.work


def _stretches(part: Part, trains: list[int], size: int, rng: Random) -> Iterator[list[int]]:
    """Cut the trains into runs of at most `size`, at the longest pauses between arrivals."""
    due = [instant(part.instance.trains[train].arrival) for train in trains]
    first = 0
    while first < len(trains):
        end = len(trains)
        if first + size < end:
            cuts = range(first + (size + 1) // 2, first + size + 1)
            end = max(cuts, key=lambda cut: (due[cut] - due[cut - 1], rng.random()))
        stretch, first = trains[first:end], end
        if model.is_affordable(part.instance, stretch, part.rule):
            yield stretch
        elif len(stretch) > 1:
            yield from _stretches(part, stretch, len(stretch) * 2 // 3, rng)
