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
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.params import WHOLE
from cpshunt.passenger.restrictions import UNRESTRICTED
from cpshunt.passenger.schedule import Schedule

LIMITS = (
    "The model has no plan within its limits. Each train is split once and coupled once, is serviced before "
    f"it is coupled, and drives at most {WHOLE.drives[-1]} times in between (once more for each task), "
    "by one of the best few routes. It takes at least a second for each action and between its arrival and "
    "departure, "
    "and is timed by its slowest unit. Some working rules are read a little more strictly than the checker "
    "does: a saw movement holds its driver and tracks throughout, a move holds the track that it leaves, and "
    "walks, breaks and switches may get more time than they need. Try --exact if the scenario is tiny."
)


class WholeSearch:
    """Solves the whole model. Once it `is_exhausted`, the model holds nothing better than the incumbent."""

    def __init__(
        self, instance: Instance, incumbent: Incumbent[Schedule, Any], control: Control, seed: str
    ) -> None:
        self._instance, self._incumbent, self._control = instance, incumbent, control
        self._seed, self._rounds = Random(seed).getrandbits(31), list(WHOLE.drives)

    @property
    def is_exhausted(self) -> bool:
        return not self._rounds

    def step(self, work: float) -> float | None:
        """Work on the present round of a small scenario, and return the work that it took.

        None if there is no round to do, or its model would be too large.
        """
        domain = (
            whole_domain(self._instance, self._rounds[0], largest=WHOLE.largest) if self._rounds else None
        )
        if domain is None:
            return None
        problem, answer = self._solve(domain, work)
        if not answer.finished or not (
            self._incumbent.current or cpsat.confirm_infeasible(problem, self._control, work=4 * work)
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
        instance, incumbent = self._instance, self._incumbent
        model = build(instance, domain, self._control)

        def offer(values: Values) -> None:
            incumbent.offer(UNRESTRICTED.scored(instance, read_schedule(model, values)))

        cheaper = incumbent.current.cost * COST_SCALE - 1 if incumbent.current else None
        problem = model.formula.to_cp_model(cost_at_most=cheaper)
        return problem, cpsat.run(problem, self._control, seed=self._seed, work=work, on_solution=offer)
