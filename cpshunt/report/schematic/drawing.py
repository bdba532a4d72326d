"""The yard as SVG. The page's script zooms it, places the names afresh, and adds the trains."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from attrs import frozen
from markupsafe import Markup

from cpshunt.passenger.data.yard import Side, Track, Yard, open_end
from cpshunt.report import svg
from cpshunt.report.axes import nice_ticks
from cpshunt.report.colours import ALARM, BLUE, INK, MUTED, Look
from cpshunt.report.legend import Symbol, legend, patterns
from cpshunt.report.schematic.layout import PITCH, Layout
from cpshunt.report.svg import FONT_SIZE, Point, number, path, tag, tip
from cpshunt.wording import listed

_RAIL = "#8793a0"
_TRACK_WIDTH, _NOTE_SIZE = 5, 9
_PARKING = Symbol("parking track", "m-9-2h18v4h-18z", MUTED, MUTED)
_NO_PARKING = Symbol("no parking", "m-9-2h18v4h-18z", "#fff", MUTED)
_MAIN_LINE = Symbol("main line", "m-9 0h3m2 0h3m2 0h3m2 0h3", "none", INK)


@frozen
class Drawing:
    """A yard to draw. `gates` are the ends of tracks where trains come and go.

    The `marked` tracks are drawn as wrong, and the legend calls them `marked_as`. A large yard opens on the
    parking tracks that are `used`, or on all of them if none is, and on those that are marked.
    """

    yard: Yard
    layout: Layout
    gates: Collection[tuple[str, Side]]
    marked: Collection[str]
    marked_as: str
    used: Collection[str] = ()

    @property
    def legend(self) -> list[Look | Symbol]:
        main_line = any(self.yard.track(track).neighbour(side) is None for track, side in self.gates)
        marked = [Look(self.marked_as, ALARM)] if self.marked else []
        return [_PARKING, _NO_PARKING, *[_MAIN_LINE] * main_line, *marked]

    def picture(self, *, alone: bool = False) -> Markup:
        """With `alone` it has its own legend and credit, which the page otherwise gives as HTML."""
        layout, bottom, footer = self.layout, self.layout.height + 20, []
        if alone:
            key, bottom = legend(self.legend, 12, layout.width, bottom)
            footer, bottom = (
                [key, tag("text", self.yard.credit, x=12, y=bottom + 12, fill=MUTED)],
                bottom + 18,
            )
        # The script gives the first names the best places.
        tracks = sorted(
            self.yard.tracks, key=lambda track: (track.name not in self.marked, not track.parking)
        )
        whole = self._box([*layout.tracks.values(), *layout.rails])
        parking = [track.name for track in tracks if track.parking]
        sidings = [name for name in parking if name in self.used] or parking
        sidings += [track.name for track in tracks if track.name in self.marked]
        return svg.document(
            "Schematic of the yard" if layout.north is None else "Map of the yard",
            layout.width,
            bottom,
            patterns(),
            tag("g", *self._ground(tracks), class_="ground", fill="none", stroke=MUTED),
            tag("g", *self._a_ends(), class_="ends", font_size=7, fill=_RAIL, text_anchor="middle"),
            tag("g", class_="traffic"),
            tag("g", *self._captions(tracks), class_="captions", font_size=FONT_SIZE * self._size),
            tag("g", class_="overlay"),
            *self._ruler_and_compass(),
            *footer,
            class_="yard",
            data_whole=whole,
            data_sidings=self._box([layout.tracks[name] for name in sidings]) if sidings else whole,
            data_pitch=number(layout.pitch, 9),
            data_metre=number(layout.scale, 9),
            data_north=layout.north,
        )

    @property
    def _size(self) -> float:
        """The size of lines and symbols, as a share of their size where tracks lie well apart."""
        return min(1, 2.2 * self.layout.pitch / PITCH)

    def _box(self, lines: Sequence[Sequence[Point]]) -> str:
        """The left, top, right and bottom of these lines, with room for the symbols at their ends."""
        xs, ys = zip(*(point for line in lines for point in line), strict=True)
        return " ".join(map(number, (min(xs) - 18 * self._size, min(ys), max(xs) + 18 * self._size, max(ys))))

    def _lines(self, weight: float, *paths: str, **attributes: str) -> Markup:
        """A group of lines that are `weight` times as thick as a track."""
        width = weight * _TRACK_WIDTH * self._size
        return tag("g", *paths, stroke_width=width, style=f"--weight:{weight}", **attributes)

    def _ground(self, tracks: Sequence[Track]) -> Iterator[Markup]:
        layout, size = self.layout, self._size
        lines = {name: path(points) for name, points in layout.tracks.items()}
        halos = (tag("path", d=lines[t.name], class_="conflict") for t in tracks if t.name in self.marked)
        yield self._lines(2.6, *halos, stroke=ALARM, stroke_linecap="round")
        yield self._lines(0.4, tag("path", d="".join(map(path, layout.rails))), stroke=_RAIL)
        switches = (tag("path", tip(name), d=path([at]) + "h.001") for name, at in layout.switches)
        yield self._lines(1.2, *switches, stroke_linecap="round")
        drawn = (tag("path", tip(about(t)), d=lines[t.name], data_track=1) for t in tracks)
        yield self._lines(1, *drawn, class_="tracks")
        hollow = "".join(lines[track.name] for track in tracks if not track.parking)
        yield self._lines(0.6, tag("path", d=hollow), stroke="#fff", pointer_events="none")
        symbols = []
        for track in tracks:
            points = layout.tracks[track.name]
            for side, (end, inner) in ((Side.A, points[:2]), (Side.B, points[:-3:-1])):
                if track.neighbour(side) is None and (track.name, side) in self.gates:
                    outline = _turned([(0, 0), (18, 0)], end, inner, size)
                    symbols.append(tag("path", d=outline, stroke_dasharray=f"{number(3 * size + 1)} 2"))
                elif track.neighbour(side) is None:
                    across = 0.2 * layout.pitch / size
                    outline = _turned(
                        [(3, -across), (0, -across), (0, across), (3, across)], end, inner, size
                    )
                    symbols.append(tag("path", d=outline))
            if track.one_way_from:
                ordered = points if track.one_way_from is Side.A else points[::-1]
                (x, y), (next_x, next_y) = ordered[(len(points) - 1) // 2 :][:2]
                middle = (x + next_x) / 2, (y + next_y) / 2
                symbols.append(tag("path", d=_turned([(-6, -6), (1, 0), (-6, 6)], middle, (x, y), size)))
        yield self._lines(0.4, *symbols, stroke=INK)

    def _a_ends(self) -> Iterator[Markup]:
        for (a, y), (b, _), *_ in self.layout.tracks.values() if self.layout.north is None else ():
            yield tag("text", "A", x=a + (3 if a < b else -3), y=y + 10)

    def _captions(self, tracks: Sequence[Track]) -> Iterator[Markup]:
        facilities = defaultdict[str, list[str]](list)
        for facility in self.yard.facilities:
            for name in facility.tracks:
                facilities[name].append(facility.name)
        for track in tracks:
            name, length = svg.shortened(track.name, 160, 12), f" {track.length:.0f} m"
            work = svg.shortened(" " + listed(facilities[track.name]), 140, _NOTE_SIZE).rstrip()
            brief = svg.text_width(name, 12)
            widths = brief, brief + svg.text_width(length + work, _NOTE_SIZE)
            line = self.layout.tracks[track.name]
            (x, y), (next_x, next_y) = (line if line[0] < line[-1] else line[::-1])[:2]
            angle = math.degrees(math.atan2(next_y - y, next_x - x))
            above = 10 if self.layout.north is None else self.layout.pitch / 3
            yield tag(
                "text",
                tag("tspan", name, font_weight=600),
                tag("tspan", length, fill=MUTED, font_size=".82em"),
                tag("tspan", work, fill=BLUE, font_size=".82em") if work else "",
                tip(". ".join([about(track), *facilities[track.name]])),
                x=6 * self._size,
                y=-above,
                transform=f"translate({number(x)} {number(y)}) rotate({angle:.0f})",
                data_stop=None if (track.name, open_end(track)) in self.gates else open_end(track),
                data_widths=" ".join(f"{width:.0f}" for width in widths),
            )

    def _ruler_and_compass(self) -> Iterator[Markup]:
        layout = self.layout
        metres = nice_ticks(0, 60 / layout.scale, 1)[1]
        length, y = metres * layout.scale, layout.height + 10
        yield tag(
            "g",
            tag("path", d=f"M0-4v4h{-length:.1f}v-4", fill="none", stroke=MUTED),
            tag("text", f"{metres:g} m", x=-length - 6, y=1, text_anchor="end", fill=MUTED),
            transform=f"translate({number(layout.width - 16)} {number(y)})",
            class_="ruler",
        )
        if layout.north is not None:
            arrow = tag("path", d="M9 0-7 5-3 0-7-5z", transform=f"rotate({math.degrees(layout.north):.0f})")
            place = f"translate(30 {number(y - 4)})"
            yield tag("g", arrow, tag("text", "N", x=-22, y=4), transform=place, fill=MUTED, class_="compass")


def limits(track: Track) -> list[str]:
    """What is not allowed or not there on a track."""
    bans = {"parking": track.parking, "reversing": track.reversal, "overhead wire": track.electrified}
    notes = [f"no {what}" for what, allowed in bans.items() if not allowed]
    notes += [] if track.through else ["no driving through"]
    notes += [f"one way, from its {track.one_way_from.upper()} end"] if track.one_way_from else []
    return notes + ([f"only for {', '.join(track.types)}"] if track.types else [])


def about(track: Track) -> str:
    return ", ".join([f"Track {track.name}", f"{track.length:g} m", *limits(track)])


def _turned(outline: Sequence[Point], at: Point, behind: Point, size: float) -> str:
    """The path of a symbol at a point, with its x axis leading away from the point `behind`."""
    origin = complex(*at)
    ahead = origin - complex(*behind)
    placed = (origin + complex(*point) * size * ahead / (abs(ahead) or 1) for point in outline)
    return path((point.real, point.imag) for point in placed)
