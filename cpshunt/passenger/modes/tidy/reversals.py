"""Reversals that achieve nothing, and those that hold up a service."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.replay import Replay, in_order


def idle_reversals(scenario: Scenario, plan: Plan, keep: Callable[[Action], bool]) -> Iterator[set[Action]]:
    """Sets of reversals on parking tracks without which each unit still sets off the right way.

    A coupling may yet need them, so the checker must judge each set.
    """
    parking = {track.name for track in scenario.yard.tracks if track.parking}
    # For a reversal and one of its units: all of that unit's in the same stay, unless its heading is free.
    in_stay: dict[tuple[Action, str], list[Action]] = {}
    so_far, has_heading = defaultdict[str, list[Action]](list), set[str]()
    reversals: list[Action] = []
    for action in in_order(plan.actions):
        if isinstance(action, Reverse):
            reversals += [action] if action.track in parking and not keep(action) else []
            for unit in action.units:
                so_far[unit].append(action)
        for unit in action.units if isinstance(action, Arrive | Move | Depart) else ():
            made = so_far.pop(unit, [])
            in_stay.update(((reversal, unit), made) for reversal in made if unit in has_heading)
            has_heading.add(unit)
    free = set(reversals)
    for first in reversals:
        if found := _cancelling(first, in_stay, free):
            free -= found
            yield found


def _cancelling(
    first: Action, in_stay: Mapping[tuple[Action, str], list[Action]], free: set[Action]
) -> set[Action]:
    """The `first` reversal and as many `free` ones as turn each unit back. Empty if there are not enough."""
    found = [first] if first in free else []
    for reversal in found:
        for made in (in_stay.get((reversal, unit), []) for unit in reversal.units):
            if sum(other in found for other in made) % 2:
                partners = [other for other in made if other in free and other not in found]
                if not partners:
                    return set()
                found.append(partners[0])
    return set(found)


def after_the_service(plan: Plan, keep: Callable[[Action], bool]) -> Iterator[dict[Action, Action | None]]:
    """For each reversal that a service follows at once, the two in the other order and the same time."""
    last: dict[frozenset[str], Action] = {}
    for action in in_order(plan.actions):
        before, last[frozenset(action.units)] = last.get(frozenset(action.units)), action
        is_held_up = (
            isinstance(action, Service) and isinstance(before, Reverse) and before.end == action.start
        )
        if (
            before
            and is_held_up
            and not (keep(before) or keep(action) or _follows_another(plan, before, action))
        ):
            done = before.start + action.end - action.start
            yield {
                action: evolve(action, start=before.start, end=done),
                before: evolve(before, start=done, end=action.end),
            }


def _follows_another(plan: Plan, reversal: Action, service: Action) -> bool:
    """Whether the service's facility or crew is still at other work during the reversal."""
    assert isinstance(service, Service)
    others = (a for a in plan.actions if isinstance(a, Service) and a.resource == service.resource)
    return any(reversal.start < other.end <= service.start for other in others)


def replaced(scenario: Scenario, plan: Plan, changes: Mapping[Action, Action | None]) -> Plan:
    """The plan with these actions changed, or dropped for None, and its trains listed head first again."""
    touched = {unit for action in changes for unit in action.units}
    plan = evolve(plan, actions=tuple(filter(None, (changes.get(action, action) for action in plan.actions))))
    actions = []
    for effect in Replay(scenario).follow(plan):
        action = effect.action
        stay = (effect.before if isinstance(action, Split) else effect.after or effect.before)[0]
        units = stay.head_first[:: -1 if isinstance(action, Reverse) else 1]
        if stay.facing and units != action.units and not touched.isdisjoint(units):
            action = evolve(action, units=units)
            if isinstance(action, Split | Couple):
                action = evolve(action, parts=tuple(part[::-1] for part in action.parts[::-1]))
        actions.append(action)
    return evolve(plan, actions=tuple(actions))
