"""Finds a way for one train through the yard as it stands, or says what is in the way.

This serves plans that are written by hand, and the explanation of waiting. The solver has its own routes.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.timing import part_seconds
from cpshunt.passenger.data.waiting import reverse_seconds
from cpshunt.passenger.data.yard import Junction, Side, Track, metres, millimetres
from cpshunt.passenger.formats.wording import named
from cpshunt.passenger.replay import Stay


@frozen
class Route:
    """One move, or several with a reversal between each two. Each lists its parts, origin first.

    `forbidden` says why the train could never take it, and `blocked` why it cannot at present.
    """

    moves: tuple[tuple[str, ...], ...]
    forbidden: tuple[str, ...] = ()
    blocked: tuple[str, ...] = ()
    seconds: int = 0

    @property
    def destination(self) -> str:
        return self.moves[-1][-1]


class _Traffic(NamedTuple):
    """The `train` to route, the `rows` of trains on each track, and what `closes` a part, if anything."""

    train: Stay
    rows: Mapping[str, Sequence[Stay]]
    closes: Callable[[str], str | None]

    def others(self, track: str) -> list[Stay]:
        return [stay for stay in self.rows.get(track, ()) if stay is not self.train]


def side_towards(track: Track, neighbour: str) -> Side:
    return Side.A if track.a == neighbour else Side.B


class Router:
    def __init__(self, scenario: Scenario) -> None:
        self._yard = scenario.yard
        self._types = {unit.name: unit.type for unit in scenario.units}
        self._onward = defaultdict[tuple[str, str], list[str]](list)
        for junction in scenario.yard.junctions:
            for first, second in junction.passages:
                self._onward[first, junction.name].append(second)
                self._onward[second, junction.name].append(first)

    def length(self, units: Sequence[str]) -> int:
        """In millimetres."""
        return sum(millimetres(self._types[unit].length) for unit in units)

    def why_not_stop(self, units: Sequence[str], track: Track) -> str | None:
        """Why this train could not stop on the track, even if it were empty."""
        if self.length(units) > millimetres(track.length):
            return f"track {track.name} holds only {metres(millimetres(track.length))}"
        for kind in (self._types[unit] for unit in units):
            if track.types is not None and {kind.name, kind.family}.isdisjoint(track.types):
                return f"track {track.name} is not for {kind.name}"
        return None

    def routes(
        self,
        train: Stay,
        rows: Mapping[str, Sequence[Stay]],
        closes: Callable[[str], str | None] = lambda _: None,
    ) -> Iterator[Route]:
        """A route onto each end of each track that is connected, best first, by Dijkstra's algorithm.

        Fewer things that forbid it come first, then fewer that block it, fewer moves, and less time.
        """
        traffic, tie, seen = _Traffic(train, rows, closes), count(), set()
        queue: list[tuple[tuple[int, ...], int, Route]] = []
        routes = self._departures(traffic)
        while True:
            for route in routes:
                rank = len(route.forbidden), len(route.blocked), len(route.moves), route.seconds
                heapq.heappush(queue, (rank, next(tie), route))
            while queue and queue[0][-1].moves[-1][-2:] in seen:
                heapq.heappop(queue)
            if not queue:
                return
            route = heapq.heappop(queue)[-1]
            seen.add(route.moves[-1][-2:])
            if isinstance(self._yard.part(route.destination), Track):
                yield route
            routes = self._continuations(route, traffic)

    def _departures(self, traffic: _Traffic) -> Iterator[Route]:
        train, track = traffic.train, self._yard.track(traffic.train.track)
        row = list(traffic.rows.get(track.name, [train]))
        index = row.index(train)
        for side, ahead in ((Side.A, row[:index]), (Side.B, row[index + 1 :])):
            if neighbour := track.neighbour(side):
                route = Route(((track.name,),))
                if train.facing is side.other:
                    route = self._reversed(route, track, train)
                in_front = f"{_names(ahead)} in front of it on track {track.name}" if ahead else None
                route = _hindered(route, self._unwired(track, train), in_front)
                yield self._onto(route, neighbour, traffic)

    def _continuations(self, route: Route, traffic: _Traffic) -> Iterator[Route]:
        behind, name = route.moves[-1][-2:]
        part, train = self._yard.part(name), traffic.train
        if isinstance(part, Junction):
            yield from (self._onto(route, ahead, traffic) for ahead in self._onward[behind, name])
            return
        others = traffic.others(name)
        occupied = f"{_names(others)} on track {name}" if others else None
        if ahead := part.neighbour(side_towards(part, behind).other):
            barred = None if part.through else f"trains may not drive through track {name}"
            yield self._onto(_hindered(route, barred, occupied), ahead, traffic)
        needed = sum(self.length(stay.units) for stay in (train, *others))
        full = f"{occupied}, and there is no room" if others and needed > millimetres(part.length) else None
        turned = self._reversed(_hindered(route, self.why_not_stop(train.units, part), full), part, train)
        yield self._onto(evolve(turned, moves=(*route.moves, (name,))), behind, traffic)

    def _reversed(self, route: Route, track: Track, train: Stay) -> Route:
        seconds = route.seconds + reverse_seconds([self._types[unit] for unit in train.units])
        forbidden = None if track.reversal else f"trains may not reverse on track {track.name}"
        return _hindered(evolve(route, seconds=seconds), forbidden, None)

    def _onto(self, route: Route, name: str, traffic: _Traffic) -> Route:
        *earlier, path = route.moves
        behind, part = self._yard.part(path[-1]), self._yard.part(name)
        seconds = route.seconds + part_seconds(self._yard, part)
        route = evolve(route, moves=(*earlier, (*path, name)), seconds=seconds)
        if len(path) == 1 and isinstance(behind, Track) and behind.one_way_from is side_towards(behind, name):
            route = _hindered(route, f"track {behind.name} is one-way", None)
        if isinstance(part, Track) and part.one_way_from is side_towards(part, behind.name).other:
            route = _hindered(route, f"track {name} is one-way", None)
        return _hindered(route, self._unwired(part, traffic.train), traffic.closes(name))

    def _unwired(self, part: Track | Junction, train: Stay) -> str | None:
        if part.electrified or not any(self._types[unit].electric for unit in train.units):
            return None
        return f"{part.name} has no overhead wire"


def _hindered(route: Route, forbidden: str | None, blocked: str | None) -> Route:
    if forbidden:
        route = evolve(route, forbidden=(*route.forbidden, forbidden))
    return evolve(route, blocked=(*route.blocked, blocked)) if blocked else route


def _names(trains: Sequence[Stay]) -> str:
    """The trains, as the subject of "stand"."""
    return " and ".join(named(stay.units) for stay in trains) + (" stands" if len(trains) == 1 else " stand")
