"""The search behind `solve`, `fit` and `sweep`.

It parks the pinned trains, and leaves the others to `turns.py`. The assignment is checked before it is
returned.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from attrs import evolve

from cpshunt.depot.check import replay
from cpshunt.depot.cpsat import model
from cpshunt.depot.data import Assignment, Depot
from cpshunt.depot.data.delays import expected_conflicts, riskiest_swap, tolerated
from cpshunt.depot.data.validate import validate, validate_delays
from cpshunt.depot.instance import Instance, Slot, compile_depot
from cpshunt.depot.instance.window import open_window
from cpshunt.depot.params import INFEASIBILITY
from cpshunt.depot.proof.explanation import remedy
from cpshunt.depot.proof.infeasibility import Clash, Failed, find_obvious_clash, length_test, park_all
from cpshunt.depot.solve import Result
from cpshunt.depot.turns import Search
from cpshunt.engine.control import Control, Nested, cores
from cpshunt.engine.result import Status, Stop
from cpshunt.errors import InternalError

GAMMAS = (0.1, 0.2, 0.3, 0.4, 0.9)
ROBUSTS = (0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5)
"""The settings of tables 3 and 5 of Gilg et al. (2017)."""
_TOLERANCE = 1e-6
"""Chances of a swap are always rounded. Where they count, `optimal` holds to within this."""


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
    """Do what `solve` does, on the caller's clock."""
    if formulation not in model.FORMULATIONS:
        raise ValueError(f"formulation must be one of {', '.join(model.FORMULATIONS)}, not {formulation!r}")
    workers = workers or cores()
    question = _Question(control, depot, robust, gamma)
    control.run([question.place_pins])
    if question.instance is None or question.pins is None:
        return question.without_plan()
    search = Search(question.instance, question.pins, control, formulation=formulation, seed=seed)
    search.run(workers)
    plan, bound = question.instance.assignment(search.layout), search.bound * question.instance.unit
    result = question.with_plan(plan, Status.OPTIMAL, search)
    if search.solved and _meets(depot, result, bound):
        return result
    return evolve(result, status=Status.FEASIBLE, bound=_number(bound))


def _meets(depot: Depot, result: Result, bound: Fraction) -> bool:
    """Whether a result that is best by the rounded weights is also best by the true ones."""
    if result.gamma < 1:
        return bound - (result.objective or 0) <= _TOLERANCE
    left_out = set(result.left_out or ())
    return not left_out or bound <= sum(
        Fraction(str(train.weight)) for train in depot.trains if train.name not in left_out
    )


def fit_under(
    control: Control, depot: Depot, *, robust: float | None = None, workers: int | None = None, seed: int = 0
) -> Result:
    """Do what `fit` does, on the caller's clock."""
    workers = workers or cores()
    question = _Question(control, depot, robust, 1)
    control.run([lambda: question.place_pins(everyone=True)])
    if question.instance is None:
        return question.without_plan()
    # Whether all fit does not depend on the weights, and a bound on a count is found sooner.
    stays = [stay._replace(gain=1) for stay in question.instance.stays]
    instance = evolve(question.instance, stays=stays, unit=Fraction(1))
    if question.clash is None and question.pins is not None:
        search = Search(instance, question.pins, control, seed=seed)
        search.run(workers, until_loss=True)
        if len(search.layout) == len(depot.trains):
            return question.with_plan(instance.assignment(search.layout), Status.FEASIBLE, search)
        if clashes := [part.clash for part in search.parts if part.bound]:
            control.run([lambda: question.confirm(instance, min(clashes, key=len))])
    if question.clash is None:
        return question.without_plan()
    if question.pins is None:  # the pinned trains clash, so some of those must go too
        instance = evolve(instance, stays=[stay._replace(pinned=False) for stay in stays])
    its_time = Nested(control, INFEASIBILITY.remedy_time * control.remaining)
    search = Search(instance, question.pins or {}, its_time, seed=seed)
    search.run(workers, patience=INFEASIBILITY.remedy_patience)
    return question.with_remedy(search)


def sweep_under(
    control: Control,
    depot: Depot,
    *,
    gammas: Sequence[float],
    robusts: Sequence[float],
    workers: int | None = None,
    seed: int = 0,
) -> tuple[Result, ...]:
    """Do what `sweep` does, on the caller's clock."""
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
        its_time = Nested(control, control.remaining / (len(settings) - len(results)))
        results[number] = solve_under(its_time, depot, robust=robust, gamma=gamma, workers=workers, seed=seed)
    strictest = min(map(tolerated, robusts), default=1)
    found = {r.plan: r for r in results.values() if r.plan is not None}
    candidates = [
        _Candidate(r, _weight(depot, plan), riskiest_swap(depot, plan, strictest))
        for plan, r in found.items()
    ]
    rows = (
        results.get(number) or _Question(control, depot, robust, gamma).without_plan()
        for number, (gamma, robust) in enumerate(settings)
    )
    return tuple(_best_for(row, candidates) for row in rows)


class _Candidate(NamedTuple):
    """An assignment of a sweep, with the weight that it parks and its greatest chance of a swap."""

    result: Result
    weight: float
    risk: float


def _best_for(row: Result, candidates: Sequence[_Candidate]) -> Result:
    """Give a row the best assignment that its setting allows; of equals, that with the fewest conflicts."""

    def merit(offer: _Candidate) -> tuple[float, float]:
        conflicts = offer.result.expected_conflicts or 0
        return _objective(row.gamma, offer.weight, conflicts), -conflicts

    allowed = [offer for offer in candidates if row.robust is None or offer.risk <= tolerated(row.robust)]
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


class _Question:
    """A depot with its options: what comes before the search, and the result that comes after it.

    `pins` stays None until the pinned trains are parked, and `clash` until some trains are proved not to fit.
    """

    def __init__(self, control: Control, depot: Depot, robust: float | None, gamma: float) -> None:
        validate(depot)
        validate_delays(robust=robust, gamma=gamma)
        self._control, self._depot, self._robust, self._gamma = control, depot, robust, gamma
        self.clash: list[int] | None = None
        self.instance: Instance | None = None
        self.pins: dict[int, Slot] | None = None

    def place_pins(self, *, everyone: bool = False) -> None:
        """Compile the depot and park its pinned trains, or find why they clash.

        If `everyone` must be parked, it also looks for an obvious clash among all trains.
        """
        control = self._control
        self.instance = instance = compile_depot(self._depot, control, robust=self._robust, gamma=self._gamma)
        pinned = defaultdict(list)
        for train, stay in enumerate(instance.stays):
            if stay.pinned:
                pinned[stay.tracks].append(train)
        for trains in pinned.values():
            if clash := length_test(instance, trains, control):
                self.clash = clash
                return
        if everyone:
            self.clash = find_obvious_clash(instance, control)
        pins: dict[int, Slot] = {}
        for trains in pinned.values():
            for part in instance.parts(trains):
                layout = park_all(open_window(instance, part, control), control)
                if isinstance(layout, Failed):
                    self.clash = part if layout is Failed.IMPOSSIBLE else self.clash
                    return
                pins.update(layout)
        self.pins = pins

    def confirm(self, instance: Instance, trains: list[int]) -> None:
        """Ask a second model about trains of which a bound says that they do not all fit."""
        layout = park_all(open_window(instance, trains, self._control), self._control)
        if layout is Failed.IMPOSSIBLE:
            self.clash = trains
        elif layout is not Failed.UNDECIDED:
            raise InternalError("two depot models disagree on whether some trains fit")

    def without_plan(self) -> Result:
        """Explain the clash, if there is one, as far as time allows."""
        reason = self.instance and self.clash and Clash(self.instance, self.clash, self._control).explain()
        return Result(
            status=Status.INFEASIBLE if reason else Status.UNKNOWN,
            plan=None,
            objective=None,
            bound=None,
            seconds=self._control.elapsed,
            first_plan_seconds=None,
            reason=reason or None,
            stopped_by=self._control.stopped_by or Stop.PROOF,
            left_out=None,
            expected_conflicts=None,
            gamma=self._gamma,
            robust=self._robust,
        )

    def with_remedy(self, search: Search) -> Result:
        """Name the trains that the search left out, once the checker agrees that the others fit."""
        result, depot = self.without_plan(), self._depot
        if not search.has_begun:
            return result
        assert self.instance and result.reason
        plan = self.instance.assignment(search.layout)
        parked = {placement.train for placement in plan.placements}
        self._check(evolve(depot, trains=[train for train in depot.trains if train.name in parked]), plan)
        left_out = tuple(train.name for train in depot.trains if train.name not in parked)
        if not left_out:
            raise InternalError("a checked assignment parks trains that were proved not to fit")
        text = remedy(left_out, max(1, len(depot.trains) - search.bound))
        return evolve(result, reason=evolve(result.reason, remedy=text), left_out=left_out)

    def _check(self, depot: Depot, plan: Assignment) -> None:
        if violations := replay(depot, plan, robust=self._robust).violations:
            raise InternalError(f"our own assignment is invalid: {violations[0].text}")

    def with_plan(self, plan: Assignment, status: Status, search: Search) -> Result:
        """Check the plan, and score it from the depot rather than trust the search."""
        depot, gamma = self._depot, self._gamma
        self._check(depot, plan)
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
    """Round a score, so that a count of trains stays an int and prints as one."""
    rounded = round(float(value), 9)
    return int(rounded) if rounded.is_integer() else rounded
