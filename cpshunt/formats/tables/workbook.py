"""Reading xlsx. A workbook is a zip archive, so it is measured before it is parsed."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import Any

from cpshunt.errors import InputError
from cpshunt.formats.files import MAX_BYTES
from cpshunt.formats.tables.grid import LAST_ROW, MAX_CELLS, Broken, Grid, Number, Record, trimmed

MAX_UNPACKED = 50_000_000
MAX_MEMBERS = 2_000
MAX_ELEMENTS = 600_000
MAX_STYLES = 100_000
MAX_SHEETS = 500

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_DAY_ZERO = datetime(1899, 12, 31)
"""Excel shows 25:10 as a date one day after this."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def grids(data: bytes, path: Path) -> list[Grid]:
    """Each sheet; it is parsed when its records are first asked for."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{path}: is an old or password-protected workbook; save it as plain .xlsx or CSV")
    book = _guarded(path, _Book, data, path)
    rows = cache(lambda index: _guarded(path, book.records, index))
    return [Grid(partial(lambda i: iter(rows(i)), i), sheet=name) for i, name in enumerate(book.names)]


def _guarded(path: Path, function: Any, *arguments: object) -> Any:
    """A damaged workbook can make the libraries raise nearly anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return function(*arguments)
    except InputError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"{path}: is no readable xlsx workbook ({cause}); save it as .xlsx or CSV") from None


def _unpack(data: bytes, path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED:
            limit = f"{MAX_UNPACKED // 1_000_000} MB or {MAX_MEMBERS} parts"
            raise InputError(f"{path}: unpacks to more than the limit of {limit}")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise ValueError("it is packed in an unusual way")
        # Asking for the stated size keeps a part that lies about it from filling the memory.
        parts = {member.filename: archive.open(member).read(member.file_size + 1) for member in members}
    xml = {name: part.replace(b"\0", b"") for name, part in parts.items() if b"<" in part[:100]}
    if any(b"<!DOCTYPE" in part for part in xml.values()):
        raise ValueError("it declares XML entities")
    elements = {name: part.count(b"<") - part.count(b"</") for name, part in parts.items()}
    if sum(elements.values()) > MAX_ELEMENTS or elements.get("xl/styles.xml", 0) > MAX_STYLES:
        advice = "copy the tables into a new workbook, or save them as CSV"
        raise InputError(f"{path}: holds more than the limit of about 200,000 cells and styles; {advice}")
    if sum(part.count(b"sheetId=") for part in xml.values()) > MAX_SHEETS:
        raise InputError(f"{path}: has more than the limit of {MAX_SHEETS} sheets")
    return parts


class _Book:
    def __init__(self, data: bytes, path: Path) -> None:
        from openpyxl import load_workbook  # slow to load, and most runs read no workbook

        self.path, self.parts = path, _unpack(data, path)
        self.load: Callable[[bool], Any] = cache(
            lambda results: load_workbook(
                io.BytesIO(data), read_only=True, data_only=results, keep_links=False
            )
        )
        self.names = [sheet.title for sheet in self.load(True).worksheets]
        self.cells = self.characters = 0

    def rows(self, index: int, *, results: bool) -> Iterator[Any]:
        sheet = self.load(results).worksheets[index]
        sheet.reset_dimensions()  # the stated size is often wrong
        yield from sheet.iter_rows()

    def records(self, index: int) -> list[Record]:
        xml = self.parts[self.load(True).worksheets[index]._worksheet_path]
        formulas = self.rows(index, results=False) if _FORMULA.search(xml) else repeat(())
        found = []
        for number, (row, written) in enumerate(
            zip(self.rows(index, results=True), formulas, strict=False), 1
        ):
            cells = [_text(cell) for cell in row]
            self.cells += len(cells) + 1
            self.characters += sum(map(len, cells))
            if number > LAST_ROW or self.cells > MAX_CELLS or self.characters > MAX_BYTES:
                raise InputError(
                    f"{self.path}: has more than the limit of {MAX_CELLS} cells, or too much text"
                )
            for place, cell in enumerate(written):
                if cell.data_type == "f" and row[place].value is None and row[place].data_type != "str":
                    cells[place] = Broken("is a formula with no saved result; save the file in a spreadsheet")
            if any(cells):
                found.append(Record(number, cells))
        _fill_merged(found, xml)
        return found


def _fill_merged(records: list[Record], xml: bytes) -> None:
    """A cell that is merged down a column holds for each of its rows."""
    from openpyxl.utils import column_index_from_string

    merged = {
        (column_index_from_string(c.decode()) - 1, int(a)): int(b) for c, a, b in _MERGED_DOWN.findall(xml)
    }
    held: dict[int, tuple[int, str]] = {}
    for number, cells, _ in records if merged else ():
        for place, cell in enumerate(cells):
            if (place, number) in merged:
                held[place] = merged[place, number], cell
            elif not cell and number <= held.get(place, (0, ""))[0]:
                cells[place] = held[place][1]


def _text(cell: Any) -> str:
    """The cell as a planner sees it, in one spelling whatever its format."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Broken(f"holds the error {value}")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        digits = f"{value:.15g}"
        padded = digits.isdigit() and re.fullmatch("0{2,20}", cell.number_format)
        return Number(digits.zfill(len(cell.number_format)) if padded else digits)
    if isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value)
    if isinstance(value, datetime) and value.year <= 1900:
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        hours, seconds = divmod(round(abs(value.total_seconds())), 3600)
        return f"{'-' * (value.days < 0)}{hours:02}:{seconds // 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return value.isoformat() if isinstance(value, date) else trimmed(str(value))
