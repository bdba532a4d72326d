"""What is left to decide when some trains are free and all others stay where they are."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.depot.instance import Layout, Problem, Slot
from cpshunt.engine.control import Control


class Load(NamedTuple):
    """Free trains that would stand on a track together, and the length that is left for them."""

    trains: tuple[int, ...]
    room: int


@frozen(kw_only=True)
class Lane:
    """One track: the `ways` still open to each free train, and its `tolls` for the trains that stay."""

    track: int
    ways: Mapping[int, Sequence[int]]
    tolls: Mapping[int, int]
    loads: Sequence[Load]

    def with_ways(self, ways: Mapping[int, Sequence[int]]) -> Lane:
        loads = [
            Load(tuple(train for train in load.trains if train in ways), load.room) for load in self.loads
        ]
        return evolve(self, ways=ways, loads=loads)


@frozen(kw_only=True)
class Window:
    """The free trains, ascending. Any layout of them that suits the lanes suits the trains that stay."""

    problem: Problem
    trains: Sequence[int]
    lanes: Mapping[int, Lane]

    def cost(self, layout: Layout) -> int:
        """The share of the cost that depends on the free trains."""
        stays, prices = self.problem.stays, self.problem.prices
        tracks = {train: layout[train].track for train in self.trains if train in layout}
        cost = sum(stays[train].gain for train in self.trains if train not in tracks)
        for train, track in tracks.items():
            cost += self.lanes[track].tolls[train]
            cost += sum(
                p for other, p in prices[train].items() if other < train and tracks.get(other) == track
            )
        return cost

    def only(self, slots: Collection[Slot]) -> Window:
        """The same trains, with no other slots than these."""
        lanes = {}
        for track, lane in self.lanes.items():
            kept = {t: [way for way in ways if (t, track, way) in slots] for t, ways in lane.ways.items()}
            lanes[track] = lane.with_ways({train: ways for train, ways in kept.items() if ways})
        return evolve(self, lanes=lanes)


def open_window(
    problem: Problem,
    trains: Sequence[int],
    control: Control,
    *,
    staying: Iterable[Slot] = (),
    tracks: Collection[int] | None = None,
) -> Window:
    """Free `trains`, on all tracks or only some. With nothing `staying`, this relaxes the problem."""
    standing, candidates = defaultdict(list), defaultdict(list)
    for slot in staying:
        standing[slot.track].append(slot)
    for train in trains:
        for track in problem.stays[train].tracks:
            candidates[track].append(train)
    lanes = {}
    for track in sorted(candidates):
        control.raise_if_stopped()
        if tracks is None or track in tracks:
            lanes[track] = _lane(problem, track, candidates[track], standing[track], control)
    return Window(problem=problem, trains=trains, lanes=lanes)


def _lane(problem: Problem, track: int, trains: list[int], standing: list[Slot], control: Control) -> Lane:
    stays, fixed = problem.stays, {slot.train for slot in standing}
    others = [(stays[slot.train], stays[slot.train].places(slot.way)) for slot in standing]
    ways, tolls = {}, {}
    for train in trains:
        if not problem.apart[train].isdisjoint(fixed):
            continue
        stay, clear = stays[train], []
        met = [places for other, places in others if stay.meets(other)]
        for way in problem.ways[track]:
            comes, goes = stay.places(way)
            if all((comes - other_comes) * (goes - other_goes) >= 0 for other_comes, other_goes in met):
                clear.append(way)
        if clear:
            ways[train] = clear
            tolls[train] = sum(price for other, price in problem.prices[train].items() if other in fixed)
    loads = list(_loads(problem, track, ways, fixed, control))
    for load in loads:
        for train in load.trains:
            if stays[train].length > load.room:
                ways.pop(train, None)
    return Lane(track=track, ways=ways, tolls=tolls, loads=loads).with_ways(ways)


def _loads(
    problem: Problem, track: int, free: Collection[int], fixed: set[int], control: Control
) -> Iterator[Load]:
    """Only those that can overflow."""
    rooms: dict[tuple[int, ...], int] = {}
    for peak in problem.peaks([*free, *fixed], control):
        trains = tuple(train for train in peak if train not in fixed)
        room = problem.lengths[track] - sum(problem.stays[train].length for train in peak if train in fixed)
        if sum(problem.stays[train].length for train in trains) > room:
            rooms[trains] = min(room, rooms.get(trains, room))
    return (Load(trains, room) for trains, room in rooms.items())
