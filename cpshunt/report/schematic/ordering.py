"""An order from top to bottom with few crossings, by global sifting (Bachmaier et al. 2010).

An element, which that paper calls a block, keeps its place in the order over a run of columns. It is a track,
a switch or a link.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count
from random import Random
from statistics import fmean

from cpshunt.report.schematic.graph import Graph, Link, Node
from cpshunt.report.schematic.params import LayoutParameters

Element = Node | Link


_Rail = tuple[Element, Element]
_ARMS_OF_A_SLIP = 4


class Crossings:
    """Counts and reduces the crossings of an order.

    `gaps` holds, for the gap after each column, the (left, right) elements of each rail across it. Sifting
    ends once it has compared `budget` pairs of rails or elements, and leaves in `budget` what it did not use.
    """

    def __init__(self, gaps: Iterable[Sequence[_Rail]], budget: int) -> None:
        # Two rails can cross only in a gap where one of them passes from one element to another.
        passing = [(rails, [rail for rail in rails if rail[0] is not rail[1]]) for rails in gaps]
        self._gaps = [(rails, own) for rails, own in passing if own]
        self._pairs = sum(len(rails) * len(own) for rails, own in self._gaps)
        self.budget = budget

    @cached_property
    def _beyond(self) -> Mapping[Element, Mapping[Element, list[_Rail]]]:
        """For two elements side by side, the elements at the other ends of their rails."""
        beyond = defaultdict[Element, defaultdict[Element, list[_Rail]]](lambda: defaultdict(list))
        for rails, passing in self._gaps:
            for left, right in rails:
                for other_left, other_right in passing if left is right else rails:
                    if left is not other_left and right is not other_right:
                        beyond[left][other_left].append((right, other_right))
                        beyond[right][other_right].append((left, other_left))
        return beyond

    def count(self, order: Sequence[Element]) -> int:
        """Count the inversions in each gap, after Barth et al. (2002)."""
        rank, found = dict(zip(order, count())), 0
        for rails, _ in self._gaps:
            seen: list[int] = []
            for _, right in sorted([(rank[left], rank[right]) for left, right in rails]):
                place = bisect_right(seen, right)
                found += len(seen) - place
                seen.insert(place, right)
        return found

    def sifted(self, start: Sequence[Element], params: LayoutParameters) -> list[Element]:
        """Move one element at a time to its best place, while that helps."""
        order, crossings = list(start), self.count(start)
        work = 4 * self._pairs + len(order) ** 2 // 4
        for _ in range(params.sifting_rounds):
            if not crossings or work > self.budget:
                break
            self.budget -= work
            if not (saved := sum(self._sift(order, element) for element in start)):
                break
            crossings -= saved
        return order

    def _sift(self, order: list[Element], element: Element) -> int:
        """Move one element to its best place, and return how many crossings that saves."""
        was = order.index(element)
        del order[was]
        rank: dict[Element, float] = dict(zip(order, count()))
        beyond = self._beyond[element]
        # The crossings change only where the element passes one that lies beside it.
        options, cost, first = [], 0, 0
        for other in sorted(beyond, key=rank.__getitem__):
            last = int(rank[other])
            options.append((cost, min(max(was, first), last)))
            rank[element], first = last - 0.5, last + 1
            for own, its in beyond[other]:
                cost += 1 if rank[own] < rank[its] else -1
        options.append((cost, max(was, first)))
        least, best = min(options, key=lambda option: (option[0], abs(option[1] - was)))
        order.insert(best, element)
        return next(cost for cost, place in options if place == was) - least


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
    starts = max(1, min(params.random_starts, params.random_start_pairs // elements**2))
    for _ in range(starts // (4 if heights else 1)):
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

    def local(nodes: list[Node]) -> list[Node]:
        """A junction of many arms would draw its neighbours away from their own groups of tracks."""
        return [node for node in nodes if len(around[node]) <= _ARMS_OF_A_SLIP] or nodes

    loose = {node: local(others) for node, others in around.items() if others and node not in fixed}
    for _ in range(rounds):
        for node, others in loose.items():
            heights[node] = fmean(heights[other] for other in others)
    for link in links:
        ends = [end for end in (link.left, link.right) if end.track] or local([link.left, link.right])
        heights[link] = fmean(heights[end] for end in ends)
    return sorted(heights, key=heights.__getitem__)
