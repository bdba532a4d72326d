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
    trains then enter by that end only and leave by the other. Only units of the types or families
    named in `types` may stop here; None admits all. Unless it is `through`, a train gets from one end to the
    other only by having a service on the way.

    `speed` is its speed limit in km/h. `points` are (longitude, latitude) pairs from its A end to its B end,
    and serve only to draw it. `longest_wait_seconds` replaces the yard's for this track.
    """

    name: str
    length: float
    a: str | None = None
    b: str | None = None
    parking: bool = True
    reversal: bool = True
    electrified: bool = True
    one_way_from: Side | None = None
    types: tuple[str, ...] | None = None
    speed: float | None = None
    points: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    longest_wait_seconds: int | None = None
    through: bool = True

    def neighbour(self, side: Side) -> str | None:
        return self.a if side is Side.A else self.b


def open_end(track: Track) -> Side | None:
    """The end of a track that is joined to nothing, if there is exactly one."""
    free = [side for side in Side if track.neighbour(side) is None]
    return free[0] if len(free) == 1 else None


@frozen(kw_only=True)
class Junction:
    """A switch, crossing or connector. No train stands on one.

    `passages` are the pairs of neighbours between which a train can drive, in both directions.
    Driving over the junction takes as long as `switches` switches. Its `length` and `speed` count only where
    moves are timed by distance. `points` are as for a track.
    """

    name: str
    passages: tuple[tuple[str, str], ...]
    switches: int = 1
    electrified: bool = True
    length: float = 0
    speed: float | None = None
    points: tuple[tuple[float, float], ...] = field(default=(), repr=False)


@frozen(kw_only=True)
class Facility:
    """An installation that does `tasks` on its `tracks`, for up to `capacity` trains at once.

    A service lies within one of the (from, until) periods of `hours`; None is always open. It may run
    up to `overtime_seconds` past the end of that period, at a price.
    """

    name: str
    tasks: tuple[str, ...]
    tracks: tuple[str, ...]
    capacity: int = 1
    hours: tuple[tuple[int, int], ...] | None = None
    overtime_seconds: int = 0


@frozen(kw_only=True)
class Section:
    """A track circuit or block section: tracks and junctions that one train reserves together.

    A move that drives onto any of its `parts` has it from `setup_seconds` before the move starts until
    `release_seconds` after it ends.
    """

    name: str
    parts: tuple[str, ...]
    setup_seconds: int = 0
    release_seconds: int = 0


@frozen(kw_only=True)
class Walk:
    """How long a crew takes from one track, or other place, to another."""

    origin: str
    destination: str
    seconds: int


@frozen(kw_only=True)
class Yard:
    """A track graph. Tracks and junctions share one set of names.

    A move takes `move_seconds`, plus `track_seconds` for each track on its path, first and last included,
    plus `switch_seconds` for each switch; at least one second in all. A switch that is not known to lie right
    takes `throw_seconds` more. If the yard has a `speed` in km/h, each track and junction also takes the time
    to drive its length at that speed, or at its own if that is lower.

    A train waits at most `longest_wait_seconds` in one stay on a track, the move that brings it included.
    `credit` names the source of the layout, and is shown wherever that is drawn. `light_rail` marks a depot
    for trams, and only chooses the traffic that is drawn for it.
    """

    tracks: tuple[Track, ...]
    junctions: tuple[Junction, ...] = ()
    facilities: tuple[Facility, ...] = ()
    track_seconds: int = 60
    switch_seconds: int = 30
    throw_seconds: int = 0
    sections: tuple[Section, ...] = ()
    walks: tuple[Walk, ...] = ()
    name: str = field(default="", eq=False)
    move_seconds: int = 0
    speed: float | None = None
    credit: str = field(default="", eq=False)
    longest_wait_seconds: int | None = None
    light_rail: bool = field(default=False, eq=False)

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


def longest_wait(yard: Yard, track: str) -> int | None:
    """The most seconds that a train may wait in one stay on this track. None if there is no limit."""
    own = yard.track(track).longest_wait_seconds
    return yard.longest_wait_seconds if own is None else own


def walking_times(yard: Yard) -> dict[tuple[str | None, str | None], int]:
    """The seconds of each walk by (origin, destination). One that is listed one way only holds both ways."""
    back = [((walk.destination, walk.origin), walk.seconds) for walk in yard.walks]
    return dict([*back, *(((walk.origin, walk.destination), walk.seconds) for walk in yard.walks)])
