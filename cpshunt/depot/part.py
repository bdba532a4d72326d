"""An independent part of a depot, and the subproblems into which its layout is cut."""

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
from cpshunt.depot.instance import Instance, Layout
from cpshunt.depot.instance.window import Window, open_window
from cpshunt.depot.params import LNS, MODEL
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked, Incumbent, Scored
from cpshunt.errors import InternalError


class Subproblem(NamedTuple):
    """A window that was freed in the layout `start`. `near` are the trains on which the window depends."""

    start: Scored[Layout]
    window: Window
    near: Sequence[int]

    def apply(self, base: Scored[Layout], found: Layout) -> Scored[Layout]:
        """Lay out the window as `found` in `base`, which must agree with `start` on the trains around it."""
        layout = dict(base.solution)
        for train in self.window.trains:
            layout.pop(train, None)
        layout.update(found)
        return Scored(layout, base.cost - self.window.cost(base.solution) + self.window.cost(found))


class WindowAnswer(NamedTuple):
    """What CP-SAT found for a window: a layout of its trains, if any, and a bound on their cost."""

    layout: Layout | None
    bound: int
    finished: bool
    work: float


class Part:
    """Trains that affect no train outside the part, with an incumbent and a bound of their own.

    The search starts from the layout `pins`, and `on_gain` is told what each better layout saves. Once the
    bound is above 0, `clash` is a set of trains that cannot all be parked at no cost. `idle_work` is the
    work since the last better layout.
    """

    def __init__(
        self,
        instance: Instance,
        trains: list[int],
        pins: Layout,
        rule: OrderRule,
        control: Control,
        on_gain: Callable[[int], None],
    ) -> None:
        self.instance, self.rule, self.control = instance, rule, control
        self.trains = self.clash = trains
        self._regions_begun = count()
        self._start_from(self.score({train: pins[train] for train in trains if train in pins}), on_gain)

    def _start_from(self, start: Scored[Layout], on_gain: Callable[[int], None]) -> None:
        cost = start.cost

        def on_better(layout: Layout, new_cost: int) -> None:
            nonlocal cost
            on_gain(cost - new_cost)
            cost, self.idle_work = new_cost, 0.0

        # The incumbent has a control of its own, since to solve one part must not stop the others.
        self.incumbent = Incumbent(Control(math.inf), self._rescore, on_plan=on_better)
        self.incumbent.offer(start)
        self.earlier_layouts: deque[Layout] = deque(maxlen=LNS.layouts_kept)

    def _rescore(self, layout: Layout) -> Checked[Layout]:
        """Work out the cost afresh. The checker sees the layouts of all parts together, at the end."""
        return Checked(layout, self.score(layout).cost)

    @property
    def current(self) -> Scored[Layout]:
        assert self.incumbent.current
        return self.incumbent.current

    @property
    def bound(self) -> int:
        return self.incumbent.bound or 0

    @property
    def solved(self) -> bool:
        return self.incumbent.cost == self.bound

    def score(self, layout: Layout) -> Scored[Layout]:
        """Work out the cost of a layout: the gains of the trains left out, and the prices of swaps."""
        stays, prices = self.instance.stays, self.instance.prices
        cost = sum(stays[train].gain for train in self.trains if train not in layout)
        for train, slot in layout.items():
            beside = (
                other for other in prices[train] if other in layout and layout[other].track == slot.track
            )
            cost += sum(prices[train][other] for other in beside if other < train)
        return Scored(layout, cost)

    def next_region(self, size: int) -> list[int]:
        """Give the next `size` trains in rotation, so that threads seldom meet and no train is missed."""
        regions = math.ceil(len(self.trains) / size)
        lap, place = divmod(next(self._regions_begun), regions)
        first = max(0, min(place * size + lap % 2 * size // 2, len(self.trains) - size))
        return self.trains[first : first + size]

    def fork(self, start: Scored[Layout]) -> Part:
        """Make a copy whose search goes on from `start`, and leaves this part as it is."""
        other = copy(self)
        other._start_from(start, lambda gain: None)
        return other

    def raise_bound(self, bound: int, trains: list[int]) -> None:
        """Record that no layout costs less than `bound`, because of these `trains`."""
        if bound > 0 and not self.bound:
            self.clash = trains
        self.incumbent.raise_bound(bound)

    def free(
        self, start: Scored[Layout], trains: Sequence[int], tracks: Collection[int] | None = None
    ) -> Subproblem:
        """Free these `trains` of `start`, on all tracks or on some, and fix all others."""
        stays, free, layout = self.instance.stays, set(trains), start.solution
        last_affected = max(stays[train].last_affected for train in trains)
        near = [
            train
            for train in self.trains
            if train <= last_affected and stays[train].last_affected >= trains[0]
        ]
        staying = [layout[train] for train in near if train in layout and train not in free]
        window = open_window(self.instance, trains, self.control, staying=staying, tracks=tracks)
        return Subproblem(start, window, near)

    def merge(self, subproblem: Subproblem, found: Layout) -> Scored[Layout]:
        """Put the layout `found` for a subproblem into a layout of the whole part.

        That is the current layout, unless another thread has changed it near the window in the meantime.
        """
        now, before = self.current, subproblem.start
        around = set(subproblem.near).difference(subproblem.window.trains)
        same = all(now.solution.get(train) == before.solution.get(train) for train in around)
        # The window cannot price slots on tracks that it leaves out.
        tracks = {now.solution[train].track for train in subproblem.window.trains if train in now.solution}
        return subproblem.apply(now if same and tracks <= subproblem.window.domains.keys() else before, found)

    def solve(
        self, window: Window, hint: Layout, work: float, rng: Random, *, linear: bool = True
    ) -> WindowAnswer:
        """Solve a window with CP-SAT for at most `work`, with the LP if `linear`.

        Presolve is off: it gains little on these models, and has been known to cut off solutions.
        """
        built = model.build(window, self.rule, self.control, hint=hint)
        speed, seed = 1 if linear else MODEL.speed_without_lp, rng.getrandbits(30)
        answer = cpsat.run(
            built.cp, self.control, seed=seed, work=work * speed, presolve=False, linear=linear
        )
        if answer.finished and answer.values is None:
            raise InternalError("CP-SAT found no solution to a depot model that has one")
        return WindowAnswer(
            layout=None if answer.values is None else built.layout(answer.values),
            bound=max(0, answer.bound),
            finished=answer.finished,
            work=answer.work / speed + MODEL.work_per_slot * (1 + len(built.slots)),
        )
