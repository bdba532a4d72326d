"""Writing tables. Text stays text: no cell that we write is ever a formula."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

from cpshunt.errors import InputError
from cpshunt.io.files import cause_of, write_file
from cpshunt.io.tables.delimited import csv_text

Rows = Sequence[Sequence[object]]
"""The header and the rows below it. None is an empty cell."""

_LONGEST_TITLE = 31
_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 60
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".xlsx")


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], inputs: Iterable[Path] = ()
) -> None:
    """Write a table in one step, unless the path is one of the `inputs`."""
    write_file(path, table_content(path, [header, *rows]), inputs)


def table_content(path: Path, rows: Rows) -> str | bytes:
    """The content of a file for these rows: a workbook if the path ends in .xlsx, and else CSV."""
    return workbook_content(path, {path.stem: rows}) if path.suffix.lower() == ".xlsx" else csv_text(rows)


def workbook_content(path: Path, sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook  # slow to load, and most runs write no workbook
    from openpyxl.styles import Font

    book, bold = Workbook(), Font(bold=True)
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        sheet = book.create_sheet(_title(name, {title.casefold() for title in book.sheetnames}))
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        for number, row in enumerate(rows, 1):
            for position, value in enumerate(row, 1):
                if isinstance(value, int | float):
                    sheet.cell(number, position, value)
                elif value:
                    cell = sheet.cell(number, position, _storable(str(value), path))
                    cell.data_type, cell.number_format = "s", "@"
        for heading, column in zip(sheet[1], sheet.iter_cols(values_only=True), strict=False):
            heading.font = bold
            width = max(len(str(value or "")) for value in column) + 2
            sheet.column_dimensions[heading.column_letter].width = min(width, _WIDEST_COLUMN)
    content = io.BytesIO()
    try:
        book.save(content)
    except OSError as error:  # openpyxl drafts each sheet in the folder for temporary files
        raise InputError(f"{path}: cannot be written: {cause_of(error)}") from None
    return content.getvalue()


def _storable(text: str, path: Path) -> str:
    if _NOT_IN_XML.search(text) or len(text) > _LONGEST_CELL:
        raise InputError(f"{path}: cannot be written: a workbook cannot hold the text {text[:60]!a}")
    return text


def _title(name: str, taken: Collection[str]) -> str:
    """The title nearest to `name` that Excel allows for a sheet, and that is not `taken`."""
    stem = re.sub(r"[][\\*?:/']", "_", _NOT_IN_XML.sub("_", name)) or "_"
    endings = (f" ({number})" if number > 1 else "" for number in count(1))
    titles = (stem[: _LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(title for title in titles if title.casefold() not in {*taken, "history"})
