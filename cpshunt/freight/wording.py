"""Times, blocks and amounts as planners read them."""

from __future__ import annotations

from collections.abc import Sequence

from cpshunt import clock as seconds
from cpshunt.freight.scenario import Scenario

_MOST_LISTED = 12


def clock(minute: int) -> str:
    return seconds.clock(minute * 60)


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def block_names(scenario: Scenario) -> list[str]:
    """Such as `IN7/2` for the second block of the arrival IN7."""
    return [f"{train.name}/{n}" for train in scenario.arrivals for n in range(1, len(train.blocks) + 1)]
