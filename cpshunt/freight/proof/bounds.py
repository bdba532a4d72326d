"""Lower bounds on the cost, from relaxations that pool like resources.

The resources fall into trades that share no work, such as tracks, locomotives and staff. First each
trade is planned as if the others were free, and the sum is a bound. Then the yard as a whole is asked
for a plan that costs no more than that: in the pooled relaxation, and then exactly.
Every proof comes from a solve without presolve.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from random import Random

from attrs import define

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula, Values, indicator
from cpshunt.errors import InternalError
from cpshunt.freight.cpsat.cuts import moments, take_census
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.roster import Roster, share_out, whole_roster
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Job, Kind, Problem, Schedule
from cpshunt.freight.lns.construct import staff

_FIRST_WORK = 0.2
"""For each solve of the first round; it doubles from round to round."""
_SHARE_OF_A_TRADE = 0.125
_EASY = 0.02
_OVERHEAD = 0.01
"""The work of building and loading a model, which the solver does not count."""
_PLAY = 90
_EXTRA = 3
"""To make a pooled solution into a plan, processes may move so many minutes, and so many be hired."""
# Beyond these sizes a model would take seconds to build, and too much memory.
_MOST_JOBS = 3_000
_MOST_CONNECTIONS = 50_000
_MOST_PAIRS = 20_000
_MOST_CLAUSES = 200_000
_MOST_COUNTS = 10_000


@define
class _Trade:
    """Its resources and banked jobs cost at least `bound`; its relaxation has a solution at `ceiling`."""

    jobs: list[Job]
    bound: int = 0
    ceiling: float = math.inf


class Prover:
    """Tells `on_bound` of each better bound, and `offer` of the schedules that it meets on the way."""

    def __init__(
        self,
        problem: Problem,
        control: Control,
        rng: Random,
        *,
        incumbent: Callable[[], Schedule],
        offer: Callable[[Schedule], None],
        on_bound: Callable[[int], None],
    ) -> None:
        self._problem, self._control, self._rng = problem, control, rng
        self._incumbent, self._offer, self._on_bound = incumbent, offer, on_bound
        self._trades = [_Trade(jobs) for jobs in trades(problem)]
        self._whole = _Trade(problem.jobs)
        self._work = _FIRST_WORK
        self._countable = len(moments(problem)) * len(problem.trains) <= _MOST_COUNTS
        self._guide: Schedule | None = None

    def steps(self) -> Iterator[float]:
        """Work, with ever more patience, until nothing is left to prove. Yields the work of each solve."""
        problem, whole = self._problem, self._whole
        if len(problem.jobs) > _MOST_JOBS or sum(len(x.targets) for x in problem.loads) > _MOST_CONNECTIONS:
            return
        small, seeded = _is_small(problem), False
        while whole.bound < self._upper(whole) and (small or whole.bound < whole.ceiling):
            for trade in self._trades:
                yield from self._bound_trade(trade)
            if not seeded:
                seeded = yield from self._seed()
            yield from self._climb(whole, self._work)
            yield from self._descend(exact=False)
            if small:
                yield from self._realise()
                if whole.ceiling <= whole.bound < self._upper(whole) - problem.cost_step:
                    yield from self._climb(whole, self._work, exact=True)
                if whole.ceiling < self._upper(whole) or self._work > _FIRST_WORK:
                    yield from self._descend(exact=True)
            self._work *= 2

    def _upper(self, trade: _Trade) -> int:
        return self._problem.cost(self._incumbent(), trade.jobs)

    def _raise(self, trade: _Trade, bound: int) -> None:
        step = self._problem.cost_step
        trade.bound = max(trade.bound, -(-bound // step) * step)
        self._whole.bound = max(self._whole.bound, sum(part.bound for part in self._trades))
        self._on_bound(self._whole.bound)

    def _bound_trade(self, trade: _Trade) -> Iterator[float]:
        """Cores count banked jobs quickly, where asking cost by cost would take long."""
        work = self._work * (1 if trade is self._trades[0] else _SHARE_OF_A_TRADE)
        servers = dict(zip(self._problem.jobs, self._incumbent().servers, strict=True))
        if trade.bound < trade.ceiling and any(servers[job] is None for job in trade.jobs):
            pooling = Pooling(Timing(Formula(), self._problem), dict.fromkeys(trade.jobs, math.inf))
            answer = self._minimise(pooling, pooling.costs(trade.jobs), work)
            self._raise(trade, answer.bound)
            if answer.finished:
                trade.ceiling = answer.bound
            yield answer.work + _OVERHEAD
        yield from self._climb(trade, work)

    def _seed(self) -> Generator[float, None, bool]:
        """Offer a schedule with few banked jobs and few tracks, whatever else it takes."""
        pooling = Pooling(Timing(Formula(), self._problem), dict.fromkeys(self._problem.jobs, math.inf))
        costs = pooling.costs(self._trades[0].jobs)
        for job in (job for trade in self._trades[1:] for job in trade.jobs):
            costs.append((pooling.banked[job], job.price))
        counted = {literal for literal, _ in costs}
        for literal in (x for used in pooling.used.values() for x in used if x not in counted):
            pooling.timing.formula.clause(literal)
        answer = self._minimise(pooling, costs, self._work)
        self._raise(self._whole, answer.bound)
        if answer.values:
            self._follow(pooling, answer.values)
        yield answer.work + _OVERHEAD
        return answer.finished

    def _minimise(self, pooling: Pooling, costs: Sequence[tuple[int, int]], work: float) -> cpsat.Answer:
        formula = pooling.timing.formula
        for literal, price in costs:
            formula.charge(literal, price)
        answer = cpsat.ascend(formula.to_cp_model(), self._control, seed=self._rng.getrandbits(31), work=work)
        if answer.finished and not answer.values:
            raise InternalError("a relaxation has no solution, although the scenario has a plan")
        return answer

    def _climb(self, trade: _Trade, work: float, *, exact: bool = False) -> Iterator[float]:
        """Refute one cost after another, in longer strides while that is easy, until one resists."""
        step, careful = self._problem.cost_step, False
        stride = 1 if trade.bound else max(1, self._top(trade, exact) // step // 4)
        while (room := (self._top(trade, exact) - trade.bound) // step) > 0:
            stride = min(stride, (room + 1) // 2)
            answer = yield from self._probe(trade, trade.bound + (stride - 1) * step, work, exact=exact)
            if not answer.finished and stride == 1:
                return
            careful |= not answer.finished
            easy = not careful and not answer.values and answer.work < _EASY * work
            stride = 2 * stride if easy else 1 if careful else (stride + 1) // 2

    def _descend(self, *, exact: bool) -> Iterator[float]:
        """Ask for ever cheaper solutions. Where `_climb` has just failed, it is no use to ask the same."""
        whole, step = self._whole, self._problem.cost_step
        while (most := self._top(whole, exact) - step) >= whole.bound + (0 if exact else step):
            if not (yield from self._probe(whole, most, self._work, exact=exact, near=not exact)).finished:
                return

    def _top(self, trade: _Trade, exact: bool) -> int:
        """The least cost at which the model is known to have a solution."""
        return int(min(self._upper(trade), math.inf if exact else trade.ceiling))

    def _probe(
        self, trade: _Trade, most: int, work: float, *, exact: bool, near: bool = False
    ) -> Generator[float, None, cpsat.Answer]:
        """Ask whether the trade, or the whole yard, can do with a cost of `most`.

        To begin `near` the last solution helps where there are many, and hinders where there are few.
        """
        pooling = self._capped(Timing(Formula(), self._problem), trade, most)
        stubborn_tracks = trade is self._trades[0] and self._work > _FIRST_WORK
        if self._countable and (trade is self._whole or stubborn_tracks):
            take_census(pooling)
        roster = whole_roster(pooling) if exact else None
        if near:
            ahead = self._whole.ceiling < self._upper(self._whole)
            pooling.timing.hint(self._guide if self._guide and ahead else self._incumbent())
        answer = self._ask(pooling, roster, work)
        if answer.finished and not answer.values:
            self._raise(trade, most + 1)
        elif answer.values and trade is not self._whole:
            trade.ceiling = _cost(pooling, trade.jobs, answer.values)
        elif answer.values and not exact:
            self._follow(pooling, answer.values)
        yield answer.work + _OVERHEAD
        return answer

    def _follow(self, pooling: Pooling, values: Values) -> None:
        """Staff a pooled solution of the whole yard as it is, and keep the cheapest as a guide."""
        timing, whole = pooling.timing, self._whole
        served = {job for job, banked in pooling.banked.items() if not values.holds(banked)}
        schedule = staff(self._problem, timing.starts(values), timing.targets(values), served, self._control)
        self._offer(schedule)
        if (cost := _cost(pooling, whole.jobs, values)) < whole.ceiling:
            whole.ceiling, self._guide = cost, schedule

    def _realise(self) -> Iterator[float]:
        """Look for ever cheaper plans near the guide. To find none there proves nothing."""
        extra = _EXTRA * max((pool.cost for pool in self._problem.pools), default=0)
        while self._guide and (upper := self._upper(self._whole)) > self._whole.ceiling:
            most = min(upper - self._problem.cost_step, int(self._whole.ceiling) + extra)
            yield self._near(self._guide, most)
            if self._upper(self._whole) > most:
                return
            self._guide = self._incumbent()

    def _near(self, guide: Schedule, most: int) -> float:
        windows = [
            (max(operation.earliest, start - _PLAY), min(operation.latest, start + _PLAY))
            for operation, start in zip(self._problem.operations, guide.starts, strict=True)
        ]
        timing = Timing(Formula(), self._problem, windows, [[target] for target in guide.targets])
        timing.hint(guide)
        pooling = self._capped(timing, self._whole, most)
        answer = self._ask(pooling, whole_roster(pooling), self._work)
        return answer.work + _OVERHEAD

    def _capped(self, timing: Timing, trade: _Trade, most: int) -> Pooling:
        """The pooled model, in which each trade has its own bound and whatever the others leave over."""
        parts = self._trades if trade is self._whole else [trade]
        spare = most - sum(part.bound for part in parts)
        pooling = Pooling(timing, {job: part.bound + spare for part in parts for job in part.jobs})
        for jobs, low, high in [*((p.jobs, p.bound, p.bound + spare) for p in parts), (trade.jobs, 0, most)]:
            timing.formula.sum_between([indicator(*cost) for cost in pooling.costs(jobs)], low, high)
        return pooling

    def _ask(self, pooling: Pooling, roster: Roster | None, work: float) -> cpsat.Answer:
        timing, seed = pooling.timing, self._rng.getrandbits(31)
        self._control.raise_if_stopped()
        answer = cpsat.run(timing.formula.to_cp_model(), self._control, seed=seed, work=work, presolve=False)
        if answer.values and roster:
            starts = timing.starts(answer.values)
            servers = share_out(self._problem, starts, roster.decode(answer.values))
            self._offer(Schedule(starts, timing.targets(answer.values), servers))
        return answer


def _cost(pooling: Pooling, jobs: Sequence[Job], values: Values) -> int:
    return sum(price for literal, price in pooling.costs(jobs) if values.holds(literal))


def trades(problem: Problem) -> list[list[Job]]:
    """The jobs, split so that no resource can work in two parts. Any held tracks are all in the first."""
    parts: list[set[Kind]] = []
    holds = {job.kind for job in problem.jobs if job.first != job.last}
    for linked in (
        holds,
        *({job.kind} for job in problem.jobs),
        *(set(pool.kinds) for pool in problem.pools),
    ):
        if touched := [part for part in parts if part & linked]:
            touched[0].update(linked, *touched)
            parts = [part for part in parts if part is touched[0] or not part & linked]
        elif linked:
            parts.append(linked)
    return [[job for job in problem.jobs if job.kind in part] for part in parts]


def _is_small(problem: Problem) -> bool:
    """Whether the exact model, which orders every two jobs that one resource might do, can be afforded."""
    shared = [pool for pool in problem.pools if not pool.exact]
    pairs = {pool: sum(job.kind in pool.kinds for job in problem.jobs) ** 2 // 2 for pool in shared}
    clauses = sum(len(pool.members) * number for pool, number in pairs.items())
    return max(pairs.values(), default=0) <= _MOST_PAIRS and clauses <= _MOST_CLAUSES
