"""Reading the railway objects from OpenStreetMap's three formats: XML, PBF and Overpass JSON."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from attrs import define, field

from cpshunt.errors import InputError
from cpshunt.io.files import as_text
from cpshunt.passenger.formats.layouts.geometry import Box, Point
from cpshunt.passenger.formats.layouts.xml_files import Element, XmlFile

Tags: TypeAlias = Mapping[str, str]

_EARTH = Box(-180, -90, 180, 90)


class Way(NamedTuple):
    id: int
    nodes: list[int]
    tags: Tags


@define
class Extract:
    """The ways with a `railway` tag, the places of nodes, and the tags of the railway's nodes.

    The file holds all that lies within its `bounds`, if it states them.
    """

    ways: dict[int, Way] = field(factory=dict)
    places: dict[int, Point] = field(factory=dict)
    tags: dict[int, Tags] = field(factory=dict)
    bounds: Box | None = None

    def add_node(self, number: int, place: Point, tags: Tags) -> None:
        if not _EARTH.holds(place):
            raise ValueError(f"longitude {place[0]:g}, latitude {place[1]:g} is not on the earth")
        self.places[number] = place
        if "railway" in tags or "public_transport" in tags:
            self.tags[number] = tags

    def add_way(self, number: int, nodes: Iterable[int], tags: Tags) -> None:
        if "railway" in tags:
            self.ways[number] = Way(number, list(nodes), tags)


def read_xml(file: XmlFile) -> Extract:
    extract = Extract()

    def place(element: Element) -> Point:
        return file.number(element, "lon"), file.number(element, "lat")

    def whole(element: Element, attribute: str) -> int:
        if (number := file.number(element, attribute)) % 1:
            file.fault(element, f"'{attribute}' must be a whole number")
        return int(number)

    for element in file.children():
        tags = {tag.get("k", ""): tag.get("v", "") for tag in element.iterchildren("tag")}
        try:
            if element.get("action") == "delete" or element.get("visible") == "false":
                pass  # an editor keeps what was deleted
            elif element.tag == "node":
                extract.add_node(whole(element, "id"), place(element), tags)
            elif element.tag == "way" and "railway" in tags:
                nodes = list(element.iterchildren("nd"))
                extract.add_way(whole(element, "id"), (whole(node, "ref") for node in nodes), tags)
                for node in (node for node in nodes if node.get("lat")):  # Overpass's `out geom`
                    extract.add_node(whole(node, "ref"), place(node), {})
            elif element.tag == "bounds":
                box = Box(*(file.number(element, key) for key in ("minlon", "minlat", "maxlon", "maxlat")))
                other = extract.bounds or box  # an editor lists each area that it has loaded
                extract.bounds = Box(*map(min, box[:2], other[:2]), *map(max, box[2:], other[2:]))
            elif element.tag == "remark":
                _refuse_if_cut_short(file.path, element.text or "")
        except InputError:
            raise
        except ValueError as error:
            file.fault(element, str(error))
        element.clear()
        while element.getprevious() is not None:
            del file.root[0]
    return extract


def read_overpass(path: Path, data: bytes) -> Extract:
    try:
        answer = json.loads(as_text(data, path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: broken JSON: {error.msg}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: broken JSON: it is nested too deeply, or a number is too long") from None
    if not isinstance(answer.get("elements"), list):
        kind = (
            "is GeoJSON, which does not say which rails are joined"
            if "features" in answer
            else "has no 'elements'"
        )
        raise InputError(f"{path}: {kind}; JSON must be the raw answer of Overpass")
    _refuse_if_cut_short(path, str(answer.get("remark", "")))
    extract = Extract()
    for index, element in enumerate(answer["elements"]):
        try:
            _add_element(extract, element)
        except KeyError as error:
            raise InputError(
                f"{path}, elements[{index}]: has no {error}; ask Overpass for `out geom`"
            ) from None
        except (AttributeError, OverflowError, TypeError, ValueError) as error:
            raise InputError(f"{path}, elements[{index}]: is not a valid node or way: {error}") from None
    return extract


def _add_element(extract: Extract, element: dict[str, Any]) -> None:
    tags = {key: str(value) for key, value in element.get("tags", {}).items()}
    if element["type"] == "node":
        extract.add_node(int(element["id"]), (float(element["lon"]), float(element["lat"])), tags)
    elif element["type"] == "way" and "railway" in tags:
        nodes = [int(node) for node in element["nodes"]]
        extract.add_way(int(element["id"]), nodes, tags)
        for node, place in zip(nodes, element.get("geometry", ()), strict=False):
            if place:
                extract.add_node(node, (float(place["lon"]), float(place["lat"])), {})


def _refuse_if_cut_short(path: Path, remark: str) -> None:
    if "error" in remark:
        raise InputError(f"{path}: is incomplete, as Overpass says: {remark.strip()[:200]}")


def read_pbf(path: Path, area: Box | None) -> Extract:
    """Only what touches the `area` is kept, as the file may hold a whole region."""
    import osmium

    extract, area = Extract(), area or _EARTH
    try:
        objects = osmium.FileProcessor(
            osmium.io.File(str(path.absolute()), "pbf"), osmium.osm.NODE | osmium.osm.WAY
        )
        objects.with_locations().with_filter(osmium.filter.KeyFilter("railway", "public_transport"))
        if (box := objects.header.box()).valid():
            extract.bounds = Box(
                box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat
            )
        for found in objects:
            if isinstance(found, osmium.osm.Node):
                if found.location.valid() and area.holds(place := (found.lon, found.lat)):
                    extract.add_node(found.id, place, dict(found.tags))
            elif isinstance(found, osmium.osm.Way) and "railway" in found.tags:
                nodes = [(node.ref, node.location) for node in found.nodes]
                places = {number: (at.lon, at.lat) for number, at in nodes if at.valid()}
                if area.meets(list(places.values())):
                    extract.places.update(places)
                    extract.add_way(found.id, (number for number, _ in nodes), dict(found.tags))
    except (RuntimeError, ValueError, IndexError) as error:
        raise InputError(f"{path}: broken PBF: {error}") from None
    return extract
