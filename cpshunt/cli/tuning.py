"""The flags that tune the passenger search, and show its log."""

from __future__ import annotations

import json
import logging
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from attrs import fields_dict

from cpshunt.engine.control import LOG
from cpshunt.errors import InputError
from cpshunt.passenger.custom.parameters import Parameters

_NAMES = [name for name in fields_dict(Parameters) if name != "cp_sat"]

ParameterSettings = Annotated[
    list[str] | None,
    typer.Option(
        "--parameter", metavar="NAME=VALUE", help=f"Set one of: {', '.join(_NAMES)}. May be repeated."
    ),
]
CpSatSettings = Annotated[
    list[str] | None,
    typer.Option("--cp-sat", metavar="NAME=VALUE", help="Set a parameter of CP-SAT. May be repeated."),
]
Log = Annotated[bool, typer.Option("--log", help="Report each better plan and bound on standard error.")]


def tuned(settings: Sequence[str] | None, cp_sat: Sequence[str] | None, *, log: bool) -> Parameters:
    """Apply the flags. The command puts the level of the log back when it ends."""
    own = dict(_parse("--parameter", setting) for setting in settings or ())
    for name in own.keys() - _NAMES:
        raise InputError(f"--parameter {name}: the name must be one of {', '.join(_NAMES)}")
    parameters = Parameters(**own, cp_sat=dict(_parse("--cp-sat", setting) for setting in cp_sat or ()))
    if log or parameters.cp_sat.get("log_search_progress"):
        LOG.setLevel(logging.INFO)
    return parameters


def _parse(flag: str, setting: str) -> tuple[str, Any]:
    """A value is a number, true, false, a list as in JSON, or else a word."""
    name, _, text = (part.strip() for part in setting.partition("="))
    if not name or not text:
        raise InputError(f"{flag} {setting}: needs the form NAME=VALUE")
    try:
        value = json.loads(text.lower() if text.isalpha() else "0" * text.startswith(".") + text)
    except ValueError:
        value = text
    return name.replace("-", "_"), value
