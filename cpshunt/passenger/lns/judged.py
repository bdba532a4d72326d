"""Ruin and recreate under a user's rules. The kernel does not know them, so their judges see each step."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from random import Random
from typing import NamedTuple, cast

from attrs import evolve

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Step
from cpshunt.passenger.cpsat.block.variables import Model
from cpshunt.passenger.custom.rules import Judgement, Rule, judge
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block
from cpshunt.passenger.kernel.constants import INF
from cpshunt.passenger.kernel.export import to_schedule
from cpshunt.passenger.kernel.loading import load
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.kernel.search import RuinAndRecreate
from cpshunt.passenger.lns.params import JUDGED, RULES
from cpshunt.passenger.params import SHARES
from cpshunt.passenger.schedule import Schedule, placed_blocks
from cpshunt.passenger.schedule.to_plan import check_unplaced, to_plan


class Judged(NamedTuple):
    """A complete schedule, and what the rules say of it."""

    schedule: Schedule
    judgement: Judgement

    @property
    def violations(self) -> int:
        return len(self.judgement.violations)


def judged(instance: Instance, rules: Sequence[Rule], schedule: Schedule) -> Judged:
    return Judged(schedule, judge(rules, instance.scenario, to_plan(instance, schedule)))


def priced(instance: Instance, rules: Sequence[Rule], found: Scored[Schedule]) -> Scored[Schedule] | None:
    """Add the rules' prices to the cost of a schedule. None if it breaks one of them."""
    if not rules:
        return found
    judgement = judged(instance, rules, found.solution).judgement
    return None if judgement.violations else Scored(found.solution, found.cost + judgement.price)


def problem_of(model: Model, rules: Sequence[Rule], cost_at_most: int | None) -> cpsat.Model:
    """The model for the solver. Only rules need OR-Tools' modelling API, which is slow to load."""
    if not rules:
        return model.formula.to_cp_model(cost_at_most=cost_at_most)
    from cpshunt.passenger.custom.imposing import under_rules

    return under_rules(model, rules, cost_at_most)


def filtered(
    instance: Instance,
    rules: Sequence[Rule],
    repair: Callable[[Scored[Schedule], float, Random], Step[Schedule]],
) -> Callable[[Scored[Schedule], float, Random], Step[Schedule]]:
    """Price the proposals of a neighbourhood that does not know the rules, and drop those that break one."""

    def step(start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        taken = repair(start, size, rng)
        return evolve(taken, found=taken.found and priced(instance, rules, taken.found))

    return step


class JudgedKernel:
    """Simulated annealing over the kernel's steps, on their cost with the rules' prices and violations.

    A kernel keeps its state in its `records`, so no other may use them in between.
    """

    def __init__(self, records: Records, rules: Sequence[Rule], control: Control, rng: Random) -> None:
        self._records, self._rules, self._control, self._rng = records, rules, control, rng
        self._energy, self._work, self._least_cost = math.inf, 0.0, math.inf
        self._repairs = True
        self._suspects: list[str] = []

    @cached_property
    def _search(self) -> RuinAndRecreate:
        return RuinAndRecreate(PartialSchedule(self._records.data, 0), JUDGED, self._rng.getrandbits(31))

    def start_from(self, schedule: Schedule) -> None:
        """If the kernel cannot express the schedule, it builds one of its own with the same matching."""
        load(self._records, self._search.schedule, placed_blocks(schedule), schedule)
        self._search.start_afresh()
        self._energy, self._suspects = math.inf, []
        self._consider()

    def run(self) -> tuple[Judged | None, float]:
        """Take steps for one turn. Returns the best schedule that it went on from, and the work."""
        search, best, lowest = self._search, None, (math.inf, math.inf)
        self._work = 0.0
        while self._work < RULES.kernel_work:
            self._control.raise_if_stopped()
            before, labels = search.current, search.insertion.work
            if self._suspects and self._rng.random() < RULES.aimed:
                self._replace(self._rng.choice(self._suspects))
            else:
                search.run(1, SHARES.labels_between_stops)
            self._work += SHARES.work_per_label * (search.insertion.work - labels)
            if search.current is before or (before.missing and search.current.missing):
                continue
            if (found := self._consider()) is None:
                search.current = before
            elif (rank := (found.violations, self._energy)) < lowest:
                best, lowest = found, rank
        return best, self._work

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        """One turn as a neighbourhood. It starts again whenever another has found a cheaper plan."""
        self._repairs = False
        if start.cost < self._least_cost:
            self._least_cost = start.cost
            self.start_from(start.solution)
        best, work = self.run()
        if best is None or best.violations:
            return Step(found=None, finished=True, work=work)
        cost = self._records.restrictions.scored(self._records.instance, best.schedule).cost
        found = Scored(best.schedule, cost + best.judgement.price)
        self._least_cost = min(self._least_cost, found.cost)
        return Step(found=found, finished=True, work=work)

    def _replace(self, unit: str) -> None:
        """Take out the block of a unit, and give the kernel a few steps to place it again."""
        search, partial = self._search, self._search.schedule
        partial.restore(search.current)
        for assignment in partial.assignments:
            if any(each.name == unit for each in cast(Block, assignment.block.train.original).units):
                partial.remove(assignment.block)
        if partial.retime():
            search.accept()
            search.run(RULES.aimed_steps, INF)

    def _consider(self) -> Judged | None:
        """Judge the kernel's current schedule, and return it if the annealing accepts it."""
        search, instance = self._search, self._records.instance
        if search.current.missing:
            return None
        search.schedule.restore(search.current)
        search.schedule.retime()
        schedule = to_schedule(self._records, search.schedule)
        plan = to_plan(instance, schedule)
        self._work += RULES.work_per_action * len(plan.actions)
        if not check_unplaced(instance.scenario, plan):
            return None
        found = Judged(schedule, judge(self._rules, instance.scenario, plan))
        temperature = search.temperature * (1 if self._repairs else RULES.cooling)
        penalty = RULES.violation * temperature if self._repairs else RULES.penalty
        energy = search.current.cost + found.judgement.price + penalty * found.violations
        if energy > self._energy + temperature * self._rng.expovariate(1):
            return None
        self._energy = energy
        self._suspects = [unit for violation in found.judgement.violations for unit in violation.units]
        return found
