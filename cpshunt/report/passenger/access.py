"""Which tracks of an empty yard a train can reach from the main line, and leave again."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from cpshunt.passenger.data.yard import Junction, Side, Track, Yard
from cpshunt.passenger.instance.routes import Port, side_towards

_Place = tuple[str, str]
"""A train on a track, with the end that it faces; or on a junction, with the part that it came from."""
_Steps = defaultdict[_Place, list[tuple[_Place, float]]]


class Access(NamedTuple):
    """The metres of the longest train that can get onto a track, and of the longest that can also leave."""

    inwards: float
    both_ways: float


def access(
    yard: Yard, entries: Collection[Port], exits: Collection[Port], *, electric: bool
) -> dict[str, Access]:
    """The access to each track. A train must fit where it comes in, reverses, stops and goes out."""
    forwards, backwards = _Steps(list), _Steps(list)
    for place, following, longest in _steps(yard, electric):
        forwards[place].append((following, longest))
        backwards[following].append((place, longest))
    ways_in = ((name, side.other) for name, side in entries if yard.track(name).one_way_from in (None, side))
    ways_out = ((name, side) for name, side in exits if yard.track(name).one_way_from is not side)
    coming, going = _widest_paths(yard, forwards, ways_in), _widest_paths(yard, backwards, ways_out)
    found = {}
    for track in yard.tracks:
        onto = {side: min(track.length, coming.get((track.name, side), 0)) for side in Side}
        both_ways = max(min(onto[side], going.get((track.name, side), 0)) for side in Side)
        found[track.name] = Access(max(onto.values()), both_ways)
    return found


def _steps(yard: Yard, electric: bool) -> Iterator[tuple[_Place, _Place, float]]:
    """Each step from one place to the next, with the longest train that can take it."""

    def onto(name: str, place: _Place, behind: Track | Junction) -> Iterator[tuple[_Place, _Place, float]]:
        part = yard.part(name)
        if electric and not (part.electrified and behind.electrified):
            return
        if isinstance(part, Junction):
            yield place, (name, behind.name), math.inf
        elif part.one_way_from in (None, entry := side_towards(part, behind.name)):
            yield place, (name, entry.other), math.inf

    for track in yard.tracks:
        for facing in Side:
            if track.reversal:
                yield (track.name, facing), (track.name, facing.other), track.length
            if (ahead := track.neighbour(facing)) is not None and track.one_way_from is not facing:
                yield from onto(ahead, (track.name, facing), track)
    for junction in yard.junctions:
        for one, other in junction.passages:
            yield from onto(other, (junction.name, one), junction)
            yield from onto(one, (junction.name, other), junction)


def _widest_paths(yard: Yard, steps: _Steps, starts: Iterable[Port]) -> dict[_Place, float]:
    """The longest train that can get from any of the `starts` to each place, by Dijkstra's method."""
    queue: list[tuple[float, _Place]] = sorted((-yard.track(port[0]).length, port) for port in starts)
    longest: dict[_Place, float] = {}
    while queue:
        negated, place = heapq.heappop(queue)
        if place not in longest:
            longest[place] = -negated
            for following, limit in steps[place]:
                heapq.heappush(queue, (max(negated, -limit), following))
    return longest
