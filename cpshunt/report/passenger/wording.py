"""What each action is called, and how it looks."""

from __future__ import annotations

from collections.abc import Iterable

from cpshunt.clock import clock, span
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Reverse, Service, Shift, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.report.colours import INK, STANDING, Look, colour
from cpshunt.report.page import Line

HEADINGS = ("Time", "Until", "Units", "Track", "What happens")

DRIVING = Look("driving", INK)
_HANDLING = Look("reversing, splitting or coupling", "#8e9cab")


def named(units: Iterable[str]) -> str:
    return "+".join(units)


def period(start: int, end: int) -> str:
    return clock(start) if end == start else f"{clock(start)} to {clock(end)}"


class Wording:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._tracks = {track.name for track in scenario.yard.tracks}
        self._arrivals = {unit.name: train.name for train in scenario.arrivals for unit in train.units}
        self._departures = {departure.name: departure for departure in scenario.departures}
        tasks = dict.fromkeys(task.name for unit in scenario.units for task in unit.tasks)
        self._tasks = {task: Look(task, colour(n)) for n, task in enumerate(tasks)}

    def look(self, action: Action | None) -> Look:
        match action:
            case None:
                return STANDING
            case Service():
                return self._tasks.setdefault(action.task, Look(action.task, colour(len(self._tasks))))
            case Move() | Shift():
                return DRIVING
        return _HANDLING

    def line(self, action: Action) -> Line:
        until = clock(action.end) if action.end != action.start else ""
        cells = (clock(action.start), until, named(action.units), action.track, self.event(action))
        return Line(cells, action.units, action.start)

    def sentence(self, action: Action) -> str:
        return (
            f"{period(action.start, action.end)}, {action.track}: {named(action.units)} {self.event(action)}"
        )

    def event(self, action: Action) -> str:
        return self._predicate(action) + (f", with {action.crew}" if action.crew else "")

    def train(self, action: Arrive | Depart) -> str:
        """The name of the train in the timetable, or each name that it may have."""
        if isinstance(action, Arrive):
            return next((self._arrivals[unit] for unit in action.units if unit in self._arrivals), "")
        due = (d.name for d in self._departures.values() if (d.time, d.track) == (action.start, action.track))
        return action.departure or " or ".join(due)

    def lateness(self, action: Depart) -> int:
        departure = self._departures.get(action.departure or "")
        return max(0, action.start - departure.time) if departure else 0

    def _predicate(self, action: Action) -> str:
        match action:
            case Arrive():
                return f"arrives as {self.train(action)}".removesuffix(" as ")
            case Depart():
                late = f", {span(seconds)} late" if (seconds := self.lateness(action)) else ""
                return f"departs as {self.train(action)}".removesuffix(" as ") + late
            case Move() if action.path:
                via = ", ".join(name for name in action.path[:-1] if name in self._tracks)
                return f"drives to {action.path[-1]}" + (f" via {via}" if via else "")
            case Split():
                return f"is split into {' and '.join(map(named, action.parts))}"
            case Couple():
                return f"is coupled from {' and '.join(map(named, action.parts))}"
            case Service():
                return f"gets {action.task}" + (
                    "" if action.resource == action.task else f" ({action.resource})"
                )
            case Shift() if action.offset is not None:
                return f"is shifted to {action.offset:g} m from the A end"
            case Reverse():
                return "reverses"
        return "goes nowhere"
