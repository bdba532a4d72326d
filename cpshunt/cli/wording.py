"""The rules in force and the items of a cost, in a planner's words."""

from __future__ import annotations

from cpshunt.clock import clock, span
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.wording import counted

_ITEMS = {
    "move": "{} move[s]",
    "split": "{} split[s]",
    "coupling": "{} coupling[s]",
    "skipped_task": "{} optional task[s] skipped",
    "cancelled_task": "{} task[s] cancelled",
    "cancelled_departure": "{} departure[s] cancelled",
    "late_minute": "{} minute[s] of late departures",
    "passing_delay_minute": "{} minute[s] of delay to passing trains",
    "changed_match": "{} unit[s] not in the planned departure",
    "overtime_minute": "{} minute[s] of overtime",
    "quiet_move": "{} move[s] in quiet hours",
    "unpreferred_stop": "{} stop[s] off the preferred tracks",
    "shift": "{} shift[s] along a track",
}


def cost_lines(scenario: Scenario, plan: Plan) -> list[str]:
    """The total, and then each thing that the plan has any of."""
    work = tally(scenario, plan)
    costs, total = work.costs(scenario.weights), str(work.cost(scenario.weights))
    items = [
        f"{costs.get(name, 0):>{len(total)}} for {_item(name, amount)}"
        for name, amount in work.amounts().items()
        if amount
    ]
    return [f"{total} in all", *items]


def _item(weight: str, amount: int) -> str:
    if weight == "driving_second":
        return f"{span(amount)} of driving"
    return _ITEMS[weight].format(amount).replace("[s]", "" if amount == 1 else "s")


def rules_in_force(scenario: Scenario) -> list[str]:
    """The drivers, and whatever else differs from a plain service site."""
    rules, weights = scenario.rules, scenario.weights
    quiet = ", ".join(
        f"{clock(q.start)} to {clock(q.end)}"
        + ("" if q.most_moves is None else f" (at most {counted(q.most_moves, 'move')})")
        for q in rules.quiet_hours
    )
    optional = [
        (rules.reverse_during_service, "a parked train may reverse during a service"),
        (rules.units_may_remain or weights.cancelled_departure is not None, "units may remain"),
        (rules.task_order, f"tasks in the order {', '.join(rules.task_order)}"),
        (rules.one_task_per_track, "one task at a time on a track"),
        (rules.protect_work, "no train enters or leaves a track during work there"),
        (rules.buffer_seconds, f"{span(rules.buffer_seconds)} between trains"),
        (quiet, f"quiet from {quiet}"),
        (rules.preferred_tracks, counted(len(rules.preferred_tracks), "preferred track")),
        (rules.positions, "positions along tracks"),
        (rules.reach_back, "a reversing train may reach back"),
        (scenario.yard.throw_seconds, f"{span(scenario.yard.throw_seconds)} to throw a switch"),
        (scenario.yard.sections, counted(len(scenario.yard.sections), "section")),
        (scenario.closures, counted(len(scenario.closures), "closure")),
        (scenario.passing, counted(len(scenario.passing), "passing train")),
        (weights.late_minute is not None, f"departures may be {span(rules.most_late_seconds)} late"),
        (weights.cancelled_departure is not None, "departures may be cancelled"),
        (weights.cancelled_task is not None, "tasks may be cancelled"),
    ]
    drivers = "one driver" if rules.drivers == 1 else f"{rules.drivers} drivers"
    return [drivers, *(text for applies, text in optional if applies)]
