"""Maintenance, added to the matching model (Kamenga et al. 2021, section 5.2).

It knows nothing of routes or parking: every move is taken to last as long as the longest.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

from attrs import frozen

from cpshunt.engine.formula import FALSE, Formula, Integer, Interval, Literal, Values, constant, indicator
from cpshunt.passenger.instance import Instance, Resource
from cpshunt.passenger.instance.trains import Block, Sink, Target, TrainTask

_T = TypeVar("_T")


@frozen(kw_only=True)
class Booking:
    """One task of one block. `crew` lends its skills, if `resource` is a facility."""

    task: str
    track: str
    resource: str
    crew: str | None
    start: int
    end: int


@frozen
class _Operation:
    task: TrainTask
    start: Integer
    done: Literal
    tracks: dict[str, Literal]
    teams: dict[tuple[Resource, ...], Literal]

    @property
    def end(self) -> Integer:
        return self.start.plus(self.task.seconds)


def longest_move(instance: Instance) -> int:
    """Seconds from the farthest track of arrival to the farthest place to stand, by the simplest route."""
    return max(
        (
            routes[0].duration(train.reverse_seconds)
            for source, train in instance.inbound.items()
            for track, routes in instance.routes(train, source.track).items()
            if track in instance.standing
        ),
        default=0,
    )


class Maintenance:
    """Adds its variables, constraints and costs to the `formula` in which `choices` make a matching."""

    def __init__(
        self, instance: Instance, formula: Formula, choices: Mapping[tuple[Block, Target], Literal]
    ) -> None:
        self._instance, self._scenario, self._formula = instance, instance.scenario, formula
        self._move = longest_move(instance)
        self._duties: dict[Resource, list[Interval]] = defaultdict(list)
        self._loads: dict[str, list[tuple[Interval, int]]] = defaultdict(list)
        self._lateness: dict[Sink, Integer] = {}
        targets: dict[Block, dict[Target, Literal]] = defaultdict(dict)
        for (block, target), chosen in choices.items():
            targets[block][target] = chosen
        self._operations = {block: self._add_block(block, options) for block, options in targets.items()}
        for worker, intervals in self._duties.items():
            formula.at_most_at_once(intervals, worker.capacity)
        for track, loads in self._loads.items():
            formula.cumulative(loads, instance.room[track])

    def bookings(self, block: Block, values: Values) -> tuple[Booking, ...]:
        """In order of time. A task that is cancelled has none."""
        found = []
        for operation in self._operations[block]:
            if values.holds(operation.done):
                resource, *crew = _chosen(operation.teams, values)
                booking = Booking(
                    task=operation.task.name,
                    track=_chosen(operation.tracks, values),
                    resource=resource.name,
                    crew=crew[0].name if crew else None,
                    start=values.of(operation.start),
                    end=values.of(operation.end),
                )
                found.append(booking)
        return tuple(sorted(found, key=lambda booking: booking.start))

    def _add_block(self, block: Block, targets: dict[Target, Literal]) -> list[_Operation]:
        formula, weights = self._formula, self._scenario.weights
        present = formula.any_of(targets.values())
        operations = [self._add_operation(block, task, present) for task in block.tasks]
        for first, second in itertools.combinations(operations, 2):
            self._keep_apart(first, second)
        for operation, (target, chosen) in itertools.product(operations, targets.items()):
            formula.at_most(operation.end, self._due(block, target), chosen, operation.done)
        # The paper leaves moves out of this stage, and so would scatter a train's tasks at random.
        for track in dict.fromkeys(track for operation in operations for track in operation.tracks):
            visited = formula.any_of(operation.tracks.get(track, FALSE) for operation in operations)
            formula.charge(visited, weights.move + self._move * weights.driving_second)
        return operations

    def _add_operation(self, block: Block, task: TrainTask, present: Literal) -> _Operation:
        instance, formula = self._instance, self._formula
        earliest = block.source.time + self._move * (block.source.entry is not None)
        if block.is_cut:
            earliest += instance.inbound[block.source].split_seconds + self._move
        reached = {track for track, _ in instance.reach(block, block.source.track)}
        teams, tracks = self._teams(task), [t for t in instance.workplaces(block, task.name) if t in reached]
        possible = teams and tracks and earliest + task.seconds <= self._scenario.end
        done = formula.boolean() if possible else FALSE
        operation = _Operation(
            task,
            formula.integer(earliest, self._scenario.end - task.seconds),
            done,
            dict(zip(tracks, formula.one_of(len(tracks), done), strict=True)),
            dict(zip(teams, formula.one_of(len(teams), done), strict=True)),
        )
        formula.clause(present, ~done)
        if (price := instance.price_undone(task)) is None:
            formula.clause(~present, done)
        else:
            formula.charge(formula.all_of(present, ~done), price)
        for team, chosen in operation.teams.items():
            formula.clause(~chosen, *(operation.tracks.get(track, FALSE) for track in team[0].tracks))
            for worker in team:
                self._book(worker, operation, chosen)
        for track, here in operation.tracks.items():
            self._occupy(track, block, operation, here)
        return operation

    def _teams(self, task: TrainTask) -> list[tuple[Resource, ...]]:
        """A crew, a facility, or a facility with a crew that has the skills."""
        teams: list[tuple[Resource, ...]] = []
        for resource in self._instance.able(task):
            needs_crew = task.skills and not resource.crew
            teams += (
                [(resource, crew) for crew in self._instance.skilled(task)] if needs_crew else [(resource,)]
            )
        return teams

    def _book(self, worker: Resource, operation: _Operation, chosen: Literal) -> None:
        formula = self._formula
        size = constant(operation.task.seconds)
        self._duties[worker].append(formula.interval(operation.start, size, operation.end, chosen))
        if worker.hours is not None:
            for (opens, closes), within in zip(
                worker.hours, formula.one_of(len(worker.hours), chosen), strict=True
            ):
                formula.at_most(constant(opens), operation.start, within)
                formula.at_most(operation.end, constant(closes), within)

    def _occupy(self, track: str, block: Block, operation: _Operation, here: Literal) -> None:
        """The track is also held while the train is brought there."""
        formula, rules = self._formula, self._scenario.rules
        lead = self._move + rules.buffer_seconds
        size = constant(lead + operation.task.seconds)
        interval = formula.interval(operation.start.plus(-lead), size, operation.end, here)
        alone = rules.one_task_per_track or rules.protect_work
        self._loads[track].append((interval, self._instance.room[track] if alone else block.length))
        for closure, parts in self._instance.traffic.closures:
            if track in parts:
                before = formula.implies_at_most(operation.end, constant(closure.start))
                formula.clause(~here, before, formula.implies_at_most(constant(closure.end), operation.start))

    def _keep_apart(self, first: _Operation, second: _Operation) -> None:
        """Two tasks of one block follow each other, with a move between them if the tracks differ."""
        formula, order = self._formula, self._scenario.rules.task_order
        together = formula.boolean()
        for track, here in first.tracks.items():
            formula.clause(~together, ~here, second.tracks.get(track, FALSE))
        in_turn = formula.boolean()
        if first.task.name in order and second.task.name in order:
            formula.clause(
                in_turn if order.index(first.task.name) < order.index(second.task.name) else ~in_turn
            )
        for earlier, later, when in ((first, second, in_turn), (second, first, ~in_turn)):
            formula.at_most(earlier.end, later.start, when, first.done, second.done)
            formula.at_most(
                earlier.end.plus(self._move), later.start, when, first.done, second.done, ~together
            )

    def _due(self, block: Block, target: Target) -> Integer:
        """When the block's work must be over."""
        sink = target.sink
        margin = self._move * (sink.exit is not None)
        if block.is_coupled(target):
            margin += self._instance.outbound[sink].coupling_seconds + self._move
        return self._late(sink).plus(sink.time - margin)

    def _late(self, sink: Sink) -> Integer:
        if sink not in self._lateness:
            formula, price = self._formula, self._scenario.weights.late_minute or 0
            minutes = formula.integer(0, sink.most_late // 60)
            # A formula prices only literals, so the minutes are spelt out in binary.
            bits = {2**place: formula.boolean() for place in range(minutes.high.bit_length())}
            formula.sum_between([minutes.times(-1), *(indicator(bit, n) for n, bit in bits.items())], 0, 0)
            for worth, bit in bits.items():
                formula.charge(bit, worth * price)
            self._lateness[sink] = minutes.times(60)
        return self._lateness[sink]


def _chosen(options: Mapping[_T, Literal], values: Values) -> _T:
    return next(option for option, literal in options.items() if values.holds(literal))
