"""The trains that the searches move about.

A source (an arrival or an initial train) is split into blocks, which stay coupled from then on. Each block
fills part of a sink (a departure or a final train). An inbound train is a source before its split, and an
outbound train is a sink after its coupling.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.clock import Period
from cpshunt.passenger.data.scenario import PassingTrain, Slot, Task, Unit, UnitType
from cpshunt.passenger.data.waiting import reverse_seconds
from cpshunt.passenger.data.yard import Side, millimetres

ALWAYS = Period(-(2**40), 2**40)
"""Holds every time of any scenario."""


@frozen(eq=False)
class Source:
    """An arrival, or a train that is in the yard at the start."""

    name: str
    track: str
    time: int
    entry: Side | None
    """The end of the track by which it arrives. None for an initial train."""
    units: tuple[Unit, ...]
    """From A to B."""
    rank: int
    """Orders the sources that are on one track at one moment."""
    stand: int = 0
    """The seconds for which it may stand where it arrives."""
    own_driver: bool = False


@frozen(eq=False)
class Sink:
    """A departure, or a train that is in the yard at the end."""

    name: str
    track: str
    time: int
    exit: Side | None
    """The end of the track by which it departs. None for a final train."""
    slots: tuple[Slot, ...]
    """From A to B."""
    either_order: bool
    position: int | None = None
    """Orders the final trains on one track, from A to B."""
    stand: int = 0
    """The seconds for which it may stand on its track before its time."""
    most_late: int = 0
    cancellable: bool = False
    planned: frozenset[str] = frozenset()
    """The units that the timetable has planned for it."""
    own_driver: bool = False

    @property
    def anywhere(self) -> bool:
        """Whether it is the made-up sink of a block that remains in the yard, on any parking track."""
        return not self.track


class Target(NamedTuple):
    """A place for a block: the slots of `sink` from `offset` on."""

    sink: Sink
    offset: int
    backward: bool | None
    """Whether the block's units must fill them in reverse order. None if either order will do."""


@frozen
class TrainTask:
    """All tasks of one name that the units of a train have. One service does them together."""

    name: str
    seconds: int
    needed: int
    """How many of the units' `count` tasks are not optional."""
    count: int
    skills: frozenset[str] = frozenset()
    starts: Period = ALWAYS
    """The first and last second at which the service may start."""

    @property
    def required(self) -> bool:
        return self.needed > 0


@frozen(eq=False)
class Train:
    """Units that are coupled together. Where a duration depends on which unit leads, it takes the slowest."""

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
    def reverse_need(self) -> int:
        """The seconds beyond which a reversal counts as waiting."""
        return max(1, reverse_seconds(self.types))

    @cached_property
    def moves_until(self) -> int:
        """The second by which its last move must have ended."""
        return min((u.no_move_from for u in self.units if u.no_move_from is not None), default=ALWAYS.end)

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
                _starts(same),
            )
            for name, same in groups.items()
        )


@frozen(eq=False)
class Inbound(Train):
    """A source, from when it is in the yard until it is split."""

    source: Source

    @property
    def split_seconds(self) -> int:
        return max(1, *(kind.split_seconds for kind in self.types))


@frozen(eq=False)
class Outbound(Train):
    """The train of a sink, from its coupling on. It has no `units`, as the matching decides them."""

    sink: Sink

    @property
    def coupling_seconds(self) -> int:
        return max(1, *(kind.couple_seconds for kind in self.types))


@frozen(eq=False)
class Block(Train):
    """Units that stay together from source to sink: those of `source` at the indices `span`."""

    source: Source
    span: range

    @property
    def is_cut(self) -> bool:
        """Whether its source must be split to form it."""
        return len(self.span) < len(self.source.units)

    def is_coupled(self, target: Target) -> bool:
        """Whether it must be coupled to other blocks to fill the target's sink."""
        return len(self.span) < len(target.sink.slots)

    @cached_property
    def leaves_until(self) -> int:
        """The last second at which it may depart."""
        return min([self.moves_until, *(u.no_leave_from for u in self.units if u.no_leave_from is not None)])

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
    """Whether two trains are sure to have a unit in common, and so are never in the yard together.

    Which units an outbound train has depends on the matching, so it is sure to share them with no other.
    """
    if isinstance(first, Block) and isinstance(second, Block):
        overlap = first.span.start < second.span.stop and second.span.start < first.span.stop
        return first.source is second.source and overlap
    if isinstance(first, Block | Inbound) and isinstance(second, Block | Inbound):
        return first.source is second.source
    return first is second


def _starts(tasks: Sequence[Task]) -> Period:
    seconds = sum(task.seconds for task in tasks)
    return Period(
        max((task.earliest for task in tasks if task.earliest is not None), default=ALWAYS.start),
        min((task.deadline - seconds for task in tasks if task.deadline is not None), default=ALWAYS.end),
    )


def types_of(members: Sequence[Unit | Slot]) -> tuple[UnitType, ...]:
    """A slot with alternatives gets a type that is as long, slow and demanding as any of them."""
    return tuple(
        _hardest(member) if isinstance(member, Slot) and member.alternatives else member.type
        for member in members
    )


def _hardest(slot: Slot) -> UnitType:
    kinds = [option.type for option in (slot, *slot.alternatives)]
    names = "length", "reverse_seconds", "walk_seconds", "split_seconds", "couple_seconds", "electric"
    return evolve(slot.type, **{name: max(getattr(kind, name) for kind in kinds) for name in names})
