"""Reading and writing freight scenarios and plans."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import overload

from cpshunt.errors import InputError
from cpshunt.freight.check import violations
from cpshunt.freight.data import Plan, Scenario
from cpshunt.freight.formats.plan import plan_text, read_plan
from cpshunt.freight.formats.scenario import read_scenario
from cpshunt.io.files import write_file

_Path = str | PathLike[str]


@overload
def read(path: _Path) -> Scenario: ...
@overload
def read(path: _Path, *, scenario: Scenario) -> Plan: ...
def read(path: _Path, *, scenario: Scenario | None = None) -> Scenario | Plan:
    """Read a scenario or, given the `scenario` that it is for, a plan.

    Raises InputError with the file, place and cause of each fault.
    """
    return read_scenario(Path(path)) if scenario is None else read_plan(Path(path))


def write(plan: Plan, path: _Path, *, scenario: Scenario) -> None:
    """Write a plan as JSON, in one step.

    Raises InputError if that fails, if the path is the scenario's own file, or if the plan is for another.
    """
    if misfits := [v.text for v in violations(scenario, plan) if v.rule == "numbering"]:
        raise InputError(*(f"{path}: cannot be written: {text}" for text in misfits))
    write_file(Path(path), plan_text(plan, scenario), inputs(scenario))


def inputs(scenario: Scenario) -> list[Path]:
    """The files that no output may replace."""
    return [scenario._source] if scenario._source else []
