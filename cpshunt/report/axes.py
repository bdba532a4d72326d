"""Scales, and where their ticks go."""

from __future__ import annotations

import math
from datetime import date, timedelta

from attrs import frozen

from cpshunt.clock import DAY, clock

TIME_STEPS = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 2 * DAY, 7 * DAY)
_MOST_TIME_TICKS = 14


@frozen
class Scale:
    """Maps the values from `low` to `high` onto the pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low or 1) * (self.end - self.start)


def nice_ticks(low: float, high: float, most: int = 6, *, whole: bool = False) -> list[float]:
    """Round values, evenly spaced, from at or below `low` to at or above `high`."""
    high = high if high > low else low + 1
    rough = max((high - low) / most, 1 if whole else 0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [round(n * step, 12) for n in range(first, last + 1)]


def time_ticks(start: float, end: float) -> range:
    """The round times at which a time axis is labelled."""
    least = (end - start) / _MOST_TIME_TICKS
    longest = TIME_STEPS[-1]
    step = next((step for step in TIME_STEPS if step >= least), math.ceil(least / longest) * longest)
    return range(math.ceil(start / step) * step, math.floor(end) + 1, step)


def time_label(time: int, first_day: date | None) -> str:
    """The label of a tick. With a calendar, each midnight shows its date."""
    if first_day is None:
        return clock(time)
    return clock(time % DAY) if time % DAY else (first_day + timedelta(seconds=time)).isoformat()
