"""How one worker builds a first schedule. The kernel does most of the work, and CP-SAT what it cannot."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from random import Random
from typing import Any

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Incumbent, Partial, effort_since
from cpshunt.engine.turns import Routine, in_turns
from cpshunt.passenger.cpsat.matching import Matching
from cpshunt.passenger.kernel.constants import INF
from cpshunt.passenger.kernel.operators import KernelConstruction
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.lns.salvage import salvage
from cpshunt.passenger.lns.window import WindowNeighbourhoods
from cpshunt.passenger.params import PRICE_CAPS, RESTRICTED_SHARES, SHARES, WINDOWS
from cpshunt.passenger.schedule import Schedule, making_way, placed_units, unserved
from cpshunt.passenger.schedule.to_plan import is_valid

BY_KERNEL, BY_CP_SAT, BY_MENDING = "first plan by ruin and recreate", "first plan by CP-SAT", "mending"
AT_CAPPED_PRICES = "first plan at capped prices"


class Construction:
    """Offers the incumbent ever fuller partial schedules, and then a complete one.

    Several routines take turns: the kernel; insertion by CP-SAT, while the kernel is stalled or has ended;
    the kernel at capped prices, while it is stalled and the scenario lets it give up tasks or departures; and
    in replanning, windows around the violations of the earlier plan.
    """

    def __init__(
        self,
        records: Records,
        windows: WindowNeighbourhoods,
        incumbent: Incumbent[Schedule, Any],
        control: Control,
        rng: Random,
    ) -> None:
        self._records, self._instance, self._restrictions = records, records.instance, records.restrictions
        self._windows, self._incumbent, self._control, self._rng = windows, incumbent, control, rng
        self._kernel: KernelConstruction | None = None
        self._has_kernel_ended = False
        self._idle_steps = 0
        self._shares = SHARES if self._restrictions.is_empty else RESTRICTED_SHARES

    def steps(self, start: Schedule, patience: float = math.inf) -> Iterator[float]:
        """Yield the work of each step. It keeps what it can of `start`, or of the earlier plan if any.

        It ends if there is no matching, and after `patience` steps of CP-SAT without a gain.
        """
        instance, restrictions = self._instance, self._restrictions
        replans = restrictions.prices is not None
        if replans:
            start = salvage(instance, restrictions.earlier, restrictions, self._control)
        self._start, self._matching = start, Matching()
        self._windows.lost = lost = self._missing(start)
        if start and not lost and all(sink.cancellable for sink in unserved(instance, start)):
            self._offer(start, 0, is_trusted=replans)
            yield 0.0
        elif replans and lost:
            self._offer(start, len(lost), is_trusted=True)
        kernel, share = Routine(self._by_kernel()), self._shares.of_cp_sat(len(instance.scenario.units))
        routines = [kernel, Routine(self._by_cp_sat(), self._wants_cp_sat, share=share)]
        weights = instance.scenario.weights
        if (weights.cancelled_task, weights.cancelled_departure, weights.late_minute) != (None, None, None):
            routines.append(Routine(self._at_capped_prices(), self._is_stalled, share=max(1, share)))
        if replans and self._windows.can_mend:
            kernel.spent = WINDOWS.head_start
            routines.append(Routine(self._by_mending()))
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
        self._has_kernel_ended = True

    def _at_capped_prices(self) -> Iterator[float]:
        """Go on from the kernel's schedule. The improvement wins back what is given up for no good reason."""
        assert self._kernel
        began, stalled = time.monotonic(), self._kernel
        records = Records(self._instance, self._restrictions, self._control.raise_if_stopped, PRICE_CAPS)
        start = making_way(self._instance, stalled.schedule)
        kernel = KernelConstruction(records, self._control, self._rng, start, stalled.matching)
        self._report(kernel, AT_CAPPED_PRICES, stalled.unplaced, began)
        yield kernel.work
        while kernel.unplaced:
            unplaced, began = kernel.unplaced, time.monotonic()
            _, work = kernel.run(INF, SHARES.batch)
            self._report(kernel, AT_CAPPED_PRICES, unplaced, began)
            yield work

    def _run_batch(self, kernel: KernelConstruction) -> tuple[int, float]:
        """Run the kernel for one turn. Returns the steps that count as iterations, and the work.

        Under restrictions a turn counts as one step, so that the kernel leaves iterations for CP-SAT.
        """
        patience = self._shares.patience(len(kernel.matching))
        if self._restrictions.is_empty:
            return kernel.run(int(min(self._incumbent.steps_left, patience)), SHARES.batch)
        return 1, kernel.run(INF if self._wants_cp_sat() else patience, SHARES.batch)[1]

    def _place_pinned(self) -> Iterator[float]:
        """The kernel cannot see to it that a stay is the longest, so CP-SAT places those blocks first."""
        pinned = self._restrictions.longest_stay.keys()
        if not pinned.isdisjoint(self._missing(self._start)):
            inserter = self._inserter()
            while inserter.bring_forward(pinned):
                yield self._insert(inserter)
            self._start, self._matching = inserter.schedule, inserter.matching

    def _is_stalled(self) -> bool:
        kernel = self._kernel
        return bool(kernel and kernel.idle_steps > self._shares.patience(len(kernel.matching)))

    def _wants_cp_sat(self) -> bool:
        return self._has_kernel_ended or self._is_stalled()

    def _by_cp_sat(self) -> Iterator[float]:
        """Insert by CP-SAT. It starts again from the kernel's schedule when that is the fullest so far."""
        inserter, fewest = self._inserter(), math.inf
        while inserter.unplaced:
            fewest = min(fewest, inserter.unplaced)
            yield self._insert(inserter)
            if self._kernel and 0 < self._kernel.unplaced < fewest:
                inserter = self._inserter()

    def _inserter(self) -> Inserter:
        """Start from the kernel's schedule or the given one, unless that is complete and so was refused."""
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
            began, step = time.monotonic(), self._windows.around_violations(self._rng)
            if step.found:
                self._incumbent.offer(step.found)
            self._incumbent.count(effort_since(began, BY_MENDING, len(self._windows.lost) * bool(step.found)))
            yield step.work

    def _report(
        self, builder: KernelConstruction | Inserter, name: str, unplaced: int, began: float, steps: int = 1
    ) -> None:
        effort = effort_since(began, name, unplaced - builder.unplaced, steps)
        partial = self._incumbent.partial
        if partial is None or builder.unplaced < partial.missing:
            self._offer(builder.schedule, builder.unplaced, is_trusted=isinstance(builder, Inserter))
        self._incumbent.count(effort)

    def _offer(self, schedule: Schedule, unplaced: int, *, is_trusted: bool) -> None:
        """Offer a schedule. The kernel may not know every rule, so one of its own is checked first."""
        if unplaced:
            self._idle_steps = 0
            self._incumbent.offer_partial(Partial(schedule, unplaced))
        elif is_trusted or is_valid(self._instance, schedule):
            self._incumbent.offer(self._restrictions.scored(self._instance, schedule))

    def _missing(self, schedule: Schedule) -> list[str]:
        placed = placed_units(schedule)
        return [unit.name for unit in self._instance.scenario.units if unit.name not in placed]
