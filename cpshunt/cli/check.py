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
from cpshunt.cli.past import FactsFile, parse_time
from cpshunt.passenger import formats

app = new_app()


@app.command()
def check(
    scenario_file: ScenarioFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan for this scenario, by anyone.")],
    yard: YardFile = None,
    now: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Take all before this time as given, and judge the rest."),
    ] = None,
    facts: FactsFile = None,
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
    time = None if now is None else parse_time("--now", now, scenario)
    # A past may name trains and staff that the scenario no longer has.
    plan = formats.read_earlier(plan_file, scenario) if now else formats.read(plan_file, scenario=scenario)
    stated = () if facts is None else formats.read_facts(facts, scenario=scenario)
    if time is None:
        verdict = cpshunt.check(scenario, plan, facts=stated)
    else:
        from cpshunt.passenger.modes.replan.given import check_from

        verdict, scenario, plan = check_from(scenario, plan, time, stated)
    if as_json:
        payload.print_verdict(scenario, plan, verdict)
    else:
        from cpshunt.cli import display

        display.show_verdict(scenario, plan, verdict)
    raise typer.Exit(ExitCode.OK if verdict.valid else ExitCode.REFUTED)
