"""Reading and writing files. Formats are recognised by their content."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import overload

from cpshunt.io import files
from cpshunt.passenger.data.facts import Fact
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats import loading, outputs
from cpshunt.passenger.formats.native import write as native
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.passenger.formats.robust_rail.caveats import evaluator_caveats

_Path = str | PathLike[str]


@overload
def read(path: _Path, *, yard: _Path | None = None) -> Scenario: ...
@overload
def read(path: _Path, *, scenario: Scenario) -> Plan: ...
def read(path: _Path, *, yard: _Path | None = None, scenario: Scenario | None = None) -> Scenario | Plan:
    """Read a scenario or, given the `scenario` that it is for, a plan.

    `yard` is the file of the yard or Robust Rail location; it replaces the yard that the scenario names.
    Raises InputError with the file, place and cause of each fault.
    """
    if scenario is None:
        return loading.load_scenario(Path(path), None if yard is None else Path(yard))
    if yard is not None:
        raise TypeError("pass `yard` to read a scenario, or `scenario` to read a plan, but not both")
    return loading.load_plan(Path(path), scenario)


def read_earlier(path: _Path, scenario: Scenario) -> Plan:
    """Read a plan that was made before the scenario changed, so that names which it lacks are no fault."""
    return loading.load_plan(Path(path), scenario, is_earlier=True)


def read_facts(path: _Path, *, scenario: Scenario) -> tuple[Fact, ...]:
    """Read what has happened otherwise than planned, from a file or a table. Raises InputError as `read`."""
    from cpshunt.passenger.formats.native.facts import load_facts

    return load_facts(Path(path), scenario)


def write(plan: Plan, path: _Path, *, scenario: Scenario) -> None:
    """Write a plan: a table if the path ends in .csv or .xlsx, and else in the format of its scenario.

    Ours is JSON if the path ends in .json, and else YAML. A workbook holds the staff's sheets as well.
    The file is replaced in one step. Raises InputError if it cannot be, or is one of the scenario's own.
    """
    content = outputs.plan_content(plan, scenario, Path(path), origin_of(scenario).robust_rail)
    files.write_file(Path(path), content, origin_of(scenario).inputs)


def write_work_lists(plan: Plan, path: _Path, *, scenario: Scenario) -> None:
    """Write what each driver, crew and facility does: a sheet for each in .xlsx, or one table in .csv.

    A workbook holds the morning sheet as well. Raises InputError as `write` does.
    """
    content = outputs.work_lists_content(plan, scenario, Path(path))
    files.write_file(Path(path), content, origin_of(scenario).inputs)


def write_scenario(scenario: Scenario, path: _Path, *, yard: _Path | None = None, comment: str = "") -> None:
    """Write a scenario in our format, so that `read` gives an equal one. JSON if the path ends in .json.

    With `yard`, the yard goes to that file, which the scenario names. YAML begins with the `comment`.
    Raises InputError if the scenario is faulty, or a file cannot be written or is one of its own.
    """
    texts = native.scenario_files(scenario, Path(path), None if yard is None else Path(yard), comment)
    files.write_files(texts, origin_of(scenario).inputs)


def caveats(plan: Plan, scenario: Scenario) -> list[str]:
    """Warnings where a right plan would trip a known defect of the Robust Rail evaluator."""
    ids = origin_of(scenario).robust_rail
    return evaluator_caveats(plan, scenario, ids) if ids else []
