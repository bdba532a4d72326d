"""What a page says, whatever the planning problem, and its HTML."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from importlib import resources
from typing import Literal

from attrs import frozen
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cpshunt.report import axes
from cpshunt.report.chart import LEFT, RIGHT, chart, numbers
from cpshunt.report.svg import WIDTH, legal
from cpshunt.report.timeline import Timeline


@frozen
class Line:
    """A row of a table. A click on it goes to its `time`, and follows the first of `who`."""

    cells: Sequence[str]
    who: tuple[str, ...] = ()
    time: float | None = None


@frozen
class Table:
    """One with a `title` is folded. The lines of the `journal` make up the story of whoever is followed."""

    headings: Sequence[str]
    lines: Sequence[Line]
    title: str = ""
    journal: bool = False


@frozen
class Section:
    key: str
    title: str
    note: str = ""
    picture: Markup | None = None
    timeline: Timeline | None = None
    tables: Sequence[Table] = ()


@frozen
class Headline:
    text: str
    tone: Literal["good", "bad", "open"]


@frozen
class Page:
    """`troubles` come first. `cast` names those that can be followed, and `traffic` animates the yard."""

    title: str
    headline: Headline
    facts: Sequence[tuple[str, str]]
    main: Timeline
    troubles: Sequence[Section]
    sections: Sequence[Section]
    cast: Mapping[str, int]
    follows: str = "train"
    traffic: Mapping[str, object] | None = None


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: n for n, name in enumerate(dict.fromkeys(names))}


def html(page: Page) -> str:
    script, main = _asset("report.js") + _asset("yard.js"), page.main
    data = {
        "start": main.start,
        "end": main.end,
        "firstDay": main.first_day and main.first_day.isoformat(),
        "frame": [LEFT, RIGHT, WIDTH],
        "steps": axes.TIME_STEPS,
        "mostTicks": axes.MOST_TIME_TICKS,
        "traffic": page.traffic,
    }
    text = (
        _templates()
        .get_template("page.html")
        .render(
            page=page,
            data=data,
            chart=partial(chart, cast=page.cast),
            numbers=partial(numbers, cast=page.cast),
            style=Markup(_asset("report.css")),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
    return legal(text)


def _asset(name: str) -> str:
    return (resources.files("cpshunt.report") / "assets" / name).read_text(encoding="utf-8")


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("cpshunt.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
