"""Times of day in cells. A bare number may be hours and minutes, or a spreadsheet's own part of a day."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from enum import Enum, auto
from typing import NamedTuple

from cpshunt.clock import DAY, clock
from cpshunt.io import dates
from cpshunt.io.tables.grid import NumberCell, TimeCell

Warn = Callable[..., None]
"""Takes the end of a sentence about a cell, and the values for each %s in it."""

_CLOCK = re.compile(
    r"(\d{1,4})(?:[:.H]([0-5]\d)(?:[:.]([0-5]\d)(?:[.,]0+)?)?|H|(?= ?[AP]))"
    r" ?(?:([AP])\.?M\.?)? ?\(?([+-]\d{1,6})?\)?",
    re.ASCII,
)
_DIGITS = re.compile(r"([0-4]?\d)([0-5]\d)(?= ?[AP(+]|$)", re.ASCII)
_DECIMAL = re.compile(r"(\d{1,2})[.,](\d+)", re.ASCII)
_SHOWN = re.compile(r"(\d+)([.,:h])(\d\d)\D*", re.ASCII)
_FIELDS = re.compile(r"(\d{1,9}):(\d\d)(?::(\d\d))?", re.ASCII)
_QUARTER = 900


class Time(NamedTuple):
    """A time of day in `seconds`, and the `days` that the cell adds: the 1 of 06:05+1."""

    seconds: int
    days: int | None = None


class Notation(Enum):
    """A way of writing times. The clear cells of a table show how to read its ambiguous ones."""

    DOTTED = auto()  # 23.45
    SHORT = auto()  # 23.4, which is not a part of a day
    DIGITS = auto()  # 2345
    PART_OF_DAY = auto()  # 0.9896


def notations(cells: Iterable[str]) -> set[Notation]:
    """The notations that some of these cells clearly use."""
    return {notation for cell in cells if (notation := _notation(_as_typed(cell)))}


def _notation(text: str) -> Notation | None:
    if _DIGITS.fullmatch(text):
        return Notation.DIGITS
    if not (found := _DECIMAL.fullmatch(text)):
        return None
    if found[1] in ("0", "1"):
        return Notation.PART_OF_DAY if len(found[2]) > 2 else None
    return {1: Notation.SHORT, 2: Notation.DOTTED}.get(len(found[2])) if found[2] < "6" else None


def _as_typed(cell: str) -> str:
    """The number as its format shows it if that only adds zeros or a colon, and else the cell itself."""
    shown = isinstance(cell, NumberCell) and _SHOWN.fullmatch(cell.shown)
    if not shown or shown[3] >= "60":
        return cell
    faithful = float(cell) in (float(f"{shown[1]}.{shown[3]}"), float(shown[1] + shown[3]))
    return "".join(shown.groups()) if faithful else cell


def fields(text: str) -> tuple[int, ...]:
    """The two or three numbers of the time in a text, if it has one."""
    found = _FIELDS.search(text)
    return tuple(int(field) for field in found.groups() if field) if found else ()


def read(cell: str, known: Collection[Notation], warn: Warn) -> Time:
    """Read a time of day, or raise ValueError. `known` are the notations that its table uses."""
    text = _as_typed(cell)
    time = _spelled(text, known, warn)
    if isinstance(cell, TimeCell) and (shown := fields(cell.shown)):
        # Half days apart is no difference: a format may drop the days, or count to twelve.
        if (time.seconds - shown[0] * 3600 - shown[1] * 60) % (DAY // 2) > 60:
            warn("is shown as %s, but is read as %s", cell.shown, clock(time.seconds))
    elif isinstance(text, NumberCell) and _SHOWN.fullmatch(text.shown):
        warn("is shown as %s, but is read as %s", text.shown, clock(time.seconds))
    return time


def _spelled(cell: str, known: Collection[Notation], warn: Warn) -> Time:
    text = " ".join(cell.upper().split())
    if (decimal := _DECIMAL.fullmatch(text)) and (seconds := _decimal(decimal, known, warn)) is not None:
        return Time(seconds)
    if re.fullmatch(r"\d\d?", text, re.ASCII) and (seconds := _whole(int(text), known, warn)) is not None:
        return Time(seconds)
    if isinstance(cell, NumberCell) and 0 <= float(cell) < 2:
        return Time(round(float(cell) * DAY))
    if digits := _DIGITS.match(text):
        text = f"{digits[1]}:{digits[2]}{text[digits.end() :]}"
    if not (found := _CLOCK.fullmatch(text)):
        raise ValueError("is not a time such as 06:05, 25:10, 06:05+1 or 2026-03-02 06:05")
    hour, minute, second = dates.hour_of_day(int(found[1]), found[4]), int(found[2] or 0), int(found[3] or 0)
    return Time(hour * 3600 + minute * 60 + second, int(found[5]) if found[5] else None)


def _decimal(found: re.Match[str], known: Collection[Notation], warn: Warn) -> int | None:
    """The seconds of a number such as 0.25, which may be hours and minutes, or a part of a day."""
    hours, digits = found.groups()
    value = float(f"{hours}.{digits}")
    part = round(value * DAY) if hours in ("0", "1") else None
    dotted = int(hours) * 3600 + int(digits.ljust(2, "0")) * 60 if len(digits) < 3 and digits < "6" else None
    by_dots, by_parts = bool({Notation.DOTTED, Notation.SHORT} & set(known)), Notation.PART_OF_DAY in known
    if dotted is None:
        if part is not None and by_dots:
            warn("is read as a part of a day, %s, unlike other times in the table", clock(part))
        return part
    if part is None:
        other, sure = round(value * 3600), len(digits) == 2 or Notation.DOTTED in known
    elif by_parts and not by_dots:
        return part
    elif by_dots or part % _QUARTER:
        other, sure = part, Notation.DOTTED in known and not by_parts
    else:
        dotted, other, sure = part, dotted, False
    if not sure and other != dotted:
        warn("is read as %s, but may mean %s; write it with a colon", clock(dotted), clock(other))
    return dotted


def _whole(number: int, known: Collection[Notation], warn: Warn) -> int | None:
    """The seconds of a number of one or two digits. A spreadsheet makes 23 of 23.00, and also of 0023."""
    readings = {Notation.DOTTED: number * 3600, Notation.SHORT: number * 3600}
    readings |= {Notation.DIGITS: number * 60} if number < 60 else {}
    readings |= {Notation.PART_OF_DAY: number * DAY} if number < 2 else {}
    found = {seconds for notation, seconds in readings.items() if notation in known}
    if len(found) == 1:
        return found.pop()
    if number == 1:
        warn("is read as a whole day, 24:00, but may mean 01:00; write it with a colon")
    return number * DAY if number < 2 else None
