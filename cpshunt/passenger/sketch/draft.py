"""A conflict-free plan for some of the blocks, kept as orders of work. Its times are free to slide."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from attrs import Factory, define, frozen

from cpshunt.passenger.model.schedule import Period
from cpshunt.passenger.model.site import Resource, Site
from cpshunt.passenger.model.trains import Block, Sink, Source, Target, Train
from cpshunt.passenger.routes import Route
from cpshunt.passenger.sketch.timing import Activity, Arc, add_arcs, in_order, time_all, unlink
from cpshunt.passenger.yard import Side

Lane: TypeAlias = tuple[Resource, int] | None
"""One of the things that a facility or crew can do at once. None is the driver."""

_EARLY = attrgetter("early")


class Chore(NamedTuple):
    activity: Activity
    task: str
    resource: Resource


@define(eq=False)
class Stop:
    """A train's time on one track, from the activity that brings it until the one that takes it away.

    The parts of a train take up its room before a split and after a coupling, so its own `length` is 0
    there. `rank` orders the parts that came together, from A to B, and `offset` those that go together.
    With no `exit`, it never leaves.
    """

    track: str
    enter: Activity
    entry: Side
    rank: int
    length: int
    leave: Activity
    exit: Side | None = None
    offset: int = 0
    turns: bool = False
    chores: list[Chore] = Factory(list)


@define(eq=False)
class Journey:
    """One train: a stop before, between and after its moves. With no `heading`, it may set off either way.

    `flipped` says whether its units run from B to A at first, and `ends_flipped` at last.
    """

    train: Train
    heading: Side | None
    flipped: bool
    ends_flipped: bool = False
    stops: list[Stop] = Factory(list)
    moves: list[tuple[Activity, Route]] = Factory(list)
    arcs: list[Arc] = Factory(list)
    joint: Activity | None = None
    target: Target | None = None
    cost: int = 0

    @property
    def since(self) -> int:
        return self.stops[0].enter.early

    @property
    def until(self) -> int:
        return max(self.arcs[-1][1].early, self.stops[-1].leave.early)

    def activities(self) -> list[Activity]:
        chores = [chore.activity for stop in self.stops for chore in stop.chores]
        return [*(move for move, _ in self.moves), *chores, *([self.joint] if self.joint else [])]


@frozen
class Addition:
    """New journeys, and where in which lane each of their activities goes, in the order of the journeys."""

    journeys: list[Journey]
    places: list[tuple[Lane, int, Activity]]


@frozen
class Snapshot:
    journeys: Mapping[Train, Journey]
    lanes: Mapping[Lane, Sequence[Activity]]
    activities: Sequence[Activity]
    times: Sequence[int]

    @classmethod
    def of(cls, journeys: Mapping[Train, Journey], lanes: Mapping[Lane, Sequence[Activity]]) -> Snapshot:
        """With each activity at its earliest."""
        activities = in_order(activity for queue in lanes.values() for activity in queue)
        return cls(journeys, lanes, activities, [activity.early for activity in activities])


class Draft:
    """Every arrival and departure is an activity of the driver. While its train is missing, that activity
    lasts for its `reserved` period.
    """

    def __init__(self, site: Site, reserved: Mapping[Source | Sink, Period]) -> None:
        self.site, self._reserved = site, reserved
        self.events = {event: Activity(0, event.time, event.time) for event in _in_timetable_order(site)}
        self.journeys: dict[Train, Journey] = {}
        self.lanes: dict[Lane, list[Activity]] = {}
        self.stops: dict[str, list[Stop]] = {}
        self.passings: dict[str, list[tuple[Activity, int]]] = {}
        self._served: set[Source | Sink] = set()
        self.restore(Snapshot.of({}, {None: list(self.events.values())}))

    @property
    def cost(self) -> int:
        return sum(journey.cost for journey in self.journeys.values())

    def snapshot(self) -> Snapshot:
        return Snapshot.of(dict(self.journeys), {lane: tuple(queue) for lane, queue in self.lanes.items()})

    def restore(
        self, snapshot: Snapshot, without: Iterable[Block] = (), window: Period | None = None
    ) -> None:
        """Only what lies in the `window` can slide, and only blocks that live within it may be added."""
        start, end = window or (self.site.scenario.start, self.site.scenario.end)
        self.journeys = dict(snapshot.journeys)
        dropped = {activity for journey in self._take_out(set(without)) for activity in journey.activities()}
        for activity, time in zip(snapshot.activities, snapshot.times, strict=True):
            activity.early = activity.late = time
        free = snapshot.activities[bisect_left(snapshot.times, start) : bisect_right(snapshot.times, end)]
        near = [j for j in self.journeys.values() if j.since <= end and start <= j.until]
        arcs = [arc for journey in near for arc in journey.arcs]
        self.lanes = defaultdict(list)
        for lane, queue in snapshot.lanes.items():
            queue = self.lanes[lane] = [activity for activity in queue if activity not in dropped]
            first, last = bisect_left(queue, start, key=_EARLY), bisect_right(queue, end, key=_EARLY)
            unlink(queue := queue[max(0, first - 1) : last + 1])
            arcs += [(first, second, 0) for first, second in pairwise(queue)]
        self._reserve()
        time_all([activity for activity in free if activity not in dropped], arcs)
        self.stops, self.passings = defaultdict(list), defaultdict(list)
        self._enter(near)

    def _take_out(self, blocks: Collection[Block]) -> list[Journey]:
        """A split or coupling goes with the last of its blocks."""
        site, journeys = self.site, self.journeys
        gone = [journeys.pop(block) for block in blocks if block in journeys]
        self._served = {
            end
            for train, journey in journeys.items()
            if isinstance(train, Block) and journey.target
            for end in (train.source, journey.target.sink)
        }
        joints: list[Train] = [site.inbound[b.source] for b in blocks if b.source not in self._served]
        joints += [
            site.outbound[j.target.sink] for j in gone if j.target and j.target.sink not in self._served
        ]
        return gone + [journeys.pop(joint) for joint in joints if joint in journeys]

    def _reserve(self) -> None:
        for event, activity in self.events.items():
            period = None if event in self._served else self._reserved.get(event)
            start, end = period or (event.time, event.time)
            activity.reset(end - start, start, start)

    def add(self, block: Block, target: Target, addition: Addition) -> bool:
        """False, with nothing changed, if the times do not work out."""
        lanes = {lane: self.lanes[lane][:] for lane, _, _ in addition.places}
        for lane, index, activity in sorted(addition.places, key=lambda place: place[1])[::-1]:
            lanes[lane].insert(index, activity)
        arcs = [arc for journey in addition.journeys for arc in journey.arcs]
        for lane, _, activity in addition.places:
            queue = lanes[lane]
            index = queue.index(activity)
            arcs += [(first, second, 0) for first, second in pairwise(queue[max(0, index - 1) : index + 2])]
        events = [(self.events[event], event.time) for event in (block.source, target.sink)]
        held = [(activity.seconds, activity.first) for activity, _ in events]
        for activity, time in events:
            activity.reset(0, time, time)
        if not add_arcs(arcs):
            for (activity, _), (seconds, start) in zip(events, held, strict=True):
                activity.reset(seconds, start, start)
            return False
        self.lanes.update(lanes)
        self.journeys |= {journey.train: journey for journey in addition.journeys}
        self._enter(addition.journeys)
        return True

    def _enter(self, journeys: Iterable[Journey]) -> None:
        """Driving through a track takes all of its length; reversing on it takes the train's."""
        room = self.site.room
        for index, activity in enumerate(self.lanes[None]):
            activity.index = index
        for journey in journeys:
            for stop in journey.stops:
                if stop.length:
                    self.stops[stop.track].append(stop)
            for move, route in journey.moves:
                for track in route.through:
                    self.passings[track].append((move, room[track]))
                for track in route.turns:
                    self.passings[track].append((move, journey.train.length))


def _in_timetable_order(site: Site) -> list[Source | Sink]:
    """Within a second: initial trains, departures, arrivals, and then final trains from the A end."""

    def order(event: Source | Sink) -> tuple[int, int, int]:
        if isinstance(event, Source):
            return event.time, 2 if event.entry else 0, event.rank
        return event.time, 1 if event.exit else 3, event.position or 0

    events: list[Source | Sink] = [*site.sources, *site.sinks]
    return sorted(events, key=order)
