"""One go at a valid plan that is close to an earlier one, and keeps to the past and the pins."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from random import Random

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.engine.control import Control, Nested
from cpshunt.engine.improver import totals
from cpshunt.engine.result import Effort, Reason, Stop
from cpshunt.passenger.attempt import Attempt, Options
from cpshunt.passenger.check.wording import subject
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.modes.replan.keeper import Keeper
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.resumption import Resumption
from cpshunt.passenger.modes.replan.search import Search
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.request import Request

_ROUNDS = 6
_ROUNDS_BEFORE_STARTING_AFRESH = 3
_SHARE_FOR_STARTING_AFRESH = 0.3


class Repair:
    """After `run`, the `keeper` has a checked plan, or there is a `conflict` in the scenario, or neither.

    Raises InputError if the pins or the past contradict the scenario.
    """

    def __init__(self, scenario: Scenario, control: Control, options: Options, request: Request) -> None:
        self._scenario, self._control, self._options = scenario, control, options
        self._pins = Pins(scenario, request.pins, has_earlier_plan=request.earlier is not None)
        self._past = Past(scenario, request.earlier, request.now, self._pins.whole)
        self._past.refuse_contradictions()
        self._efforts: list[Effort] = []
        self._searches: list[Search] = []
        self._obstacle: Reason | None = None
        self.keeper = Keeper(self._past, self._pins, control, request.on_plan, first=options.first)
        self.conflict: Conflict | None = None

    def run(self) -> None:
        if self._past.is_given and not self._past.violations and self.keeper.offer(self._past.earlier):
            self._control.stop(Stop.PROOF)
        else:
            self._control.run([self._work])

    @property
    def statistics(self) -> tuple[Effort, ...]:
        return totals(self._efforts)

    @property
    def reason(self) -> Reason | None:
        """What stood in the way, if there is neither a plan nor a proof."""
        if self.keeper.plan or self.conflict:
            return None
        past = [f"what began before {clock(self._past.now)}"] if self._past.has_now else []
        fixed = " and ".join(past + (["the pins"] if self._pins else [])) or "the other trains"
        for search in self._searches[::-1]:
            if search.stuck and not search.has_no_matching:
                text = f"No way was found to fit {search.stuck} in with {fixed}."
                return Reason(
                    text=text,
                    arrivals=tuple(a.name for a in self._scenario.arrivals if a.name == search.stuck),
                )
        if self._searches and all(search.has_no_matching for search in self._searches):
            return Reason(text=f"No matching of units to departures was found that fits in with {fixed}.")
        return self._obstacle

    def _work(self) -> None:
        facts = Facts(self._scenario, self._control)
        self._prove(infeasibility.quick_tests(facts))
        self._proofs = infeasibility.slow_tests(facts)
        self._begin(Earlier(facts.instance, self._past), self.keeper.offer_draft)
        for number in range(_ROUNDS):
            for search in self._searches:
                if not self._has_searched_plan and not search.has_no_matching:
                    self._take(search.round(number))
            if self._has_searched_plan:
                break
            if number == 0 and any(self._past.has_begun(action.start) for action in self._past.actions):
                self._resume()
            if number + 1 == _ROUNDS_BEFORE_STARTING_AFRESH:
                self._start_afresh()
        for search in self._searches:
            self._take(search.polish())
        self._control.stop(Stop.STALL)

    @property
    def _has_searched_plan(self) -> bool:
        return any(search.has_plan for search in self._searches)

    def _begin(self, earlier: Earlier, accept: Callable[[Plan], bool]) -> None:
        if unread := earlier.unread:
            text = f"The model cannot keep {subject(unread[0])} at {clock(unread[0].start)} as it is."
            self._obstacle = Reason(text=text, tracks=(unread[0].track,))
        else:
            rng = Random(self._options.seed)
            self._searches.insert(
                0, Search(earlier, self._pins, self.keeper.prices, self._control, rng, accept)
            )

    def _resume(self) -> None:
        rest = Resumption(self._past)
        instance = Instance(rest.past.scenario, self._control.raise_if_stopped)
        self._begin(Earlier(instance, rest.past), lambda plan: self.keeper.offer_draft(rest.joined(plan)))

    def _take(self, steps: Iterable[Effort]) -> None:
        self._control.raise_if_stopped()
        for effort in steps:
            self._efforts.append(effort)
            self._control.report(steps=1)
            if len(self._efforts) == self._options.iterations:
                self._control.stop(Stop.ITERATION_LIMIT)
            self._prove(islice(self._proofs, 0 if self.keeper.plan else 1))

    def _prove(self, pieces: Iterable[Conflict | None]) -> None:
        """Proofs know nothing of the past or the pins, so they hold all the more with them."""
        if conflict := next(filter(None, pieces), None):
            self._refute(conflict)
        self._control.raise_if_stopped()

    def _refute(self, conflict: Conflict) -> None:
        self.conflict = conflict
        self._control.stop(Stop.PROOF)

    def _start_afresh(self) -> None:
        """The scenario may be impossible for a deeper reason. If not, any plan is better than none."""
        trial = Nested(self._control, _SHARE_FOR_STARTING_AFRESH * self._control.remaining)
        attempt = Attempt(self._scenario, trial, evolve(self._options, first=True, iterations=None))
        attempt.run()
        if attempt.conflict:
            self._refute(attempt.conflict)
        elif attempt.plan:
            self.keeper.offer(attempt.plan)
        self._control.raise_if_stopped()
