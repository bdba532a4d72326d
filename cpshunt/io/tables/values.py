"""Turning a workbook's numbers and times into cells, and working out how their formats show them."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from functools import lru_cache

from cpshunt.io.tables.grid import BrokenCell, NumberCell, TimeCell

NO_RESULT = BrokenCell("is a formula with no saved result; save the file in a spreadsheet")

_LONGEST_SPAN = 367
"""In days. A spreadsheet keeps 25:10 as a date just after its day zero."""
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|am/pm|.', re.IGNORECASE)
_DIGIT_MARKS = ("0", "#", "?")


def error(code: str) -> BrokenCell:
    return BrokenCell(f"holds the error {code}")


def number(value: float, shown: str | None = None) -> NumberCell:
    """The cell for a number. Zeros that its format puts in front are kept, as they are part of a name."""
    digits = f"{value:.15g}"
    shown = digits if shown is None else shown.strip()
    padded = digits.isdigit() and shown == digits.zfill(len(shown))
    return NumberCell(shown if padded else digits, shown)


def moment(days: float, zero: datetime, shown: str) -> str:
    """A time, or a date with a time, from a count of days since `zero`."""
    try:
        seconds = round(days * 86_400)
        if days >= _LONGEST_SPAN:
            return TimeCell((zero + timedelta(seconds=seconds)).isoformat(" "), shown)
    except (OverflowError, ValueError):
        return BrokenCell("holds a date that is far out of range")
    return TimeCell("-" * (seconds < 0) + clock_text(abs(seconds)), shown)


def clock_text(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def shown_number(value: float, code: str) -> str:
    """A number under a format code of Excel's, such as `00.00` or `0 "min"`, without groups of thousands."""
    tokens = [token for token in _tokens(code) if token != ","]
    places = [at for at, token in enumerate(tokens) if token in _DIGIT_MARKS]
    plain = f"{value:.15g}"
    if {"E", "e", "/"} & set(tokens):  # powers of ten and fractions say what the value does
        return plain
    texts = [plain if token.lower() in ("general", "@") else _literal(token) for token in tokens]
    point = tokens.index(".") if "." in tokens else len(tokens)
    before, after = [at for at in places if at < point], [at for at in places if at > point]
    whole, _, fraction = f"{abs(value) * (100 if '%' in tokens else 1):.{len(after)}f}".partition(".")
    whole, fraction = whole.lstrip("0"), fraction.rstrip("0")
    for at in reversed(before):
        digits, whole = (whole, "") if at == before[0] else (whole[-1:], whole[:-1])
        texts[at] = digits or "0" * (tokens[at] == "0")
    for index, at in enumerate(after):
        texts[at] = fraction[index : index + 1] or "0" * (tokens[at] == "0")
    if after:
        texts[point] = whole + "." * any(texts[at] for at in after)
    return "-" * (value < 0 and bool(places)) + "".join(texts)


def shown_clock(days: float, code: str) -> str:
    """The hours, minutes and seconds that a format code shows, parted by colons. Empty if it shows none."""
    tokens = [token.lower() for token in _tokens(code)]
    totals = {token[1] for token in tokens if re.fullmatch(r"\[(h+|m+|s+)\]", token)}
    fields = totals | set(tokens)
    if not {"h", "s"} & fields or not abs(days) < 1e9:
        return ""
    seconds = round(abs(days) * 86_400)
    return ":".join(
        f"{seconds // size if field in totals else seconds // size % most:02}"
        for field, size, most in (("h", 3600, 24), ("m", 60, 60), ("s", 1, 60))
        if field in fields
    )


@lru_cache(maxsize=256)
def _tokens(code: str) -> tuple[str, ...]:
    """The tokens of the part of a format code that is for positive numbers."""
    tokens = [*_TOKEN.findall(code[:255]), ";"]
    return tuple(tokens[: tokens.index(";")])


def _literal(token: str) -> str:
    return "" if token[0] in "[_*" else token.strip('"').removeprefix("\\")
