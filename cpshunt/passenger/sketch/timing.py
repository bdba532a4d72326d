"""The earliest and latest times of activities whose order is given."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias


class Activity:
    """Lasts `seconds`, and starts from `first` to `last`; given all others, from `early` to `late`.

    `index` is its place in the driver's order of work, if it has one.
    """

    __slots__ = ("after", "before", "early", "first", "index", "last", "late", "seconds")

    def __init__(self, seconds: int, first: int, last: int) -> None:
        self.before: list[tuple[Activity, int]] = []
        self.after: list[tuple[Activity, int]] = []
        self.index = 0
        self.reset(seconds, first, last)

    def reset(self, seconds: int, first: int, last: int) -> None:
        self.seconds, self.first, self.last, self.early, self.late = seconds, first, last, first, last

    @property
    def end(self) -> int:
        return self.early + self.seconds


Arc: TypeAlias = tuple[Activity, Activity, int]
"""The second starts at least so many seconds after the first has ended."""


def in_order(activities: Iterable[Activity]) -> list[Activity]:
    """Such that every arc points forwards, also once some are left out."""
    return sorted(activities, key=lambda activity: (activity.early, activity.seconds > 0, activity.index))


def unlink(activities: Iterable[Activity]) -> None:
    for activity in activities:
        activity.before.clear()
        activity.after.clear()


def time_all(activities: Sequence[Activity], arcs: Sequence[Arc]) -> None:
    """Forget all arcs but these, which must point forwards. Other activities keep their times."""
    unlink(activities)
    unlink(first for first, _, _ in arcs)
    unlink(second for _, second, _ in arcs)
    _link(arcs)
    for activity in activities:
        early = activity.first
        for other, lag in activity.before:
            if (time := other.early + other.seconds + lag) > early:
                early = time
        activity.early = early
    for activity in reversed(activities):
        late = activity.last
        for other, lag in activity.after:
            if (time := other.late - lag - activity.seconds) < late:
                late = time
        activity.late = late


def add_arcs(arcs: Sequence[Arc]) -> bool:
    """Delay what they delay. If that is too much for any activity, change nothing and return False."""
    _link(arcs)
    delayed: dict[Activity, int] = {}
    waiting = [first for first, _, _ in arcs]
    for activity in waiting:
        end = activity.early + activity.seconds
        for other, lag in activity.after:
            if end + lag > other.early:
                if end + lag > other.late:
                    _undo(arcs, delayed)
                    return False
                delayed.setdefault(other, other.early)
                other.early = end + lag
                waiting.append(other)
    waiting = [second for _, second, _ in reversed(arcs)]
    for activity in waiting:
        for other, lag in activity.before:
            if (time := activity.late - lag - other.seconds) < other.late:
                other.late = time
                waiting.append(other)
    return True


def _link(arcs: Iterable[Arc]) -> None:
    for first, second, lag in arcs:
        first.after.append((second, lag))
        second.before.append((first, lag))


def _undo(arcs: Sequence[Arc], delayed: dict[Activity, int]) -> None:
    for first, second, _ in arcs:
        first.after.pop()
        second.before.pop()
    for activity, early in delayed.items():
        activity.early = early
