"""Every way in which one move can leave a track, found by trying them all. For the oracle only."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Junction, Side, Track, Yard


class Way(NamedTuple):
    path: tuple[str, ...]
    way_in: Side
    through: frozenset[str]
    seconds: int
    wired: bool


def ways(yard: Yard, origin: Track, way_out: Side) -> list[Way]:
    """All but those for which another, to the same end of the same track, is in no respect worse."""
    first = origin.neighbour(way_out)
    if first is None or origin.one_way_from is way_out:
        return []
    found = sorted(_extend(yard, (origin.name, first)), key=lambda way: (way.seconds, len(way.path)))
    kept: list[Way] = []
    for way in found:
        if not any(
            (other.path[-1], other.way_in) == (way.path[-1], way.way_in)
            and other.through <= way.through
            and other.wired >= way.wired
            for other in kept
        ):
            kept.append(way)
    return kept


def _extend(yard: Yard, path: tuple[str, ...]) -> Iterator[Way]:
    # A path may come over a part twice, round a loop. Twice in one direction is a mere detour.
    if (path[-2], path[-1]) in pairwise(path[:-1]):
        return
    before, part = path[-2], yard.part(path[-1])
    if isinstance(part, Junction):
        for one, other in part.passages:
            if before in (one, other):
                yield from _extend(yard, (*path, other if before == one else one))
        return
    way_in = Side.A if part.a == before else Side.B
    if part.one_way_from is way_in.other:
        return
    yield Way(
        path=path[1:],
        way_in=way_in,
        through=frozenset(name for name in path[1:-1] if isinstance(yard.part(name), Track)),
        seconds=driving_seconds(yard, path),
        wired=all(yard.part(name).electrified for name in path),
    )
    # A train may come back to its own track, but blocks it to itself.
    if (beyond := part.neighbour(way_in.other)) and part.name != path[0]:
        yield from _extend(yard, (*path, beyond))
