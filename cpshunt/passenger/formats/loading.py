"""Recognising the format of a file, and handing it to the reader for that format."""

from __future__ import annotations

import logging
from pathlib import Path

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.errors import InputError
from cpshunt.file_kinds import check_kind, kind_of
from cpshunt.io.node import Node, Reading
from cpshunt.io.tables import holds_table
from cpshunt.io.values import VERSION, Horizon, named_file
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import faults
from cpshunt.passenger.data.yard import Yard
from cpshunt.passenger.formats.native import plan as native_plan
from cpshunt.passenger.formats.native import scenario as native_scenario
from cpshunt.passenger.formats.native.horizon import read_horizon
from cpshunt.passenger.formats.native.plan_table import read_plan_table
from cpshunt.passenger.formats.native.tables import TABLES
from cpshunt.passenger.formats.native.yard import read_yard, read_yard_file
from cpshunt.passenger.formats.origin import Origin, origin_of
from cpshunt.passenger.formats.robust_rail import read_plan as robust_rail_plan
from cpshunt.passenger.formats.robust_rail import read_scenario as robust_rail_scenario
from cpshunt.passenger.formats.robust_rail.read_location import read_location
from cpshunt.wording import counted

# The keys that give a Robust Rail file away. Plans come first, as old ones have `trackParts` too.
_ROBUST_RAIL = {
    "plan": ("actions",),
    "yard": ("trackParts",),
    "scenario": ("in", "out", "inStanding", "outStanding", "trainUnitTypes", "endTime"),
}

_log = logging.getLogger("cpshunt")


def load_scenario(path: Path, yard: Path | None) -> Scenario:
    reading = Reading()
    root = _open(reading, path, "scenario")
    if _is_native(root):
        horizon = read_horizon(root)
        scenario = native_scenario.read_scenario(root, _native_yard(root, yard, horizon), horizon)
        origin = Origin(calendar=horizon.calendar, inputs=tuple(filter(None, [named_file(root["yard"])])))
    elif yard is None:
        raise InputError(
            f"{path}: a Robust Rail scenario needs its location file, given as the yard (--yard)"
        )
    elif _is_native(location := _open(reading, yard, "yard")):
        raise InputError(f"{yard}: is a cpshunt yard, but the Robust Rail scenario {path} needs a location")
    else:
        scenario = robust_rail_scenario.read_scenario(root, read_location(location))
        origin = origin_of(scenario)
    reading.validate(root.made(scenario), faults)
    if _is_native(root) and any(root[key].scalar() for key in TABLES):
        _log.info("Read %s: %s", path, _summary(scenario))
    inputs = (*(document.path for document in reading.documents), *origin.inputs)
    origin = evolve(origin, inputs=tuple(dict.fromkeys(file.absolute() for file in inputs)))
    return evolve(scenario, name=scenario.name or path.stem, _origin=origin)


def load_plan(path: Path, scenario: Scenario, *, is_earlier: bool = False) -> Plan:
    """Read a plan of any format. One that `is_earlier` than the scenario may have names which that lacks."""
    reading, context = Reading(), native_plan.plan_context(scenario, any_names=is_earlier)
    if holds_table(path):
        plan = read_plan_table(path, scenario, context, reading, is_earlier=is_earlier)
        reading.stop_at_faults()
        times = [time for action in plan.actions for time in (action.start, action.end)]
        _log.info("Read %s: %s%s", path, counted(len(plan.actions), "action"), _first_and_last(times))
    elif _is_native(root := _open(reading, path, "plan")):
        plan = native_plan.read_plan(root, scenario, context, is_earlier=is_earlier)
    elif ids := origin_of(scenario).robust_rail:
        plan = robust_rail_plan.read_plan(root, scenario, ids)
    else:
        raise InputError(f"{path}: is a Robust Rail plan, but its scenario is not from Robust Rail files")
    reading.stop_at_faults()
    return plan


def load_yard(reading: Reading, path: Path, horizon: Horizon) -> Yard:
    """Read a yard file of either format. Its faults may be left in `reading`."""
    root = _open(reading, path, "yard")
    return read_yard_file(root, horizon) if _is_native(root) else read_location(root).yard


def _summary(scenario: Scenario) -> str:
    """Count what was read, so that the user can see if a table was misread."""
    counts = {
        "arrival": len(scenario.arrivals),
        "departure": len(scenario.departures),
        **({"passing train": len(scenario.passing)} if scenario.passing else {}),
        "unit": len(scenario.units),
        "task": sum(len(unit.tasks) for unit in scenario.units),
    }
    times = [*(train.time for train in scenario.arrivals), *(train.time for train in scenario.departures)]
    return ", ".join(counted(number, noun) for noun, number in counts.items()) + _first_and_last(times)


def _first_and_last(times: list[int]) -> str:
    return f", from {clock(min(times))} to {clock(max(times))}" if times else ""


def _is_native(root: Node) -> bool:
    return root.has("cpshunt")


def _open(reading: Reading, path: Path, wanted: str) -> Node:
    """Parse a file, and check that it is of the kind `wanted`, in our format or in Robust Rail's."""
    root = reading.open(path)
    found = None
    if _is_native(root):
        found = kind_of(root)
    elif not root.has("version"):
        found = next((kind for kind, keys in _ROBUST_RAIL.items() if any(map(root.has, keys))), None)
    if found is None:
        raise InputError(
            f"{path}: is not a {wanted} of cpshunt or Robust Rail; "
            f"ours begin with the lines 'cpshunt: {wanted}' and 'version: {VERSION}'"
        )
    check_kind(root, found, wanted)
    return root


def _native_yard(scenario: Node, path: Path | None, horizon: Horizon) -> Yard:
    """Read the yard of a scenario of ours: from `path` if given, and else as the scenario says."""
    node, reading = scenario["yard"], scenario.reading
    if path is None and isinstance(node.value, dict):
        return read_yard(node, horizon)
    try:
        if source := path or named_file(node):
            return load_yard(reading, source, horizon)
        node.expected("a yard, or the path of its file")
    except InputError as error:
        scenario.document.faults += error.faults
    # Without the yard, every track would be reported as unknown.
    raise InputError(*dict.fromkeys(scenario.document.faults))
