"""What the parts of one search for a path share: its goals, its bound, and the labels that are open."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import ARRIVE, FAR, KEY_BITS, MOVE, SERVICE, START
from cpshunt.passenger.kernel.data import Block, Data
from cpshunt.passenger.kernel.labels import Goal, Label, Labels
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.remaining import RemainingCosts, Table
from cpshunt.passenger.kernel.stays import Stay, Stays
from cpshunt.passenger.kernel.windows import Windows

_HOUR = 3600


class Frontier:
    """No path for the `block` may cost more than `bound`. Unless it `minds_order`, flips are ignored.

    Standing idle costs `blocking_percent` of a track's blocking penalty an hour, for one hour at most.
    Where it may not park, a train draws out a reversal or a service by up to `most_wait` seconds, for
    `wait_percent` of a unit of cost each. `search` counts the searches, so that what one has worked out is
    not taken for another's.
    """

    data: Data
    schedule: PartialSchedule
    remaining: RemainingCosts
    windows: Windows
    stays: Stays
    labels: Labels
    block: Block
    goals: list[Goal]
    search: int
    greed_percent: int
    bound: int
    deadline: int
    minds_order: bool
    blocking_percent: int
    most_wait: int
    wait_percent: int

    def __init__(self, schedule: PartialSchedule, remaining: RemainingCosts) -> None:
        self.data, self.schedule, self.remaining = schedule.data, schedule, remaining
        self.stays, self.labels = Stays(schedule), Labels()
        self.windows = Windows(schedule.data, self.stays)
        self.goals, self.search, self.greed_percent = [], 0, 100
        self.blocking_percent = self.most_wait = self.wait_percent = 0

    def table(self, label: Label, goal: Goal) -> Table:
        return goal.table if label.goal is None else goal.outbound_table

    def weighted(self, remaining: int) -> int:
        return remaining * self.greed_percent // 100

    def still_to_pay(self, label: Label) -> int:
        """At least, for the goals that it can still reach in time."""
        track, finished, least = label.stay.track, label.ready + label.work_left, FAR
        for goal in self.goals:
            if label.goal is None or label.goal is goal:
                table, sink = self.table(label, goal), goal.option.sink
                cost = table.cost(label.done, track, label.heading)
                if finished + table.seconds_from(track, label.heading) > goal.deadline:
                    continue
                if track is table.goal and label.latest >= sink.time - sink.stand:
                    cost = min(cost, table.cost_on_goal(label.done))
                least = min(least, cost + (goal.extra if label.goal is None else 0))
        return least

    def note_done(self, label: Label, done: int) -> None:
        label.done, label.work_left = done, 0
        for job in self.block.train.jobs:
            if job.price >= FAR and not job.bit & done:
                label.work_left += job.seconds

    def offer(self, label: Label) -> None:
        """Open the draft, unless it is too dear, too late, or no better than another."""
        if label.ready <= label.latest and not self.labels.is_dominated(label):
            remaining = self.still_to_pay(label)
            if label.cost + remaining <= self.bound:
                label.priority = label.cost + self.weighted(remaining)
                self.labels.enlist(label)
                self.labels.push(label)

    def finish(self, label: Label) -> None:
        """The draft ends a path."""
        label.priority = label.cost
        if label.cost <= self.bound:
            self.labels.push(label)

    def must_leave(self, stay: Stay, closes: int) -> int:
        """The latest time at which the train can start to leave."""
        latest = min(closes, self.deadline)
        return latest if stay.limit is None else min(latest, self.windows.latest_start(stay.limit))

    def last_key(self, label: Label) -> int:
        """For the next activity. What has been delayed cannot come between two that follow without a wait.

        During a service, though, the driver is free.
        """
        if label.stay.track.parking or label.kind == SERVICE or self.windows.most_delay == 0:
            return label.stay.last_key
        if (label.kind == ARRIVE or label.kind == START) and label.key >> KEY_BITS == label.start:
            return label.stay.last_key
        return min(label.stay.last_key, label.key)

    def turned_by(self, label: Label) -> int:
        """When a parked train can be facing the other way. It reverses at most once in a stay."""
        if label.has_turned:
            return FAR
        seconds = label.train.profile.turn_seconds
        if self.data.reverse_during_service and label.kind == SERVICE and label.duration >= seconds:
            return label.ready
        return label.ready + seconds

    def idling(self, label: Label, until: int) -> int:
        """What it costs that the train does nothing more until then."""
        track = label.stay.track
        if track.parking:
            penalty = track.blocking_penalty * self.blocking_percent
            return penalty * min(until - label.ready, _HOUR) // (100 * _HOUR)
        if label.kind == ARRIVE or label.kind == MOVE:
            return 0
        return max(0, until - label.until - label.duration) * self.wait_percent // 100
