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
    """A row of a table. A click on it goes to its `time`, and highlights the first unit of `who`."""

    cells: Sequence[str]
    who: tuple[str, ...] = ()
    time: float | None = None


@frozen
class Table:
    """A table, which is folded away if it has a `title`.

    A page has one `journal`. Its lines about the unit that the reader follows are shown in a side panel.
    """

    headings: Sequence[str]
    lines: Sequence[Line]
    title: str = ""
    journal: bool = False


@frozen
class Panel:
    """A part of the page under one heading. `key` is its id in the HTML."""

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
    """All that a page shows.

    `main` is the chart that can be saved by itself. `problem_panels` come before the other `panels`.
    `numbering` numbers the units or trains that the reader can follow, and `follows` is the word for one.
    `animation` is the data with which the script moves trains over the schematic.
    """

    title: str
    headline: Headline
    facts: Sequence[tuple[str, str]]
    main: Timeline
    problem_panels: Sequence[Panel]
    panels: Sequence[Panel]
    numbering: Mapping[str, int]
    follows: str = "train"
    animation: Mapping[str, object] | None = None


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
        "traffic": page.animation,
    }
    text = (
        _templates()
        .get_template("page.html")
        .render(
            page=page,
            data=data,
            chart=partial(chart, numbering=page.numbering),
            numbers=partial(numbers, numbering=page.numbering),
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
