"""A plan as a table: one row for each action, cancelled departure and delayed passing train."""

from __future__ import annotations

from pathlib import Path

from attrs import evolve

from cpshunt.io import cells, lists
from cpshunt.io.node import Node, Reading
from cpshunt.io.shape import Context
from cpshunt.io.tables import Columns, durations, read_table
from cpshunt.io.values import duration
from cpshunt.passenger.data.plan import Action, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.native.plan import ACTIONS, plan_entries, read_action

SHEET = "Plan"

_COLUMNS = Columns(
    SHEET,
    ("start", "end", "action", "units", "track"),
    ("path", "parts", "task", "by", "crew", "offset", "departure", "passing", "delay"),
    units={"offset": ["m"], "delay": durations.UNITS},
    numeric=("offset", "delay"),
    strict=True,
    fallbacks={"date": cells.DATE},
    times={"start": cells.DATE, "end": cells.DATE},
    lists=("units", "path", "parts"),
)
_KINDS = {"start": cells.TIME, "end": cells.TIME, "offset": cells.LENGTH, "delay": cells.DURATION}
_CANCEL, _DELAY = "cancel", "delay"
_ROWS = {
    **{name: shape.names for name, shape in ACTIONS.items()},
    _CANCEL: ("action", "departure"),
    _DELAY: ("action", "passing", "delay"),
}


def plan_rows(plan: Plan, scenario: Scenario) -> list[list[object]]:
    """The rows of a plan's table, header first. A column that no row needs is left out."""
    entries = plan_entries(plan, scenario)
    rows = [{key: _cell(key, value) for key, value in action.items()} for action in entries["actions"]]
    rows += [{"action": _CANCEL, "departure": name} for name in plan.cancelled]
    rows += [
        {"action": _DELAY, "passing": name, "delay": text} for name, text in entries.get("delays", {}).items()
    ]
    header = [*_COLUMNS.required, *(name for name in _COLUMNS.optional if any(name in row for row in rows))]
    return [[*header], *([row.get(name) for name in header] for row in rows)]


def _cell(key: str, value: object) -> object:
    if not isinstance(value, tuple | list):
        return value
    if key == "parts":
        return " | ".join(map(lists.join_names, value))
    return lists.join_names(value, " > " if key == "path" else " + ")


def read_plan_table(path: Path, context: Context, reading: Reading) -> Plan:
    table = read_table(path, _COLUMNS, context.horizon.calendar.conventions)
    actions: list[Action | None] = []
    cancelled, delays = [], {}
    for row in cells.row_nodes(table, _KINDS, context.horizon, reading):
        if (kind := row["action"].choice("action", _ROWS)) is None:
            continue
        unused = [column for column, _ in row.entries() if column not in _ROWS[kind]]
        for column in unused:
            row[column].fault(f"must be empty for the action '{kind}'")
        if kind == _CANCEL:
            cancelled.append(row["departure"].choice("departure", context.known["departure"]) or "")
        elif kind == _DELAY:
            name = row["passing"].choice("passing train", context.known["passing train"])
            if name in delays:
                row["passing"].fault(f"'{name}' appears twice")
            elif name:
                delays[name] = duration(row["delay"])
        else:
            actions.append(read_action(_with_parts(row.without(*unused)), context))
    return Plan(
        actions=tuple(filter(None, actions)), cancelled=tuple(cancelled), delays=tuple(delays.items())
    )


def _with_parts(row: Node) -> Node:
    if not (isinstance(row.value, dict) and row.has("parts")):
        return row
    return evolve(row, value={**row.value, "parts": lists.split_groups(row["parts"].scalar())})
