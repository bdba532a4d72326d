"""What each action is called, and how it looks."""

from __future__ import annotations

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Move, Service, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.wording import ActionWording, cells, named
from cpshunt.report.colours import INK, STANDING, Look, colour
from cpshunt.report.page import Line

DRIVING = Look("driving", INK)
_HANDLING = Look("reversing, splitting or coupling", "#8e9cab")


def period(start: int, end: int) -> str:
    return clock(start) if end == start else f"{clock(start)} to {clock(end)}"


class Wording(ActionWording):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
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
        row = cells(action.start, action.end, action.units, action.track, self.event(action))
        return Line(row, action.units, action.start)

    def sentence(self, action: Action) -> str:
        return (
            f"{period(action.start, action.end)}, {action.track}: {named(action.units)} {self.event(action)}"
        )

    def event(self, action: Action) -> str:
        return self.predicate(action) + (f", with {action.crew}" if action.crew else "")
