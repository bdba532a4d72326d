"""From a scenario to a checked plan, or to the reason why there is none."""

from __future__ import annotations

import math
import os
from functools import partial
from random import Random

from cpshunt.engine.control import Control
from cpshunt.engine.lns import Best, Scored
from cpshunt.engine.result import Reason, Result, Status, Stop
from cpshunt.errors import InternalError
from cpshunt.passenger.check import check
from cpshunt.passenger.model.actions import to_plan
from cpshunt.passenger.model.schedule import Schedule
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.search.driver import Search
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.whole import WholeSearch
from cpshunt.passenger.validate import validate

_FIRST_SLICE = 0.5
"""The work after which the whole model first gives way to the search; it doubles each time."""


def solve(
    scenario: Scenario,
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    first: bool = False,
) -> Result[Plan]:
    """Find a plan, and improve it until `time_limit` seconds are over, a proof, or a long stall."""
    if not 0 < time_limit < math.inf:
        raise ValueError(f"time_limit must be a number of seconds above 0, not {time_limit!r}")
    return solve_under(Control(time_limit), scenario, workers=workers, seed=seed, first=first)


def solve_under(
    control: Control, scenario: Scenario, *, workers: int | None, seed: int, first: bool
) -> Result[Plan]:
    if workers is not None and workers < 1:
        raise ValueError(f"workers must be at least 1, not {workers!r}")
    validate(scenario)
    return _Solve(control, scenario, seed, first).run(workers or os.cpu_count() or 1)


class _Solve:
    def __init__(self, control: Control, scenario: Scenario, seed: int, first: bool) -> None:
        self._control, self._seed, self._first = control, seed, first
        self._site = Site(scenario)
        patience = 40 + 10 * len(scenario.units)
        self._best: Best[Schedule] = Best(control, patience=patience, on_better=self._adopt)
        self._plan: Plan | None = None
        self._whole = WholeSearch(self._site, self._best, control, seed)

    def run(self, workers: int) -> Result[Plan]:
        control = self._control
        control.run([self._prepare])
        if not control.stopped_by:
            control.run([self._lead, *(partial(self._follow, index) for index in range(1, workers))])
        progress = control.progress
        status, reason = Status.UNKNOWN, None
        if self._plan:
            status = Status.FEASIBLE
        elif control.stopped_by is Stop.MODEL_EXHAUSTED:
            status, reason = Status.INFEASIBLE_WITHIN_LIMITS, Reason(text="No plan within the limits.")
        return Result(
            status=status,
            plan=self._plan,
            objective=progress.objective,
            bound=progress.bound,
            seconds=control.elapsed,
            first_plan_seconds=progress.first_plan_seconds,
            reason=reason,
            stopped_by=control.stopped_by or Stop.STALL,
        )

    def _prepare(self) -> None:
        self._geography = Geography(self._site)

    def _search(self, index: int) -> Search:
        return Search(self._site, self._geography, self._best, self._control, Random(f"{self._seed}/{index}"))

    def _lead(self) -> None:
        """Take turns between the whole model, while that is small, and the search."""
        search, work = self._search(0), _FIRST_SLICE
        while self._whole.can_go_on:
            if not self._whole.step(work):
                spent = 0.0
                while spent < work and search.can_go_on:
                    spent += search.step()
                work *= 2
        if self._whole.is_exhausted:
            self._control.stop(Stop.MODEL_EXHAUSTED)
        while search.can_go_on:
            search.step()

    def _follow(self, index: int) -> None:
        search = self._search(index)
        while search.can_go_on:
            search.step()

    def _adopt(self, found: Scored[Schedule]) -> None:
        control = self._control
        plan = to_plan(self._site, found.solution)
        if violations := check(self._site.scenario, plan).violations:
            raise InternalError(f"the checker refused a plan of ours: {violations[0].text}")
        if self._plan is None:
            control.report(first_plan_seconds=control.elapsed, unplaced=0)
        self._plan = plan
        control.report(objective=found.cost)
        if self._first:
            control.stop(Stop.FIRST_PLAN)
