"""The part of a layout that is the yard, with the fouling points of its switches."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path

import networkx as nx
import numpy as np

from cpshunt.errors import InputError
from cpshunt.passenger.formats.layouts.geometry import Point, distances, part_of, points_along
from cpshunt.passenger.formats.layouts.layout import End, Layout, Node, Stretch, Use, stretches_of
from cpshunt.passenger.formats.layouts.notes import Omission, natural
from cpshunt.passenger.formats.layouts.params import IMPORT
from cpshunt.wording import listed

MOST_SWITCHES = 1500


class Network:
    """The connected stretches with the most sidings, less the dead ends that are too short to use.

    Raises InputError if they are too many, or none leads to the main line.
    """

    def __init__(self, path: Path, layout: Layout) -> None:
        self.layout = layout
        self.stretches, self.nodes = stretches_of(layout)
        self.stretch_at = {end: stretch for stretch in self.stretches for end in stretch.ends}
        self.node_at = {end: node for node in self.nodes for end in node.ends}
        self._keep_largest(path)
        light = sum(p.length * (1 if p.light_rail else -1) for s in self.stretches for p in s.pieces)
        self.light_rail = light > 0
        self.standards = IMPORT.light_rail if self.light_rail else IMPORT.heavy_rail
        ends = {end for stretch in self.stretches for end in stretch.ends}
        self.exits = ends & layout.exits or ends & layout.possible_exits
        self._tips = {end: self._line_from(end)[0] for end in ends if self.stretch_at[end].line}
        self.setbacks = {end: self._setback(end) for end in ends}
        """From each end to where a train may stand."""
        self._drop_stubs()
        if not self.exits:
            names = listed(sorted({stretch.name for stretch in self.stretches}, key=natural), 6)
            advice = "draw --bbox so that the line to it crosses the edge" if layout.projection else ""
            raise InputError(
                f"{path}: the yard ({names}) has no way in, as every track ends in a dead end; "
                + (advice or "mark the end that leads to the main line as an open end")
            )

    def usable(self, stretch: Stretch) -> float:
        return stretch.length - sum(self.setbacks[end] for end in stretch.ends)

    def is_gateway(self, stretch: Stretch) -> bool:
        return not self.exits.isdisjoint(stretch.ends)

    def is_dead_end(self, stretch: Stretch) -> bool:
        return any(end not in self.node_at and end not in self.exits for end in stretch.ends)

    def _keep_largest(self, path: Path) -> None:
        graph: nx.Graph[Stretch] = nx.Graph()
        graph.add_nodes_from(self.stretches)
        graph.add_edges_from(
            (self.stretch_at[a], self.stretch_at[b]) for n in self.nodes for a, b in n.passages
        )

        def size(stretches: set[Stretch]) -> tuple[bool, float, float]:
            inside = [p for stretch in stretches for p in stretch.pieces if p not in self.layout.outside]
            sidings = sum(piece.length for piece in inside if piece.use is Use.SIDING)
            return len(stretches) > 1 and bool(inside), sidings, sum(piece.length for piece in inside)

        largest: set[Stretch] = max(nx.connected_components(graph), key=size, default=set())
        if not size(largest)[0]:
            raise InputError(f"{path}: has rails, but no switch joins any of them, so there is no yard")
        loose = [stretch for stretch in self.stretches if stretch not in largest]
        for stretch in loose:  # the few metres of rail behind a buffer stop are not worth a word
            if stretch.length >= IMPORT.shortest_dead_end and not self.layout.outside.issuperset(
                stretch.pieces
            ):
                self.layout.notes.add(Omission.LOOSE, stretch.name)
        self._remove(loose)
        if len(self.nodes) > MOST_SWITCHES:
            raise InputError(
                f"{path}: has {len(self.nodes)} connected switches, and the limit is {MOST_SWITCHES}; "
                + ("cut one yard out with --bbox" if self.layout.projection else "export one yard alone")
            )

    def _remove(self, stretches: Iterable[Stretch]) -> None:
        gone = set(stretches)
        self.stretches = [stretch for stretch in self.stretches if stretch not in gone]
        for node in self.nodes:
            node.passages = [p for p in node.passages if gone.isdisjoint(map(self.stretch_at.get, p))]
        self.nodes = [node for node in self.nodes if node.passages]
        self.node_at = {end: node for node in self.nodes for end in node.ends}

    def _drop_stubs(self) -> None:
        """Without its stub, a switch may lead nowhere, and so make stubs of its other legs."""
        while stubs := [
            stretch
            for stretch in self.stretches
            if self.is_dead_end(stretch)
            and not self.is_gateway(stretch)
            and self.usable(stretch) < IMPORT.shortest_dead_end
        ]:
            self.layout.notes.add(Omission.STUB, *(stub.name for stub in stubs))
            self._remove(stubs)

    def _setback(self, end: End) -> float:
        if end in self.exits:
            return 0
        if self.stretch_at[end].line:
            return self._clear_of(end, self._legs_near(end) if end in self.node_at else self._ends_near(end))
        if not (node := self.node_at.get(end)):
            return 0
        if len(node.passages) > 1:
            return _stated_setback(node, end)
        # Only the wire ends here, but a fouling point may lie beyond that.
        behind = next(leg for leg in node.ends if leg != end)
        switch = self.node_at.get(far := self.stretch_at[behind].far_end(behind))
        return max(0, _stated_setback(switch, far) - self.stretch_at[behind].length) if switch else 0

    def _clear_of(self, end: End, neighbours: list[End]) -> float:
        """How far from this end the stretch is first a track's spacing away from these rails."""
        if not neighbours:
            return 0
        reach = IMPORT.farthest_fouling_point
        metres = np.arange(min(reach, self.stretch_at[end].length) + 1, dtype=np.float64)
        lines = [part_of(self._line_from(other), 0, 2 * reach) for other in neighbours]
        gaps = distances(points_along(self._line_from(end), metres), lines)
        spacing = self.standards.track_spacing
        if gaps.max() < spacing and metres[-1] >= reach / 2:
            spacing = IMPORT.spacing_share * gaps.max()
        return float(metres[np.argmax(gaps >= spacing)] if gaps.max() >= spacing else metres[-1])

    def _legs_near(self, end: End) -> list[End]:
        """The other legs of this end's node, and those of the nodes that follow closely."""
        own, start = self.stretch_at[end], self.node_at[end]
        legs: list[End] = []
        seen: set[Node] = {start, *(self.node_at[e] for e in own.ends if e in self.node_at)}
        waiting = [(start, 0.0)]
        for node, metres in waiting:
            for leg in (leg for leg in node.ends if leg != end):
                legs.append(leg)
                stretch = self.stretch_at[leg]
                beyond = self.node_at.get(stretch.far_end(leg))
                if beyond and beyond not in seen and metres + stretch.length < IMPORT.farthest_fouling_point:
                    seen.add(beyond)
                    waiting.append((beyond, metres + stretch.length))
        return legs

    def _ends_near(self, end: End) -> list[End]:
        """The ends that crowd a dead end, as round a turntable. Those that only face it do not."""
        tip, own = self._tips[end], self.stretch_at[end]
        near = (
            other for other, at in self._tips.items() if math.dist(tip, at) < self.standards.track_spacing
        )
        inwards = points_along(self._line_from(end), [IMPORT.heading_distance])
        return [
            other
            for other in near
            if self.stretch_at[other] is not own
            and distances(inwards, [self._line_from(other)])[0] < math.dist(inwards[0], self._tips[other])
        ]

    def _line_from(self, end: End) -> list[Point]:
        stretch = self.stretch_at[end]
        return stretch.line if end == stretch.ends[0] else stretch.line[::-1]


def _stated_setback(node: Node, end: End) -> float:
    if all(end in passage for passage in node.passages):  # the toe
        return 0
    return IMPORT.usual_fouling_point if node.fouling_point is None else node.fouling_point
