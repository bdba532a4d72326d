"""Following trains through a plan, for what Robust Rail files leave unsaid or want spelled out.

This judges nothing: an action that makes no sense is followed as far as it can be.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from attrs import define

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Reverse, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side


@define(eq=False)
class Train:
    units: tuple[str, ...]  # from the A end of its track
    track: str
    facing: Side | None  # None until a train that stood in the yard first moves
    free_at: int

    @property
    def head_first(self) -> tuple[str, ...]:
        return self.units[::-1] if self.facing is Side.B else self.units


def in_order(actions: Iterable[Action]) -> list[Action]:
    return sorted(actions, key=lambda action: (action.start, action.end))


class Trains:
    """The trains on each track, from its A end."""

    def __init__(self, scenario: Scenario) -> None:
        self.rows: dict[str, list[Train]] = defaultdict(list)
        self._tracks = {track.name: track for track in scenario.yard.tracks}
        self._types = {unit.name: unit.type for unit in scenario.units}
        self._arrivals = {frozenset(u.name for u in train.units): train for train in scenario.arrivals}
        self._departures = scenario.departures
        self._trains: dict[frozenset[str], Train] = {}
        for standing in scenario.initial:
            units = tuple(unit.name for unit in standing.units)
            self._add(Train(units, standing.track, None, scenario.start), Side.B)

    def find(self, units: Iterable[str]) -> Train | None:
        return self._trains.get(frozenset(units))

    def gateway(self, units: Iterable[str]) -> str | None:
        arrival = self._arrivals.get(frozenset(units))
        return arrival.track if arrival else None

    def side(self, track: str, neighbour: str) -> Side | None:
        """The end of `track` at which `neighbour` lies."""
        found = self._tracks.get(track)
        return next((side for side in Side if found and found.neighbour(side) == neighbour), None)

    def way_out(self, action: Action) -> Side | None:
        """The end of its track by which a move or a departure leaves."""
        if isinstance(action, Move) and action.path:
            return self.side(action.track, action.path[0])
        if isinstance(action, Depart):
            due = [train for train in self._departures if train.track == action.track]
            return min(due, key=lambda train: abs(train.time - action.start)).side if due else None
        return None

    def reversal_seconds(self, train: Train) -> int:
        types = [self._types[unit] for unit in train.head_first]
        return types[0].reverse_seconds + sum(kind.walk_seconds for kind in types)

    def apply(self, action: Action) -> None:
        train = self.find(action.units)
        if isinstance(action, Couple):
            self._couple(action)
        elif train is None:
            if isinstance(action, Arrive) and (arrival := self._arrivals.get(frozenset(action.units))):
                self._enter(tuple(u.name for u in arrival.units), arrival.track, arrival.side, action.start)
        else:
            train.free_at = max(train.free_at, action.end)
            if isinstance(action, Reverse):
                train.facing = train.facing.other if train.facing else None
            elif isinstance(action, Depart):
                self._replace([train], [])
            elif isinstance(action, Split):
                self._split(train, action)
            elif isinstance(action, Move) and action.path:
                path = (action.track, *action.path)
                train.facing = self.side(path[0], path[1])
                self._replace([train], [])
                self._enter(train.head_first, path[-1], self.side(path[-1], path[-2]) or Side.A, action.end)

    def _enter(self, head_first: tuple[str, ...], track: str, side: Side, time: int) -> None:
        self._add(Train(head_first[::-1] if side is Side.A else head_first, track, side.other, time), side)

    def _add(self, train: Train, side: Side) -> None:
        row = self.rows[train.track]
        row.insert(0 if side is Side.A else len(row), train)
        self._trains[frozenset(train.units)] = train

    def _replace(self, old: list[Train], new: list[Train]) -> None:
        row = self.rows[old[0].track]
        at = row.index(old[0])
        for train in old:
            self.rows[train.track].remove(train)
            del self._trains[frozenset(train.units)]
        row[at:at] = new
        self._trains.update((frozenset(train.units), train) for train in new)

    def _split(self, train: Train, split: Split) -> None:
        if sorted(unit for part in split.parts for unit in part) == sorted(train.units):
            parts = [tuple(unit for unit in train.units if unit in part) for part in split.parts if part]
            parts.sort(key=lambda part: train.units.index(part[0]))
            self._replace([train], [Train(part, train.track, train.facing, split.end) for part in parts])

    def _couple(self, couple: Couple) -> None:
        parts = list(dict.fromkeys(filter(None, map(self.find, couple.parts))))
        if parts:
            parts.sort(key=lambda part: self.rows[part.track].index(part))
            units = tuple(unit for part in parts for unit in part.units)
            facing = next((part.facing for part in parts if part.facing), None)
            self._replace(parts, [Train(units, parts[0].track, facing, couple.end)])
