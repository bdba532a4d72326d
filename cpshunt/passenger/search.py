"""The one search of the passenger problem: LNS on every worker, taking turns with proofs and bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache

from attrs import evolve, frozen

from cpshunt.engine.control import Control, Nested, Stopped
from cpshunt.engine.incumbent import Checked, Incumbent
from cpshunt.engine.lns import lns
from cpshunt.engine.result import Reason, Result, Status, Stop
from cpshunt.engine.sharing import Codec, follow, lead
from cpshunt.engine.turns import Routine, doubling, take_turns
from cpshunt.engine.workers import Link
from cpshunt.errors import InternalError
from cpshunt.passenger.custom import NOTHING_CUSTOM, Custom
from cpshunt.passenger.custom.rules import judge
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel.operators import reordered
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns import operators
from cpshunt.passenger.lns.whole import LIMITS, WholeSearch
from cpshunt.passenger.modes.positions import place
from cpshunt.passenger.modes.tidy import tidy
from cpshunt.passenger.params import TIDYING, TURNS
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.argument import Conflict, InfeasibilityTest
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.restrictions import UNRESTRICTED, Restrictions
from cpshunt.passenger.schedule import Schedule, delayed
from cpshunt.passenger.schedule.to_plan import check_unplaced, to_plan
from cpshunt.passenger.shortfall import shortfall, unmatched


@frozen(kw_only=True)
class Options:
    """How to search. The first five are as in `solve`."""

    workers: int = 1
    seed: int = 0
    first: bool = False
    exact: bool = False
    iterations: int | None = None
    on_plan: Callable[[Plan, int], object] | None = None
    """If it is None, the search reports no progress either."""
    whole: bool = False
    """Give the whole model to CP-SAT, with no LNS and few proofs."""
    remedy: bool = True
    """Whether the reason for infeasibility comes with a small change that lifts it."""
    seconds: float = math.inf
    seconds_to_plan: float = math.inf
    """The search ends after `seconds`, and after this many if it has no plan by then."""
    patience: int | None = None
    """The steps without a gain after which it has stalled, if not the usual number."""
    reorders: bool = False
    """Whether a little time is kept to put the best plan's work into a tidier order."""
    custom: Custom = NOTHING_CUSTOM
    """The user's rules, neighbourhoods and parameters."""

    def silent(self, **changes: object) -> Options:
        """Make the options for an inner search, whose plans are not reported to the user."""
        return evolve(self, on_plan=None, exact=False, reorders=False, seconds_to_plan=math.inf, **changes)  # type: ignore[arg-type]


class Search:
    """One run of the search, under some `restrictions` or none.

    After `run`, the `incumbent` has a checked plan, or a `conflict` rules out all plans, or neither. `check`
    turns a schedule into a checked plan, for a caller that asks more of one than the rules do.
    """

    def __init__(
        self,
        instance: Instance,
        control: Control,
        options: Options,
        restrictions: Restrictions = UNRESTRICTED,
        check: Callable[[Schedule], Checked[Plan] | None] | None = None,
    ) -> None:
        self.instance, self._restrictions = instance, restrictions
        self._outer, self._options = control, options
        reserve = min(TIDYING.reordering_seconds, TIDYING.reordering_share * control.remaining)
        seconds = min(options.seconds, control.remaining - reserve) if options.reorders else options.seconds
        self._control = Nested(
            control, seconds, seconds_to_plan=options.seconds_to_plan, reports=bool(options.on_plan)
        )
        self._facts = Facts(instance.scenario, self._control, instance=instance)
        self._is_exact = options.exact and len(instance.scenario.units) <= self._facts.params.exact_units
        self._patience = options.patience or TURNS.patience(len(instance.scenario.units))
        self._check_schedule = check or (lambda schedule: self._check(to_plan(instance, schedule)))
        self.incumbent: Incumbent[Schedule, Plan] = Incumbent(
            self._control,
            self._check_schedule,
            on_plan=options.on_plan or (lambda plan, cost: None),
            first=options.first,
            patience=math.inf if self._is_exact else self._patience,
            most_steps=options.iterations or math.inf,
            logs=bool(options.on_plan),
        )
        self._codec = Codec(instance.things)
        self._pool = lead(self.incumbent, self._codec, self._control)
        self._whole = WholeSearch(
            instance, self.incumbent, self._control, f"{options.seed}/0", options.custom
        )
        self.conflict: Conflict | None = None

    def run(self, start: Schedule | None = None) -> None:
        """Search until something stops it. The construction keeps what it can of the schedule `start`."""
        instance, restrictions = self.instance, self._restrictions
        incumbent, control = self.incumbent, self._control
        control.run([self._begin])
        patience = math.inf if restrictions.is_empty else self._patience
        seed, start, custom = f"{self._options.seed}/0", start or {}, self._options.custom
        steps = lns(
            incumbent, *operators(instance, restrictions, incumbent, control, seed, start, patience, custom)
        )
        routines = [*self._routines(steps), self._starting_workers(start)]
        self._pool.run(lambda: take_turns(routines, control))
        # Every routine has ended, unless the search has been stopped already.
        is_exhausted = not self._options.whole and (incumbent.best or not incumbent.current)
        control.stop(control.stopped_by or (Stop.MODEL_EXHAUSTED if is_exhausted else Stop.STALL))
        if self._options.reorders and not self._outer.stopped_by:
            self._outer.call(self._reorder)

    @property
    def schedule(self) -> Schedule | None:
        """The best schedule so far, which may be partial."""
        found = self.incumbent.current or self.incumbent.partial
        return found.solution if found else None

    def result(self) -> Result[Plan]:
        """The outcome, with the reason if there is no plan."""
        result, partial = self.incumbent.result(), self.incumbent.partial
        if self.conflict:
            return evolve(result, reason=self._explain(self.conflict))
        if not result.plan and result.stopped_by is Stop.MODEL_EXHAUSTED:
            text = f"{found.text} {LIMITS}" if (found := unmatched(self.instance)) else LIMITS
            if rules := self._options.custom.rules:
                text += f" The model also has your rules: {', '.join(dict.fromkeys(r.name for r in rules))}."
            return evolve(result, status=Status.INFEASIBLE_WITHIN_LIMITS, reason=Reason(text=text))
        if not result.plan and not self.incumbent.current and partial:
            reason = shortfall(self.instance, partial.solution, self._options.custom.rules)
            return evolve(result, reason=reason, attempt=to_plan(self.instance, partial.solution))
        if not result.plan and not self.incumbent.current:
            return evolve(result, reason=unmatched(self.instance))
        return result

    def _reorder(self) -> None:
        """Replace the best plan by one of no more cost whose work is done sooner, if the kernel finds one."""
        incumbent, records = self.incumbent, Records(self.instance, pause=self._outer.raise_if_stopped)
        if incumbent.current is None or incumbent.best is None or self.instance.scenario.rules.positions:
            return
        schedule = reordered(records, incumbent.current.solution, self._outer, self._options.seed)
        if schedule and (checked := self._check_schedule(schedule)) and checked.cost <= incumbent.best.cost:
            incumbent.offer_plan(checked)
            incumbent.best = checked

    def _begin(self) -> None:
        """Run the quick infeasibility tests and find the first bound, before any search."""
        for _ in self._prove(infeasibility.quick_tests(self._facts)):
            self._control.raise_if_stopped()
        if not self.instance.scenario.units:
            delays = self._restrictions.open_delays(self._restrictions.earlier)
            if checked := self._check_schedule(
                {train: delayed(seconds) for train, seconds in delays.items()}
            ):
                self.incumbent.offer_plan(checked)
        if self._restrictions.is_empty:
            self._bounds = rising_bounds(self._facts)
            self.incumbent.raise_bound(next(self._bounds))

    def _routines(self, lns_steps: Iterator[float]) -> list[Routine]:
        """What takes turns in this process. Under restrictions, only infeasibility can still be proved."""
        if self._options.whole:
            return [Routine(self._whole.baseline())]

        def has_no_plan() -> bool:
            return self.incumbent.best is None

        proofs = Routine(self._prove(infeasibility.slow_tests(self._facts)), has_no_plan, share=TURNS.proofs)
        if not self._restrictions.is_empty:
            return [Routine(self._until_given_up(lns_steps)), proofs]
        budget = TURNS.first_budget
        units, params = len(self.instance.scenario.units), self._facts.params

        def may_find_a_plan() -> bool:
            return has_no_plan() and (units <= params.exact_units or self._whole.is_exhausted)

        def may_prove_it_best() -> bool:
            return not has_no_plan() and (self._is_exact or units <= params.few_units)

        states = self._search_exactly()
        share = TURNS.state_search_if_exact if self._is_exact else TURNS.state_search
        return [
            Routine(lns_steps, lambda: not self._whole.is_exhausted),
            proofs,
            Routine(self._raise_bounds(), lambda: not has_no_plan(), share=TURNS.bounds),
            Routine(doubling(self._whole.step, budget), spent=budget),
            Routine(states, may_find_a_plan, share=share, spent=TURNS.alone),
            Routine(states, may_prove_it_best, share=share),
        ]

    def _starting_workers(self, start: Schedule) -> Routine:
        """Make the routine that starts the other workers. That takes time, so a small scenario waits."""

        def steps() -> Iterator[float]:
            options = self._options
            task = self._codec.encode((self._restrictions, start, options.custom))
            seeds = (f"{options.seed}/{index}" for index in range(1, options.workers))
            self._pool.start(_Worker(self.instance.scenario, task, seed, options.whole) for seed in seeds)
            if self.incumbent.current:
                self.incumbent.tell(self.incumbent.current)
            yield 0.0

        is_small = len(self.instance.scenario.units) < TURNS.few_units and not self._options.whole
        return Routine(steps(), lambda: self._options.workers > 1, spent=TURNS.alone if is_small else -1)

    def _until_given_up(self, steps: Iterator[float]) -> Iterator[float]:
        yield from steps
        self._control.stop(Stop.STALL)

    def _prove(self, test: InfeasibilityTest) -> Iterator[float]:
        for conflict in test:
            if conflict:
                self._refute(conflict)
            yield TURNS.step_of_proof

    def _raise_bounds(self) -> Iterator[float]:
        for bound in self._bounds:
            self.incumbent.raise_bound(bound)
            yield TURNS.step_of_proof

    def _search_exactly(self) -> Iterator[float]:
        """Run the state search. Once there is a plan it gets limited work, unless `exact` was asked for."""
        from cpshunt.passenger.proof.exact import ExactSearch

        exact = ExactSearch(self._facts, lambda: self.incumbent.cost, self._offer_plan)
        left = math.inf if self._is_exact else self._facts.params.pieces_for_bound
        for _ in exact.pieces():
            if exact.conflict:
                self._refute(exact.conflict)
            self.incumbent.raise_bound(exact.bound)
            yield TURNS.step_of_proof
            if (left := left - bool(self.incumbent.best)) <= 0:
                return

    def _refute(self, conflict: Conflict) -> None:
        self.conflict = conflict
        self.incumbent.refute()

    def _offer_plan(self, plan: Plan) -> None:
        """Take a plan of the exact search. Its order of actions is fixed, so it may have waiting to spare."""
        scenario = self.instance.scenario
        if checked := self._check(plan):
            self.incumbent.offer_plan(checked)
            if scenario.weights.waiting_minute and tally(scenario, plan).waiting_minutes:
                self.incumbent.offer_plan(self._check(tidy(scenario, plan)) or checked)

    def _check(self, plan: Plan) -> Checked[Plan] | None:
        """Check and price a plan. None if the rule `positions` is on, and no places along the tracks are
        found, or if it breaks a rule of the user's.
        """
        scenario = self.instance.scenario
        if violations := check_unplaced(scenario, plan).violations:
            raise InternalError(f"the checker refused a plan of ours: {violations[0].text}")
        placed = place(scenario, plan, self._control)
        if placed is None or (judged := judge(self._options.custom.rules, scenario, placed)).violations:
            return None
        return Checked(placed, tally(scenario, placed).cost(scenario.weights) + judged.price)

    def _explain(self, conflict: Conflict) -> Reason:
        from cpshunt.passenger.proof.explanation import explain

        control, reasons = self._outer, []
        deadline = TURNS.prompt_seconds if control.elapsed < TURNS.prompt_seconds else math.inf
        trials = cache(lambda: Nested(control, min(TURNS.remedy_seconds, deadline - control.elapsed)))

        def has_plan(changed: Scenario) -> bool:
            # Other workers would hardly have started, and a hopeless try must leave time for the next.
            seed, custom = self._options.seed, self._options.custom
            options = Options(seed=seed, first=True, seconds=TURNS.remedy_seconds / 2, custom=custom)
            search = Search(Instance(changed, trials().raise_if_stopped), trials(), options)
            search.run()
            return search.incumbent.best is not None

        def report(reason: Reason) -> None:
            reasons.append(reason)
            if not self._options.remedy:
                raise Stopped

        control.run([lambda: explain(self.instance.scenario, conflict, control, report, has_plan)])
        return reasons[-1]


@frozen
class _Worker:
    """The same LNS in another process. `task` encodes its restrictions, its start and what the user adds."""

    scenario: Scenario
    task: bytes
    seed: str
    whole: bool

    def __call__(self, link: Link) -> None:
        instance, control = Instance(self.scenario), Control(math.inf)
        codec = Codec(instance.things)
        restrictions, start, custom = codec.decode(self.task)
        # It checks nothing: the first worker does that.
        incumbent: Incumbent[Schedule, None] = Incumbent(control, lambda schedule: Checked(None, 0))
        if self.whole:
            steps = WholeSearch(instance, incumbent, control, self.seed, custom).baseline()
        else:
            steps = lns(
                incumbent,
                *operators(instance, restrictions, incumbent, control, self.seed, start, custom=custom),
            )
        follow(incumbent, codec, link, steps)
