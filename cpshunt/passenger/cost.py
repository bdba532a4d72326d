"""What a plan costs."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import frozen

from cpshunt.passenger.plan import Couple, Move, Plan, Service, Split
from cpshunt.passenger.rules import Weights
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.yard import Junction, Yard


@frozen(kw_only=True)
class Tally:
    """The work in a plan. Driving is counted at its least duration, however slowly it is done."""

    moves: int
    driving_seconds: int
    splits: int
    couplings: int
    skipped_tasks: int

    def cost(self, weights: Weights) -> int:
        return (
            self.moves * weights.move
            + self.driving_seconds * weights.driving_second
            + self.splits * weights.split
            + self.couplings * weights.coupling
            + self.skipped_tasks * weights.skipped_task
        )


def driving_seconds(yard: Yard, path: Iterable[str]) -> int:
    """The least duration of a move over `path`, which includes its origin and destination."""
    parts = map(yard.part, path)
    return max(
        1,
        sum(
            p.switches * yard.switch_seconds if isinstance(p, Junction) else yard.track_seconds for p in parts
        ),
    )


def tally(scenario: Scenario, plan: Plan) -> Tally:
    """Count the work in a valid plan."""
    moves = [a for a in plan.actions if isinstance(a, Move)]
    served = {(unit, a.task) for a in plan.actions if isinstance(a, Service) for unit in a.units}
    return Tally(
        moves=len(moves),
        driving_seconds=sum(driving_seconds(scenario.yard, (m.track, *m.path)) for m in moves),
        splits=sum(len(a.parts) - 1 for a in plan.actions if isinstance(a, Split)),
        couplings=sum(len(a.parts) - 1 for a in plan.actions if isinstance(a, Couple)),
        skipped_tasks=sum((u.name, task.name) not in served for u in scenario.units for task in u.tasks),
    )
