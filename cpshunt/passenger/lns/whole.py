"""Small cases go to CP-SAT whole, with more drives for each train in each round."""

from __future__ import annotations

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Values
from cpshunt.engine.improver import Best
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.variables import COST_SCALE
from cpshunt.passenger.cpsat.block.whole import whole_domain
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.improvement import scored
from cpshunt.passenger.schedule import Schedule

_ROUNDS = (2, 3, 4)
_LARGEST = 2500
_BUILDING = 0.01

LIMITS = (
    "The model has no plan within its limits. Each train is split once and coupled once, is serviced before "
    f"it is coupled, and drives at most {_ROUNDS[-1]} times in between (once more for each task), by one of "
    "the best few routes. It takes at least a second for each action and between its arrival and departure, "
    "and is timed by its slowest unit. Some working rules are read a little more strictly than the checker "
    "does: a saw movement holds its driver and tracks throughout, a move holds the track that it leaves, and "
    "walks, breaks and switches may get more time than they need. Try --exact if the scenario is tiny."
)


class WholeSearch:
    """Once it `is_exhausted`, the model has nothing better than the best plan, or no plan at all."""

    def __init__(self, instance: Instance, best: Best[Schedule], control: Control, seed: int) -> None:
        self._instance, self._best, self._control, self._seed = instance, best, control, seed
        self._rounds = list(_ROUNDS)

    @property
    def is_exhausted(self) -> bool:
        return not self._rounds

    def step(self, work: float) -> float | None:
        """Work on the present round, and return the work that it took; None if there is no round to do."""
        instance, control, best = self._instance, self._control, self._best
        domain = whole_domain(instance, self._rounds[0], largest=_LARGEST) if self._rounds else None
        if domain is None:
            return None
        model = build(instance, domain, control)

        def offer(values: Values) -> None:
            best.offer(scored(instance, read_schedule(model, values)))

        cheaper = best.current.cost * COST_SCALE - 1 if best.current else None
        problem = model.formula.to_cp_model(cost_at_most=cheaper)
        answer = cpsat.run(problem, control, seed=self._seed, work=work, on_solution=offer)
        if not answer.finished or not (
            best.current or cpsat.confirm_infeasible(problem, control, work=4 * work)
        ):
            return work
        self._rounds.pop(0)
        return min(work / 2, answer.work + _BUILDING)
