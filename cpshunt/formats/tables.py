"""CSV tables as people and spreadsheets save them. Knows nothing of what the columns mean."""

from __future__ import annotations

import csv
import io
import logging
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from attrs import define, field, frozen

from cpshunt.errors import InputError
from cpshunt.formats.files import read_text, write_text

T = TypeVar("T")

_DELIMITERS = ",;\t|"
_ROWS_ABOVE_HEADER = 20
_CELLS_OF_DATA = 3
"""A row with so many of the required cells filled is no title."""
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'\u2019 ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_FRACTION = re.compile(r"[+-]?\d+([.,])\d+")
_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?:,? |T)(.+)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?(?:([AP])\.?M\.?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?"
)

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
    """The rows of a file. It gathers faults rather than raising them, so that all are told at once."""

    path: Path
    delimiter: str
    numeric: Collection[str] = ()
    rows: list[Row] = field(factory=list)
    _faults: list[tuple[int, str]] = field(factory=list)

    @property
    def faults(self) -> list[str]:
        return [f"{self.path}, row {row}: {text}" for row, text in sorted(self._faults, key=lambda f: f[0])]

    def fault(self, row: int, cause: str) -> None:
        self._faults.append((row, cause))

    def parse(self, row: Row, column: str, convert: Callable[[str], T]) -> T | None:
        """The converted cell, or None after noting that it is empty or the ValueError of `convert`."""
        if not row[column]:
            self.fault(row.number, f"{column} is empty")
            return None
        try:
            return convert(row[column])
        except ValueError as error:
            self.fault(row.number, f"{column} '{row[column][:60]}' {error}")
            return None

    def number(self, text: str, unit: str = "") -> float:
        """A number with a decimal point or comma, perhaps in groups of three and followed by its unit."""
        text = " ".join(text.lower().removesuffix(unit).split())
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
        """A date with a time of day: ISO 8601, or a local form if the file shows which number is the day."""
        text = " ".join(text.upper().split())
        date = _DATE.fullmatch(text)
        clock = date and _CLOCK.fullmatch(date[5])
        if date and clock:
            text = f"{self._iso_date(date)}T{_iso_clock(clock)}"
        elif not re.match(r"\d{8}T\d", text):
            raise ValueError("is not a date with a time, such as 2026-03-02 18:30")
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise ValueError("is not a date and time that exists") from None

    def _iso_date(self, date: re.Match[str]) -> str:
        first, mark, second, third = date.groups()[:4]
        if len(first) == 4:
            year, month, day = first, second, third
        elif len(third) != 4:
            raise ValueError("needs a year of four digits, as in 2026-03-02 18:30")
        elif mark == "." or self._day_places == {1}:
            day, month, year = first, second, third
        elif self._day_places == {3}:
            month, day, year = first, second, third
        else:
            raise ValueError("does not show whether the day or the month is first; write it as YYYY-MM-DD")
        return f"{year}-{month:0>2}-{day:0>2}"

    def _cells(self) -> Iterator[str]:
        return (cell for row in self.rows for cell in row.cells.values())

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks of those numbers that can only be fractions. A name such as 3.1 shows nothing."""
        cells = (row[column] for row in self.rows for column in self.numeric)
        found = (_FRACTION.fullmatch(cell) for cell in cells if not _DECIMAL_OR_THOUSANDS.fullmatch(cell))
        return {match[1] for match in found if match}

    @cached_property
    def _day_places(self) -> set[int]:
        """The groups of _DATE in which some date that ends with its year has a number above 12."""
        dates = [date for cell in self._cells() if (date := _DATE.match(cell)) and len(date[4]) == 4]
        return {place for date in dates for place in (1, 3) if int(date[place]) > 12}


def _iso_clock(clock: re.Match[str]) -> str:
    hour, minute, second, half, zone = clock.groups()
    if half:
        if not 1 <= int(hour) <= 12:
            raise ValueError(f"has {half}M with an hour that is not from 1 to 12")
        hour = str(int(hour) % 12 + (12 if half == "P" else 0))
    return f"{hour:0>2}:{minute}:{second or '00'}{'Z' if zone == 'UTC' else zone or ''}"


class _Record(NamedTuple):
    """A row, and the lines of the file that it was read from."""

    number: int
    cells: list[str]
    lines: list[str]


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    units: Mapping[str, str] = {},
    numeric: Collection[str] = (),
) -> Table:
    """Find the header, in any order and letter case, and read the rows below it.

    A heading may end in its unit, as in `Length (m)`. Only the `numeric` columns show the decimal mark.
    Raises InputError if there is no such table; faults of single rows are left in the Table.
    """
    columns = [*required, *optional]
    names = {_key(name + unit): name for name in columns for unit in ("", units.get(name, ""))}
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: is empty; it needs a header with the columns {', '.join(required)}")
    delimiter, start, headings = _find_header(text, names)
    header = [names.get(_key(heading)) for heading in headings]
    if not any(header):
        raise InputError(f"{path}: has no header with the columns {', '.join(required)}")
    faults = [f"the column '{name}' is missing" for name in required if name not in header]
    faults += [f"the column '{name}' appears twice" for name in columns if header.count(name) > 1]
    if faults:
        raise InputError(*(f"{path}, row {start}: {fault}" for fault in faults))
    if unknown := [heading for heading, name in zip(headings, header, strict=True) if heading and not name]:
        _log.warning("%s: ignoring the columns %a; those read are %s", path, unknown, ", ".join(columns))

    table = Table(path, delimiter, numeric)
    places = {name: header.index(name) for name in columns if name in header}
    _Body(table, start, headings, places, required).read(text)
    return table


@frozen
class _Body:
    """Reads what surrounds the header in row `start`, so that no row is lost or shifted unnoticed."""

    table: Table
    start: int
    headings: list[str]
    places: Mapping[str, int]
    required: Sequence[str]

    def read(self, text: str) -> None:
        table, records = self.table, list[_Record]()
        try:
            records.extend(_records(text, table.delimiter))
        except csv.Error:
            table.fault(len(records) + 1, "has a cell that is far too long; is a quote left open?")
        for number, cells, _ in records[: self.start - 1]:
            if self._is_data(cells):
                table.fault(number, f"looks like data, but is above the header in row {self.start}")
        body = [record for record in records[self.start :] if any(record.cells)]
        body = [record for record in body if record.cells != self.headings]
        width = max(place for place, heading in enumerate(self.headings) if heading) + 1
        # Some programs end every row with a delimiter. One row alone does not show that.
        padded = len(body) > 1 and len({len(record.cells) for record in body}) == 1
        for record in body:
            number, cells, _ = record
            if cause := self._quote_fault(record):
                table.fault(number, cause)
            elif any(cells[width:]) or (len(cells) > len(self.headings) and not padded):
                advice = f"put quotes round a cell that holds {table.delimiter!r}"
                table.fault(number, f"has more cells than the header; {advice}")
            else:
                table.rows.append(
                    Row(number, {n: cells[p] for n, p in self.places.items() if p < len(cells)})
                )
        # An open quote in the last heading would take the rows below into the header.
        header = records[self.start - 1]
        if any(self._is_data(line.split(table.delimiter)) for line in header.lines[1:]):
            table.fault(self.start, "has a cell that holds other rows; is a quote left open?")

    def _quote_fault(self, record: _Record) -> str | None:
        cells = record.cells
        if any("\n" in cells[place] for place in self.places.values() if place < len(cells)):
            return "has a line break in a cell; is a quote left open?"
        if not _is_well_quoted("".join(record.lines), self.table.delimiter):
            return "has a quote that is not closed at the end of its cell"
        if self._swallows_rows(record):
            return "has a cell that holds other rows; is a quote left open?"
        return None

    def _swallows_rows(self, record: _Record) -> bool:
        """With a note of several lines, at most one of them has the cells of the row."""
        lines = record.lines
        return len(lines) > 1 and sum(self._is_data(line.split(self.table.delimiter)) for line in lines) > 1

    def _is_data(self, cells: Sequence[str]) -> bool:
        if any(self.places[name] >= len(cells) for name in self.required):
            return False
        filled = {name: cell for name in self.required if (cell := cells[self.places[name]].strip())}
        numbers = (cell for name, cell in filled.items() if name in self.table.numeric)
        enough = len(filled) >= min(_CELLS_OF_DATA, len(self.required))
        return enough and all(re.search(r"\d", cell) for cell in numbers)


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _records(text: str, delimiter: str) -> Iterator[_Record]:
    """Lenient about quotes, so that the rows after a faulty one are read too."""
    lines, done = io.StringIO(text).readlines(), 0
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for number, cells in enumerate(reader, 1):
        trimmed = [(cell if cell.isascii() else cell.translate(_INVISIBLE)).strip() for cell in cells]
        yield _Record(number, trimmed, lines[done : reader.line_num])
        done = reader.line_num


def _is_well_quoted(row: str, delimiter: str) -> bool:
    """Whether strict CSV allows the row, apart from spaces after a closing quote."""
    if '"' not in row:
        return True
    tight = io.StringIO(re.sub(rf'"[^\S\n{delimiter}]+(?=[\n{delimiter}]|$)', '"', row))
    try:
        list(csv.reader(tight, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _find_header(text: str, names: Mapping[str, str]) -> tuple[str, int, list[str]]:
    """The delimiter, row and cells that give the most known headings; a title may stand above them."""
    best, most = (",", 1, [""]), 0
    for delimiter in _DELIMITERS:
        try:
            for number, cells, _ in islice(_records(text, delimiter), _ROWS_ABOVE_HEADER):
                known = len({_key(cell) for cell in cells} & names.keys())
                if known > most:
                    best, most = (delimiter, number, cells), known
        except csv.Error:
            continue
    return best


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], inputs: Iterable[Path] = ()
) -> None:
    """Write plain UTF-8 CSV in one step, unless the path is one of the `inputs`. None is an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    write_text(path, text.getvalue(), inputs)
