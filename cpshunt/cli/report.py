"""The command that draws a plan, and `--report` for the commands that make one."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import evolve

import cpshunt
from cpshunt.cli.inputs import (
    ArrivalWait,
    DepartureDelay,
    Drivers,
    Preset,
    WeightSettings,
    YardFile,
    read_scenario,
)
from cpshunt.cli.options import DateOrder, Encoding, TimeZone, new_app
from cpshunt.cli.streams import emit
from cpshunt.clock import DAY
from cpshunt.errors import InputError
from cpshunt.io.files import check_targets
from cpshunt.io.node import Reading
from cpshunt.io.values import Horizon
from cpshunt.passenger import formats
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import faults
from cpshunt.passenger.data.yard import Yard
from cpshunt.passenger.formats.loading import load_yard
from cpshunt.passenger.formats.origin import origin_of

app = new_app()

ReportFile = Annotated[
    Path | None,
    typer.Option(
        "--report", metavar="PAGE.html", help="Draw the answer as one page; or .svg, its main chart."
    ),
]

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def check_outputs(*files: Path | None, page: Path | None, inputs: Iterable[Path]) -> None:
    """Raise InputError now for a file or page that could not be written later, or is among the `inputs`."""
    check_targets([*files, page], inputs)
    if page is not None:
        from cpshunt.report.api import wants_svg

        wants_svg(page)


@app.command()
def report(
    scenario_file: Annotated[
        Path,
        typer.Argument(
            metavar="SCENARIO", help="A passenger or freight scenario, a yard, or a depot's trains."
        ),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PAGE.html", help="The page; or .svg, its main chart.")
    ],
    plan_file: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan for it, by anyone, valid or not.")
    ] = None,
    yard: YardFile = None,
    drivers: Drivers = None,
    arrival_wait: ArrivalWait = None,
    departure_delay: DepartureDelay = None,
    preset: Preset = None,
    weights: WeightSettings = None,
    prove: Annotated[
        int,
        typer.Option(
            metavar="SECONDS", min=0, max=10**6, help="With no plan, seek a passenger conflict so long."
        ),
    ] = 5,
    tracks: Annotated[
        Path | None, typer.Option("--tracks", metavar="TRACKS", help="A depot's tracks.")
    ] = None,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    encoding: Encoding = None,
) -> None:
    """Draw a plan as one page that works offline. With no plan, draw the yard and the demand.

    Given only a yard, draw it with the tracks that cannot be reached or left.

    Exits 0 once the page is written, whatever it shows, and 2 on bad input.
    """
    from cpshunt.report import draw

    check_outputs(page=output, inputs=filter(None, (scenario_file, plan_file, yard, tracks)))
    scenario: Any
    plan: Any
    kind = _kind(scenario_file) if tracks is None else "depot"
    if kind == "yard":
        if (
            plan_file
            or yard
            or drivers
            or preset
            or weights
            or (arrival_wait, departure_delay) != (None, None)
        ):
            raise InputError(
                f"{scenario_file}: is a yard; a plan, and flags that change rules, need a scenario"
            )
        scenario, plan = _read_yard(scenario_file, output), None
    elif kind == "scenario":
        scenario = read_scenario(
            scenario_file,
            yard,
            drivers=drivers,
            arrival_wait=arrival_wait,
            departure_delay=departure_delay,
            preset=preset,
            weights=weights,
        )
        check_outputs(page=output, inputs=origin_of(scenario).inputs)
        plan = formats.read(plan_file, scenario=scenario) if plan_file else _conflict(scenario, prove)
    elif yard or drivers or preset or weights:
        raise InputError("--yard, --drivers, --preset and --weight are for passenger scenarios only")
    elif arrival_wait is not None or departure_delay is not None:
        raise InputError("--arrival-wait and --departure-delay are for passenger scenarios only")
    elif tracks is None:
        from cpshunt import freight

        scenario = freight.read(scenario_file)
        plan = plan_file and freight.read(plan_file, scenario=scenario)
    else:
        from cpshunt import depot

        conventions = {"date_order": date_order, "time_zone": time_zone, "encoding": encoding}
        scenario = depot.read(scenario_file, tracks=tracks, **conventions)
        plan = plan_file and depot.read(plan_file, depot=scenario, encoding=encoding)
    draw(scenario, plan).write(output)
    emit(sys.stdout, f"Wrote {output}")


def _kind(path: Path) -> str:
    """Whether a file is a yard or a freight scenario. Any other is read as a passenger scenario."""
    if path.suffix.lower().partition("#")[0] in _TABLES:
        raise InputError(f"{path}: is a table; for the trains of a depot, give its tracks too (--tracks)")
    root = Reading().open(path)
    if root.has("cpshunt"):
        return kind if (kind := root["cpshunt"].scalar()) in ("yard", "freight-scenario") else "scenario"
    return "yard" if root.has("trackParts") and not root.has("actions") else "scenario"


def _read_yard(path: Path, output: Path) -> Yard:
    reading = Reading()
    yard = load_yard(reading, path, Horizon(0, DAY))
    reading.validate(reading.open(path).made(Scenario(yard=yard, start=0, end=DAY)), faults)
    check_outputs(page=output, inputs=(document.path for document in reading.documents))
    return evolve(yard, name=yard.name or path.stem)


def _conflict(scenario: Scenario, seconds: int) -> cpshunt.Result[cpshunt.Plan] | None:
    """A proof that there is no plan, if one comes quickly."""
    result = cpshunt.solve(scenario, time_limit=seconds, first=True) if seconds else None
    if result and result.stopped_by is cpshunt.Stop.INTERRUPT:
        raise KeyboardInterrupt  # it was meant for the whole command
    return result if result and result.status is cpshunt.Status.INFEASIBLE else None
