"""A plan for as much as possible of a scenario that has none.

Each conflict that is proved names things of which one must go. We give up the least that settles them all,
and plan the rest. Where that soon leads nowhere, the kernel goes on from the best attempt, to leave out as
few trains as it can. What was given up without a proof is then taken back in, a little at a time.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from random import Random

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.engine.result import Omissions, Result, Status
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel.operators import KernelConstruction
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.modes.best_effort.omissions import OmissionModel, Remainder
from cpshunt.passenger.modes.tidy import tidy
from cpshunt.passenger.params import BEST_EFFORT, LEAST_LOSS, SHARES
from cpshunt.passenger.proof import blocking, infeasibility
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.proof.explanation import shrunk
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.schedule import Schedule, left_out, transferred, unserved
from cpshunt.passenger.search import Options, Search


def with_least_loss(failed: Search, control: Control, options: Options, result: Result[Plan]) -> Result[Plan]:
    """Add to the `result` of a search that `failed` a plan for as much of its scenario as can be found."""
    found: list[tuple[Plan, Remainder]] = []

    def report(plan: Plan, remainder: Remainder) -> None:
        found.append((plan, remainder))

    control.run([lambda: BestEffort(failed.instance, control, options, report).run(failed)])
    if not found:
        return result
    plan, (rest, omitted, _) = found[-1]
    return with_omissions(result, failed.instance.scenario, tidy(rest, plan), omitted, options)


def with_omissions(
    result: Result[Plan], scenario: Scenario, plan: Plan, omitted: Omissions, options: Options
) -> Result[Plan]:
    """Add a best-effort plan to a result. One that leaves out nothing is a plan like any other."""
    if omitted != Omissions():
        return evolve(result, plan=plan, omitted=omitted, attempt=None)
    cost = tally(scenario, plan).cost(scenario.weights)
    if options.on_plan:
        options.on_plan(plan, cost)
    return evolve(result, status=Status.FEASIBLE, plan=plan, objective=cost, reason=None, attempt=None)


class BestEffort:
    """Searches remainders of a scenario. `report` gets each plan that leaves out less, or is cheaper.

    `search_of` sets up the search of a remainder, if that is to be more than the plain one. The arrivals that
    have `come` already cannot be turned away.
    """

    def __init__(
        self,
        instance: Instance,
        control: Control,
        options: Options,
        report: Callable[[Plan, Remainder], None],
        search_of: Callable[[Remainder, Options], Search] | None = None,
        come: Collection[str] = (),
    ) -> None:
        self._instance, self._control, self._report = instance, control, report
        self._options, self._search_of = options.silent(), search_of or self._plain_search
        self._rng = Random(options.seed)
        self._omissions = OmissionModel(instance, control, self._rng, come)
        self._stuck: list[str] = []
        self._start: Schedule = {}
        self._last = instance

    def run(self, failed: Search | None = None) -> None:
        """Search, with what can be learnt from a search of the whole that has `failed`."""
        if failed and (failed.conflict or failed.schedule is not None):
            self._learn(failed)
        found = self._find_any()
        if found is None:
            return
        remainder, search = found
        while more := self._omissions.choose_more(remainder):
            self._start = search.schedule or {}
            if better := self._try(more):
                remainder, search = more, better
            else:
                self._omissions.exclude(more, remainder)
        if not self._options.first:
            self._start = search.schedule or {}
            first, polished = search.incumbent.best, self._search(remainder, self._options).incumbent.best
            if first and polished and polished.cost + polished.penalty < first.cost + first.penalty:
                self._report(polished.plan, remainder)

    def _find_any(self) -> tuple[Remainder, Search] | None:
        """Find a remainder with a plan. Each time that it is stuck or short of time, it gives up twice as
        much.
        """
        scenario, seconds, count = self._instance.scenario, self._control.remaining, 1
        tried: Counter[frozenset[int]] = Counter()
        has_left_out = False
        untried = [self._instance]  # by the kernel, which gets the whole scenario first
        while True:
            is_slow = self._control.remaining < (1 - BEST_EFFORT.share_of_proofs) * seconds
            if not has_left_out and (self._stuck or is_slow):
                untried += [self._last] if self._last is not self._instance else []
                has_left_out, untried = any(map(self._leave_out, untried)), []
            if self._stuck or self._control.remaining < seconds / 4:
                self._omissions.give_up_more(scenario, self._stuck, count)
                count = min(2 * count, len(scenario.units))
            if (remainder := self._omissions.choose()) is None:
                return None
            if search := self._try(remainder):
                return remainder, search
            scenario = remainder.scenario
            tried[remainder.given_up] += 1
            if tried[remainder.given_up] >= BEST_EFFORT.most_tries:
                if not scenario.arrivals:
                    return None
                self._stuck = _arrivals_to_give_up(remainder)

    def _leave_out(self, instance: Instance) -> bool:
        """Turn away the arrivals that the kernel does best without. False if it cannot tell."""
        control = self._control
        until = (1 - BEST_EFFORT.share_of_kernel) * control.remaining
        records, start = Records(instance, pause=control.raise_if_stopped), transferred(self._start, instance)
        kernel = KernelConstruction(records, control, self._rng, start, params=LEAST_LOSS)
        patience = BEST_EFFORT.patience * SHARES.patience(len(kernel.matching))
        while kernel.unplaced and kernel.idle_steps < patience and control.remaining > until:
            kernel.run(patience, SHARES.batch)
        if not kernel.matching:
            return False
        schedule = self._start = kernel.schedule
        arrivals = [source.name for source in left_out(instance, schedule)]
        departures = [sink.name for sink in unserved(instance, schedule)]
        if not self._omissions.turn_away(arrivals, departures):
            return False
        self._stuck = []
        return True

    def _try(self, remainder: Remainder) -> Search | None:
        self._stuck = []
        self._last = Instance(remainder.scenario, self._control.raise_if_stopped)
        if conflicts := _evident_conflicts(Facts(remainder.scenario, self._control, instance=self._last)):
            for conflict in conflicts:
                self._rule_out(remainder.scenario, conflict)
            return None
        seconds = max(
            BEST_EFFORT.seconds_of_a_choice, BEST_EFFORT.share_of_a_choice * self._control.remaining
        )
        search = self._search(remainder, evolve(self._options, first=True, seconds=seconds))
        if search.incumbent.plan is None:
            self._learn(search)
            return None
        if remainder.omitted == Omissions():
            self._control.report(first_plan_seconds=self._control.elapsed)
        self._report(search.incumbent.plan, remainder)
        return search

    def _search(self, remainder: Remainder, options: Options) -> Search:
        """Search a remainder, starting from whatever part of the last schedule concerns it."""
        search = self._search_of(remainder, options)
        search.run(transferred(self._start, search.instance))
        return search

    def _plain_search(self, remainder: Remainder, options: Options) -> Search:
        if self._last.scenario is not remainder.scenario:
            self._last = Instance(remainder.scenario, self._control.raise_if_stopped)
        return Search(self._last, self._control, options)

    def _learn(self, search: Search) -> None:
        if search.conflict:
            self._rule_out(search.instance.scenario, search.conflict)
            return
        self._start = search.schedule or self._start
        missing = left_out(search.instance, search.schedule or {})
        self._stuck = [source.name for source in missing or search.instance.sources]

    def _rule_out(self, scenario: Scenario, conflict: Conflict) -> None:
        self._omissions.rule_out(scenario, shrunk(scenario, conflict, self._control)[0])


def _arrivals_to_give_up(remainder: Remainder) -> list[str]:
    """The arrivals, with those first whose units must find a place to stay."""
    staying = set(remainder.omitted.units)
    arrivals = sorted(remainder.scenario.arrivals, key=lambda a: staying.isdisjoint(u.name for u in a.units))
    return [arrival.name for arrival in arrivals]


def _evident_conflicts(facts: Facts) -> list[Conflict]:
    """Run the quick tests. Conflicts at a gateway come all at once, as a crowded timetable has dozens."""
    first = next(filter(None, infeasibility.quick_tests(facts)), None)
    if first and first.argument.cause != "gateway":
        return [first]
    return list(filter(None, blocking.neighbours(facts)))
