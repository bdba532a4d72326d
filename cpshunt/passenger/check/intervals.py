"""Finding what overlaps in time, without comparing everything with everything."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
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


class Diary(Generic[T]):
    """Entries (start, end, thing), to be looked up by time."""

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


def clashes(claims: Iterable[Claim]) -> Iterator[tuple[Claim, Claim]]:
    """Each claim that overlaps an earlier one of a train with none of its units, and that earlier one.

    A claim is forgotten once it has clashed: one that is hours too long is still one fault.
    """
    running: list[Claim] = []
    for claim in sorted(claims, key=lambda claim: claim[:2]):
        running = [other for other in running if other.end > claim.start]
        units = set(claim.action.units)
        if earlier := next((other for other in running if units.isdisjoint(other.action.units)), None):
            running.remove(earlier)
            yield claim, earlier
        running.append(claim)
