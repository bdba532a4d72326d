"""The three questions: the best assignment, whether all trains fit, and what safety costs."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple, TypeVar

from attrs import evolve

from cpshunt.depot import model
from cpshunt.depot.checker import replay
from cpshunt.depot.cores import Core, Failed, park_all, quick_clash, screen
from cpshunt.depot.data import Assignment, Depot
from cpshunt.depot.delays import expected_conflicts, riskiest_swap, tolerated
from cpshunt.depot.outcome import Result
from cpshunt.depot.problem import Problem, Slot, prepare
from cpshunt.depot.search import Search
from cpshunt.depot.validate import validate, validate_delays
from cpshunt.depot.window import open_window
from cpshunt.engine.control import Control, Nested, cores
from cpshunt.engine.result import Reason, Status, Stop
from cpshunt.errors import InternalError, check_budget

T = TypeVar("T")

GAMMAS = (0.1, 0.2, 0.3, 0.4, 0.9)
ROBUSTS = (0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5)
"""The settings of tables 3 and 5 of Gilg et al. (2017)."""


def solve(
    depot: Depot,
    *,
    robust: float | None = None,
    gamma: float = 1,
    formulation: Literal["auto", "conflict", "departure"] = "auto",
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
) -> Result:
    """Park as many trains, or as much weight, as can be done without shunting.

    `robust` keeps two trains off one track if their arrivals swap with a chance above 1 - `robust`.
    A `gamma` below 1 trades trains for fewer expected conflicts. The status is infeasible only if
    the pinned trains do not fit. Ctrl-C returns the best so far. Raises InputError for a senseless depot.
    """
    job = partial(
        solve_under, robust=robust, gamma=gamma, formulation=formulation, workers=workers, seed=seed
    )
    return _shielded(job, depot, time_limit, workers)


def fit(
    depot: Depot,
    *,
    robust: float | None = None,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
) -> Result:
    """Decide whether all trains fit: the status is feasible, infeasible or, if time ran out, unknown.

    If they do, `plan` parks them. If not, `reason.arrivals` names a small set that cannot share the
    depot, whatever becomes of the others, and `reason.text` says why.
    """
    return _shielded(
        partial(fit_under, robust=robust, workers=workers, seed=seed), depot, time_limit, workers
    )


def sweep(
    depot: Depot,
    *,
    gammas: Iterable[float] = (),
    robusts: Iterable[float] = (),
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
) -> tuple[Result, ...]:
    """Solve once for each of `gammas` and of `robusts`; given neither, for the values of the paper.

    Each result has the best of all the assignments found that its setting allows. The time limit is
    for all of them, and a setting that was never begun has no `bound`.
    """
    job = partial(sweep_under, gammas=list(gammas), robusts=list(robusts), workers=workers, seed=seed)
    return _shielded(job, depot, time_limit, workers)


def solve_under(
    control: Control,
    depot: Depot,
    *,
    robust: float | None = None,
    gamma: float = 1,
    formulation: str = "auto",
    workers: int | None = None,
    seed: int = 0,
) -> Result:
    if formulation not in model.FORMULATIONS:
        raise ValueError(f"formulation must be one of {', '.join(model.FORMULATIONS)}, not {formulation!r}")
    workers = workers or cores()
    run = _Run(control, depot, robust, gamma)
    control.run([run.place_pins])
    if run.problem is None or run.pins is None:
        return run.without_plan()
    search = Search(run.problem, run.pins, control, formulation=formulation, seed=seed)
    search.run(workers)
    status = Status.OPTIMAL if search.solved else Status.FEASIBLE
    result = run.with_plan(run.problem.assignment(search.layout), status, search)
    return result if search.solved else evolve(result, bound=_number(search.bound * run.problem.unit))


def fit_under(
    control: Control, depot: Depot, *, robust: float | None = None, workers: int | None = None, seed: int = 0
) -> Result:
    workers = workers or cores()
    run = _Run(control, depot, robust, 1)
    control.run([lambda: run.place_pins(everyone=True)])
    problem = run.problem
    if problem is None or run.pins is None:
        return run.without_plan()
    # Whether all fit does not depend on the weights, and a bound on a count is found sooner.
    problem = evolve(problem, stays=[stay._replace(gain=1) for stay in problem.stays], unit=Fraction(1))
    search = Search(problem, run.pins, control, seed=seed)
    search.run(workers, until_loss=True)
    if len(search.layout) == len(depot.trains):
        return run.with_plan(problem.assignment(search.layout), Status.FEASIBLE, search)
    if witnesses := [part.witness for part in search.parts if part.bound]:
        control.run([lambda: run.confirm(problem, min(witnesses, key=len))])
    return run.without_plan()


def sweep_under(
    control: Control,
    depot: Depot,
    *,
    gammas: Sequence[float],
    robusts: Sequence[float],
    workers: int | None = None,
    seed: int = 0,
) -> tuple[Result, ...]:
    if not gammas and not robusts:
        gammas, robusts = GAMMAS, ROBUSTS
    settings: list[tuple[float, float | None]] = [(gamma, None) for gamma in gammas]
    settings += [(1, robust) for robust in robusts]
    for gamma, robust in settings:
        validate_delays(robust=robust, gamma=gamma)
    results: dict[int, Result] = {}
    # The robust settings are mostly proved at once, and leave their time to the others.
    for number in sorted(range(len(settings)), key=lambda number: settings[number][0] < 1):
        if results and control.stopped_by:
            break
        gamma, robust = settings[number]
        share = Nested(control, control.remaining / (len(settings) - len(results)))
        results[number] = solve_under(share, depot, robust=robust, gamma=gamma, workers=workers, seed=seed)
    strictest = min(map(tolerated, robusts), default=1)
    found = {r.plan: r for r in results.values() if r.plan is not None}
    offers = [
        _Offer(r, _weight(depot, plan), riskiest_swap(depot, plan, strictest)) for plan, r in found.items()
    ]
    rows = (
        results.get(number) or _Run(control, depot, robust, gamma).without_plan()
        for number, (gamma, robust) in enumerate(settings)
    )
    return tuple(_best_for(row, offers) for row in rows)


class _Offer(NamedTuple):
    """An assignment of a sweep, with the weight that it parks and its greatest chance of a swap."""

    result: Result
    weight: float
    risk: float


def _best_for(row: Result, offers: Sequence[_Offer]) -> Result:
    """Give a row the best assignment that its setting allows; of equals, that with the fewest conflicts."""

    def merit(offer: _Offer) -> tuple[float, float]:
        conflicts = offer.result.expected_conflicts or 0
        return _objective(row.gamma, offer.weight, conflicts), -conflicts

    allowed = [offer for offer in offers if row.robust is None or offer.risk <= tolerated(row.robust)]
    if not allowed:
        return row
    best = max(allowed, key=merit)
    objective, _ = merit(best)
    proved = row.bound is not None and objective >= row.bound
    return evolve(
        row,
        status=Status.OPTIMAL if proved else Status.FEASIBLE,
        plan=best.result.plan,
        objective=objective,
        bound=objective if proved else row.bound,
        left_out=best.result.left_out,
        expected_conflicts=best.result.expected_conflicts,
    )


class _Run:
    """What comes before and after the search. `pins` stays None until the pinned trains are parked."""

    def __init__(self, control: Control, depot: Depot, robust: float | None, gamma: float) -> None:
        validate(depot)
        validate_delays(robust=robust, gamma=gamma)
        self._control, self._depot, self._robust, self._gamma = control, depot, robust, gamma
        self._reason: Reason | None = None
        self.problem: Problem | None = None
        self.pins: dict[int, Slot] | None = None

    def place_pins(self, *, everyone: bool = False) -> None:
        control = self._control
        self.problem = problem = prepare(self._depot, control, robust=self._robust, gamma=self._gamma)
        pinned = defaultdict(list)
        for train, stay in enumerate(problem.stays):
            if stay.pinned:
                pinned[stay.tracks].append(train)
        for trains in pinned.values():
            if core := screen(problem, trains, control):
                return self._refute(problem, core)
        if everyone and (core := quick_clash(problem, control)):
            return self._refute(problem, core)
        pins: dict[int, Slot] = {}
        for trains in pinned.values():
            for part in problem.parts(trains):
                layout = park_all(open_window(problem, part, control), control)
                if isinstance(layout, Failed):
                    return self._refute(problem, part) if layout is Failed.IMPOSSIBLE else None
                pins.update(layout)
        self.pins = pins
        return None

    def confirm(self, problem: Problem, trains: list[int]) -> None:
        """Ask a second model about trains of which a bound says that they do not all fit."""
        layout = park_all(open_window(problem, trains, self._control), self._control)
        if layout is Failed.IMPOSSIBLE:
            self._refute(problem, trains)
        elif layout is not Failed.UNDECIDED:
            raise InternalError("two depot models disagree on whether some trains fit")

    def _refute(self, problem: Problem, trains: list[int]) -> None:
        self._reason = Core(problem, trains, self._control).explain()

    def without_plan(self) -> Result:
        return Result(
            status=Status.INFEASIBLE if self._reason else Status.UNKNOWN,
            plan=None,
            objective=None,
            bound=None,
            seconds=self._control.elapsed,
            first_plan_seconds=None,
            reason=self._reason,
            stopped_by=self._control.stopped_by or Stop.PROOF,
            left_out=None,
            expected_conflicts=None,
            gamma=self._gamma,
            robust=self._robust,
        )

    def with_plan(self, plan: Assignment, status: Status, search: Search) -> Result:
        """Check the plan, and score it from the depot rather than trust the search."""
        depot, gamma = self._depot, self._gamma
        verdict = replay(depot, plan, robust=self._robust)
        if not verdict.valid:
            raise InternalError(f"our own assignment is invalid: {verdict.violations[0].text}")
        parked, conflicts = {p.train for p in plan.placements}, expected_conflicts(depot, plan)
        objective = _objective(gamma, _weight(depot, plan), conflicts)
        return evolve(
            self.without_plan(),
            status=status,
            plan=plan,
            objective=objective,
            bound=objective,
            first_plan_seconds=search.first_plan_seconds,
            stopped_by=Stop.PROOF if search.solved else self._control.stopped_by or Stop.TIME_LIMIT,
            left_out=tuple(train.name for train in depot.trains if train.name not in parked),
            expected_conflicts=conflicts,
            history=tuple(self._control.history),
        )


def _weight(depot: Depot, plan: Assignment) -> float:
    parked = {placement.train for placement in plan.placements}
    return math.fsum(train.weight for train in depot.trains if train.name in parked)


def _objective(gamma: float, weight: float, conflicts: float) -> float:
    return _number(gamma * weight - (1 - gamma) * conflicts)


def _number(value: float | Fraction) -> float:
    """A count of trains stays an int, and prints as one."""
    rounded = round(float(value), 9)
    return int(rounded) if rounded.is_integer() else rounded


def _shielded(job: Callable[[Control, Depot], T], depot: Depot, time_limit: float, workers: int | None) -> T:
    """Run all of it in a thread, so that Ctrl-C at any moment is only a request to stop."""
    check_budget(min(time_limit, sys.maxsize), workers)  # here the limit may be infinite
    control, results = Control(time_limit), []
    control.run([lambda: results.append(job(control, depot))])
    return results[0]
