"""A plan in a planner's words, one line for each thing that happens."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import frozen

from cpshunt.clock import clock, span
from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Shift, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import metres, millimetres

HEADINGS = ("Time", "Until", "Units", "Track", "What happens")
_SLOW_SECONDS = 600


@frozen
class Line:
    """One thing that happens. It is `timetabled` if it concerns the main line, and is then shown in bold."""

    start: int
    end: int
    units: tuple[str, ...]
    track: str
    event: str
    timetabled: bool = False

    @property
    def cells(self) -> tuple[str, ...]:
        until = clock(self.end) if self.end > self.start else ""
        return clock(self.start), until, "+".join(self.units), self.track, self.event


def lines(scenario: Scenario, plan: Plan) -> list[Line]:
    """The lines of a valid plan, in order of time."""
    events = [
        Line(
            a.start,
            a.end,
            a.units,
            a.track,
            _event(scenario, a) + _details(a),
            isinstance(a, Arrive | Depart),
        )
        for a in plan.actions
    ]
    events += _disruptions(scenario, plan)
    return [*_standing(scenario), *sorted(events, key=lambda line: (line.start, line.end))]


def _standing(scenario: Scenario) -> Iterator[Line]:
    offsets = scenario.initial_offsets() if scenario.rules.positions else {}
    for train in scenario.initial:
        event = "stands in the yard" + (_place(offsets[train.name]) if offsets else "")
        yield Line(scenario.start, scenario.start, tuple(u.name for u in train.units), train.track, event)


def _disruptions(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    for departure in scenario.departures:
        if departure.name in plan.cancelled:
            event = f"departure {departure.name} is cancelled"
            yield Line(departure.time, departure.time, (), departure.track, event, timetabled=True)
    delays = dict(plan.delays)
    for train in scenario.passing:
        if delay := delays.get(train.name):
            time = delay + min((use.start for use in train.uses), default=scenario.start)
            yield Line(time, time, (), "", f"{train.name} passes {span(delay)} late", timetabled=True)


def _event(scenario: Scenario, action: Action) -> str:
    match action:
        case Arrive():
            names = (a.name for a in scenario.arrivals if a.units[0].name in action.units)
            return f"arrives as {' or '.join(names)}"
        case Depart():
            return _departure(scenario, action)
        case Move():
            tracks = {track.name for track in scenario.yard.tracks}
            via = ", ".join(name for name in action.path[:-1] if name in tracks)
            return f"drives to {action.path[-1]}" + (f" via {via}" if via else "") + _pace(scenario, action)
        case Split():
            return f"is split into {_parts(action)}"
        case Couple():
            return f"is coupled from {_parts(action)}"
        case Service():
            return action.task + ("" if action.resource == action.task else f" ({action.resource})")
        case Shift():
            return "is shifted"
        case _:
            return "reverses"


def _pace(scenario: Scenario, move: Move) -> str:
    """A remark for a move that lasts much longer than its drive, as the train waits on its way."""
    seconds = driving_seconds(scenario.yard, (move.track, *move.path))
    return (
        f", slowly (the drive takes {span(seconds)})"
        if move.end - move.start >= seconds + _SLOW_SECONDS
        else ""
    )


def _departure(scenario: Scenario, action: Depart) -> str:
    for departure in scenario.departures:
        if departure.name == action.departure:
            late = action.start - departure.time
            return f"departs as {departure.name}" + (f", {span(late)} late" if late else "")
    names = (d.name for d in scenario.departures if (d.time, d.track) == (action.start, action.track))
    return f"departs as {' or '.join(names)}"


def _details(action: Action) -> str:
    crew = f", with {action.crew}" if action.crew else ""
    return crew + ("" if action.offset is None else _place(millimetres(action.offset)))


def _place(offset: int) -> str:
    return f", {metres(offset)} from the A end"


def _parts(action: Split | Couple) -> str:
    return " and ".join("+".join(part) for part in action.parts)
