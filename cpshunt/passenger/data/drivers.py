"""Which actions of a plan take one of the yard's drivers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile

from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Reverse, order_of
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.waiting import timed_actions


def by_yard_drivers(scenario: Scenario, plan: Plan) -> set[Action]:
    """The actions that take one of the yard's drivers."""
    driven = {timed.action for timed in timed_actions(scenario, plan) if timed.is_driven}
    return driven - by_own_drivers(scenario, plan)


def by_own_drivers(scenario: Scenario, plan: Plan) -> set[Action]:
    """The moves and reversals that a train's own driver makes: those open to them that name no crew."""
    return {action for action in open_to_own_drivers(scenario, plan) if action.crew is None}


def open_to_own_drivers(scenario: Scenario, plan: Plan) -> Iterator[Action]:
    """The moves and reversals between the main line and a parking track or service, of such trains."""
    brought = {arrival.units[0].name for arrival in scenario.arrivals if arrival.own_driver}
    if not brought and not any(departure.own_driver for departure in scenario.departures):
        return
    parking = {track.name for track in scenario.yard.tracks if track.parking}
    histories: dict[str, list[Action]] = defaultdict(list)
    for action in sorted(plan.actions, key=order_of):
        for unit in dict.fromkeys(action.units):
            histories[unit].append(action)
    for unit, actions in histories.items():
        if unit in brought:
            yield from takewhile(lambda action: action.track not in parking, _drive(actions))
        if isinstance(actions[-1], Depart) and _has_own_driver(scenario, actions[-1]):
            yield from takewhile(lambda action: _ends_on(action) not in parking, _drive(actions[::-1]))


def _drive(actions: Sequence[Action]) -> Iterator[Action]:
    """The moves and reversals with which these actions begin."""
    inside = (action for action in actions if not isinstance(action, Arrive | Depart))
    return takewhile(lambda action: isinstance(action, Move | Reverse), inside)


def _ends_on(action: Action) -> str:
    return action.path[-1] if isinstance(action, Move) and action.path else action.track


def _has_own_driver(scenario: Scenario, action: Depart) -> bool:
    meant = [
        departure.own_driver
        for departure in scenario.departures
        if departure.name == action.departure
        or (action.departure is None and (departure.time, departure.track) == (action.start, action.track))
    ]
    return bool(meant) and all(meant)
