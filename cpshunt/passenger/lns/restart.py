"""A way out of a plan that no small step improves: take many trains out, put them back, and polish that."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from random import Random

from attrs import define

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Neighbourhood, Scored, Step
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Passer
from cpshunt.passenger.lns import selection
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.guide import Guide
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.lns.locality import joints_of
from cpshunt.passenger.schedule import Schedule, placed_blocks

_BLOCKS = 4, 9
_TRIES_EACH = 2
_PATIENCE = 6
_SIZE = 1.4


@define
class Restart:
    """It is slow, so it does nothing unless the cost is the same as when it was last asked."""

    instance: Instance
    geography: Geography
    control: Control
    guide: Guide
    score: Callable[[Schedule], Scored[Schedule]]
    polishers: Sequence[Neighbourhood[Schedule]]
    name: str = "restart"
    _seen: float = math.inf

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        stalled, self._seen = start.cost == self._seen, start.cost
        if not stalled:
            return Step(found=None, finished=True, work=0.0)
        kept = self._remainder(start.solution, rng)
        inserter = Inserter(
            self.instance, self.geography, self.control, rng, self.guide, schedule=kept, afresh=True
        )
        work = sum(inserter.step() for _ in range(_TRIES_EACH * inserter.unplaced) if inserter.unplaced)
        if not inserter.is_complete:
            return Step(found=None, finished=True, work=work)
        current, idle = self.score(inserter.schedule), 0
        while idle < _PATIENCE:
            step = rng.choice(self.polishers)(current, _SIZE, rng)
            idle = 0 if step.found and step.found.cost < current.cost else idle + 1
            current, work = step.found or current, work + step.work
        return Step(found=current if current.cost <= start.cost else None, finished=True, work=work)

    def _remainder(self, schedule: Schedule, rng: Random) -> Schedule:
        """Without some related blocks, and all that are split or coupled with them."""
        instance, placed = self.instance, placed_blocks(schedule)
        distance = rng.choice((selection.by_track, selection.by_queue, selection.by_composition))
        out = selection.related(
            instance, self.geography.tours, schedule, distance, rng.randint(*_BLOCKS), rng
        )
        joints = {joint for block in out for joint in joints_of(instance, block, [placed[block]])}

        def stays(block: Block) -> bool:
            return block not in out and joints.isdisjoint(joints_of(instance, block, [placed[block]]))

        trains = {t for b in filter(stays, placed) for t in (b, *joints_of(instance, b, [placed[b]]))}
        return {train: was for train, was in schedule.items() if train in trains or isinstance(train, Passer)}
