"""The kernel on its own, without the CP-SAT repairs and the checker that stand behind it in a solve."""

from random import Random
from unittest.mock import patch

from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel import operators
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.restrictions import UNRESTRICTED
from cpshunt.passenger.schedule.to_plan import check_unplaced, to_plan
from tests.solve.cases import UNLIMITED


class Kernel:
    """`restrict` gives the restrictions for the scenario's instance."""

    def __init__(self, scenario, seed=0, restrict=lambda instance: UNRESTRICTED):
        self.scenario, self.rng, self.control = scenario, Random(seed), Control(UNLIMITED)
        self.instance = Instance(scenario)
        self.restrictions = restrict(self.instance)
        self.records = Records(self.instance, self.restrictions)
        assert self.records.data

    def first(self, steps=200, start=None):
        """A full schedule with its cost, or None."""
        search = operators.KernelConstruction(self.records, self.control, self.rng, start or {})
        if search.matching and search.unplaced:
            search.run(steps, UNLIMITED)
        if search.matching and not search.unplaced:
            return self.restrictions.scored(self.instance, search.schedule)
        return None

    def improvements(self, found, batches):
        """Each with the cost that the kernel reckons."""
        repair = operators.KernelAnnealing(self.records, self.control, self.rng)
        for _ in range(batches):
            with patch.object(operators, "is_valid", return_value=True):
                better = repair(found, 1, self.rng).found
            if better:
                yield (found := better)

    def plan(self, found):
        return to_plan(self.instance, found.solution)

    def verify(self, found):
        plan = self.plan(found)
        assert check_unplaced(self.scenario, plan).violations == ()
        assert tally(self.scenario, plan).cost(self.scenario.weights) == found.cost
