"""The flags of `solve` that start from an earlier plan, or take decisions out of its hands."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from cpshunt.clock import DAY
from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.request import Pin

_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?([+-]\d{1,6})?", re.ASCII)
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
    """Seconds on the scenario's clock, or a time of day as in our files: the first such from the start on."""
    if _SECONDS.fullmatch(text):
        return int(text)
    if not (match := _CLOCK.fullmatch(text)):
        raise InputError(f"--now {text}: needs a time such as 02:30, 02:30:15 or 02:30+1, or whole seconds")
    hours, minutes, seconds, days = (int(group or 0) for group in match.groups())
    time = days * DAY + hours * 3600 + minutes * 60 + seconds
    return time if match[4] or time >= DAY else scenario.start + (time - scenario.start) % DAY


def parse_pin(text: str, scenario: Scenario) -> Pin:
    """A name may itself hold = or @, so the longest known name that the text begins with is the train."""
    names = [
        train.name for trains in (scenario.units, scenario.arrivals, scenario.initial) for train in trains
    ]
    known = [name for name in names if text == name or text.startswith((f"{name}=", f"{name}@"))]
    train = max(known, key=len, default=re.split("[=@]", text)[0])
    sign, value = text[len(train) :][:1], text[len(train) + 1 :]
    if not train or (sign and not value):
        raise InputError(f"--pin {text}: needs the form TRAIN=DEPARTURE, TRAIN@TRACK or TRAIN")
    return Pin(train=train, departure=value if sign == "=" else None, track=value if sign == "@" else None)
