"""The flags of `solve` that start from an earlier plan, or pin some decisions."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from cpshunt.errors import InputError
from cpshunt.io.values import parse_moment
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.request import Pin

_SECONDS = re.compile(r"-?\d{1,12}", re.ASCII)

EarlierFile = Annotated[
    Path | None,
    typer.Option("--from", metavar="PLAN", help="Change this plan, valid or not, as little as possible."),
]
Now = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="With --from: keep all that began before this time, such as 02:30."),
]
PinSettings = Annotated[
    list[str] | None,
    typer.Option(
        "--pin",
        metavar="PIN",
        help="TRAIN=DEPARTURE, TRAIN@TRACK or, to keep it as in --from, just TRAIN. May be repeated.",
    ),
]


def parse_now(text: str, scenario: Scenario) -> int:
    """Parse `--now`: whole seconds on the scenario's clock, or a time of day as in our files."""
    if _SECONDS.fullmatch(text):
        return int(text)
    if (time := parse_moment(text, scenario.start)) is None:
        raise InputError(f"--now {text}: needs a time such as 02:30, 02:30:15 or 02:30+1, or whole seconds")
    return time


def parse_pin(text: str, scenario: Scenario) -> Pin:
    """Parse `--pin`. A name may itself hold = or @, so the longest known name that fits is the train."""
    names = [
        train.name for trains in (scenario.units, scenario.arrivals, scenario.initial) for train in trains
    ]
    known = [name for name in names if text == name or text.startswith((f"{name}=", f"{name}@"))]
    train = max(known, key=len, default=re.split("[=@]", text)[0])
    sign, value = text[len(train) :][:1], text[len(train) + 1 :]
    if not train or (sign and not value):
        raise InputError(f"--pin {text}: needs the form TRAIN=DEPARTURE, TRAIN@TRACK or TRAIN")
    return Pin(train=train, departure=value if sign == "=" else None, track=value if sign == "@" else None)
