"""Turning a scenario of ours into Robust Rail's files, or theirs into ours, and its plans with it."""

from __future__ import annotations

from pathlib import Path

from attrs import frozen

from cpshunt.errors import InputError
from cpshunt.io.text import json_text
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.native.write import scenario_files
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.formats.robust_rail import losses
from cpshunt.passenger.formats.robust_rail.write_scenario import Export


@frozen
class Conversion:
    """The `files` to write, what they cannot carry over, and the `ids` to write a Robust Rail plan by."""

    files: dict[Path, str]
    losses: list[str]
    ids: RobustRailIds | None = None


def to_ours(scenario: Scenario, path: Path, yard: Path | None, *, from_robust_rail: bool) -> Conversion:
    lost = (
        losses.FROM_ROBUST_RAIL if from_robust_rail else ["comments and dates; tables are written in place"]
    )
    return Conversion(scenario_files(scenario, path, yard, ""), list(lost))


def to_robust_rail(scenario: Scenario, path: Path, location: Path | None) -> Conversion:
    location = location or path.parent / f"{path.stem}-location.json"
    for each in (path, location):
        if each.suffix.lower() != ".json":
            raise InputError(f"{each}: cannot be written: the name of a Robust Rail file ends in .json")
    if location == path:
        raise InputError(f"{path}: cannot hold both the scenario and its location")
    export = Export(scenario)
    files = {location: json_text(export.location), path: json_text(export.scenario)}
    return Conversion(files, losses.to_robust_rail(export), export.ids)
