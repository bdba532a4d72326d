"""A plan for as much as possible of a scenario that has none.

Each conflict that is met, and each train that the search cannot place, names things of which one must
go. We give up the least that settles them all, and plan the rest afresh. What was given up on a mere
suspicion is then taken back in, a little at a time.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from random import Random

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.engine.nested import Nested
from cpshunt.engine.result import Omissions
from cpshunt.passenger.attempt import Attempt, Options
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.proof import blocking, ladder
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.proof.explanation import shrunk
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.scenario import Scenario
from cpshunt.passenger.selection import Choice, Selection

_MOST_TRIES = 12
"""Of one choice, which can differ in where its units stay behind, before more is given up."""
_SHARE_OF_TIME = 0.2
"""How much of the remaining time one choice gets to show a plan."""


class BestEffort:
    """`report` gets each plan that leaves out less than the one before, or is cheaper."""

    def __init__(
        self, failed: Attempt, control: Control, options: Options, report: Callable[[Plan, Omissions], None]
    ) -> None:
        self._failed, self._control, self._report = failed, control, report
        self._options = evolve(options, exact=False)
        self._selection = Selection(failed.scenario, control, Random(options.seed))
        self._stuck: list[str] = []

    def run(self) -> None:
        found = self._find_any()
        if found is None:
            return
        choice, attempt = found
        while more := self._selection.choose_more(choice):
            if better := self._try(more):
                choice, attempt = more, better
            else:
                self._selection.doubt(more, choice)
        if not self._options.first:
            polished = Attempt(choice.scenario, Nested(self._control), self._options)
            polished.run()
            if polished.plan and (polished.cost or 0) < (attempt.cost or 0):
                self._report(polished.plan, choice.omitted)

    def _find_any(self) -> tuple[Choice, Attempt] | None:
        """Whenever the search is stuck, or half the time is gone, it gives up twice as much as before."""
        scenario, patience, count = self._failed.scenario, self._control.remaining / 2, 1
        self._learn(self._failed)
        tried: Counter[frozenset[int]] = Counter()
        while True:
            if self._stuck or self._control.remaining < patience:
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

    def _try(self, choice: Choice) -> Attempt | None:
        self._stuck = []
        if conflicts := _evident_conflicts(Facts(choice.scenario, self._control)):
            for conflict in conflicts:
                self._rule_out(choice.scenario, conflict)
            return None
        trial = Nested(self._control, _SHARE_OF_TIME * self._control.remaining)
        attempt = Attempt(choice.scenario, trial, evolve(self._options, first=True))
        attempt.run()
        if attempt.plan is None:
            self._learn(attempt)
            return None
        self._report(attempt.plan, choice.omitted)
        return attempt

    def _learn(self, attempt: Attempt) -> None:
        if attempt.conflict:
            self._rule_out(attempt.scenario, attempt.conflict)
        else:
            self._stuck = [block.source.name for block in attempt.troubles]

    def _rule_out(self, scenario: Scenario, conflict: Conflict) -> None:
        self._selection.rule_out(scenario, shrunk(scenario, conflict, self._control)[0])


def _suspects(choice: Choice) -> list[str]:
    """The arrivals, with those first whose units must find a place to stay."""
    staying = set(choice.omitted.units)
    arrivals = sorted(choice.scenario.arrivals, key=lambda a: staying.isdisjoint(u.name for u in a.units))
    return [arrival.name for arrival in arrivals]


def _evident_conflicts(facts: Facts) -> list[Conflict]:
    """All between neighbours at once, as a crowded timetable has dozens."""
    first = next(filter(None, ladder.first_rungs(facts)), None)
    if first and first.argument.cause != "gateway":
        return [first]
    return list(filter(None, blocking.neighbours(facts)))
