"""The command that shows the yard at one moment."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer
from attrs import asdict

from cpshunt.cli.inputs import ScenarioFile, YardFile, read_scenario
from cpshunt.cli.options import AsJson, new_app
from cpshunt.cli.past import FactsFile, parse_time
from cpshunt.cli.report import check_outputs
from cpshunt.cli.streams import emit, print_json
from cpshunt.clock import clock
from cpshunt.io.tables import split_sheet
from cpshunt.passenger import formats
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.passenger.formats.sheets import morning
from cpshunt.passenger.modes.replan.state import state_and_snapshot

app = new_app()


@app.command()
def state(
    scenario_file: ScenarioFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan that the yard works to.")],
    at: Annotated[str, typer.Option("--at", metavar="TIME", help="Such as 02:30, or 02:30+1.")],
    yard: YardFile = None,
    facts: FactsFile = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="NEXT", help="Write the scenario that starts from there."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show where every unit stands at some time, and what work is open."""
    scenario = read_scenario(scenario_file, yard)
    time, plan = parse_time("--at", at, scenario), formats.read(plan_file, scenario=scenario)
    stated = () if facts is None else formats.read_facts(facts, scenario=scenario)
    inputs = [split_sheet(path)[0] for path in (plan_file, facts) if path]
    check_outputs(output, page=None, inputs=[*origin_of(scenario).inputs, *inputs])
    found, snapshot = state_and_snapshot(scenario, plan, time, stated)
    warnings = found.warnings if output else ()
    if output:
        comment = f"The yard at {clock(time)}, after {plan_file.name}."
        formats.write_scenario(found.scenario, output, comment=comment)
    if as_json:
        tasks = {unit: [asdict(task) for task in tasks] for unit, tasks in found.tasks.items()}
        written = None if output is None else str(output)
        print_json(
            time=time,
            tracks=found.tracks,
            tasks=tasks,
            assumed=found.assumed,
            output=written,
            warnings=warnings,
        )
    else:
        from cpshunt.cli import display

        display.show_state(morning.HEADER, morning.rows(scenario, snapshot), time, found.assumed, output)
    emit(sys.stderr, *(f"warning: {warning}" for warning in warnings))
