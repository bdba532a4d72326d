"""A first schedule for a given makeup, without a solver (after Ruf and Cordeau 2020, section 5.4).

Inbound trains are handled as early as resources allow and outbound trains as late, which keeps both
off their tracks for longest. Whatever finds no resource is banked.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from operator import itemgetter

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.freight.instance import Job, Problem, Schedule

_FORWARD, _BACKWARD = 1, -1


def construct(
    problem: Problem, targets: Sequence[int], control: Control, *, without: Collection[int] = ()
) -> Schedule:
    builder = _Builder(problem, control, without)
    feeds: dict[int, set[int]] = defaultdict(set)
    for load, target in zip(problem.loads, targets, strict=True):
        feeds[load.source].add(target)
        feeds[target].add(load.source)
    for arrival in sorted(problem.arrivals, key=lambda n: problem.trains[n].time):
        builder.add_arrival(arrival, feeds[arrival])
    for departure in sorted(problem.departures, key=lambda n: -problem.trains[n].time):
        builder.add_departure(departure, feeds[departure])
    builder.add_holds()
    return Schedule(builder.starts, targets, [builder.servers.get(job) for job in problem.jobs])


def thin_out(problem: Problem, schedule: Schedule, control: Control) -> Iterator[Schedule]:
    """Construct again and again with one resource fewer, the dearest first. Yields the best after each try.

    On a long timetable that saves in seconds what the search would have to free job by job.
    """
    for pool in sorted(problem.pools, key=lambda pool: (-pool.cost, len(pool.kinds))):
        while pool.cost and (in_use := [member for member in pool.members if member in schedule.servers]):
            control.raise_if_stopped()
            # Idle resources stay idle, except tracks: a slower yard needs more of those.
            idle = (p for p in problem.pools if p is pool or all(k.first == k.last for k in p.kinds))
            without = {m for p in idle for m in p.members}.difference(schedule.servers) | {in_use[-1]}
            trial = construct(problem, schedule.targets, control, without=without)
            better = problem.cost(trial) < problem.cost(schedule)
            yield (schedule := trial if better else schedule)
            if not better:
                break


def bank_the_dear(problem: Problem, schedule: Schedule) -> Schedule:
    """Let go of each resource that costs more than banking all its work."""
    worth: dict[int | None, int] = defaultdict(int)
    for job, server in zip(problem.jobs, schedule.servers, strict=True):
        worth[server] += job.price
    dear = {server for server in worth if server is not None and worth[server] < problem.pool_of[server].cost}
    return evolve(schedule, servers=[None if server in dear else server for server in schedule.servers])


def staff(
    problem: Problem, starts: Sequence[int], targets: Sequence[int], first: Collection[Job], control: Control
) -> Schedule:
    """Find resources for jobs whose times are given, for those in `first` before any others."""
    builder = _Builder(problem, control)
    builder.starts = list(starts)
    for job in sorted(problem.jobs, key=lambda job: (job not in first, starts[job.first])):
        builder.assign(job)
    return Schedule(starts, targets, [builder.servers.get(job) for job in problem.jobs])


class _Builder:
    def __init__(self, problem: Problem, control: Control, without: Collection[int] = ()) -> None:
        self.problem, self.control = problem, control
        self.able = {
            kind: [member for pool in pools for member in pool.members if member not in without]
            for kind, pools in problem.able.items()
        }
        self.starts = [operation.earliest for operation in problem.operations]
        self.servers: dict[Job, int] = {}
        self.duties: dict[int, list[tuple[int, int, Job]]] = defaultdict(list)
        self.needs: dict[int, list[Job]] = defaultdict(list)
        for job in problem.jobs:
            if job.first == job.last:
                self.needs[job.first].append(job)

    def add_arrival(self, train: int, targets: set[int]) -> None:
        problem, hump = self.problem, self.problem.hump(train)
        lost = problem.operations[hump].latest + problem.operations[hump].duration
        lost -= min(problem.deadline[target] for target in targets)
        for index in (index for step in problem.steps[train] for index in step):
            operation = problem.operations[index]
            ready = [operation.earliest, *(self._end(earlier) for earlier in operation.after)]
            if index == hump:
                ready += [problem.earliest_end(problem.opening(target)) for target in targets]
            self._place(index, max(ready), operation.latest - max(0, lost), _FORWARD)

    def add_departure(self, train: int, sources: set[int]) -> None:
        problem, steps = self.problem, self.problem.steps[train]
        humps = [problem.hump(source) for source in sources]
        lost = max([0, *(self._end(hump) - problem.earliest_end(steps[0][0]) for hump in humps)])
        for position in reversed(range(len(steps))):
            later = [
                *(steps[position + 1] if position + 1 < len(steps) else ()),
                *(() if position else humps),
            ]
            for index in steps[position]:
                operation = problem.operations[index]
                due = min([operation.latest, *(self.starts[other] - operation.duration for other in later)])
                self._place(index, due, operation.earliest + (lost if position else 0), _BACKWARD)

    def add_holds(self) -> None:
        """In order of their ends, which leaves room for most."""
        holds = [job for job in self.problem.jobs if job.first != job.last]
        for job in sorted(holds, key=lambda job: self._end(job.last)):
            self.assign(job)

    def _end(self, operation: int) -> int:
        return self.starts[operation] + self.problem.operations[operation].duration

    def _place(self, operation: int, wanted: int, limit: int, direction: int) -> None:
        """Start at the time nearest to `wanted` at which all its needs are met, if one is within `limit`."""
        length, time = self.problem.operations[operation].duration, wanted
        self.starts[operation] = wanted
        while (limit - time) * direction >= 0:
            waits = (
                min(
                    (self._wait(member, job, time, time + length, direction) for member in self._able(job)),
                    default=0,
                )
                for job in self.needs[operation]
            )
            if not (wait := max(waits, default=0)):
                self.starts[operation] = time
                break
            time += wait * direction
        for job in self.needs[operation]:
            self.assign(job)

    def assign(self, job: Job) -> None:
        begin, end = self.problem.span(job, self.starts)
        free = [member for member in self._able(job) if not self._wait(member, job, begin, end, _FORWARD)]
        if free:
            member = min(free, key=self._price)
            self.servers[job] = member
            insort(self.duties[member], (begin, end, job), key=itemgetter(0))

    def _price(self, member: int) -> tuple[int, int]:
        """Hire the most versatile; of those already at work, keep the most versatile free."""
        pool = self.problem.pool_of[member]
        return (-1, len(pool.kinds)) if self.duties[member] else (pool.cost, -len(pool.kinds))

    def _able(self, job: Job) -> list[int]:
        # Once the solve is to stop, the rest is banked: a poor plan in time is better than none.
        return [] if self.control.stopped_by else self.able[job.kind]

    def _wait(self, member: int, job: Job, begin: int, end: int, direction: int) -> int:
        """How far the job must at least shift to clear the member's duties that it now runs into."""
        pool, duties, wait = self.problem.pool_of[member], self.duties[member], 0
        first = bisect_left(duties, begin - pool.longest_gap, key=itemgetter(1))
        last = bisect_left(duties, end + pool.longest_gap, key=itemgetter(0))
        for starts, ends, other in duties[first:last]:
            later = ends + pool.gap(other.kind, job.kind) - begin
            earlier = end + pool.gap(job.kind, other.kind) - starts
            if later > 0 and earlier > 0:
                wait = max(wait, later if direction == _FORWARD else earlier)
        return wait
