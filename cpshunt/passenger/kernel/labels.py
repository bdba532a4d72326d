"""The labels of the search for one block's path, and the queue in which they wait."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import EITHER, FAR
from cpshunt.passenger.kernel.data import Job, Move, Option, Resource, Train
from cpshunt.passenger.kernel.integers import Integers, filled, widened
from cpshunt.passenger.kernel.remaining import Table
from cpshunt.passenger.kernel.stays import Stay


class Goal:
    """An `option` that a path may end in, by the `deadline`, for so much `extra`.

    If it is another block's, that block gets the one `exchanged` for it. `table` leads to the sink, or to
    where its other blocks are coupled; `outbound_table` leads from a coupling to the sink.
    """

    option: Option
    exchanged: Option | None
    extra: int
    deadline: int
    table: Table
    outbound_table: Table


class Label:
    """A path up to the end of an activity, which is of this `kind` and can start from `start` to `until`.

    The `train` is then in this `stay`, and can do the next thing from `ready` to `latest`. It must be off
    the track when that `closes`. Its required jobs still take `work_left` seconds. `priority` adds
    the remaining cost to the `cost`. Once it has been expanded, `next_way` is the first not yet followed.
    """

    number: int
    parent: Label | None
    kind: int
    start: int
    until: int
    duration: int
    key: int
    chosen_start: int
    chosen_duration: int
    move: Move | None
    job: Job | None
    lane: Resource | None
    helper: Resource | None
    goal: Goal | None
    train: Train
    stay: Stay
    ready: int
    latest: int
    closes: int
    heading: int
    flipped: int
    done: int
    has_turned: bool
    cost: int
    work_left: int
    priority: int
    next_way: int
    is_past: bool
    is_dominated: bool
    next_in_stay: int

    def begin(self, kind: int, start: int, duration: int, key: int) -> None:
        self.kind, self.start, self.until, self.duration, self.key = kind, start, start, duration, key
        self.ready, self.next_way = start + duration, -1
        self.is_dominated = self.is_past = False
        self.move, self.job = None, None
        self.lane = self.helper = None

    def dominates(self, other: Label) -> bool:
        """They are in the same stay."""
        return (
            self.cost <= other.cost
            and self.ready <= other.ready
            and self.latest >= other.latest
            and self.done == other.done
            and self.heading == other.heading
            and (self.flipped == other.flipped or self.flipped == EITHER)
            and self.train is other.train
            and self.goal is other.goal
            and self.closes >= other.closes
            and (other.has_turned or not self.has_turned)
        )


class Labels:
    """A binary heap. The labels of one search are used again in the next. `count` have been made."""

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

    def draft(self) -> Label:
        """The same label is given out again until it has been pushed."""
        if self.count == len(self._pool):
            self._grow()
        return self._pool[self.count]

    def keep(self) -> None:
        """Keep the draft as the parent of others, without opening it."""
        self.count += 1

    def _grow(self) -> None:
        for number in range(self.count, 2 * self.count + 64):
            self._pool.append(Label())
            self._pool[number].number = number
        self._priorities = widened(self._priorities, len(self._pool))
        self._numbers = widened(self._numbers, len(self._pool))

    def after(self, parent: Label, kind: int, start: int, duration: int, key: int) -> Label:
        """A draft that is like its parent but for the activity."""
        label = self.draft()
        label.begin(kind, start, duration, key)
        label.parent, label.goal = parent, parent.goal
        label.train, label.stay, label.cost = parent.train, parent.stay, parent.cost
        label.latest, label.closes = parent.latest, parent.closes
        label.heading, label.flipped, label.done = parent.heading, parent.flipped, parent.done
        label.has_turned, label.work_left = parent.has_turned, parent.work_left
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
        """Have the draft count against later labels in its stay, and mark those that it dominates."""
        number = label.stay.first_label
        while number >= 0:
            other = self._pool[number]
            other.is_dominated = other.is_dominated or label.dominates(other)
            number = other.next_in_stay
        label.next_in_stay, label.stay.first_label = label.stay.first_label, self.count

    def push(self, label: Label) -> None:
        """The draft, or a label that has been popped."""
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
        return self._priorities[0] if self._size > 0 else FAR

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
