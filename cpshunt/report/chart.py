"""Draws a timeline as SVG.

The page's script zooms it by stretching the group `stretch`, and by moving the symbols and labels, which
say in `data-x` where they belong. On a narrow screen it gives the headings of the rows less room.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate

from markupsafe import Markup

from cpshunt.clock import DAY
from cpshunt.report import svg
from cpshunt.report.axes import Scale, time_label, time_ticks
from cpshunt.report.colours import ALARM, BLUE, INK, MUTED, RULE, STRIPE, Look
from cpshunt.report.legend import Symbol, legend, patterns
from cpshunt.report.svg import WIDTH, number, tag, tip
from cpshunt.report.timeline import Bar, Curve, Row, Timeline

LEFT, RIGHT = 170, WIDTH - 34
_LANE, _PADDING, _AXIS, _LABEL_SIZE, _INSET = 14, 3, 20, 10, 3
_NARROW_LEFT = 128
_HEADING_SIZE = 12
"""The font size at which the width of a bold heading is estimated."""
_LIMIT = Symbol("capacity", "m-9 0h5m2 0h5m2 0h4", "none", INK)


def numbers(who: Iterable[str], numbering: Mapping[str, int]) -> str | None:
    """The value of `data-u`: the numbers of these units, so that no name enters a script's selector."""
    return " ".join(str(numbering[name]) for name in who if name in numbering) or None


def chart(timeline: Timeline, numbering: Mapping[str, int] | None = None) -> Markup:
    """Draw a timeline. With a `numbering` of the units it is for the page; without, it has its own title."""
    return _Chart(timeline, numbering).drawn()


def chart_legend(timeline: Timeline) -> Iterator[Look | Symbol]:
    rows = timeline.rows
    yield from sorted({bar.look for row in rows for bar in row.bars}, key=lambda look: look.rank)
    yield from (mark.symbol for row in rows for mark in row.marks)
    yield from (_LIMIT for row in rows if row.curve and row.curve.limit is not None)


def _is_stacked(row: Row) -> bool:
    """Whether the note goes below the label."""
    width = svg.text_width(row.label, _HEADING_SIZE) + svg.text_width(row.note, _LABEL_SIZE)
    return bool(row.note) and (width > LEFT - 26 or row.curve is not None)


def _shortened(text: str, size: float, narrow_size: float) -> tuple[str, str | None]:
    """A heading as it fits beside the plot, and as it fits on a narrow screen if that is less."""
    narrow = svg.shortened(text, _NARROW_LEFT - 16, narrow_size)
    return svg.shortened(text, LEFT - 16, size), None if narrow == text else narrow


class _Chart:
    def __init__(self, timeline: Timeline, numbering: Mapping[str, int] | None) -> None:
        self._timeline, self._numbering, self._alone = timeline, numbering or {}, numbering is None
        self._x = Scale(timeline.start, timeline.end, 0, RIGHT - LEFT)
        self._legend, bottom = Markup(), 0.0
        if self._alone:
            self._legend, bottom = legend(chart_legend(timeline), LEFT, RIGHT, 26)
        self._top = bottom + _AXIS + 2
        self._lanes = {row: row.lanes for row in timeline.rows}
        self._heights = {
            row: max(lanes, 1 + _is_stacked(row)) * _LANE + 2 * _PADDING for row, lanes in self._lanes.items()
        }
        edges = list(accumulate(self._heights.values(), initial=self._top))
        self._tops, self._bottom = dict(zip(timeline.rows, edges, strict=False)), edges[-1]

    def drawn(self) -> Markup:
        timeline, height = self._timeline, self._bottom + _AXIS
        rows, title = timeline.rows, svg.shortened(timeline.title, RIGHT - LEFT, 14)
        shapes = tag(
            "g", *(s for row in rows for s in self._shapes(row)), *self._connectors(), class_="stretch"
        )
        labels = tag("g", *(t for row in rows for t in self._labels(row)), font_size=_LABEL_SIZE)
        marks = (mark for row in rows for mark in self._marks(row))
        headings = (part for n, row in enumerate(rows) for part in self._heading(row, striped=n % 2 == 0))
        # A margin lets the symbols at the first and last moment show whole.
        window = tag(
            "svg",
            tag("g", shapes, labels, *marks, transform="translate(10)"),
            x=LEFT - 10,
            width=RIGHT - LEFT + 20,
            height=height,
        )
        return svg.document(
            timeline.title,
            WIDTH,
            height,
            patterns(),
            tag("text", title, x=LEFT, y=18, font_size=14, font_weight=600) if self._alone else "",
            self._legend,
            tag("g", *headings, class_="headings"),
            self._axis(),
            window,
            data_top=self._top,
            data_bottom=self._bottom,
            data_narrow_left=self._narrow_left(),
        )

    def _narrow_left(self) -> float:
        """Where the plot begins on a narrow screen, which shows a note only if it is below its label."""
        rows = self._timeline.rows
        widths = [svg.text_width(row.label) for row in rows]
        widths += [svg.text_width(row.note, _LABEL_SIZE) for row in rows if _is_stacked(row)]
        return min(round(max(widths, default=0)) + 16, _NARROW_LEFT)

    def _y(self, row: Row, lane: float | None) -> float:
        """The middle of a lane."""
        middle = self._tops[row] + self._heights[row] / 2
        return middle if lane is None else middle + _LANE * (lane + 0.5 - self._lanes[row] / 2)

    def _heading(self, row: Row, *, striped: bool) -> Iterator[Markup]:
        top, height, y = self._tops[row], self._heights[row], self._y(row, None) + 4
        if striped or row.alarming:
            yield tag("rect", y=top, width="100%", height=height, fill="#fdeee3" if row.alarming else STRIPE)
        yield tag("line", x2="100%", y1=top + height, y2=top + height, stroke=RULE, stroke_width=0.5)
        stacked, ink = _is_stacked(row), ALARM if row.alarming else None
        label, narrow = _shortened(row.label, _HEADING_SIZE, svg.FONT_SIZE)
        yield tag(
            "text",
            label,
            tip(row.label),
            x=6,
            y=y - 6 * stacked,
            font_weight=600,
            fill=ink,
            data_narrow=narrow,
        )
        note, narrow = _shortened(row.note, _LABEL_SIZE, _LABEL_SIZE)
        place: dict[str, str | float | None] = (
            {"x": 6, "y": y + 7, "data_narrow": narrow}
            if stacked
            else {"x": LEFT - 14, "y": y, "text_anchor": "end", "class_": "aside"}
        )
        yield tag("text", note, **place, font_size=_LABEL_SIZE, fill=MUTED)

    def _axis(self) -> Markup:
        timeline, parts = self._timeline, []
        for time in time_ticks(timeline.start, timeline.end):
            x, label = self._x(time), time_label(time, timeline.first_day)
            line = f"M{number(x)} {self._top - 3}V{self._bottom + 3}"
            parts.append(tag("path", d=line, stroke=RULE if time % DAY else MUTED, stroke_width=0.7))
            parts += [tag("text", label, x=x, y=y) for y in (self._top - 7, self._bottom + 15)]
        return tag(
            "g", *parts, class_="axis", fill=MUTED, text_anchor="middle", transform=f"translate({LEFT})"
        )

    def _shapes(self, row: Row) -> Iterator[Markup]:
        if row.curve:
            yield from self._curve(row, row.curve)
        for bar in sorted(row.bars, key=lambda bar: bar.lane is not None):
            top, bottom = self._edges(row, bar)
            x, width = self._x(bar.start), self._x(bar.end) - self._x(bar.start)
            if width > 0:
                yield tag(
                    "rect",
                    tip(bar.tip),
                    x=x,
                    y=top,
                    width=width,
                    height=bottom - top,
                    fill=bar.look.fill,
                    data_u=numbers(bar.who, self._numbering),
                )
        yield from self._separators(row)

    def _separators(self, row: Row) -> Iterator[Markup]:
        """White lines where one train follows another without a gap, so that they do not look like one."""
        ends = {(bar.end, bar.lane, bar.look): bar.who for bar in row.bars}
        for bar in row.bars:
            if ends.get((bar.start, bar.lane, bar.look), bar.who) != bar.who:
                top, bottom = self._edges(row, bar)
                yield tag("path", d=f"M{number(self._x(bar.start))} {top}V{bottom}", stroke="#fff")

    def _edges(self, row: Row, bar: Bar) -> tuple[float, float]:
        if bar.lane is None:
            return self._tops[row] + 1, self._tops[row] + self._heights[row] - 1
        above, below = (_LANE / 2 - (0 if joined else 1) for joined in bar.joined)
        return self._y(row, bar.lane) - above, self._y(row, bar.lane) + below

    def _curve(self, row: Row, curve: Curve) -> Iterator[Markup]:
        top = self._tops[row]
        y = Scale(0, max(curve.peak, curve.limit or 0), top + self._heights[row] - 1, top + 5)
        steps = "".join(f"H{number(self._x(t))}V{number(y(max(level, 0)), 1)}" for t, level in curve.steps)
        outline = f"M0 {y(0)}{steps}H{RIGHT - LEFT}V{y(0)}"
        yield tag("path", d=outline, fill=BLUE, fill_opacity=0.2, stroke=BLUE)
        if curve.limit is not None:
            yield tag("path", d=f"M0 {y(curve.limit):.1f}H{RIGHT - LEFT}", stroke=INK, stroke_dasharray="5 2")

    def _connectors(self) -> Iterator[Markup]:
        lines = []
        for connector in self._timeline.connectors:
            x, start, end = (
                self._x(connector.time),
                self._y(*connector.origin),
                self._y(*connector.destination),
            )
            who = numbers(connector.who, self._numbering)
            lines.append(tag("path", d=f"M{number(x)} {start}V{end}", data_u=who))
        opacity = 0.45 if len(self._timeline.connectors) < 40 else 0.22
        yield tag("g", *lines, class_="links", stroke=INK, stroke_width=0.8, stroke_opacity=opacity)

    def _labels(self, row: Row) -> Iterator[Markup]:
        starts: dict[int | None, list[float]] = {}
        for bar in (bar for bar in row.bars if bar.label):
            span, y = (self._x(bar.start), self._x(bar.end)), self._y(row, bar.lane)
            yield self._label(bar.label, bar.more, span, y, bar.look.ink, bar.who)
            if bar.label_after:
                if bar.lane not in starts:
                    starts[bar.lane] = self._starts(row, bar.lane)
                taken = starts[bar.lane]
                free = span[1], taken[bisect_left(taken, min(span[1], taken[-1]))]
                yield self._label(bar.label, "", free, y, INK, bar.who, after=span[0])
        following: dict[float | None, float] = {}
        for mark in sorted(row.marks, key=lambda mark: -mark.time):
            x = self._x(mark.time)
            if mark.label:
                span = x, following.get(mark.lane, RIGHT - LEFT + 18) - 8
                yield self._label(mark.label, "", span, self._y(row, mark.lane), INK, mark.who, inset=10)
            following[mark.lane] = x

    def _starts(self, row: Row, lane: int | None) -> list[float]:
        """The x of each bar and mark that a label in this lane would run into, and of the plot's end."""
        times = [bar.start for bar in row.bars if lane is None or bar.lane in (None, lane)]
        return sorted([*map(self._x, times), *(self._x(mark.time) for mark in row.marks), RIGHT - LEFT])

    def _label(
        self,
        label: str,
        more: str,
        span: tuple[float, float],
        y: float,
        ink: str,
        who: tuple[str, ...],
        inset: int = _INSET,
        after: float | None = None,
    ) -> Markup:
        """A label, with `more` if that fits. It is never cut, or it could be read as another unit's name.

        One that follows a bar which begins at `after` is shown only if that bar is too short for it.
        """
        long = f"{label} · {more}" if more else label
        short_need, long_need = (round(svg.text_width(t, _LABEL_SIZE) + 1.5 * inset) for t in (label, long))
        room = span[1] - span[0]
        shown = long if room >= long_need else label if room >= short_need else ""
        if after is not None and span[0] - after >= short_need:
            shown = ""
        place: dict[str, str | float | None] = {
            "x": span[0] + inset,
            "y": y + 3.5,
            "fill": None if ink == INK else ink,
        }
        if self._alone:
            return tag("text", shown, **place) if shown else Markup()
        return tag(
            "text",
            shown,
            **place,
            data_x=" ".join(
                map(number, (*span, inset, short_need, long_need, *[after or 0] * (after is not None)))
            ),
            data_fixed=None if inset == _INSET else 1,
            data_short=label,
            data_long=long,
            data_u=numbers(who, self._numbering),
        )

    def _marks(self, row: Row) -> Iterator[Markup]:
        for mark in row.marks:
            x, y, who = self._x(mark.time), self._y(row, mark.lane), numbers(mark.who, self._numbering)
            who = None if mark.symbol.fill == ALARM else who  # What is wrong is never faded out.
            yield mark.symbol.drawn(x, y, tip(mark.tip), data_x=f"{number(x)} {y}", data_u=who)
