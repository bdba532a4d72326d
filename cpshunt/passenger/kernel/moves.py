"""The moves that each train can make, as records of the kernel."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import (
    Block,
    Inbound,
    Outbound,
    Train,
)
from cpshunt.passenger.kernel import data as kernel
from cpshunt.passenger.kernel.constants import EITHER, A, B
from cpshunt.passenger.kernel.resources import Resources
from cpshunt.passenger.restrictions import Restrictions

SIDES = {Side.A: A, Side.B: B, None: EITHER}


class Moves:
    """Makes moves from an instance's routes. Trains that can go the same ways share one of `mobilities`."""

    def __init__(self, instance: Instance, restrictions: Restrictions, resources: Resources) -> None:
        self._instance, self._restrictions, self._resources = instance, restrictions, resources
        self._tracks = resources.tracks
        self._claims: dict[Route, list[kernel.Resource]] = {}
        self.mobilities: dict[object, kernel.Mobility] = {}

    def mobility(self, train: Train) -> kernel.Mobility:
        instance, restrictions = self._instance, self._restrictions
        stops = frozenset(instance.fitting(train, list(instance.room)))
        length = instance.scenario.rules.reach_back and train.length
        key = (
            train if train in restrictions.tracks else (stops, train.electric, train.reverse_seconds, length)
        )
        if key not in self.mobilities:
            mobility = self.mobilities[key] = kernel.Mobility()
            mobility.turn_seconds = train.reverse_seconds
            mobility.moves = [
                [
                    self.move(train, route)
                    for route in self._routes(train, origin)
                    if route.destination in stops
                ]
                if origin in stops
                else []
                for origin in self._tracks
            ]
        return self.mobilities[key]

    def _routes(self, train: Train, origin: str) -> list[Route]:
        """List single moves, and the saw movements that are more than their moves, as the train reaches back.

        A train with fixed tracks gets whole routes from each to the next, as it may stand nowhere between.
        """
        instance, restrictions, rules = self._instance, self._restrictions, self._instance.scenario.rules
        if train in restrictions.tracks:
            ends = [end for start, end in self._fixed_legs(train) if start == origin]
            routes = [route for end in ends for route in instance.routes(train, origin).get(end, [])]
        else:
            routes = list(instance.single_moves(origin, electric=train.electric))
            if rules.reach_back:
                routes += [r for found in instance.routes(train, origin).values() for r in found if r.covers]
        routes = [route for route in routes if not (route.reversals and rules.quiet_hours)]
        if restrictions.one_route or train in restrictions.tracks:
            ends = list(dict.fromkeys(route.destination for route in routes))
            return [
                r
                for end in ends
                for r in restrictions.open_routes([r for r in routes if r.destination == end])
            ]
        return routes

    def _fixed_legs(self, train: Train) -> Iterable[tuple[str, str]]:
        """List the pairs of tracks that a train with fixed tracks drives between, from source to sink."""
        tracks = self._restrictions.tracks[train]
        if isinstance(train, Block | Inbound):
            tracks = (train.source.track, *tracks)
        sinks = [train.sink] if isinstance(train, Outbound) else []
        if isinstance(train, Block):
            sinks = [target.sink for target in self._restrictions.targets_of(self._instance, train)]
        return dict.fromkeys([*pairwise(tracks), *((tracks[-1], sink.track) for sink in sinks)])

    def move(self, train: Train, route: Route) -> kernel.Move:
        instance, move = self._instance, kernel.Move()
        move.route = route
        move.origin, move.destination = self._tracks[route.origin], self._tracks[route.destination]
        move.exit, move.entry, move.mirrors = SIDES[route.exit], SIDES[route.entry], int(route.mirrors)
        throws = sum(len(instance.timing(path)[1]) for path in route.moves) * instance.yard.throw_seconds
        move.seconds, move.cost = route.duration(train.reverse_seconds) + throws, instance.route_cost(route)
        if route not in self._claims:
            self._claims[route] = self._resources.claims(route.moves)
        move.parks = any(self._tracks[track].parking for track in route.stops)
        move.claims = self._claims[route]
        move.through = [self._tracks[name] for name in sorted(route.through | route.turns)]
        return move
