"""A partial schedule: a matching for all units, and conflict-free itineraries for some of its blocks."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    BREAK,
    COUPLE,
    DEPART,
    EITHER,
    FINISH,
    HOUR,
    INF,
    KEY_BITS,
    MOVE,
    SERVICE,
    TIE_DEPART,
    TIE_LAST,
)
from cpshunt.passenger.kernel.data import Activity, Assignment, Block, Data, Itinerary, Resource, Sink, Train
from cpshunt.passenger.kernel.timing import Timing


class Checkpoint:
    """A saved state of a partial schedule. Itineraries are never changed, so they are shared."""

    sequence: list[Activity]
    assignments: list[Assignment]
    trains: list[Train]
    itineraries: list[Itinerary]
    cost: int
    effort: int
    untidiness: int
    missing: int  # the loss of the blocks that are not placed


class PartialSchedule:
    """Fixes the order of the activities on each resource, and leaves their times as free as that allows.

    Whatever depends on times is right only after `retime`.
    """

    data: Data
    sequence: list[Activity]  # all activities, by their earliest end
    assignments: list[Assignment]  # the matching
    finishes: list[Activity]  # of the trains that are in the yard at the end
    breaks: list[Activity]
    cost: int  # of the plan so far, plus the `change_cost`
    change_cost: int  # of the units that do not do what they did in the earlier plan
    effort: int  # the cost with the drivers' time in place of the price of moves and waiting
    move_effort: int  # what each move adds to the effort, beyond its seconds
    counts_trains: bool  # whether the loss is counted in trains spoilt, and not in units
    _timing: Timing

    def __init__(self, data: Data, move_effort: int) -> None:
        self.data, self.move_effort, self._timing = data, move_effort, Timing(data)
        self.counts_trains = False
        self.clear()

    def clear(self) -> None:
        """Leave only the crews' own activities. All partial schedules of one `data` share its state."""
        for source in self.data.sources:
            for block in source.blocks:
                if block.assignment is not None:
                    self._forget(block.assignment)
        self.sequence, self.assignments, self.finishes, self.breaks = [], [], [], []
        for crew_activities in self.data.crew_activities:
            self._add_crew_activities(crew_activities)
        self.retime()

    def _forget(self, assignment: Assignment) -> None:
        block, sink = assignment.block, assignment.sink
        block.assignment = None
        block.train.itinerary = block.source.inbound.itinerary = sink.outbound.itinerary = None
        block.source.pieces = block.source.placed = sink.parts = sink.placed = 0

    def _add_crew_activities(self, crew_activities: list[Activity]) -> None:
        """A crew whose breaks and walks fit into no day that we can see is given no work."""
        before = self.sequence[:]
        for activity in crew_activities:
            activity.key = (activity.release + activity.duration) << KEY_BITS
            if activity.previous is not None:
                activity.key = max(activity.key, activity.previous.key)
            self.add(activity)
        if not self.retime():
            self.sequence = before
            crew_activities[0].claims[0].block_for_good()
            return
        for activity in crew_activities:
            if activity.kind == BREAK:
                self.breaks.append(activity)

    def add(self, activity: Activity) -> None:
        """Put an activity into the sequence, after all with the same key or less."""
        index = len(self.sequence)
        while index > 0 and self.sequence[index - 1].key > activity.key:
            index -= 1
        self.sequence.insert(index, activity)

    def match(self, assignment: Assignment) -> None:
        """Make its block part of the matching."""
        assignment.block.assignment = assignment
        assignment.block.source.pieces += 1
        assignment.sink.parts += 1
        self.assignments.append(assignment)

    def unmatch(self, assignment: Assignment) -> None:
        assignment.block.assignment = None
        assignment.block.source.pieces -= 1
        assignment.sink.parts -= 1
        self.assignments.remove(assignment)

    def place(self, train: Train, itinerary: Itinerary) -> None:
        self._assign(train, itinerary)
        for activity in itinerary.activities:
            self.add(activity)

    def _assign(self, train: Train, itinerary: Itinerary) -> None:
        train.itinerary = itinerary
        if train.block is not None and train.block.assignment is not None:
            train.block.source.placed += 1
            train.block.assignment.sink.placed += 1

    def remove(self, block: Block) -> None:
        """Take a block out. The last block of an inbound or outbound train takes that train with it."""
        if block.train.itinerary is None or block.assignment is None:
            return
        source, sink = block.source, block.assignment.sink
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
        """Put a break after the activities that can end by this time, if the timing allows it."""
        before = self.sequence[:]
        self.sequence.remove(rest)
        rest.key = (time << KEY_BITS) + TIE_LAST
        self.add(rest)
        if self.retime():
            return True
        self.sequence = before
        return self.retime()

    def loss(self, assignment: Assignment) -> int:
        """How bad it is that the block is missing: its units, or the blocks that share a train with it."""
        if not self.counts_trains:
            return len(assignment.block.units)
        source = assignment.block.source
        return (
            source.pieces + assignment.sink.parts + (len(self.data.sources) if source.entry == EITHER else 0)
        )

    def checkpoint(self) -> Checkpoint:
        checkpoint = Checkpoint()
        checkpoint.sequence, checkpoint.assignments = self.sequence[:], self.assignments[:]
        checkpoint.trains, checkpoint.itineraries = [], []
        checkpoint.cost, checkpoint.effort, checkpoint.missing = self.cost, self.effort, 0
        for assignment in self.assignments:
            if assignment.block.train.itinerary is None:
                checkpoint.missing += self.loss(assignment)
            self._note(checkpoint, assignment.block.train)
            if assignment.block.first == 0:
                self._note(checkpoint, assignment.block.source.inbound)
            if assignment.offset == 0:
                self._note(checkpoint, assignment.sink.outbound)
        return checkpoint

    def _note(self, checkpoint: Checkpoint, train: Train) -> None:
        if train.itinerary is not None:
            checkpoint.trains.append(train)
            checkpoint.itineraries.append(train.itinerary)

    def restore(self, checkpoint: Checkpoint) -> None:
        for assignment in self.assignments:
            self._forget(assignment)
        self.assignments, self.sequence = [], checkpoint.sequence[:]
        for assignment in checkpoint.assignments:
            self.match(assignment)
        for index in range(len(checkpoint.trains)):
            self._assign(checkpoint.trains[index], checkpoint.itineraries[index])

    def retime(self) -> bool:
        """Work out times, positions and cost. False if no times suit the order, or quiet hours are broken."""
        if not self._timing.solve(self.sequence):
            return False
        if self._sort():
            return self.retime()
        for resource in self.data.resources:
            resource.index_keys()
        self._locate()
        return self._price()

    def _sort(self) -> bool:
        """Sort the sequence by the new times. True if that changed the order of one second's events."""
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
        """Work out the position and length of each train. Of a split or coupled one, only placed blocks
        count.
        """
        self.finishes = []
        for activity in self.sequence:
            if activity.entered is not None:
                activity.lowest = activity.highest = self.data.position_after(activity.entered, activity.rank)
            if activity.kind == FINISH:
                self.finishes.append(activity)
        for assignment in self.assignments:
            head, tail = assignment.block.source.inbound.itinerary, assignment.sink.outbound.itinerary
            if head is not None and head.entered is not None:
                head.entered.length_in = 0
            if tail is not None and tail.leaves is not None:
                tail.leaves.length_out, tail.leaves.lowest, tail.leaves.highest = 0, INF, -INF
        for assignment in self.assignments:
            own = assignment.block.train.itinerary
            if own is None or own.entered is None:
                continue
            head, tail = assignment.block.source.inbound.itinerary, assignment.sink.outbound.itinerary
            if head is not None and head.entered is not None:
                head.entered.length_in += assignment.block.train.length
            if tail is not None and tail.leaves is not None:
                leaves, position = tail.leaves, self.data.position_after(own.entered, own.rank)
                leaves.length_out += assignment.block.train.length
                leaves.lowest, leaves.highest = min(leaves.lowest, position), max(leaves.highest, position)

    def _price(self) -> bool:
        data = self.data
        penalty, moves, effort = data.cancellations + data.delay_cost, 0, 0
        self.change_cost = 0
        for assignment in self.assignments:
            penalty += assignment.cost
            if data.change_price > 0 and not self._is_untouched(assignment):
                self.change_cost += data.change_price * len(assignment.block.units)
        penalty += self.change_cost
        for quiet in data.quiet:
            quiet.moves = 0
        for activity in self.sequence:
            penalty += activity.penalty
            moves += activity.waiting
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

    def untidiness(self) -> int:
        """What tells plans of one cost apart, in seconds: late work, and the use of scarce tracks."""
        seconds = 0
        for activity in self.sequence:
            if activity.kind == SERVICE or activity.kind == COUPLE:
                seconds += activity.early
            elif activity.move is not None and activity.entered is not None:
                seconds += activity.early - activity.entered.end if activity.move.origin.is_scarce else 0
                for track in activity.move.through:
                    seconds += HOUR if track.is_scarce else 0
        return seconds

    def _is_untouched(self, assignment: Assignment) -> bool:
        """Whether the block and its inbound and outbound trains do what they did in the earlier plan."""
        own, head = assignment.block.train.itinerary, assignment.block.source.inbound.itinerary
        tail = assignment.sink.outbound.itinerary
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

    def orientation(self, sink: Sink, joining: Assignment | None, position: int, flipped: int) -> int:
        """Whether the outbound train, when it is coupled, has its slots from B to A. -1 if neither way suits.

        Its placed blocks count, and one that is `joining` at this position, `flipped` or not.
        """
        tail = sink.outbound.itinerary
        assert tail is not None
        for mirrored in range(2):
            if sink.either_order or mirrored == tail.first_flipped:
                suits = joining is None or self._suits(joining, position, flipped, mirrored)
                for assignment in self.assignments:
                    own = assignment.block.train.itinerary
                    if suits and assignment.sink is sink and own is not None and own.entered is not None:
                        at = self.data.position_after(own.entered, own.rank)
                        suits = self._suits(assignment, at, own.flipped, mirrored)
                if suits:
                    return mirrored
        return -1

    def _suits(self, part: Assignment, position: int, flipped: int, mirrored: int) -> bool:
        if part.backward == 1 - (flipped ^ mirrored):
            return False
        for assignment in self.assignments:
            own = assignment.block.train.itinerary
            if (
                assignment.sink is part.sink
                and assignment is not part
                and own is not None
                and own.entered is not None
            ):
                is_lower = self.data.position_after(own.entered, own.rank) < position
                if is_lower != ((assignment.offset < part.offset) != (mirrored == 1)):
                    return False
        return True
