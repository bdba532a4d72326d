"""Reading a Robust Rail location as a yard."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from itertools import count, product
from math import ceil, floor

from attrs import frozen

from cpshunt.io.node import Node
from cpshunt.passenger.data.yard import Facility, Junction, Side, Track, Walk, Yard
from cpshunt.passenger.formats.robust_rail import schema_version, zero_if_legacy

# For each type: its numbers of neighbours on the two sides, and for how many switches it counts.
_TYPES = {
    "RailRoad": ({(1, 1), (0, 1), (1, 0)}, 0),
    "Switch": ({(1, 2), (2, 1)}, 1),
    "EnglishSwitch": ({(2, 2)}, 2),
    "HalfEnglishSwitch": ({(2, 2)}, 2),
    "Intersection": ({(2, 2)}, 0),
    "Bumper": ({(0, 1), (1, 0)}, 0),
}


@frozen(kw_only=True)
class Part:
    """One of the `trackParts`. `a` and `b` are the ids of its neighbours on either side."""

    node: Node
    type: str
    a: tuple[int, ...]
    b: tuple[int, ...]
    length: float

    @property
    def is_track(self) -> bool:
        return self.type == "RailRoad" and self.length != 0

    def side(self, neighbour: int) -> Side | None:
        return Side.A if neighbour in self.a else Side.B if neighbour in self.b else None

    def passages(self) -> list[tuple[int, int]]:
        pairs = list(product(self.a, self.b))
        if self.type == "Intersection":
            return pairs[1:3]  # crossed: a0-b1 and a1-b0
        if self.type == "HalfEnglishSwitch":
            del pairs[2]  # no a1-b0
        return pairs


@frozen(kw_only=True)
class Location:
    """A yard, and what its ids stand for. `names` names each rail part, and `facilities` gives ids."""

    yard: Yard
    parts: dict[int, Part]
    names: dict[int, str]
    facilities: dict[str, int]
    places: dict[int, str]
    """Where staff can be: at every rail part, and in the buildings."""


def read_location(root: Node) -> Location:
    version = schema_version(root)
    parts = _parts(root["trackParts"], version)
    root.reading.stop_at_faults()
    names = unique_names({number: part.node["name"].text("") for number, part in parts.items()})
    all_wired, seconds = _wires_and_times(root, version, parts)
    links = _live_links(parts)
    tracks, junctions = [], []
    for number, part in parts.items():
        node = part.node
        wired = all_wired or (not version and part.type != "RailRoad") or node["isElectrified"].flag(False)
        if part.is_track:
            a, b = (next((names[n] for n in side if n in links[number]), None) for side in (part.a, part.b))
            track = Track(
                name=names[number],
                length=part.length,
                a=a,
                b=b,
                parking=node["parkingAllowed"].flag(False),
                reversal=node["sawMovementAllowed"].flag(False),
                electrified=wired,
            )
            tracks.append(node.made(track))
        elif links[number]:
            passages = tuple((names[x], names[y]) for x, y in part.passages() if {x, y} <= links[number])
            switches = _TYPES[part.type][1]
            junction = Junction(name=names[number], passages=passages, switches=switches, electrified=wired)
            junctions.append(node.made(junction))
    facilities = _facilities(root["facilities"], version, parts, names)
    places = _places(root["trackParts"], version, names)
    yard = Yard(
        walks=_walks(root["distanceEntries"], version, places),
        tracks=tuple(tracks),
        junctions=tuple(junctions),
        facilities=tuple(facilities.values()),
        track_seconds=seconds[0],
        switch_seconds=seconds[1],
    )
    ids = {facility.name: number for number, facility in facilities.items()}
    return Location(yard=root.made(yard), parts=parts, names=names, facilities=ids, places=places)


def _wires_and_times(root: Node, version: int, parts: dict[int, Part]) -> tuple[bool, list[int]]:
    """Whether every part is taken to have a wire, and the seconds for a track and for a switch."""
    times = [root[key] for key in ("movementTrackCoefficient", "movementSwitchCoefficient")]
    seconds = [node.integer(0) for node in times]
    silent_on_wires = not any(part.node.has("isElectrified") for part in parts.values())
    set_wires = "isElectrified on each part"
    set_times = "movementTrackCoefficient and movementSwitchCoefficient, in seconds"
    if silent_on_wires and not any(seconds):
        if version or any(node.present for node in times):  # the 1.x solver's locations never have either
            root.warn(
                "has no wires or driving times; all is taken as wired, with 60 s a track and 30 s a switch. "
                f"To change that, set {set_wires}, and {set_times}"
            )
        return True, [60, 30]
    if silent_on_wires:
        root.warn(f"has no wires; all is taken as wired. To change that, set {set_wires}")
    elif not any(seconds):
        root.warn(f"has no driving times, so every move takes one second. To change that, set {set_times}")
    return silent_on_wires, seconds


def by_id(nodes: list[Node], version: int) -> dict[int, Node]:
    """The listed nodes by their ids. An id that is used twice is a fault."""
    found: dict[int, Node] = {}
    for node in nodes:
        number = node["id"].integer(zero_if_legacy(version))
        if found.setdefault(number, node) is not node:
            node["id"].fault(f"id {number} is used twice")
    return found


def _parts(listed: Node, version: int) -> dict[int, Part]:
    parts = {}
    for number, node in by_id(listed.items(required=True), version).items():
        kind = (
            node["type"].keyword("type", [*_TYPES, "Building"]) if node.has("type") else _type(node, version)
        )
        if kind in (None, "Building"):
            continue
        a, b = (tuple(n.integer() for n in node[side].items()) for side in ("aSide", "bSide"))
        parts[number] = Part(node=node, type=kind, a=a, b=b, length=node["length"].number(0))
        if (len(a), len(b)) not in _TYPES[kind][0]:
            node.fault(f"a {kind} cannot have {len(a)} neighbours on its A side and {len(b)} on its B side")
    listed.reading.stop_at_faults()
    for number, part in parts.items():
        for other, times in Counter(part.a + part.b).items():
            if other not in parts:
                part.node.fault(f"its neighbour {other} is no rail part of this location")
            elif times > 1 or other == number:
                part.node.fault(f"part {number} meets part {other} twice; put a railroad of length 0 between")
            elif parts[other].side(number) is None:
                part.node.fault(f"part {number} has neighbour {other}, but {other} does not have {number}")
    return parts


def _type(part: Node, version: int) -> str:
    """Guess the type of a part that names none from its neighbours."""
    sides = sorted(len(part[side].items()) for side in ("aSide", "bSide"))
    kind = {(0, 0): "Building", (1, 2): "Switch", (2, 2): "Intersection"}.get(
        (sides[0], sides[1]), "RailRoad"
    )
    # In the 1.x dialects the first type is the zero that may be left out.
    if version or kind != "RailRoad":
        part["type"].warn(f"is missing, and is taken to be {kind}")
    return kind


def unique_names(labels: dict[int, str], reserved: Collection[str] = ()) -> dict[int, str]:
    """A name for each id: its label if that is unique, or else the id, with a # if another has that name."""
    counts = Counter([*labels.values(), *reserved])
    names = {number: label for number, label in labels.items() if label and counts[label] == 1}
    taken = {*names.values(), *reserved}
    for number in labels.keys() - names.keys():
        names[number] = str(number)
        while names[number] in taken:
            names[number] = f"#{names[number]}"
    return names


def _places(listed: Node, version: int, names: dict[int, str]) -> dict[int, str]:
    nodes = by_id(listed.items(), version).items()
    buildings = {number: node["name"].text("") for number, node in nodes if number not in names}
    return names | unique_names(buildings, names.values())


def place(node: Node, version: int, places: dict[int, str]) -> str:
    """The name of the rail part or building whose id is in `node`."""
    if (number := node.integer(zero_if_legacy(version))) not in places:
        node.fault(f"unknown track part {number}")
    return places.get(number, "")


def _walks(listed: Node, version: int, places: dict[int, str]) -> tuple[Walk, ...]:
    """The walks, with the longest time that is given for each pair of places."""
    walks, dangling = dict[tuple[str, str], Walk](), []
    for node in listed.items():
        ends = [node[key].integer(zero_if_legacy(version)) for key in ("fromTrackPartId", "toTrackPartId")]
        if missing := [number for number in ends if number not in places]:
            dangling.append((node, missing[0]))
            continue
        origin, destination = (places[number] for number in ends)
        seconds = ceil(node["distanceInSeconds"].number(zero_if_legacy(version)))
        known = walks.get((origin, destination))
        if origin != destination and (known is None or known.seconds < seconds):
            walks[origin, destination] = node.made(
                Walk(origin=origin, destination=destination, seconds=seconds)
            )
    for node, number in dangling[:1]:
        node.warn(f"is left out, as there is no track part {number}", len(dangling) - 1)
    return tuple(walks.values())


def _live_links(parts: dict[int, Part]) -> dict[int, set[int]]:
    """The neighbours of each part, less the bumpers and whatever leads only to a bumper."""
    links = {number: {*part.a, *part.b} for number, part in parts.items()}
    waiting = list(parts)
    while waiting:
        number = waiting.pop()
        if not parts[number].is_track:
            used = {n for pair in parts[number].passages() if set(pair) <= links[number] for n in pair}
            for dead in links[number] - used:
                links[dead].discard(number)
                waiting.append(dead)
            links[number] = used
    return links


def _facility_nodes(listed: Node, version: int) -> dict[int, Node]:
    """The facilities by id, in the order listed. One without an id gets the first free one."""
    if not version:
        return by_id(listed.items(), version)
    known = by_id([node for node in listed.items() if node.has("id")], version)
    free, nodes = (number for number in count() if number not in known), {}
    for node in listed.items():
        nodes[number := node["id"].integer() if node.has("id") else next(free)] = node
        if not node.has("id"):
            node["id"].warn(f"is missing, so plans call this facility {number}")
    return nodes


def _whole_seconds(window: Node) -> tuple[int, int]:
    start, end = window["start"].number(0), window["end"].number(0)
    if start % 1 or end % 1:
        window.warn(f"is narrowed to the whole seconds from {ceil(start)} to {floor(end)}")
    return ceil(start), floor(end)


def _facilities(
    listed: Node, version: int, parts: dict[int, Part], part_names: dict[int, str]
) -> dict[int, Facility]:
    nodes = _facility_nodes(listed, version)
    names = unique_names({number: node["type"].text("") for number, node in nodes.items()})
    facilities = {}
    for number, node in nodes.items():
        tracks = []
        for item in node.first("relatedTrackPartIDs", "relatedTrackParts").items():
            if (part := item.integer()) not in parts:
                item.fault(f"unknown track part {part}")
            elif parts[part].is_track:
                tracks.append(part_names[part])
        window, capacity = node["timeWindow"], node["simultaneousUsageCount"].integer(1)
        if version and not node.has("simultaneousUsageCount"):
            node["simultaneousUsageCount"].warn(
                "is missing, and is taken as 1; evaluators from 2.3 take it as 0"
            )
        hours = (_whole_seconds(window),) if window.present else None
        facility = Facility(
            name=names[number],
            tasks=tuple(task["other"].text() for task in node["taskTypes"].items() if task.has("other")),
            tracks=tuple(dict.fromkeys(tracks)),
            capacity=capacity or 1,
            hours=hours if capacity else (),  # room for no train is never open
        )
        facilities[number] = node.made(facility)
    return facilities
