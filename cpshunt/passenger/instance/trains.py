"""The trains that the model moves about.

A source is cut into blocks, which stay coupled from then on, and each block fills part of a sink.
An inbound train is a source before its split; an outbound train is a sink after its coupling.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

from cpshunt.passenger.data.scenario import PassingTrain, Slot, Unit, UnitType
from cpshunt.passenger.data.yard import Side, millimetres


@frozen(eq=False)
class Source:
    """An arrival, or with no `entry` a train in the yard at the start. `units` run from A to B.

    `rank` orders the sources that are on one track at one moment. It may `stand` so long where it arrives.
    """

    name: str
    track: str
    time: int
    entry: Side | None
    units: tuple[Unit, ...]
    rank: int
    stand: int = 0


@frozen(eq=False)
class Sink:
    """A departure, or with no `exit` a train in the yard at the end. `slots` run from A to B.

    A departure may `stand` on its track so long before its time, and be up to `most_late` seconds late.
    """

    name: str
    track: str
    time: int
    exit: Side | None
    slots: tuple[Slot, ...]
    either_order: bool
    position: int | None = None
    stand: int = 0
    most_late: int = 0
    cancellable: bool = False
    planned: frozenset[str] = frozenset()

    @property
    def anywhere(self) -> bool:
        """Whether it stands for a block that remains, on any parking track."""
        return not self.track


class Target(NamedTuple):
    """The slots of `sink` from `offset` on. They take the block `backward` or not; None is either way."""

    sink: Sink
    offset: int
    backward: bool | None


@frozen
class TrainTask:
    """All of a train's tasks of one name, which one service does. Of their `count`, some are `needed`."""

    name: str
    seconds: int
    needed: int
    count: int
    skills: frozenset[str] = frozenset()

    @property
    def required(self) -> bool:
        return self.needed > 0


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
    def tasks(self) -> tuple[TrainTask, ...]:
        tasks = [task for unit in self.units for task in unit.tasks]
        groups = {task.name: [other for other in tasks if other.name == task.name] for task in tasks}
        return tuple(
            TrainTask(
                name,
                max(1, sum(t.seconds for t in same)),
                sum(not t.optional for t in same),
                len(same),
                frozenset(skill for t in same for skill in t.skills),
            )
            for name, same in groups.items()
        )


@frozen(eq=False)
class Inbound(Train):
    source: Source

    @property
    def split_seconds(self) -> int:
        return max(1, *(kind.split_seconds for kind in self.types))


@frozen(eq=False)
class Outbound(Train):
    """Its `units` are empty: the matching decides them, and their tasks are done by then."""

    sink: Sink

    @property
    def coupling_seconds(self) -> int:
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

    def planned_for(self, sink: Sink) -> int:
        """How many of its units the timetable has planned for this departure."""
        return sum(unit.name in sink.planned for unit in self.units) if sink.planned else 0

    def slots(self, target: Target) -> range:
        return range(target.offset, target.offset + len(self.span))


@frozen(eq=False)
class Passer(Train):
    """A passing train. It has no units, and is in a schedule only while it is delayed."""

    passing: PassingTrain

    @cached_property
    def start(self) -> int:
        return min((use.start for use in self.passing.uses), default=0)

    @cached_property
    def latest_end(self) -> int:
        return max((use.end for use in self.passing.uses), default=0) + self.passing.most_delay_seconds


def share_a_unit(first: Train, second: Train) -> bool:
    """Such trains are alternatives, or follow one another. An outbound train's blocks are left open."""
    if isinstance(first, Block) and isinstance(second, Block):
        overlap = first.span.start < second.span.stop and second.span.start < first.span.stop
        return first.source is second.source and overlap
    if isinstance(first, Block | Inbound) and isinstance(second, Block | Inbound):
        return first.source is second.source
    return first is second


def types_of(members: Sequence[Unit | Slot]) -> tuple[UnitType, ...]:
    return tuple(member.type for member in members)
