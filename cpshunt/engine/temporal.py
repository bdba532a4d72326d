"""A simple temporal network (Dechter, Meiri and Pearl 1991), whose times can be decided one by one."""

from __future__ import annotations

import heapq
from collections.abc import Iterable


class TemporalNetwork:
    """Events, each with an `earliest` and a `latest` time, and least gaps between them.

    Whatever is added must leave some solution. After `tighten`, every time within an event's two bounds is
    part of one. It is quickest if most gaps lead from an event to one that was added later.
    """

    def __init__(self) -> None:
        self.earliest: list[int] = []
        self.latest: list[int] = []
        self._after: list[list[tuple[int, int]]] = []
        self._before: list[list[tuple[int, int]]] = []

    def event(self, earliest: int, latest: int) -> int:
        self.earliest.append(earliest)
        self.latest.append(latest)
        self._after.append([])
        self._before.append([])
        return len(self.earliest) - 1

    def confine(self, event: int, earliest: int, latest: int) -> None:
        self.earliest[event] = max(self.earliest[event], earliest)
        self.latest[event] = min(self.latest[event], latest)

    def separate(self, first: int, second: int, gap: int) -> None:
        """The `second` event comes at least `gap` after the `first`. The gap may be negative."""
        self._after[first].append((second, gap))
        self._before[second].append((first, gap))

    def tighten(self, changed: Iterable[int] | None = None) -> None:
        """Pass the bounds of the `changed` events, or of all, on to the others."""
        events = list(range(len(self.earliest)) if changed is None else changed)
        self._pass_on(events, self.earliest, self._after, 1)
        self._pass_on(events, self.latest, self._before, -1)

    def _pass_on(
        self, events: list[int], times: list[int], arcs: list[list[tuple[int, int]]], sign: int
    ) -> None:
        queue, waiting = sorted(sign * event for event in events), set(events)
        while queue:
            waiting.discard(event := sign * heapq.heappop(queue))
            for other, gap in arcs[event]:
                if sign * (times[event] - times[other]) + gap > 0:
                    times[other] = times[event] + sign * gap
                    if self.earliest[other] > self.latest[other]:
                        raise ValueError("the network has no solution")
                    if other not in waiting:
                        waiting.add(other)
                        heapq.heappush(queue, sign * other)

    def fix(self, event: int, time: int) -> None:
        """Give the event this time, which must lie within its bounds."""
        is_later, is_sooner = time > self.earliest[event], time < self.latest[event]
        self.earliest[event] = self.latest[event] = time
        self._pass_on([event] * is_later, self.earliest, self._after, 1)
        self._pass_on([event] * is_sooner, self.latest, self._before, -1)

    def bring_together(self, first: int, second: int) -> None:
        """Hold two events to their least gap. Some chain of gaps must lead from the `first` to the `second`.

        That is a longest path. It is found by Dijkstra's search on the slack of the earliest times.
        """
        times, seen, queue = self.earliest, set(), [(0, first)]
        while (event := (top := heapq.heappop(queue))[1]) != second:
            if event not in seen:
                seen.add(event)
                for other, gap in self._after[event]:
                    heapq.heappush(queue, (top[0] + times[other] - times[event] - gap, other))
        least = max(times[second] - times[first] - top[0], times[second] - self.latest[first])
        self.separate(second, first, -least)
        self.tighten([first, second])
