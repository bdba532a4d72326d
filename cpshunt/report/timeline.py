"""What a chart of rows against time holds. Times are seconds, and `who` names the units or trains."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import accumulate

from attrs import Factory, define, evolve, frozen

from cpshunt.report.colours import Look
from cpshunt.report.legend import Symbol


@frozen
class Bar:
    """A bar that fills its `lane`, or the whole row if that is None.

    `more` follows the label where there is room. `joined` says whether the bar touches those in the lanes
    above and below, as coupled units do. With `label_after`, a label that does not fit may follow the bar.
    """

    start: float
    end: float
    look: Look
    lane: int | None = 0
    label: str = ""
    more: str = ""
    tip: str = ""
    who: tuple[str, ...] = ()
    joined: tuple[bool, bool] = (False, False)
    label_after: bool = False


@frozen
class Mark:
    """A symbol on a `lane`, which may be a fraction, or in the middle of the row."""

    time: float
    symbol: Symbol
    lane: float | None = None
    label: str = ""
    tip: str = ""
    who: tuple[str, ...] = ()


@frozen
class Curve:
    """A step function, as (time, level) pairs, and the `limit` that it should stay within."""

    steps: Sequence[tuple[float, float]]
    limit: float | None = None

    @property
    def peak(self) -> float:
        return max((level for _, level in self.steps), default=0)


@define(eq=False)
class Row:
    """One row of a chart. An `alarming` row is highlighted."""

    label: str
    note: str = ""
    bars: list[Bar] = Factory(list)
    marks: list[Mark] = Factory(list)
    curve: Curve | None = None
    alarming: bool = False

    @property
    def lanes(self) -> int:
        used = [bar.lane or 0 for bar in self.bars] + [int(mark.lane or 0) for mark in self.marks]
        return 4 if self.curve else 1 + max(used, default=0)


@frozen
class Connector:
    """A vertical line from one (row, lane) to another, such as for a move."""

    time: float
    origin: tuple[Row, float]
    destination: tuple[Row, float]
    who: tuple[str, ...] = ()


@frozen
class Timeline:
    """A chart of rows against time. If there is a calendar, second 0 is the start of `first_day`."""

    title: str
    start: float
    end: float
    rows: Sequence[Row]
    connectors: Sequence[Connector] = ()
    first_day: date | None = None


def packed(bars: Iterable[Bar]) -> list[Bar]:
    """The bars in order of time, each in the first lane that is free."""
    ends: list[float] = []
    placed = []
    for bar in sorted(bars, key=lambda bar: (bar.start, bar.end)):
        lane = next((n for n, end in enumerate(ends) if end <= bar.start), len(ends))
        ends[lane : lane + 1] = [bar.end]
        placed.append(evolve(bar, lane=lane))
    return placed


def without_unused(rows: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The rows to show for these tracks, and the rest. Several unused tracks are folded into one last row."""
    unused = dict.fromkeys(row for row in rows if not (row.bars or row.marks or row.alarming))
    if len(unused) < 2:
        return list(rows), []
    return [*(row for row in rows if row not in unused), Row(f"{len(unused)} unused tracks")], list(unused)


def running_total(changes: Iterable[tuple[float, float]], limit: float | None = None) -> Curve:
    """The curve that (time, change) pairs add up to."""
    net: defaultdict[float, float] = defaultdict(float)
    for time, change in changes:
        net[time] += change
    times = sorted(net)
    levels = (round(level, 6) for level in accumulate(net[time] for time in times))
    return Curve(list(zip(times, levels, strict=True)), limit)


def level_row(label: str, curve: Curve, unit: str = "") -> Row:
    limit = "" if curve.limit is None else f" of {curve.limit:,.0f}"
    return Row(label, f"peak {curve.peak:,.0f}{limit} {unit}".strip(), curve=curve)
