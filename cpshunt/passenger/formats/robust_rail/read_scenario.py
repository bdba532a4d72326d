"""Reading a Robust Rail scenario, in any dialect."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict

from attrs import define, field

from cpshunt.io.node import Node
from cpshunt.passenger.data.rules import Rules
from cpshunt.passenger.data.scenario import (
    Arrival,
    Departure,
    FinalTrain,
    InitialTrain,
    Occupation,
    PassingTrain,
    Scenario,
    Slot,
    Task,
    Unit,
    UnitType,
)
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats.origin import End, Origin, RobustRailIds
from cpshunt.passenger.formats.robust_rail import VERSION, schema_version, zero_if_legacy
from cpshunt.passenger.formats.robust_rail.read_location import Location, place
from cpshunt.passenger.formats.robust_rail.read_staff import read_workers, warn_of_missing_skills

_ANY_UNIT = ("", "****")
_NO_TYPE = UnitType(name="", family="", length=0)

_log = logging.getLogger("cpshunt")


def read_scenario(root: Node, location: Location) -> Scenario:
    version = schema_version(root)
    if not root.has("schemaVersion") and _is_unified(root):
        version = VERSION
        root["schemaVersion"].warn(f"is missing, and is taken as {VERSION}, in which the first member leads")
    return _Reader(root, location, version).scenario()


def _is_unified(root: Node) -> bool:
    """Whether a scenario has the layout of schemaVersion 1 and later.

    One 1.x dialect names a train's track otherwise, and the other keeps each list in a mapping.
    """
    listed = (root[key] for key in ("in", "out", "inStanding", "outStanding"))
    trains = [train for node in listed if isinstance(node.value, list) for train in node.items()]
    return any(train.has("firstParkingTrackPart") or train.has("lastParkingTrackPart") for train in trains)


@define
class _Reader:
    root: Node
    location: Location
    version: int
    type_nodes: dict[str, Node] = field(factory=dict)
    types: dict[UnitType, UnitType] = field(factory=dict)
    unit_ids: dict[str, int | str] = field(factory=dict)
    entries: dict[str, End] = field(factory=dict)
    exits: dict[str, End] = field(factory=dict)

    def scenario(self) -> Scenario:
        root = self.root
        for node in root["trainUnitTypes"].items():
            alias = "" if self.version else node["displayName"].text("")
            for name in (_type_name(node), alias):
                if name and self.type_nodes.setdefault(name, node).value != node.value:
                    node.fault(f"type {name} is defined twice")
        arrivals = tuple(map(self.arrival, self.trains("in")))
        standing = sorted(self.trains("inStanding"), key=lambda node: node["standingIndex"].number(0))
        initial = tuple(map(self.initial, standing))
        self.warn_of_equal_indices(standing, initial)
        departures = tuple(map(self.departure, self.trains("out")))
        final = self.final(self.trains("outStanding"))
        workers = read_workers(root["workers"], self.version, self.location)
        closures, passing = _traffic(root, self.version, self.location)
        ids = RobustRailIds(
            staff={crew.name: number for number, crew in workers.items()},
            version=self.version,
            parts={name: number for number, name in self.location.names.items()},
            facilities=self.location.facilities,
            units=self.unit_ids,
            entries=self.entries,
            exits=self.exits,
        )
        scenario = Scenario(
            yard=self.location.yard,
            start=root["startTime"].integer(0),
            end=root["endTime"].integer(),
            arrivals=arrivals,
            departures=departures,
            initial=initial,
            final=final,
            crews=tuple(workers.values()),
            closures=closures,
            passing=passing,
            rules=Rules(drivers=max(1, sum(crew.drives for crew in workers.values()))),
            _origin=Origin(robust_rail=ids),
        )
        warn_of_missing_skills(scenario, root.document.path)
        return scenario

    def trains(self, key: str) -> list[Node]:
        listed = self.root[key]
        if isinstance(listed.value, dict) and not self.version:
            listed = listed.first("trains", "trainRequests")
        return listed.items()

    def arrival(self, node: Node) -> Arrival:
        name, track, side = self.whereabouts(node, incoming=True, moving=True)
        units = self.units(node)
        time = node.first("arrival", "time").integer(zero_if_legacy(self.version))
        # Before version 3 the last unit listed leads.
        units = units if self.version >= 3 else units[::-1]
        return node.made(Arrival(name=name, time=time, track=track, side=side, units=units))

    def initial(self, node: Node) -> InitialTrain:
        name, track, _ = self.whereabouts(node, incoming=True, moving=False)
        return node.made(InitialTrain(name=name, track=track, units=self.units(node)))

    def warn_of_equal_indices(self, nodes: list[Node], trains: tuple[InitialTrain, ...]) -> None:
        indices: dict[str, list[Node]] = defaultdict(list)
        for node, train in zip(nodes, trains, strict=True):
            indices[train.track].append(node["standingIndex"])
        for track, row in indices.items() if self.version else ():
            if track and len(row) > 1 and len({at.number() for at in row if at.present}) < len(row):
                row[-1].warn(f"is not distinct for each train on track {track}; equal ones stand as listed")

    def departure(self, node: Node) -> Departure:
        name, track, side = self.whereabouts(node, incoming=False, moving=True)
        time = node.first("departure", "time").integer(zero_if_legacy(self.version))
        slots, either = self.slots(node), self.version < 3
        return node.made(
            Departure(name=name, time=time, track=track, side=side, slots=slots, either_order=either)
        )

    def final(self, nodes: list[Node]) -> tuple[FinalTrain, ...]:
        # The 1.x dialects have fractional indices, of which only the order counts.
        indices = [node["standingIndex"].number() if node.has("standingIndex") else None for node in nodes]
        order = sorted({index for index in indices if index is not None})
        trains = []
        for node, index in zip(nodes, indices, strict=True):
            name, track, _ = self.whereabouts(node, incoming=False, moving=False)
            position = None if index is None or len(order) == 1 else order.index(index)
            trains.append(
                node.made(FinalTrain(name=name, track=track, slots=self.slots(node), position=position))
            )
        return tuple(trains)

    def whereabouts(self, node: Node, *, incoming: bool, moving: bool) -> tuple[str, str, Side]:
        """A train's name, its track, and the end by which it comes or goes. Also notes that end's id."""
        name = node.first("id", "displayName").text(f"{node.keys[0]}[{node.keys[-1]}]")
        on = node.first("firstParkingTrackPart" if incoming else "lastParkingTrackPart", "parkingTrackPart")
        by = node.first("entryTrackPart" if incoming else "leaveTrackPart", "sideTrackPart")
        default = zero_if_legacy(self.version)
        number = on.integer(default)
        neighbour = by.integer(default if moving else number)
        part = self.location.parts.get(number)
        if part is None:
            on.fault(f"unknown track part {number}")
            return name, "", Side.A
        track, side = self.location.names[number], part.side(neighbour)
        if not part.is_track:
            on.fault(f"part {number} ({track}) is no railroad on which a train can stand")
        elif moving and side is None:
            by.fault(f"part {neighbour} is no neighbour of part {number} (track {track})")
        (self.entries if incoming else self.exits)[name] = End(part=neighbour, side=side)
        return name, track, side or Side.A

    def units(self, train: Node) -> tuple[Unit, ...]:
        units = []
        for member in train["members"].items():
            node = member["trainUnit"] if member.has("trainUnit") else member
            name, spelled = node["id"].text(), node["id"].value
            if not self.version and name.isascii() and name.isdigit() and name == str(int(name[:18])):
                spelled = int(name)
            self.unit_ids[name] = spelled if isinstance(spelled, int | str) else name
            tasks = self.tasks(member["tasks"], ranked=node is member and not self.version)
            units.append(member.made(Unit(name=name, type=self.type(node), tasks=tasks)))
        return tuple(units)

    def tasks(self, listed: Node, *, ranked: bool) -> tuple[Task, ...]:
        """A unit's tasks, one of each name. If they are `ranked`, a priority above 1 makes one optional."""
        tasks: dict[str, Task] = {}
        for node in listed.items():
            name = node["type"]["other"].text()
            seconds = node["duration"].integer(zero_if_legacy(self.version))
            # Priority 1 is nominally optional, but real services carry it.
            optional = node["optional"].flag(ranked and node["priority"].integer(0) > 1)
            # With no workers listed, every skill is there.
            skills = [skill.text() for skill in node["requiredSkills"].items() if self.root["workers"].value]
            if same := tasks.get(name):  # one service action does both
                seconds, optional = seconds + same.seconds, optional and same.optional
                skills = [*same.skills, *skills]
            tasks[name] = Task(
                name=name, seconds=seconds, optional=optional, skills=tuple(dict.fromkeys(skills))
            )
        return tuple(tasks.values())

    def slots(self, train: Node) -> tuple[Slot, ...]:
        slots = []
        for node in train.first("trainUnits", "members").items():
            unit = node["id"].text("")
            slots.append(Slot(type=self.type(node), unit=None if unit in _ANY_UNIT else unit))
        return tuple(slots)

    def type(self, unit: Node) -> UnitType:
        if unit.has("type"):
            node = unit["type"]
        else:
            if not (label := unit.first("typePrefix", "typeDisplayName").text()):
                return _NO_TYPE
            name = _type_name(unit) if unit.has("typePrefix") else label
            if name not in self.type_nodes:
                unit.fault(
                    f"type {name} is not in trainUnitTypes{unit.reading.suggestion(name, self.type_nodes)}"
                )
                return _NO_TYPE
            node = self.type_nodes[name]
        if node["startUpTime"].integer(0):
            node["startUpTime"].fault("a start-up time other than 0 is not supported")
        kind = UnitType(
            name=_type_name(node),
            family=_family(node),
            length=node["length"].number(),
            reverse_seconds=node["backNormTime"].integer(0),
            walk_seconds=node["carriages"].integer(0) * node["backAdditionTime"].integer(0),
            split_seconds=node["splitDuration"].integer(0),
            couple_seconds=node["combineDuration"].integer(0),
            electric=node["needsElectricity"].flag(False),
        )
        return self.types.setdefault(kind, node.made(kind))


def _traffic(
    root: Node, version: int, location: Location
) -> tuple[tuple[Occupation, ...], tuple[PassingTrain, ...]]:
    """The closures and the passing trains, without the parts that no train drives over."""
    yard, ignored = location.yard, dict[str, None]()
    driven = {*(track.name for track in yard.tracks), *(junction.name for junction in yard.junctions)}

    def occupation(node: Node, parts: list[Node]) -> Occupation | None:
        names = dict.fromkeys(place(part, version, location.places) for part in parts)
        ignored.update((name, None) for name in names if name and name not in driven)
        start, end = (node[key].integer(zero_if_legacy(version)) for key in ("arrival", "departure"))
        end += end == start  # no move may span even an instant
        kept = tuple(name for name in names if name in driven)
        return node.made(Occupation(parts=kept, start=start, end=end)) if kept else None

    listed = [*root["disabledTrackPart"].items(), *root["disabledTrackParts"].items()]
    closures = [occupation(node, [node["trackPart"]]) for node in listed]
    trains, passing = root["nonServiceTraffic"].items(), []
    counts = Counter(node["id"].text("") for node in trains)
    for index, node in enumerate(trains):
        name = node["id"].text("")
        if use := occupation(node, node.first("memberIDs", "members").items(required=bool(version))):
            name = name if name and counts[name] == 1 else f"nonServiceTraffic[{index}]"
            passing.append(node.made(PassingTrain(name=name, uses=(use,))))
    if ignored:
        cause = "no train drives over a bumper or building, or a part that leads only to one"
        _log.warning("%s: closing %s has no effect, as %s", root.document.path, ", ".join(ignored), cause)
    return tuple(filter(None, closures)), tuple(passing)


def _family(node: Node) -> str:
    """The family of a unit type. A display name is the family, with or without the number of carriages."""
    return node.first("typePrefix", "displayName").text().removesuffix(f"-{node['carriages'].integer(0)}")


def _type_name(node: Node) -> str:
    return f"{_family(node)}-{node['carriages'].integer(0)}"
