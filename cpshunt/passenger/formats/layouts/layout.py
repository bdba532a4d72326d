"""A layout as every importer reads it: pieces of rail, and the nodes at which their ends meet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

from attrs import define, field, frozen

from cpshunt.passenger.formats.layouts.geometry import Point, Projection
from cpshunt.passenger.formats.layouts.notes import Guess, Notes, Omission

_T = TypeVar("_T", bound=Hashable)


class Use(Enum):
    SIDING = auto()
    RUNNING_LINE = auto()
    """Crossovers count as such."""
    UNKNOWN = auto()


class Installation(NamedTuple):
    name: str
    task: str


PLATFORMS = Installation("platforms", "board")


@define(eq=False, kw_only=True)
class Piece:
    """Rail that is alike throughout. `number` is its track number, if any, and `id` a stable name.

    `wired` is None if the file does not say. `line` is in metres, and empty if there is no geometry.
    """

    id: str
    length: float
    number: str = ""
    use: Use = Use.UNKNOWN
    wired: bool | None = None
    speed: float | None = None
    light_rail: bool = False
    underground: bool = False
    line: tuple[Point, ...] = ()
    installations: list[Installation] = field(factory=list)
    notes: list[Guess | Omission] = field(factory=list)


class End(NamedTuple):
    """The start (0) or the end (1) of a piece."""

    piece: Piece
    side: int

    @property
    def other(self) -> End:
        return End(self.piece, 1 - self.side)


Passage: TypeAlias = tuple[End, End]


@define(eq=False, kw_only=True)
class Node:
    """A switch, crossing or joint. It counts for so many `switches`.

    `fouling_point` is the distance to it, if the file gives that.
    """

    name: str
    passages: list[Passage]
    switches: int = 0
    point: Point | None = None
    fouling_point: float | None = None
    note: Guess | Omission | None = None

    @property
    def ends(self) -> list[End]:
        return list(dict.fromkeys(end for passage in self.passages for end in passage))


def switch_name(label: str, fallback: str) -> str:
    """A switch that is known by a number gets a W before it, as a track may have the same number."""
    return f"W{label}" if label[:1].isdigit() else label or fallback


@define(kw_only=True)
class Layout:
    """An end that is in no node leads to the main line if it is in `exits`, and is otherwise a dead end."""

    pieces: list[Piece] = field(factory=list)
    nodes: list[Node] = field(factory=list)
    exits: set[End] = field(factory=set)
    possible_exits: set[End] = field(factory=set)
    """Dead ends that count as exits if the yard has no other."""
    buffer_stops: list[list[End]] = field(factory=list)
    """The ends at each. There are two if it stands in mid-track."""
    end_notes: dict[End, Guess] = field(factory=dict)
    outside: set[Piece] = field(factory=set)
    """Pieces beyond the box, which the user does not expect to get."""
    notes: Notes = field(factory=Notes)
    projection: Projection | None = None
    credit: str = ""


@frozen(eq=False)
class Stretch:
    """The pieces from one switch or end to the next. Each is given as the end by which it is entered."""

    entries: tuple[End, ...]

    @property
    def ends(self) -> tuple[End, End]:
        return self.entries[0], self.entries[-1].other

    @cached_property
    def pieces(self) -> list[Piece]:
        return [entry.piece for entry in self.entries]

    @cached_property
    def length(self) -> float:
        return sum(piece.length for piece in self.pieces)

    @cached_property
    def line(self) -> list[Point]:
        return [point for piece, side in self.entries for point in piece.line[:: -1 if side else 1]]

    @property
    def wired(self) -> bool:
        return all(piece.wired is not False for piece in self.pieces)

    @property
    def use(self) -> Use:
        return self._mostly(lambda piece: piece.use) or Use.UNKNOWN

    @property
    def name(self) -> str:
        return self._mostly(lambda piece: piece.number) or max(self.pieces, key=lambda p: (p.length, p.id)).id

    def far_end(self, end: End) -> End:
        return self.ends[end == self.ends[0]]

    def reversed(self) -> Stretch:
        return Stretch(tuple(entry.other for entry in self.entries[::-1]))

    def _mostly(self, value_of: Callable[[Piece], _T]) -> _T | None:
        """The value that the most metres have, of those pieces that have any."""
        metres: Counter[_T] = Counter()
        for piece in self.pieces:
            if value := value_of(piece):
                metres[value] += round(piece.length)
        return max(metres, key=lambda value: (metres[value], str(value)), default=None)


def stretches_of(layout: Layout) -> tuple[list[Stretch], list[Node]]:
    """Join the pieces across plain joints, and give the nodes that remain. One where the wire ends remains.

    A ring with no switch gives no stretch.
    """
    beyond: dict[End, End] = {}
    nodes = []
    for node in layout.nodes:
        one, other = node.passages[0]
        if len(node.passages) == 1 and (one.piece.wired is False) == (other.piece.wired is False):
            beyond[one], beyond[other] = other, one
        else:
            nodes.append(node)
    stretches, last_ends = [], set()
    for first in (End(piece, side) for piece in layout.pieces for side in (0, 1)):
        if first not in beyond and first not in last_ends:
            entries = [first]
            while entries[-1].other in beyond:
                entries.append(beyond[entries[-1].other])
            last_ends.add(entries[-1].other)
            stretches.append(Stretch(tuple(entries)))
    return stretches, nodes
