"""Makes a plan robust by planning again as if the tasks that make trains late took longer.

Every duration is a minimum, so such a plan is also valid for the real scenario. The simulation judges it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import count

import numpy as np
from attrs import evolve, frozen

from cpshunt.engine.control import Control, Nested
from cpshunt.engine.result import Result, Status, Stop
from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan, Service
from cpshunt.passenger.data.scenario import Scenario, Unit
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.modes.robust.disturbance import Disturbance, Draws
from cpshunt.passenger.modes.robust.execution import CriticalPaths, execute
from cpshunt.passenger.modes.tidy import brought_forward, tidy
from cpshunt.passenger.params import SLACK
from cpshunt.passenger.partial_order import partial_order_schedule
from cpshunt.passenger.search import Options, Search


@frozen
class _Candidate:
    """A plan with its `chance` of a late departure, and counts of what it cancels, skips and delays."""

    plan: Plan
    cost: int
    chance: float
    concessions: tuple[int, ...]

    @property
    def score(self) -> float:
        """A tenth less risk is worth a tenth more cost."""
        return (self.chance + SLACK.negligible) * (self.cost + 1)


def made_robust(scenario: Scenario, control: Control, options: Options, result: Result[Plan]) -> Result[Plan]:
    """Replace the plan of a `result` by one with slack."""
    assert result.plan
    plan = tidy(scenario, with_slack(scenario, result.plan, control, options), retimes=False)
    cost = tally(scenario, plan).cost(scenario.weights)
    if plan != result.plan and options.on_plan:
        options.on_plan(plan, cost)
    status = Status.OPTIMAL if cost == result.bound else Status.FEASIBLE
    return evolve(
        result, status=status, plan=plan, objective=cost, stopped_by=control.stopped_by or Stop.STALL
    )


def with_slack(scenario: Scenario, plan: Plan, control: Control, options: Options) -> Plan:
    """Find a checked plan that is no more likely to have a late departure than the valid `plan`.

    It cancels, delays and skips no more. The random delays that it is chosen on are not those of `simulate`.
    """
    margins = _Margins(scenario, plan, Draws(Disturbance(), SLACK.runs, f"slack/{options.seed}"))
    margins.run(control, options.silent(first=True, iterations=None, whole=False))
    margins.economise(control, options.silent(first=False, whole=False))
    return margins.best.plan


class _Margins:
    """Plans again with a margin on the tasks, and keeps the `best` balance of risk and cost."""

    def __init__(self, scenario: Scenario, plan: Plan, draws: Draws) -> None:
        self._scenario, self._draws = scenario, draws
        self.best = self._given = self._judged(plan)
        self._planned_for = scenario
        self._offer(plan)

    def run(self, control: Control, options: Options) -> None:
        """Try margins: a larger one when a plan is found, and a smaller one when none is."""
        margin, idle, patience = SLACK.first_margin, 0, control.remaining / SLACK.tries_in_the_time
        for number in count(options.seed + 1):
            if control.stopped_by or self.best.chance <= SLACK.negligible or idle == SLACK.most_idle_tries:
                return
            padded = _padded(self._scenario, self._shares(margin))
            search = Search(
                Instance(padded, control.raise_if_stopped),
                control,
                evolve(options, seed=number, seconds=patience),
            )
            search.run()
            idle, plan = idle + 1, search.incumbent.plan
            if plan and self._offer(plan):
                idle, self._planned_for = 0, padded
            margin = min(margin * SLACK.growth, SLACK.most_margin) if plan else margin * SLACK.shrinkage

    def economise(self, control: Control, options: Options) -> None:
        """Lower the cost under the best margin. The plans found differ in risk, so each is judged."""
        if not control.stopped_by:
            options = evolve(options, on_plan=lambda plan, _: self._offer(plan))
            Search(Instance(self._planned_for, control.raise_if_stopped), Nested(control), options).run()

    def _shares(self, margin: float) -> dict[str, float]:
        """How much longer to make each kind of task: most the kind that is to blame most often."""
        steps = partial_order_schedule(self._scenario, self.best.plan)
        blamed: Counter[str] = Counter()
        for cause in CriticalPaths(steps, self._draws, execute(steps, self._draws)).causes():
            if isinstance(cause.action, Service):
                blamed[cause.action.task] += round(cause.chance * SLACK.runs)
        share, most = margin * self._draws.disturbance.overrun, max(blamed.values(), default=1)
        tasks = {task.name for unit in self._scenario.units for task in unit.tasks}
        return {task: share * (1 + blamed[task] / most) / 2 for task in tasks}

    def _offer(self, plan: Plan) -> bool:
        if not check(self._scenario, plan).valid:
            return False
        found, given = self._judged(brought_forward(self._scenario, plan)), self._given
        concedes = any(new > old for new, old in zip(found.concessions, given.concessions, strict=True))
        if concedes or found.chance > given.chance or found.score >= self.best.score:
            return False
        self.best = found
        return True

    def _judged(self, plan: Plan) -> _Candidate:
        work = tally(self._scenario, plan)
        times = execute(partial_order_schedule(self._scenario, plan), self._draws)
        return _Candidate(
            plan,
            work.cost(self._scenario.weights),
            float(np.mean(times.worst > self._draws.disturbance.tolerance_seconds)),
            (work.cancelled_departures, work.cancelled_tasks, work.skipped_tasks, work.late_minutes),
        )


def _padded(scenario: Scenario, shares: Mapping[str, float]) -> Scenario:
    def slower(units: tuple[Unit, ...]) -> tuple[Unit, ...]:
        return tuple(
            evolve(
                u, tasks=tuple(evolve(t, seconds=round(t.seconds * (1 + shares[t.name]))) for t in u.tasks)
            )
            for u in units
        )

    return evolve(
        scenario,
        initial=tuple(evolve(train, units=slower(train.units)) for train in scenario.initial),
        arrivals=tuple(evolve(train, units=slower(train.units)) for train in scenario.arrivals),
    )
