"""From the ways and nodes of OpenStreetMap to a layout."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import median

from cpshunt.errors import InputError
from cpshunt.passenger.formats.layouts.geometry import Box, Point, Projection, length_of, turn
from cpshunt.passenger.formats.layouts.layout import End, Layout, Node, Piece, Use, switch_name
from cpshunt.passenger.formats.layouts.notes import Guess, Omission
from cpshunt.passenger.formats.layouts.osm_files import Extract, Tags, Way
from cpshunt.passenger.formats.layouts.osm_installations import add_installations, is_underground
from cpshunt.passenger.formats.layouts.params import IMPORT
from cpshunt.passenger.formats.layouts.passages import Tagged, ways_through

CREDIT = "© OpenStreetMap contributors, ODbL (openstreetmap.org/copyright)"

_LIGHT_RAIL = ("light_rail", "tram")
_RAILS = ("rail", "narrow_gauge", "subway", *_LIGHT_RAIL)
_NOT_IN_USE = ("disused", "abandoned", "razed", "dismantled", "construction", "proposed")
_OTHER_RAILS = ("miniature", "monorail", "funicular", "preserved")
_SLIPS = {"single_slip": Tagged.SINGLE_SLIP, "double_slip": Tagged.DOUBLE_SLIP}
_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) ?(mph|km/h)?", re.ASCII)
_MILE = 1.609344


def osm_layout(path: Path, extract: Extract, box: Box | None) -> Layout:
    """The layout within the box. A track that leaves it is followed to its next switch or its end."""
    area = box and box.grown(IMPORT.margin)
    places = {
        way.id: [extract.places[n] for n in way.nodes if n in extract.places] for way in extract.ways.values()
    }
    ways = [way for number, way in sorted(extract.ways.items()) if not area or area.meets(places[number])]
    rails = [way for way in ways if _is_in_use(way.tags)]
    inside = [place for way in rails for place in places[way.id] if not box or box.holds(place)]
    if not inside:
        raise InputError(f"{path}: {_why_no_rails(extract, box)}")
    if box and not extract.bounds and all(box.meets(places[way.id]) for way in rails if places[way.id]):
        extract.bounds = box  # it was cut to this box, but does not say so
    projection = Projection((median(place[0] for place in inside), median(place[1] for place in inside)))
    layout = _Reader(extract, rails, projection, box).layout
    for way in ways:
        kind = way.tags["railway"]
        is_unused = kind in (*_RAILS, *_NOT_IN_USE, *_OTHER_RAILS) and not _is_in_use(way.tags)
        if is_unused and (not box or any(map(box.holds, places[way.id]))):
            layout.notes.add(Omission.NOT_IN_USE, f"w{way.id}")
    add_installations(layout, extract, ways, projection, box or extract.bounds)
    return layout


def _is_in_use(tags: Tags) -> bool:
    return tags["railway"] in _RAILS and all(tags.get(key) != "yes" for key in (*_NOT_IN_USE, "area"))


def _why_no_rails(extract: Extract, box: Box | None) -> str:
    rails = [way for way in extract.ways.values() if _is_in_use(way.tags)]
    if rails and not any(node in extract.places for way in rails for node in way.nodes):
        return "has rails, but not their nodes; ask Overpass for `out geom`"
    if box:
        return "has no rails in use within the box; its order is west, south, east, north, so longitude first"
    return f"has no rails in use: no way has the tag railway={', '.join(_RAILS[:-1])} or {_RAILS[-1]}"


class _Reader:
    """Cuts the ways into pieces wherever rails meet or a train cannot go on, and joins those in nodes."""

    def __init__(self, extract: Extract, rails: list[Way], projection: Projection, box: Box | None) -> None:
        self.layout = Layout(projection=projection, credit=CREDIT)
        self._extract, self._box = extract, box
        self._points = {
            node: projection.metres(extract.places[node])
            for way in rails
            for node in way.nodes
            if node in extract.places
        }
        self._neighbours: dict[int, list[int]] = defaultdict(list)
        self._cut_off: set[int] = set()
        """Nodes whose way goes on to a node that the file lacks."""
        self._gauges: dict[Piece, set[str]] = {}
        self._legs: dict[int, list[tuple[End, int]]] = defaultdict(list)
        """The ends at each node, each with the next node along it."""
        runs = [(way, run) for way in rails for run in self._runs(way)]
        count: Counter[int] = Counter()
        for way, run in runs:
            cuts = [0, *(at for at in range(1, len(run) - 1) if self._is_cut(run[at])), len(run) - 1]
            for first, last in pairwise(cuts):
                count[way.id] += 1
                self._add_piece(way, run[first : last + 1], count[way.id])
        for node in self._legs:
            self._join(node)

    def _runs(self, way: Way) -> Iterator[list[int]]:
        """The way, less the steps that lack a node or that another way has taken already."""
        run: list[int] = []
        for one, other in pairwise(way.nodes):
            if one == other:
                continue
            if one not in self._points or other not in self._points:
                self._cut_off.update((one, other))
            elif other not in self._neighbours[one]:
                self._neighbours[one].append(other)
                self._neighbours[other].append(one)
                run += [other] if run else [one, other]
                continue
            if run:
                yield run
            run = []
        if run:
            yield run

    def _railway(self, node: int) -> str:
        return self._extract.tags.get(node, {}).get("railway", "")

    def _is_cut(self, node: int) -> bool:
        if len(neighbours := self._neighbours[node]) != 2 or self._railway(node) == "buffer_stop":
            return True
        return turn(*(self._heading(node, neighbour) for neighbour in neighbours)) > IMPORT.sharpest_turn

    def _heading(self, node: int, towards: int) -> float:
        start, behind = self._points[node], node
        while math.dist(start, self._points[towards]) < IMPORT.heading_distance and towards != node:
            onward = [other for other in self._neighbours[towards] if other != behind]
            if len(onward) != 1:
                break
            behind, towards = towards, onward[0]
        x, y = self._points[towards]
        return math.degrees(math.atan2(y - start[1], x - start[0]))

    def _add_piece(self, way: Way, nodes: list[int], count: int) -> None:
        tags, line = way.tags, tuple(self._points[node] for node in nodes)
        piece = Piece(
            id=f"w{way.id}" + (f"-{count}" if count > 1 else ""),
            length=length_of(line),
            number=_track_number(tags),
            use=_use(tags),
            wired=tags["electrified"] != "no" if "electrified" in tags else None,
            speed=_speed(tags),
            light_rail=tags["railway"] in _LIGHT_RAIL,
            underground=is_underground(tags),
            line=line,
            notes=[Omission.ONE_WAY] if tags.get("oneway") in ("yes", "-1") else [],
        )
        self.layout.pieces.append(piece)
        self._gauges[piece] = set(re.findall(r"\d+", tags.get("gauge", "")))
        self._legs[nodes[0]].append((End(piece, 0), nodes[1]))
        self._legs[nodes[-1]].append((End(piece, 1), nodes[-2]))
        if self._box and not any(self._box.holds(self._extract.places[node]) for node in nodes):
            self.layout.outside.add(piece)

    def _join(self, node: int) -> None:
        layout, ends = self.layout, [end for end, _ in self._legs[node]]
        place, tags = self._extract.places[node], self._extract.tags.get(node, {})
        if tags.get("railway") == "buffer_stop" and len(ends) <= 2:
            layout.buffer_stops.append(ends)
            return
        if len(ends) > 2 and self._box and not self._box.holds(place):
            layout.exits.update(ends)
            return

        def same_gauge(one: int, other: int) -> bool:
            first, second = self._gauges[ends[one].piece], self._gauges[ends[other].piece]
            return not (first and second and first.isdisjoint(second))

        headings = [self._heading(node, towards) for _, towards in self._legs[node]]
        pairs, switches, guess = ways_through(headings, _tagged(tags), same_gauge)
        if pairs:
            passages = [(ends[one], ends[other]) for one, other in pairs]
            name, point = switch_name(tags.get("ref", ""), f"n{node}"), self._points[node]
            layout.nodes.append(
                Node(name=name, passages=passages, switches=switches, point=point, note=guess)
            )
        for end in (end for leg, end in enumerate(ends) if not any(leg in pair for pair in pairs)):
            if node in self._cut_off or self._is_exit(place, end.piece, alone=len(ends) == 1):
                layout.exits.add(end)
            else:
                layout.end_notes[end] = Guess.DEAD_END if len(ends) == 1 else Guess.SHARP_TURN
                if self._box and not self._box.holds(place):
                    layout.possible_exits.add(end)

    def _is_exit(self, place: Point, piece: Piece, *, alone: bool) -> bool:
        """Whether rail that stops here with no buffer stop goes on beyond what was read."""
        if self._box and not self._box.grown(IMPORT.margin).holds(place):
            return True
        if self._extract.bounds and not self._extract.bounds.holds(place):
            return True
        if self._box.holds(place) if self._box else self._extract.bounds:
            return False
        return piece.use is Use.RUNNING_LINE or (alone and piece.use is Use.UNKNOWN)


def _use(tags: Tags) -> Use:
    if "service" in tags:
        return Use.RUNNING_LINE if tags["service"] == "crossover" else Use.SIDING
    return Use.RUNNING_LINE if tags.get("usage") in ("main", "branch") else Use.UNKNOWN


def _track_number(tags: Tags) -> str:
    """`ref` is meant for the number of the line, but a short one on a siding is that of the track."""
    ref = tags.get("ref", "")
    return tags.get("railway:track_ref") or (ref if _use(tags) is Use.SIDING and len(ref) < 4 else "")


def _speed(tags: Tags) -> float | None:
    """The lowest limit in either direction, in km/h."""
    matches = (_SPEED.fullmatch(tags.get(f"maxspeed{way}", "")) for way in ("", ":forward", ":backward"))
    limits = [float(match[1]) * (_MILE if match[2] == "mph" else 1) for match in matches if match]
    return min((limit for limit in limits if limit >= 1), default=None)


def _tagged(tags: Tags) -> Tagged:
    if tags.get("railway") in ("railway_crossing", "turntable"):
        return Tagged.DIAMOND
    plain = Tagged.SWITCH if tags.get("railway") == "switch" else Tagged.NOTHING
    return _SLIPS.get(tags.get("railway:switch", ""), plain)
