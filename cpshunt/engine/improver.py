"""Adaptive large neighbourhood search (Ropke and Pisinger 2006), for any kind of solution."""

from __future__ import annotations

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Generic, TypeAlias, TypeVar

from attrs import define

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Scored as Scored
from cpshunt.engine.lns import Step as Step
from cpshunt.engine.result import Effort, Stop

S = TypeVar("S")

_MEMORY = 0.9
"""How much of its score a neighbourhood keeps from one use to the next."""
_LEAST_SHARE = 0.3
"""The share of the choices that is spread evenly, so that no neighbourhood is written off."""
_GROWTH = 1.1


Neighbourhood: TypeAlias = Callable[[Scored[S], float, Random], Step[S]]
"""Frees about so many things of a solution, keeps the rest, and repairs it."""


class Best(Generic[S]):
    """The best solution of all workers. It stops the solve after `patience` steps without a gain.

    `on_better` sees each solution that is better than all before it, and may raise to refuse it.
    """

    def __init__(
        self, control: Control, *, patience: float = math.inf, on_better: Callable[[Scored[S]], None]
    ) -> None:
        self._control, self._patience, self._on_better = control, patience, on_better
        self._lock = threading.Lock()
        self._idle_steps = 0
        self.current: Scored[S] | None = None

    def offer(self, found: Scored[S]) -> None:
        """An equally good solution replaces the current one, so that the search drifts across plateaus."""
        with self._lock:
            if self.current is None or found.cost < self.current.cost:
                self._on_better(found)
                self._idle_steps = 0
            if self.current is None or found.cost <= self.current.cost:
                self.current = found

    def count_step(self) -> None:
        with self._lock:
            self._idle_steps += 1
            if self._idle_steps > self._patience:
                self._control.stop(Stop.STALL)
        self._control.report(steps=1)


class Annealing(Generic[S]):
    """One worker's walk, which also takes a worse solution, the less often the worse and the later it is.

    The temperature falls from `hottest` to `coldest` in `steps` steps. The walk then begins again from the
    best solution of all workers, to which it also jumps whenever that improves.
    """

    def __init__(self, best: Best[S], rng: Random, *, hottest: float, coldest: float, steps: int) -> None:
        self._best, self._rng = best, rng
        self._hottest, self._coldest, self._steps = hottest, coldest, steps
        self._step = 0
        self._record = math.inf
        self._current: Scored[S] | None = None

    @property
    def current(self) -> Scored[S]:
        """Where the next step starts. There must be a best solution by now."""
        best = self._best.current
        if best is None:
            raise ValueError("there is no solution to start from")
        if self._current is None or best.cost < self._record:
            self._current, self._record = best, best.cost
        return self._current

    def consider(self, found: Scored[S] | None) -> None:
        """Take or leave what a step found, and cool down."""
        temperature = self._hottest * (self._coldest / self._hottest) ** (self._step / self._steps)
        if found and found.cost - self.current.cost <= temperature * self._rng.expovariate(1):
            self._current = found
        self._step = (self._step + 1) % self._steps
        if not self._step:
            self._current = None


@define
class _Record(Generic[S]):
    repair: Neighbourhood[S]
    size: float = 1.0
    gain: float = 0.0
    work: float = 0.0

    @property
    def score(self) -> float:
        return self.gain / self.work if self.work else 0.0


class Improver(Generic[S]):
    """One worker's search. It favours the neighbourhoods that gain most for their work.

    Each neighbourhood grows while its repairs finish and shrinks when they do not, up to `largest`.
    `tell` hears of each step, under the `name` that its neighbourhood has, if any.
    """

    def __init__(
        self,
        best: Best[S],
        neighbourhoods: Sequence[Neighbourhood[S]],
        rng: Random,
        *,
        largest: float,
        tell: Callable[[Effort], None] = lambda effort: None,
    ) -> None:
        self._best, self._rng, self._largest, self._tell = best, rng, largest, tell
        self._records = [_Record(repair) for repair in neighbourhoods]

    def step(self, start: Scored[S]) -> float:
        """Try to improve on `start`, and return the work that it took."""
        return self._try(start).work

    def anneal(self, walk: Annealing[S]) -> float:
        """Take one step of the walk, and return the work that it took."""
        step = self._try(walk.current)
        walk.consider(step.found)
        return step.work

    def _try(self, start: Scored[S]) -> Step[S]:
        record, began = self._choose(), time.monotonic()
        step = record.repair(start, record.size, self._rng)
        gain = max(0, start.cost - step.found.cost) if step.found else 0
        record.gain = _MEMORY * record.gain + gain
        record.work = _MEMORY * record.work + step.work
        size = record.size * _GROWTH if step.finished else record.size / _GROWTH**2
        record.size = max(1.0, min(self._largest, size))
        if step.found:
            self._best.offer(step.found)
        self._best.count_step()
        self._tell(one_step(getattr(record.repair, "name", ""), gain, began))
        return step

    def _choose(self) -> _Record[S]:
        scores = [record.score for record in self._records]
        if not any(scores) or self._rng.random() < _LEAST_SHARE:
            return self._rng.choice(self._records)
        return self._rng.choices(self._records, scores)[0]


def one_step(neighbourhood: str, gain: int, began: float) -> Effort:
    """For a step that `began` at this reading of time.monotonic(), and has just ended."""
    seconds = time.monotonic() - began
    return Effort(
        neighbourhood=neighbourhood, steps=1, improvements=int(gain > 0), gain=gain, seconds=seconds
    )


def totals(efforts: Iterable[Effort]) -> tuple[Effort, ...]:
    """One for each neighbourhood."""
    groups: dict[str, list[Effort]] = defaultdict(list)
    for effort in efforts:
        groups[effort.neighbourhood].append(effort)
    return tuple(
        Effort(
            neighbourhood=name,
            steps=sum(effort.steps for effort in group),
            improvements=sum(effort.improvements for effort in group),
            gain=sum(effort.gain for effort in group),
            seconds=round(sum(effort.seconds for effort in group), 3),
        )
        for name, group in groups.items()
    )
