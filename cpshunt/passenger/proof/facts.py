"""What holds for each unit in every plan, whatever the others do. All proofs start from this."""

from __future__ import annotations

import copy
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from cpshunt.engine.control import Control
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.scenario import Crew, Scenario, Slot, Task, Unit, UnitType
from cpshunt.passenger.data.yard import Facility, Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.network import Network
from cpshunt.passenger.instance.routes import Port
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.assumptions import RelaxingRule, relaxing_rules
from cpshunt.passenger.proof.obstacles import BlockedTimes, Obstacle, obstacles
from cpshunt.passenger.proof.params import ProofParameters
from cpshunt.passenger.proof.providers import Provider, as_driver, as_provider
from cpshunt.passenger.proof.runs import Runs, like_tracks


class Name(NamedTuple):
    """Identifies a source or a sink, also in a changed copy of its scenario."""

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


class Facts:
    """Answers questions about one unit or train, as if it were alone in the yard.

    Its earliest times are lower bounds, and its latest times upper bounds. Closures and passing trains count
    only in a copy `with_obstacles`. Long computations end when `control` stops. A `network` of the same yard
    may be passed in, to reuse what it has worked out.
    """

    params = ProofParameters()

    def __init__(
        self,
        scenario: Scenario,
        control: Control,
        network: Network | None = None,
        *,
        instance: Instance | None = None,
    ) -> None:
        self.scenario, self.control = scenario, control
        self.instance = instance = instance or Instance(scenario, control.raise_if_stopped)
        self.network = network or Network(scenario.yard, reach_back=scenario.rules.reach_back)
        self.relaxing_rules = relaxing_rules(scenario)
        self.units = scenario.units
        self.source_of = {unit.name: source for source in instance.sources for unit in source.units}
        offered: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
        self.providers = [as_provider(resource, instance.parking) for resource in offered]
        self.driving_crews = [as_driver(scenario, crew) for crew in scenario.crews if crew.drives]
        self.blocked = BlockedTimes()
        self._stands = {Name(True, train.name): train.stand_seconds for train in scenario.arrivals}
        self._stands |= {Name(False, train.name): train.stand_seconds for train in scenario.departures}
        self._lateness = (
            scenario.rules.most_late_seconds if RelaxingRule.LATENESS in self.relaxing_rules else 0
        )
        # The unit that a cancelled departure names is free to leave with another.
        certain = (slot for sink in instance.sinks if self.is_certain(sink) for slot in sink.slots)
        self._pinned = {slot.unit for slot in certain if slot.unit and not slot.alternatives}
        own = sum(train.own_driver for train in scenario.arrivals) + sum(
            d.own_driver for d in scenario.departures
        )
        self.drivers = scenario.rules.drivers + own
        """The most drivers that are at work at once, with those from the main line."""
        self._offering: dict[tuple[str, tuple[str, ...]], list[Provider]] = {}
        self._ready: dict[tuple[str, str, Side | None], int | None] = {}
        self._reached: dict[tuple[UnitType, tuple[tuple[Port, int], ...]], dict[Port, int]] = {}

    def with_obstacles(self, some: Iterable[Obstacle]) -> Facts:
        """A copy in which units must wait for these obstacles to clear."""
        other = copy.copy(self)
        other.blocked, other._ready, other._reached = BlockedTimes(some), {}, {}
        return other

    @cached_property
    def with_all_obstacles(self) -> Facts:
        return self.with_obstacles(obstacles(self.scenario))

    def relaxed_only_by(self, allowed: RelaxingRule) -> bool:
        """Whether no other relaxing rule is in force, so that a proof that allows for these holds."""
        return self.relaxing_rules in allowed

    @cached_property
    def trains(self) -> list[Source | Sink]:
        """All sources and sinks, in order of time."""
        trains: list[Source | Sink] = [*self.instance.sources, *self.instance.sinks]
        return sorted(trains, key=lambda train: train.time)

    @cached_property
    def driverless(self) -> set[str]:
        """The tracks on which some train can, at some time, stand without a driver."""
        return self.instance.standing | {train.track for train in self.trains if self.stand(train)}

    @cached_property
    def like_tracks(self) -> list[list[str]]:
        """The groups of tracks that any plan could swap."""
        special = {train.track for train in (*self.instance.timetable, *self.instance.sinks)}
        return like_tracks(self.scenario, special | {obstacle.part for obstacle in obstacles(self.scenario)})

    @cached_property
    def held_parts(self) -> list[str]:
        """The parts whose holding by a move matters. A lone driver's move can only be in an arrival's way."""
        yard, alike = self.scenario.yard, {track for group in self.like_tracks for track in group}
        parts = [train.track for train in self.scenario.arrivals]
        if self.drivers > 1:
            parts += [t.name for t in yard.tracks if t.name not in alike] + [j.name for j in yard.junctions]
        return list(dict.fromkeys(parts))

    @cached_property
    def runs(self) -> Runs:
        contested = {*self.held_parts, *(obstacle.part for obstacle in obstacles(self.scenario))}
        return Runs(self.scenario.yard, contested, self.params.paths_from_a_track)

    @cached_property
    def mixes_families(self) -> bool:
        """Whether some source has units of several families, which then move as one train."""
        return any(len({unit.type.family for unit in source.units}) > 1 for source in self.instance.sources)

    def named(self, names: Collection[Name]) -> list[Source | Sink]:
        """The named trains. Like `sinks`, it omits departures that may be cancelled: they demand nothing."""
        return [train for train in self.trains if name_of(train) in names and self.is_certain(train)]

    def sources(self, names: Collection[Name]) -> list[Source]:
        return [source for source in self.instance.sources if name_of(source) in names]

    def sinks(self, names: Collection[Name]) -> list[Sink]:
        return [sink for sink in self.instance.sinks if name_of(sink) in names and self.is_certain(sink)]

    def is_certain(self, train: Source | Sink) -> bool:
        """Whether every plan must serve this train."""
        return (
            self.scenario.weights.cancelled_departure is None or isinstance(train, Source) or not train.exit
        )

    def latest(self, train: Source | Sink) -> int:
        """The time of a train, plus all the delay that it may have."""
        late = isinstance(train, Sink) and self._lateness
        return min(train.time + late, self.scenario.end) if late else train.time

    def stand(self, train: Source | Sink) -> int:
        """The seconds for which an arrival or a departure may stand on its track without a driver."""
        return self._stands.get(name_of(train), 0) if _side(train) else 0

    def kind(self, member: Unit | Slot) -> Kind:
        name = member.unit if isinstance(member, Slot) else member.name
        return member.type, name if name in self._pinned else None

    def suits(self, kind: UnitType, name: str | None, slot: Slot) -> bool:
        """Whether a unit may fill a slot. One that a certain sink insists on fills no other."""
        is_free = name not in self._pinned
        return any(
            kind == s.type and (s.unit == name if s.unit else is_free) for s in (slot, *slot.alternatives)
        )

    def takers(self, unit: Unit) -> list[Sink]:
        """The sinks that have a slot for this unit."""
        return [
            s for s in self.instance.sinks if any(self.suits(unit.type, unit.name, slot) for slot in s.slots)
        ]

    def skip_price(self, task: Task) -> int | None:
        """The price of leaving a task undone, or None if it must be done."""
        weights = self.scenario.weights
        return weights.skipped_task if task.optional else weights.cancelled_task

    def required(self, unit: Unit) -> list[Task]:
        return [task for task in unit.tasks if self.skip_price(task) is None]

    def skilled(self, task: Task) -> list[Provider]:
        """The crews that have all the skills that a task needs."""
        return [p for p in self.providers if p.skills is not None and p.skills.issuperset(task.skills)]

    def offering(self, task: Task) -> list[Provider]:
        """The facilities and crews that can do a task. A facility needs a crew with the task's skills."""
        key = task.name, task.skills
        if key not in self._offering:
            skilled = self.skilled(task)
            self._offering[key] = [
                p
                for p in self.providers
                if task.name in p.tasks
                and (not task.skills or p in skilled or (skilled and p.skills is None))
            ]
        return self._offering[key]

    def workplaces(self, task: Task) -> list[str]:
        return list(dict.fromkeys(track for provider in self.offering(task) for track in provider.tracks))

    def at_work(self, unit: Unit, tracks: Iterable[str]) -> int | None:
        """The earliest time at which the unit stands on one of these tracks."""
        source = self.source_of[unit.name]
        return self._earliest(unit, ports(source), source.time, _either_way(tracks))

    def way_out(self, unit: Unit, tracks: Iterable[str], sink: Sink) -> int | None:
        """The least seconds from one of these tracks to the sink's. None if there is no way."""
        return self.network.least_seconds(unit.type, _either_way(tracks), ports(sink))

    def done(self, provider: Provider, task: Task, earliest: int, track: str | None = None) -> int | None:
        """The earliest end of a task: within hours, with a skilled crew, and while the track is free.

        None if that is after its deadline.
        """
        earliest = max(earliest, task.earliest or 0)
        while True:
            start = self.blocked.next_free(track, earliest, task.seconds) if track else earliest
            end = provider.done(start, task.seconds)
            if end is not None and task.skills and provider.skills is None:
                ends = (crew.done(end - task.seconds, task.seconds) for crew in self.skilled(task))
                end = min((other for other in ends if other is not None), default=None)
            if end is None or (task.deadline is not None and end > task.deadline):
                return None
            if end == earliest + task.seconds:
                return end
            earliest = end - task.seconds

    def ready(self, unit: Unit, sink: Sink) -> int | None:
        """The earliest time at which the unit can stand where the sink is, with its tasks done."""
        key = unit.name, sink.track, sink.exit
        if key not in self._ready:
            self._ready[key] = self._find_ready(unit, sink)
        return self._ready[key]

    def can_fill(self, unit: Unit, sink: Sink) -> bool:
        """Whether the unit can be ready in time for the sink. Its kind is not looked at."""
        ready = self.ready(unit, sink)
        return ready is not None and ready <= self.latest(sink) and not is_barred(unit, sink)

    def _earliest(self, unit: Unit, origins: list[Port], time: int, ends: list[Port]) -> int | None:
        if not self.blocked:
            seconds = self.network.least_seconds(unit.type, origins, ends)
            return None if seconds is None else time + seconds
        key = unit.type, tuple((origin, time) for origin in origins)
        if key not in self._reached:
            self._reached[key] = self.network.earliest(*key, self.blocked.next_free)
        return min((self._reached[key][end] for end in ends if end in self._reached[key]), default=None)

    def _find_ready(self, unit: Unit, sink: Sink) -> int | None:
        """The unit needs time to drive and for all its tasks, and a detour for each task in turn."""
        source, tasks = self.source_of[unit.name], self.required(unit)
        direct = self.network.least_seconds(unit.type, ports(source), ports(sink))
        if direct is None:
            return None
        work = sum(task.seconds for task in tasks)
        times = [source.time + direct + work, self._earliest(unit, ports(source), source.time, ports(sink))]
        for task in tasks:
            options = (self._by_way_of(unit, task, provider, work, sink) for provider in self.offering(task))
            times.append(min((time for time in options if time is not None), default=None))
        return None if None in times else max(time for time in times if time is not None)

    def _by_way_of(self, unit: Unit, task: Task, provider: Provider, work: int, sink: Sink) -> int | None:
        """When the unit can be at the sink if this provider does the task. All its tasks take `work`."""
        source, tracks = self.source_of[unit.name], provider.tracks
        there = self.network.least_seconds(unit.type, ports(source), _either_way(tracks))
        back, done = self.way_out(unit, tracks, sink), self.done_at(unit, task, provider)
        if there is None or back is None or done is None:
            return None
        ready = self._earliest(unit, _either_way(tracks), done, ports(sink))
        return None if ready is None else max(ready, source.time + there + work + back)

    def can_end_from(self, unit: Unit, tracks: Collection[str]) -> bool:
        """Whether the unit can go by one of these tracks to a sink of its kind, or to where it remains."""
        ends = [port for sink in self.takers(unit) for port in ports(sink)]
        ends += _either_way(self.instance.parking) if RelaxingRule.REMAINING in self.relaxing_rules else []
        start, seconds = ports(self.source_of[unit.name]), self.network.least_seconds
        there = [port for port in _either_way(tracks) if seconds(unit.type, start, [port]) is not None]
        return seconds(unit.type, there, ends) is not None

    def done_at(self, unit: Unit, task: Task, provider: Provider) -> int | None:
        """The earliest end of one of the unit's tasks at this provider."""
        if not self.blocked:
            there = self.at_work(unit, provider.tracks)
            return None if there is None else self.done(provider, task, there)
        reached = ((track, self.at_work(unit, [track])) for track in provider.tracks)
        ends = (self.done(provider, task, there, track) for track, there in reached if there is not None)
        return min((end for end in ends if end is not None), default=None)

    @cached_property
    def _on_track(self) -> dict[tuple[str, bool], list[Source | Sink]]:
        found = defaultdict(list)
        for train in self.trains:
            found[train.track, isinstance(train, Source)].append(train)
        return found

    def least_stay(self, train: Source | Sink) -> int | None:
        """The least time that a train spends on its track if it comes and goes without a move.

        That needs a sink on the track of a source, or a source on the track of a sink. None if there is none.
        """
        others = self._on_track.get((train.track, isinstance(train, Sink)), [])
        if isinstance(train, Source):
            index = bisect_left(others, train.time, key=self.latest)
            return max(0, others[index].time - train.time) if index < len(others) else None
        index = bisect_left(others, self.latest(train) + 1, key=self.latest)
        return max(0, train.time - others[index - 1].time) if index else None

    def may_pass_through(self, train: Source | Sink) -> bool:
        """Whether a train can come and go in the same second, and so needs no driver on any track."""
        return self.least_stay(train) == 0


def last_to_leave(unit: Unit) -> int | None:
    """The last second in which a unit may depart, if there is one."""
    return min((time for time in (unit.no_move_from, unit.no_leave_from) if time is not None), default=None)


def is_barred(unit: Unit, sink: Sink) -> bool:
    return sink.exit is not None and (last := last_to_leave(unit)) is not None and sink.time > last


def _side(train: Source | Sink) -> Side | None:
    return train.entry if isinstance(train, Source) else train.exit


def _either_way(tracks: Iterable[str]) -> list[Port]:
    return [(track, side) for track in tracks for side in (Side.A, Side.B)]


def ports(train: Source | Sink) -> list[Port]:
    """Where a train stands, with each end that it may face."""
    facing = (train.entry and train.entry.other) if isinstance(train, Source) else train.exit
    return [(train.track, facing)] if facing else _either_way([train.track])
