"""The flags that say how far the night has got, and what has happened in it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from cpshunt.errors import InputError
from cpshunt.io import dates
from cpshunt.io.values import parse_moment
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import has_returns
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.passenger.request import Request

_SECONDS = re.compile(r"-?\d{1,12}", re.ASCII)

FactsFile = Annotated[
    Path | None,
    typer.Option("--facts", metavar="FILE", help="What has happened otherwise than the plan says."),
]


def parse_time(flag: str, text: str, scenario: Scenario) -> int:
    """Parse whole seconds on the scenario's clock, or a time as in our files."""
    if _SECONDS.fullmatch(text):
        return int(text)
    if (time := parse_moment(text, scenario.start)) is not None:
        return time
    if not dates.has_date(text):
        raise InputError(f"{flag} {text}: needs a time such as 02:30, 02:30:15 or 02:30+1, or whole seconds")
    try:
        return origin_of(scenario).calendar.seconds_at(text)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{flag} {text}: {error if isinstance(error, ValueError) else 'is far out of range'}"
        ) from None


def as_stated(scenario: Scenario, request: Request) -> Scenario:
    """The scenario in which to show a plan: a task that a fact says is done is not one that it skips."""
    if not (request.facts and request.earlier) or request.now is None or has_returns(scenario):
        return scenario
    from cpshunt.passenger.modes.replan.history import History

    return History(scenario, request.earlier, request.now, request.facts).scenario
