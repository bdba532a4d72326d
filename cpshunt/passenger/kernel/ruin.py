"""Which blocks a step takes out of the schedule, and in what order it puts them back."""

from __future__ import annotations

from cpshunt.passenger.kernel.chance import Chance
from cpshunt.passenger.kernel.constants import AT_RANDOM, BY_ACTIVITY, BY_DEPARTURE, BY_TRACK, BY_TYPE, FAR
from cpshunt.passenger.kernel.data import Block, Itinerary, Option
from cpshunt.passenger.kernel.partial import PartialSchedule

_HOUR = 3600


class Ruin:
    """A block's partners are the other blocks of its source and of its sink."""

    _partners_percent: int
    _schedule: PartialSchedule
    _chance: Chance

    def __init__(self, schedule: PartialSchedule, chance: Chance, partners_percent: int) -> None:
        self._schedule, self._chance, self._partners_percent = schedule, chance, partners_percent

    def meet(self, one: Option, other: Option) -> bool:
        """Whether they are in the yard together at some time."""
        return one.block.source.time <= other.sink.time and other.block.source.time <= one.sink.time

    def related(self, seed: Option, kind: int, count: int) -> list[Block]:
        """The seed if it is placed, `count` placed blocks that it meets, and often their partners."""
        near: list[Block] = []
        time = seed.block.source.time + self._chance.below(max(1, seed.sink.time - seed.block.source.time))
        for track in self._schedule.data.tracks:
            track.noise = self._chance.below(_HOUR) if kind == BY_TRACK else 0
        for option in self._schedule.options:
            own = option.block.train.itinerary
            if own is not None and option is not seed and self.meet(option, seed):
                option.score = self._distance(seed, option, own, kind, time)
                near.append(option.block)
        self.sort(near, count)
        chosen: list[Block] = near[:count]
        chosen.append(seed.block)
        for index in range(len(chosen)):
            if self._chance.happens(self._partners_percent):
                self.add_partners(chosen[index], chosen)
        if seed.block.train.itinerary is None:
            chosen.remove(seed.block)
        return chosen

    def add_partners(self, block: Block, chosen: list[Block]) -> None:
        assert block.option is not None
        for option in self._schedule.options:
            is_partner = option.block.source is block.source or option.sink is block.option.sink
            if is_partner and option.block.train.itinerary is not None and option.block not in chosen:
                chosen.append(option.block)

    def _distance(self, seed: Option, other: Option, own: Itinerary, kind: int, time: int) -> int:
        noise = self._chance.below(_HOUR)
        if kind == BY_DEPARTURE:
            return abs(other.sink.time - seed.sink.time) + noise
        if kind == BY_TYPE:
            return noise if other.block.family == seed.block.family else noise + _HOUR * 4 // 5
        if kind == AT_RANDOM:
            return noise
        nearest: int = FAR
        for activity in own.activities:
            if kind == BY_ACTIVITY:
                nearest = min(nearest, abs(activity.early - time) + noise // 4)
            elif activity.origin is not None and activity.origin.parking:
                nearest = min(nearest, activity.origin.noise + noise // 20)
        if kind == BY_TRACK and own.entered is not None and own.entered.destination is not None:
            track = own.entered.destination
            nearest = min(nearest, track.noise + noise // 20 if track.parking else _HOUR)
        return nearest

    def shuffle(self, blocks: list[Block]) -> None:
        """Into one of a few sensible orders."""
        order = self._chance.below(5)
        for block in blocks:
            option = block.option
            assert option is not None
            option.score = self._chance.below(_HOUR)
            if order == 0:
                option.score = block.source.time
            elif order == 1:
                option.score -= block.train.length * _HOUR
            elif order == 2:
                option.score -= block.units[0].absence
            elif order == 3:
                option.score -= option.sink.time
        self.sort(blocks, len(blocks))

    def sort(self, blocks: list[Block], count: int) -> None:
        """Bring so many with the lowest scores to the front, in order."""
        for index in range(min(count, len(blocks))):
            best, lowest = index, FAR
            for other in range(index, len(blocks)):
                option = blocks[other].option
                if option is not None and option.score < lowest:
                    best, lowest = other, option.score
            blocks[index], blocks[best] = blocks[best], blocks[index]
