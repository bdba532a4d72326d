"""Writing tables. Text stays text: no cell that we write is ever a formula."""

from __future__ import annotations

import errno
import gc
import io
import os
import re
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cpshunt.errors import InputError
from cpshunt.io.files import cause_of, write_file
from cpshunt.io.tables.delimited import csv_text
from cpshunt.io.tables.workbook import MAX_ELEMENTS, MAX_SHEETS

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

Rows = Sequence[Sequence[object]]
"""The header and the rows below it. None is an empty cell."""

_LONGEST_TITLE = 31
_LONGEST_CELL = 32_767
_LONGEST_PAGE_HEADER = 250
_WIDEST_COLUMN = 50
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Sheet(NamedTuple):
    """A sheet of a workbook. Each printed page has its `title`, or its `name`, and what it is `about`."""

    name: str
    rows: Rows
    about: str = ""
    title: str = ""


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".xlsx")


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], inputs: Iterable[Path] = ()
) -> None:
    """Write a table in one step, unless the path is one of the `inputs`."""
    write_file(path, table_content(path, [header, *rows]), inputs)


def table_content(path: Path, rows: Rows) -> str | bytes:
    """The content of a file for these rows: a workbook if the path ends in .xlsx, and else CSV."""
    return (
        workbook_content(path, [Sheet(path.stem, rows)]) if path.suffix.lower() == ".xlsx" else csv_text(rows)
    )


def can_be_read_back(sheets: Sequence[Sheet]) -> bool:
    """Whether a workbook of these sheets stays within the limits that reading sets."""
    # A row is one element of XML, and a cell three. The rest is far less than a hundred for each sheet.
    elements = sum(100 + sum(1 + 3 * sum(map(bool, row)) for row in sheet.rows) for sheet in sheets)
    return len(sheets) <= MAX_SHEETS and elements + 1000 <= MAX_ELEMENTS


def workbook_content(path: Path, sheets: Iterable[Sheet]) -> bytes:
    from openpyxl import Workbook  # slow to load, and most runs write no workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for sheet in sheets:
        tab = book.create_sheet(_tab_name(sheet.name, {name.casefold() for name in book.sheetnames}))
        _fill(tab, sheet.rows, path)
        _set_up_pages(tab, sheet)
    return _saved(book, path)


def _saved(book: Workbook, path: Path) -> bytes:
    """The workbook as bytes. That can fail, as openpyxl drafts each sheet among the temporary files."""
    from lxml import etree

    content = io.BytesIO()
    try:
        book.save(content)
        return content.getvalue()
    except OSError as error:
        cause = cause_of(error)
    except etree.LxmlError as error:  # its message is a code, such as IO_ENOSPC
        number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        cause = os.strerror(number).lower()
    # The draft fails once more when it is collected, which Python would print as a traceback.
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(f"{path}: cannot be written: {cause}")


def _fill(tab: Worksheet, rows: Rows, path: Path) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    bold, wrapped = Font(bold=True), Alignment(wrap_text=True)
    widths = defaultdict[int, int](int)
    for number, row in enumerate(rows, 1):
        for position, value in enumerate(row, 1):
            if isinstance(value, int | float):
                cell = tab.cell(number, position, value)
            elif value:
                cell = tab.cell(number, position, _storable(str(value), path))
                cell.data_type, cell.number_format = "s", "@"
            else:
                continue
            widths[position] = max(widths[position], width := len(str(value)) + 2)
            if number == 1:
                cell.font = bold
            if width > _WIDEST_COLUMN:
                cell.alignment = wrapped
    for position, width in widths.items():
        tab.column_dimensions[get_column_letter(position)].width = min(width, _WIDEST_COLUMN)
    tab.freeze_panes = "A2"


def _set_up_pages(tab: Worksheet, sheet: Sheet) -> None:
    """Print all columns side by side, and say on each page what it is a part of."""
    from openpyxl.worksheet.properties import PageSetupProperties

    tab.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    tab.page_setup.orientation, tab.page_setup.fitToHeight = "landscape", 0
    tab.print_options.gridLines, tab.print_title_rows = True, "1:1"
    header, footer = tab.oddHeader, tab.oddFooter
    assert header is not None and footer is not None
    header.left.text = _in_page_header(sheet.title or sheet.name, _LONGEST_PAGE_HEADER // 3)
    header.right.text = _in_page_header(sheet.about, _LONGEST_PAGE_HEADER * 2 // 3)
    footer.right.text = "Page &P of &N"


def _in_page_header(text: str, room: int) -> str:
    """The text with each & doubled, as one alone begins a code. If it is too long, its middle is left out."""
    text = " ".join(_NOT_IN_XML.sub("_", text).split())
    if len(text) + text.count("&") > room:
        text = f"{text[: room // 4]}\u2026{text[-(room // 4 - 1) :]}"
    return text.replace("&", "&&")


def _storable(text: str, path: Path) -> str:
    if _NOT_IN_XML.search(text) or len(text) > _LONGEST_CELL:
        raise InputError(f"{path}: cannot be written: a workbook cannot hold the text {text[:60]!a}")
    return text


def _tab_name(name: str, taken: Collection[str]) -> str:
    """The title nearest to `name` that Excel allows for a sheet, and that is not `taken`."""
    stem = re.sub(r"[][\\*?:/']", "_", _NOT_IN_XML.sub("_", name)) or "_"
    endings = (f" ({number})" if number > 1 else "" for number in count(1))
    titles = (stem[: _LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(title for title in titles if title.casefold() not in {*taken, "history"})
