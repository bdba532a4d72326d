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
from cpshunt.report.chart import LEFT, RIGHT, chart, chart_legend, numbers
from cpshunt.report.colours import Look
from cpshunt.report.legend import Symbol, html_legend
from cpshunt.report.svg import WIDTH, legal
from cpshunt.report.timeline import Row, Timeline
from cpshunt.wording import counted

_SCRIPTS = ("report.js", "chart.js", "follow.js", "yard.js", "traffic.js")


@frozen
class Line:
    """A row of a table. A click on it goes to its `time`, and highlights the first unit of `who`."""

    cells: Sequence[str]
    who: tuple[str, ...] = ()
    time: float | None = None
    waiting: bool = False


@frozen
class Table:
    """A table, which is folded away if it has a `title`. Each of its lines counts as one `noun`.

    A page has one `journal`. Its lines about the unit that the reader follows are shown in a side panel.
    A table with a `sheet` is printed by itself, with its title and that text at the top of every sheet.
    The `headings` go into a style sheet, so none may come from a file.
    """

    headings: Sequence[str]
    lines: Sequence[Line]
    title: str = ""
    journal: bool = False
    noun: str = "line"
    sheet: str = ""
    printed: bool = True


@frozen
class Panel:
    """A part of the page under one heading. `key` is its id. `legend` and `credit` go with the picture."""

    key: str
    title: str
    note: str = ""
    picture: Markup | None = None
    timeline: Timeline | None = None
    tables: Sequence[Table] = ()
    legend: Sequence[Look | Symbol] = ()
    credit: str = ""


@frozen
class Headline:
    text: str
    tone: Literal["good", "bad", "open"]


@frozen
class Page:
    """All that a page shows.

    `main` is the chart or picture that can be saved alone. `problem_panels` come before the other `panels`.
    `numbering` numbers the units or trains that the reader can follow, and `follows` is the word for one.
    `animation` is the data with which the script moves trains over the schematic.
    """

    title: str
    headline: Headline
    facts: Sequence[tuple[str, str]]
    main: Timeline | Markup
    problem_panels: Sequence[Panel]
    panels: Sequence[Panel]
    numbering: Mapping[str, int]
    follows: str = "train"
    animation: Mapping[str, object] | None = None


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: n for n, name in enumerate(dict.fromkeys(names))}


def unused_tracks(rows: Sequence[Row]) -> Table:
    """The tracks that a chart leaves out."""
    lines = [Line((row.label, row.note)) for row in rows]
    return Table(("Track", "Size"), lines, "Unused tracks", noun="track", printed=False)


def html(page: Page) -> str:
    script = "".join(map(_asset, _SCRIPTS))
    main = page.main if isinstance(page.main, Timeline) else Timeline("", 0, 0, ())
    data = {
        "start": main.start,
        "end": main.end,
        "firstDay": main.first_day and main.first_day.isoformat(),
        "frame": [LEFT, RIGHT, WIDTH],
        "steps": axes.TIME_STEPS,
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
            chart_legend=chart_legend,
            legend=html_legend,
            counted=counted,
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
