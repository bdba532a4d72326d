"""An order from top to bottom with few crossings, by global sifting (Bachmaier et al. 2010).

An element, which that paper calls a block, keeps its place in the order over a run of columns. It is a track,
a switch or a link.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from random import Random
from statistics import fmean

from cpshunt.report.schematic.graph import Graph, Link, Node
from cpshunt.report.schematic.params import LayoutParameters

Element = Node | Link


class Crossings:
    """Counts and reduces the crossings of an order.

    `gaps` holds, for the gap after each column, the (left, right) elements of each rail across it.
    """

    def __init__(self, gaps: Iterable[Sequence[tuple[Element, Element]]]) -> None:
        self._pairs = [
            (one, other)
            for rails in gaps
            for one, other in combinations(rails, 2)
            if one[0] != other[0] and one[1] != other[1] and (one[0] != one[1] or other[0] != other[1])
        ]
        # For two elements side by side, the elements at the other ends of their rails.
        self._beyond: defaultdict[Element, defaultdict[Element, list[tuple[Element, Element]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for one, other in self._pairs:
            for near in (0, 1):
                self._beyond[one[near]][other[near]].append((one[1 - near], other[1 - near]))
                self._beyond[other[near]][one[near]].append((other[1 - near], one[1 - near]))

    def count(self, order: Sequence[Element]) -> int:
        rank = {element: n for n, element in enumerate(order)}
        return sum((rank[a] < rank[c]) != (rank[b] < rank[d]) for (a, b), (c, d) in self._pairs)

    def sifted(self, start: Sequence[Element], params: LayoutParameters) -> list[Element]:
        """Move one element at a time to its best place, while that helps."""
        order = list(start)
        for _ in range(min(params.sifting_rounds, params.sifting_pairs // len(order) ** 2)):
            if not sum(self._sift(order, element) for element in start):
                break
        return order

    def _sift(self, order: list[Element], element: Element) -> int:
        """Move one element to its best place, and return how many crossings that saves."""
        was = order.index(element)
        del order[was]
        rank: dict[Element, float] = {other: n for n, other in enumerate(order)}
        costs, beyond = [0], self._beyond[element]
        for n, other in enumerate(order):
            rank[element] = n - 0.5
            ends = beyond.get(other, ())
            costs.append(costs[-1] + sum(1 if rank[own] < rank[its] else -1 for own, its in ends))
        best = min(range(len(costs)), key=lambda place: (costs[place], abs(place - was)))
        order.insert(best, element)
        return costs[was] - costs[best]


def best_order(
    graph: Graph,
    crossings: Crossings,
    heights: Mapping[Element, float] | None,
    enough: int,
    params: LayoutParameters,
) -> list[Element]:
    """Try orders until one has only `enough` crossings, beginning with the `heights` of an earlier layout."""
    tried = []
    for start in _starts(graph, heights, params):
        order = crossings.sifted(start, params)
        tried.append((crossings.count(order), order))
        if tried[-1][0] <= enough:
            break
    _, best = min(tried, key=lambda entry: entry[0])
    return min(crossings.sifted(_as_listed(best, graph), params), best, key=crossings.count)


def _starts(
    graph: Graph, heights: Mapping[Element, float] | None, params: LayoutParameters
) -> Iterator[list[Element]]:
    """The orders from which sifting starts."""
    around: dict[Node, list[Node]] = {node: [] for node in graph.nodes}
    for link in graph.links:
        around[link.left].append(link.right)
        around[link.right].append(link.left)
    if heights:
        yield sorted(heights, key=heights.__getitem__)
    tracks, rng = [node for node in graph.nodes if node.track], Random(0)
    through = [node for node in tracks if len(around[node]) > 1]
    for listed in (through, tracks):
        yield _order_around(listed, around, graph.links, params.smoothing_rounds)
    elements = len(graph.nodes) + len(graph.links)
    for _ in range(
        min(params.random_starts, params.random_start_pairs // elements**2) // (4 if heights else 1)
    ):
        yield _order_around(_depth_first(around, rng), around, graph.links, params.smoothing_rounds)


def _as_listed(order: list[Element], graph: Graph) -> list[Element]:
    """Put the tracks between the same switches in the order of the file, as people list them as they lie."""
    own: dict[Node, list[Link]] = {node: [] for node in graph.nodes if node.track}
    for link in graph.links:
        own.get(link.right, []).insert(0, link)
        own.get(link.left, []).append(link)
    twins = defaultdict(list)
    for track, links in own.items():
        ends = tuple(None if end is track else end for link in links for end in (link.left, link.right))
        if not any(end and end.track for end in ends):
            twins[ends].append(track)
    rank = {element: n for n, element in enumerate(order)}
    new = dict(rank)
    for listed in twins.values():
        for track, place in zip(listed, sorted(listed, key=rank.__getitem__), strict=True):
            new[track] = rank[place]
            new.update({link: rank[other] for link, other in zip(own[track], own[place], strict=True)})
    return sorted(order, key=new.__getitem__)


def _depth_first(around: Mapping[Node, list[Node]], rng: Random) -> list[Node]:
    """The tracks in the order of a random depth-first walk, which keeps each fan together."""
    met: dict[Node, None] = {}
    waiting = rng.sample(list(around), len(around))
    while waiting:
        if (node := waiting.pop()) not in met:
            met[node] = None
            waiting += rng.sample(around[node], len(around[node]))
    return [node for node in met if node.track]


def _order_around(
    tracks: list[Node], around: Mapping[Node, list[Node]], links: list[Link], rounds: int
) -> list[Element]:
    """An order with these tracks as listed, and all else midway between its neighbours."""
    fixed = {track: float(n) for n, track in enumerate(tracks)}
    heights: dict[Element, float] = {node: fixed.get(node, len(fixed) / 2) for node in around}
    for _ in range(rounds):
        for node, others in around.items():
            if others and node not in fixed:
                heights[node] = fmean(heights[other] for other in others)
    for link in links:
        ends = [end for end in (link.left, link.right) if end.track] or [link.left, link.right]
        heights[link] = fmean(heights[end] for end in ends)
    return sorted(heights, key=heights.__getitem__)
