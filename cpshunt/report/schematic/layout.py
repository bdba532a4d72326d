"""The yard in pixels. All tracks are to one scale; the rail between them is as long as it needs to be."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean, median

from attrs import frozen

from cpshunt.passenger.data.yard import Yard
from cpshunt.report.schematic.graph import Link, Node, Way, graph_of
from cpshunt.report.schematic.grid import arrange
from cpshunt.report.schematic.params import LayoutParameters
from cpshunt.report.svg import WIDTH, Point

PITCH = 31
"""The pixels between two tracks of a schematic."""
_MARGIN = 36
_NARROWEST, _WIDEST = 13, 34
_COLUMNS_OF_USUAL_TRACK, _COLUMNS_OF_LONGEST_TRACK = 8, 40


@frozen
class Layout:
    """The coordinates of all that the schematic shows. `scale` is in pixels a metre.

    `tracks` gives the line of each track from its A end, and `centres` the middle of each track and junction.
    `ways` gives the rail from a track or switch into a neighbour, up to the next track or switch. `pitch` is
    the usual distance between two tracks. Only a map has `north`, as an angle clockwise from the right.
    """

    width: float
    height: float
    scale: float
    tracks: Mapping[str, Sequence[Point]]
    switches: list[tuple[str, Point]]
    centres: dict[str, Point]
    rails: list[list[Point]]
    ways: dict[tuple[str, str], list[Point]]
    crossings: int = 0
    pitch: float = PITCH
    north: float | None = None

    def route(self, parts: Sequence[str]) -> list[Point] | None:
        """The line along a path, over the whole of its first and last track. None if it is no path."""
        if len(parts) < 2 or not {parts[0], parts[-1]} <= self.tracks.keys():
            return None
        if any(hop not in self.ways for hop in pairwise(parts)):
            return None
        points: list[Point] = []
        for part, following in pairwise(parts):
            way = self.ways[part, following]
            if line := self.tracks.get(part):
                points += line if line[-1] == way[0] else line[::-1]
            points += way
        line = self.tracks[parts[-1]]
        return _corners([*points, *(line if line[0] == points[-1] else line[::-1])])


def lay_out(yard: Yard, params: LayoutParameters | None = None) -> Layout:
    graph = graph_of(yard)
    lengths = [track.length for track in yard.tracks]
    metres = max(median(lengths) / _COLUMNS_OF_USUAL_TRACK, max(lengths) / _COLUMNS_OF_LONGEST_TRACK, 1)
    widths = {n: max(2, math.ceil(n.track.length / metres)) if n.track else 0 for n in graph.nodes}
    grid = arrange(graph, widths, params or LayoutParameters())
    columns = max(column + widths[node] for node, (column, _) in grid.nodes.items())
    levels = max(level for cells in (grid.nodes.values(), *grid.links.values()) for _, level in cells)
    step = min(max((WIDTH - 2 * _MARGIN) / columns, _NARROWEST), _WIDEST)
    width = max(WIDTH, columns * step + 2 * _MARGIN)

    def point(column: float, level: int) -> Point:
        return round(width / 2 + (column - columns / 2) * step, 2), PITCH * (level + 1)

    def ends(node: Node) -> tuple[Point, Point]:
        """The left and right end. A track is centred on its columns."""
        column, level = grid.nodes[node]
        spare = (widths[node] - node.track.length / metres) / 2 if node.track else 0
        return point(column + spare, level), point(column + widths[node] - spare, level)

    rails = {
        link: [ends(link.left)[1], *(point(*cell) for cell in cells), ends(link.right)[0]]
        for link, cells in grid.links.items()
    }
    for bend in (node for node in graph.nodes if node.name is None):
        _round_off(bend, rails)
    rails = {link: _corners(points) for link, points in rails.items()}
    ways: dict[tuple[str, str], list[Point]] = {}
    centres: dict[str, Point] = {}
    for way in graph.ways:
        points = [p for link, forwards in way.links for p in rails[link][:: 1 if forwards else -1]]
        _record_way(way, points, ways, centres)
    centres |= {node.name: middle(ends(node)) for node in graph.nodes if node.name}
    # Two roads between the same switches are drawn as one, which may leave a switch with nothing to choose.
    arms = Counter(node for link in graph.links for node in (link.left, link.right))
    return Layout(
        width=width,
        height=PITCH * (levels + 1.75),
        scale=step / metres,
        tracks={n.track.name: ends(n)[::-1] if n.flipped else ends(n) for n in graph.nodes if n.track},
        switches=[(n.name, ends(n)[0]) for n in graph.nodes if n.name and not n.track and arms[n] > 2],
        centres=centres,
        rails=list(rails.values()),
        ways=ways,
        crossings=grid.crossings,
    )


def _round_off(bend: Node, rails: dict[Link, list[Point]]) -> None:
    """Turn the sharp point at which a loop comes back into half an ellipse."""
    arms = {link: 1 if link.right is bend else -1 for link in rails if bend in (link.left, link.right)}
    level = fmean(rails[link][::way][-3][1] for link, way in arms.items())
    for link, way in arms.items():
        *before, (tip, _), _ = rails[link][::way]
        x, y = before[-1]
        angles = (n * math.pi / 12 for n in range(1, 7))
        arc = [
            (round(x + (tip - x) * math.sin(a), 2), round(level + (y - level) * math.cos(a), 2))
            for a in angles
        ]
        rails[link] = [*before, *arc][::way]


def _record_way(
    way: Way, points: list[Point], ways: dict[tuple[str, str], list[Point]], centres: dict[str, Point]
) -> None:
    """Enter a way into `ways` in both directions, and the junctions along it into `centres`."""
    for parts, along in ((way.parts, points), (way.parts[::-1], points[::-1])):
        for n, hop in enumerate(pairwise(parts)):
            ways[hop] = [] if n else along
    centres.update(dict.fromkeys(way.parts[1:-1], middle(points)))


def middle(points: Sequence[Point]) -> Point:
    (x, y), (other_x, other_y) = points[(len(points) - 1) // 2], points[len(points) // 2]
    return (x + other_x) / 2, (y + other_y) / 2


def _corners(points: Sequence[Point]) -> list[Point]:
    """The points, without those that repeat or lie within a level stretch."""
    kept = [points[0]]
    for x, y in points[1:]:
        if (x, y) == kept[-1]:
            continue
        if (
            len(kept) > 1
            and kept[-2][1] == kept[-1][1] == y
            and (kept[-2][0] < kept[-1][0]) == (kept[-1][0] < x)
        ):
            kept.pop()
        kept.append((x, y))
    return kept
