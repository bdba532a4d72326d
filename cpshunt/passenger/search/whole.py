"""Small cases go to CP-SAT whole, with more drives for each train in each round."""

from __future__ import annotations

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Values
from cpshunt.engine.lns import Best
from cpshunt.passenger.model.build import build, read_schedule
from cpshunt.passenger.model.schedule import Schedule
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.variables import COST_SCALE
from cpshunt.passenger.model.whole import whole_domain
from cpshunt.passenger.search.improvement import scored

_ROUNDS = (2, 3, 4)
_LARGEST = 2500


class WholeSearch:
    """`settled` is the most drives with which the model has nothing better than the best plan, if any."""

    def __init__(self, site: Site, best: Best[Schedule], control: Control, seed: int) -> None:
        self._site, self._best, self._control, self._seed = site, best, control, seed
        self._rounds = list(_ROUNDS)
        self.settled: int | None = None

    @property
    def can_go_on(self) -> bool:
        return bool(self._rounds)

    @property
    def is_exhausted(self) -> bool:
        return self.settled == _ROUNDS[-1]

    def step(self, work: float) -> bool:
        """Work on the present round, and say whether that ended it."""
        site, control, best = self._site, self._control, self._best
        domain = whole_domain(site, self._rounds[0], largest=_LARGEST)
        if domain is None:
            self._rounds.clear()
            return True
        model = build(site, domain, control)

        def offer(values: Values) -> None:
            best.offer(scored(site, read_schedule(model, values)))

        cheaper = best.current.cost * COST_SCALE - 1 if best.current else None
        problem = model.formula.to_cp_model(cost_at_most=cheaper)
        finished = cpsat.run(problem, control, seed=self._seed, work=work, on_solution=offer).finished
        if finished and best.current is None:
            finished = cpsat.confirm_infeasible(problem, control, work=4 * work)
        if finished:
            self.settled = self._rounds.pop(0)
        return finished
