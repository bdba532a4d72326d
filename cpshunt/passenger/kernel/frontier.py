"""What the parts of one search for a path share: its goals, its bound, and the labels that are open."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    ARRIVE,
    BY_YARD,
    HOUR,
    INF,
    KEY_BITS,
    MOVE,
    SERVICE,
    START,
    TURN,
)
from cpshunt.passenger.kernel.data import Block, Data, Resource
from cpshunt.passenger.kernel.intervals import SafeIntervals
from cpshunt.passenger.kernel.labels import Goal, Label, Labels
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.remaining import CostTable, RemainingCosts
from cpshunt.passenger.kernel.stays import Stay, Stays


class Frontier:
    """The state of the A* search for one block."""

    data: Data
    schedule: PartialSchedule
    remaining: RemainingCosts
    intervals: SafeIntervals
    stays: Stays
    labels: Labels
    block: Block
    goals: list[Goal]
    search: int  # counts the searches, so that what one has cached is not used in the next
    heuristic_percent: int  # the weight of the remaining cost
    bound: int  # no path may cost more
    deadline: int  # no path may end later
    minds_order: bool  # whether some goal cares which way round the units are
    blocking_percent: int  # of a track's blocking penalty, paid for an hour or more of standing idle
    most_wait: int  # by which a reversal or service may be drawn out where a train may not park
    wait_percent: int  # the cost of a hundred such seconds
    untidy_hour: int  # the cost of starting a service an hour later, or of an idle hour on a scarce track
    _nobody: list[Resource]
    _same_driver: list[Resource]

    def __init__(self, schedule: PartialSchedule, remaining: RemainingCosts) -> None:
        self.data, self.schedule, self.remaining = schedule.data, schedule, remaining
        self.stays, self.labels = Stays(schedule), Labels()
        self.intervals = SafeIntervals(schedule.data, self.stays)
        self._nobody, self._same_driver = [], schedule.data.drivers[:1]
        self.goals, self.search, self.heuristic_percent = [], 0, 100
        self.blocking_percent = self.most_wait = self.wait_percent = self.untidy_hour = 0

    def table(self, label: Label, goal: Goal) -> CostTable:
        return goal.table if label.goal is None else goal.outbound_table

    def weighted(self, remaining: int) -> int:
        return remaining * self.heuristic_percent // 100

    def still_to_pay(self, label: Label) -> int:
        """The least remaining cost of a label, over the goals that it can still reach in time."""
        track, finished, least = label.stay.track, label.ready + label.work_left, INF
        for goal in self.goals:
            if label.goal is None or label.goal is goal:
                table, sink = self.table(label, goal), goal.assignment.sink
                cost = table.cost(label.done, track, label.heading)
                if finished + table.seconds_from(track, label.heading) > goal.deadline:
                    continue
                if track is table.goal and label.latest >= sink.time - sink.stand:
                    cost = min(cost, table.cost_on_goal(label.done))
                least = min(least, cost + (goal.extra if label.goal is None else 0))
        return least

    def note_done(self, label: Label, done: int) -> None:
        label.done, label.work_left, label.serve_by = done, 0, INF
        for task in self.block.train.tasks:
            if task.price >= INF and not task.bit & done:
                label.work_left += task.seconds
                label.serve_by = min(label.serve_by, task.deadline)

    def offer(self, label: Label) -> None:
        """Put the candidate into the queue, unless it is too dear, too late, or dominated."""
        if label.ready <= min(label.latest, label.serve_by) and not self.labels.is_dominated(label):
            remaining = self.still_to_pay(label)
            if label.cost + remaining <= self.bound:
                label.priority = label.cost + self.weighted(remaining)
                self.labels.enlist(label)
                self.labels.push(label)

    def finish(self, label: Label) -> None:
        """Put a candidate that ends a path into the queue, unless it is too dear."""
        label.priority = label.cost
        if label.cost <= self.bound:
            self.labels.push(label)

    def must_leave(self, stay: Stay, closes: int) -> int:
        """The latest time at which the train can start to leave."""
        latest = min(closes, self.deadline)
        return latest if stay.limit is None else min(latest, self.intervals.latest_start(stay.limit))

    def last_key(self, label: Label) -> int:
        """The highest key that the activity after this label may have.

        Where a train may not wait, nothing that it has delayed can come between two of its activities. A
        service is the exception, as the driver is free meanwhile.
        """
        if label.stay.track.parking or label.kind == SERVICE or self.intervals.most_delay == 0:
            return label.stay.last_key
        if (label.kind == ARRIVE or label.kind == START) and label.key >> KEY_BITS == label.start:
            return label.stay.last_key
        return min(label.stay.last_key, label.key)

    def drivers(self, label: Label, driver: int) -> list[Resource]:
        """Who may drive next. Where the train may not park, the driver in the cab carries on."""
        if driver != BY_YARD:
            return self._nobody
        is_in_cab = (label.kind == MOVE or label.kind == TURN) and not label.stay.track.parking
        if is_in_cab and self.data.has_driving_crews and label.lane is not None:
            self._same_driver[0] = label.lane
            return self._same_driver
        return self.data.drivers

    def permits(self, driver: int) -> list[Resource]:
        return self.data.permits if driver == BY_YARD else self._nobody

    def turned_by(self, label: Label) -> int:
        """When a parked train can be facing the other way. It reverses at most once in a stay."""
        if label.has_turned:
            return INF
        seconds = label.train.mobility.turn_seconds
        if self.data.reverse_during_service and label.kind == SERVICE and label.duration >= seconds:
            return label.ready
        return label.ready + seconds

    def idling(self, label: Label, until: int) -> int:
        """What it costs that the train does nothing more until then."""
        track = label.stay.track
        if track.parking:
            penalty = track.blocking_penalty * self.blocking_percent
            cost = penalty * min(until - label.ready, HOUR) // (100 * HOUR)
            return cost + (self.untidy_cost(until - label.ready) if track.is_scarce else 0)
        if label.kind == ARRIVE or label.kind == MOVE:
            return 0
        seconds = max(0, until - label.until - label.duration)
        cost = seconds * self.wait_percent // 100
        return max(cost, self.data.waiting_cost(seconds)) if self.remaining.move_effort == 0 else cost

    def untidy_cost(self, seconds: int) -> int:
        return self.untidy_hour * seconds // HOUR

    def may_wait(self, label: Label) -> int:
        """By how much the activity after this label may be drawn out where the train may not park.

        If the track limits the waiting of a stay, its first activity gets all of that.
        """
        most = label.stay.track.longest_wait
        if most < INF and (label.kind == SERVICE or label.kind == TURN):
            return 0
        return min(most, self.most_wait)
