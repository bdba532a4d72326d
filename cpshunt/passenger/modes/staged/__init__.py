"""The staged algorithms of Kamenga et al. (2021), section 5: fix some decisions first, then make the rest.

Stage 1 is in `outline.py`. Stages 2 and 3 are the one search, restricted to what stage 1 has fixed: first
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
from cpshunt.passenger.modes.staged.outline import Decision, Outline, outline
from cpshunt.passenger.params import STAGES, TURNS
from cpshunt.passenger.restrictions import FixedService, Restrictions
from cpshunt.passenger.search import Options, Search


@frozen
class Strategy:
    """Stage 1 makes the decisions `outlined`. Stages 2 and 3 keep those `fixed` (their table 5)."""

    outlined: Decision
    fixed: Decision


_MATCHING, _MAINTENANCE, _PARKING = Decision

STRATEGIES: Mapping[str, Strategy] = {
    "S-FM": Strategy(outlined=_MATCHING, fixed=_MATCHING),
    "S-FMM": Strategy(outlined=_MATCHING | _MAINTENANCE, fixed=_MATCHING | _MAINTENANCE),
    "S-FMMP": Strategy(
        outlined=_MATCHING | _MAINTENANCE | _PARKING, fixed=_MATCHING | _MAINTENANCE | _PARKING
    ),
    "S-FP": Strategy(outlined=_MATCHING | _MAINTENANCE | _PARKING, fixed=_PARKING),
}


def solve_in_stages(instance: Instance, control: Control, options: Options, name: str) -> Result[Plan]:
    """What a stage fixes may rule out the best plan, or every plan, so it gives no bound."""
    strategy = STRATEGIES[name]
    decided = control.call(lambda: outline(instance, strategy.outlined, control, options.seed))
    if not isinstance(decided, Outline):
        reason = (
            Reason(text=f"Stage 1 of {name} {decided}. The default search may still find a plan.")
            if decided
            else None
        )
        return evolve(Incumbent[None, Plan](control, lambda _: None).result(), reason=reason)
    fixed, patience = (
        restrictions(instance, decided, strategy.fixed),
        TURNS.patience(len(instance.scenario.units)),
    )
    brief = evolve(options, seconds=STAGES.share_of_stage_2 * control.remaining, patience=patience // 4)
    second = Search(instance, control, brief, evolve(fixed, one_route=True))
    second.run()
    if control.stopped_by or second.conflict or (options.first and second.incumbent.best):
        return second.result()
    third = Search(instance, control, options, fixed)
    third.incumbent.best = second.incumbent.best
    third.run(second.schedule)
    result = third.result()
    return evolve(result, statistics=totals([*second.incumbent.result().statistics, *result.statistics]))


def restrictions(instance: Instance, decided: Outline, fixed: Decision) -> Restrictions:
    """Every strategy keeps the blocks into which stage 1 has cut the arrivals."""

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
        for block, booked in ((block, each) for block, all_ in decided.bookings.items() for each in all_):
            starts = Period(booked.start, booked.start).widened(STAGES.slip_seconds)
            services[block][booked.task] = FixedService(
                track=booked.track, resource=booked.resource, crew=booked.crew, starts=starts
            )
    return Restrictions(
        targets={b: [t for t in instance.estimates.targets(b) if is_open(b, t)] for b in decided.matching},
        services=services,
        tracks=decided.parking if Decision.PARKING in fixed else {},
    )
