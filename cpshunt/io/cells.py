"""Turning the rows of a table into nodes like those of a YAML file, so that one reader serves both."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from cpshunt.clock import DAY
from cpshunt.io import dates
from cpshunt.io.document import Document, Keys
from cpshunt.io.node import Node, Reading
from cpshunt.io.tables import Row, Table
from cpshunt.io.tables.values import clock_text
from cpshunt.io.values import Horizon

DATE = "date"
"""The column that gives the day of a row's times."""

_YES = ("true", "yes", "y", "x", "1", "ja", "waar", "wahr", "oui", "vrai")
_NO = ("false", "no", "n", "-", "0", "nee", "nein", "onwaar", "falsch", "non", "faux")


class CellKind(NamedTuple):
    """What a column holds.

    `convert` rewrites a cell as a YAML file would spell it. `placeholder` replaces a cell that is at fault,
    so that reading can go on.
    """

    convert: Callable[[Table, Row, str, Horizon], str]
    placeholder: str


def _time(table: Table, row: Row, column: str, horizon: Horizon) -> str:
    if dates.has_date(row[column]):
        return table.time(row, column).isoformat(" ", "seconds")
    seconds, days = table.clock(row, column)
    if (by_date := _days_by_date(table, row, column, seconds, horizon)) is not None:
        if days not in (None, by_date):
            table.warn_of_cell(row, DATE, "is not read, as %s names another day", column)
        days = by_date if days is None else days
    return clock_text(seconds) + ("" if days is None else f"{days:+}")


def _days_by_date(table: Table, row: Row, column: str, seconds: int, horizon: Horizon) -> int | None:
    """The day of the scenario, from 0, on which the row's date puts a time. None without a usable date."""
    start, instead = horizon.calendar.start, "the time is the first such from the start on"
    if not row[DATE] and DATE in table.columns and start and horizon.end - horizon.start > DAY:
        table.warn(row.number, DATE, f"has no date, so {instead}")
    if not (day := table.day(row, column)):
        return None
    if start is None:
        table.warn_of_cell(
            row, DATE, "is not read, as the scenario's `start` has no date, as in 2026-03-02 22:00"
        )
        return None
    days, first = (day - start.date()).days, next(name for name in table.times if name in table.columns)
    # The date is that on which the row begins; it may end after midnight.
    if column != first and row[first] and _time_of_day(table, row, first) > seconds:
        days += 1
    # Roughly first, as a date in the year 9999 cannot be put in a time zone.
    local, from_local = days * DAY + seconds, horizon.calendar.from_local_leniently
    if not (-DAY < local < horizon.end + DAY and horizon.start <= from_local(local) <= horizon.end):
        table.warn_of_cell(row, DATE, f"is not read, as it puts the row outside the scenario; {instead}")
        return None
    return days


def _time_of_day(table: Table, row: Row, column: str) -> int:
    try:
        return table.clock(row, column).seconds
    except ValueError:  # it has its own date, or its own fault
        return 0


def _duration(table: Table, row: Row, column: str, _: Horizon) -> str:
    if not 0 <= (seconds := table.seconds(row, column)) < 1e9:
        raise ValueError("is negative or far too long")
    return f"{round(seconds)} s"


def _flag(_: Table, row: Row, column: str, __: Horizon) -> str:
    if (text := row[column].lower()) not in (*_YES, *_NO):
        raise ValueError("is not yes or no")
    return str(text in _YES)


TIME = CellKind(_time, "00:00")
DURATION = CellKind(_duration, "0")
FLAG = CellKind(_flag, "false")
LENGTH = CellKind(lambda table, row, column, _: repr(table.amount(row, column, "m")), "0")


def row_nodes(table: Table, kinds: Mapping[str, CellKind], horizon: Horizon, reading: Reading) -> list[Node]:
    """Make each row a mapping of its filled cells. Columns that are not among the `kinds` hold text."""

    def place(keys: Keys) -> str:
        row, column = table.rows[int(keys[0])].number, str(keys[1]) if len(keys) > 1 else ""
        return ", ".join(filter(None, (table.place(row, column), column)))

    def respelled(row: Row, column: str) -> str:
        if column not in kinds:
            return str(row[column])
        convert, placeholder = kinds[column]
        return table.parse(row, column, lambda _: convert(table, row, column, horizon)) or placeholder

    rows = [{name: respelled(row, name) for name in row.cells if name != DATE} for row in table.rows]
    table.log_warnings()
    reading.documents.append(document := Document(table.path, rows, faults=table.faults, cell_place=place))
    return Node(rows, (), document, reading).items()
