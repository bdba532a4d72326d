"""The sections of the page, for a plan or for a scenario by itself."""

from __future__ import annotations

from collections.abc import Sequence

from cpshunt.clock import clock
from cpshunt.engine.result import Omissions, Result
from cpshunt.passenger.check import Violation, check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.report import outcome
from cpshunt.report.page import Line, Page, Section, Table, numbered
from cpshunt.report.passenger import demand, staff, story
from cpshunt.report.passenger.blockings import blockings
from cpshunt.report.passenger.occupation import Occupation, track_rows
from cpshunt.report.passenger.traffic import Traffic
from cpshunt.report.passenger.wording import HEADINGS, Wording, named, period
from cpshunt.report.schematic.drawing import drawing
from cpshunt.report.schematic.layout import lay_out
from cpshunt.report.timeline import Link, Row, Timeline

_OCCUPATION = (
    "Each bar is a unit. Within a track they are in order, the A end at the top, and coupled units touch. "
    "A thin line joins the origin of a move to its destination."
)
_LOOSE = " The plan gives their order on a track; their exact places are for illustration."


def passenger_page(scenario: Scenario, plan: Plan | None, result: Result[Plan] | None) -> Page:
    validate(scenario)
    return _Contents(scenario, plan, result).page()


class _Contents:
    def __init__(self, scenario: Scenario, plan: Plan | None, result: Result[Plan] | None) -> None:
        self._scenario, self._plan, self._result = scenario, plan, result
        self._reason = result.reason if result else None
        self._omitted = result.omitted if result else None
        self._is_attempt = plan is None and bool(result and result.attempt and result.attempt.actions)
        if result and self._is_attempt:
            plan = self._plan = result.attempt
        # A best-effort plan was checked against the part that it serves, and an attempt lacks trains.
        self._is_partial = self._is_attempt or bool(self._omitted)
        self._faults = check(scenario, plan).violations if plan and not self._is_partial else ()
        self._wording = Wording(scenario)
        self._blockings = list(blockings(scenario, plan))
        self._spells = story.spells(scenario, plan) if plan else {}
        self._name = scenario.name or scenario.yard.name or "Shunt plan"

    def page(self) -> Page:
        scenario, plan, result = self._scenario, self._plan, self._result
        traffic = Traffic(scenario, layout := lay_out(scenario.yard), self._wording)
        data = traffic.data(self._spells, self._blockings, self._faults)
        looks = sorted(traffic.looks, key=lambda look: look.rank)
        picture = drawing(scenario, layout, looks, self._reason.tracks if self._reason else ())
        note = "Tracks and trains are to scale." + ("" if scenario.rules.positions or not plan else _LOOSE)
        main, sections = self._with_plan(plan) if plan else self._without_plan()
        return Page(
            title=self._name,
            headline=outcome.headline(result, planned=plan is not None, violations=len(self._faults)),
            facts=[*self._facts(), *outcome.bound_and_time(result)],
            main=main,
            troubles=[
                *outcome.violations(("Time", "Rule", "Track", "Violation"), list(map(_line, self._faults))),
                *outcome.conflict(result),
                *_omissions(self._omitted),
            ],
            sections=[
                Section("yard", "The yard", note, picture),
                *sections,
                *_changes(result),
                *outcome.search(result),
            ],
            cast=numbered(unit.name for unit in scenario.units),
            follows="unit",
            traffic=data if plan or self._blockings else None,
        )

    def _with_plan(self, plan: Plan) -> tuple[Timeline, list[Section]]:
        scenario, wording, rows = self._scenario, self._wording, self._track_rows()
        occupation = Occupation(scenario, rows, wording)
        occupation.add_plan(plan, self._spells)
        occupation.add_violations(self._faults)
        shown = [row for name, row in rows.items() if name or row.bars or row.marks]
        main = self._timeline("track occupation", shown, occupation.links)
        workers = staff.workers(scenario, plan)
        loads = [staff.load(worker, scenario, wording) for worker in workers]
        loads += [] if self._is_partial else demand.levels(scenario, plan.cancelled)
        lists = [staff.work_list(worker, wording) for worker in workers if worker.duties]
        lists += [self._journal(plan), demand.timetable(scenario, journal=False)]
        return main, [
            Section("occupation", "Track occupation", _OCCUPATION, timeline=main),
            Section("load", "Drivers, crews and facilities", timeline=self._timeline("load", loads)),
            Section("lists", "Work lists", tables=lists),
        ]

    def _without_plan(self) -> tuple[Timeline, list[Section]]:
        scenario, rows = self._scenario, self._track_rows()
        demand.mark_timetable(scenario, rows)
        used = [row for row in rows.values() if row.bars or row.marks or row.alarming]
        levels = [*demand.levels(scenario), *demand.work(scenario)]
        main = self._timeline("demand", [*demand.conflict_rows(scenario, self._reason), *used, *levels])
        tables = [demand.timetable(scenario, journal=True)]
        return main, [Section("demand", "Demand over time", timeline=main, tables=tables)]

    def _track_rows(self) -> dict[str, Row]:
        rows = track_rows(self._scenario, self._blockings)
        for track in filter(rows.__contains__, self._reason.tracks if self._reason else ()):
            rows[track].alarming = True
        return rows

    def _timeline(self, subject: str, rows: Sequence[Row], links: Sequence[Link] = ()) -> Timeline:
        start, end = self._scenario.start, self._scenario.end
        # What strays outside the period is shown, but a slip of the pen must not shrink the rest to nothing.
        stray = [time for a in (self._plan.actions if self._plan else ()) for time in (a.start, a.end)]
        times = [start, end, *(time for time in stray if 2 * start - end <= time <= 2 * end - start)]
        return Timeline(f"{self._name}: {subject}", min(times), max(*times, start + 60), rows, links)

    def _journal(self, plan: Plan) -> Table:
        start, lines = self._scenario.start, []
        for train in self._scenario.initial:
            units = tuple(unit.name for unit in train.units)
            lines.append(
                Line((clock(start), "", named(units), train.track, "stands in the yard"), units, start)
            )
        lines += map(self._wording.line, sorted(plan.actions, key=lambda action: (action.start, action.end)))
        return Table(HEADINGS, lines, "The whole plan", journal=True)

    def _facts(self) -> list[tuple[str, str]]:
        scenario = self._scenario
        facts = [
            ("Period", period(scenario.start, scenario.end)),
            ("Units", str(len(scenario.units))),
            ("Trains in and out", f"{len(scenario.arrivals)} and {len(scenario.departures)}"),
        ]
        if self._plan is None or self._faults or self._is_partial:
            return facts
        work = tally(scenario, self._plan)
        rare = {
            "Splits": work.splits,
            "Couplings": work.couplings,
            "Tasks left undone": work.skipped_tasks + work.cancelled_tasks,
            "Cancelled trains": work.cancelled_departures,
            "Minutes late": work.late_minutes,
            "Minutes of delay to others": work.passing_delay_minutes,
            "Minutes of overtime": work.overtime_minutes,
        }
        counts = {
            "Moves": work.moves,
            **{k: n for k, n in rare.items() if n},
            "Cost": work.cost(scenario.weights),
        }
        return facts + [(name, f"{count:,}") for name, count in counts.items()]


def _line(fault: Violation) -> Line:
    return Line((clock(fault.time), fault.rule, fault.track, fault.text), fault.units, fault.time)


def _changes(result: Result[Plan] | None) -> list[Section]:
    changes = result.changes if result else None
    lines = [Line((clock(c.time), c.kind, "+".join(c.units), c.text), c.units, c.time) for c in changes or ()]
    table = Table(("Time", "Change", "Units", "What happens"), lines)
    return [Section("changes", "Changes to the earlier plan", tables=[table])] if lines else []


def _omissions(omitted: Omissions | None) -> list[Section]:
    if omitted is None:
        return []
    parts = {
        "Arrivals": omitted.arrivals,
        "Departures": omitted.departures,
        "Tasks": tuple(f"{task} of {unit}" for unit, task in omitted.tasks),
        "Units that stay behind": omitted.units,
    }
    lines = [Line((what, ", ".join(names))) for what, names in parts.items() if names]
    return [Section("omitted", "Left out of this plan", tables=[Table((), lines)])]
