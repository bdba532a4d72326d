"""Importing a yard from OpenStreetMap or railML.

A reader gives a `Layout`, `Network` picks the yard out of it, and `YardBuilder` makes that a `Yard`.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from attrs import field, frozen

from cpshunt.errors import InputError
from cpshunt.io.files import cause_of, write_file
from cpshunt.passenger.data.validate.layout import layout_faults
from cpshunt.passenger.data.yard import Yard
from cpshunt.passenger.formats.layouts import osm_files
from cpshunt.passenger.formats.layouts.build import YardBuilder
from cpshunt.passenger.formats.layouts.geometry import Box
from cpshunt.passenger.formats.layouts.layout import Layout
from cpshunt.passenger.formats.layouts.network import Network
from cpshunt.passenger.formats.layouts.notes import Guess, Notes, Omission
from cpshunt.passenger.formats.layouts.osm import osm_layout
from cpshunt.passenger.formats.layouts.params import IMPORT
from cpshunt.passenger.formats.layouts.railml2 import railml2_layout
from cpshunt.passenger.formats.layouts.railml3 import railml3_layout
from cpshunt.passenger.formats.layouts.xml_files import XmlFile, find_all, name_of
from cpshunt.passenger.formats.native.write import yard_file

MOST_MEGABYTES = {"PBF": 300, "XML": 100, "JSON": 50}

_PACKED = (b"\x1f\x8b", b"BZh", b"PK\x03\x04")
_COMMENT_WIDTH = 108


@frozen
class ImportedYard:
    """A `yard`, with a sentence for each thing that was `guessed` or `left_out`."""

    yard: Yard
    _source: Path
    _notes: Notes = field(eq=False, repr=False)

    @property
    def guessed(self) -> tuple[str, ...]:
        return self._notes.lines(Guess)

    @property
    def left_out(self) -> tuple[str, ...]:
        return self._notes.lines(Omission)

    def write(self, path: str | PathLike[str]) -> None:
        """Write the yard file: JSON if the path ends in .json, and else YAML that begins with the notes.

        Raises InputError if it cannot be written, or is the file that was imported.
        """
        comment = "\n".join([f"Imported from {self._source.name}.", *self._summary(_COMMENT_WIDTH), ""])
        printable = "".join(c if c.isprintable() or c == "\n" else "?" for c in comment)
        write_file(Path(path), yard_file(self.yard, Path(path), printable), [self._source])

    def _summary(self, width: int, most_names: int | None = None) -> list[str]:
        lines = []
        for heading, kind in (("Guessed:", Guess), ("Left out:", Omission)):
            notes = self._notes.lines(kind, most_names)
            lines += [heading] if notes else []
            for note in notes:
                lines += textwrap.wrap(
                    note, width, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
                )
        return lines


def import_yard(path: str | PathLike[str], *, bbox: Sequence[float] | None = None) -> ImportedYard:
    """Read a yard from OpenStreetMap (XML, PBF or Overpass JSON) or from railML 2 or 3.

    `bbox` cuts it out of a map: (west, south, east, north), in degrees. Raises InputError if the file is
    broken or too large, or holds no yard with a way in.
    """
    source = Path(path)
    layout = _read(source, None if bbox is None else _box(bbox))
    yard = YardBuilder(Network(source, layout)).yard(source.name.partition(".")[0])
    if faults := [f"{source}: {cause}" for _, cause in layout_faults(yard)]:
        raise InputError(*faults)
    return ImportedYard(yard, source.absolute(), layout.notes)


def _box(edges: Sequence[float]) -> Box:
    if len(edges) == 4 and -180 <= edges[0] < edges[2] <= 180 and -90 < edges[1] < edges[3] < 90:
        return Box(*edges)
    raise InputError(
        f"the box {','.join(map(str, edges))} must be WEST,SOUTH,EAST,NORTH in degrees, "
        "with west below east and south below north"
    )


def _read(path: Path, box: Box | None) -> Layout:
    kind, data = _content(path)
    if kind == "PBF":
        return osm_layout(path, osm_files.read_pbf(path, box and box.grown(IMPORT.margin)), box)
    if kind == "JSON":
        return osm_layout(path, osm_files.read_overpass(path, data), box)
    file = XmlFile(path, data)
    if (root := name_of(file.root)) == "osm":
        return osm_layout(path, osm_files.read_xml(file), box)
    if root.lower() not in ("railml", "infrastructure"):
        raise InputError(f"{path}: is neither OpenStreetMap nor railML, as its root element is <{root}>")
    if box:
        raise InputError(f"{path}: is railML, and a box can only cut a map")
    return railml3_layout(file) if find_all(file.read_all(), ".//netElement") else railml2_layout(file)


def _content(path: Path) -> tuple[str, bytes]:
    """The kind of a file, by how it begins, and its bytes. A PBF file is left to be read as a stream."""
    try:
        with path.open("rb") as file:
            kind = _kind(path, start := file.read(4096))
            limit = MOST_MEGABYTES[kind] * 1_000_000
            data = b"" if kind == "PBF" else start + file.read(limit)
        size = max(len(data), path.stat().st_size)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {cause_of(error)}") from None
    if size > limit:
        raise InputError(f"{path}: is larger than the limit of {MOST_MEGABYTES[kind]} MB for {kind}")
    return kind, data


def _kind(path: Path, start: bytes) -> str:
    if b"OSMHeader" in start[:20]:
        return "PBF"
    if match := re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*([<{])", start):
        return "XML" if match[1] == b"<" else "JSON"
    if start.startswith(_PACKED):
        raise InputError(f"{path}: is compressed; unpack it first")
    cause = "is neither OpenStreetMap (XML, PBF or Overpass JSON) nor railML" if start.strip() else "is empty"
    raise InputError(f"{path}: {cause}")
