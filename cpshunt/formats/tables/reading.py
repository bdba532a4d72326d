"""Finding a table's header, and reading what surrounds it so that no row is lost or shifted unnoticed."""

from __future__ import annotations

import csv
import logging
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from pathlib import Path

from attrs import field, frozen

from cpshunt.errors import InputError
from cpshunt.formats.conventions import Conventions
from cpshunt.formats.files import as_text, read_bytes
from cpshunt.formats.tables import delimited, workbook
from cpshunt.formats.tables.grid import MAX_ROWS, Broken, Grid, Record, split_sheet
from cpshunt.formats.tables.table import Row, Table
from cpshunt.passenger.validate import suggestion

_ROWS_ABOVE_HEADER = 20
_WIDEST_HEADER = 16_384
_CELLS_OF_DATA = 3
"""A row with so many of the required cells filled is no title."""

_log = logging.getLogger("cpshunt")


@frozen(slots=False)
class Columns:
    """What a table should hold. In a workbook it is looked for on the sheet `sheet`, and else by its header.

    A heading may be one of the `aliases`, and may end in one of its column's `units`, as in `Length (m)`.
    Only the `numeric` columns show the decimal mark. Other columns are passed over with a warning; but if
    the table is `strict`, one that looks like a misspelling is a fault.
    """

    sheet: str
    required: Sequence[str]
    optional: Sequence[str] = ()
    aliases: Mapping[str, str] = field(factory=dict)
    units: Mapping[str, Sequence[str]] = field(factory=dict)
    numeric: Collection[str] = ()
    strict: bool = False

    @property
    def names(self) -> list[str]:
        return [*self.required, *self.optional]

    @cached_property
    def spellings(self) -> dict[str, tuple[str, str]]:
        """The column and the unit that each heading stands for."""
        labels = {**self.aliases, **{name: name for name in self.names}}
        return {
            _key(label + unit): (name, unit)
            for label, name in labels.items()
            for unit in ("", *self.units.get(name, ()))
        }

    def found_in(self, cells: Sequence[str]) -> set[str]:
        keys = (_key(cell) for cell in cells[:_WIDEST_HEADER] if cell)
        return {self.spellings[key][0] for key in keys if key in self.spellings}


def read_table(path: Path, columns: Columns, conventions: Conventions | None = None) -> Table:
    """Find the header, in any order and letter case, and read the rows below it.

    The path may name a sheet, as in `book.xlsx#Trains`. Raises InputError if there is no such table;
    faults of single rows are left in the Table.
    """
    conventions = conventions or Conventions()
    path, sheet = split_sheet(path)
    data = read_bytes(path)
    if workbook.is_workbook(data):
        grid, header = _choose_sheet(workbook.grids(data, path), sheet, columns, path)
    elif (text := as_text(data, path, conventions.encoding, conventions.option("encoding"))).strip():
        headers = [(grid, _find_header(grid, columns)) for grid in delimited.grids(text, path)]
        grid, header = max(headers, key=lambda entry: len(columns.found_in(entry[1].cells)))
    else:
        raise InputError(
            f"{path}: is empty; it needs a header with the columns {', '.join(columns.required)}"
        )
    table = Table(path, grid.delimiter, grid.sheet, conventions, columns.numeric)
    _read_header(table, header, columns)
    _Body(table, header, columns.required).read(grid)
    return table


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _find_header(grid: Grid, columns: Columns) -> Record:
    """The row with the most known headings; a title may stand above it."""
    rows = [Record(1, [])]
    with suppress(csv.Error):  # the rows before a broken one still count
        rows.extend(islice(grid.records(), _ROWS_ABOVE_HEADER))
    return max(rows, key=lambda record: len(columns.found_in(record.cells)))


def _choose_sheet(grids: list[Grid], name: str | None, columns: Columns, path: Path) -> tuple[Grid, Record]:
    titles = [grid.sheet for grid in grids]
    wanted = name or columns.sheet
    named = [g for g in grids if g.sheet == wanted] or [g for g in grids if _key(g.sheet) == _key(wanted)]
    if not grids or (name and not named):
        hint = suggestion(wanted, titles) or f"; its sheets are {', '.join(titles)}"
        raise InputError(f"{path}: has no sheet '{wanted}'{hint}")
    headers = [(grid, _find_header(grid, columns)) for grid in named[:1] or grids]
    whole = [entry for entry in headers if columns.found_in(entry[1].cells).issuperset(columns.required)]
    if len(whole) > 1:
        sheets = ", ".join(grid.sheet for grid, _ in whole)
        example = f"{path.name}#{whole[0][0].sheet}"
        raise InputError(
            f"{path}: the sheets {sheets} could each hold the {wanted}; name one, as in {example}"
        )
    return max(whole or headers, key=lambda entry: len(columns.found_in(entry[1].cells)))


def _read_header(table: Table, header: Record, columns: Columns) -> None:
    headings = header.cells[:_WIDEST_HEADER]
    meanings = [columns.spellings.get(_key(heading), ("", "")) for heading in headings]
    names = [name for name, _ in meanings]
    if not any(names):
        raise InputError(f"{table.name}: has no header with the columns {', '.join(columns.required)}")
    unknown = [heading for heading, name in zip(headings, names, strict=True) if heading and not name]
    strays = {_key(heading)[:100]: heading for heading in unknown}
    for name in columns.names:
        close = [strays[key] for key in get_close_matches(_key(name), strays, n=1, cutoff=0.75)]
        if names.count(name) > 1:
            table.fault(header.number, f"the column '{name}' appears twice")
        elif name not in names and name in columns.required:
            hint = f"; is '{close[0]}' meant to be it?" if close else ""
            table.fault(header.number, f"the column '{name}' is missing{hint}")
        elif name not in names and close and columns.strict:
            table.fault(header.number, f"unknown column '{close[0]}'; did you mean '{name}'?")
    if table.faults:
        raise InputError(*table.faults)
    if unknown:
        _log.warning(
            "%s: ignoring the columns %a; those read are %s", table.name, unknown, ", ".join(columns.names)
        )
    table.columns = {name: place for place, name in enumerate(names) if name}
    table.units = {name: unit for name, unit in meanings if unit}


@frozen
class _Body:
    table: Table
    header: Record
    required: Sequence[str]

    def read(self, grid: Grid) -> None:
        table, (start, headings, header_lines) = self.table, self.header
        records = self._records(grid)
        for number, cells, _ in records:
            if number < start and self._is_data(cells):
                table.fault(number, f"looks like data, but is above the header in row {start}")
        body = [record for record in records if record.number > start and record.cells != headings]
        width = max(place for place, heading in enumerate(headings) if heading) + 1
        # Some programs end every row with a delimiter. One row alone does not show that.
        padded = len(body) > 1 and len({len(record.cells) for record in body}) == 1
        for record in body:
            number, cells, _ = record
            if table.sheet:
                self._add(record)
            elif cause := self._quote_fault(record):
                table.fault(number, cause)
            elif any(cells[width:]) or (len(cells) > len(headings) and not padded):
                advice = f"put quotes round a cell that holds {table.delimiter!r}"
                table.fault(number, f"has more cells than the header; {advice}")
            else:
                self._add(record)
        # An open quote in the last heading would take the rows below into the header.
        if any(self._is_data(line.split(table.delimiter)) for line in header_lines[1:]):
            table.fault(start, "has a cell that holds other rows; is a quote left open?")

    def _records(self, grid: Grid) -> list[Record]:
        records = list[Record]()
        try:
            records.extend(islice(grid.records(), MAX_ROWS + 1))
        except csv.Error:
            self.table.fault(records[-1].number + 1, "has a cell that is far too long; is a quote left open?")
        if len(records) > MAX_ROWS:
            raise InputError(f"{self.table.name}: has more than the limit of {MAX_ROWS} rows")
        return records

    def _add(self, record: Record) -> None:
        places = self.table.columns.items()
        cells = {name: record.cells[place] for name, place in places if place < len(record.cells)}
        broken = [name for name, cell in cells.items() if isinstance(cell, Broken)]
        for name in broken:
            self.table.fault(record.number, f"{name} {cells[name]}", name)
        if not broken and (any(cells.values()) or not self.table.sheet):
            self.table.rows.append(Row(record.number, cells))

    def _quote_fault(self, record: Record) -> str | None:
        cells = record.cells
        if any("\n" in cells[place] for place in self.table.columns.values() if place < len(cells)):
            return "has a line break in a cell; is a quote left open?"
        if not delimited.is_well_quoted("".join(record.lines), self.table.delimiter):
            return "has a quote that is not closed at the end of its cell"
        if self._swallows_rows(record):
            return "has a cell that holds other rows; is a quote left open?"
        return None

    def _swallows_rows(self, record: Record) -> bool:
        """With a note of several lines, at most one of them has the cells of the row."""
        lines = record.lines
        return len(lines) > 1 and sum(self._is_data(line.split(self.table.delimiter)) for line in lines) > 1

    def _is_data(self, cells: Sequence[str]) -> bool:
        if any(self.table.columns[name] >= len(cells) for name in self.required):
            return False
        filled = {name: cell for name in self.required if (cell := cells[self.table.columns[name]].strip())}
        numbers = (cell for name, cell in filled.items() if name in self.table.numeric)
        enough = len(filled) >= min(_CELLS_OF_DATA, len(self.required))
        return enough and all(re.search(r"\d", cell) for cell in numbers)
