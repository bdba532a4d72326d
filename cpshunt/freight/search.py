"""From a scenario to a checked plan and a bound, or to the reason why there is no plan."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import partial
from random import Random

from cpshunt.engine.control import Control, cores
from cpshunt.engine.improver import Best, Scored
from cpshunt.engine.result import Reason, Result, Status, Stop
from cpshunt.errors import InternalError
from cpshunt.freight.check import violations
from cpshunt.freight.data import Plan, Scenario, cost
from cpshunt.freight.data.validate import validate
from cpshunt.freight.instance import Problem, Schedule
from cpshunt.freight.lns.construct import bank_the_dear, construct
from cpshunt.freight.lns.repair import scored
from cpshunt.freight.lns.walk import walk
from cpshunt.freight.proof.bounds import Prover
from cpshunt.freight.proof.makeup import first_makeup


def solve_under(
    control: Control, scenario: Scenario, *, workers: int | None, seed: int, first: bool
) -> Result[Plan]:
    validate(scenario)
    return _Solve(control, Problem(scenario), seed).run(workers or cores(), first)


class _Solve:
    def __init__(self, control: Control, problem: Problem, seed: int) -> None:
        self._control, self._problem, self._seed = control, problem, seed
        self._best: Best[Schedule] = Best(control, on_better=self._adopt)
        self._lock = threading.Lock()
        self._plan: Plan | None = None
        self._reason: Reason | None = None

    def run(self, workers: int, first: bool) -> Result[Plan]:
        control = self._control
        control.run([self._begin])
        if first and self._plan:
            control.stop(Stop.FIRST_PLAN)
        if not control.stopped_by:
            searches = [partial(self._search, index) for index in range(1, workers)]
            control.run([partial(self._prove, alone=workers == 1), *searches])
        progress = control.progress
        if self._plan is None:
            status = Status.INFEASIBLE if self._reason else Status.UNKNOWN
        else:
            status = Status.OPTIMAL if progress.objective == (progress.bound or 0) else Status.FEASIBLE
        proved = status in (Status.OPTIMAL, Status.INFEASIBLE)
        return Result(
            status=status,
            plan=self._plan,
            objective=progress.objective,
            bound=0 if progress.objective == 0 else progress.bound,
            seconds=control.elapsed,
            first_plan_seconds=progress.first_plan_seconds,
            reason=self._reason,
            stopped_by=Stop.PROOF if proved else control.stopped_by or Stop.STALL,
            history=tuple(control.history),
        )

    def _begin(self) -> None:
        makeup = first_makeup(self._problem, self._control)
        if isinstance(makeup, Reason):
            self._reason = makeup
            self._control.stop(Stop.PROOF)
        else:
            self._offer(construct(self._problem, makeup, self._control))

    def _search(self, index: int) -> None:
        for _ in self._walk(index, leading=index == 1):
            pass

    def _walk(self, index: int, *, leading: bool) -> Iterator[float]:
        return walk(
            self._problem, self._best, self._control, Random(f"{self._seed}/{index}"), leading=leading
        )

    def _prove(self, *, alone: bool) -> None:
        """A worker that is alone takes turns, with equal work for the bound and for the search."""
        prover = Prover(
            self._problem,
            self._control,
            Random(self._seed),
            incumbent=self._incumbent,
            offer=self._offer,
            on_bound=lambda bound: self._note(bound=bound),
        )
        search, lead = self._walk(0, leading=alone), 0.0
        for work in prover.steps():
            lead += work
            while alone and lead > 0:
                lead -= next(search)
        for _ in search:
            pass

    def _incumbent(self) -> Schedule:
        if self._best.current is None:
            raise InternalError("the search began without a plan")
        return self._best.current.solution

    def _offer(self, schedule: Schedule) -> None:
        self._best.offer(scored(self._problem, bank_the_dear(self._problem, schedule)))

    def _adopt(self, found: Scored[Schedule]) -> None:
        problem, progress = self._problem, self._control.progress
        if progress.objective is not None and problem.cost(found.solution) >= progress.objective:
            return
        plan = problem.plan(found.solution)
        if broken := violations(problem.scenario, plan):
            raise InternalError(f"a plan of ours breaks the rules: {broken[0].text}")
        self._plan = plan
        first = progress.first_plan_seconds or self._control.elapsed
        self._note(objective=cost(problem.scenario, plan), first_plan_seconds=first)

    def _note(self, **news: float) -> None:
        with self._lock:
            self._control.report(steps=0, **news)
            objective, bound = self._control.progress.objective, self._control.progress.bound or 0
        if objective is not None and objective < bound:
            raise InternalError(f"a plan of ours costs {objective}, which is below our bound of {bound}")
        if objective == bound:
            self._control.stop(Stop.PROOF)
