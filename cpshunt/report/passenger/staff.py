"""The load of each driver, crew and facility."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cpshunt.clock import gaps
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.sheets.working_day import BREAK, WALK
from cpshunt.passenger.formats.wording import named
from cpshunt.passenger.formats.work_lists import Entry, Roster
from cpshunt.report.colours import SAND, STRIPED, Look
from cpshunt.report.passenger.wording import Wording, period
from cpshunt.report.timeline import Bar, Row, packed

_OFF_DUTY = Look("off duty", STRIPED)
_BETWEEN_DUTIES = {WALK: Look("walking", SAND), BREAK: Look("break", "#bfe3d6")}


def load(roster: Roster, entries: Iterable[Entry], scenario: Scenario, wording: Wording) -> Row:
    """The row that shows the `entries` of a work list."""
    off_duty = [] if roster.hours is None else gaps(roster.hours, scenario.start, scenario.end)
    on_duty = scenario.end - scenario.start - sum(end - start for start, end in off_duty)
    busy = sum(max(0, action.end - action.start) for action in roster.duties)
    note = f"{busy / max(1, on_duty * roster.capacity):.0%} busy"
    note += f", of {roster.capacity} at once" if roster.capacity > 1 else ""
    bars = packed(_bars(entries, wording))
    return Row(roster.name, note, [*bars, *(Bar(start, end, _OFF_DUTY, None) for start, end in off_duty)])


def _bars(entries: Iterable[Entry], wording: Wording) -> Iterator[Bar]:
    for entry in entries:
        start, end, units = entry.start, entry.end, entry.units
        if entry.action:
            waiting = wording.is_waiting(entry.action, start)
            look, tip = wording.look(entry.action, waiting), wording.sentence(entry.action, waiting)
            yield Bar(start, end, look, label=named(units), tip=tip, who=units, label_after=True)
        elif entry.work in _BETWEEN_DUTIES:
            tip = f"{period(start, end)}: {entry.work}" + (f" to {entry.to}" if entry.to else "")
            yield Bar(start, end, _BETWEEN_DUTIES[entry.work], tip=tip)
