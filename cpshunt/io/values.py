"""The header of our files, and how they spell times, durations and lengths."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

from attrs import field, frozen

from cpshunt.clock import DAY, MAX_SECONDS, clock
from cpshunt.io import dates
from cpshunt.io.calendar import Calendar
from cpshunt.io.files import kind_at
from cpshunt.io.node import Node, clean

VERSION = 1
MAX_DAILY_PERIODS = 48
HEADER = ("cpshunt", "version", "$schema")

Periods = tuple[tuple[int, int], ...]

_CLOCK = r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?"
_TIME = re.compile(rf"{_CLOCK}(?:\s*([+-]\d{{1,6}}))?", re.ASCII)
_PERIOD = re.compile(rf"{_CLOCK}\s*[-\u2013]\s*{_CLOCK}", re.ASCII)
_AMOUNT = r"(\d{1,9}(?:\.\d{1,9})?)\s*"
_DURATION = re.compile(rf"(?:{_AMOUNT}h\s*)?(?:{_AMOUNT}min\s*)?(?:{_AMOUNT}s)?", re.ASCII | re.IGNORECASE)
_METRES = re.compile(rf"{_AMOUNT}m", re.ASCII)


def check_version(root: Node) -> None:
    """Check a file's version. A newer one is refused at once, as faults in its keys would mislead."""
    node = root["version"]
    if not node.present:
        node.fault(f"is missing; add the line 'version: {VERSION}'")
    elif (version := node.integer()) > VERSION:
        node.fault(f"version {version} is newer than this cpshunt reads (up to {VERSION}); upgrade cpshunt")
        root.reading.stop_at_faults()
    elif version < 1:
        node.expected(f"{VERSION}")


def body(root: Node) -> Node:
    """The root of a file without the keys of its header."""
    return root.without(*HEADER)


def named(table: Node) -> dict[str, Node]:
    """The entries of a mapping whose keys are names, which must be distinct and not empty."""
    found: dict[str, Node] = {}
    for key, node in table.entries():
        if not (name := clean(key)):
            node.fault("a name cannot be empty")
        elif found.setdefault(name, node) is not node:
            node.fault(f"'{name}' appears twice")
    return found


def names(node: Node) -> tuple[str, ...]:
    return tuple(item.text() for item in node.one_or_more())


def choices(node: Node, what: str, known: Collection[str]) -> tuple[str, ...]:
    """Read one or more of the `known` names. `what` is their noun, for the message."""
    return tuple(filter(None, [item.choice(what, known) for item in node.one_or_more(known)]))


def named_file(node: Node) -> Path | None:
    """The file that a value names, relative to its own. Paths written on Windows work everywhere."""
    name = node.scalar()
    return node.document.path.parent / name.replace("\\", "/") if name else None


def existing_file(node: Node) -> Path:
    """Like `named_file`, but raises InputError unless there is such a file."""
    path = named_file(node)
    if path is None:
        node.expected("a name")
    elif kind_at(path) != "file":
        node.fault(f"there is no file {path}")
    node.reading.stop_at_faults()
    assert path is not None
    return path


def number_within(node: Node, least: float, most: float, default: float | None = None) -> float:
    faults = len(node.document.faults)
    number = node.number(default)
    if not least <= number <= most and len(node.document.faults) == faults:
        node.expected(f"a number from {least:g} to {most:g}")
    return min(max(number, least), most)


def count_within(node: Node, least: int, most: int, default: int | None = None) -> int:
    faults = len(node.document.faults)
    count = node.integer(default)
    if not least <= count <= most and len(node.document.faults) == faults:
        node.expected(f"a whole number from {least} to {most}")
    return min(max(count, least), most)


def metres(node: Node) -> float:
    if match := _METRES.fullmatch(node.scalar()):
        return float(match[1])
    return node.number(what="a length in metres, such as 162.5")


def duration(node: Node, default: int | None = None) -> int:
    """Read a duration in seconds. It needs its unit: a bare number could be minutes or seconds."""
    if default is not None and not node.present:
        return default
    text = node.scalar()
    if text and (match := _DURATION.fullmatch(text)):
        hours, minutes, seconds = (float(group or 0) for group in match.groups())
        return round(hours * 3600 + minutes * 60 + seconds)
    if text != "0":
        node.expected("a duration with its unit, such as '45 s', '20 min' or '1 h 30 min'")
    return 0


def duration_text(seconds: int) -> str:
    """Write a duration so that `duration` reads it back."""
    amounts = {"h": seconds // 3600, "min": seconds // 60 % 60, "s": seconds % 60}
    return " ".join(f"{amount} {unit}" for unit, amount in amounts.items() if amount) or "0 s"


def parse_moment(text: str, earliest: int) -> int | None:
    """The second that a clock time stands for, or None if the text is no such time.

    Unless it names its day, as 06:05+1 and 30:05 do, it is the first such time from `earliest` on.
    """
    if not (match := _TIME.fullmatch(text)):
        return None
    time = _seconds(match.groups()[:3])
    if match[4]:
        return time + int(match[4]) * DAY
    return time if time >= DAY else earliest + (time - earliest) % DAY


def moment(node: Node, earliest: int) -> int:
    """Read a clock time, as `parse_moment` does."""
    if (time := parse_moment(node.scalar(), earliest)) is None:
        node.expected("a time such as 06:05, 06:05:30 or 06:05+1")
        return earliest
    return time


def names_its_day(node: Node) -> bool:
    """Whether a time is more than a time of day, as 06:05+1, 30:05 and one with a date are."""
    match = _TIME.fullmatch(node.scalar())
    return not match or bool(match[4]) or _seconds(match.groups()[:3]) >= DAY


def moment_text(time: int, earliest: int) -> str:
    """Write a time so that `moment` reads it back."""
    return clock(time) + ("+0" if 0 <= time < min(earliest, DAY) else "")


@frozen
class Horizon:
    """The period of a scenario, by which its clock times are read and written."""

    start: int
    end: int
    calendar: Calendar = field(factory=Calendar)
    local: bool = True
    """Whether times without a date are as the local clocks show them. A plan's never jump."""

    def time(self, node: Node, *, ends: bool = False) -> int:
        """Read a time. With `ends`, it is never the very start, so that 06:00 to 06:00 is a whole day."""
        text = node.scalar()
        try:
            if not _TIME.fullmatch(text) and dates.has_date(text):
                return self.calendar.seconds_at(text)
            time = moment(node, self.start + ends)
            return self.calendar.from_local(time) if self.local else time
        except (ValueError, OverflowError) as error:
            node.fault(f"'{text}' {error if isinstance(error, ValueError) else 'is far out of range'}")
            return self.start + ends

    def later_days(self, node: Node) -> list[int]:
        """The same time of day on each later day of the horizon. None if the time names its day."""
        if names_its_day(node):
            return []
        times = range(moment(node, self.start) + DAY, min(self.end, self.start + MAX_SECONDS), DAY)
        return [self.calendar.from_local_leniently(time) for time in times]

    def text(self, time: int, *, ends: bool = False) -> str:
        """Write a time so that `time` reads it back."""
        return moment_text(time, self.start + ends)

    def hours(self, node: Node) -> Periods:
        """Read opening hours: daily periods such as 22:00-06:00, and single ones with a start and an end."""
        daily, single = [], []
        for item in node.one_or_more():
            if isinstance(item.value, dict):
                item.only("start", "end")
                single.append((self.time(item["start"]), self.time(item["end"], ends=True)))
            elif period := _period(item):
                daily.append(period)
        if len(daily) > MAX_DAILY_PERIODS:
            node.fault(f"has more than the limit of {MAX_DAILY_PERIODS} daily periods")
            return ()
        return (*self._repeat_daily(daily), *single)

    def hours_text(self, periods: Periods) -> list[object]:
        """Write opening hours, as daily periods if those say the same."""
        daily = list(dict.fromkeys((a % DAY, a % DAY + b - a) for a, b in periods if 0 < b - a <= DAY))
        if len(daily) <= MAX_DAILY_PERIODS and self._repeat_daily(daily) == periods:
            return [f"{clock(opens)}-{clock(closes % DAY)}" for opens, closes in daily]
        return [{"start": self.text(a), "end": self.text(b, ends=True)} for a, b in periods]

    def _repeat_daily(self, daily: list[tuple[int, int]]) -> Periods:
        """Repeat daily periods on every day of the horizon, and join those that touch."""
        days = range(self.start // DAY - 1, min(self.end, self.start + MAX_SECONDS) // DAY + 1)
        periods: list[tuple[int, int]] = []
        for opens, closes in sorted((day * DAY + a, day * DAY + b) for day in days for a, b in daily):
            if periods and opens <= periods[-1][1]:
                periods[-1] = (periods[-1][0], max(periods[-1][1], closes))
            else:
                periods.append((opens, closes))
        from_local = self.calendar.from_local_leniently
        clipped = ((max(from_local(a), self.start), min(from_local(b), self.end)) for a, b in periods)
        return tuple((opens, closes) for opens, closes in clipped if opens < closes)


def _period(node: Node) -> tuple[int, int] | None:
    if match := _PERIOD.fullmatch(node.scalar()):
        opens, closes = _seconds(match.groups()[:3]), _seconds(match.groups()[3:])
        if opens < DAY and closes <= opens + DAY:
            return opens, closes if closes > opens else closes + DAY
    node.expected("daily hours such as 06:00-14:30")
    return None


def _seconds(groups: tuple[str | None, ...]) -> int:
    hours, minutes, seconds = (int(group or 0) for group in groups)
    return hours * 3600 + minutes * 60 + seconds
