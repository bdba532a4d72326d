"""Puts together the itineraries of trains, one activity after another."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    ARRIVE,
    COUPLE,
    DEPART,
    EITHER,
    FINISH,
    INF,
    JOIN,
    MOVE,
    SERVICE,
    SPLIT,
    START,
    TIE_DEPART,
    TIE_LAST,
    TURN,
    B,
)
from cpshunt.passenger.kernel.data import (
    Activity,
    Block,
    Data,
    Itinerary,
    Move,
    Resource,
    Sink,
    Source,
    Track,
    Train,
    TrainTask,
)


class ItineraryBuilder:
    """Builds the `itinerary` of a `train`. A `begin` method starts one, and the others each add an activity.

    Call `at` and set `is_past` before each. A parked train reverses by itself where it has to.
    """

    train: Train
    itinerary: Itinerary
    is_past: bool
    _data: Data
    _track: Track
    _previous: Activity | None
    _start: int
    _duration: int
    _key: int
    _lane: Resource | None
    _helper: Resource | None

    def __init__(self, data: Data) -> None:
        self._data, self.is_past = data, False

    def at(self, start: int, duration: int, key: int, lane: Resource | None, helper: Resource | None) -> None:
        """Set the time and the resources of the next activity."""
        self._start, self._duration, self._key, self._lane, self._helper = start, duration, key, lane, helper

    def begin_at_source(self, train: Train, source: Source, key: int) -> None:
        is_initial = source.entry == EITHER
        self._begin(train, Itinerary(source.heading, 0, None, 0, 0), source.track)
        self.at(source.time, 0, key, None, None)
        activity = self._add(START if is_initial else ARRIVE, source.track.touched)
        activity.release = activity.deadline = source.time
        activity.tie, activity.due = source.tie, source.time + source.stand
        activity.destination, activity.entry = source.track, B if is_initial else source.entry
        self.itinerary.entered = activity

    def begin_at_split(self, block: Block, head: Itinerary) -> None:
        assert head.entered is not None and head.entered.destination is not None
        itinerary = Itinerary(head.heading, head.flipped, head.entered, block.rank(head.flipped), head.done)
        self._begin(block.train, itinerary, head.entered.destination)
        self._previous = head.activities[len(head.activities) - 1]

    def begin_at_coupling(self, sink: Sink, track: Track, heading: int) -> None:
        """Start an outbound train. Its coupling is never made sooner, so that later blocks can reach it."""
        self._begin(sink.outbound, Itinerary(heading, 0, None, 0, 0), track)
        self._add(COUPLE, []).release = self._start

    def move(self, move: Move) -> None:
        activity, itinerary = self._add(MOVE, move.claims), self.itinerary
        self._leave(activity, move.exit)
        activity.waiting = self._data.waiting_cost(self._duration - move.seconds)
        activity.deadline = min(activity.deadline, self.train.moves_until - self._duration)
        activity.move, activity.destination, activity.entry = move, move.destination, move.entry
        activity.to_place, self._track = move.destination.place, move.destination
        for quiet in self._data.quiet:
            self._keep_side(activity, quiet.start)
            self._keep_side(activity, quiet.end)
        itinerary.entered, itinerary.rank = activity, 0
        itinerary.heading, itinerary.flipped = 1 - move.entry, itinerary.flipped ^ move.mirrors

    def turn(self) -> None:
        self._charge_waiting(self._add(TURN, []), self.train.turn_need)
        self.itinerary.heading = 1 - self.itinerary.heading

    def serve(self, task: TrainTask) -> None:
        activity = self._add(SERVICE, self._track.worked)
        activity.task, activity.release = task, max(activity.release, task.release)
        activity.deadline = min(activity.deadline, task.deadline)
        self.itinerary.done |= task.bit
        self._charge_waiting(activity, task.seconds)

    def split(self) -> None:
        self._add(SPLIT, [])

    def join(self, heading: int) -> None:
        activity = self._add(JOIN, [])
        self._face(activity, heading)
        self._charge_undone(activity)

    def end(self, sink: Sink) -> None:
        previous, is_final = self._previous, sink.exit == EITHER
        activity = self._add(FINISH if is_final else DEPART, [] if is_final else self._track.touched)
        self._leave(activity, sink.exit)
        self._charge_undone(activity)
        activity.tie = TIE_LAST if is_final else TIE_DEPART
        activity.due, activity.final_position = sink.time, sink.position
        activity.release, activity.deadline = max(activity.release, sink.time), self._start
        assert previous is not None
        if self.train.block is not None and not is_final:  # within a second, departures come first
            activity.release = max(activity.release, self.train.block.source.time + 1)
        if previous.kind == ARRIVE or previous.kind == START:
            activity.lag = max(activity.lag, 0 if is_final else 1)
        if sink.stand > 0 and not self._track.parking:
            activity.most_wait = INF
            if previous.kind != ARRIVE:
                previous.release = max(previous.release, sink.time - sink.stand - previous.duration)
        if self.train.sink is not None:  # it must end up with its slots from A to B
            self.itinerary.first_flipped, self.itinerary.flipped = self.itinerary.flipped, 0

    def _begin(self, train: Train, itinerary: Itinerary, track: Track) -> None:
        self.train, self.itinerary, self._track, self._previous = train, itinerary, track, None

    def _add(self, kind: int, claims: list[Resource]) -> Activity:
        activity, previous = Activity(kind, self.train, self._duration, self._key), self._previous
        activity.claims, activity.lane, activity.helper = claims[:], self._lane, self._helper
        if self._lane is not None:
            activity.claims.append(self._lane)
        if self._helper is not None:
            activity.claims.append(self._helper)
        activity.from_place = activity.to_place = self._track.place
        activity.deadline = self._data.end - self._duration
        activity.release = -INF if self.train.is_finished else self.train.free_from
        for resource in activity.claims:
            self._keep_between_blocked(activity, resource)
        if previous is not None:
            activity.previous, activity.lag = previous, previous.duration
            if not self._track.parking:
                activity.most_wait = previous.due - previous.release if previous.kind == ARRIVE else 0
        if self.is_past:
            activity.release = activity.deadline = self._start
            activity.is_past, activity.lag, activity.most_wait = True, 0, INF
        self.itinerary.activities.append(activity)
        self._previous = activity
        return activity

    def _keep_between_blocked(self, activity: Activity, resource: Resource) -> None:
        """Keep the activity between the same two blocked periods. Overtime may not grow."""
        index = resource.next_blocked(self._start)
        activity.release = max(activity.release, resource.free_from)
        if index > 0:
            activity.release = max(activity.release, resource.blocked[index - 1].end)
        if index < len(resource.blocked):
            last = resource.blocked[index].start - self._duration
            may_overrun = activity.kind == SERVICE and resource.overtime > 0
            activity.deadline = min(activity.deadline, max(last, self._start) if may_overrun else last)

    def _keep_side(self, activity: Activity, time: int) -> None:
        if self._start >= time:
            activity.release = max(activity.release, time)
        else:
            activity.deadline = min(activity.deadline, time - 1)

    def _leave(self, activity: Activity, side: int) -> None:
        itinerary = self.itinerary
        activity.origin, activity.exit = self._track, side
        activity.entered, activity.rank = itinerary.entered, itinerary.rank
        if itinerary.leaves is None:
            itinerary.leaves = activity
        if side != EITHER:
            self._face(activity, side)

    def _face(self, activity: Activity, side: int) -> None:
        itinerary, previous, seconds = self.itinerary, activity.previous, self.train.mobility.turn_seconds
        if itinerary.heading == EITHER:
            itinerary.first_heading = side
        elif itinerary.heading != side and previous is not None and not activity.is_past:
            is_long_service = previous.kind == SERVICE and previous.duration >= seconds
            activity.turns = True
            activity.lag += 0 if self._data.reverse_during_service and is_long_service else seconds
            activity.release = max(activity.release, self.train.free_from + seconds)
        itinerary.heading = side

    def _charge_waiting(self, activity: Activity, need: int) -> None:
        if not self._track.parking:
            activity.waiting = self._data.waiting_cost(activity.duration - need)

    def _charge_undone(self, activity: Activity) -> None:
        for task in self.train.tasks:
            if not task.bit & self.itinerary.done:
                activity.penalty += task.price
