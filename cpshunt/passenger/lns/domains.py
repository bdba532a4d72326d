"""The domains of one train in a CP-SAT step: fixed, sliding in time, or choosing its tracks anew."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from random import Random
from typing import TypeAlias

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.cpsat.block.domain import LegDomain, TrainDomain, pruned
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.estimates import simplest
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Target, Train
from cpshunt.passenger.params import DOMAINS
from cpshunt.passenger.schedule import Drive, Itinerary, Visit

Layers: TypeAlias = list[tuple[Sequence[str], Drive | None]]
"""The tracks to which each leg in turn may lead, with the drive that it now is, if any."""


def fixed_leg(drive: Drive) -> LegDomain:
    return LegDomain((drive.route,), Period(drive.start, drive.end), optional=False, was=drive)


def with_routes_of(drives: Sequence[Drive], leg: LegDomain) -> LegDomain:
    """Add to a leg the routes of those drives that join the same two tracks as one of its own."""
    pairs = {(route.origin, route.destination) for route in leg.routes}
    more = [drive.route for drive in drives if (drive.route.origin, drive.route.destination) in pairs]
    return evolve(leg, routes=tuple(dict.fromkeys([*leg.routes, *more])))


def as_it_was(instance: Instance, train: Train, was: Itinerary, targets: Sequence[Target]) -> TrainDomain:
    """The domain in which a train makes the same drives at the same times. Services may still move."""
    return TrainDomain(
        starts=(was.visits[0].track,),
        legs=tuple(map(fixed_leg, was.drives)),
        window=Period(instance.scenario.start, instance.scenario.end),
        targets=tuple(targets),
        late=(was.late, was.late),
        droppable={task.name for task in train.tasks} - {service.task for service in was.services},
    )


def kept(instance: Instance, train: Train, was: Itinerary, in_yard: Period, slide: int) -> TrainDomain:
    """The domain in which a train keeps its tracks, but may `slide` in time and take a parallel route."""

    def around(start: int, end: int) -> Period:
        return Period(max(in_yard.start, start - slide), min(in_yard.end, end + slide))

    legs = []
    for drive, before, after in zip(was.drives, was.visits, was.visits[1:], strict=False):
        routes = _parallel(instance, train, drive.route) if slide else (drive.route,)
        longest = max(drive.end - drive.start, *(route.duration(train.reverse_seconds) for route in routes))
        window = around(drive.start, drive.end)
        if drive.start == in_yard.start and _is_passing(instance, before):
            window = Period(drive.start, min(in_yard.end, drive.start + longest))
        elif drive.end == in_yard.end and not was.late and _is_passing(instance, after):
            window = Period(max(in_yard.start, drive.end - longest), drive.end)
        legs.append(LegDomain(routes, window, optional=False, was=drive))
    return TrainDomain(
        starts=(was.visits[0].track,),
        legs=tuple(legs),
        window=around(*was.recomposition) if was.recomposition else in_yard,
        targets=(was.target,) if was.target else (),
        was=was,
        late=(0 if slide else was.late, was.late),
        droppable={task.name for task in train.tasks}.difference(service.task for service in was.services),
    )


def _is_passing(instance: Instance, visit: Visit) -> bool:
    return visit.track not in instance.standing and visit.track not in instance.platforms and not visit.turn


def _parallel(instance: Instance, train: Train, route: Route) -> tuple[Route, ...]:
    """The route, others between the same ends of its tracks and, if it is a detour, the straight ones."""
    found = instance.routes(train, route.origin).get(route.destination, [])
    others = [other for other in found if other.mirrors == route.mirrors]
    same_ends = [other for other in others if (other.exit, other.entry) == (route.exit, route.entry)]
    straight = [other for other in simplest(others) if other.reversals < route.reversals]
    return tuple(dict.fromkeys([route, *simplest(same_ends)[: DOMAINS.routes], *straight[: DOMAINS.routes]]))


def layered(
    instance: Instance,
    train: Train,
    starts: Sequence[str],
    layers: Iterable[tuple[Sequence[str], Drive | None]],
    ends: Collection[str],
    in_yard: Period,
    rng: Random,
) -> TrainDomain:
    """The domain in which a train drives to one track of each layer in turn, or skips the layer.

    A layer comes with the drive that leads to it now, if any.
    """
    chosen: dict[tuple[str, str], list[Route]] = {}
    closed = {part for when, parts in instance.traffic.closures if when.meets(*in_yard) for part in parts}

    def between(origin: str, destination: str) -> list[Route]:
        if (origin, destination) not in chosen:
            found = instance.routes(train, origin).get(destination, [])
            some = _some_routes(found, rng)
            if closed and all(route.parts & closed for route in some):
                some += _some_routes([route for route in found if not route.parts & closed], rng)
            chosen[origin, destination] = some
        return chosen[origin, destination]

    legs = []
    origins = dict.fromkeys(starts)
    for tracks, drive in layers:
        routes = [route for origin in origins for track in tracks for route in between(origin, track)]
        if drive and drive.route not in routes:
            routes.append(drive.route)
        legs.append(LegDomain(tuple(routes), in_yard, was=drive))
        origins |= dict.fromkeys(tracks)
    return pruned(TrainDomain(starts=tuple(starts), legs=tuple(legs), window=in_yard), ends)


def _some_routes(routes: list[Route], rng: Random) -> list[Route]:
    """Pick the simplest routes for each order of the units, and now and then a detour."""
    some = []
    for mirrors in (False, True):
        best = simplest([route for route in routes if route.mirrors == mirrors])
        some += best if len(best) <= DOMAINS.routes else rng.sample(best, DOMAINS.routes)
    detours = simplest([route for route in routes if route not in some])
    if detours and rng.random() < DOMAINS.detour:
        some.append(rng.choice(detours))
    return some
