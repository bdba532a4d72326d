"""The search for a valid plan that is close to an earlier one, and keeps to the past and the pins."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from random import Random

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.engine.lns import Best, Improver, Scored
from cpshunt.engine.nested import Nested
from cpshunt.engine.result import Reason, Stop
from cpshunt.passenger.attempt import Attempt, Options
from cpshunt.passenger.check import check
from cpshunt.passenger.check.wording import subject
from cpshunt.passenger.clock import clock
from cpshunt.passenger.cost import tally
from cpshunt.passenger.model.schedule import Schedule, placed_blocks
from cpshunt.passenger.model.trains import Train
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.positions import place
from cpshunt.passenger.proof import ladder
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.replan.assembly import assemble, with_old_actions
from cpshunt.passenger.replan.changes import differences
from cpshunt.passenger.replan.course import Course, read_courses
from cpshunt.passenger.replan.earlier import Earlier
from cpshunt.passenger.replan.mending import around_changes, around_faults
from cpshunt.passenger.replan.past import Past
from cpshunt.passenger.replan.pins import Pins
from cpshunt.passenger.replan.prices import Prices
from cpshunt.passenger.replan.salvage import old_matching, salvage
from cpshunt.passenger.replan.steering import Steering
from cpshunt.passenger.replan.window import Window, WindowStep
from cpshunt.passenger.request import Request
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.improvement import MOST_BLOCKS, neighbourhoods, scored
from cpshunt.passenger.search.insertion import Inserter
from cpshunt.passenger.search.matching import Matching

_WORK = 0.05
_PATIENCE = 10
_WINDOWS = 10
_FIRST_STEPS = 4
_ROUNDS = 6
"""Each begins again from the earlier plan, and may take twice as many steps as the one before."""
_ROUNDS_BEFORE_PROOF = 3
_SHARE_FOR_PROOF = 0.3


class Repair:
    """After `run`, there is a checked `plan`, a `conflict` in the scenario itself, or neither."""

    def __init__(self, scenario: Scenario, control: Control, options: Options, request: Request) -> None:
        """Raises InputError if the pins or the past contradict the scenario."""
        self._scenario, self._control, self._options, self._on_plan = (
            scenario,
            control,
            options,
            request.on_plan,
        )
        self._pins = Pins(scenario, request.pins, has_earlier_plan=request.earlier is not None)
        self._past = Past(scenario, request.earlier, request.now, self._pins.whole)
        self._past.refuse_contradictions()
        self._prices = Prices.beside(scenario.weights) if self._past.is_given else None
        self._rng = Random(options.seed)
        self._score: int | None = None
        self._refusals = 0
        self._stuck: list[str] = []
        self.plan: Plan | None = None
        self.cost: int | None = None
        self.conflict: Conflict | None = None
        self.reason: Reason | None = None

    def run(self) -> None:
        if self._past.is_given and not self._past.violations and self._offer(self._past.earlier):
            self._control.stop(Stop.PROOF)
        else:
            self._control.run([self._search])
        if self.plan is None and self.conflict is None and self.reason is None and self._stuck:
            self.reason = self._no_room()

    def _search(self) -> None:
        control, facts = self._control, Facts(self._scenario, self._control)
        self.conflict = next(filter(None, ladder.first_rungs(facts)), None)
        if self.conflict:
            return control.stop(Stop.PROOF)
        self._earlier = Earlier(facts.site, self._past)
        if self._earlier.unread:
            self.reason = self._beyond_the_model()
            self._plan_afresh()
            return control.stop(Stop.MODEL_EXHAUSTED)
        self._geography = Geography(facts.site, facts.network)
        self._guide = Steering(self._earlier, self._pins, self._prices, self._rng)
        self._best: Best[Schedule] = Best(control, patience=self._patience(), on_better=self._adopt)
        self._find_first()
        self._improve()
        return control.stop(Stop.STALL)

    def _patience(self) -> int:
        return _PATIENCE if self._prices else 40 + 10 * len(self._scenario.units)

    def _find_first(self) -> None:
        earlier, control = self._earlier, self._control
        start = salvage(earlier, self._geography, self._guide, control, self._options.seed)
        kept = {unit.name for block in placed_blocks(start) for unit in block.units}
        lost = [unit.name for unit in self._scenario.units if unit.name not in kept]
        if not lost:
            self._consider(start)
        windows = around_faults(self._past, earlier.courses, lost, self._rng)
        matching = old_matching(earlier, self._geography, self._guide)
        whole = sum(len(block.units) for block in matching) == len(self._scenario.units)
        whole &= all(course.complete for course in earlier.courses.values())
        for number in range(_ROUNDS):
            for window in islice(windows, _WINDOWS if whole else 0):
                if self._best.current:
                    return
                self._step(earlier.courses, window)
            if self._best.current or not self._insert(
                start, matching, (_FIRST_STEPS + len(lost)) * 2**number
            ):
                return
            if number + 1 == _ROUNDS_BEFORE_PROOF and not self._best.current:
                self._plan_afresh()

    def _insert(self, start: Schedule, matching: Matching, steps: int) -> bool:
        """Try to fit in what is missing, and return whether trying again could help."""
        site, control = self._earlier.site, self._control
        inserter = Inserter(
            site, self._geography, control, self._rng, self._guide, schedule=start, matching=matching
        )
        if not inserter.troubles and self._scenario.units:
            self.reason = Reason(text=f"No matching of units to departures fits {self._fixed()}.")
            self._plan_afresh()
            return False
        while inserter.unplaced and (steps := steps - 1) >= 0:
            self._stuck = [block.source.name for block in inserter.troubles[:1]]
            inserter.step()
            control.report(steps=1, unplaced=inserter.unplaced)
        if not inserter.unplaced:
            self._consider(inserter.schedule)
        return True

    def _step(self, courses: Mapping[Train, Course], window: Window) -> None:
        step, best = WindowStep(self._earlier, self._guide, courses, window, self._rng), self._best.current
        schedule, _ = step.solve(self._control, _WORK, below=best.cost if best else None)
        if schedule:
            self._consider(schedule)

    def _improve(self) -> None:
        best = self._best
        choices = neighbourhoods(self._earlier.site, self._geography, self._control, self._guide)
        improver = Improver(best, choices, self._rng, largest=MOST_BLOCKS)
        while best.current and self.plan and placed_blocks(best.current.solution):
            self._control.raise_if_stopped()
            found = differences(self._past.earlier.actions, self.plan.actions)
            if self._prices and found:
                courses = read_courses(
                    self._earlier.site, Past(self._scenario, self.plan, self._past.now, ())
                )
                self._step(courses, around_changes(self._past, courses, found, self._rng))
                best.count_step()
                continue
            with suppress(_Refused):
                improver.step(best.current)

    def _plan_afresh(self) -> None:
        """The scenario itself may be impossible. If not, any plan is better than none, where it will do."""
        control = self._control
        trial = Nested(control, _SHARE_FOR_PROOF * control.remaining)
        attempt = Attempt(self._scenario, trial, evolve(self._options, first=True))
        attempt.run()
        if attempt.conflict:
            self.conflict = attempt.conflict
            control.stop(Stop.PROOF)
        elif attempt.plan:
            self._offer(attempt.plan)
        control.raise_if_stopped()

    def _consider(self, schedule: Schedule) -> None:
        with suppress(_Refused):
            self._best.offer(scored(self._earlier.site, schedule, self._guide))

    def _adopt(self, found: Scored[Schedule]) -> None:
        """The model only comes close to some of what other people's plans do, so the checker decides."""
        past = self._past
        plan = assemble(self._earlier, found.solution)
        placed = place(self._scenario, plan, self._control, keep_before=past.now)
        if placed is None or not self._is_right(placed):
            self._refusals += 1
            if self._refusals > self._patience():
                self._control.stop(Stop.STALL)
            raise _Refused
        self._offer(with_old_actions(past.earlier, placed, self._is_right))

    def _is_right(self, plan: Plan) -> bool:
        return (
            self._past.is_kept_by(plan) and check(self._scenario, plan).valid and self._pins.are_met_by(plan)
        )

    def _offer(self, plan: Plan) -> bool:
        if not self._is_right(plan):
            return False
        control, cost = self._control, tally(self._scenario, plan).cost(self._scenario.weights)
        score = cost + (self._prices.of_plan(self._past.earlier, plan) if self._prices else 0)
        if self._score is None:
            control.report(first_plan_seconds=control.elapsed, unplaced=0)
        if self._score is None or score < self._score:
            self.plan, self.cost, self._score, self.reason = plan, cost, score, None
            control.report(objective=cost)
            self._on_plan(plan, cost)
        if self._options.first:
            control.stop(Stop.FIRST_PLAN)
        return True

    def _fixed(self) -> str:
        past = [f"what began before {clock(self._past.now)}"] if self._past.has_now else []
        return " and ".join(past + (["the pins"] if self._pins else [])) or "the earlier plan"

    def _no_room(self) -> Reason:
        text = f"No way was found to fit {self._stuck[0]} in with {self._fixed()}."
        return Reason(text=text, arrivals=tuple(self._stuck))

    def _beyond_the_model(self) -> Reason:
        action = self._earlier.unread[0]
        text = (
            f"The model cannot keep {subject(action)} at {clock(action.start)}. It splits a train once and "
            "couples it once, services it before it is coupled, and takes it to a departure or final place."
        )
        return Reason(text=text, tracks=(action.track,))


class _Refused(Exception):
    """A schedule makes no valid plan together with the frozen actions."""
