"""The times at which a driver is free to shift a train, in a plan that is otherwise fixed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpshunt.clock import gaps
from cpshunt.passenger.data.drivers import by_yard_drivers
from cpshunt.passenger.data.plan import Action, Move, Plan, Service, Shift
from cpshunt.passenger.data.scenario import Crew, Scenario
from cpshunt.passenger.data.yard import walking_times
from cpshunt.passenger.instance.exclusions import compile_exclusions
from cpshunt.passenger.replay import in_order

_Period = tuple[int, int]


class Window(NamedTuple):
    """A period in which a shift can be made. `crew` is its driver, or None if no crews drive."""

    crew: str | None
    start: int
    end: int


class Drivers:
    """What the drivers do in a plan.

    `driven` has the actions that need a driver, `crews` the crews that drive, and `duties` the actions of
    each.
    """

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, self._protected = scenario, compile_exclusions(scenario).protected
        self._walks = walking_times(scenario.yard)
        actions = in_order(plan.actions)
        driven = by_yard_drivers(scenario, plan)
        self.driven = [action for action in actions if action in driven]
        self._services = [action for action in actions if isinstance(action, Service)]
        self.crews = [crew for crew in scenario.crews if crew.drives]
        self.duties = {crew.name: self._duties(crew) for crew in self.crews}
        self._refused: defaultdict[tuple[str | None, str], list[_Period]] = defaultdict(list)

    def walk_seconds(self, origin: str | None, destination: str | None) -> int:
        return self._walks.get((origin, destination), 0)

    def refuse(self, shift: Shift) -> None:
        """Rule out this shift's crew on its track for as long as it lasts."""
        self._refused[shift.crew, shift.track].append((shift.start, shift.end))

    def windows(self, track: str) -> list[Window]:
        """The periods in which a train on this track can be shifted."""
        scenario = self._scenario
        blocked = list(_fully_used(self.driven, scenario.rules.drivers))
        if track in self._protected:
            blocked += [(work.start, work.end) for work in self._services if work.track == track]
        if not self.crews:
            return [Window(None, *free) for free in gaps(blocked, scenario.start, scenario.end)]
        windows = []
        for crew in self.crews:
            busy = [*_fully_used(self.duties[crew.name], crew.capacity), *self._refused[crew.name, track]]
            for period in self._free(crew, track):
                windows += [Window(crew.name, *free) for free in gaps(blocked + busy, *period)]
        return windows

    def _duties(self, crew: Crew) -> list[Action]:
        duties: list[Action] = [work for work in self._services if crew.name in (work.resource, work.crew)]
        duties += [action for action in self.driven if action.crew == crew.name]
        return in_order(duties)

    def _free(self, crew: Crew, track: str) -> Iterator[_Period]:
        """When the crew can be at the track, between the duties that it has."""
        always = ((self._scenario.start, self._scenario.end),)
        for opens, closes in always if crew.hours is None else crew.hours:
            since = opens + self.walk_seconds(crew.starts_at, track)
            for duty in self.duties[crew.name] if crew.capacity == 1 else ():
                if duty.end > opens and duty.start < closes:
                    yield since, duty.start - self.walk_seconds(track, duty.track)
                    there = duty.path[-1] if isinstance(duty, Move) else duty.track
                    since = duty.end + self.walk_seconds(there, track)
            yield since, min(closes, closes + crew.overtime_seconds - self.walk_seconds(track, crew.ends_at))


def _fully_used(actions: list[Action], capacity: int) -> Iterator[_Period]:
    """The periods in which `capacity` of the actions are under way. They must be in order of start."""
    ends: list[int] = []
    for action in actions:
        ends = [*(end for end in ends if end > action.start), action.end]
        if len(ends) >= capacity:
            yield action.start, min(ends)
