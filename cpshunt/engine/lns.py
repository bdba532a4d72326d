"""Adaptive large neighbourhood search (Ropke and Pisinger 2006), for any kind of solution."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import Any, Generic, TypeVar

from attrs import define, frozen

from cpshunt.engine.incumbent import Incumbent, Scored, effort_since
from cpshunt.engine.turns import Share

S = TypeVar("S")


def lns(
    incumbent: Incumbent[S, Any],
    construction: Iterable[float],
    selection: Selection[S],
    annealing: Annealing[S] | None = None,
) -> Iterator[float]:
    """Construct a solution, then improve it. Yields the work of each step, so that others get their turn.

    The `construction` offers what it builds to the incumbent, and is left as soon as any worker has a
    solution. Each step then starts from the best solution, or from where the `annealing` has got to.
    """
    for work in construction:
        yield work
        if incumbent.current:
            break
    while incumbent.current:
        start, began = annealing.current if annealing else incumbent.current, time.monotonic()
        neighbourhood, size = selection.choose()
        step = neighbourhood.repair(start, size, selection.rng)
        gain = max(0, start.cost - step.found.cost) if step.found else 0
        selection.learn(step, gain)
        if step.found:
            incumbent.offer(step.found)
        if annealing:
            annealing.consider(step.found)
        incumbent.count(effort_since(began, neighbourhood.name, gain))
        yield step.work


@frozen(kw_only=True)
class Step(Generic[S]):
    """What one repair found, whether it searched its whole neighbourhood, and the work that took."""

    found: Scored[S] | None
    finished: bool
    work: float


@frozen
class Neighbourhood(Generic[S]):
    """A way to change a solution. `repair(start, size, rng)` frees and redoes about `size` things."""

    name: str
    repair: Callable[[Scored[S], float, Random], Step[S]]


@frozen
class Group(Generic[S]):
    """Neighbourhoods that together get a `share` of the work. None frees more than `largest` things."""

    neighbourhoods: Sequence[Neighbourhood[S]]
    largest: float = 1
    share: float = 1


@frozen(kw_only=True)
class SelectionParameters:
    memory: float = 0.9
    """How much of its score a neighbourhood keeps from one use to the next."""
    exploration: float = 0.3
    """The share of the choices that is spread evenly, so that no neighbourhood is written off."""
    growth: float = 1.1
    """A neighbourhood grows by this factor when its repair finishes, and else shrinks by its square."""


SELECTION = SelectionParameters()


@define
class _Record(Generic[S]):
    neighbourhood: Neighbourhood[S]
    largest: float
    size: float = 1.0
    gain: float = 0.0
    work: float = 0.0

    @property
    def score(self) -> float:
        return self.gain / self.work if self.work else 0.0


class Selection(Generic[S]):
    """Roulette-wheel selection, which favours the neighbourhoods that gain most for their work.

    The `groups` take turns by their shares. A step that gains does not count against its group's share.
    """

    def __init__(self, groups: Sequence[Group[S]], rng: Random, exploration: float | None = None) -> None:
        self.rng, self._exploration = rng, SELECTION.exploration if exploration is None else exploration
        self._records = {
            Share(share=group.share): [_Record(each, group.largest) for each in group.neighbourhoods]
            for group in groups
            if group.share
        }

    def choose(self) -> tuple[Neighbourhood[S], float]:
        """The neighbourhood for the next step, and its size."""
        self._turn = min(self._records, key=lambda turn: turn.spent)
        records = self._records[self._turn]
        scores = [record.score for record in records]
        if not any(scores) or self.rng.random() < self._exploration:
            self._chosen = self.rng.choice(records)
        else:
            (self._chosen,) = self.rng.choices(records, scores)
        return self._chosen.neighbourhood, self._chosen.size

    def learn(self, step: Step[S], gain: int) -> None:
        """Update the score and the size of the last neighbourhood chosen, from the `step` that it took."""
        record = self._chosen
        record.gain = SELECTION.memory * record.gain + gain
        record.work = SELECTION.memory * record.work + step.work
        size = record.size * SELECTION.growth if step.finished else record.size / SELECTION.growth**2
        record.size = max(1.0, min(record.largest, size))
        self._turn.spend(0 if gain else step.work)


class Annealing(Generic[S]):
    """Simulated annealing: it accepts a worse solution too, the less often the worse and the later it is.

    The temperature falls from `hottest` to `coldest` in `steps` steps. It then begins again from the
    best solution of all workers, to which it also jumps whenever that improves.
    """

    def __init__(
        self, incumbent: Incumbent[S, Any], rng: Random, *, hottest: float, coldest: float, steps: int
    ) -> None:
        self._incumbent, self._rng = incumbent, rng
        self._hottest, self._coldest, self._steps = hottest, coldest, steps
        self._step = 0
        self._record = math.inf
        self._current: Scored[S] | None = None

    @property
    def current(self) -> Scored[S]:
        """Where the next step starts. There must be a best solution by now."""
        best = self._incumbent.current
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
