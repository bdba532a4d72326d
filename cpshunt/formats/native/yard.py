"""Reading a yard of ours: tracks, and switches that say which ends they join."""

from __future__ import annotations

from collections.abc import Collection
from itertools import product

from cpshunt.formats.native.values import (
    HEADER,
    Horizon,
    check_version,
    choices,
    duration,
    metres,
    named,
    names,
)
from cpshunt.formats.node import Node
from cpshunt.passenger.validate import suggestion
from cpshunt.passenger.yard import Facility, Junction, Side, Track, Yard

_KEYS = ("name", "tracks", "switches", "facilities", "track_time", "switch_time")
_TRACK_KEYS = ("length", "parking", "reversal", "electrified", "one_way_from")


def read_yard_file(root: Node, horizon: Horizon) -> Yard:
    check_version(root)
    return _yard(root.only(*HEADER, *_KEYS), horizon)


def read_inline_yard(node: Node, horizon: Horizon) -> Yard:
    return _yard(node.only(*_KEYS), horizon)


def track_end(text: str, tracks: Collection[str]) -> tuple[str, Side] | None:
    """The track and side of `wash.a`."""
    track, _, side = text.rpartition(".")
    return (track, Side(side.lower())) if track in tracks and side.lower() in ("a", "b") else None


def _yard(node: Node, horizon: Horizon) -> Yard:
    if not node.has("tracks"):
        node["tracks"].expected("a mapping of names to tracks")
    tracks, switches = named(node["tracks"]), named(node["switches"])
    wiring = _Wiring(tracks, switches)
    junctions = tuple(wiring.junction(name, switch) for name, switch in switches.items())
    facilities = named(node["facilities"])
    yard = Yard(
        tracks=tuple(wiring.track(name, track) for name, track in tracks.items()),
        junctions=junctions,
        facilities=tuple(_facility(name, facility, tracks, horizon) for name, facility in facilities.items()),
        track_seconds=duration(node["track_time"], 60),
        switch_seconds=duration(node["switch_time"], 30),
        name=node["name"].text(""),
    )
    return node.made(yard)


def _facility(name: str, node: Node, tracks: Collection[str], horizon: Horizon) -> Facility:
    node.only("tasks", "tracks", "capacity", "hours")
    facility = Facility(
        name=name,
        tasks=names(node["tasks"]),
        tracks=choices(node["tracks"], "track", tracks),
        capacity=node["capacity"].integer(1),
        hours=horizon.hours(node["hours"]),
    )
    return node.made(facility)


class _Wiring:
    """Switches name the ends that they join, so they are read first, and tracks learn their neighbours."""

    def __init__(self, tracks: Collection[str], switches: Collection[str]) -> None:
        self.tracks, self.switches = tracks, switches
        self.joined: dict[tuple[str, Side], str] = {}

    def junction(self, name: str, node: Node) -> Junction:
        node.only("from", "to", "pairs", "count", "electrified")
        pairs: list[tuple[str, str]] = []
        if not node.has("pairs") or node.has("from") or node.has("to"):
            one, other = ([self.join(name, end) for end in node[key].one_or_more()] for key in ("from", "to"))
            pairs += product(one, other)
        for pair in node["pairs"].items():
            if isinstance(pair.value, list) and len(ends := pair.items()) == 2:
                pairs.append((self.join(name, ends[0]), self.join(name, ends[1])))
            else:
                pair.expected("a pair of ends, such as [1.b, 2.a]")
        junction = Junction(
            name=name,
            passages=tuple(dict.fromkeys(pairs)),
            switches=node["count"].integer(1),
            electrified=node["electrified"].flag(True),
        )
        return node.made(junction)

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
            known = [*self.switches, *(f"{track}.{side}" for track in self.tracks for side in Side)]
            node.fault(f"unknown track end or switch '{text}'{suggestion(text, known)}")
        return text

    def track(self, name: str, node: Node) -> Track:
        a, b = (self.joined.get((name, side)) for side in Side)
        if not isinstance(node.value, dict):
            return node.made(Track(name=name, length=metres(node), a=a, b=b))
        one_way = node.only(*_TRACK_KEYS)["one_way_from"]
        side = {side.value: side for side in Side}.get(one_way.scalar().lower())
        if one_way.present and side is None:
            one_way.expected("a or b")
        track = Track(
            name=name,
            length=metres(node["length"]),
            a=a,
            b=b,
            parking=node["parking"].flag(True),
            reversal=node["reversal"].flag(True),
            electrified=node["electrified"].flag(True),
            one_way_from=side,
        )
        return node.made(track)
