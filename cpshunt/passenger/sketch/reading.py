"""From a complete schedule of the block model to a draft."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.passenger.model.pricing import undone_cost
from cpshunt.passenger.model.schedule import Itinerary, Period, Schedule, Visit
from cpshunt.passenger.model.trains import Block, Inbound, Outbound, Train
from cpshunt.passenger.sketch.atlas import Atlas
from cpshunt.passenger.sketch.draft import Chore, Draft, Journey, Lane, Snapshot, Stop
from cpshunt.passenger.sketch.pathfinder import rank
from cpshunt.passenger.sketch.timing import Activity, in_order
from cpshunt.passenger.yard import Side


class _Unfit(Exception):
    """The schedule does something that a draft cannot."""


def snapshot_of(schedule: Schedule, draft: Draft, atlas: Atlas) -> Snapshot | None:
    """None if it does what no draft can, such as turn where it may not park, or drive two trains at once."""
    try:
        return _Reader(schedule, draft, atlas).snapshot()
    except _Unfit:
        return None


def _idle_seconds(stop: Stop) -> int:
    return stop.leave.early - stop.enter.end - sum(chore.activity.seconds for chore in stop.chores)


class _Reader:
    def __init__(self, schedule: Schedule, draft: Draft, atlas: Atlas) -> None:
        self._schedule, self._site, self._events, self._atlas = schedule, draft.site, draft.events, atlas
        self._journeys: dict[Train, Journey] = {}
        self._driver = list(draft.events.values())
        self._chores: list[Chore] = []
        for index, (event, activity) in enumerate(draft.events.items()):
            activity.reset(0, event.time, event.time)
            activity.index = index

    def snapshot(self) -> Snapshot:
        for train in sorted(self._schedule, key=lambda train: isinstance(train, Block)):
            self._journeys[train] = self._journey(train, self._schedule[train])
        lanes: dict[Lane, list[Activity]] = defaultdict(list, {None: in_order(self._driver)})
        if any(first.end > second.early for first, second in zip(lanes[None], lanes[None][1:], strict=False)):
            raise _Unfit
        for service, _, resource in sorted(self._chores, key=lambda chore: chore.activity.early):
            queues = (lanes[resource, number] for number in range(resource.capacity))
            next(queue for queue in queues if not queue or queue[-1].end <= service.early).append(service)
        return Snapshot.of(self._journeys, lanes)

    def _activity(self, period: Period, within: tuple[int, int] | None = None) -> Activity:
        opens, closes = within or (self._site.scenario.start, self._site.scenario.end)
        seconds = period.end - period.start
        activity = Activity(seconds, opens, closes - seconds)
        activity.early = period.start
        return activity

    def _journey(self, train: Train, was: Itinerary) -> Journey:
        journey = Journey(train, was.heading, was.flipped, was.flipped, target=was.target)
        if was.joint:
            journey.joint = self._activity(was.joint)
            self._driver.append(journey.joint)
        done, stop = self._beginning(journey, was)
        for visit, drive in zip(was.visits, (*was.drives, None), strict=True):
            done = self._visit(journey, stop, visit, done)
            if drive:
                route, period = drive.route, Period(drive.start, drive.end)
                anchored = not {route.origin, route.destination} <= set(self._site.parking)
                move = self._activity(period, period if anchored else None)
                journey.arcs.append((done, move, stop.turns * train.reverse_seconds))
                journey.moves.append((move, route))
                journey.cost += self._atlas.way(train, route).price
                journey.ends_flipped ^= route.mirrors
                self._driver.append(move)
                stop.leave, stop.exit = move, route.exit
                done, stop = move, Stop(route.destination, move, route.entry, 0, train.length, move)
        journey.arcs.append((done, self._ending(journey, stop), stop.turns * train.reverse_seconds))
        if isinstance(train, Block):
            journey.cost += undone_cost(self._site, self._schedule, train)
        unparked = (stop for stop in journey.stops if stop.track not in self._site.parking)
        if was.late or any(_idle_seconds(stop) for stop in unparked):
            raise _Unfit
        return journey

    def _beginning(self, journey: Journey, was: Itinerary) -> tuple[Activity, Stop]:
        train, track = journey.train, was.visits[0].track
        if isinstance(train, Outbound):
            assert journey.joint
            if len(was.drives) > 1:
                raise _Unfit
            return journey.joint, Stop(track, journey.joint, Side.A, 0, 0, journey.joint)
        assert isinstance(train, Inbound | Block)
        head = self._journeys.get(self._site.inbound[train.source])
        if isinstance(train, Block) and head and head.joint:
            last = head.stops[-1]
            order = rank(train, head.ends_flipped)
            return head.joint, Stop(track, last.enter, last.entry, order, train.length, last.enter)
        event = self._events[train.source]
        return event, Stop(track, event, train.source.entry or Side.B, 0, train.length, event)

    def _visit(self, journey: Journey, stop: Stop, visit: Visit, done: Activity) -> Activity:
        journey.stops.append(stop)
        stop.turns = visit.turn is not None
        can_wait = stop.track in self._site.parking
        if not can_wait and not visit.works:
            stop.length = 0
        if not can_wait and (visit.turn or (visit.works and stop.track not in self._atlas.passages)):
            raise _Unfit
        for work in sorted(visit.works, key=lambda work: work.start):
            resource = next(r for r in self._site.resources if r.name == work.resource)
            periods = [p for p in resource.hours or () if p[0] <= work.start and work.end <= p[1]]
            if resource.hours and not periods:
                raise _Unfit
            period = Period(work.start, work.end)
            service = self._activity(period, next(iter(periods), None) if can_wait else period)
            stop.chores.append(Chore(service, work.task, resource))
            self._chores.append(stop.chores[-1])
            journey.arcs.append((done, service, 0))
            done = service
        return done

    def _ending(self, journey: Journey, stop: Stop) -> Activity:
        train, target = journey.train, journey.target
        if isinstance(train, Inbound):
            assert journey.joint
            stop.length = 0
            return journey.joint
        if target and (tail := self._journeys.get(self._site.outbound[target.sink])):
            assert tail.joint
            stop.leave, stop.exit, stop.offset = tail.stops[0].leave, tail.stops[0].exit, target.offset
            return tail.joint
        sink = train.sink if isinstance(train, Outbound) else target and target.sink
        assert sink
        if sink.exit is None and (sink.position is not None or not target):
            raise _Unfit
        stop.leave, stop.exit = self._events[sink], sink.exit
        return stop.leave
