"""From a scenario to a checked plan, or to the reason why there is none."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

from attrs import evolve

from cpshunt.engine.control import Control, Nested, Stopped, cores
from cpshunt.engine.result import Omissions, Reason, Result, Status, Stop
from cpshunt.errors import check_budget
from cpshunt.passenger.attempt import Attempt, Options
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.lns.whole import LIMITS
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.request import OWN_STRATEGIES, Pin, Request, require_valid
from cpshunt.passenger.schedule.to_plan import to_plan
from cpshunt.passenger.shortfall import left_out, shortfall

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
    strategy: str = "lns",
    iterations: int | None = None,
    robust: bool = False,
    earlier: Plan | None = None,
    now: int | None = None,
    pins: Iterable[Pin] = (),
    on_plan: Callable[[Plan, int], object] | None = None,
    stop: threading.Event | None = None,
    start: Plan | None = None,
) -> Result[Plan]:
    """Find a plan and improve it, or prove that there is none, within `time_limit` seconds.

    It also stops on a proof, after a long stall, after so many `iterations`, on Ctrl-C, when `stop` is set
    and, with `first`, at the first plan. `on_plan` gets each better plan and its cost, on another thread.

    `exact` works on a tiny scenario until its status is optimal or infeasible. If there is no plan,
    `best_effort` gives one for as much of the scenario as it can. `robust` buys slack against delays.
    Given a valid plan to `start` from, it improves that, and returns nothing worse.
    Given an `earlier` plan, it changes that as little as it can, and not at all before the second `now`.
    Raises InputError if the scenario, the pins or the past make no sense.
    """
    check_budget(time_limit, workers)
    return solve_under(
        Control(time_limit, stop=stop),
        scenario,
        workers=workers,
        seed=seed,
        first=first,
        exact=exact,
        best_effort=best_effort,
        strategy=strategy,
        iterations=iterations,
        robust=robust,
        earlier=earlier,
        now=now,
        start=start,
        pins=tuple(pins),
        on_plan=on_plan or (lambda plan, cost: None),
    )


def solve_under(control: Control, scenario: Scenario, **wishes: Any) -> Result[Plan]:
    """`solve` on the caller's clock. The `wishes` are the fields of a Request."""
    request = Request(**wishes)
    validate(scenario)
    options = Options(
        workers=request.workers or cores(),
        seed=request.seed,
        first=request.first,
        exact=request.exact,
        iterations=request.iterations,
        whole=request.strategy == "whole",
    )
    if request.replans:
        result = _replan(control, scenario, request, options)
    elif request.strategy in OWN_STRATEGIES:
        result = _search(control, scenario, request, evolve(options, first=options.first or request.robust))
    else:
        result = _search_in_stages(control, scenario, request, options)
    if request.robust and result.plan and not result.omitted and not control.stopped_by:
        result = _with_slack(control, scenario, request, options, result)
    if result.plan and not result.omitted:
        result = evolve(result, costs=tally(scenario, result.plan).costs(scenario.weights))
    return evolve(result, seconds=control.elapsed)


def _search(control: Control, scenario: Scenario, request: Request, options: Options) -> Result[Plan]:
    search = Nested(
        control,
        reports=True,
        seconds_to_plan=_SHARE_FOR_THE_WHOLE * control.remaining if request.best_effort else math.inf,
    )
    attempt = _attempt(scenario, search, options, request)
    attempt.run()
    result = _result(search, attempt.plan, attempt.cost, attempt.conflict, attempt.bound)
    result = evolve(result, statistics=attempt.statistics)
    if attempt.conflict:
        result = evolve(result, reason=_reason(scenario, attempt.conflict, control, options, request.remedy))
    elif attempt.plan is None and result.stopped_by is Stop.MODEL_EXHAUSTED:
        result = evolve(result, status=Status.INFEASIBLE_WITHIN_LIMITS, reason=Reason(text=LIMITS))
    elif (
        attempt.plan is None
        and (schedule := attempt.schedule) is not None
        and left_out(attempt.instance, schedule)
    ):
        result = evolve(
            result, reason=shortfall(attempt.instance, schedule), attempt=to_plan(attempt.instance, schedule)
        )
    if request.best_effort and attempt.plan is None:
        result = _best_effort(control, attempt, request, options, result)
    return result


def _attempt(scenario: Scenario, control: Control, options: Options, request: Request) -> Attempt:
    if request.start is None:
        return Attempt(scenario, control, options, request.on_plan)
    from cpshunt.passenger.modes.replan.start import as_schedule

    require_valid(scenario, request.start)
    start = partial(as_schedule, request.start, control)
    return Attempt(scenario, control, options, request.on_plan, start=start, known=request.start)


def _best_effort(
    control: Control, failed: Attempt, request: Request, options: Options, result: Result[Plan]
) -> Result[Plan]:
    from cpshunt.passenger.modes.best_effort.search import BestEffort

    def report(plan: Plan, omitted: Omissions) -> None:
        nonlocal result
        result = evolve(result, plan=plan, omitted=omitted, attempt=None)
        if omitted == Omissions():
            cost = tally(failed.scenario, plan).cost(failed.scenario.weights)
            result = evolve(result, status=Status.FEASIBLE, objective=cost, reason=None, omitted=None)
            result = evolve(result, first_plan_seconds=result.first_plan_seconds or control.elapsed)
            request.on_plan(plan, cost)

    control.run([lambda: BestEffort(failed, control, options, report).run()])
    return result


def _search_in_stages(
    control: Control, scenario: Scenario, request: Request, options: Options
) -> Result[Plan]:
    from cpshunt.passenger.modes.staged import solve_staged

    return solve_staged(
        Nested(control, reports=True),
        scenario,
        request.strategy,
        workers=options.workers,
        seed=options.seed,
        first=options.first or request.robust,
        on_plan=request.on_plan,
    )


def _replan(control: Control, scenario: Scenario, request: Request, options: Options) -> Result[Plan]:
    from cpshunt.passenger.modes.replan.changes import changes
    from cpshunt.passenger.modes.replan.repair import Repair

    search = Nested(control, reports=True)
    repair = Repair(scenario, search, options, request)
    repair.run()
    plan = repair.keeper.plan
    result = _result(search, plan, repair.keeper.cost, repair.conflict)
    result = evolve(result, reason=repair.reason, statistics=repair.statistics)
    if repair.conflict:
        result = evolve(result, reason=_reason(scenario, repair.conflict, control, options, request.remedy))
    if plan and request.earlier:
        result = evolve(result, changes=changes(scenario, request.earlier, plan))
    return result


def _with_slack(
    control: Control, scenario: Scenario, request: Request, options: Options, result: Result[Plan]
) -> Result[Plan]:
    from cpshunt.passenger.modes.robust.slack import with_slack

    assert result.plan
    plan = with_slack(
        scenario,
        result.plan,
        control,
        workers=options.workers,
        seed=options.seed,
        iterations=options.iterations,
    )
    cost = tally(scenario, plan).cost(scenario.weights)
    if plan != result.plan:
        request.on_plan(plan, cost)
    status = Status.OPTIMAL if cost == result.bound else Status.FEASIBLE
    return evolve(
        result, status=status, plan=plan, objective=cost, stopped_by=control.stopped_by or Stop.STALL
    )


def _result(
    search: Control, plan: Plan | None, cost: int | None, conflict: Conflict | None, bound: int | None = None
) -> Result[Plan]:
    assert search.stopped_by
    if plan:
        status = Status.OPTIMAL if cost == bound else Status.FEASIBLE
    else:
        status = Status.INFEASIBLE if conflict else Status.UNKNOWN
    return Result(
        status=status,
        plan=plan,
        objective=cost,
        bound=None if conflict else bound,
        seconds=search.elapsed,
        first_plan_seconds=search.progress.first_plan_seconds,
        reason=None,
        stopped_by=search.stopped_by,
        history=tuple(search.history),
    )


def _reason(
    scenario: Scenario, conflict: Conflict, control: Control, options: Options, remedy: bool
) -> Reason:
    from cpshunt.passenger.proof.explanation import explain

    reasons: list[Reason] = []
    deadline = _PROMPT_SECONDS if control.elapsed < _PROMPT_SECONDS else math.inf
    trials = cache(lambda: Nested(control, min(_TRIAL_SECONDS, deadline - control.elapsed)))

    def has_plan(changed: Scenario) -> bool:
        # Other workers would hardly have started, and a hopeless try must leave time for the next.
        alone = Options(workers=1, seed=options.seed, first=True)
        attempt = Attempt(changed, Nested(trials(), _TRIAL_SECONDS / 2), alone)
        attempt.run()
        return attempt.plan is not None

    def report(reason: Reason) -> None:
        reasons.append(reason)
        if not remedy:
            raise Stopped

    control.run([lambda: explain(scenario, conflict, control, report, has_plan)])
    return reasons[-1]
