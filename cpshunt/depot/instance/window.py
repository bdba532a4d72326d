"""A window: what is left to decide when some trains are free and all others are fixed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.depot.instance import Instance, Layout, Slot
from cpshunt.engine.control import Control


class Load(NamedTuple):
    """Free trains that would stand on a track together, and the length that is left for them."""

    trains: tuple[int, ...]
    room: int


@frozen(kw_only=True)
class TrackDomain:
    """What the free trains may still do on one track.

    `ways` are those open to each free train, and `fixed_prices` is what it would pay for the fixed trains
    there.
    """

    track: int
    ways: Mapping[int, Sequence[int]]
    fixed_prices: Mapping[int, int]
    loads: Sequence[Load]

    def with_ways(self, ways: Mapping[int, Sequence[int]]) -> TrackDomain:
        loads = [
            Load(tuple(train for train in load.trains if train in ways), load.room) for load in self.loads
        ]
        return evolve(self, ways=ways, loads=loads)


@frozen(kw_only=True)
class Window:
    """The free `trains`, in ascending order, and the domain of each track.

    Any layout of the free trains that keeps to the domains also suits the fixed trains.
    """

    instance: Instance
    trains: Sequence[int]
    domains: Mapping[int, TrackDomain]

    def cost(self, layout: Layout) -> int:
        """The share of the cost that depends on the free trains."""
        stays, prices = self.instance.stays, self.instance.prices
        tracks = {train: layout[train].track for train in self.trains if train in layout}
        cost = sum(stays[train].gain for train in self.trains if train not in tracks)
        for train, track in tracks.items():
            cost += self.domains[track].fixed_prices[train]
            cost += sum(
                p for other, p in prices[train].items() if other < train and tracks.get(other) == track
            )
        return cost

    def only(self, slots: Collection[Slot]) -> Window:
        """The same trains, with no other slots than these."""
        domains = {}
        for track, domain in self.domains.items():
            kept = {t: [way for way in ways if (t, track, way) in slots] for t, ways in domain.ways.items()}
            domains[track] = domain.with_ways({train: ways for train, ways in kept.items() if ways})
        return evolve(self, domains=domains)


def open_window(
    instance: Instance,
    trains: Sequence[int],
    control: Control,
    *,
    staying: Iterable[Slot] = (),
    tracks: Collection[int] | None = None,
) -> Window:
    """Free `trains`, on all tracks or only some, beside the fixed slots that are `staying`.

    With none staying, the window is a relaxation of the depot.
    """
    standing, candidates = defaultdict(list), defaultdict(list)
    for slot in staying:
        standing[slot.track].append(slot)
    for train in trains:
        for track in instance.stays[train].tracks:
            candidates[track].append(train)
    domains = {}
    for track in sorted(candidates):
        control.raise_if_stopped()
        if tracks is None or track in tracks:
            domains[track] = _domain(instance, track, candidates[track], standing[track], control)
    return Window(instance=instance, trains=trains, domains=domains)


def _domain(
    instance: Instance, track: int, trains: list[int], standing: list[Slot], control: Control
) -> TrackDomain:
    stays, fixed = instance.stays, {slot.train for slot in standing}
    others = [(stays[slot.train], stays[slot.train].places(slot.way)) for slot in standing]
    ways, fixed_prices = {}, {}
    for train in trains:
        if not instance.apart[train].isdisjoint(fixed):
            continue
        stay, clear = stays[train], []
        met = [places for other, places in others if stay.meets(other)]
        for way in instance.ways[track]:
            comes, goes = stay.places(way)
            if all((comes - other_comes) * (goes - other_goes) >= 0 for other_comes, other_goes in met):
                clear.append(way)
        if clear:
            ways[train] = clear
            fixed_prices[train] = sum(
                price for other, price in instance.prices[train].items() if other in fixed
            )
    loads = list(_loads(instance, track, ways, fixed, control))
    for load in loads:
        for train in load.trains:
            if stays[train].length > load.room:
                ways.pop(train, None)
    return TrackDomain(track=track, ways=ways, fixed_prices=fixed_prices, loads=loads).with_ways(ways)


def _loads(
    instance: Instance, track: int, free: Collection[int], fixed: set[int], control: Control
) -> Iterator[Load]:
    """Yield the loads of a track that could overfill it."""
    rooms: dict[tuple[int, ...], int] = {}
    for peak in instance.peaks([*free, *fixed], control):
        trains = tuple(train for train in peak if train not in fixed)
        room = instance.lengths[track] - sum(instance.stays[train].length for train in peak if train in fixed)
        if sum(instance.stays[train].length for train in trains) > room:
            rooms[trains] = min(room, rooms.get(trains, room))
    return (Load(trains, room) for trains, room in rooms.items())
