"""Finding the tracks that the washes, pits, workshops, fuel points and platforms of a map serve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cpshunt.passenger.formats.layouts.geometry import (
    Box,
    Line,
    Point,
    Projection,
    are_inside,
    distances,
    points_along,
)
from cpshunt.passenger.formats.layouts.layout import PLATFORMS, Installation, Layout, Piece
from cpshunt.passenger.formats.layouts.notes import Omission
from cpshunt.passenger.formats.layouts.osm_files import Extract, Tags, Way
from cpshunt.passenger.formats.layouts.params import IMPORT

_TASKS = {"wash": "wash", "pit": "inspect", "workshop": "repair", "fuel": "fuel"}
"""By the value of the tag `railway`."""
_PLATFORMS = ("platform", "platform_edge")
_STOPS = ("stop", "tram_stop", "halt")
_MOST_SAMPLES = 2000


def is_underground(tags: Tags) -> bool:
    below = any(tags.get(key, "").startswith("-") for key in ("layer", "level"))
    return below or tags.get("tunnel") == "yes" or tags.get("location") == "underground"


def add_installations(
    layout: Layout, extract: Extract, ways: Sequence[Way], projection: Projection, box: Box | None
) -> None:
    corners = [(np.min(piece.line, axis=0), np.max(piece.line, axis=0)) for piece in layout.pieces]
    lowest, highest = np.array(corners).reshape(-1, 2, 2).transpose(1, 0, 2)
    for number, tags, places in _objects(extract, ways):
        kind = tags.get("railway", "")
        is_stop = len(places) == 1 and (kind in _STOPS or tags.get("public_transport") == "stop_position")
        if not (is_stop or kind in (*_TASKS, *_PLATFORMS, "turntable", "traverser")):
            continue
        if not places or (box and not box.meets(places)):
            continue
        shape, reach = [projection.metres(place) for place in places], IMPORT.installation_reach
        overlaps = (lowest <= np.max(shape, axis=0) + reach) & (highest >= np.min(shape, axis=0) - reach)
        near = [layout.pieces[index] for index in np.flatnonzero(overlaps.all(axis=1))]
        if is_stop or kind in _PLATFORMS:
            for piece in near:
                if shape[0] in piece.line if is_stop else _runs_along(piece, shape, tags):
                    piece.installations.append(PLATFORMS)
        elif kind in _TASKS:
            installation = Installation(tags.get("name") or f"{kind} {number}", _TASKS[kind])
            for piece in (served := _served(near, shape)):
                piece.installations.append(installation)
            if not served:
                layout.notes.add(Omission.INSTALLATION, installation.name)
        else:
            layout.notes.add(Omission.TURNTABLE, number)


def _objects(extract: Extract, ways: Sequence[Way]) -> Iterator[tuple[str, Tags, list[Point]]]:
    for number, tags in sorted(extract.tags.items()):
        yield f"n{number}", tags, [extract.places[number]]
    for way in ways:
        yield f"w{way.id}", way.tags, [extract.places[node] for node in way.nodes if node in extract.places]


def _metres_within(piece: Piece, shape: Line, reach: float | None) -> float:
    """How much of a piece lies within `reach` of a shape's outline or, with None, inside it."""
    count = min(int(piece.length) + 1, _MOST_SAMPLES)
    points = points_along(piece.line, np.linspace(0, piece.length, count))
    hits = are_inside(points, shape) if reach is None else distances(points, [shape]) <= reach
    return float(hits.mean()) * piece.length


def _runs_along(piece: Piece, platform: Line, tags: Tags) -> bool:
    if piece.underground != is_underground(tags):
        return False
    # A track that only crosses the platform, at another level, is near it for a short way.
    return _metres_within(piece, platform, IMPORT.platform_reach) >= 3 * IMPORT.shortest_overlap


def _served(near: Sequence[Piece], shape: Line) -> list[Piece]:
    """The pieces that run through a building, or else the nearest one."""
    is_area = len(shape) > 3 and shape[0] == shape[-1]
    if inside := [p for p in near if is_area and _metres_within(p, shape, None) >= IMPORT.shortest_overlap]:
        return inside
    centre = np.mean(shape[:-1] if is_area else shape, axis=0, keepdims=True)
    gaps = {piece: distances(centre, [piece.line])[0] for piece in near}
    return sorted((p for p in near if gaps[p] <= IMPORT.installation_reach), key=gaps.__getitem__)[:1]
