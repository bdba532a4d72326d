"""The times at which closures and passing trains block a track or junction in every plan."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpshunt.clock import clock
from cpshunt.passenger.data.scenario import Occupation, Scenario


class Obstacle(NamedTuple):
    """A part of the yard is blocked from `start` to `end`, by a closure or by a passing `train`."""

    part: str
    start: int
    end: int
    train: str | None = None

    def __str__(self) -> str:
        state = "closed" if self.train is None else f"taken by passing train {self.train}"
        return f"{self.part} is {state} from {clock(self.start)} to {clock(self.end)}"


def obstacles(scenario: Scenario) -> Iterator[Obstacle]:
    """All obstacles. A passing train that may be delayed blocks only what all its delays have in common."""
    sections = {section.name: section.parts for section in scenario.yard.sections}

    def parts(use: Occupation) -> Iterator[str]:
        return (part for name in use.parts for part in sections.get(name, (name,)))

    for closure in scenario.closures:
        if closure.start < closure.end:
            yield from (Obstacle(part, closure.start, closure.end) for part in parts(closure))
    for train in scenario.passing:
        for use in train.uses:
            if (start := use.start + train.most_delay_seconds) < use.end:
                yield from (Obstacle(part, start, use.end, train.name) for part in parts(use))


class BlockedTimes:
    """The obstacles of each part, merged where they overlap.

    Two that only touch stay apart, as a train can pass between them in no time.
    """

    def __init__(self, found: Iterable[Obstacle] = ()) -> None:
        self._starts: dict[str, list[int]] = defaultdict(list)
        self._ends: dict[str, list[int]] = defaultdict(list)
        for part, start, end, _ in sorted(found, key=lambda obstacle: obstacle.start):
            if (ends := self._ends[part]) and start < ends[-1]:
                ends[-1] = max(ends[-1], end)
            else:
                self._starts[part].append(start)
                ends.append(end)

    def __bool__(self) -> bool:
        return bool(self._ends)

    def has(self, part: str) -> bool:
        return part in self._ends

    def next_free(self, part: str, time: int, seconds: int) -> int:
        """The first moment, from `time` on, from which the part is free for so many seconds."""
        if ends := self._ends.get(part):
            starts, index = self._starts[part], bisect_right(ends, time)
            while index < len(ends) and starts[index] < time + seconds:
                time = ends[index]
                index += 1
        return time
