"""Writing a scenario as Robust Rail's location and scenario, of schemaVersion 3."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

from cpshunt.passenger.data.scenario import (
    Arrival,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Occupation,
    Scenario,
    Slot,
    Unit,
    UnitType,
)
from cpshunt.passenger.data.yard import Facility, Side
from cpshunt.passenger.formats.origin import End, RobustRailIds
from cpshunt.passenger.formats.robust_rail import VERSION
from cpshunt.passenger.formats.robust_rail.write_location import Entry, Parts

_TRAIN_ID_GAP = 100
"""The evaluator numbers the parts of a split on from their train's id, and mistakes other trains for them."""


def is_worker(crew: Crew) -> bool:
    """Whether a crew becomes a worker. One that only does tasks becomes a facility instead."""
    return bool(crew.skills or crew.drives or not crew.tasks)


def _numbers(names: Iterable[str], gap: int = 1) -> dict[str, int]:
    """Ids at least `gap` apart. A name that is a number is its own id if it can be."""
    names = list(dict.fromkeys(names))
    own: list[int] = []
    for number in sorted(int(name) for name in names if re.fullmatch("0|[1-9][0-9]{0,8}", name)):
        if not own or number - own[-1] >= gap:
            own.append(number)
    kept = set(map(str, own))
    free = (n for n in count(gap, gap) if bisect_left(own, n - gap + 1) == bisect_left(own, n + gap))
    return {name: int(name) if name in kept else next(free) for name in names}


def _standing_indices(places: Iterable[tuple[str, int | None]]) -> list[int | None]:
    """Each train's rank on its own track, from 0."""
    places = list(places)
    order: dict[str, list[int]] = defaultdict(list)
    for track, place in sorted({(track, place) for track, place in places if place is not None}):
        order[track].append(place)
    return [None if place is None else order[track].index(place) for track, place in places]


def _carriages(types: Iterable[UnitType]) -> dict[UnitType, int]:
    """A number of carriages for each type, which with its family must tell it from all others.

    It is taken from a name such as SLT-4, and is otherwise the first that is free.
    """
    found, taken = {}, set[tuple[str, int]]()
    named = {kind: re.fullmatch(re.escape(kind.family) + "-([1-9][0-9]?)", kind.name) for kind in types}
    for kind in sorted(named, key=lambda kind: not named[kind]):
        first = int(match[1]) if (match := named[kind]) else 1
        found[kind] = next(number for number in count(first) if (kind.family, number) not in taken)
        taken.add((kind.family, found[kind]))
    return found


class Export:
    """A scenario as the documents `location` and `scenario`, with the `ids` that a plan for them uses."""

    def __init__(self, scenario: Scenario) -> None:
        self.source, yard = scenario, scenario.yard
        self.parts = Parts(yard)
        incoming: list[Arrival | InitialTrain] = [*scenario.arrivals, *scenario.initial]
        outgoing: list[Departure | FinalTrain] = [*scenario.departures, *scenario.final]
        self.units = _numbers(unit.name for unit in scenario.units)
        self.trains = _numbers([*(t.name for t in incoming), *(t.name for t in outgoing)], _TRAIN_ID_GAP)
        wanted = (slot.type for train in outgoing for slot in train.slots)
        self.carriages = _carriages([*(unit.type for unit in scenario.units), *wanted])
        self.resources: list[Facility | Crew] = [*yard.facilities, *(c for c in scenario.crews if c.tasks)]
        self.workers = [crew for crew in scenario.crews if is_worker(crew)]
        self.ids = RobustRailIds(
            version=VERSION,
            parts={name: numbers[0] for name, numbers in self.parts.ids.items()},
            facilities={resource.name: number for number, resource in enumerate(self.resources)},
            units=self.units,
            entries={train.name: self._end(train) for train in incoming},
            exits={train.name: self._end(train) for train in outgoing},
            staff={crew.name: number for number, crew in enumerate(self.workers)},
            ways=self.parts.ways,
        )
        self.scenario = self._scenario()
        self.location = self._location()

    def _end(self, train: Arrival | InitialTrain | Departure | FinalTrain) -> End:
        # The evaluator takes a standing train's units as listed only if it came in by the B end.
        side = train.side if isinstance(train, Arrival | Departure) else Side.B
        return End(part=self.parts.beyond(train.track, side), side=side)

    def _location(self) -> Entry:
        yard, place = self.source.yard, self.parts.place
        tasks = dict.fromkeys(task for resource in self.resources for task in resource.tasks)
        return {
            "schemaVersion": VERSION,
            "movementConstant": 0,
            "movementTrackCoefficient": yard.track_seconds,
            "movementSwitchCoefficient": yard.switch_seconds,
            "trackParts": self.parts.entries,
            "facilities": [self._facility(resource) for resource in self.resources],
            "taskTypes": [{"other": task} for task in tasks],
            "distanceEntries": [
                {
                    "fromTrackPartId": place(w.origin),
                    "toTrackPartId": place(w.destination),
                    "distanceInSeconds": w.seconds,
                }
                for w in yard.walks
            ],
        }

    def _facility(self, resource: Facility | Crew) -> Entry:
        tracks = resource.tracks
        if tracks is None:
            tracks = tuple(track.name for track in self.source.yard.tracks if track.parking)
        entry = {
            "id": self.ids.facilities[resource.name],
            "type": resource.name,
            "relatedTrackPartIDs": [self.ids.parts[track] for track in tracks],
            "taskTypes": [{"other": task} for task in resource.tasks],
            "simultaneousUsageCount": 0 if resource.hours == () else resource.capacity,
        }
        if resource.hours:
            start, end = max(resource.hours, key=lambda period: period[1] - period[0])
            entry["timeWindow"] = {"start": start, "end": end}
        return entry

    def _scenario(self) -> Entry:
        source = self.source
        closed = [(part, closure) for closure in source.closures for part in self._occupied(closure)]
        uses = [use for train in source.passing for use in train.uses]
        initial = _standing_indices((train.track, place) for place, train in enumerate(source.initial))
        final = _standing_indices((train.track, train.position) for train in source.final)
        return {
            "schemaVersion": VERSION,
            "startTime": source.start,
            "endTime": source.end,
            "trainUnitTypes": [self._type(kind) for kind in self.carriages],
            "in": [self._incoming(train) | _times(train.time, train.time) for train in source.arrivals],
            "inStanding": [
                self._incoming(train) | _times(0, 0) | {"standingIndex": index}
                for train, index in zip(source.initial, initial, strict=True)
            ],
            "out": [self._outgoing(train) | _times(train.time, train.time) for train in source.departures],
            "outStanding": [
                self._outgoing(train) | _times(0, 0) | {"standingIndex": index}
                for train, index in zip(source.final, final, strict=True)
            ],
            "disabledTrackPart": [{"trackPart": part, **_times(c.start, c.end)} for part, c in closed],
            "nonServiceTraffic": [
                {"id": number, "memberIDs": self._occupied(use), **_times(use.start, use.end)}
                for number, use in enumerate(uses, 1)
            ],
            "workers": [self._worker(crew) for crew in self.workers],
        }

    def _occupied(self, use: Occupation) -> list[int]:
        sections = {section.name: section.parts for section in self.source.yard.sections}
        names = dict.fromkeys(part for name in use.parts for part in sections.get(name, [name]))
        return [number for name in names for number in self.parts.ids[name]]

    def _kind(self, kind: UnitType) -> Entry:
        return {"typePrefix": kind.family, "carriages": self.carriages[kind]}

    def _type(self, kind: UnitType) -> Entry:
        return self._kind(kind) | {
            "length": kind.length,
            "splitDuration": kind.split_seconds,
            "combineDuration": kind.couple_seconds,
            "backNormTime": kind.reverse_seconds,
            "backAdditionTime": -(-kind.walk_seconds // self.carriages[kind]),
            "needsElectricity": kind.electric,
        }

    def _incoming(self, train: Arrival | InitialTrain) -> Entry:
        return {
            "id": self.trains[train.name],
            "entryTrackPart": self.ids.entries[train.name].part,
            "firstParkingTrackPart": self.ids.parts[train.track],
            "members": [self._unit(unit) for unit in train.units],
        }

    def _unit(self, unit: Unit) -> Entry:
        tasks = [
            {
                "type": {"other": t.name},
                "duration": t.seconds,
                "optional": t.optional,
                "requiredSkills": t.skills,
            }
            for t in unit.tasks
        ]
        return {"id": self.units[unit.name], **self._kind(unit.type), "tasks": tasks}

    def _outgoing(self, train: Departure | FinalTrain) -> Entry:
        return {
            "id": self.trains[train.name],
            "leaveTrackPart": self.ids.exits[train.name].part,
            "lastParkingTrackPart": self.ids.parts[train.track],
            "trainUnits": list(self._slots(train.slots)),
        }

    def _slots(self, slots: Iterable[Slot]) -> Iterator[Entry]:
        return ({"id": self.units.get(slot.unit or ""), **self._kind(slot.type)} for slot in slots)

    def _worker(self, crew: Crew) -> Entry:
        start, rest = self.source.start, crew.breaks[0] if crew.breaks else None
        # No shifts would mean always.
        hours = ((start, self.source.end),) if crew.hours is None else crew.hours or ((start, start),)
        places = {"start": crew.starts_at, "end": crew.ends_at, "break": rest.at if rest else None}
        return {
            "id": self.ids.staff[crew.name],
            "name": crew.name,
            "skills": crew.skills,
            "shifts": [{"start": start, "end": end} for start, end in hours],
            "breakWindows": [{"start": window.start, "end": window.end} for window in crew.breaks],
            "breakDuration": rest.seconds if rest else 0,
            "canMoveTrains": crew.drives,
            **{f"{key}LocationId": self.parts.place(name) for key, name in places.items() if name},
        }


def _times(arrival: int, departure: int) -> Entry:
    return {"arrival": arrival, "departure": departure}
