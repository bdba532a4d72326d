"""Reading and writing tables in CSV and workbooks, as people save them.

A file becomes a `Grid` of raw cells (`delimited`, `workbook`). `header` finds its headings, and `body` reads
the rows below them into a `Table`, which converts cells to numbers and times when it is asked to.
"""

from __future__ import annotations

from pathlib import Path

from cpshunt.errors import InputError
from cpshunt.io.conventions import Conventions
from cpshunt.io.files import as_text, read_bytes
from cpshunt.io.tables import delimited, workbook
from cpshunt.io.tables.body import BodyReader
from cpshunt.io.tables.grid import split_sheet
from cpshunt.io.tables.header import Columns, choose_sheet, find_header, read_header
from cpshunt.io.tables.table import Row, Table
from cpshunt.io.tables.writing import is_table, table_content, workbook_content, write_table

__all__ = [
    "Columns",
    "Row",
    "Table",
    "holds_table",
    "is_table",
    "read_table",
    "split_sheet",
    "table_content",
    "workbook_content",
    "write_table",
]


def holds_table(path: Path) -> bool:
    """Whether a file, or the sheet of one, is to be read as a table."""
    path = split_sheet(path)[0]
    maybe = path.suffix.lower() in (".ods", ".xls", ".xlsm")
    return is_table(path) or (maybe and workbook.is_workbook(read_bytes(path)))


def read_table(path: Path, columns: Columns, conventions: Conventions | None = None) -> Table:
    """Find the header, in any order and letter case, and read the rows below it.

    The path may name a sheet, as in `book.xlsx#Sheet2`. Raises InputError if there is no such table;
    faults of single rows are left in the Table.
    """
    conventions = conventions or Conventions()
    path, sheet = split_sheet(path)
    data = read_bytes(path)
    if workbook.is_workbook(data):
        grid = choose_sheet(workbook.grids(data, path), sheet, columns, path)
    elif (text := as_text(data, path, conventions.encoding, conventions.option("encoding"))).strip():
        grids = delimited.grids(text, path)
        grid = max(grids, key=lambda grid: len(columns.found_in(find_header(grid, columns).cells)))
    else:
        raise InputError(
            f"{path}: is empty; it needs a header with the columns {', '.join(columns.required)}"
        )
    table = Table(path, grid.delimiter, grid.sheet, conventions, columns.numeric, columns.times)
    header = find_header(grid, columns)
    read_header(table, header, columns)
    BodyReader(table, grid, header, columns).read()
    table.log_warnings()
    return table
