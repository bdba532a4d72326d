"""An order from top to bottom with few crossings, by global sifting (Bachmaier et al. 2010).

A block is anything that keeps its place in that order over a run of columns: a track, a switch or a link.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations
from typing import Generic, TypeVar

B = TypeVar("B", bound=Hashable)

_MOST_ROUNDS = 8


class Crossings(Generic[B]):
    """`gaps` holds, for the gap after each column, the (left, right) blocks of each rail across it."""

    def __init__(self, gaps: Iterable[Sequence[tuple[B, B]]]) -> None:
        self._pairs = [
            (one, other)
            for rails in gaps
            for one, other in combinations(rails, 2)
            if one[0] != other[0] and one[1] != other[1] and (one[0] != one[1] or other[0] != other[1])
        ]
        # For two blocks side by side, the blocks at the other ends of their rails.
        self._beyond: defaultdict[B, defaultdict[B, list[tuple[B, B]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for one, other in self._pairs:
            for near in (0, 1):
                self._beyond[one[near]][other[near]].append((one[1 - near], other[1 - near]))
                self._beyond[other[near]][one[near]].append((other[1 - near], one[1 - near]))

    def count(self, order: Sequence[B]) -> int:
        rank = {block: n for n, block in enumerate(order)}
        return sum((rank[a] < rank[c]) != (rank[b] < rank[d]) for (a, b), (c, d) in self._pairs)

    def sifted(self, start: Sequence[B]) -> list[B]:
        """Move one block at a time to its best place, while that helps."""
        order = list(start)
        for _ in range(_MOST_ROUNDS):
            if not sum(self._sift(order, block) for block in start):
                break
        return order

    def _sift(self, order: list[B], block: B) -> int:
        was = order.index(block)
        del order[was]
        rank: dict[B, float] = {other: n for n, other in enumerate(order)}
        costs, beyond = [0], self._beyond[block]
        for n, other in enumerate(order):
            rank[block] = n - 0.5
            ends = beyond.get(other, ())
            costs.append(costs[-1] + sum(1 if rank[own] < rank[its] else -1 for own, its in ends))
        best = min(range(len(costs)), key=lambda place: (costs[place], abs(place - was)))
        order.insert(best, block)
        return costs[was] - costs[best]
