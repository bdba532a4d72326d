"""The best solution of all workers, the checked plan that it gave, and what has been proved."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Generic, TypeAlias, TypeVar

from attrs import evolve, frozen

from cpshunt.engine.control import LOG, Control
from cpshunt.engine.result import Effort, Result, Status, Stop
from cpshunt.errors import InternalError

S = TypeVar("S")
"""A solution, in the form that the search works on."""
P = TypeVar("P")
"""A plan, in the form that the user gets."""


@frozen
class Scored(Generic[S]):
    """A solution, and the cost that the search minimises."""

    solution: S
    cost: int


@frozen
class Partial(Generic[S]):
    """A solution that is still being constructed, and how many things are `missing` from it.

    One that lacks nothing has so many `violations` of the user's rules.
    """

    solution: S
    missing: int
    violations: int = 0


@frozen
class Checked(Generic[P]):
    """A plan that the checker has accepted. Plans are ranked by their `cost` plus their `penalty`."""

    plan: P
    cost: int
    penalty: int = 0


News: TypeAlias = Scored[S] | Partial[S] | Effort
"""What one worker's incumbent tells another's."""


class Incumbent(Generic[S, P]):
    """Every thread of a search reports here. It keeps the best of what they find, and ends the search.

    `check` turns a solution into a checked plan, or gives None if it cannot. `on_plan` gets each better
    plan and its cost. The search ends when the plan meets the bound, when it is proved that there is none,
    at the `first` plan if that is asked for, after `patience` steps with no gain, and after `most_steps`.
    If it `logs`, it tells the logger of each better plan and bound, and of each step.
    """

    def __init__(
        self,
        control: Control,
        check: Callable[[S], Checked[P] | None],
        *,
        on_plan: Callable[[P, int], object] = lambda plan, cost: None,
        first: bool = False,
        patience: float = math.inf,
        most_steps: float = math.inf,
        logs: bool = False,
    ) -> None:
        self._control, self._check, self._on_plan = control, check, on_plan
        self._first, self.patience, self._logs = first, patience, logs
        self._lock = threading.RLock()
        self._efforts: list[Effort] = []
        self._idle_steps, self._is_current_checked = 0, False
        self.steps_left = most_steps
        self.current: Scored[S] | None = None
        """Where the search goes on from."""
        self.partial: Partial[S] | None = None
        self.best: Checked[P] | None = None
        self.bound: int | None = None
        self.is_infeasible = False
        self.tell: Callable[[News[S]], None] = lambda news: None
        """Hears of each better solution and of all steps, so that other workers can."""

    @property
    def plan(self) -> P | None:
        return self.best.plan if self.best else None

    @property
    def cost(self) -> int | None:
        return self.best.cost if self.best else None

    def offer(self, found: Scored[S]) -> None:
        """Check a cheaper solution, and go on from it. One of equal cost is taken too, to cross plateaus.

        A solution that gives no plan is kept only for want of one that does.
        """
        with self._lock:
            cost = self.current.cost if self.current else math.inf
            if self._is_current_checked and found.cost >= cost:
                self.current = found if found.cost == cost else self.current
                return
            checked = self._check(found.solution)
            if checked or (not self._is_current_checked and found.cost <= cost):
                self.current, self._is_current_checked = found, checked is not None
                if checked or found.cost < cost:
                    self._idle_steps = 0
                    self.tell(found)
            if checked:
                self.offer_plan(checked)

    def offer_partial(self, found: Partial[S]) -> None:
        """Keep a partial solution if less is missing from it than from any before."""
        with self._lock:
            kept = self.partial
            if kept is None or (found.missing, found.violations) < (kept.missing, kept.violations):
                self.partial = found
                self._control.report(unplaced=0 if self.best else found.missing)
                self.tell(found)

    def offer_plan(self, checked: Checked[P]) -> None:
        """Keep the plan if it is the best so far, wherever it came from."""
        with self._lock:
            if self.best is None:
                self._control.report(first_plan_seconds=self._control.elapsed, unplaced=0)
            if self.best is None or checked.cost + checked.penalty < self.best.cost + self.best.penalty:
                self.best = checked
                self._log(logging.INFO, "a plan of cost %d", checked.cost)
                self._on_plan(checked.plan, checked.cost)
            self._conclude()

    def raise_bound(self, bound: int) -> None:
        """Record the proof that no plan costs less than `bound`."""
        with self._lock:
            if self.bound is None or bound > self.bound:
                self.bound = bound
                self._log(logging.INFO, "no plan costs less than %d", bound)
            self._conclude()

    def refute(self) -> None:
        """Record the proof that there is no plan."""
        with self._lock:
            self.is_infeasible = True
            self._log(logging.INFO, "there is no plan")
            self._conclude()

    def count(self, effort: Effort) -> None:
        """Record some steps. For `patience`, each call counts as one, once there is a solution to improve."""
        with self._lock:
            effort = evolve(effort, steps=int(min(effort.steps, self.steps_left)))
            self._efforts.append(effort)
            self._log(
                logging.DEBUG, "%s gained %d in %.3f s", effort.neighbourhood, effort.gain, effort.seconds
            )
            self.steps_left -= effort.steps
            self._idle_steps += self.current is not None
            self._control.report(steps=effort.steps)
            self.tell(effort)
            if not self.steps_left:
                self._control.stop(Stop.ITERATION_LIMIT)
            if self._idle_steps > self.patience:
                self._control.stop(Stop.STALL)

    def hear(self, news: News[S]) -> None:
        """Take in what another worker's incumbent has told."""
        if isinstance(news, Scored):
            self.offer(news)
        elif isinstance(news, Partial):
            self.offer_partial(news)
        else:
            self.count(news)

    def result(self) -> Result[P]:
        """The outcome of a search that has ended. The caller adds the reason, if there is no plan."""
        if self.best:
            status = Status.OPTIMAL if self.cost == self.bound else Status.FEASIBLE
        else:
            status = Status.INFEASIBLE if self.is_infeasible else Status.UNKNOWN
        return Result(
            status=status,
            plan=self.plan,
            objective=self.cost,
            bound=None if self.is_infeasible else self.bound,
            seconds=self._control.elapsed,
            first_plan_seconds=self._control.progress.first_plan_seconds,
            reason=None,
            stopped_by=self._control.stopped_by or Stop.STALL,
            history=tuple(self._control.history),
            statistics=totals(self._efforts),
        )

    def _log(self, level: int, text: str, *values: object) -> None:
        if self._logs:
            LOG.log(level, f"%.2f s: {text}", self._control.elapsed, *values)

    def _conclude(self) -> None:
        cost, bound = self.cost, self.bound
        if cost is not None and (self.is_infeasible or (bound is not None and cost < bound)):
            raise InternalError("a checked plan contradicts a proof of ours")
        self._control.report(objective=cost, bound=bound)
        if self.is_infeasible or (cost is not None and cost == bound):
            self._control.stop(Stop.PROOF)
        elif cost is not None and self._first:
            self._control.stop(Stop.FIRST_PLAN)


def effort_since(began: float, neighbourhood: str, gain: int, steps: int = 1) -> Effort:
    """Describe steps that `began` at this reading of time.monotonic(), and have just ended."""
    seconds = time.monotonic() - began
    return Effort(
        neighbourhood=neighbourhood, steps=steps, improvements=int(gain > 0), gain=gain, seconds=seconds
    )


def totals(efforts: Iterable[Effort]) -> tuple[Effort, ...]:
    """Add up the efforts of each neighbourhood."""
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
