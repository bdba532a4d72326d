"""Searches in other processes, as Python threads cannot share out Python's own work.

Each is a fresh interpreter that talks through its pipes. Unlike `multiprocessing`, that never imports the
caller's main module, so it works the same in unguarded scripts, notebooks and daemons, on any system.
"""

from __future__ import annotations

import contextlib
import gc
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from typing import IO, Any, NoReturn, TypeAlias

from attrs import frozen

from cpshunt.engine.control import GARBAGE_THRESHOLD, Control, Stopped
from cpshunt.engine.result import Stop
from cpshunt.errors import InternalError

Job: TypeAlias = Callable[["Link"], None]
"""What a worker does until it is ended. It must be picklable."""

# Ctrl-C is for the parent alone, which then ends its workers.
_PROGRAM = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = pickle.load(sys.stdin.buffer); from cpshunt.engine.workers import serve; serve()"
)
_WINDOWS_NEW_PROCESS_GROUP = 0x200


@frozen
class _Failure:
    text: str


class Worker:
    """One process that runs `job`. `receive` gets each of its messages, on a thread of its own.

    What `receive` raises, or the job, is passed to `fail`. A worker that is killed is only warned of.
    """

    def __init__(
        self, job: Job, receive: Callable[[Any], None], fail: Callable[[BaseException], None]
    ) -> None:
        self._receive, self._fail, self._ending = receive, fail, False
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.send(sys.path)
        self.send(job)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=_WINDOWS_NEW_PROCESS_GROUP if os.name == "nt" else 0,
        )
        self._threads = [threading.Thread(target=run, daemon=True) for run in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        """Never waits."""
        self._outbox.put(pickle.dumps(message))

    def end(self) -> None:
        """At once: whatever it found, it has sent."""
        self._ending = True
        self._process.kill()
        self._outbox.put(None)
        for thread in self._threads:
            thread.join()
        self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while message := self._outbox.get():
                pipe.write(message)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            try:
                while (message := _next(pipe)) is not None:
                    if isinstance(message, _Failure):
                        raise InternalError(f"a worker failed:\n{message.text}")
                    self._receive(message)
            except BaseException as error:
                self._fail(error)
                return
        if not self._ending:
            logging.getLogger("cpshunt").warning("a worker process died; the search goes on without it")


class WorkerPool:
    """The workers of one search. `receive` gets their messages until it stops, as it does if one fails."""

    def __init__(self, control: Control, receive: Callable[[Any], None]) -> None:
        self._control, self._receive = control, receive
        self._workers: list[Worker] = []
        self._errors: list[BaseException] = []

    def __len__(self) -> int:
        return len(self._workers)

    def run(self, lead: Callable[[], None]) -> None:
        """Do this process's own work, end the workers, and raise what any of them raised."""
        try:
            self._control.run([lead])
        finally:
            for worker in self._workers:
                worker.end()
        if self._errors:
            raise self._errors[0]

    def start(self, jobs: Iterable[Job]) -> None:
        """Where no process can be started, this one does all the work."""
        with contextlib.suppress(OSError):
            for job in jobs:
                self._workers.append(Worker(job, self._hear, self._fail))

    def send(self, message: object) -> None:
        for worker in self._workers:
            worker.send(message)

    def _hear(self, message: object) -> None:
        if not self._control.stopped_by:
            self._receive(message)

    def _fail(self, error: BaseException) -> None:
        if not isinstance(error, Stopped):
            self._errors.append(error)
            self._control.stop(Stop.INTERRUPT)


class Link:
    """A worker's end of the pipes."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def send(self, message: object) -> None:
        pickle.dump(message, self._pipe)
        self._pipe.flush()

    def latest(self) -> Any:
        """The last message that came since this was last asked, or None."""
        message = None
        while not self._inbox.empty():
            message = self._inbox.get()
        return message

    def listen(self, pipe: IO[bytes]) -> NoReturn:
        """The pipe closes when the parent is gone, however that came about."""
        while (message := _next(pipe)) is not None:
            self._inbox.put(message)
        os._exit(0)


def _next(pipe: IO[bytes]) -> Any:
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None


def serve() -> None:
    """The worker's main program."""
    gc.set_threshold(GARBAGE_THRESHOLD)
    link = Link(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # so that nothing a library prints is taken for a message
    try:
        job = pickle.load(sys.stdin.buffer)
        threading.Thread(target=link.listen, args=(sys.stdin.buffer,), daemon=True).start()
        job(link)
    except Exception:
        link.send(_Failure(traceback.format_exc()))
    threading.Event().wait()
