"""The staged strategies of Kamenga et al. (2021), section 5: fix some decisions first, then make the rest.

Stage 1 is in `stage_one.py`. Stages 2 and 3 are the one search, restricted to what stage 1 has fixed: first
with one route between two tracks, and then with all.
"""

from __future__ import annotations

from collections.abc import Mapping

from attrs import evolve, frozen

from cpshunt.clock import Period
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Incumbent, totals
from cpshunt.engine.result import Reason, Result
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Target, Train
from cpshunt.passenger.modes.staged.stage_one import Decision, FirstStage, first_stage
from cpshunt.passenger.params import STAGES, TURNS
from cpshunt.passenger.restrictions import FixedService, Restrictions
from cpshunt.passenger.search import Options, Search


@frozen
class Strategy:
    """Which decisions stage 1 makes, and which of those stages 2 and 3 keep `fixed` (their table 5)."""

    decided_first: Decision
    fixed: Decision


_MATCHING, _MAINTENANCE, _PARKING = Decision

STRATEGIES: Mapping[str, Strategy] = {
    "S-FM": Strategy(decided_first=_MATCHING, fixed=_MATCHING),
    "S-FMM": Strategy(decided_first=_MATCHING | _MAINTENANCE, fixed=_MATCHING | _MAINTENANCE),
    "S-FMMP": Strategy(
        decided_first=_MATCHING | _MAINTENANCE | _PARKING, fixed=_MATCHING | _MAINTENANCE | _PARKING
    ),
    "S-FP": Strategy(decided_first=_MATCHING | _MAINTENANCE | _PARKING, fixed=_PARKING),
}


def solve_in_stages(instance: Instance, control: Control, options: Options, name: str) -> Result[Plan]:
    """Solve by the strategy of this name. What a stage fixes may rule out any plan, so there is no bound."""
    strategy = STRATEGIES[name]
    decided = control.call(lambda: first_stage(instance, strategy.decided_first, control, options.seed))
    if not isinstance(decided, FirstStage):
        text = f"Stage 1 of {name} {decided}. The default search may still find a plan."
        reason = Reason(text=text) if decided else None
        return evolve(Incumbent[None, Plan](control, lambda _: None).result(), reason=reason)
    fixed = restrictions(instance, decided, strategy.fixed)
    patience = TURNS.patience(len(instance.scenario.units)) // STAGES.impatience_of_stage_2
    brief = evolve(
        options,
        seconds=STAGES.share_of_stage_2 * control.remaining,
        seconds_to_plan=STAGES.share_to_plan_in_stage_2 * control.remaining,
        patience=patience,
    )
    second = Search(instance, control, brief, evolve(fixed, one_route=True))
    second.run()
    if control.stopped_by or second.conflict or (options.first and second.incumbent.best):
        return second.result()
    third = Search(instance, control, options, fixed)
    third.incumbent.best = second.incumbent.best
    third.run(second.schedule)
    result = third.result()
    return evolve(result, statistics=totals([*second.incumbent.result().statistics, *result.statistics]))


def restrictions(instance: Instance, decided: FirstStage, fixed: Decision) -> Restrictions:
    """State the `fixed` decisions as restrictions. Every strategy keeps the blocks that stage 1 has cut."""

    def is_open(block: Block, target: Target) -> bool:
        if Decision.MATCHING in fixed:
            return target == decided.matching[block]
        last = decided.parking[block][-1:]
        if block.is_coupled(target):
            return last == decided.parking.get(instance.outbound[target.sink])
        return not target.sink.anywhere or any(track in instance.parking for track in last)

    services: dict[Train, dict[str, FixedService | None]] = {}
    if Decision.MAINTENANCE in fixed:
        trains: list[Train] = [*instance.inbound.values(), *decided.matching]
        services = {train: dict.fromkeys(task.name for task in train.tasks) for train in trains}
        for block, planned in decided.services.items():
            for service in planned:
                starts = Period(service.start, service.start).widened(STAGES.slip_seconds)
                services[block][service.task] = FixedService(
                    track=service.track, resource=service.resource, crew=service.crew, starts=starts
                )
    return Restrictions(
        targets={b: [t for t in instance.estimates.targets(b) if is_open(b, t)] for b in decided.matching},
        services=services,
        tracks=decided.parking if Decision.PARKING in fixed else {},
    )
