"""Columns and levels for a track graph, in the manner of Sugiyama et al. (1981).

Both come from linear programs in differences only, whose optimal corners are whole numbers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from random import Random
from statistics import fmean
from typing import Any

from attrs import frozen
from ortools.linear_solver import pywraplp

from cpshunt.errors import InternalError
from cpshunt.report.schematic.graph import Graph, Link, Node
from cpshunt.report.schematic.ordering import Crossings

_Block = Node | Link
_Cell = tuple[int, int]

_ROUNDS = 4
_EFFORT = 400_000
"""Roughly how many pairs of blocks the tries at an order may look at."""
_MOST_TRIES = 40
_STEEP, _HEIGHT, _MIDWAY = 4, 1.5, 0.02
"""Against 1 for each level that a link climbs: a second level in one column, a level of height, and a
climb one column farther from the ends of its link."""


@frozen
class Grid:
    """The (column, level) of the left end of each node, and of each point along each link."""

    nodes: dict[Node, _Cell]
    links: dict[Link, list[_Cell]]
    crossings: int

    def steepness(self, link: Link) -> int:
        return sum(max(0, abs(b[1] - a[1]) - 1) for a, b in pairwise(self.links[link]))


def arrange(graph: Graph, widths: Mapping[Node, int]) -> Grid:
    """Links that come out steeper than one level a column are made longer, and all is laid out again."""
    spans, grids = dict.fromkeys(graph.links, 1), list[Grid]()
    order: list[_Block] = []
    for _ in range(_ROUNDS):
        frame = _Frame(graph, widths, _columns(graph, widths, spans))
        crossings = Crossings(frame.gaps())
        order = _best_order(graph, crossings, order)
        grids.append(grid := frame.levelled(order, crossings.count(order)))
        steep = [link for link in graph.links if grid.steepness(link) and link.left.name and link.right.name]
        if not steep:
            break
        for link in steep:
            cells = grid.links[link]
            spans[link] = max(spans[link], abs(cells[-1][1] - cells[0][1]))
    return min(grids, key=lambda grid: (grid.crossings, sum(map(grid.steepness, graph.links))))


class _Program:
    def __init__(self) -> None:
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._costs: defaultdict[int, float] = defaultdict(float)

    def variable(self, cost: float = 0) -> Any:
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self.charge(variable, cost)
        return variable

    def charge(self, variable: Any, cost: float) -> None:
        self._costs[variable.index()] += cost
        self._solver.Objective().SetCoefficient(variable, self._costs[variable.index()])

    def apart(self, low: Any, high: Any, least: int, slack: Any = None) -> None:
        """high - low + slack >= least"""
        row = self._solver.Constraint(least, self._solver.infinity())
        for variable, sign in ((high, 1), (low, -1), (slack, 1)):
            if variable is not None:
                row.SetCoefficient(variable, sign)

    def near(self, one: Any, other: Any, within: int, cost: float) -> None:
        excess = self.variable(cost)
        self.apart(one, other, -within, excess)
        self.apart(other, one, -within, excess)

    def solve(self) -> None:
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            raise InternalError("the yard could not be laid out")


def _columns(graph: Graph, widths: Mapping[Node, int], spans: Mapping[Link, int]) -> dict[Node, int]:
    """Links are as short as can be; above all those between switches, which then form ladders."""
    program = _Program()
    columns = {node: program.variable(1e-4) for node in graph.nodes}
    for link in graph.links:
        left, right = columns[link.left], columns[link.right]
        program.apart(left, right, widths[link.left] + spans[link])
        weight = 1 if link.left.track or link.right.track else 4
        program.charge(right, weight)
        program.charge(left, -weight)
    program.solve()
    return {node: round(column.solution_value()) for node, column in columns.items()}


def _best_order(graph: Graph, crossings: Crossings[_Block], last: list[_Block]) -> list[_Block]:
    """Of equals the first, since people tend to list tracks as they lie."""
    best, fewest = last, None
    for start in _starts(graph, last):
        order = crossings.sifted(start)
        if fewest is None or crossings.count(order) < fewest:
            best, fewest = order, crossings.count(order)
        if not fewest:
            break
    return best


def _starts(graph: Graph, last: list[_Block]) -> Iterator[list[_Block]]:
    around: dict[Node, list[Node]] = {node: [] for node in graph.nodes}
    for link in graph.links:
        around[link.left].append(link.right)
        around[link.right].append(link.left)
    if last:
        yield last
    tracks, rng = [node for node in graph.nodes if node.track], Random(0)
    through = [node for node in tracks if len(around[node]) > 1]
    for listed in (through, tracks):
        yield _hung_from(listed, around, graph.links)
    blocks = len(graph.nodes) + len(graph.links)
    for _ in range(min(_MOST_TRIES, _EFFORT // blocks**2) // (4 if last else 1)):
        yield _hung_from(_as_met(around, rng), around, graph.links)


def _as_met(around: Mapping[Node, list[Node]], rng: Random) -> list[Node]:
    """The tracks in the order of a random depth-first walk, which keeps each fan together."""
    met: dict[Node, None] = {}
    waiting = rng.sample(list(around), len(around))
    while waiting:
        if (node := waiting.pop()) not in met:
            met[node] = None
            waiting += rng.sample(around[node], len(around[node]))
    return [node for node in met if node.track]


def _hung_from(tracks: list[Node], around: Mapping[Node, list[Node]], links: list[Link]) -> list[_Block]:
    """These tracks in this order, and all else midway between its neighbours."""
    fixed = {track: float(n) for n, track in enumerate(tracks)}
    heights: dict[_Block, float] = {node: fixed.get(node, len(fixed) / 2) for node in around}
    for _ in range(20):
        for node, others in around.items():
            if others and node not in fixed:
                heights[node] = fmean(heights[other] for other in others)
    for link in links:
        ends = [end for end in (link.left, link.right) if end.track] or [link.left, link.right]
        heights[link] = fmean(heights[end] for end in ends)
    return sorted(heights, key=heights.__getitem__)


class _Frame:
    """The graph once its columns are known."""

    def __init__(self, graph: Graph, widths: Mapping[Node, int], columns: Mapping[Node, int]) -> None:
        self._graph, self._columns = graph, columns
        self._runs: dict[_Block, range] = {n: range(at, at + widths[n] + 1) for n, at in columns.items()}
        self._runs |= {link: range(self._runs[link.left].stop, columns[link.right]) for link in graph.links}

    def gaps(self) -> list[list[tuple[_Block, _Block]]]:
        gaps = defaultdict[int, list[tuple[_Block, _Block]]](list)
        for node in self._graph.nodes:
            for column in self._runs[node][:-1]:
                gaps[column].append((node, node))
        for link in self._graph.links:
            blocks: list[_Block] = [link.left, *[link] * len(self._runs[link]), link.right]
            for column, rail in enumerate(pairwise(blocks), self._runs[link].start - 1):
                gaps[column].append(rail)
        return list(gaps.values())

    def levelled(self, order: list[_Block], crossings: int) -> Grid:
        program = _Program()
        height = program.variable(_HEIGHT)
        levels: dict[tuple[_Block, int], Any] = {}
        stacks = defaultdict[int, list[_Block]](list)
        for block in order:
            shared = program.variable(1e-4) if isinstance(block, Node) else None
            for column in self._runs[block]:
                levels[block, column] = program.variable() if shared is None else shared
                stacks[column].append(block)
        for column, stack in stacks.items():
            program.apart(levels[stack[-1], column], height, 0)
            for upper, lower, least in _separations(stack):
                program.apart(levels[upper, column], levels[lower, column], least)
        points = {link: self._points(link) for link in self._graph.links}
        for link, along in points.items():
            for n, (one, other) in enumerate(pairwise(along)):
                program.near(
                    levels[one], levels[other], 0, 1 + _MIDWAY * _from_switch(link, n, len(along) - 2)
                )
                program.near(levels[one], levels[other], 1, _STEEP)
        program.solve()
        cells = {point: (point[1], round(level.solution_value())) for point, level in levels.items()}
        nodes = {node: cells[node, column] for node, column in self._columns.items()}
        return Grid(nodes, {link: [cells[p] for p in along] for link, along in points.items()}, crossings)

    def _points(self, link: Link) -> list[tuple[_Block, int]]:
        run = self._runs[link]
        return [(link.left, run.start - 1), *((link, column) for column in run), (link.right, run.stop)]


def _from_switch(link: Link, gap: int, last: int) -> float:
    """How far a gap is from where its link had best climb."""
    if bool(link.left.track) == bool(link.right.track):
        return min(gap, last - gap + 0.5)
    return last - gap if link.left.track else gap


def _separations(stack: list[_Block]) -> Iterator[tuple[_Block, _Block, int]]:
    """Links of one switch may share a rail, so that a fan of many tracks becomes a ladder."""
    for n, upper in enumerate(stack):
        for lower in stack[n + 1 :]:
            kin = (
                isinstance(upper, Link)
                and isinstance(lower, Link)
                and (upper.left is lower.left or upper.right is lower.right)
                and all(end.name for end in (upper.left, upper.right, lower.left, lower.right))
            )
            yield upper, lower, 0 if kin else 1
            if not kin:
                break
