"""The last steps of a replanned plan: undo changes that serve nothing, check it, and price its changes."""

from __future__ import annotations

import math
from collections.abc import Iterable

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Reverse, Shift
from cpshunt.passenger.modes.positions import place
from cpshunt.passenger.modes.replan.changes import Difference, differences, substance
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.restrict import change_prices
from cpshunt.passenger.modes.tidy import tidy
from cpshunt.passenger.replay import in_order


class Finisher:
    """Accepts a plan only if it is right: if it is valid, keeps the past, and meets the pins."""

    def __init__(self, past: Past, pins: Pins, control: Control) -> None:
        self._past, self._pins, self._control, self._scenario = past, pins, control, past.scenario
        self._prices = change_prices(past.scenario.weights)

    def checked(self, plan: Plan) -> Checked[Plan] | None:
        """The plan with its cost and the price of its changes, if it is right."""
        return self._priced(plan) if self._is_right(plan) else None

    def finished(self, draft: Plan) -> Checked[Plan] | None:
        """Like `checked`, for a plan of the search. It first gets offsets, and old actions where they fit."""
        plan: Plan | None = draft
        if self._scenario.rules.positions and not self._is_right(plan := self._with_old_places(draft)):
            plan = place(
                self._scenario, draft, self._control, keep_before=self._past.now, accepts=self._is_right
            )
        if plan is None or not self._is_right(plan):
            return None
        return self.checked(self._with_old_actions(self._with_old_trains(plan)))

    def tidied(self, plan: Plan) -> Checked[Plan] | None:
        """Tidy what is new in a plan. None if its past has broken a rule, as tidying needs a valid one."""
        past, old = self._past, set(self._past.earlier.actions)
        if past.judge(plan).given:
            return None
        return self.checked(
            tidy(
                self._scenario,
                plan,
                keep=lambda action: action in old or past.holds(action),
                now=past.now,
                surcharge=lambda tidied: 0 if self._pins.are_met_by(tidied) else None,
            )
        )

    def _priced(self, plan: Plan) -> Checked[Plan]:
        found = list(filter(_is_chosen, differences(self._past.earlier.actions, plan.actions)))
        touched = {unit for each in found for unit in each.action.units}
        price = self._prices.unit * len(touched) + sum(map(self._price, found))
        cost = tally(self._scenario, plan).cost(self._scenario.weights)
        return Checked(plan, cost, price if self._past.is_given else 0)

    def _price(self, difference: Difference) -> int:
        if difference.after is None or isinstance(difference.after, Reverse):
            return self._prices.reversal
        is_rerouted = isinstance(difference.after, Move) and difference.kind != "retimed"
        return self._prices.new_move if is_rerouted else self._prices.retiming

    def _rank(self, plan: Plan) -> tuple[int, int]:
        priced = self._priced(plan)
        return priced.cost + priced.penalty, priced.cost

    def _is_right(self, plan: Plan, wait: float = math.inf) -> bool:
        """A train that the past leaves where parking is forbidden may `wait` so long there."""
        if not self._past.is_kept_by(plan):
            return False
        judged = self._past.judge(plan)
        return not judged.open and judged.longest_wait <= wait and self._pins.are_met_by(plan)

    def _with_old_places(self, draft: Plan) -> Plan:
        past = self._past
        offsets = {a: b.offset for _, b, a in differences(past.earlier.actions, draft.actions) if a and b}
        shifts = [a for a in past.earlier.actions if isinstance(a, Shift) and a not in draft.actions]
        actions = [evolve(a, offset=offsets.get(a, a.offset)) for a in draft.actions] + shifts
        return evolve(draft, actions=tuple(in_order(actions)))

    def _with_old_trains(self, plan: Plan) -> Plan:
        """Put back all actions of units that have changed for nothing, as the model cannot always tell."""
        old = self._past.earlier.actions
        wait = self._past.judge(plan).longest_wait
        touched = {unit for each in differences(old, plan.actions) for unit in each.action.units}
        for units in _groups([*old, *plan.actions]) if old else ():
            if units & touched and not self._control.stopped_by:
                actions = [a for a in plan.actions if units.isdisjoint(a.units)]
                actions += [a for a in old if not units.isdisjoint(a.units)]
                trial = evolve(plan, actions=tuple(in_order(actions)))
                if self._is_right(trial, wait) and self._rank(trial) <= self._rank(plan):
                    plan = trial
        return plan

    def _with_old_actions(self, plan: Plan) -> Plan:
        """Put back each old action that starts as the new one does, but took longer or another crew."""
        wait = self._past.judge(plan).longest_wait
        for _, before, after in differences(self._past.earlier.actions, plan.actions):
            if before and after and _is_much_the_same(before, after) and not self._control.stopped_by:
                trial = evolve(plan, actions=tuple(before if a is after else a for a in plan.actions))
                plan = trial if self._is_right(trial, wait) else plan
        return plan


def _groups(actions: Iterable[Action]) -> list[set[str]]:
    """The groups of units that never share a train with those of another group."""
    groups: list[set[str]] = []
    for units in dict.fromkeys(frozenset(action.units) for action in actions):
        joined = set(units).union(*(group for group in groups if group & units))
        groups = [*(group for group in groups if not group & units), joined]
    return groups


def _is_much_the_same(before: Action, after: Action) -> bool:
    return (
        before.start == after.start
        and substance(before) == substance(after)
        and not isinstance(after, Arrive | Depart)
    )


def _is_chosen(difference: Difference) -> bool:
    """Whether a difference has a price. One in offsets, shifts or slack has none, as the model knows none."""
    _, before, after = difference
    if before is None or after is None:
        return not isinstance(difference.action, Shift)
    return (before.start, substance(before), before.crew) != (after.start, substance(after), after.crew)
