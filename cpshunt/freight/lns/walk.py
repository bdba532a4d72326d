"""One worker's adaptive search, with annealing acceptance."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Annealing, Best, Improver, Scored, Step
from cpshunt.freight.instance import Problem, Schedule
from cpshunt.freight.lns.construct import construct, thin_out
from cpshunt.freight.lns.removals import KINDS, Picker
from cpshunt.freight.lns.repair import Removal, repair, scored, unit
from cpshunt.freight.proof.makeup import loose_makeup

_WORK_PER_JOB = 2e-5
_MARGINS = (60, 120, 240, 480)
_LARGEST = 30
_COOLING_STEPS = 100
_HOTTEST = 0.3
"""As a share of the smallest possible saving."""


def walk(
    problem: Problem, best: Best[Schedule], control: Control, rng: Random, *, leading: bool
) -> Iterator[float]:
    """Search until the solve stops, which raises Stopped. Yields the work of each step.

    The `leading` worker first tries other constructions, which would be the same for every worker.
    """

    def step(
        kind: Callable[[Picker], Removal], start: Scored[Schedule], size: float, rng: Random
    ) -> Step[Schedule]:
        return repair(problem, start.solution, kind(Picker(problem, start.solution, size, rng)), control, rng)

    improver = Improver(best, [partial(step, kind) for kind in KINDS], rng, largest=_LARGEST)
    annealing = Annealing(best, rng, hottest=_HOTTEST * unit(problem), coldest=1, steps=_COOLING_STEPS)
    for schedule in _starts(problem, annealing.current.solution, control) if leading else ():
        best.offer(scored(problem, schedule))
        yield _WORK_PER_JOB * len(problem.jobs)
    while True:
        yield improver.anneal(annealing)


def _starts(problem: Problem, first: Schedule, control: Control) -> Iterator[Schedule]:
    """Tight connections need few tracks, and loose ones few hands. Which is cheaper depends on the yard."""
    yield from thin_out(problem, first, control)
    for margin in _MARGINS:
        control.raise_if_stopped()
        if (targets := loose_makeup(problem, margin)) and targets != first.targets:
            yield (first := construct(problem, targets, control))
            yield from thin_out(problem, first, control)
