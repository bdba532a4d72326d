"""What a step of the search takes out of a schedule (after Ruf and Cordeau 2020, section 5.5)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from random import Random

from cpshunt.freight.instance import Instance, Job, Schedule
from cpshunt.freight.lns.repair import Removal, least_busy
from cpshunt.freight.params import LNS


class Remover:
    """The removal operators. Each takes out about `size` trains' worth, around one job: the seed."""

    def __init__(self, instance: Instance, schedule: Schedule, size: float, rng: Random) -> None:
        self.instance, self.schedule, self.rng = instance, schedule, rng
        self.size = int(size + rng.random())
        self.many = round(LNS.jobs_per_size * size)
        self.resource_of = dict(zip(instance.jobs, schedule.resources, strict=True))

    def related(self) -> Removal:
        """Jobs that the same resources could do, at about the same time."""
        seed = self._choose_seed()
        return self._removal(self._nearest(seed, self._competing(seed), self.many), seed)

    def period(self) -> Removal:
        """All that is done at about the same time."""
        seed = self._choose_seed()
        return self._removal(self._nearest(seed, self.instance.jobs, 2 * self.many), seed)

    def trains(self) -> Removal:
        """Whole trains that are in the yard at about the same time, with their blocks."""
        seed = self._choose_seed()
        jobs = self._nearest(seed, self.instance.jobs, len(self.instance.jobs))
        return self._whole(list(dict.fromkeys(job.train for job in jobs))[: self.size], seed)

    def track(self) -> Removal:
        """A train on a least busy track, or on none, and those beside it, with their blocks."""
        seed = self._choose_seed(holds=True)
        return self._whole(
            {job.train for job in self._nearest(seed, self._competing(seed), self.size + 1)}, seed
        )

    def resource(self) -> Removal:
        """A stretch of one resource's duties, and the jobs around it that its colleagues have."""
        seed = self._choose_seed(holds=False)
        own = [job for job in self._competing(seed) if self.resource_of[job] == self.resource_of[seed]]
        stretch = self._nearest(seed, own, self.size)
        around = (
            other for job in stretch for other in self._nearest(job, self._competing(job), LNS.jobs_per_size)
        )
        return Removal(
            jobs=self._with_partners((*stretch, *around)),
            barred_jobs=stretch if self.rng.random() < LNS.barring else (),
        )

    def interchanges(self) -> Removal:
        """The blocks of several departures for one destination."""
        instance, targets = self.instance, self.schedule.targets
        if not targets:
            return self.related()
        block = self.rng.randrange(len(targets))
        trains = sorted(
            instance.serving[instance.loads[block].destination],
            key=lambda n: (
                abs(instance.deadline[n] - instance.deadline[targets[block]]) * self.rng.uniform(0.2, 1)
            ),
        )[: self.size + 1]
        blocks = {other for other, target in enumerate(targets) if target in trains} | {block}
        holds = {job for job in instance.jobs if job.train in trains and job.first != job.last}
        return Removal(
            jobs=holds, blocks=blocks, barred_blocks=[block] if self.rng.random() < LNS.barring else ()
        )

    def _choose_seed(self, *, holds: bool | None = None) -> Job:
        """Choose a job that is banked or on a least busy resource, since to move it may save something.

        `holds` asks for a held track (True) or for other work (False).
        """
        jobs = [
            job for job in self.instance.jobs if holds in (None, job.first != job.last)
        ] or self.instance.jobs
        marked = {None, *least_busy(self.instance, Counter(self.schedule.resources)).values()}
        by_server: dict[object, list[Job]] = defaultdict(list)
        for job in jobs:
            if (resource := self.resource_of[job]) in marked:
                by_server[job.kind if resource is None else resource].append(job)
        return self.rng.choice(self.rng.choice(list(by_server.values()) or [jobs]))

    def _competing(self, job: Job) -> list[Job]:
        """The jobs that could use the same resources as this one."""
        kinds = {job.kind, *(kind for pool in self.instance.able[job.kind] for kind in pool.kinds)}
        return [other for other in self.instance.jobs if other.kind in kinds]

    def _nearest(self, seed: Job, jobs: Sequence[Job], number: int) -> list[Job]:
        """The seed and the jobs nearest to a moment of it, with some noise."""
        moment = self.rng.uniform(*self.instance.span(seed, self.schedule.starts))

        def distance(job: Job) -> float:
            begin, end = self.instance.span(job, self.schedule.starts)
            return (
                -1 if job is seed else (max(0, begin - moment, moment - end) + 30) * self.rng.uniform(0.3, 1)
            )

        return sorted(jobs, key=distance)[:number]

    def _removal(self, jobs: Iterable[Job], seed: Job, blocks: Collection[int] = ()) -> Removal:
        barred = [seed] if self.rng.random() < LNS.barring else []
        return Removal(jobs=self._with_partners(jobs), blocks=blocks, barred_jobs=barred)

    def _with_partners(self, jobs: Iterable[Job]) -> set[Job]:
        """Add the other jobs of the same processes, since a process can hardly move while one stays."""
        chosen = set(jobs)
        operations = {job.last for job in chosen}
        return chosen | {job for job in self.instance.jobs if job.last in operations}

    def _whole(self, trains: Collection[int], seed: Job) -> Removal:
        """Remove all jobs and blocks of these trains."""
        loads = enumerate(zip(self.instance.loads, self.schedule.targets, strict=True))
        blocks = {block for block, (load, target) in loads if load.source in trains or target in trains}
        return self._removal((job for job in self.instance.jobs if job.train in trains), seed, blocks)


REMOVALS: tuple[Callable[[Remover], Removal], ...] = (
    Remover.related,
    Remover.period,
    Remover.trains,
    Remover.track,
    Remover.resource,
    Remover.interchanges,
)
