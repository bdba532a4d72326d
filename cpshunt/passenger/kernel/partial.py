"""A partial schedule: a matching for all units, and conflict-free itineraries for some of its blocks."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    BREAK,
    DEPART,
    EITHER,
    FAR,
    FINISH,
    KEY_BITS,
    MOVE,
    SERVICE,
    TIE_DEPART,
    TIE_LAST,
)
from cpshunt.passenger.kernel.data import Activity, Block, Data, Itinerary, Option, Resource, Sink, Train
from cpshunt.passenger.kernel.timing import Timing


class Snapshot:
    """Enough to go back to a partial schedule. Its itineraries are never changed, so they are shared.

    `missing` is the loss of the blocks that are not placed.
    """

    sequence: list[Activity]
    options: list[Option]
    trains: list[Train]
    itineraries: list[Itinerary]
    cost: int
    effort: int
    missing: int


class PartialSchedule:
    """It fixes the order of the activities on each resource, and leaves their times as free as that allows.

    `sequence` holds all of them, by their earliest end. `options` is the matching. `cost` is that of a
    plan, as far as it goes, plus the `change_cost`.
    `effort` has the drivers' time in place of the price of the moves. All that
    depends on times is right only after `retime`.
    """

    data: Data
    sequence: list[Activity]
    options: list[Option]
    finishes: list[Activity]
    breaks: list[Activity]
    cost: int
    change_cost: int
    effort: int
    move_effort: int
    counts_trains: bool
    _timing: Timing

    def __init__(self, data: Data, move_effort: int) -> None:
        self.data, self.move_effort, self._timing = data, move_effort, Timing(data)
        self.counts_trains = False
        self.clear()

    def clear(self) -> None:
        """Leave only the crews' breaks and shifts. All partial schedules of one `data` share its state."""
        for source in self.data.sources:
            for block in source.blocks:
                if block.option is not None:
                    self._forget(block.option)
        self.sequence, self.options, self.finishes, self.breaks = [], [], [], []
        for duties in self.data.duties:
            self._add_duties(duties)
        self.retime()

    def _forget(self, option: Option) -> None:
        block, sink = option.block, option.sink
        block.option = None
        block.train.itinerary = block.source.inbound.itinerary = sink.outbound.itinerary = None
        block.source.pieces = block.source.placed = sink.parts = sink.placed = 0

    def _add_duties(self, duties: list[Activity]) -> None:
        """A crew whose breaks and walks fit into no day that we can see is given no work."""
        before = self.sequence[:]
        for duty in duties:
            duty.key = (duty.release + duty.duration) << KEY_BITS
            if duty.previous is not None:
                duty.key = max(duty.key, duty.previous.key)
            self.add(duty)
        if not self.retime():
            self.sequence = before
            duties[0].claims[0].block_for_good()
            return
        for duty in duties:
            if duty.kind == BREAK:
                self.breaks.append(duty)

    def add(self, activity: Activity) -> None:
        """After all with the same key or less."""
        index = len(self.sequence)
        while index > 0 and self.sequence[index - 1].key > activity.key:
            index -= 1
        self.sequence.insert(index, activity)

    def match(self, option: Option) -> None:
        """Make its block part of the matching."""
        option.block.option = option
        option.block.source.pieces += 1
        option.sink.parts += 1
        self.options.append(option)

    def unmatch(self, option: Option) -> None:
        option.block.option = None
        option.block.source.pieces -= 1
        option.sink.parts -= 1
        self.options.remove(option)

    def place(self, train: Train, itinerary: Itinerary) -> None:
        self._assign(train, itinerary)
        for activity in itinerary.activities:
            self.add(activity)

    def _assign(self, train: Train, itinerary: Itinerary) -> None:
        train.itinerary = itinerary
        if train.block is not None and train.block.option is not None:
            train.block.source.placed += 1
            train.block.option.sink.placed += 1

    def remove(self, block: Block) -> None:
        """The last block of an inbound or outbound train takes that train with it."""
        if block.train.itinerary is None or block.option is None:
            return
        source, sink = block.source, block.option.sink
        block.train.itinerary = None
        source.placed -= 1
        sink.placed -= 1
        if source.placed == 0:
            source.inbound.itinerary = None
        if sink.placed == 0:
            sink.outbound.itinerary = None
        kept = 0
        for activity in self.sequence:
            if activity.train is None or activity.train.itinerary is not None:
                self.sequence[kept] = activity
                kept += 1
        del self.sequence[kept:]

    def move_break(self, rest: Activity, time: int) -> bool:
        """Have it come after the duties that can end by this time, if that can be."""
        before = self.sequence[:]
        self.sequence.remove(rest)
        rest.key = (time << KEY_BITS) + TIE_LAST
        self.add(rest)
        if self.retime():
            return True
        self.sequence = before
        return self.retime()

    def loss(self, option: Option) -> int:
        """If its block is missing. A train that is given up whole drags down those that share its units."""
        if not self.counts_trains:
            return len(option.block.units)
        source = option.block.source
        return source.pieces + option.sink.parts + (len(self.data.sources) if source.entry == EITHER else 0)

    def snapshot(self) -> Snapshot:
        snapshot = Snapshot()
        snapshot.sequence, snapshot.options = self.sequence[:], self.options[:]
        snapshot.trains, snapshot.itineraries = [], []
        snapshot.cost, snapshot.effort, snapshot.missing = self.cost, self.effort, 0
        for option in self.options:
            if option.block.train.itinerary is None:
                snapshot.missing += self.loss(option)
            self._note(snapshot, option.block.train)
            if option.block.first == 0:
                self._note(snapshot, option.block.source.inbound)
            if option.offset == 0:
                self._note(snapshot, option.sink.outbound)
        return snapshot

    def _note(self, snapshot: Snapshot, train: Train) -> None:
        if train.itinerary is not None:
            snapshot.trains.append(train)
            snapshot.itineraries.append(train.itinerary)

    def restore(self, snapshot: Snapshot) -> None:
        for option in self.options:
            self._forget(option)
        self.options, self.sequence = [], snapshot.sequence[:]
        for option in snapshot.options:
            self.match(option)
        for index in range(len(snapshot.trains)):
            self._assign(snapshot.trains[index], snapshot.itineraries[index])

    def retime(self) -> bool:
        """False if no times suit the order, or the quiet hours have too many moves."""
        if not self._timing.solve(self.sequence):
            return False
        if self._sort():
            return self.retime()
        for resource in self.data.resources:
            resource.index_keys()
        self._locate()
        return self._price()

    def _sort(self) -> bool:
        """True if that changed the order on a track, as when a departure is now in an arrival's second."""
        changed = False
        for index in range(len(self.sequence)):
            activity = self.sequence[index]
            activity.key = (activity.end << KEY_BITS) + activity.tie
            at = index
            while at > 0 and self.sequence[at - 1].key > activity.key:
                other = self.sequence[at - 1]
                changed = changed or (other.end == activity.end and activity.tie >= TIE_DEPART)
                self.sequence[at], other.index = other, at
                at -= 1
            if at < index:
                self.sequence[at], activity.index = activity, at
        for track in self.data.tracks:
            if len(track.worked) > 0:
                self._sort_services(track.resource)
        return changed

    def _sort_services(self, resource: Resource) -> None:
        for index in range(1, resource.count):
            activity, at = resource.activities[index], index
            while at > 0 and resource.activities[at - 1].index > activity.index:
                resource.activities[at] = resource.activities[at - 1]
                at -= 1
            resource.activities[at] = activity

    def _locate(self) -> None:
        """Between a split and a coupling, only the blocks that are placed take up room."""
        self.finishes = []
        for activity in self.sequence:
            if activity.entered is not None:
                activity.lowest = activity.highest = self.data.position_after(activity.entered, activity.rank)
            if activity.kind == FINISH:
                self.finishes.append(activity)
        for option in self.options:
            head, tail = option.block.source.inbound.itinerary, option.sink.outbound.itinerary
            if head is not None and head.entered is not None:
                head.entered.length_in = 0
            if tail is not None and tail.leaves is not None:
                tail.leaves.length_out, tail.leaves.lowest, tail.leaves.highest = 0, FAR, -FAR
        for option in self.options:
            own = option.block.train.itinerary
            if own is None or own.entered is None:
                continue
            head, tail = option.block.source.inbound.itinerary, option.sink.outbound.itinerary
            if head is not None and head.entered is not None:
                head.entered.length_in += option.block.train.length
            if tail is not None and tail.leaves is not None:
                leaves, position = tail.leaves, self.data.position_after(own.entered, own.rank)
                leaves.length_out += option.block.train.length
                leaves.lowest, leaves.highest = min(leaves.lowest, position), max(leaves.highest, position)

    def _price(self) -> bool:
        data = self.data
        penalty, moves, effort = data.cancellations + data.delay_cost, 0, 0
        self.change_cost = 0
        for option in self.options:
            penalty += option.cost
            if data.change_price > 0 and not self._is_untouched(option):
                self.change_cost += data.change_price * len(option.block.units)
        penalty += self.change_cost
        for quiet in data.quiet:
            quiet.moves = 0
        for activity in self.sequence:
            penalty += activity.penalty
            if activity.kind == MOVE and activity.move is not None:
                moves += activity.move.cost
                effort += self.move_effort
                penalty += self._count_if_quiet(activity.early)
            if activity.kind == SERVICE:
                penalty += self.overtime_cost(activity.lane, activity.early, activity.end)
                penalty += self.overtime_cost(activity.helper, activity.early, activity.end)
            elif activity.kind == DEPART:
                penalty += self.late_cost(activity.early - activity.due)
            elif activity.train is not None:
                effort += activity.duration
        self.cost, self.effort = penalty + moves, penalty + effort
        for quiet in data.quiet:  # noqa: SIM110 (the compiler takes no generators)
            if quiet.moves > quiet.most_moves:
                return False
        return True

    def _is_untouched(self, option: Option) -> bool:
        """Whether the block and its inbound and outbound trains do what they did in the earlier plan."""
        own, head, tail = (
            option.block.train.itinerary,
            option.block.source.inbound.itinerary,
            option.sink.outbound.itinerary,
        )
        return (
            own is not None
            and self._is_as_earlier(own)
            and self._is_as_earlier(head)
            and self._is_as_earlier(tail)
        )

    def _is_as_earlier(self, itinerary: Itinerary | None) -> bool:
        return itinerary is None or (itinerary.is_as_earlier and itinerary.is_on_time())

    def _count_if_quiet(self, time: int) -> int:
        cost = 0
        for quiet in self.data.quiet:
            if quiet.start <= time < quiet.end:
                quiet.moves += 1
                cost = self.data.quiet_move
        return cost

    def late_cost(self, seconds: int) -> int:
        return self.data.late_minute * ((seconds + 59) // 60)

    def overtime_cost(self, lane: Resource | None, start: int, end: int) -> int:
        if lane is None or lane.overtime == 0:
            return 0
        closes = lane.blocked[lane.next_blocked(start)].start
        return self.data.overtime_minute * ((max(0, end - closes) + 59) // 60)

    def orientation(self, sink: Sink, joining: Option | None, position: int, flipped: int) -> int:
        """Whether the outbound train, when it is coupled, has its slots from B to A. -1 if neither way suits.

        Its placed blocks count, and one that is `joining` at this position, `flipped` or not.
        """
        tail = sink.outbound.itinerary
        assert tail is not None
        for mirrored in range(2):
            if sink.either_order or mirrored == tail.first_flipped:
                suits = joining is None or self._suits(joining, position, flipped, mirrored)
                for option in self.options:
                    own = option.block.train.itinerary
                    if suits and option.sink is sink and own is not None and own.entered is not None:
                        at = self.data.position_after(own.entered, own.rank)
                        suits = self._suits(option, at, own.flipped, mirrored)
                if suits:
                    return mirrored
        return -1

    def _suits(self, part: Option, position: int, flipped: int, mirrored: int) -> bool:
        if part.backward == 1 - (flipped ^ mirrored):
            return False
        for option in self.options:
            own = option.block.train.itinerary
            if (
                option.sink is part.sink
                and option is not part
                and own is not None
                and own.entered is not None
            ):
                is_lower = self.data.position_after(own.entered, own.rank) < position
                if is_lower != ((option.offset < part.offset) != (mirrored == 1)):
                    return False
        return True
