"""Performing the runs of a study on this machine's cores.

The pools of the standard library do not serve: they break as a whole when one process dies, cannot end a
run that is under way, and import the caller's script again.
"""

from __future__ import annotations

import threading
from concurrent.futures import Future
from typing import Protocol

from cpshunt.engine.workers import Link, Worker
from cpshunt.study.runs import Outcome, Run, perform


class Pool(Protocol):
    """Where runs are performed: on this machine, or on a cluster."""

    def slots(self) -> int:
        """How many runs can be under way at once just now. The caller submits no more."""

    def submit(self, run: Run) -> Future[Outcome]: ...

    def check_workers(self) -> None:
        """Raise InputError if a worker lacks cpshunt, as one may that has joined late."""

    def close(self) -> None:
        """Give up the runs that have not ended."""


class LocalPool:
    """A worker for each run under way. If one dies, its run fails with ChildProcessError, and no other."""

    def __init__(self, workers: int) -> None:
        self._slots, self._lock = workers, threading.Lock()
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        self._busy: dict[Worker, Future[Outcome]] = {}

    def slots(self) -> int:
        return self._slots

    def submit(self, run: Run) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        with self._lock:
            try:
                worker = self._idle.pop() if self._idle else self._start()
            except OSError as error:
                future.set_exception(error)
            else:
                self._busy[worker] = future
                worker.send(run)
        return future

    def check_workers(self) -> None:
        """Local workers run the caller's own cpshunt."""

    def close(self) -> None:
        for worker in self._workers:
            worker.end()

    def _start(self) -> Worker:
        """Start a worker. The caller holds the lock, so its answers wait until it has been given a run."""

        def finish(outcome: Outcome) -> None:
            with self._lock:
                self._idle.append(worker)
                self._busy.pop(worker).set_result(outcome)

        def fail(error: BaseException) -> None:
            with self._lock:
                if worker in self._idle:
                    self._idle.remove(worker)
                elif worker in self._busy:
                    self._busy.pop(worker).set_exception(error)

        def on_death(code: int) -> None:
            fail(ChildProcessError(f"its worker ended with code {code}"))

        worker = Worker(_perform_runs, finish, fail, on_death)
        self._workers.append(worker)
        return worker


def _perform_runs(link: Link) -> None:
    while True:
        link.send(perform(link.receive()))
