"""Who stands next to whom: the adjacency graph of Van den Broek (2016), section 6.1.

Lengths are millimetres, and "left" is towards the A end.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from attrs import Factory, define

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Shift, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side, millimetres


@define(eq=False, kw_only=True)
class Spot:
    """One train at one place on a track, from `since`. Another train may shift into it from `gone`.

    `units` are listed from the left. The offset lies from `least` to `most`, and is written into the
    action with the index `action`. `idle` are the times at which the train does nothing.
    """

    track: str
    units: tuple[str, ...]
    length: int
    since: int
    gone: int
    least: int = 0
    most: int
    action: int | None = None
    idle: list[tuple[int, int]] = Factory(list)
    busy_until: int
    before: tuple[Spot, ...] = ()  # the places that a shift or coupling holds until it ends


class Tie(NamedTuple):
    """The offset of a spot lies from `least` to `most` beyond that of the `earlier` spot it comes from."""

    earlier: Spot
    later: Spot
    least: int
    most: int


@define
class Row:
    """All that happens on one track. `entries` are the times at which a train comes onto it."""

    room: int
    spots: list[Spot] = Factory(list)
    neighbours: dict[tuple[Spot, Spot], None] = Factory(dict)
    ties: list[Tie] = Factory(list)
    entries: list[int] = Factory(list)
    standing: list[Spot] = Factory(list)


def rows_of(scenario: Scenario, plan: Plan, keep_before: int) -> dict[str, Row]:
    """Follow a valid plan. The offsets of actions that start before `keep_before` are binding."""
    tracer = _Tracer(scenario)
    for index, action in sorted(enumerate(plan.actions), key=lambda item: (item[1].start, item[1].end)):
        if spot := tracer.follow(action):
            spot.action = index
            if action.start < keep_before and action.offset is not None:
                spot.least = spot.most = millimetres(action.offset)
    return tracer.finish()


class _Tracer:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._lengths = {unit.name: millimetres(unit.type.length) for unit in scenario.units}
        self._arrivals = {unit.name: arrival for arrival in scenario.arrivals for unit in arrival.units}
        self._rows = {track.name: Row(millimetres(track.length)) for track in scenario.yard.tracks}
        self._spot_of: dict[str, Spot] = {}
        offsets = scenario.initial_offsets()
        for train in scenario.initial:
            spot = self._spot(
                train.track, (unit.name for unit in train.units), scenario.start, scenario.start
            )
            spot.least = spot.most = offsets[train.name]
            self._replace(train.track, len(self._rows[train.track].standing), 0, [spot], scenario.start)

    def follow(self, action: Action) -> Spot | None:
        """The new spot, if the action is one that gives an offset."""
        if isinstance(action, Arrive):
            arrival = self._arrivals[action.units[0]]
            return self._enter(action, arrival.track, arrival.side, [unit.name for unit in arrival.units])
        standing = self._rows[action.track].standing
        spots = sorted({self._spot_of[unit] for unit in action.units}, key=standing.index)
        for spot in spots:
            spot.idle.append((spot.busy_until, action.start))
            spot.busy_until = max(spot.busy_until, action.end)
        match action:
            case Move():
                return self._move(action, spots[0])
            case Couple() | Shift():
                return self._close_up(action, spots)
            case Split():
                self._split(action, spots[0])
            case Depart():
                self._leave(action, spots[0], [])
        return None

    def finish(self) -> dict[str, Row]:
        for row in self._rows.values():
            for spot in row.standing:
                spot.idle.append((spot.busy_until, self._scenario.end))
        return {track: row for track, row in self._rows.items() if row.spots}

    def _spot(self, track: str, units: Iterable[str], since: int, busy_until: int) -> Spot:
        row, units = self._rows[track], tuple(units)
        # A train that reaches back fills its track.
        length = min(row.room, sum(self._lengths[unit] for unit in units))
        spot = Spot(
            track=track,
            units=units,
            length=length,
            since=since,
            gone=self._scenario.end,
            most=row.room - length,
            busy_until=busy_until,
        )
        row.spots.append(spot)
        self._spot_of.update(dict.fromkeys(units, spot))
        return spot

    def _replace(self, track: str, index: int, count: int, new: list[Spot], now: int) -> None:
        row = self._rows[track]
        row.standing[index : index + count] = new
        for at in range(max(1, index), min(index + len(new) + 1, len(row.standing))):
            lefts, rights = _held(row.standing[at - 1], now), _held(row.standing[at], now)
            row.neighbours.update(dict.fromkeys(product(lefts, rights)))

    def _enter(self, action: Action, track: str, side: Side, head_first: list[str]) -> Spot:
        row = self._rows[track]
        spot = self._spot(track, head_first[::-1] if side is Side.A else head_first, action.start, action.end)
        row.entries.append(action.start)
        self._replace(track, 0 if side is Side.A else len(row.standing), 0, [spot], action.start)
        return spot

    def _leave(self, action: Action, spot: Spot, heirs: list[Spot]) -> None:
        # Of two actions that start together, the shorter takes effect first.
        spot.gone = action.start + (action.end - action.start > self._scenario.rules.shift_seconds)
        self._replace(spot.track, self._rows[spot.track].standing.index(spot), 1, heirs, action.start)

    def _move(self, action: Move, spot: Spot) -> Spot:
        self._leave(action, spot, [])
        yard, path = self._scenario.yard, (action.track, *action.path)
        head_first = spot.units if yard.track(path[0]).a == path[1] else spot.units[::-1]
        side = Side.A if yard.track(path[-1]).a == path[-2] else Side.B
        return self._enter(action, path[-1], side, list(head_first))

    def _split(self, action: Split, whole: Spot) -> None:
        pieces, offset = [], 0
        for part in sorted(action.parts, key=lambda part: whole.units.index(part[0])):
            piece = self._spot(whole.track, (u for u in whole.units if u in part), action.start, action.end)
            self._rows[whole.track].ties.append(Tie(whole, piece, offset, offset))
            pieces.append(piece)
            offset += piece.length
        self._leave(action, whole, pieces)

    def _close_up(self, action: Couple | Shift, parts: list[Spot]) -> Spot:
        row, first, last = self._rows[action.track], parts[0], parts[-1]
        spot = self._spot(action.track, (u for part in parts for u in part.units), action.start, action.end)
        spot.before = tuple(parts)
        for part in parts:
            part.gone = action.end
        if isinstance(action, Couple):
            row.ties += [Tie(first, spot, 0, row.room), Tie(last, spot, -row.room, last.length - spot.length)]
        else:
            row.ties.append(Tie(first, spot, *shift_range(self._scenario, action.track)))
        self._replace(action.track, row.standing.index(first), len(parts), [spot], action.start)
        return spot


def shift_range(scenario: Scenario, name: str) -> tuple[int, int]:
    """The least and the most that a shift may add to an offset on this track."""
    track = scenario.yard.track(name)
    room = millimetres(track.length)
    return 0 if track.one_way_from is Side.A else -room, 0 if track.one_way_from is Side.B else room


def _held(spot: Spot, now: int) -> list[Spot]:
    return [spot, *(earlier for earlier in spot.before if earlier.gone > now)]
