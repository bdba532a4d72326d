"""The rows of a table under their headings, and its numbers and dates however they are spelled."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from attrs import define, field, frozen

from cpshunt.formats import dates
from cpshunt.formats.conventions import Conventions
from cpshunt.formats.tables.grid import Number

T = TypeVar("T")

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'\u2019 ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_FRACTION = re.compile(r"[+-]?\d+([.,])\d+")


@frozen
class Row:
    """`number` is the row as a spreadsheet shows it. Cells are trimmed, and empty where missing."""

    number: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


@define(slots=False)
class Table:
    """The rows of a file. It gathers faults rather than raising them, so that all are told at once."""

    path: Path
    delimiter: str = ""
    sheet: str = ""
    conventions: Conventions = field(factory=Conventions)
    numeric: Collection[str] = ()
    columns: Mapping[str, int] = field(factory=dict)
    units: Mapping[str, str] = field(factory=dict)
    """The unit that a heading ends in, by column."""
    rows: list[Row] = field(factory=list)
    _faults: list[tuple[int, str]] = field(factory=list)

    @property
    def name(self) -> str:
        return f"{self.path}, sheet {self.sheet}" if self.sheet else str(self.path)

    @property
    def faults(self) -> list[str]:
        return [text for _, text in sorted(self._faults, key=lambda fault: fault[0])]

    def place(self, row: int, column: str = "") -> str:
        """Such as `trains.csv, row 4`, or `book.xlsx, sheet Trains, cell B4`."""
        if self.sheet and column in self.columns:
            from openpyxl.utils import get_column_letter

            return f"{self.name}, cell {get_column_letter(self.columns[column] + 1)}{row}"
        return f"{self.name}, row {row}"

    def fault(self, row: int, cause: str, column: str = "") -> None:
        self._faults.append((row, f"{self.place(row, column)}: {cause}"))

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

    def time(self, text: str) -> datetime:
        """A date with a time of day: ISO 8601, or a local form if it is clear which number is the day."""
        order = self.conventions.date_order or self._date_order
        return dates.parse(text, order, self.conventions.option("date_order"))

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
        return dates.order_shown(cell for row in self.rows for cell in row.cells.values())
