"""One worker's search: for a first plan until some worker has one, and then for cheaper ones.

In both, the kernel's ruin and recreate does most of the work, and CP-SAT what the kernel cannot.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from random import Random
from typing import TypeAlias

from attrs import evolve, frozen

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Best, Improver, one_step
from cpshunt.engine.result import Effort
from cpshunt.passenger.finish import check_unplaced
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel.annealing import Annealing
from cpshunt.passenger.kernel.construction import Construction
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.improvement import MOST_BLOCKS, neighbourhoods, scored
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.lns.restart import Restart
from cpshunt.passenger.params import SHARES
from cpshunt.passenger.schedule import Schedule
from cpshunt.passenger.schedule.to_plan import to_plan

FIRST_BY_KERNEL, FIRST_BY_CP_SAT = "first plan by ruin and recreate", "first plan by CP-SAT"
Start: TypeAlias = Callable[[Instance, Geography], Schedule]


@frozen
class StepReport:
    """Before the first plan, the steps left so many units `unplaced`."""

    effort: Effort
    unplaced: int | None = None


class Searcher:
    """`tell` hears of its steps, and `on_partial` of each partial schedule that lacks less than any before.

    It keeps what it can of the schedule that `start` gives. It takes no more than `steps_left` at a time.
    """

    def __init__(
        self,
        instance: Instance,
        best: Best[Schedule],
        control: Control,
        seed: str,
        tell: Callable[[StepReport], None],
        on_partial: Callable[[Schedule], None] = lambda schedule: None,
        *,
        start: Start = lambda instance, geography: {},
        steps_left: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self._instance, self._best, self._control, self._rng = instance, best, control, Random(seed)
        self._tell, self._on_partial, self._start, self._steps_left = tell, on_partial, start, steps_left
        self._fewest_unplaced = math.inf

    def steps(self) -> Iterator[float]:
        """The work of each."""
        geography = Geography(self._instance)
        records = Records(self._instance, geography, self._control.raise_if_stopped)
        yield from self._construct(records, geography)
        yield from self._improve(records, geography)

    def _construct(self, records: Records, geography: Geography) -> Iterator[float]:
        """CP-SAT joins in while the kernel is stalled, the more so the smaller the scenario is."""
        instance, control, rng, began = self._instance, self._control, self._rng, time.monotonic()
        kernel = Construction(records, geography, control, rng, self._start(instance, geography))
        if not (blocks := len(kernel.matching)):
            return
        self._conclude(kernel, FIRST_BY_KERNEL, len(instance.scenario.units), began)
        yield kernel.work
        inserter, credit = None, 0.0
        while self._best.current is None and kernel.unplaced:
            has_stalled = kernel.idle_steps > SHARES.patience(blocks)
            if not has_stalled:
                inserter, credit = None, 0.0
            if credit > 0:
                inserter = inserter or Inserter(
                    instance, geography, control, rng, schedule=kernel.schedule, matching=kernel.matching
                )
                credit -= (work := self._insert(inserter))
            else:
                unplaced, began = kernel.unplaced, time.monotonic()
                steps, work = kernel.run(int(min(self._steps_left(), SHARES.patience(blocks))), SHARES.batch)
                credit += has_stalled * SHARES.of_cp_sat(blocks) * work
                self._conclude(kernel, FIRST_BY_KERNEL, unplaced, began, steps)
            yield work
        if self._best.current is None:  # the checker refused the kernel's schedule
            inserter = Inserter(instance, geography, control, rng)
            while self._best.current is None:
                yield self._insert(inserter)

    def _insert(self, inserter: Inserter) -> float:
        unplaced, began = inserter.unplaced, time.monotonic()
        work = inserter.step()
        self._conclude(inserter, FIRST_BY_CP_SAT, unplaced, began)
        return work

    def _is_valid(self, schedule: Schedule) -> bool:
        return check_unplaced(self._instance.scenario, to_plan(self._instance, schedule)).valid

    def _conclude(
        self, builder: Construction | Inserter, name: str, unplaced: int, began: float, steps: int = 1
    ) -> None:
        effort = evolve(one_step(name, unplaced - builder.unplaced, began), steps=steps)
        if not builder.unplaced:
            if isinstance(builder, Inserter) or self._is_valid(builder.schedule):
                self._best.offer(scored(self._instance, builder.schedule))
        elif builder.unplaced < self._fewest_unplaced:
            self._fewest_unplaced = builder.unplaced
            self._on_partial(builder.schedule)
        self._tell(StepReport(effort, builder.unplaced))

    def _improve(self, records: Records, geography: Geography) -> Iterator[float]:
        """The two take turns, CP-SAT's the rarer the larger the scenario is and the less it gains."""
        best, rng = self._best, self._rng

        def tell(effort: Effort) -> None:
            self._tell(StepReport(effort))

        annealing = Annealing(records, self._control, rng, self._is_valid)
        kernel = Improver(best, [annealing], rng, largest=1, tell=tell)
        choices = neighbourhoods(self._instance, geography, self._control)
        choices = [choice for choice in choices if not isinstance(choice, Restart)]  # the kernel's own work
        cp_sat = Improver(best, choices, rng, largest=MOST_BLOCKS, tell=tell)
        share, credit = SHARES.of_cp_sat(len(self._instance.scenario.units)), 0.0
        while start := best.current:
            if credit > 0:
                work = cp_sat.step(start)
                credit -= work if best.current and best.current.cost == start.cost else 0
            else:
                work = kernel.step(start)
                credit += share * work
            yield work
