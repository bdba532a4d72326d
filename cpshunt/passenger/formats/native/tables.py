"""The parts of a scenario that it may keep in tables."""

from __future__ import annotations

from cpshunt.errors import InputError
from cpshunt.io import cells
from cpshunt.io.node import Node
from cpshunt.io.tables import Columns, durations, read_table
from cpshunt.io.values import Horizon, named, named_file

_KINDS = {
    **dict.fromkeys(("time", "until", "earliest", "deadline", "no_move_from", "no_leave_from"), cells.TIME),
    **dict.fromkeys(("duration", "stand", "every", "most_delay"), cells.DURATION),
    **dict.fromkeys(("optional", "either_order", "own_driver"), cells.FLAG),
}
_DURATIONS = [column for column, kind in _KINDS.items() if kind is cells.DURATION]


def _columns(sheet: str, required: str, optional: str = "", **aliases: str) -> Columns:
    names = [*required.split(), *optional.split()]
    times = {name: cells.DATE for name in names if _KINDS.get(name) is cells.TIME}
    event = sheet.removesuffix("s")
    fallbacks = {**dict.fromkeys(("date", "day", f"{event} date"), cells.DATE), f"{event} time": "time"}
    return Columns(
        sheet,
        required.split(),
        optional.split(),
        aliases,
        units=dict.fromkeys(_DURATIONS, durations.UNITS),
        numeric=_DURATIONS,
        strict=True,
        fallbacks=fallbacks if times else {},
        times=times,
        lists=("units", "planned", "skills"),
    )


_TRAIN = {"name": "train", "unit": "units", "platform": "track"}
TABLES = {
    columns.sheet: columns
    for columns in (
        _columns("units", "unit type", "no_move_from no_leave_from", name="unit"),
        _columns("tasks", "unit task duration", "optional skills earliest deadline", skill="skills"),
        _columns(
            "arrivals", "train time track units", "stand own_driver returns days", arrival="time", **_TRAIN
        ),
        _columns(
            "departures",
            "train time track units",
            "either_order stand planned own_driver days",
            departure="time",
            **_TRAIN,
        ),
        _columns("passing", "train path time", "every until most_delay", name="train"),
    )
}


class ScenarioTables:
    """The rows of every table that a scenario names."""

    def __init__(self, root: Node, horizon: Horizon) -> None:
        self.root, self.rows = root, dict[str, list[Node]]()
        for key, columns in TABLES.items():
            if path := named_file(root[key]):
                try:
                    table = read_table(path, columns, horizon.calendar.conventions)
                    self.rows[key] = cells.row_nodes(table, _KINDS, horizon, root.reading)
                except InputError as error:
                    root.document.faults += error.faults
            elif key == "tasks" and root.has(key):
                root[key].expected("the path of a table; other tasks stand under their unit")
        if root["units"].scalar() and "units" not in self.rows:
            root.reading.stop_at_faults()  # every unit would be reported as unknown

    def entries(self, key: str) -> dict[str, Node]:
        """The entries under a key by name, whether they are in a table or written in place."""
        if not self.root[key].scalar():
            return named(self.root[key])
        column, found = TABLES[key].required[0], dict[str, Node]()
        for row in self.rows.get(key, ()):
            if (name := row[column].text()) in found:
                row[column].fault(f"'{name}' appears twice (first in {found[name].place})")
            elif name:
                found[name] = row.without(column)
        return found
