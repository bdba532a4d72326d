"""The steps of a repair: save what holds, mend around the faults, insert what is missing, and polish."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from random import Random

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Best, Improver, Scored, one_step
from cpshunt.engine.result import Effort
from cpshunt.passenger.attempt import patience
from cpshunt.passenger.data.plan import Depart, Plan
from cpshunt.passenger.instance.trains import Train
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.improvement import MOST_BLOCKS, neighbourhoods, scored
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.modes.replan.assembly import assemble
from cpshunt.passenger.modes.replan.changes import Difference, differences
from cpshunt.passenger.modes.replan.course import Course, read_courses
from cpshunt.passenger.modes.replan.earlier import Earlier, served
from cpshunt.passenger.modes.replan.mending import around_changes, around_faults
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.prices import Prices, is_chosen
from cpshunt.passenger.modes.replan.salvage import old_matching, salvage
from cpshunt.passenger.modes.replan.steering import Steering
from cpshunt.passenger.modes.replan.window import Window, WindowStep
from cpshunt.passenger.schedule import Schedule, placed_blocks
from cpshunt.passenger.schedule.to_plan import to_plan

_WORK = 0.05
_WINDOWS = 12
_MOST_LOST = 8
_WINDOW_CHANCE = 0.6
_FIRST_INSERTIONS = 4
_PATIENCE = 12
"""Steps without a gain. It is multiplied while the plan has late or cancelled trains that it did not have."""


class Search:
    """Each step yields its effort. `accept` gets every better plan, and returns whether it is right."""

    def __init__(
        self,
        earlier: Earlier,
        pins: Pins,
        prices: Prices | None,
        control: Control,
        rng: Random,
        accept: Callable[[Plan], bool],
    ) -> None:
        self._earlier, self._instance, self._prices = earlier, earlier.instance, prices
        self._control, self._rng, self._accept = control, rng, accept
        self._geography, self._guide = (
            Geography(earlier.instance),
            Steering(earlier, pins, prices, rng),
        )
        self._best: Best[Schedule] = Best(control, on_better=self._adopt)
        self._matching = old_matching(earlier, self._geography, self._guide)
        self._saved = salvage(earlier, self._geography, self._guide, control, rng.getrandbits(31))
        kept = {unit.name for block in placed_blocks(self._saved) for unit in block.units}
        self._lost = [unit.name for unit in self._instance.scenario.units if unit.name not in kept]
        self._windows = around_faults(earlier.past, earlier.courses, self._lost, rng)
        self._inserted = False
        self.stuck = next((s.name for s in self._instance.sources if s.units[0].name in self._lost), None)
        """The arrival, or train in the yard, that could last not be fitted in."""
        self.has_no_matching = False
        if not self._lost:
            self._consider(self._saved)

    @property
    def has_plan(self) -> bool:
        return self._best.current is not None

    def round(self, number: int) -> Iterator[Effort]:
        """Look for a first plan, starting from the earlier one. Each round takes longer than the last."""
        for window in islice(self._windows, _WINDOWS if self._can_mend else 0):
            if not self.has_plan:
                yield self._step("mending", self._earlier.past.earlier, self._earlier.courses, window)
        if not self.has_plan:
            yield from self._insert((_FIRST_INSERTIONS + 2 * len(self._lost)) * 2**number)

    @property
    def _can_mend(self) -> bool:
        """Every train must have a course to rejoin, and the faults must be few."""
        matched = sum(len(block.units) for block in self._matching) == len(self._instance.scenario.units)
        complete = all(course.complete for course in self._earlier.courses.values())
        return matched and complete and len(self._lost) <= _MOST_LOST

    def _insert(self, steps: int) -> Iterator[Effort]:
        instance, geography, guide, matching = self._instance, self._geography, self._guide, self._matching
        inserter = Inserter(
            instance, geography, self._control, self._rng, guide, schedule=self._saved, matching=matching
        )
        self.has_no_matching = not inserter.unplaced and not inserter.is_complete
        if inserter.is_complete:
            self._consider(inserter.schedule)
        for _ in range(steps):
            if not (unplaced := inserter.unplaced):
                break
            self.stuck, began = inserter.troubles[0].source.name, time.monotonic()
            inserter.step()
            self._control.report(unplaced=inserter.unplaced)
            if not inserter.unplaced:
                self._inserted = True
                self._consider(inserter.schedule)
            yield one_step("inserting", unplaced - inserter.unplaced, began)

    def polish(self) -> Iterator[Effort]:
        """Until the plan stops improving. Steps that replan whole trains join in where they may help."""
        efforts: list[Effort] = []
        choices = neighbourhoods(self._instance, self._geography, self._control, self._guide)
        improver = Improver(self._best, choices, self._rng, largest=MOST_BLOCKS, tell=efforts.append)
        idle = 0
        while (best := self._best.current) and placed_blocks(best.solution):
            plan = to_plan(self._instance, best.solution)
            found = self._changes(best.solution)
            concedes = self._concedes(plan, found)
            if idle >= self._patience(concedes) or (self._prices and not found and not concedes):
                return
            if found and (self._rng.random() < _WINDOW_CHANCE or not (concedes or self._inserted)):
                yield self._polish_window(plan, found)
            else:
                with suppress(_Refused):
                    improver.step(best)
                yield efforts.pop() if efforts else one_step("refused", 0, time.monotonic())
            idle = 0 if self._gain_over(best) else idle + 1

    def _patience(self, concedes: bool) -> int:
        if self._prices is None:
            return patience(self._instance.scenario)
        return _PATIENCE * (4 if concedes else 1)

    def _changes(self, schedule: Schedule) -> list[Difference]:
        if self._prices is None:
            return []
        found = differences(self._earlier.past.earlier.actions, assemble(self._earlier, schedule).actions)
        return list(filter(is_chosen, found))

    def _concedes(self, plan: Plan, found: list[Difference]) -> bool:
        """Whether it is later, or leaves more undone, than the earlier plan."""
        cancels = not set(plan.cancelled) <= set(self._earlier.past.earlier.cancelled)
        wanted = {(unit.name, task.name) for unit in self._instance.scenario.units for task in unit.tasks}
        skips = bool((served(self._earlier.past.earlier) & wanted) - served(plan))
        due = {departure.name: departure.time for departure in self._instance.scenario.departures}
        late = any(isinstance(a, Depart) and a.start > due.get(a.departure or "", a.start) for *_, a in found)
        return self._prices is not None and (cancels or skips or late)

    def _polish_window(self, plan: Plan, found: list[Difference]) -> Effort:
        past = self._earlier.past
        courses = read_courses(self._instance, Past(past.scenario, plan, past.now, ()))
        return self._step("polishing", plan, courses, around_changes(past, courses, found, self._rng))

    def _step(self, name: str, plan: Plan, courses: Mapping[Train, Course], window: Window) -> Effort:
        began, best = time.monotonic(), self._best.current
        step = WindowStep(self._earlier, self._guide, plan, courses, window, self._rng)
        if schedule := step.solve(self._control, _WORK, below=best.cost if best else None):
            self._consider(schedule)
        return one_step(name, self._gain_over(best) if best else len(self._lost) * self.has_plan, began)

    def _gain_over(self, before: Scored[Schedule]) -> int:
        return before.cost - (self._best.current or before).cost

    def _consider(self, schedule: Schedule) -> None:
        with suppress(_Refused):
            self._best.offer(scored(self._instance, schedule, self._guide))

    def _adopt(self, found: Scored[Schedule]) -> None:
        if not self._accept(assemble(self._earlier, found.solution)):
            raise _Refused


class _Refused(Exception):
    """The model only comes close to some of what other people's plans do, and this time not close enough."""
