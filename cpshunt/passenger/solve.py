"""From a scenario to a checked plan, or to the reason why there is none."""

from __future__ import annotations

import math
from functools import cache

from attrs import evolve

from cpshunt.engine.control import Control, cores
from cpshunt.engine.nested import Nested
from cpshunt.engine.result import Omissions, Reason, Result, Status, Stop
from cpshunt.passenger.attempt import Attempt, Options
from cpshunt.passenger.best_effort import BestEffort
from cpshunt.passenger.cost import tally
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.proof.explanation import explain
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.search.whole import LIMITS
from cpshunt.passenger.validate import validate

_TRIAL_SECONDS = 1.8
"""For all tries at a plan with a remedy applied."""
_PROMPT_SECONDS = 4.0
"""A proof that comes before this time is not held up beyond it by those tries."""
_SHARE_FOR_THE_WHOLE = 0.5
"""With `best_effort`, how much of the time the whole scenario gets to show a first plan."""


def solve(
    scenario: Scenario,
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    first: bool = False,
    exact: bool = False,
    best_effort: bool = False,
) -> Result[Plan]:
    """Find a plan and improve it, or prove that there is none, within `time_limit` seconds.

    It also stops on a proof, after a long stall, on Ctrl-C and, with `first`, at the first plan. `exact`
    works on a tiny scenario until its status is optimal or infeasible. If there is no plan, `best_effort`
    gives one for as much of the scenario as it can. Raises InputError if the scenario makes no sense.
    """
    if not 0 < time_limit < math.inf:
        raise ValueError(f"time_limit must be a number of seconds above 0, not {time_limit!r}")
    control = Control(time_limit)
    return solve_under(
        control, scenario, workers=workers, seed=seed, first=first, exact=exact, best_effort=best_effort
    )


def solve_under(
    control: Control,
    scenario: Scenario,
    *,
    workers: int | None = None,
    seed: int = 0,
    first: bool = False,
    exact: bool = False,
    best_effort: bool = False,
) -> Result[Plan]:
    if workers is not None and workers < 1:
        raise ValueError(f"workers must be at least 1, not {workers!r}")
    validate(scenario)
    options = Options(workers=workers or cores(), seed=seed, first=first, exact=exact)
    search = _Search(control, _SHARE_FOR_THE_WHOLE * control.remaining if best_effort else math.inf)
    attempt = Attempt(scenario, search, options)
    attempt.run()
    result = _result(attempt, search)
    if attempt.conflict:
        result = evolve(result, reason=_reason(scenario, attempt.conflict, control, options))
    if best_effort and attempt.plan is None:

        def report(plan: Plan, omitted: Omissions) -> None:
            nonlocal result
            result = evolve(result, plan=plan, omitted=omitted)
            if omitted == Omissions():
                cost, first = tally(scenario, plan).cost(scenario.weights), result.first_plan_seconds
                result = evolve(result, status=Status.FEASIBLE, objective=cost, reason=None, omitted=None)
                result = evolve(result, first_plan_seconds=first or control.elapsed)

        control.run([lambda: BestEffort(attempt, control, options, report).run()])
    return evolve(result, seconds=control.elapsed)


class _Search(Nested):
    """Shows its clock and progress as those of the whole solve, and gives up with no plan in `patience`."""

    def __init__(self, outer: Control, patience: float) -> None:
        super().__init__(outer)
        self._patience = outer.elapsed + patience

    @property
    def elapsed(self) -> float:
        return self._outer.elapsed

    @property
    def remaining(self) -> float:
        if self.progress.objective is None and self.elapsed > self._patience:
            return 0.0
        return self._outer.remaining

    def report(self, *, steps: int = 0, **changes: float | None) -> None:
        super().report(steps=steps, **changes)
        self._outer.report(steps=steps, **changes)


def _result(attempt: Attempt, search: Control) -> Result[Plan]:
    stop, reason = search.stopped_by, None
    assert stop
    if attempt.plan:
        status = Status.OPTIMAL if attempt.cost == attempt.bound else Status.FEASIBLE
    elif attempt.conflict:
        status = Status.INFEASIBLE
    elif stop is Stop.MODEL_EXHAUSTED:
        status, reason = Status.INFEASIBLE_WITHIN_LIMITS, Reason(text=LIMITS)
    else:
        status = Status.UNKNOWN
    return Result(
        status=status,
        plan=attempt.plan,
        objective=attempt.cost,
        bound=None if attempt.conflict else attempt.bound,
        seconds=search.elapsed,
        first_plan_seconds=search.progress.first_plan_seconds,
        reason=reason,
        stopped_by=stop,
        history=tuple(search.history),
    )


def _reason(scenario: Scenario, conflict: Conflict, control: Control, options: Options) -> Reason:
    reasons: list[Reason] = []
    deadline = _PROMPT_SECONDS if control.elapsed < _PROMPT_SECONDS else math.inf
    trials = cache(lambda: Nested(control, min(_TRIAL_SECONDS, deadline - control.elapsed)))

    def has_plan(changed: Scenario) -> bool:
        attempt = Attempt(changed, Nested(trials()), evolve(options, first=True, exact=False))
        attempt.run()
        return attempt.plan is not None

    control.run([lambda: explain(scenario, conflict, control, reasons.append, has_plan)])
    return reasons[-1]
