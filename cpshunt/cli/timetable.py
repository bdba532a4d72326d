"""A plan in a planner's words, one line for each thing that happens."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import frozen

from cpshunt.passenger.clock import clock
from cpshunt.passenger.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Split
from cpshunt.passenger.scenario import Arrival, Departure, Scenario

HEADINGS = ("Time", "Until", "Units", "Track", "What happens")


@frozen
class Line:
    cells: tuple[str, str, str, str, str]
    timetabled: bool = False


def lines(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    """The lines of a valid plan, in order of time."""
    for train in scenario.initial:
        units = "+".join(unit.name for unit in train.units)
        yield Line((clock(scenario.start), "", units, train.track, "stands in the yard"))
    for action in sorted(plan.actions, key=lambda action: (action.start, action.end)):
        until = clock(action.end) if action.end > action.start else ""
        cells = (clock(action.start), until, "+".join(action.units), action.track, _event(scenario, action))
        yield Line(cells, timetabled=isinstance(action, Arrive | Depart))


def _event(scenario: Scenario, action: Action) -> str:
    match action:
        case Arrive():
            return "arrives" + _train_name(scenario.arrivals, action)
        case Depart():
            return "departs" + _train_name(scenario.departures, action)
        case Move():
            tracks = {track.name for track in scenario.yard.tracks}
            via = ", ".join(name for name in action.path[:-1] if name in tracks)
            return f"drives to {action.path[-1]}" + (f" via {via}" if via else "")
        case Split():
            return f"is split into {_parts(action)}"
        case Couple():
            return f"is coupled from {_parts(action)}"
        case Service():
            return action.task + ("" if action.resource == action.task else f" ({action.resource})")
        case _:
            return "reverses"


def _train_name(trains: tuple[Arrival, ...] | tuple[Departure, ...], action: Action) -> str:
    names = [train.name for train in trains if (train.time, train.track) == (action.start, action.track)]
    return f" as {' or '.join(names)}"


def _parts(action: Split | Couple) -> str:
    return " and ".join("+".join(part) for part in action.parts)
