"""Reading the controller's facts, from a file of ours or from a table."""

from __future__ import annotations

from pathlib import Path

from cpshunt.file_kinds import body_of
from cpshunt.io import cells
from cpshunt.io.node import Reading
from cpshunt.io.shape import FLAG, TIME, Context, Key, Shape, file_schema, name_of
from cpshunt.io.tables import Columns, holds_table, read_table
from cpshunt.io.values import Horizon
from cpshunt.passenger.data.facts import Fact
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.origin import origin_of

FACT = Shape(
    Fact,
    Key("unit", name_of("unit"), "The unit that it is about.", required=True),
    Key("track", name_of("track"), "Where its train stands."),
    Key("task", name_of("task"), "One of its tasks."),
    Key("done", FLAG, "Whether that task is done; yes if left out."),
    Key("time", TIME, "When this was so; now if left out."),
)
_FACTS = Key("facts", {"type": "array", "items": FACT.schema}, "What differs from the plan.", required=True)
SCHEMAS = {"facts": file_schema("facts", _FACTS)}

_COLUMNS = Columns(
    "Facts",
    ("unit",),
    ("track", "task", "done", "time"),
    {"road": "track", "units": "unit"},
    strict=True,
    fallbacks={"date": cells.DATE},
    times={"time": cells.DATE},
)


def load_facts(path: Path, scenario: Scenario) -> tuple[Fact, ...]:
    reading, horizon = Reading(), Horizon(scenario.start, scenario.end, origin_of(scenario).calendar)
    known = {"unit": {u.name for u in scenario.units}, "track": {t.name for t in scenario.yard.tracks}}
    known["task"] = {task.name for unit in scenario.units for task in unit.tasks}
    context = Context(horizon, dict(known))
    if holds_table(path):
        table = read_table(path, _COLUMNS, horizon.calendar.conventions)
        rows = cells.row_nodes(table, {"time": cells.TIME, "done": cells.FLAG}, horizon, reading)
    else:
        rows = body_of(reading.open(path), "facts").only("facts")["facts"].items(required=True)
    facts = tuple(FACT.read(row, context, _place=row.place) for row in rows)
    reading.stop_at_faults()
    return facts
