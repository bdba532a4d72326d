"""The whole block model given to CP-SAT at once, with more drives for each train in each round."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random
from typing import Any

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Values
from cpshunt.engine.incumbent import Incumbent
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE
from cpshunt.passenger.cpsat.block.whole import whole_domain
from cpshunt.passenger.custom import NOTHING_CUSTOM, Custom
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.judged import priced, problem_of
from cpshunt.passenger.params import WHOLE
from cpshunt.passenger.restrictions import UNRESTRICTED
from cpshunt.passenger.schedule import Schedule

LIMITS = (
    "The model has no plan within its limits. Each train is split once and coupled once, is serviced before "
    f"it is coupled, and drives at most {WHOLE.more_drives[-1]} times in between (once more for each task), "
    "by one of the best few routes. It takes at least a second for each action and between its arrival and "
    "departure, "
    "and is timed by its slowest unit. Some working rules are read a little more strictly than the checker "
    "does: a saw movement holds its driver and tracks throughout, a move holds the track that it leaves, and "
    "walks, breaks and switches may get more time than they need."
)


class WholeSearch:
    """Solves the whole model. Once it `is_exhausted`, the model holds nothing better than the incumbent."""

    def __init__(
        self,
        instance: Instance,
        incumbent: Incumbent[Schedule, Any],
        control: Control,
        seed: str,
        custom: Custom = NOTHING_CUSTOM,
    ) -> None:
        self._instance, self._incumbent, self._control = instance, incumbent, control
        self._custom = custom
        self._seed, self._rounds = Random(seed).getrandbits(31), [*WHOLE.drives, *WHOLE.more_drives]

    @property
    def is_exhausted(self) -> bool:
        return not self._rounds or (bool(self._incumbent.best) and self._rounds[0] in WHOLE.more_drives)

    def step(self, work: float) -> float | None:
        """Work on the present round of a small scenario, and return the work that it took.

        None if there is no round to do, or its model would be too large, or a rule's constraint allows more
        than its judge, so that the best solution says nothing.
        """
        domain = (
            whole_domain(self._instance, self._rounds[0], largest=WHOLE.largest)
            if not self.is_exhausted
            else None
        )
        if domain is None:
            return None
        problem, answer = self._solve(domain, work)
        current = self._incumbent.current
        if (
            self._custom.rules
            and answer.finished
            and answer.values
            and not (current and current.cost <= answer.bound // COST_SCALE)
        ):
            return None
        if not answer.finished or not (
            current or cpsat.confirm_infeasible(problem, self._control, work=4 * work)
        ):
            return work
        self._rounds.pop(0)
        return min(work / 2, answer.work + WHOLE.work_of_building)

    def baseline(self) -> Iterator[float]:
        """Solve each model to the end, however large: what the search is measured against."""
        for drives in WHOLE.baseline_drives:
            if domain := whole_domain(self._instance, drives, largest=WHOLE.baseline_largest):
                yield self._solve(domain, None)[1].work

    def _solve(self, domain: Domain, work: float | None) -> tuple[cpsat.Model, cpsat.Answer]:
        instance, incumbent, rules = self._instance, self._incumbent, self._custom.rules
        model = build(instance, domain, self._control)

        def offer(values: Values) -> None:
            if found := priced(instance, rules, UNRESTRICTED.scored(instance, read_schedule(model, values))):
                incumbent.offer(found)

        cheaper = incumbent.current.cost * COST_SCALE - 1 if incumbent.current else None
        problem = problem_of(model, rules, cheaper)
        return problem, cpsat.run(
            problem,
            self._control,
            seed=self._seed,
            work=work,
            on_solution=offer,
            overrides=self._custom.parameters._cp_sat_text,
        )
