"""One step of the search: a model of what was removed from a schedule, solved by CP-SAT.

The cost is flat almost everywhere, as a resource costs the same for one job as for fifty. So the score
also counts the jobs on each pool's least busy member, and steps that save nothing work on emptying it.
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
from cpshunt.engine.improver import Scored, Step
from cpshunt.freight.cpsat.roster import Lane, Roster, share_out
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Job, Pool, Problem, Schedule

_WORK = 0.03
_OVERHEAD = 0.005
"""The work of building and loading a model, which the solver does not count."""
_MOST_SLIDING = 40
_SLIDE = 180
_LEAP = 720
"""How many minutes the processes of a nearby train may move, and those of one that lost something."""
_GUIDE = 20


@frozen(kw_only=True)
class Removal:
    """The jobs and blocks to place anew. Each of the `barred` ones must not return to where it was."""

    jobs: Collection[Job] = ()
    blocks: Collection[int] = ()
    barred_jobs: Collection[Job] = ()
    barred_blocks: Collection[int] = ()


def unit(problem: Problem) -> int:
    """What the smallest possible saving adds to a score: more than the guide ever can."""
    return 1 + len(problem.pools) * _guide(len(problem.jobs))


def scored(problem: Problem, schedule: Schedule) -> Scored[Schedule]:
    busy = Counter(schedule.servers)
    guide = sum(_guide(busy[member]) for member in least_busy(problem, busy).values())
    return Scored(schedule, problem.cost(schedule) // problem.cost_step * unit(problem) + guide)


def least_busy(problem: Problem, busy: Mapping[int | None, int]) -> dict[Pool, int]:
    """The member in use that has fewest jobs, for each pool with any."""
    in_use = {pool: [member for member in reversed(pool.members) if member in busy] for pool in problem.pools}
    return {pool: min(members, key=busy.__getitem__) for pool, members in in_use.items() if members}


def _guide(jobs: int) -> int:
    """Concave, so that it pays to finish emptying one resource before starting on another."""
    return round(_GUIDE * log(1 + jobs))


def repair(
    problem: Problem, schedule: Schedule, removal: Removal, control: Control, rng: Random
) -> Step[Schedule]:
    model = _Repair(problem, schedule, removal, rng)
    answer = cpsat.run(
        model.formula.to_cp_model(), control, seed=rng.getrandbits(31), work=_WORK, presolve=False
    )
    found = None
    if answer.values:
        starts = model.timing.starts(answer.values)
        servers = share_out(problem, starts, model.settled | model.roster.decode(answer.values))
        found = scored(problem, Schedule(starts, model.timing.targets(answer.values), servers))
    return Step(found=found, finished=answer.finished, work=answer.work + _OVERHEAD)


class _Repair:
    def __init__(self, problem: Problem, schedule: Schedule, removal: Removal, rng: Random) -> None:
        self.problem, self.schedule, self.removal, self.rng = problem, schedule, removal, rng
        self.formula = Formula()
        self.server = dict(zip(problem.jobs, schedule.servers, strict=True))
        self.busy = Counter(schedule.servers)
        self.marked = least_busy(problem, self.busy)
        self.scale = unit(problem)
        targets = [self._targets(block) for block in range(len(problem.loads))]
        self.play = self._play()
        windows = [
            (
                max(o.earliest, start - self.play.get(o.train, 0)),
                min(o.latest, start + self.play.get(o.train, 0)),
            )
            for o, start in zip(problem.operations, schedule.starts, strict=True)
        ]
        self.timing = Timing(self.formula, problem, windows, targets)
        self.timing.hint(schedule)
        self.touched = {pool for job in removal.jobs for pool in problem.able[job.kind]}
        self.hiring = bool(removal.barred_jobs) or any(self.server[job] is None for job in removal.jobs)
        self.lanes = {pool: self._lanes(pool) for pool in problem.pools}
        self.lane_of = {m: lane for lanes in self.lanes.values() for lane in lanes for m in lane.members}
        near = self._near()
        self.settled = {j: self.lane_of[m] for j, m in self.server.items() if m is not None and j not in near}
        self.roster = Roster(self.timing, {job: self._choice(job) for job in problem.jobs if job in near})
        self._keep_lanes()

    def _targets(self, block: int) -> list[int]:
        problem, present = self.problem, self.schedule.targets[block]
        if block not in self.removal.blocks:
            return [present]
        others = [train for train in problem.loads[block].targets if train != present]
        others.sort(key=lambda train: abs(problem.deadline[train] - problem.deadline[present]))
        others = others[: _MOST_SLIDING // 2]
        return others if others and block in self.removal.barred_blocks else [present, *others]

    def _play(self) -> dict[int, int]:
        """How far each train's operations may move: freely if it lost something, a little if it is near."""
        problem, schedule, removal = self.problem, self.schedule, self.removal
        free = {job.train for job in removal.jobs}
        free |= {n for b in removal.blocks for n in (problem.loads[b].source, schedule.targets[b])}
        centre = problem.trains[self.rng.choice(sorted(free))].time
        near = sorted(range(len(problem.trains)), key=lambda n: abs(problem.trains[n].time - centre))
        play = dict.fromkeys(near[:_MOST_SLIDING], _SLIDE)
        offered = {train for block in removal.blocks for train in self._targets(block)}
        return play | dict.fromkeys(free | offered, _LEAP)

    def _near(self) -> set[Job]:
        """The jobs that can move, and those that they could run into."""
        start, end = self.timing.start, self.timing.end
        moving = [job for job in self.problem.jobs if job.train in self.play]
        margin = max((pool.longest_gap for pool in self.problem.pools), default=0)
        begin = min(start[job.first].low for job in moving) - margin
        finish = max(end[job.last].high for job in moving) + margin
        return {
            job for job in self.problem.jobs if start[job.first].low < finish and end[job.last].high > begin
        }

    def _lanes(self, pool: Pool) -> list[Lane]:
        """Lanes for the members in use. Only where a removed job could go can their number change."""
        formula, marked = self.formula, self.marked.get(pool)
        used = {member: TRUE for member in pool.members if member in self.busy}
        open_ = pool in self.touched
        if open_ and marked is not None:
            used[marked] = formula.boolean()
        if open_ or self.hiring:
            for spare in [member for member in pool.members if member not in self.busy][: int(self.hiring)]:
                used[spare] = formula.boolean()
                if marked is not None:
                    # Or a spare member could relieve the least busy one, and the guide would see progress.
                    formula.clause(used[marked], ~used[spare])
        for member, literal in used.items():
            formula.charge(literal, pool.cost // self.problem.cost_step * self.scale)
            formula.hint_boolean(literal, member in self.busy)
        groups: list[tuple[int, ...]] = [(member,) for member in used]
        if pool.exact:
            apart = marked if open_ else None
            groups = [tuple(m for m in used if m != apart), tuple(m for m in used if m == apart)]
        return [Lane(pool, group, [used[member] for member in group]) for group in groups if group]

    def _choice(self, job: Job) -> dict[Lane, Literal]:
        formula, server = self.formula, self.server[job]
        present = None if server is None else self.lane_of[server]
        served: Literal = TRUE
        if job in self.removal.jobs:
            lanes = [lane for pool in self.problem.able[job.kind] for lane in self.lanes[pool]]
            if job in self.removal.barred_jobs:
                lanes = [lane for lane in lanes if lane is not present]
            if not lanes:
                served = FALSE
            elif present or job not in self.removal.barred_jobs:
                served = formula.boolean()
                formula.hint_boolean(served, present is not None)
            formula.charge(~served, job.price // self.problem.cost_step * self.scale)
        elif present is None:
            return {}
        else:
            lanes = self.lanes[present.pool] if present.pool.exact and job.train in self.play else [present]
        choice = dict(zip(lanes, formula.one_of(len(lanes), served), strict=True))
        for lane, literal in choice.items():
            if len(choice) > 1:
                formula.hint_boolean(literal, lane is present)
            if lane.members == (marked := self.marked.get(lane.pool),):
                formula.charge(literal, max(1, _guide(self.busy[marked]) - _guide(self.busy[marked] - 1)))
        return choice

    def _keep_lanes(self) -> None:
        starts = self.schedule.starts
        for lane, jobs in self.roster.lanes.items():
            kept = [
                job
                for job, x in jobs
                if x == TRUE and job not in self.removal.jobs and self.server[job] is not None
            ]
            self.roster.keep_apart(lane, sorted(kept, key=lambda job: starts[job.first]))
        changes: dict[Lane, list[tuple[int, int]]] = defaultdict(list)
        for job, lane in self.settled.items():
            (begin, end), (before, after) = self.problem.span(job, starts), lane.pool.padding[job.kind]
            changes[lane] += [(begin - before, 1), (end + after, -1)]
        for lane, steps in changes.items():
            self.formula.clause(lane.used[max(accumulate(step for _, step in sorted(steps))) - 1])
