"""Ruin and recreate (Schrimpf et al. 2000) on a partial schedule.

Until every block is placed, one that has long been missing may push out others that have not: the absence
counters of Christiaens and Vanden Berghe (2020). A full schedule is then made cheaper by simulated annealing.
"""

from __future__ import annotations

from cpshunt.passenger.kernel.chance import Chance
from cpshunt.passenger.kernel.constants import AT_RANDOM, FAR, RUINS
from cpshunt.passenger.kernel.data import Block, Option, Sink
from cpshunt.passenger.kernel.insertion import Insertion
from cpshunt.passenger.kernel.partial import PartialSchedule, Snapshot
from cpshunt.passenger.kernel.remaining import RemainingCosts
from cpshunt.passenger.kernel.rematching import Rematching
from cpshunt.passenger.kernel.ruin import Ruin
from cpshunt.passenger.params import SearchParameters

_ONE_STEP = 1024
"""Absences fade, so they are counted in fractions of a step."""
_FEWEST_TRACKS = 16
"""A smaller yard gets as many labels as one with so many tracks."""


class RuinAndRecreate:
    """`current` is where the next step starts, and `best` has the least loss, then the least cost.

    It counts its `steps`. The `temperature` is the mean loss that a step may make.
    """

    schedule: PartialSchedule
    insertion: Insertion
    current: Snapshot
    best: Snapshot
    steps: int
    temperature: int
    _params: SearchParameters
    _chance: Chance
    _remaining: RemainingCosts
    _ruin: Ruin
    _rematching: Rematching
    _typical_move: int
    _least_prize: int
    _absence_prize: int
    _memory: int

    def __init__(self, schedule: PartialSchedule, params: SearchParameters, seed: int) -> None:
        self.schedule, self._params, self._chance, self.steps = schedule, params, Chance(seed), 0
        data, effort = schedule.data, params.move_effort
        self._typical_move = data.typical_move if effort == 0 else effort + data.typical_seconds
        self._least_prize, self._absence_prize = self._share(params.prize), self._share(params.absence_prize)
        self.temperature, self._memory = self._share(params.temperature), params.memory
        self._remaining = RemainingCosts(data, effort)
        self._ruin = Ruin(schedule, self._chance, params.partners_percent)
        self._rematching = Rematching(schedule, self._chance, params.matching_noise)
        insertion = self.insertion = Insertion(schedule, self._remaining)
        insertion.detour, insertion.driving.lead = self._share(params.detour), self._share(params.lead)
        insertion.most_labels = params.labels_per_track * max(_FEWEST_TRACKS, len(data.tracks))
        insertion.frontier.most_wait, insertion.frontier.wait_percent = params.most_wait, params.wait_percent
        insertion.frontier.greed_percent = params.greed_percent
        self.current = self.best = schedule.snapshot()

    def _share(self, percent: int) -> int:
        """Of what a typical move costs."""
        return self._typical_move * percent // 100

    def _value(self, snapshot: Snapshot) -> int:
        return snapshot.cost if self._remaining.move_effort == 0 else snapshot.effort

    def _value_now(self) -> int:
        return self.schedule.cost if self._remaining.move_effort == 0 else self.schedule.effort

    def accept(self) -> None:
        """Go on from the schedule as it is now."""
        current = self.current = self.schedule.snapshot()
        if current.missing < self.best.missing or (
            current.missing == self.best.missing and current.cost < self.best.cost
        ):
            self.best = current

    def start_afresh(self) -> None:
        self.current = self.best = self.schedule.snapshot()

    def place(self, block: Block, at_any_price: bool) -> bool:
        """Add a missing block to the schedule as it is now: at any price, even late or without its jobs."""
        most = FAR if at_any_price else self._alone(block) + self.insertion.detour
        return self._insert(block, self._missing(), most)

    def run(self, most_steps: int, most_work: int) -> None:
        """It also stops when the last missing block has been placed."""
        steps, work = self.steps + most_steps, self.insertion.work + most_work
        was_partial = self.current.missing > 0
        while self.steps < steps and self.insertion.work < work:
            self.steps += 1
            self.insertion.work += len(self.current.sequence) // 4 + 1
            self.schedule.restore(self.current)
            self._step()
            if was_partial and self.current.missing == 0:
                return

    def _step(self) -> None:
        chance = self._chance
        missing: list[Block] = self._missing()
        if len(missing) > 0:
            self._count_absences()
        seed = self._seed(missing)
        dearest = self._value(self.current) + self._prizes(missing) + chance.exponential(self.temperature)
        is_missing = seed.block.train.itinerary is None
        count = chance.below(self._params.most_removed + 1) + (1 if is_missing else 0)
        queue: list[Block] = self._ruin.related(seed, chance.below(RUINS), count)
        if is_missing:
            queue.append(seed.block)
        for index in range(len(queue) - 1, -1, -1):
            if queue[index].is_kept:
                del queue[index]
        queue = self._take_out(queue, seed)
        for index in range(len(queue) if is_missing else 0):
            if seed.block.units[0] in queue[index].units:
                queue.insert(0, queue.pop(index))
        failures = self._params.most_failures if len(missing) > 0 else 0
        if len(queue) > 0 and self._recreate(queue, dearest, is_missing, failures):
            self._fill_up(seed)

    def _seed(self, missing: list[Block]) -> Option:
        """Mostly a missing block, and else one near it."""
        chance, options = self._chance, self.schedule.options
        wanted = missing[chance.below(len(missing))].option if len(missing) > 0 else None
        if wanted is None:
            return options[chance.below(len(options))]
        if chance.happens(self._params.tidy_percent):
            near: list[Block] = self._ruin.related(wanted, AT_RANDOM, 1)
            if len(near) > 0 and near[0].option is not None:
                return near[0].option
        return wanted

    def _recreate(self, queue: list[Block], dearest: int, needs_first: bool, failures: int) -> bool:
        """False as soon as it is clear that the value, with the prizes that are lost, will exceed `dearest`.

        So many insertions may fail, but not the first if it `needs_first`.
        """
        leeway = self._share(self._params.leeway)
        dearest -= self._prizes(self._missing())
        for block in queue:
            if block.is_kept:
                return False
            dearest += self._prize(block) - self._least_cost(block)
        for block in queue:
            spare, least = dearest - self._value_now(), self._least_cost(block)
            if spare < 0:
                return False
            if failures > 0:
                spare = min(spare, self._prize(block) - least)
            dearest += least
            if not self._insert(block, self._missing(), self._alone(block) + leeway + spare):
                if failures == 0 or (needs_first and block is queue[0]):
                    return False
                dearest -= self._prize(block)
                failures -= 1
        return self._value_now() <= dearest

    def _count_absences(self) -> None:
        for option in self.schedule.options:
            for unit in option.block.units:
                if option.block.train.itinerary is None:
                    unit.absence += _ONE_STEP
                unit.absence -= unit.absence // self._memory

    def _prize(self, block: Block) -> int:
        """What it is worth to have the block placed."""
        assert block.option is not None
        absence = self._absence_prize * block.units[0].absence // (_ONE_STEP * self._memory)
        return (self._least_prize + absence) * self.schedule.loss(block.option)

    def _prizes(self, blocks: list[Block]) -> int:
        total = 0
        for block in blocks:
            total += self._prize(block)
        return total

    def _take_out(self, blocks: list[Block], seed: Option) -> list[Block]:
        """Returns the blocks to put back, which may be cut and matched anew; none if the step has failed."""
        schedule, chance = self.schedule, self._chance
        rescued, cancelled = self._cancelled_sink(seed), self._sink_to_cancel(seed, blocks)
        for block in blocks:
            schedule.remove(block)
        if rescued is not None or cancelled is not None or chance.happens(self._params.rematch_percent):
            blocks = self._rematching.rematch(blocks, rescued, cancelled)
        if not schedule.retime():
            return []
        if len(schedule.breaks) > 0 and chance.happens(self._params.break_percent):
            rest = schedule.breaks[chance.below(len(schedule.breaks))]
            schedule.move_break(rest, rest.release + chance.below(rest.deadline - rest.release + 1))
        self._ruin.shuffle(blocks)
        return blocks

    def _cancelled_sink(self, seed: Option) -> Sink | None:
        """Now and then, one that the seed could serve."""
        if self.schedule.data.cancellations > 0:
            sinks: list[Sink] = self.schedule.data.sinks
            first = self._chance.below(len(sinks))
            for index in range(len(sinks)):
                sink = sinks[(first + index) % len(sinks)]
                if sink.parts == 0 and sink.time > seed.block.source.time and self._chance.happens(50):
                    return sink
        return None

    def _sink_to_cancel(self, seed: Option, blocks: list[Block]) -> Sink | None:
        """That of a seed that has long been missing. Its other blocks are then added to the `blocks`."""
        if not seed.sink.cancellable or seed.block.train.itinerary is not None:
            return None
        if seed.block.units[
            0
        ].absence < _ONE_STEP * self._params.absence_to_cancel or not self._chance.happens(20):
            return None
        for option in self.schedule.options:
            if option.sink is seed.sink and option.block not in blocks:
                blocks.append(option.block)
        return seed.sink

    def _fill_up(self, seed: Option) -> None:
        """The change may have made room for a block that is missing."""
        missing: list[Block] = self._missing()
        if len(missing) > 0:
            block = missing[self._chance.below(len(missing))]
            if block.option is not None and self._ruin.meet(block.option, seed):
                self._insert(block, missing, self._prize(block) + self._share(self._params.leeway))
        self.accept()

    def _missing(self) -> list[Block]:
        missing: list[Block] = []
        for option in self.schedule.options:
            if option.block.train.itinerary is None:
                missing.append(option.block)
        return missing

    def _insert(self, block: Block, missing: list[Block], most: int) -> bool:
        params, chance, insertion = self._params, self._chance, self.insertion
        others: list[Block] = []
        for other in missing:
            if other.type == block.type and other is not block:
                others.insert(chance.below(len(others) + 1), other)
        del others[params.most_exchanges :]
        noise = chance.exponential(self._share(params.noise)) + 1
        for track in self.schedule.data.tracks:
            track.noise = chance.below(noise)
        insertion.frontier.blocking_percent = chance.below(2 * params.blocking_percent + 1)
        insertion.reserves = chance.happens(params.reserve_percent)
        insertion.endings.margin = chance.exponential(params.coupling_margin)
        windows = insertion.frontier.windows
        windows.most_delay, windows.slack_percent = chance.exponential(params.delay), 100
        if insertion.insert(block, others, most):
            return True
        windows.slack_percent = 50  # as the delays of the refused path added up to too much
        return insertion.rejected and insertion.insert(block, others, most)

    def _alone(self, block: Block) -> int:
        """What its path costs in an empty yard; 0 if it has none."""
        assert block.option is not None
        source, table = block.source, self._remaining.to_sink(block.train, block.option.sink)
        cost = table.cost(0, source.track, source.heading)
        return cost if cost < FAR // 2 else 0

    def _least_cost(self, block: Block) -> int:
        """About. A block that is cut or coupled may share its first and last move, or more."""
        assert block.option is not None
        is_cut, is_coupled = block.source.pieces > 1, block.option.sink.parts > 1
        return self._alone(block) // (1 + (1 if is_cut else 0) + (1 if is_coupled else 0))
