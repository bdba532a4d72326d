"""The clock, the stop signal and the progress of one solve, shared by all its threads."""

from __future__ import annotations

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from attrs import evolve, frozen

from cpshunt.engine.result import Milestone, Stop

T = TypeVar("T")

LOG = logging.getLogger("cpshunt.search")
_POLL_SECONDS = 0.02
GARBAGE_THRESHOLD = 50_000
"""The garbage collector's threshold in our own processes. A search makes many objects, and few cycles."""


@frozen(kw_only=True)
class Progress:
    """How far a search is. Until there is a plan, `unplaced` is the fewest things that any attempt lacked."""

    steps: int = 0
    unplaced: int | None = None
    objective: int | None = None
    bound: int | None = None
    first_plan_seconds: float | None = None


class Control:
    """The clock of a solve. It stops after `time_limit` seconds, or when the caller sets the event `stop`.

    `started` is a reading of time.monotonic(), for a caller whose clock began before the solve.
    """

    def __init__(
        self, time_limit: float, *, started: float | None = None, stop: threading.Event | None = None
    ) -> None:
        self._started = time.monotonic() if started is None else started
        self._time_limit, self._event = time_limit, stop
        self._lock = threading.Lock()
        self._stop: Stop | None = None
        self._cancels: list[Callable[[], None]] = []
        self.progress = Progress()
        self.history: list[Milestone] = []

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self._time_limit - self.elapsed)

    @property
    def stopped_by(self) -> Stop | None:
        if self._event and self._event.is_set():
            self.stop(Stop.INTERRUPT)
        if self._stop is None and not self.remaining:
            self.stop(Stop.TIME_LIMIT)
        return self._stop

    def stop(self, why: Stop) -> None:
        """End the solve. The first reason given stands."""
        self._stop = self._stop or why

    def raise_if_stopped(self) -> None:
        if self.stopped_by:
            raise Stopped

    def report(self, *, steps: int = 0, **changes: float | None) -> None:
        """Count `steps` more steps, and set other fields of the progress."""
        with self._lock:
            was = self.progress
            now = self.progress = evolve(was, steps=was.steps + steps, **changes)  # type: ignore[arg-type]
            if (now.objective, now.bound) != (was.objective, was.bound):
                self.history.append(Milestone(seconds=self.elapsed, objective=now.objective, bound=now.bound))

    def watch(self, cancel: Callable[[], None]) -> None:
        """Have `cancel` called once the solve is to stop, and again until it is unwatched."""
        with self._lock:
            self._cancels.append(cancel)

    def unwatch(self, cancel: Callable[[], None]) -> None:
        with self._lock:
            self._cancels.remove(cancel)

    def run(self, functions: Sequence[Callable[[], None]]) -> None:
        """Run each function in a thread until all have ended, and raise the first error among them.

        The calling thread only waits, so Ctrl-C reaches it at once and becomes a stop. It cancels repeatedly,
        since a solver misses a cancellation that comes before it has begun.
        """
        errors: list[BaseException] = []
        ended: list[threading.Event] = []

        def guarded(function: Callable[[], None], done: threading.Event) -> None:
            try:
                function()
            except Stopped:
                pass
            except BaseException as error:
                errors.append(error)
                self.stop(Stop.INTERRUPT)
            finally:
                done.set()

        try:
            for function in functions:
                done = threading.Event()
                threading.Thread(target=guarded, args=(function, done), daemon=True).start()
                ended.append(done)
        except KeyboardInterrupt:
            self.stop(Stop.INTERRUPT)
        while True:
            try:
                while not all(done.wait(_POLL_SECONDS) for done in ended):
                    self._cancel_if_stopped()
                break
            except KeyboardInterrupt:
                self.stop(Stop.INTERRUPT)
        if errors:
            raise errors[0]

    def call(self, function: Callable[[], T]) -> T | None:
        """Run one function as `run` does. Returns its result, or None if it raised Stopped."""
        results: list[T] = []
        self.run([lambda: results.append(function())])
        return results[0] if results else None

    def _cancel_if_stopped(self) -> None:
        if self.stopped_by:
            with self._lock:
                for cancel in self._cancels:
                    cancel()


class Nested(Control):
    """The control of a search within a solve. It stops when `outer` does, or after `seconds`.

    It also gives up if it has no plan after `seconds_to_plan`. Only an interrupt stops `outer` with it. If it
    `reports`, its progress is shown as that of `outer`.
    """

    def __init__(
        self,
        outer: Control,
        seconds: float = math.inf,
        *,
        seconds_to_plan: float = math.inf,
        reports: bool = False,
    ) -> None:
        super().__init__(outer.elapsed + min(seconds, outer.remaining), started=outer._started)
        self._outer, self._reports, self._plan_due = outer, reports, outer.elapsed + seconds_to_plan

    @property
    def remaining(self) -> float:
        return 0.0 if self.progress.objective is None and self.elapsed > self._plan_due else super().remaining

    @property
    def stopped_by(self) -> Stop | None:
        return super().stopped_by or self._outer.stopped_by

    def stop(self, why: Stop) -> None:
        super().stop(why)
        if why is Stop.INTERRUPT:
            self._outer.stop(why)

    def report(self, *, steps: int = 0, **changes: float | None) -> None:
        super().report(steps=steps, **changes)
        if self._reports:
            self._outer.report(steps=steps, **changes)


def cores() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Stopped(Exception):
    """Raised in the middle of long work when the solve stops. `Control.run` catches it."""
