"""From a schedule of the CP-SAT model to the kernel's partial schedule."""

from __future__ import annotations

from cpshunt.passenger.cpsat.matching import Matching
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Sink, Train
from cpshunt.passenger.kernel import data
from cpshunt.passenger.kernel.constants import (
    BREAK,
    COUPLE,
    EITHER,
    FAR,
    JOIN,
    KEY_BITS,
    MOVE,
    SPLIT,
    TIE_DEPART,
    TIE_LAST,
    TURN,
)
from cpshunt.passenger.kernel.itineraries import ItineraryBuilder
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.records import SIDES, Records
from cpshunt.passenger.kernel.steps import Inexpressible, Steps, assign_lanes
from cpshunt.passenger.schedule import Itinerary, Schedule, delays, placed_blocks, trains_containing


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
    except Inexpressible:
        pass
    partial.restore(empty)
    partial.retime()
    return False


class _Loader:
    """Activities get the order in which they start, which is the checker's."""

    def __init__(self, records: Records, partial: PartialSchedule, schedule: Schedule) -> None:
        self._records, self._partial, self._schedule = records, partial, schedule
        self._instance, self._builder = records.instance, ItineraryBuilder(records.data)
        self._kept = {
            train
            for block, target in placed_blocks(schedule).items()
            if records.options[block, target].block.is_kept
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
        steps = {train: self._steps(train) for train in trains}
        assign_lanes(step for own in steps.values() for step in own)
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

    def _steps(self, train: Train) -> list[data.Step]:
        """Those of its past, and then the others."""
        past = self._records.trains[train].past
        known = {(step.kind, step.start) for step in past}
        steps = Steps(self._records).of(train, self._schedule[train])
        past_turn = max((step.start for step in past if step.kind == TURN), default=-FAR)
        last_move = max((step.start for step in past if step.kind in (MOVE, COUPLE)), default=-FAR)
        new = [step for step in steps if (step.kind, step.start) not in known]
        next_move = min((step.start for step in new if step.kind == MOVE), default=FAR)
        # A schedule need not give a parked reversal of the past its true time.
        since = next_move if past_turn >= last_move and past_turn > -FAR else last_move
        return [*past, *(step for step in new if step.kind != TURN or step.start > since)]

    def _build(self, train: Train, itinerary: Itinerary, steps: list[data.Step]) -> None:
        records, builder, made = self._records, self._builder, self._records.trains[train]
        if isinstance(train, Block | Inbound):
            source = records.sources[train.source]
            if made.block and source.inbound.itinerary:
                builder.begin_at_split(made.block, source.inbound.itinerary)
            else:
                builder.begin_at_source(made, source, (source.time << KEY_BITS) + source.tie)
        for step in steps:
            builder.is_past = step in made.past
            self._add(train, itinerary, step)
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
        """A train that is as in the earlier plan does nothing sooner, and one that is kept nothing later."""
        restrictions, is_kept = self._records.restrictions, train in self._kept
        if restrictions.prices and not any(
            True for _ in restrictions.changes(self._instance, train, itinerary)
        ):
            target = itinerary.target
            built.is_as_earlier = not (isinstance(train, Block) and target) or restrictions.is_as_earlier(
                train, target.sink
            )
        if is_kept or built.is_as_earlier:
            built.loaded = itinerary
            for activity in (activity for activity in built.activities if activity.kind != JOIN):
                activity.planned = activity.early
                activity.release = max(activity.release, activity.planned)
                activity.deadline = min(activity.deadline, activity.planned if is_kept else FAR)

    def _add(self, train: Train, itinerary: Itinerary, step: data.Step) -> None:
        builder, seconds = self._builder, step.end - step.start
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
        elif builder.itinerary.heading != EITHER:
            builder.turn()
        elif step.lanes:
            raise Inexpressible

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
