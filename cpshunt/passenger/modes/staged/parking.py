"""Greedy parking around a maintenance schedule (Kamenga et al. 2021, section 5.3). It never backtracks."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from attrs import Factory, define

from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Target, Train
from cpshunt.passenger.modes.staged.maintenance import Booking, longest_move

Parking: TypeAlias = Mapping[Train, tuple[str, ...]]
"""The tracks on which each train stops, in order. Inbound and outbound trains have just one."""


@define(eq=False)
class _Slot:
    """A train's time on one track. The slot of a split or coupling has `parts`, from the A end."""

    train: Train
    start: int
    end: int
    track: str | None = None
    work: list[Booking] = Factory(list)
    parts: list[Block] = Factory(list)
    entry: Side | None = None
    exit: Side | None = None


def park(
    instance: Instance, matching: Mapping[Block, Target], bookings: Mapping[Block, Sequence[Booking]]
) -> Parking | None:
    """Tracks for every train, or None if some train finds none."""
    return _Greedy(instance, matching, bookings).run()


class _Greedy:
    def __init__(
        self,
        instance: Instance,
        matching: Mapping[Block, Target],
        bookings: Mapping[Block, Sequence[Booking]],
    ) -> None:
        self._instance, self._matching, self._move = instance, matching, longest_move(instance)
        self._taken: dict[str, list[_Slot]] = defaultdict(list)
        self._recompositions: dict[Train, _Slot] = {}
        self._chains = {block: self._maintenance_slots(block, bookings[block]) for block in matching}

    def run(self) -> Parking | None:
        for block in sorted(self._chains, key=lambda b: (b.source.time, [s.start for s in self._chains[b]])):
            self._chains[block] = self._without_gaps(block)
        slots = dict.fromkeys(slot for chain in self._chains.values() for slot in chain)
        for slot in slots:
            if slot.track:
                slot.entry, slot.exit = next(iter(self._sides(slot, slot.track)), (None, None))
        for slot in sorted((slot for slot in slots if not slot.track), key=lambda slot: slot.start):
            if not self._assign(slot):
                return None
        chains = {train: [slot] for train, slot in self._recompositions.items()}
        chains.update(self._chains.items())
        return {train: tuple(slot.track for slot in chain if slot.track) for train, chain in chains.items()}

    def _maintenance_slots(self, block: Block, bookings: Sequence[Booking]) -> list[_Slot]:
        slots = [_Slot(block, work.start, work.end, work.track, [work]) for work in bookings]
        for work, slot in zip(bookings, slots, strict=True):
            self._taken[work.track].append(slot)
        return slots

    def _without_gaps(self, block: Block) -> list[_Slot]:
        """Stretch the slots of a block over its whole stay, and add slots with no track where that fails."""
        instance, target = self._instance, self._matching[block]
        split = [self._recomposition(instance.inbound[block.source])] if block.is_cut else []
        coupling = [self._recomposition(instance.outbound[target.sink])] if block.is_coupled(target) else []
        time = split[0].end if split else block.source.time
        chain: list[_Slot] = []
        for slot in self._chains[block]:
            if self._is_free(slot, time, slot.start):
                slot.start = time
            else:
                self._bridge(block, chain, time, slot.start)
            if chain and chain[-1].track and chain[-1].track == slot.track and chain[-1].end >= slot.start:
                chain[-1].end, chain[-1].work = slot.end, chain[-1].work + slot.work
                self._taken[chain[-1].track].remove(slot)
            else:
                chain.append(slot)
            time = slot.end
        self._bridge(block, chain, time, coupling[0].start if coupling else target.sink.time)
        if not chain and not coupling and not target.sink.track:
            chain.append(_Slot(block, time, max(time + 1, target.sink.time)))
        return [*split, *chain, *coupling]

    def _bridge(self, block: Block, chain: list[_Slot], start: int, end: int) -> None:
        """The block stays where it is, or parks elsewhere if there is time to drive there and away."""
        if chain and self._is_free(chain[-1], start, end):
            chain[-1].end = max(start, end)
        elif end - start > 2 * self._move:
            chain.append(_Slot(block, start, end))

    def _is_free(self, slot: _Slot, start: int, end: int) -> bool:
        """Whether the slot's train could also have its track to itself from `start` to `end`."""
        if (
            not slot.track
            or slot.track not in self._instance.parking
            or self._is_closed(slot.track, start, end)
        ):
            return False
        others = (other for other in self._taken[slot.track] if other.train is not slot.train)
        return all(other.end + self._move <= start or end + self._move <= other.start for other in others)

    def _is_closed(self, track: str, start: int, end: int) -> bool:
        closures = self._instance.traffic.closures
        return any(track in parts and when.start < end and start < when.end for when, parts in closures)

    def _recomposition(self, train: Inbound | Outbound) -> _Slot:
        if train not in self._recompositions:
            matching = self._matching
            if isinstance(train, Inbound):
                parts = sorted((b for b in matching if b.source is train.source), key=lambda b: b.span.start)
                start = train.source.time
                end = start + self._move + train.split_seconds
            else:
                parts = sorted(
                    (b for b in matching if matching[b].sink is train.sink), key=lambda b: matching[b].offset
                )
                end = train.sink.time
                start = end - 2 * self._move - train.coupling_seconds
            self._recompositions[train] = _Slot(train, start, end, parts=parts)
        return self._recompositions[train]

    def _assign(self, slot: _Slot) -> bool:
        """A track on which the train stands just before or after, or else the one with least room to spare.

        Where work is protected, a track comes last if the train would have to wait for that.
        """
        instance = self._instance
        neighbours = {track for block in self._blocks(slot) for track in self._around(block, slot)}
        spare = {track: self._spare(slot, track) for track in instance.fitting(slot.train, instance.parking)}
        tracks = [t for t in spare if spare[t] >= 0 and not self._is_closed(t, slot.start, slot.end)]
        tracks.sort(key=lambda track: (track not in neighbours, self._disturbs(slot, track), spare[track]))
        for track in tracks:
            for sides in self._sides(slot, track):
                slot.track, (slot.entry, slot.exit) = track, sides
                if self._suits(slot, track):
                    self._taken[track].append(slot)
                    return True
        return False

    def _suits(self, slot: _Slot, track: str) -> bool:
        recompositions = (
            other for block in self._blocks(slot) for other in self._chains[block] if other.parts
        )
        crossing = any(_cross(slot, other) for other in self._taken[track])
        return not crossing and all(map(self._is_coherent, recompositions))

    def _spare(self, slot: _Slot, track: str) -> int:
        others = [other for other in self._taken[track] if other.start < slot.end and slot.start < other.end]
        moments = [slot.start, *(other.start for other in others if other.start > slot.start)]
        fullest = max(sum(o.train.length for o in others if o.start <= time < o.end) for time in moments)
        return self._instance.room[track] - fullest - slot.train.length

    def _disturbs(self, slot: _Slot, track: str) -> bool:
        return track in self._instance.exclusions.protected and any(
            work.start - self._move < time < work.end + self._move
            for other in self._taken[track]
            for work in other.work
            for time in (slot.start, slot.end)
        )

    def _is_coherent(self, recomposition: _Slot) -> bool:
        """Only the part farthest from the way in or out may wait on the track of its split or coupling."""
        train, track = recomposition.train, recomposition.track
        if not track:
            return True
        if isinstance(train, Inbound):
            route, side = self._route(train, train.source.track, track), recomposition.entry
        else:
            assert isinstance(train, Outbound)
            route, side = self._route(train, track, train.sink.track), recomposition.exit
        if route is None:
            return True
        outer = recomposition.parts[:-1] if (side is Side.A) != route.mirrors else recomposition.parts[1:]
        beside = 1 if isinstance(train, Inbound) else -2
        chains = [self._chains[part] for part in outer]
        return all(len(chain) < 2 or chain[beside].track != track for chain in chains)

    def _blocks(self, slot: _Slot) -> list[Block]:
        return [slot.train] if isinstance(slot.train, Block) else slot.parts

    def _around(self, block: Block, slot: _Slot) -> tuple[str, str]:
        """The last track before the slot and the first after it, of those that are known."""
        chain = self._chains[block]
        index = chain.index(slot)
        before = [block.source.track, *(other.track for other in chain[:index] if other.track)]
        after = [
            *(other.track for other in chain[index + 1 :] if other.track),
            self._matching[block].sink.track,
        ]
        return before[-1], after[0]

    def _sides(self, slot: _Slot, track: str) -> list[tuple[Side | None, Side | None]]:
        """The ways in and out, those of the simplest routes first. None where the train does not move."""
        instance, train = self._instance, slot.train
        before, after = self._around(self._blocks(slot)[0], slot)
        coming, going = (
            instance.routes(train, before).get(track, []),
            instance.routes(train, track).get(after, []),
        )
        entries: list[Side | None] = [None] if before == track else [route.entry for route in coming]
        exits: list[Side | None] = [None] if after in ("", track) else [route.exit for route in going]
        return list(itertools.product(dict.fromkeys(entries), dict.fromkeys(exits)))

    def _route(self, train: Train, origin: str, destination: str) -> Route | None:
        routes = self._instance.routes(train, origin).get(destination)
        return routes[0] if routes else None


def _cross(one: _Slot, other: _Slot) -> bool:
    """Whether the train that leaves first has the other in its way."""
    first, second = sorted((one, other), key=lambda slot: slot.start)
    if first.end <= second.start or first.train is second.train:
        return False
    if first.end < second.end:
        return first.exit is not None and second.entry in (first.exit, None)
    return second.exit is not None and second.entry not in (second.exit, None)
