"""Periods of time, and times and durations as planners read them. All are in whole seconds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

DAY = 24 * 3600
MAX_SECONDS = 366 * DAY
"""The longest duration that an input may give."""


class Period(NamedTuple):
    """The time from `start` to `end`."""

    start: int
    end: int

    def holds(self, start: int, end: int) -> bool:
        """Whether the time from `start` to `end` lies wholly inside this period."""
        return self.start <= start and end <= self.end

    def meets(self, start: int, end: int) -> bool:
        """Whether the time from `start` to `end` overlaps or touches this period."""
        return self.start <= end and start <= self.end

    def within(self, other: Period) -> Period:
        """The part of this period that lies inside `other`."""
        return Period(max(self.start, other.start), min(self.end, other.end))

    def widened(self, seconds: int) -> Period:
        """This period with so many seconds added at each end."""
        return Period(self.start - seconds, self.end + seconds)


def gaps(spans: Iterable[tuple[int, int]], start: int, end: int) -> list[tuple[int, int]]:
    """The periods from `start` to `end` that none of the (start, end) `spans` covers."""
    found = []
    for first, last in (*sorted(spans), (end, end)):
        if start < min(first, end):
            found.append((start, min(first, end)))
        start = max(start, last)
    return found


def clock(time: int) -> str:
    """Write a time, such as 23:05, 23:05:30, or 06:10+1 on the next day."""
    day, rest = divmod(time, DAY)
    text = f"{rest // 3600:02}:{rest // 60 % 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")
    return f"{text}{day:+}" if day else text


def span(seconds: int) -> str:
    """Write a duration, such as 45 s, 12 min or 2 min 30 s."""
    minutes, rest = divmod(seconds, 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"
