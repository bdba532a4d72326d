"""The schematic as SVG. The page's script adds the trains."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from markupsafe import Markup

from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side, Track
from cpshunt.report import svg
from cpshunt.report.axes import nice_ticks
from cpshunt.report.colours import ALARM, BLUE, INK, MUTED, Look
from cpshunt.report.legend import Symbol, legend, patterns
from cpshunt.report.schematic.layout import Layout
from cpshunt.report.svg import path, tag, tip

_RAIL = "#8793a0"
_PARKING = Symbol("parking track", "m-9-2h18v4h-18z", MUTED, MUTED)
_NO_PARKING = Symbol("no parking", "m-9-2h18v4h-18z", "#fff", MUTED)
_MAIN_LINE = Symbol("main line", "m-9 0h3m2 0h3m2 0h3m2 0h3", "none", INK)


def drawing(
    scenario: Scenario, layout: Layout, explained: Collection[Look | Symbol], alarming: Collection[str]
) -> Markup:
    """Draw the yard. `explained` is added to its legend, and `alarming` names the tracks of a conflict."""
    gates = {(train.track, train.side) for train in scenario.arrivals}
    gates |= {(train.track, train.side) for train in scenario.departures}
    main_line = [_MAIN_LINE for track, side in gates if scenario.yard.track(track).neighbour(side) is None]
    key, bottom = legend(
        [_PARKING, _NO_PARKING, *main_line, *explained], 12, layout.width - 220, layout.height
    )
    tracks = scenario.yard.tracks
    return svg.document(
        "Schematic of the yard",
        layout.width,
        bottom + 6,
        patterns(),
        tag("path", d="".join(map(path, layout.rails)), fill="none", stroke=_RAIL, stroke_width=2),
        *(tag("circle", tip(name), cx=x, cy=y, r=3, fill=MUTED) for name, (x, y) in layout.switches),
        *(part for track in tracks for part in _track(track, layout, gates, track.name in alarming)),
        *(_caption(track, scenario, layout) for track in tracks),
        _ruler(layout),
        key,
        tag("g", class_="traffic"),
        class_="yard",
    )


def _track(
    track: Track, layout: Layout, gates: Collection[tuple[str, Side]], alarm: bool
) -> Iterator[Markup]:
    (a, y), (b, _) = layout.tracks[track.name]
    left, width = min(a, b), abs(b - a)
    if alarm:
        yield tag(
            "rect", x=left - 3, y=y - 6, width=width + 6, height=12, rx=6, fill=ALARM, class_="conflict"
        )
    fill = (_PARKING if track.parking else _NO_PARKING).fill
    yield tag("rect", tip(_about(track)), x=left, y=y - 2, width=width, height=4, fill=fill, stroke=MUTED)
    for side, x, outwards in ((Side.A, a, 1 if a > b else -1), (Side.B, b, 1 if b > a else -1)):
        if track.neighbour(side) is not None:
            continue
        if (track.name, side) in gates:
            yield tag(
                "path", d=f"M{x} {y}h{outwards * 18}", stroke=INK, stroke_width=2, stroke_dasharray="3 2"
            )
        else:
            stop = f"M{x + 3 * outwards} {y - 6}H{x}v12h{3 * outwards}"
            yield tag("path", d=stop, fill="none", stroke=INK, stroke_width=2)
    yield tag(
        "text", "A", x=a + (3 if a < b else -3), y=y + 10, font_size=7, fill=_RAIL, text_anchor="middle"
    )
    if track.one_way_from:
        ahead = 7 if (a < b) == (track.one_way_from is Side.A) else -7
        yield tag("path", d=f"M{(a + b) / 2} {y - 6}l{ahead} 6 {-ahead} 6z", fill=MUTED)


def _about(track: Track) -> str:
    bans = {"parking": track.parking, "reversing": track.reversal, "overhead wire": track.electrified}
    notes = [f"no {what}" for what, allowed in bans.items() if not allowed]
    notes += [f"only for {', '.join(track.types)}"] if track.types else []
    return ", ".join([f"Track {track.name}", f"{track.length:g} m", *notes])


def _caption(track: Track, scenario: Scenario, layout: Layout) -> Markup:
    (a, y), (b, _) = layout.tracks[track.name]
    room = max(abs(b - a), 40) + 8
    name = svg.shortened(track.name, room, 12)
    parts = [tag("tspan", name, font_weight=600)]
    room -= svg.text_width(name, 12)
    facilities = ", ".join(f.name for f in scenario.yard.facilities if track.name in f.tracks)
    length = f" {track.length:.0f} m"
    if room >= svg.text_width(length + facilities, 9):
        parts.append(tag("tspan", length, fill=MUTED, font_size=9))
        room -= svg.text_width(length, 9)
    if facilities and room > 20:
        parts.append(tag("tspan", " " + svg.shortened(facilities, room, 9), fill=BLUE, font_size=9))
    return tag("text", *parts, tip(f"{_about(track)}. {facilities}"), x=min(a, b) + 6, y=y - 10)


def _ruler(layout: Layout) -> Markup:
    metres = nice_ticks(0, 60 / layout.scale, 1)[1]
    right, y, length = layout.width - 16, layout.height + 10, metres * layout.scale
    return tag(
        "g",
        tag("path", d=f"M{right} {y - 4}v4h{-length:.1f}v-4", fill="none", stroke=MUTED),
        tag("text", f"{metres:g} m", x=right - length - 6, y=y + 2, text_anchor="end", fill=MUTED),
    )
