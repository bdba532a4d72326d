"""Reading and writing files. Formats are recognised by their content."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from attrs import evolve

from cpshunt.errors import InputError
from cpshunt.formats import files
from cpshunt.formats.node import Reading
from cpshunt.formats.origin import Origin
from cpshunt.formats.robust_rail import location, write_plan
from cpshunt.formats.robust_rail import scenario as rr_scenario
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.scenario import Scenario

__all__ = ["caveats", "ensure_writable", "read", "write"]

StrPath = str | PathLike[str]


def read(path: StrPath, *, yard: StrPath | None = None) -> Scenario:
    reading = Reading()
    root = reading.open(Path(path))
    if yard is None:
        raise InputError(f"{path}: a Robust Rail scenario needs its location file")
    found = rr_scenario.read_scenario(root, location.read_location(reading.open(Path(yard))))
    reading.validate(root.made(found))
    inputs = tuple(document.path.absolute() for document in reading.documents)
    return evolve(found, name=Path(path).stem, _origin=evolve(_origin(found), inputs=inputs))


def write(plan: Plan, path: StrPath, *, scenario: Scenario) -> None:
    origin = _origin(scenario)
    assert origin.robust_rail
    files.write_text(Path(path), write_plan.plan_text(plan, scenario, origin.robust_rail), origin.inputs)


def ensure_writable(path: StrPath, *, scenario: Scenario) -> None:
    files.check_target(Path(path), _origin(scenario).inputs)


def caveats(plan: Plan, scenario: Scenario) -> list[str]:
    return []


def _origin(scenario: Scenario) -> Origin:
    return scenario._origin if isinstance(scenario._origin, Origin) else Origin()
