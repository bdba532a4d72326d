"""The commands and their options."""

from __future__ import annotations

import sys
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import evolve, fields_dict

import cpshunt
from cpshunt import formats
from cpshunt.cli import depot, display, exits, files, freight, payload, report, study
from cpshunt.cli.options import AsJson, First, Seed, TimeLimit, Workers, new_app, result_if_stopped
from cpshunt.cli.progress import stop_on_interrupt, watching
from cpshunt.cli.streams import emit
from cpshunt.engine.control import Control
from cpshunt.engine.result import Result
from cpshunt.errors import InputError, InternalError
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.rules import Weights
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.validate import validate

_TIME_LIMIT = 60
_DEMO_SECONDS = 5
_WEIGHT_NAMES = ", ".join(fields_dict(Weights))

app = new_app()
app.add_typer(report.app)
app.add_typer(study.app)
app.add_typer(files.app)
app.add_typer(depot.app, name="depot")
app.add_typer(freight.app, name="freight")

ScenarioFile = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A cpshunt file (YAML or JSON) or a Robust Rail scenario.")
]
YardFile = Annotated[
    Path | None,
    typer.Option("--yard", metavar="YARD", help="The yard, if the scenario does not hold its own."),
]


def _print_version(asked: bool) -> None:
    if asked:
        emit(sys.stdout, f"cpshunt {cpshunt.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Plan railway shunting yards, and check anyone's plans."""


@app.command()
def solve(
    context: typer.Context,
    scenario_file: ScenarioFile,
    yard: YardFile = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="PLAN", help="Write the plan, in the format of the scenario."),
    ] = None,
    first: First = False,
    exact: Annotated[
        bool, typer.Option("--exact", help="For tiny yards: go on until the plan is optimal, or none exists.")
    ] = False,
    best_effort: Annotated[
        bool, typer.Option("--best-effort", help="If there is no plan, give one for as much as possible.")
    ] = False,
    time_limit: TimeLimit = _TIME_LIMIT,
    workers: Workers = None,
    seed: Seed = 0,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help=f"Set the cost of one of: {_WEIGHT_NAMES}. May be repeated."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find a shunt plan. Ctrl-C keeps the best one so far.

    Exits 0 with a plan, 1 if none exists, 2 on bad input, and 3 if none was found.
    """
    weights = _parse_weights(weight or [])
    scenario = formats.read(scenario_file, yard=yard)
    if weights:
        scenario = evolve(scenario, weights=evolve(scenario.weights, **weights))
        validate(scenario)
    if output is not None:
        formats.ensure_writable(output, scenario=scenario)
    control = Control(time_limit, started=context.obj)
    options = {"workers": workers, "seed": seed, "first": first, "exact": exact, "best_effort": best_effort}
    _plan(control, scenario, options, output=output, as_json=as_json)


@app.command()
def check(
    scenario_file: ScenarioFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan for this scenario, by anyone.")],
    yard: YardFile = None,
    as_json: AsJson = False,
) -> None:
    """Replay a plan and list every violation of the rules.

    Exits 0 if the plan is valid, 1 if it is not, and 2 on bad input.
    """
    scenario = formats.read(scenario_file, yard=yard)
    plan = formats.read(plan_file, scenario=scenario)
    verdict = cpshunt.check(scenario, plan)
    if as_json:
        emit(sys.stdout, payload.of_verdict(scenario, plan, verdict))
    else:
        display.show_verdict(scenario, plan, verdict)
    raise typer.Exit(exits.ExitCode.OK if verdict.valid else exits.ExitCode.REFUTED)


@app.command()
def demo(context: typer.Context) -> None:
    """Plan a night in a small example yard."""
    with resources.as_file(resources.files("cpshunt") / "demo.yaml") as path:
        scenario = formats.read(path)
        emit(sys.stderr, f"Planning {path}")
    _plan(_DemoControl(_TIME_LIMIT, started=context.obj), scenario, {})


class _DemoControl(Control):
    """A demo is brief, but even on a slow machine it waits for its first plan."""

    @property
    def remaining(self) -> float:
        if self.progress.objective is None:
            return super().remaining
        return max(0.0, _DEMO_SECONDS - self.elapsed)


def _parse_weights(settings: list[str]) -> dict[str, int]:
    weights = {}
    for setting in settings:
        name, _, value = setting.partition("=")
        name = name.strip().replace("-", "_")
        if name not in fields_dict(Weights):
            raise InputError(f"--weight {setting}: the name must be one of {_WEIGHT_NAMES}")
        try:
            weights[name] = int(value)
        except ValueError:
            raise InputError(f"--weight {setting}: needs a whole number, as in {name}=100") from None
    return weights


def _plan(
    control: Control,
    scenario: Scenario,
    options: dict[str, Any],
    *,
    output: Path | None = None,
    as_json: bool = False,
) -> None:
    with stop_on_interrupt(control):
        with watching(control):
            result = _search(control, scenario, options)
        written, warnings = None, []
        if options.get("best_effort") and result.plan is None:
            emit(sys.stderr, "warning: no plan was found for any part of the scenario either")
        try:
            if output is not None and result.plan is not None:
                formats.write(result.plan, output, scenario=scenario)
                written, warnings = output, formats.caveats(result.plan, scenario)
        finally:
            # A disk that has filled up during the search must not cost the planner the answer too.
            if as_json:
                emit(sys.stdout, payload.of_result(scenario, result, written, warnings))
            else:
                display.show_result(scenario, result, written)
        emit(sys.stderr, *(f"warning: {warning}" for warning in warnings))
    raise typer.Exit(exits.OF_STATUS[result.status])


def _search(control: Control, scenario: Scenario, options: dict[str, Any]) -> Result[Plan]:
    if result := result_if_stopped(control):
        return result
    from cpshunt.passenger.solve import solve_under

    try:
        return solve_under(control, scenario, **options)
    except (EOFError, BrokenPipeError) as error:
        # typer would swallow these and exit 1, which means that no plan exists.
        raise InternalError("the search broke off") from error
