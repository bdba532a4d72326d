"""A scenario in the model's terms, with everything that is worked out once and used in every step."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from attrs import frozen

from cpshunt.passenger.model.trains import Block, Inbound, Outbound, Sink, Source, Target, Train, types_of
from cpshunt.passenger.routes import Route, RouteMap
from cpshunt.passenger.scenario import Crew, Scenario, Slot, Unit
from cpshunt.passenger.yard import Facility, Side, millimetres


@frozen(eq=False)
class Resource:
    """A facility or a crew."""

    name: str
    tasks: tuple[str, ...]
    tracks: tuple[str, ...]
    capacity: int
    hours: tuple[tuple[int, int], ...] | None


class Site:
    """`standing` names the tracks on which a train can stand without the driver. `shared` adds those that
    get a train in the very last second. `pause` is called during long work, and may raise to end it.
    """

    def __init__(self, scenario: Scenario, pause: Callable[[], None] = lambda: None) -> None:
        self.scenario = scenario
        self.yard = scenario.yard
        self.room = {track.name: millimetres(track.length) for track in self.yard.tracks}
        self.parking = tuple(track.name for track in self.yard.tracks if track.parking)
        offered: tuple[Facility | Crew, ...] = (*self.yard.facilities, *scenario.crews)
        self.resources = tuple(
            Resource(r.name, r.tasks, self.parking if r.tracks is None else r.tracks, r.capacity, r.hours)
            for r in offered
        )
        needed = {task.name for unit in scenario.units for task in unit.tasks}
        workplaces = (track for r in self.resources if needed & set(r.tasks) for track in r.tracks)
        self.standing = {*self.parking, *workplaces}
        self.shared = self.standing | {a.track for a in scenario.arrivals if a.time == scenario.end}
        self.sources = tuple(_sources(scenario))
        self.sinks = tuple(_sinks(scenario))
        self.timetable: tuple[Source | Sink, ...] = (
            *(source for source in self.sources if source.entry),
            *(sink for sink in self.sinks if sink.exit),
        )
        self.inbound = {s: Inbound(types_of(s.units), s.units, s) for s in self.sources}
        self.outbound = {s: Outbound(types_of(s.slots), (), s) for s in self.sinks}
        self.blocks = {source: tuple(_blocks(source)) for source in self.sources}
        self.longest_source = max((len(source.units) for source in self.sources), default=1)
        self.ranks = 1 + max((source.rank for source in self.sources), default=0)
        self._pinned = {slot.unit for sink in self.sinks for slot in sink.slots}
        self._departures_at = Counter((sink.track, sink.time) for sink in self.sinks if sink.exit)
        self._route_map = RouteMap(self.yard, pause)
        self._targets: dict[Block, tuple[Target, ...]] = {}

    def routes(self, train: Train, origin: str) -> dict[str, list[Route]]:
        """By destination, those with the fewest reversals first."""
        return self._route_map.starting_at(origin, length=train.length, electric=train.electric)

    def reach(self, train: Train, origin: str) -> set[tuple[str, bool]]:
        return self._route_map.reach(origin, length=train.length, electric=train.electric)

    def fitting(self, train: Train, tracks: Sequence[str]) -> list[str]:
        return [track for track in tracks if self.room[track] >= train.length]

    def workplaces(self, train: Train, task: str) -> list[str]:
        tracks = (track for resource in self.resources if task in resource.tasks for track in resource.tracks)
        return self.fitting(train, list(dict.fromkeys(tracks)))

    def leaves_with_another(self, sink: Sink) -> bool:
        return sink.exit is not None and self._departures_at[sink.track, sink.time] > 1

    def targets(self, block: Block) -> tuple[Target, ...]:
        """Every place in a sink that suits the block, and is late enough for its services."""
        if block not in self._targets:
            self._targets[block] = tuple(self._find_targets(block))
        return self._targets[block]

    def _find_targets(self, block: Block) -> Iterator[Target]:
        required = [job for job in block.jobs if job.required]
        if not all(self.workplaces(block, job.task) for job in required):
            return
        ready = block.source.time + sum(job.seconds for job in required)
        for sink in self.sinks:
            spare = len(sink.slots) - len(block.units)
            if sink.time < ready or (sink.exit and sink.time == block.source.time):
                continue
            if spare and len({slot.type.family for slot in sink.slots}) > 1:
                continue
            for offset in range(spare + 1):
                slots = sink.slots[offset : offset + len(block.units)]
                forward, backward = self._fills(block.units, slots), self._fills(block.units[::-1], slots)
                if forward or backward:
                    either = (forward and backward) or (sink.either_order and not spare)
                    yield Target(sink, offset, None if either else backward)

    def _fills(self, units: Sequence[Unit], slots: Sequence[Slot]) -> bool:
        return all(
            unit.type == slot.type and slot.unit == (unit.name if unit.name in self._pinned else None)
            for unit, slot in zip(units, slots, strict=True)
        )


def _sources(scenario: Scenario) -> Iterator[Source]:
    ranks: Counter[tuple[str, int | None]] = Counter()
    for train in scenario.initial:
        yield Source(train.name, train.track, scenario.start, None, train.units, ranks[train.track, None])
        ranks[train.track, None] += 1
    for arrival in sorted(scenario.arrivals, key=lambda arrival: arrival.time):
        units = arrival.units[::-1] if arrival.side is Side.A else arrival.units
        moment = arrival.track, arrival.time
        yield Source(arrival.name, arrival.track, arrival.time, arrival.side, units, ranks[moment])
        ranks[moment] += 1


def _sinks(scenario: Scenario) -> Iterator[Sink]:
    for departure in sorted(scenario.departures, key=lambda departure: departure.time):
        slots = departure.slots if departure.side is Side.A else departure.slots[::-1]
        either_order = departure.either_order or slots == slots[::-1]
        yield Sink(departure.name, departure.track, departure.time, departure.side, slots, either_order)
    for train in scenario.final:
        yield Sink(train.name, train.track, scenario.end, None, train.slots, True, train.position)


def _blocks(source: Source) -> Iterator[Block]:
    for first, stop in itertools.combinations(range(len(source.units) + 1), 2):
        units = source.units[first:stop]
        yield Block(types_of(units), units, source, range(first, stop))
