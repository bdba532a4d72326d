"""The infrastructure: tracks, the junctions between them, and facilities.

Lengths are metres. Times are whole seconds on the scenario's clock.
"""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from functools import cached_property

from attrs import field, frozen


class Side(StrEnum):
    """One of the two ends of a track."""

    A = "a"
    B = "b"

    @property
    def other(self) -> Side:
        return Side.B if self is Side.A else Side.A


def millimetres(metres: float) -> int:
    """Lengths are added and compared in whole millimetres, so that an exact fit is a fit."""
    return round(metres * 1000)


def metres(millimetres: int) -> str:
    """A length as planners read it."""
    return f"{millimetres / 1000:.3f}".rstrip("0").rstrip(".") + " m"


@frozen(kw_only=True)
class Track:
    """A stretch of rail on which trains stand in a row.

    `a` and `b` name the junction or track at either end; None is a dead end, or the main line.
    A track with one open end is LIFO, one with two is free, and `one_way_from` makes it FIFO:
    trains then enter by that end only and leave by the other.
    """

    name: str
    length: float
    a: str | None = None
    b: str | None = None
    parking: bool = True
    reversal: bool = True
    electrified: bool = True
    one_way_from: Side | None = None

    def neighbour(self, side: Side) -> str | None:
        return self.a if side is Side.A else self.b


@frozen(kw_only=True)
class Junction:
    """A switch, crossing or connector. No train stands on one.

    `passages` are the pairs of neighbours between which a train can drive, in both directions.
    Driving over the junction takes as long as `switches` switches.
    """

    name: str
    passages: tuple[tuple[str, str], ...]
    switches: int = 1
    electrified: bool = True


@frozen(kw_only=True)
class Facility:
    """An installation that does `tasks` on its `tracks`, for up to `capacity` trains at once.

    A service lies within one of the (from, until) periods of `hours`; None is always open.
    """

    name: str
    tasks: tuple[str, ...]
    tracks: tuple[str, ...]
    capacity: int = 1
    hours: tuple[tuple[int, int], ...] | None = None


@frozen(kw_only=True)
class Yard:
    """A track graph. Tracks and junctions share one set of names.

    A move takes `track_seconds` for each track on its path, first and last included, and
    `switch_seconds` for each switch; at least one second in all.
    """

    tracks: tuple[Track, ...]
    junctions: tuple[Junction, ...] = ()
    facilities: tuple[Facility, ...] = ()
    track_seconds: int = 60
    switch_seconds: int = 30
    name: str = field(default="", eq=False)

    @cached_property
    def _tracks(self) -> Mapping[str, Track]:
        return {track.name: track for track in self.tracks}

    @cached_property
    def _parts(self) -> Mapping[str, Track | Junction]:
        return {**self._tracks, **{junction.name: junction for junction in self.junctions}}

    def track(self, name: str) -> Track:
        """The track of this name; KeyError if there is none."""
        return self._tracks[name]

    def part(self, name: str) -> Track | Junction:
        """The track or junction of this name; KeyError if there is none."""
        return self._parts[name]
