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
from cpshunt.io.tables.grid import BrokenCell, NumberCell, TimeCell, letters
from cpshunt.wording import listed

T = TypeVar("T")

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'\u2019 ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_FRACTION = re.compile(r"[+-]?\d+([.,])\d+")
_MOST_PLACES = 10

_log = logging.getLogger("cpshunt")


@frozen
class Row:
    """A row's cells by column, trimmed, and empty where missing. `number` is the spreadsheet's own."""

    number: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


@define(slots=False)
class Table:
    """The rows of a file. It collects faults and warnings, so that all are reported at once."""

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
    _warnings: dict[str, tuple[str, list[str]]] = field(factory=dict)
    """For each kind of warning: the text of the first, and the places of the others."""

    @property
    def name(self) -> str:
        return f"{self.path}, sheet {self.sheet}" if self.sheet else str(self.path)

    @property
    def faults(self) -> list[str]:
        return [text for _, text in sorted(self._faults, key=lambda fault: fault[0])]

    def place(self, row: int, column: str | int = "") -> str:
        """Where a cell is, such as `table.csv, row 4`, or `book.xlsx, sheet Sheet2, cell B4`."""
        return f"{self.name}, {self._cell_name(row, column)}"

    def _cell_name(self, row: int, column: str | int) -> str:
        """Name a cell, or in CSV its row. The column is given by its name or by its position."""
        position = self.columns.get(column) if isinstance(column, str) else column
        return f"cell {letters(position)}{row}" if self.sheet and position is not None else f"row {row}"

    def fault(self, row: int, cause: str, column: str = "") -> None:
        self._faults.append((row, f"{self.place(row, column)}: {cause}"))

    def warn(self, row: int, column: str | int, warning: str, *details: object) -> None:
        """Note a warning for `log_warnings`. The `details` fill each %s in it."""
        if warning in self._warnings:
            self._warnings[warning][1].append(self._cell_name(row, column))
        else:
            text = warning % tuple(str(detail)[:200] for detail in details)
            self._warnings[warning] = f"{self.place(row, column)}: {text}", []

    def warn_of_cell(self, row: Row, column: str, warning: str, *details: object) -> None:
        """Note a warning that begins with the column and the content of a cell."""
        self.warn(row.number, column, f"%s '%s' {warning}", column, row[column][:60], *details)

    def log_warnings(self) -> None:
        """Log each kind of warning once, with the other places to which it applies."""
        for text, others in self._warnings.values():
            places = listed(list(dict.fromkeys(others)), _MOST_PLACES)
            _log.warning("%s%s", text, f" (likewise {places})" if places else "")
        self._warnings.clear()

    def parse(self, row: Row, column: str, convert: Callable[[str], T]) -> T | None:
        """Convert a cell. If it is empty or `convert` raises ValueError, note a fault and return None."""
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
        if isinstance(text, NumberCell):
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
        """The number in a cell, with a warning if its format shows another unit than `unit`."""
        cell = row[column]
        if isinstance(cell, NumberCell) and re.sub(r"[\d.,'\u2019\s-]|e[+-]", "", cell.shown.lower()) not in (
            "",
            unit,
        ):
            self.warn_of_cell(
                row, column, "is shown as %s, but is read as %s", cell.shown, f"{cell} {unit}".strip()
            )
        return self.number(cell, unit)

    def seconds(self, row: Row, column: str, unit: str = "") -> float:
        """The duration in a cell. `unit` is that of a bare number, if the heading names none."""
        number, warn = partial(self.number, unit=unit), partial(self.warn_of_cell, row, column)
        found = durations.read(row[column], self.units.get(column, ""), unit, number, warn)
        if found is None:
            raise ValueError(f"needs its unit: write '20 min' or 0:20, or head the column '{column} (min)'")
        return found

    def clock(self, row: Row, column: str) -> clocks.Time:
        """The time of day in a cell that has no date."""
        return clocks.read(row[column], self._notations, partial(self.warn_of_cell, row, column))

    def day(self, row: Row, column: str) -> date | None:
        """The date that stands beside the time in `column`. One that cannot be read gets a warning."""
        beside = self.times[column]
        if not (cell := row[beside]):
            return None
        try:
            if isinstance(cell, BrokenCell):
                raise ValueError("is no date")
            return self._dated(row, beside, cell if dates.has_date(cell) else f"{cell} 0:00").date()
        except ValueError as error:
            cause = str(error).replace(" with a time", "").replace(" 18:30", "").replace(" and time", "")
            self.warn_of_cell(row, beside, "is not read, as it %s", cause)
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
            self.warn_of_cell(row, self.times[column], "is not read, as %s has another date", column)
        if (
            isinstance(cell, TimeCell | NumberCell)
            and found.time() == time()
            and not clocks.fields(cell.shown)
        ):
            self.warn_of_cell(row, column, "shows no time of day, and is read as midnight")
        return found

    def _dated(self, row: Row, column: str, text: str) -> datetime:
        order = self.conventions.date_order or self._date_order
        found = dates.parse(text, order, self.conventions.option("date_order"))
        if dates.may_start_with_year(text):
            self.warn_of_cell(
                row, column, "is read as %s; if the year is first, give it four digits", found.date()
            )
        return found

    @cached_property
    def _notations(self) -> set[clocks.Notation]:
        return clocks.notations(row[column] for row in self.rows for column in self.times)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks that the numeric columns clearly use. A number such as 1.250 shows none."""
        cells = (
            row[column]
            for row in self.rows
            for column in self.numeric
            if not isinstance(row[column], NumberCell)
        )
        found = (_FRACTION.fullmatch(cell) for cell in cells if not _DECIMAL_OR_THOUSANDS.fullmatch(cell))
        return {match[1] for match in found if match}

    @cached_property
    def _date_order(self) -> str | None:
        days = (f"{row[column]} 0:00" for row in self.rows for column in self.times.values())
        return dates.evident_order([*(cell for row in self.rows for cell in row.cells.values()), *days])
