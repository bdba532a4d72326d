"""Where each unit is at each moment of a plan.

The plan is taken at its word, so that an invalid one is shown as it was meant. Judging it is for the checker.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.report import queues


@frozen(eq=False)
class Train:
    """Coupled units from the A end of their track. `offset` is known only where the plan gives it."""

    track: str
    units: tuple[str, ...]
    facing: Side | None
    offset: float | None


@frozen
class Spell:
    """A time in which a unit has one place and does one thing. It is on a move's destination throughout.

    `metres` is the distance from the A end of the track to the unit, and `lane` its place in the chart.
    """

    start: int
    end: int
    train: Train
    metres: float
    lane: int
    action: Action | None = None


class _Moment(NamedTuple):
    step: int
    time: int
    trains: tuple[Train, ...]


def spells(scenario: Scenario, plan: Plan) -> dict[str, list[Spell]]:
    """For each unit that the plan brings in, in order. A spell may take no time, as on a gateway."""
    replay = _Replay(scenario)
    for action in sorted(plan.actions, key=lambda action: (action.start, action.end)):
        replay.perform(action)
    end = max([scenario.end, *(action.end for action in plan.actions)])
    stays = defaultdict[str, list[tuple[int, Spell]]](list)
    for track, moments in replay.history.items():
        for unit, step, spell in _stays(moments, replay.lengths, replay.tracks[track].length, end):
            stays[unit].append((step, spell))
    return {
        unit: list(_cut(sorted(own, key=lambda stay: stay[0]), replay.doings[unit]))
        for unit, own in stays.items()
    }


def _stays(
    moments: Sequence[_Moment], lengths: Mapping[str, float], length: float, end: int
) -> Iterator[tuple[str, int, Spell]]:
    history = [[train.units for train in moment.trains] for moment in moments]
    given = [{t.units[0]: t.offset for t in moment.trains if t.offset is not None} for moment in moments]
    along = queues.places(history, lengths.__getitem__, length, centred=True, given=given)
    current: dict[str, tuple[int, Spell]] = {}
    for moment, metres, lanes in zip(moments, along, queues.lanes(history), strict=True):
        now = {
            unit: Spell(moment.time, end, train, round(metres[unit], 3), round(lanes[unit]))
            for train in moment.trains
            for unit in train.units
        }
        for unit, (step, spell) in list(current.items()):
            if unit not in now or evolve(now[unit], start=spell.start) != spell:
                yield unit, step, evolve(spell, end=moment.time)
                del current[unit]
        for unit, spell in now.items():
            current.setdefault(unit, (moment.step, spell))
    yield from ((unit, step, spell) for unit, (step, spell) in current.items())


def _cut(stays: Sequence[tuple[int, Spell]], doings: Sequence[Action]) -> Iterator[Spell]:
    """Cut a unit's stays where its actions begin and end. Of two at once, the shorter shows."""
    for _, stay in stays:
        during = [action for action in doings if action.start < stay.end and stay.start < action.end]
        if stay.start == stay.end or not during:
            yield stay
            continue
        during.sort(key=lambda action: action.end - action.start)
        cuts = {time for action in during for time in (action.start, action.end)}
        times = sorted({stay.start, stay.end, *(time for time in cuts if stay.start < time < stay.end)})
        for start, end in pairwise(times):
            action = next((action for action in during if action.start <= start < action.end), None)
            yield evolve(stay, start=start, end=end, action=action)


class _Replay:
    def __init__(self, scenario: Scenario) -> None:
        self.tracks = {track.name: track for track in scenario.yard.tracks}
        self.lengths = {unit.name: unit.type.length for unit in scenario.units}
        self.history = defaultdict[str, list[_Moment]](list)
        self.doings = defaultdict[str, list[Action]](list)
        self._arrivals = {unit.name: arrival for arrival in scenario.arrivals for unit in arrival.units}
        self._rows: dict[str, list[Train]] = {name: [] for name in self.tracks}
        self._holder: dict[str, Train] = {}
        self._touched: set[str] = set()
        self._step = 0
        offsets = scenario.initial_offsets() if scenario.rules.positions else {}
        for initial in scenario.initial:
            offset = offsets[initial.name] / 1000 if offsets else None
            self._put(Train(initial.track, tuple(unit.name for unit in initial.units), None, offset), Side.B)
        self._record(scenario.start)

    def perform(self, action: Action) -> None:
        units = tuple(unit for unit in dict.fromkeys(action.units) if unit in self.lengths)
        if not units or action.track not in self.tracks:
            return
        if isinstance(action, Arrive):
            self._arrive(action, units)
        else:
            train = self._gather(units, action.track)
            if not isinstance(action, Couple):
                self._record(action.start)
            self._apply(action, train)
        if not isinstance(action, Arrive | Depart):
            for unit in units:
                self.doings[unit].append(action)
        self._record(action.start)

    def _apply(self, action: Action, train: Train) -> None:
        match action:
            case Depart():
                self._lift(train.units)
            case Move():
                self._move(action, train)
            case Reverse() if train.facing:
                self._replace(train, evolve(train, facing=train.facing.other))
            case Split():
                part_of = {unit: n for n, part in enumerate(action.parts) for unit in part}
                parts = (tuple(part) for _, part in groupby(train.units, part_of.get))
                self._replace(train, *(self._portion(train, part) for part in parts))
            case _ if action.offset is not None:
                self._replace(train, evolve(train, offset=action.offset))

    def _arrive(self, action: Arrive, units: tuple[str, ...]) -> None:
        side = Side.A
        if arrival := self._arrivals.get(units[0]):
            order = [unit.name for unit in arrival.units]
            side, units = arrival.side, tuple(order) if set(order) == set(units) else units
        self._enter(action, action.track, units, side)

    def _move(self, action: Move, train: Train) -> None:
        path = (action.track, *action.path)
        if len(path) > 1 and path[-1] in self.tracks:
            leaves_at_a = self.tracks[action.track].a == path[1]
            way_in = Side.B if self.tracks[path[-1]].b == path[-2] else Side.A
            self._enter(action, path[-1], train.units if leaves_at_a else train.units[::-1], way_in)

    def _enter(self, action: Action, track: str, head_first: tuple[str, ...], side: Side) -> None:
        self._lift(head_first)
        self._record(action.start)
        units = head_first[::-1] if side is Side.A else head_first
        self._put(Train(track, units, side.other, action.offset), side)

    def _gather(self, units: tuple[str, ...], track: str) -> Train:
        """The train of just these units on this track, which is made if it is not there."""
        here = [train for train in self._rows[track] if set(train.units) & set(units)]
        if len(here) == 1 and set(here[0].units) == set(units):
            return here[0]
        order = dict.fromkeys([*(unit for train in here for unit in train.units if unit in units), *units])
        facing = next((train.facing for train in here if train.facing), None)
        index = self._rows[track].index(here[0]) if here else 0
        self._lift(units)
        self._put(joined := Train(track, tuple(order), facing, here[0].offset if here else None), index)
        return joined

    def _portion(self, train: Train, units: tuple[str, ...]) -> Train:
        ahead = sum(self.lengths[unit] for unit in train.units[: train.units.index(units[0])])
        return evolve(train, units=units, offset=None if train.offset is None else train.offset + ahead)

    def _lift(self, units: tuple[str, ...]) -> None:
        for train in dict.fromkeys(self._holder[unit] for unit in units if unit in self._holder):
            rest = tuple(unit for unit in train.units if unit not in units)
            self._replace(train, *([self._portion(train, rest)] if rest else []))

    def _replace(self, old: Train, *new: Train) -> None:
        index = self._rows[old.track].index(old)
        del self._rows[old.track][index]
        self._touched.add(old.track)
        for unit in old.units:
            del self._holder[unit]
        for train in reversed(new):
            self._put(train, index)

    def _put(self, train: Train, where: Side | int) -> None:
        row = self._rows[train.track]
        row.insert(where if isinstance(where, int) else 0 if where is Side.A else len(row), train)
        self._holder.update(dict.fromkeys(train.units, train))
        self._touched.add(train.track)

    def _record(self, time: int) -> None:
        self._step += 1
        for track in sorted(self._touched):
            self.history[track].append(_Moment(self._step, time, tuple(self._rows[track])))
        self._touched.clear()
