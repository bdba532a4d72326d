"""Carrying out a study."""

from __future__ import annotations

import logging
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from os import PathLike
from pathlib import Path

from attrs import frozen

import cpshunt
from cpshunt.engine.control import cores
from cpshunt.errors import InputError, InternalError
from cpshunt.study.cluster import ClusterPool
from cpshunt.study.design import Study
from cpshunt.study.findings import Findings
from cpshunt.study.pool import LocalPool, Pool
from cpshunt.study.results import Results
from cpshunt.study.runs import Outcome, Run, Verdict
from cpshunt.study.sampling import Draw, Sampler

_POLL_SECONDS = 0.2
_TRIES = 3
"""How often a run is started whose worker dies."""
_MOST_FAILURES = 5
"""After so many runs have failed for good, the study gives up."""

_log = logging.getLogger("cpshunt")


@frozen(kw_only=True)
class Progress:
    """How far a study is. What is left is an estimate, since each result decides which runs follow."""

    runs_done: int
    runs_left: int
    seconds_left: float | None
    workers: int


def run_study(
    study: Study,
    results: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    on_progress: Callable[[Progress], None] = lambda _: None,
) -> Findings:
    """Run what the file `results` does not hold yet, and add it there. `fresh` empties that file first.

    It uses `workers` processes, by default one a core, or else the Dask cluster at `scheduler`.
    Ctrl-C ends it with the findings so far, which are then not `complete`.
    """
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError("workers must be at least 1, and cannot be set for a cluster, which has its own")
    started = time.monotonic()
    with closing(LocalPool(workers or cores()) if scheduler is None else ClusterPool(scheduler)) as pool:
        sampler = Sampler(
            study, Results(None if results is None else Path(results), study.inputs, fresh=fresh)
        )
        runner = _Runner(study, sampler, pool)
        runner.run(on_progress)
    return Findings(
        name=study.name,
        standard=study.standard,
        time_limit=study.time_limit,
        curves=sampler.curves,
        complete=sampler.is_complete,
        new_runs=runner.new_runs,
        seconds=time.monotonic() - started,
        failures=tuple(runner.failures),
    )


class _Runner:
    """Keeps a pool busy until the sampler wants no more runs."""

    def __init__(self, study: Study, sampler: Sampler, pool: Pool) -> None:
        self._study, self._sampler, self._pool = study, sampler, pool
        self._running: dict[Future[Outcome], Draw] = {}
        self._tries: Counter[Draw] = Counter()
        self.new_runs = 0
        self.failures: list[str] = []

    def run(self, on_progress: Callable[[Progress], None]) -> None:
        try:
            while not self._sampler.is_complete:
                slots = self._pool.slots()
                self._fill(max(1, slots))
                on_progress(self._progress(slots))
                wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
                for future in [future for future in self._running if future.done()]:
                    self._collect(future)
        except KeyboardInterrupt:
            for future in [future for future in self._running if future.done() and not future.cancelled()]:
                if not future.exception():
                    self._collect(future)

    def _fill(self, slots: int) -> None:
        while len(self._running) < slots and (draw := self._sampler.next_draw(self._running.values())):
            run = Run(self._study.scenario(*draw), self._study.time_limit, cpshunt.__version__)
            self._running[self._pool.submit(run)] = draw

    def _collect(self, future: Future[Outcome]) -> None:
        draw = self._running[future]
        try:
            outcome = future.result()
        except InputError:
            raise
        except Exception as error:
            self._pool.check_workers()
            self._failed(draw, error)
        else:
            self._sampler.add(draw, outcome)
            self.new_runs += 1
        del self._running[future]

    def _failed(self, draw: Draw, error: Exception) -> None:
        """Start a run again, or count it as undecided without saving that: it says nothing about the yard."""
        which = f"the run of {draw.units} units with seed {self._study.seed + draw.number} ({draw.variant})"
        self._tries[draw] += 1
        if self._tries[draw] < _TRIES and not isinstance(error, InternalError):
            _log.warning("%s starts again: %s", which, str(error) or "it was cancelled")
            return
        self.failures.append(f"{which} failed: {error}")
        if len(self.failures) >= _MOST_FAILURES:
            raise InternalError(f"{len(self.failures)} runs failed, the last being {which}") from error
        self._sampler.add(draw, Outcome(verdict=Verdict.UNDECIDED, seconds=0, time_limit=0), save=False)

    def _progress(self, slots: int) -> Progress:
        runs, seconds = self._sampler.work_left()
        return Progress(
            runs_done=sum(count.draws for curve in self._sampler.curves for count in curve.counts),
            runs_left=runs,
            seconds_left=seconds / min(slots, runs) if seconds is not None and slots and runs else None,
            workers=slots,
        )
