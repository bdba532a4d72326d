"""The pooled relaxation, which counts the resources of each pool and does not say who does which job."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from cpshunt.engine.formula import FALSE, TRUE, Literal, constant, indicator
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Instance, Job, Kind, Padding, Pool, padding
from cpshunt.freight.params import PROOF


def limit_overlap(
    timing: Timing, jobs: Sequence[tuple[Job, Literal]], pads: Padding, used: Sequence[Literal]
) -> None:
    """Of the jobs whose literals hold, no more run at once than there are true literals in `used`."""
    formula = timing.formula
    extents = [(timing.extent(job, *pads[job.kind]), present) for job, present in jobs]
    if not extents:
        return
    intervals = [formula.interval(*extent, present) for extent, present in extents]
    begin = min(start.low for (start, _, _), _ in extents)
    end = max(end.high for (_, _, end), _ in extents)
    # A resource that is not used is busy throughout.
    always = constant(begin), constant(end - begin), constant(end)
    intervals += [formula.interval(*always, ~literal) for literal in used if literal not in (TRUE, FALSE)]
    formula.cumulative([(interval, 1) for interval in intervals], len(used) - used.count(FALSE))


class Bottleneck(NamedTuple):
    """Jobs that compete for the same resources, their padding, and whether each of those is `used`."""

    jobs: Sequence[Job]
    pads: Padding
    used: Sequence[Literal]


class Pooling:
    """Which of the jobs are banked, and how many members of each pool are used for the others.

    `budgets` holds the jobs, each with the most that its component may cost. What that rules out is not
    built, and nor are more `members` of a pool than given. A `light` model is weaker and much quicker: the
    work on departures is `unscheduled`, and only has to fit in total.
    """

    def __init__(
        self,
        timing: Timing,
        budgets: Mapping[Job, float],
        *,
        light: bool = False,
        members: Mapping[Pool, int] | None = None,
    ) -> None:
        self.timing, self._formula, self._instance = timing, timing.formula, timing.instance
        self.banked = {
            job: self._formula.boolean() if job.price <= most else FALSE for job, most in budgets.items()
        }
        self._kinds = list(dict.fromkeys(job.kind for job in self.banked))
        affordable = {pool: most for job, most in budgets.items() for pool in self._instance.able[job.kind]}
        self.used = {
            pool: [
                self._formula.boolean()
                if (n + 1) * pool.cost <= most and (not members or n < members[pool])
                else FALSE
                for n in range(len(pool.members))
            ]
            for pool, most in affordable.items()
        }
        self._use_the_best_first(across_pools=not members)
        outbound = (
            j for j in budgets if j.train in self._instance.departures and self._instance.able[j.kind]
        )
        self.unscheduled = {job.kind for job in outbound if light and job.first == job.last}
        self.bottlenecks: list[Bottleneck] = []
        for kinds in self._bottlenecks():
            self._limit(kinds)

    def costs(self, jobs: Sequence[Job]) -> list[tuple[Literal, int]]:
        """The prices of banking these jobs, and of the resources that can do them."""
        pools = _able(self._instance, (job.kind for job in jobs))
        hired = [(literal, pool.cost) for pool in pools for literal in self.used[pool]]
        return hired + [(self.banked[job], job.price) for job in jobs]

    def _use_the_best_first(self, *, across_pools: bool) -> None:
        """Break symmetry: use a pool's members in order, and use up a pool before one that it can replace."""
        for literals in self.used.values():
            for earlier, later in pairwise(literals):
                self._formula.clause(earlier, ~later)
        for better, worse in permutations(self.used, 2) if across_pools else ():
            if _replaces(better, worse) and not (_replaces(worse, better) and worse.members < better.members):
                self._formula.clause(self.used[better][-1], ~self.used[worse][0])

    def _bottlenecks(self) -> list[tuple[Kind, ...]]:
        """Find sets of kinds of job that compete for the same pools, as in Hall's theorem.

        Inbound and outbound jobs are also taken alone: their transitions are more alike, so their padding can
        be longer.
        """
        able = {kind: frozenset(self._instance.able[kind]) for kind in self._kinds}
        unions = list(dict.fromkeys(able.values()))
        most = len(unions) + PROOF.most_unions
        for union in unions:
            wider = dict.fromkeys(union | pools for pools in able.values() if union & pools)
            unions += [pools for pools in wider if pools not in unions][: most - len(unions)]
        inbound = {job.kind for job in self.banked if job.train in self._instance.arrivals}
        found = []
        for union in unions:
            kinds = tuple(kind for kind in self._kinds if able[kind] <= union)
            found += [
                kinds,
                tuple(k for k in kinds if k in inbound),
                tuple(k for k in kinds if k not in inbound),
            ]
        return [kinds for kinds in dict.fromkeys(found) if kinds]

    def _limit(self, kinds: Sequence[Kind]) -> None:
        """Limit the jobs of these kinds to what the members in use of their pools can do."""
        pools = _able(self._instance, kinds)
        used = [literal for pool in pools for literal in self.used[pool]]
        jobs = [(job, ~banked) for job, banked in self.banked.items() if job.kind in kinds]
        pads = padding(kinds, [(pool.kinds, pool.minutes) for pool in pools])
        self.bottlenecks.append(Bottleneck([job for job, _ in jobs], pads, used))
        if self.unscheduled.isdisjoint(kinds):
            limit_overlap(self.timing, jobs, pads, used)
        self._limit_workload(*self.bottlenecks[-1])
        anybody = self._formula.any_of(self.used[pool][0] for pool in pools)
        for _, served in jobs:
            self._formula.clause(~served, anybody)

    def _limit_workload(self, jobs: Sequence[Job], pads: Padding, used: Sequence[Literal]) -> None:
        """The work that must fall within the busiest period fits in it.

        That follows from the limit on overlap, but a solver that looks at single moments cannot see it.
        """
        start, end, rows = self.timing.start, self.timing.end, []
        for job in jobs:
            before, after = pads[job.kind]
            work = before + self._instance.shortest(job) + after
            rows.append((end[job.last].high + after, start[job.first].low - before, work, job))
        rows.sort(key=lambda row: row[0])
        busiest = (0.0, 0, 0)
        for begin in {row[1] for row in rows}:
            total = 0
            for finish, earliest, work, _ in rows:
                if earliest >= begin:
                    total += work
                    if total > busiest[0] * (finish - begin):
                        busiest = (total / (finish - begin), begin, finish)
        _, begin, finish = busiest
        inside = [
            (work, job) for latest, earliest, work, job in rows if begin <= earliest and latest <= finish
        ]
        terms = [indicator(~self.banked[job], -work) for work, job in inside]
        terms += [indicator(literal, finish - begin) for literal in used]
        self._formula.sum_between(terms, 0, len(used) * (finish - begin))


def _able(instance: Instance, kinds: Iterable[Kind]) -> list[Pool]:
    return list(dict.fromkeys(pool for kind in kinds for pool in instance.able[kind]))


def _replaces(better: Pool, worse: Pool) -> bool:
    """Whether any member of one pool can take over all the work of one of the other, at no more cost."""
    return (
        better.cost <= worse.cost
        and set(worse.kinds) <= set(better.kinds)
        and all(better.gap(a, b) <= worse.gap(a, b) for a in worse.kinds for b in worse.kinds)
    )
