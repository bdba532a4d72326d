"""The last steps of every plan of ours."""

from __future__ import annotations

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.errors import InternalError
from cpshunt.passenger.check import Verdict, check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.modes.positions import place


def check_unplaced(scenario: Scenario, plan: Plan) -> Verdict:
    """By all rules but `positions`, which a search leaves to the last step."""
    return check(evolve(scenario, rules=evolve(scenario.rules, positions=False)), plan)


def finished(scenario: Scenario, plan: Plan, control: Control) -> tuple[Plan, int] | None:
    """The plan, checked and with its trains placed along their tracks, and its cost.

    None if the rule `positions` is on and no places were found.
    """
    if violations := check_unplaced(scenario, plan).violations:
        raise InternalError(f"the checker refused a plan of ours: {violations[0].text}")
    placed = place(scenario, plan, control)
    return (placed, tally(scenario, placed).cost(scenario.weights)) if placed else None
