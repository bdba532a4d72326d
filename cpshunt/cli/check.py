"""The command that checks a plan."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import cpshunt
from cpshunt.cli import payload
from cpshunt.cli.exits import ExitCode
from cpshunt.cli.inputs import (
    ArrivalWait,
    DepartureDelay,
    Drivers,
    Preset,
    ScenarioFile,
    WeightSettings,
    YardFile,
    read_scenario,
)
from cpshunt.cli.options import AsJson, new_app
from cpshunt.passenger import formats

app = new_app()


@app.command()
def check(
    scenario_file: ScenarioFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan for this scenario, by anyone.")],
    yard: YardFile = None,
    drivers: Drivers = None,
    arrival_wait: ArrivalWait = None,
    departure_delay: DepartureDelay = None,
    preset: Preset = None,
    weights: WeightSettings = None,
    as_json: AsJson = False,
) -> None:
    """Replay a plan and list every violation of the rules.

    Exits 0 if the plan is valid, 1 if it is not, and 2 on bad input.
    """
    scenario = read_scenario(
        scenario_file,
        yard,
        drivers=drivers,
        preset=preset,
        weights=weights,
        arrival_wait=arrival_wait,
        departure_delay=departure_delay,
    )
    plan = formats.read(plan_file, scenario=scenario)
    verdict = cpshunt.check(scenario, plan)
    if as_json:
        payload.print_verdict(scenario, plan, verdict)
    else:
        from cpshunt.cli import display

        display.show_verdict(scenario, plan, verdict)
    raise typer.Exit(ExitCode.OK if verdict.valid else ExitCode.REFUTED)
