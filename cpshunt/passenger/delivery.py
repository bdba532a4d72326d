"""What the user gets of a search: each plan tidied, and each cheaper than the one before."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.engine.result import Result, Status
from cpshunt.passenger.custom.rules import Rule, itemised, judge
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.modes.tidy import tidy


class Delivery:
    """Tidies the plans that `on_plan` hears of, and the last. Only those, as tidying takes time.

    A tidied plan still keeps the user's `rules`.
    """

    def __init__(
        self, scenario: Scenario, rules: Sequence[Rule], on_plan: Callable[[Plan, int], object] | None
    ) -> None:
        self._scenario, self._rules, self._on_plan = scenario, rules, on_plan
        self._best: tuple[Plan, int] | None = None
        self.faults: Callable[[Plan], int] = lambda plan: 0
        """Counts what else is wrong with a plan. Tidying may not add to that."""

    def hear(self, plan: Plan, cost: int) -> None:
        if self._on_plan:
            self._deliver(plan)

    def finish(self, result: Result[Plan], control: Control) -> Result[Plan]:
        """The result with its plan tidied."""
        if result.plan is None or result.omitted:
            return result
        plan, cost = self._deliver(result.plan)
        control.report(objective=cost)
        status = Status.OPTIMAL if cost == result.bound else result.status
        return evolve(result, plan=plan, objective=cost, status=status)

    def _deliver(self, plan: Plan) -> tuple[Plan, int]:
        faults = self.faults(plan)

        def surcharge(tidied: Plan) -> int | None:
            judged = judge(self._rules, self._scenario, tidied)
            return None if judged.violations or self.faults(tidied) > faults else judged.price

        tidied = tidy(self._scenario, plan, surcharge=surcharge)
        cost = sum(itemised(self._rules, self._scenario, tidied).values())
        if self._best is None or cost < self._best[1]:
            self._best = tidied, cost
            if self._on_plan:
                self._on_plan(tidied, cost)
        return self._best
