"""Who does which job, with exact transition times."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from attrs import frozen

from cpshunt.engine.formula import FALSE, TRUE, Literal, Values
from cpshunt.errors import InternalError
from cpshunt.freight.cpsat.pooling import Pooling, limit_overlap
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Job, Pool, Problem


@frozen(eq=False)
class Lane:
    """Members of one pool among which a model does not choose. Only an exact pool's can be several."""

    pool: Pool
    members: tuple[int, ...]
    used: Sequence[Literal]


class Roster:
    """`choices` gives each job a literal for each lane that may do it; at most one of them holds."""

    def __init__(self, timing: Timing, choices: Mapping[Job, Mapping[Lane, Literal]]) -> None:
        self._timing, self._formula, self._choices = timing, timing.formula, choices
        self._orders: dict[tuple[Job, Job, int], Literal] = {}
        self.lanes: dict[Lane, list[tuple[Job, Literal]]] = defaultdict(list)
        for job, choice in choices.items():
            for lane, literal in choice.items():
                self.lanes[lane].append((job, literal))
                self._formula.clause(~literal, lane.used[0])

    def keep_apart(self, lane: Lane, order: Sequence[Job] = ()) -> None:
        """No member of the lane has two jobs too close together. Those in `order` keep to it."""
        jobs = self.lanes[lane]
        if lane.pool.exact:
            limit_overlap(self._timing, jobs, lane.pool.padding, lane.used)
            return
        start, end, gap = self._timing.start, self._timing.end, lane.pool.gap
        ordered = set(order)
        for index, later in enumerate(order):
            between = 0
            for earlier in reversed(order[:index]):
                if (needed := gap(earlier.kind, later.kind)) >= between:
                    self._formula.at_most(end[earlier.last].plus(needed), start[later.first])
                # A transition can outlast the jobs that are done in between.
                if (between := between + self._timing.problem.shortest(earlier)) >= lane.pool.longest_gap:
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
        if (key := (earlier, later, gap)) not in self._orders:
            ready, start = self._timing.end[earlier.last].plus(gap), self._timing.start[later.first]
            self._orders[key] = self._formula.implies_at_most(ready, start)
        return self._orders[key]

    def decode(self, values: Values) -> dict[Job, Lane]:
        """The lane of each job that is not banked."""
        return {job: lane for lane, jobs in self.lanes.items() for job, x in jobs if values.holds(x)}


def whole_roster(pooling: Pooling) -> Roster:
    """Add to the pooled relaxation what makes it exact."""
    timing = pooling.timing
    formula, problem = timing.formula, timing.problem
    lanes = {
        pool: [Lane(pool, pool.members, used)]
        if pool.exact
        else [Lane(pool, (member,), [literal]) for member, literal in zip(pool.members, used, strict=False)]
        for pool, used in pooling.used.items()
    }
    choices = {}
    for job, banked in pooling.banked.items():
        able = [lane for pool in problem.able[job.kind] for lane in lanes[pool] if lane.used[0] != FALSE]
        choices[job] = dict(zip(able, formula.one_of(len(able), ~banked), strict=True))
    roster = Roster(timing, choices)
    for lane in list(roster.lanes):
        # The relaxation is exact already for a pool that shares no work with another.
        if not lane.pool.exact or any(len(problem.able[kind]) > 1 for kind in lane.pool.kinds):
            roster.keep_apart(lane)
    return roster


def share_out(problem: Problem, starts: Sequence[int], lanes: Mapping[Job, Lane]) -> list[int | None]:
    """A resource for each job: in order of time, the first member of its lane that is free.

    That takes as many members as there are jobs at once, and no more.
    """
    servers: dict[Job, int] = {}
    free_from: dict[int, int] = {}
    for begin, end, job in _padded(problem, starts, lanes):
        free = (m for m in lanes[job].members if free_from.get(m, begin) <= begin)
        if (member := next(free, None)) is None:
            raise InternalError("the model gave a pool more work at once than it has members")
        servers[job], free_from[member] = member, end
    return [servers.get(job) for job in problem.jobs]


def _padded(
    problem: Problem, starts: Sequence[int], lanes: Mapping[Job, Lane]
) -> Iterable[tuple[int, int, Job]]:
    rows = []
    for job, lane in lanes.items():
        (begin, end), (before, after) = problem.span(job, starts), lane.pool.padding[job.kind]
        rows.append((begin - before, end + after, job))
    return sorted(rows, key=lambda row: row[:2])
