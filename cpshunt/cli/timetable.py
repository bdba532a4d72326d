"""A valid plan as a table, with one line for each thing that happens."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cpshunt.clock import span
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Plan, Service, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import unrolled
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.formats import wording
from cpshunt.passenger.formats.sheets.notes import Notes

HEADINGS = (*wording.HEADINGS, "Why")


class _Line(NamedTuple):
    """One thing that happens. Its `style` is bold if it concerns the main line."""

    start: int
    end: int
    units: tuple[str, ...]
    track: str
    event: str
    why: str = ""
    style: str = ""


def rows(scenario: Scenario, plan: Plan) -> list[tuple[tuple[str, ...], str]]:
    """The cells and the style of each line, in order of time."""
    scenario, plan = unrolled(scenario, plan)
    words, notes = wording.ActionWording(scenario), Notes(scenario, plan)
    events = [line for action in plan.actions for line in _lines(words, notes, action)]
    events += _disruptions(scenario, plan)
    lines = [*_standing(scenario), *sorted(events, key=lambda line: (line.start, line.end))]
    return [((*wording.cells(*line[:-2]), line.why), line.style) for line in lines]


def _lines(words: wording.ActionWording, notes: Notes, action: Action) -> Iterator[_Line]:
    """The line of an action, and that of the wait at its end."""
    style = "bold" if isinstance(action, Arrive | Depart) else ""
    event, wait = _event(words, notes, action), notes.wait(action)
    line = _Line(action.start, action.end, action.units, action.track, event, notes.why(action), style)
    if wait and wait.has_line:
        yield line._replace(end=wait.start)
        yield _Line(
            wait.start, wait.end, action.units, wait.track, wait.text + notes.crew(action), wait.cause
        )
    else:
        yield line._replace(event=f"{event}; {wait.text}") if wait else line


def _standing(scenario: Scenario) -> Iterator[_Line]:
    offsets = scenario.initial_offsets() if scenario.rules.positions else {}
    for train in scenario.initial:
        event = "stands in the yard" + (_place(offsets[train.name]) if offsets else "")
        yield _Line(scenario.start, scenario.start, tuple(u.name for u in train.units), train.track, event)


def _disruptions(scenario: Scenario, plan: Plan) -> Iterator[_Line]:
    for departure in scenario.departures:
        if departure.name in plan.cancelled:
            event = f"departure {departure.name} is cancelled"
            yield _Line(departure.time, departure.time, (), departure.track, event, style="bold")
    delays = dict(plan.delays)
    for train in scenario.passing:
        if delay := delays.get(train.name):
            time = delay + min((use.start for use in train.uses), default=scenario.start)
            yield _Line(time, time, (), "", f"{train.name} passes {span(delay)} late", style="bold")


def _event(words: wording.ActionWording, notes: Notes, action: Action) -> str:
    text = words.predicate(action)
    match action:
        case Service():
            text = text.removeprefix("gets ")
        case Shift():
            text = "is shifted"  # Its place follows, as for any action.
    return text + notes.crew(action) + ("" if action.offset is None else _place(millimetres(action.offset)))


def _place(offset: int) -> str:
    return f", {metres(offset)} from the A end"
