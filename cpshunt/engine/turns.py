"""Several routines that take turns, so that none starves the others: weighted fair scheduling.

Turns are measured in work, which is CP-SAT's deterministic time. Unlike seconds, it is the same on every run.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from operator import attrgetter

from attrs import define

from cpshunt.engine.control import Control

_NO_LOCK = nullcontext()


@define(kw_only=True, eq=False)
class Share:
    """An account of work. Whoever has `spent` least goes next. With twice the `share`, work counts half."""

    share: float = 1.0
    spent: float = 0.0

    def spend(self, work: float) -> None:
        self.spent += work / self.share


@define(eq=False)
class Routine(Share):
    """Something that takes turns. Each item of `steps` takes one step, and is the work that this took.

    It runs only while it is `wanted`. One that has `spent` something from the start waits until the others
    have spent as much.
    """

    steps: Iterator[float]
    wanted: Callable[[], bool] = lambda: True


def in_turns(routines: list[Routine], lock: AbstractContextManager[object] = _NO_LOCK) -> Iterator[float]:
    """Take a step of one routine after another, until none that is wanted has a step left.

    Threads may share the list of `routines` under a `lock`. A routine is out of it while it runs.
    """
    now = 0.0
    while True:
        with lock:
            routines.sort(key=attrgetter("spent"))  # quick for thousands, as they are nearly in order
            if (routine := next((routine for routine in routines if routine.wanted()), None)) is None:
                return
            routines.remove(routine)
        # A routine that was not wanted for a while has nothing to catch up on.
        now = routine.spent = max(now, routine.spent)
        if (work := next(routine.steps, None)) is not None:
            routine.spend(work)
            with lock:
                routines.append(routine)
            yield work


def take_turns(routines: Iterable[Routine], control: Control, *, threads: int = 1) -> None:
    """Run the routines until the solve stops, or none that is wanted has a step left.

    More `threads` help only where most of the time is spent in CP-SAT.
    """
    waiting, lock = list(routines), threading.Lock()

    def run() -> None:
        control.raise_if_stopped()
        for _ in in_turns(waiting, lock):
            control.raise_if_stopped()

    control.run([run] * threads)


def doubling(step: Callable[[float], float | None], first: float) -> Iterator[float]:
    """Make the steps of work that cannot be resumed, by starting it again with a larger budget.

    `step` gets a budget, which doubles whenever it uses all of it. It returns what it used, or None once it
    has nothing more to do.
    """
    budget = first
    while (used := step(budget)) is not None:
        yield used
        budget *= 2 if used >= budget else 1
