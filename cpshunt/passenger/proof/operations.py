"""What one train can do in the move-by-move relaxation, and how soon."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.scenario import UnitType
from cpshunt.passenger.yard import Side, millimetres

FROM_A, THERE, FROM_B = range(3)
_MOST_TASKS = 4
"""Beyond this many on one track, tasks are taken to be done in no time."""


class Car(NamedTuple):
    """A unit: the number of its kind, and the names and seconds of its tasks."""

    kind: int
    todo: tuple[tuple[str, int], ...] = ()


class Consist(NamedTuple):
    """A train, with `cars` from A to B, that is idle from `ready`. It `came` by an end, or was there."""

    cars: tuple[Car, ...]
    ready: int
    facing: Side | None = None
    came: int = THERE


Row: TypeAlias = tuple[Consist, ...]
Rows: TypeAlias = tuple[Row, ...]
Operation: TypeAlias = tuple[Rows, int, int, int]
"""The yard after it, its start, its seconds and its cost."""


def with_row(rows: Rows, track: int, row: Row) -> Rows:
    return (*rows[:track], row, *rows[track + 1 :])


class Operations:
    """Tracks are numbered. Services and parked reversals count as the preparation of the next action."""

    def __init__(self, facts: Facts, types: list[UnitType], *, remembers_sides: bool) -> None:
        site = facts.site
        self._facts, self._types, self._remembers_sides = facts, types, remembers_sides
        self._tracks = site.yard.tracks
        self.index = {track.name: number for number, track in enumerate(self._tracks)}
        self.standing = [number for name, number in self.index.items() if name in site.standing]
        self.with_driver = [number for name, number in self.index.items() if name not in site.standing]
        self._room = [site.room[name] for name in self.index]
        self._offered = [
            {t for r in site.resources if name in r.tracks for t in r.tasks} for name in self.index
        ]
        self._lengths = [millimetres(kind.length) for kind in types]
        # An erased unit may lead a train, so any type that could be in it sets the least durations.
        mixed = any(len({unit.type.family for unit in source.units}) > 1 for source in site.sources)
        leaders = [[other for other in types if mixed or other.family == kind.family] for kind in types]
        self._reverse = [min(kind.reverse_seconds for kind in kinds) for kinds in leaders]
        self._split = [min(kind.split_seconds for kind in kinds) for kinds in leaders]
        self._couple = [min(kind.couple_seconds for kind in kinds) for kinds in leaders]

    def fits(self, track: int, row: Row) -> bool:
        return sum(self._lengths[car.kind] for train in row for car in train.cars) <= self._room[track]

    def entered(self, rows: Rows, track: int, cars: tuple[Car, ...], side: Side, ready: int) -> Rows | None:
        came = (FROM_A if side is Side.A else FROM_B) if self._remembers_sides else THERE
        train = Consist(cars, ready, side.other, came)
        row = (train, *rows[track]) if side is Side.A else (*rows[track], train)
        return with_row(rows, track, row) if self.fits(track, row) else None

    def slowest_start(self, train: Consist) -> int:
        return self._turn_seconds(train) + sum(seconds for car in train.cars for _, seconds in car.todo)

    def _turn_seconds(self, train: Consist) -> int:
        return self._reverse[train.cars[0].kind] + sum(self._types[c.kind].walk_seconds for c in train.cars)

    def preparations(
        self, train: Consist, track: int, facing: Side | None
    ) -> Iterator[tuple[tuple[Car, ...], int]]:
        """Its cars after each choice of services, and when it can have had them and face this way."""
        turn = 0
        if facing and train.facing is facing.other:
            if not self._tracks[track].reversal or track in self.with_driver:
                return
            turn = self._turn_seconds(train)
        yield train.cars, train.ready + turn
        tasks = sorted({name for car in train.cars for name, _ in car.todo} & self._offered[track])
        overlap = self._facts.scenario.rules.reverse_during_service
        few = len(tasks) <= _MOST_TASKS
        for size in range(1 if few else len(tasks), len(tasks) + 1):
            for chosen in itertools.combinations(tasks, size):
                cars = tuple(Car(c.kind, tuple(t for t in c.todo if t[0] not in chosen)) for c in train.cars)
                work = few * sum(
                    seconds for car in train.cars for name, seconds in car.todo if name in chosen
                )
                yield cars, train.ready + (max(turn, work) if overlap else turn + work)

    def actions(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        """What the driver, who is free from `clock`, can do with one train."""
        yield from self._moves(rows, track, index, clock)
        row = rows[track]
        train = row[index]
        if train.facing and track in self.with_driver and self._tracks[track].reversal:
            start, seconds = max(clock, train.ready), self._turn_seconds(train)
            turned = train._replace(facing=train.facing.other, ready=start + seconds)
            yield with_row(rows, track, (*row[:index], turned, *row[index + 1 :])), start, seconds, 0
        if self._tracks[track].parking:
            yield from self._splits(rows, track, index, clock)
            for first in range(max(0, index - 1), min(index + 1, len(row) - 1)):
                yield from self._couplings(rows, track, first, clock)

    def _moves(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        row, weights = rows[track], self._facts.scenario.weights
        train = row[index]
        gone = with_row(rows, track, row[:index] + row[index + 1 :])
        electric = any(self._types[car.kind].electric for car in train.cars)
        ends = [side for side, at_end in ((Side.A, index == 0), (Side.B, index == len(row) - 1)) if at_end]
        prepared = {side: list(self.preparations(train, track, side)) for side in ends}
        for run in self._facts.network.runs(self._tracks[track].name, electric=electric) if ends else ():
            if any(rows[self.index[name]] for name in run.through):
                continue
            for cars, ready in prepared.get(run.exit, ()):
                start, ordered = max(clock, ready), cars[::-1] if run.exit is run.entry else cars
                if after := self.entered(
                    gone, self.index[run.destination], ordered, run.entry, start + run.seconds
                ):
                    yield after, start, run.seconds, weights.move + run.seconds * weights.driving_second

    def _splits(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        row = rows[track]
        train = row[index]
        seconds, cost = self._split[train.cars[0].kind], self._facts.scenario.weights.split
        for facing in _facings(train) if len(train.cars) > 1 else ():
            for cars, ready in self.preparations(train, track, facing):
                start = max(clock, ready)
                for cut in range(1, len(cars)):
                    parts = [
                        Consist(part, start + seconds, facing, train.came)
                        for part in (cars[:cut], cars[cut:])
                    ]
                    yield (
                        with_row(rows, track, (*row[:index], *parts, *row[index + 1 :])),
                        start,
                        seconds,
                        cost,
                    )

    def _couplings(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        row = rows[track]
        first, second = row[index : index + 2]
        if len({self._types[car.kind].family for car in first.cars + second.cars}) > 1:
            return
        seconds, cost = self._couple[first.cars[0].kind], self._facts.scenario.weights.coupling
        came = first.came if first.came == second.came else THERE
        for facing in _facings(first, second):
            for (front, one), (back, other) in itertools.product(
                self.preparations(first, track, facing), self.preparations(second, track, facing)
            ):
                start = max(clock, one, other)
                joined = Consist(front + back, start + seconds, facing, came)
                yield with_row(rows, track, (*row[:index], joined, *row[index + 2 :])), start, seconds, cost


def _facings(*trains: Consist) -> tuple[Side | None, ...]:
    return (Side.A, Side.B) if any(train.facing for train in trains) else (None,)
