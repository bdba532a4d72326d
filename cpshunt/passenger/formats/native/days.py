"""Timetable rows with days of operation. Each stands for one train on each of its days."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import TypeVar

from attrs import evolve

from cpshunt.clock import DAY, MAX_SECONDS, clock
from cpshunt.io.node import Node
from cpshunt.io.values import Horizon
from cpshunt.passenger.data.scenario import Arrival, Departure

_Timed = TypeVar("_Timed", Arrival, Departure)

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAILY = "daily"
_RANGE = re.compile(r"([a-z]{2,})(?:-([a-z]{2,}))?")

Rows = Sequence[tuple[_Timed, Node]]


def timetable(
    arrivals: Rows[Arrival], departures: Rows[Departure], horizon: Horizon
) -> tuple[tuple[Arrival, ...], tuple[Departure, ...]]:
    """The trains of these rows.

    An arrival `returns` from the last run of that departure before it. If there is none, it has its `units`.
    """
    runs: defaultdict[str, list[Departure]] = defaultdict(list)
    for departure, node in departures:
        runs[departure.name] += _runs(departure, node, horizon)
    names = set(runs)
    coming, is_back = list[Arrival](), set[str]()
    for row, node in arrivals:
        if row.returns is not None:
            row = evolve(row, returns=node["returns"].choice("departure", names))
        for arrival in _runs(row, node, horizon):
            before = [d.name for d in runs[row.returns] if d.time < arrival.time] if row.returns else []
            if before and (before[-1] not in is_back or not row.units):
                is_back.add(before[-1])
                arrival = evolve(arrival, returns=before[-1], units=())
            elif row.returns and not row.units:
                lack = f"no {row.returns} leaves before this arrival at {clock(arrival.time)}"
                node["returns"].fault(f"{lack}; give the `units` that it brings then")
            coming.append(node.made(arrival if not arrival.units else evolve(arrival, returns=None)))
    return tuple(coming), tuple(departure for own in runs.values() for departure in own)


def _runs(train: _Timed, node: Node, horizon: Horizon) -> Iterator[_Timed]:
    """The train itself, or one for each of its days, with that day in its name."""
    if not node.has("days"):
        yield train
        return
    calendar, days = horizon.calendar, _weekdays(node["days"])
    if calendar.start is None and len(days) < len(_WEEKDAYS):
        node["days"].fault("needs a `start` with a date, as in 2026-03-02 18:00, or else must be daily")
    first, time = calendar.start.weekday() if calendar.start else 0, calendar.to_local(train.time) % DAY
    last = min(horizon.end, horizon.start + MAX_SECONDS)
    times = {
        day: when
        for day in range(horizon.start // DAY, last // DAY + 1)
        if (first + day) % 7 in days
        if horizon.start <= (when := calendar.from_local_leniently(day * DAY + time)) <= last
    }
    is_unique = max(Counter(day % 7 for day in times).values(), default=0) < 2
    for day, when in times.items():
        label = f"day {day + 1}"
        if calendar.start:
            date = "" if is_unique else f" {calendar.start.date() + timedelta(day)}"
            label = _WEEKDAYS[(first + day) % 7][:3].capitalize() + date
        yield node.made(evolve(train, name=f"{train.name} {label}", time=when))


def _weekdays(node: Node) -> set[int]:
    """Read days such as `Mon-Fri`, `Sat, Sun` or `daily`. Monday is 0."""
    items = node.items() if isinstance(node.value, list) else [node]
    text = re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", " ".join(item.scalar() for item in items).lower())
    days = set[int]()
    for word in re.split(r"[\s,;+/]+", text.strip()):
        match = _RANGE.fullmatch(word)
        ends = [_weekday(match[1]), _weekday(match[2] or match[1])] if match else [None, None]
        if word == _DAILY:
            days.update(range(7))
        elif ends[0] is None or ends[1] is None:
            node.expected(f"days such as 'Mon-Fri', 'Sat, Sun' or '{_DAILY}'")
            return set(range(7))
        else:
            days.update((ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1))
    return days


def _weekday(word: str) -> int | None:
    return next((number for number, name in enumerate(_WEEKDAYS) if name.startswith(word)), None)
