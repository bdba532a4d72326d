"""Turning the rows of a table into the mappings of our format, so that one reader serves both."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from cpshunt.formats import dates
from cpshunt.formats.document import Document, Keys
from cpshunt.formats.node import Node, Reading
from cpshunt.formats.tables import Table
from cpshunt.formats.tables.grid import Number

DURATION_UNITS = ("s", "sec", "seconds", "min", "minutes", "h", "hours")

_SECONDS = {"s": 1, "m": 60, "h": 3600}
_CLOCK = re.compile(
    r"(\d{1,4})([:.H])([0-5]\d)(?:[:.]([0-5]\d)(?:[.,]0+)?)? ?(?:([AP])\.?M\.?)? ?\(?([+-]\d{1,6})?\)?",
    re.ASCII,
)
_PART_OF_DAY = re.compile(r"[01][.,](\d{3,}|\d|[6-9]\d)", re.ASCII)
_AMOUNT = re.compile(
    r"(\d{1,9}(?:[.,]\d{1,9})?) ?(h|hrs?|hours?|mins?|minutes?|s|secs?|seconds?)\b\.? ?", re.ASCII
)
_YES = ("true", "yes", "y", "x", "1", "ja", "waar", "wahr", "oui", "vrai")
_NO = ("false", "no", "n", "-", "0", "nee", "nein", "onwaar", "falsch", "non", "faux")


class Cell(NamedTuple):
    """How the cells of a column are respelled, and what stands in for one at fault."""

    convert: Callable[[Table, str, str], str]
    stand_in: str


def _time(table: Table, _: str, text: str) -> str:
    if dates.has_date(text):
        return table.time(text).isoformat(" ", "seconds")
    if (isinstance(text, Number) and 0 <= float(text) < 2) or _PART_OF_DAY.fullmatch(text):
        # A spreadsheet's own time, from a cell that lost its format.
        hours, seconds = divmod(round(float(text.replace(",", ".")) * 86_400), 3600)
        return f"{hours:02}:{seconds // 60:02}:{seconds % 60:02}"
    found = _CLOCK.fullmatch(" ".join(text.upper().split()))
    if not found:
        raise ValueError("is not a time such as 06:05, 25:10, 06:05+1 or 2026-03-02 06:05")
    if found[1] in ("0", "1") and found[2] == "." and not (found[4] or found[5]):
        raise ValueError(
            f"may be a time or a part of a day; write it with a colon, as in 0{found[1]}:{found[3]}"
        )
    return f"{dates.hour_of_day(int(found[1]), found[5]):02}:{found[3]}:{found[4] or '00'}{found[6] or ''}"


def _duration(table: Table, column: str, text: str) -> str:
    words = " ".join(text.lower().split())
    if span := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", words, re.ASCII):
        return f"{span[1]} h {span[2]} min {span[3] or 0} s"
    words = re.sub(r"(?<=[a-z])(?=\d)", " ", words)
    if not _AMOUNT.sub("", words):
        seconds = sum(table.number(amount) * _SECONDS[unit[0]] for amount, unit in _AMOUNT.findall(words))
    elif column in table.units:
        seconds = table.number(text) * _SECONDS[table.units[column][0]]
    elif words == "0":
        seconds = 0
    else:
        raise ValueError(f"needs its unit: write '20 min' or 0:20, or head the column '{column} (min)'")
    if not 0 <= seconds < 1e9:
        raise ValueError("is negative or far too long")
    return f"{round(seconds)} s"


def _flag(_: Table, __: str, text: str) -> str:
    if text.lower() not in (*_YES, *_NO):
        raise ValueError("is not yes or no")
    return str(text.lower() in _YES)


TIME = Cell(_time, "00:00")
DURATION = Cell(_duration, "0")
FLAG = Cell(_flag, "false")
LENGTH = Cell(lambda table, _, text: repr(table.number(text, "m")), "0")


def row_nodes(table: Table, kinds: Mapping[str, Cell], reading: Reading) -> list[Node]:
    """Each row as a mapping of its filled cells. Columns without a kind hold text."""

    def place(keys: Keys) -> str:
        row, column = table.rows[int(keys[0])].number, str(keys[1]) if len(keys) > 1 else ""
        return ", ".join(filter(None, (table.place(row, column), column)))

    rows = []
    for row in table.rows:
        rows.append(cells := {column: str(cell) for column, cell in row.cells.items() if cell})
        for column in [column for column in cells if column in kinds]:
            convert, stand_in = kinds[column]
            cells[column] = table.parse(row, column, partial(convert, table, column)) or stand_in
    reading.documents.append(document := Document(table.path, rows, faults=table.faults, cell_place=place))
    return Node(rows, (), document, reading).items()
