"""A first schedule for a given makeup, without a solver (after Ruf and Cordeau 2020, section 5.4).

Inbound trains are handled as early as resources allow and outbound trains as late, which keeps both
off their tracks for longest. Whatever finds no resource is banked.
"""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from operator import itemgetter

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.freight.instance import Instance, Job, Schedule

_FORWARD, _BACKWARD = 1, -1


def construct(
    instance: Instance, targets: Sequence[int], control: Control, *, without: Collection[int] = ()
) -> Schedule:
    """Build a schedule in which each block leaves on its train of `targets`, `without` some resources."""
    builder = _Builder(instance, control, without)
    connected: dict[int, set[int]] = defaultdict(set)
    for load, target in zip(instance.loads, targets, strict=True):
        connected[load.source].add(target)
        connected[target].add(load.source)
    for arrival in sorted(instance.arrivals, key=lambda n: instance.trains[n].time):
        builder.add_arrival(arrival, connected[arrival])
    for departure in sorted(instance.departures, key=lambda n: -instance.trains[n].time):
        builder.add_departure(departure, connected[departure])
    builder.add_holds()
    return Schedule(builder.starts, targets, [builder.resources.get(job) for job in instance.jobs])


def drop_resources(instance: Instance, schedule: Schedule, control: Control) -> Iterator[Schedule]:
    """Construct again and again with one resource fewer, the dearest first. Yields the best after each try.

    On a long timetable that saves in seconds what the search would have to free job by job.
    """
    for pool in sorted(instance.pools, key=lambda pool: (-pool.cost, len(pool.kinds))):
        while pool.cost and (in_use := [member for member in pool.members if member in schedule.resources]):
            control.raise_if_stopped()
            # Idle resources stay idle, except tracks: a slower yard needs more of those.
            idle = (p for p in instance.pools if p is pool or all(k.first == k.last for k in p.kinds))
            without = {m for p in idle for m in p.members}.difference(schedule.resources) | {in_use[-1]}
            trial = construct(instance, schedule.targets, control, without=without)
            better = instance.cost(trial) < instance.cost(schedule)
            yield (schedule := trial if better else schedule)
            if not better:
                break


def bank_where_cheaper(instance: Instance, schedule: Schedule) -> Schedule:
    """Bank all the work of each resource that costs more than that."""
    worth: dict[int | None, int] = defaultdict(int)
    for job, resource in zip(instance.jobs, schedule.resources, strict=True):
        worth[resource] += job.price
    dear = {
        resource
        for resource in worth
        if resource is not None and worth[resource] < instance.pool_of[resource].cost
    }
    return evolve(
        schedule, resources=[None if resource in dear else resource for resource in schedule.resources]
    )


def assign_resources(
    instance: Instance,
    starts: Sequence[int],
    targets: Sequence[int],
    first: Collection[Job],
    control: Control,
) -> Schedule:
    """Find resources for jobs whose times are given, for those in `first` before any others."""
    builder = _Builder(instance, control)
    builder.starts = list(starts)
    for job in sorted(instance.jobs, key=lambda job: (job not in first, starts[job.first])):
        builder.assign(job)
    return Schedule(starts, targets, [builder.resources.get(job) for job in instance.jobs])


def open_late(instance: Instance, schedule: Schedule, control: Control) -> Schedule:
    """Open each departure as late as its blocks allow, and give out all tracks anew."""
    builder = _Builder(instance, control)
    builder.starts = list(schedule.starts)
    waiting = {instance.opening(n): list(instance.closing(n)) for n in instance.departures}
    for load, target in zip(instance.loads, schedule.targets, strict=True):
        waiting[instance.opening(target)].append(instance.hump(load.source))
    for job, member in zip(instance.jobs, schedule.resources, strict=True):
        if member is not None and job.first == job.last and job.first not in waiting:
            builder.give(job, member)
    for index, later in waiting.items():
        opening = instance.operations[index]
        due = min(builder.starts[other] for other in later) - opening.duration
        builder.place(index, due, opening.earliest, _BACKWARD)
    builder.add_holds()
    return Schedule(builder.starts, schedule.targets, [builder.resources.get(job) for job in instance.jobs])


class _Builder:
    """A schedule under construction, in which each resource's duties are kept in order of time."""

    def __init__(self, instance: Instance, control: Control, without: Collection[int] = ()) -> None:
        self.instance, self.control = instance, control
        self.able = {
            kind: [member for pool in pools for member in pool.members if member not in without]
            for kind, pools in instance.able.items()
        }
        self.starts = [operation.earliest for operation in instance.operations]
        self.resources: dict[Job, int] = {}
        self.duties: dict[int, list[tuple[int, int, Job]]] = defaultdict(list)
        self.needs: dict[int, list[Job]] = defaultdict(list)
        for job in instance.jobs:
            if job.first == job.last:
                self.needs[job.first].append(job)

    def add_arrival(self, train: int, targets: set[int]) -> None:
        """Place an arrival's operations early. `targets` are the departures that take its blocks."""
        instance, hump = self.instance, self.instance.hump(train)
        lost = instance.operations[hump].latest + instance.operations[hump].duration
        lost -= min(instance.deadline[target] for target in targets)
        for index in (index for step in instance.steps[train] for index in step):
            operation = instance.operations[index]
            ready = [operation.earliest, *(self._end(earlier) for earlier in operation.after)]
            if index == hump:
                ready += [instance.earliest_end(instance.opening(target)) for target in targets]
            self.place(index, max(ready), operation.latest - max(0, lost), _FORWARD)

    def add_departure(self, train: int, sources: set[int]) -> None:
        """Place a departure's operations late. `sources` are the arrivals that bring its blocks."""
        instance, steps = self.instance, self.instance.steps[train]
        humps = [instance.hump(source) for source in sources]
        lost = max([0, *(self._end(hump) - instance.earliest_end(steps[0][0]) for hump in humps)])
        for position in reversed(range(len(steps))):
            later = [
                *(steps[position + 1] if position + 1 < len(steps) else ()),
                *(() if position else humps),
            ]
            for index in steps[position]:
                operation = instance.operations[index]
                due = min([operation.latest, *(self.starts[other] - operation.duration for other in later)])
                self.place(index, due, operation.earliest + (lost if position else 0), _BACKWARD)

    def add_holds(self) -> None:
        """Give out the tracks, in the order in which they are freed, which leaves room for most."""
        holds = [job for job in self.instance.jobs if job.first != job.last]
        for job in sorted(holds, key=lambda job: self._end(job.last)):
            self.assign(job)

    def _end(self, operation: int) -> int:
        return self.starts[operation] + self.instance.operations[operation].duration

    def place(self, operation: int, wanted: int, limit: int, direction: int) -> None:
        """Start at the time nearest to `wanted` at which all its needs are met, if one is within `limit`."""
        length, time = self.instance.operations[operation].duration, wanted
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
        """Give the job to a resource that is free, if there is one."""
        begin, end = self.instance.span(job, self.starts)
        free = [member for member in self._able(job) if not self._wait(member, job, begin, end, _FORWARD)]
        if free:
            member = min(
                free, key=lambda m: (self._price(m), self._idle(m, begin) if job.first != job.last else 0)
            )
            self.give(job, member)

    def give(self, job: Job, member: int) -> None:
        self.resources[job] = member
        insort(self.duties[member], (*self.instance.span(job, self.starts), job), key=itemgetter(0))

    def _price(self, member: int) -> tuple[int, int]:
        """Rank a resource. One already at work comes first, and of those the least versatile.

        Of the others, the cheapest comes first, and then the most versatile.
        """
        pool = self.instance.pool_of[member]
        return (-1, len(pool.kinds)) if self.duties[member] else (pool.cost, -len(pool.kinds))

    def _idle(self, member: int, time: int) -> float:
        """For how long the member has been free. Taking the one freed last needs fewest tracks."""
        index = bisect_left(self.duties[member], time, key=itemgetter(0))
        return time - self.duties[member][index - 1][1] if index else math.inf

    def _able(self, job: Job) -> list[int]:
        # Once the solve is to stop, the rest is banked: a poor plan in time is better than none.
        return [] if self.control.stopped_by else self.able[job.kind]

    def _wait(self, member: int, job: Job, begin: int, end: int, direction: int) -> int:
        """How far the job must at least shift to clear the member's duties that it now runs into."""
        pool, duties, wait = self.instance.pool_of[member], self.duties[member], 0
        first = bisect_left(duties, begin - pool.longest_gap, key=itemgetter(1))
        last = bisect_left(duties, end + pool.longest_gap, key=itemgetter(0))
        for starts, ends, other in duties[first:last]:
            later = ends + pool.gap(other.kind, job.kind) - begin
            earlier = end + pool.gap(job.kind, other.kind) - starts
            if later > 0 and earlier > 0:
                wait = max(wait, later if direction == _FORWARD else earlier)
        return wait
