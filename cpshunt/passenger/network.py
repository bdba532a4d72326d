"""Every way to drive, with none left out: what proofs need, where the search makes do with good routes."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable

import networkx as nx
from attrs import frozen

from cpshunt.passenger.cost import driving_seconds
from cpshunt.passenger.routes import Port, hop_graph
from cpshunt.passenger.scenario import UnitType
from cpshunt.passenger.yard import Side, Yard, millimetres

_MOST_RUNS = 2000
"""From one track. A yard with more is too tangled to reason about move by move."""


class TooLarge(Exception):
    """There are more cases than a proof can go through."""


@frozen(eq=False)
class Run:
    """One move. Its `path` begins with its origin, and the tracks of `through` must be empty."""

    path: tuple[str, ...]
    exit: Side
    entry: Side
    through: frozenset[str]
    seconds: int

    @property
    def destination(self) -> str:
        return self.path[-1]


class Network:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._hops = {electric: hop_graph(yard, electric=electric) for electric in (False, True)}
        self._links = {
            electric: [(out, into, hop["path"]) for (_, out), (_, into), hop in hops.edges(data=True)]
            for electric, hops in self._hops.items()
        }
        self._runs: dict[tuple[str, bool], list[Run]] = {}
        self._graphs: dict[UnitType, nx.DiGraph[tuple[str, Port]]] = {}
        self._times: dict[tuple[UnitType, Port], dict[Port, int]] = {}

    def runs(self, origin: str, *, electric: bool) -> list[Run]:
        """All moves from a track, but for those that are no faster than another and need more tracks."""
        if (origin, electric) not in self._runs:
            self._runs[origin, electric] = [r for side in Side for r in self._explore(origin, side, electric)]
        return self._runs[origin, electric]

    def _explore(self, origin: str, side: Side, electric: bool) -> list[Run]:
        kept: dict[Port, list[Run]] = defaultdict(list)
        queue: deque[tuple[tuple[str, ...], Side, frozenset[str]]] = deque([((origin,), side, frozenset())])
        for _ in range(_MOST_RUNS):
            if not queue:
                return [run for runs in kept.values() for run in runs]
            behind, way_out, through = queue.popleft()
            for (_, (track, entry)), hop in self._hops[electric]["out", (behind[-1], way_out)].items():
                path = behind + hop["path"]
                run = Run(path, side, entry, through, driving_seconds(self._yard, path))
                if any(r.seconds <= run.seconds and r.through <= through for r in kept[track, entry]):
                    continue
                kept[track, entry].append(run)
                if track != origin:
                    queue.append((path, entry.other, through | {track}))
        raise TooLarge

    def first_move_seconds(self, track: str, *, inwards: bool) -> int | None:
        """No move onto a track (`inwards`), or off it, is shorter. None if there is no such move."""
        paths = [
            (origin, *path)
            for (origin, _), (destination, _), path in self._links[False]
            if track == (destination if inwards else origin)
        ]
        return min((driving_seconds(self._yard, path) for path in paths), default=None)

    def least_seconds(self, kind: UnitType, origins: Iterable[Port], ends: Iterable[Port]) -> int | None:
        """No unit gets faster from standing on one track to standing on another, facing as the ports say.

        None if it cannot get there, even alone in the yard.
        """
        ends = list(ends)
        found = (self._times_from(kind, origin).get(end) for origin in origins for end in ends)
        return min((seconds for seconds in found if seconds is not None), default=None)

    def _times_from(self, kind: UnitType, origin: Port) -> dict[Port, int]:
        if (kind, origin) not in self._times:
            times = nx.single_source_dijkstra_path_length(self._graph(kind), ("stands", origin))
            self._times[kind, origin] = {port: int(t) for (how, port), t in times.items() if how == "stands"}
        return self._times[kind, origin]

    def _graph(self, kind: UnitType) -> nx.DiGraph[tuple[str, Port]]:
        if kind in self._graphs:
            return self._graphs[kind]
        yard = self._yard
        graph: nx.DiGraph[tuple[str, Port]] = nx.DiGraph()
        for track in yard.tracks:
            for side in Side:
                port = track.name, side
                graph.add_edge(("stands", port), ("rolls", port), weight=yard.track_seconds)
                if millimetres(track.length) >= millimetres(kind.length):
                    graph.add_edge(("rolls", port), ("stands", port), weight=0)
                if track.reversal:
                    graph.add_edge(("stands", port), ("stands", (track.name, side.other)), weight=0)
        for out, (name, entry), path in self._links[kind.electric]:
            # The one-second minimum is for a whole move, so it must not count for each of its hops.
            seconds = driving_seconds(yard, path) if yard.track_seconds else 0
            graph.add_edge(("rolls", out), ("rolls", (name, entry.other)), weight=seconds)
        self._graphs[kind] = graph
        return graph
