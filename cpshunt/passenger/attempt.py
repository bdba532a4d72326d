"""One go at one scenario: the search, the whole model, the proofs and the bounds, taking turns."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import partial
from random import Random

from attrs import frozen

from cpshunt.engine.control import Control
from cpshunt.engine.lns import Best, Improver, Scored
from cpshunt.engine.result import Stop
from cpshunt.engine.turns import Strand, doubling, take_turns
from cpshunt.errors import InternalError
from cpshunt.passenger.check import check
from cpshunt.passenger.cost import tally
from cpshunt.passenger.model.actions import to_plan
from cpshunt.passenger.model.schedule import Schedule
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.proof import ladder
from cpshunt.passenger.proof.argument import Conflict, Rung
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.exhaustion import MOST_UNITS, Exhaustion
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.improvement import MOST_BLOCKS, neighbourhoods, scored
from cpshunt.passenger.search.insertion import Inserter
from cpshunt.passenger.search.whole import WholeSearch

# In CP-SAT's units of deterministic time, which take a few seconds each.
_PIECE_OF_PROOF = 0.006
_FIRST_BUDGET = 0.1
_LAST_RESORT = 2.0


@frozen(kw_only=True)
class Options:
    workers: int = 1
    seed: int = 0
    first: bool = False
    exact: bool = False


def _patience(scenario: Scenario) -> int:
    """The steps without a gain after which the search has stalled."""
    return 40 + 10 * len(scenario.units)


class Attempt:
    """After `run`, there is a checked `plan`, a `conflict` that rules out all plans, or neither."""

    def __init__(self, scenario: Scenario, control: Control, options: Options) -> None:
        self.scenario, self._control, self._options = scenario, control, options
        self._facts = Facts(scenario, control)
        self._exact = options.exact and len(scenario.units) <= MOST_UNITS
        patience = 10**9 if self._exact else _patience(scenario)
        self._best: Best[Schedule] = Best(control, patience=patience, on_better=self._adopt_schedule)
        self._whole = WholeSearch(self._facts.site, self._best, control, options.seed)
        self._lock = threading.Lock()
        self.inserters: list[Inserter] = []
        self.plan: Plan | None = None
        self.cost: int | None = None
        self.bound = 0
        self.conflict: Conflict | None = None

    def run(self) -> None:
        control = self._control
        control.run([self._prepare])
        if not control.stopped_by:
            control.run([self._lead, *(partial(self._follow, i) for i in range(1, self._options.workers))])

    def _prepare(self) -> None:
        for _ in self._prove(ladder.first_rungs(self._facts)):
            self._control.raise_if_stopped()
        if not self.scenario.units:
            self._adopt(Plan(actions=()))
        self._bounds = rising_bounds(self._facts)
        self._raise_bound(next(self._bounds))
        self._control.raise_if_stopped()
        self._geography = Geography(self._facts.site, self._facts.network)

    def _lead(self) -> None:
        def planless() -> bool:
            return self.plan is None

        strands = [
            self._searching(0),
            Strand(pieces=self._prove(ladder.further_rungs(self._facts)), share=0.5, wanted=planless),
            Strand(pieces=self._raise_bounds(), share=0.5, wanted=lambda: not planless()),
            Strand(pieces=doubling(self._whole.step, _FIRST_BUDGET), spent=_FIRST_BUDGET),
        ]
        if self._exact:
            strands.append(Strand(pieces=self._exhaust(), share=4, spent=2 * _FIRST_BUDGET))
        else:
            strands.append(
                Strand(pieces=self._exhaust(), share=0.5, spent=4 * _FIRST_BUDGET, wanted=planless)
            )
        take_turns(strands, self._control)
        self._control.raise_if_stopped()
        self._control.stop(Stop.MODEL_EXHAUSTED)

    def _follow(self, index: int) -> None:
        take_turns([self._searching(index)], self._control)

    def _searching(self, index: int) -> Strand:
        return Strand(pieces=self._search(index), wanted=lambda: not self._whole.is_exhausted)

    def _search(self, index: int) -> Iterator[float]:
        """Insert blocks until some worker has a plan, then improve the best plan."""
        site, control, best = self._facts.site, self._control, self._best
        rng = Random(f"{self._options.seed}/{index}")
        inserter = Inserter(site, self._geography, control, rng)
        self.inserters.append(inserter)
        while best.current is None and inserter.unplaced:
            work = inserter.step()
            control.report(steps=1, unplaced=min(other.unplaced for other in self.inserters))
            if not inserter.unplaced:
                best.offer(scored(site, inserter.schedule))
            yield work
        improver = Improver(best, neighbourhoods(site, self._geography, control), rng, largest=MOST_BLOCKS)
        while best.current:
            yield improver.step(best.current)

    def _prove(self, rungs: Rung) -> Iterator[float]:
        for conflict in rungs:
            if conflict:
                self._refute(conflict)
            yield _PIECE_OF_PROOF

    def _raise_bounds(self) -> Iterator[float]:
        for bound in self._bounds:
            self._raise_bound(bound)
            yield _PIECE_OF_PROOF

    def _exhaust(self) -> Iterator[float]:
        """Unless it was asked for, the step model gets only so much once all else has failed."""
        exhaustion, left = Exhaustion(self._facts, lambda: self.cost, self._adopt), _LAST_RESORT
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

    def _adopt_schedule(self, found: Scored[Schedule]) -> None:
        self._adopt(to_plan(self._facts.site, found.solution))

    def _adopt(self, plan: Plan) -> None:
        if violations := check(self.scenario, plan).violations:
            raise InternalError(f"the checker refused a plan of ours: {violations[0].text}")
        cost = tally(self.scenario, plan).cost(self.scenario.weights)
        with self._lock:
            if self.cost is None:
                self._control.report(first_plan_seconds=self._control.elapsed, unplaced=0)
            if self.cost is None or cost < self.cost:
                self.plan, self.cost = plan, cost
            self._conclude()

    def _conclude(self) -> None:
        if self.cost is not None and (self.conflict or self.cost < self.bound):
            raise InternalError("a checked plan contradicts a proof of ours")
        self._control.report(objective=self.cost, bound=self.bound)
        if self.conflict or self.cost == self.bound:
            self._control.stop(Stop.PROOF)
        elif self.plan and self._options.first:
            self._control.stop(Stop.FIRST_PLAN)
