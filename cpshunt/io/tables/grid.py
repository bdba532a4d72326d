"""Rows of cells before anything is known of their header: what CSV and workbooks have in common."""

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


class Formatted(str):
    """A value in our spelling. Its cell's format makes it look like `shown`."""

    shown: str

    def __new__(cls, text: str, shown: str = "") -> Self:
        cell = super().__new__(cls, text)
        cell.shown = shown
        return cell


class Number(Formatted):
    """A cell that a workbook holds as a number, so that its decimal mark is in no doubt."""


class Moment(Formatted):
    """A cell that a workbook holds as a time, such as 25:10:00, or as a date with a time."""


class Broken(str):
    """Stands for a cell that has no usable value, and says why."""


class Record(NamedTuple):
    """A row that is not empty, and in CSV the lines that it was read from."""

    number: int
    cells: list[str]
    lines: Sequence[str] = ()


class Block(NamedTuple):
    """The cells that are merged into one. Rows count from 1, and places in a row from 0."""

    rows: range
    places: range


@define
class Layout:
    """What a sheet shows besides its values. A cell is given by its row and its place in that row."""

    merged: list[Block] = field(factory=list)
    hidden_rows: set[int] = field(factory=set)
    hidden_places: list[range] = field(factory=list)
    struck: set[tuple[int, int]] = field(factory=set)
    covered: set[tuple[int, int]] = field(factory=set)
    """The cells that have content of their own under a merged one."""


class Sheet(NamedTuple):
    """`read` gives the rows in order, and notes in a Layout what it meets."""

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


def letters(place: int) -> str:
    """What a spreadsheet calls the column at this place: A for 0."""
    before, last = divmod(place, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """The file and the sheet of `book.xlsx#Arrivals`."""
    match = _SHEET.fullmatch(path.name)
    return (path.with_name(match[1]), match[2]) if match else (path, None)
