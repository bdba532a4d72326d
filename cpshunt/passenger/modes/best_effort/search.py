"""A plan for as much as possible of a scenario that has none.

Each conflict that is proved names things of which one must go. We give up the least that settles them all,
and plan the rest. Where that soon leads nowhere, the kernel goes on from the best attempt, to leave out as
few trains as it can. What was given up without a proof is then taken back in, a little at a time.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from random import Random

from attrs import evolve

from cpshunt.engine.control import Control, Nested
from cpshunt.engine.result import Omissions
from cpshunt.passenger.attempt import Attempt, Options
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel.construction import Construction
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.modes.best_effort.selection import Choice, Selection
from cpshunt.passenger.params import LEAST_LOSS, SHARES
from cpshunt.passenger.proof import blocking, infeasibility
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.proof.explanation import shrunk
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.schedule import Schedule
from cpshunt.passenger.schedule.transfer import transferred
from cpshunt.passenger.shortfall import left_out, unserved

_MOST_TRIES = 12
"""Of one choice, which can differ in where its units stay behind, before more is given up."""
_SHARE_OF_TIME = 0.2
"""How much of the remaining time one choice gets to show a plan."""
_SHARE_OF_PROOFS, _SHARE_OF_LEAVING_OUT = 0.1, 0.4
"""How much of it conflicts get to lead to a plan, and how much the kernel then gets."""
_PATIENCE = 8
"""The kernel stops sooner after so many times the steps without a gain that make a stall."""


class BestEffort:
    """`report` gets each plan that leaves out less than the one before, or is cheaper."""

    def __init__(
        self, failed: Attempt, control: Control, options: Options, report: Callable[[Plan, Omissions], None]
    ) -> None:
        self._failed, self._control, self._report = failed, control, report
        self._options = evolve(options, exact=False)
        self._rng = Random(options.seed)
        self._selection = Selection(failed.scenario, control, self._rng)
        self._stuck: list[str] = []
        self._start: Schedule = {}

    def run(self) -> None:
        found = self._find_any()
        if found is None:
            return
        choice, attempt = found
        while more := self._selection.choose_more(choice):
            self._start = attempt.schedule or {}
            if better := self._try(more):
                choice, attempt = more, better
            else:
                self._selection.doubt(more, choice)
        if not self._options.first:
            self._start = attempt.schedule or {}
            polished = Attempt(choice.scenario, Nested(self._control), self._options, start=self._transfer)
            polished.run()
            if polished.plan and (polished.cost or 0) < (attempt.cost or 0):
                self._report(polished.plan, choice.omitted)

    def _find_any(self) -> tuple[Choice, Attempt] | None:
        """Whenever the search is stuck, or most of the time is gone, it gives up twice as much as before."""
        scenario, seconds, count = self._failed.scenario, self._control.remaining, 1
        if self._failed.conflict or self._failed.schedule is not None:
            self._learn(self._failed)
        tried: Counter[frozenset[int]] = Counter()
        has_left_out = False
        while True:
            is_slow = self._control.remaining < (1 - _SHARE_OF_PROOFS) * seconds
            if not has_left_out and (self._stuck or is_slow):
                has_left_out = self._leave_out(self._failed.scenario) or self._leave_out(scenario)
            if self._stuck or self._control.remaining < seconds / 4:
                self._selection.suspect(scenario, self._stuck, count)
                count = min(2 * count, len(scenario.units))
            if (choice := self._selection.choose()) is None:
                return None
            if attempt := self._try(choice):
                return choice, attempt
            scenario = choice.scenario
            tried[choice.given_up] += 1
            if tried[choice.given_up] >= _MOST_TRIES:
                if not scenario.arrivals:
                    return None
                self._stuck = _suspects(choice)

    def _leave_out(self, scenario: Scenario) -> bool:
        """Turn away the arrivals that the kernel does best without. False if it cannot tell."""
        control, instance = self._control, Instance(scenario, self._control.raise_if_stopped)
        geography, until = Geography(instance), (1 - _SHARE_OF_LEAVING_OUT) * control.remaining
        records = Records(instance, geography, control.raise_if_stopped)
        kernel = Construction(
            records, geography, control, self._rng, self._transfer(instance, geography), LEAST_LOSS
        )
        patience = _PATIENCE * SHARES.patience(len(kernel.matching))
        while kernel.unplaced and kernel.idle_steps < patience and control.remaining > until:
            kernel.run(patience, SHARES.batch)
        if not kernel.matching:
            return False
        schedule = self._start = kernel.schedule
        arrivals = [source.name for source in left_out(instance, schedule)]
        departures = [sink.name for sink in unserved(instance, schedule)]
        if not self._selection.turn_away(arrivals, departures):
            return False
        self._stuck = []
        return True

    def _try(self, choice: Choice) -> Attempt | None:
        self._stuck = []
        if conflicts := _evident_conflicts(Facts(choice.scenario, self._control)):
            for conflict in conflicts:
                self._rule_out(choice.scenario, conflict)
            return None
        trial = Nested(self._control, _SHARE_OF_TIME * self._control.remaining)
        attempt = Attempt(choice.scenario, trial, evolve(self._options, first=True), start=self._transfer)
        attempt.run()
        if attempt.plan is None:
            self._learn(attempt)
            return None
        self._report(attempt.plan, choice.omitted)
        return attempt

    def _learn(self, attempt: Attempt) -> None:
        if attempt.conflict:
            self._rule_out(attempt.scenario, attempt.conflict)
            return
        self._start = attempt.schedule or self._start
        missing = left_out(attempt.instance, attempt.schedule or {})
        self._stuck = [source.name for source in missing or attempt.instance.sources]

    def _transfer(self, instance: Instance, geography: Geography) -> Schedule:
        return transferred(self._start, instance)

    def _rule_out(self, scenario: Scenario, conflict: Conflict) -> None:
        self._selection.rule_out(scenario, shrunk(scenario, conflict, self._control)[0])


def _suspects(choice: Choice) -> list[str]:
    """The arrivals, with those first whose units must find a place to stay."""
    staying = set(choice.omitted.units)
    arrivals = sorted(choice.scenario.arrivals, key=lambda a: staying.isdisjoint(u.name for u in a.units))
    return [arrival.name for arrival in arrivals]


def _evident_conflicts(facts: Facts) -> list[Conflict]:
    """All between neighbours at once, as a crowded timetable has dozens."""
    first = next(filter(None, infeasibility.quick_tests(facts)), None)
    if first and first.argument.cause != "gateway":
        return [first]
    return list(filter(None, blocking.neighbours(facts)))
