"""The domain of a model: what it may decide.

A wide domain gives the whole problem, and a narrow one a step of the search. Wherever a field is called
`was`, it holds the current schedule's choice, which the solver gets as a hint.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from attrs import evolve, field, frozen

from cpshunt.clock import Period
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Passer, Sink, Source, Target, Train
from cpshunt.passenger.restrictions import UNRESTRICTED, Restrictions
from cpshunt.passenger.schedule import Drive, Itinerary, Schedule


@frozen
class LegDomain:
    """One drive that a train may make, by any of `routes` and within `window`."""

    routes: tuple[Route, ...]
    window: Period
    optional: bool = True
    was: Drive | None = None

    @property
    def fixed(self) -> Drive | None:
        """The drive that it was, if the domain leaves no other choice."""
        was = self.was
        if was and not self.optional and self.window == (was.start, was.end) and self.routes == (was.route,):
            return was
        return None


@frozen(kw_only=True)
class TrainDomain:
    """What one train may do: begin on one of the tracks `starts`, and take its `legs` in order."""

    starts: tuple[str, ...]
    legs: tuple[LegDomain, ...]
    window: Period
    """The period in which its split or coupling lies."""
    targets: tuple[Target, ...] = ()
    in_turn: bool = False
    """Whether only the last legs may be left out. That loses nothing if all legs offer the same routes."""
    blocking_penalties: Mapping[str, int] = field(factory=dict)
    """The price of a long stay on each track."""
    was: Itinerary | None = None
    late: tuple[int, int] = (0, 0)
    """The least and most seconds by which its departure is late, if the weights allow any."""
    droppable: Collection[str] | None = None
    """The required tasks that it may leave undone, if the weights allow any. None means all."""
    short_reversals: bool = False
    """Whether it is kept from parking by drawing out a reversal."""
    service_slide: int | None = None
    """The most seconds by which its services may move, if there is a limit."""


@frozen(kw_only=True)
class Domain:
    """The trains of a model, what each may do, and what is held fixed around them."""

    trains: Mapping[Train, TrainDomain]
    ejection: Mapping[str, int] = field(factory=dict)
    """The units that may be left out, each with its price. All other units of the blocks are planned."""
    most_ejected: int | None = None
    """How many of the blocks that have an itinerary may lose it."""
    due: Collection[Sink] | None = None
    """The sinks that must be filled or cancelled whole. None while a schedule is still being built."""
    reserved: Mapping[Source | Sink, Period] = field(factory=dict)
    """When to keep a driver free for each arrival or departure, as long as it has no train."""
    reservation_price: int | None = None
    """The price of breaking one such reservation. None forbids that."""
    expected: Mapping[Source | Sink, Period] = field(factory=dict)
    """When to keep the platform of such an arrival or departure free, unless a penalty is paid."""
    window: Period | None = None
    """Nothing changes outside this period."""
    rest: Schedule = field(factory=dict)
    """The itineraries that are too far from the window to matter, and stay as they are.

    A train that is split or coupled out there is also in `trains`, if one of its blocks is.
    """
    delays: Mapping[Passer, int] = field(factory=dict)
    """The present delays of passing trains."""
    retimed: Collection[Passer] = ()
    """The passing trains whose delays may change."""
    inherited: bool = False
    """Whether the search began from a given schedule. Its trains may count on switches that others set."""
    restrictions: Restrictions = UNRESTRICTED

    def is_settled(self, start: int, end: int) -> bool:
        """Whether something that happened in this period must stay as it was."""
        return self.window is not None and not self.window.holds(start, end)

    @property
    def keeps_drivers(self) -> bool:
        """Whether no driver may newly change in a saw movement. A search for any plan at all allows that."""
        return self.due is not None and not any(train.in_turn for train in self.trains.values())

    @property
    def size(self) -> int:
        """The number of routes to choose from, as a measure of the model's size."""
        return sum(len(leg.routes) for train_domain in self.trains.values() for leg in train_domain.legs)


def pruned(train_domain: TrainDomain, ends: Collection[str]) -> TrainDomain:
    """The domain without the routes that lie on no way from a start to one of the tracks `ends`."""
    reached = set(train_domain.starts)
    forward = []
    for leg in train_domain.legs:
        routes = [route for route in leg.routes if route.origin in reached]
        forward.append(routes)
        reached = {route.destination for route in routes} | (reached if leg.optional else set())
    wanted = set(ends)
    legs: list[LegDomain] = []
    for leg, routes in zip(reversed(train_domain.legs), reversed(forward), strict=True):
        useful: Sequence[Route] = [route for route in routes if route.destination in wanted]
        if useful or not leg.optional:
            legs.insert(0, evolve(leg, routes=tuple(useful)))
        wanted = {route.origin for route in useful} | (wanted if leg.optional else set())
    return evolve(train_domain, starts=tuple(t for t in train_domain.starts if t in wanted), legs=tuple(legs))
