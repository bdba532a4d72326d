"""The commands that plan a passenger yard."""

from __future__ import annotations

import sys
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

import typer

from cpshunt import formats
from cpshunt.cli import exits, payload
from cpshunt.cli.inputs import Drivers, Preset, ScenarioFile, WeightSettings, YardFile, read_scenario
from cpshunt.cli.options import AsJson, First, Seed, TimeLimit, Workers, new_app, result_if_stopped
from cpshunt.cli.progress import stop_on_interrupt, watching
from cpshunt.cli.streams import emit
from cpshunt.engine.control import Control
from cpshunt.engine.result import Result
from cpshunt.errors import InternalError
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.scenario import Scenario

_TIME_LIMIT = 60
_DEMO_SECONDS = 5

app = new_app()

OutputFile = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="PLAN", help="Write the plan, in the format of the scenario."),
]
Exact = Annotated[
    bool, typer.Option("--exact", help="For tiny yards: go on until the plan is optimal, or none exists.")
]
BestEffort = Annotated[
    bool, typer.Option("--best-effort", help="If there is no plan, give one for as much as possible.")
]


@app.command()
def solve(
    context: typer.Context,
    scenario_file: ScenarioFile,
    yard: YardFile = None,
    output: OutputFile = None,
    first: First = False,
    drivers: Drivers = None,
    exact: Exact = False,
    best_effort: BestEffort = False,
    time_limit: TimeLimit = _TIME_LIMIT,
    workers: Workers = None,
    seed: Seed = 0,
    preset: Preset = None,
    weights: WeightSettings = None,
    as_json: AsJson = False,
) -> None:
    """Find a shunt plan. Ctrl-C keeps the best one so far.

    Exits 0 with a plan, 1 if none exists, 2 on bad input, and 3 if none was found.
    """
    scenario = read_scenario(scenario_file, yard, drivers=drivers, preset=preset, weights=weights)
    if output is not None:
        formats.ensure_writable(output, scenario=scenario)
    control = Control(time_limit, started=context.obj)
    options = {"workers": workers, "seed": seed, "first": first, "exact": exact, "best_effort": best_effort}
    _plan(control, scenario, options, output=output, as_json=as_json)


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
                from cpshunt.cli import display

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
