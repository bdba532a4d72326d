"""The rows of a table under their headings, and its numbers and dates however they are spelled."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Collection, Mapping
from datetime import date, datetime, time, timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from attrs import define, field, frozen

from cpshunt.io import dates
from cpshunt.io.conventions import Conventions
from cpshunt.io.tables import clocks, durations
from cpshunt.io.tables.grid import Broken, Moment, Number, letters

T = TypeVar("T")

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'\u2019 ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_FRACTION = re.compile(r"[+-]?\d+([.,])\d+")
_MOST_PLACES = 10

_log = logging.getLogger("cpshunt")


@frozen
class Row:
    """`number` is the row as a spreadsheet shows it. Cells are trimmed, and empty where missing."""

    number: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


@define(slots=False)
class Table:
    """The rows of a file. It gathers faults and doubts, so that all are told at once."""

    path: Path
    delimiter: str = ""
    sheet: str = ""
    conventions: Conventions = field(factory=Conventions)
    numeric: Collection[str] = ()
    times: Mapping[str, str] = field(factory=dict)
    """The columns of times, each with the column that may hold its dates."""
    columns: Mapping[str, int] = field(factory=dict)
    units: Mapping[str, str] = field(factory=dict)
    """The unit that a heading ends in, by column."""
    rows: list[Row] = field(factory=list)
    _faults: list[tuple[int, str]] = field(factory=list)
    _doubts: dict[str, tuple[str, list[str]]] = field(factory=dict)
    """By kind: the first in full, and the places of the others."""

    @property
    def name(self) -> str:
        return f"{self.path}, sheet {self.sheet}" if self.sheet else str(self.path)

    @property
    def faults(self) -> list[str]:
        return [text for _, text in sorted(self._faults, key=lambda fault: fault[0])]

    def place(self, row: int, column: str | int = "") -> str:
        """Such as `table.csv, row 4`, or `book.xlsx, sheet Sheet2, cell B4`."""
        return f"{self.name}, {self._spot(row, column)}"

    def _spot(self, row: int, column: str | int) -> str:
        """A column is given by its name, or else by its place."""
        place = self.columns.get(column) if isinstance(column, str) else column
        return f"cell {letters(place)}{row}" if self.sheet and place is not None else f"row {row}"

    def fault(self, row: int, cause: str, column: str = "") -> None:
        self._faults.append((row, f"{self.place(row, column)}: {cause}"))

    def warn(self, row: int, column: str | int, doubt: str, *details: object) -> None:
        """Note a doubt for `tell_doubts`. The `details` fill each %s in it."""
        if doubt in self._doubts:
            self._doubts[doubt][1].append(self._spot(row, column))
        else:
            text = doubt % tuple(str(detail)[:200] for detail in details)
            self._doubts[doubt] = f"{self.place(row, column)}: {text}", []

    def doubt(self, row: Row, column: str, doubt: str, *details: object) -> None:
        """The same, as the end of a sentence about one cell."""
        self.warn(row.number, column, f"%s '%s' {doubt}", column, row[column][:60], *details)

    def tell_doubts(self) -> None:
        """One warning for each kind, so that a habit does not fill the screen."""
        for text, others in self._doubts.values():
            spots = list(dict.fromkeys(others))
            more = f" and {len(spots) - _MOST_PLACES} more" if len(spots) > _MOST_PLACES else ""
            _log.warning(
                "%s%s", text, f" (likewise {', '.join(spots[:_MOST_PLACES])}{more})" if spots else ""
            )
        self._doubts.clear()

    def parse(self, row: Row, column: str, convert: Callable[[str], T]) -> T | None:
        """The converted cell, or None after noting that it is empty or the ValueError of `convert`."""
        if not row[column]:
            self.fault(row.number, f"{column} is empty", column)
            return None
        try:
            return convert(row[column])
        except ValueError as error:
            self.fault(row.number, f"{column} '{row[column][:60]}' {error}", column)
            return None

    def number(self, text: str, unit: str = "") -> float:
        """A number with a decimal point or comma, perhaps in groups of three and followed by its unit."""
        if isinstance(text, Number):
            return float(text)
        text = " ".join(text.replace("\u2212", "-").lower().removesuffix(unit).split())
        if unclear := _DECIMAL_OR_THOUSANDS.fullmatch(text):
            mark, marks = unclear[1], self._decimal_marks
            if mark == "." and self.delimiter == "," and "," not in marks:
                marks = {"."}
            if len(marks) != 1:
                whole, fraction = text.replace(mark, ""), f"{text}0"
                raise ValueError(f"can be read in two ways; write {whole} or {fraction}")
            text = text if mark in marks else text.replace(mark, "")
        elif grouped := _GROUPED.fullmatch(text):
            text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
        if not _PLAIN_NUMBER.fullmatch(text := text.replace(",", ".")):
            raise ValueError("is not a number")
        return float(text)

    def amount(self, row: Row, column: str, unit: str = "") -> float:
        """The number in a cell, whose format may show it in another unit."""
        cell = row[column]
        if isinstance(cell, Number) and re.sub(r"[\d.,'\u2019\s-]|e[+-]", "", cell.shown.lower()) not in (
            "",
            unit,
        ):
            self.doubt(row, column, "is shown as %s, but is read as %s", cell.shown, f"{cell} {unit}".strip())
        return self.number(cell, unit)

    def seconds(self, row: Row, column: str, unit: str = "") -> float:
        """A duration. `unit` is that of a bare number, if the heading names none."""
        number, warn = partial(self.number, unit=unit), partial(self.doubt, row, column)
        found = durations.read(row[column], self.units.get(column, ""), unit, number, warn)
        if found is None:
            raise ValueError(f"needs its unit: write '20 min' or 0:20, or head the column '{column} (min)'")
        return found

    def clock(self, row: Row, column: str) -> clocks.Time:
        """A time without a date."""
        return clocks.read(row[column], self._habits, partial(self.doubt, row, column))

    def day(self, row: Row, column: str) -> date | None:
        """The date that stands beside the time in `column`. One that cannot be read gets a warning."""
        beside = self.times[column]
        if not (cell := row[beside]):
            return None
        try:
            if isinstance(cell, Broken):
                raise ValueError("is no date")
            return self._dated(row, beside, cell if dates.has_date(cell) else f"{cell} 0:00").date()
        except ValueError as error:
            cause = str(error).replace(" with a time", "").replace(" 18:30", "").replace(" and time", "")
            self.doubt(row, beside, "is not read, as it %s", cause)
            return None

    def time(self, row: Row, column: str) -> datetime:
        """A date with a time of day: ISO 8601, or a local form if it is clear which number is the day."""
        cell, day = row[column], self.day(row, column)
        if day and not dates.has_date(cell):
            seconds, days = self.clock(row, column)
            try:
                return datetime.combine(day, time()) + timedelta(days or 0, seconds)
            except OverflowError:
                raise ValueError("is far out of range") from None
        found = self._dated(row, column, cell)
        if day and day != found.date():
            self.doubt(row, self.times[column], "is not read, as %s has another date", column)
        if isinstance(cell, Moment | Number) and found.time() == time() and not clocks.fields(cell.shown):
            self.doubt(row, column, "shows no time of day, and is read as midnight")
        return found

    def _dated(self, row: Row, column: str, text: str) -> datetime:
        order = self.conventions.date_order or self._date_order
        found = dates.parse(text, order, self.conventions.option("date_order"))
        if dates.may_start_with_year(text):
            self.doubt(row, column, "is read as %s; if the year is first, give it four digits", found.date())
        return found

    @cached_property
    def _habits(self) -> set[clocks.Habit]:
        return clocks.habits(row[column] for row in self.rows for column in self.times)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks of those numbers that can only be fractions. A name such as 3.1 shows nothing."""
        cells = (
            row[column] for row in self.rows for column in self.numeric if not isinstance(row[column], Number)
        )
        found = (_FRACTION.fullmatch(cell) for cell in cells if not _DECIMAL_OR_THOUSANDS.fullmatch(cell))
        return {match[1] for match in found if match}

    @cached_property
    def _date_order(self) -> str | None:
        days = (f"{row[column]} 0:00" for row in self.rows for column in self.times.values())
        return dates.order_shown([*(cell for row in self.rows for cell in row.cells.values()), *days])
