"""The rules in force and the items of a cost, in a planner's words."""

from __future__ import annotations

from attrs import evolve

from cpshunt.clock import span
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.native.keys import RULES
from cpshunt.wording import counted

_ITEMS = {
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
"""How to say what a weight is paid for, where its own name will not do."""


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
    if weight not in _ITEMS:
        return counted(amount, weight.replace("_", " "))
    return _ITEMS[weight].format(amount).replace("[s]", "" if amount == 1 else "s")


def rules_in_force(scenario: Scenario) -> list[str]:
    """Name the number of drivers, and whatever else differs from a plain service site.

    The phrase for each rule is the `summary` of its key.
    """
    rules, weights = scenario.rules, scenario.weights
    if weights.cancelled_departure is not None:  # the units of a cancelled departure stay behind
        rules = evolve(rules, units_may_remain=True)
    others = [
        (scenario.yard.throw_seconds, f"{span(scenario.yard.throw_seconds)} to throw a switch"),
        (scenario.yard.sections, counted(len(scenario.yard.sections), "section")),
        (scenario.closures, counted(len(scenario.closures), "closure")),
        (scenario.passing, counted(len(scenario.passing), "passing train")),
        (weights.late_minute is not None, f"departures may be {span(rules.most_late_seconds)} late"),
        (weights.cancelled_departure is not None, "departures may be cancelled"),
        (weights.cancelled_task is not None, "tasks may be cancelled"),
    ]
    drivers = "one driver" if rules.drivers == 1 else f"{rules.drivers} drivers"
    return [drivers, *RULES.summaries(rules), *(text for applies, text in others if applies)]
