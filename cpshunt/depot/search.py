"""Sharing the workers among the parts of a depot, and among the ways to improve each."""

from __future__ import annotations

import heapq
import math
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from random import Random
from typing import NamedTuple

from attrs import define, evolve, field

from cpshunt.depot.check import replay
from cpshunt.depot.cpsat import model
from cpshunt.depot.cpsat.model import FORMULATIONS
from cpshunt.depot.data import Assignment, Depot
from cpshunt.depot.data.delays import expected_conflicts, riskiest_swap, tolerated
from cpshunt.depot.data.validate import validate, validate_delays
from cpshunt.depot.instance import Layout, Problem, Slot, prepare
from cpshunt.depot.instance.window import open_window
from cpshunt.depot.lns.neighbourhoods import blend, fill, repair, sweep
from cpshunt.depot.part import Part
from cpshunt.depot.proof.bounds import prove
from cpshunt.depot.proof.infeasibility import Core, Failed, park_all, quick_clash, screen
from cpshunt.depot.solve import Result
from cpshunt.engine.control import Control, Nested, cores
from cpshunt.engine.result import Reason, Status, Stop
from cpshunt.errors import InternalError

GAMMAS = (0.1, 0.2, 0.3, 0.4, 0.9)
ROBUSTS = (0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5)
"""The settings of tables 3 and 5 of Gilg et al. (2017)."""


_HEAD_START = 0.005
"""The work per train that proofs and annealing get before anything else, as they settle most parts."""
_ONE_NIGHT = 60
"""Parts of up to so many trains are mostly solved outright, so their proof gets most of the work."""


@define(order=True)
class _Job:
    """The job that has had the least work for its `share` goes next."""

    turn: float
    number: int
    part: Part = field(order=False)
    steps: Iterator[float] = field(order=False)
    share: float = field(order=False)


class Search:
    """Starts from `pins`, a valid layout of the pinned trains, and only ever improves on it."""

    def __init__(
        self, problem: Problem, pins: Layout, control: Control, *, formulation: str = "auto", seed: int = 0
    ) -> None:
        self._outer, self._control = control, Nested(control)
        self._anneals, self._rng = formulation == "auto", Random(seed)
        self._lock = threading.Lock()
        self._jobs: list[_Job] = []
        self._numbers = count()
        self._objective, self._unit = 0, problem.unit
        trains = [train for train, stay in enumerate(problem.stays) if stay.tracks]
        rule = FORMULATIONS[formulation]
        self.parts = [Part(problem, p, pins, rule, self._control, self._gain) for p in problem.parts(trains)]
        self._all_gains = sum(problem.stays[train].gain for train in trains)
        self._objective = self._all_gains - sum(part.current.cost for part in self.parts)
        self._bounds = dict.fromkeys(self.parts, 0)
        self._bound, self._open = self._all_gains, set(self.parts)
        self._until_loss = False
        self.first_plan_seconds = control.elapsed

    @property
    def layout(self) -> dict[int, Slot]:
        return {train: slot for part in self.parts for train, slot in part.current.solution.items()}

    @property
    def bound(self) -> int:
        return self._all_gains - sum(part.bound for part in self.parts)

    @property
    def solved(self) -> bool:
        return all(part.solved for part in self.parts)

    def run(self, workers: int, *, until_loss: bool = False) -> None:
        """Search until every part is solved or, `until_loss`, until one is proved to cost something."""
        self._until_loss = until_loss
        self._control.run([self._start])
        for part in self.parts:
            self._review(part)
            if not part.solved and not self._control.stopped_by:
                self._add_jobs(part, workers)
        if self._jobs:
            self._control.run([self._work] * workers)
        if any(part.bound > part.current.cost for part in self.parts):
            raise InternalError("a depot assignment is better than its bound")

    def _start(self) -> None:
        for part in self.parts:
            fill(part, self._rng)
        self.first_plan_seconds = self._outer.elapsed
        for part in self.parts if self._anneals else ():
            if not part.solved:
                sweep(part, self._rng)

    def _add_jobs(self, part: Part, workers: int) -> None:
        """Enough for every worker to find one, however few parts are left."""
        small, each = len(part.trains) <= _ONE_NIGHT, 1 / workers
        kinds = [(prove, 0.0, 3 if small else 0.06)]
        kinds += [(blend, 0.0, each)] * workers if self._anneals else []
        kinds += [(repair, _HEAD_START, 0.04 * each if self._anneals else each)] * workers
        for kind, turn, share in kinds:
            steps = kind(part, Random(self._rng.getrandbits(64)))
            heapq.heappush(self._jobs, _Job(turn, next(self._numbers), part, steps, share * len(part.trains)))

    def _work(self) -> None:
        while not self._control.stopped_by:
            with self._lock:
                if not self._jobs:
                    return
                job = heapq.heappop(self._jobs)
            work = None if job.part.solved else next(job.steps, None)
            self._review(job.part)
            if work is not None:
                job.turn += work / job.share
                with self._lock:
                    heapq.heappush(self._jobs, job)

    def _review(self, part: Part) -> None:
        with self._lock:
            bound = part.bound
            self._bound -= bound - self._bounds[part]
            self._bounds[part] = bound
            self._outer.report(objective=self._worth(self._objective), bound=self._worth(self._bound))
            if part.solved:
                self._open.discard(part)
            if not self._open or (self._until_loss and bound):
                self._control.stop(Stop.PROOF)

    def _gain(self, gain: int) -> None:
        with self._lock:
            self._objective += gain
            self._outer.report(objective=self._worth(self._objective))

    def _worth(self, units: int) -> float:
        worth = units * self._unit
        return int(worth) if worth.denominator == 1 else round(float(worth), 3)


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
