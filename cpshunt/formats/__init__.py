"""Reading and writing files. Formats are recognised by their content."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import overload

from cpshunt.formats import files, loading
from cpshunt.formats.native import plan as native_plan
from cpshunt.formats.native import write as native
from cpshunt.formats.native.text import file_text
from cpshunt.formats.origin import origin_of
from cpshunt.formats.robust_rail import write_plan as robust_rail_plan
from cpshunt.formats.robust_rail.caveats import evaluator_caveats
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.yard import Yard

__all__ = ["caveats", "ensure_writable", "read", "write", "write_scenario", "write_yard"]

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


def write(plan: Plan, path: _Path, *, scenario: Scenario) -> None:
    """Write a plan in the format of its scenario. Ours is JSON if the path ends in .json, and else YAML.

    The file is replaced in one step. Raises InputError if it cannot be, or is one of the scenario's own.
    """
    origin, path = origin_of(scenario), Path(path)
    if origin.robust_rail:
        text = robust_rail_plan.plan_text(plan, scenario, origin.robust_rail)
    else:
        text = file_text("plan", native_plan.plan_entries(plan, scenario), path)
    files.write_file(path, text, origin.inputs)


def write_scenario(scenario: Scenario, path: _Path, *, yard: _Path | None = None, comment: str = "") -> None:
    """Write a scenario in our format, so that `read` gives an equal one. JSON if the path ends in .json.

    With `yard`, the yard goes to that file, which the scenario names. YAML begins with the `comment`.
    Raises InputError if the scenario is faulty, or a file cannot be written or is one of its own.
    """
    texts = native.scenario_files(scenario, Path(path), None if yard is None else Path(yard), comment)
    files.write_files(texts, origin_of(scenario).inputs)


def write_yard(yard: Yard, path: _Path) -> None:
    """Write a yard alone in our format. The hours of its facilities are written with their days."""
    files.write_file(Path(path), native.yard_text(yard, Path(path)))


def ensure_writable(path: _Path, *, scenario: Scenario) -> None:
    """Raise InputError now if `write` would refuse this path after the search."""
    files.check_target(Path(path), origin_of(scenario).inputs)


def caveats(plan: Plan, scenario: Scenario) -> list[str]:
    """Warnings where a right plan would trip a known defect of the Robust Rail evaluator."""
    ids = origin_of(scenario).robust_rail
    return evaluator_caveats(plan, scenario, ids) if ids else []
