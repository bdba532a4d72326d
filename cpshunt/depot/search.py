"""Sharing the workers among the parts of a depot, and among the ways to improve each."""

from __future__ import annotations

import heapq
import threading
from collections.abc import Iterator
from itertools import count
from random import Random

from attrs import define, field

from cpshunt.depot.bounds import prove
from cpshunt.depot.improve import blend, fill, repair, sweep
from cpshunt.depot.model import FORMULATIONS
from cpshunt.depot.part import Part
from cpshunt.depot.problem import Layout, Problem, Slot
from cpshunt.engine.control import Control, Nested
from cpshunt.engine.result import Stop
from cpshunt.errors import InternalError

_HEAD_START = 0.005
"""The work per train that proofs and annealing get before anything else, as they settle most parts."""
_ONE_NIGHT = 60
"""Parts of up to so many trains are mostly solved outright, so their proof gets most of the work."""


@define(order=True)
class _Job:
    """The job that has had the least work for its `share` goes next."""

    turn: float
    number: int
    part: Part = field(order=False)
    steps: Iterator[float] = field(order=False)
    share: float = field(order=False)


class Search:
    """Starts from `pins`, a valid layout of the pinned trains, and only ever improves on it."""

    def __init__(
        self, problem: Problem, pins: Layout, control: Control, *, formulation: str = "auto", seed: int = 0
    ) -> None:
        self._outer, self._control = control, Nested(control)
        self._anneals, self._rng = formulation == "auto", Random(seed)
        self._lock = threading.Lock()
        self._jobs: list[_Job] = []
        self._numbers = count()
        self._objective, self._unit = 0, problem.unit
        trains = [train for train, stay in enumerate(problem.stays) if stay.tracks]
        rule = FORMULATIONS[formulation]
        self.parts = [Part(problem, p, pins, rule, self._control, self._gain) for p in problem.parts(trains)]
        self._all_gains = sum(problem.stays[train].gain for train in trains)
        self._objective = self._all_gains - sum(part.current.cost for part in self.parts)
        self._bounds = dict.fromkeys(self.parts, 0)
        self._bound, self._open = self._all_gains, set(self.parts)
        self._until_loss = False
        self.first_plan_seconds = control.elapsed

    @property
    def layout(self) -> dict[int, Slot]:
        return {train: slot for part in self.parts for train, slot in part.current.solution.items()}

    @property
    def bound(self) -> int:
        return self._all_gains - sum(part.bound for part in self.parts)

    @property
    def solved(self) -> bool:
        return all(part.solved for part in self.parts)

    def run(self, workers: int, *, until_loss: bool = False) -> None:
        """Search until every part is solved or, `until_loss`, until one is proved to cost something."""
        self._until_loss = until_loss
        self._control.run([self._start])
        for part in self.parts:
            self._review(part)
            if not part.solved and not self._control.stopped_by:
                self._add_jobs(part, workers)
        if self._jobs:
            self._control.run([self._work] * workers)
        if any(part.bound > part.current.cost for part in self.parts):
            raise InternalError("a depot assignment is better than its bound")

    def _start(self) -> None:
        for part in self.parts:
            fill(part, self._rng)
        self.first_plan_seconds = self._outer.elapsed
        for part in self.parts if self._anneals else ():
            if not part.solved:
                sweep(part, self._rng)

    def _add_jobs(self, part: Part, workers: int) -> None:
        """Enough for every worker to find one, however few parts are left."""
        small, each = len(part.trains) <= _ONE_NIGHT, 1 / workers
        kinds = [(prove, 0.0, 3 if small else 0.06)]
        kinds += [(blend, 0.0, each)] * workers if self._anneals else []
        kinds += [(repair, _HEAD_START, 0.04 * each if self._anneals else each)] * workers
        for kind, turn, share in kinds:
            steps = kind(part, Random(self._rng.getrandbits(64)))
            heapq.heappush(self._jobs, _Job(turn, next(self._numbers), part, steps, share * len(part.trains)))

    def _work(self) -> None:
        while not self._control.stopped_by:
            with self._lock:
                if not self._jobs:
                    return
                job = heapq.heappop(self._jobs)
            work = None if job.part.solved else next(job.steps, None)
            self._review(job.part)
            if work is not None:
                job.turn += work / job.share
                with self._lock:
                    heapq.heappush(self._jobs, job)

    def _review(self, part: Part) -> None:
        with self._lock:
            bound = part.bound
            self._bound -= bound - self._bounds[part]
            self._bounds[part] = bound
            self._outer.report(objective=self._worth(self._objective), bound=self._worth(self._bound))
            if part.solved:
                self._open.discard(part)
            if not self._open or (self._until_loss and bound):
                self._control.stop(Stop.PROOF)

    def _gain(self, gain: int) -> None:
        with self._lock:
            self._objective += gain
            self._outer.report(objective=self._worth(self._objective))

    def _worth(self, units: int) -> float:
        worth = units * self._unit
        return int(worth) if worth.denominator == 1 else round(float(worth), 3)
