"""Rows of raw cells, before their header is found: what CSV and workbooks have in common.

Rows count from 1. The position of a cell in its row counts from 0.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Self

from attrs import define, field, frozen

from cpshunt.io.files import plain

MAX_ROWS = 100_000
MAX_CELLS = 5_000_000
LAST_ROW = 1_048_576
"""No spreadsheet has more, empty ones included."""

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))
_SHEET = re.compile(r"(.+?\.(?:xls[xm]?|ods))#(.+)", re.IGNORECASE)


class FormattedCell(str):
    """The value of a workbook's cell as text, with the way in which its format has it `shown`."""

    shown: str

    def __new__(cls, text: str, shown: str = "") -> Self:
        cell = super().__new__(cls, text)
        cell.shown = shown
        return cell


class NumberCell(FormattedCell):
    """A cell that a workbook holds as a number, so that its decimal mark is in no doubt."""


class TimeCell(FormattedCell):
    """A cell that a workbook holds as a time, such as 25:10:00, or as a date with a time."""


class BrokenCell(str):
    """A cell that has no usable value. Its text says why."""


class Record(NamedTuple):
    """A row that is not empty, and in CSV the lines that it was read from."""

    number: int
    cells: list[str]
    lines: Sequence[str] = ()


class MergedCells(NamedTuple):
    """A rectangle of cells that are merged into one."""

    rows: range
    positions: range


@define
class Layout:
    """What a sheet shows besides its values. A single cell is given as (row, position)."""

    merged: list[MergedCells] = field(factory=list)
    hidden_rows: set[int] = field(factory=set)
    hidden_columns: list[range] = field(factory=list)
    struck: set[tuple[int, int]] = field(factory=set)
    covered: set[tuple[int, int]] = field(factory=set)
    """The cells that have content of their own under a merged one."""


class Sheet(NamedTuple):
    """One sheet of a workbook. `read` yields its rows in order, and fills in the Layout that it is given."""

    title: str
    hidden: bool
    read: Callable[[Layout], Iterator[Record]]


@frozen
class Grid:
    """One sheet of a workbook, or a text cut at one `delimiter`. Asking for `records` fills the `layout`."""

    records: Callable[[], Iterator[Record]]
    sheet: str = ""
    delimiter: str = ""
    hidden: bool = False
    layout: Layout = field(factory=Layout)


def trimmed(cell: str) -> str:
    return (cell if cell.isascii() else plain(cell).translate(_INVISIBLE)).strip()


def letters(position: int) -> str:
    """What a spreadsheet calls the column at this position: A for 0."""
    before, last = divmod(position, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """The file and the sheet of `book.xlsx#Arrivals`."""
    match = _SHEET.fullmatch(path.name)
    return (path.with_name(match[1]), match[2]) if match else (path, None)
