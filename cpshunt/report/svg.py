"""SVG elements. Whatever is not itself an element is escaped, so names from files stay text."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

from markupsafe import Markup, escape

from cpshunt.report.colours import INK

Point = tuple[float, float]

WIDTH = 1200
FONT_SIZE = 11
_FONTS = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legal(text: str) -> str:
    """Replace the characters that XML or UTF-8 cannot hold at all."""
    return _NOT_XML.sub("\ufffd", text)


def number(value: float, digits: int = 3) -> str:
    return f"{value:.{digits}f}".rstrip("0").rstrip(".")


def tag(name: str, /, *children: str, **attributes: str | float | None) -> Markup:
    """An element. `stroke_width=2` gives stroke-width="2", `class_` gives class, and None is left out."""
    head = name + "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(v) if isinstance(v, str) else number(v)}"'
        for key, v in attributes.items()
        if v is not None
    )
    inside = "".join(map(escape, children))
    return Markup(f"<{head}>{inside}</{name}>" if inside else f"<{head}/>")


def document(
    title: str, width: float, height: float, *children: str, **attributes: str | float | None
) -> Markup:
    """A complete SVG document, which leaks no style into a page or notebook around it."""
    whole = tag(
        "svg",
        tag("rect", width="100%", height="100%", fill="#fff"),
        *children,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {number(width)} {number(height)}",
        width=width,
        height=height,
        style="max-width:100%;height:auto",
        font_family=_FONTS,
        font_size=FONT_SIZE,
        fill=INK,
        role="img",
        aria_label=title,
        **attributes,
    )
    return Markup(legal(whole))


def tip(text: str) -> str:
    """A tooltip for the enclosing element."""
    return tag("title", text) if text else ""


def path(points: Iterable[Point]) -> str:
    return "M" + " ".join(f"{number(x)},{number(y)}" for x, y in points)


def length(points: Iterable[Point]) -> float:
    return sum(math.dist(*hop) for hop in pairwise(points))


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """Estimate the width in pixels. It errs on the wide side, as the reader's font is not known."""
    return size * sum(map(_ems, text))


def shortened(text: str, width: float, size: float = FONT_SIZE) -> str:
    if text_width(text, size) <= width:
        return text
    room = width / size - 1
    for count, character in enumerate(text):
        if (room := room - _ems(character)) < 0:
            return text[:count] + "…"
    return text


def _ems(character: str) -> float:
    if character in "mwMW@%" or unicodedata.east_asian_width(character) in "WF":
        return 1
    if character in " .,:;!|'·()-/ijlftrI":
        return 0.37
    return 0.7 if character.isupper() else 0.62
