"""Best effort in replanning. Departures and tasks get prices; arrivals are turned away only if need be."""

from __future__ import annotations

import math
from functools import partial

from attrs import evolve

from cpshunt.engine.control import Control, Nested
from cpshunt.engine.result import Omissions
from cpshunt.passenger.data.edits import without_trains
from cpshunt.passenger.data.plan import Depart, Plan
from cpshunt.passenger.data.scenario import Scenario, may_remain
from cpshunt.passenger.modes.best_effort.omissions import Remainder
from cpshunt.passenger.modes.best_effort.search import BestEffort
from cpshunt.passenger.modes.replan.attempt import Attempt
from cpshunt.passenger.modes.replan.finish import Finisher
from cpshunt.passenger.modes.replan.hopeless import hopeless
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.rest import Rest
from cpshunt.passenger.modes.replan.restrict import served
from cpshunt.passenger.params import WINDOWS
from cpshunt.passenger.search import Options, Search


def least_loss(past: Past, pins: Pins, control: Control, options: Options) -> tuple[Plan, Omissions] | None:
    """A plan that keeps to the past and serves as much as can be found, and what it leaves out.

    The search cancels departures one at a time. That fails where a train blocks several at once, so it then
    starts again with ever more of the next departures cancelled. In case that fails too, it first plans only
    the trains that have come.
    """
    begun = Plan(actions=tuple(action for action in past.earlier.actions if past.has_begun(action.start)))
    due = sorted(
        Rest(past.scenario, begun, past.now).scenario.departures, key=lambda departure: departure.time
    )
    counts = sorted({math.ceil(share * len(due)) for share in WINDOWS.cancelled_shares})
    fallback = None
    for count in counts:
        share = 1 if count == counts[-1] else WINDOWS.share_for_losses
        within = Nested(control, share * control.remaining)
        search = _PricedSearch(past, pins, within, [departure.name for departure in due[:count]])
        within.run([partial(search.run, options)])
        if search.best:
            return search.outcome()
        if fallback is None:
            within = Nested(control, WINDOWS.share_for_losses * control.remaining)
            fallback = _PricedSearch(past, pins, within, [])
            within.run([partial(fallback.run_without_arrivals, options)])
    return fallback.outcome() if fallback else None


class _PricedSearch:
    """Best effort on the rest of a scenario in which departures and tasks may be cancelled."""

    def __init__(self, past: Past, pins: Pins, control: Control, cancelled: list[str]) -> None:
        self._past, self._pins, self._control, self._cancelled = past, pins, control, cancelled
        self.best: tuple[Plan, Omissions] | None = None

    def run(self, options: Options) -> None:
        def search_of(remainder: Remainder, options: Options) -> Search:
            return self._attempt(remainder.omitted).search(options, beyond_mending=True)

        def report(plan: Plan, remainder: Remainder) -> None:
            self.best = plan, remainder.omitted

        self._cancelled += hopeless(self._priced(Omissions()), self._control)
        attempt = self._attempt(Omissions())
        instance, seconds = attempt.instance, WINDOWS.share_with_all_arrivals * self._control.remaining
        search = attempt.search(
            evolve(options.silent(remedy=False), seconds_to_plan=seconds), beyond_mending=True
        )
        search.run()
        if plan := search.incumbent.plan:
            self.best = plan, Omissions()
            return
        come = [arrival.name for arrival in instance.scenario.arrivals if arrival.time < self._past.now]
        BestEffort(instance, self._control, options, report, search_of, come).run(search)

    def run_without_arrivals(self, options: Options) -> None:
        """Find a first plan in which all trains that are still to come are turned away."""
        scenario = self._past.scenario
        away = [arrival for arrival in scenario.arrivals if arrival.time >= self._past.now]
        units = {unit.name for arrival in away for unit in arrival.units}
        if not away or any(slot.unit in units for train in scenario.final for slot in train.slots):
            return
        unservable = (d.name for d in scenario.departures if any(slot.unit in units for slot in d.slots))
        omitted = Omissions(arrivals=tuple(a.name for a in away), departures=tuple(unservable))
        self._cancelled += hopeless(self._priced(omitted), self._control)
        search = self._attempt(omitted).search(options.silent(remedy=False, first=True), beyond_mending=True)
        search.run()
        if plan := search.incumbent.plan:
            self.best = plan, omitted

    def outcome(self) -> tuple[Plan, Omissions] | None:
        """The best plan, tidied, and all that it leaves out."""
        if self.best is None:
            return None
        plan, omitted = self.best
        checked = Finisher(self._priced(omitted), self._pins, self._control).tidied(plan)
        return _as_omissions(self._past.scenario, checked.plan if checked else plan, omitted)

    def _attempt(self, omitted: Omissions) -> Attempt:
        scenario, now = self._past.scenario, self._past.now
        wait = scenario.end - now if now > scenario.start else None
        return Attempt(self._priced(omitted), self._pins, self._control, wait, scenario.weights)

    def _priced(self, omitted: Omissions) -> Past:
        past, own = self._past, self._past.scenario.weights
        weights = evolve(
            own,
            cancelled_departure=_or(own.cancelled_departure, WINDOWS.cancelled_departure),
            cancelled_task=_or(own.cancelled_task, WINDOWS.cancelled_task),
        )
        rest = without_trains(evolve(past.scenario, weights=weights), omitted.arrivals, omitted.departures)
        units = {unit.name for unit in rest.units}
        actions = tuple(action for action in past.earlier.actions if units.issuperset(action.units))
        earlier = evolve(past.earlier, actions=actions) if past.is_given else None
        return Past(rest, earlier, past.now if past.has_now else None, past.pinned).cancelling(
            self._cancelled
        )


def _or(price: int | None, default: int) -> int:
    return default if price is None else price


def _as_omissions(scenario: Scenario, plan: Plan, omitted: Omissions) -> tuple[Plan, Omissions]:
    """List among the omissions what the plan gives up at prices that the scenario does not have."""
    weights, rest = scenario.weights, without_trains(scenario, omitted.arrivals, omitted.departures)
    if weights.cancelled_task is None:
        required = ((u.name, task.name) for u in rest.units for task in u.tasks if not task.optional)
        done = served(plan)
        omitted = evolve(omitted, tasks=tuple(pair for pair in required if pair not in done))
    if weights.cancelled_departure is None:
        omitted = evolve(omitted, departures=(*omitted.departures, *plan.cancelled))
        plan = evolve(plan, cancelled=())
        gone = {unit for action in plan.actions if isinstance(action, Depart) for unit in action.units}
        staying = [unit for unit in rest.units if unit.name not in gone]
        for slot in sorted((s for train in rest.final for s in train.slots), key=lambda s: s.unit is None):
            staying.remove(next(u for u in staying if u.type == slot.type and slot.unit in (None, u.name)))
        if not may_remain(scenario):
            omitted = evolve(omitted, units=tuple(unit.name for unit in staying))
    return plan, omitted
