"""A depot and an assignment of its trains. Lengths are in metres; a track has the ends A and B."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from pathlib import Path
from typing import Any

from attrs import field, frozen

from cpshunt.wording import counted

TRAIN_HEADINGS = ("Train", "Arrival", "Departure", "Length")
_EPOCH = datetime(1970, 1, 1)
_EPOCH_UTC = _EPOCH.replace(tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class TrackType(StrEnum):
    FIFO = "FIFO"
    """Entered at A and left at B."""
    LIFO = "LIFO"
    """Entered and left at A."""
    FREE = "FREE"
    """Entered and left at either end."""


class Side(StrEnum):
    A = "A"
    B = "B"


def _names(names: Iterable[str]) -> frozenset[str]:
    return frozenset([names] if isinstance(names, str) else names)


@frozen
class Track:
    name: str
    type: TrackType
    length: float


@frozen
class Train:
    """One stay in the depot.

    Parking it is worth `weight`. A train `pinned` to a track must be parked, and there. It may not
    use the tracks from which it is `barred`. Its arrival is late by `mean_delay` on average.
    """

    name: str
    arrival: datetime
    departure: datetime
    length: float
    weight: float = field(default=1, kw_only=True)
    pinned: str | None = field(default=None, kw_only=True)
    barred: frozenset[str] = field(default=frozenset(), converter=_names, kw_only=True)
    mean_delay: timedelta = field(default=timedelta(hours=1), kw_only=True)


@frozen
class Placement:
    """Where a train is parked, and by which ends of the track it comes and goes."""

    train: str
    track: str
    enter: Side
    leave: Side


def _trains(trains: Iterable[Train]) -> tuple[Train, ...]:
    return tuple(trains)


def _tracks(tracks: Iterable[Track]) -> tuple[Track, ...]:
    return tuple(tracks)


def _placements(placements: Iterable[Placement]) -> tuple[Placement, ...]:
    return tuple(placements)


@frozen
class Depot:
    """`sources` are the files that it was read from, which are never overwritten."""

    trains: tuple[Train, ...] = field(converter=_trains)
    tracks: tuple[Track, ...] = field(converter=_tracks)
    sources: tuple[Path, ...] = field(default=(), eq=False, repr=False, kw_only=True)

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(f"Depot: {counted(len(self.trains), 'train')}, {counted(len(self.tracks), 'track')}")


@frozen
class Assignment:
    """The trains that are parked. Any other train of the depot is left out."""

    placements: tuple[Placement, ...] = field(converter=_placements)


def instant(time: datetime) -> int:
    """Count the microseconds since 1970. Python would compare two times of one zone by the wall clock."""
    return (time - (_EPOCH if time.utcoffset() is None else _EPOCH_UTC)) // _MICROSECOND


def micrometres(length: float) -> int:
    """Make a length a whole number, so that 0.1 m and 0.2 m fit into 0.3 m."""
    return round(length * 1_000_000)


def why_no_track_fits(train: Train, tracks: Iterable[Track]) -> str | None:
    """Why a train fits no track even when it is alone; None if it does."""
    allowed, length = [], micrometres(train.length)
    for track in tracks:
        if train.pinned in (None, track.name) and track.name not in train.barred:
            if length <= micrometres(track.length):
                return None
            allowed.append(track)
    if not allowed:
        return "is barred from every track" if train.barred else "has no track, as the depot has none"
    longest = max(allowed, key=lambda track: track.length)
    which = "to which it is pinned" if train.pinned else "the longest track open to it"
    return f"is {figure(train.length)} m long, and {longest.name}, {which}, has {figure(longest.length)} m"


def when(time: datetime) -> str:
    """Write a time for a message."""
    return time.isoformat(" ", "auto" if time.second or time.microsecond else "minutes")


def figure(number: float) -> str:
    """Write a number for a message, without needless zeros."""
    return f"{number:.6f}".rstrip("0").rstrip(".")


def train_cells(train: Train) -> tuple[str, ...]:
    """Write a train for a table, under the `TRAIN_HEADINGS`."""
    return train.name, when(train.arrival), when(train.departure), f"{figure(train.length)} m"
