"""Reading a workbook of any kind. One that is a zip archive is measured before it is parsed."""

from __future__ import annotations

import io
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from attrs import define

from cpshunt.errors import InputError
from cpshunt.io.files import MAX_BYTES
from cpshunt.io.tables.grid import LAST_ROW, MAX_CELLS, Grid, Layout, Record, Sheet

MAX_UNPACKED = 50_000_000
MAX_MEMBERS = 2_000
MAX_ELEMENTS = 600_000
MAX_STYLES = 100_000
MAX_SHEETS = 500

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_LOCKED = "is protected by a password; save it without one"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def grids(data: bytes, path: Path) -> list[Grid]:
    """One grid for each sheet. A sheet is parsed when its records are first asked for."""
    with _as_input_error(path):
        sheets = _sheets(data, path)
    _limit_sheets(len(sheets), path)
    return list(map(_BookReader(path).grid, sheets))


def _sheets(data: bytes, path: Path) -> list[Sheet]:
    # The libraries are slow to load, and most runs read no workbook.
    if data.startswith(_OLD_OFFICE):
        from cpshunt.io.tables import xls

        if _ENCRYPTED in data:
            raise InputError(f"{path}: {_LOCKED}")
        return xls.sheets(data)
    parts = _unpack(data, path)
    if "content.xml" in parts:
        from cpshunt.io.tables import ods

        return ods.sheets(parts)
    from cpshunt.io.tables import xlsx

    return xlsx.sheets(data, parts)


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    """Turn any error into an InputError: a damaged workbook can make the libraries raise anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"{path}: is no readable workbook ({cause}); save it as .xlsx or CSV") from None


def _unpack(data: bytes, path: Path) -> dict[str, bytes]:
    """The files in a zip archive, once it is known that they are within the limits."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED:
            limit = f"{MAX_UNPACKED // 1_000_000} MB or {MAX_MEMBERS} parts"
            raise InputError(f"{path}: unpacks to more than the limit of {limit}")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise ValueError("it is packed in an unusual way")
        # Asking for the stated size keeps a part that lies about it from filling the memory.
        parts = {member.filename: archive.open(member).read(member.file_size + 1) for member in members}
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise InputError(f"{path}: {_LOCKED}")
    xml = {name: part.replace(b"\0", b"") for name, part in parts.items() if b"<" in part[:100]}
    if any(b"<!DOCTYPE" in part for part in xml.values()):
        raise ValueError("it declares XML entities")
    elements = {name: part.count(b"<") - part.count(b"</") for name, part in parts.items()}
    if sum(elements.values()) > MAX_ELEMENTS or elements.get("xl/styles.xml", 0) > MAX_STYLES:
        advice = "copy the tables into a new workbook, or save them as CSV"
        raise InputError(f"{path}: holds more than the limit of about 200,000 cells and styles; {advice}")
    _limit_sheets(sum(part.count(b"sheetId=") for part in xml.values()), path)
    return parts


def _limit_sheets(sheets: int, path: Path) -> None:
    if sheets > MAX_SHEETS:
        raise InputError(f"{path}: has more than the limit of {MAX_SHEETS} sheets")


@define
class _BookReader:
    """Reads the sheets of one workbook, and enforces the limits on all of them together."""

    path: Path
    cells: int = 0
    characters: int = 0

    def grid(self, sheet: Sheet) -> Grid:
        layout = Layout()
        records = cache(lambda: self._records(sheet, layout))
        return Grid(lambda: iter(records()), sheet=sheet.title, hidden=sheet.hidden, layout=layout)

    def _records(self, sheet: Sheet, layout: Layout) -> list[Record]:
        found = []
        with _as_input_error(self.path):
            for record in sheet.read(layout):
                self._count(record.number, len(record.cells) + 1, sum(map(len, record.cells)))
                if any(record.cells):
                    found.append(record)
        self._fill_merged(found, layout)
        return found

    def _count(self, row: int, cells: int, characters: int) -> None:
        self.cells += cells
        self.characters += characters
        if row > LAST_ROW or self.cells > MAX_CELLS or self.characters > MAX_BYTES:
            raise InputError(f"{self.path}: has more than the limit of {MAX_CELLS} cells, or too much text")

    def _fill_merged(self, records: list[Record], layout: Layout) -> None:
        """Copy the value of a cell that is merged downwards into each of its rows."""
        numbers = [record.number for record in records]
        for rows, positions in layout.merged:
            value, left = "", positions.start
            for index in range(bisect_left(numbers, rows.start), bisect_left(numbers, rows.stop)):
                number, cells, _ = records[index]
                within = cells[left : positions.stop]
                if number == rows.start and within:
                    value = within[0]
                self._count(number, 1 + len(within) + max(0, left - len(cells)), len(value))
                layout.covered.update(
                    (number, position)
                    for position, cell in enumerate(within, left)
                    if cell not in ("", value)
                )
                if value and not any(within[:1]):
                    cells.extend([""] * (left + 1 - len(cells)))
                    cells[left] = value
