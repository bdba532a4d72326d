"""Another way to cut a few trains into blocks and to match those to the slots that they had."""

from __future__ import annotations

from cpshunt.passenger.kernel.chance import Chance
from cpshunt.passenger.kernel.constants import FAR
from cpshunt.passenger.kernel.data import Block, Member, Option, Sink, Source
from cpshunt.passenger.kernel.partial import PartialSchedule

_TRIES = 4
_BLOCK_PRICE = 100


class Rematching:
    """It takes the cheapest options first, by the unit, with up to `noise` on the price of each."""

    _noise: int
    _schedule: PartialSchedule
    _chance: Chance

    def __init__(self, schedule: PartialSchedule, chance: Chance, noise: int) -> None:
        self._schedule, self._chance, self._noise = schedule, chance, noise

    def rematch(self, blocks: list[Block], rescued: Sink | None, cancelled: Sink | None) -> list[Block]:
        """The blocks are not placed. A departure that has none is `rescued`, and one that has only these is
        `cancelled`. Returns those that must be placed instead, or the same ones if it finds no other way.
        """
        units: list[Member] = []
        slots: list[Member] = []
        sources: list[Source] = []
        for block in blocks:
            assert block.option is not None
            units.extend(block.units)
            if block.option.sink is not cancelled:
                slots.extend(block.option.slots)
            if block.source not in sources:
                sources.append(block.source)
        if rescued is not None:
            slots.extend(rescued.slots)
        for _ in range(_TRIES):
            self._mark(units, True)
            self._mark(slots, True)
            chosen: list[Option] = self._cover(self._open_options(sources, slots))
            is_complete = self._count_free(units) + self._count_free(slots) == 0
            self._mark(units, False)
            self._mark(slots, False)
            if is_complete:
                return self._apply(blocks, chosen)
        return blocks

    def _mark(self, members: list[Member], is_free: bool) -> None:
        for member in members:
            member.is_free = is_free

    def _count_free(self, members: list[Member]) -> int:
        count = 0
        for member in members:
            count += 1 if member.is_free else 0
        return count

    def _is_open(self, option: Option) -> bool:
        free = self._count_free(option.block.units) + self._count_free(option.slots)
        return free == len(option.block.units) + len(option.slots)

    def _open_options(self, sources: list[Source], slots: list[Member]) -> list[Option]:
        options: list[Option] = []
        for source in sources:
            for block in source.blocks:
                if self._count_free(block.units) == len(block.units):
                    self._draw(block.option_at(-1), options)
                    for slot in slots:
                        self._draw(block.option_at(slot.number), options)
        return options

    def _draw(self, option: Option | None, options: list[Option]) -> None:
        """Units remain only when every slot has been seen to."""
        if option is not None and self._is_open(option):
            price = _BLOCK_PRICE + option.risk + self._chance.below(self._noise + 1)
            option.score = price // len(option.block.units) + (FAR // 2 if option.slot < 0 else 0)
            options.append(option)

    def _cover(self, options: list[Option]) -> list[Option]:
        chosen: list[Option] = []
        while True:
            best: Option | None = None
            for option in options:
                if (best is None or option.score < best.score) and self._is_open(option):
                    best = option
            if best is None:
                return chosen
            self._mark(best.block.units, False)
            self._mark(best.slots, False)
            chosen.append(best)

    def _apply(self, blocks: list[Block], chosen: list[Option]) -> list[Block]:
        """A split or a coupling that gets another number of parts is undone, with its other blocks."""
        schedule = self._schedule
        for block in blocks:
            assert block.option is not None
            schedule.unmatch(block.option)
        waiting: list[Block] = []
        for option in chosen:
            schedule.match(option)
            waiting.append(option.block)
        is_settled = False
        while not is_settled:
            is_settled = True
            for option in schedule.options:
                if option.block.train.itinerary is not None and self._is_outdated(option):
                    schedule.remove(option.block)
                    waiting.append(option.block)
                    is_settled = False
        return waiting

    def _is_outdated(self, option: Option) -> bool:
        source, sink = option.block.source, option.sink
        head, tail = source.inbound.itinerary, sink.outbound.itinerary
        if head is not None:
            split = head.activities[len(head.activities) - 1]
            if split.duration != (source.pieces - 1) * source.split_seconds:
                return True
        return tail is not None and tail.activities[0].duration != (sink.parts - 1) * sink.coupling_seconds
