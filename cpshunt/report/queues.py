"""Chooses where to draw trains along a track, when a plan gives only their order.

It is used both for metres on the schematic and for lanes in a chart.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise

Queue = Sequence[Sequence[str]]
"""The trains on one track and the units of each, all from the A end."""


def places(
    history: Sequence[Queue],
    size: Callable[[str], float],
    length: float,
    *,
    centred: bool = False,
    given: Sequence[Mapping[str, float]] | None = None,
) -> list[dict[str, float]]:
    """For each queue in turn, how far each unit is from the A end.

    A train that comes leaves room for all that will stand on either side of it, and is moved only if it must
    be. It stands towards the A end, unless `centred`. `size` gives the length of a unit, and `length` that of
    the track. For each queue, `given` may fix the places of trains, by their first units.
    """
    found: list[dict[str, float]] = []
    for step, (queue, room) in enumerate(zip(history, _room_to_leave(history, size), strict=True)):
        sizes = [sum(map(size, train)) for train in queue]
        before = found[-1] if found else {}
        starts = [before.get(train[0]) for train in queue]
        for n, train in enumerate(queue):
            if starts[n] is None:
                ahead, behind = room[train[0]][0], room[train[-1]][1]
                wish = (ahead + length - behind - sizes[n]) / 2 if centred else ahead
                following = starts[n + 1] if n + 1 < len(queue) else None
                starts[n] = wish if following is None else min(wish, following - sizes[n])
        now = {}
        for train, start in zip(queue, _apart([s or 0 for s in starts], sizes, length), strict=True):
            start = given[step].get(train[0], start) if given else start
            for unit in train:
                now[unit] = start
                start += size(unit)
        found.append(now)
    return found


def lanes(history: Sequence[Queue]) -> list[dict[str, float]]:
    """A lane for each unit, in as few lanes as the busiest moment needs."""
    return places(history, lambda _: 1, max((sum(map(len, queue)) for queue in history), default=0))


def steady_lanes(history: Sequence[Queue]) -> list[dict[str, float]]:
    """Lanes for single units that each come once. Each keeps its lane, unless that doubles the lanes."""
    above: dict[str, set[str]] = {unit: set() for queue in history for (unit,) in queue}
    for queue in history:
        for (upper,), (lower,) in pairwise(queue):
            above[lower].add(upper)
    lane: dict[str, float] = {}
    for unit in TopologicalSorter(above).static_order():
        lane[unit] = max((lane[upper] + 1 for upper in above[unit]), default=0)
    if max(lane.values(), default=0) >= 2 * max(map(len, history), default=0):
        return lanes(history)
    return [{unit: lane[unit] for (unit,) in queue} for queue in history]


def _room_to_leave(
    history: Sequence[Queue], size: Callable[[str], float]
) -> list[dict[str, tuple[float, float]]]:
    """The most that stands on the A side and on the B side of each unit, in the rest of its stay."""
    found: list[dict[str, tuple[float, float]]] = [{}]
    for queue in reversed(history):
        units = [unit for train in queue for unit in train]
        ahead, behind, now = 0.0, sum(map(size, units)), {}
        for unit in units:
            behind -= size(unit)
            later = found[-1].get(unit, (0, 0))
            now[unit] = max(ahead, later[0]), max(behind, later[1])
            ahead += size(unit)
        found.append(now)
    return found[:0:-1]


def _apart(starts: list[float], sizes: list[float], length: float) -> list[float]:
    """Move trains apart and onto the track. If they are too long, they stick out equally at both ends."""
    excess = max(0, sum(sizes) - length) / 2
    edge = -excess
    for n, size in enumerate(sizes):
        starts[n] = max(starts[n], edge)
        edge = starts[n] + size
    edge = length + excess
    for n in reversed(range(len(sizes))):
        edge = starts[n] = min(starts[n], edge - sizes[n])
    return starts
