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
from cpshunt.passenger.modes.staged.maintenance import PlannedService, longest_move

Parking: TypeAlias = Mapping[Train, tuple[str, ...]]
"""The tracks on which each train stops, in order. Inbound and outbound trains have just one."""


@define(eq=False)
class _PlannedStay:
    """A train's time on one track. The stay of a split or coupling has `parts`, from the A end."""

    train: Train
    start: int
    end: int
    track: str | None = None
    work: list[PlannedService] = Factory(list)
    parts: list[Block] = Factory(list)
    entry: Side | None = None
    exit: Side | None = None


def park(
    instance: Instance, matching: Mapping[Block, Target], services: Mapping[Block, Sequence[PlannedService]]
) -> Parking | None:
    """Choose tracks for every train. None if some train finds none."""
    return _Greedy(instance, matching, services).run()


class _Greedy:
    def __init__(
        self,
        instance: Instance,
        matching: Mapping[Block, Target],
        services: Mapping[Block, Sequence[PlannedService]],
    ) -> None:
        self._instance, self._matching, self._move = instance, matching, longest_move(instance)
        self._taken: dict[str, list[_PlannedStay]] = defaultdict(list)
        self._recompositions: dict[Train, _PlannedStay] = {}
        self._chains = {block: self._service_stays(block, services[block]) for block in matching}

    def run(self) -> Parking | None:
        for block in sorted(self._chains, key=lambda b: (b.source.time, [s.start for s in self._chains[b]])):
            self._chains[block] = self._without_gaps(block)
        stays = dict.fromkeys(stay for chain in self._chains.values() for stay in chain)
        for stay in stays:
            if stay.track:
                stay.entry, stay.exit = next(iter(self._sides(stay, stay.track)), (None, None))
        for stay in sorted((stay for stay in stays if not stay.track), key=lambda stay: stay.start):
            if not self._assign(stay):
                return None
        chains = {train: [stay] for train, stay in self._recompositions.items()}
        chains.update(self._chains.items())
        return {train: tuple(stay.track for stay in chain if stay.track) for train, chain in chains.items()}

    def _service_stays(self, block: Block, services: Sequence[PlannedService]) -> list[_PlannedStay]:
        stays = [_PlannedStay(block, work.start, work.end, work.track, [work]) for work in services]
        for work, stay in zip(services, stays, strict=True):
            self._taken[work.track].append(stay)
        return stays

    def _without_gaps(self, block: Block) -> list[_PlannedStay]:
        """Stretch a block's stays to cover its time in the yard, and add trackless ones where that fails."""
        instance, target = self._instance, self._matching[block]
        split = [self._recomposition(instance.inbound[block.source])] if block.is_cut else []
        coupling = [self._recomposition(instance.outbound[target.sink])] if block.is_coupled(target) else []
        time = split[0].end if split else block.source.time
        chain: list[_PlannedStay] = []
        for stay in self._chains[block]:
            if self._is_free(stay, time, stay.start):
                stay.start = time
            else:
                self._bridge(block, chain, time, stay.start)
            if chain and chain[-1].track and chain[-1].track == stay.track and chain[-1].end >= stay.start:
                chain[-1].end, chain[-1].work = stay.end, chain[-1].work + stay.work
                self._taken[chain[-1].track].remove(stay)
            else:
                chain.append(stay)
            time = stay.end
        self._bridge(block, chain, time, coupling[0].start if coupling else target.sink.time)
        if not chain and not coupling and not target.sink.track:
            chain.append(_PlannedStay(block, time, max(time + 1, target.sink.time)))
        return [*split, *chain, *coupling]

    def _bridge(self, block: Block, chain: list[_PlannedStay], start: int, end: int) -> None:
        """Fill a gap: the block stays where it is, or parks elsewhere if there is time to drive."""
        if chain and self._is_free(chain[-1], start, end):
            chain[-1].end = max(start, end)
        elif end - start > 2 * self._move:
            chain.append(_PlannedStay(block, start, end))

    def _is_free(self, stay: _PlannedStay, start: int, end: int) -> bool:
        """Whether the stay's train could also have its track to itself from `start` to `end`."""
        if (
            not stay.track
            or stay.track not in self._instance.parking
            or self._is_closed(stay.track, start, end)
        ):
            return False
        others = (other for other in self._taken[stay.track] if other.train is not stay.train)
        return all(other.end + self._move <= start or end + self._move <= other.start for other in others)

    def _is_closed(self, track: str, start: int, end: int) -> bool:
        closures = self._instance.traffic.closures
        return any(track in parts and when.start < end and start < when.end for when, parts in closures)

    def _recomposition(self, train: Inbound | Outbound) -> _PlannedStay:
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
            self._recompositions[train] = _PlannedStay(train, start, end, parts=parts)
        return self._recompositions[train]

    def _assign(self, stay: _PlannedStay) -> bool:
        """Give a stay the track that its train is on just before or after, or else the fullest that fits.

        Where work is protected, a track comes last if the train would have to wait for that.
        """
        instance = self._instance
        neighbours = {track for block in self._blocks(stay) for track in self._around(block, stay)}
        spare = {track: self._spare(stay, track) for track in instance.fitting(stay.train, instance.parking)}
        tracks = [t for t in spare if spare[t] >= 0 and not self._is_closed(t, stay.start, stay.end)]
        tracks.sort(key=lambda track: (track not in neighbours, self._disturbs(stay, track), spare[track]))
        for track in tracks:
            for sides in self._sides(stay, track):
                stay.track, (stay.entry, stay.exit) = track, sides
                if self._suits(stay, track):
                    self._taken[track].append(stay)
                    return True
        return False

    def _suits(self, stay: _PlannedStay, track: str) -> bool:
        recompositions = (
            other for block in self._blocks(stay) for other in self._chains[block] if other.parts
        )
        crossing = any(_cross(stay, other) for other in self._taken[track])
        return not crossing and all(map(self._is_coherent, recompositions))

    def _spare(self, stay: _PlannedStay, track: str) -> int:
        others = [other for other in self._taken[track] if other.start < stay.end and stay.start < other.end]
        moments = [stay.start, *(other.start for other in others if other.start > stay.start)]
        fullest = max(sum(o.train.length for o in others if o.start <= time < o.end) for time in moments)
        return self._instance.room[track] - fullest - stay.train.length

    def _disturbs(self, stay: _PlannedStay, track: str) -> bool:
        return track in self._instance.exclusions.protected and any(
            work.start - self._move < time < work.end + self._move
            for other in self._taken[track]
            for work in other.work
            for time in (stay.start, stay.end)
        )

    def _is_coherent(self, recomposition: _PlannedStay) -> bool:
        """Whether only the part farthest from the way in or out waits where it is split or coupled."""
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

    def _blocks(self, stay: _PlannedStay) -> list[Block]:
        return [stay.train] if isinstance(stay.train, Block) else stay.parts

    def _around(self, block: Block, stay: _PlannedStay) -> tuple[str, str]:
        """The last track before the stay and the first after it, of those that are known."""
        chain = self._chains[block]
        index = chain.index(stay)
        before = [block.source.track, *(other.track for other in chain[:index] if other.track)]
        after = [
            *(other.track for other in chain[index + 1 :] if other.track),
            self._matching[block].sink.track,
        ]
        return before[-1], after[0]

    def _sides(self, stay: _PlannedStay, track: str) -> list[tuple[Side | None, Side | None]]:
        """The ways in and out, those of the simplest routes first. None where the train does not move."""
        instance, train = self._instance, stay.train
        before, after = self._around(self._blocks(stay)[0], stay)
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


def _cross(one: _PlannedStay, other: _PlannedStay) -> bool:
    """Whether the train that leaves first has the other in its way."""
    first, second = sorted((one, other), key=lambda stay: stay.start)
    if first.end <= second.start or first.train is second.train:
        return False
    if first.end < second.end:
        return first.exit is not None and second.entry in (first.exit, None)
    return second.exit is not None and second.entry not in (second.exit, None)
