"""The kernel on its own, without the CP-SAT repairs and the checker that stand behind it in a solve."""

from random import Random

from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.finish import check_unplaced
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel.annealing import Annealing
from cpshunt.passenger.kernel.construction import Construction
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.improvement import scored
from cpshunt.passenger.schedule.to_plan import to_plan
from tests.solve.cases import UNLIMITED


class Kernel:
    def __init__(self, scenario, seed=0):
        self.scenario, self.rng, self.control = scenario, Random(seed), Control(UNLIMITED)
        self.instance = Instance(scenario)
        self.geography = Geography(self.instance)
        self.records = Records(self.instance, self.geography)

    def first(self, steps=200, start=None):
        """A full schedule with its cost, or None."""
        search = Construction(self.records, self.geography, self.control, self.rng, start or {})
        if search.matching and search.unplaced:
            search.run(steps, UNLIMITED)
        return scored(self.instance, search.schedule) if search.matching and not search.unplaced else None

    def improvements(self, found, batches):
        """Each with the cost that the kernel reckons."""
        annealing = Annealing(self.records, self.control, self.rng, lambda schedule: True)
        for _ in range(batches):
            if better := annealing(found, 1, self.rng).found:
                yield (found := better)

    def plan(self, found):
        return to_plan(self.instance, found.solution)

    def verify(self, found):
        plan = self.plan(found)
        assert check_unplaced(self.scenario, plan).violations == ()
        assert tally(self.scenario, plan).cost(self.scenario.weights) == found.cost
