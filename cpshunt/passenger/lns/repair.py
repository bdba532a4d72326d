"""The first schedule under a user's rules: one is built without them, and then repaired until they hold."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked, Incumbent, News, Partial, Scored, effort_since
from cpshunt.engine.turns import Routine, in_turns
from cpshunt.passenger.cpsat.block.build import build, read_schedule, work_of
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE
from cpshunt.passenger.custom import Custom
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns import related
from cpshunt.passenger.lns.judged import Judged, JudgedKernel, judged
from cpshunt.passenger.lns.neighbourhoods import RelatedBlocks
from cpshunt.passenger.lns.params import RULES
from cpshunt.passenger.params import NEIGHBOURHOODS
from cpshunt.passenger.schedule import Schedule

BY_KERNEL, BY_CP_SAT = "repair by ruin and recreate", "repair by CP-SAT"


class Repair:
    """The judged kernel and CP-SAT take turns to lower the number of violations."""

    def __init__(
        self,
        records: Records,
        custom: Custom,
        incumbent: Incumbent[Schedule, Any],
        control: Control,
        rng: Random,
    ) -> None:
        self._records, self._instance, self._custom = records, records.instance, custom
        self._incumbent, self._control, self._rng = incumbent, control, rng
        self._idle_steps = 0

    def steps(
        self, construction: Callable[[Incumbent[Schedule, Any]], Iterator[float]], patience: float
    ) -> Iterator[float]:
        """Yield the work of each step of the `construction`, and then of the repair.

        It ends if the construction gives up, and after `patience` steps of CP-SAT without a gain.
        """
        unruled: Incumbent[Schedule, None] = Incumbent(
            Control(math.inf), lambda schedule: Checked(None, 0), most_steps=self._incumbent.steps_left
        )
        unruled.tell = self._pass_on
        for work in construction(unruled):
            if unruled.current:
                self._keep(judged(self._instance, self._custom.rules, unruled.current.solution))
                yield work
                break
            yield work
        else:
            return
        cp_sat = Routine(self._by_cp_sat(), spent=RULES.head_start)
        for work in in_turns([Routine(self._by_kernel()), cp_sat]):
            is_aimed = any(violation.units for violation in self._best.judgement.violations)
            cp_sat.share = RULES.share_of_cp_sat if is_aimed else RULES.share_without_units
            yield work
            if self._idle_steps > patience:
                return

    def _pass_on(self, news: News[Schedule]) -> None:
        if not isinstance(news, Scored):
            self._incumbent.hear(news)

    def _by_kernel(self) -> Iterator[float]:
        kernel, fewest = JudgedKernel(self._records, self._custom.rules, self._control, self._rng), math.inf
        while True:
            began, before = time.monotonic(), self._best.violations
            if before < fewest:
                kernel.start_from(self._best.schedule)
            found, work = kernel.run()
            if found and found.violations < before:
                self._keep(found)
            fewest = self._count(BY_KERNEL, began, before)
            yield work

    def _by_cp_sat(self) -> Iterator[float]:
        from cpshunt.passenger.custom.imposing import under_soft_rules

        instance, rules, rng = self._instance, self._custom.rules, self._rng
        while True:
            began, before = time.monotonic(), self._best.violations
            model = build(instance, self._domain(), self._control)
            problem, is_graded = under_soft_rules(model, rules, RULES.penalty)
            answer = cpsat.run(
                problem,
                self._control,
                seed=rng.getrandbits(31),
                work=self._custom.parameters.step_work or NEIGHBOURHOODS.work,
                gap=(RULES.gap if is_graded else RULES.penalty // 2) * COST_SCALE,
                presolve=False,
            )
            self._idle_steps += 1
            found = answer.values and judged(instance, rules, read_schedule(model, answer.values))
            if found and found.violations <= before:
                self._keep(found)
            self._count(BY_CP_SAT, began, before)
            yield work_of(problem, answer)

    def _domain(self) -> Domain:
        """Free a unit of one violation, and the more of its neighbours the longer there has been no gain."""
        rng, (schedule, judgement) = self._rng, self._best
        units = rng.choice(judgement.violations).units if judgement.violations else ()
        suspects = related.holding(schedule, units)
        distance = rng.choice([related.by_contact, related.by_track, related.by_type, related.by_composition])
        count = rng.randint(1, min(RULES.largest, 1 + self._idle_steps))
        first = rng.choice(suspects) if suspects else None
        blocks = related.related(self._instance, schedule, distance, count, rng, first)
        step = RelatedBlocks(
            self._instance,
            self._records.restrictions,
            self._control,
            distance,
            rematches=True,
            resplits=distance is related.by_composition,
            custom=self._custom,
        )
        return step.domain(schedule, blocks, [], rng)

    def _keep(self, found: Judged) -> None:
        self._best = found
        if found.violations:
            self._incumbent.offer_partial(Partial(found.schedule, 0, found.violations))
        else:
            cost = self._records.restrictions.scored(self._instance, found.schedule).cost
            self._incumbent.offer(Scored(found.schedule, cost + found.judgement.price))

    def _count(self, name: str, began: float, before: int) -> int:
        """Record a step that began with so many violations, and return how many are left."""
        left = self._best.violations
        self._idle_steps *= left == before
        self._incumbent.count(effort_since(began, name, before - left))
        return left
