"""The options that settle what a table leaves open."""

from __future__ import annotations

from typing import Annotated

import typer

DateOrder = Annotated[
    str | None,
    typer.Option("--date-order", metavar="ORDER", help="How to read 03/04/2026: day-first or month-first."),
]
TimeZone = Annotated[
    str | None,
    typer.Option("--time-zone", metavar="ZONE", help="That of times with no offset, such as Europe/Zurich."),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding", metavar="NAME", help="That of CSV files that are not Unicode, such as cp1250."
    ),
]
