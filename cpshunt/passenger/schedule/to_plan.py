"""Writes a schedule out as a plan. That of a partial schedule leaves out the units that are not placed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from attrs import define, evolve

from cpshunt.passenger.check import Verdict, check
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.waiting import is_parked
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Passer, Sink, Train
from cpshunt.passenger.schedule import (
    OWN_DRIVER,
    Drive,
    Itinerary,
    Schedule,
    Visit,
    delays,
    move_times,
    placed_blocks,
)

# The order of actions that take no time and share a second.
_BEFORE_LEAVING, _LEAVING, _ARRIVING, _AFTER_ARRIVING = range(4)


@define
class _Standing:
    """A train on a track, its units from A to B."""

    track: str
    units: tuple[str, ...]
    heading: Side

    def head_first(self, units: tuple[str, ...] | None = None) -> tuple[str, ...]:
        units = units or self.units
        return units if self.heading is Side.A else units[::-1]


def to_plan(instance: Instance, schedule: Schedule) -> Plan:
    return _Writer(instance, schedule).plan()


def check_unplaced(scenario: Scenario, plan: Plan) -> Verdict:
    """Check by all rules but `positions`, as a schedule does not say where along a track a train stands."""
    return check(evolve(scenario, rules=evolve(scenario.rules, positions=False)), plan)


def is_valid(instance: Instance, schedule: Schedule) -> bool:
    return check_unplaced(instance.scenario, to_plan(instance, schedule)).valid


class _Writer:
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._instance, self._schedule = instance, schedule
        self._blocks = placed_blocks(schedule)
        self._types = {unit.name: unit.type for block in self._blocks for unit in block.units}
        self._names_departures = any(
            s.most_late
            or s.cancellable
            or s.planned
            or s.own_driver
            or any(slot.alternatives for slot in s.slots)
            for s in instance.sinks
        )
        self._actions: list[tuple[tuple[int, int], Action]] = []
        self._parts: dict[Sink, list[tuple[int, tuple[str, ...]]]] = defaultdict(list)

    def plan(self) -> Plan:
        for train, itinerary in sorted(
            self._schedule.items(), key=lambda item: isinstance(item[0], Outbound)
        ):
            if not isinstance(train, Passer):
                self._write(train, itinerary)
        self._actions.sort(key=lambda item: (item[1].start, item[1].end, item[0]))
        served = {target.sink for target in self._blocks.values()}
        return Plan(
            actions=tuple(action for _, action in self._actions),
            cancelled=tuple(s.name for s in self._instance.sinks if s.cancellable and s not in served),
            delays=tuple(
                sorted((train.passing.name, late) for train, late in delays(self._schedule).items())
            ),
        )

    def _add(self, action: Action, phase: int = _BEFORE_LEAVING, rank: int = 0) -> None:
        self._actions.append(
            ((phase, rank), evolve(action, crew=None) if action.crew == OWN_DRIVER else action)
        )

    def _write(self, train: Train, itinerary: Itinerary) -> None:
        names = tuple(unit.name for unit in train.units if unit.name in self._types)
        standing = _Standing(
            itinerary.visits[0].track, names[:: -1 if itinerary.flipped else 1], itinerary.heading
        )
        arrived = None
        if isinstance(train, Outbound):
            self._couple(train, itinerary, standing)
        elif isinstance(train, Inbound) or (isinstance(train, Block) and not train.is_cut):
            source = train.source
            if source.entry:
                arrived = source.time
                arrive = Arrive(start=arrived, end=arrived, units=standing.head_first(), track=source.track)
                self._add(arrive, _ARRIVING, source.rank)
        for visit, drive in zip(itinerary.visits, (*itinerary.drives, None), strict=True):
            self._visit(visit, standing, arrived)
            if drive:
                for action in self._drive(train, drive, standing):
                    self._add(action)
        if isinstance(train, Inbound):
            self._split(train, itinerary, standing)
        elif isinstance(train, Outbound):
            self._depart(train.sink, itinerary, standing)
        elif isinstance(train, Block):
            target = self._blocks[train]
            if train.is_coupled(target):
                self._parts[target.sink].append((itinerary.position, standing.units))
            else:
                self._depart(target.sink, itinerary, standing)

    def _visit(self, visit: Visit, standing: _Standing, arrived: int | None) -> None:
        before = standing.head_first()
        if visit.turn:
            start, end = visit.turn
            phase = _AFTER_ARRIVING if start == arrived else _BEFORE_LEAVING
            self._add(Reverse(start=start, end=end, units=before, track=visit.track, crew=visit.crew), phase)
            standing.heading = standing.heading.other
        for service in visit.services:
            units = standing.head_first() if visit.turn and visit.turn.end <= service.start else before
            self._add(
                Service(
                    start=service.start,
                    end=service.end,
                    units=units,
                    track=visit.track,
                    task=service.task,
                    resource=service.resource,
                    crew=service.crew,
                )
            )

    def _drive(self, train: Train, drive: Drive, standing: _Standing) -> Iterator[Action]:
        route, units, yard = drive.route, standing.head_first(), self._instance.yard
        stopped, came_by = None, route.moves[0]
        for path, (start, end) in zip(route.moves, move_times(yard, train, drive), strict=True):
            if stopped is not None:
                crew = None if is_parked(yard, train.types, came_by) else drive.crew
                yield Reverse(start=stopped, end=start, units=units, track=path[0], crew=crew)
                units = units[::-1]
            yield Move(start=start, end=end, units=units, track=path[0], path=path[1:], crew=drive.crew)
            stopped, came_by = end, path
        standing.track, standing.heading = route.destination, route.entry.other
        standing.units = standing.head_first(units)

    def _split(self, train: Inbound, itinerary: Itinerary, standing: _Standing) -> None:
        """One block at a time comes off the front."""
        assert itinerary.recomposition
        block_of = {
            u.name: block for block in self._blocks if block.source is train.source for u in block.units
        }
        rest, time = standing.head_first(), itinerary.recomposition.start
        while (front := rest[: len(block_of[rest[0]].units)]) != rest:
            parts = front, rest[len(front) :]
            end = time + max(1, *(self._types[unit].split_seconds for unit in rest))
            self._add(
                Split(start=time, end=end, units=rest, track=standing.track, parts=parts, crew=itinerary.crew)
            )
            rest, time = parts[1], time + train.split_seconds

    def _couple(self, train: Outbound, itinerary: Itinerary, standing: _Standing) -> None:
        """One block at a time is added at the back."""
        assert itinerary.recomposition
        parts = [units for _, units in sorted(self._parts[train.sink])]
        standing.units = sum(parts, ())
        front, *others = map(standing.head_first, parts if standing.heading is Side.A else parts[::-1])
        time = itinerary.recomposition.start
        for part in others:
            end = time + max(1, *(self._types[unit].couple_seconds for unit in front + part))
            self._add(
                Couple(
                    start=time,
                    end=end,
                    units=front + part,
                    track=standing.track,
                    parts=(front, part),
                    crew=itinerary.crew,
                )
            )
            front, time = front + part, time + train.coupling_seconds

    def _depart(self, sink: Sink, itinerary: Itinerary, standing: _Standing) -> None:
        if sink.exit:
            time = sink.time + itinerary.late
            name = sink.name if self._names_departures else None
            depart = Depart(
                start=time, end=time, units=standing.head_first(), track=sink.track, departure=name
            )
            self._add(depart, _LEAVING, itinerary.position if sink.exit is Side.A else -itinerary.position)
