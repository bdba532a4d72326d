"""The instance: a scenario compiled into what the CP-SAT models, the kernel and the proofs read."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

from attrs import frozen

from cpshunt.passenger.data.scenario import Crew, Scenario, Slot, Unit, UnitType, may_remain, takes
from cpshunt.passenger.data.timing import driving_seconds, throwable
from cpshunt.passenger.data.yard import Side, longest_wait, millimetres
from cpshunt.passenger.instance.estimates import Estimates
from cpshunt.passenger.instance.exclusions import compile_exclusions
from cpshunt.passenger.instance.routes import Path, Route, RouteMap
from cpshunt.passenger.instance.traffic import Traffic, ahead_of_closures
from cpshunt.passenger.instance.trains import (
    Block,
    Inbound,
    Outbound,
    Passer,
    Sink,
    Source,
    Target,
    Train,
    TrainTask,
    types_of,
)

Setting: TypeAlias = tuple[str, frozenset[str]]
"""A junction, and the passage for which it lies."""


@frozen(eq=False)
class Resource:
    """A facility or a crew, which can do `tasks` on `tracks`. `crew` is None for a facility."""

    name: str
    tasks: tuple[str, ...]
    tracks: tuple[str, ...]
    capacity: int
    hours: tuple[tuple[int, int], ...] | None
    overtime: int = 0
    crew: Crew | None = None


class Instance:
    """A scenario's trains, resources and routes. What is costly to find is found when first wanted.

    `pause` is called often during a long search for routes, and may raise to end it.
    """

    def __init__(self, scenario: Scenario, pause: Callable[[], None] = lambda: None) -> None:
        self.scenario, self.yard, self._pause = scenario, scenario.yard, pause
        self.room = {track.name: millimetres(track.length) for track in self.yard.tracks}
        """The length of each track, in millimetres."""
        self.parking = tuple(track.name for track in self.yard.tracks if track.parking)
        limits = {track: longest_wait(self.yard, track) for track in self.room}
        self.longest_waits = {track: most for track, most in limits.items() if most is not None}
        """The most seconds of waiting in one stay, for the tracks that have such a limit."""
        self.resources = tuple(_resources(scenario, self.parking))
        self.exclusions = compile_exclusions(scenario)
        self.drivers = [r for r in self.resources if r.crew and r.crew.drives]
        """The crews that drive."""
        self.sources = tuple(_sources(scenario))
        self.sinks = tuple(_sinks(scenario))
        self.timetable: tuple[Source | Sink, ...] = (
            *(source for source in self.sources if source.entry),
            *(sink for sink in self.sinks if sink.exit),
        )
        """The arrivals and departures."""
        needed = {task.name for unit in scenario.units for task in unit.tasks}
        workplaces = (track for r in self.resources if needed & set(r.tasks) for track in r.tracks)
        self.standing = {*self.parking, *workplaces}
        """The tracks on which a train can park or be serviced."""
        self.platforms = {event.track for event in self.timetable if event.stand}
        """The tracks on which an arrival or a departure may stand for a while."""
        last_second = {a.track for a in scenario.arrivals if a.time == scenario.end}
        self.has_own_drivers = any(event.own_driver for event in self.timetable)
        self.drives_at_once = scenario.rules.drivers > 1 or self.has_own_drivers
        """Whether two trains may be driven at the same time."""
        self.shared = set(self.room) if self.drives_at_once else self.standing | self.platforms | last_second
        """The tracks on which trains can meet. On the others, a lone driver keeps them apart."""
        self.inbound = {s: Inbound(types_of(s.units), s.units, s) for s in self.sources}
        self.outbound = {s: Outbound(types_of(s.slots), (), s) for s in self.sinks}
        self.blocks = {source: tuple(_blocks(source)) for source in self.sources}
        """Every block that each source could be split into."""
        self.passers = {train.name: Passer((), (), train) for train in ahead_of_closures(scenario)}
        self.longest_source = max((len(source.units) for source in self.sources), default=1)
        """The most units in one source."""
        self.ranks = 1 + max((source.rank for source in self.sources), default=0)
        """The most sources that are on one track at one moment."""
        self.may_remain = may_remain(scenario)
        """Whether a unit may end in no departure or final train."""
        self._pinned = {slot.unit for sink in self.sinks for slot in sink.slots if not slot.alternatives}
        self._targets: dict[Block, tuple[Target, ...]] = {}
        self._remaining: dict[Block, Target] = {}
        self._barred: dict[Train, frozenset[str]] = {}
        self._workplaces: dict[tuple[Train, str], list[str]] = {}
        self._route_costs: dict[Route, int] = {}
        self._timings: dict[Path, tuple[int, tuple[Setting, ...]]] = {}

    @cached_property
    def traffic(self) -> Traffic:
        return Traffic(self.scenario, self.passers.values())

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates(self)

    @property
    def things(self) -> list[object]:
        """The objects that a schedule refers to by identity, in the same order in every process."""
        blocks = [block for blocks in self.blocks.values() for block in blocks]
        trains = [*self.inbound.values(), *self.outbound.values(), *blocks, *self.passers.values()]
        return [*self.sources, *self.sinks, *trains, *(self.remaining(block).sink for block in blocks)]

    @cached_property
    def contested(self) -> bool:
        """Whether a move may find its way taken by something other than a standing train."""
        scenario, rules = self.scenario, self.scenario.rules
        others = scenario.closures or scenario.passing or self.yard.sections
        return bool(others or self.drives_at_once or rules.buffer_seconds or self.exclusions.protected)

    @cached_property
    def times_moves(self) -> bool:
        """Whether some rule is about the single moves of a saw movement."""
        return bool(self.contested or self.scenario.rules.quiet_hours or self.yard.throw_seconds)

    @cached_property
    def headway(self) -> int:
        """The most seconds that a section or a buffer puts between two trains."""
        sections = (section.setup_seconds + section.release_seconds for section in self.yard.sections)
        return max([self.scenario.rules.buffer_seconds, *sections])

    @cached_property
    def _route_map(self) -> RouteMap:
        junctions = frozenset(junction.name for junction in self.yard.junctions)
        crowded = self.drives_at_once or self.yard.sections
        return RouteMap(
            self.yard,
            self._pause,
            contested=junctions if crowded else junctions & self.traffic.parts,
            closed=self.traffic.always_closed,
            avoid=self.traffic.long_closures,
            reach_back=self.scenario.rules.reach_back,
        )

    def routes(self, train: Train, origin: str) -> dict[str, list[Route]]:
        """The train's routes from a track, by destination, those with the fewest reversals first."""
        barred = self.barred(train)
        return self._route_map.starting_at(
            origin, length=train.length, electric=train.electric, barred=barred
        )

    def single_moves(self, origin: str, *, electric: bool) -> list[Route]:
        return self._route_map.single_moves(origin, electric=electric)

    def reach(self, train: Train, origin: str) -> set[tuple[str, bool]]:
        """The tracks that the train can get to, each with whether its units are then mirrored."""
        barred = self.barred(train)
        return self._route_map.reach(origin, length=train.length, electric=train.electric, barred=barred)

    def route_cost(self, route: Route) -> int:
        if route not in self._route_costs:
            weights, preferred = self.scenario.weights, self.scenario.rules.preferred_tracks
            self._route_costs[route] = sum(
                weights.move
                + weights.driving_second * self.timing(path)[0]
                + weights.unpreferred_stop
                * bool(preferred and path[-1] in self.parking and path[-1] not in preferred)
                for path in route.moves
            )
        return self._route_costs[route]

    def timing(self, path: Path) -> tuple[int, tuple[Setting, ...]]:
        """The least seconds of a move, and the switches that take longer unless they lie right."""
        if path not in self._timings:
            settings = tuple(
                (name, frozenset((before, after)))
                for before, name, after in zip(path, path[1:], path[2:], strict=False)
                if self.yard.throw_seconds and throwable(self.yard.part(name))
            )
            self._timings[path] = driving_seconds(self.yard, path), settings
        return self._timings[path]

    def move_need(self, path: Path) -> int:
        """The seconds of a move that throws every switch. What it takes beyond them counts as waiting."""
        seconds, settings = self.timing(path)
        return seconds + len(settings) * self.yard.throw_seconds

    def barred(self, train: Train) -> frozenset[str]:
        """The tracks that are kept for other types of unit."""
        if train not in self._barred:
            slots = train.sink.slots if isinstance(train, Outbound) else ()
            kinds = (*train.types, *(option.type for slot in slots for option in slot.alternatives))
            self._barred[train] = frozenset(t.name for t in self.yard.tracks if not _admits(t.types, kinds))
        return self._barred[train]

    def fitting(self, train: Train, tracks: Sequence[str]) -> list[str]:
        """Those of the tracks that are long enough for the train, and admit its types."""
        barred = self.barred(train)
        return [track for track in tracks if self.room[track] >= train.length and track not in barred]

    def skilled(self, task: TrainTask) -> list[Resource]:
        """The crews that have the skills that a task needs."""
        return [r for r in self.resources if r.crew and task.skills.issubset(r.crew.skills)]

    def able(self, task: TrainTask) -> list[Resource]:
        """The crews that can do a task, and the facilities that can if some crew has the skills for it."""
        offering = [resource for resource in self.resources if task.name in resource.tasks]
        if not task.skills:
            return offering
        skilled = self.skilled(task)
        return [r for r in offering if r in skilled or (skilled and not r.crew)]

    def workplaces(self, train: Train, name: str) -> list[str]:
        """The tracks on which the train can have its task of this name done."""
        if (train, name) not in self._workplaces:
            task = next((task for task in train.tasks if task.name == name), TrainTask(name, 1, 0, 0))
            tracks = (track for resource in self.able(task) for track in resource.tracks)
            self._workplaces[train, name] = self.fitting(train, list(dict.fromkeys(tracks)))
        return list(self._workplaces[train, name])

    def price_undone(self, task: TrainTask) -> int | None:
        """The price of leaving a task undone, or None if it must be done."""
        weights = self.scenario.weights
        if task.needed and weights.cancelled_task is None:
            return None
        return task.needed * (weights.cancelled_task or 0) + (task.count - task.needed) * weights.skipped_task

    def leaves_with_another(self, sink: Sink) -> bool:
        """Whether another train may depart from the sink's track in the same second."""
        return sink.exit is not None and any(
            other is not sink
            and other.time <= sink.time + sink.most_late
            and sink.time <= other.time + other.most_late
            for other in self._departures_from[sink.track]
        )

    @cached_property
    def _departures_from(self) -> dict[str, list[Sink]]:
        departures = defaultdict(list)
        for sink in self.sinks:
            if sink.exit:
                departures[sink.track].append(sink)
        return departures

    def remaining(self, block: Block) -> Target:
        """The target of a block that no departure or final train takes."""
        if block not in self._remaining:
            sink = Sink("", "", self.scenario.end, None, tuple(Slot(type=kind) for kind in block.types), True)
            self._remaining.setdefault(block, Target(sink, 0, None))
        return self._remaining[block]

    def targets(self, block: Block) -> tuple[Target, ...]:
        """Every place in a sink that suits the block, and is late enough for its services."""
        if block not in self._targets:
            self._targets[block] = tuple(self._find_targets(block))
        return self._targets[block]

    def _find_targets(self, block: Block) -> Iterator[Target]:
        required = [task for task in block.tasks if self.price_undone(task) is None]
        if not all(self.workplaces(block, task.name) for task in required):
            return
        ready = block.source.time
        for task in sorted(required, key=lambda task: task.starts.start):
            if max(block.source.time, task.starts.start) > task.starts.end:
                return
            ready = max(ready, task.starts.start) + task.seconds
        for sink in self.sinks:
            if sink.cancellable and self.yard.track(sink.track).one_way_from is sink.exit:
                continue  # it would leave the wrong way. If it cannot be cancelled, a proof says so
            spare, latest = len(sink.slots) - len(block.units), sink.time + sink.most_late
            if spare < 0 or latest < ready or (sink.exit and latest == block.source.time):
                continue
            # What the block is coupled to has no limit of its own, and lateness none but the sink's.
            if (sink.exit and latest > block.leaves_until) or (spare and latest > block.moves_until):
                continue
            if spare and {kind.family for kind in block.types} != {_family(sink)}:
                continue
            for offset in range(spare + 1):
                slots = sink.slots[offset : offset + len(block.units)]
                forward, backward = self._fills(block.units, slots), self._fills(block.units[::-1], slots)
                if forward or backward:
                    either = (forward and backward) or (sink.either_order and not spare)
                    yield Target(sink, offset, None if either else backward)
        if self.may_remain and ready <= self.scenario.end:
            yield self.remaining(block)

    def _fills(self, units: Sequence[Unit], slots: Sequence[Slot]) -> bool:
        """Whether the units suit the slots, in this order. A unit that some slot names suits no other."""
        return all(
            takes(slot, unit) and (unit.name not in self._pinned or (slot.unit and not slot.alternatives))
            for unit, slot in zip(units, slots, strict=True)
        )


def _admits(names: tuple[str, ...] | None, types: Sequence[UnitType]) -> bool:
    return names is None or all(kind.name in names or kind.family in names for kind in types)


def _family(sink: Sink) -> str | None:
    """The family in which the sink's train can be coupled: the first listed that suits every slot."""
    options = [[option.type.family for option in (slot, *slot.alternatives)] for slot in sink.slots]
    return next((family for family in options[0] if all(family in others for others in options)), None)


def _resources(scenario: Scenario, parking: tuple[str, ...]) -> Iterator[Resource]:
    for f in scenario.yard.facilities:
        yield Resource(f.name, f.tasks, f.tracks, f.capacity, f.hours, f.overtime_seconds)
    for crew in scenario.crews:
        tracks = parking if crew.tracks is None else crew.tracks
        yield Resource(crew.name, crew.tasks, tracks, crew.capacity, crew.hours, crew.overtime_seconds, crew)


def _sources(scenario: Scenario) -> Iterator[Source]:
    ranks: Counter[tuple[str, int | None]] = Counter()
    for train in scenario.initial:
        yield Source(train.name, train.track, scenario.start, None, train.units, ranks[train.track, None])
        ranks[train.track, None] += 1
    for arrival in sorted(scenario.arrivals, key=lambda arrival: arrival.time):
        units = arrival.units[::-1] if arrival.side is Side.A else arrival.units
        moment = arrival.track, arrival.time
        yield Source(
            arrival.name,
            arrival.track,
            arrival.time,
            arrival.side,
            units,
            ranks[moment],
            arrival.stand_seconds,
            arrival.own_driver,
        )
        ranks[moment] += 1


def _sinks(scenario: Scenario) -> Iterator[Sink]:
    most_late = 0 if scenario.weights.late_minute is None else scenario.rules.most_late_seconds
    for departure in sorted(scenario.departures, key=lambda departure: departure.time):
        slots = departure.slots if departure.side is Side.A else departure.slots[::-1]
        either_order = departure.either_order or slots == slots[::-1]
        yield Sink(
            departure.name,
            departure.track,
            departure.time,
            departure.side,
            slots,
            either_order,
            stand=departure.stand_seconds,
            most_late=max(0, min(most_late, scenario.end - departure.time)),
            cancellable=scenario.weights.cancelled_departure is not None,
            planned=frozenset(departure.planned),
            own_driver=departure.own_driver,
        )
    for train in scenario.final:
        yield Sink(train.name, train.track, scenario.end, None, train.slots, True, train.position)


def _blocks(source: Source) -> Iterator[Block]:
    for first, stop in itertools.combinations(range(len(source.units) + 1), 2):
        units = source.units[first:stop]
        yield Block(types_of(units), units, source, range(first, stop))
