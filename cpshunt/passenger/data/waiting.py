"""Waiting: the time by which an action outlasts its need, while it holds a driver or its train may not park.

The need is reckoned generously, so that only real waiting counts: it allows for throwing every switch, for
the slowest unit that could lead, and for at least a second.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpshunt.passenger.data.plan import Action, Couple, Move, Plan, Reverse, Service, Shift, Split, order_of
from cpshunt.passenger.data.scenario import Scenario, UnitType
from cpshunt.passenger.data.timing import driving_seconds, throwable
from cpshunt.passenger.data.yard import Track, Yard, millimetres


class Timed(NamedTuple):
    """An action, the seconds that it `needs`, and how many more it `waits`, at its end, on `track`."""

    action: Action
    needs: int
    waits: int
    track: str
    is_driven: bool
    """Whether it has a driver, be that one of the yard's or one from the main line."""


def timed_actions(scenario: Scenario, plan: Plan) -> list[Timed]:
    """Each action of the plan, in the plan's order. One that names anything unknown is taken not to wait."""
    yard, types = scenario.yard, {unit.name: unit.type for unit in scenario.units}
    tracks = {track.name: track for track in yard.tracks}
    parts = tracks.keys() | {junction.name for junction in yard.junctions}
    undone = {(unit.name, task.name): task.seconds for unit in scenario.units for task in unit.tasks}
    came_by: dict[str, Sequence[str]] = {}
    found: dict[int, Timed] = {}
    for index, action in sorted(enumerate(plan.actions), key=lambda item: order_of(item[1])):
        seconds, path = action.end - action.start, action.path if isinstance(action, Move) else ()
        place, kinds = (
            (action.track, *path)[-1],
            [types[u] for u in dict.fromkeys(action.units) if u in types],
        )
        needs, is_driven = seconds, isinstance(action, Move | Split | Couple | Shift)
        if kinds and action.track in tracks and place in tracks and parts.issuperset(path):
            if isinstance(action, Service):
                needs = sum(undone.pop((unit, action.task), 0) for unit in action.units)
            elif is_driven or isinstance(action, Reverse):
                needs = _needs(scenario, action, kinds)
            if isinstance(action, Reverse):
                is_driven = not is_parked(yard, kinds, (*came_by.get(action.units[0], ()), place))
            elif isinstance(action, Move):
                came_by.update(dict.fromkeys(action.units, path[:-1]))
        counts = is_driven or (place in tracks and not tracks[place].parking)
        found[index] = Timed(action, needs, max(0, seconds - max(1, needs)) * counts, place, is_driven)
    for index in _cancelling_reversals(plan):
        if (timed := found[index]).is_driven:
            found[index] = timed._replace(needs=0, waits=timed.action.end - timed.action.start)
    return [found[index] for index in range(len(found))]


def _cancelling_reversals(plan: Plan) -> Iterator[int]:
    """The indices of each two reversals in a row of one train. They do nothing but pass the time."""
    unpaired: dict[str, int] = {}
    for index, action in sorted(enumerate(plan.actions), key=lambda item: order_of(item[1])):
        before = [unpaired.pop(unit) for unit in action.units if unit in unpaired]
        if isinstance(action, Reverse) and before:
            yield from (before[0], index)
        elif isinstance(action, Reverse):
            unpaired.update(dict.fromkeys(action.units, index))


def _needs(scenario: Scenario, action: Action, kinds: Sequence[UnitType]) -> int:
    yard = scenario.yard
    match action:
        case Move():
            throws = sum(throwable(yard.part(name)) for name in action.path) if yard.throw_seconds else 0
            return driving_seconds(yard, (action.track, *action.path)) + throws * yard.throw_seconds
        case Reverse():
            return reverse_seconds(kinds)
        case Split():
            return (len(action.parts) - 1) * max(kind.split_seconds for kind in kinds)
        case Couple():
            return (len(action.parts) - 1) * max(kind.couple_seconds for kind in kinds)
        case _:
            return scenario.rules.shift_seconds


def reverse_seconds(kinds: Sequence[UnitType]) -> int:
    """The time for a train of these types to reverse, whichever of its units leads."""
    return max(kind.reverse_seconds for kind in kinds) + sum(kind.walk_seconds for kind in kinds)


def is_parked(yard: Yard, kinds: Sequence[UnitType], path: Sequence[str]) -> bool:
    """Whether a train that has come by this path stands where it may park, even if it reaches back.

    It may stand on a plain joint, but not on a switch.
    """
    uncovered = sum(millimetres(kind.length) for kind in kinds)
    for part in map(yard.part, reversed(path)):
        if not (part.parking if isinstance(part, Track) else len(part.passages) == 1):
            return False
        uncovered -= millimetres(part.length) if isinstance(part, Track) else 0
        if uncovered <= 0:
            break
    return True
