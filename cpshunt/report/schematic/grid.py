"""Columns and levels for a track graph, in the manner of Sugiyama et al. (1981).

Both come from linear programs in differences only, whose optimal corners are whole numbers.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from statistics import fmean
from typing import Any

from attrs import frozen
from ortools.linear_solver import pywraplp

from cpshunt.engine.control import Control
from cpshunt.errors import InternalError
from cpshunt.report.schematic.graph import Graph, Link, Node
from cpshunt.report.schematic.ordering import Crossings, Element, best_order
from cpshunt.report.schematic.params import LayoutParameters

_Cell = tuple[int, int]


@frozen
class Grid:
    """The (column, level) of the left end of each node, and of the points along each link."""

    nodes: dict[Node, _Cell]
    links: dict[Link, list[_Cell]]
    crossings: int

    @property
    def steepness(self) -> int:
        return sum(max(0, abs(b[1] - a[1]) - 1) for cells in self.links.values() for a, b in pairwise(cells))

    def heights(self) -> dict[Element, float]:
        heights: dict[Element, float] = {node: level for node, (_, level) in self.nodes.items()}
        for link, cells in self.links.items():
            heights[link] = fmean(level for _, level in cells[1:-1] or cells)
        return heights


def arrange(graph: Graph, widths: Mapping[Node, int], params: LayoutParameters) -> Grid:
    """Lay out the graph. Links steeper than one level a column are made longer, and all is done again."""
    spans, grids = dict.fromkeys(graph.links, 1), list[Grid]()
    budget, points_left = params.sifting_pairs, params.points_in_all_rounds
    for _ in range(params.rounds):
        in_columns = _Columns(graph, widths, _columns(graph, widths, spans))
        points_left -= in_columns.points
        too_large = points_left < 0 or in_columns.points > params.points_in_one_round
        if grids and too_large:
            break
        crossings = Crossings(in_columns.gaps(), budget)
        heights, enough = (grids[-1].heights(), grids[-1].crossings) if grids else (None, 0)
        order = best_order(graph, crossings, heights, enough, params)
        if too_large:
            return in_columns.stacked(order, crossings.count(order))
        grids.append(grid := in_columns.levelled(order, crossings.count(order), params))
        budget = crossings.budget
        longer = {link: span for link, span in _gentle_spans(grid) if span > spans[link]}
        if not grid.steepness or not longer:
            break
        spans |= longer
    return min(grids, key=lambda grid: params.crossing * grid.crossings + grid.steepness)


def _gentle_spans(grid: Grid) -> Iterator[tuple[Link, int]]:
    """The columns that each link needs to climb one level a column.

    A link in a fan gets one more, so that the ladder to the other tracks can pass.
    """
    fans = Counter(end for link in grid.links for end in ((link.left, "out"), (link.right, "in")))
    for link, cells in grid.links.items():
        in_fan = max(fans[link.left, "out"], fans[link.right, "in"]) > 2
        if not link.at_bend:
            yield link, abs(cells[-1][1] - cells[0][1]) + in_fan


class _Program:
    """A linear program over variables from 0 up."""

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
        """Require high - low + slack >= least."""
        row = self._solver.Constraint(least, self._solver.infinity())
        for variable, sign in ((high, 1), (low, -1), (slack, 1)):
            if variable is not None:
                row.SetCoefficient(variable, sign)

    def near(self, one: Any, other: Any, within: int, cost: float) -> None:
        """Charge `cost` for each unit by which two variables are more than `within` apart."""
        excess = self.variable(cost)
        self.apart(one, other, -within, excess)
        self.apart(other, one, -within, excess)

    def solve(self) -> None:
        """Solve on another thread, since this one could not hear Ctrl-C until the solver had ended."""
        control = Control(math.inf)
        control.watch(self._solver.InterruptSolve)
        status = control.call(self._solver.Solve)
        if control.stopped_by:
            raise KeyboardInterrupt
        if status != pywraplp.Solver.OPTIMAL:
            raise InternalError("the yard could not be laid out")


def _columns(graph: Graph, widths: Mapping[Node, int], spans: Mapping[Link, int]) -> dict[Node, int]:
    """The column of each node. Links are kept short, above all between switches, which then form ladders."""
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


class _Columns:
    """The graph once its columns are known."""

    def __init__(self, graph: Graph, widths: Mapping[Node, int], columns: Mapping[Node, int]) -> None:
        self._graph, self._columns = graph, columns
        self._runs: dict[Element, range] = {n: range(at, at + widths[n] + 1) for n, at in columns.items()}
        self._runs |= {link: range(self._runs[link.left].stop, columns[link.right]) for link in graph.links}
        self.points = sum(len(self._runs[link]) + 2 for link in graph.links)

    def gaps(self) -> list[list[tuple[Element, Element]]]:
        """For the gap after each column, the (left, right) elements of each rail across it."""
        gaps = defaultdict[int, list[tuple[Element, Element]]](list)
        for element, run in self._runs.items():
            level = element, element
            for column in run[:-1]:
                gaps[column].append(level)
            if isinstance(element, Link):
                gaps[run.start - 1].append((element.left, element if run else element.right))
                if run:
                    gaps[run[-1]].append((element, element.right))
        return list(gaps.values())

    def levelled(self, order: list[Element], crossings: int, params: LayoutParameters) -> Grid:
        """Give each element its levels, in this order from top to bottom."""
        program = _Program()
        height = program.variable(params.height)
        levels: dict[tuple[Element, int], Any] = {}
        stacks = defaultdict[int, list[Element]](list)
        for element in order:
            shared = program.variable(1e-4) if isinstance(element, Node) else None
            for column in self._runs[element]:
                levels[element, column] = program.variable() if shared is None else shared
                stacks[column].append(element)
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
                program.near(levels[one], levels[other], 0, 1 + params.late_climb * n)
                program.near(levels[one], levels[other], 1, params.steepness)
        program.solve()
        cells = {point: (point[1], round(level.solution_value())) for point, level in levels.items()}
        nodes = {node: cells[node, column] for node, column in self._columns.items()}
        return Grid(nodes, {link: [cells[p] for p in along] for link, along in points.items()}, crossings)

    def stacked(self, order: list[Element], crossings: int) -> Grid:
        """Give each element one level, just below those before it. This takes linear time."""
        free, levels = defaultdict[int, int](int), dict[Element, int]()
        attached = defaultdict[Element, list[Element]](list)
        for link in self._graph.links:
            for end in (end for end in (link.left, link.right) if end.track):
                attached[link].append(end)
                attached[end].append(link)
        for element in order:
            run = self._runs[element]
            lowest = [*map(free.__getitem__, run), *(levels.get(other, 0) for other in attached[element])]
            levels[element] = max(lowest, default=0)
            free.update(dict.fromkeys(run, levels[element] + 1))
        nodes = {node: (column, levels[node]) for node, column in self._columns.items()}
        links = {}
        for link in self._graph.links:
            run = self._runs[link]
            level = [(column, levels[link]) for column in (*run[:1], *run[1:][-1:])]
            links[link] = [(run.start - 1, levels[link.left]), *level, (run.stop, levels[link.right])]
        return Grid(nodes, links, crossings)

    def _points(self, link: Link) -> list[tuple[Element, int]]:
        run = self._runs[link]
        return [(link.left, run.start - 1), *((link, column) for column in run), (link.right, run.stop)]


def _separations(stack: list[Element]) -> Iterator[tuple[Element, Element, int]]:
    """The (upper, lower, least levels apart) of the elements in one column.

    Links of one switch may share a rail, so that a fan of many tracks becomes a ladder.
    """
    for n, upper in enumerate(stack):
        for lower in stack[n + 1 :]:
            share_switch = (
                isinstance(upper, Link)
                and isinstance(lower, Link)
                and (upper.left is lower.left or upper.right is lower.right)
                and not (upper.at_bend or lower.at_bend)
            )
            yield upper, lower, 0 if share_switch else 1
            if not share_switch:
                break
