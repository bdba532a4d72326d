"""One staged strategy on one scenario, with as many processes as the default search would have."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from random import Random

from attrs import frozen

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Best, Scored
from cpshunt.engine.result import Reason, Result, Status, Stop
from cpshunt.engine.workers import Link, WorkerPool
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.finish import finished
from cpshunt.passenger.follower import Codec, follow
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.modes.staged.outline import NoOutline, outline
from cpshunt.passenger.modes.staged.search import StagedSearch
from cpshunt.passenger.modes.staged.strategies import STRATEGIES, Decision
from cpshunt.passenger.schedule import Schedule
from cpshunt.passenger.schedule.to_plan import to_plan


def solve_staged(
    control: Control,
    scenario: Scenario,
    strategy: str,
    *,
    workers: int = 1,
    seed: int = 0,
    first: bool = False,
    on_plan: Callable[[Plan, int], object] | None = None,
) -> Result[Plan]:
    """Plan a valid scenario by one of STRATEGIES. `on_plan` gets each better plan and its cost.

    What a stage fixes may rule out the best plan, or every plan, so the status is `feasible` or `unknown`.
    """
    run = _Run(control, scenario, first, on_plan)
    run.team.run(lambda: run.lead(strategy, workers, seed))
    return Result(
        status=Status.UNKNOWN if run.plan is None else Status.FEASIBLE,
        plan=run.plan,
        objective=run.cost,
        bound=None,
        seconds=control.elapsed,
        first_plan_seconds=control.progress.first_plan_seconds,
        reason=run.reason,
        stopped_by=control.stopped_by or Stop.STALL,
        history=tuple(control.history),
    )


class _Run:
    def __init__(
        self, control: Control, scenario: Scenario, first: bool, on_plan: Callable[[Plan, int], object] | None
    ) -> None:
        self._control, self._first, self._on_plan = control, first, on_plan
        self._instance = Instance(scenario, control.raise_if_stopped)
        self._codec = Codec(self._instance)
        self._best: Best[Schedule] = Best(control, on_better=self._share)
        self._lock = threading.Lock()
        self.team = WorkerPool(control, self._receive)
        self.plan: Plan | None = None
        self.cost: int | None = None
        self.reason: Reason | None = None

    def lead(self, name: str, workers: int, seed: int) -> None:
        instance, control, strategy = self._instance, self._control, STRATEGIES[name]
        geography = Geography(instance)
        try:
            decided = outline(instance, geography, strategy.outlined, control, seed)
        except NoOutline as failure:
            self.reason = Reason(
                text=f"Stage 1 of {name} {failure}. The default search may still find a plan."
            )
            return
        if not decided.matching:
            self._adopt({})
            return
        message = self._codec.encode(decided)
        self.team.start(
            _Follower(instance.scenario, message, strategy.fixed, f"{seed}/{index}", control.remaining)
            for index in range(1, workers)
        )
        search = StagedSearch(
            instance, geography, decided, strategy.fixed, self._best, control, Random(f"{seed}/0")
        )
        tried = None
        for _ in search.steps(control.remaining):
            # If the trains could not be placed along their tracks, an equally good schedule may do.
            if self.plan is None and (current := self._best.current) and current is not tried:
                self._adopt((tried := current).solution)

    def _receive(self, message: bytes) -> None:
        self._best.offer(self._codec.decode(message))

    def _share(self, found: Scored[Schedule]) -> None:
        self._adopt(found.solution)
        if self.team:
            self.team.send(self._codec.encode(found))

    def _adopt(self, schedule: Schedule) -> None:
        control = self._control
        done = finished(self._instance.scenario, to_plan(self._instance, schedule), control)
        with self._lock:
            if done is None or (self.cost is not None and self.cost <= done[1]):
                return
            if self.plan is None:
                control.report(first_plan_seconds=control.elapsed, unplaced=0)
            self.plan, self.cost = done
            control.report(objective=self.cost)
            if self._on_plan:
                self._on_plan(*done)
        if self._first:
            control.stop(Stop.FIRST_PLAN)


@frozen
class _Follower:
    """Stages 2 and 3 in a process of its own. The `outline` and the schedules travel as a Codec's bytes."""

    scenario: Scenario
    outline: bytes
    fixed: Decision
    seed: str
    seconds: float

    def __call__(self, link: Link) -> None:
        instance, control = Instance(self.scenario), Control(math.inf)
        codec = Codec(instance)
        decided = codec.decode(self.outline)

        def steps(best: Best[Schedule]) -> Iterable[object]:
            search = StagedSearch(
                instance, Geography(instance), decided, self.fixed, best, control, Random(self.seed)
            )
            return search.steps(self.seconds)

        follow(link, codec, control, steps)
