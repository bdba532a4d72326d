"""A solution of the model: a conflict-free timetable for some or all of the blocks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from attrs import frozen

from cpshunt.passenger.model.trains import Block, Target, Train
from cpshunt.passenger.routes import Route
from cpshunt.passenger.yard import Side


class Period(NamedTuple):
    start: int
    end: int


@frozen
class Drive:
    route: Route
    start: int
    end: int


@frozen
class Work:
    task: str
    resource: str
    start: int
    end: int


@frozen
class Visit:
    """What a train does on one track, between two drives."""

    track: str
    turn: Period | None
    works: tuple[Work, ...]


@frozen(kw_only=True)
class Itinerary:
    """The life of one train: a visit before, between and after its drives.

    At first it faces `heading`, and if `flipped` its units run from B to A. `joint` is the split that
    ends an inbound train, or the coupling that begins an outbound one. `position` orders the trains
    on its last track, from A to B.
    """

    visits: tuple[Visit, ...]
    drives: tuple[Drive, ...]
    heading: Side
    flipped: bool
    position: int
    joint: Period | None
    target: Target | None


Schedule: TypeAlias = Mapping[Train, Itinerary]


def placed_blocks(schedule: Schedule) -> dict[Block, Target]:
    return {
        train: itinerary.target
        for train, itinerary in schedule.items()
        if isinstance(train, Block) and itinerary.target
    }
