"""Ruin and recreate (Schrimpf et al. 2000) on a partial schedule.

Until every block is placed, one that has long been missing may push out others that have not: the absence
counters of Christiaens and Vanden Berghe (2020). A full schedule is then made cheaper by simulated annealing.
"""

from __future__ import annotations

from cpshunt.engine.xorshift import Xorshift
from cpshunt.passenger.kernel.constants import AT_RANDOM, INF, RUINS
from cpshunt.passenger.kernel.data import Assignment, Block, Sink
from cpshunt.passenger.kernel.insertion import Insertion
from cpshunt.passenger.kernel.partial import Checkpoint, PartialSchedule
from cpshunt.passenger.kernel.remaining import RemainingCosts
from cpshunt.passenger.kernel.rematching import Rematching
from cpshunt.passenger.kernel.ruin import Ruin
from cpshunt.passenger.params import KernelParameters

_ONE_STEP = 1024
"""Absences fade, so they are counted in fractions of a step."""


class RuinAndRecreate:
    """The kernel's loop: take a few blocks out, put them back, and keep the result or go back."""

    schedule: PartialSchedule
    insertion: Insertion
    current: Checkpoint  # where the next step starts
    best: Checkpoint  # with the least missing, and then the least cost
    steps: int
    temperature: int  # the mean amount by which a step may make things worse
    _params: KernelParameters
    _rng: Xorshift
    _remaining: RemainingCosts
    _ruin: Ruin
    _rematching: Rematching
    _typical_move: int
    _least_penalty: int
    _absence_penalty: int
    _memory: int
    _tidies: bool

    def __init__(self, schedule: PartialSchedule, params: KernelParameters, seed: int) -> None:
        self.schedule, self._params, self._rng, self.steps = schedule, params, Xorshift(seed), 0
        data, effort = schedule.data, params.move_effort
        self._typical_move = data.typical_move if effort == 0 else effort + data.typical_seconds
        self._least_penalty, self._absence_penalty = (
            self._share(params.missing_penalty),
            self._share(params.absence_penalty),
        )
        self.temperature, self._memory = self._share(params.temperature), params.memory
        self._remaining = RemainingCosts(data, effort, params.estimated_tasks)
        self._ruin = Ruin(schedule, self._rng, params.partners_percent)
        self._rematching = Rematching(schedule, self._rng, params)
        insertion = self.insertion = Insertion(schedule, self._remaining)
        insertion.detour, insertion.driving.expansion_margin = (
            self._share(params.detour),
            self._share(params.expansion_margin),
        )
        insertion.short_visit, insertion.driving.most_successors = params.short_visit, params.most_successors
        insertion.most_labels = params.labels_per_track * max(params.fewest_tracks, len(data.tracks))
        insertion.frontier.most_wait, insertion.frontier.wait_percent = params.most_wait, params.wait_percent
        insertion.frontier.heuristic_percent = params.heuristic_percent
        insertion.frontier.untidy_hour, self._tidies = self._share(params.untidy_hour), params.untidy_hour > 0
        self.start_afresh()

    def _share(self, percent: int) -> int:
        """So many percent of what a typical move costs."""
        return self._typical_move * percent // 100

    def _value(self, checkpoint: Checkpoint) -> int:
        return checkpoint.cost if self._remaining.move_effort == 0 else checkpoint.effort

    def _value_now(self) -> int:
        return self.schedule.cost if self._remaining.move_effort == 0 else self.schedule.effort

    def accept(self) -> None:
        """Go on from the schedule as it is now. When tidying, only if it is cheaper or tidier."""
        current = self.schedule.checkpoint()
        if self._tidies:
            current.untidiness = self.schedule.untidiness()
            if current.cost == self.current.cost and current.untidiness >= self.current.untidiness:
                return
        self.current = current
        if current.missing < self.best.missing or (
            current.missing == self.best.missing and current.cost < self.best.cost
        ):
            self.best = current

    def start_afresh(self) -> None:
        self.current = self.best = self.schedule.checkpoint()
        self.current.untidiness = self.schedule.untidiness()

    def place(self, block: Block, at_any_price: bool) -> bool:
        """Add a missing block to the schedule as it is now: at any price, even late or without its tasks."""
        most = INF if at_any_price else self._cost_alone(block) + self.insertion.detour
        return self._insert(block, self._missing(), most)

    def run(self, most_steps: int, most_work: int) -> None:
        """Take steps up to these limits, or until the last missing block has been placed."""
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
        rng = self._rng
        missing: list[Block] = self._missing()
        if len(missing) > 0:
            self._count_absences()
        seed = self._seed(missing)
        threshold = self._value(self.current) + self._penalties(missing) + rng.exponential(self.temperature)
        is_missing = seed.block.train.itinerary is None
        count = rng.below(self._params.most_removed + 1) + (1 if is_missing else 0)
        queue: list[Block] = self._ruin.related(seed, rng.below(RUINS), count)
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
        if len(queue) > 0 and self._recreate(queue, threshold, is_missing, failures):
            self._fill_up(seed)

    def _seed(self, missing: list[Block]) -> Assignment:
        """Choose the block that a step starts from: mostly a missing one, if any, and else one near it."""
        rng, assignments = self._rng, self.schedule.assignments
        wanted = missing[rng.below(len(missing))].assignment if len(missing) > 0 else None
        if wanted is None:
            return assignments[rng.below(len(assignments))]
        if rng.happens(self._params.placed_seed_percent):
            near: list[Block] = self._ruin.related(wanted, AT_RANDOM, 1)
            if len(near) > 0 and near[0].assignment is not None:
                return near[0].assignment
        return wanted

    def _recreate(self, queue: list[Block], threshold: int, needs_first: bool, failures: int) -> bool:
        """Insert the blocks in turn. False as soon as value and penalties are sure to exceed the `threshold`.

        So many `failures` are allowed, but not of the first block if it `needs_first`.
        """
        tolerance = self._share(self._params.tolerance)
        threshold -= self._penalties(self._missing())
        for block in queue:
            if block.is_kept:
                return False
            threshold += self._penalty(block) - self._least_cost(block)
        for block in queue:
            spare, least = threshold - self._value_now(), self._least_cost(block)
            if spare < 0:
                return False
            if failures > 0:
                spare = min(spare, self._penalty(block) - least)
            threshold += least
            if not self._insert(block, self._missing(), self._cost_alone(block) + tolerance + spare):
                if failures == 0 or (needs_first and block is queue[0]):
                    return False
                threshold -= self._penalty(block)
                failures -= 1
        return self._value_now() <= threshold

    def _count_absences(self) -> None:
        for assignment in self.schedule.assignments:
            for unit in assignment.block.units:
                if assignment.block.train.itinerary is None:
                    unit.absence += _ONE_STEP
                unit.absence -= unit.absence // self._memory

    def _penalty(self, block: Block) -> int:
        """The penalty for a missing block, which grows while it stays out."""
        assert block.assignment is not None
        absence = self._absence_penalty * block.units[0].absence // (_ONE_STEP * self._memory)
        return (self._least_penalty + absence) * self.schedule.loss(block.assignment)

    def _penalties(self, blocks: list[Block]) -> int:
        total = 0
        for block in blocks:
            total += self._penalty(block)
        return total

    def _take_out(self, blocks: list[Block], seed: Assignment) -> list[Block]:
        """Remove the blocks, perhaps match them anew, and return those to put back; none if that fails."""
        schedule, rng = self.schedule, self._rng
        rescued, cancelled = self._cancelled_sink(seed), self._sink_to_cancel(seed, blocks)
        for block in blocks:
            schedule.remove(block)
        if rescued is not None or cancelled is not None or rng.happens(self._params.rematch_percent):
            blocks = self._rematching.rematch(blocks, rescued, cancelled)
        if not schedule.retime():
            return []
        if len(schedule.breaks) > 0 and rng.happens(self._params.break_percent):
            rest = schedule.breaks[rng.below(len(schedule.breaks))]
            schedule.move_break(rest, rest.release + rng.below(rest.deadline - rest.release + 1))
        self._ruin.order(blocks)
        return blocks

    def _cancelled_sink(self, seed: Assignment) -> Sink | None:
        """Now and then, choose a cancelled departure that the seed could serve."""
        if self.schedule.data.cancellations > 0:
            sinks: list[Sink] = self.schedule.data.sinks
            first = self._rng.below(len(sinks))
            for index in range(len(sinks)):
                sink = sinks[(first + index) % len(sinks)]
                could_serve = sink.parts == 0 and sink.time > seed.block.source.time
                if could_serve and self._rng.happens(self._params.rescue_percent):
                    return sink
        return None

    def _sink_to_cancel(self, seed: Assignment, blocks: list[Block]) -> Sink | None:
        """Now and then, choose the departure of a long-missing seed, and add its other blocks to `blocks`."""
        if not seed.sink.cancellable or seed.block.train.itinerary is not None:
            return None
        absence, params = seed.block.units[0].absence, self._params
        if absence < _ONE_STEP * params.absence_to_cancel or not self._rng.happens(params.cancel_percent):
            return None
        for assignment in self.schedule.assignments:
            if assignment.sink is seed.sink and assignment.block not in blocks:
                blocks.append(assignment.block)
        return seed.sink

    def _fill_up(self, seed: Assignment) -> None:
        """Try to insert one more missing block, as the step may have made room. Then accept the step."""
        missing: list[Block] = self._missing()
        if len(missing) > 0:
            block = missing[self._rng.below(len(missing))]
            if block.assignment is not None and self._ruin.meet(block.assignment, seed):
                self._insert(block, missing, self._penalty(block) + self._share(self._params.tolerance))
        self.accept()

    def _missing(self) -> list[Block]:
        missing: list[Block] = []
        for assignment in self.schedule.assignments:
            if assignment.block.train.itinerary is None:
                missing.append(assignment.block)
        return missing

    def _insert(self, block: Block, missing: list[Block], most: int) -> bool:
        params, rng, insertion = self._params, self._rng, self.insertion
        others: list[Block] = []
        for other in missing:
            if other.type == block.type and other is not block:
                others.insert(rng.below(len(others) + 1), other)
        del others[params.most_exchanges :]
        noise = rng.exponential(self._share(params.noise)) + 1
        for track in self.schedule.data.tracks:
            track.noise = rng.below(noise)
        insertion.frontier.blocking_percent = rng.below(2 * params.blocking_percent + 1)
        insertion.reserves = rng.happens(params.reserve_percent)
        insertion.endings.margin = rng.exponential(params.coupling_margin)
        intervals = insertion.frontier.intervals
        intervals.most_delay, intervals.slack_percent = rng.exponential(params.delay), 100
        if insertion.insert(block, others, most):
            return True
        intervals.slack_percent = 50  # as the delays of the refused path added up to too much
        return insertion.rejected and insertion.insert(block, others, most)

    def _cost_alone(self, block: Block) -> int:
        """What its path costs in an empty yard; 0 if it has none."""
        assert block.assignment is not None
        source, table = block.source, self._remaining.to_sink(block.train, block.assignment.sink)
        cost = table.cost(0, source.track, source.heading)
        return cost if cost < INF // 2 else 0

    def _least_cost(self, block: Block) -> int:
        """Estimate what the block adds at least. If it is cut or coupled, it shares some of its moves."""
        assert block.assignment is not None
        is_cut, is_coupled = block.source.pieces > 1, block.assignment.sink.parts > 1
        return self._cost_alone(block) // (1 + (1 if is_cut else 0) + (1 if is_coupled else 0))
