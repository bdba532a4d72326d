"""Finding what overlaps in time, without comparing everything with everything."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import accumulate
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

from cpshunt.passenger.data.plan import Action

T = TypeVar("T")


class Claim(NamedTuple):
    """The time for which an action needs some part of the yard."""

    start: int
    end: int
    action: Action


class IntervalIndex(Generic[T]):
    """Entries (start, end, thing), sorted so that an overlap is found by bisection."""

    def __init__(self, entries: Iterable[tuple[int, int, T]]) -> None:
        ordered = sorted(entries, key=lambda entry: entry[0])
        self._starts = [start for start, _, _ in ordered]
        self._last_to_end: list[tuple[int, int, T]] = list(
            accumulate(ordered, partial(max, key=itemgetter(1)))
        )

    def during(self, start: int, end: int) -> T | None:
        """Of the things that overlap this time, the one that ends last. To touch is not to overlap."""
        begun = bisect_left(self._starts, end)
        if begun and self._last_to_end[begun - 1][1] > start:
            return self._last_to_end[begun - 1][2]
        return None


def clashes(claims: Mapping[str, list[Claim]]) -> Iterator[tuple[str, Claim, Claim]]:
    """Given the claims on each place, yield (place, claim, earlier claim) once for each two actions."""
    seen = set()
    for place, here in claims.items():
        for claim, earlier in _overlaps(here):
            if (pair := frozenset((id(claim.action), id(earlier.action)))) not in seen:
                seen.add(pair)
                yield place, claim, earlier


def _overlaps(claims: Iterable[Claim]) -> Iterator[tuple[Claim, Claim]]:
    """Pair each claim with an earlier one that it overlaps, unless their trains share a unit.

    A claim is forgotten once it has clashed, so that one which is hours too long gives one violation.
    """
    running: list[Claim] = []
    for claim in sorted(claims, key=lambda claim: claim[:2]):
        running = [other for other in running if other.end > claim.start]
        units = set(claim.action.units)
        if earlier := next((other for other in running if units.isdisjoint(other.action.units)), None):
            running.remove(earlier)
            yield claim, earlier
        running.append(claim)
