"""Columns and levels for a track graph, in the manner of Sugiyama et al. (1981).

Both come from linear programs in differences only, whose optimal corners are whole numbers.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from statistics import fmean
from typing import Any

from attrs import frozen
from ortools.linear_solver import pywraplp  # type: ignore[attr-defined]

from cpshunt.errors import InternalError
from cpshunt.report.schematic.graph import Graph, Link, Node
from cpshunt.report.schematic.ordering import Block, Crossings, best_order

_Cell = tuple[int, int]

_ROUNDS, _LINKS_IN_ALL_ROUNDS = 6, 2400
_CROSSING = 6
"""As ugly as so many levels of steepness."""
_STEEP, _HEIGHT, _MIDWAY = 4, 1.5, 0.02
"""Against 1 for each level that a link climbs: a second level in one column, a level of height, and a
climb one column farther from its switch."""


@frozen
class Grid:
    """The (column, level) of the left end of each node, and of each point along each link."""

    nodes: dict[Node, _Cell]
    links: dict[Link, list[_Cell]]
    crossings: int

    @property
    def steepness(self) -> int:
        return sum(max(0, abs(b[1] - a[1]) - 1) for cells in self.links.values() for a, b in pairwise(cells))

    def heights(self) -> dict[Block, float]:
        heights: dict[Block, float] = {node: level for node, (_, level) in self.nodes.items()}
        for link, cells in self.links.items():
            heights[link] = fmean(level for _, level in cells[1:-1] or cells)
        return heights


def arrange(graph: Graph, widths: Mapping[Node, int]) -> Grid:
    """Links that come out steeper than one level a column are made longer, and all is laid out again."""
    spans, grids = dict.fromkeys(graph.links, 1), list[Grid]()
    for _ in range(max(1, min(_ROUNDS, _LINKS_IN_ALL_ROUNDS // (len(graph.links) + 1)))):
        frame = _Frame(graph, widths, _columns(graph, widths, spans))
        crossings = Crossings(frame.gaps())
        earlier = (grids[-1].heights(), grids[-1].crossings) if grids else (None, 0)
        order = best_order(graph, crossings, *earlier)
        grids.append(grid := frame.levelled(order, crossings.count(order)))
        longer = {link: span for link, span in _gentle_spans(grid) if span > spans[link]}
        if not grid.steepness or not longer:
            break
        spans |= longer
    return min(grids, key=lambda grid: _CROSSING * grid.crossings + grid.steepness)


def _gentle_spans(grid: Grid) -> Iterator[tuple[Link, int]]:
    """In a fan, a track begins a column late, so that the ladder to the others can pass."""
    fans = Counter(end for link in grid.links for end in ((link.left, "out"), (link.right, "in")))
    for link, cells in grid.links.items():
        in_fan = max(fans[link.left, "out"], fans[link.right, "in"]) > 2
        if not link.at_bend:
            yield link, abs(cells[-1][1] - cells[0][1]) + in_fan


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


class _Frame:
    """The graph once its columns are known."""

    def __init__(self, graph: Graph, widths: Mapping[Node, int], columns: Mapping[Node, int]) -> None:
        self._graph, self._columns = graph, columns
        self._runs: dict[Block, range] = {n: range(at, at + widths[n] + 1) for n, at in columns.items()}
        self._runs |= {link: range(self._runs[link.left].stop, columns[link.right]) for link in graph.links}

    def gaps(self) -> list[list[tuple[Block, Block]]]:
        gaps = defaultdict[int, list[tuple[Block, Block]]](list)
        for node in self._graph.nodes:
            for column in self._runs[node][:-1]:
                gaps[column].append((node, node))
        for link in self._graph.links:
            blocks: list[Block] = [link.left, *[link] * len(self._runs[link]), link.right]
            for column, rail in enumerate(pairwise(blocks), self._runs[link].start - 1):
                gaps[column].append(rail)
        return list(gaps.values())

    def levelled(self, order: list[Block], crossings: int) -> Grid:
        program = _Program()
        height = program.variable(_HEIGHT)
        levels: dict[tuple[Block, int], Any] = {}
        stacks = defaultdict[int, list[Block]](list)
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
        onward = Counter(link.left for link in points)
        for link, along in points.items():
            gaps = list(pairwise(along))
            # A link climbs right after the switch where it branches off, or else right before it joins.
            for n, (one, other) in enumerate(gaps if onward[link.left] > 1 else reversed(gaps)):
                program.near(levels[one], levels[other], 0, 1 + _MIDWAY * n)
                program.near(levels[one], levels[other], 1, _STEEP)
        program.solve()
        cells = {point: (point[1], round(level.solution_value())) for point, level in levels.items()}
        nodes = {node: cells[node, column] for node, column in self._columns.items()}
        return Grid(nodes, {link: [cells[p] for p in along] for link, along in points.items()}, crossings)

    def _points(self, link: Link) -> list[tuple[Block, int]]:
        run = self._runs[link]
        return [(link.left, run.start - 1), *((link, column) for column in run), (link.right, run.stop)]


def _separations(stack: list[Block]) -> Iterator[tuple[Block, Block, int]]:
    """Links of one switch may share a rail, so that a fan of many tracks becomes a ladder."""
    for n, upper in enumerate(stack):
        for lower in stack[n + 1 :]:
            kin = (
                isinstance(upper, Link)
                and isinstance(lower, Link)
                and (upper.left is lower.left or upper.right is lower.right)
                and not (upper.at_bend or lower.at_bend)
            )
            yield upper, lower, 0 if kin else 1
            if not kin:
                break
