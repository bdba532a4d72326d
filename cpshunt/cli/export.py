"""The command that writes a CP-SAT model for any other CP-SAT to solve."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cpshunt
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
from cpshunt.cli.options import new_app
from cpshunt.cli.streams import emit
from cpshunt.errors import InputError
from cpshunt.io.files import check_targets, write_file
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.wording import counted

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

_SUFFIXES = (".pb", ".pbtxt")

app = new_app()

ModelFile = Annotated[
    Path, typer.Option("-o", "--output", metavar="MODEL.pb", help="A binary CpModelProto; text for .pbtxt.")
]


@app.command()
def export(
    scenario_file: ScenarioFile,
    output: ModelFile,
    yard: YardFile = None,
    stays: Annotated[
        int, typer.Option(metavar="N", min=1, help="The most stays of a train, and one more for each task.")
    ] = 4,
    routes: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="The most routes between two tracks; by default, all."),
    ] = None,
    drivers: Drivers = None,
    arrival_wait: ArrivalWait = None,
    departure_delay: DepartureDelay = None,
    preset: Preset = None,
    weights: WeightSettings = None,
) -> None:
    """Write the whole CP-SAT model. Its objective is the cost of the plan.

    The model has limits, so if it is infeasible, the scenario may still have a plan.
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
    write_model(
        lambda: cpshunt.Model(scenario, stays=stays, routes=routes).cp, output, origin_of(scenario).inputs
    )


def write_model(build: Callable[[], CpModel], path: Path, inputs: Sequence[Path]) -> None:
    """Build a model, but only if it can be written, and write it."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: the name of a model must end in .pb, or in .pbtxt for text")
    check_targets([path], inputs)
    cp = build()
    # OR-Tools can only write to a path, and does not do that in one step.
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{path.suffix.lower()}")
        if not cp.export_to_file(str(draft)):
            raise InputError(f"{path}: cannot write a draft of the model to {tempfile.gettempdir()}")
        write_file(path, draft.read_bytes(), inputs)
    sizes = counted(len(cp.proto.variables), "variable"), counted(len(cp.proto.constraints), "constraint")
    emit(sys.stdout, f"Wrote {path}: {' and '.join(sizes)}")
