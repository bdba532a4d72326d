"""What one train can do in the move-by-move relaxation, and how soon."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple, TypeAlias

from attrs import evolve

from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.yard import Side, millimetres
from cpshunt.passenger.proof.facts import Facts

FROM_A, THERE, FROM_B = range(3)
_MOST_TASKS = 4
"""Beyond this many on one track, tasks are taken to be done in no time."""


class Chore(NamedTuple):
    name: str
    seconds: int
    price: int | None
    """Of leaving it undone, if that is allowed."""


class Car(NamedTuple):
    """A unit: the number of its kind, and its tasks."""

    kind: int
    undone: tuple[Chore, ...] = ()


class Consist(NamedTuple):
    """A train, with `cars` from A to B, that is idle from `ready`. It `came` by an end, or was there.

    A `restless` train has just arrived where it may not stand, and has no action yet to draw out.
    """

    cars: tuple[Car, ...]
    ready: int
    facing: Side | None = None
    came: int = THERE
    restless: bool = False


_Prepared: TypeAlias = tuple[tuple[Car, ...], int]
Row: TypeAlias = tuple[Consist, ...]
Rows: TypeAlias = tuple[Row, ...]
Operation: TypeAlias = tuple[Rows, int, int, int]
"""The yard after it, its start, its seconds and its cost."""


def with_row(rows: Rows, track: int, row: Row) -> Rows:
    return (*rows[:track], row, *rows[track + 1 :])


class Operations:
    """Tracks are numbered. Services and parked reversals count as the preparation of the next action."""

    def __init__(self, facts: Facts, types: list[UnitType], *, erases: bool, hides: bool) -> None:
        instance = facts.instance
        self._facts, self._types, self._erases, self._hides = facts, types, erases, hides
        self._tracks = instance.yard.tracks
        self.index = {track.name: number for number, track in enumerate(self._tracks)}
        self.standing = [number for name, number in self.index.items() if name in facts.driverless]
        self.with_driver = [number for name, number in self.index.items() if name not in facts.driverless]
        self._room = [instance.room[name] for name in self.index]
        self._resources = [[r for r in facts.providers if name in r.tracks] for name in self.index]
        self._offered = [{task for r in here for task in r.tasks} for here in self._resources]
        self._has_hours = any(resource.hours is not None for resource in facts.providers)
        self._lengths = [millimetres(kind.length) for kind in types]
        mixed = any(len({unit.type.family for unit in source.units}) > 1 for source in instance.sources)
        self._quickest = [_quickest([t for t in types if mixed or t.family == kind.family]) for kind in types]

    def _leader(self, cars: tuple[Car, ...], facing: Side | None) -> UnitType:
        """An erased unit may lead a train, so any type that could be in it sets the least durations."""
        kind = cars[-1 if facing is Side.B else 0].kind
        return self._quickest[kind] if self._erases or facing is None else self._types[kind]

    def fits(self, track: int, row: Row) -> bool:
        return sum(self._lengths[car.kind] for train in row for car in train.cars) <= self._room[track]

    def entered(
        self, rows: Rows, track: int, cars: tuple[Car, ...], side: Side, ready: int, restless: bool = False
    ) -> Rows | None:
        came = (FROM_A if side is Side.A else FROM_B) if self._hides else THERE
        train = Consist(cars, ready, side.other, came, restless)
        row = (train, *rows[track]) if side is Side.A else (*rows[track], train)
        return with_row(rows, track, row) if self.fits(track, row) else None

    def ready_enough(self, train: Consist, clock: int) -> int:
        """To be ready any earlier than this gains nothing, if nothing can happen before `clock`."""
        chores = [chore.seconds for car in train.cars for chore in car.undone]
        if chores and self._has_hours:
            return train.ready
        return max(train.ready, clock - self._turn_seconds(train) - sum(chores))

    def _turn_seconds(self, train: Consist) -> int:
        walk = sum(self._types[car.kind].walk_seconds for car in train.cars)
        return self._leader(train.cars, train.facing).reverse_seconds + walk

    def preparations(self, train: Consist, track: int, facing: Side | None) -> Iterator[_Prepared]:
        """Its cars after each choice of services, and when it can have had them and face this way."""
        turn = 0
        if facing and train.facing is facing.other:
            if not self._tracks[track].reversal or track in self.with_driver:
                return
            turn = self._turn_seconds(train)
        yield train.cars, train.ready + turn
        work: Counter[str] = Counter()
        for chore in (
            chore for car in train.cars for chore in car.undone if chore.name in self._offered[track]
        ):
            work[chore.name] += chore.seconds
        if len(work) > _MOST_TASKS:
            yield _without(train.cars, work), train.ready + turn
            return
        ends = {task: self._done(track, task, train.ready, seconds) for task, seconds in work.items()}
        possible = {task: end for task, end in ends.items() if end is not None}
        overlap = self._facts.scenario.rules.reverse_during_service
        for size in range(1, len(possible) + 1):
            for chosen in itertools.combinations(possible, size):
                seconds = sum(work[task] for task in chosen)
                ready = train.ready + (max(turn, seconds) if overlap else turn + seconds)
                yield _without(train.cars, chosen), max(ready, *(possible[task] for task in chosen))

    def _done(self, track: int, task: str, earliest: int, seconds: int) -> int | None:
        ends = (r.done(earliest, seconds) for r in self._resources[track] if task in r.tasks)
        return min((end for end in ends if end is not None), default=None)

    def actions(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        """What the driver, who is free from `clock`, can do with one train."""
        yield from self._moves(rows, track, index, clock)
        row = rows[track]
        train = row[index]
        if train.facing and track in self.with_driver and self._tracks[track].reversal:
            start, seconds = max(clock, train.ready), self._turn_seconds(train)
            turned = train._replace(facing=train.facing.other, ready=start + seconds, restless=False)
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
        cost = self._facts.scenario.weights.split
        for facing in _facings(train) if len(train.cars) > 1 else ():
            seconds = self._leader(train.cars, facing).split_seconds
            for cars, ready in self.preparations(train, track, facing):
                start = max(clock, ready)
                for cut in range(1, len(cars)):
                    parts = [
                        Consist(part, start + seconds, facing, train.came)
                        for part in (cars[:cut], cars[cut:])
                    ]
                    after = with_row(rows, track, (*row[:index], *parts, *row[index + 1 :]))
                    yield after, start, seconds, cost

    def _couplings(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        row = rows[track]
        first, second = row[index : index + 2]
        if len({self._types[car.kind].family for car in first.cars + second.cars}) > 1:
            return
        cost = self._facts.scenario.weights.coupling
        came = first.came if first.came == second.came else THERE
        for facing in _facings(first, second):
            known = facing if first.facing and second.facing else None
            seconds = self._leader(first.cars + second.cars, known).couple_seconds
            for (front, one), (back, other) in itertools.product(
                self.preparations(first, track, facing), self.preparations(second, track, facing)
            ):
                start = max(clock, one, other)
                joined = Consist(front + back, start + seconds, facing, came)
                yield with_row(rows, track, (*row[:index], joined, *row[index + 2 :])), start, seconds, cost


def _quickest(types: list[UnitType]) -> UnitType:
    return evolve(
        types[0],
        reverse_seconds=min(kind.reverse_seconds for kind in types),
        split_seconds=min(kind.split_seconds for kind in types),
        couple_seconds=min(kind.couple_seconds for kind in types),
    )


def _without(cars: tuple[Car, ...], tasks: Collection[str]) -> tuple[Car, ...]:
    return tuple(
        Car(car.kind, tuple(chore for chore in car.undone if chore.name not in tasks)) for car in cars
    )


def _facings(*trains: Consist) -> tuple[Side | None, ...]:
    return (Side.A, Side.B) if any(train.facing for train in trains) else (None,)
