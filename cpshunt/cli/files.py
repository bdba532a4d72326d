"""The commands that make and convert files."""

from __future__ import annotations

import json
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cpshunt.cli.inputs import ScenarioFile, YardFile
from cpshunt.cli.options import new_app
from cpshunt.cli.streams import emit
from cpshunt.errors import InputError
from cpshunt.file_kinds import KINDS
from cpshunt.io.files import check_targets, write_file, write_files
from cpshunt.io.tables import split_sheet
from cpshunt.passenger import formats
from cpshunt.passenger.formats import outputs
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.passenger.formats.starter import write_project

app = new_app()


class Format(StrEnum):
    CPSHUNT = "cpshunt"
    ROBUST_RAIL = "robust-rail"


FileKind = StrEnum("FileKind", {kind: kind for kind in KINDS})  # type: ignore[misc]
_SCENARIO = FileKind("scenario")


@app.command()
def new(folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="It is made if need be.")]) -> None:
    """Write a small commented project to start from."""
    written = write_project(folder)
    command = shlex.join(["cpshunt", "solve", written[0].as_posix(), "-o", (folder / "plan.xlsx").as_posix()])
    emit(sys.stdout, *(f"Wrote {path}" for path in written), f"Plan it with: {command}")


@app.command()
def convert(
    scenario_file: ScenarioFile,
    yard: YardFile = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The new scenario.")
    ] = None,
    to: Annotated[
        Format | None, typer.Option(help="By default the other format; ours if FILE ends in .yaml.")
    ] = None,
    yard_output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The new yard. By default ours is in the scenario, and theirs beside it."
        ),
    ] = None,
    plan: Annotated[Path | None, typer.Option("--plan", metavar="PLAN", help="A plan to convert.")] = None,
    plan_output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The new plan: .csv, .xlsx, or like the new scenario.")
    ] = None,
    work_lists: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plan's work lists: .csv or .xlsx.")
    ] = None,
) -> None:
    """Convert between our files, Robust Rail's and tables.

    It says what cannot be carried over.
    """
    if not (output or plan):
        raise InputError("name the new scenario with -o, or a plan to convert with --plan")
    if bool(plan) != bool(plan_output or work_lists):
        raise InputError("--plan goes with --plan-output or --work-lists, and those with --plan")
    if not output and (to or yard_output):
        raise InputError("--to and --yard-output go with -o")
    scenario = formats.read(scenario_file, yard=yard)
    origin = origin_of(scenario)
    made = outputs.Conversion({}, [], origin.robust_rail)
    if output:
        theirs = None if to is None else to is Format.ROBUST_RAIL
        made = outputs.convert(scenario, output, yard_output, robust_rail=theirs)
    contents: list[tuple[Path, str | bytes]] = [*made.files.items()]
    if plan:
        actions = formats.read(plan, scenario=scenario)
        if plan_output:
            contents.append((plan_output, outputs.plan_content(actions, scenario, plan_output, made.ids)))
        if work_lists:
            contents.append((work_lists, outputs.work_lists_content(actions, scenario, work_lists)))
    check_targets([path for path, _ in contents], [*origin.inputs, *([split_sheet(plan)[0]] if plan else [])])
    write_files(dict(contents))
    emit(sys.stdout, *(f"Wrote {path}" for path, _ in contents))
    if made.losses:
        emit(sys.stdout, "Not carried over:", *(f"  {loss}" for loss in made.losses))


@app.command()
def schema(
    kind: Annotated[FileKind, typer.Argument(help="The kind of file.")] = _SCENARIO,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write it here.")
    ] = None,
) -> None:
    """Print the JSON Schema of a kind of file, for editors."""
    from cpshunt.freight.formats import keys as freight
    from cpshunt.passenger.formats.native import facts, keys, plan
    from cpshunt.study.formats import keys as study

    text = json.dumps(
        {**keys.SCHEMAS, **plan.SCHEMAS, **facts.SCHEMAS, **freight.SCHEMAS, **study.SCHEMAS}[kind], indent=2
    )
    if output:
        write_file(output, text + "\n")
    else:
        emit(sys.stdout, text)
