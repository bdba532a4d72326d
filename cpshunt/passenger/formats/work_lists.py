"""A plan as the staff read it: what each driver, crew and facility does, in order of time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Couple, Move, Plan, Reverse, Service, Shift, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.formats.origin import origin_of

HEADER = ("start", "end", "work", "units", "track", "to", "details")

_Row = tuple[str, ...]


def work_lists(plan: Plan, scenario: Scenario) -> dict[str, list[_Row]]:
    """The rows of each list, by its owner. Drivers who are not crews are numbered."""
    actions = sorted(plan.actions, key=lambda action: (action.start, action.end))
    named = [
        *(crew.name for crew in scenario.crews),
        *(facility.name for facility in scenario.yard.facilities),
    ]
    duties: dict[str, list[Action]] = defaultdict(list)
    for number, driven in enumerate(_drivers(actions, scenario), 1):
        name = f"Driver {number}"
        while name in named:
            name += "*"
        duties[name] = driven
    duties.update((name, []) for name in named)
    for action in actions:
        for owner in filter(None, {action.crew, action.resource if isinstance(action, Service) else None}):
            duties[owner].append(action)
    return {name: list(_rows(listed, name, scenario)) for name, listed in duties.items()}


def _drivers(actions: list[Action], scenario: Scenario) -> list[list[Action]]:
    """Share the driving that names no crew among as few drivers as will do.

    A train keeps its driver where that one is free.
    """
    parking = {track.name for track in scenario.yard.tracks if track.parking}
    drivers: list[list[Action]] = []
    for action in actions:
        turns_in_the_way = isinstance(action, Reverse) and action.track not in parking
        if action.crew or not (isinstance(action, Move | Split | Couple | Shift) or turns_in_the_way):
            continue
        free = [driven for driven in drivers if driven[-1].end <= action.start]
        if free:
            min(free, key=lambda driven: set(driven[-1].units).isdisjoint(action.units)).append(action)
        else:
            drivers.append([action])
    return drivers


def _rows(actions: list[Action], owner: str, scenario: Scenario) -> Iterator[_Row]:
    calendar, tracks = origin_of(scenario).calendar, {track.name for track in scenario.yard.tracks}
    for action in actions:
        work, to, details = type(action).__name__.lower(), "", []
        match action:
            case Move(path=(*way, to)):
                over = [part for part in way if part in tracks] or way
                details = [f"over {', '.join(over)}"] if over else []
            case Split() | Couple():
                parts = " and ".join("+".join(part) for part in action.parts)
                details = [f"into {parts}" if isinstance(action, Split) else f"from {parts}"]
            case Service():
                work = action.task
                details = [
                    f"with {name}" for name in (action.resource, action.crew) if name and name != owner
                ]
        if action.offset is not None:
            details.append(f"{metres(millimetres(action.offset))} from the a end")
        start, end = (clock(calendar.to_local(time)) for time in (action.start, action.end))
        yield start, end, work, " + ".join(action.units), action.track, to, "; ".join(details)
