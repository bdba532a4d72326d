"""The best plan of a repair so far. The checker has the last word on every one."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.engine.result import Stop
from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Plan, Shift
from cpshunt.passenger.modes.positions import place
from cpshunt.passenger.modes.replan.changes import deed, differences
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.prices import Prices


class Keeper:
    """`prices` are those of change, and None if there is no earlier plan."""

    def __init__(
        self, past: Past, pins: Pins, control: Control, on_plan: Callable[[Plan, int], object], *, first: bool
    ) -> None:
        self._past, self._pins, self._control, self._on_plan, self._first = (
            past,
            pins,
            control,
            on_plan,
            first,
        )
        self._scenario = past.scenario
        self._score: int | None = None
        self.prices = Prices.beside(past.scenario.weights) if past.is_given else None
        self.plan: Plan | None = None
        self.cost: int | None = None

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is right and the best so far, and return whether it is right."""
        if not self._is_right(plan):
            return False
        control, (score, cost) = self._control, self._score_and_cost(plan)
        if self._score is None:
            control.report(first_plan_seconds=control.elapsed, unplaced=0)
        if self._score is None or score < self._score:
            self.plan, self.cost, self._score = plan, cost, score
            control.report(objective=cost)
            self._on_plan(plan, cost)
        if self._first:
            control.stop(Stop.FIRST_PLAN)
        return True

    def offer_draft(self, draft: Plan) -> bool:
        """Like `offer`, for a plan of the block model, which has no offsets and no slack in its actions."""
        plan: Plan | None = draft
        if self._scenario.rules.positions and not self._is_right(plan := self._with_old_places(draft)):
            plan = place(self._scenario, draft, self._control, keep_before=self._past.now)
        if plan is None or not self._is_right(plan):
            return False
        return self.offer(self._with_old_actions(self._with_old_trains(plan)))

    def _score_and_cost(self, plan: Plan) -> tuple[int, int]:
        cost = tally(self._scenario, plan).cost(self._scenario.weights)
        return cost + (self.prices.of_plan(self._past.earlier, plan) if self.prices else 0), cost

    def _is_right(self, plan: Plan) -> bool:
        return (
            self._past.is_kept_by(plan) and check(self._scenario, plan).valid and self._pins.are_met_by(plan)
        )

    def _with_old_places(self, draft: Plan) -> Plan:
        past = self._past
        offsets = {a: b.offset for _, b, a in differences(past.earlier.actions, draft.actions) if a and b}
        shifts = [a for a in past.earlier.actions if isinstance(a, Shift) and a not in draft.actions]
        actions = [evolve(a, offset=offsets.get(a, a.offset)) for a in draft.actions] + shifts
        return evolve(draft, actions=tuple(sorted(actions, key=lambda a: (a.start, a.end))))

    def _with_old_trains(self, plan: Plan) -> Plan:
        """Put back the whole life of units that have changed for nothing, as the model cannot always tell."""
        old = self._past.earlier.actions
        touched = {unit for each in differences(old, plan.actions) for unit in each.action.units}
        for units in _companies([*old, *plan.actions]) if old else ():
            if units & touched:
                actions = [a for a in plan.actions if units.isdisjoint(a.units)]
                actions += [a for a in old if not units.isdisjoint(a.units)]
                trial = evolve(plan, actions=tuple(sorted(actions, key=lambda a: (a.start, a.end))))
                if self._is_right(trial) and self._score_and_cost(trial) <= self._score_and_cost(plan):
                    plan = trial
        return plan

    def _with_old_actions(self, plan: Plan) -> Plan:
        """Put back each old action that starts as the new one does, but took longer or another crew."""
        for _, before, after in differences(self._past.earlier.actions, plan.actions):
            if before and after and _is_much_the_same(before, after):
                trial = evolve(plan, actions=tuple(before if a is after else a for a in plan.actions))
                plan = trial if self._is_right(trial) else plan
        return plan


def _companies(actions: Iterable[Action]) -> list[set[str]]:
    """The groups of units that never share a train with those of another group."""
    groups: list[set[str]] = []
    for units in dict.fromkeys(frozenset(action.units) for action in actions):
        joined = set(units).union(*(group for group in groups if group & units))
        groups = [*(group for group in groups if not group & units), joined]
    return groups


def _is_much_the_same(before: Action, after: Action) -> bool:
    return (
        before.start == after.start and deed(before) == deed(after) and not isinstance(after, Arrive | Depart)
    )
