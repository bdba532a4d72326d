"""Reads the itineraries of a `Schedule` as activities with given times, for the past and for loading."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from cpshunt.passenger.instance.routes import route_along
from cpshunt.passenger.instance.trains import Inbound, Outbound, Train
from cpshunt.passenger.kernel.constants import COUPLE, INF, MOVE, SERVICE, SPLIT, TURN
from cpshunt.passenger.kernel.data import GivenActivity, Resource
from cpshunt.passenger.schedule import OWN_DRIVER, Drive, Itinerary, Visit, move_times

if TYPE_CHECKING:
    from cpshunt.passenger.kernel.records import Records


class Inexpressible(Exception):
    """The kernel cannot express an itinerary."""


class GivenActivities:
    def __init__(self, records: Records) -> None:
        self._records, self._instance, self._resources = records, records.instance, records.resources
        self._lanes = {resource.name: lanes for resource, lanes in records.resources.lanes.items()}
        # A train that has not changed is then exported as it was loaded, so nothing of it may be lost.
        self._is_exact = bool(records.restrictions.prices or records.restrictions.longest_stay)

    def of(self, train: Train, itinerary: Itinerary, *, is_past: bool = False) -> Iterator[GivenActivity]:
        """List the activities of an itinerary in order of time. They have no lanes yet."""
        if isinstance(train, Outbound) and itinerary.recomposition:
            yield self._driven(COUPLE, *itinerary.recomposition, itinerary.crew)
        for visit, drive in zip(itinerary.visits, (*itinerary.drives, None), strict=True):
            has_fixed_turn = is_past or (self._is_exact and isinstance(train, Inbound) and drive is None)
            yield from sorted(
                self._visit(train, visit, has_fixed_turn), key=lambda given: (given.start, given.end)
            )
            yield from self._drive(train, drive, is_past) if drive else ()
        if isinstance(train, Inbound) and itinerary.recomposition:
            yield self._driven(SPLIT, *itinerary.recomposition, itinerary.crew)

    def _driven(self, kind: int, start: int, end: int, crew: str | None) -> GivenActivity:
        if crew == OWN_DRIVER:
            return GivenActivity(kind, start, end, [], [])
        drivers = self._lanes_of(crew) if crew else self._resources.drivers
        return GivenActivity(kind, start, end, drivers, self._resources.permits)

    def _lanes_of(self, name: str) -> list[Resource]:
        if name not in self._lanes:
            raise Inexpressible
        return self._lanes[name]

    def _visit(self, train: Train, visit: Visit, has_fixed_turn: bool) -> Iterator[GivenActivity]:
        """List reversal and services. A parked reversal is left out if it can come just before leaving."""
        if turn := visit.turn:
            if visit.track not in self._instance.parking:
                yield self._driven(TURN, *turn, visit.crew)
            elif has_fixed_turn or any(turn.end <= service.start for service in visit.services):
                yield GivenActivity(TURN, *turn, [], [])
        tasks = {task.name: task for task in self._records.trains[train].tasks}
        for service in visit.services:
            if service.task not in tasks:
                raise Inexpressible
            helpers = (
                self._lanes_of(service.crew) if service.crew and service.crew != service.resource else []
            )
            given = GivenActivity(
                SERVICE, service.start, service.end, self._lanes_of(service.resource), helpers
            )
            given.task = tasks[service.task]
            yield given

    def _drive(self, train: Train, drive: Drive, is_past: bool) -> Iterator[GivenActivity]:
        """List a drive move by move, unless the train reaches back or may not stand where it reverses."""
        instance = self._instance
        routes, times = [drive.route], [(drive.start, drive.end)]
        if not drive.route.covers and train not in self._records.restrictions.tracks:
            routes = [route_along(instance.yard, path) for path in drive.route.moves]
            times = list(move_times(instance.yard, train, drive))
        elif drive.route.reversals and instance.scenario.rules.quiet_hours:
            raise Inexpressible
        for index, (route, (start, end)) in enumerate(zip(routes, times, strict=True)):
            if index and route.origin not in instance.parking:
                yield self._driven(TURN, times[index - 1][1], start, drive.crew)
            given = self._driven(MOVE, start, end, drive.crew)
            given.move = move = self._records.moves.move(train, route)
            if not is_past:  # it takes as long as the kernel's own moves, unless it has to drive slowly
                may_hurry = (move.origin.parking or move.destination.parking) and not self._is_exact
                given.end = start + move.seconds if may_hurry else max(end, start + move.seconds)
            yield given


def assign_lanes(activities: Iterable[GivenActivity]) -> None:
    """In order of time, give each activity that has no lane yet the one that has been free longest."""
    free_from: dict[Resource, int] = {}

    def take(own: Resource | None, lanes: list[Resource], until: int) -> Resource | None:
        lane = own or min(lanes, key=lambda lane: free_from.get(lane, -INF), default=None)
        if lane:
            free_from[lane] = until
        return lane

    for given in sorted(activities, key=lambda given: (given.start, given.end)):
        given.lane = take(given.lane, given.lanes, given.end)
        given.helper = take(given.helper, given.helpers, given.end)
