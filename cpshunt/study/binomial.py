"""Exact statements about a chance, from so many successes in so many trials (Clopper and Pearson 1934)."""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import cache


def _at_least(successes: int, trials: int, chance: float) -> float:
    """The probability of so many successes or more."""

    def log_ways(count: int) -> float:
        return math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)

    return sum(
        math.exp(log_ways(count) + count * math.log(chance) + (trials - count) * math.log1p(-chance))
        for count in range(successes, trials + 1)
    )


@cache
def lower_limit(successes: int, trials: int, confidence: float) -> float:
    """The one-sided lower confidence limit for the chance of a success."""
    low, high = 0.0, 1.0
    for _ in range(30 if successes else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if _at_least(successes, trials, middle) < 1 - confidence else (low, middle)
    return low


def upper_limit(successes: int, trials: int, confidence: float) -> float:
    return 1 - lower_limit(trials - successes, trials, confidence)


@cache
def successes_needed(trials: int, chance: float, confidence: float) -> int:
    """The successes that show the true chance to be above `chance`, or more than `trials` if none can."""
    return bisect_left(range(trials + 1), True, key=lambda n: _at_least(n, trials, chance) <= 1 - confidence)


def trials_needed(chance: float, confidence: float) -> int:
    """The fewest trials that can show the true chance to be above `chance`, if all succeed."""
    return math.ceil(math.log(1 - confidence) / math.log(chance))
