"""The repair of a schedule: a model of what was removed from it, solved by CP-SAT.

The cost is flat almost everywhere, as a resource costs the same for one job as for fifty. So the search
minimises a score that also counts the workload of each pool's least busy member, and steps that save nothing
work on emptying that member.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import accumulate
from math import log
from random import Random

from attrs import frozen

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, TRUE, Formula, Literal
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Step
from cpshunt.freight.cpsat.roster import Roster, Subpool, assign_members
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Instance, Job, Pool, Schedule
from cpshunt.freight.params import LNS


@frozen(kw_only=True)
class Removal:
    """The jobs and blocks to place anew. Each of the `barred` ones must not return to where it was."""

    jobs: Collection[Job] = ()
    blocks: Collection[int] = ()
    barred_jobs: Collection[Job] = ()
    barred_blocks: Collection[int] = ()


def score_per_saving(instance: Instance) -> int:
    """The score of the smallest possible saving, which is more than all workloads together can score."""
    return 1 + len(instance.pools) * _workload_score(len(instance.jobs))


def scored(instance: Instance, schedule: Schedule) -> Scored[Schedule]:
    """Give a schedule its score: first its cost, and then the workloads of the least busy members."""
    busy = Counter(schedule.resources)
    workload = sum(_workload_score(busy[member]) for member in least_busy(instance, busy).values())
    return Scored(
        schedule, instance.cost(schedule) // instance.cost_step * score_per_saving(instance) + workload
    )


def least_busy(instance: Instance, busy: Mapping[int | None, int]) -> dict[Pool, int]:
    """The member in use that has fewest jobs, for each pool with any."""
    in_use = {
        pool: [member for member in reversed(pool.members) if member in busy] for pool in instance.pools
    }
    return {pool: min(members, key=busy.__getitem__) for pool, members in in_use.items() if members}


def _workload_score(jobs: int) -> int:
    """Score so many jobs. It is concave, so that it pays to empty one resource before starting on another."""
    return round(LNS.workload_weight * log(1 + jobs))


def repair(
    instance: Instance, schedule: Schedule, removal: Removal, control: Control, rng: Random
) -> Step[Schedule]:
    """Put back what the `removal` takes out of the schedule, as cheaply as CP-SAT can in its time."""
    model = _Repair(instance, schedule, removal, rng)
    answer = cpsat.run(
        model.formula.to_cp_model(), control, seed=rng.getrandbits(31), work=LNS.repair_work, presolve=False
    )
    found = None
    if answer.values:
        starts = model.timing.starts(answer.values)
        resources = assign_members(instance, starts, model.settled | model.roster.decode(answer.values))
        found = scored(instance, Schedule(starts, model.timing.targets(answer.values), resources))
    return Step(found=found, finished=answer.finished, work=answer.work + LNS.overhead)


class _Repair:
    """The model of one repair. Jobs far from the removal are `settled`, and get no variables."""

    def __init__(self, instance: Instance, schedule: Schedule, removal: Removal, rng: Random) -> None:
        self.instance, self.schedule, self.removal, self.rng = instance, schedule, removal, rng
        self.formula = Formula()
        self.resource_of = dict(zip(instance.jobs, schedule.resources, strict=True))
        self.busy = Counter(schedule.resources)
        self.least_busy = least_busy(instance, self.busy)
        self.scale = score_per_saving(instance)
        targets = [self._targets(block) for block in range(len(instance.loads))]
        self.most_shift = self._most_shift()
        windows = [
            (
                max(o.earliest, start - self.most_shift.get(o.train, 0)),
                min(o.latest, start + self.most_shift.get(o.train, 0)),
            )
            for o, start in zip(instance.operations, schedule.starts, strict=True)
        ]
        self.timing = Timing(self.formula, instance, windows, targets)
        self.timing.hint(schedule)
        self.touched = {pool for job in removal.jobs for pool in instance.able[job.kind]}
        self.hiring = bool(removal.barred_jobs) or any(self.resource_of[job] is None for job in removal.jobs)
        self.subpools = {pool: self._subpools(pool) for pool in instance.pools}
        self.subpool_of = {
            m: subpool for subpools in self.subpools.values() for subpool in subpools for m in subpool.members
        }
        near = self._near()
        self.settled = {
            j: self.subpool_of[m] for j, m in self.resource_of.items() if m is not None and j not in near
        }
        self.roster = Roster(self.timing, {job: self._choice(job) for job in instance.jobs if job in near})
        self._keep_jobs_apart()

    def _targets(self, block: int) -> list[int]:
        """The departures that a block may choose from."""
        instance, present = self.instance, self.schedule.targets[block]
        if block not in self.removal.blocks:
            return [present]
        others = [train for train in instance.loads[block].targets if train != present]
        others.sort(key=lambda train: abs(instance.deadline[train] - instance.deadline[present]))
        others = others[: LNS.other_departures]
        return others if others and block in self.removal.barred_blocks else [present, *others]

    def _most_shift(self) -> dict[int, int]:
        """The minutes by which each train's operations may move: far if it lost something, less if near."""
        instance, schedule, removal = self.instance, self.schedule, self.removal
        free = {job.train for job in removal.jobs}
        free |= {n for b in removal.blocks for n in (instance.loads[b].source, schedule.targets[b])}
        centre = instance.trains[self.rng.choice(sorted(free))].time
        near = sorted(range(len(instance.trains)), key=lambda n: abs(instance.trains[n].time - centre))
        most_shift = dict.fromkeys(near[: LNS.near_trains], LNS.near_minutes)
        offered = {train for block in removal.blocks for train in self._targets(block)}
        return most_shift | dict.fromkeys(free | offered, LNS.removed_minutes)

    def _near(self) -> set[Job]:
        """The jobs that can move, and those that they could run into."""
        start, end = self.timing.start, self.timing.end
        moving = [job for job in self.instance.jobs if job.train in self.most_shift]
        margin = max((pool.longest_gap for pool in self.instance.pools), default=0)
        begin = min(start[job.first].low for job in moving) - margin
        finish = max(end[job.last].high for job in moving) + margin
        return {
            job for job in self.instance.jobs if start[job.first].low < finish and end[job.last].high > begin
        }

    def _subpools(self, pool: Pool) -> list[Subpool]:
        """Divide the members that the repair may use. It can hire or free one only near a removed job."""
        formula, idlest = self.formula, self.least_busy.get(pool)
        used = {member: TRUE for member in pool.members if member in self.busy}
        open_ = pool in self.touched
        if open_ and idlest is not None:
            used[idlest] = formula.boolean()
        if open_ or self.hiring:
            for spare in [member for member in pool.members if member not in self.busy][: int(self.hiring)]:
                used[spare] = formula.boolean()
                if idlest is not None:
                    # Or a spare member could relieve the least busy one, and the score would see a gain.
                    formula.clause(used[idlest], ~used[spare])
        for member, literal in used.items():
            formula.charge(literal, pool.cost // self.instance.cost_step * self.scale)
            formula.hint_boolean(literal, member in self.busy)
        groups: list[tuple[int, ...]] = [(member,) for member in used]
        if pool.exact:
            apart = idlest if open_ else None
            groups = [tuple(m for m in used if m != apart), tuple(m for m in used if m == apart)]
        return [Subpool(pool, group, [used[member] for member in group]) for group in groups if group]

    def _choice(self, job: Job) -> dict[Subpool, Literal]:
        """Give a literal to each subpool that may do the job, and charge for banking it."""
        formula, resource = self.formula, self.resource_of[job]
        present = None if resource is None else self.subpool_of[resource]
        served: Literal = TRUE
        if job in self.removal.jobs:
            subpools = [subpool for pool in self.instance.able[job.kind] for subpool in self.subpools[pool]]
            if job in self.removal.barred_jobs:
                subpools = [subpool for subpool in subpools if subpool is not present]
            if not subpools:
                served = FALSE
            elif present or job not in self.removal.barred_jobs:
                served = formula.boolean()
                formula.hint_boolean(served, present is not None)
            formula.charge(~served, job.price // self.instance.cost_step * self.scale)
        elif present is None:
            return {}
        else:
            subpools = (
                self.subpools[present.pool]
                if present.pool.exact and job.train in self.most_shift
                else [present]
            )
        choice = dict(zip(subpools, formula.one_of(len(subpools), served), strict=True))
        for subpool, literal in choice.items():
            if len(choice) > 1:
                formula.hint_boolean(literal, subpool is present)
            if subpool.members == (idlest := self.least_busy.get(subpool.pool),):
                formula.charge(
                    literal,
                    max(1, _workload_score(self.busy[idlest]) - _workload_score(self.busy[idlest] - 1)),
                )
        return choice

    def _keep_jobs_apart(self) -> None:
        """Keep the jobs of each subpool from overlapping, and keep the members that settled jobs need."""
        starts = self.schedule.starts
        for subpool, jobs in self.roster.subpools.items():
            kept = [
                job
                for job, x in jobs
                if x == TRUE and job not in self.removal.jobs and self.resource_of[job] is not None
            ]
            self.roster.keep_apart(subpool, sorted(kept, key=lambda job: starts[job.first]))
        changes: dict[Subpool, list[tuple[int, int]]] = defaultdict(list)
        for job, subpool in self.settled.items():
            (begin, end), (before, after) = self.instance.span(job, starts), subpool.pool.padding[job.kind]
            changes[subpool] += [(begin - before, 1), (end + after, -1)]
        for subpool, steps in changes.items():
            self.formula.clause(subpool.used[max(accumulate(step for _, step in sorted(steps))) - 1])
