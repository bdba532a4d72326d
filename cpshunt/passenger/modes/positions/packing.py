"""Offsets for trains that stay where they stop, as longest paths in the graph of neighbours."""

from __future__ import annotations

from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.modes.positions.spots import Row, Spot


def pack(row: Row, towards: Side) -> dict[Spot, int] | None:
    """Each spot as near to one end as the others let it be. None if they do not fit."""
    # An arc (one, other, distance) asks that the other's offset be at least the one's plus the distance.
    arcs = [(left, right, left.length) for left, right in row.neighbours]
    for earlier, later, least, most in row.ties:
        arcs += [(earlier, later, least), (later, earlier, -most)]
    if towards is Side.A:
        return _longest(arcs, {spot: (spot.least, spot.most) for spot in row.spots})
    mirrored = [(other, one, distance) for one, other, distance in arcs]
    negated = _longest(mirrored, {spot: (-spot.most, -spot.least) for spot in row.spots})
    return None if negated is None else {spot: -offset for spot, offset in negated.items()}


def _longest(
    arcs: list[tuple[Spot, Spot, int]], ranges: dict[Spot, tuple[int, int]]
) -> dict[Spot, int] | None:
    """Bellman and Ford, since the ties of splits and couplings make cycles."""
    offsets = {spot: least for spot, (least, _) in ranges.items()}
    for _ in range(len(ranges) + 1):
        settled = True
        for one, other, distance in arcs:
            if offsets[one] + distance > offsets[other]:
                offsets[other], settled = offsets[one] + distance, False
                if offsets[other] > ranges[other][1]:
                    return None
        if settled:
            return offsets
        arcs = arcs[::-1]  # Paths run both with time and against it.
    return None
