"""The layout of a yard as it lies on the ground, from the coordinates of its tracks and junctions."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Sequence
from itertools import groupby, pairwise

from cpshunt.passenger.data.yard import Junction, Track, Yard
from cpshunt.report.schematic.layout import Layout, middle
from cpshunt.report.svg import WIDTH, Point

_METRES_A_DEGREE = 111_200
_TRACK_SPACING = 4.5
"""The usual metres between the middles of two tracks."""
_MARGIN, _MOST_HEIGHT, _MOST_SCALE = 36, 900, 5

_Lines = dict[str, list[complex]]
"""The line of each part, in metres east and south. A track's runs from its A end."""


def unsurveyed(yard: Yard) -> list[str]:
    """The tracks that lack coordinates."""
    return [track.name for track in yard.tracks if not track.points]


def surveyed(yard: Yard) -> Layout | None:
    """The map of a yard, turned so that most of its rail runs level, with north in the upper half.

    None if most tracks lack coordinates, or if one does that is joined to nothing with any.
    """
    if 2 * len(unsurveyed(yard)) > len(yard.tracks):
        return None
    metres = _projected(yard)
    _place_the_rest(yard, metres)
    if any(track.name not in metres for track in yard.tracks):
        return None
    for track in yard.tracks:
        _lengthen(track, metres[track.name])
    # Squaring a step doubles its angle, so that the two directions of a track count alike.
    steps = (b - a for track in yard.tracks for a, b in pairwise(metres[track.name]))
    turn = -cmath.phase(sum(step * _unit(step) for step in steps)) / 2
    turned = {name: [z * cmath.rect(1, turn) for z in line] for name, line in metres.items()}
    xs, ys = zip(*((z.real, z.imag) for line in turned.values() for z in line), strict=True)
    left, top, length, breadth = min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)
    scale = min((WIDTH - 2 * _MARGIN) / max(length, 1), _MOST_HEIGHT / max(breadth, 1), _MOST_SCALE)
    corner = complex((WIDTH - length * scale) / 2, _MARGIN) - complex(left, top) * scale

    def pixels(line: Sequence[complex]) -> list[Point]:
        return [(round(z.real, 3), round(z.imag, 3)) for z in (corner + z * scale for z in line)]

    lines = {name: pixels(line) for name, line in turned.items()}
    hops = ((name, other) for name in lines for other in _neighbours(yard.part(name)))
    ways = {(a, b): pixels(_way(yard.part(a), yard.part(b), turned)) for a, b in hops}
    links = [way[:2] for (name, other), way in ways.items() if name < other]
    junctions = [junction for junction in yard.junctions if junction.name in lines]
    return Layout(
        width=WIDTH,
        height=breadth * scale + 2 * _MARGIN,
        scale=scale,
        pitch=_TRACK_SPACING * scale,
        north=turn - math.pi / 2,
        tracks={track.name: lines[track.name] for track in yard.tracks},
        switches=[(j.name, middle(lines[j.name])) for j in junctions if j.switches and len(j.passages) > 1],
        centres={name: middle(line) for name, line in lines.items()},
        rails=[*links, *(lines[j.name] for j in junctions if len(lines[j.name]) > 1)],
        ways=ways,
    )


def _projected(yard: Yard) -> _Lines:
    """The equirectangular projection round the first point. A track of just one point is left out."""
    parts: tuple[Track | Junction, ...] = (*yard.tracks, *yard.junctions)
    longitude, latitude = next(part.points[0] for part in parts if part.points)
    shrink = math.cos(math.radians(latitude))

    def place(point: Point) -> complex:
        east = (point[0] - longitude + 180) % 360 - 180
        return _METRES_A_DEGREE * complex(east * shrink, latitude - point[1])

    lines = ((part, [z for z, _ in groupby(map(place, part.points))]) for part in parts)
    return {part.name: line for part, line in lines if len(line) > isinstance(part, Track)}


def _unit(step: complex) -> complex:
    return step / abs(step) if step else 1


def _neighbours(part: Track | Junction) -> list[str]:
    ends = (part.a, part.b) if isinstance(part, Track) else (n for pair in part.passages for n in pair)
    return [name for name in dict.fromkeys(ends) if name is not None]


def _ends(part: Track | Junction, neighbour: str, lines: _Lines) -> list[complex]:
    """The points at which a part may join a neighbour. A junction's coordinates may run either way."""
    line = lines[part.name]
    return [line[0], line[-1]] if isinstance(part, Junction) else [line[0 if part.a == neighbour else -1]]


def _place_the_rest(yard: Yard, lines: _Lines) -> None:
    """Work outwards from the parts that have coordinates.

    A junction goes amid its neighbours. A track goes straight between them, or straight on from the only one.
    """
    waiting = deque(lines)
    while waiting:
        for part in map(yard.part, _neighbours(behind := yard.part(waiting.popleft()))):
            if part.name in lines:
                continue
            known = (yard.part(name) for name in _neighbours(part) if name in lines)
            joints = [sum(ends) / len(ends) for ends in (_ends(other, part.name, lines) for other in known)]
            if isinstance(part, Junction):
                lines[part.name] = [sum(joints) / len(joints)]
            elif len(set(joints)) == 2:
                lines[part.name] = joints
            else:
                start, ahead = _onwards(behind, part.name, yard, lines)
                lines[part.name] = [start, start + ahead * part.length][:: 1 if part.a == behind.name else -1]
            waiting.append(part.name)


def _onwards(part: Track | Junction, neighbour: str, yard: Yard, lines: _Lines) -> tuple[complex, complex]:
    """Where a train leaves a part for this neighbour, and in which direction."""
    if isinstance(part, Track):
        *_, inner, end = lines[part.name][:: -1 if part.a == neighbour else 1]
        return end, _unit(end - inner)
    others = (name for pair in part.passages if neighbour in pair for name in pair if name in lines)
    before = next((sum(lines[name]) / len(lines[name]) for name in others), lines[part.name][0])
    end = max(_ends(part, neighbour, lines), key=lambda end: abs(end - before))
    return end, _unit(end - before)


def _lengthen(track: Track, line: list[complex]) -> None:
    """Carry a track on at its open end if it is longer than its line, as where the map was cut."""
    missing = track.length - sum(abs(b - a) for a, b in pairwise(line))
    if missing > 1 and track.b is None:
        line.append(line[-1] + missing * _unit(line[-1] - line[-2]))
    elif missing > 1 and track.a is None:
        line.insert(0, line[0] + missing * _unit(line[0] - line[1]))


def _way(one: Track | Junction, other: Track | Junction, lines: _Lines) -> list[complex]:
    """The rail from one part to the nearest end of a neighbour, and through that if it is a junction."""
    pairs = ((a, b) for a in _ends(one, other.name, lines) for b in _ends(other, one.name, lines))
    start, end = min(pairs, key=lambda pair: abs(pair[0] - pair[1]))
    line = lines[other.name]
    return [start, end] if isinstance(other, Track) else [start, *(line if line[0] == end else line[::-1])]
