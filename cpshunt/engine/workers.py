"""Workers: other processes that search, since Python's threads cannot share out Python's own work.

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
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, NoReturn, TypeAlias

from attrs import frozen

from cpshunt.engine.control import GARBAGE_THRESHOLD, Control, Stopped
from cpshunt.engine.result import Stop
from cpshunt.errors import InternalError

Program: TypeAlias = Callable[["Link"], None]
"""What a worker does until it is ended. It must be picklable."""

# Ctrl-C is for the parent alone, which then ends its workers.
_COMMAND = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = pickle.load(sys.stdin.buffer); from cpshunt.engine.workers import serve; serve()"
)
_WINDOWS_NEW_PROCESS_GROUP = 0x200


_USERS = "_raised_by_the_user"


@contextlib.contextmanager
def users_code() -> Iterator[None]:
    """What is raised in here is no bug of ours, so a worker passes it on to the caller as it is."""
    try:
        yield
    except Exception as error:
        vars(error)[_USERS] = True
        raise


@frozen
class _Failure:
    """The traceback of a worker's error. That of a user's code is `pickled` too, if it can be."""

    text: str
    pickled: bytes | None = None

    @staticmethod
    def of(error: Exception) -> _Failure:
        text = "".join(traceback.format_exception(error))
        if _USERS not in vars(error):
            return _Failure(text)
        import cloudpickle

        # An exception is unpickled by calling its class with its `args`, which not every class takes.
        for parts in (error, (type(error), error.args, vars(error)), (type(error), (str(error),), {})):
            with contextlib.suppress(Exception):
                pickle.loads(pickled := cloudpickle.dumps(parts))
                return _Failure(text, pickled)
        return _Failure(text)

    def error(self) -> BaseException:
        if self.pickled is None:
            return InternalError(f"a worker failed:\n{self.text}")
        error = pickle.loads(self.pickled)
        if isinstance(error, tuple):
            kind, args, fields = error
            error = kind.__new__(kind, *args)
            vars(error).update(fields)
        assert isinstance(error, BaseException)
        error.add_note(f"It was raised in a worker:\n{self.text}")
        return error


def _warn_of_death(code: int) -> None:
    logging.getLogger("cpshunt").warning("a worker process died; the search goes on without it")


class Worker:
    """One process that runs `program`. `receive` gets each of its messages, on a thread of its own.

    What `receive` or the program raises is passed to `fail`. If the process dies, `on_death` gets its exit
    code.
    """

    def __init__(
        self,
        program: Program,
        receive: Callable[[Any], None],
        fail: Callable[[BaseException], None],
        on_death: Callable[[int], None] = _warn_of_death,
    ) -> None:
        self._receive, self._fail, self._on_death = receive, fail, on_death
        self._ending = False
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.send(sys.path)
        self.send(program)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _COMMAND],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},  # or NumPy starts a thread a core in each
            start_new_session=True,
            creationflags=_WINDOWS_NEW_PROCESS_GROUP if os.name == "nt" else 0,
        )
        self._threads = [threading.Thread(target=run, daemon=True) for run in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        """Send a message to the program, without waiting."""
        self._outbox.put(pickle.dumps(message))

    def end(self) -> None:
        """Kill the process. Nothing is lost, since a program sends what it finds at once."""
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
                        raise message.error()
                    self._receive(message)
            except BaseException as error:
                self._fail(error)
                return
        if not self._ending:
            self._process.kill()  # in case only its pipe is broken
            self._on_death(self._process.wait())


class WorkerPool:
    """The workers of one search. `receive` gets their messages until the search stops.

    An error in any of them stops the search.
    """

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

    def start(self, programs: Iterable[Program]) -> None:
        """Start a worker for each program. Where no process can be started, the search goes on without."""
        with contextlib.suppress(OSError):
            for program in programs:
                self._workers.append(Worker(program, self._hear, self._fail))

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

    def receive(self) -> Any:
        """Wait for the next message."""
        return self._inbox.get()

    def latest(self) -> Any:
        """Take all messages that have come, and return the last of them, or None."""
        message = None
        while not self._inbox.empty():
            message = self._inbox.get()
        return message

    def listen(self, pipe: IO[bytes]) -> NoReturn:
        """Collect messages, and end the process when the pipe closes, as it does however the parent ends."""
        while (message := _next(pipe)) is not None:
            self._inbox.put(message)
        os._exit(0)


def _next(pipe: IO[bytes]) -> Any:
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None


def serve() -> None:
    """The worker's main function: run the program that the parent sends, and wait to be ended."""
    gc.set_threshold(GARBAGE_THRESHOLD)
    link = Link(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # so that nothing a library prints is taken for a message
    try:
        program = pickle.load(sys.stdin.buffer)
        threading.Thread(target=link.listen, args=(sys.stdin.buffer,), daemon=True).start()
        program(link)
    except Exception as error:
        link.send(_Failure.of(error))
    threading.Event().wait()
