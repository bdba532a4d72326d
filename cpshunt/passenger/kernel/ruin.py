"""Which blocks a step takes out of the schedule, and in what order it puts them back."""

from __future__ import annotations

from cpshunt.engine.xorshift import Xorshift
from cpshunt.passenger.kernel.constants import AT_RANDOM, BY_ACTIVITY, BY_DEPARTURE, BY_TRACK, BY_TYPE, INF
from cpshunt.passenger.kernel.data import Assignment, Block, Itinerary
from cpshunt.passenger.kernel.partial import PartialSchedule

_HOUR = 3600


class Ruin:
    """Chooses related blocks. A block's partners are the other blocks of its source and of its sink."""

    _partners_percent: int
    _schedule: PartialSchedule
    _rng: Xorshift

    def __init__(self, schedule: PartialSchedule, rng: Xorshift, partners_percent: int) -> None:
        self._schedule, self._rng, self._partners_percent = schedule, rng, partners_percent

    def meet(self, one: Assignment, other: Assignment) -> bool:
        """Whether they are in the yard together at some time."""
        return one.block.source.time <= other.sink.time and other.block.source.time <= one.sink.time

    def related(self, seed: Assignment, kind: int, count: int) -> list[Block]:
        """Choose the seed if it is placed, the `count` closest placed blocks, and often their partners."""
        near: list[Block] = []
        time = seed.block.source.time + self._rng.below(max(1, seed.sink.time - seed.block.source.time))
        for track in self._schedule.data.tracks:
            track.noise = self._rng.below(_HOUR) if kind == BY_TRACK else 0
        for assignment in self._schedule.assignments:
            own = assignment.block.train.itinerary
            if own is not None and assignment is not seed and self.meet(assignment, seed):
                assignment.score = self._distance(seed, assignment, own, kind, time)
                near.append(assignment.block)
        self.sort(near, count)
        chosen: list[Block] = near[:count]
        chosen.append(seed.block)
        for index in range(len(chosen)):
            if self._rng.happens(self._partners_percent):
                self.add_partners(chosen[index], chosen)
        if seed.block.train.itinerary is None:
            chosen.remove(seed.block)
        return chosen

    def add_partners(self, block: Block, chosen: list[Block]) -> None:
        assert block.assignment is not None
        for assignment in self._schedule.assignments:
            is_partner = assignment.block.source is block.source or assignment.sink is block.assignment.sink
            if is_partner and assignment.block.train.itinerary is not None and assignment.block not in chosen:
                chosen.append(assignment.block)

    def _distance(self, seed: Assignment, other: Assignment, own: Itinerary, kind: int, time: int) -> int:
        noise = self._rng.below(_HOUR)
        if kind == BY_DEPARTURE:
            return abs(other.sink.time - seed.sink.time) + noise
        if kind == BY_TYPE:
            return noise if other.block.family == seed.block.family else noise + _HOUR * 4 // 5
        if kind == AT_RANDOM:
            return noise
        nearest: int = INF
        for activity in own.activities:
            if kind == BY_ACTIVITY:
                nearest = min(nearest, abs(activity.early - time) + noise // 4)
            elif activity.origin is not None and activity.origin.parking:
                nearest = min(nearest, activity.origin.noise + noise // 20)
        if kind == BY_TRACK and own.entered is not None and own.entered.destination is not None:
            track = own.entered.destination
            nearest = min(nearest, track.noise + noise // 20 if track.parking else _HOUR)
        return nearest

    def order(self, blocks: list[Block]) -> None:
        """Sort the blocks by arrival, length, absence or departure, or at random."""
        order = self._rng.below(5)
        for block in blocks:
            assignment = block.assignment
            assert assignment is not None
            assignment.score = self._rng.below(_HOUR)
            if order == 0:
                assignment.score = block.source.time
            elif order == 1:
                assignment.score -= block.train.length * _HOUR
            elif order == 2:
                assignment.score -= block.units[0].absence
            elif order == 3:
                assignment.score -= assignment.sink.time
        self.sort(blocks, len(blocks))

    def sort(self, blocks: list[Block], count: int) -> None:
        """Bring so many with the lowest scores to the front, in order."""
        for index in range(min(count, len(blocks))):
            best, lowest = index, INF
            for other in range(index, len(blocks)):
                assignment = blocks[other].assignment
                if assignment is not None and assignment.score < lowest:
                    best, lowest = other, assignment.score
            blocks[index], blocks[best] = blocks[best], blocks[index]
