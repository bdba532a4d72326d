"""A valid plan as a table, with one line for each thing that happens."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cpshunt.clock import span
from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Service, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.formats.wording import ActionWording, cells

_SLOW_SECONDS = 600
"""A move that lasts so much longer than its drive gets a remark, as the train waits on its way."""


class _Line(NamedTuple):
    """One thing that happens. Its `style` is bold if it concerns the main line."""

    start: int
    end: int
    units: tuple[str, ...]
    track: str
    event: str
    style: str = ""


def rows(scenario: Scenario, plan: Plan) -> list[tuple[tuple[str, ...], str]]:
    """The cells and the style of each line, in order of time."""
    wording, events = ActionWording(scenario), []
    for a in plan.actions:
        style = "bold" if isinstance(a, Arrive | Depart) else ""
        events.append(_Line(a.start, a.end, a.units, a.track, _event(scenario, wording, a), style))
    events += _disruptions(scenario, plan)
    lines = [*_standing(scenario), *sorted(events, key=lambda line: (line.start, line.end))]
    return [(cells(*line[:-1]), line.style) for line in lines]


def _standing(scenario: Scenario) -> Iterator[_Line]:
    offsets = scenario.initial_offsets() if scenario.rules.positions else {}
    for train in scenario.initial:
        event = "stands in the yard" + (_place(offsets[train.name]) if offsets else "")
        yield _Line(scenario.start, scenario.start, tuple(u.name for u in train.units), train.track, event)


def _disruptions(scenario: Scenario, plan: Plan) -> Iterator[_Line]:
    for departure in scenario.departures:
        if departure.name in plan.cancelled:
            event = f"departure {departure.name} is cancelled"
            yield _Line(departure.time, departure.time, (), departure.track, event, "bold")
    delays = dict(plan.delays)
    for train in scenario.passing:
        if delay := delays.get(train.name):
            time = delay + min((use.start for use in train.uses), default=scenario.start)
            yield _Line(time, time, (), "", f"{train.name} passes {span(delay)} late", "bold")


def _event(scenario: Scenario, wording: ActionWording, action: Action) -> str:
    text = wording.predicate(action)
    match action:
        case Service():
            text = text.removeprefix("gets ")
        case Shift():
            text = "is shifted"  # Its place follows, as for any action.
        case Move():
            seconds = driving_seconds(scenario.yard, (action.track, *action.path))
            if action.end - action.start >= seconds + _SLOW_SECONDS:
                text += f", slowly (the drive takes {span(seconds)})"
    crew = f", with {action.crew}" if action.crew else ""
    return text + crew + ("" if action.offset is None else _place(millimetres(action.offset)))


def _place(offset: int) -> str:
    return f", {metres(offset)} from the A end"
