"""The scheduling of services in stage 1, added to the matching model (Kamenga et al. 2021, section 5.2).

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
from cpshunt.passenger.instance.exclusions import TrackGroup
from cpshunt.passenger.instance.trains import Block, Sink, Target, TrainTask

_T = TypeVar("_T")


@frozen(kw_only=True)
class PlannedService:
    """The service that stage 1 has chosen for a task. `crew` lends its skills if `resource` is a facility."""

    task: str
    track: str
    resource: str
    crew: str | None
    start: int
    end: int


@frozen
class _ServiceVars:
    """The variables of one task of one block: whether it is done, when, where and by whom."""

    task: TrainTask
    start: Integer
    done: Literal
    tracks: dict[str, Literal]
    teams: dict[tuple[Resource, ...], Literal]

    @property
    def end(self) -> Integer:
        return self.start.plus(self.task.seconds)

    def interval(self, formula: Formula, when: Literal) -> Interval:
        return formula.interval(self.start, constant(self.task.seconds), self.end, when)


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
        self._in_group: dict[TrackGroup, list[Interval]] = defaultdict(list)
        self._lateness: dict[Sink, Integer] = {}
        targets: dict[Block, dict[Target, Literal]] = defaultdict(dict)
        for (block, target), chosen in choices.items():
            targets[block][target] = chosen
        self._services = {block: self._add_block(block, options) for block, options in targets.items()}
        for resource, intervals in self._duties.items():
            formula.at_most_at_once(intervals, resource.capacity)
        for track, loads in self._loads.items():
            formula.cumulative(loads, instance.room[track])
        for intervals in self._in_group.values():
            formula.no_overlap(intervals)

    def services(self, block: Block, values: Values) -> tuple[PlannedService, ...]:
        """The block's services in a solution, in order of time."""
        found = []
        for service in self._services[block]:
            if values.holds(service.done):
                resource, *crew = _chosen(service.teams, values)
                planned = PlannedService(
                    task=service.task.name,
                    track=_chosen(service.tracks, values),
                    resource=resource.name,
                    crew=crew[0].name if crew else None,
                    start=values.of(service.start),
                    end=values.of(service.end),
                )
                found.append(planned)
        return tuple(sorted(found, key=lambda planned: planned.start))

    def _add_block(self, block: Block, targets: dict[Target, Literal]) -> list[_ServiceVars]:
        formula, weights = self._formula, self._scenario.weights
        present = formula.any_of(targets.values())
        services = [self._add_service(block, task, present) for task in block.tasks]
        for first, second in itertools.combinations(services, 2):
            self._keep_apart(first, second)
        for service, (target, chosen) in itertools.product(services, targets.items()):
            formula.at_most(service.end, self._due(block, target), chosen, service.done)
        # The paper leaves moves out of this stage, and so would scatter a train's tasks at random.
        for track in dict.fromkeys(track for service in services for track in service.tracks):
            visited = formula.any_of(service.tracks.get(track, FALSE) for service in services)
            formula.charge(visited, weights.move + self._move * weights.driving_second)
        return services

    def _add_service(self, block: Block, task: TrainTask, present: Literal) -> _ServiceVars:
        instance, formula = self._instance, self._formula
        earliest = block.source.time + self._move * (block.source.entry is not None)
        if block.is_cut:
            earliest += instance.inbound[block.source].split_seconds + self._move
        reached = {track for track, _ in instance.reach(block, block.source.track)}
        teams, tracks = self._teams(task), [t for t in instance.workplaces(block, task.name) if t in reached]
        possible = teams and tracks and earliest + task.seconds <= self._scenario.end
        done = formula.boolean() if possible else FALSE
        service = _ServiceVars(
            task,
            formula.integer(earliest, self._scenario.end - task.seconds),
            done,
            dict(zip(tracks, formula.one_of(len(tracks), done), strict=True)),
            dict(zip(teams, formula.one_of(len(teams), done), strict=True)),
        )
        formula.clause(present, ~done)
        formula.within(service.start, [task.starts], done)
        if (price := instance.price_undone(task)) is None:
            formula.clause(~present, done)
        else:
            formula.charge(formula.all_of(present, ~done), price)
        for team, chosen in service.teams.items():
            formula.clause(~chosen, *(service.tracks.get(track, FALSE) for track in team[0].tracks))
            for resource in team:
                self._book(resource, service, chosen)
        for track, here in service.tracks.items():
            self._occupy(track, block, service, here)
        return service

    def _teams(self, task: TrainTask) -> list[tuple[Resource, ...]]:
        """Who could do the task: a crew, a facility, or a facility with a crew that has the skills."""
        teams: list[tuple[Resource, ...]] = []
        for resource in self._instance.able(task):
            needs_crew = task.skills and not resource.crew
            teams += (
                [(resource, crew) for crew in self._instance.skilled(task)] if needs_crew else [(resource,)]
            )
        return teams

    def _book(self, resource: Resource, service: _ServiceVars, chosen: Literal) -> None:
        """The service takes a place of the facility or crew, within its hours."""
        formula = self._formula
        self._duties[resource].append(service.interval(formula, chosen))
        if resource.hours is not None:
            for (opens, closes), within in zip(
                resource.hours, formula.one_of(len(resource.hours), chosen), strict=True
            ):
                formula.at_most(constant(opens), service.start, within)
                formula.at_most(service.end, constant(closes), within)

    def _occupy(self, track: str, block: Block, service: _ServiceVars, here: Literal) -> None:
        """The service takes room on its track, from when the train sets off for it, and avoids closures."""
        formula, exclusions = self._formula, self._instance.exclusions
        lead = self._move + self._scenario.rules.buffer_seconds
        size = constant(lead + service.task.seconds)
        interval = formula.interval(service.start.plus(-lead), size, service.end, here)
        groups = exclusions.groups_of(track)
        alone = groups or track in exclusions.protected
        self._loads[track].append((interval, self._instance.room[track] if alone else block.length))
        for group in groups:
            if len(group.tracks) > 1:  # on one track, the load already keeps its services apart
                self._in_group[group].append(service.interval(formula, here))
        for closure, parts in self._instance.traffic.closures:
            if track in parts:
                before = formula.implies_at_most(service.end, constant(closure.start))
                formula.clause(~here, before, formula.implies_at_most(constant(closure.end), service.start))

    def _keep_apart(self, first: _ServiceVars, second: _ServiceVars) -> None:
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
        """The time by which the block's services must be over, if it takes this target."""
        sink = target.sink
        margin = self._move * (sink.exit is not None)
        if block.is_coupled(target):
            margin += self._instance.outbound[sink].coupling_seconds + self._move
        return self._late(sink).plus(sink.time - margin)

    def _late(self, sink: Sink) -> Integer:
        """The seconds by which the departure is late, which are charged for by the minute."""
        if sink not in self._lateness:
            formula, price = self._formula, self._scenario.weights.late_minute or 0
            minutes = formula.integer(0, sink.most_late // 60)
            # The minutes are spelt out in binary, with a price on each bit.
            bits = {2**place: formula.boolean() for place in range(minutes.high.bit_length())}
            formula.sum_between([minutes.times(-1), *(indicator(bit, n) for n, bit in bits.items())], 0, 0)
            for worth, bit in bits.items():
                formula.charge(bit, worth * price)
            self._lateness[sink] = minutes.times(60)
        return self._lateness[sink]


def _chosen(options: Mapping[_T, Literal], values: Values) -> _T:
    return next(option for option, literal in options.items() if values.holds(literal))
