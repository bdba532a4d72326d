"""Holds the search of stages 2 and 3 to what stage 1 has fixed."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from random import Random

from attrs import evolve, frozen

from cpshunt.engine.formula import FALSE, constant
from cpshunt.passenger.cpsat.block.domain import LegDomain, TrainDomain
from cpshunt.passenger.cpsat.block.variables import Model, ServiceChoice
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Target, Train
from cpshunt.passenger.lns.domains import layered
from cpshunt.passenger.lns.guide import Guide
from cpshunt.passenger.modes.staged.maintenance import Booking
from cpshunt.passenger.modes.staged.outline import Outline
from cpshunt.passenger.modes.staged.strategies import Decision

SLIP_SECONDS = 1800
"""How far a fixed task may move in time, since stage 1 only guessed how long the moves take."""
_ALTERNATIVES = 5
"""Routes between two fixed tracks, for each order of the units: the k shortest of section 5.4."""
_WIDTH = 3


@frozen
class Fixing(Guide):
    """With `one_route`, there is one way between two tracks for each order of the units."""

    instance: Instance
    outline: Outline
    fixed: Decision
    rng: Random
    one_route: bool

    def targets(self, block: Block, targets: Sequence[Target]) -> Sequence[Target]:
        if block not in self.outline.matching:
            return ()
        if Decision.MATCHING in self.fixed:
            return [target for target in targets if target == self.outline.matching[block]]
        return [target for target in targets if self._is_parked_for(block, target)]

    def freedom(self, train: Train, freedom: TrainDomain, *, freed: bool) -> TrainDomain:
        if freed and Decision.PARKING in self.fixed:
            freedom = self._over_fixed_tracks(train, freedom)
        elif freed and Decision.MAINTENANCE in self.fixed and isinstance(train, Block):
            freedom = self._over_booked_tracks(train, freedom)
        if Decision.MAINTENANCE in self.fixed and isinstance(train, Block) and freedom.droppable is not None:
            unbooked = {job.task for job in train.jobs} - {b.task for b in self.outline.bookings[train]}
            freedom = evolve(freedom, droppable={*freedom.droppable, *unbooked})
        if self.one_route:
            freedom = evolve(freedom, legs=tuple(self._with_one_route(train, leg) for leg in freedom.legs))
        return freedom

    def extend(self, model: Model) -> None:
        if Decision.MAINTENANCE in self.fixed:
            for train, life in model.lives.items():
                booked = self.outline.bookings.get(train, ()) if isinstance(train, Block) else ()
                for service in life.services:
                    _hold_to(model, service, next((b for b in booked if b.task == service.job.task), None))

    def _is_parked_for(self, block: Block, target: Target) -> bool:
        parking = self.outline.parking
        if block.is_coupled(target):
            return parking[block][-1:] == parking.get(self.instance.outbound[target.sink])
        return not target.sink.anywhere or bool({*parking[block][-1:]} & {*self.instance.parking})

    def _over_fixed_tracks(self, train: Train, freedom: TrainDomain) -> TrainDomain:
        """Every track of the train in turn. Only where it goes from the last depends on its target."""
        tracks = self.outline.parking[train]
        if isinstance(train, Inbound) or (isinstance(train, Block) and not train.is_cut):
            tracks = (train.source.track, *tracks)
        tracks = tuple(track for track, _ in itertools.groupby(tracks))
        legs = [self._leg(train, freedom, origin, [end]) for origin, end in itertools.pairwise(tracks)]
        ends = [train.sink.track] if isinstance(train, Outbound) else []
        if isinstance(train, Block):
            ends = [
                tracks[-1] if train.is_coupled(target) or target.sink.anywhere else target.sink.track
                for target in freedom.targets
            ]
        if away := [end for end in dict.fromkeys(ends) if end != tracks[-1]]:
            legs.append(evolve(self._leg(train, freedom, tracks[-1], away), optional=tracks[-1] in ends))
        return evolve(freedom, starts=tracks[:1], legs=tuple(legs))

    def _leg(self, train: Train, freedom: TrainDomain, origin: str, ends: Sequence[str]) -> LegDomain:
        routes = [
            route
            for end, mirrors in itertools.product(ends, (False, True))
            for route in self._routes(train, origin, end, mirrors=mirrors)[:_ALTERNATIVES]
        ]
        drives = freedom.was.drives if freedom.was else ()
        same = [drive for drive in drives if drive.route.origin == origin and drive.route.destination in ends]
        routes = list(dict.fromkeys([*routes, *(drive.route for drive in same)]))
        return LegDomain(tuple(routes), freedom.window, optional=False, was=same[0] if same else None)

    def _over_booked_tracks(self, block: Block, freedom: TrainDomain) -> TrainDomain:
        """A block that is planned afresh visits its booked tracks, and may park before and after each."""
        booked = [track for track, _ in itertools.groupby(b.track for b in self.outline.bookings[block])]
        if not booked or not freedom.legs or any(leg.was for leg in freedom.legs):
            return freedom
        offered = dict.fromkeys(route.destination for leg in freedom.legs for route in leg.routes)
        others = [track for track in offered if track in self.instance.parking and track not in booked]
        present = [visit.track for visit in freedom.was.visits[1:]] if freedom.was else []
        parking = [*self.rng.sample(others, min(len(others), _WIDTH)), *(t for t in others if t in present)]
        parking = list(dict.fromkeys(parking))
        ends = list(dict.fromkeys(route.destination for route in freedom.legs[-1].routes))
        stops = [parking, *(layer for track in booked for layer in ([track], parking)), ends]
        if any(target.sink.anywhere for target in freedom.targets):
            stops, ends = (
                stops[:-1],
                [*parking, *(track for track in booked if track in self.instance.parking)],
            )
        layers = [(tracks, None) for tracks in stops]
        rebuilt = layered(self.instance, block, freedom.starts, layers, ends, freedom.window, self.rng)
        return evolve(freedom, starts=rebuilt.starts, legs=rebuilt.legs)

    def _with_one_route(self, train: Train, leg: LegDomain) -> LegDomain:
        ways = dict.fromkeys((route.origin, route.destination, route.mirrors) for route in leg.routes)
        firsts = (self._routes(train, origin, end, mirrors=mirrors)[0] for origin, end, mirrors in ways)
        return evolve(leg, routes=tuple(dict.fromkeys([*firsts, *([leg.was.route] if leg.was else [])])))

    def _routes(self, train: Train, origin: str, end: str, *, mirrors: bool) -> list[Route]:
        return [
            route for route in self.instance.routes(train, origin).get(end, []) if route.mirrors == mirrors
        ]


def _hold_to(model: Model, service: ServiceChoice, booking: Booking | None) -> None:
    """The task is done as it was booked or, if that is allowed, not at all."""
    formula = model.formula
    if booking is None:
        formula.clause(~service.done)
        return
    for stay, resource, chosen in service.options:
        formula.clause(
            ~chosen, stay.tracks.get(booking.track, FALSE) if resource.name == booking.resource else FALSE
        )
    for crew, chosen in service.duty.crews.items():
        if booking.crew not in (None, crew.name):
            formula.clause(~chosen)
    formula.at_most(constant(booking.start - SLIP_SECONDS), service.span.start, service.done)
    formula.at_most(service.span.start, constant(booking.start + SLIP_SECONDS), service.done)
