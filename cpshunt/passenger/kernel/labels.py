"""The labels of the search for one block's path, and the queue in which they wait."""

from __future__ import annotations

from cpshunt.engine.integers import Integers, filled, widened
from cpshunt.passenger.kernel.constants import EITHER, INF
from cpshunt.passenger.kernel.data import Assignment, Move, Resource, Train, TrainTask
from cpshunt.passenger.kernel.remaining import CostTable
from cpshunt.passenger.kernel.stays import Stay


class Goal:
    """An assignment in which a path may end."""

    assignment: Assignment
    exchanged: Assignment | None  # if the assignment was another block's, what that block gets instead
    extra: int  # what the exchange adds to the cost
    deadline: int
    table: CostTable  # leads to the sink, or to where its other blocks are coupled
    outbound_table: CostTable  # leads from a coupling to the sink


class Label:
    """A node of the A* search: a path up to the end of one activity, and the train's state after that."""

    number: int
    parent: Label | None
    kind: int  # of the activity
    start: int  # its earliest start
    until: int  # its latest start
    duration: int
    key: int
    chosen_start: int  # set once the path is complete
    chosen_duration: int
    move: Move | None
    task: TrainTask | None
    lane: Resource | None
    helper: Resource | None
    goal: Goal | None  # set once the train has been coupled
    train: Train
    stay: Stay
    ready: int  # when the train can begin its next activity
    latest: int  # when it must
    closes: int  # when the track closes, or is reserved for another train
    heading: int
    flipped: int
    done: int  # the tasks that are done
    has_turned: bool  # whether it has reversed in this stay
    driver: int  # BY_YARD, ARRIVING or LEAVING
    cost: int
    work_left: int  # the seconds of its required tasks that are not done
    serve_by: int  # the first deadline of those tasks
    priority: int  # the cost plus the weighted remaining cost
    next_move: int  # the first ranked move not yet followed; -1 before the label is expanded
    is_past: bool
    is_dominated: bool
    next_in_stay: int

    def begin(self, kind: int, start: int, duration: int, key: int) -> None:
        self.kind, self.start, self.until, self.duration, self.key = kind, start, start, duration, key
        self.ready, self.next_move = start + duration, -1
        self.is_dominated = self.is_past = False
        self.move, self.task = None, None
        self.lane = self.helper = None

    def dominates(self, other: Label) -> bool:
        """Whether this label is at least as good in every respect as another in the same stay."""
        return (
            self.cost <= other.cost
            and self.ready <= other.ready
            and self.latest >= other.latest
            and self.done == other.done
            and self.heading == other.heading
            and (self.flipped == other.flipped or self.flipped == EITHER)
            and self.train is other.train
            and self.goal is other.goal
            and self.driver == other.driver
            and self.closes >= other.closes
            and (other.has_turned or not self.has_turned)
        )


class Labels:
    """The open labels, in a binary heap. This search has made `count`, from a pool that is reused."""

    count: int
    _pool: list[Label]
    _priorities: Integers
    _numbers: Integers
    _size: int

    def __init__(self) -> None:
        self.count, self._pool, self._size = 0, [], 0
        self._priorities, self._numbers = filled(0, 0), filled(0, 0)

    def reset(self) -> None:
        self.count = self._size = 0

    def candidate(self) -> Label:
        """Give a label to fill in. The same one is given again until it has been pushed or kept."""
        if self.count == len(self._pool):
            self._grow()
        return self._pool[self.count]

    def keep(self) -> None:
        """Keep the candidate as the parent of others, without putting it into the queue."""
        self.count += 1

    def _grow(self) -> None:
        for number in range(self.count, 2 * self.count + 64):
            self._pool.append(Label())
            self._pool[number].number = number
        self._priorities = widened(self._priorities, len(self._pool))
        self._numbers = widened(self._numbers, len(self._pool))

    def after(self, parent: Label, kind: int, start: int, duration: int, key: int) -> Label:
        """Give a candidate that is like its parent but for the activity."""
        label = self.candidate()
        label.begin(kind, start, duration, key)
        label.parent, label.goal = parent, parent.goal
        label.train, label.stay, label.cost = parent.train, parent.stay, parent.cost
        label.latest, label.closes = parent.latest, parent.closes
        label.heading, label.flipped, label.done = parent.heading, parent.flipped, parent.done
        label.has_turned, label.work_left = parent.has_turned, parent.work_left
        label.driver, label.serve_by = parent.driver, parent.serve_by
        return label

    def is_dominated(self, label: Label) -> bool:
        number = label.stay.first_label
        while number >= 0:
            other = self._pool[number]
            if other.dominates(label):
                return True
            number = other.next_in_stay
        return False

    def enlist(self, label: Label) -> None:
        """Have the candidate count against later labels in its stay, and mark those that it dominates."""
        number = label.stay.first_label
        while number >= 0:
            other = self._pool[number]
            other.is_dominated = other.is_dominated or label.dominates(other)
            number = other.next_in_stay
        label.next_in_stay, label.stay.first_label = label.stay.first_label, self.count

    def push(self, label: Label) -> None:
        """Put the candidate, or a label that has been popped, into the queue."""
        if label.number == self.count:
            self.count += 1
        at = self._size
        self._size += 1
        while at > 0 and label.priority < self._priorities[(at - 1) >> 1]:
            parent = (at - 1) >> 1
            self._priorities[at], self._numbers[at] = self._priorities[parent], self._numbers[parent]
            at = parent
        self._priorities[at], self._numbers[at] = label.priority, label.number

    def least_priority(self) -> int:
        return self._priorities[0] if self._size > 0 else INF

    def pop(self) -> Label | None:
        if self._size == 0:
            return None
        first = self._numbers[0]
        self._size -= 1
        priority, number, at = self._priorities[self._size], self._numbers[self._size], 0
        while 2 * at + 1 < self._size:
            child = 2 * at + 1
            if child + 1 < self._size and self._priorities[child + 1] < self._priorities[child]:
                child += 1
            if self._priorities[child] >= priority:
                break
            self._priorities[at], self._numbers[at] = self._priorities[child], self._numbers[child]
            at = child
        self._priorities[at], self._numbers[at] = priority, number
        return self._pool[first]
