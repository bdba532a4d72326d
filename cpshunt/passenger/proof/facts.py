"""What holds for each unit in every plan, whatever the others do."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from cpshunt.engine.control import Control
from cpshunt.engine.result import Reason
from cpshunt.passenger.model.site import Resource, Site
from cpshunt.passenger.model.trains import Sink, Source
from cpshunt.passenger.network import Network
from cpshunt.passenger.routes import Port
from cpshunt.passenger.scenario import Scenario, Slot, Task, Unit, UnitType
from cpshunt.passenger.yard import Side


class Name(NamedTuple):
    """A source or a sink, in a form that survives a change to its scenario."""

    incoming: bool
    name: str


Kind: TypeAlias = tuple[UnitType, str | None]
"""A type, and the name of the unit if it is pinned. A unit fills just the slots of its kind."""


def name_of(train: Source | Sink) -> Name:
    return Name(isinstance(train, Source), train.name)


def names_in(reason: Reason) -> list[Name]:
    return [
        *(Name(True, name) for name in reason.arrivals),
        *(Name(False, name) for name in reason.departures),
    ]


def members(train: Source | Sink) -> Sequence[Unit | Slot]:
    return train.units if isinstance(train, Source) else train.slots


def required(unit: Unit) -> list[Task]:
    return [task for task in unit.tasks if not task.optional]


class Facts:
    """Long work on them ends when `control` stops."""

    def __init__(self, scenario: Scenario, control: Control, network: Network | None = None) -> None:
        self.scenario, self.control = scenario, control
        self.site = Site(scenario, control.raise_if_stopped)
        self.network = network or Network(scenario.yard)
        self.source_of = {unit.name: source for source in self.site.sources for unit in source.units}
        self._pinned = {slot.unit for sink in self.site.sinks for slot in sink.slots}
        self._ready: dict[tuple[str, str, Side | None], int | None] = {}

    @cached_property
    def trains(self) -> list[Source | Sink]:
        """In order of time."""
        trains: list[Source | Sink] = [*self.site.sources, *self.site.sinks]
        return sorted(trains, key=lambda train: train.time)

    def named(self, names: Collection[Name]) -> list[Source | Sink]:
        return [train for train in self.trains if name_of(train) in names]

    def sources(self, names: Collection[Name]) -> list[Source]:
        return [source for source in self.site.sources if name_of(source) in names]

    def sinks(self, names: Collection[Name]) -> list[Sink]:
        return [sink for sink in self.site.sinks if name_of(sink) in names]

    def kind(self, member: Unit | Slot) -> Kind:
        if isinstance(member, Slot):
            return member.type, member.unit
        return member.type, member.name if member.name in self._pinned else None

    def offering(self, task: str) -> list[Resource]:
        return [resource for resource in self.site.resources if task in resource.tasks]

    def at_work(self, unit: Unit, tracks: Iterable[str]) -> int | None:
        """The earliest time at which the unit stands on one of these tracks."""
        source = self.source_of[unit.name]
        seconds = self.network.least_seconds(unit.type, _ports(source), _either_way(tracks))
        return None if seconds is None else source.time + seconds

    def way_out(self, unit: Unit, tracks: Iterable[str], sink: Sink) -> int | None:
        return self.network.least_seconds(unit.type, _either_way(tracks), _ports(sink))

    def ready(self, unit: Unit, sink: Sink) -> int | None:
        """The earliest time at which the unit can stand where the sink is, with its tasks done."""
        key = unit.name, sink.track, sink.exit
        if key not in self._ready:
            self._ready[key] = self._find_ready(unit, sink)
        return self._ready[key]

    def can_fill(self, unit: Unit, sink: Sink) -> bool:
        ready = self.ready(unit, sink)
        return ready is not None and ready <= sink.time

    def _find_ready(self, unit: Unit, sink: Sink) -> int | None:
        source = self.source_of[unit.name]
        direct = self.network.least_seconds(unit.type, _ports(source), _ports(sink))
        if direct is None:
            return None
        work = sum(task.seconds for task in required(unit))
        ready = source.time + direct + work
        for task in required(unit):
            options = []
            for resource in self.offering(task.name):
                there, back = self.at_work(unit, resource.tracks), self.way_out(unit, resource.tracks, sink)
                if there is not None and back is not None:
                    done = done_within_hours(resource, there, task.seconds)
                    options += [] if done is None else [max(done, there + work) + back]
            if not options:
                return None
            ready = max(ready, min(options))
        return ready

    def may_pass_through(self, train: Source | Sink) -> bool:
        """Whether it can come and go in the same second, and so do without the driver on any track."""
        return any(
            (other.time, other.track) == (train.time, train.track) and type(other) is not type(train)
            for other in self.trains
        )


def done_within_hours(resource: Resource, earliest: int, seconds: int) -> int | None:
    if resource.hours is None:
        return earliest + seconds
    ends = ((max(opens, earliest) + seconds, closes) for opens, closes in resource.hours)
    return min((end for end, closes in ends if end <= closes), default=None)


def _either_way(tracks: Iterable[str]) -> list[Port]:
    return [(track, side) for track in tracks for side in Side]


def _ports(train: Source | Sink) -> list[Port]:
    """Where a train stands, with each end that it may face."""
    facing = (train.entry and train.entry.other) if isinstance(train, Source) else train.exit
    return [(train.track, facing)] if facing else _either_way([train.track])
