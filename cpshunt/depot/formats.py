"""Reading and writing the three tables of a depot: trains, tracks and assignments."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Collection, Iterator
from datetime import datetime, timedelta
from functools import partial
from os import PathLike
from pathlib import Path
from typing import overload

from cpshunt.depot.data import Assignment, Depot, Placement, Side, Track, TrackType, Train, instant, when
from cpshunt.depot.data.validate import (
    LONGEST_MEAN_DELAY,
    MAX_TRACKS,
    amount_faults,
    choice_faults,
    stay_faults,
)
from cpshunt.errors import InputError
from cpshunt.io import dates
from cpshunt.io.conventions import Conventions
from cpshunt.io.node import Reading
from cpshunt.io.tables import Columns, Row, Table, read_table, split_sheet, write_table
from cpshunt.wording import counted

_UNITS = {"length": "m", "mean_delay": "min"}
_TRACKS = Columns("tracks", ("track", "type", "length"), units={"length": ["m"]}, numeric=["length"])
_DATES = {"arrival": "arrival_date", "departure": "departure_date"}
_TRAINS = Columns(
    "trains",
    ("train", "arrival", "departure", "length"),
    ("weight", "pinned", "barred", "mean_delay"),
    units={column: [unit] for column, unit in _UNITS.items()},
    numeric=("length", "weight", "mean_delay"),
    fallbacks={**{f"{time} time": time for time in _DATES}, **{day: day for day in _DATES.values()}},
    times=_DATES,
    lists=["barred"],
)
_ASSIGNMENT = ("train", "track", "enter", "leave")
_ONLY_SIDES = {TrackType.FIFO: ("A", "B"), TrackType.LIFO: ("A", "A")}

_Path = str | PathLike[str]

_log = logging.getLogger("cpshunt")


@overload
def read(
    path: _Path,
    *,
    tracks: _Path,
    date_order: str | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
) -> Depot: ...
@overload
def read(path: _Path, *, depot: Depot, encoding: str | None = None) -> Assignment: ...
def read(
    path: _Path,
    *,
    tracks: _Path | None = None,
    depot: Depot | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
) -> Depot | Assignment:
    """Read the trains of a depot with the file of its `tracks`, or an assignment for a `depot`.

    Each is CSV or a workbook. `date_order` ("day-first" or "month-first"), `time_zone` and `encoding` settle
    what the files leave open. Raises InputError with the file, row and cause of each fault.
    """
    conventions = _conventions(date_order, time_zone, encoding)
    if tracks is not None and depot is None:
        return _read_depot(Path(path), Path(tracks), conventions)
    if depot is not None and tracks is None:
        return _read_assignment(Path(path), depot, conventions)
    raise TypeError("pass either `tracks` to read a depot, or `depot` to read an assignment")


def write(assignment: Assignment, path: _Path, *, depot: Depot) -> None:
    """Write CSV, or xlsx by the suffix, with a row for every train of the depot, parked or not.

    The file is replaced in one step. Raises InputError if it cannot be, or is one of the depot's own.
    """
    path = Path(path)
    places = {p.train: (p.track, p.enter, p.leave) for p in assignment.placements}
    if len(places) < len(assignment.placements) or places.keys() - {train.name for train in depot.trains}:
        raise InputError(f"{path}: not written, as the assignment repeats a train or names an unknown one")
    rows = ((train.name, *places.get(train.name, ("", "", ""))) for train in depot.trains)
    write_table(path, _ASSIGNMENT, rows, depot.sources)


def _conventions(date_order: str | None, time_zone: str | None, encoding: str | None) -> Conventions:
    conventions = Conventions(date_order=date_order, time_zone=time_zone, encoding=encoding)
    if faults := [f"{conventions.option(name)}: {cause}" for name, cause in conventions.faults()]:
        raise InputError(*faults)
    return conventions


def _read_depot(trains_path: Path, tracks_path: Path, conventions: Conventions) -> Depot:
    """Raises InputError with the faults of both files."""
    faults: list[str] = []
    trains, tracks, track_names = [], [], None
    try:
        table = read_table(tracks_path, _TRACKS, conventions)
        if len(table.rows) > MAX_TRACKS:
            raise InputError(f"{table.name}: has more than the limit of {MAX_TRACKS} tracks")
        # With a row lost, a name that a train mentions may be in it.
        track_names = None if table.faults else {row["track"] for row in table.rows}
        tracks = list(_tracks(table))
        table.log_warnings()
        faults += table.faults if table.faults or tracks else [f"{tracks_path}: lists no tracks"]
    except InputError as error:
        faults += error.faults
    try:
        table = read_table(trains_path, _TRAINS, conventions)
        if not table.rows and not table.faults:
            _log.warning("%s lists no trains", trains_path)
        trains = list(_trains(table, track_names))
        table.log_warnings()
        faults[:0] = table.faults
    except InputError as error:
        faults[:0] = error.faults
    if faults:
        raise InputError(*dict.fromkeys(faults))
    _warn_of_clock_change(trains, table)
    _log.info("Read %s: %s", trains_path, _summary(trains, tracks))
    sources = tuple(split_sheet(path)[0].absolute() for path in (trains_path, tracks_path))
    return Depot(trains, tracks, sources=sources)


def _summary(trains: list[Train], tracks: list[Track]) -> str:
    """Say what was understood, so that a misread table shows."""
    times = sorted((time for train in trains for time in (train.arrival, train.departure)), key=instant)
    period = f", from {when(times[0])} to {when(times[-1])}" if times else ""
    return f"{counted(len(trains), 'train')} for {counted(len(tracks), 'track')}{period}"


def _warn_of_clock_change(trains: list[Train], table: Table) -> None:
    """Warn of times without a zone that span a clock change. Only near it can their order be wrong."""
    times = [time for train in trains for time in (train.arrival, train.departure) if not time.tzinfo]
    if times and (day := dates.likely_clock_change(min(times), max(times))):
        advice = f"set {table.conventions.option('time_zone')} to the depot's zone, or to UTC for none"
        _log.warning("%s: many clocks change on %s, and the times do not say so; %s", table.name, day, advice)


def _read_assignment(path: Path, depot: Depot, conventions: Conventions) -> Assignment:
    """Read an assignment. Sides may be empty where the track gives no choice.

    Unknown names are left for the checker to report.
    """
    columns = Columns("assignment", _ASSIGNMENT[:2], _ASSIGNMENT[2:], sparse=True)
    table = read_table(path, columns, conventions)
    trains, spelling = {train.name for train in depot.trains}, Reading().spelling
    types = {track.name: track.type for track in depot.tracks}
    placements = []
    for row in _named_rows(table, "train"):
        train, track = spelling(row["train"], trains), spelling(row["track"], types)
        if not track:
            if train and (train not in trains or row["enter"] or row["leave"]):
                table.warn(row.number, "", "'%s' is given no track, and the row is not read", train)
            continue
        # No side makes a placement on an unknown track right, so any will do.
        implied = _ONLY_SIDES.get(types.get(track, TrackType.LIFO), ("", ""))
        sides = {column: row[column] or side for column, side in zip(_ASSIGNMENT[2:], implied, strict=True)}
        enter, leave = (table.parse(Row(row.number, sides), column, _side) for column in sides)
        if enter and leave:
            placements.append(Placement(train, track, enter, leave))
    table.log_warnings()
    if table.faults:
        raise InputError(*table.faults)
    _log.info("Read %s: %s parked", path, counted(len(placements), "train"))
    return Assignment(placements)


def _named_rows(table: Table, column: str) -> Iterator[Row]:
    first: dict[str, int] = {}
    for row in table.rows:
        name = table.parse(row, column, str)
        if name and first.setdefault(name, row.number) != row.number:
            table.fault(row.number, f"{column} '{name}' is repeated (first in row {first[name]})")
        yield row


def _tracks(table: Table) -> Iterator[Track]:
    for row in _named_rows(table, "track"):
        kind, length = table.parse(row, "type", _track_type), _amount(table, row, "length")
        if kind and length:
            yield Track(row["track"], kind, length)


def _trains(table: Table, tracks: Collection[str] | None) -> Iterator[Train]:
    """Yield the trains of the valid rows. `tracks` is None if their names could not be read."""
    first_time: datetime | None = None
    zone, spelling = table.conventions.zone, partial(Reading().spelling, known=tracks or ())

    def time(row: Row, column: str, _: str) -> datetime:
        nonlocal first_time
        found = dates.in_zone(table.time(row, column), zone) if zone else table.time(row, column)
        first_time = first_time or found
        if (found.tzinfo is None) != (first_time.tzinfo is None):
            raise ValueError(f"has {'a' if found.tzinfo else 'no'} UTC offset, unlike the first time given")
        return found

    def delay(row: Row, _: str) -> timedelta:
        minutes = table.seconds(row, "mean_delay", _UNITS["mean_delay"]) / 60
        most = LONGEST_MEAN_DELAY // timedelta(minutes=1)
        if not 0 <= minutes <= most:
            raise ValueError(f"must be between 0 and {most} minutes")
        return timedelta(minutes=minutes)

    for row in _named_rows(table, "train"):
        arrival, departure = (table.parse(row, column, partial(time, row, column)) for column in _DATES)
        length = _amount(table, row, "length")
        weight = _amount(table, row, "weight") if row["weight"] else 1
        mean = (
            table.parse(row, "mean_delay", partial(delay, row)) if row["mean_delay"] else timedelta(hours=1)
        )
        pinned, barred = spelling(row["pinned"]) or None, _track_list(row["barred"], tracks or (), spelling)
        faults = [] if tracks is None else list(choice_faults(pinned, barred, tracks))
        if arrival and departure:
            faults += stay_faults(arrival, departure)
        for fault in faults:
            table.fault(row.number, fault)
        if arrival and departure and length and weight and mean is not None:
            stay = row["train"], arrival, departure, length
            yield Train(*stay, weight=weight, pinned=pinned, barred=barred, mean_delay=mean)


def _amount(table: Table, row: Row, column: str) -> float | None:
    amount = table.parse(row, column, lambda _: table.amount(row, column, _UNITS.get(column, "")))
    for fault in () if amount is None else amount_faults(column, amount):
        table.fault(row.number, fault)
    return amount


def _track_list(text: str, tracks: Collection[str], spelling: Callable[[str], str]) -> set[str]:
    """Split a list of tracks at bars, or else at semicolons, commas or spaces where that spoils no name."""
    names = [text]
    for separator in (r"\|", "[;,]", r"\s"):
        parts = ([name] if spelling(name) in tracks else re.split(separator, name) for name in names)
        names = [name.strip() for part in parts for name in part]
    return {spelling(name) for name in names if name}


def _track_type(text: str) -> TrackType:
    if text.upper() not in TrackType.__members__:
        raise ValueError("is not FIFO, LIFO or FREE")
    return TrackType(text.upper())


def _side(text: str) -> Side:
    if text.upper() not in Side.__members__:
        raise ValueError("is not A or B")
    return Side(text.upper())
