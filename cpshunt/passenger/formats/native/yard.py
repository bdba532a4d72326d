"""Reading a yard of ours: tracks, and switches that say which ends they join."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import product

from cpshunt.io.node import Node
from cpshunt.io.shape import Context
from cpshunt.io.values import (
    Horizon,
    body,
    check_version,
    choices,
    duration,
    metres,
    named,
    names,
)
from cpshunt.passenger.data.yard import Junction, Section, Side, Track, Walk, Yard
from cpshunt.passenger.formats.native import keys

MAX_PAIRS = 100_000
"""Two lists stand for every pair of their names, so a small file could ask for very many."""


def read_yard_file(root: Node, horizon: Horizon) -> Yard:
    check_version(root)
    return read_yard(body(root), horizon)


def track_end(text: str, tracks: Collection[str]) -> tuple[str, Side] | None:
    """The track and side of `wash.a`."""
    track, _, side = text.rpartition(".")
    return (track, Side(side.lower())) if track in tracks and side.lower() in ("a", "b") else None


def read_yard(node: Node, horizon: Horizon) -> Yard:
    if not node.has("tracks"):
        node["tracks"].expected("a mapping of names to tracks")
    tracks, switches = named(node["tracks"]), named(node["switches"])
    context = Context(horizon, {"track": tracks, "track or switch": tracks | switches})
    connections = _Connections(tracks, switches, context)
    junctions = tuple(connections.junction(name, switch) for name, switch in switches.items())
    for one, other in _pairs(node["joins"]):
        connections.join_tracks(one, other)
    facilities = named(node["facilities"]).items()
    return keys.YARD.read(
        node,
        context,
        tracks=tuple(connections.track(name, track) for name, track in tracks.items()),
        junctions=junctions,
        facilities=tuple(keys.FACILITY.read(facility, context, name=name) for name, facility in facilities),
        sections=tuple(_section(name, section, context) for name, section in named(node["sections"]).items()),
        walks=_walks(node["walks"]),
    )


def _section(name: str, node: Node, context: Context) -> Section:
    if isinstance(node.value, dict):
        return keys.SECTION.read(node, context, name=name)
    parts = choices(node, "track or switch", context.known["track or switch"])
    return node.made(Section(name=name, parts=parts))


def _walks(listed: Node) -> tuple[Walk, ...]:
    walks: list[Walk] = []
    for node in listed.none_or_more():
        seconds = duration(node.only(*keys.WALK.names)["duration"])
        for origin, destination in _every_pair(node, names(node["from"]), names(node["to"]), len(walks)):
            walks.append(node.made(Walk(origin=origin, destination=destination, seconds=seconds)))
    return tuple(walks)


def _every_pair(node: Node, one: Collection[str], other: Collection[str], made: int) -> list[tuple[str, str]]:
    if made + len(one) * len(other) > MAX_PAIRS:
        node.fault(f"makes more than the limit of {MAX_PAIRS} pairs")
        return []
    return list(product(one, other))


def _pairs(listed: Node) -> Iterator[list[Node]]:
    for pair in listed.items():
        if isinstance(pair.value, list) and len(ends := pair.items()) == 2:
            yield ends
        else:
            pair.expected("a pair of ends, such as [1.b, 2.a]")


class _Connections:
    """Works out the neighbours of each track from the switches, which name the ends that they join."""

    def __init__(self, tracks: Collection[str], switches: Collection[str], context: Context) -> None:
        self.tracks, self.switches, self.context = tracks, switches, context
        self.joined: dict[tuple[str, Side], str] = {}
        self.ends = [*switches, *(f"{track}.{side}" for track in tracks for side in Side)]
        self.passages = 0

    def junction(self, name: str, node: Node) -> Junction:
        pairs: list[tuple[str, str]] = []
        if not node.has("pairs") or node.has("from") or node.has("to"):
            one, other = ([self.join(name, end) for end in node[key].one_or_more()] for key in ("from", "to"))
            pairs += _every_pair(node, one, other, self.passages)
        pairs += [
            (self.join(name, first), self.join(name, second)) for first, second in _pairs(node["pairs"])
        ]
        self.passages += len(pairs)
        return keys.SWITCH.read(node, self.context, name=name, passages=tuple(dict.fromkeys(pairs)))

    def join_tracks(self, one: Node, other: Node) -> None:
        """Connect two track ends directly."""
        for here, there in ((one, other), (other, one)):
            if here.scalar() in self.switches:
                here.fault(f"{here.scalar()} is a switch; name the track end among its own ends instead")
            else:
                self.join(there.scalar().rpartition(".")[0], here)

    def join(self, switch: str, node: Node) -> str:
        """Connect a switch to the track end or other switch that `node` names, and return that part."""
        text = node.text()
        if not text or text in self.switches:
            return text
        if end := track_end(text, self.tracks):
            if (other := self.joined.setdefault(end, switch)) != switch:
                node.fault(f"{text} is already joined by switch {other}; name that switch here instead")
            return end[0]
        if text in self.tracks:
            node.fault(f"say which end of track {text} is meant: {text}.a or {text}.b")
        else:
            node.fault(f"unknown track end or switch '{text}'{node.reading.suggestion(text, self.ends)}")
        return text

    def track(self, name: str, node: Node) -> Track:
        a, b = (self.joined.get((name, side)) for side in Side)
        if not isinstance(node.value, dict):
            return node.made(Track(name=name, length=metres(node), a=a, b=b))
        return keys.TRACK.read(node, self.context, name=name, a=a, b=b)
