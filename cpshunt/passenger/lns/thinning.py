"""Of many routes, those that lie on the cheapest itineraries if other trains are ignored.

A step can then consider many tracks and still have a small model.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from random import Random
from typing import TypeAlias

from attrs import evolve

from cpshunt.passenger.cpsat.block.domain import TrainDomain, pruned
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Train

_State: TypeAlias = tuple[str, int, bool]
"""A track, the tasks whose tracks have been visited as a bit mask, and whether the units are mirrored."""
_Arc: TypeAlias = tuple[_State, _State, Route | None, int]
"""From one state to another, by a route or by leaving a leg out, and its cost."""

_NOISE, _CROWDING = 0.5, 0.3
"""As shares of the cheapest route: the most toll on an empty track, and what each train there adds."""


def random_tolls(
    instance: Instance, freedom: TrainDomain, crowds: Mapping[str, int], rng: Random
) -> dict[str, int]:
    """What makes tracks dearer in one step, so that steps differ and favour the emptier tracks."""
    routes = [route for leg in freedom.legs for route in leg.routes]
    unit = min(map(instance.route_cost, routes), default=0) or 100
    return {
        track: int(unit * rng.random() * (_NOISE + _CROWDING * crowds.get(track, 0)))
        for track in dict.fromkeys(route.destination for route in routes)
    }


def thinned(
    instance: Instance,
    train: Train,
    freedom: TrainDomain,
    ends: Collection[str],
    tasks: Sequence[str],
    most: int,
    tolls: Mapping[str, int],
) -> TrainDomain:
    """With about `most` routes and the present ones. An itinerary must pass a track for each of `tasks`.

    The cheapest from each start to each end is always kept, since other trains have a say in those.
    """
    if sum(len(leg.routes) for leg in freedom.legs) <= most:
        return freedom
    offers: dict[str, int] = defaultdict(int)
    for index, task in enumerate(tasks):
        for track in instance.workplaces(train, task):
            offers[track] |= 1 << index
    excess: dict[tuple[int, Route], float] = {}
    for start in freedom.starts:
        layers, costs = _forward(instance, train, freedom, (start, offers[start], False), offers, tolls)
        goals = {s: -cost for s, cost in costs[-1].items() if s[0] in ends and s[1] == 2 ** len(tasks) - 1}
        for key, extra in _backward(layers, costs, goals):
            excess[key] = min(extra, excess.get(key, math.inf))
    if not excess:
        return freedom
    limit = sorted(excess.values())[:most][-1]
    legs = []
    for index, leg in enumerate(freedom.legs):
        was = leg.was.route if leg.was else None
        kept = (r for r in leg.routes if r is was or excess.get((index, r), math.inf) <= limit)
        legs.append(evolve(leg, routes=tuple(kept)))
    return pruned(evolve(freedom, legs=tuple(legs)), ends)


def _forward(
    instance: Instance,
    train: Train,
    freedom: TrainDomain,
    first: _State,
    offers: dict[str, int],
    tolls: Mapping[str, int],
) -> tuple[list[list[_Arc]], list[dict[_State, int]]]:
    """The arcs of each leg, and the least cost of each state before, between and after the legs."""
    has_order = len(train.types) > 1
    layers, costs = [], [{first: 0}]
    for leg in freedom.legs:
        leaving = defaultdict(list)
        for route in leg.routes:
            leaving[route.origin].append((route, instance.route_cost(route) + tolls[route.destination]))
        arcs: list[_Arc] = []
        for state in costs[-1]:
            track, visited, mirrored = state
            if leg.optional:
                arcs.append((state, state, None, 0))
            for route, cost in leaving[track]:
                end = route.destination
                after = end, visited | offers[end], has_order and mirrored != route.mirrors
                arcs.append((state, after, route, cost))
        reached: dict[_State, int] = {}
        for state, after, _, cost in arcs:
            if (total := costs[-1][state] + cost) < reached.get(after, math.inf):
                reached[after] = total
        layers.append(arcs)
        costs.append(reached)
    return layers, costs


def _backward(
    layers: list[list[_Arc]], costs: list[dict[_State, int]], ahead: dict[_State, int]
) -> Iterator[tuple[tuple[int, Route], int]]:
    """For each route of each leg, how much dearer than need be an itinerary that takes it is."""
    for index in reversed(range(len(layers))):
        before: dict[_State, int] = {}
        for state, after, route, cost in layers[index]:
            if after in ahead:
                rest = cost + ahead[after]
                if rest < before.get(state, math.inf):
                    before[state] = rest
                if route:
                    yield (index, route), costs[index][state] + rest
        ahead = before
