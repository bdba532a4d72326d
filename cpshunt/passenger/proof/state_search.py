"""A best-first search through the states of the shunting relaxation, with dominance and symmetry."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Collection, Iterator
from operator import le

from cpshunt.passenger.instance.trains import Sink
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.proof.labels import NEVER, Label, Row, Step
from cpshunt.passenger.proof.remaining_cost import RemainingCost
from cpshunt.passenger.proof.runs import TooLarge
from cpshunt.passenger.proof.shunting import ShuntingRelaxation


class _Node:
    """A label, and the step to it. It is `beaten` once another dominates it."""

    __slots__ = ("beaten", "label", "parent", "step", "times")

    def __init__(self, label: Label, times: tuple[int, ...], step: Step, parent: _Node | None) -> None:
        self.label, self.times, self.step, self.parent, self.beaten = label, times, step, parent, False


class StateSearch:
    """Looks for any solution of the relaxation for the named trains or, with `cheapest`, for the best (A*).

    `refuted` is True once it is known that no solution costs less than `cutoff`, and False once one is found.
    With `cheapest`, no solution costs less than `bound`. The `cutoff` may be lowered at any time.
    """

    def __init__(
        self,
        facts: Facts,
        names: Collection[Name],
        *,
        reserving: Collection[Name] = (),
        cheapest: bool = False,
        strict: bool = False,
    ) -> None:
        self.relaxation = relaxation = ShuntingRelaxation(
            facts, names, reserving=reserving, priced=cheapest, strict=strict
        )
        self._facts, self._remaining = facts, RemainingCost(relaxation) if cheapest else None
        self._groups = [[relaxation.yard.index[name] for name in group] for group in facts.like_tracks]
        self._queue: list[tuple[tuple[int, ...], int, _Node]] = []
        self._seen: dict[object, tuple[int, list[_Node]]] = {}
        self._tie = itertools.count()
        self._weight = 1 + len(relaxation.yard.tracks) // facts.params.tracks_per_state
        self._dives_until = NEVER if cheapest or strict else facts.params.states_to_dive
        self.bound, self.cutoff = 0, NEVER
        self.refuted: bool | None = None
        self.too_large = False
        self.looked_at = self._numbers = 0
        self.solution: list[Step] | None = None
        """The steps of the solution at which `advance` last stopped."""
        for label in relaxation.starts():
            self._push(label, Step("start"), None)

    @property
    def has_ended(self) -> bool:
        return self.too_large or not self._queue or self._queue[0][0][0] >= self.cutoff

    def advance(self, work: int) -> bool | None:
        """Look at about `work` more labels, or up to the next solution, and return `refuted`."""
        enough, self.solution = self.looked_at + work, None
        while self.looked_at < enough and not self.has_ended:
            self._facts.control.raise_if_stopped()
            if self.looked_at > self._dives_until > 0:
                self._stop_diving()
            (estimate, *_), _, node = heapq.heappop(self._queue)
            if node.beaten:
                continue
            if self.refuted is None:
                self.bound = max(self.bound, estimate)
            if not node.label.pending:
                self.refuted, self.solution = False, _steps_to(node)
                break
            try:
                for step, label in self.relaxation.successors(node.label):
                    self._push(label, step, node)
                    self.looked_at += self._weight
            except TooLarge:
                self.too_large = True
            self.looked_at += 1
            self.too_large |= self._numbers > self._facts.params.stored_numbers
        if self.refuted is None and self.has_ended and not self.too_large:
            self.refuted, self.bound = True, self.cutoff
        return self.refuted

    def _stop_diving(self) -> None:
        """Go on in order of time, in which few labels are followed and then beaten. That suits a proof."""
        self._dives_until = 0
        self._queue = sorted((self._priority(node.label, 0), tie, node) for _, tie, node in self._queue)

    def closed_set(self) -> Iterator[Label]:
        """The labels that no other dominates, and from which a plan might cost less than `cutoff`."""
        for remaining, nodes in self._seen.values():
            yield from (node.label for node in nodes if node.label.cost + remaining < self.cutoff)

    def _push(self, label: Label, step: Step, parent: _Node | None) -> None:
        """Queue a label, unless one of the same state dominates it: is no dearer, and nowhere later."""
        state, times = self._split(label)
        if (known := self._seen.get(state)) is None:
            known = self._seen[state] = self._remaining(label) if self._remaining else 0, []
            self._numbers += len(label.rows) + self._facts.params.numbers_per_label
        remaining, rivals = known
        if label.cost + remaining >= self.cutoff:
            return
        for rival in rivals:
            if all(map(le, rival.times, times)):
                return
        for rival in rivals:
            rival.beaten = all(map(le, times, rival.times))
        rivals[:] = [rival for rival in rivals if not rival.beaten]
        node = _Node(label, times, step, parent)
        if label.pending:
            rivals.append(node)
        self._numbers += len(label.rows) + len(times) + self._facts.params.numbers_per_label
        heapq.heappush(self._queue, (self._priority(label, remaining), next(self._tie), node))

    def _priority(self, label: Label, remaining: int) -> tuple[int, ...]:
        """Among equals, the label that has got furthest comes first, for as long as the search dives."""
        if not self._dives_until:
            return 0, -label.pending.bit_count(), label.clock, sum(label.drivers)
        if self._remaining:
            return label.cost + remaining, label.pending.bit_count(), remaining, label.clock
        first = self.relaxation.events[(label.pending & -label.pending).bit_length() - 1]
        is_promising = isinstance(first, Sink) and label.rows[self.relaxation.yard.index[first.track]]
        tasks = sum(len(unit.undone) for row in label.rows for train in row for unit in train.form.units)
        return 0, label.pending.bit_count(), tasks, not is_promising, label.clock

    def _split(self, label: Label) -> tuple[object, tuple[int, ...]]:
        """Split a label into a state and its times, with the rows of like tracks in a fixed order."""
        rows, clock = list(label.rows), label.clock
        for group in self._groups if rows else ():
            ranked = sorted([([train.form.number for train in rows[n]], n) for n in group])
            if any(one and one == other for (one, _), (other, _) in itertools.pairwise(ranked)):
                ranked.sort(key=lambda pair: (pair[0], _times(rows[pair[1]], clock)))
            for track, (_, source) in zip(group, ranked, strict=True):
                rows[track] = label.rows[source]
        state: list[object] = [label.pending, label.hidden]
        times = [*label.drivers, *label.free]
        prompt: list[int] = []
        for track, row in enumerate(rows):
            for form, ready, (a, b) in row:
                state += track, form
                times += ready
                if a != NEVER:
                    prompt += -a, -b
        return tuple(state), (label.cost, clock, *[t if t > clock else clock for t in times], *prompt)


def _times(row: Row, clock: int) -> list[tuple[int, ...]]:
    return [(max(clock, a), max(clock, b), *prompt) for _, (a, b), prompt in row]


def _steps_to(node: _Node) -> list[Step]:
    steps = []
    while node.parent:
        steps.append(node.step)
        node = node.parent
    return steps[::-1]
