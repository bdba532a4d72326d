"""A solution of the model: a conflict-free timetable for some or all of the blocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TypeAlias

from attrs import frozen

from cpshunt.clock import Period
from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.yard import Side, Yard
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Passer, Sink, Source, Target, Train


@frozen
class Drive:
    """For each turnaround of a saw movement, `waits` are the seconds that the reversal takes beyond its
    least, and `lags` those of the move before it. Both may be left empty where they are all 0.
    """

    route: Route
    start: int
    end: int
    waits: tuple[int, ...] = ()
    lags: tuple[int, ...] = ()
    crew: str | None = None


@frozen
class Work:
    """A service. `crew` lends its skills to a facility."""

    task: str
    resource: str
    start: int
    end: int
    crew: str | None = None


@frozen
class Visit:
    """What a train does on one track, between two drives. `crew` turns it where that takes a driver."""

    track: str
    turn: Period | None
    works: tuple[Work, ...]
    crew: str | None = None


@frozen(kw_only=True)
class Itinerary:
    """The life of one train: a visit before, between and after its drives.

    At first it faces `heading`, and if `flipped` its units run from B to A. `joint` is the split that
    ends an inbound train, or the coupling that begins an outbound one. `position` orders the trains
    on its last track, from A to B. `crew` does the joint. The departure that the train is or joins leaves
    `late` seconds after its time.
    """

    visits: tuple[Visit, ...]
    drives: tuple[Drive, ...]
    heading: Side
    flipped: bool
    position: int
    joint: Period | None
    target: Target | None
    late: int = 0
    crew: str | None = None

    @property
    def works(self) -> list[Work]:
        return [work for visit in self.visits for work in visit.works]


Schedule: TypeAlias = Mapping[Train, Itinerary]


def placed_blocks(schedule: Schedule) -> dict[Block, Target]:
    return {
        train: itinerary.target
        for train, itinerary in schedule.items()
        if isinstance(train, Block) and itinerary.target
    }


def suited_to(schedule: Schedule, matching: Mapping[Block, Target]) -> Schedule:
    """The blocks that the matching gives the same target, if it leaves their splits and couplings as long."""
    pieces = Counter(block.source for block in matching)
    parts = Counter(target.sink for target in matching.values())
    joints: dict[Source | Sink, Train] = {}
    for train, itinerary in schedule.items():
        seconds = itinerary.joint.end - itinerary.joint.start if itinerary.joint else 0
        if isinstance(train, Inbound) and seconds == (pieces[train.source] - 1) * train.cut_seconds:
            joints[train.source] = train
        elif isinstance(train, Outbound) and seconds == (parts[train.sink] - 1) * train.join_seconds:
            joints[train.sink] = train
    kept: list[Train] = [*delays(schedule)]
    for block, target in placed_blocks(schedule).items():
        ends: list[Source | Sink] = [block.source] if block.is_cut else []
        ends += [target.sink] if block.is_coupled(target) else []
        if matching.get(block) == target and all(end in joints for end in ends):
            kept += [block, *(joints[end] for end in ends)]
    return {train: schedule[train] for train in kept}


def delays(schedule: Schedule) -> dict[Passer, int]:
    return {train: itinerary.late for train, itinerary in schedule.items() if isinstance(train, Passer)}


def delayed(seconds: int) -> Itinerary:
    """The itinerary of a passing train."""
    return Itinerary(
        visits=(), drives=(), heading=Side.A, flipped=False, position=0, joint=None, target=None, late=seconds
    )


def move_times(yard: Yard, train: Train, drive: Drive) -> list[Period]:
    """When each move of a drive is made. The last takes up any time that is left."""
    times, start = [], drive.start
    for index, path in enumerate(drive.route.moves[:-1]):
        end = start + driving_seconds(yard, path) + (drive.lags[index] if drive.lags else 0)
        times.append(Period(start, end))
        start = end + train.reverse_seconds + (drive.waits[index] if drive.waits else 0)
    return [*times, Period(start, drive.end)]
