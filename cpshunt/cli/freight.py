"""The commands for freight classification yards."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from attrs import evolve

from cpshunt import freight
from cpshunt.cli import exits, freight_output
from cpshunt.cli.export import ModelFile, write_model
from cpshunt.cli.options import AsJson, First, Seed, TimeLimit, Workers, new_app, result_if_stopped
from cpshunt.cli.progress import stop_on_interrupt, watching
from cpshunt.cli.report import ReportFile, check_outputs
from cpshunt.cli.saving import Saver, saving
from cpshunt.cli.streams import emit
from cpshunt.engine.control import Control
from cpshunt.engine.result import Result
from cpshunt.errors import InputError
from cpshunt.freight.data.validate import MAX_COST
from cpshunt.freight.formats import sheets
from cpshunt.freight.formats.published import instance_files, read_instance
from cpshunt.freight.formats.scenario import scenario_text
from cpshunt.io.files import check_targets, write_file
from cpshunt.io.tables import is_table, write_table
from cpshunt.wording import counted

app = new_app("Plan freight classification yards.")

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A freight scenario (YAML or JSON).")]
BankCost = Annotated[
    int | None,
    typer.Option(
        metavar="C",
        min=0,
        max=MAX_COST,
        help="The price of a request that nobody serves; by default, the scenario's.",
    ),
]
TimelineFile = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write each train's timeline.")]
DutiesFile = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write each resource's duties.")]


@app.command()
def solve(
    context: typer.Context,
    scenario_file: ScenarioFile,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PLAN.json", help="Write the plan.")
    ] = None,
    timeline: TimelineFile = None,
    duties: DutiesFile = None,
    report: ReportFile = None,
    bank_cost: BankCost = None,
    first: First = False,
    time_limit: TimeLimit = 60,
    workers: Workers = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest operating plan. Ctrl-C keeps the best one so far.

    Exits 0 with a plan, 1 if none exists, 2 on bad input, and 3 if none was found.
    """
    control = Control(time_limit, started=context.obj)
    scenario = _read(scenario_file, bank_cost)
    check_outputs(output, timeline, duties, page=report, inputs=[scenario_file])
    if output is not None and is_table(output):
        raise InputError(f"{output}: a freight plan is JSON; for tables, use --timeline and --duties")
    with stop_on_interrupt(control):
        with watching(control):
            result = _search(control, scenario, workers=workers, seed=seed, first=first)

        def show(saver: Saver) -> None:
            freight_output.show_result(scenario, result, saver.written.get(output), as_json=as_json)

        with saving(show) as saver:
            if (plan := result.plan) is not None:
                saver.save(output, partial(freight.write, plan, scenario=scenario))
                saver.save(timeline, lambda path: _write_sheets(scenario, plan, timeline=path))
                saver.save(duties, lambda path: _write_sheets(scenario, plan, duties=path))
            saver.save_report(report, scenario, result)
    raise typer.Exit(exits.OF_STATUS[result.status])


@app.command()
def check(
    scenario_file: ScenarioFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan for this scenario, by anyone.")],
    timeline: TimelineFile = None,
    duties: DutiesFile = None,
    bank_cost: BankCost = None,
    as_json: AsJson = False,
) -> None:
    """List every violation of the rules in a plan. Only a valid plan's CSV files are written.

    Exits 0 if the plan is valid, 1 if it is not, and 2 on bad input.
    """
    scenario = _read(scenario_file, bank_cost)
    plan = freight.read(plan_file, scenario=scenario)
    check_targets([timeline, duties], [scenario_file, plan_file])
    verdict = freight.check(scenario, plan)
    if verdict.valid:
        _write_sheets(scenario, plan, timeline, duties)
    freight_output.show_verdict(scenario, plan, verdict, as_json=as_json)
    raise typer.Exit(exits.ExitCode.OK if verdict.valid else exits.ExitCode.REFUTED)


@app.command("import")
def import_instance(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder with transitionTimes.csv.")],
    number: Annotated[int, typer.Argument(metavar="NUMBER", min=0, max=10**9, help="The instance's number.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="SCENARIO", help="JSON if it ends in .json, else YAML.")
    ],
) -> None:
    """Convert an instance of Ruf and Cordeau (2020) into a scenario with the same numbering."""
    if is_table(output):
        raise InputError(f"{output}: a scenario is YAML or JSON, not a table")
    scenario = read_instance(folder, number)
    text = scenario_text(scenario, as_json=output.suffix.lower() == ".json")
    write_file(output, text, instance_files(folder, number))
    sizes = (
        len(scenario.arrivals),
        len(scenario.departures),
        len(scenario.requests),
        len(scenario.resources),
    )
    parts = map(counted, sizes, ("arrival", "departure", "request", "resource"))
    emit(sys.stdout, f"Wrote {output}: {', '.join(parts)}")


def _search(
    control: Control, scenario: freight.Scenario, *, workers: int | None, seed: int, first: bool
) -> Result[freight.Plan]:
    if result := result_if_stopped(control):
        return result
    from cpshunt.freight.search import solve_under

    return solve_under(control, scenario, workers=workers, seed=seed, first=first)


@app.command()
def export(scenario_file: ScenarioFile, output: ModelFile, bank_cost: BankCost = None) -> None:
    """Write the whole CP-SAT model. Its objective is the cost of the plan."""
    scenario = _read(scenario_file, bank_cost)
    write_model(lambda: freight.Model(scenario).cp, output, [scenario_file])


def _read(path: Path, bank_cost: int | None) -> freight.Scenario:
    scenario = freight.read(path)
    return scenario if bank_cost is None else evolve(scenario, bank_cost=bank_cost)


def _write_sheets(
    scenario: freight.Scenario, plan: freight.Plan, timeline: Path | None = None, duties: Path | None = None
) -> None:
    if timeline is not None:
        write_table(timeline, sheets.TIMELINE, sheets.timeline_rows(scenario, plan))
    if duties is not None:
        write_table(duties, sheets.DUTIES, sheets.duty_rows(scenario, plan))
