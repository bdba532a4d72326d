"""A plan as a table: one row for each action, cancelled departure and delayed passing train."""

from __future__ import annotations

from pathlib import Path

from attrs import evolve

from cpshunt.clock import span
from cpshunt.io import cells, lists
from cpshunt.io.node import Node, Reading
from cpshunt.io.shape import Context
from cpshunt.io.tables import Columns, durations, read_table
from cpshunt.io.values import duration
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import unrolled
from cpshunt.passenger.formats.native.plan import ACTIONS, plan_entries, read_draft

SHEET = "Plan"

_NOTES = ("why", "waiting")
"""Columns that are worked out from the plan, for its readers. They are not read back."""
_ALWAYS_WRITTEN = ("start", "end", "action", "units", "track")
_OTHERS = ("path", "to", "parts", "task", "by", "crew", "offset", "departure", "passing", "delay", *_NOTES)
_COLUMNS = Columns(
    SHEET,
    ("start", "action", "units"),
    ("end", "track", *_OTHERS),
    units={"offset": ["m"], "delay": durations.UNITS},
    numeric=("offset", "delay"),
    strict=True,
    fallbacks={"date": cells.DATE, "destination": "to"},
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
    from cpshunt.passenger.formats.sheets.notes import Notes  # not needed before a plan is found

    entries = plan_entries(plan, scenario)
    rows = [{key: _cell(key, value) for key, value in action.items()} for action in entries["actions"]]
    scenario, plan = unrolled(scenario, plan)
    notes = Notes(scenario, plan)
    for row, action in zip(rows, plan.actions, strict=True):
        wait = notes.wait(action)
        waiting = wait and ": ".join(filter(None, (span(wait.end - wait.start), wait.cause)))
        row.update(
            (name, text) for name, text in zip(_NOTES, (notes.why(action), waiting), strict=True) if text
        )
    rows += [{"action": _CANCEL, "departure": name} for name in plan.cancelled]
    rows += [
        {"action": _DELAY, "passing": name, "delay": text} for name, text in entries.get("delays", {}).items()
    ]
    header = [*_ALWAYS_WRITTEN, *(name for name in _OTHERS if any(name in row for row in rows))]
    return [[*header], *([row.get(name) for name in header] for row in rows)]


def _cell(key: str, value: object) -> object:
    if not isinstance(value, tuple | list):
        return value
    if key == "parts":
        return " | ".join(map(lists.join_names, value))
    return lists.join_names(value, " > " if key == "path" else " + ")


def read_plan_table(
    path: Path, scenario: Scenario, context: Context, reading: Reading, *, is_earlier: bool = False
) -> Plan:
    from cpshunt.passenger.formats.native.completion import complete

    table = read_table(path, _COLUMNS, context.horizon.calendar.conventions)
    drafts, cancelled, delays = [], [], {}
    for noted in cells.row_nodes(table, _KINDS, context.horizon, reading):
        row = noted.without(*_NOTES)
        if not row.entries():  # the row of an action that was cleared, but for its notes
            continue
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
            drafts.append(read_draft(_with_parts(row.without(*unused)), context))
    plan = Plan(actions=(), cancelled=tuple(cancelled), delays=tuple(delays.items()))
    return complete(scenario, plan, list(filter(None, drafts)), is_earlier=is_earlier)


def _with_parts(row: Node) -> Node:
    if not (isinstance(row.value, dict) and row.has("parts")):
        return row
    return evolve(row, value={**row.value, "parts": lists.split_groups(row["parts"].scalar())})
