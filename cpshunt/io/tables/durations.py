"""Durations in cells. The unit may stand in the cell, in its format or in the heading."""

from __future__ import annotations

import re
from collections.abc import Callable

from cpshunt.clock import span
from cpshunt.io.tables.clocks import Warn, fields
from cpshunt.io.tables.grid import NumberCell, TimeCell

UNITS = ("s", "sec", "seconds", "m", "min", "minutes", "h", "hours")

_SECONDS = {"s": 1, "m": 60, "h": 3600}
_SPAN = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_UNIT = r"(h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)\b\.? ?"
_AMOUNT = re.compile(rf"(\d{{1,9}}(?:[.,]\d{{1,9}})?) ?{_UNIT}", re.ASCII)
_BARE_MINUTES = re.compile(r"^(\d+ ?h [0-5]\d)$", re.ASCII)
_PART_OF_DAY = re.compile(r"0[.,]\d{4,}", re.ASCII)


def read(cell: str, heading: str, default: str, number: Callable[[str], float], warn: Warn) -> float | None:
    """Read a duration in seconds.

    A bare number is in the unit that the `heading` names, or else in the `default` unit. With neither, the
    result is None.
    """
    if isinstance(cell, TimeCell) and (held := _SPAN.fullmatch(cell)):
        return _held_as_time(fields(held[0]), cell.shown, heading, warn)
    if isinstance(cell, NumberCell) and (seconds := _formatted(cell, heading, warn)) is not None:
        return seconds
    words = " ".join(cell.lower().split())
    if _SPAN.fullmatch(words):
        return _with_colons(fields(words), heading, warn)
    words = _BARE_MINUTES.sub(r"\1 min", re.sub(r"(?<=[a-z])(?=\d)", " ", words))
    if not _AMOUNT.sub("", words):
        return sum(number(amount) * _SECONDS[unit[0]] for amount, unit in _AMOUNT.findall(words))
    if not (unit := heading or default):
        return 0 if words == "0" else None
    seconds = number(cell) * _SECONDS[unit[0]]
    if unit[0] != "h" and _PART_OF_DAY.fullmatch(words):
        warn("is read as %s, but may be a time that has lost its format", span(round(seconds)))
    return seconds


def _with_colons(amounts: tuple[int, ...], heading: str, warn: Warn) -> int:
    first, second, third = (*amounts, 0)[:3]
    if len(amounts) == 2 and heading.startswith(("m", "s")) and any(amounts):
        warning = (
            "is read as %s min %s s, as the heading says (%s); if it is hours and minutes, write %s h %s"
        )
        warn(f"{warning} min", first, second, heading, first, second)
        return first * 60 + second
    return first * 3600 + second * 60 + third


def _held_as_time(held: tuple[int, ...], text: str, heading: str, warn: Warn) -> int:
    """The seconds of a cell that a workbook holds as a time, and shows as `text`.

    A spreadsheet takes a typed 2:30 for hours and minutes, whatever the heading says.
    """
    shown, seconds = fields(text), held[0] * 3600 + held[1] * 60 + held[2]
    if shown == held[:2] and not held[2]:
        return _with_colons(shown, heading, warn)
    if shown not in ((), held, held[:2], divmod(seconds, 60)):
        warn("is shown as %s, but is read as %s", text, span(seconds))
    elif shown == held and held[0] and not held[2] and heading.startswith(("m", "s")):
        warn("is read as %s h %s min, though the heading says (%s)", *held[:2], heading)
    return seconds


def _formatted(cell: NumberCell, heading: str, warn: Warn) -> float | None:
    """The seconds of a number whose format adds a unit or a colon, and else None."""
    shown = cell.shown.lower()
    if _SPAN.fullmatch(shown) and float(shown.replace(":", "")) == float(cell):
        return _with_colons(fields(shown), heading, warn)
    if amount := _AMOUNT.fullmatch(shown):
        if heading and heading[0] != amount[2][0]:
            warn("is read as it is shown, %s, though the heading says (%s)", cell.shown, heading)
        return float(cell) * _SECONDS[amount[2][0]]
    if re.search(r"[^\d.,\s-]|^0\d[.,]\d\d$", shown):
        warn("is shown as %s, but is read as the number that it holds", cell.shown)
    return None
