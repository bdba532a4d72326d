"""The part of the model that says when each process starts, and which train each block leaves on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise

from cpshunt.engine.formula import TRUE, Formula, Integer, Literal, Values, constant, indicator
from cpshunt.freight.instance import Instance, Job, Schedule


class Timing:
    """The variables and rules of time and makeup, whoever does the work.

    `windows` and `targets` narrow the start of each operation and the trains of each block.
    """

    def __init__(
        self,
        formula: Formula,
        instance: Instance,
        windows: Sequence[tuple[int, int]] | None = None,
        targets: Sequence[Sequence[int]] | None = None,
    ) -> None:
        self.formula, self.instance = formula, instance
        operations = instance.operations
        self.start = [formula.integer(*w) for w in windows or [(o.earliest, o.latest) for o in operations]]
        self.end = [start.plus(o.duration) for start, o in zip(self.start, operations, strict=True)]
        self.choices = [
            dict(zip(trains, formula.one_of(len(trains), TRUE), strict=True))
            for trains in targets or [load.targets for load in instance.loads]
        ]
        self.ordered: set[tuple[int, int]] = set()  # the first of two operations starts no later
        self._keep_chains_in_order()
        self._keep_capacities()
        self._hump_while_trains_are_open()

    def extent(self, job: Job, before: int, after: int) -> tuple[Integer, Integer, Integer]:
        """The start, size and end of a job with padding."""
        start, end = self.start[job.first].plus(-before), self.end[job.last].plus(after)
        least = before + self.instance.shortest(job) + after
        return (
            start,
            constant(least) if job.first == job.last else self.formula.length(start, end, least),
            end,
        )

    def keep_in_order(self, operations: Sequence[int]) -> None:
        """None of these operations starts before an earlier one of them."""
        self.ordered.update(combinations(operations, 2))
        for earlier, later in pairwise(operations):
            self.formula.at_most(self.start[earlier], self.start[later])

    def hint(self, schedule: Schedule) -> None:
        for start, time in zip(self.start, schedule.starts, strict=True):
            self.formula.hint(start, time)
        for choice, target in zip(self.choices, schedule.targets, strict=True):
            if len(choice) > 1:
                for train, literal in choice.items():
                    self.formula.hint_boolean(literal, train == target)

    def starts(self, values: Values) -> list[int]:
        return [values.of(start) for start in self.start]

    def targets(self, values: Values) -> list[int]:
        return [next(train for train, x in choice.items() if values.holds(x)) for choice in self.choices]

    def _keep_chains_in_order(self) -> None:
        for start, operation in zip(self.start, self.instance.operations, strict=True):
            for earlier in operation.after:
                self.formula.at_most(self.end[earlier], start)

    def _keep_capacities(self) -> None:
        cars: dict[int, list[Integer]] = defaultdict(list)
        for load, choice in zip(self.instance.loads, self.choices, strict=True):
            for train, literal in choice.items():
                cars[train].append(indicator(literal, load.cars))
        for train, terms in cars.items():
            self.formula.sum_between(terms, 0, self.instance.capacity[train])

    def _hump_while_trains_are_open(self) -> None:
        formula, instance = self.formula, self.instance
        links: dict[tuple[int, int], list[Literal]] = defaultdict(list)
        for load, choice in zip(instance.loads, self.choices, strict=True):
            for train, literal in choice.items():
                links[load.source, train].append(literal)
        for (source, train), literals in links.items():
            hump, linked = instance.hump(source), formula.any_of(literals)
            formula.at_most(self.end[instance.opening(train)], self.start[hump], linked)
            for closing in instance.closing(train):
                formula.at_most(self.end[hump], self.start[closing], linked)
