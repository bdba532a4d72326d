"""The kernel as the LNS uses it: a construction, and a neighbourhood that improves a plan."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from random import Random

from cpshunt.engine.control import Control, Stopped
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Step
from cpshunt.passenger.cpsat.matching import Matching, match
from cpshunt.passenger.instance.trains import Block, Target
from cpshunt.passenger.kernel.export import to_matching, to_schedule
from cpshunt.passenger.kernel.loading import load
from cpshunt.passenger.kernel.partial import Checkpoint, PartialSchedule
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.kernel.search import RuinAndRecreate
from cpshunt.passenger.params import (
    COOLING,
    FIRST_PLAN,
    IMPROVEMENT,
    MATCHING,
    REORDERING,
    SHARES,
    TIDYING,
    KernelParameters,
)
from cpshunt.passenger.schedule import Schedule, placed_blocks, suited_to
from cpshunt.passenger.schedule.to_plan import is_valid


class KernelConstruction:
    """Builds a first schedule: a matching by CP-SAT, insertion in order of arrival, then ruin and recreate.

    It keeps what it can of the schedule `start` and of the matching `wanted`. `has_lost_start` says that the
    kernel could not express that schedule. `idle_steps` counts the steps since the last gain.
    """

    def __init__(
        self,
        records: Records,
        control: Control,
        rng: Random,
        start: Schedule,
        wanted: Matching | None = None,
        params: KernelParameters = FIRST_PLAN,
    ) -> None:
        self._records, self._control = records, control
        instance, restrictions, placed = records.instance, records.restrictions, placed_blocks(start)
        wanted = {**(wanted or {}), **placed}

        def price(block: Block, target: Target) -> int:
            if wanted.get(block) == target:
                return MATCHING.kept_block
            usual = (
                2 * MATCHING.kept_block if restrictions.is_as_earlier(block, target.sink) else MATCHING.block
            )
            risk = instance.estimates.urgency(block, target) + instance.estimates.risk(block, target)
            return usual + risk + rng.randrange(MATCHING.noise)

        keep = {block: target for block, target in placed.items() if restrictions.longest_stay_of(block)}
        matching = match(instance, price, control, rng.getrandbits(31), restrictions, keep=keep) or {}
        self._partial = partial = PartialSchedule(records.data, params.move_effort)
        partial.counts_trains = params.counts_trains
        self.has_lost_start = not load(records, partial, matching, suited_to(start, matching))
        self._search = RuinAndRecreate(partial, params, rng.getrandbits(31))
        self.idle_steps = 0
        self._place_missing(at_any_price=False)
        if self.unplaced:
            self.run(SHARES.first_steps * len(matching), SHARES.first_work)
        if self.unplaced:
            partial.restore(self._search.best)
            partial.retime()
            self._place_missing(at_any_price=True)
        self.work = SHARES.work_per_label * self._search.insertion.work

    @property
    def unplaced(self) -> int:
        """How much is missing from its best partial schedule: as a rule, the number of units."""
        return self._search.best.missing

    @property
    def matching(self) -> Matching:
        """That of its best partial schedule. It is empty if the scenario has no matching."""
        return to_matching(self._search.best.assignments)

    @property
    def schedule(self) -> Schedule:
        return self._export(self._search.best)

    def run(self, most_steps: int, most_work: float) -> tuple[int, float]:
        """Ruin and recreate up to these limits. Returns the steps and the work that it took."""
        unplaced = self.unplaced
        steps, work = _run(self._search, self._control, most_steps, most_work)
        self.idle_steps = 0 if self.unplaced < unplaced else self.idle_steps + steps
        return steps, work

    def _place_missing(self, *, at_any_price: bool) -> None:
        for assignment in sorted(
            self._partial.assignments, key=lambda assignment: assignment.block.source.time
        ):
            self._control.raise_if_stopped()
            if assignment.block.train.itinerary is None:
                self._search.place(assignment.block, at_any_price)
        self._search.start_afresh()

    def _export(self, checkpoint: Checkpoint) -> Schedule:
        self._partial.restore(checkpoint)
        self._partial.retime()
        return to_schedule(self._records, self._partial)


class KernelAnnealing:
    """The neighbourhood that improves a plan by ruin and recreate, in rounds of simulated annealing.

    Each round is longer than the last, and starts from the best plan of all workers. If the kernel cannot
    express that plan, it goes on from its own, or else builds one with the same matching. It starts again
    when a schedule of its own breaks a rule that it does not know.
    """

    def __init__(self, records: Records, control: Control, rng: Random) -> None:
        self._records, self._control, self._rng = records, control, rng
        self._round = self._steps_left = 0

    @cached_property
    def _search(self) -> RuinAndRecreate:
        search = RuinAndRecreate(
            PartialSchedule(self._records.data, 0), IMPROVEMENT, self._rng.getrandbits(31)
        )
        self._partial, self._hottest = search.schedule, search.temperature
        return search

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        records, search = self._records, self._search
        if self._steps_left <= 0:
            self._begin_round(start)
        record, blocks = search.best, len(search.best.assignments)
        search.temperature = int(self._hottest * COOLING.coldest ** (1 - self._steps_left / self._round))
        steps, work = _run(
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
        has_own = bool(search.best.assignments) and not search.best.missing
        # The kernel knows only a part of the price of change, so its own costs do not compare then.
        if not has_own or start.cost < search.best.cost or records.restrictions.prices:
            if load(records, self._partial, placed_blocks(start.solution), start.solution) or not has_own:
                search.start_afresh()
            else:
                records.delay_passing_trains(delays)
        search.current, blocks = search.best, len(search.best.assignments)
        self._round = max(COOLING.first_round * blocks, int(COOLING.growth * self._round))
        self._steps_left = self._round = min(self._round, COOLING.longest_round * blocks**2)


def reordered(records: Records, schedule: Schedule, control: Control, seed: int) -> Schedule | None:
    """A schedule that costs no more, with its work done sooner and its scarce tracks free for longer.

    None if the kernel cannot express the given one. If the time runs out, it is as far as it got.
    """
    partial, matching = PartialSchedule(records.data, 0), placed_blocks(schedule)
    if not matching or not load(records, partial, matching, schedule):
        return None
    search = RuinAndRecreate(partial, REORDERING, seed)
    with suppress(Stopped):
        _run(search, control, TIDYING.reordering_steps * len(matching), TIDYING.reordering_work)
    partial.restore(search.current)
    partial.retime()
    found = to_schedule(records, partial)
    return found if is_valid(records.instance, found) else None


def _run(search: RuinAndRecreate, control: Control, most_steps: int, most_work: float) -> tuple[int, float]:
    """Run the search up to these limits, or until no block is missing. Returns the steps and their work.

    It runs in pieces so short that a stop is noticed at once.
    """
    first_step, first_label, was_complete = search.steps, search.insertion.work, not search.current.missing
    steps, work = 0, 0.0
    while steps < most_steps and work < most_work and was_complete == (not search.current.missing):
        control.raise_if_stopped()
        search.run(most_steps - steps, SHARES.labels_between_stops)
        steps, work = search.steps - first_step, SHARES.work_per_label * (search.insertion.work - first_label)
    return steps, work
