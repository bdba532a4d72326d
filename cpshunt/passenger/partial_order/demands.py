"""What the partial order knows of the rules: the resources that each action uses, and its least duration.

A rule that keeps two actions apart is a resource that `Demands.uses` yields for both.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from cpshunt.clock import Period
from cpshunt.passenger.data.drivers import by_yard_drivers
from cpshunt.passenger.data.plan import (
    Action,
    Arrive,
    Couple,
    Depart,
    Move,
    Plan,
    Reverse,
    Service,
    Shift,
    Split,
)
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Junction, Track, walking_times
from cpshunt.passenger.instance.exclusions import compile_exclusions
from cpshunt.passenger.instance.traffic import Traffic
from cpshunt.passenger.instance.trains import Passer
from cpshunt.passenger.replay import Effect

SAME_TRAIN = "the train"


class Access(Enum):
    """How an action uses a resource."""

    EXCLUSIVE = auto()
    """It waits until the holders have ended, and then holds the resource."""
    POOLED = auto()
    """It takes one of several equal places, and waits for the last holder of that place."""
    SHARED = auto()
    """It holds the resource without waiting."""
    AFTER_END = auto()
    """It waits until the holders have ended, but does not hold the resource."""
    AFTER_START = auto()
    """It waits until the holders have started, which releases the resource."""


class Use(NamedTuple):
    """An action's use of a `resource`, which is a (kind, name) pair. `label` names it for the user.

    `lag` is the seconds between holders that are different trains, and `capacity` the size of a pool.
    """

    access: Access
    resource: tuple[str, str]
    label: str
    lag: int = 0
    capacity: int = 1


class Demands:
    """What the rules demand of the actions of one valid plan, which are asked about in order."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._yard, self._rules = scenario.yard, scenario.rules
        self._exclusions = compile_exclusions(scenario)
        self._driven = by_yard_drivers(scenario, plan)
        self._types = {unit.name: unit.type for unit in scenario.units}
        self._facilities = {facility.name: facility for facility in scenario.yard.facilities}
        self._crews = {crew.name: crew for crew in scenario.crews}
        self._breaks_left = {crew.name: list(crew.breaks) for crew in scenario.crews}
        self._walks = walking_times(scenario.yard)
        passers = {train.name: Passer((), (), train) for train in scenario.passing}
        self._traffic = Traffic(scenario, passers.values())
        self._delays = {passers[name]: seconds for name, seconds in plan.delays}

    def uses(self, action: Action) -> Iterator[Use]:
        for unit in action.units:
            yield Use(Access.EXCLUSIVE, ("unit", unit), SAME_TRAIN)
        yield from self._staff_and_facility(action)
        if isinstance(action, Service):
            yield from self._track_of_service(action)
        elif isinstance(action, Arrive | Depart | Shift):
            yield from self._driving_on(action.track)
        elif isinstance(action, Move):
            yield from self._driving_on(action.track, origin=True)
            for part in action.path:
                yield from self._driving_on(part)
            yield from self._sections(action)

    def _staff_and_facility(self, action: Action) -> Iterator[Use]:
        if action in self._driven:
            drivers = self._rules.drivers
            label = "the driver" if drivers == 1 else "a driver"
            yield Use(Access.POOLED, ("drivers", ""), label, capacity=drivers)
        resource = action.resource if isinstance(action, Service) else ""
        if facility := self._facilities.get(resource):
            yield Use(Access.POOLED, ("facility", resource), resource, capacity=facility.capacity)
        for name in dict.fromkeys((resource, action.crew or "")):
            if crew := self._crews.get(name):
                yield Use(Access.POOLED, ("crew", name), name, capacity=crew.capacity)

    def _track_of_service(self, service: Service) -> Iterator[Use]:
        track, label = service.track, f"track {service.track}"
        if track in self._exclusions.protected:
            yield Use(Access.AFTER_END, ("part", track), label)
            yield Use(Access.AFTER_END, ("origin", track), label)
            yield Use(Access.SHARED, ("protection", track), label)
        for group in self._exclusions.groups_of(track):
            yield Use(Access.EXCLUSIVE, ("group", group.name), group.name)

    def _driving_on(self, part: str, *, origin: bool = False) -> Iterator[Use]:
        """Trains enter, leave and pass each track in the plan's order, so none is blocked or too full."""
        is_track = isinstance(self._yard.part(part), Track)
        label = f"{'track' if is_track else 'switch'} {part}"
        buffer = self._rules.buffer_seconds if is_track else 0
        yield Use(Access.AFTER_END, ("protection", part), label)
        yield Use(Access.AFTER_START, ("origin", part), label)
        if origin and not buffer:  # A move does not hold the track that it leaves.
            yield Use(Access.AFTER_END, ("part", part), label)
            yield Use(Access.SHARED, ("origin", part), label)
        else:
            yield Use(Access.EXCLUSIVE, ("part", part), label, buffer)

    def _sections(self, move: Move) -> Iterator[Use]:
        for section in self._yard.sections:
            if not set(section.parts).isdisjoint(move.path):
                lag = section.release_seconds + section.setup_seconds
                yield Use(Access.EXCLUSIVE, ("section", section.name), f"section {section.name}", lag)

    def changeover(self, use: Use, earlier: Action, later: Action) -> int:
        """The seconds that a place in a pool needs between two actions.

        A crew of one walks, and takes each of its breaks in the first gap that is long enough.
        """
        kind, name = use.resource
        if kind != "crew" or use.capacity > 1:
            return 0
        seconds, places = 0, [earlier.path[-1] if isinstance(earlier, Move) else earlier.track]
        for rest in list(self._breaks_left[name]):
            if min(rest.end, later.start) - max(rest.start, earlier.end) >= rest.seconds:
                self._breaks_left[name].remove(rest)
                seconds += rest.seconds
                places += filter(None, [rest.at])
        return seconds + sum(self._walks.get(way, 0) for way in pairwise([*places, later.track]))

    def blocked_periods(self, action: Action) -> list[Period]:
        """When a closure or a passing train rules the action out, in order."""
        if isinstance(action, Move):
            return self._traffic.along((action.track, *action.path)).delayed(self._delays)
        if isinstance(action, Arrive | Depart | Shift):
            return self._traffic.on([action.track]).delayed(self._delays)
        return []

    def least_seconds(self, effect: Effect) -> int:
        """The least duration of an action. What the plan allows beyond this can make up for a late start.

        Where the least duration depends on the state of the yard, this is the most that it can be.
        """
        action, yard = effect.action, self._yard
        types = [self._types[unit] for unit in action.units]
        ends = types[0], types[-1]
        match action:
            case Move():
                throws = sum(isinstance(yard.part(name), Junction) for name in action.path)
                needed = driving_seconds(yard, (action.track, *action.path)) + throws * yard.throw_seconds
            case Reverse():
                needed = max(end.reverse_seconds for end in ends) + sum(kind.walk_seconds for kind in types)
            case Split():
                needed = (len(action.parts) - 1) * max(end.split_seconds for end in ends)
            case Couple():
                needed = (len(action.parts) - 1) * max(end.couple_seconds for end in ends)
            case Shift():
                needed = self._rules.shift_seconds
            case _:
                needed = sum(task.seconds for _, task in effect.tasks)
        return min(needed, action.end - action.start)
