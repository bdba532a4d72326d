"""Lower bounds on the cost, from relaxations that pool like resources.

The resources fall into components that share no work, such as tracks, locomotives and staff. First each
component is planned as if the others were free, and the sum is a bound. Then the yard as a whole is asked for
a plan that costs no more than that: in the pooled relaxation, and then exactly. Every proof comes from a
solve without presolve.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from random import Random

from attrs import define

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula, Values, indicator
from cpshunt.engine.incumbent import Incumbent
from cpshunt.errors import InternalError
from cpshunt.freight.cpsat.cuts import add_counting_cuts, busiest_moments
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.roster import Roster, assign_members, exact_roster, is_exact_model_affordable
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.data import Plan
from cpshunt.freight.instance import Instance, Job, Kind, Schedule
from cpshunt.freight.lns.construct import assign_resources, bank_where_cheaper
from cpshunt.freight.lns.repair import scored
from cpshunt.freight.params import LIMITS, PROOF


@define
class _Component:
    """Jobs that share no resource with any others, or else all jobs.

    Their resources and banked jobs cost at least `bound`. Their relaxation has a solution of `relaxed_cost`,
    so it cannot prove more than that.
    """

    jobs: list[Job]
    bound: int = 0
    relaxed_cost: float = math.inf


def prove(
    instance: Instance, incumbent: Incumbent[Schedule, Plan], control: Control, rng: Random
) -> Iterator[float]:
    """Raise the incumbent's bound until nothing is left to prove, and yield the work of each solve.

    The incumbent must have a schedule. It is offered those that turn up on the way.
    """
    connections = sum(len(load.targets) for load in instance.loads)
    if len(instance.jobs) <= LIMITS.jobs and connections <= LIMITS.connections:
        yield from _Prover(instance, incumbent, control, rng).steps()


class _Prover:
    """The state of `prove`. Its guide is the schedule made from the cheapest solution of the relaxation."""

    def __init__(
        self, instance: Instance, incumbent: Incumbent[Schedule, Plan], control: Control, rng: Random
    ) -> None:
        self._instance, self._incumbent, self._control, self._rng = instance, incumbent, control, rng
        self._components = [_Component(jobs) for jobs in components(instance)]
        self._whole = _Component(instance.jobs)
        self._work = PROOF.first_work
        self._are_cuts_affordable = len(busiest_moments(instance)) * len(instance.trains) <= LIMITS.counts
        self._guide: Schedule | None = None
        self._light_cost = math.inf if self._are_cuts_affordable else 0  # at which that model has a solution

    def steps(self) -> Iterator[float]:
        """Go through all means of proof, round after round, with twice the work each time."""
        instance, whole = self._instance, self._whole
        small, tracks_settled = is_exact_model_affordable(instance), False
        while whole.bound < self._incumbent_cost(whole) and (small or whole.bound < whole.relaxed_cost):
            for component in self._components:
                yield from self._bound_component(component)
            yield from self._refute_lightly()
            if not tracks_settled:
                tracks_settled = yield from self._offer_few_tracks()
            yield from self._refute_costs(whole, self._work)
            yield from self._find_cheaper(exact=False)
            if small:
                yield from self._improve_near_guide()
                if whole.relaxed_cost <= whole.bound < self._incumbent_cost(whole) - instance.cost_step:
                    yield from self._refute_costs(whole, self._work, exact=True)
                if whole.relaxed_cost < self._incumbent_cost(whole) or self._work > PROOF.first_work:
                    yield from self._find_cheaper(exact=True)
            self._work *= 2

    @property
    def _best(self) -> Schedule:
        assert self._incumbent.current
        return self._incumbent.current.solution

    def _offer(self, schedule: Schedule) -> None:
        self._incumbent.offer(scored(self._instance, bank_where_cheaper(self._instance, schedule)))

    def _incumbent_cost(self, component: _Component) -> int:
        return self._instance.cost(self._best, component.jobs)

    def _raise_bound(self, component: _Component, bound: int) -> None:
        step = self._instance.cost_step
        component.bound = max(component.bound, -(-bound // step) * step)
        self._whole.bound = max(self._whole.bound, sum(part.bound for part in self._components))
        self._incumbent.raise_bound(self._whole.bound)

    def _bound_component(self, component: _Component) -> Iterator[float]:
        """Raise the bound of one component.

        If it has banked jobs, a core-guided search goes first: it counts them far faster than refuting cost
        by cost.
        """
        work = self._work * (1 if component is self._components[0] else PROOF.component_share)
        resources = dict(zip(self._instance.jobs, self._best.resources, strict=True))
        if component.bound < component.relaxed_cost and any(resources[job] is None for job in component.jobs):
            pooling = Pooling(Timing(Formula(), self._instance), dict.fromkeys(component.jobs, math.inf))
            answer = self._minimise(pooling, pooling.costs(component.jobs), work)
            self._raise_bound(component, answer.bound)
            if answer.finished:
                component.relaxed_cost = answer.bound
            yield answer.work + PROOF.overhead
        yield from self._refute_costs(component, work)

    def _offer_few_tracks(self) -> Generator[float, None, bool]:
        """Minimise the banked jobs and the tracks, with all other resources free, and offer that schedule.

        Returns whether the solve ran to its end.
        """
        pooling = Pooling(Timing(Formula(), self._instance), dict.fromkeys(self._instance.jobs, math.inf))
        costs = pooling.costs(self._components[0].jobs)
        for job in (job for component in self._components[1:] for job in component.jobs):
            costs.append((pooling.banked[job], job.price))
        counted = {literal for literal, _ in costs}
        for literal in (x for used in pooling.used.values() for x in used if x not in counted):
            pooling.timing.formula.clause(literal)
        answer = self._minimise(pooling, costs, self._work)
        self._raise_bound(self._whole, answer.bound)
        if answer.values:
            self._offer_relaxed(pooling, answer.values)
        yield answer.work + PROOF.overhead
        return answer.finished

    def _minimise(self, pooling: Pooling, costs: Sequence[tuple[int, int]], work: float) -> cpsat.Answer:
        """Minimise these `costs` by core-guided search, whose bound holds even without a solution."""
        formula = pooling.timing.formula
        for literal, price in costs:
            formula.charge(literal, price)
        answer = cpsat.run_core_guided(
            formula.to_cp_model(), self._control, seed=self._rng.getrandbits(31), work=work
        )
        if answer.finished and not answer.values:
            raise InternalError("a relaxation has no solution, although the scenario has a plan")
        return answer

    def _refute_costs(self, component: _Component, work: float, *, exact: bool = False) -> Iterator[float]:
        """Refute one cost after another from the bound upwards, in longer strides while that is easy.

        It ends at the first cost that the work does not settle.
        """
        step, careful = self._instance.cost_step, False
        stride = 1 if component.bound else max(1, self._least_feasible(component, exact) // step // 4)
        while (room := (self._least_feasible(component, exact) - component.bound) // step) > 0:
            stride = min(stride, (room + 1) // 2)
            answer = yield from self._test_cost(
                component, component.bound + (stride - 1) * step, work, exact=exact
            )
            if not answer.finished and stride == 1:
                return
            careful |= not answer.finished
            easy = not careful and not answer.values and answer.work < PROOF.easy_share * work
            stride = 2 * stride if easy else 1 if careful else (stride + 1) // 2

    def _refute_lightly(self) -> Iterator[float]:
        """Refute one cost after another in the light relaxation, which weighs tracks against staff."""
        whole, control = self._whole, self._control
        while whole.bound < min(self._light_cost, self._least_feasible(whole, exact=False)):
            pooling = self._model_within(Timing(Formula(), self._instance), whole, whole.bound, light=True)
            add_counting_cuts(pooling)
            model = pooling.timing.formula.to_cp_model()
            answer = cpsat.run(
                model, control, seed=self._rng.getrandbits(31), work=self._work, presolve=False
            )
            is_refuted = answer.finished and not answer.values
            is_confirmed = is_refuted and cpsat.confirm_infeasible(model, control, work=4 * self._work)
            if is_confirmed:
                self._raise_bound(whole, whole.bound + 1)
            elif answer.values:
                self._light_cost = whole.bound
            yield answer.work * (1 + is_refuted) + PROOF.overhead
            if not is_confirmed:
                return

    def _find_cheaper(self, *, exact: bool) -> Iterator[float]:
        """Ask for ever cheaper solutions of the whole yard, but not at a cost that was just tried."""
        whole, step = self._whole, self._instance.cost_step
        while (most := self._least_feasible(whole, exact) - step) >= whole.bound + (0 if exact else step):
            if not (
                yield from self._test_cost(whole, most, self._work, exact=exact, near=not exact)
            ).finished:
                return

    def _least_feasible(self, component: _Component, exact: bool) -> int:
        """The least cost at which the model is known to have a solution."""
        return int(min(self._incumbent_cost(component), math.inf if exact else component.relaxed_cost))

    def _test_cost(
        self, component: _Component, most: int, work: float, *, exact: bool, near: bool = False
    ) -> Generator[float, None, cpsat.Answer]:
        """Ask whether the component can do with a cost of `most`, in the `exact` model or the relaxation.

        To begin `near` the last solution helps where there are many solutions, and hinders where there are
        few.
        """
        pooling = self._model_within(Timing(Formula(), self._instance), component, most)
        tracks_are_hard = component is self._components[0] and self._work > PROOF.first_work
        if self._are_cuts_affordable and (component is self._whole or tracks_are_hard):
            add_counting_cuts(pooling)
        roster = exact_roster(pooling) if exact else None
        if near:
            ahead = self._whole.relaxed_cost < self._incumbent_cost(self._whole)
            pooling.timing.hint(self._guide if self._guide and ahead else self._best)
        answer = self._solve(pooling, roster, work)
        if answer.finished and not answer.values:
            self._raise_bound(component, most + 1)
        elif answer.values and component is not self._whole:
            component.relaxed_cost = _cost(pooling, component.jobs, answer.values)
        elif answer.values and not exact:
            self._offer_relaxed(pooling, answer.values)
        yield answer.work + PROOF.overhead
        return answer

    def _offer_relaxed(self, pooling: Pooling, values: Values) -> None:
        """Give resources to a solution of the relaxation, offer that, and keep the cheapest as the guide."""
        timing, whole = pooling.timing, self._whole
        served = {job for job, banked in pooling.banked.items() if not values.holds(banked)}
        schedule = assign_resources(
            self._instance, timing.starts(values), timing.targets(values), served, self._control
        )
        self._offer(schedule)
        if (cost := _cost(pooling, whole.jobs, values)) < whole.relaxed_cost:
            whole.relaxed_cost, self._guide = cost, schedule

    def _improve_near_guide(self) -> Iterator[float]:
        """Look for ever cheaper plans near the guide. To find none there proves nothing."""
        extra = PROOF.extra_resources * max((pool.cost for pool in self._instance.pools), default=0)
        while self._guide and (upper := self._incumbent_cost(self._whole)) > self._whole.relaxed_cost:
            most = min(upper - self._instance.cost_step, int(self._whole.relaxed_cost) + extra)
            yield self._solve_near(self._guide, most)
            if self._incumbent_cost(self._whole) > most:
                return
            self._guide = self._best

    def _solve_near(self, guide: Schedule, most: int) -> float:
        """Ask the exact model for a plan near the `guide` that costs at most `most`. Returns the work."""
        windows = [
            (
                max(operation.earliest, start - PROOF.shift_minutes),
                min(operation.latest, start + PROOF.shift_minutes),
            )
            for operation, start in zip(self._instance.operations, guide.starts, strict=True)
        ]
        timing = Timing(Formula(), self._instance, windows, [[target] for target in guide.targets])
        timing.hint(guide)
        pooling = self._model_within(timing, self._whole, most)
        answer = self._solve(pooling, exact_roster(pooling), self._work)
        return answer.work + PROOF.overhead

    def _model_within(
        self, timing: Timing, component: _Component, most: int, *, light: bool = False
    ) -> Pooling:
        """Build the relaxation for a cost of at most `most`.

        Each component may cost its own bound, and whatever the bounds of the others leave over.
        """
        parts = self._components if component is self._whole else [component]
        spare = most - sum(part.bound for part in parts)
        pooling = Pooling(
            timing, {job: part.bound + spare for part in parts for job in part.jobs}, light=light
        )
        for jobs, low, high in [
            *((p.jobs, p.bound, p.bound + spare) for p in parts),
            (component.jobs, 0, most),
        ]:
            timing.formula.sum_between([indicator(*cost) for cost in pooling.costs(jobs)], low, high)
        return pooling

    def _solve(self, pooling: Pooling, roster: Roster | None, work: float) -> cpsat.Answer:
        """Run CP-SAT. With a `roster` the model is exact, and its solution is offered as a schedule."""
        timing, seed = pooling.timing, self._rng.getrandbits(31)
        self._control.raise_if_stopped()
        answer = cpsat.run(timing.formula.to_cp_model(), self._control, seed=seed, work=work, presolve=False)
        if answer.values and roster:
            starts = timing.starts(answer.values)
            resources = assign_members(self._instance, starts, roster.decode(answer.values))
            self._offer(Schedule(starts, timing.targets(answer.values), resources))
        return answer


def _cost(pooling: Pooling, jobs: Sequence[Job], values: Values) -> int:
    return sum(price for literal, price in pooling.costs(jobs) if values.holds(literal))


def components(instance: Instance) -> list[list[Job]]:
    """Split the jobs so that no resource can work in two components. All held tracks are in the first."""
    parts: list[set[Kind]] = []
    holds = {job.kind for job in instance.jobs if job.first != job.last}
    for linked in (
        holds,
        *({job.kind} for job in instance.jobs),
        *(set(pool.kinds) for pool in instance.pools),
    ):
        if touched := [part for part in parts if part & linked]:
            touched[0].update(linked, *touched)
            parts = [part for part in parts if part is touched[0] or not part & linked]
        elif linked:
            parts.append(linked)
    return [[job for job in instance.jobs if job.kind in part] for part in parts]
