"""Another way to cut a few trains into blocks and to match those to the slots that they had."""

from __future__ import annotations

from cpshunt.engine.xorshift import Xorshift
from cpshunt.passenger.kernel.constants import INF
from cpshunt.passenger.kernel.data import Assignment, Block, Sink, Source, UnitOrSlot
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.params import MATCHING, KernelParameters


class Rematching:
    """A greedy matching. It takes the assignments that are cheapest for each unit first, with noise."""

    _block_price: int
    _noise: int
    _tries: int
    _schedule: PartialSchedule
    _rng: Xorshift

    def __init__(self, schedule: PartialSchedule, rng: Xorshift, params: KernelParameters) -> None:
        self._schedule, self._rng, self._noise = schedule, rng, params.matching_noise
        self._block_price, self._tries = MATCHING.block, params.matching_tries

    def rematch(self, blocks: list[Block], rescued: Sink | None, cancelled: Sink | None) -> list[Block]:
        """Cut and match some unplaced blocks anew, and return the blocks that must now be placed.

        The slots of a `rescued` departure are filled too, and those of a `cancelled` one are not. If no
        matching is found, nothing changes.
        """
        units: list[UnitOrSlot] = []
        slots: list[UnitOrSlot] = []
        sources: list[Source] = []
        for block in blocks:
            assert block.assignment is not None
            units.extend(block.units)
            if block.assignment.sink is not cancelled:
                slots.extend(block.assignment.slots)
            if block.source not in sources:
                sources.append(block.source)
        if rescued is not None:
            slots.extend(rescued.slots)
        for _ in range(self._tries):
            self._mark(units, True)
            self._mark(slots, True)
            chosen: list[Assignment] = self._cover(self._open_assignments(sources, slots))
            is_complete = self._count_free(units) + self._count_free(slots) == 0
            self._mark(units, False)
            self._mark(slots, False)
            if is_complete:
                return self._apply(blocks, chosen)
        return blocks

    def _mark(self, members: list[UnitOrSlot], is_free: bool) -> None:
        for member in members:
            member.is_free = is_free

    def _count_free(self, members: list[UnitOrSlot]) -> int:
        count = 0
        for member in members:
            count += 1 if member.is_free else 0
        return count

    def _is_open(self, assignment: Assignment) -> bool:
        free = self._count_free(assignment.block.units) + self._count_free(assignment.slots)
        return free == len(assignment.block.units) + len(assignment.slots)

    def _open_assignments(self, sources: list[Source], slots: list[UnitOrSlot]) -> list[Assignment]:
        assignments: list[Assignment] = []
        for source in sources:
            for block in source.blocks:
                if self._count_free(block.units) == len(block.units):
                    self._draw(block.assignment_to(-1), assignments)
                    for slot in slots:
                        self._draw(block.assignment_to(slot.number), assignments)
        return assignments

    def _draw(self, assignment: Assignment | None, assignments: list[Assignment]) -> None:
        """Score an open assignment and list it. Remaining in the yard comes after filling any slot."""
        if assignment is not None and self._is_open(assignment):
            price = self._block_price + assignment.risk + self._rng.below(self._noise + 1)
            assignment.score = price // len(assignment.block.units) + (INF // 2 if assignment.slot < 0 else 0)
            assignments.append(assignment)

    def _cover(self, assignments: list[Assignment]) -> list[Assignment]:
        chosen: list[Assignment] = []
        while True:
            best: Assignment | None = None
            for assignment in assignments:
                if (best is None or assignment.score < best.score) and self._is_open(assignment):
                    best = assignment
            if best is None:
                return chosen
            self._mark(best.block.units, False)
            self._mark(best.slots, False)
            chosen.append(best)

    def _apply(self, blocks: list[Block], chosen: list[Assignment]) -> list[Block]:
        """Change the matching. A split or coupling whose number of parts changes is taken out too."""
        schedule = self._schedule
        for block in blocks:
            assert block.assignment is not None
            schedule.unmatch(block.assignment)
        waiting: list[Block] = []
        for assignment in chosen:
            schedule.match(assignment)
            waiting.append(assignment.block)
        is_settled = False
        while not is_settled:
            is_settled = True
            for assignment in schedule.assignments:
                if assignment.block.train.itinerary is not None and self._is_outdated(assignment):
                    schedule.remove(assignment.block)
                    waiting.append(assignment.block)
                    is_settled = False
        return waiting

    def _is_outdated(self, assignment: Assignment) -> bool:
        source, sink = assignment.block.source, assignment.sink
        head, tail = source.inbound.itinerary, sink.outbound.itinerary
        if head is not None:
            split = head.activities[len(head.activities) - 1]
            if split.duration != (source.pieces - 1) * source.split_seconds:
                return True
        return tail is not None and tail.activities[0].duration != (sink.parts - 1) * sink.coupling_seconds
