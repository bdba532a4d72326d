"""The schedule: the one form in which the searches hold a plan. It has an itinerary for each train.

A partial schedule has them for only some of the trains.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from attrs import astuple, evolve, frozen

from cpshunt.clock import Period
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Side, Yard
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Passer, Sink, Source, Target, Train

OWN_DRIVER = "\0"
"""Stands in the place of a crew's name where the train's own driver does the driving."""


@frozen
class Drive:
    """A train's run along one route: a move, or a saw movement."""

    route: Route
    start: int
    end: int
    waits: tuple[int, ...] = ()
    """The seconds that each reversal takes beyond its least. Empty if all are 0."""
    lags: tuple[int, ...] = ()
    """The same for the move before each reversal."""
    crew: str | None = None


@frozen
class ScheduledService:
    """The doing of a task by the facility or crew `resource`. `crew` lends its skills to a facility."""

    task: str
    resource: str
    start: int
    end: int
    crew: str | None = None


@frozen
class Visit:
    """What a train does during one stay: its reversal, if any, and its services."""

    track: str
    turn: Period | None
    services: tuple[ScheduledService, ...]
    crew: str | None = None
    """Who drives the reversal, where that takes a driver."""


@frozen(kw_only=True)
class Itinerary:
    """All that one train does: its drives, with a visit before, between and after them."""

    visits: tuple[Visit, ...]
    drives: tuple[Drive, ...]
    heading: Side = Side.A
    """The end that it faces at first."""
    flipped: bool = False
    """Whether its units run from B to A at first."""
    position: int = 0
    """Orders the trains on its last track, from A to B."""
    recomposition: Period | None = None
    """The split that ends an inbound train, or the coupling that begins an outbound one."""
    target: Target | None = None
    late: int = 0
    """The seconds by which its departure is late, or the delay of a passing train."""
    crew: str | None = None
    """Who does the split or coupling."""

    @property
    def services(self) -> list[ScheduledService]:
        return [service for visit in self.visits for service in visit.services]

    @property
    def tracks(self) -> list[str]:
        return [visit.track for visit in self.visits]

    def ends_in(self, sink: Sink) -> bool:
        """Whether the block goes to this sink. A plan does not say which final train of a track it is."""
        if self.target is None:
            return False
        own = self.target.sink
        return sink is own if sink.exit or own.exit else sink.track == own.track


Schedule: TypeAlias = Mapping[Train, Itinerary]


def placed_blocks(schedule: Schedule) -> dict[Block, Target]:
    return {
        train: itinerary.target
        for train, itinerary in schedule.items()
        if isinstance(train, Block) and itinerary.target
    }


def placed_units(schedule: Schedule) -> set[str]:
    return {unit.name for block in placed_blocks(schedule) for unit in block.units}


def trains_containing(
    instance: Instance, block: Block, targets: Iterable[Target]
) -> Iterator[Inbound | Outbound]:
    """The train that the block is split from, and those that it is coupled into for these targets."""
    if block.is_cut:
        yield instance.inbound[block.source]
    yield from (instance.outbound[target.sink] for target in targets if block.is_coupled(target))


def leaves_as(train: Train, itinerary: Itinerary) -> Sink | None:
    """The sink in which the train itself ends. None if it is split or coupled, or has no target."""
    if isinstance(train, Block) and itinerary.target and not train.is_coupled(itinerary.target):
        return itinerary.target.sink
    return train.sink if isinstance(train, Outbound) else None


def is_complete(train: Train, itinerary: Itinerary) -> bool:
    """Whether the itinerary goes on to the train's split, its coupling or the track of its sink."""
    if sink := leaves_as(train, itinerary):
        return sink.anywhere or sink.track == itinerary.visits[-1].track
    return isinstance(train, Passer) or bool(itinerary.recomposition or itinerary.target)


def units_of(schedule: Schedule, train: Train) -> set[str]:
    """The names of a train's units. Those of an outbound train depend on the matching."""
    trains = [train]
    if isinstance(train, Outbound):
        trains = [block for block, target in placed_blocks(schedule).items() if target.sink is train.sink]
    return {unit.name for each in trains for unit in each.units}


def left_out(instance: Instance, schedule: Schedule) -> list[Source]:
    """The arrivals and initial trains with a unit that is in no block of the schedule."""
    placed = Counter(block.source for block in placed_blocks(schedule) for _ in block.units)
    return [source for source in instance.sources if placed[source] < len(source.units)]


def unserved(instance: Instance, schedule: Schedule) -> list[Sink]:
    """The departures and final trains with a slot that no block fills."""
    filled = Counter(target.sink for block, target in placed_blocks(schedule).items() for _ in block.units)
    return [sink for sink in instance.sinks if filled[sink] < len(sink.slots)]


def suited_to(schedule: Schedule, matching: Mapping[Block, Target]) -> Schedule:
    """The part of a schedule that still fits a new matching.

    A block is kept if it has the same target, and its split and coupling still have as many parts.
    """
    pieces = Counter(block.source for block in matching)
    parts = Counter(target.sink for target in matching.values())
    recompositions: dict[Source | Sink, Train] = {}
    for train, itinerary in schedule.items():
        seconds = (
            itinerary.recomposition.end - itinerary.recomposition.start if itinerary.recomposition else 0
        )
        if isinstance(train, Inbound) and seconds == (pieces[train.source] - 1) * train.split_seconds:
            recompositions[train.source] = train
        elif isinstance(train, Outbound) and seconds == (parts[train.sink] - 1) * train.coupling_seconds:
            recompositions[train.sink] = train
    kept: list[Train] = [*delays(schedule)]
    for block, target in placed_blocks(schedule).items():
        ends: list[Source | Sink] = [block.source] if block.is_cut else []
        ends += [target.sink] if block.is_coupled(target) else []
        if matching.get(block) == target and all(end in recompositions for end in ends):
            kept += [block, *(recompositions[end] for end in ends)]
    return {train: schedule[train] for train in kept}


def making_way(instance: Instance, schedule: Schedule) -> Schedule:
    """Without the blocks that drive onto the track of a train that is there from the start, but left out."""
    taken = {s.track for s in left_out(instance, schedule) if s.time <= instance.scenario.start}
    others = {
        block: target
        for block, target in placed_blocks(schedule).items()
        if all(
            taken.isdisjoint(schedule[train].tracks[1:])
            for train in (block, *trains_containing(instance, block, [target]))
        )
    }
    return suited_to(schedule, others)


def delays(schedule: Schedule) -> dict[Passer, int]:
    return {train: itinerary.late for train, itinerary in schedule.items() if isinstance(train, Passer)}


def delayed(seconds: int) -> Itinerary:
    """The itinerary of a passing train."""
    return Itinerary(visits=(), drives=(), late=seconds)


def move_times(yard: Yard, train: Train, drive: Drive) -> list[Period]:
    """When each move of a drive is made. The last takes up any time that is left."""
    times, start = [], drive.start
    for index, path in enumerate(drive.route.moves[:-1]):
        end = start + driving_seconds(yard, path) + (drive.lags[index] if drive.lags else 0)
        times.append(Period(start, end))
        start = end + train.reverse_seconds + (drive.waits[index] if drive.waits else 0)
    return [*times, Period(start, drive.end)]


def transferred(schedule: Schedule, instance: Instance) -> Schedule:
    """A schedule carried over to another instance of the same yard, for the trains that both have."""
    sources = {_values(source): source for source in instance.sources}
    sinks = {_values(sink): sink for sink in instance.sinks}
    found: dict[Train, Itinerary] = {}
    for train, itinerary in schedule.items():
        if isinstance(train, Passer):
            found[instance.passers[train.passing.name]] = itinerary
        elif isinstance(train, Outbound) and (sink := sinks.get(_values(train.sink))):
            found[instance.outbound[sink]] = itinerary
        elif isinstance(train, Inbound) and (source := sources.get(_values(train.source))):
            found[instance.inbound[source]] = itinerary
        elif isinstance(train, Block) and (source := sources.get(_values(train.source))) and itinerary.target:
            block = next(block for block in instance.blocks[source] if block.span == train.span)
            old, offset, backward = itinerary.target
            if old.anywhere:
                found[block] = evolve(itinerary, target=instance.remaining(block))
            elif sink := sinks.get(_values(old)):
                found[block] = evolve(itinerary, target=Target(sink, offset, backward))
    return found


def _values(event: Source | Sink) -> tuple[object, ...]:
    return astuple(event, recurse=False)
