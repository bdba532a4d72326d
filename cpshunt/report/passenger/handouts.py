"""The tables that are printed and handed out: the work lists, the morning sheets and the whole plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats import work_lists
from cpshunt.passenger.formats.sheets import morning
from cpshunt.passenger.formats.wording import HEADINGS, local_clock, named, plan_title
from cpshunt.passenger.replay import in_order
from cpshunt.report.page import Line, Table
from cpshunt.report.passenger.wording import Wording


def handouts(
    scenario: Scenario,
    plan: Plan,
    lists: Mapping[str, Sequence[work_lists.Entry]],
    wording: Wording,
    warning: str,
) -> Iterator[Table]:
    """`lists` are the work lists by owner. A `warning` about the plan goes on every sheet."""
    about, local = plan_title(scenario, plan) + (f". {warning}" if warning else ""), local_clock(scenario)
    on_site = about if local(scenario.end) == clock(scenario.end) else f"{about}. Times are local"
    for owner, entries in lists.items():
        lines = [
            Line(e.cells(local), e.units, e.start, bool(e.action and wording.is_waiting(e.action, e.start)))
            for e in entries
        ]
        yield _table(work_lists.HEADER, lines, f"Work list of {owner}", on_site)
    unit = morning.HEADER.index("unit")
    for snapshot in morning.snapshots(scenario, plan, morning.morning_times(scenario, plan)):
        lines = [
            Line(row, (row[unit],) if snapshot.tracks[row[0]] else (), snapshot.time)
            for row in morning.rows(scenario, snapshot)
        ]
        yield _table(morning.HEADER, lines, f"Morning sheet: the yard at {local(snapshot.time)}", on_site)
    yield Table(
        (*HEADINGS, "Why"), _journal(scenario, plan, wording), "The whole plan", journal=True, sheet=about
    )


def _table(header: Sequence[str], lines: Sequence[Line], title: str, sheet: str) -> Table:
    """A handout, without the columns that are empty throughout."""
    kept = [n for n in range(len(header)) if any(line.cells[n] for line in lines)]
    lines = [evolve(line, cells=[line.cells[n] for n in kept]) for line in lines]
    return Table([header[n].capitalize() for n in kept], lines, title, sheet=sheet)


def _journal(scenario: Scenario, plan: Plan, wording: Wording) -> list[Line]:
    start, standing = scenario.start, []
    for train in scenario.initial:
        units = tuple(unit.name for unit in train.units)
        standing.append(
            Line((clock(start), "", named(units), train.track, "stands in the yard", ""), units, start)
        )
    lines = (line for action in in_order(plan.actions) for line in wording.lines(action))
    return standing + sorted(lines, key=lambda line: line.time or 0)
