"""The working day of a crew with a capacity of 1: its walks and its breaks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from math import inf
from typing import NamedTuple

from cpshunt.clock import clock, span
from cpshunt.passenger.check.staffing import period_of
from cpshunt.passenger.check.state import YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import subject
from cpshunt.passenger.data.plan import Action, Move
from cpshunt.passenger.data.scenario import Break, Crew
from cpshunt.passenger.data.yard import Yard


class _Duty(NamedTuple):
    """Something that fixes where a crew is: an `action`, or else the start or end of its working hours.

    The crew must be at `origin` at the start, and is at `destination` at the end. None means anywhere.
    """

    start: float
    end: float
    origin: str | None = None
    destination: str | None = None
    action: Action | None = None


class _WalkingTimes:
    def __init__(self, yard: Yard) -> None:
        self._seconds: dict[tuple[str | None, str | None], int] = {}
        self._seconds.update({(walk.destination, walk.origin): walk.seconds for walk in yard.walks})
        self._seconds.update({(walk.origin, walk.destination): walk.seconds for walk in yard.walks})

    def seconds(self, origin: str | None, destination: str | None) -> int:
        return self._seconds.get((origin, destination), 0)


def check_walks_and_breaks(state: YardState) -> None:
    yard = state.scenario.yard
    walks = _WalkingTimes(yard)
    for crew in state.scenario.crews:
        if crew.capacity == 1 and (yard.walks or crew.breaks):
            gaps = list(pairwise([_Duty(-inf, -inf), *_duties(state, crew), _Duty(inf, inf)]))
            for before, after in gaps:
                _check_walk(state, crew, walks, before, after)
            _check_breaks(state, crew, walks, gaps)


def _duties(state: YardState, crew: Crew) -> Iterator[_Duty]:
    always = (state.scenario.start, state.scenario.end) if crew.hours is None else None
    for period, actions in groupby(state.duties[crew.name], lambda duty: always or period_of(duty, crew)):
        if period and crew.starts_at is not None:
            yield _Duty(period[0], period[0], destination=crew.starts_at)
        for duty in actions:
            destination = duty.path[-1] if isinstance(duty, Move) and duty.path else duty.track
            yield _Duty(duty.start, duty.end, duty.track, destination, duty)
        if period and crew.ends_at is not None:
            latest = period[1] + crew.overtime_seconds
            yield _Duty(latest, latest, origin=crew.ends_at)


def _check_walk(state: YardState, crew: Crew, walks: _WalkingTimes, before: _Duty, after: _Duty) -> None:
    needed, gap = walks.seconds(before.destination, after.origin), after.start - before.end
    # Duties that overlap have been reported for that.
    if 0 <= gap < needed and (action := after.action or before.action):
        if after.action is None:
            when = "before its hours end"
        else:
            when = f"after {subject(before.action)}" if before.action else "after its hours start"
        predicate = (
            f"leaves {crew.name} {span(int(gap))} {when} to walk from {before.destination} "
            f"to {after.origin}, which takes {span(needed)}"
        )
        state.report(Rule.WALK, action, predicate)


def _check_breaks(
    state: YardState, crew: Crew, walks: _WalkingTimes, gaps: list[tuple[_Duty, _Duty]]
) -> None:
    breaks = sorted(crew.breaks, key=lambda rest: (rest.start, rest.end))
    while (taken := _most_breaks(breaks, walks, gaps)) < len(breaks):
        missed = breaks.pop(taken)
        text = (
            f"{crew.name} has no time for its break of {span(missed.seconds)}"
            f"{'' if missed.at is None else f' at {missed.at}'} "
            f"between {clock(missed.start)} and {clock(missed.end)}"
        )
        state.report_at(Rule.BREAK, (), missed.at or "", missed.start, text)


def _most_breaks(breaks: list[Break], walks: _WalkingTimes, gaps: list[tuple[_Duty, _Duty]]) -> int:
    """How many of the breaks, from the first on, can be taken in turn."""
    counts = {0}
    for before, after in gaps:
        for first in tuple(counts):
            for last in range(first, len(breaks)):
                if breaks[last].start > after.start or breaks[last].end < before.end:
                    break
                if _fit(breaks[first : last + 1], walks, before, after):
                    counts.add(last + 1)
    return max(counts)


def _fit(breaks: Sequence[Break], walks: _WalkingTimes, before: _Duty, after: _Duty) -> bool:
    """Whether all these breaks, and the walks to them, fit between two duties.

    A break that has no place of its own is taken either before the next walk or after it.
    """
    free = {before.destination: before.end}  # the earliest time at each place where the crew may be
    for index, rest in enumerate(breaks):
        goal = next((later.at for later in breaks[index:] if later.at is not None), after.origin)
        there = min((time + walks.seconds(place, goal) for place, time in free.items()), default=inf)
        options = {**(free if rest.at is None else {}), goal: there}
        ends = {place: max(time, rest.start) + rest.seconds for place, time in options.items()}
        free = {place: time for place, time in ends.items() if time <= rest.end}
    return any(time + walks.seconds(place, after.origin) <= after.start for place, time in free.items())
