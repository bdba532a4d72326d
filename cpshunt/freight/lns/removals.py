"""What a step of the search takes out of a schedule (after Ruf and Cordeau 2020, section 5.5)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from random import Random

from cpshunt.freight.instance import Job, Problem, Schedule
from cpshunt.freight.lns.repair import Removal, least_busy

_JOBS_PER_SIZE = 4
_BARRING = 0.3
"""How often a removal forbids the old place, so that the search moves on even where nothing is gained."""


class Picker:
    """The kinds of removal. Each takes out about `size` trains' worth, from one part of the timetable."""

    def __init__(self, problem: Problem, schedule: Schedule, size: float, rng: Random) -> None:
        self.problem, self.schedule, self.rng = problem, schedule, rng
        self.size = int(size + rng.random())
        self.many = round(_JOBS_PER_SIZE * size)
        self.server = dict(zip(problem.jobs, schedule.servers, strict=True))

    def related(self) -> Removal:
        """Jobs that the same resources could do, at about the same time."""
        seed = self._trouble()
        return self._removal(self._nearest(seed, self._rivals(seed), self.many), seed)

    def period(self) -> Removal:
        """All that is done at about the same time."""
        seed = self._trouble()
        return self._removal(self._nearest(seed, self.problem.jobs, 2 * self.many), seed)

    def trains(self) -> Removal:
        """Whole trains that are in the yard at about the same time, with their blocks."""
        seed = self._trouble()
        jobs = self._nearest(seed, self.problem.jobs, len(self.problem.jobs))
        return self._whole(list(dict.fromkeys(job.train for job in jobs))[: self.size], seed)

    def track(self) -> Removal:
        """A train on a least busy track, or on none, and those beside it, with their blocks."""
        seed = self._trouble(holds=True)
        return self._whole(
            {job.train for job in self._nearest(seed, self._rivals(seed), self.size + 1)}, seed
        )

    def resource(self) -> Removal:
        """A stretch of one resource's duties, and the jobs around it that its colleagues have."""
        seed = self._trouble(holds=False)
        own = [job for job in self._rivals(seed) if self.server[job] == self.server[seed]]
        stretch = self._nearest(seed, own, self.size)
        around = (other for job in stretch for other in self._nearest(job, self._rivals(job), _JOBS_PER_SIZE))
        return Removal(
            jobs=self._with_partners((*stretch, *around)),
            barred_jobs=stretch if self.rng.random() < _BARRING else (),
        )

    def interchanges(self) -> Removal:
        """The blocks of several departures for one destination."""
        problem, targets = self.problem, self.schedule.targets
        if not targets:
            return self.related()
        block = self.rng.randrange(len(targets))
        trains = sorted(
            problem.serving[problem.loads[block].destination],
            key=lambda n: (
                abs(problem.deadline[n] - problem.deadline[targets[block]]) * self.rng.uniform(0.2, 1)
            ),
        )[: self.size + 1]
        blocks = {other for other, target in enumerate(targets) if target in trains} | {block}
        holds = {job for job in problem.jobs if job.train in trains and job.first != job.last}
        return Removal(
            jobs=holds, blocks=blocks, barred_blocks=[block] if self.rng.random() < _BARRING else ()
        )

    def _trouble(self, *, holds: bool | None = None) -> Job:
        """A job whose going would save something: a banked one, or one on a least busy resource."""
        jobs = [
            job for job in self.problem.jobs if holds in (None, job.first != job.last)
        ] or self.problem.jobs
        marked = {None, *least_busy(self.problem, Counter(self.schedule.servers)).values()}
        by_server: dict[object, list[Job]] = defaultdict(list)
        for job in jobs:
            if (server := self.server[job]) in marked:
                by_server[job.kind if server is None else server].append(job)
        return self.rng.choice(self.rng.choice(list(by_server.values()) or [jobs]))

    def _rivals(self, job: Job) -> list[Job]:
        kinds = {job.kind, *(kind for pool in self.problem.able[job.kind] for kind in pool.kinds)}
        return [other for other in self.problem.jobs if other.kind in kinds]

    def _nearest(self, seed: Job, jobs: Sequence[Job], number: int) -> list[Job]:
        """The seed and the jobs nearest to a moment of it, with some noise."""
        moment = self.rng.uniform(*self.problem.span(seed, self.schedule.starts))

        def distance(job: Job) -> float:
            begin, end = self.problem.span(job, self.schedule.starts)
            return (
                -1 if job is seed else (max(0, begin - moment, moment - end) + 30) * self.rng.uniform(0.3, 1)
            )

        return sorted(jobs, key=distance)[:number]

    def _removal(self, jobs: Iterable[Job], seed: Job, blocks: Collection[int] = ()) -> Removal:
        barred = [seed] if self.rng.random() < _BARRING else []
        return Removal(jobs=self._with_partners(jobs), blocks=blocks, barred_jobs=barred)

    def _with_partners(self, jobs: Iterable[Job]) -> set[Job]:
        """A process can hardly move while any of its requests keeps its place in a tour."""
        chosen = set(jobs)
        operations = {job.last for job in chosen}
        return chosen | {job for job in self.problem.jobs if job.last in operations}

    def _whole(self, trains: Collection[int], seed: Job) -> Removal:
        loads = enumerate(zip(self.problem.loads, self.schedule.targets, strict=True))
        blocks = {block for block, (load, target) in loads if load.source in trains or target in trains}
        return self._removal((job for job in self.problem.jobs if job.train in trains), seed, blocks)


KINDS: tuple[Callable[[Picker], Removal], ...] = (
    Picker.related,
    Picker.period,
    Picker.trains,
    Picker.track,
    Picker.resource,
    Picker.interchanges,
)
