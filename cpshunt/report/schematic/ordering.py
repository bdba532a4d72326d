"""An order from top to bottom with few crossings, by global sifting (Bachmaier et al. 2010).

A block is anything that keeps its place in that order over a run of columns: a track, a switch or a link.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from random import Random
from statistics import fmean

from cpshunt.report.schematic.graph import Graph, Link, Node

Block = Node | Link

_MOST_ROUNDS, _MOST_TRIES = 8, 40
_EFFORT = 400_000
"""Roughly how many pairs of blocks the random tries may look at."""
_SIFTING = 3_000_000
"""The same for sifting one order. A yard of many hundreds of tracks keeps the order that it starts with."""


class Crossings:
    """`gaps` holds, for the gap after each column, the (left, right) blocks of each rail across it."""

    def __init__(self, gaps: Iterable[Sequence[tuple[Block, Block]]]) -> None:
        self._pairs = [
            (one, other)
            for rails in gaps
            for one, other in combinations(rails, 2)
            if one[0] != other[0] and one[1] != other[1] and (one[0] != one[1] or other[0] != other[1])
        ]
        # For two blocks side by side, the blocks at the other ends of their rails.
        self._beyond: defaultdict[Block, defaultdict[Block, list[tuple[Block, Block]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for one, other in self._pairs:
            for near in (0, 1):
                self._beyond[one[near]][other[near]].append((one[1 - near], other[1 - near]))
                self._beyond[other[near]][one[near]].append((other[1 - near], one[1 - near]))

    def count(self, order: Sequence[Block]) -> int:
        rank = {block: n for n, block in enumerate(order)}
        return sum((rank[a] < rank[c]) != (rank[b] < rank[d]) for (a, b), (c, d) in self._pairs)

    def sifted(self, start: Sequence[Block]) -> list[Block]:
        """Move one block at a time to its best place, while that helps."""
        order = list(start)
        for _ in range(min(_MOST_ROUNDS, _SIFTING // len(order) ** 2)):
            if not sum(self._sift(order, block) for block in start):
                break
        return order

    def _sift(self, order: list[Block], block: Block) -> int:
        was = order.index(block)
        del order[was]
        rank: dict[Block, float] = {other: n for n, other in enumerate(order)}
        costs, beyond = [0], self._beyond[block]
        for n, other in enumerate(order):
            rank[block] = n - 0.5
            ends = beyond.get(other, ())
            costs.append(costs[-1] + sum(1 if rank[own] < rank[its] else -1 for own, its in ends))
        best = min(range(len(costs)), key=lambda place: (costs[place], abs(place - was)))
        order.insert(best, block)
        return costs[was] - costs[best]


def best_order(
    graph: Graph, crossings: Crossings, heights: Mapping[Block, float] | None, enough: int
) -> list[Block]:
    """Try orders until one has only `enough` crossings, beginning with the `heights` of an earlier layout."""
    tried = []
    for start in _starts(graph, heights):
        order = crossings.sifted(start)
        tried.append((crossings.count(order), order))
        if tried[-1][0] <= enough:
            break
    _, best = min(tried, key=lambda entry: entry[0])
    return min(crossings.sifted(_as_listed(best, graph)), best, key=crossings.count)


def _starts(graph: Graph, heights: Mapping[Block, float] | None) -> Iterator[list[Block]]:
    around: dict[Node, list[Node]] = {node: [] for node in graph.nodes}
    for link in graph.links:
        around[link.left].append(link.right)
        around[link.right].append(link.left)
    if heights:
        yield sorted(heights, key=heights.__getitem__)
    tracks, rng = [node for node in graph.nodes if node.track], Random(0)
    through = [node for node in tracks if len(around[node]) > 1]
    for listed in (through, tracks):
        yield _hung_from(listed, around, graph.links)
    blocks = len(graph.nodes) + len(graph.links)
    for _ in range(min(_MOST_TRIES, _EFFORT // blocks**2) // (4 if heights else 1)):
        yield _hung_from(_as_met(around, rng), around, graph.links)


def _as_listed(order: list[Block], graph: Graph) -> list[Block]:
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
    rank = {block: n for n, block in enumerate(order)}
    new = dict(rank)
    for listed in twins.values():
        for track, place in zip(listed, sorted(listed, key=rank.__getitem__), strict=True):
            new[track] = rank[place]
            new.update({link: rank[other] for link, other in zip(own[track], own[place], strict=True)})
    return sorted(order, key=new.__getitem__)


def _as_met(around: Mapping[Node, list[Node]], rng: Random) -> list[Node]:
    """The tracks in the order of a random depth-first walk, which keeps each fan together."""
    met: dict[Node, None] = {}
    waiting = rng.sample(list(around), len(around))
    while waiting:
        if (node := waiting.pop()) not in met:
            met[node] = None
            waiting += rng.sample(around[node], len(around[node]))
    return [node for node in met if node.track]


def _hung_from(tracks: list[Node], around: Mapping[Node, list[Node]], links: list[Link]) -> list[Block]:
    """These tracks in this order, and all else midway between its neighbours."""
    fixed = {track: float(n) for n, track in enumerate(tracks)}
    heights: dict[Block, float] = {node: fixed.get(node, len(fixed) / 2) for node in around}
    for _ in range(20):
        for node, others in around.items():
            if others and node not in fixed:
                heights[node] = fmean(heights[other] for other in others)
    for link in links:
        ends = [end for end in (link.left, link.right) if end.track] or [link.left, link.right]
        heights[link] = fmean(heights[end] for end in ends)
    return sorted(heights, key=heights.__getitem__)
