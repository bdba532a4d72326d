"""A plot of a few series against two numeric axes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal

from attrs import frozen
from markupsafe import Markup

from cpshunt.report.axes import Scale, nice_ticks
from cpshunt.report.colours import MUTED, RULE, colour
from cpshunt.report.legend import Symbol, legend
from cpshunt.report.svg import Point, document, path, tag, tip

_WIDTH, _HEIGHT, _LEFT, _RIGHT = 720, 260, 72, 696
_MOST_MARKERS = 60
_MARKERS = (
    "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
    "m-4-4h8v8h-8z",
    "m0-5.5 5.5 10h-11z",
    "m0-6 6 6-6 6-6-6z",
    "m0 5.5 5.5-10h-11z",
)


@frozen
class Series:
    """Points to plot. `band` holds (x, low, high), such as a confidence interval."""

    label: str
    points: Sequence[Point]
    band: Sequence[tuple[float, float, float]] = ()
    style: Literal["line", "steps", "dots"] = "line"


def plot(
    series: Sequence[Series],
    *,
    title: str,
    x_label: str,
    y_label: str,
    y_range: tuple[float, float] | None = None,
    from_origin: bool = False,
) -> Markup:
    """A whole SVG document. Each series has a colour and a marker of its own."""
    symbols = [Symbol(s.label, _MARKERS[n % len(_MARKERS)], colour(n)) for n, s in enumerate(series)]
    key, top = legend(symbols, _LEFT, _RIGHT, 26)
    points = [p for s in series for p in (*s.points, *((x, y) for x, *ys in s.band for y in ys))]
    points += [(0, 0)] if from_origin else []
    x_ticks = _ticks([x for x, _ in points], 10)
    y_ticks = _ticks(y_range or [y for _, y in points], 6)
    bottom = top + 10 + _HEIGHT
    x, y = Scale(x_ticks[0], x_ticks[-1], _LEFT, _RIGHT), Scale(y_ticks[0], y_ticks[-1], bottom, top + 10)
    upright = f"translate(14 {bottom - _HEIGHT / 2}) rotate(-90)"
    return document(
        title,
        _WIDTH,
        bottom + 42,
        tag("text", title, x=_LEFT, y=17, font_size=13, font_weight=600),
        key,
        *_grid(x, x_ticks, y, y_ticks),
        tag("text", x_label, x=(_LEFT + _RIGHT) / 2, y=bottom + 35, text_anchor="middle"),
        tag("text", y_label, transform=upright, text_anchor="middle"),
        *(part for one, symbol in zip(series, symbols, strict=True) for part in _drawn(one, symbol, x, y)),
    )


def _ticks(values: Sequence[float], most: int) -> list[float]:
    low, high = min(values, default=0), max(values, default=1)
    counts = high > 1 and all(value == round(value) for value in values)
    return nice_ticks(low, high, most, whole=counts)


def _figure(value: float) -> str:
    return f"{value:,.10g}"


def _grid(x: Scale, x_ticks: list[float], y: Scale, y_ticks: list[float]) -> Iterator[Markup]:
    for tick in y_ticks:
        yield tag("path", d=path([(x.start, y(tick)), (x.end, y(tick))]), stroke=RULE)
        yield tag("text", _figure(tick), x=x.start - 8, y=y(tick) + 4, text_anchor="end", fill=MUTED)
    for tick in x_ticks:
        yield tag("path", d=path([(x(tick), y.start), (x(tick), y.start + 4)]), stroke=MUTED)
        yield tag("text", _figure(tick), x=x(tick), y=y.start + 17, text_anchor="middle", fill=MUTED)


def _drawn(series: Series, symbol: Symbol, x: Scale, y: Scale) -> Iterator[Markup]:
    if series.band:
        edge = [(x(at), y(low)) for at, low, _ in series.band]
        edge += [(x(at), y(high)) for at, _, high in reversed(series.band)]
        yield tag("path", d=path(edge) + "z", fill=symbol.fill, fill_opacity=0.15)
    line = [(x(a), y(b)) for a, b in series.points]
    if series.style == "steps":
        line[1:] = [corner for (_, was), now in pairwise(line) for corner in ((now[0], was), now)]
    if series.style != "dots" and line:
        yield tag("path", d=path(line), fill="none", stroke=symbol.fill, stroke_width=2)
    stride = 1 if series.style == "dots" else len(series.points) // _MOST_MARKERS + 1
    for a, b in series.points[::-stride]:
        yield symbol.drawn(x(a), y(b), tip(f"{series.label}: {round(a, 3):,} and {round(b, 3):,}"))
