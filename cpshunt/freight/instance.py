"""A scenario compiled for the solver: operations with windows, jobs, blocks and pools of like resources."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from math import gcd
from typing import NamedTuple, TypeAlias

from attrs import define, frozen

from cpshunt.freight.data import Arrival, Assignment, Departure, Plan, Resource, Scenario


@define
class Operation:
    """One process of one train. Its requests share its start, which keeps them together."""

    train: int
    name: str
    duration: int
    after: Sequence[int]
    earliest: int
    latest: int = 0


class Kind(NamedTuple):
    """A kind of job: the skill that it needs, and the names of its first and its last process."""

    skill: str
    first: str
    last: str


@frozen(eq=False)
class Job:
    """What one resource does in one go: a request, or the two that take and free a track.

    `first` and `last` are operations, and `price` is that of banking it.
    """

    kind: Kind
    train: int
    first: int
    last: int
    requests: tuple[int, ...]
    price: int


class Load(NamedTuple):
    """A block as the solver sees it.

    `source` is its arrival, and `targets` are the departures that it fits and can catch, in order of time.
    """

    source: int
    destination: str
    cars: int
    targets: tuple[int, ...]


Padding: TypeAlias = Mapping[Kind, tuple[int, int]]
"""Minutes to add before and after each kind of job, such that one resource's jobs still never overlap."""


@frozen(eq=False)
class Pool:
    """Resources that can stand in for each other.

    If `exact`, the padding accounts for all their transition times. Any jobs that are never more at
    once than there are members can then be shared out, so that a model need not say who does which.
    """

    members: tuple[int, ...]
    cost: int
    kinds: tuple[Kind, ...]
    minutes: Mapping[tuple[str, str], int]
    padding: Padding
    exact: bool
    longest_gap: int

    def gap(self, earlier: Kind, later: Kind) -> int:
        return self.minutes.get((earlier.last, later.first), 0)


@frozen
class Schedule:
    """A start for each operation, a departure for each block, and a resource or None for each job."""

    starts: Sequence[int]
    targets: Sequence[int]
    resources: Sequence[int | None]


class Instance:
    """The compiled scenario. Trains are numbered as in `Scenario.trains`.

    `steps` holds the operations of each train, `serving` the departures to each destination, and `able` the
    pools that can do each kind of job. A departure must have all its blocks by its `deadline`. Every cost is
    a multiple of `cost_step`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.trains = scenario, scenario.trains
        self.arrivals = range(len(scenario.arrivals))
        self.departures = range(len(scenario.arrivals), len(self.trains))
        self.capacity = {
            n: train.capacity for n, train in zip(self.departures, scenario.departures, strict=True)
        }
        self.operations: list[Operation] = []
        self.steps = [self._add_train(number, train) for number, train in enumerate(self.trains)]
        self.serving: dict[str, list[int]] = defaultdict(list)
        for number, train in zip(self.departures, scenario.departures, strict=True):
            self._close_windows(number, train.time)
            self.serving[train.destination].append(number)
        self.deadline = {n: min(self.operations[o].latest for o in self.closing(n)) for n in self.departures}
        for trains in self.serving.values():
            trains.sort(key=self.deadline.__getitem__)
        self.loads = [load for number in self.arrivals for load in self._add_loads(number)]
        self.jobs = self._jobs()
        self.pools = _pools(scenario.resources, list(dict.fromkeys(job.kind for job in self.jobs)))
        self.pool_of = {member: pool for pool in self.pools for member in pool.members}
        self.able = {kind: [p for p in self.pools if kind in p.kinds] for kind in {j.kind for j in self.jobs}}
        self.cost_step = gcd(scenario.bank_cost, *(pool.cost for pool in self.pools)) or 1

    def hump(self, arrival: int) -> int:
        """The operation that takes an arrival over the hump."""
        return self.steps[arrival][-1][0]

    def opening(self, departure: int) -> int:
        """The operation after which a departure can receive blocks."""
        return self.steps[departure][0][0]

    def closing(self, departure: int) -> Sequence[int]:
        """The operations that wait for the last of a departure's blocks."""
        return self.steps[departure][1]

    def earliest_end(self, operation: int) -> int:
        return self.operations[operation].earliest + self.operations[operation].duration

    def shortest(self, job: Job) -> int:
        """The least time that a job takes, given the steps between its first and last operation."""
        steps = self.steps[job.train]
        between = (step for step in steps if job.first < step[0] and step[-1] < job.last)
        inner = sum(max(self.operations[index].duration for index in step) for step in between)
        return inner + sum(self.operations[index].duration for index in {job.first, job.last})

    def span(self, job: Job, starts: Sequence[int]) -> tuple[int, int]:
        return starts[job.first], starts[job.last] + self.operations[job.last].duration

    def cost(self, schedule: Schedule, jobs: Iterable[Job] | None = None) -> int:
        """The cost of a schedule, or of the part of it that does these jobs."""
        resources = dict(zip(self.jobs, schedule.resources, strict=True))
        resources = resources if jobs is None else {job: resources[job] for job in jobs}
        banked = sum(job.price for job, resource in resources.items() if resource is None)
        return banked + sum(
            self.pool_of[resource].cost for resource in set(resources.values()) if resource is not None
        )

    def first_members(self, schedule: Schedule) -> dict[int | None, int]:
        """Map the resources that a schedule uses onto the first members of their pools."""
        in_use, renamed = set(schedule.resources), dict[int | None, int]()
        for pool in self.pools:
            renamed.update(zip((m for m in pool.members if m in in_use), pool.members, strict=False))
        return renamed

    def plan(self, schedule: Schedule) -> Plan:
        """Convert a schedule into a plan. Of like resources, it takes those that the scenario lists first."""
        renamed = self.first_members(schedule)
        assignments = [
            Assignment(request=request, start=schedule.starts[operation], resource=renamed.get(resource))
            for job, resource in zip(self.jobs, schedule.resources, strict=True)
            for request, operation in zip(job.requests, (job.first, job.last), strict=False)
        ]
        assignments.sort(key=lambda assignment: assignment.request)
        return Plan(blocks=tuple(schedule.targets), assignments=tuple(assignments))

    def _add_train(self, number: int, train: Arrival | Departure) -> list[range]:
        time = train.time if isinstance(train, Arrival) else self.scenario.start
        steps: list[range] = []
        for step in train.chain.steps:
            after = steps[-1] if steps else ()
            steps.append(range(len(self.operations), len(self.operations) + len(step)))
            self.operations += [Operation(number, p.name, p.duration, after, time) for p in step]
            time += max(process.duration for process in step)
        if isinstance(train, Departure):
            self.operations[-1].earliest = max(self.operations[-1].earliest, train.time)
        return steps

    def _close_windows(self, train: int, time: int) -> None:
        """Work back from the latest start of a train's last step."""
        self.operations[self.steps[train][-1][0]].latest = time
        for step in reversed(self.steps[train][:-1]):
            for index in step:
                self.operations[index].latest = time - self.operations[index].duration
            time = min(self.operations[index].latest for index in step)

    def _add_loads(self, number: int) -> list[Load]:
        arrival, hump = self.scenario.arrivals[number], self.operations[self.hump(number)]
        caught = {
            destination: [
                n for n in self.serving[destination] if self.humped_by(number, n) <= self.deadline[n]
            ]
            for destination in dict.fromkeys(block.destination for block in arrival.blocks)
        }
        capacity, loads = self.capacity, []
        for block in arrival.blocks:
            targets = tuple(n for n in caught[block.destination] if block.cars <= capacity[n])
            loads.append(Load(number, block.destination, block.cars, targets))
        last_chance = min((self.deadline[x.targets[-1]] for x in loads if x.targets), default=hump.earliest)
        self._close_windows(number, max(hump.earliest, last_chance - hump.duration))
        self.operations[self.steps[number][0][0]].latest = arrival.time
        return loads

    def humped_by(self, arrival: int, departure: int) -> int:
        """The earliest time at which a block of the arrival can stand on the departure's track."""
        hump = self.operations[self.hump(arrival)]
        return max(hump.earliest, self.earliest_end(self.opening(departure))) + hump.duration

    def _jobs(self) -> list[Job]:
        index = {(operation.train, operation.name): n for n, operation in enumerate(self.operations)}
        requests, jobs = self.scenario.requests, []
        for number, request in enumerate(requests):
            own = (number,) if request.partner is None else (number, request.partner)
            if own[-1] >= number:
                kind = Kind(request.skill, request.process.name, requests[own[-1]].process.name)
                first, last = index[request.train, kind.first], index[request.train, kind.last]
                jobs.append(Job(kind, request.train, first, last, own, len(own) * self.scenario.bank_cost))
        return jobs


def padding(
    kinds: Collection[Kind], tables: Iterable[tuple[Collection[Kind], Mapping[tuple[str, str], int]]]
) -> Padding:
    """Work out the most padding that asks for no longer gaps than any of the `tables` does.

    Each table comes with the kinds of job that it is used for.
    """
    gaps: dict[tuple[Kind, Kind], int] = {}
    for served, minutes in tables:
        shared = [kind for kind in kinds if kind in served]
        for pair in ((a, b) for a in shared for b in shared):
            gap = minutes.get((pair[0].last, pair[1].first), 0)
            gaps[pair] = min(gap, gaps.get(pair, gap))
    after = {a: min((gaps[a, b] for b in kinds if (a, b) in gaps), default=0) for a in kinds}
    return {
        b: (min((gaps[a, b] - after[a] for a in kinds if (a, b) in gaps), default=0), after[b]) for b in kinds
    }


def _pools(resources: Sequence[Resource], kinds: Sequence[Kind]) -> list[Pool]:
    alike: dict[object, list[int]] = defaultdict(list)
    for number, resource in enumerate(resources):
        if own := tuple(kind for kind in kinds if kind.skill in resource.skills):
            alike[own, resource.cost, resource.transitions].append(number)
    pools = []
    for members in alike.values():
        resource = resources[members[0]]
        own = tuple(kind for kind in kinds if kind.skill in resource.skills)
        minutes = resource.transitions.minutes if resource.transitions else {}
        pads = padding(own, [(own, minutes)])
        exact = all(pads[a][1] + pads[b][0] == minutes.get((a.last, b.first), 0) for a in own for b in own)
        pools.append(
            Pool(tuple(members), resource.cost, own, minutes, pads, exact, max(minutes.values(), default=0))
        )
    return pools
