"""The values that a profile takes from the yard, so that no scenario is impossible for a trivial reason."""

from __future__ import annotations

import statistics
from bisect import bisect
from collections.abc import Collection
from functools import cached_property

from attrs import evolve

from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Scenario, UnitType
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Side, Track, Yard, millimetres, open_end
from cpshunt.passenger.instance.network import Network
from cpshunt.passenger.instance.routes import RouteMap

_REVERSAL_SECONDS = 300
"""What a reversal counts for when gateways are compared."""
_NEARLY = 0.8
"""A gateway that serves the yard this well, as a share of the best, is as good."""
_LEAST_WIRED = 1 / 3
"""The share of the parking length that electric units must be able to get to."""
_LEAST_FOR_LONG_TRAINS = 1 / 4
"""The share that a train of several units must be able to get to, and fit on."""
_PARKING_FOR_A_DRIVER, _MOST_DRIVERS = 10_000, 3


def drivers_for(yard: Yard) -> int:
    """One driver, or more where a yard to scale has so many metres of parking that the moves are long."""
    metres = sum(track.length for track in yard.tracks if track.parking) if yard.speed else 0
    return 1 + sum(metres > more * _PARKING_FOR_A_DRIVER for more in range(1, _MOST_DRIVERS))


class Fitting:
    """What units of the `kinds` can do in the empty yard of a site."""

    def __init__(self, site: Scenario, kinds: Collection[UnitType]) -> None:
        self._site, self._yard, self._kinds = site, site.yard, kinds
        tracks = tuple(evolve(track, one_way_from=None, through=True) for track in site.yard.tracks)
        self._two_way = RouteMap(evolve(site.yard, tracks=tracks), reach_back=site.rules.reach_back)
        self._to_scale = site.yard.speed is not None
        """Such a yard comes from a map, with many ways in and tracks of all lengths. One that is written by
        hand is taken at its word.
        """
        self._parking = [track for track in site.yard.tracks if track.parking]

    @cached_property
    def gateway(self) -> tuple[str, Side]:
        """A guess: the longest track with an open end on which no train parks and no facility works.

        In a yard to scale, only those count that lead to the most parking in the least time.
        """
        worked = {track for facility in self._yard.facilities for track in facility.tracks}
        ends = {
            track: side
            for track in sorted(self._yard.tracks, key=lambda track: -track.length)
            if not track.parking and track.name not in worked and (side := open_end(track))
        }
        if not ends:
            raise InputError(
                "no track looks like a gateway; name one with --gateway, or as 'gateway' in the profile"
            )
        network = Network(self._yard)
        merits = {
            track: self._merit(network, track, side) if self._to_scale else 0 for track, side in ends.items()
        }
        best = next(track for track in ends if merits[track] >= _NEARLY * max(merits.values()))
        return best.name, ends[best]

    def _merit(self, network: Network, gateway: Track, side: Side) -> float:
        """The metres of parking track for each second that a typical unit needs to get there.

        A way counts twice if it has a wire. A gateway counts for less if two such units do not fit on it.
        """
        typical, merit = sorted(self._kinds, key=lambda kind: kind.length)[len(self._kinds) // 2], 0.0
        for kind in {typical, evolve(typical, electric=False)}:
            times = network.earliest(kind, [((gateway.name, side.other), 0)])
            direct = network.quickest_moves(gateway.name, electric=kind.electric)
            for track in self._parking:
                if seconds := [times[track.name, end] for end in Side if (track.name, end) in times]:
                    merit += track.length / direct.get(track.name, min(seconds) + _REVERSAL_SECONDS)
        return merit * min(1, gateway.length / max(1, 2 * typical.length)) ** 2

    def _reached(self, gateways: Collection[str], length: float, *, electric: bool) -> set[str]:
        """The tracks that a train can get to from some gateway, or leave by it."""
        reach = (
            self._two_way.reach(name, length=millimetres(length), electric=electric) for name in gateways
        )
        return {track for tracks in reach for track, _ in tracks}

    def lacks_wires(self, gateways: Collection[str]) -> bool:
        """Whether little of the yard is open to electric units."""
        wired, every = (
            sum(track.length for track in self._parking if track.name in reached)
            for reached in (self._reached(gateways, 0, electric=electric) for electric in (True, False))
        )
        return wired < _LEAST_WIRED * every and (self._to_scale or not wired)

    def longest_train(self, gateways: Collection[str]) -> float:
        """The length of the longest train that fits every gateway, and a parking track that it can get to.

        In a yard to scale, a train of several units must have a fair share of the parking open to it.
        """
        room = min((self._yard.track(name).length for name in gateways), default=0)
        electric = any(kind.electric for kind in self._kinds) and not self.lacks_wires(gateways)

        def parking_for(length: float) -> float:
            reached = self._reached(gateways, length, electric=electric)
            return sum(t.length for t in self._parking if t.name in reached and t.length >= length)

        lengths = sorted({min(room, track.length) for track in self._yard.tracks})
        needed = _LEAST_FOR_LONG_TRAINS * parking_for(0) if self._to_scale else 0
        # The longer a train, the less is open to it.
        fitting = lengths[: bisect(lengths, False, key=lambda length: not 0 < parking_for(length) >= needed)]
        units = [kind.length for kind in self._kinds if kind.length <= room and parking_for(kind.length)]
        return max([*fitting, *units], default=0)

    def can_get(self, kind: UnitType, task: str, gateways: Collection[str]) -> bool:
        """Whether a unit can get to a track on which the task is done, and fits there."""
        places = [facility.tracks for facility in self._yard.facilities if task in facility.tasks]
        parking = tuple(track.name for track in self._parking)
        places += [crew.tracks or parking for crew in self._site.crews if task in crew.tasks]
        reached = self._reached(gateways, kind.length, electric=kind.electric)
        names = (name for tracks in places for name in tracks)
        return any(name in reached and self._yard.track(name).length >= kind.length for name in names)

    def driving_time(self, gateways: Collection[str]) -> int:
        """The seconds in which one driver can take a train from a gateway to half of the parking tracks.

        The routes are those of the shortest train. Tracks that it cannot get to do not count.
        """
        route_map, seconds = RouteMap(self._yard), 0
        for name in set(gateways):
            routes = route_map.starting_at(name, length=0, electric=False)
            drives = [
                min(route.seconds for route in routes[t.name]) for t in self._parking if t.name in routes
            ]
            if self._yard.track(name).parking:  # no route leads to the gateway itself
                drives.append(driving_seconds(self._yard, [name]))
            seconds = max(seconds, statistics.median_low(drives or [0]))
        return seconds
