"""Loads a `Schedule` into the kernel's partial schedule."""

from __future__ import annotations

from itertools import product

from cpshunt.passenger.cpsat.matching import Matching
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Sink, Train
from cpshunt.passenger.kernel import data
from cpshunt.passenger.kernel.constants import (
    BREAK,
    COUPLE,
    EITHER,
    INF,
    JOIN,
    KEY_BITS,
    MOVE,
    SPLIT,
    TIE_DEPART,
    TIE_LAST,
    TURN,
)
from cpshunt.passenger.kernel.given import GivenActivities, Inexpressible, assign_lanes
from cpshunt.passenger.kernel.itineraries import ItineraryBuilder
from cpshunt.passenger.kernel.moves import SIDES
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.schedule import Itinerary, Schedule, delays, placed_blocks, trains_containing


def load(records: Records, partial: PartialSchedule, matching: Matching, schedule: Schedule) -> bool:
    """Give the partial schedule this matching, and the itineraries of the schedule, which must suit it.

    False, with no itineraries, if the kernel cannot keep their order: if a move counts on a switch that
    lies right, say. Either way, passing trains get the delays that they have in the schedule.
    """
    records.delay_passing_trains(delays(schedule))
    partial.clear()
    for block, target in matching.items():
        partial.match(records.assignments[block, target])
    partial.retime()
    empty = partial.checkpoint()
    try:
        if not schedule or _Loader(records, partial, schedule).load():
            return True
    except Inexpressible:
        pass
    partial.restore(empty)
    partial.retime()
    return False


class _Loader:
    """Builds the activities of a schedule, and orders them by their starts as the checker does."""

    def __init__(self, records: Records, partial: PartialSchedule, schedule: Schedule) -> None:
        self._records, self._partial, self._schedule = records, partial, schedule
        self._instance, self._builder = records.instance, ItineraryBuilder(records.data)
        self._kept = {
            train
            for block, target in placed_blocks(schedule).items()
            if records.assignments[block, target].block.is_kept
            for train in (block, *trains_containing(records.instance, block, [target]))
        }

    def load(self) -> bool:
        partial = self._partial
        partial.sequence = [activity for activity in partial.sequence if activity.kind != BREAK]
        for activity in partial.sequence:
            activity.key = activity.release << KEY_BITS
        trains = [
            train for kind in (Inbound, Outbound, Block) for train in self._schedule if type(train) is kind
        ]
        activities = {train: self._given(train) for train in trains}
        assign_lanes(given for own in activities.values() for given in own)
        for train in trains:
            self._build(train, self._schedule[train], activities[train])
        return partial.retime() and all(map(self._add_break, partial.breaks))

    def _add_break(self, rest: data.Activity) -> bool:
        """Add a crew's break as early as it fits, if possible with no change to the earlier plan."""
        partial, lane = self._partial, rest.claims[0]
        first = max(rest.release, rest.previous.end if rest.previous else -INF)
        ends = [
            activity.end
            for activity in lane.activities[: lane.count]
            if first < activity.end <= rest.deadline
        ]
        untouched, before = partial.change_cost, partial.sequence[:]
        for most_change, time in product((untouched, INF), (first, *ends)):
            rest.key = (time << KEY_BITS) + TIE_LAST
            partial.add(rest)
            if partial.retime() and partial.change_cost <= most_change:
                return True
            partial.sequence = before[:]
            partial.retime()
        return False

    def _given(self, train: Train) -> list[data.GivenActivity]:
        """List the activities of the train's past, and then those that the schedule adds to it."""
        past = self._records.trains[train].past
        known = {(given.kind, given.start) for given in past}
        activities = GivenActivities(self._records).of(train, self._schedule[train])
        new = [given for given in activities if (given.kind, given.start) not in known]
        # The schedule may have a parked reversal of the past at another time. It must not be made twice.
        since = max((given.start for given in past if given.kind in (MOVE, COUPLE)), default=-INF)
        if any(given.kind == TURN and given.start >= since for given in past):
            since = min((given.start for given in new if given.kind == MOVE), default=INF)
        return [*past, *(given for given in new if given.kind != TURN or given.start > since)]

    def _build(self, train: Train, itinerary: Itinerary, activities: list[data.GivenActivity]) -> None:
        records, builder, made = self._records, self._builder, self._records.trains[train]
        if isinstance(train, Block | Inbound):
            source = records.sources[train.source]
            if made.block and source.inbound.itinerary:
                builder.begin_at_split(made.block, source.inbound.itinerary)
            else:
                builder.begin_at_source(made, source, (source.time << KEY_BITS) + source.tie)
        for given in activities:
            builder.is_past = given in made.past
            self._add(train, itinerary, given)
        builder.is_past = False
        if isinstance(train, Outbound):
            self._end(train.sink, itinerary)
        elif isinstance(train, Block) and (target := itinerary.target):
            if tail := records.sinks[target.sink].outbound.itinerary:
                key = tail.activities[0].key - 1
                builder.at(key >> KEY_BITS, 0, key, None, None)
                builder.join(tail.first_heading)
            else:
                self._end(target.sink, itinerary)
        self._hold(train, itinerary, builder.itinerary)
        self._partial.place(made, builder.itinerary)

    def _hold(self, train: Train, itinerary: Itinerary, built: data.Itinerary) -> None:
        """Keep an unchanged train from doing anything sooner, and a kept one from doing it later too."""
        restrictions, is_kept = self._records.restrictions, train in self._kept
        if restrictions.prices and not list(restrictions.changes(self._instance, train, itinerary)):
            built.is_as_earlier = True
            if isinstance(train, Block) and itinerary.target:
                built.is_as_earlier = restrictions.is_as_earlier(train, itinerary.target.sink)
        if is_kept or built.is_as_earlier:
            built.loaded = itinerary
            for activity in (activity for activity in built.activities if activity.kind != JOIN):
                activity.planned = activity.early
                activity.release = max(activity.release, activity.planned)
                activity.deadline = min(activity.deadline, activity.planned if is_kept else INF)

    def _add(self, train: Train, itinerary: Itinerary, given: data.GivenActivity) -> None:
        builder, seconds = self._builder, given.end - given.start
        builder.at(given.start, seconds, (given.start << KEY_BITS) + TIE_LAST, given.lane, given.helper)
        if given.move:
            builder.move(given.move)
        elif given.task:
            builder.serve(given.task)
        elif isinstance(train, Outbound) and given.kind == COUPLE:
            track, sink = self._records.tracks[itinerary.visits[0].track], self._records.sinks[train.sink]
            builder.begin_at_coupling(sink, track, SIDES[itinerary.heading])
        elif given.kind == SPLIT:
            builder.split()
        elif builder.itinerary.heading != EITHER:
            builder.turn()
        elif given.lanes:
            raise Inexpressible

    def _end(self, sink: Sink, itinerary: Itinerary) -> None:
        """End the itinerary in its sink. Of trains that leave a track in one second, the outermost goes
        first.
        """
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
