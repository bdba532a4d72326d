"""How much of each action is work, and what in the timetable it answers to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.plan import Action, Couple, Depart, Move, Plan, Reverse, Service, Shift, Split
from cpshunt.passenger.data.scenario import Departure, Scenario, Task, UnitType
from cpshunt.passenger.data.yard import Junction


def tasks_done(scenario: Scenario, actions: Sequence[Action]) -> Iterator[list[tuple[str, Task]]]:
    """For each action in turn, the (unit, task) pairs that it does."""
    undone = {unit.name: unit.tasks for unit in scenario.units}
    for action in actions:
        done = []
        if isinstance(action, Service):
            for unit in action.units:
                done += [(unit, task) for task in undone[unit] if task.name == action.task]
                undone[unit] = tuple(task for task in undone[unit] if task.name != action.task)
        yield done


def needed_seconds(scenario: Scenario, action: Action, types: Sequence[UnitType]) -> int:
    """For anything but a service. What the plan allows beyond this can make up for a late start.

    Where the least duration depends on the state of the yard, this is the most that it can be.
    """
    yard, ends = scenario.yard, (types[0], types[-1])
    match action:
        case Move():
            throws = sum(isinstance(yard.part(name), Junction) for name in action.path)
            needed = driving_seconds(yard, (action.track, *action.path)) + throws * yard.throw_seconds
        case Reverse():
            needed = max(end.reverse_seconds for end in ends) + sum(kind.walk_seconds for kind in types)
        case Split():
            needed = (len(action.parts) - 1) * max(end.split_seconds for end in ends)
        case Couple():
            needed = (len(action.parts) - 1) * max(end.couple_seconds for end in ends)
        case Shift():
            needed = scenario.rules.shift_seconds
        case _:
            needed = 0
    return min(needed, action.end - action.start)


def departures_served(scenario: Scenario, plan: Plan, actions: Sequence[Action]) -> dict[int, Departure]:
    """By the index of each Depart."""
    types = {unit.name: unit.type for unit in scenario.units}
    leaving = {index: action for index, action in enumerate(actions) if isinstance(action, Depart)}
    waiting = {d.name: d for d in scenario.departures if d.name not in plan.cancelled}
    served = {i: waiting.pop(a.departure) for i, a in leaving.items() if a.departure in waiting}
    for index, action in leaving.items():
        if index not in served:
            due = [d for d in waiting.values() if (d.time, d.track) == (action.start, action.track)]
            mix = Counter(types[unit] for unit in action.units)
            alike = [d for d in due if Counter(slot.type for slot in d.slots) == mix]
            served[index] = waiting.pop((alike or due)[0].name)
    return served
