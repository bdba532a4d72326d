"""The states of the shunting relaxation, the times that go with them, and the steps between them."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple, TypeAlias

from attrs import frozen

from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.proof.runs import Run

NEVER = 10**18
"""Later than any time, and more than any cost that is searched."""

FROM_A, THERE, FROM_B = range(3)
"""How a train came onto its track. A hidden unit was there first, so others entered on either side."""


class Mode(IntEnum):
    """Why a train may be where it is."""

    STANDS = 0
    """It is parked, or draws out a service."""
    HELD = 1
    """It has a driver, who draws out its last move or reversal."""
    ARRIVED = 2
    """It may not park, and must begin some action in time."""
    WAITS = 3
    """It stands ready for a departure, and will not move again."""
    DRIVES = 4
    """Like `HELD`, but it has not begun to reverse, so that its move keeps other moves off its track."""


WITH_DRIVER = (Mode.HELD, Mode.DRIVES)


class OpenTask(NamedTuple):
    """A task that is still to be done. Its `price` is that of leaving it undone, if that is allowed."""

    name: str
    seconds: int
    price: int | None
    earliest: int | None
    deadline: int | None


class RelaxedUnit(NamedTuple):
    """A unit, which has a `name` only if some slot asks for it."""

    type: UnitType
    name: str | None
    undone: tuple[OpenTask, ...]
    last_move: int | None
    last_departure: int | None


@frozen(eq=False)
class Form:
    """A train without its times. Equal forms are one object, and `number` orders them.

    `units` are listed from the A end. One that has `ARRIVED` must act by `until`. One that is `loose` has not
    moved yet, and may set off either way.
    """

    number: int
    units: tuple[RelaxedUnit, ...]
    mode: Mode
    until: int
    loose: bool
    came: int
    length: int
    electric: bool
    turn: tuple[int, int]
    """The seconds to reverse, if it faces A and if it faces B."""
    last: tuple[int, int]
    """The time by which its moves must end, and by which it must depart."""


class Train(NamedTuple):
    """A train that can be idle and face each end from the time `ready` for that end.

    Where it may not park, it has had to wait if it goes on later than the time `prompt` for that end.
    """

    form: Form
    ready: tuple[int, int]
    prompt: tuple[int, int] = (NEVER, NEVER)


Row: TypeAlias = tuple[Train, ...]
Rows: TypeAlias = tuple[Row, ...]


class Label(NamedTuple):
    """The trains on each track, a bit for each `pending` event, and the `hidden` units.

    No further step starts before `clock`. `drivers` says from when each driver without a train is free, and
    `free` says so for each part and each place at a facility or crew.
    """

    rows: Rows
    pending: int
    hidden: tuple[RelaxedUnit, ...]
    clock: int
    drivers: tuple[int, ...]
    free: tuple[int, ...]
    cost: int


class Step(NamedTuple):
    """What leads to a label: a `verb` for the train at `place` on `track`, as it faces the end `facing`.

    `detail` is the run of a move, the task of a service, the place of a cut, a count of reversals, or
    the number of an event.
    """

    verb: str
    track: int = 0
    place: int = 0
    facing: int = 0
    detail: Run | str | int = 0


Successor: TypeAlias = tuple[Step, Label]


def with_row(rows: Rows, track: int, row: Row) -> Rows:
    return (*rows[:track], row, *rows[track + 1 :])


def replaced(rows: Rows, track: int, index: int, *trains: Train, count: int = 1) -> Rows:
    """The rows with these trains in place of so many at this index."""
    row = rows[track]
    return (*rows[:track], (*row[:index], *trains, *row[index + count :]), *rows[track + 1 :])
