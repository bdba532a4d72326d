"""Going through the states of the move-by-move relaxation, in pieces of bounded work."""

from __future__ import annotations

import heapq
import itertools
import operator
from collections import defaultdict
from collections.abc import Collection

from cpshunt.passenger.instance.network import TooLarge
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.proof.shunting import Label, Shunting, State

PIECE = 750
"""States to look at between two yields."""
FEW_UNITS = 6
"""The most that are worth following all at once."""


class Exploration:
    """Looks for any run or, with `cheapest`, for the cheapest. No run costs less than `bound` then."""

    def __init__(self, facts: Facts, names: Collection[Name], *, cheapest: bool = False) -> None:
        self._shunting, self._control, self._cheapest = Shunting(facts, names), facts.control, cheapest
        self._queue: list[tuple[tuple[int, ...], int, Label]] = []
        self._seen: dict[State, list[tuple[int, ...]]] = defaultdict(list)
        self._tie = itertools.count()
        self.bound = 0
        self.refuted: bool | None = None
        self.too_large = False
        self.looked_at = 0
        for label in self._shunting.starts():
            self._push(label)

    def advance(self, work: int) -> bool | None:
        """Look at about `work` more states. True if there is no run, False if there is, else None."""
        enough = self.looked_at + work
        while self.refuted is None and self.looked_at < enough and not self.too_large:
            self._control.raise_if_stopped()
            if not self._queue:
                self.refuted = True
                break
            *_, label = heapq.heappop(self._queue)
            self.bound = label.cost if self._cheapest else 0
            if self._shunting.is_goal(label.state):
                self.refuted = False
                break
            try:
                for following in self._shunting.successors(label):
                    self._push(following)
                    self.looked_at += 1
            except TooLarge:
                self.too_large = True
            self.looked_at += 1
        return self.refuted

    def _push(self, label: Label) -> None:
        state, times = self._shunting.without_times(label)
        cost = label.cost if self._cheapest else 0
        marks, rivals = (cost, *times), self._seen[state]
        if any(all(map(operator.le, rival, marks)) for rival in rivals):
            return
        rivals.append(marks)
        promise = (len(state.pending), not self._shunting.is_promising(state), label.clock)
        heapq.heappush(self._queue, ((cost, *promise), next(self._tie), label))
