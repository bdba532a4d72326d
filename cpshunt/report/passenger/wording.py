"""What each action is called, and how it looks."""

from __future__ import annotations

from collections.abc import Iterator

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Move, Plan, Service, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.sheets.notes import Notes
from cpshunt.passenger.formats.wording import ActionWording, cells, named
from cpshunt.report.colours import INK, STANDING, STRIPED_AMBER, Look, colour
from cpshunt.report.page import Line

DRIVING = Look("driving", INK)
_WAITING = Look("waiting", STRIPED_AMBER)
_HANDLING = Look("reversing, splitting or coupling", "#8e9cab")


def period(start: int, end: int) -> str:
    return clock(start) if end == start else f"{clock(start)} to {clock(end)}"


class Wording(ActionWording):
    """An action that waits has two parts: the work, and then the waiting."""

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        super().__init__(scenario)
        self._notes = Notes(scenario, plan or Plan(actions=()))
        tasks = dict.fromkeys(task.name for unit in scenario.units for task in unit.tasks)
        self._tasks = {task: Look(task, colour(n)) for n, task in enumerate(tasks)}

    def work_ends(self, action: Action) -> int:
        wait = self._notes.wait(action)
        return wait.start if wait else action.end

    def is_waiting(self, action: Action, time: int) -> bool:
        return self.work_ends(action) <= time < action.end

    def look(self, action: Action | None, waiting: bool = False) -> Look:
        if waiting:
            return _WAITING
        match action:
            case None:
                return STANDING
            case Service():
                return self._tasks.setdefault(action.task, Look(action.task, colour(len(self._tasks))))
            case Move() | Shift():
                return DRIVING
        return _HANDLING

    def lines(self, action: Action) -> Iterator[Line]:
        """The line of an action, and that of its waiting unless that is very short."""
        wait, units = self._notes.wait(action), action.units
        parts = (False, True) if wait and wait.has_line else (False,)
        for waiting in parts:
            start, end, track, event, why = self._part(action, waiting)
            yield Line((*cells(start, end, units, track, event), why), units, start, waiting)

    def sentence(self, action: Action, waiting: bool = False) -> str:
        start, end, track, event, why = self._part(action, waiting)
        return f"{period(start, end)}, {track}: {named(action.units)} {event}" + (f" ({why})" if why else "")

    def _part(self, action: Action, waiting: bool) -> tuple[int, int, str, str, str]:
        """The start, end and track of one part of an action, what happens in it, and why."""
        wait, crew = self._notes.wait(action), self._notes.crew(action)
        if wait and waiting:
            return wait.start, wait.end, wait.track, wait.text + crew, wait.cause
        end = wait.start if wait and wait.has_line else action.end
        remark = f"; {wait.text}" if wait and not wait.has_line else ""
        return (
            action.start,
            end,
            action.track,
            self.predicate(action) + crew + remark,
            self._notes.why(action),
        )
