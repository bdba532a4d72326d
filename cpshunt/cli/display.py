"""Results and verdicts as tables for people."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from attrs import evolve
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.segment import Segment, Segments
from rich.style import Style
from rich.table import Column, Table
from rich.text import Text

from cpshunt.cli import timetable
from cpshunt.cli.payload import Extras
from cpshunt.cli.streams import columns, printable, write
from cpshunt.clock import clock, span
from cpshunt.engine.result import Change, Effort, Omissions, Result, Status, Stop
from cpshunt.passenger.check import Verdict
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.native.keys import RULES
from cpshunt.wording import counted

STATUSES = {
    Status.OPTIMAL: ("green", "a checked plan, and no better one exists"),
    Status.FEASIBLE: ("green", "a checked plan"),
    Status.INFEASIBLE: ("red", "no plan exists"),
    Status.INFEASIBLE_WITHIN_LIMITS: ("yellow", "no plan exists within the limits of the model"),
    Status.UNKNOWN: ("yellow", "no plan was found, and one may still exist"),
}
_STOPS = {
    Stop.PROOF: "the answer was proved",
    Stop.MODEL_EXHAUSTED: "the model holds nothing better",
    Stop.FIRST_PLAN: "the first plan was asked for",
    Stop.STALL: "it had long stopped making progress",
    Stop.ITERATION_LIMIT: "it had done the iterations that were asked for",
    Stop.TIME_LIMIT: "the time limit was reached",
    Stop.INTERRUPT: "it was interrupted",
}
_ITEMS = {
    "skipped_task": "{} optional task[s] skipped",
    "cancelled_task": "{} task[s] cancelled",
    "cancelled_departure": "{} departure[s] cancelled",
    "late_minute": "{} minute[s] of late departures",
    "passing_delay_minute": "{} minute[s] of delay to passing trains",
    "changed_match": "{} unit[s] not in the planned departure",
    "overtime_minute": "{} minute[s] of overtime",
    "quiet_move": "{} move[s] in quiet hours",
    "unpreferred_stop": "{} stop[s] off the preferred tracks",
    "shift": "{} shift[s] along a track",
}
"""How to say what a weight is paid for, where its own name will not do."""
_UNWRAPPED = 10_000
_MOST_WRAPPED_ROWS = 400
"""A longer table is printed in plain columns, since wrapping its cells would take seconds."""

_Row = tuple[Sequence[str], str]  # cells, and their style


def show_result(
    scenario: Scenario, result: Result[Plan], extras: Extras, *, statistics: bool = False
) -> None:
    colour, meaning = STATUSES[result.status]
    if result.reason and result.reason.cause == "past":
        meaning = "no plan exists after what has happened"
    tables = []
    if result.plan is not None:
        tables.append(_table(timetable.rows(scenario, result.plan), timetable.HEADINGS))
    if result.changes:
        tables.append(_changes(result.changes))
    if statistics:
        tables.append(_statistics(result.statistics))
    facts = [*_assumed(result.assumed), *_reason(result), *_about_plan(scenario, result)]
    if extras.late_chance is not None:
        facts.append(("Risk", f"a departure is late in {extras.late_chance:.1%} of simulated runs"))
    facts += [_search(result), _rules(scenario)]
    if result.status is Status.UNKNOWN and result.stopped_by is Stop.TIME_LIMIT:
        facts.append(("Try", "a longer --time-limit, or another --seed"))
    facts += [("" if index else "Written", str(path)) for index, path in enumerate(extras.written)]
    status = (("Status", f"{result.status}: {meaning}"), f"bold {colour}")
    _print(*tables, _table([status, *((fact, "") for fact in facts)]))


def _about_plan(scenario: Scenario, result: Result[Plan]) -> list[tuple[str, str]]:
    if result.plan is None:
        return []
    facts = [] if result.changes is None else [_extent(scenario, result.changes)]
    facts += _omissions(result.omitted) if result.omitted else _costs(scenario, result.plan)
    if result.bound and result.objective and result.status is Status.FEASIBLE:
        gap = 1 - result.bound / result.objective
        facts.append(("Bound", f"no plan costs less than {result.bound}; the gap is {gap:.0%}"))
    return facts


def how_it_stopped(result: Result[Any]) -> str:
    return f"stopped after {result.seconds:.1f} s because {_STOPS[result.stopped_by]}"


def _search(result: Result[Plan]) -> tuple[str, str]:
    if result.changes == () and result.stopped_by is Stop.PROOF and not result.omitted:
        return "Search", "none was needed: the earlier plan is valid"
    search = how_it_stopped(result)
    if result.first_plan_seconds is not None:
        search = f"first plan after {result.first_plan_seconds:.1f} s; {search}"
    return "Search", search


def show_verdict(scenario: Scenario, plan: Plan, verdict: Verdict) -> None:
    if verdict.valid:
        facts = [*_assumed(verdict.assumed), *_costs(scenario, plan), _rules(scenario)]
        _print(_table([(("Verdict", "valid"), "bold green"), *((fact, "") for fact in facts)]))
        return
    rows = [((clock(v.time), v.rule, "+".join(v.units), v.track, v.text), "") for v in verdict.violations]
    headline = ("Verdict", f"invalid: {counted(len(rows), 'violation')}")
    _print(
        _table(rows, ("Time", "Rule", "Units", "Track", "Violation")),
        _table([(headline, "bold red"), *((f, "") for f in (*_assumed(verdict.assumed), _rules(scenario)))]),
    )


def show_state(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    time: int,
    assumed: Sequence[str],
    file: Path | None,
) -> None:
    facts = [("Time", clock(time)), *_assumed(assumed), *([("Written", str(file))] if file else [])]
    table = _table(((row, "") for row in rows), [heading.capitalize() for heading in headings])
    _print(table, _table((fact, "") for fact in facts))


def _assumed(sentences: Sequence[str]) -> list[tuple[str, str]]:
    return [("" if index else "Past", sentence) for index, sentence in enumerate(sentences)]


def _reason(result: Result[Plan]) -> list[tuple[str, str]]:
    reason = result.reason
    if reason is None:
        return []
    lines = [("Reason", reason.text)]
    if result.status is Status.INFEASIBLE:
        minimal = "minimal: the proof needs every one of its trains"
        lines.append(("Conflict", minimal if reason.minimal else "not known to be minimal"))
    return lines + ([("Remedy", reason.remedy)] if reason.remedy else [])


def _omissions(omitted: Omissions) -> list[tuple[str, str]]:
    items = [
        ("arrivals turned away", omitted.arrivals),
        ("departures cancelled", omitted.departures),
        ("tasks skipped", tuple(f"{task} on {unit}" for unit, task in omitted.tasks)),
        ("units that stay behind", omitted.units),
    ]
    lines = [("", f"{what}: {', '.join(names)}") for what, names in items if names]
    return [("Best effort", "the plan above is checked, but leaves this out"), *lines]


def _costs(scenario: Scenario, plan: Plan) -> list[tuple[str, str]]:
    """The total, and then each thing that the plan has any of."""
    work = tally(scenario, plan)
    costs, total = work.costs(scenario.weights), str(work.cost(scenario.weights))
    items = [
        ("", f"{costs.get(name, 0):>{len(total)}} for {_item(name, amount)}")
        for name, amount in work.amounts().items()
        if amount
    ]
    return [("Cost", f"{total} in all"), *items]


def _item(weight: str, amount: int) -> str:
    if weight == "driving_second":
        return f"{span(amount)} of driving"
    if weight not in _ITEMS:
        return counted(amount, weight.replace("_", " "))
    return _ITEMS[weight].format(amount).replace("[s]", "" if amount == 1 else "s")


def _rules(scenario: Scenario) -> tuple[str, str]:
    """Name the number of drivers, and whatever else differs from a plain service site.

    The phrase for each rule is the `summary` of its key.
    """
    rules, weights = scenario.rules, scenario.weights
    if weights.cancelled_departure is not None:  # the units of a cancelled departure stay behind
        rules = evolve(rules, units_may_remain=True)
    others = [
        (scenario.yard.throw_seconds, f"{span(scenario.yard.throw_seconds)} to throw a switch"),
        (scenario.yard.sections, counted(len(scenario.yard.sections), "section")),
        (scenario.closures, counted(len(scenario.closures), "closure")),
        (scenario.passing, counted(len(scenario.passing), "passing train")),
        (weights.late_minute is not None, f"departures may be {span(rules.most_late_seconds)} late"),
        (weights.cancelled_departure is not None, "departures may be cancelled"),
        (weights.cancelled_task is not None, "tasks may be cancelled"),
    ]
    drivers = "one driver" if rules.drivers == 1 else f"{rules.drivers} drivers"
    return "Rules", "; ".join([drivers, *RULES.summaries(rules), *(text for on, text in others if on)])


def _changes(changes: Sequence[Change]) -> RenderableType:
    rows = [((clock(c.time), c.kind, "+".join(c.units), c.text), "") for c in changes]
    return _table(rows, ("Time", "Change", "Units", "What happens"))


def _extent(scenario: Scenario, changes: Sequence[Change]) -> tuple[str, str]:
    if not changes:
        return "Changes", "none"
    units = {unit.name for unit in scenario.units}
    untouched = units - {unit for change in changes for unit in change.units}
    return "Changes", f"{len(changes)}; {len(untouched)} of {counted(len(units), 'unit')} do just as before"


def _statistics(efforts: Sequence[Effort]) -> RenderableType:
    rows = [
        ((e.neighbourhood, str(e.steps), str(e.improvements), str(e.gain), f"{e.seconds:.1f}"), "")
        for e in efforts
    ]
    return _table(rows, ("Neighbourhood", "Steps", "Improvements", "Gain", "Seconds"))


def _table(rows: Iterable[_Row], headings: Sequence[str] = ("", "")) -> RenderableType:
    """Plain columns unless a cell must be wrapped, as a table of rich's takes half a millisecond a row."""
    rows = list(rows)
    styled = [(headings, "underline"), *rows] if any(headings) else rows
    lines = columns(cells for cells, _ in styled)
    if len(rows) > _MOST_WRAPPED_ROWS or _fit(lines):
        styles = (Style.parse(style) for _, style in styled)
        return Segments(list(map(Segment, lines, styles)), new_lines=True)
    heads = (Column(heading, overflow="fold") for heading in headings)
    table = Table(*heads, box=None, pad_edge=False, show_header=any(headings), header_style="underline")
    for cells, style in rows:
        # Text, unlike str, is never read as markup.
        table.add_row(*(Text(printable(cell), style) for cell in cells))
    return table


def _fit(lines: Iterable[str]) -> bool:
    width = _width()
    return all("\n" not in line and cell_len(line) <= width for line in lines)


def _width() -> int:
    """Lines are wrapped on a terminal only: in a file or a pipe, each row is one line."""
    return Console(file=sys.stdout).width if sys.stdout and sys.stdout.isatty() else _UNWRAPPED


def _print(*tables: RenderableType) -> None:
    has_colour = Console(file=sys.stdout).color_system is not None
    buffer = io.StringIO()
    console = Console(file=buffer, force_terminal=has_colour, width=_width())
    for table in tables:
        console.print(table, crop=False)
        console.print()
    write(sys.stdout, "".join(f"{line.rstrip()}\n" for line in buffer.getvalue().rstrip().split("\n")))
