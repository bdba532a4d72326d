"""How replanning, pins and staged strategies steer the search."""

from __future__ import annotations

from collections.abc import Sequence

from cpshunt.passenger.cpsat.block.domain import TrainDomain
from cpshunt.passenger.cpsat.block.variables import Model
from cpshunt.passenger.instance.trains import Block, Target, Train
from cpshunt.passenger.schedule import Schedule


class Guide:
    """Changes nothing. A subclass overrides what it needs, and may be called from several threads."""

    def targets(self, block: Block, targets: Sequence[Target]) -> Sequence[Target]:
        """Those of `targets` that the block may take. With none, its source is not cut that way."""
        return targets

    def freedom(self, train: Train, freedom: TrainDomain, *, freed: bool) -> TrainDomain:
        """What the train may do in one step, given what the search would allow.

        A train that is not `freed` keeps its tracks and only slides in time. One that is far in time from
        the freed trains does not change at all, and is not asked about.
        """
        return freedom

    def may_eject(self, block: Block) -> bool:
        """Whether a placed block may be taken out to make room for another."""
        return True

    def extend(self, model: Model) -> None:
        """Add constraints and charges to the model of a step, which holds only some of the trains."""

    def price(self, schedule: Schedule) -> int:
        """What a complete schedule costs on top of its plan: at least what `extend` charges for it."""
        return 0


UNGUIDED = Guide()
