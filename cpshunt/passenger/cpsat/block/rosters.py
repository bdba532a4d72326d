"""The working day of a crew with a capacity of 1: its walks and its breaks.

There is time to walk between any two duties, not only those that follow one another. That is the same
rule unless a detour is quicker than the direct walk.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.variables import Duty, Model, grouped
from cpshunt.passenger.data.scenario import Crew
from cpshunt.passenger.data.yard import walking_times
from cpshunt.passenger.instance import Instance, Resource


class _Appointment(NamedTuple):
    """Something in a crew's day: a duty, a break, or the start or end of a shift.

    It begins at one of `origins` and ends at one of `destinations`. The place None is wherever the crew was.
    """

    start: Integer
    end: Integer
    on: Literal
    origins: Mapping[str | None, Literal]
    destinations: Mapping[str | None, Literal]


def has_roster(instance: Instance, resource: Resource) -> bool:
    return bool(resource.crew and resource.capacity == 1 and (instance.yard.walks or resource.crew.breaks))


def add_roster(model: Model, resource: Resource, duties: Sequence[tuple[Duty, Literal]]) -> None:
    """The crew takes its breaks in order, and has time to walk from each appointment to the next."""
    crew, formula = resource.crew, model.formula
    assert crew
    appointments = []
    for duty, on in duties:
        origins: dict[str | None, Literal] = {**grouped(formula, duty.origins, duty.on)}
        destinations: dict[str | None, Literal] = {**grouped(formula, duty.destinations, duty.on)}
        appointments.append(_Appointment(duty.span.start, duty.span.end, on, origins, destinations))
    roster = _Roster(model)
    shift_ends, breaks = list(_shift_ends(model, crew, appointments)), list(_breaks(model, crew))
    if model.instance.yard.walks:
        own = [each for each, (duty, _) in zip(appointments, duties, strict=True) if duty.was == crew.name]
        own.sort(key=lambda each: formula.hinted(each.start))
        for pair in itertools.chain(
            itertools.combinations(appointments, 2), itertools.product(appointments, shift_ends)
        ):
            roster.keep_apart(*pair, own)
    for pair in itertools.product(breaks, [*appointments, *shift_ends]):
        roster.keep_apart(*pair)
    for earlier, later in itertools.combinations(breaks, 2):
        roster.follow(earlier, later, TRUE)


def _at(place: str | None, start: Integer, end: Integer, on: Literal) -> _Appointment:
    return _Appointment(start, end, on, {place: TRUE}, {place: TRUE})


def _shift_ends(model: Model, crew: Crew, duties: Sequence[_Appointment]) -> Iterator[_Appointment]:
    """Where the crew starts and ends each shift, which matters only if it does anything."""
    if crew.starts_at is None and crew.ends_at is None:
        return
    scenario = model.instance.scenario
    is_used = TRUE if model.domain.rest else model.formula.any_of(duty.on for duty in duties)
    for opens, closes in [(scenario.start, scenario.end)] if crew.hours is None else crew.hours:
        if crew.starts_at is not None:
            yield _at(crew.starts_at, constant(opens), constant(opens), is_used)._replace(origins={})
        if crew.ends_at is not None:
            latest = constant(closes + crew.overtime_seconds)
            yield _at(crew.ends_at, latest, latest, is_used)._replace(destinations={})


def _breaks(model: Model, crew: Crew) -> Iterator[_Appointment]:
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

    def keep_apart(self, one: _Appointment, other: _Appointment, own: Sequence[_Appointment] = ()) -> None:
        """If both take place, one follows the other. `own` are the crew's present duties, in order."""
        orders = (one, other), (other, one)
        if any(a.end.high + self._longest <= b.start.low for a, b in orders):
            return
        possible = [(a, b) for a, b in orders if a.end.low <= b.start.high]
        both = self._formula.all_of(one.on, other.on)
        for (first, second), chosen in zip(possible, self._formula.one_of(len(possible), both), strict=True):
            self._formula.at_most(first.end, second.start, chosen)
            self._walk(first, second, chosen, ~self._has_duty_between(first, second, own))

    def _has_duty_between(
        self, first: _Appointment, second: _Appointment, own: Sequence[_Appointment]
    ) -> Literal:
        """Whether the crew does something else in between, and so does not walk from one to the other.

        Driving can be quicker than walking. To keep the model small, only one duty counts: the one that now
        comes next, and only where the walk might not fit at the present times.
        """
        formula = self._formula
        ends, starts = (
            formula.hinted(first.start) + first.end.low - first.start.low,
            formula.hinted(second.start),
        )
        if starts >= ends + self._longest or second.start.low < starts <= ends:
            return FALSE
        others = (each for each in own if each is not first and each is not second)
        between = next((e for e in others if ends <= formula.hinted(e.start) < ends + self._longest), None)
        if between is None:
            return FALSE
        after, before = (
            formula.implies_at_most(first.end, between.start),
            formula.implies_at_most(between.end, second.start),
        )
        return formula.all_of(between.on, after, before)

    def follow(self, first: _Appointment, second: _Appointment, when: Literal) -> None:
        """The second starts no sooner than the first has ended and the crew has walked over."""
        self._formula.at_most(first.end, second.start, when)
        self._walk(first, second, when)

    def _walk(self, first: _Appointment, second: _Appointment, *when: Literal) -> None:
        formula = self._formula
        for origin, there in first.destinations.items():
            by_seconds = defaultdict(list)
            for destination, literal in second.origins.items():
                by_seconds[self._walks.get((origin, destination), 0)].append(literal)
            for seconds, literals in by_seconds.items():
                if seconds:
                    formula.at_most(
                        first.end.plus(seconds), second.start, *when, there, formula.any_of(literals)
                    )
