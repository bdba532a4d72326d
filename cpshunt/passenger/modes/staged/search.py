"""Stages 2 and 3: insertion and LNS, first with one route a move and then with all."""

from __future__ import annotations

import math
from collections.abc import Iterator
from random import Random

from attrs import frozen

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Best, Improver
from cpshunt.passenger.attempt import patience
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.improvement import MOST_BLOCKS, neighbourhoods, scored
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.modes.staged.fixing import Fixing
from cpshunt.passenger.modes.staged.outline import Outline
from cpshunt.passenger.modes.staged.strategies import Decision
from cpshunt.passenger.schedule import Schedule, placed_blocks

_SHARE_OF_STAGE_2 = 0.4
"""Kamenga et al. give it 600 s, and stage 3 900 s."""


@frozen
class StagedSearch:
    """One worker's search. All workers have the same `outline`, and share their `best` schedule."""

    instance: Instance
    geography: Geography
    outline: Outline
    fixed: Decision
    best: Best[Schedule]
    control: Control
    rng: Random

    def steps(self, seconds: float) -> Iterator[None]:
        """Ends when stage 3 stalls. Stage 2 gets its share of `seconds`, unless it stalls sooner."""
        steps = patience(self.instance.scenario)
        deadline = self.control.elapsed + _SHARE_OF_STAGE_2 * seconds
        fix, var = (Fixing(self.instance, self.outline, self.fixed, self.rng, one) for one in (True, False))
        inserter = self._inserter(fix, {})
        for _ in self._stage(inserter, fix, most_insertions=steps // 2, most_idle=steps // 4):
            yield
            if self.control.elapsed > deadline:
                break
        inserter = self._inserter(var, inserter.schedule)
        yield from self._stage(inserter, var, most_insertions=math.inf, most_idle=steps)

    def _inserter(self, guide: Fixing, schedule: Schedule) -> Inserter:
        matching = self.outline.matching | placed_blocks(schedule)
        return Inserter(
            self.instance, self.geography, self.control, self.rng, guide, schedule=schedule, matching=matching
        )

    def _stage(
        self, inserter: Inserter, guide: Fixing, *, most_insertions: float, most_idle: int
    ) -> Iterator[None]:
        best, control, insertions = self.best, self.control, 0
        while best.current is None and inserter.unplaced and insertions < most_insertions:
            inserter.step()
            insertions += 1
            control.report(steps=1, unplaced=inserter.unplaced)
            if inserter.is_complete:
                best.offer(scored(self.instance, inserter.schedule))
            yield
        choices = neighbourhoods(self.instance, self.geography, control, guide)
        improver, idle = Improver(best, choices, self.rng, largest=MOST_BLOCKS), 0
        while (start := best.current) and idle < most_idle:
            improver.step(start)
            yield
            idle = 0 if best.current.cost < start.cost else idle + 1
