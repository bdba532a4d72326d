"""Exponential arrival delays, and the chance that they swap two trains (Gilg et al. 2017, section 4)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpshunt.depot.data import Assignment, Depot, Train, instant

NEGLIGIBLE = 0.001
"""A smaller chance of a swap counts as none in the expected conflicts, as in the paper."""


def tolerated(robust: float) -> float:
    """The greatest chance of a swap that `robust` allows. In floating point, 1 - 0.9 is below 0.1."""
    return (1 - robust) * (1 + 1e-12)


def likely_swaps(trains: Sequence[Train], above: float) -> Iterator[tuple[int, int, float]]:
    """The positions of each two trains whose arrivals swap with a chance above `above`, and that chance.

    The one due first is named first. Two that are due together may be planned in either order, so the
    worse one counts: that with the greater mean delay is taken as due first.
    """
    due = [(instant(t.arrival), place, t.mean_delay.total_seconds()) for place, t in enumerate(trains)]
    due.sort(key=lambda train: (train[0], -train[2]))
    for rank, (arrival, first, mean) in enumerate(due):
        if not mean:  # Any that are due with it and sorted after it are punctual too.
            continue
        for later in range(rank + 1, len(due)):
            other_arrival, second, other_mean = due[later]
            still_away = math.exp((arrival - other_arrival) / 1e6 / mean)
            if still_away <= above:
                break
            chance = still_away * mean / (mean + other_mean)
            if chance > above:
                yield first, second, chance


def by_track(depot: Depot, assignment: Assignment) -> dict[str, list[Train]]:
    """The trains on each track that has any, in the order of the depot."""
    track_of = {placement.train: placement.track for placement in assignment.placements}
    trains = defaultdict(list)
    for train in depot.trains:
        if train.name in track_of:
            trains[track_of[train.name]].append(train)
    return trains


def expected_conflicts(depot: Depot, assignment: Assignment) -> float:
    """How many pairs of trains on one track are expected to arrive in the wrong order."""
    tracks = by_track(depot, assignment).values()
    return math.fsum(chance for trains in tracks for _, _, chance in likely_swaps(trains, NEGLIGIBLE))


def riskiest_swap(depot: Depot, assignment: Assignment, above: float) -> float:
    """The greatest chance that two trains on one track swap, or 0 if none is above `above`."""
    tracks = by_track(depot, assignment).values()
    return max((chance for trains in tracks for _, _, chance in likely_swaps(trains, above)), default=0)
