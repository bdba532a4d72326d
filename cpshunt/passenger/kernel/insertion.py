"""The cheapest way for one block through a partial schedule.

It is A* over safe intervals (Phillips and Likhachev 2011). Where a train may not wait, a label carries the
whole range of times at which it can be there (Ali and Yakovlev 2023). The first block of an arrival to be
placed also takes the whole train to its split, and the first of a departure takes that from its coupling.
"""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    ARRIVE,
    ARRIVING,
    BY_YARD,
    COUPLE,
    DEPART,
    EITHER,
    FINISH,
    INF,
    JOIN,
    KEY_BITS,
    MOVE,
    NOWHERE,
    PARKED,
    SPLIT,
    START,
    TURN,
    B,
)
from cpshunt.passenger.kernel.data import Assignment, Block, Itinerary, Reservation, Resource, Source
from cpshunt.passenger.kernel.driving import Driving
from cpshunt.passenger.kernel.endings import Endings
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.itineraries import ItineraryBuilder
from cpshunt.passenger.kernel.labels import Goal, Label
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.past import PastPath
from cpshunt.passenger.kernel.remaining import RemainingCosts
from cpshunt.passenger.kernel.standing import Standing
from cpshunt.passenger.kernel.stays import Stay


class Insertion:
    """Inserts one block into the partial schedule, along the cheapest path that it finds."""

    frontier: Frontier
    driving: Driving
    endings: Endings
    detour: int  # how much dearer a path may be than the best in an empty yard, undone tasks aside
    most_labels: int  # a search stops expanding at so many
    short_visit: int  # a train with no more seconds to spare need not use a parking track
    reserves: bool  # whether to keep clear of arrivals and departures that have no train yet
    work: int  # counts the labels of all searches
    rejected: bool  # whether the last search found a path that the timing refused
    _schedule: PartialSchedule
    _standing: Standing
    _past: PastPath
    _builder: ItineraryBuilder
    _reserved: list[Resource]

    def __init__(self, schedule: PartialSchedule, remaining: RemainingCosts) -> None:
        frontier = self.frontier = Frontier(schedule, remaining)
        self.driving, self._standing, self.endings = Driving(frontier), Standing(frontier), Endings(frontier)
        self._schedule, self._builder, self._reserved = schedule, ItineraryBuilder(schedule.data), []
        self.detour, self.most_labels, self.reserves = INF // 2, INF, False
        self._past, self.work, self.rejected = PastPath(frontier), 0, False

    def insert(self, block: Block, others: list[Block], most: int) -> bool:
        """Place the block at a cost of at `most`. It may exchange its assignment with one of the `others`."""
        frontier = self.frontier
        frontier.block, frontier.intervals.inbound, self.rejected = block, block.source.inbound, False
        frontier.search += 1
        frontier.labels.reset()
        frontier.stays.reset()
        self._set_goals(block, others)
        if self.reserves:
            self._reserve(block)
        is_placed = not block.is_kept and self._start(block, most) and self._search()
        self.work += frontier.labels.count
        for goal in frontier.goals:
            goal.assignment.sink.is_goal = False
        for resource in self._reserved:
            resource.reserved.clear()
        self._reserved.clear()
        return is_placed

    def _set_goals(self, block: Block, others: list[Block]) -> None:
        frontier, own = self.frontier, block.assignment
        assert own is not None
        frontier.goals, frontier.deadline, frontier.minds_order = [], -INF, False
        self._add_goal(own, None, 0)
        for other in others:
            assert other.assignment is not None
            taken, given = block.assignment_to(other.assignment.slot), other.assignment_to(own.slot)
            if taken is not None and given is not None and taken is not own:
                self._add_goal(taken, given, taken.cost + given.cost - own.cost - other.assignment.cost)
        least = 0
        for goal in frontier.goals:
            least = min(least, goal.extra)
        for goal in frontier.goals:
            goal.extra -= least

    def _add_goal(self, assignment: Assignment, exchanged: Assignment | None, extra: int) -> None:
        frontier, sink, goal = self.frontier, assignment.sink, Goal()
        goal.assignment, goal.exchanged, goal.extra = assignment, exchanged, extra
        goal.deadline, track, tail = sink.time + sink.most_late, sink.track, sink.outbound.itinerary
        frontier.deadline = max(frontier.deadline, goal.deadline)
        if tail is not None and tail.leaves is not None:
            goal.deadline, track = tail.activities[0].late, tail.leaves.origin
        goal.table = goal.outbound_table = frontier.remaining.to_track(assignment.block.train, track)
        if tail is None and sink.parts > 1:
            goal.outbound_table = frontier.remaining.to_track(sink.outbound, track)
        frontier.minds_order = frontier.minds_order or assignment.backward != EITHER
        sink.is_goal = True
        frontier.goals.append(goal)

    def _reserve(self, block: Block) -> None:
        for assignment in self._schedule.assignments:
            source, sink = assignment.block.source, assignment.sink
            if source.placed == 0 and assignment.block.first == 0 and source is not block.source:
                self._reserve_for(source.reservation, block.source.time)
            if sink.placed == 0 and assignment.offset == 0 and not sink.is_goal:
                self._reserve_for(sink.reservation, block.source.time)

    def _reserve_for(self, reservation: Reservation, since: int) -> None:
        for index in range(len(reservation.resources)):
            period = reservation.periods[index]
            if period.end > since and period.start < self.frontier.deadline:
                reservation.resources[index].reserved.append(period)
                self._reserved.append(reservation.resources[index])

    def _start(self, block: Block, most: int) -> bool:
        frontier, first, head = (
            self.frontier,
            self.frontier.labels.candidate(),
            block.source.inbound.itinerary,
        )
        if not (self._start_at_source(first) if head is None else self._start_at_split(first, head)):
            return False
        first.parent, first.goal, first.cost, first.has_turned = None, None, 0, False
        first.work_left, first.serve_by = 0, INF
        is_aboard = head is None and block.source.own_driver and not block.source.track.parking
        first.driver = ARRIVING if is_aboard else BY_YARD
        label = self._past.follow(first)
        if label is None:
            return False
        if label.stay.track.parking or not self._must_park(label):
            label.done |= PARKED
        if label.train is block.train and not frontier.minds_order:
            label.flipped = EITHER
        frontier.note_done(label, label.done)
        least = label.cost + frontier.still_to_pay(label)
        frontier.bound = min(most, least + self.detour + self._optional_cost(label), INF // 2)
        frontier.offer(label)
        return True

    def _start_at_source(self, label: Label) -> bool:
        frontier, source = self.frontier, self.frontier.block.source
        track, is_initial, key = source.track, source.entry == EITHER, self._key_of(source)
        label.begin(START if is_initial else ARRIVE, source.time, 0, key)
        label.train = source.inbound if source.pieces > 1 else frontier.block.train
        label.heading, label.flipped, label.done = source.heading, 0, 0
        frontier.intervals.describe(0, NOWHERE, NOWHERE, key)
        if (
            not is_initial
            and frontier.intervals.earliest(source.time, source.time, track.touched, [], []) >= INF
        ):
            return False
        gap, entry = track.resource.gap_at(key), B if is_initial else source.entry
        if not self._stand(
            label, frontier.stays.entering(track, gap, entry, label.train.length, 0), source.time
        ):
            return False
        if not track.parking:
            label.latest = min(label.latest, source.time + source.stand)
        return True

    def _key_of(self, source: Source) -> int:
        """An arrival goes before a train that is just passing over its track, if that can be delayed."""
        key, resource = (source.time << KEY_BITS) + source.tie, source.track.resource
        gap = resource.gap_at(key)
        if gap > 0 and not source.track.parking:
            last = resource.activities[gap - 1]
            is_passing = last.kind == MOVE and last.destination is source.track
            if is_passing and self.frontier.intervals.latest_start(last) >= source.time:
                return last.key - 1
        return key

    def _start_at_split(self, label: Label, head: Itinerary) -> bool:
        block, split = self.frontier.block, head.activities[len(head.activities) - 1]
        assert block.assignment is not None and head.entered is not None
        label.begin(SPLIT, split.early, split.duration, split.key)
        label.train, label.done = block.train, head.done
        label.heading, label.flipped = head.heading, head.flipped
        stay = self.frontier.stays.after_split(block.assignment, head.entered, block.rank(head.flipped))
        return self._stand(label, stay, head.entered.early)

    def _stand(self, label: Label, stay: Stay | None, since: int) -> bool:
        if stay is None:
            return False
        label.stay, label.closes = stay, self.frontier.intervals.closes(stay.track.resource, since)
        label.latest = self.frontier.must_leave(stay, label.closes)
        return True

    def _must_park(self, label: Label) -> bool:
        busy_until = label.latest + self.short_visit
        for task in label.train.tasks:
            busy_until += task.seconds
        for goal in self.frontier.goals:
            if goal.assignment.sink.time - goal.assignment.sink.stand <= busy_until:
                return False
        return True

    def _optional_cost(self, label: Label) -> int:
        """The price of all that a path may give up: optional tasks, and punctuality."""
        cost = 0
        for goal in self.frontier.goals:
            cost = max(cost, self._schedule.late_cost(goal.assignment.sink.most_late))
        for task in self.frontier.block.train.tasks:
            if task.price < INF and not task.bit & label.done:
                cost += task.price
        return cost

    def _search(self) -> bool:
        labels = self.frontier.labels
        while True:
            label = labels.pop()
            if label is None:
                return False
            if label.kind == DEPART or label.kind == FINISH or label.kind == JOIN:
                self.rejected = not self._commit(label)
                return not self.rejected
            if not label.is_dominated and labels.count < self.most_labels:
                if label.next_move < 0:
                    self.endings.expand(label)
                if label.next_move < 0 and not label.train.is_finished:
                    self._standing.expand(label)
                if not label.train.is_finished:
                    self.driving.expand(label)

    def _commit(self, last: Label) -> bool:
        schedule, block, goal = self._schedule, self.frontier.block, last.goal
        assert goal is not None and block.assignment is not None
        before = schedule.checkpoint()
        if goal.exchanged is not None and goal.exchanged.block.assignment is not None:
            schedule.unmatch(block.assignment)
            schedule.unmatch(goal.exchanged.block.assignment)
            schedule.match(goal.assignment)
            schedule.match(goal.exchanged)
        path = self._timed_path(last, goal)
        for index in range(len(path) - 1, -1, -1):
            self._build(path[index], goal)
        schedule.place(self._builder.train, self._builder.itinerary)
        if schedule.retime():
            return True
        schedule.restore(before)
        schedule.retime()
        return False

    def _timed_path(self, last: Label, goal: Goal) -> list[Label]:
        """List the path from its end back, and choose times that leave no wait where none is allowed."""
        path: list[Label] = [last]
        last.chosen_start, last.chosen_duration = last.start, last.duration
        label, time, sink = last.parent, last.start, goal.assignment.sink
        if label is not None and last.kind == DEPART and sink.stand > 0:
            time = max(min(time, label.until + label.duration), sink.time - sink.stand)
        while label is not None:
            label.chosen_start, label.chosen_duration = label.start, label.duration
            if not label.stay.track.parking and label.parent is not None and not label.is_past:
                label.chosen_start = min(label.until, time - label.duration)
                label.chosen_duration = time - label.chosen_start
            path.append(label)
            time = label.chosen_start
            label = label.parent
        return path

    def _build(self, label: Label, goal: Goal) -> None:
        builder, block, sink = self._builder, self.frontier.block, goal.assignment.sink
        builder.is_past = label.is_past
        if label.kind == COUPLE and label.parent is not None:
            builder.at(label.chosen_start, 0, label.parent.key, None, None)
            builder.join(label.heading)
            self._schedule.place(builder.train, builder.itinerary)
        builder.at(label.chosen_start, label.chosen_duration, label.key, label.lane, label.helper)
        if label.move is not None:
            builder.move(label.move)
        elif label.task is not None:
            builder.serve(label.task)
        elif label.kind == TURN:
            builder.turn()
        elif label.kind == ARRIVE or label.kind == START:
            builder.begin_at_source(label.train, block.source, label.key)
        elif label.kind == SPLIT:
            if label.parent is not None:
                builder.split()
                self._schedule.place(builder.train, builder.itinerary)
            assert block.source.inbound.itinerary is not None
            builder.begin_at_split(block, block.source.inbound.itinerary)
        elif label.kind == COUPLE:
            builder.begin_at_coupling(sink, label.stay.track, label.heading)
        elif label.kind == JOIN and sink.outbound.itinerary is not None:
            builder.join(sink.outbound.itinerary.first_heading)
        else:
            builder.end(sink)
