"""A best-first search through the states of the shunting relaxation, with dominance."""

from __future__ import annotations

import heapq
import itertools
import operator
from collections import defaultdict
from collections.abc import Collection

from cpshunt.passenger.instance.network import TooLarge
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.proof.shunting import Label, ShuntingRelaxation, State


class StateSearch:
    """Looks for any solution of the relaxation for the named trains or, with `cheapest`, for the best.

    `refuted` is True once it is known that there is none, and False once one is found. With `cheapest`, no
    solution costs less than `bound`.
    """

    def __init__(self, facts: Facts, names: Collection[Name], *, cheapest: bool = False) -> None:
        self._relaxation, self._control, self._cheapest = (
            ShuntingRelaxation(facts, names),
            facts.control,
            cheapest,
        )
        self._queue: list[tuple[tuple[int, ...], int, Label]] = []
        self._seen: dict[State, list[tuple[int, ...]]] = defaultdict(list)
        self._tie = itertools.count()
        self.bound = 0
        self.refuted: bool | None = None
        self.too_large = False
        self.looked_at = 0
        for label in self._relaxation.starts():
            self._push(label)

    def advance(self, work: int) -> bool | None:
        """Look at about `work` more states, and return `refuted`."""
        enough = self.looked_at + work
        while self.refuted is None and self.looked_at < enough and not self.too_large:
            self._control.raise_if_stopped()
            if not self._queue:
                self.refuted = True
                break
            *_, label = heapq.heappop(self._queue)
            self.bound = label.cost if self._cheapest else 0
            if self._relaxation.is_goal(label.state):
                self.refuted = False
                break
            try:
                for following in self._relaxation.successors(label):
                    self._push(following)
                    self.looked_at += 1
            except TooLarge:
                self.too_large = True
            self.looked_at += 1
        return self.refuted

    def _push(self, label: Label) -> None:
        """Queue a label, unless one of the same state dominates it: is no dearer, and nowhere later."""
        state, times = self._relaxation.without_times(label)
        cost = label.cost if self._cheapest else 0
        vector, rivals = (cost, *times), self._seen[state]
        if any(all(map(operator.le, rival, vector)) for rival in rivals):
            return
        rivals.append(vector)
        priority = (len(state.pending), not self._relaxation.is_promising(state), label.clock)
        heapq.heappush(self._queue, ((cost, *priority), next(self._tie), label))
