"""The sheets of a workbook of Excel 97 to 2003."""

from __future__ import annotations

import io
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

import xlrd

from cpshunt.io.tables import values
from cpshunt.io.tables.grid import MAX_CELLS, Layout, MergedCells, Record, Sheet, trimmed

_ZEROS = (datetime(1899, 12, 30), datetime(1904, 1, 1))


def sheets(data: bytes) -> list[Sheet]:
    # Without a log of its own, xlrd prints its remarks among our output.
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    found, cells = [], 0
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        # A few bytes can stand for a wide row, so stop before many such sheets fill the memory.
        if (cells := cells + sum(map(sheet.row_len, range(sheet.nrows)))) > MAX_CELLS:
            raise ValueError(f"it has more than the limit of {MAX_CELLS} cells")
        found.append(Sheet(sheet.name, bool(sheet.visibility), partial(_records, sheet)))
    return found


def _records(sheet: Any, layout: Layout) -> Iterator[Record]:
    for top, bottom, left, right in sheet.merged_cells:
        layout.merged.append(MergedCells(range(top + 1, bottom + 1), range(left, right)))
    layout.hidden_rows.update(index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden)
    layout.hidden_columns += [range(at, at + 1) for at, column in sheet.colinfo_map.items() if column.hidden]
    for index in range(sheet.nrows):
        cells = [_text(cell, sheet.book) for cell in sheet.row(index)]
        layout.struck.update(
            (index + 1, position)
            for position, text in enumerate(cells)
            if text and _is_struck(sheet, index, position)
        )
        yield Record(index + 1, cells)


def _text(cell: Any, book: Any) -> str:
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return values.error(xlrd.error_text_from_code.get(value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value)).lower()
    if isinstance(value, str):
        return trimmed(value)
    code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "General"
    if cell.ctype == xlrd.XL_CELL_DATE:
        return values.moment(value, _ZEROS[book.datemode], values.shown_clock(value, code))
    return values.number(value, values.shown_number(value, code))


def _is_struck(sheet: Any, index: int, position: int) -> bool:
    book, runs = sheet.book, sheet.rich_text_runlist_map.get((index, position), ())
    fonts = [book.xf_list[sheet.cell_xf_index(index, position)].font_index, *(font for _, font in runs)]
    return any(book.font_list[font].struck_out for font in fonts)
