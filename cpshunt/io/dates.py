"""Parsing dates and times of day as people and spreadsheets spell them.

The text of each ValueError is the rest of a sentence that begins with the value, such as "is not a date".
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone, tzinfo

from cpshunt.io.conventions import DAY_FIRST, MONTH_FIRST

_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE"),
    *("JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?:,? |T)(.+)", re.ASCII)
_WORDY = re.compile(r"(?:(\d\d?)[ -]([A-Z]{3,9})|([A-Z]{3,9}) (\d\d?)),?[ -](\d{4}|\d\d)(,? .+)", re.ASCII)
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.H]?(\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?|(?= ?[AP]))"
    r" ?(?:([AP])\.?M\.?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?", re.ASCII)
_SERIAL_ZERO = datetime(1899, 12, 30)
_SUNDAY = 6


def has_date(text: str) -> bool:
    """Whether this is a date with a time, and not only a time of day."""
    text = _tidy(text)
    return bool(_DATE.fullmatch(text) or _SERIAL.fullmatch(text) or re.match(r"\d{8}T\d", text))


def is_day(text: str) -> bool:
    """Whether this is a date, with or without a time."""
    return has_date(text) or has_date(f"{text} 0:00")


def may_start_with_year(text: str) -> bool:
    """Whether a date looks like 26-03-02, which is read like 26/03/02 but may mean 2026-03-02."""
    return bool(re.match(r"\d\d-\d\d-\d\d[ T]", text))


def parse(text: str, order: str | None, option: str) -> datetime:
    """Parse a date with a time.

    `order` says whether the day or the month comes first, if that is known. `option` names the setting by
    which the user can say so.
    """
    text = _tidy(text)
    if _SERIAL.fullmatch(text):  # a spreadsheet's count of days, from a cell that lost its format
        return _SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    day = _DATE.fullmatch(text)
    clock = day and _CLOCK.fullmatch(day[5])
    later = timedelta()
    if day and clock:
        days, hour = divmod(hour_of_day(int(clock[1]), clock[4]), 24)
        zone = "Z" if clock[5] == "UTC" else clock[5] or ""
        text = f"{_iso_date(day, order, option)}T{hour:02}:{clock[2] or '00'}:{clock[3] or '00'}{zone}"
        later = timedelta(days=days)
    elif not re.match(r"\d{8}T\d", text):
        raise ValueError("is not a date with a time, such as 2026-03-02 18:30")
    try:
        if later.days <= 1:  # timetables run on to 25:10, but not for days
            return datetime.fromisoformat(text) + later
    except (ValueError, OverflowError):
        pass
    raise ValueError("is not a date and time that exists")


def hour_of_day(hour: int, half: str | None) -> int:
    """The hour on a 24-hour clock. `half` is the A or P of a twelve-hour clock, if one is used."""
    if half and not 1 <= hour <= 12:
        raise ValueError(f"has {half}M with an hour that is not from 1 to 12")
    return hour % 12 + (12 if half == "P" else 0) if half else hour


def evident_order(cells: Iterable[str]) -> str | None:
    """The order of day and month, if a number above 12 shows it and no other cell contradicts it."""
    days = [day for cell in cells if (day := _DATE.match(cell)) and len(day[1]) < 3 and len(day[4]) > 1]
    shown = {order for day in days for order, at in ((DAY_FIRST, 1), (MONTH_FIRST, 3)) if int(day[at]) > 12}
    return shown.pop() if len(shown) == 1 else None


def in_zone(time: datetime, zone: tzinfo) -> datetime:
    """Give a local time the UTC offset then in force in the zone. One that has its own keeps it."""
    if time.tzinfo:
        return time
    first, second = (time.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    before, after = first.utcoffset() or timedelta(), second.utcoffset() or timedelta()
    if before < after:
        raise ValueError(f"does not exist in {zone}, as the clocks go forward")
    if before > after:
        one, other = (each.isoformat(" ", "minutes") for each in (first, second))
        raise ValueError(f"comes twice in {zone}, as the clocks go back; write {one} or {other}")
    return time.replace(tzinfo=timezone(before))


def likely_clock_change(start: datetime, end: datetime) -> date | None:
    """The first day in a period on which Europe or North America changes its clocks, if any."""
    for ordinal in range(start.toordinal(), min(end.toordinal(), start.toordinal() + 366) + 1):
        day = datetime.fromordinal(ordinal)
        europe = day.month in (3, 10) and day.day >= 25
        america = (day.month, (day.day - 1) // 7) in ((3, 1), (11, 0))
        if (
            day.weekday() == _SUNDAY
            and (europe or america)
            and start < day.replace(hour=4)
            and end >= day.replace(hour=1)
        ):
            return day.date()
    return None


def _tidy(text: str) -> str:
    """The text in capitals, with the name of a month replaced by its number."""
    text = " ".join(text[:100].upper().split())
    if wordy := _WORDY.fullmatch(text):
        for number, month in enumerate(_MONTHS, 1):
            if month.startswith(wordy[2] or wordy[3]):
                return f"{_year(wordy[5])}-{number}-{wordy[1] or wordy[4]}{wordy[6]}"
    return text


def _iso_date(found: re.Match[str], order: str | None, option: str) -> str:
    first, mark, second, third = found.groups()[:4]
    if len(first) == 4:
        year, month, day = first, second, third
    elif len(third) not in (2, 4):
        raise ValueError("needs a year of four digits, as in 2026-03-02 18:30")
    elif order == MONTH_FIRST:
        month, day, year = first, second, third
    elif order == DAY_FIRST or mark == "." or int(first) == int(second):
        day, month, year = first, second, third
    else:
        advice = f"write it as YYYY-MM-DD, or set {option} to {DAY_FIRST} or {MONTH_FIRST}"
        raise ValueError(f"does not show whether the day or the month is first; {advice}")
    return f"{_year(year)}-{month:0>2}-{day:0>2}"


def _year(digits: str) -> str:
    return f"20{digits}" if len(digits) == 2 else digits
