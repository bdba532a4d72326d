"""The search of a depot: its independent parts, whose proofs and LNS take turns."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from random import Random

from cpshunt.depot.cpsat import model
from cpshunt.depot.instance import Instance, Layout, Slot
from cpshunt.depot.kernel import IS_COMPILED
from cpshunt.depot.lns.neighbourhoods import anneal_from_scratch, park_first_fit, recombine, repair, sweep
from cpshunt.depot.params import SHARES
from cpshunt.depot.part import Part
from cpshunt.depot.proof.bounds import prove, prove_by_tracks
from cpshunt.engine.control import Control, Nested
from cpshunt.engine.result import Stop
from cpshunt.engine.turns import Routine, take_turns


class Search:
    """The search of all parts of a depot. It starts from `pins`, a valid layout of the pinned trains."""

    def __init__(
        self, instance: Instance, pins: Layout, control: Control, *, formulation: str = "auto", seed: int = 0
    ) -> None:
        self._outer, self._control = control, Nested(control)
        self._anneals, self._rng = formulation == "auto", Random(seed)
        self._lock = threading.Lock()
        self._objective, self._unit = 0, instance.unit
        trains = [train for train, stay in enumerate(instance.stays) if stay.tracks]
        rule = model.FORMULATIONS[formulation]
        self.parts = [
            Part(instance, its_trains, pins, rule, self._control, self._report_gain)
            for its_trains in instance.parts(trains)
        ]
        all_gains = sum(instance.stays[train].gain for train in trains)
        self._objective = all_gains - sum(part.current.cost for part in self.parts)
        self._bounds, self._unsolved = dict.fromkeys(self.parts, 0), set(self.parts)
        self._all_gains = self._bound = all_gains
        self._until_loss, self._patience = False, math.inf
        self.has_begun = False
        self.first_plan_seconds = control.elapsed

    @property
    def layout(self) -> dict[int, Slot]:
        return {train: slot for part in self.parts for train, slot in part.current.solution.items()}

    @property
    def bound(self) -> int:
        """No layout gains more."""
        return self._all_gains - sum(part.bound for part in self.parts)

    @property
    def solved(self) -> bool:
        return all(part.solved for part in self.parts)

    def run(self, workers: int, *, until_loss: bool = False, patience: float = math.inf) -> None:
        """Search until every part is solved or, `until_loss`, until one is proved to cost something.

        A routine ends sooner once its part has had `patience` work per train without a better layout.
        """
        self._until_loss, self._patience = until_loss, patience
        self._control.run([self._construct])
        for part in self.parts:
            self._report_bound(part)
        unsolved = [part for part in self.parts if not part.solved]
        if unsolved and not self._control.stopped_by:
            routines = [routine for part in unsolved for routine in self._routines(part, workers)]
            take_turns(routines, self._control, threads=workers)

    def _construct(self) -> None:
        for part in self.parts:
            park_first_fit(part, self._rng)
        self.first_plan_seconds, self.has_begun = self._outer.elapsed, True
        for part in self.parts if self._anneals else ():
            if not part.solved:
                anneal_from_scratch(part, self._rng)

    def _routines(self, part: Part, workers: int) -> list[Routine]:
        """One proof, and searches enough for every thread to find one, however few parts are left."""

        def routine(
            steps: Callable[[Part, Random], Iterator[float]], share: float, waits: float = SHARES.sweeps_first
        ) -> Routine:
            its_steps = self._until_solved(part, steps(part, Random(self._rng.getrandbits(64))))
            return Routine(its_steps, share=share * len(part.trains), spent=waits)

        is_small = len(part.trains) <= SHARES.small_part
        routines = [routine(prove, SHARES.proof_of_small_part if is_small else SHARES.proof_of_large_part)]
        if self._anneals:
            routines.append(routine(sweep, 1, waits=0))
            routines += [routine(recombine, 1 / workers) for _ in range(workers)]
        if self._anneals and not is_small and IS_COMPILED:  # interpreted, it would take many minutes
            routines.append(routine(prove_by_tracks, SHARES.lagrangian, SHARES.lagrangian_waits))
        share = SHARES.repair if self._anneals else 1
        return routines + [routine(repair, share / workers, SHARES.repair_waits) for _ in range(workers)]

    def _until_solved(self, part: Part, steps: Iterator[float]) -> Iterator[float]:
        while not part.solved and (work := next(steps, None)) is not None:
            self._report_bound(part)
            part.idle_work += work
            if part.idle_work > self._patience * len(part.trains):
                return
            yield work
        self._report_bound(part)

    def _report_bound(self, part: Part) -> None:
        """Take the part's bound into that of the depot, and stop if the question is answered."""
        with self._lock:
            bound = part.bound
            self._bound -= bound - self._bounds[part]
            self._bounds[part] = bound
            self._outer.report(objective=self._worth(self._objective), bound=self._worth(self._bound))
            if part.solved:
                self._unsolved.discard(part)
            if not self._unsolved or (self._until_loss and bound):
                self._control.stop(Stop.PROOF)

    def _report_gain(self, gain: int) -> None:
        if gain:
            with self._lock:
                self._objective += gain
                self._outer.report(objective=self._worth(self._objective))

    def _worth(self, gain: int) -> float:
        """Convert a gain into the user's objective."""
        worth = gain * self._unit
        return int(worth) if worth.denominator == 1 else round(float(worth), 3)
