"""What the commands of all three planning problems have in common."""

from __future__ import annotations

import math
from typing import Annotated, Any

import typer

from cpshunt.engine.control import Control
from cpshunt.engine.result import Result, Status


def new_app(description: str | None = None) -> typer.Typer:
    return typer.Typer(
        help=description,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _positive_seconds(seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise typer.BadParameter(f"must be a number of seconds above 0, not {seconds:g}")
    return seconds


TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", callback=_positive_seconds, help="For the whole command.")
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=256, help="Searches to run at once; by default, one a core."),
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Seed of the random choices.")]
First = Annotated[bool, typer.Option("--first", help="Stop at the first valid plan.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

# These settle what a table leaves open.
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


def result_if_stopped(control: Control) -> Result[Any] | None:
    """The result to give if the search is over before it begins, which saves loading OR-Tools."""
    if not (stop := control.stopped_by):
        return None
    return Result(
        status=Status.UNKNOWN,
        plan=None,
        objective=None,
        bound=None,
        seconds=control.elapsed,
        first_plan_seconds=None,
        reason=None,
        stopped_by=stop,
    )
