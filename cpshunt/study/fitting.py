"""The values that a profile takes from the yard, so that no scenario is impossible for a trivial reason."""

from __future__ import annotations

import statistics
from collections.abc import Collection

from cpshunt.errors import InputError
from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side, Yard, open_end
from cpshunt.passenger.instance.routes import RouteMap

_LEAST_HEADWAY = 7 * 60


def gateway(yard: Yard) -> tuple[str, Side]:
    """Guess the gateway: the longest track with an open end on which no train parks and no facility works."""
    worked = {track for facility in yard.facilities for track in facility.tracks}
    for track in sorted(yard.tracks, key=lambda track: -track.length):
        if not track.parking and track.name not in worked and (side := open_end(track)):
            return track.name, side
    raise InputError("no track looks like a gateway; name one with --gateway, or as 'gateway' in the profile")


def longest_train(yard: Yard, gateways: Collection[str]) -> float:
    """The length of the longest train that fits every gateway, and some parking track."""
    parking = max((track.length for track in yard.tracks if track.parking), default=0)
    return min([parking, *(yard.track(name).length for name in gateways)])


def longest_workplace(site: Scenario, task: str) -> float:
    """The length of the longest track on which the task can be done."""
    parking = tuple(track.name for track in site.yard.tracks if track.parking)
    places = [facility.tracks for facility in site.yard.facilities if task in facility.tasks]
    places += [crew.tracks or parking for crew in site.crews if task in crew.tasks]
    return max((site.yard.track(name).length for tracks in places for name in tracks), default=0)


def headway(yard: Yard, gateways: Collection[str]) -> int:
    """The seconds in which one driver can take a train from a gateway to half of the parking tracks.

    The routes are those of the shortest train. Tracks that it cannot get to do not count.
    """
    route_map, seconds = RouteMap(yard), _LEAST_HEADWAY
    for name in set(gateways):
        routes = route_map.starting_at(name, length=0, electric=False)
        parking = [track.name for track in yard.tracks if track.parking and track.name in routes]
        drives = [min(route.seconds for route in routes[track]) for track in parking]
        if yard.track(name).parking:  # no route leads to the gateway itself
            drives.append(driving_seconds(yard, [name]))
        seconds = max(seconds, statistics.median_low(drives or [0]))
    return seconds
