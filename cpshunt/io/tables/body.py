"""Reading the rows round a table's header, so that no cell is lost or shifted unnoticed."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from itertools import islice

from cpshunt.errors import InputError
from cpshunt.io import dates
from cpshunt.io.tables import delimited
from cpshunt.io.tables.grid import MAX_ROWS, BrokenCell, Grid, NumberCell, Record, TimeCell
from cpshunt.io.tables.header import Columns, headed_positions
from cpshunt.io.tables.table import Row, Table

_CELLS_OF_DATA = 3
"""A row with so many of the required cells filled is no title."""
_PROSE = re.compile(r"[*#(\u2020]|[^\W\d]+:|\S+ \S+ \S")
_TOTAL = re.compile(r"(grand )?(totals?|totaal|sum|summe)\b", re.IGNORECASE)


class BodyReader:
    """Adds the rows of a grid to a table, with a fault or a warning for each cell that is not read."""

    def __init__(self, table: Table, grid: Grid, header: Record, columns: Columns) -> None:
        self.table, self.grid, self.header, self.columns = table, grid, header, columns
        self.spans = headed_positions(header, grid.layout)
        self.headed = {position for span in self.spans.values() for position in span}

    def read(self) -> None:
        table, (start, headings, header_lines) = self.table, self.header
        records = self._records(self.grid)
        # A heading that is merged down takes the rows that it spans into the header.
        blocks = (
            rows for rows, positions in self.grid.layout.merged if positions.start in table.columns.values()
        )
        first = max((rows.stop for rows in blocks if start in rows), default=start + 1)
        for record in records:
            is_lone_cell = sum(bool(cell.strip()) for cell in record.cells) == 1 < len(table.columns)
            if record.number < start and self._is_data(record.cells) and not is_lone_cell:
                table.fault(record.number, f"looks like data, but is above the header in row {start}")
            elif record.number < first:
                self._skip(record, "a title")
        body = [record for record in records if record.number >= first and record.cells != headings]
        notes = []
        while body and self._is_note(body[-1], body[-2].number if len(body) > 1 else start):
            notes.append(body.pop())
        for record in reversed(notes):
            self._skip(record, "a note below the table")
        self._add_all(body)
        self._warn_of_layout()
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

    def _skip(self, record: Record, what: str) -> None:
        beside = self.header.cells
        cells = [cell for at, cell in enumerate(record.cells) if cell and beside[at : at + 1] != [cell]]
        if cells and not (record.number == 1 and cells[0].startswith("sep=")):
            self.table.warn(record.number, "", f"'%s' is taken for {what}, and is not read", ", ".join(cells))

    def _is_note(self, record: Record, above: int) -> bool:
        """Whether a last row is a note or a total. A half-filled row of data is not: it must be a fault."""
        if self.columns.sparse or self._is_data(record.cells) or len(record.lines) > 1:
            return False
        first, *rest = filter(None, record.cells)
        if _TOTAL.match(first):
            return True
        if _PROSE.match(first):
            return not any(re.match(r"\d+[:.h]\d|\d+[/-]\d+[/-]", cell) for cell in rest)
        return not rest and record.number > above + 1

    def _add_all(self, body: list[Record]) -> None:
        table, width = self.table, max(self.headed) + 1
        # Some programs end every row with a delimiter. One row alone does not show that.
        padded = len(body) > 1 and len({len(record.cells) for record in body}) == 1
        for record in body:
            number, cells, _ = record
            if table.sheet:
                self._add(record)
            elif cause := self._quote_fault(record):
                table.fault(number, cause)
            elif any(cells[width:]) or (len(cells) > len(self.header.cells) and not padded):
                advice = f"put quotes round a cell that holds {table.delimiter!r}"
                table.fault(number, f"has more cells than the header; {advice}")
            else:
                self._add(record)

    def _add(self, record: Record) -> None:
        table, number, cells = self.table, record.number, dict[str, str]()
        for position, cell in enumerate(record.cells):
            if cell and position not in self.headed:
                table.warn(number, position, "'%s' is under no heading, and is not read", cell)
        for name in table.columns:
            cells |= self._cells(record, name)
        days = self.columns.times.values()
        broken = [name for name, cell in cells.items() if isinstance(cell, BrokenCell) and name not in days]
        for name in broken:
            table.fault(number, f"{name} {cells[name]}", name)
        if cells and all(name in days for name in cells):
            self._skip(record, "a title")
        elif not broken and (cells or not table.sheet):
            table.rows.append(Row(number, cells))

    def _cells(self, record: Record, name: str) -> dict[str, str]:
        """The cells of a row that stand under the heading `name`, by the column that each is read as."""
        span = self.spans[self.table.columns[name]]
        filled = {
            at: cell for at, cell in enumerate(record.cells[span.start : span.stop], span.start) if cell
        }
        if not filled:
            return {}
        cells, day = list(filled.values()), self.columns.times.get(name)
        for position, cell in filled.items():
            self._warn_of_format(record.number, position, name, cell)
        if name in self.columns.lists and len(cells) > 1:
            return {name: next((cell for cell in cells if isinstance(cell, BrokenCell)), " | ".join(cells))}
        if day and day not in self.table.columns and len(cells) == 2 and dates.is_day(cells[0]):
            return {day: cells[0], name: cells[1]}
        for position in list(filled)[1:]:
            self.table.warn(
                record.number, position, "'%s' is a second %s, and is not read", filled[position], name
            )
        return {name: cells[0]}

    def _warn_of_format(self, number: int, position: int, name: str, cell: str) -> None:
        """Warn if a name is shown otherwise than it is held. Times and amounts are checked later."""
        columns = self.columns
        if name in columns.numeric or name in columns.times or name in columns.times.values():
            return
        if isinstance(cell, TimeCell):
            self.table.warn(number, position, "%s is held as a date or time, and is read as '%s'", name, cell)
        elif isinstance(cell, NumberCell) and cell.shown.replace(",", ".") != cell:
            self.table.warn(
                number, position, "%s is shown as '%s', but is read as '%s'", name, cell.shown, cell
            )

    def _warn_of_layout(self) -> None:
        """Warn of cells that are read although they are hidden, struck through or merged away."""
        table, layout = self.table, self.grid.layout
        rows = {row.number for row in table.rows}
        read = {position: name for name, first in table.columns.items() for position in self.spans[first]}
        for number in sorted(rows & layout.hidden_rows):
            table.warn(number, "", "is hidden, but is read; delete the row to leave it out")
        for name, position in table.columns.items():
            if any(position in hidden for hidden in layout.hidden_columns):
                table.warn(self.header.number, name, "the column '%s' is hidden, but is read", name)
        # One cell is enough to name a row.
        struck = {row: at for row, at in sorted(layout.struck, reverse=True) if row in rows and at in read}
        for number, position in sorted(struck.items()):
            table.warn(number, position, "is struck through, but is read; delete what no longer holds")
        for number, position in sorted(layout.covered):
            if number in rows and position in read:
                table.warn(number, position, "lies hidden under a merged cell, but is read")
        for lines, positions in layout.merged:
            own = read.get(positions.start)
            others = [
                name for name, position in table.columns.items() if position in positions and name != own
            ]
            if lines.start in rows and others:
                table.warn(
                    lines.start, positions.start, "is merged into %s, but is not read as that", others[0]
                )

    def _quote_fault(self, record: Record) -> str | None:
        cells = record.cells
        if any("\n" in cells[position] for position in self.table.columns.values() if position < len(cells)):
            return "has a line break in a cell; is a quote left open?"
        if not delimited.is_well_quoted("".join(record.lines), self.table.delimiter):
            return "has a quote that is not closed at the end of its cell"
        if self._swallows_rows(record):
            return "has a cell that holds other rows; is a quote left open?"
        return None

    def _swallows_rows(self, record: Record) -> bool:
        """Whether several lines of one row look like data, which means that a quote was left open."""
        lines = record.lines
        return len(lines) > 1 and sum(self._is_data(line.split(self.table.delimiter)) for line in lines) > 1

    def _is_data(self, cells: Sequence[str]) -> bool:
        """Whether enough of the required cells are filled for this to be a row of data."""
        if any(self.table.columns[name] >= len(cells) for name in self.columns.required):
            return False
        filled = {
            name: cell for name in self.columns.required if (cell := cells[self.table.columns[name]].strip())
        }
        numbers = (cell for name, cell in filled.items() if name in self.table.numeric)
        enough = len(filled) >= min(_CELLS_OF_DATA, len(self.columns.required))
        return enough and all(re.search(r"\d", cell) for cell in numbers)
