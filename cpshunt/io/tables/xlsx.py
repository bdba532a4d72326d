"""The sheets of an xlsx workbook.

openpyxl streams them, as loading one whole would make an object of every cell in a merged range. A stream
tells nothing of merged and hidden cells, so those are taken from the sheet's XML.
"""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from functools import cache, partial
from itertools import repeat
from typing import Any
from xml.etree.ElementTree import iterparse

from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel

from cpshunt.io.tables import values
from cpshunt.io.tables.grid import Layout, MergedCells, Record, Sheet, trimmed

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def sheets(data: bytes, parts: Mapping[str, bytes]) -> list[Sheet]:
    @cache
    def load(results: bool) -> Any:
        reader = ExcelReader(
            io.BytesIO(data), read_only=True, data_only=results, keep_links=False, rich_text=True
        )
        reader.read()
        return reader

    names = {sheet.name: link.target for sheet, link in load(True).parser.find_sheets()}
    return [
        Sheet(s.title, s.sheet_state != "visible", partial(_records, load, index, parts[names[s.title]]))
        for index, s in enumerate(load(True).wb.worksheets)
    ]


def _records(load: Callable[[bool], Any], index: int, xml: bytes, layout: Layout) -> Iterator[Record]:
    def rows(*, results: bool) -> Iterator[Any]:
        sheet = load(results).wb.worksheets[index]
        sheet.reset_dimensions()  # the stated size is often wrong
        yield from sheet.iter_rows()

    formulas = rows(results=False) if _FORMULA.search(xml) else repeat(())
    zero = load(True).wb.epoch
    for number, (row, written) in enumerate(zip(rows(results=True), formulas, strict=False), 1):
        cells = ["" if cell.value is None else _text(cell, zero) for cell in row]
        layout.struck.update((number, at) for at, text in enumerate(cells) if text and _is_struck(row[at]))
        for position, cell in enumerate(written):
            if cell.data_type == "f" and row[position].value is None and row[position].data_type != "str":
                cells[position] = values.NO_RESULT
        yield Record(number, cells)
    _note_layout(xml, layout)


def _text(cell: Any, zero: datetime) -> str:
    value = cell.value
    if cell.data_type == "e":
        return values.error(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return values.number(value, values.shown_number(value, _style(cell, "number_format") or "General"))
    if cell.data_type == "d":
        days = to_excel(value, zero)  # type: ignore[no-untyped-call]
        return values.moment(days, zero, values.shown_clock(days, _style(cell, "number_format") or ""))
    return trimmed(str(value))


def _is_struck(cell: Any) -> bool:
    runs = cell.value if isinstance(cell.value, CellRichText) else ()
    fonts = [_style(cell, "font"), *(run.font for run in runs if isinstance(run, TextBlock))]
    return any(font and font.strike for font in fonts)


def _style(cell: Any, part: str) -> Any:
    """Some programs refer to styles that they do not write."""
    try:
        return getattr(cell, part)
    except IndexError:
        return None


def _note_layout(xml: bytes, layout: Layout) -> None:
    number, struck = 0, False
    for _, element in iterparse(io.BytesIO(xml)):
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "strike":  # in a text that is kept in the sheet, whose fonts the stream drops
            struck |= element.get("val") not in ("0", "false")
        elif tag == "c" and struck:
            row, column = coordinate_to_tuple(element.get("r", "A1"))
            layout.struck.add((row, column - 1))
            struck = False
        elif tag == "row":
            number = int(float(element.get("r", number + 1)))
            if hidden:
                layout.hidden_rows.add(number)
        elif tag == "col" and hidden:
            layout.hidden_columns.append(range(int(element.get("min", 1)) - 1, int(element.get("max", 0))))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref", "A1"))
            if left and top and right and bottom:
                layout.merged.append(MergedCells(range(top, bottom + 1), range(left - 1, right)))
        element.clear()
