"""One worker's way to a first schedule. The kernel does most of the work, and CP-SAT what it cannot."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from random import Random
from typing import Any

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Incumbent, Partial, effort_since
from cpshunt.engine.turns import Routine, in_turns
from cpshunt.passenger.cpsat.matching import Matching
from cpshunt.passenger.kernel.operators import KernelConstruction
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.lns.salvage import salvage
from cpshunt.passenger.lns.window import Windows
from cpshunt.passenger.params import RESTRICTED_SHARES, SHARES, WINDOWS
from cpshunt.passenger.schedule import Schedule, placed_blocks, unserved
from cpshunt.passenger.schedule.to_plan import is_valid

BY_KERNEL, BY_CP_SAT, BY_MENDING = "first plan by ruin and recreate", "first plan by CP-SAT", "mending"


class Construction:
    """Offers the incumbent each partial schedule that lacks less than before, and then a complete one."""

    def __init__(
        self,
        records: Records,
        windows: Windows,
        incumbent: Incumbent[Schedule, Any],
        control: Control,
        rng: Random,
    ) -> None:
        self._records, self._instance, self._restrictions = records, records.instance, records.restrictions
        self._windows, self._incumbent, self._control, self._rng = windows, incumbent, control, rng
        self._kernel: KernelConstruction | None = None
        self._is_kernel_spent = False
        self._idle_steps = 0
        self._shares = SHARES if self._restrictions.is_empty else RESTRICTED_SHARES

    def steps(self, start: Schedule, patience: float = math.inf) -> Iterator[float]:
        """The work of each step. It keeps what it can of `start`, or of the earlier plan if there is one.

        It ends if there is no matching, and after `patience` steps of CP-SAT without a gain.
        """
        instance, restrictions = self._instance, self._restrictions
        if restrictions.prices:
            start = salvage(instance, restrictions.earlier, restrictions, self._control)
        self._start, self._matching = start, Matching()
        self._windows.lost = lost = self._missing(start)
        if start and not lost and all(sink.cancellable for sink in unserved(instance, start)):
            self._offer(start, 0, is_trusted=bool(restrictions.prices))
            yield 0.0
        elif restrictions.prices and lost:
            self._offer(start, len(lost), is_trusted=True)
        mends = bool(restrictions.prices) and self._windows.can_mend
        routines = [
            Routine(self._by_kernel(), spent=WINDOWS.head_start * mends),
            Routine(
                self._by_cp_sat(), self._wants_cp_sat, share=self._shares.of_cp_sat(len(instance.sources))
            ),
            *([Routine(self._by_mending())] if mends else []),
        ]
        for work in in_turns(routines):
            yield work
            if self._idle_steps > patience:
                return

    def _by_kernel(self) -> Iterator[float]:
        yield from self._place_pinned()
        began, units = time.monotonic(), len(self._instance.scenario.units)
        kernel = KernelConstruction(self._records, self._control, self._rng, self._start, self._matching)
        if kernel.matching and not (self._restrictions.past and kernel.has_lost_start):
            self._kernel = kernel
            self._report(kernel, BY_KERNEL, units, began)
            yield kernel.work
            while kernel.unplaced:
                unplaced, began = kernel.unplaced, time.monotonic()
                steps, work = self._run_batch(kernel)
                self._report(kernel, BY_KERNEL, unplaced, began, steps)
                yield work
        # There is no matching, the kernel cannot express the past, or the checker has refused its schedule.
        self._is_kernel_spent = True

    def _run_batch(self, kernel: KernelConstruction) -> tuple[int, float]:
        """Run the kernel for one turn. Returns the steps that count as iterations, and the work.

        Under restrictions a turn counts as one step, so that the kernel leaves iterations for CP-SAT.
        """
        patience = self._shares.patience(len(kernel.matching))
        if self._restrictions.is_empty:
            return kernel.run(int(min(self._incumbent.steps_left, patience)), SHARES.batch)
        return 1, kernel.run(sys.maxsize if self._wants_cp_sat() else patience, SHARES.batch)[1]

    def _place_pinned(self) -> Iterator[float]:
        """The kernel cannot see to it that a stay is the longest, so CP-SAT places those blocks first."""
        pinned = self._restrictions.longest_stay.keys()
        if not pinned.isdisjoint(self._missing(self._start)):
            inserter = self._inserter()
            while inserter.bring_forward(pinned):
                yield self._insert(inserter)
            self._start, self._matching = inserter.schedule, inserter.matching

    def _wants_cp_sat(self) -> bool:
        kernel = self._kernel
        return self._is_kernel_spent or bool(
            kernel and kernel.idle_steps > self._shares.patience(len(kernel.matching))
        )

    def _by_cp_sat(self) -> Iterator[float]:
        """It begins again from the kernel's schedule whenever that lacks less than its own ever did."""
        inserter, fewest = self._inserter(), math.inf
        while inserter.unplaced:
            fewest = min(fewest, inserter.unplaced)
            yield self._insert(inserter)
            if self._kernel and 0 < self._kernel.unplaced < fewest:
                inserter = self._inserter()

    def _inserter(self) -> Inserter:
        kernel, schedule, matching = self._kernel, self._start, self._matching
        if kernel and kernel.unplaced:
            schedule, matching = kernel.schedule, kernel.matching
        elif not self._missing(schedule):
            schedule = {}
        return Inserter(self._instance, self._restrictions, self._control, self._rng, schedule, matching)

    def _insert(self, inserter: Inserter) -> float:
        unplaced, began = inserter.unplaced, time.monotonic()
        work = inserter.step()
        self._idle_steps += 1
        self._report(inserter, BY_CP_SAT, unplaced, began)
        return work

    def _by_mending(self) -> Iterator[float]:
        for _ in range(WINDOWS.most_tries):
            began, step = time.monotonic(), self._windows.around_faults(self._rng)
            if step.found:
                self._incumbent.offer(step.found)
            self._incumbent.count(effort_since(began, BY_MENDING, len(self._windows.lost) * bool(step.found)))
            yield step.work

    def _report(
        self, builder: KernelConstruction | Inserter, name: str, unplaced: int, began: float, steps: int = 1
    ) -> None:
        effort, partial = (
            effort_since(began, name, unplaced - builder.unplaced, steps),
            self._incumbent.partial,
        )
        if partial is None or builder.unplaced < partial.missing:
            self._offer(builder.schedule, builder.unplaced, is_trusted=isinstance(builder, Inserter))
        self._incumbent.count(effort)

    def _offer(self, schedule: Schedule, unplaced: int, *, is_trusted: bool) -> None:
        """The kernel may not know every rule, so a schedule of its own that breaks one is dropped."""
        if unplaced:
            self._idle_steps = 0
            self._incumbent.offer_partial(Partial(schedule, unplaced))
        elif is_trusted or is_valid(self._instance, schedule):
            self._incumbent.offer(self._restrictions.scored(self._instance, schedule))

    def _missing(self, schedule: Schedule) -> list[str]:
        placed = {unit.name for block in placed_blocks(schedule) for unit in block.units}
        return [unit.name for unit in self._instance.scenario.units if unit.name not in placed]
