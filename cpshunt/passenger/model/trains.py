"""The trains that the model moves about.

A source is cut into blocks, which stay coupled from then on, and each block fills part of a sink.
An inbound train is a source before its split; an outbound train is a sink after its coupling.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

from cpshunt.passenger.scenario import Slot, Unit, UnitType
from cpshunt.passenger.yard import Side, millimetres


@frozen(eq=False)
class Source:
    """An arrival, or with no `entry` a train in the yard at the start. `units` run from A to B.

    `rank` orders the sources that are on one track at one moment.
    """

    name: str
    track: str
    time: int
    entry: Side | None
    units: tuple[Unit, ...]
    rank: int


@frozen(eq=False)
class Sink:
    """A departure, or with no `exit` a train in the yard at the end. `slots` run from A to B."""

    name: str
    track: str
    time: int
    exit: Side | None
    slots: tuple[Slot, ...]
    either_order: bool
    position: int | None = None


class Target(NamedTuple):
    """The slots of `sink` from `offset` on. They take the block `backward` or not; None is either way."""

    sink: Sink
    offset: int
    backward: bool | None


@frozen
class Job:
    """All of a train's tasks of one name, which one service does."""

    task: str
    seconds: int
    required: bool
    count: int


@frozen(eq=False)
class Train:
    """Durations that depend on the leading unit take the slowest candidate: they are only minimums."""

    types: tuple[UnitType, ...]
    units: tuple[Unit, ...]

    @cached_property
    def length(self) -> int:
        return sum(millimetres(kind.length) for kind in self.types)

    @cached_property
    def electric(self) -> bool:
        return any(kind.electric for kind in self.types)

    @cached_property
    def reverse_seconds(self) -> int:
        ends = self.types[0], self.types[-1]
        return max(kind.reverse_seconds for kind in ends) + sum(kind.walk_seconds for kind in self.types)

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        tasks = [task for unit in self.units for task in unit.tasks]
        groups = {task.name: [other for other in tasks if other.name == task.name] for task in tasks}
        return tuple(
            Job(name, max(1, sum(t.seconds for t in same)), any(not t.optional for t in same), len(same))
            for name, same in groups.items()
        )


@frozen(eq=False)
class Inbound(Train):
    source: Source

    @property
    def cut_seconds(self) -> int:
        return max(1, *(kind.split_seconds for kind in self.types))


@frozen(eq=False)
class Outbound(Train):
    """Its `units` are empty: the matching decides them, and their tasks are done by then."""

    sink: Sink

    @property
    def join_seconds(self) -> int:
        return max(1, *(kind.couple_seconds for kind in self.types))


@frozen(eq=False)
class Block(Train):
    """The units of `source` at the indices `span`."""

    source: Source
    span: range

    @property
    def is_cut(self) -> bool:
        return len(self.span) < len(self.source.units)

    def is_coupled(self, target: Target) -> bool:
        return len(self.span) < len(target.sink.slots)

    def slots(self, target: Target) -> range:
        return range(target.offset, target.offset + len(self.span))


def types_of(members: Sequence[Unit | Slot]) -> tuple[UnitType, ...]:
    return tuple(member.type for member in members)
