"""Why each move is made: for a task, for a departure, to stable, or to get out of another train's way.

A move is for what the train does where it stops. If it only reverses there, or stands for a moment, the move
shares the purpose of the next.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from cpshunt.passenger.data.plan import Couple, Depart, Move, Split
from cpshunt.passenger.data.yard import Side, millimetres
from cpshunt.passenger.formats.sheets.history import History, TrackUse, able_to_do
from cpshunt.passenger.formats.wording import joined, named

_MOMENT_SECONDS = 900
"""A train that drives on within this time has not been stabled, and one that comes within it comes soon."""


class _Goal(NamedTuple):
    """What a move is for. `tasks` are those that it leads to, and it `leaves` if it leads to a departure."""

    text: str
    tasks: tuple[str, ...] = ()
    leaves: bool = False


class _Stop(NamedTuple):
    """What the units of a move do at its destination, and the indexes of the moves that take them on."""

    tasks: tuple[str, ...]
    partners: tuple[str, ...]
    is_split: bool
    leaves: bool
    onward: list[int]


def purposes(history: History) -> dict[int, str]:
    """The purpose of each move, by its index in the history."""
    goals: dict[int, _Goal] = {}
    texts = {}
    moves = [index for index, effect in enumerate(history.effects) if isinstance(effect.action, Move)]
    for index in reversed(moves):
        goals[index] = _goal(history, index, goals)
    carried: dict[int, str | None] = {}
    for index in moves:
        action, stop = history.effects[index].action, _stop(history, index)
        parked = history.tracks[action.track].parking
        cleared = _cleared(history, index, goals[index]) if parked else carried.get(index)
        if not stop.tasks:
            carried |= dict.fromkeys(stop.onward, cleared)
        texts[index] = "; ".join(filter(None, (cleared, goals[index].text)))
    return texts


def _cleared(history: History, index: int, goal: _Goal) -> str | None:
    """Whom a move makes way for. If the train had to go anyway, only one that comes soon is of note."""
    action, until = history.effects[index].action, _next_start(history, index)
    if not all(able_to_do(history.scenario, task, action.track) for task in goal.tasks):
        until = min(until, action.end + _MOMENT_SECONDS)
    return None if goal.leaves else makes_way(history, index, until)


def _stop(history: History, index: int) -> _Stop:
    units, here, onward = history.units(index), set[int](), set[int]()
    for unit in units:
        for later in history.after(index, unit):
            if isinstance(history.effects[later].action, Move):
                onward.add(later)
                break
            here.add(later)
    effects = [history.effects[later] for later in sorted(here)]
    coupled = (
        unit for effect in effects if isinstance(effect.action, Couple) for unit in effect.action.units
    )
    return _Stop(
        tasks=_distinct(task.name for effect in effects for unit, task in effect.tasks if unit in units),
        partners=_distinct(unit for unit in coupled if unit not in units),
        is_split=any(isinstance(effect.action, Split) for effect in effects),
        leaves=any(isinstance(effect.action, Depart) for effect in effects),
        onward=sorted(onward),
    )


def _goal(history: History, index: int, goals: dict[int, _Goal]) -> _Goal:
    effect, stop = history.effects[index], _stop(history, index)
    departures = history.bound_for(history.units(index))
    following = [goals[later] for later in stop.onward]
    parks = history.tracks[effect.after[0].track].parking
    if stop.tasks:
        stays_for_it = departures and (parks or stop.leaves) and all(goal.leaves for goal in following)
        return _Goal(
            f"for {joined(stop.tasks)}" + (f", then {departures}" if stays_for_it else ""), stop.tasks
        )
    bound_for = f" for {departures}" if departures else ""
    if stop.partners:
        return _Goal(f"to couple with {named(stop.partners)}{bound_for}")
    if stop.leaves and not following:
        return _Goal(bound_for.strip() or "to depart", leaves=True)
    if len(following) == 1 and not stop.is_split:
        stands = history.effects[stop.onward[0]].action.start - effect.action.end
        if not parks or stands <= _MOMENT_SECONDS:
            return following[0]._replace(leaves=following[0].leaves and not parks)
    verb = "to split and" if stop.is_split else "to"
    if tasks := _distinct(task for goal in following for task in goal.tasks):
        return _Goal(f"{verb} wait for {joined(tasks)}")
    return _Goal(f"{verb} stable{bound_for}")


def makes_way(history: History, index: int, until: int) -> str | None:
    """What the train of a move would have hindered, had it stayed `until` a time: "to free 2401"."""
    effect, leaving = history.effects[index], history.use(index, history.effects[index].action.track)
    action, train = effect.action, effect.before[0]
    if leaving is None or train not in leaving.row:
        return None
    place = leaving.row.index(train)
    # The end of the track at which each other unit would stand, seen from the train.
    ends = {
        unit: Side.A if n < place else Side.B for n, stay in enumerate(leaving.row) for unit in stay.units
    }
    there, name = set(ends), action.track
    room = millimetres(history.tracks[name].length) - history.router.length(train.units)
    in_front: dict[str, TrackUse] = {}  # the units that would block the train in, and how they came
    for use in takewhile(lambda use: use.action.start < until, history.uses_after(index, name)):
        units = history.units(use.step)
        if not set(units).isdisjoint(train.units):
            continue
        if use.entry and use.exit:
            return f"to clear {name} for {named(use.action.units)}"
        if use.entry:
            others = [unit for stay in use.row for unit in stay.units if unit not in train.units]
            if history.router.length(others) > room:
                return f"to clear {name} for {named(use.action.units)}"
            ends |= dict.fromkeys(units, use.entry)
            in_front |= dict.fromkeys(units if use.entry is leaving.exit else (), use)
        elif any(ends.get(unit, use.exit) is not use.exit for unit in units):
            verb = "free" if there.issuperset(units) else f"clear {name} for"
            return f"to {verb} {named(use.action.units)}"
        else:
            in_front = {unit: came for unit, came in in_front.items() if unit not in units}
    for blocked in history.blocked.get(name, ()):
        if action.end <= blocked.start < until:
            return f"to clear {name}" + (f" for {blocked.train}" if blocked.train else " before it closes")
    if in_front and history.scenario.end > until >= _next_start(history, index):
        return f"to clear {name} for {named(next(iter(in_front.values())).action.units)}"
    return None


def _next_start(history: History, index: int) -> int:
    """When the train of a move next sets off from a parking track or departs; else the scenario's end."""
    later: int | None = index
    while later is not None and (later := history.next(later)) is not None:
        action = history.effects[later].action
        if isinstance(action, Depart) or (isinstance(action, Move) and history.tracks[action.track].parking):
            return action.start
    return history.scenario.end


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
