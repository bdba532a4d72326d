"""The load and the work list of each driver, crew and facility."""

from __future__ import annotations

from cpshunt.clock import gaps
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.wording import HEADINGS, named
from cpshunt.passenger.formats.work_lists import Roster
from cpshunt.report.colours import STRIPED, Look
from cpshunt.report.page import Table
from cpshunt.report.passenger.wording import Wording
from cpshunt.report.timeline import Bar, Row, packed

_OFF_DUTY = Look("off duty", STRIPED)


def load(roster: Roster, scenario: Scenario, wording: Wording) -> Row:
    bars = packed(
        Bar(
            a.start,
            a.end,
            wording.look(a),
            label=named(a.units),
            tip=wording.sentence(a),
            who=a.units,
            label_after=True,
        )
        for a in roster.duties
    )
    off_duty = [] if roster.hours is None else gaps(roster.hours, scenario.start, scenario.end)
    on_duty = scenario.end - scenario.start - sum(end - start for start, end in off_duty)
    busy = sum(max(0, action.end - action.start) for action in roster.duties)
    note = f"{busy / max(1, on_duty * roster.capacity):.0%} busy"
    note += f", of {roster.capacity} at once" if roster.capacity > 1 else ""
    return Row(roster.name, note, [*bars, *(Bar(start, end, _OFF_DUTY, None) for start, end in off_duty)])


def work_list(roster: Roster, wording: Wording) -> Table:
    return Table(HEADINGS, [wording.line(action) for action in roster.duties], roster.name)
