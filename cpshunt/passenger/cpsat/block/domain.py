"""What a model may decide. Wide domains give the whole problem, narrow ones a step of the search."""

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
    """One drive, by any of `routes`, within `window`. The solver tries the drive that it `was` first."""

    routes: tuple[Route, ...]
    window: Period
    optional: bool = True
    was: Drive | None = None

    @property
    def fixed(self) -> Drive | None:
        """The drive that it was, if nothing else is left."""
        was = self.was
        if was and not self.optional and self.window == (was.start, was.end) and self.routes == (was.route,):
            return was
        return None


@frozen(kw_only=True)
class TrainDomain:
    """What one train may do: begin on one of `starts`, and take its `legs` in order.

    A split or coupling lies within `window`. With `in_turn`, only the last legs may be left out, which
    loses nothing where all legs offer the same routes. `blocking_penalties` price a long stay on a track.

    Where the weights allow such things, its departure is `late` by so many seconds, least and most, and it
    may leave the required tasks named in `droppable` undone; None is any.

    With `short_reversals`, it does not park by drawing out a reversal. Its services move by no more than
    `service_slide` seconds, if that is given.
    """

    starts: tuple[str, ...]
    legs: tuple[LegDomain, ...]
    window: Period
    targets: tuple[Target, ...] = ()
    in_turn: bool = False
    blocking_penalties: Mapping[str, int] = field(factory=dict)
    was: Itinerary | None = None
    late: tuple[int, int] = (0, 0)
    droppable: Collection[str] | None = None
    short_reversals: bool = False
    service_slide: int | None = None


@frozen(kw_only=True)
class Domain:
    """Every unit of the blocks in `trains` is planned, unless `ejection` gives a price for leaving it out.

    No more than `most_ejected` of the blocks that have an itinerary may lose it.
    The sinks that are `due` are filled, or cancelled whole. None are while a schedule is still being built.
    For each source and sink that has no train, a driver is kept free in its `reserved` period, unless
    `reservation_price` is paid, and its track in the period in which it is `expected`, if that is cheap.

    Nothing changes outside `window`. The `rest` of the schedule is too far from it to matter, and stays as
    it is. A train that is split or coupled out there is in both `rest` and `trains`, for the sake of a part.
    Passing trains keep their `delays`, but for those that are `retimed`.
    The trains of an `inherited` schedule may count on switches that others have set, though it is incomplete.
    """

    trains: Mapping[Train, TrainDomain]
    ejection: Mapping[str, int] = field(factory=dict)
    most_ejected: int | None = None
    due: Collection[Sink] | None = None
    reserved: Mapping[Source | Sink, Period] = field(factory=dict)
    reservation_price: int | None = None
    expected: Mapping[Source | Sink, Period] = field(factory=dict)
    window: Period | None = None
    rest: Schedule = field(factory=dict)
    delays: Mapping[Passer, int] = field(factory=dict)
    retimed: Collection[Passer] = ()
    inherited: bool = False
    restrictions: Restrictions = UNRESTRICTED

    def is_settled(self, start: int, end: int) -> bool:
        """Whether something that happened in this period must stay as it was."""
        return self.window is not None and not self.window.holds(start, end)

    @property
    def size(self) -> int:
        return sum(len(leg.routes) for train_domain in self.trains.values() for leg in train_domain.legs)


def pruned(train_domain: TrainDomain, ends: Collection[str]) -> TrainDomain:
    """Without the routes that lie on no way from a start to one of `ends`."""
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
