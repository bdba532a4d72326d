"""The symbols of the charts, and the legend that explains those in use."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import frozen
from markupsafe import Markup

from cpshunt.report.colours import ALARM, INK, Look
from cpshunt.report.svg import shortened, tag, text_width

_LINE = 18


@frozen
class Symbol:
    """A small shape, whose `outline` is a path of relative steps from its centre."""

    name: str
    outline: str
    fill: str = INK
    stroke: str = "#fff"

    def drawn(self, x: float, y: float, *children: str, **attributes: str | float | None) -> Markup:
        # With a transform instead, hundreds of symbols would slow each frame of the browser.
        outline = f"M{x:.2f} {y:.1f}{self.outline}"
        return tag("path", *children, d=outline, fill=self.fill, stroke=self.stroke, **attributes)


ARRIVAL = Symbol("arrival", "m-8-5.5 9 5.5-9 5.5z")
DEPARTURE = Symbol("departure", "m0-4.5 8 4.5-8 4.5z", "#fff", INK)
VIOLATION = Symbol("violation", "m0-9 9 16h-18zm0 5.5v5m0 1.5v2", ALARM)


def patterns() -> Markup:
    """The striped fills. Their stripes are level, so that zooming the time does not distort them."""

    def stripes(name: str, colour: str, ground: str) -> Markup:
        parts = tag("rect", width=8, height=4, fill=ground), tag("rect", width=8, height=1, fill=colour)
        return tag("pattern", *parts, id=name, width=8, height=4, patternUnits="userSpaceOnUse")

    return tag(
        "defs",
        stripes("cpshunt-grey", "#c3cad2", "#eef1f4"),
        stripes("cpshunt-red", ALARM, "#fde9db"),
        stripes("cpshunt-amber", "#c79a00", "#fbeeb0"),
    )


def legend(entries: Iterable[Look | Symbol], left: float, right: float, top: float) -> tuple[Markup, float]:
    """Draw a legend, wrapped from `left` to `right`. Return it and the y of its lower edge."""
    parts, x, y = [], left, top + _LINE / 2
    for entry in dict.fromkeys(entries):
        name = shortened(entry.name, 260)
        width = 36 + text_width(name)
        if x > left and x + width > right:
            x, y = left, y + _LINE
        parts.append(_sample(entry, x, y))
        parts.append(tag("text", name, x=x + 22, y=y + 4))
        x += width
    return tag("g", *parts), y + _LINE / 2


def html_legend(entries: Iterable[Look | Symbol]) -> Markup:
    """A legend as a list, which the browser wraps to the width of the page."""
    items = [
        tag("li", tag("svg", _sample(entry, 1, _LINE / 2), width=20, height=_LINE), entry.name)
        for entry in dict.fromkeys(entries)
    ]
    return tag("ul", *items, class_="legend") if items else Markup()


def _sample(entry: Look | Symbol, x: float, y: float) -> Markup:
    if isinstance(entry, Symbol):
        return entry.drawn(x + 9, y)
    return tag("rect", x=x, y=y - 5, width=17, height=10, fill=entry.fill)
