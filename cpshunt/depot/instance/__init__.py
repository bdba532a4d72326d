"""A depot compiled into whole numbers, as the models and the search see it."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeAlias

from attrs import frozen

from cpshunt.depot.data import Assignment, Depot, Placement, Side, TrackType, Train, instant, micrometres
from cpshunt.depot.data.delays import NEGLIGIBLE, likely_swaps, tolerated
from cpshunt.engine.control import Control

AA, AB, BA, BB = range(4)
"""The ways to use a track: the end of entry, then the end of exit."""
WAYS = {TrackType.LIFO: (AA,), TrackType.FIFO: (AB,), TrackType.FREE: (AA, AB, BA, BB)}

_DIGITS = 9
"""How many digits the largest term of the objective keeps."""
_LARGEST_EXACT = 10**12
"""Weights alone are not rounded if, as whole numbers, they stay below this."""


class Slot(NamedTuple):
    """One way to park a train: on which track, and by which ends it comes and goes."""

    train: int
    track: int
    way: int


Layout: TypeAlias = Mapping[int, Slot]
"""The slot of each parked train."""


class Stay(NamedTuple):
    """A train's time in the depot. Times are ranks from 1, and `gain` is what parking it is worth.

    `tracks` are those that it may use. `last_affected` is the last train that it meets or may swap with.
    """

    arrival: int
    departure: int
    length: int
    gain: int
    tracks: tuple[int, ...]
    pinned: bool
    last_affected: int

    def meets(self, other: Stay) -> bool:
        return self.arrival < other.departure and other.arrival < self.departure

    def places(self, way: int) -> tuple[int, float]:
        """Give two places on a track, counted from A: where it arrives, and where it must be to leave.

        Two trains that meet on a track block each other exactly if these two orders disagree.
        """
        comes = -self.arrival if way in (AA, AB) else self.arrival
        goes = -1 / self.departure if way in (AA, BA) else 1 / self.departure
        return comes, goes


@frozen(kw_only=True)
class Instance:
    """The compiled depot. Trains are numbered in order of arrival, and tracks as in the depot.

    The cost to minimise is the gain of the trains left out, plus the `prices` of the pairs that share a
    track. Two trains that are `apart` may not share one. A cost of 1 is worth `unit` in the user's objective.
    """

    depot: Depot
    trains: Sequence[Train]
    stays: Sequence[Stay]
    lengths: Sequence[int]
    ways: Sequence[tuple[int, ...]]
    apart: Sequence[set[int]]
    prices: Sequence[dict[int, int]]
    unit: Fraction

    def parts(self, trains: Iterable[int]) -> list[list[int]]:
        """Cut trains, given in ascending order, wherever none before the cut affects any after it."""
        parts: list[list[int]] = []
        last_affected = -1
        for train in trains:
            if train > last_affected:
                parts.append([])
            parts[-1].append(train)
            last_affected = max(last_affected, self.stays[train].last_affected)
        return parts

    def peaks(self, trains: Iterable[int], control: Control | None = None) -> Iterator[list[int]]:
        """Yield each largest set of these trains that are in the depot together, in order of time.

        Thousands of large sets take seconds to go through, so a `control` may stop it between two.
        """
        stays, present = self.stays, list[int]()
        first_departure = math.inf
        for train in sorted(trains):
            arrival = stays[train].arrival
            if first_departure <= arrival:
                yield present
                if control:
                    control.raise_if_stopped()
                present = [other for other in present if stays[other].departure > arrival]
                first_departure = min((stays[other].departure for other in present), default=math.inf)
            present.append(train)
            first_departure = min(first_departure, stays[train].departure)
        if present:
            yield present

    def fullest_peak(self, trains: Iterable[int], control: Control | None = None) -> list[int]:
        peaks = self.peaks(trains, control)
        return max(peaks, key=lambda peak: sum(self.stays[train].length for train in peak))

    def tracks_of(self, trains: Iterable[int]) -> list[int]:
        """The tracks that are open to any of these trains."""
        return sorted(set().union(*{self.stays[train].tracks for train in trains}))

    def assignment(self, layout: Layout) -> Assignment:
        sides, tracks = (Side.A, Side.B), self.depot.tracks
        return Assignment(
            Placement(self.trains[train].name, tracks[track].name, sides[way // 2], sides[way % 2])
            for train, track, way in sorted(layout.values())
        )


def compile_depot(
    depot: Depot, control: Control, *, robust: float | None = None, gamma: float = 1
) -> Instance:
    """Compile a valid depot.

    Gains are rounded up and prices down, so that a bound on the cost holds for the exact objective.
    """
    trains = sorted(depot.trains, key=lambda train: instant(train.arrival))
    arrivals, departures = [instant(t.arrival) for t in trains], [instant(t.departure) for t in trains]
    rank = {time: number for number, time in enumerate(sorted({*arrivals, *departures}), 1)}

    weights = {train.weight for train in trains}
    largest = max(gamma * max(weights, default=1), 1 - gamma)
    scale: int | Fraction = Fraction(10) ** (_DIGITS - math.floor(math.log10(largest)))
    whole = math.lcm(*(Fraction(str(weight)).denominator for weight in weights))
    if gamma == 1 and Fraction(str(largest)) * whole < _LARGEST_EXACT:
        scale = whole
    gains = {weight: math.ceil(Fraction(str(gamma)) * Fraction(str(weight)) * scale) for weight in weights}
    common = math.gcd(*gains.values()) or 1 if gamma == 1 else 1

    apart: list[set[int]] = [set() for _ in trains]
    prices: list[dict[int, int]] = [{} for _ in trains]
    most = 1.0 if robust is None else tolerated(robust)
    least = min(most, NEGLIGIBLE if gamma < 1 else 1.0)
    for number, (first, second, chance) in enumerate(likely_swaps(trains, least)):
        if not number % 1024:
            control.raise_if_stopped()
        if chance > most:
            apart[first].add(second)
            apart[second].add(first)
        elif price := math.floor((1 - gamma) * chance * scale):
            prices[first][second] = prices[second][first] = price

    lengths = [micrometres(track.length) for track in depot.tracks]
    step = math.gcd(*(micrometres(train.length) for train in trains)) or 1

    rooms = [*sorted(lengths), math.inf]  # trains that fit on the same tracks share their answer

    @cache
    def usable(length: float, pinned: str | None, barred: frozenset[str]) -> tuple[int, ...]:
        return tuple(
            number
            for number, track in enumerate(depot.tracks)
            if length <= lengths[number] and pinned in (None, track.name) and track.name not in barred
        )

    stays = [
        Stay(
            arrival=rank[arrivals[number]],
            departure=rank[departures[number]],
            length=micrometres(train.length) // step,
            gain=gains[train.weight] // common,
            tracks=usable(rooms[bisect_left(rooms, micrometres(train.length))], train.pinned, train.barred),
            pinned=train.pinned is not None,
            last_affected=max(
                [bisect_left(arrivals, departures[number]) - 1, *apart[number], *prices[number]]
            ),
        )
        for number, train in enumerate(trains)
    ]
    return Instance(
        depot=depot,
        trains=trains,
        stays=stays,
        lengths=[length // step for length in lengths],
        ways=[WAYS[track.type] for track in depot.tracks],
        apart=apart,
        prices=prices,
        unit=Fraction(common) / scale,
    )
