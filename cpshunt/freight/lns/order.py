"""Steps that reschedule the whole yard at once, while trains go through each process in a fixed order.

A scarce inspector must begin hours ahead, on trains that then leave empty. To get there, all trains must move
and most blocks change trains, which no removal does. The exact model could, but it is lost among the orders
of like jobs. With those given, it is quick.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from random import Random

from attrs import evolve

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Step
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.roster import Roster, assign_members, exact_roster, is_exact_model_affordable
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Instance, Job, Schedule
from cpshunt.freight.lns.construct import bank_where_cheaper, open_late
from cpshunt.freight.lns.repair import scored
from cpshunt.freight.params import LIMITS, LNS, PROOF


def can_reschedule(instance: Instance) -> bool:
    """Whether the yard is small enough for these steps."""
    return (
        len(instance.trains) <= LIMITS.ordered_trains
        and sum(len(load.targets) for load in instance.loads) <= LIMITS.ordered_connections
        and is_exact_model_affordable(instance)
    )


def reschedule(
    instance: Instance, control: Control, start: Scored[Schedule], size: float, rng: Random
) -> Step[Schedule]:
    """Take the second of the steps below. While work is banked, the first may go before it."""
    schedule = start.solution
    if (
        any(job.first == job.last for job in _banked(instance, schedule))
        and rng.random() < LNS.first_in_first_out
    ):
        step = first_in_first_out(instance, schedule, control, rng)
        if not step.found:
            return step
        # It is lavish with resources, which could hide what it has gained.
        trimmed = keep_order(instance, step.found.solution, size, control, rng)
        return evolve(step, found=trimmed.found or step.found, work=step.work + trimmed.work)
    return keep_order(instance, schedule, size, control, rng)


def first_in_first_out(
    instance: Instance, schedule: Schedule, control: Control, rng: Random
) -> Step[Schedule]:
    """Bank less, whatever resources that takes, by handling trains in the order of the timetable.

    The blocks go on the last trains, so that the others can be made ready early. That would take many tracks,
    so those that an opening takes are left out, and are given out once the blocks have been moved forward.
    """
    operations, banked = instance.operations, _banked(instance, schedule)
    humped = [operation.earliest for operation in operations]
    targets = _fill_trains(instance, humped, instance.deadline, from_last=True) or schedule.targets
    trackless = {job.train for job in banked if job.first != job.last and job.train in instance.arrivals}
    queueing = set(instance.arrivals) - trackless
    windows = [
        (o.earliest, min(o.latest, o.earliest + LNS.queueing_minutes) if o.train in queueing else o.latest)
        for o in operations
    ]
    timing = Timing(Formula(), instance, windows, [[target] for target in targets])
    # Neither of these freedoms is always better: each allows more, and makes the solve harder.
    by_chain, closing_too = rng.random() < LNS.by_chain, rng.random() < 0.5
    exempt = {n for train in instance.departures for n in instance.closing(train) if not closing_too}
    turns = {
        n: instance.trains[o.train].time
        for n, o in enumerate(operations)
        if o.train not in trackless and n not in exempt
    }
    _keep_in_order(timing, turns, by_chain=by_chain)
    openings = {instance.opening(train) for train in instance.departures}
    jobs = [job for job in instance.jobs if job.first == job.last or job.first not in openings]
    pooling, roster = _exact_model(timing, jobs, schedule, spare=1)
    formula = timing.formula
    for literal in (x for used in pooling.used.values() for x in used):
        formula.hint_boolean(literal, True)
    for job in jobs:
        formula.charge(pooling.banked[job], job.price)
    most = sum(job.price for job in banked if job in pooling.banked) - 1
    found, answer = _solve(timing, roster, most, LNS.queueing_work, control, rng)
    if found:
        closed = {n: min(found.starts[index] for index in instance.closing(n)) for n in instance.departures}
        targets = _fill_trains(instance, found.starts, closed, from_last=False) or targets
        found = open_late(instance, evolve(found, targets=targets), control)
    return _step(instance, found, answer)


def keep_order(
    instance: Instance, schedule: Schedule, size: float, control: Control, rng: Random
) -> Step[Schedule]:
    """Choose all times, trains and resources anew. About `size` trains may leave their place in the order."""
    operations, shift = instance.operations, LNS.ordered_minutes
    centre = rng.choice(instance.trains).time
    loose = sorted(range(len(instance.trains)), key=lambda n: abs(instance.trains[n].time - centre))
    loose = loose[: int(size + rng.random())]
    unordered = {job.last for job in _banked(instance, schedule)}
    unordered |= {n for n, operation in enumerate(operations) if operation.train in loose}
    windows = [
        (max(o.earliest, start - shift), min(o.latest, start + shift))
        if o.after and o.train not in loose
        else (o.earliest, o.latest)
        for o, start in zip(operations, schedule.starts, strict=True)
    ]
    timing = Timing(Formula(), instance, windows)
    _keep_in_order(timing, {n: start for n, start in enumerate(schedule.starts) if n not in unordered})
    pooling, roster = _exact_model(timing, instance.jobs, schedule, spare=0)
    for literal, price in pooling.costs(instance.jobs):
        timing.formula.charge(literal, price)
    _hint(pooling, roster, schedule)
    return _step(instance, *_solve(timing, roster, instance.cost(schedule), LNS.ordered_work, control, rng))


def _banked(instance: Instance, schedule: Schedule) -> list[Job]:
    return [job for job, member in zip(instance.jobs, schedule.resources, strict=True) if member is None]


def _fill_trains(
    instance: Instance, starts: Sequence[int], closed: Mapping[int, int], *, from_last: bool
) -> list[int] | None:
    """Find a makeup by first fit, from the first humping and the first train to be `closed`, or the last."""
    sign, room = -1 if from_last else 1, dict(instance.capacity)
    targets = [0] * len(instance.loads)
    for block, load in sorted(
        enumerate(instance.loads), key=lambda x: (sign * starts[instance.hump(x[1].source)], -x[1].cars)
    ):
        begin = starts[hump := instance.hump(load.source)]
        end = begin + instance.operations[hump].duration
        able = [
            train
            for train in load.targets
            if room[train] >= load.cars
            and instance.earliest_end(instance.opening(train)) <= begin
            and end <= closed[train]
        ]
        if not able:
            return None
        targets[block] = min(able, key=lambda train: sign * closed[train])
        room[targets[block]] -= load.cars
    return targets


def _keep_in_order(timing: Timing, ranks: Mapping[int, float], *, by_chain: bool = False) -> None:
    """Operations of one name, and perhaps of one chain, start in the order of their ranks.

    A train's first operation, and one whose time is fixed, are exempt.
    """
    instance, alike = timing.instance, defaultdict(list)
    for index in sorted(ranks, key=ranks.__getitem__):
        operation = instance.operations[index]
        if operation.after and operation.earliest < operation.latest:
            chain = instance.trains[operation.train].chain.name if by_chain else None
            alike[operation.name, operation.train in instance.arrivals, chain].append(index)
    for operations in alike.values():
        timing.keep_in_order(operations)


def _exact_model(
    timing: Timing, jobs: Sequence[Job], schedule: Schedule, *, spare: int
) -> tuple[Pooling, Roster]:
    """Build the model of these jobs. It banks only the kinds that the schedule does.

    Of a pool whose members it must tell apart, it has those in use and so many `spare` ones.
    """
    instance = timing.instance
    busy = Counter(instance.pool_of[member] for member in set(schedule.resources) if member is not None)
    members = {pool: len(pool.members) if pool.exact else busy[pool] + spare for pool in instance.pools}
    pooling = Pooling(timing, dict.fromkeys(jobs, math.inf), light=True, members=members)
    bankable = {job.kind for job in _banked(instance, schedule)}
    for job in jobs:
        if job.kind not in bankable:
            timing.formula.clause(~pooling.banked[job])
    return pooling, exact_roster(pooling)


def _hint(pooling: Pooling, roster: Roster, schedule: Schedule) -> None:
    """Hint the schedule, with each pool's busy members as its first ones."""
    instance, formula = pooling.timing.instance, pooling.timing.formula
    pooling.timing.hint(schedule)
    renamed = instance.first_members(schedule)
    member = {job: renamed.get(m) for job, m in zip(instance.jobs, schedule.resources, strict=True)}
    for job, literal in pooling.banked.items():
        formula.hint_boolean(literal, member[job] is None)
    for pool, used in pooling.used.items():
        for number, literal in zip(pool.members, used, strict=True):
            formula.hint_boolean(literal, number in renamed.values())
    for subpool, jobs in roster.subpools.items():
        for job, literal in jobs:
            formula.hint_boolean(literal, member[job] in subpool.members)


def _solve(
    timing: Timing, roster: Roster, most: int, work: float, control: Control, rng: Random
) -> tuple[Schedule | None, cpsat.Answer]:
    model = timing.formula.to_cp_model(cost_at_most=most)
    answer = cpsat.run(model, control, seed=rng.getrandbits(31), work=work, presolve=False)
    if not answer.values:
        return None, answer
    starts = timing.starts(answer.values)
    resources = assign_members(timing.instance, starts, roster.decode(answer.values))
    return Schedule(starts, timing.targets(answer.values), resources), answer


def _step(instance: Instance, found: Schedule | None, answer: cpsat.Answer) -> Step[Schedule]:
    return Step(
        found=scored(instance, bank_where_cheaper(instance, found)) if found else None,
        finished=answer.finished,
        work=answer.work + PROOF.overhead,
    )
