"""One independent part of a depot, with the best layout and bound that any worker has found for it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Collection, Sequence
from copy import copy
from itertools import count
from random import Random
from typing import NamedTuple

from cpshunt.depot.cpsat import model
from cpshunt.depot.cpsat.order import OrderRule
from cpshunt.depot.instance import Layout, Problem
from cpshunt.depot.instance.window import Window, open_window
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.improver import Best, Scored
from cpshunt.errors import InternalError

# Work is CP-SAT's deterministic time, and is meant to be about a second whatever is done with it.
WORK_PER_SLOT = 3e-5
_SPEED_WITHOUT_LP = 3
_LAYOUTS_KEPT = 24


class Opening(NamedTuple):
    """A window in the layout `start`. `near` are the trains on which it depends."""

    start: Scored[Layout]
    window: Window
    near: Sequence[int]

    def apply(self, base: Scored[Layout], found: Layout) -> Scored[Layout]:
        """`base`, which must agree with `start` around the window, with the window laid out as `found`."""
        layout = dict(base.solution)
        for train in self.window.trains:
            layout.pop(train, None)
        layout.update(found)
        return Scored(layout, base.cost - self.window.cost(base.solution) + self.window.cost(found))


class Solved(NamedTuple):
    layout: Layout | None
    bound: int
    finished: bool
    work: float


class Part:
    """Once the bound is above 0, `witness` is a set of trains that cannot all be parked at no cost."""

    def __init__(
        self,
        problem: Problem,
        trains: list[int],
        pins: Layout,
        rule: OrderRule,
        control: Control,
        on_gain: Callable[[int], None],
    ) -> None:
        self.problem, self.rule, self.control = problem, rule, control
        self.trains, self.bound, self.witness = trains, 0, trains
        self._start = self.score({train: pins[train] for train in trains if train in pins})
        self._turns = count()
        self.best = Best[Layout](control, on_better=lambda found: on_gain(self.current.cost - found.cost))
        self.best.offer(self._start)
        self.history: deque[Layout] = deque(maxlen=_LAYOUTS_KEPT)

    @property
    def current(self) -> Scored[Layout]:
        return self.best.current or self._start

    @property
    def solved(self) -> bool:
        return self.current.cost <= self.bound

    def score(self, layout: Layout) -> Scored[Layout]:
        stays, prices = self.problem.stays, self.problem.prices
        cost = sum(stays[train].gain for train in self.trains if train not in layout)
        for train, slot in layout.items():
            beside = (
                other for other in prices[train] if other in layout and layout[other].track == slot.track
            )
            cost += sum(prices[train][other] for other in beside if other < train)
        return Scored(layout, cost)

    def next_region(self, size: int) -> list[int]:
        """Runs of trains in rotation, so that workers seldom meet and none is missed."""
        regions = math.ceil(len(self.trains) / size)
        lap, place = divmod(next(self._turns), regions)
        first = max(0, min(place * size + lap % 2 * size // 2, len(self.trains) - size))
        return self.trains[first : first + size]

    def fork(self, start: Scored[Layout]) -> Part:
        """The same part with a best layout of its own, of which nobody is told."""
        twin = copy(self)
        twin.history = deque(maxlen=_LAYOUTS_KEPT)
        twin.best = Best[Layout](self.control, on_better=lambda _: None)
        twin.best.offer(start)
        return twin

    def raise_bound(self, bound: int, trains: list[int]) -> None:
        if bound > 0 and not self.bound:
            self.witness = trains
        self.bound = max(self.bound, bound)

    def open(
        self, start: Scored[Layout], trains: Sequence[int], tracks: Collection[int] | None = None
    ) -> Opening:
        stays, free, layout = self.problem.stays, set(trains), start.solution
        reach = max(stays[train].reach for train in trains)
        near = [train for train in self.trains if train <= reach and stays[train].reach >= trains[0]]
        staying = [layout[train] for train in near if train in layout and train not in free]
        window = open_window(self.problem, trains, self.control, staying=staying, tracks=tracks)
        return Opening(start, window, near)

    def close(self, opening: Opening, found: Layout) -> Scored[Layout]:
        """The whole layout. It builds on what other workers have found since, unless that was nearby."""
        now, before = self.current, opening.start
        around = set(opening.near).difference(opening.window.trains)
        same = all(now.solution.get(train) == before.solution.get(train) for train in around)
        # The window cannot price slots on tracks that it leaves out.
        tracks = {now.solution[train].track for train in opening.window.trains if train in now.solution}
        return opening.apply(now if same and tracks <= opening.window.lanes.keys() else before, found)

    def solve(self, window: Window, hint: Layout, work: float, rng: Random, *, linear: bool = True) -> Solved:
        """Without presolve, which gains little on these models and has been known to cut off solutions."""
        built = model.build(window, self.rule, self.control, hint=hint)
        speed, seed = 1 if linear else _SPEED_WITHOUT_LP, rng.getrandbits(30)
        answer = cpsat.run(
            built.cp, self.control, seed=seed, work=work * speed, presolve=False, linear=linear
        )
        if answer.finished and answer.values is None:
            raise InternalError("CP-SAT found no solution to a depot model that has one")
        return Solved(
            layout=None if answer.values is None else built.layout(answer.values),
            bound=max(0, answer.bound),
            finished=answer.finished,
            work=answer.work / speed + WORK_PER_SLOT * (1 + len(built.slots)),
        )
