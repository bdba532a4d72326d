"""CSV, with any of the usual delimiters."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from cpshunt.errors import InputError
from cpshunt.io.tables.grid import LAST_ROW, MAX_CELLS, Grid, Record, trimmed

_DELIMITERS = ",;\t|"
# A spreadsheet takes these for formulas, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@]")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def grids(text: str, path: Path) -> list[Grid]:
    """One grid for each possible delimiter. The caller picks the one in which the header is found."""
    if text.count("\n") > LAST_ROW or max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise InputError(f"{path}: has more than the limit of {LAST_ROW} lines or {MAX_CELLS} cells")
    lines = io.StringIO(text).readlines()
    return [Grid(partial(_records, lines, delimiter), delimiter=delimiter) for delimiter in _DELIMITERS]


def _records(lines: list[str], delimiter: str) -> Iterator[Record]:
    """Yield the rows. Wrong quotes are tolerated here, so that the rows after them are read too."""
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    for number, cells in enumerate(reader, 1):
        if any(cells) and any(values := [cell and _value(cell) for cell in cells]):
            yield Record(number, values, lines[done : reader.line_num])
        done = reader.line_num


def _value(cell: str) -> str:
    cell = trimmed(cell)
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    # Exports write ="007" to keep the zeros.
    return kept[1].strip() if (kept := _KEPT_AS_TEXT.fullmatch(cell)) else cell


def is_well_quoted(row: str, delimiter: str) -> bool:
    """Whether strict CSV allows the row, apart from spaces after a closing quote."""
    if '"' not in row:
        return True
    tight = io.StringIO(re.sub(rf'"[^\S\n{delimiter}]+(?=[\n{delimiter}]|$)', '"', row))
    try:
        list(csv.reader(tight, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_escaped(cell) for cell in row] for row in rows)
    return text.getvalue()


def _escaped(cell: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE.fullmatch(cell)
    return f"'{cell}" if risky else cell
