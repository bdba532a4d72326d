"""Best effort in replanning. Departures and tasks get prices; arrivals are turned away only if need be."""

from __future__ import annotations

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.engine.result import Omissions
from cpshunt.passenger.data.edits import without_trains
from cpshunt.passenger.data.plan import Depart, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.modes.best_effort.omissions import Remainder
from cpshunt.passenger.modes.best_effort.search import BestEffort
from cpshunt.passenger.modes.replan.attempt import Attempt
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.restrict import served
from cpshunt.passenger.params import WINDOWS
from cpshunt.passenger.search import Options, Search


def least_loss(past: Past, pins: Pins, control: Control, options: Options) -> tuple[Plan, Omissions] | None:
    """A plan that keeps to the past and serves as much as can be found, and what it leaves out."""
    scenario, own = past.scenario, past.scenario.weights
    weights = evolve(
        own,
        cancelled_departure=_or(own.cancelled_departure, WINDOWS.cancelled_departure),
        cancelled_task=_or(own.cancelled_task, WINDOWS.cancelled_task),
    )
    wait = scenario.end - past.now if past.now > scenario.start else None
    found: list[tuple[Plan, Omissions]] = []

    def attempt(omitted: Omissions) -> Attempt:
        rest = without_trains(evolve(scenario, weights=weights), omitted.arrivals, omitted.departures)
        units = {unit.name for unit in rest.units}
        actions = tuple(action for action in past.earlier.actions if units.issuperset(action.units))
        earlier = evolve(past.earlier, actions=actions) if past.is_given else None
        return Attempt(
            Past(rest, earlier, past.now if past.has_now else None, past.pinned), pins, control, wait, own
        )

    def search_of(remainder: Remainder, options: Options) -> Search:
        return attempt(remainder.omitted).search(options)

    def run() -> None:
        instance = attempt(Omissions()).instance
        come = [arrival.name for arrival in instance.scenario.arrivals if arrival.time < past.now]
        BestEffort(instance, control, options, lambda *new: found.append(new), search_of, come).run()

    control.run([run])
    return _as_omissions(scenario, *found[-1]) if found else None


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
        if not scenario.rules.units_may_remain:
            omitted = evolve(omitted, units=tuple(unit.name for unit in staying))
    return plan, omitted
