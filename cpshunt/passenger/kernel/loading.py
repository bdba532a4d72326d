"""From a schedule of the CP-SAT model to the kernel's partial schedule."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import define

from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.routes import route_along
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Sink, Train
from cpshunt.passenger.kernel import data
from cpshunt.passenger.kernel.constants import (
    BREAK,
    COUPLE,
    EITHER,
    FAR,
    KEY_BITS,
    MOVE,
    SERVICE,
    SPLIT,
    TIE_DEPART,
    TIE_LAST,
    TURN,
)
from cpshunt.passenger.kernel.itineraries import ItineraryBuilder
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.records import SIDES, Records
from cpshunt.passenger.lns.matching import Matching
from cpshunt.passenger.schedule import Drive, Itinerary, Schedule, Visit, delays, move_times


@define
class _Step:
    """An activity from `start` to `end`, which needs one of the `lanes` and one of the `helpers`."""

    kind: int
    start: int
    end: int
    lanes: list[data.Resource]
    helpers: list[data.Resource]
    move: data.Move | None = None
    job: data.Job | None = None
    lane: data.Resource | None = None
    helper: data.Resource | None = None


class _Inexpressible(Exception):
    pass


def load(records: Records, partial: PartialSchedule, matching: Matching, schedule: Schedule) -> bool:
    """Give the partial schedule this matching, and the itineraries of the schedule, which must suit it.

    False, with no itineraries, if the kernel cannot keep their order: if a move counts on a switch that
    lies right, say. Either way, passing trains get the delays that they have in the schedule.
    """
    records.delay_passing_trains(delays(schedule))
    partial.clear()
    for block, target in matching.items():
        partial.match(records.options[block, target])
    partial.retime()
    empty = partial.snapshot()
    try:
        if not schedule or _Loader(records, partial, schedule).load():
            return True
    except _Inexpressible:
        pass
    partial.restore(empty)
    partial.retime()
    return False


class _Loader:
    """Activities get the order in which they start, which is the checker's."""

    def __init__(self, records: Records, partial: PartialSchedule, schedule: Schedule) -> None:
        self._records, self._partial, self._schedule = records, partial, schedule
        self._instance, self._builder = records.instance, ItineraryBuilder(records.data)
        self._lanes = {resource.name: lanes for resource, lanes in records.resources.lanes.items()}

    def load(self) -> bool:
        partial = self._partial
        partial.sequence = [activity for activity in partial.sequence if activity.kind != BREAK]
        for activity in partial.sequence:
            activity.key = activity.release << KEY_BITS
        trains = [
            train for kind in (Inbound, Outbound, Block) for train in self._schedule if type(train) is kind
        ]
        steps = {train: list(self._steps(train, self._schedule[train])) for train in trains}
        _assign_lanes([step for own in steps.values() for step in own])
        for train in trains:
            self._build(train, self._schedule[train], steps[train])
        return partial.retime() and all(map(self._add_break, partial.breaks))

    def _add_break(self, rest: data.Activity) -> bool:
        """As early as it fits."""
        partial, lane = self._partial, rest.claims[0]
        first = max(rest.release, rest.previous.end if rest.previous else -FAR)
        ends = [duty.end for duty in lane.activities[: lane.count] if first < duty.end <= rest.deadline]
        for time in (first, *ends):
            rest.key = (time << KEY_BITS) + TIE_LAST
            partial.add(rest)
            if partial.retime():
                return True
            partial.sequence.remove(rest)
        return False

    def _steps(self, train: Train, itinerary: Itinerary) -> Iterator[_Step]:
        if isinstance(train, Outbound) and itinerary.joint:
            yield self._driven(COUPLE, *itinerary.joint, itinerary.crew)
        for visit, drive in zip(itinerary.visits, (*itinerary.drives, None), strict=True):
            yield from sorted(self._visit(train, visit), key=lambda step: (step.start, step.end))
            yield from self._drive(train, drive) if drive else ()
        if isinstance(train, Inbound) and itinerary.joint:
            yield self._driven(SPLIT, *itinerary.joint, itinerary.crew)

    def _driven(self, kind: int, start: int, end: int, crew: str | None) -> _Step:
        made = self._records.data
        return _Step(kind, start, end, self._lanes[crew] if crew else made.drivers, made.permits)

    def _visit(self, train: Train, visit: Visit) -> Iterator[_Step]:
        if visit.turn and visit.track not in self._instance.parking:
            yield self._driven(TURN, *visit.turn, visit.crew)
        jobs = {job.task: job for job in self._records.trains[train].jobs}
        for work in visit.works:
            if work.task not in jobs:
                raise _Inexpressible
            helpers = self._lanes[work.crew] if work.crew and work.crew != work.resource else []
            yield _Step(
                SERVICE, work.start, work.end, self._lanes[work.resource], helpers, job=jobs[work.task]
            )

    def _drive(self, train: Train, drive: Drive) -> Iterator[_Step]:
        instance = self._instance
        routes, times = [drive.route], [(drive.start, drive.end)]
        if not drive.route.covers:
            routes = [route_along(instance.yard, path) for path in drive.route.moves]
            times = list(move_times(instance.yard, train, drive))
        elif instance.scenario.rules.quiet_hours:
            raise _Inexpressible
        for index, (route, (start, end)) in enumerate(zip(routes, times, strict=True)):
            if index and route.origin not in instance.parking:
                yield self._driven(TURN, times[index - 1][1], start, drive.crew)
            step = self._driven(MOVE, start, end, drive.crew)
            step.move = self._records.move(train, route)
            yield step

    def _build(self, train: Train, itinerary: Itinerary, steps: list[_Step]) -> None:
        records, builder, made = self._records, self._builder, self._records.trains[train]
        if isinstance(train, Block | Inbound):
            source = records.sources[train.source]
            if made.block and source.inbound.itinerary:
                builder.begin_at_split(made.block, source.inbound.itinerary)
            else:
                builder.begin_at_source(made, source, (source.time << KEY_BITS) + source.tie)
        for step in steps:
            self._add(train, itinerary, step)
        if isinstance(train, Outbound):
            self._end(train.sink, itinerary)
        elif isinstance(train, Block) and (target := itinerary.target):
            if tail := records.sinks[target.sink].outbound.itinerary:
                key = tail.activities[0].key - 1
                builder.at(key >> KEY_BITS, 0, key, None, None)
                builder.join(tail.first_heading)
            else:
                self._end(target.sink, itinerary)
        self._partial.place(made, builder.itinerary)

    def _add(self, train: Train, itinerary: Itinerary, step: _Step) -> None:
        builder, seconds = self._builder, step.end - step.start
        if step.move:
            can_wait = step.move.origin.parking or step.move.destination.parking
            seconds = step.move.seconds if can_wait else max(seconds, step.move.seconds)
        builder.at(step.start, seconds, (step.start << KEY_BITS) + TIE_LAST, step.lane, step.helper)
        if step.move:
            builder.move(step.move)
        elif step.job:
            builder.serve(step.job)
        elif isinstance(train, Outbound) and step.kind == COUPLE:
            track, sink = self._records.tracks[itinerary.visits[0].track], self._records.sinks[train.sink]
            builder.begin_at_coupling(sink, track, SIDES[itinerary.heading])
        elif step.kind == SPLIT:
            builder.split()
        elif builder.itinerary.heading == EITHER:
            raise _Inexpressible
        else:
            builder.turn()

    def _end(self, sink: Sink, itinerary: Itinerary) -> None:
        """Of trains that leave a track in one second, the outermost goes first."""
        time, outward = sink.time + itinerary.late, -1 if sink.exit is Side.A else 1
        ahead = sum(
            other.visits[-1].track == sink.track and outward * other.position > outward * itinerary.position
            for other in (self._schedule.values() if self._instance.leaves_with_another(sink) else ())
            if other.visits
        )
        self._builder.at(
            time, 0, (time << KEY_BITS) + (TIE_DEPART + ahead if sink.exit else TIE_LAST), None, None
        )
        self._builder.end(self._records.sinks[sink])


def _assign_lanes(steps: list[_Step]) -> None:
    """In order of time, each takes a lane that has been free longest."""
    free_from: dict[data.Resource, int] = {}

    def take(lanes: list[data.Resource], until: int) -> data.Resource | None:
        lane = min(lanes, key=lambda lane: free_from.get(lane, -FAR), default=None)
        if lane:
            free_from[lane] = until
        return lane

    for step in sorted(steps, key=lambda step: (step.start, step.end)):
        step.lane, step.helper = take(step.lanes, step.end), take(step.helpers, step.end)
