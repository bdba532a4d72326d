"""The neighbourhood that makes a plan cheaper by many quick steps, where CP-SAT takes a few deep ones."""

from __future__ import annotations

from functools import cached_property
from random import Random

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Step
from cpshunt.passenger.kernel.export import to_schedule
from cpshunt.passenger.kernel.loading import load
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.kernel.running import run
from cpshunt.passenger.kernel.search import RuinAndRecreate
from cpshunt.passenger.params import COOLING, IMPROVEMENT
from cpshunt.passenger.schedule import Schedule, placed_blocks
from cpshunt.passenger.schedule.to_plan import is_valid


class KernelAnnealing:
    """Simulated annealing in rounds, each longer than the last, and each from the best plan of all workers.

    If it cannot load that plan, it goes on from its own, or else builds one with the same matching.
    It begins again when a schedule of its own breaks a rule that the kernel does not know.
    """

    def __init__(self, records: Records, control: Control, rng: Random) -> None:
        self._records, self._control, self._seed = records, control, rng.getrandbits(31)
        self._round = self._steps_left = 0

    @cached_property
    def _search(self) -> RuinAndRecreate:
        search = RuinAndRecreate(PartialSchedule(self._records.data, 0), IMPROVEMENT, self._seed)
        self._partial, self._hottest = search.schedule, search.temperature
        return search

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        records, search = self._records, self._search
        if self._steps_left <= 0:
            self._begin_round(start)
        record, blocks = search.best, len(search.best.options)
        search.temperature = int(self._hottest * COOLING.coldest ** (1 - self._steps_left / self._round))
        steps, work = run(
            search, self._control, max(blocks, self._round // COOLING.stages), COOLING.most_work
        )
        self._steps_left -= steps
        found = None
        if search.best is not record and not search.best.missing and search.best.cost <= start.cost:
            self._partial.restore(search.best)
            self._partial.retime()
            schedule, cost = to_schedule(records, self._partial), search.best.cost - self._partial.change_cost
            found = Scored(schedule, cost + records.restrictions.price_of_change(records.instance, schedule))
            if not is_valid(records.instance, schedule):
                found, self._steps_left = None, 0
                self._partial.clear()
                search.start_afresh()
        return Step(found=found, finished=True, work=work)

    def _begin_round(self, start: Scored[Schedule]) -> None:
        records, search, delays = self._records, self._search, self._records.delays
        has_own = bool(search.best.options) and not search.best.missing
        # The kernel knows only a part of the price of change, so its own costs do not compare then.
        if not has_own or start.cost < search.best.cost or records.restrictions.prices:
            if load(records, self._partial, placed_blocks(start.solution), start.solution) or not has_own:
                search.start_afresh()
            else:
                records.delay_passing_trains(delays)
        search.current, blocks = search.best, len(search.best.options)
        self._round = max(COOLING.first_round * blocks, int(COOLING.growth * self._round))
        self._steps_left = self._round = min(self._round, COOLING.longest_round * blocks**2)
