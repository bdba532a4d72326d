"""To a first plan: a matching by CP-SAT, insertion by order of arrival, and ruin and recreate."""

from __future__ import annotations

from random import Random

from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.matching import Matching, match
from cpshunt.passenger.instance.trains import Block, Target
from cpshunt.passenger.kernel.export import to_matching, to_schedule
from cpshunt.passenger.kernel.loading import load
from cpshunt.passenger.kernel.partial import PartialSchedule, Snapshot
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.kernel.running import WORK_PER_LABEL, run
from cpshunt.passenger.kernel.search import RuinAndRecreate
from cpshunt.passenger.params import FIRST_PLAN, MATCHING, SHARES, SearchParameters
from cpshunt.passenger.schedule import Schedule, placed_blocks, suited_to


class KernelConstruction:
    """Keeps what it can of the schedule to `start` from, and of the matching that is `wanted`.

    It `has_lost_start` if the kernel cannot express that schedule. `idle_steps` have passed since its
    last gain.
    """

    def __init__(
        self,
        records: Records,
        control: Control,
        rng: Random,
        start: Schedule,
        wanted: Matching | None = None,
        params: SearchParameters = FIRST_PLAN,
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
        self.work = WORK_PER_LABEL * self._search.insertion.work

    @property
    def unplaced(self) -> int:
        """What its best partial schedule lacks: as a rule, in units."""
        return self._search.best.missing

    @property
    def matching(self) -> Matching:
        """Empty if there is none."""
        return to_matching(self._search.best.options)

    @property
    def schedule(self) -> Schedule:
        return self._export(self._search.best)

    def run(self, most_steps: int, most_work: float) -> tuple[int, float]:
        """Returns the steps and the work that it took."""
        unplaced = self.unplaced
        steps, work = run(self._search, self._control, most_steps, most_work)
        self.idle_steps = 0 if self.unplaced < unplaced else self.idle_steps + steps
        return steps, work

    def _place_missing(self, *, at_any_price: bool) -> None:
        for option in sorted(self._partial.options, key=lambda option: option.block.source.time):
            self._control.raise_if_stopped()
            if option.block.train.itinerary is None:
                self._search.place(option.block, at_any_price)
        self._search.start_afresh()

    def _export(self, snapshot: Snapshot) -> Schedule:
        self._partial.restore(snapshot)
        self._partial.retime()
        return to_schedule(self._records, self._partial)
