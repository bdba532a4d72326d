"""The work lists and morning sheets as tables, in local time."""

from __future__ import annotations

from cpshunt.io.tables.writing import Rows, Sheet
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import unrolled
from cpshunt.passenger.formats import work_lists
from cpshunt.passenger.formats.sheets import morning
from cpshunt.passenger.formats.sheets.notes import Notes
from cpshunt.passenger.formats.wording import local_clock, plan_title

NO_WORK = Sheet("No work", [work_lists.HEADER])


def one_table(plan: Plan, scenario: Scenario) -> Rows:
    """All the work lists, with the owner of each row in a first column."""
    rows = [(name, *row) for name, rows in _work_rows(plan, scenario).items() for row in rows]
    return [("for", *work_lists.HEADER), *rows]


def sheets_of(plan: Plan, scenario: Scenario) -> list[Sheet]:
    """The work lists, and then a morning sheet for each day."""
    about, local = plan_title(scenario, plan), local_clock(scenario)
    sheets = [
        Sheet(name, [work_lists.HEADER, *rows], about, title=f"Work list of {name}")
        for name, rows in _work_rows(plan, scenario).items()
    ]
    scenario, plan = unrolled(scenario, plan)
    for snapshot in morning.snapshots(scenario, plan, morning.morning_times(scenario, plan)):
        rows = [morning.HEADER, *morning.rows(scenario, snapshot)]
        time = local(snapshot.time)
        name = f"Morning {time.replace(':', '.')}"  # the name of a sheet cannot have a colon
        sheets.append(Sheet(name, rows, about, title=f"Morning sheet: the yard at {time}"))
    return sheets


def _work_rows(plan: Plan, scenario: Scenario) -> dict[str, list[tuple[str, ...]]]:
    local = local_clock(scenario)
    scenario, plan = unrolled(scenario, plan)
    lists = work_lists.work_lists(scenario, plan, Notes(scenario, plan, local))
    return {owner: [entry.cells(local) for entry in entries] for owner, entries in lists.items()}
