"""The working day of a crew with a capacity of 1: its walks and its breaks.

There is time to walk between any two duties, not only those that follow one another. That is the same
rule unless a detour is quicker than the direct walk.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cpshunt.engine.formula import TRUE, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.variables import Duty, Model, grouped
from cpshunt.passenger.data.scenario import Crew
from cpshunt.passenger.data.yard import walking_times
from cpshunt.passenger.instance import Instance, Resource


class _Stop(NamedTuple):
    """A duty, a break, or the start or end of a period. The place None is wherever the crew was."""

    start: Integer
    end: Integer
    on: Literal
    origins: Mapping[str | None, Literal]
    destinations: Mapping[str | None, Literal]


def has_roster(instance: Instance, resource: Resource) -> bool:
    return bool(resource.crew and resource.capacity == 1 and (instance.yard.walks or resource.crew.breaks))


def add_roster(model: Model, resource: Resource, duties: Sequence[tuple[Duty, Literal]]) -> None:
    crew, formula = resource.crew, model.formula
    assert crew
    stops = []
    for duty, on in duties:
        origins: dict[str | None, Literal] = {**grouped(formula, duty.origins, duty.on)}
        destinations: dict[str | None, Literal] = {**grouped(formula, duty.destinations, duty.on)}
        stops.append(_Stop(duty.span.start, duty.span.end, on, origins, destinations))
    roster = _Roster(model)
    bounds, breaks = list(_bounds(model, crew, stops)), list(_breaks(model, crew))
    if model.instance.yard.walks:
        for pair in itertools.chain(itertools.combinations(stops, 2), itertools.product(stops, bounds)):
            roster.keep_apart(*pair)
    for pair in itertools.product(breaks, [*stops, *bounds]):
        roster.keep_apart(*pair)
    for earlier, later in itertools.combinations(breaks, 2):
        roster.follow(earlier, later, TRUE)


def _at(place: str | None, start: Integer, end: Integer, on: Literal) -> _Stop:
    return _Stop(start, end, on, {place: TRUE}, {place: TRUE})


def _bounds(model: Model, crew: Crew, duties: Sequence[_Stop]) -> Iterator[_Stop]:
    """Where each period starts and ends, which matters once the crew does anything."""
    if crew.starts_at is None and crew.ends_at is None:
        return
    scenario = model.instance.scenario
    works = TRUE if model.domain.rest else model.formula.any_of(duty.on for duty in duties)
    for opens, closes in [(scenario.start, scenario.end)] if crew.hours is None else crew.hours:
        if crew.starts_at is not None:
            yield _at(crew.starts_at, constant(opens), constant(opens), works)._replace(origins={})
        if crew.ends_at is not None:
            latest = constant(closes + crew.overtime_seconds)
            yield _at(crew.ends_at, latest, latest, works)._replace(destinations={})


def _breaks(model: Model, crew: Crew) -> Iterator[_Stop]:
    for rest in sorted(crew.breaks, key=lambda rest: (rest.start, rest.end)):
        start = model.formula.integer(rest.start, rest.end - rest.seconds)
        yield _at(rest.at, start, start.plus(rest.seconds), TRUE)


class _Roster:
    def __init__(self, model: Model) -> None:
        self._formula, self._walks = model.formula, walking_times(model.instance.yard)
        # A break with no place leaves time for the longest walk to whatever comes next.
        for (_, destination), seconds in list(self._walks.items()):
            self._walks[None, destination] = max(seconds, self._walks.get((None, destination), 0))
        self._longest = max(self._walks.values(), default=0)

    def keep_apart(self, one: _Stop, other: _Stop) -> None:
        orders = (one, other), (other, one)
        if any(a.end.high + self._longest <= b.start.low for a, b in orders):
            return
        possible = [(a, b) for a, b in orders if a.end.low <= b.start.high]
        both = self._formula.all_of(one.on, other.on)
        for (first, second), chosen in zip(possible, self._formula.one_of(len(possible), both), strict=True):
            self.follow(first, second, chosen)

    def follow(self, first: _Stop, second: _Stop, when: Literal) -> None:
        formula = self._formula
        formula.at_most(first.end, second.start, when)
        for origin, there in first.destinations.items():
            by_seconds = defaultdict(list)
            for destination, literal in second.origins.items():
                by_seconds[self._walks.get((origin, destination), 0)].append(literal)
            for seconds, literals in by_seconds.items():
                if seconds:
                    formula.at_most(
                        first.end.plus(seconds), second.start, when, there, formula.any_of(literals)
                    )
