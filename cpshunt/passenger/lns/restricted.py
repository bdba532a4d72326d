"""Narrows or widens a train's domain to suit the restrictions: its past, earlier tracks and fixed tracks."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from random import Random

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.cpsat.block.domain import LegDomain, TrainDomain
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Train
from cpshunt.passenger.lns.domains import Layers, fixed_leg, layered, with_routes_of
from cpshunt.passenger.params import DOMAINS
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Drive, is_complete


class RestrictedDomains:
    """Turns the domain that a step offers a train into one that keeps to the restrictions."""

    def __init__(self, instance: Instance, restrictions: Restrictions, train: Train, rng: Random) -> None:
        self._instance, self._restrictions, self._train, self._rng = instance, restrictions, train, rng
        self._earlier, self._past = restrictions.earlier_of(instance, train), restrictions.past.get(train)
        self._pinned = restrictions.longest_stay_of(train)
        self._done = self._past.drives if self._past else ()
        self._ahead = self._earlier.drives[len(self._done) :] if self._earlier else ()

    def kept(self, offered: TrainDomain) -> TrainDomain:
        """Restrict a train that keeps its tracks. Each drive may also go back to what it was earlier."""
        if self._earlier:
            legs = [_or_as_earlier(leg, self._ahead) for leg in offered.legs[len(self._done) :]]
            window, recomposition = offered.window, self._earlier.recomposition or offered.window
            window = Period(min(window.start, recomposition.start), max(window.end, recomposition.end))
            offered = evolve(offered, legs=(*map(fixed_leg, self._done), *legs), window=window)
        return self._with_one_route(offered)

    def freed(self, offered: TrainDomain) -> TrainDomain:
        """Restrict a train that the step has freed."""
        if self._train in self._restrictions.tracks:
            offered = self._over_fixed_tracks(offered)
        elif self._restrictions.prices or self._pinned:
            offered = evolve(self._after_the_past(offered), blocking_penalties={})
        return self._with_one_route(offered)

    def near(self, drives: Sequence[Drive], parking: Sequence[str], width: int) -> Layers:
        """Make layers of these drives' destinations with `width` alternatives, and one layer more."""
        instance, rng, others = self._instance, self._rng, list(dict.fromkeys(parking))
        workplaces = [instance.workplaces(self._train, task.name) for task in self._train.tasks]

        def some(tracks: Sequence[str]) -> list[str]:
            return rng.sample(tracks, min(len(tracks), width))

        layers: Layers = []
        for drive in drives:
            track = drive.route.destination
            alike = min((tracks for tracks in workplaces if track in tracks), key=len, default=others)
            layers.append(([track, *(some(alike) if track in instance.standing else ())], drive))
        layers.insert(rng.randrange(max(1, len(layers))), (some(others), None))
        return layers

    def _after_the_past(self, offered: TrainDomain) -> TrainDomain:
        train, restrictions, done = self._train, self._restrictions, self._done
        offered = evolve(self._as_late_as_earlier(offered), starts=self._starts(offered))
        if train in restrictions.finished:
            return evolve(offered, legs=tuple(map(fixed_leg, done)))
        layers, ends = self._layers(offered)
        here = [done[-1].route.destination] if done else offered.starts
        first, last = offered.window
        period = Period(min(max(first, restrictions.free_from.get(train, first)), last), last)
        future = layered(self._instance, train, here, layers, ends, period, self._rng)
        legs = (*map(fixed_leg, done), *(with_routes_of(self._ahead, leg) for leg in future.legs))
        return evolve(offered, starts=offered.starts if done else future.starts, legs=legs)

    def _as_late_as_earlier(self, offered: TrainDomain) -> TrainDomain:
        train, earlier = self._train, self._earlier
        sink = (
            train.sink if isinstance(train, Outbound) else earlier and earlier.target and earlier.target.sink
        )
        if not earlier or not sink or not earlier.late:
            return offered
        window = Period(offered.window.start, max(offered.window.end, sink.time + earlier.late))
        return evolve(offered, window=window, late=(0, max(offered.late[1], earlier.late)))

    def _layers(self, offered: TrainDomain) -> tuple[Layers, list[str]]:
        """Choose the layers after the past, from the earlier plan or the offer, and the tracks to end on."""
        instance, rng, ahead, pinned = self._instance, self._rng, self._ahead, self._pinned
        layers: Layers = [([route.destination for route in leg.routes], leg.was) for leg in offered.legs]
        parking = [track for tracks, _ in layers for track in tracks if track in instance.parking]
        ends = self._ends(offered, [*parking, *offered.starts, *pinned])
        if (
            self._earlier
            and is_complete(self._train, self._earlier)
            and rng.random() < DOMAINS.earlier_tracks
        ):
            layers = self.near(ahead, parking, DOMAINS.alternatives)
            layers += [] if ahead and ahead[-1].route.destination not in instance.parking else [(ends, None)]
        else:
            layers = self._still_needed(layers) or [(ends, None)]
        if pinned and isinstance(self._train, Block):
            layers.insert(rng.randrange(len(layers)), (pinned, None))
        known = [t for t in (*(drive.route.destination for drive in ahead), *pinned) if t in instance.parking]
        extras = [*(rng.sample(known, min(1, len(known))) for _ in layers[:-1]), ends]
        widened = zip(layers, extras, strict=True)
        return [(list(dict.fromkeys([*tracks, *more])), was) for (tracks, was), more in widened], ends

    def _starts(self, offered: TrainDomain) -> tuple[str, ...]:
        """The tracks on which the train may begin: where its split or coupling is, was or is pinned to be."""
        instance, train, restrictions = self._instance, self._train, self._restrictions
        recomposition, index = train, 0
        if isinstance(train, Block) and train.is_cut:
            recomposition, index = instance.inbound[train.source], -1
        elif isinstance(train, Block | Inbound):
            return (train.source.track,)
        earlier, past = restrictions.earlier_of(instance, recomposition), restrictions.past.get(recomposition)
        if past and past.recomposition:
            return (past.tracks[index],)
        old = [itinerary.tracks[index] for itinerary in (earlier, past) if itinerary]
        tracks = [track for track in (*offered.starts, *old, *self._pinned) if track in instance.parking]
        return tuple(instance.fitting(train, list(dict.fromkeys(tracks))))

    def _ends(self, offered: TrainDomain, tracks: list[str]) -> list[str]:
        """The tracks to end on. A train that is split, coupled or left there may use any of `tracks`."""
        instance, train = self._instance, self._train
        if isinstance(train, Outbound):
            return [train.sink.track]
        tracks = [*(itinerary.tracks[-1] for itinerary in (self._earlier, self._past) if itinerary), *tracks]
        ends = []
        for target in offered.targets:
            is_coupled = isinstance(train, Block) and train.is_coupled(target)
            if is_coupled and (joined := self._restrictions.earlier.get(instance.outbound[target.sink])):
                tracks.append(joined.tracks[0])
            ends.append("" if is_coupled else target.sink.track)
        if not ends or "" in ends:
            ends += [track for track in tracks if track in instance.parking]
        return [track for track in dict.fromkeys(ends) if track]

    def _still_needed(self, layers: Layers) -> Layers:
        """Drop the layers for services that are over, and the one that follows each."""
        if self._past is None or not self._done:
            return layers
        over = [set(self._instance.workplaces(self._train, service.task)) for service in self._past.services]
        skipped = {i + step for i, (tracks, _) in enumerate(layers) if set(tracks) in over for step in (0, 1)}
        return [
            (tracks, None if was and was.start <= self._done[-1].start else was)
            for index, (tracks, was) in enumerate(layers)
            if index not in skipped or index == len(layers) - 1
        ]

    def _over_fixed_tracks(self, offered: TrainDomain) -> TrainDomain:
        """Lead the train over its fixed tracks. Only where it goes from the last depends on its target."""
        train, tracks = self._train, self._restrictions.tracks[self._train]
        if isinstance(train, Inbound) or (isinstance(train, Block) and not train.is_cut):
            tracks = (train.source.track, *tracks)
        tracks = tuple(track for track, _ in itertools.groupby(tracks))
        legs = [self._leg(offered, origin, [end]) for origin, end in itertools.pairwise(tracks)]
        ends = [train.sink.track] if isinstance(train, Outbound) else []
        if isinstance(train, Block):
            ends = [
                tracks[-1] if train.is_coupled(target) or target.sink.anywhere else target.sink.track
                for target in offered.targets
            ]
        if away := [end for end in dict.fromkeys(ends) if end != tracks[-1]]:
            legs.append(evolve(self._leg(offered, tracks[-1], away), optional=tracks[-1] in ends))
        return evolve(offered, starts=tracks[:1], legs=tuple(legs))

    def _leg(self, offered: TrainDomain, origin: str, ends: Sequence[str]) -> LegDomain:
        routes = [route for end in ends for route in self._routes(origin, end)]
        drives = offered.was.drives if offered.was else ()
        same = [drive for drive in drives if drive.route.origin == origin and drive.route.destination in ends]
        routes = list(dict.fromkeys([*routes, *(drive.route for drive in same)]))
        return LegDomain(tuple(routes), offered.window, optional=False, was=same[0] if same else None)

    def _with_one_route(self, offered: TrainDomain) -> TrainDomain:
        if not self._restrictions.one_route:
            return offered
        legs = []
        for leg in offered.legs:
            ways = dict.fromkeys((route.origin, route.destination) for route in leg.routes)
            routes = [route for origin, end in ways for route in self._routes(origin, end)]
            legs.append(
                evolve(leg, routes=tuple(dict.fromkeys([*routes, *([leg.was.route] if leg.was else [])])))
            )
        return evolve(offered, legs=tuple(legs))

    def _routes(self, origin: str, end: str) -> list[Route]:
        return self._restrictions.open_routes(self._instance.routes(self._train, origin).get(end, []))


def _or_as_earlier(leg: LegDomain, drives: Iterable[Drive]) -> LegDomain:
    route = leg.routes[0]
    alike = [d for d in drives if (d.route.origin, d.route.destination) == (route.origin, route.destination)]
    if not alike:
        return leg
    old = min(alike, key=lambda drive: abs(drive.start - leg.window.start))
    window = Period(min(leg.window.start, old.start), max(leg.window.end, old.end))
    return evolve(leg, routes=tuple(dict.fromkeys([*leg.routes, old.route])), window=window)
