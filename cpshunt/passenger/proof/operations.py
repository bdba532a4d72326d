"""What one train can do in the shunting relaxation, and how soon."""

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
"""How a train came onto its track. A hidden unit was there first, so others entered on either side."""


class OpenTask(NamedTuple):
    """A task that is still to be done."""

    name: str
    seconds: int
    price: int | None
    """Of leaving it undone, if that is allowed."""


class RelaxedUnit(NamedTuple):
    """A unit, known only by the number of its kind and its open tasks."""

    kind: int
    undone: tuple[OpenTask, ...] = ()


class RelaxedTrain(NamedTuple):
    """A train with `units` from A to B, which is idle from `ready`. `came` says by which end it entered.

    A train `must_act` at once if it has just arrived where it may not stand: it has no action yet that it
    could draw out to wait.
    """

    units: tuple[RelaxedUnit, ...]
    ready: int
    facing: Side | None = None
    came: int = THERE
    must_act: bool = False


_Prepared: TypeAlias = tuple[tuple[RelaxedUnit, ...], int]
Row: TypeAlias = tuple[RelaxedTrain, ...]
Rows: TypeAlias = tuple[Row, ...]
Operation: TypeAlias = tuple[Rows, int, int, int]
"""The yard after it, its start, its seconds and its cost."""


def with_row(rows: Rows, track: int, row: Row) -> Rows:
    return (*rows[:track], row, *rows[track + 1 :])


class Operations:
    """The moves, reversals, splits and couplings of the relaxation. Tracks are numbered.

    Services and the reversals of a parked train are no operations: they prepare the next one. `types` has the
    type of each kind of unit. `erases` and `hides` say whether any unit is erased or hidden.
    """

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
        mixed = facts.mixes_families
        self._quickest = [_quickest([t for t in types if mixed or t.family == kind.family]) for kind in types]

    def _leader(self, units: tuple[RelaxedUnit, ...], facing: Side | None) -> UnitType:
        """The type that times an action. If an erased unit may lead, the quickest that it could be."""
        kind = units[-1 if facing is Side.B else 0].kind
        return self._quickest[kind] if self._erases or facing is None else self._types[kind]

    def fits(self, track: int, row: Row) -> bool:
        return sum(self._lengths[unit.kind] for train in row for unit in train.units) <= self._room[track]

    def entered(
        self,
        rows: Rows,
        track: int,
        units: tuple[RelaxedUnit, ...],
        side: Side,
        ready: int,
        must_act: bool = False,
    ) -> Rows | None:
        """The yard after these units have entered a track by this side. None if they do not fit."""
        came = (FROM_A if side is Side.A else FROM_B) if self._hides else THERE
        train = RelaxedTrain(units, ready, side.other, came, must_act)
        row = (train, *rows[track]) if side is Side.A else (*rows[track], train)
        return with_row(rows, track, row) if self.fits(track, row) else None

    def ready_enough(self, train: RelaxedTrain, clock: int) -> int:
        """When the train is ready, raised to where that loses nothing if it waits for `clock` anyway."""
        work = [task.seconds for unit in train.units for task in unit.undone]
        if work and self._has_hours:
            return train.ready
        return max(train.ready, clock - self._turn_seconds(train) - sum(work))

    def _turn_seconds(self, train: RelaxedTrain) -> int:
        walk = sum(self._types[unit.kind].walk_seconds for unit in train.units)
        return self._leader(train.units, train.facing).reverse_seconds + walk

    def preparations(self, train: RelaxedTrain, track: int, facing: Side | None) -> Iterator[_Prepared]:
        """For each choice of services here: the units, and when they are done and face this way."""
        turn = 0
        if facing and train.facing is facing.other:
            if not self._tracks[track].reversal or track in self.with_driver:
                return
            turn = self._turn_seconds(train)
        yield train.units, train.ready + turn
        work: Counter[str] = Counter()
        for task in (t for unit in train.units for t in unit.undone if t.name in self._offered[track]):
            work[task.name] += task.seconds
        if len(work) > self._facts.params.tasks_per_track:
            yield _without(train.units, work), train.ready + turn
            return
        ends = {name: self._done(track, name, train.ready, seconds) for name, seconds in work.items()}
        possible = {name: end for name, end in ends.items() if end is not None}
        overlap = self._facts.scenario.rules.reverse_during_service
        for size in range(1, len(possible) + 1):
            for chosen in itertools.combinations(possible, size):
                seconds = sum(work[name] for name in chosen)
                ready = train.ready + (max(turn, seconds) if overlap else turn + seconds)
                yield _without(train.units, chosen), max(ready, *(possible[name] for name in chosen))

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
            turned = train._replace(facing=train.facing.other, ready=start + seconds, must_act=False)
            yield with_row(rows, track, (*row[:index], turned, *row[index + 1 :])), start, seconds, 0
        if self._tracks[track].parking:
            yield from self._splits(rows, track, index, clock)
            for first in range(max(0, index - 1), min(index + 1, len(row) - 1)):
                yield from self._couplings(rows, track, first, clock)

    def _moves(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        row, weights = rows[track], self._facts.scenario.weights
        train = row[index]
        gone = with_row(rows, track, row[:index] + row[index + 1 :])
        electric = any(self._types[unit.kind].electric for unit in train.units)
        ends = [side for side, at_end in ((Side.A, index == 0), (Side.B, index == len(row) - 1)) if at_end]
        prepared = {side: list(self.preparations(train, track, side)) for side in ends}
        for run in self._facts.network.runs(self._tracks[track].name, electric=electric) if ends else ():
            if any(rows[self.index[name]] for name in run.through):
                continue
            for units, ready in prepared.get(run.exit, ()):
                start, ordered = max(clock, ready), units[::-1] if run.exit is run.entry else units
                if after := self.entered(
                    gone, self.index[run.destination], ordered, run.entry, start + run.seconds
                ):
                    yield after, start, run.seconds, weights.move + run.seconds * weights.driving_second

    def _splits(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        row = rows[track]
        train = row[index]
        cost = self._facts.scenario.weights.split
        for facing in _facings(train) if len(train.units) > 1 else ():
            seconds = self._leader(train.units, facing).split_seconds
            for units, ready in self.preparations(train, track, facing):
                start = max(clock, ready)
                for cut in range(1, len(units)):
                    parts = [
                        RelaxedTrain(part, start + seconds, facing, train.came)
                        for part in (units[:cut], units[cut:])
                    ]
                    after = with_row(rows, track, (*row[:index], *parts, *row[index + 1 :]))
                    yield after, start, seconds, cost

    def _couplings(self, rows: Rows, track: int, index: int, clock: int) -> Iterator[Operation]:
        row = rows[track]
        first, second = row[index : index + 2]
        if len({self._types[unit.kind].family for unit in first.units + second.units}) > 1:
            return
        cost = self._facts.scenario.weights.coupling
        came = first.came if first.came == second.came else THERE
        for facing in _facings(first, second):
            known = facing if first.facing and second.facing else None
            seconds = self._leader(first.units + second.units, known).couple_seconds
            for (front, one), (back, other) in itertools.product(
                self.preparations(first, track, facing), self.preparations(second, track, facing)
            ):
                start = max(clock, one, other)
                joined = RelaxedTrain(front + back, start + seconds, facing, came)
                yield with_row(rows, track, (*row[:index], joined, *row[index + 2 :])), start, seconds, cost


def _quickest(types: list[UnitType]) -> UnitType:
    return evolve(
        types[0],
        reverse_seconds=min(kind.reverse_seconds for kind in types),
        split_seconds=min(kind.split_seconds for kind in types),
        couple_seconds=min(kind.couple_seconds for kind in types),
    )


def _without(units: tuple[RelaxedUnit, ...], tasks: Collection[str]) -> tuple[RelaxedUnit, ...]:
    return tuple(
        RelaxedUnit(unit.kind, tuple(task for task in unit.undone if task.name not in tasks))
        for unit in units
    )


def _facings(*trains: RelaxedTrain) -> tuple[Side | None, ...]:
    return (Side.A, Side.B) if any(train.facing for train in trains) else (None,)
