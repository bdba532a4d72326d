"""The partial order schedule of a valid plan: for each action, the actions that it has to wait for.

Each resource keeps the order in which the plan uses it, and the times are left free.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from attrs import frozen

from cpshunt.clock import Period
from cpshunt.passenger.data.plan import Action, Plan
from cpshunt.passenger.data.scenario import Departure, Scenario, Task
from cpshunt.passenger.partial_order.demands import SAME_TRAIN, Access, Demands, Use
from cpshunt.passenger.replay import Replay


class Precedence(NamedTuple):
    """An activity starts at least `lag` seconds after the end, or else the start, of an earlier one.

    `before` is the index of that activity, and `shared` names what the two have in common.
    """

    before: int
    after_end: bool
    lag: int
    shared: str


@frozen(kw_only=True)
class Activity:
    """An action in a partial order schedule.

    It takes at least `seconds`, and cannot take place in its `blocked` periods. `tasks` and `departure` are
    what the replay found it to do.
    """

    action: Action
    seconds: int
    precedences: tuple[Precedence, ...]
    blocked: Sequence[Period]
    tasks: tuple[tuple[str, Task], ...]
    departure: Departure | None


def partial_order_schedule(scenario: Scenario, plan: Plan) -> list[Activity]:
    """Every precedence points to an earlier activity of the list, and the plan's own times satisfy all."""
    demands = Demands(scenario, plan)
    resources = _Resources(demands)
    return [
        Activity(
            action=effect.action,
            seconds=demands.least_seconds(effect),
            precedences=resources.add(effect.action),
            blocked=demands.blocked_periods(effect.action),
            tasks=effect.tasks,
            departure=effect.departure,
        )
        for effect in Replay(scenario).follow(plan)
    ]


class _Resources:
    """Takes the actions in order, and remembers the holders of each resource by their indices."""

    def __init__(self, demands: Demands) -> None:
        self._demands = demands
        self._actions: list[Action] = []
        self._holders = defaultdict[tuple[str, str], list[int]](list)

    def add(self, action: Action) -> tuple[Precedence, ...]:
        """Give the next action its resources, and return the strictest precedence to each earlier one."""
        strictest: dict[tuple[int, bool], Precedence] = {}
        for use in self._demands.uses(action):
            for found in self._acquire(action, use):
                known = strictest.get(key := (found.before, found.after_end))
                if known is None or known.lag < found.lag:
                    strictest[key] = found
        self._actions.append(action)
        return tuple(strictest.values())

    def _acquire(self, action: Action, use: Use) -> Iterator[Precedence]:
        actions, holders, index = self._actions, self._holders[use.resource], len(self._actions)
        earlier = [holder for holder in holders if holder != index]  # A loop passes a switch twice.
        match use.access:
            case Access.EXCLUSIVE | Access.AFTER_END:
                for holder in earlier:
                    lag = 0 if _same_train(actions[holder], action) else use.lag
                    yield self._after_end(holder, action, use.label, lag)
                if use.access is Access.EXCLUSIVE:
                    holders[:] = [
                        *(holder for holder in earlier if actions[holder].end > action.start),
                        index,
                    ]
            case Access.AFTER_START:
                yield from (self._after_start(holder, action, use.label) for holder in earlier)
                holders.clear()
            case Access.SHARED:
                holders.append(index)
            case Access.POOLED:
                if (before := self._predecessor(holders, action, use.capacity)) is not None:
                    holders.remove(before)
                    lag = self._demands.changeover(use, actions[before], action)
                    yield self._after_end(before, action, use.label, lag)
                holders.append(index)

    def _predecessor(self, holders: list[int], action: Action, capacity: int) -> int | None:
        """Whose place in a pool the action takes: its own train's, an unused one, or the one longest free."""
        ended = [holder for holder in holders if self._actions[holder].end <= action.start]
        own = [holder for holder in ended if _same_train(self._actions[holder], action)]
        choice = own or (ended if len(holders) >= capacity else [])
        return min(choice, key=lambda holder: self._actions[holder].end, default=None)

    def _after_end(self, before: int, action: Action, shared: str, lag: int) -> Precedence:
        """If the valid plan leaves less time than `lag`, or the two overlap, the rules must allow that."""
        earlier = self._actions[before]
        if earlier.end > action.start:
            return self._after_start(before, action, shared)
        shared = SAME_TRAIN if _same_train(earlier, action) else shared
        return Precedence(before, True, min(lag, action.start - earlier.end), shared)

    def _after_start(self, before: int, action: Action, shared: str) -> Precedence:
        return Precedence(before, False, min(1, action.start - self._actions[before].start), shared)


def _same_train(one: Action, other: Action) -> bool:
    return not set(one.units).isdisjoint(other.units)
