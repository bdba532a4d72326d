"""The ways from one track to another that are worth considering."""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

import networkx as nx
from attrs import frozen

from cpshunt.passenger.cost import driving_seconds
from cpshunt.passenger.yard import Junction, Side, Track, Yard, millimetres

Port: TypeAlias = tuple[str, Side]
"""One end of one track."""

ALTERNATIVES = 4
"""Routes kept between two ports for each number of reversals, so that crossovers cannot multiply them."""


@frozen(eq=False)
class Route:
    """A drive from `origin` to `destination`: one move, or several with a reversal after each but the last.

    Each of `moves` lists its tracks and junctions, origin first. The tracks of `through` must be empty,
    and those of `turns` must have room. If the route `mirrors`, the unit that was nearest the A end
    ends up nearest the B end.
    """

    origin: str
    exit: Side
    destination: str
    entry: Side
    moves: tuple[tuple[str, ...], ...]
    through: frozenset[str]
    turns: frozenset[str]
    seconds: int
    mirrors: bool

    @property
    def reversals(self) -> int:
        return len(self.moves) - 1

    def duration(self, reverse_seconds: int) -> int:
        return self.seconds + self.reversals * reverse_seconds


def side_towards(track: Track, neighbour: str) -> Side:
    return Side.A if track.a == neighbour else Side.B


def hop_graph(yard: Yard, *, electric: bool) -> nx.DiGraph[tuple[str, Port]]:
    """Edges from ("out", port) to each ("in", port) that lies over junctions only, by the fastest `path`."""
    parts: tuple[Track | Junction, ...] = (*yard.tracks, *yard.junctions)
    usable = {p.name for p in parts if p.electrified or not electric}
    steps: nx.DiGraph[tuple[str, str]] = nx.DiGraph()
    for junction in yard.junctions:
        if junction.name in usable:
            for first, second in junction.passages:
                steps.add_edge((first, junction.name), (junction.name, second), weight=junction.switches)
                steps.add_edge((second, junction.name), (junction.name, first), weight=junction.switches)
    hops: nx.DiGraph[tuple[str, Port]] = nx.DiGraph()
    for track, side in itertools.product(yard.tracks, Side):
        hops.add_nodes_from([("out", (track.name, side)), ("in", (track.name, side))])
        neighbour = track.neighbour(side)
        if neighbour is None or track.name not in usable or track.one_way_from is side:
            continue
        steps.add_node((track.name, neighbour))
        for (before, name), walk in nx.single_source_dijkstra_path(steps, (track.name, neighbour)).items():
            reached = yard.part(name)
            if isinstance(reached, Junction) or name not in usable:
                continue
            entry = side_towards(reached, before)
            if reached.one_way_from in (None, entry):
                path = tuple(part for _, part in walk)
                hops.add_edge(("out", (track.name, side)), ("in", (name, entry)), path=path)
    return hops


class RouteMap:
    """Finds routes on demand, and remembers them."""

    def __init__(self, yard: Yard, pause: Callable[[], None] = lambda: None) -> None:
        self._yard, self._pause = yard, pause
        self._hops = {electric: hop_graph(yard, electric=electric) for electric in (False, True)}
        self._lengths = sorted(millimetres(track.length) for track in yard.tracks)
        self._known: dict[tuple[str, int, bool], dict[str, list[Route]]] = {}
        self._reached: dict[tuple[str, int, bool], set[tuple[str, bool]]] = {}

    def reach(self, origin: str, *, length: int, electric: bool) -> set[tuple[str, bool]]:
        """The tracks that a train can get to, each with whether its units are then mirrored."""
        key = (origin, length, electric)
        if key not in self._reached:
            reached, seen = {(origin, False)}, {(origin, side, False) for side in Side}
            stack = list(seen)
            while stack:
                here, way_out, mirrored = stack.pop()
                for _, (name, entry) in self._hops[electric]["out", (here, way_out)]:
                    track, flipped = self._yard.track(name), mirrored != (entry is way_out)
                    fits = millimetres(track.length) >= length
                    reached |= {(name, flipped)} if fits else set()
                    onward = {
                        (name, s, flipped) for s in (Side if fits and track.reversal else [entry.other])
                    }
                    stack += onward - seen
                    seen |= onward
            self._reached[key] = reached
        return self._reached[key]

    def starting_at(self, origin: str, *, length: int, electric: bool) -> dict[str, list[Route]]:
        """The routes of a train `length` millimetres long, by destination, the simplest first."""
        # Trains that fit on the same tracks have the same routes.
        length = next((room for room in self._lengths if room >= length), length)
        key = (origin, length, electric)
        if key not in self._known:
            found = defaultdict(list)
            for side in Side:
                for route in self._explore((origin, side), length, electric):
                    fits = millimetres(self._yard.track(route.destination).length) >= length
                    if fits and route.destination not in route.through | route.turns:
                        found[route.destination].append(route)
            for routes in found.values():
                routes.sort(key=lambda route: (route.reversals, route.seconds))
            self._known[key] = dict(found)
        return self._known[key]

    def _explore(self, start: Port, length: int, electric: bool) -> list[Route]:
        """Pareto-best routes in time and tracks needed. A second reversal must lead somewhere new."""
        origin, side = start
        tie = itertools.count()
        standstill = Route(origin, side, origin, side.other, ((origin,),), frozenset(), frozenset(), 0, False)
        queue = [(0, r.seconds, next(tie), r) for r in self._extensions(standstill, side, electric)]
        heapq.heapify(queue)
        kept: dict[tuple[str, Side, bool], list[Route]] = defaultdict(list)
        while queue:
            self._pause()
            *_, route = heapq.heappop(queue)
            rivals = kept[route.destination, route.entry, route.mirrors]
            if route.destination == origin or not _adds_to(route, rivals):
                continue
            rivals.append(route)
            track = self._yard.track(route.destination)
            may_turn = track.reversal and millimetres(track.length) >= length
            for way_out in Side if may_turn else (route.entry.other,):
                for longer in self._extensions(route, way_out, electric):
                    heapq.heappush(queue, (longer.reversals, longer.seconds, next(tie), longer))
        return [route for routes in kept.values() for route in routes]

    def _extensions(self, route: Route, way_out: Side, electric: bool) -> list[Route]:
        here = route.destination
        through, turns, moves = route.through, route.turns, route.moves
        if way_out is route.entry:
            turns, moves = turns | {here}, (*moves, (here,))
        elif here != route.origin:
            through = through | {here}
        longer = []
        for (_, (name, entry)), hop in self._hops[electric]["out", (here, way_out)].items():
            paths = (*moves[:-1], moves[-1] + hop["path"])
            seconds = sum(driving_seconds(self._yard, path) for path in paths)
            mirrors = route.mirrors != (entry is way_out)
            longer.append(
                Route(
                    route.origin, route.exit, name, entry, paths, through, turns - through, seconds, mirrors
                )
            )
        return longer


def _adds_to(route: Route, rivals: list[Route]) -> bool:
    """Whether a route is worth keeping beside those that came before it, which reverse no more often."""
    if route.reversals > 1 and rivals and rivals[0].reversals < route.reversals:
        return False
    if sum(rival.reversals == route.reversals for rival in rivals) >= ALTERNATIVES:
        return False
    needed = route.through | route.turns
    return not any(
        rival.seconds <= route.seconds and rival.through <= route.through and rival.turns <= needed
        for rival in rivals
    )
