"""The search for a plan that is to be written for the Robust Rail evaluator.

That evaluator gets some splits and couplings of three or more units wrong. The writer mends most of them. For
the rest, a second search goes on from the first one's plan, under matchings that avoid them. Whether there is
a plan, and the bound, are settled by the first search alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from attrs import evolve

from cpshunt.engine.control import Control, Nested
from cpshunt.engine.incumbent import Checked
from cpshunt.engine.result import Result, Status
from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Slot, Unit
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.formats.robust_rail.formation import mistakes
from cpshunt.passenger.formats.robust_rail.rewriting import rewritten
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Target
from cpshunt.passenger.lns.salvage import salvage
from cpshunt.passenger.params import EVALUATOR
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Schedule, placed_blocks, suited_to, units_of
from cpshunt.passenger.schedule.to_plan import to_plan
from cpshunt.passenger.search import Options, Search


class ForEvaluator(Nested):
    """The control of the first `search`. It ends that early if its plan needs a second one."""

    def __init__(self, instance: Instance, outer: Control, options: Options, ids: RobustRailIds) -> None:
        super().__init__(outer, reports=True)
        self._instance, self._options, self._ids = instance, options, ids
        self._reserve = EVALUATOR.share * outer.remaining
        self._last_judged: tuple[Plan | None, set[str]] = None, set()
        self._plan: Plan | None = None
        self.search = Search(instance, self, evolve(options, on_plan=self._note))

    def _note(self, plan: Plan, cost: int) -> None:
        self._plan = plan
        if self._options.on_plan:
            self._options.on_plan(plan, cost)

    @property
    def remaining(self) -> float:
        left = super().remaining
        return 0.0 if left < self._reserve and self._plan and self._misread(self._plan) else left

    def mended(self, result: Result[Plan]) -> Result[Plan]:
        """The result of the first search, with the second one's plan if that is needed and found.

        A plan that is proved optimal gives way only to another.
        """
        if not result.plan or self._outer.stopped_by or not self._misread(result.plan):
            return result
        best = self._search_again()
        if best is None or (result.status is Status.OPTIMAL and best.cost != result.objective):
            return result
        self._outer.report(objective=best.cost)
        status = Status.OPTIMAL if best.cost == result.bound else Status.FEASIBLE
        return evolve(result, plan=best.plan, objective=best.cost, status=status)

    def _search_again(self) -> Checked[Plan] | None:
        """Match the misread units otherwise until none are left. Then improve the plan, if asked to."""
        instance, control = self._instance, Nested(self._outer, self._reserve)
        blocks = (block for source in instance.sources for block in instance.blocks[source])
        targets = safe = {block: self._safe_targets(block) for block in blocks}
        options, schedule = self._options.silent(remedy=False), self.search.schedule or {}
        quick = evolve(options, first=True, workers=1, seconds=EVALUATOR.attempt_share * self._reserve)
        for attempt in range(EVALUATOR.attempts):
            misread = self._misread(to_plan(instance, schedule)) if schedule else set()
            matching = placed_blocks(schedule)
            wrong = {b: target for b, target in matching.items() if misread & units_of(schedule, b)}
            # An attempt that found nothing leaves no schedule, and the next begins afresh.
            targets = _without(targets, wrong) if wrong else safe
            restrictions = Restrictions(targets=targets)
            kept = suited_to(schedule, {b: target for b, target in matching.items() if b not in wrong})
            search = Search(instance, control, evolve(quick, seed=options.seed + attempt), restrictions)
            search.run(control.call(partial(salvage, instance, kept, restrictions, control)))
            found = search.incumbent.best
            schedule = (search.schedule or {}) if found else {}
            if found and not self._misread(found.plan):
                if options.first:
                    return found
                search = Search(instance, control, options, restrictions, self._check)
                search.incumbent.offer_plan(found)
                search.run(schedule)
                return search.incumbent.best
            if control.stopped_by:
                break
        return None

    def mistakes(self, plan: Plan) -> int:
        """How many splits and couplings the evaluator gets wrong, even after the writer's mending."""
        scenario = self._instance.scenario
        return len(list(mistakes(rewritten(plan, scenario, self._ids), scenario, self._ids)))

    def _misread(self, plan: Plan) -> set[str]:
        """The units of the long trains that the evaluator gets wrong, even after the writer's mending."""
        judged, units = self._last_judged
        if plan is not judged:
            scenario = self._instance.scenario
            found = mistakes(rewritten(plan, scenario, self._ids), scenario, self._ids)
            units = {unit for mistake in found if len(mistake.units) > 2 for unit in mistake.units}
            self._last_judged = plan, units
        return units

    def _check(self, schedule: Schedule) -> Checked[Plan] | None:
        scenario, plan = self._instance.scenario, to_plan(self._instance, schedule)
        if self._misread(plan) or not check(scenario, plan).valid:
            return None
        return Checked(plan, tally(scenario, plan).cost(scenario.weights))

    def _safe_targets(self, block: Block) -> list[Target]:
        """The block's targets for which it does no harm if the evaluator mirrors it.

        A split mirrors what it leaves, unless that holds the unit which the scenario lists first. A coupling
        mirrors either its parts or the whole train.
        """
        targets = self._instance.estimates.targets(block)
        if _is_symmetric(block.units):
            return list(targets)
        arrivals = self._instance.scenario.arrivals
        listed_first = {train.units[0 if self._ids.version >= 3 else -1] for train in arrivals}
        if block.is_cut and block.source.entry and listed_first.isdisjoint(block.units):
            targets = tuple(t for t in targets if t.sink.either_order and not block.is_coupled(t))
        return [
            t
            for t in targets
            if not block.is_coupled(t) or t.sink.either_order or _is_symmetric(t.sink.slots)
        ]


def _without(targets: dict[Block, list[Target]], wrong: dict[Block, Target]) -> dict[Block, list[Target]]:
    """Forbid the longest of the blocks that were misread to be cut or coupled as it was."""
    block = max(wrong, key=lambda block: (block.is_cut or block.is_coupled(wrong[block]), len(block.units)))
    if block.is_cut and len(block.units) > 1:
        return targets | {block: []}
    return targets | {block: [target for target in targets[block] if target.sink is not wrong[block].sink]}


def _is_symmetric(train: Sequence[Unit | Slot]) -> bool:
    types = [each.type for each in train]
    return types == types[::-1]
