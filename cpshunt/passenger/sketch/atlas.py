"""What a train's drives cost, and what the rest of its journey will cost at least."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter

from attrs import frozen

from cpshunt.passenger.model.site import Resource, Site
from cpshunt.passenger.model.trains import Train
from cpshunt.passenger.routes import Route

FAR = 10**9


@frozen(eq=False)
class Way:
    """A route for one kind of train."""

    price: int
    seconds: int
    route: Route


class Atlas:
    """`price` is that of a route that takes so many seconds, reversals included.

    `passages` are the tracks on which a train may stop for a service but not park, such as a wash.
    """

    def __init__(self, site: Site, price: Callable[[Route, int], int]) -> None:
        self.site, self._price = site, price
        self._ways: dict[object, dict[str, list[Way]]] = {}
        self._charts: dict[object, Chart] = {}
        ends = {source.track for source in site.sources} | {sink.track for sink in site.sinks}
        self.passages = tuple(
            track.name
            for track in site.yard.tracks
            if track.name in site.standing - ends and not track.parking and track.a and track.b
        )
        self._offers: dict[tuple[str, str], list[Resource]] = {}
        for resource in site.resources:
            for task in resource.tasks:
                for track in set(resource.tracks) & {*site.parking, *self.passages}:
                    self._offers.setdefault((task, track), []).append(resource)

    def offers(self, task: str, track: str) -> list[Resource]:
        return self._offers.get((task, track), [])

    def ways(self, train: Train, origin: str) -> dict[str, list[Way]]:
        """By destination, the cheapest first. A second reversal is offered only where it is needed."""
        key = train.types, origin
        if key not in self._ways:
            self._ways[key] = {
                destination: sorted(
                    (self.way(train, r) for r in routes if r.reversals <= max(1, routes[0].reversals)),
                    key=lambda way: way.price,
                )
                for destination, routes in self.site.routes(train, origin).items()
                if routes
            }
        return self._ways[key]

    def way(self, train: Train, route: Route) -> Way:
        seconds = route.duration(train.reverse_seconds)
        price = self._price(route, seconds)
        return Way(price, seconds, route)

    def chart(self, train: Train, ends: frozenset[str], then: Chart | None = None) -> Chart:
        """For a train that is to end on one of `ends`, or to be split and go on as `then` says."""
        key = train.types, ends, then
        if key not in self._charts:
            self._charts[key] = Chart(self, train, ends, then)
        return self._charts[key]


class Chart:
    """The prospects of one kind of train in an empty yard. `tasks` are those that it still needs."""

    def __init__(self, atlas: Atlas, train: Train, ends: frozenset[str], then: Chart | None) -> None:
        self._atlas, self._train, self._ends, self._then = atlas, train, ends, then
        self._places = atlas.site.fitting(train, (*atlas.site.parking, *atlas.passages))
        self._outlooks: dict[tuple[str, frozenset[str]], int] = {}
        self._onward: dict[tuple[str, frozenset[str]], list[tuple[int, Way]]] = {}

    def outlook(self, track: str, tasks: frozenset[str]) -> int:
        if (found := self._outlooks.get((track, tasks))) is None:
            found = self._outlooks[track, tasks] = self._outlook(track, tasks)
        return found

    def _outlook(self, track: str, tasks: frozenset[str]) -> int:
        if self._then:
            return self._then.outlook(track, tasks)
        if here := self._offered(track, tasks):
            return self.outlook(track, tasks - here)
        if not tasks:
            return min(self._distance(track, end) for end in self._ends)
        places = (place for place in self._places if self._offered(place, tasks))
        return min(
            (self._distance(track, place) + self.outlook(place, tasks) for place in places), default=FAR
        )

    def _offered(self, track: str, tasks: frozenset[str]) -> set[str]:
        return {task for task in tasks if self._atlas.offers(task, track)}

    def _distance(self, origin: str, destination: str) -> int:
        ways = self._atlas.ways(self._train, origin).get(destination)
        return 0 if origin == destination else ways[0].price if ways else FAR

    def onward(self, track: str, tasks: frozenset[str]) -> list[tuple[int, Way]]:
        """The ways to a place to stand, each after the least that it and the rest cost, in that order.

        None reverses on a parking track: two ways with a stop there do the same, and spare the driver.
        """
        if (found := self._onward.get((track, tasks))) is None:
            ways = self._atlas.ways(self._train, track)
            found = self._onward[track, tasks] = sorted(
                (
                    (way.price + rest, way)
                    for place in self._places
                    if place not in self._atlas.passages or self._offered(place, tasks)
                    if place in ways and (rest := self.outlook(place, tasks)) < FAR
                    for way in ways[place]
                    if way.route.turns.isdisjoint(self._atlas.site.parking)
                ),
                key=itemgetter(0),
            )
        return found
