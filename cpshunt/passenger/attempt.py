"""One go at one scenario: the search, the whole model, the proofs and the bounds, taking turns."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator

from attrs import evolve, frozen

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Best, Scored, totals
from cpshunt.engine.result import Effort, Stop
from cpshunt.engine.turns import Routine, doubling, take_turns
from cpshunt.engine.workers import WorkerPool
from cpshunt.errors import InternalError
from cpshunt.passenger.baseline import unaided
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.finish import finished
from cpshunt.passenger.follower import Codec, Follower
from cpshunt.passenger.lns.whole import WholeSearch
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.argument import Conflict, InfeasibilityTest
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.exact import ExactSearch
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.schedule import Schedule, placed_blocks
from cpshunt.passenger.schedule.to_plan import to_plan
from cpshunt.passenger.searcher import Searcher, Start, StepReport

# In CP-SAT's units of deterministic time, which take a few seconds each.
_PIECE_OF_PROOF = 0.006
_FIRST_BUDGET = 0.1
_LAST_RESORT = 2.0
_ALONE = 0.03
"""Other workers take half a second to start, so an easy scenario does without them."""
_SHARE_OF_PROOFS = 0.2


@frozen(kw_only=True)
class Options:
    """`iterations` limits the steps of all workers together. `whole` leaves out LNS and most proofs."""

    workers: int = 1
    seed: int = 0
    first: bool = False
    exact: bool = False
    iterations: int | None = None
    whole: bool = False


def patience(scenario: Scenario) -> int:
    """The steps without a gain after which the search has stalled."""
    return 40 + 10 * len(scenario.units)


def _units_in(schedule: Schedule) -> int:
    return sum(len(block.units) for block in placed_blocks(schedule))


class Attempt:
    """After `run`, there is a checked `plan`, a `conflict` that rules out all plans, or neither.

    `on_plan` gets each better plan and its cost. The search keeps what it can of the schedule that `start`
    gives, and returns nothing worse than a `known` plan. `schedule` is its best, perhaps a partial one.
    """

    def __init__(
        self,
        scenario: Scenario,
        control: Control,
        options: Options,
        on_plan: Callable[[Plan, int], object] = lambda plan, cost: None,
        *,
        start: Start = lambda instance, geography: {},
        known: Plan | None = None,
    ) -> None:
        self.scenario, self._control, self._options, self._on_plan = scenario, control, options, on_plan
        self._facts = Facts(scenario, control)
        instance = self.instance = self._facts.instance
        self._exact = options.exact and len(scenario.units) <= self._facts.params.exact_units
        self._best: Best[Schedule] = Best(
            control, patience=math.inf if self._exact else patience(scenario), on_better=self._share
        )
        self._whole = WholeSearch(instance, self._best, control, options.seed)
        self._searcher = Searcher(
            instance,
            self._best,
            control,
            f"{options.seed}/0",
            self._hear,
            self._keep_partial,
            start=start,
            steps_left=self._steps_left,
        )
        self._known, self._steps = known, 0
        self._partial: Schedule | None = None
        self._codec = Codec(instance)
        self._team = WorkerPool(control, self._receive)
        self._efforts: list[Effort] = []
        self._lock = threading.Lock()
        self.plan: Plan | None = None
        self.cost: int | None = None
        self.bound = 0
        self.conflict: Conflict | None = None

    @property
    def statistics(self) -> tuple[Effort, ...]:
        return totals(self._efforts)

    @property
    def schedule(self) -> Schedule | None:
        return self._best.current.solution if self._best.current else self._partial

    def run(self) -> None:
        if self._known:
            self._keep(self._known, tally(self.scenario, self._known).cost(self.scenario.weights))
        self._team.run(self._lead)

    def _lead(self) -> None:
        for _ in self._prove(infeasibility.quick_tests(self._facts)):
            self._control.raise_if_stopped()
        if not self.scenario.units:
            self._adopt(to_plan(self._facts.instance, {}))
        self._bounds = rising_bounds(self._facts)
        self._raise_bound(next(self._bounds))
        take_turns(self._unaided() if self._options.whole else self._routines(), self._control)
        self._control.raise_if_stopped()
        exhausted = not self._options.whole and (self.plan or not self._best.current)
        self._control.stop(Stop.MODEL_EXHAUSTED if exhausted else Stop.STALL)

    def _unaided(self) -> list[Routine]:
        pieces = unaided(self._facts.instance, self._best, self._control, f"{self._options.seed}/0")
        return [Routine(self._hire()), Routine(pieces)]

    def _routines(self) -> list[Routine]:
        def planless() -> bool:
            return self.plan is None

        exhaustion = Routine(self._exhaust(), share=0.5, spent=4 * _FIRST_BUDGET, wanted=planless)
        if self._exact:
            exhaustion = Routine(self._exhaust(), share=4, spent=2 * _FIRST_BUDGET)
        proofs = self._prove(infeasibility.slow_tests(self._facts))
        return [
            Routine(self._search(), wanted=lambda: not self._whole.is_exhausted),
            Routine(self._hire(), spent=_ALONE if len(self.scenario.units) < 16 else -1),
            Routine(proofs, share=_SHARE_OF_PROOFS, wanted=planless),
            Routine(self._raise_bounds(), share=0.5, wanted=lambda: not planless()),
            Routine(doubling(self._whole.step, _FIRST_BUDGET), spent=_FIRST_BUDGET),
            exhaustion,
        ]

    def _search(self) -> Iterator[float]:
        tried = None
        for work in self._searcher.steps():
            # If the trains could not be placed along their tracks, an equally good schedule may do.
            if self.plan is None and (current := self._best.current) and current is not tried:
                self._adopt(to_plan(self._facts.instance, (tried := current).solution))
            yield work

    def _hire(self) -> Iterator[float]:
        options = self._options
        seeds = (f"{options.seed}/{index}" for index in range(1, options.workers))
        self._team.start(Follower(self.scenario, seed, options.whole) for seed in seeds)
        if self._best.current:
            self._pass_on(self._best.current)
        yield 0.0

    def _receive(self, message: StepReport | bytes) -> None:
        if isinstance(message, bytes):
            if isinstance(found := self._codec.decode(message), Scored):
                self._best.offer(found)
            else:
                self._keep_partial(found)
            return
        if message.unplaced is None:
            self._best.count_step()
        self._hear(message)

    def _steps_left(self) -> float:
        return (self._options.iterations or math.inf) - self._steps

    def _keep_partial(self, schedule: Schedule) -> None:
        with self._lock:
            if self._partial is None or _units_in(schedule) > _units_in(self._partial):
                self._partial = schedule

    def _hear(self, report: StepReport) -> None:
        control = self._control
        with self._lock:
            steps = int(min(report.effort.steps, self._steps_left()))
            self._steps += steps
            self._efforts.append(evolve(report.effort, steps=steps))
            if report.unplaced is not None:
                least = control.progress.unplaced
                control.report(
                    steps=steps, unplaced=min(report.unplaced, report.unplaced if least is None else least)
                )
            if not self._steps_left():
                control.stop(Stop.ITERATION_LIMIT)

    def _share(self, found: Scored[Schedule]) -> None:
        self._adopt(to_plan(self._facts.instance, found.solution))
        self._pass_on(found)

    def _pass_on(self, found: Scored[Schedule]) -> None:
        if self._team:
            self._team.send(self._codec.encode(found))

    def _prove(self, tests: InfeasibilityTest) -> Iterator[float]:
        for conflict in tests:
            if conflict:
                self._refute(conflict)
            yield _PIECE_OF_PROOF

    def _raise_bounds(self) -> Iterator[float]:
        for bound in self._bounds:
            self._raise_bound(bound)
            yield _PIECE_OF_PROOF

    def _exhaust(self) -> Iterator[float]:
        """Unless it was asked for, the step model gets only so much once all else has failed."""
        exhaustion, left = ExactSearch(self._facts, lambda: self.cost, self._adopt), _LAST_RESORT
        for work in doubling(exhaustion.step, _FIRST_BUDGET):
            if exhaustion.proved and self.cost is None:
                self._refute(exhaustion.conflict())
            elif exhaustion.proved and self.cost is not None:
                self._raise_bound(self.cost)
            yield work
            if self._whole.is_exhausted and not self._exact and (left := left - work) <= 0:
                return

    def _refute(self, conflict: Conflict) -> None:
        with self._lock:
            self.conflict = conflict
            self._conclude()

    def _raise_bound(self, bound: int) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
            self._conclude()

    def _adopt(self, plan: Plan) -> None:
        if done := finished(self.scenario, plan, self._control):
            self._keep(*done)

    def _keep(self, plan: Plan, cost: int) -> None:
        with self._lock:
            if self.cost is None:
                self._control.report(first_plan_seconds=self._control.elapsed, unplaced=0)
            if self.cost is None or cost < self.cost:
                self.plan, self.cost = plan, cost
                self._on_plan(plan, cost)
            self._conclude()

    def _conclude(self) -> None:
        if self.cost is not None and (self.conflict or self.cost < self.bound):
            raise InternalError("a checked plan contradicts a proof of ours")
        self._control.report(objective=self.cost, bound=self.bound)
        if self.conflict or self.cost == self.bound:
            self._control.stop(Stop.PROOF)
        elif self.plan and self._options.first:
            self._control.stop(Stop.FIRST_PLAN)
