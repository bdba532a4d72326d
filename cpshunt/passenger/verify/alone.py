"""What one unit could do if it were alone in the yard."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable
from functools import cache
from math import inf

from cpshunt.passenger.data.scenario import Crew, Task, Unit, UnitType
from cpshunt.passenger.data.yard import Facility, millimetres
from cpshunt.passenger.verify.problem import A, B, Problem, Train, by

_Place = tuple[str, int, frozenset[Task]]
"""A track, the end that the unit faces, and the tasks that it still needs."""


class Alone:
    """Its times are lower bounds: a unit may wait anywhere, and reverses in no time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.source_of = {unit.name: source for source in problem.sources for unit in source.units}
        self._reach = cache(self._explore)

    def required(self, unit: Unit) -> frozenset[Task]:
        return frozenset(task for task in unit.tasks if self._problem.price(task) is None)

    def skilled(self, task: Task) -> list[Crew]:
        return [crew for crew in self._problem.scenario.crews if set(task.skills) <= set(crew.skills)]

    def able(self, task: Task) -> list[Facility | Crew]:
        """The facilities and crews that can do a task. A facility needs a crew with the task's skills."""
        facilities = self._problem.scenario.yard.facilities if not task.skills or self.skilled(task) else ()
        everyone: list[Facility | Crew] = [*facilities, *self.skilled(task)]
        return [staff for staff in everyone if task.name in staff.tasks]

    def at(
        self, unit: Unit, tracks: Collection[str], facing: int | None = None, *, done: bool = False
    ) -> float:
        """When the unit can first stand on one of these tracks, and if it is to be `done`, with its tasks."""
        source = self.source_of[unit.name]
        sides = (A, B) if source.side is None else (1 - source.side,)
        starts = frozenset(
            (source.track, side, self.required(unit) if done else frozenset[Task]()) for side in sides
        )
        long_enough = [
            track for track in tracks if millimetres(unit.type.length) <= self._problem.room[track]
        ]
        return _first(self._reach(unit.type, starts, source.time), long_enough, facing)

    def can_fill(self, unit: Unit, sink: Train, index: int) -> bool:
        suits = self._problem.suits(unit.type, unit.name, sink.slots[index])
        is_barred = sink.side is not None and sink.time > by(unit.no_move_from, unit.no_leave_from)
        return suits and not is_barred and self.at(unit, [sink.track], sink.side, done=True) <= sink.latest

    def way_out(self, unit: Unit, tracks: Iterable[str], sink: Train) -> float:
        """The least seconds from one of these tracks to the sink, whatever is closed."""
        starts = frozenset((track, side, frozenset[Task]()) for track in tracks for side in (A, B))
        before = -(10**15)
        return _first(self._reach(unit.type, starts, before), [sink.track], sink.side) - before

    def _explore(self, kind: UnitType, starts: frozenset[_Place], time: float) -> dict[_Place, float]:
        problem, reached = self._problem, dict[_Place, float]()
        queue = [(time, number, place) for number, place in enumerate(starts)]
        count = len(queue)
        while queue:
            time, _, place = heapq.heappop(queue)
            if place in reached or time > problem.scenario.end:
                continue
            reached[place] = time
            track, facing, tasks = place
            steps = [(time, (track, 1 - facing, tasks))] if problem.tracks[track].reversal else []
            steps += [(self._done(task, track, time), (track, facing, tasks - {task})) for task in tasks]
            for path, exit_, entry, seconds in problem.ways(track, kind.electric):
                to = problem.tracks[path[-1]]
                if exit_ == facing and problem.admits(to.name, [kind]):
                    end = problem.clear(path, time, seconds) + seconds
                    if millimetres(kind.length) <= problem.room[to.name]:
                        steps.append((end, (to.name, 1 - entry, tasks)))
                    elif problem.rules.reach_back and to.reversal:
                        steps.append((end, (to.name, entry, tasks)))
            for later, following in steps:
                heapq.heappush(queue, (later, count := count + 1, following))
        return reached

    def _done(self, task: Task, track: str, time: float) -> float:
        problem, best = self._problem, inf
        for staff in (staff for staff in self.able(task) if track in problem.tracks_of(staff)):
            crews = self.skilled(task) if task.skills and isinstance(staff, Facility) else [staff]
            start, before = max(time, task.earliest or 0), -inf
            while before < start < inf:
                before, start = (
                    start,
                    problem.start_of(staff, problem.clear([track], start, task.seconds), task.seconds),
                )
                start = min(problem.start_of(crew, start, task.seconds) for crew in crews)
            best = min(best, start + task.seconds)
        return best if best <= by(task.deadline) else inf


def _first(reached: dict[_Place, float], tracks: Collection[str], facing: int | None) -> float:
    places = (
        (track, side, frozenset[Task]()) for track in tracks for side in (A, B) if facing in (None, side)
    )
    return min((reached.get(place, inf) for place in places), default=inf)
