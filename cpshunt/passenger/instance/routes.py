"""Finds the few best routes from one track to another."""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

from attrs import evolve, frozen

from cpshunt.passenger.data.timing import driving_seconds, part_seconds, path_seconds
from cpshunt.passenger.data.yard import Junction, Side, Track, Yard, millimetres
from cpshunt.passenger.params import MODEL

Port: TypeAlias = tuple[str, Side]
"""One end of one track."""
Path: TypeAlias = tuple[str, ...]
Names: TypeAlias = frozenset[str]

_NONE: Names = frozenset()


@frozen(eq=False)
class Route:
    """A drive from `origin` to `destination`: one move, or several with a reversal after each but the last.

    Each of `moves` lists its tracks and junctions, origin first. The tracks of `through` must be empty,
    and those of `turns` must have room. If the route `mirrors`, the unit that was nearest the A end
    ends up nearest the B end. A train that is too long for a turn also `covers` the parts behind it.
    """

    origin: str
    exit: Side
    destination: str
    entry: Side
    moves: tuple[Path, ...]
    through: Names
    turns: Names
    seconds: int
    mirrors: bool
    covers: Names = _NONE

    @property
    def reversals(self) -> int:
        return len(self.moves) - 1

    @cached_property
    def parts(self) -> Names:
        return frozenset(part for path in self.moves for part in path)

    @property
    def stops(self) -> Names:
        """The tracks on which it reverses."""
        return frozenset(path[-1] for path in self.moves[:-1])

    def duration(self, reverse_seconds: int) -> int:
        return self.seconds + self.reversals * reverse_seconds


def side_towards(track: Track, neighbour: str) -> Side:
    return Side.A if track.a == neighbour else Side.B


def route_along(yard: Yard, path: Path) -> Route:
    """The route of one move."""
    way_out = side_towards(yard.track(path[0]), path[1])
    entry = side_towards(yard.track(path[-1]), path[-2])
    through = frozenset(part for part in path[1:-1] if isinstance(yard.part(part), Track))
    seconds = driving_seconds(yard, path)
    return Route(path[0], way_out, path[-1], entry, (path,), through, frozenset(), seconds, way_out is entry)


class _Hop(NamedTuple):
    """The way from one track to the next, over junctions only. `path` ends with that track."""

    port: Port
    path: Path
    seconds: int
    contested: Names


class _Hops:
    """The fastest hops, and slower ones that get round a `contested` junction. None uses a `closed` part."""

    def __init__(self, yard: Yard, electric: bool, contested: Names = _NONE, closed: Names = _NONE) -> None:
        parts: tuple[Track | Junction, ...] = (*yard.tracks, *yard.junctions)
        self._yard, self._contested = yard, contested
        self._usable = {p.name for p in parts if p.electrified or not electric} - closed
        self._onward: dict[tuple[str, str], list[str]] = defaultdict(list)
        for junction in yard.junctions:
            for first, second in junction.passages:
                self._onward[first, junction.name].append(second)
                self._onward[second, junction.name].append(first)
        self._known: dict[Port, list[_Hop]] = {}

    def leaving(self, port: Port) -> list[_Hop]:
        if port not in self._known:
            self._known[port] = list(self._find(self._yard.track(port[0]), port[1]))
        return self._known[port]

    def _find(self, track: Track, side: Side) -> Iterator[_Hop]:
        yard, neighbour = self._yard, track.neighbour(side)
        if neighbour is None or track.name not in self._usable or track.one_way_from is side:
            return
        tie = itertools.count()
        queue: list[tuple[int, int, int, Path, Names]] = [(0, 0, next(tie), (track.name, neighbour), _NONE)]
        seen: dict[Path, list[Names]] = defaultdict(list)
        while queue:
            seconds, switches, _, path, contested = heapq.heappop(queue)
            rivals, part = seen[path[-2:]], yard.part(path[-1])
            if part.name not in self._usable or len(rivals) >= MODEL.routes_kept:
                continue
            if any(rival <= contested for rival in rivals):
                continue
            rivals.append(contested)
            seconds += part_seconds(yard, part)
            if isinstance(part, Junction):
                contested |= self._contested & {part.name}
                switches += part.switches
                for after in self._onward[path[-2], part.name]:
                    heapq.heappush(queue, (seconds, switches, next(tie), (*path, after), contested))
            elif part.one_way_from in (None, entry := side_towards(part, path[-2])):
                yield _Hop((part.name, entry), path[1:], seconds, contested)


def hops_on_demand(yard: Yard, *, electric: bool) -> Callable[[Port], dict[Port, Path]]:
    """A function from a port to the fastest path to each port that lies beyond junctions only.

    A path omits its origin.
    """
    finder = _Hops(yard, electric)

    @cache
    def leaving(port: Port) -> dict[Port, Path]:
        reached: dict[Port, Path] = {}
        for hop in finder.leaving(port):
            reached.setdefault(hop.port, hop.path)
        return reached

    return leaving


def hops(yard: Yard, *, electric: bool) -> dict[Port, dict[Port, Path]]:
    leaving = hops_on_demand(yard, electric=electric)
    return {(track.name, side): leaving((track.name, side)) for track in yard.tracks for side in Side}


class RouteMap:
    """Finds routes on demand, and remembers them. `pause` is called often, and may raise.

    A slower route is kept if it gets round a `contested` junction. No route uses a `closed` part, and each
    set of parts in `avoid` gets routes of its own that do without it.
    """

    def __init__(
        self,
        yard: Yard,
        pause: Callable[[], None] = lambda: None,
        *,
        contested: Names = _NONE,
        closed: Names = _NONE,
        avoid: Sequence[Names] = (),
        reach_back: bool = False,
    ) -> None:
        self._yard, self._pause, self._reach_back = yard, pause, reach_back
        self._hops = {
            electric: [_Hops(yard, electric, contested, closed | parts) for parts in (_NONE, *avoid)]
            for electric in (False, True)
        }
        self._room = {track.name: millimetres(track.length) for track in yard.tracks}
        self._lengths = sorted(self._room.values())
        self._known: dict[tuple[str, int, bool, Names], dict[str, list[Route]]] = {}
        self._single: dict[tuple[str, bool], list[Route]] = {}
        self._reached: dict[tuple[str, int, bool, Names], set[tuple[str, bool]]] = {}

    def single_moves(self, origin: str, *, electric: bool) -> list[Route]:
        """The routes with no reversal, the fastest first. They are the same for trains of any length."""
        if (origin, electric) not in self._single:
            found: dict[tuple[Path, ...], Route] = {}
            for finder, side in itertools.product(self._hops[electric], Side):
                search = _Search(self._yard, finder, set(), _NONE, None)
                for route in search.run((origin, side), self._pause):
                    if route.destination not in route.through:
                        found.setdefault(route.moves, route)
            self._single[origin, electric] = sorted(found.values(), key=lambda route: route.seconds)
        return self._single[origin, electric]

    def reach(
        self, origin: str, *, length: int, electric: bool, barred: Names = _NONE
    ) -> set[tuple[str, bool]]:
        """The tracks that a train can get to, each with whether its units are then mirrored."""
        key = (origin, length, electric, barred)
        if key not in self._reached:
            reached, seen = {(origin, False)}, {(origin, side, False) for side in Side}
            stack = list(seen)
            while stack:
                here, way_out, mirrored = stack.pop()
                for (name, entry), *_ in self._hops[electric][0].leaving((here, way_out)):
                    flipped, fits = mirrored != (entry is way_out), self._room[name] >= length
                    if fits and name not in barred:
                        reached.add((name, flipped))
                    turns = (
                        (fits or self._reach_back) and name not in barred and self._yard.track(name).reversal
                    )
                    onward = [(name, side, flipped) for side in (Side if turns else [entry.other])]
                    stack += [state for state in onward if state not in seen]
                    seen.update(onward)
            self._reached[key] = reached
        return self._reached[key]

    def starting_at(
        self, origin: str, *, length: int, electric: bool, barred: Names = _NONE
    ) -> dict[str, list[Route]]:
        """The routes of a train `length` millimetres long, by destination, the simplest first.

        It stops on none of the `barred` tracks.
        """
        if not self._reach_back:  # trains that fit on the same tracks have the same routes
            length = next((room for room in self._lengths if room >= length), length)
        key = (origin, length, electric, barred)
        if key not in self._known:
            stops = {name for name, room in self._room.items() if room >= length} - barred
            found: dict[str, dict[tuple[Path, ...], Route]] = defaultdict(dict)
            for finder, side in itertools.product(self._hops[electric], Side):
                search = _Search(self._yard, finder, stops, barred, length if self._reach_back else None)
                for route in search.run((origin, side), self._pause):
                    if route.destination in stops and route.destination not in route.through | route.turns:
                        found[route.destination].setdefault(route.moves, route)
            self._known[key] = {
                track: sorted(routes.values(), key=lambda route: (route.reversals, route.seconds))
                for track, routes in found.items()
            }
        return self._known[key]


class _Label(NamedTuple):
    """A route under way. Its last move has taken `rolling` seconds, and those before it `behind`."""

    route: Route
    behind: int
    rolling: int
    contested: Names


class _Search:
    """A label-setting search for the routes that are Pareto-best in time and in the parts that they need.

    A second reversal must lead somewhere new, and each port keeps only a few routes, so the time is linear in
    the hops of the yard. `reaching` is the length of a train that may reach back, in millimetres.
    """

    def __init__(self, yard: Yard, hops: _Hops, stops: set[str], barred: Names, reaching: int | None) -> None:
        self._yard, self._hops, self._stops, self._barred = yard, hops, stops, barred
        self._reaching = reaching
        self._kept: dict[tuple[Port, bool], list[_Label]] = defaultdict(list)
        self._queue: list[tuple[int, int, int, _Label, _Hop, bool]] = []
        self._tie = itertools.count()

    def run(self, start: Port, pause: Callable[[], None]) -> list[Route]:
        origin, side = start
        standstill = Route(origin, side, origin, side.other, ((origin,),), _NONE, _NONE, 0, False)
        self._drive_on(_Label(standstill, 0, path_seconds(self._yard, [origin]), _NONE))
        while self._queue:
            reversals, seconds, _, before, hop, mirrors = heapq.heappop(self._queue)
            rivals, route = self._kept[hop.port, mirrors], before.route
            contested = before.contested | hop.contested
            if _has_enough(rivals, reversals) or _is_beaten(route, seconds, contested, rivals):
                continue
            pause()
            moves = (*route.moves[:-1], route.moves[-1] + hop.path)
            longer = Route(
                origin, side, *hop.port, moves, route.through, route.turns, seconds, mirrors, route.covers
            )
            rivals.append(_Label(longer, before.behind, before.rolling + hop.seconds, contested))
            self._branch(rivals[-1])
        return [label.route for labels in self._kept.values() for label in labels]

    def _branch(self, label: _Label) -> None:
        """Go on from the end of a route: straight through its last track, or after reversing there."""
        route, here = label.route, label.route.destination
        through = route.through | {here}
        if self._yard.track(here).through:
            self._drive_on(label._replace(route=evolve(route, through=through, turns=route.turns - through)))
        if not self._yard.track(here).reversal or here in self._barred:
            return
        if here in self._stops:
            turns = (route.turns | {here}) - route.through
            turned = evolve(route, entry=route.entry.other, moves=(*route.moves, (here,)), turns=turns)
            self._drive_on(_Label(turned, route.seconds, path_seconds(self._yard, [here]), label.contested))
        elif self._reaching and (back := self._covered(route.moves[-1], self._reaching)):
            self._drive_on(self._back_over(label, back))

    def _drive_on(self, label: _Label) -> None:
        route = label.route
        way_out, reversals = route.entry.other, route.reversals
        for hop in self._hops.leaving((route.destination, way_out)):
            mirrors = route.mirrors != (hop.port[1] is way_out)
            if hop.port[0] != route.origin and not _has_enough(self._kept[hop.port, mirrors], reversals):
                seconds = label.behind + max(1, label.rolling + hop.seconds)
                heapq.heappush(self._queue, (reversals, seconds, next(self._tie), label, hop, mirrors))

    def _covered(self, path: Path, length: int) -> Path | None:
        """The parts under a train at the end of this path, from its head. None if it cannot reach back."""
        back = path[:0:-1]
        for count, part in enumerate(map(self._yard.part, back), 1):
            if isinstance(part, Track):
                if not part.reversal or part.one_way_from:
                    return None
                if (length := length - millimetres(part.length)) <= 0:
                    return back[:count]
        return None

    def _back_over(self, label: _Label, back: Path) -> _Label:
        """The label after the train has reversed and driven off the parts `back`, on which it stood."""
        route, yard = label.route, self._yard
        mirrors, way_out = route.mirrors, route.entry
        for index in range(1, len(back)):
            if isinstance(track := yard.part(back[index]), Track):
                entry = side_towards(track, back[index - 1])
                mirrors, way_out = mirrors != (entry is way_out), entry.other
        through = route.through | {back[0]}
        returned = evolve(
            route,
            destination=back[-1],
            entry=way_out.other,
            moves=(*route.moves, back),
            through=through,
            turns=route.turns - through,
            mirrors=mirrors,
            covers=route.covers | set(back),
        )
        return _Label(returned, route.seconds, path_seconds(yard, back), label.contested)


def _has_enough(rivals: list[_Label], reversals: int) -> bool:
    """Whether a port that has these routes takes no more with so many reversals. None of them has more."""
    if not rivals:
        return False
    if reversals > 1 and rivals[0].route.reversals < reversals:
        return True
    most = MODEL.routes_kept
    return len(rivals) >= most and rivals[-most].route.reversals == reversals


def _is_beaten(route: Route, seconds: int, contested: Names, rivals: list[_Label]) -> bool:
    return any(
        rival.route.seconds <= seconds
        and rival.contested <= contested
        and rival.route.through <= route.through
        and rival.route.turns <= route.through | route.turns
        for rival in rivals
    )
