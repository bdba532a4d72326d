"""The scenario of a command: its files, and the flags that change its rules and prices."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import evolve, fields_dict

from cpshunt.errors import InputError
from cpshunt.passenger import formats
from cpshunt.passenger.data.rules import Weights
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.formats.native.keys import PRESETS

_WEIGHT_NAMES = ", ".join(fields_dict(Weights))
_MAY_BE_FORBIDDEN = [name for name, field in fields_dict(Weights).items() if field.default is None]


class Prices(StrEnum):
    SITE = "site"
    STATION = "station"


ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A cpshunt file (YAML or JSON) or a Robust Rail scenario.")
]
YardFile = Annotated[
    Path | None,
    typer.Option("--yard", metavar="YARD", help="The yard, if the scenario does not hold its own."),
]
Drivers = Annotated[
    int | None, typer.Option("--drivers", metavar="N", min=1, help="Allow so many moves at once.")
]
ArrivalWait = Annotated[
    int | None,
    typer.Option(
        metavar="SECONDS", min=0, help="Let every arrival wait so long on the track where it comes in."
    ),
]
DepartureDelay = Annotated[
    int | None, typer.Option(metavar="SECONDS", min=0, help="Let every departure be so late, at a price.")
]
Preset = Annotated[
    Prices | None,
    typer.Option(
        "--preset",
        help="Replace the scenario's weights. Those of a station allow late and cancelled trains at a price.",
    ),
]
WeightSettings = Annotated[
    list[str] | None,
    typer.Option(
        "--weight", metavar="NAME=VALUE", help=f"Set the cost of one of: {_WEIGHT_NAMES}. May be repeated."
    ),
]


def read_scenario(
    path: Path,
    yard: Path | None,
    *,
    drivers: int | None = None,
    preset: Prices | None = None,
    weights: Sequence[str] | None = None,
    arrival_wait: int | None = None,
    departure_delay: int | None = None,
) -> Scenario:
    """Read a scenario and apply the flags: they win over the file, and a weight over the preset."""
    settings: dict[str, Any] = dict(map(_parse_weight, weights or ()))
    scenario = as_read = formats.read(path, yard=yard)
    if drivers is not None:
        scenario = evolve(scenario, rules=evolve(scenario.rules, drivers=drivers))
    if preset is not None:
        scenario = evolve(scenario, weights=PRESETS[preset])
    if arrival_wait is not None:
        arrivals = tuple(evolve(arrival, stand_seconds=arrival_wait) for arrival in scenario.arrivals)
        scenario = evolve(scenario, arrivals=arrivals)
    if departure_delay is not None:
        scenario = evolve(scenario, rules=evolve(scenario.rules, most_late_seconds=departure_delay))
        if departure_delay and scenario.weights.late_minute is None:
            settings.setdefault("late_minute", Weights.station().late_minute)
    if settings:
        scenario = evolve(scenario, weights=evolve(scenario.weights, **settings))
    if scenario is not as_read:
        validate(scenario)
    return scenario


def _parse_weight(setting: str) -> tuple[str, int | None]:
    name, _, value = setting.partition("=")
    name = name.strip().replace("-", "_")
    if name not in fields_dict(Weights):
        raise InputError(f"--weight {setting}: the name must be one of {_WEIGHT_NAMES}")
    if name in _MAY_BE_FORBIDDEN and value.strip().lower() == "none":
        return name, None
    try:
        return name, int(value)
    except ValueError:
        or_none = f", or {name}=none to forbid it" if name in _MAY_BE_FORBIDDEN else ""
        raise InputError(f"--weight {setting}: needs a whole number, as in {name}=100{or_none}") from None
