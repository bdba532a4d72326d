"""Running jobs on this machine's cores.

The pools of the standard library do not serve: they break as a whole when one process dies, cannot end a
running job, and import the caller's script again.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Protocol

from cpshunt.study.runs import Job, Outcome


class Pool(Protocol):
    def slots(self) -> int:
        """How many jobs can run at once just now."""

    def submit(self, job: Job) -> Future[Outcome]: ...

    def close(self) -> None:
        """Give up the jobs that have not ended."""


class LocalPool:
    """A process for each running job. If one dies, its job fails with ChildProcessError, and no other."""

    def __init__(self, workers: int) -> None:
        self._workers, self._threads = workers, ThreadPoolExecutor(workers)
        self._lock, self._closed = threading.Lock(), False
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []

    def slots(self) -> int:
        return self._workers

    def submit(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(self._perform, job)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._started:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            with suppress(OSError), process:
                pass  # Leaving closes its pipes, and waits for it.

    def _perform(self, job: Job) -> Outcome:
        process = self._process()
        assert process.stdin and process.stdout
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            answer: Outcome | Exception = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            raise ChildProcessError(f"its worker ended with code {process.wait()}") from None
        self._idle.append(process)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise ChildProcessError("the study has ended")
            if self._idle:
                return self._idle.pop()
            self._started.append(_start())
            return self._started[-1]


def _start() -> subprocess.Popen[bytes]:
    """In a session of its own, so that Ctrl-C reaches only the study."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "cpshunt.study.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
