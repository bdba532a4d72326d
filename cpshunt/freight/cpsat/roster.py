"""The part of the model that says who does which job, with exact transition times."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from attrs import frozen

from cpshunt.engine.formula import FALSE, TRUE, Literal, Values
from cpshunt.errors import InternalError
from cpshunt.freight.cpsat.pooling import Pooling, limit_overlap
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Instance, Job, Pool
from cpshunt.freight.params import LIMITS


@frozen(eq=False)
class Subpool:
    """Members of one pool that a model does not tell apart. It has several only if the pool is exact."""

    pool: Pool
    members: tuple[int, ...]
    used: Sequence[Literal]


class Roster:
    """The choice of a subpool for each job. Of a job's literals in `choices`, at most one holds."""

    def __init__(self, timing: Timing, choices: Mapping[Job, Mapping[Subpool, Literal]]) -> None:
        self._timing, self._formula, self._choices = timing, timing.formula, choices
        self._orders: dict[tuple[Job, Job, int], Literal] = {}
        self.subpools: dict[Subpool, list[tuple[Job, Literal]]] = defaultdict(list)
        for job, choice in choices.items():
            for subpool, literal in choice.items():
                self.subpools[subpool].append((job, literal))
                self._formula.clause(~literal, subpool.used[0])

    def keep_apart(self, subpool: Subpool, order: Sequence[Job] = ()) -> None:
        """No member of the subpool has two jobs too close together. Those in `order` keep to it."""
        jobs = self.subpools[subpool]
        if subpool.pool.exact:
            limit_overlap(self._timing, jobs, subpool.pool.padding, subpool.used)
            return
        start, end, gap = self._timing.start, self._timing.end, subpool.pool.gap
        ordered = set(order)
        for index, later in enumerate(order):
            between = 0
            for earlier in reversed(order[:index]):
                if (needed := gap(earlier.kind, later.kind)) >= between:
                    self._formula.at_most(end[earlier.last].plus(needed), start[later.first])
                # A transition can outlast the jobs that are done in between.
                if (between := between + self._timing.instance.shortest(earlier)) >= subpool.pool.longest_gap:
                    break
        loose = [(job, literal) for job, literal in jobs if job not in ordered]
        pairs = [(one, (job, TRUE)) for one in loose for job in order]
        for (one, does_one), (two, does_two) in (*combinations(loose, 2), *pairs):
            forth, back = gap(one.kind, two.kind), gap(two.kind, one.kind)
            if (
                end[one.last].high + forth > start[two.first].low
                and end[two.last].high + back > start[one.first].low
            ):
                self._formula.clause(
                    ~does_one, ~does_two, self._before(one, two, forth), self._before(two, one, back)
                )

    def _before(self, earlier: Job, later: Job, gap: int) -> Literal:
        if (later.first, earlier.first) in self._timing.ordered:
            return FALSE
        if (key := (earlier, later, gap)) not in self._orders:
            ready, start = self._timing.end[earlier.last].plus(gap), self._timing.start[later.first]
            self._orders[key] = self._formula.implies_at_most(ready, start)
        return self._orders[key]

    def decode(self, values: Values) -> dict[Job, Subpool]:
        """The subpool of each job that is not banked."""
        return {job: subpool for subpool, jobs in self.subpools.items() for job, x in jobs if values.holds(x)}


def exact_roster(pooling: Pooling) -> Roster:
    """Add to the pooled relaxation what makes it exact."""
    timing = pooling.timing
    formula, instance = timing.formula, timing.instance
    subpools = {
        pool: [Subpool(pool, pool.members, used)]
        if pool.exact
        else [
            Subpool(pool, (member,), [literal]) for member, literal in zip(pool.members, used, strict=False)
        ]
        for pool, used in pooling.used.items()
    }
    choices = {}
    for job, banked in pooling.banked.items():
        able = [
            subpool
            for pool in instance.able[job.kind]
            for subpool in subpools[pool]
            if subpool.used[0] != FALSE
        ]
        choices[job] = dict(zip(able, formula.one_of(len(able), ~banked), strict=True))
    roster = Roster(timing, choices)
    for subpool in list(roster.subpools):
        # The relaxation is exact already for a pool that shares no work with another.
        alone = all(len(instance.able[k]) == 1 and k not in pooling.unscheduled for k in subpool.pool.kinds)
        if not (subpool.pool.exact and alone):
            roster.keep_apart(subpool)
    return roster


def is_exact_model_affordable(instance: Instance) -> bool:
    """Whether the exact model, which orders every two jobs that one resource might do, can be afforded."""
    shared = [pool for pool in instance.pools if not pool.exact]
    pairs = {pool: sum(job.kind in pool.kinds for job in instance.jobs) ** 2 // 2 for pool in shared}
    clauses = sum(len(pool.members) * number for pool, number in pairs.items())
    return max(pairs.values(), default=0) <= LIMITS.pairs and clauses <= LIMITS.clauses


def assign_members(
    instance: Instance, starts: Sequence[int], subpools: Mapping[Job, Subpool]
) -> list[int | None]:
    """A resource for each job: in order of time, the first member of its subpool that is free.

    That takes as many members as there are jobs at once, and no more.
    """
    resources: dict[Job, int] = {}
    free_from: dict[int, int] = {}
    for begin, end, job in _padded(instance, starts, subpools):
        free = (m for m in subpools[job].members if free_from.get(m, begin) <= begin)
        if (member := next(free, None)) is None:
            raise InternalError("the model gave a pool more work at once than it has members")
        resources[job], free_from[member] = member, end
    return [resources.get(job) for job in instance.jobs]


def _padded(
    instance: Instance, starts: Sequence[int], subpools: Mapping[Job, Subpool]
) -> Iterable[tuple[int, int, Job]]:
    rows = []
    for job, subpool in subpools.items():
        (begin, end), (before, after) = instance.span(job, starts), subpool.pool.padding[job.kind]
        rows.append((begin - before, end + after, job))
    return sorted(rows, key=lambda row: row[:2])
