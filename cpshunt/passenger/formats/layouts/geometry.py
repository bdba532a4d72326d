"""Plane geometry in metres, and the projection of a small part of the earth onto that plane."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Point: TypeAlias = tuple[float, float]
Line: TypeAlias = Sequence[Point]
Array: TypeAlias = NDArray[np.float64]

_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137, 0.00669438  # WGS 84


class Box(NamedTuple):
    """In degrees."""

    west: float
    south: float
    east: float
    north: float

    def holds(self, place: Point) -> bool:
        return self.west <= place[0] <= self.east and self.south <= place[1] <= self.north

    def grown(self, metres: float) -> Box:
        east, north = (metres / scale for scale in Projection((self.west, self.south)).scale)
        return Box(self.west - east, self.south - north, self.east + east, self.north + north)

    def meets(self, places: Line) -> bool:
        """Whether it overlaps the smallest box round these places."""
        if not places:
            return False
        east, north = zip(*places, strict=True)
        return bool(
            min(east) <= self.east
            and max(east) >= self.west
            and min(north) <= self.north
            and max(north) >= self.south
        )


class Projection:
    """Metres east and north of an origin. Within 5 km of it, up to latitude 60°, they are right to 0.2%."""

    def __init__(self, origin: Point) -> None:
        latitude = math.radians(origin[1])
        bulge = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        degree = math.radians(_EQUATOR_RADIUS) / math.sqrt(bulge)
        self._origin = origin
        self.scale = degree * math.cos(latitude), degree * (1 - _ECCENTRICITY_SQUARED) / bulge
        """The metres in a degree of longitude, and in one of latitude."""

    def metres(self, place: Point) -> Point:
        return (place[0] - self._origin[0]) * self.scale[0], (place[1] - self._origin[1]) * self.scale[1]

    def degrees(self, point: Point) -> Point:
        """Longitude and latitude, to about a decimetre."""
        east, north = (self._origin[axis] + point[axis] / self.scale[axis] for axis in (0, 1))
        return round(float(east), 6), round(float(north), 6)


def length_of(line: Line) -> float:
    return sum(map(math.dist, line, line[1:]))


def turn(one: float, other: float) -> float:
    """The degrees through which a train turns between two legs that leave a point with these headings."""
    return abs((one - other) % 360 - 180)


def _chainage(line: Line) -> Array:
    return np.cumsum([0, *map(math.dist, line, line[1:])], dtype=np.float64)


def points_along(line: Line, metres: Sequence[float] | Array) -> Array:
    """The points at these distances from the start. One beyond the end is the end."""
    chainage, corners = _chainage(line), np.array(line)
    return np.stack([np.interp(metres, chainage, corners[:, axis]) for axis in (0, 1)], axis=1)


def part_of(line: Line, start: float, end: float) -> list[Point]:
    """The line between two distances from its start."""
    first, last = ((x, y) for x, y in points_along(line, [start, end]).tolist())
    return [first, *(p for p, at in zip(line, _chainage(line), strict=True) if start < at < end), last]


def distances(points: Array, lines: Sequence[Line]) -> Array:
    """From each point to the nearest of the lines. A line may be a single point."""
    starts = np.array([point for line in lines for point in line[:-1] or line])
    steps = np.array([point for line in lines for point in line[1:] or line]) - starts
    offsets = points[:, None] - starts
    shares = np.clip((offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-9), 0, 1)
    nearest: Array = np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(axis=1)
    return nearest


def are_inside(points: Array, ring: Line) -> NDArray[np.bool_]:
    """Which points lie inside a closed line, by the even-odd rule."""
    (x1, y1), (x2, y2) = np.array(ring[:-1]).T, np.array(ring[1:]).T
    x, y = points[:, :1], points[:, 1:]
    crosses = ((y1 > y) != (y2 > y)) & (((x - x1) * (y2 - y1) < (y - y1) * (x2 - x1)) == (y2 > y1))
    inside: NDArray[np.bool_] = crosses.sum(axis=1) % 2 == 1
    return inside


def simplified(line: Line, tolerance: float) -> list[Point]:
    """Fewer points that stay within the tolerance (Douglas and Peucker)."""
    kept, spans = {0, len(line) - 1}, [(0, len(line) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            strays = distances(np.array(line[first + 1 : last]), [[line[first], line[last]]])
            if strays.max() > tolerance:
                kept.add(farthest := first + 1 + int(strays.argmax()))
                spans += [(first, farthest), (farthest, last)]
    return [line[index] for index in sorted(kept)]
