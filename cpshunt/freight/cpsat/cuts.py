"""Redundant constraints that count tracks, cars and work at the moments when the yard can be fullest.

They follow from the other rules: cars that are over the hump need open trains, and open trains need tracks.
Nobody can work on a train before it is closed, so few tracks leave much work for late.
But they hold whichever block goes where, so one refutation covers many makeups.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant, indicator
from cpshunt.freight.cpsat.pooling import Bottleneck, Pooling
from cpshunt.freight.instance import Instance, Job, Load


def busiest_moments(instance: Instance) -> list[int]:
    """The minutes at which an arrival takes a track, and the last for which a departure can hold one."""
    operations = instance.operations
    return sorted(
        {
            operations[job.first].latest
            if job.train in instance.arrivals
            else operations[job.last].latest + operations[job.last].duration - 1
            for job in instance.jobs
            if job.first != job.last
        }
    )


def add_counting_cuts(pooling: Pooling) -> None:
    """Add these constraints to a pooled model. Work is counted only in a light one."""
    cuts = _Cuts(pooling)
    instance = pooling.timing.instance
    holds: dict[str, list[Job]] = defaultdict(list)
    for job in pooling.banked:
        if job.first != job.last:
            holds[job.kind.skill].append(job)
    for time in busiest_moments(instance):
        for jobs in holds.values():
            cuts.count_tracks(jobs, time)
        for bottleneck in pooling.bottlenecks if pooling.unscheduled else ():
            cuts.count_work_left(bottleneck, time)
    for destination, trains in instance.serving.items():
        if loads := [load for load in instance.loads if load.destination == destination]:
            cuts.count_humped_cars(loads, trains)
            cuts.count_waiting_cars(loads, trains)
    cuts.keep_moments_in_order()


class _Cuts:
    def __init__(self, pooling: Pooling) -> None:
        self.pooling, self.timing = pooling, pooling.timing
        self.formula, self.instance = pooling.timing.formula, pooling.timing.instance
        self.known: dict[int, dict[int, Literal]] = defaultdict(dict)
        self.gates = _gates(self.instance)

    def started(self, operation: int, time: int) -> Literal:
        """Whether the operation starts at this time or before."""
        start = self.timing.start[operation]
        if not start.low <= time < start.high:
            return TRUE if time >= start.high else FALSE
        if time not in self.known[operation]:
            literal = self.known[operation][time] = self.formula.implies_at_most(start, constant(time))
            self.formula.at_most(constant(time + 1), start, ~literal)
            for earlier in self.instance.operations[operation].after:
                self.formula.clause(~literal, self.ended(earlier, time))
        return self.known[operation][time]

    def ended(self, operation: int, time: int) -> Literal:
        return self.started(operation, time - self.instance.operations[operation].duration)

    def count_tracks(self, jobs: Sequence[Job], time: int) -> None:
        """The trains that hold a track at this time fit on the tracks in use."""
        terms = [indicator(x) for pool in self.instance.able[jobs[0].kind] for x in self.pooling.used[pool]]
        for job in jobs:
            absent = (~self.started(job.first, time), self.ended(job.last, time), self.pooling.banked[job])
            if TRUE not in absent:
                self.formula.clause(holding := self.formula.boolean(), *absent)
                terms.append(indicator(holding, -1))
        self.not_negative(terms)

    def count_work_left(self, bottleneck: Bottleneck, time: int) -> None:
        """The work on departures that cannot have begun by this time fits between then and its deadlines.

        For each number of resources, it takes the deadline that they would miss by most.
        """
        start, begins, rows = self.timing.start, [], []
        for job in bottleneck.jobs:
            gate = self.gates.get(job.first) if job.first == job.last else None
            if gate is not None and (waits := ~self.started(gate.operation, time + gate.delay)) != FALSE:
                before, after = bottleneck.pads[job.kind]
                work = before + self.instance.shortest(job) + after
                begins.append(time + 1 + gate.lead - before)
                rows.append((start[job.first].high - before, work, waits, self.pooling.banked[job]))
        begin, used = min(begins, default=0), [x for x in bottleneck.used if x != FALSE]
        due = {
            finish: [max(0, min(work, finish - latest)) for latest, work, _, _ in rows]
            for finish in sorted({latest + work for latest, work, _, _ in rows})
            if finish > begin
        }
        total = {finish: sum(works) for finish, works in due.items()}
        numbers = range(1, len(used) + 1) if due else ()
        for finish in sorted({max((total[f] - n * (f - begin), f) for f in due)[1] for n in numbers}):
            terms = [indicator(literal, finish - begin) for literal in used]
            for work, (_, _, waits, banked) in zip(due[finish], rows, strict=True):
                terms += [indicator(waits, -work), indicator(banked, work)] if work else []
            self.not_negative(terms)

    def count_humped_cars(self, loads: Sequence[Load], trains: Sequence[int]) -> None:
        """The cars that are over the hump fit in the trains that have been opened.

        That holds too for the blocks that can only catch the later trains, and those trains.
        """
        instance = self.instance
        lead = min(instance.operations[instance.opening(train)].duration for train in trains)
        times = sorted({time for train in trains for time in self.known[instance.opening(train)]})
        for cut in sorted({trains.index(load.targets[0]) for load in loads}):
            cars = _cars([load for load in loads if trains.index(load.targets[0]) >= cut])
            for time in times:
                room = [
                    indicator(self.started(instance.opening(n), time), instance.capacity[n])
                    for n in trains[cut:]
                ]
                humped = [indicator(self.started(instance.hump(n), time + lead), -cars[n]) for n in cars]
                self.not_negative(room + humped)

    def count_waiting_cars(self, loads: Sequence[Load], trains: Sequence[int]) -> None:
        """The cars that are not yet over the hump fit in the trains that have not been closed."""
        instance, cars = self.instance, _cars(loads)
        closing = {train: instance.closing(train)[0] for train in trains}
        for time in sorted({t for n in trains for t in (instance.deadline[n], *self.known[closing[n]])}):
            room = [indicator(~self.started(closing[n], time), instance.capacity[n]) for n in trains]
            self.not_negative(room + [indicator(~self.ended(instance.hump(n), time), -cars[n]) for n in cars])

    def keep_moments_in_order(self) -> None:
        for literals in self.known.values():
            for earlier, later in pairwise(sorted(literals)):
                self.formula.clause(~literals[earlier], literals[later])

    def not_negative(self, terms: Sequence[Integer]) -> None:
        if sum(term.low for term in terms) < 0:
            self.formula.sum_between(terms, 0, sum(term.high for term in terms))


class _Gate(NamedTuple):
    """Unless `operation` starts within `delay` of a moment, another starts more than `lead` after it."""

    operation: int
    delay: int
    lead: int


def _gates(instance: Instance) -> dict[int, _Gate]:
    """For a departure's operation, the last one up to it that opens or closes the train, or takes a track.

    The closing is delayed by the length of the opening, so that an unopened train cannot pass it.
    """
    operations, gates = instance.operations, dict[int, _Gate]()
    taking = {job.first for job in instance.jobs if job.first != job.last}
    for train in instance.departures:
        gate = _Gate(instance.opening(train), 0, 0)
        for number, step in enumerate(instance.steps[train]):
            delay = gate.lead if number == 1 else 0
            own = {n: _Gate(n, delay, delay) for n in step if number == 1 or n in taking}
            gates |= dict.fromkeys(step, gate) | own
            passed = [min(own)] if own else step
            gate = gates[passed[0]]
            gate = gate._replace(lead=gate.lead + max(operations[n].duration for n in passed))
    return gates


def _cars(loads: Sequence[Load]) -> Counter[int]:
    cars: Counter[int] = Counter()
    for load in loads:
        cars[load.source] += load.cars
    return cars
