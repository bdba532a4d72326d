"""The panels of the page, for a plan or for a scenario by itself."""

from __future__ import annotations

from collections.abc import Sequence

from cpshunt.clock import clock
from cpshunt.engine.result import Omissions, Result
from cpshunt.passenger.check import Violation, check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.data.visits import unrolled
from cpshunt.passenger.formats import work_lists
from cpshunt.passenger.formats.sheets.notes import Notes
from cpshunt.passenger.formats.wording import local_clock
from cpshunt.report import outcome
from cpshunt.report.page import Line, Page, Panel, Table, numbered, unused_tracks
from cpshunt.report.passenger import demand, site, staff
from cpshunt.report.passenger.animation import Animation
from cpshunt.report.passenger.blocked import blocked_periods, blocked_table
from cpshunt.report.passenger.handouts import handouts
from cpshunt.report.passenger.occupation import OccupationChart, track_rows
from cpshunt.report.passenger.segments import segments_by_unit
from cpshunt.report.passenger.wording import Wording, period
from cpshunt.report.schematic.drawing import Drawing
from cpshunt.report.timeline import Connector, Row, Timeline, without_unused

_OCCUPATION = (
    "Each bar is a unit. Within a track they are in order, the A end at the top, and coupled units touch. "
    "A thin line joins the origin of a move to its destination."
)
_NO_OFFSETS = "The plan gives the order of the trains on a track; their exact places are for illustration."


def passenger_page(scenario: Scenario, plan: Plan | None, result: Result[Plan] | None) -> Page:
    validate(scenario)
    scenario, visits = unrolled(scenario, plan or Plan(actions=()))
    return _Contents(scenario, plan and visits, result).page()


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
        self._violations = check(scenario, plan).violations if plan and not self._is_partial else ()
        self._wording = Wording(scenario, plan)
        self._blocked = list(blocked_periods(scenario, plan))
        self._segments = segments_by_unit(scenario, plan) if plan else {}
        self._name = scenario.name or scenario.yard.name or "Shunt plan"

    def page(self) -> Page:
        scenario, plan, result = self._scenario, self._plan, self._result
        animation = Animation(scenario, layout := site.layout_of(scenario.yard), self._wording)
        data = animation.data(self._segments, self._blocked, self._violations)
        looks = sorted(animation.looks, key=lambda look: look.rank)
        entries = {(train.track, train.side) for train in scenario.arrivals}
        exits = {(train.track, train.side) for train in scenario.departures}
        electric = any(unit.type.electric for unit in scenario.units)
        cut_off = {} if plan else site.cut_off(scenario.yard, entries, exits, electric=electric)
        conflict = self._reason.tracks if self._reason else ()
        marked_as = "in the conflict" if conflict else site.CUT_OFF
        used = {segment.stay.track for own in self._segments.values() for segment in own}
        drawing = Drawing(scenario.yard, layout, entries | exits, conflict or cut_off, marked_as, used)
        remark = "" if scenario.rules.positions or not plan else _NO_OFFSETS
        main, panels = self._with_plan(plan) if plan else self._without_plan()
        return Page(
            title=self._name,
            headline=outcome.headline(result, planned=plan is not None, violations=len(self._violations)),
            facts=[*self._facts(), *outcome.bound_and_time(result)],
            main=main,
            problem_panels=[
                *outcome.violations(
                    ("Time", "Rule", "Track", "Violation"), list(map(_line, self._violations))
                ),
                *outcome.conflict(result),
                *_omissions(self._omitted),
                *site.cut_off_panels(cut_off),
            ],
            panels=[
                site.yard_panel(drawing, looks, remark),
                *panels,
                *_changes(result),
                *outcome.search(result),
            ],
            numbering=numbered(unit.name for unit in scenario.units),
            follows="unit",
            animation=data if plan or self._blocked else None,
        )

    def _with_plan(self, plan: Plan) -> tuple[Timeline, list[Panel]]:
        scenario, wording, rows = self._scenario, self._wording, self._track_rows()
        occupation = OccupationChart(scenario, rows, wording)
        occupation.add_plan(plan, self._segments)
        occupation.add_violations(self._violations)
        shown, unused = without_unused([row for name, row in rows.items() if name or row.bars or row.marks])
        tables = [unused_tracks(unused), blocked_table(self._blocked)]
        main = self._timeline("track occupation", shown, occupation.connectors)
        notes = Notes(scenario, plan, local_clock(scenario))
        entries = work_lists.work_lists(scenario, plan, notes, sole_driver="Driver")
        rosters = work_lists.rosters(scenario, plan, sole_driver="Driver")
        loads = [staff.load(roster, entries[roster.name], scenario, wording) for roster in rosters]
        loads += [] if self._is_partial else demand.levels(scenario, plan.cancelled)
        warning = (
            "This plan is invalid" if self._violations else "This plan serves only a part" * self._is_partial
        )
        lists = [
            *handouts(scenario, plan, entries, wording, warning),
            demand.timetable(scenario, journal=False),
        ]
        return main, [
            Panel("occupation", "Track occupation", _OCCUPATION, timeline=main, tables=tables),
            Panel("load", "Drivers, crews and facilities", timeline=self._timeline("load", loads)),
            Panel("lists", "Work lists and sheets", tables=lists),
        ]

    def _without_plan(self) -> tuple[Timeline, list[Panel]]:
        scenario, rows = self._scenario, self._track_rows()
        demand.mark_timetable(scenario, rows)
        used = [row for row in rows.values() if row.bars or row.marks or row.alarming]
        levels = [*demand.levels(scenario), *demand.work(scenario)]
        main = self._timeline("demand", [*demand.conflict_rows(scenario, self._reason), *used, *levels])
        tables = [demand.timetable(scenario, journal=True), blocked_table(self._blocked)]
        return main, [Panel("demand", "Demand over time", timeline=main, tables=tables)]

    def _track_rows(self) -> dict[str, Row]:
        rows = track_rows(self._scenario, self._blocked)
        for track in filter(rows.__contains__, self._reason.tracks if self._reason else ()):
            rows[track].alarming = True
        return rows

    def _timeline(self, subject: str, rows: Sequence[Row], connectors: Sequence[Connector] = ()) -> Timeline:
        start, end = self._scenario.start, self._scenario.end
        # Times outside the period are shown, unless so far outside that the rest would shrink to nothing.
        stray = [time for a in (self._plan.actions if self._plan else ()) for time in (a.start, a.end)]
        times = [start, end, *(time for time in stray if 2 * start - end <= time <= 2 * end - start)]
        return Timeline(f"{self._name}: {subject}", min(times), max(*times, start + 60), rows, connectors)

    def _facts(self) -> list[tuple[str, str]]:
        scenario = self._scenario
        facts = [
            ("Period", period(scenario.start, scenario.end)),
            ("Units", str(len(scenario.units))),
            ("Trains in and out", f"{len(scenario.arrivals)} and {len(scenario.departures)}"),
        ]
        if self._plan is None or self._violations or self._is_partial:
            return facts
        work = tally(scenario, self._plan)
        rare = {
            "Splits": work.splits,
            "Couplings": work.couplings,
            "Tasks left undone": work.skipped_tasks + work.cancelled_tasks,
            "Cancelled trains": work.cancelled_departures,
            "Minutes of waiting": work.waiting_minutes,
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


def _line(violation: Violation) -> Line:
    return Line(
        (clock(violation.time), violation.rule, violation.track, violation.text),
        violation.units,
        violation.time,
    )


def _changes(result: Result[Plan] | None) -> list[Panel]:
    changes = result.changes if result else None
    lines = [Line((clock(c.time), c.kind, "+".join(c.units), c.text), c.units, c.time) for c in changes or ()]
    table = Table(("Time", "Change", "Units", "What happens"), lines)
    return [Panel("changes", "Changes to the earlier plan", tables=[table])] if lines else []


def _omissions(omitted: Omissions | None) -> list[Panel]:
    if omitted is None:
        return []
    lines = outcome.named_lines(
        ("Arrivals", "train", omitted.arrivals),
        ("Departures", "train", omitted.departures),
        ("Tasks", "task", [f"{task} of unit {unit}" for unit, task in omitted.tasks]),
        ("Staying behind", "unit", omitted.units),
    )
    return [Panel("omitted", "Left out of this plan", tables=[Table((), lines)])]
