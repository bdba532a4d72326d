"""Choosing the form of an output by its suffix and by where its scenario came from."""

from __future__ import annotations

import logging
from pathlib import Path

from attrs import frozen

from cpshunt.errors import InputError
from cpshunt.io.tables import is_table, table_content, workbook_content
from cpshunt.io.tables.writing import Sheet, can_be_read_back
from cpshunt.io.text import file_text, json_text
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import has_returns
from cpshunt.passenger.formats.native import plan_table
from cpshunt.passenger.formats.native.plan import plan_entries
from cpshunt.passenger.formats.native.write import scenario_files
from cpshunt.passenger.formats.origin import RobustRailIds, origin_of
from cpshunt.passenger.formats.robust_rail import losses
from cpshunt.passenger.formats.robust_rail.write_plan import beyond_the_format, plan_text
from cpshunt.passenger.formats.robust_rail.write_scenario import Export
from cpshunt.passenger.formats.wording import plan_title

_INSTEAD = "write the plan as .csv or .xlsx, or first turn the scenario into ours with `cpshunt convert`"

_log = logging.getLogger("cpshunt")


def plan_content(plan: Plan, scenario: Scenario, path: Path, ids: RobustRailIds | None) -> str | bytes:
    """The content of a plan's file: a table if its suffix says so, else Robust Rail's given `ids`."""
    if _is_workbook(path):
        from cpshunt.passenger.formats.sheets import handouts  # most runs write none

        table = Sheet(plan_table.SHEET, plan_table.plan_rows(plan, scenario), plan_title(scenario, plan))
        if can_be_read_back(sheets := [table, *handouts.sheets_of(plan, scenario)]):
            return workbook_content(path, sheets)
        _log.warning("%s gets only the plan, or it would be too large to read; use --work-lists too", path)
        return workbook_content(path, [table])
    if is_table(path):
        return table_content(path, plan_table.plan_rows(plan, scenario))
    if ids is None:
        return file_text("plan", plan_entries(plan, scenario), path)
    if beyond := list(dict.fromkeys(beyond_the_format(plan, scenario, ids))):
        raise InputError(f"{path}: a Robust Rail plan cannot carry {', '.join(beyond)}; {_INSTEAD}")
    return plan_text(plan, scenario, ids)


def work_lists_content(plan: Plan, scenario: Scenario, path: Path) -> str | bytes:
    from cpshunt.passenger.formats.sheets import handouts

    check_suffix(scenario, path, work_lists=True)
    if _is_workbook(path):
        return workbook_content(path, handouts.sheets_of(plan, scenario) or [handouts.NO_WORK])
    return table_content(path, handouts.one_table(plan, scenario))


@frozen
class Conversion:
    """The `files` to write, what they cannot carry over, and the `ids` to write a Robust Rail plan by."""

    files: dict[Path, str]
    losses: list[str]
    ids: RobustRailIds | None = None


def convert(scenario: Scenario, path: Path, yard: Path | None, *, robust_rail: bool | None) -> Conversion:
    """The scenario as Robust Rail's files, or as ours. With None, one of ours becomes theirs in .json."""
    is_ours = origin_of(scenario).robust_rail is None
    if robust_rail or (robust_rail is None and is_ours and path.suffix.lower() == ".json"):
        return _to_robust_rail(scenario, path, yard)
    lost = ["comments and dates; tables are written in place"] if is_ours else losses.FROM_ROBUST_RAIL
    return Conversion(scenario_files(scenario, path, yard, ""), list(lost))


def _to_robust_rail(scenario: Scenario, path: Path, location: Path | None) -> Conversion:
    location = location or path.parent / f"{path.stem}-location.json"
    for each in (path, location):
        if each.suffix.lower() != ".json":
            raise InputError(f"{each}: cannot be written: the name of a Robust Rail file ends in .json")
    if location == path:
        raise InputError(f"{path}: cannot hold both the scenario and its location")
    if has_returns(scenario):
        raise InputError(f"{path}: in Robust Rail's format a unit cannot come twice")
    export = Export(scenario)
    files = {location: json_text(export.location), path: json_text(export.scenario)}
    return Conversion(files, losses.to_robust_rail(export), export.ids)


def check_suffix(scenario: Scenario, path: Path, *, work_lists: bool) -> None:
    """Refuse a type of file that cannot hold the scenario's plans, and warn of one that might not."""
    if is_table(path):
        return
    if work_lists:
        raise InputError(f"{path}: cannot be written: the name of work lists ends in .csv or .xlsx")
    if origin_of(scenario).robust_rail is None:
        return
    if scenario.rules.positions:
        raise InputError(f"{path}: a Robust Rail plan cannot carry positions along a track; {_INSTEAD}")
    if scenario.weights.cancelled_departure is not None:
        _log.warning("%s will not be written if a departure is cancelled; to be safe, %s", path, _INSTEAD)


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"
