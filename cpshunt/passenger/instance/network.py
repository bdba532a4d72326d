"""Every way to drive through a yard. Proofs need them all, where the search makes do with good routes."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

from attrs import evolve

from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.timing import driving_seconds, part_seconds, path_seconds
from cpshunt.passenger.data.yard import Junction, Side, Track, Yard, millimetres
from cpshunt.passenger.instance.routes import Path, Port, hops_on_demand, side_towards

Wait: TypeAlias = Callable[[str, int, int], int]
"""Given a part, a time and some seconds: from when that part is next free for so long."""


class _Place(NamedTuple):
    """A node of the search for earliest times: a unit on `part`, where it `stands` or drives.

    On a track, `side` is the end that it faces. On a junction, it is the part that it came from.
    """

    part: str
    side: str
    stands: bool = False


def admits(track: Track, kind: UnitType) -> bool:
    """Whether units of this type may stop on the track."""
    return track.types is None or kind.name in track.types or kind.family in track.types


class Network:
    """Answers questions about driving in an empty yard, and caches the answers.

    With `reach_back`, a unit may reverse on a track that is too short for it.
    """

    def __init__(self, yard: Yard, *, reach_back: bool = False) -> None:
        self._yard, self._reach_back = yard, reach_back
        self._hops = {electric: hops_on_demand(yard, electric=electric) for electric in (False, True)}
        self._steps: dict[UnitType, dict[_Place, list[tuple[_Place, int]]]] = defaultdict(dict)
        self._times: dict[tuple[UnitType, tuple[Port, ...]], dict[Port, int]] = {}
        self._quickest: dict[tuple[str, bool], dict[str, int]] = {}
        self._first_moves: dict[tuple[str, bool], int | None] = {}
        self._beyond: dict[tuple[str, str], list[str]] = defaultdict(list)
        for junction in yard.junctions:
            for first, second in junction.passages:
                self._beyond[junction.name, first].append(second)
                self._beyond[junction.name, second].append(first)

    @cached_property
    def _hops_backwards(self) -> Callable[[Port], dict[Port, Path]]:
        tracks = (evolve(t, one_way_from=t.one_way_from and t.one_way_from.other) for t in self._yard.tracks)
        return hops_on_demand(evolve(self._yard, tracks=tuple(tracks)), electric=False)

    def quickest_moves(self, origin: str, *, electric: bool) -> dict[str, int]:
        """The least seconds of one move to each track, in an empty yard."""
        if (origin, electric) not in self._quickest:
            found: dict[str, int] = {}
            queue: list[tuple[int, Side, tuple[str, ...]]] = [(0, side, (origin,)) for side in Side]
            seen = set()
            while queue:
                seconds, way_out, path = heapq.heappop(queue)
                if len(path) > 1:
                    found.setdefault(path[-1], max(1, seconds))
                if (port := (path[-1], way_out)) not in seen:
                    seen.add(port)
                    for (_, entry), hop in self._hops[electric](port).items():
                        heapq.heappush(queue, (path_seconds(self._yard, path + hop), entry.other, path + hop))
            self._quickest[origin, electric] = found
        return self._quickest[origin, electric]

    def first_move_seconds(self, track: str, *, inwards: bool) -> int | None:
        """The least seconds of any move off a track, or onto it (`inwards`). None if it has none."""
        if (track, inwards) not in self._first_moves:
            leaving = self._hops_backwards if inwards else self._hops[False]
            paths = ((track, *path) for side in Side for path in leaving((track, side)).values())
            seconds = (driving_seconds(self._yard, path) for path in paths)
            self._first_moves[track, inwards] = min(seconds, default=None)
        return self._first_moves[track, inwards]

    def least_seconds(self, kind: UnitType, origins: Iterable[Port], ends: Iterable[Port]) -> int | None:
        """A lower bound on the seconds from standing at one of `origins` to standing at one of `ends`.

        A port is a track and the end that the unit faces. None if it cannot get there, even alone in the
        yard.
        """
        if (key := (kind, tuple(origins))) not in self._times:
            self._times[key] = self.earliest(kind, ((origin, 0) for origin in key[1]))
        times = self._times[key]
        return min((times[end] for end in ends if end in times), default=None)

    def earliest(
        self, kind: UnitType, starts: Iterable[tuple[Port, int]], wait: Wait | None = None
    ) -> dict[Port, int]:
        """When a unit can first stand at each port. It may `wait` anywhere for a part to be free."""
        steps, reached = self._steps[kind], {}
        queue = sorted((time, _Place(*port, stands=True)) for port, time in starts)
        while queue:
            time, place = heapq.heappop(queue)
            if place in reached:
                continue
            reached[place] = time
            if place not in steps:
                steps[place] = list(self._steps_from(place, kind))
            for following, seconds in steps[place]:
                if following not in reached:
                    start = wait(following.part, time, seconds) if wait and not following.stands else time
                    heapq.heappush(queue, (start + seconds, following))
        return {(place.part, Side(place.side)): time for place, time in reached.items() if place.stands}

    def _steps_from(self, place: _Place, kind: UnitType) -> Iterator[tuple[_Place, int]]:
        """The next places, each with its seconds. A move pays for its origin and each part it enters."""
        part = self._yard.part(place.part)
        if isinstance(part, Junction):
            for name in self._beyond[part.name, place.side]:
                yield from self._onto(name, part, kind)
            return
        facing, seconds = Side(place.side), path_seconds(self._yard, [part.name])
        if place.stands:
            yield _Place(part.name, facing), seconds
            if part.reversal:
                yield _Place(part.name, facing.other, stands=True), 0
            return
        if admits(part, kind):
            if millimetres(part.length) >= millimetres(kind.length):
                yield _Place(part.name, facing, stands=True), 0
            elif self._reach_back and part.reversal:
                yield _Place(part.name, facing.other), seconds
        if (neighbour := part.neighbour(facing)) and part.one_way_from is not facing:
            yield from self._onto(neighbour, part, kind)

    def _onto(self, name: str, behind: Track | Junction, kind: UnitType) -> Iterator[tuple[_Place, int]]:
        part = self._yard.part(name)
        if kind.electric and not (part.electrified and behind.electrified):
            return
        if isinstance(part, Junction):
            yield _Place(name, behind.name), part_seconds(self._yard, part)
        elif part.one_way_from in (None, entry := side_towards(part, behind.name)):
            yield _Place(name, entry.other), part_seconds(self._yard, part)
