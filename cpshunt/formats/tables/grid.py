"""Rows of cells before anything is known of their header: what CSV and workbooks have in common."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from attrs import frozen

from cpshunt.formats.files import plain

MAX_ROWS = 100_000
MAX_CELLS = 5_000_000
LAST_ROW = 1_048_576
"""No spreadsheet has more, empty ones included."""

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))
_SHEET = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)


class Number(str):
    """A cell that a workbook holds as a number, so that its decimal mark is in no doubt."""


class Broken(str):
    """Stands for a cell that has no usable value, and says why."""


class Record(NamedTuple):
    """A row that is not empty, and in CSV the lines that it was read from."""

    number: int
    cells: list[str]
    lines: Sequence[str] = ()


@frozen
class Grid:
    """One sheet of a workbook, or a text cut at one `delimiter`."""

    records: Callable[[], Iterator[Record]]
    sheet: str = ""
    delimiter: str = ""


def trimmed(cell: str) -> str:
    return (cell if cell.isascii() else plain(cell).translate(_INVISIBLE)).strip()


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """The file and the sheet of `book.xlsx#Arrivals`."""
    match = _SHEET.fullmatch(path.name)
    return (path.with_name(match[1]), match[2]) if match else (path, None)
