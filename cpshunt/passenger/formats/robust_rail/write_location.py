"""Writing a yard as a Robust Rail location. A switch of ours may become several of theirs."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import count, product
from typing import Any, NamedTuple

from cpshunt.passenger.data.yard import Junction, Side, Track, Yard

Entry = dict[str, Any]

_SIDES = {Side.A: "aSide", Side.B: "bSide"}
_SWITCHES = {"Switch": 1, "EnglishSwitch": 2, "HalfEnglishSwitch": 2}


class _Port(NamedTuple):
    """A place in a part's list of neighbours."""

    part: int
    side: Side
    place: int = 0


class Parts:
    """The `trackParts` of a yard, as `entries`.

    `ids` has the parts that stand for each of our names. `ways` has the parts along each (from, over, to)
    through a junction that became several. `retimed` names the junctions whose driving time changes.
    """

    def __init__(self, yard: Yard) -> None:
        self.entries: list[Entry] = []
        self.ids: dict[str, list[int]] = defaultdict(list)
        self.ways: dict[tuple[str, str, str], tuple[int, ...]] = {}
        self.retimed: list[str] = []
        self._taken = {track.name for track in yard.tracks} | {junction.name for junction in yard.junctions}
        self._ports: dict[tuple[str, str], _Port] = {}
        for track in yard.tracks:
            self._track(track)
        for junction in yard.junctions:
            self._junction(junction)
        for (name, neighbour), port in self._ports.items():
            self._link(port, self._ports[neighbour, name])

    def beyond(self, track: str, side: Side) -> int:
        """The part that touches this end of a track."""
        number: int = self.entries[self.ids[track][0]][_SIDES[side]][0]
        return number

    def place(self, name: str) -> int:
        """The id of a place of the staff. One that is no track or switch is added as a building."""
        if not self.ids[name]:
            self._taken.add(name)
            self._add(name, "Building", 0, 0)
        return self.ids[name][0]

    def _add(self, owner: str, kind: str, a: int, b: int, **more: object) -> int:
        """Add a part for our track or junction `owner`, with room for `a` and `b` neighbours."""
        name = owner
        if self.ids[owner]:
            labels = (f"{owner}-{number}" for number in count(len(self.ids[owner]) + 1))
            self._taken.add(name := next(label for label in labels if label not in self._taken))
        number = len(self.entries)
        sides = {"aSide": [None] * a, "bSide": [None] * b}
        flags = {"parkingAllowed": False, "sawMovementAllowed": False, "isElectrified": True}
        self.entries.append({"id": number, "name": name, "type": kind, **sides, "length": 0, **flags, **more})
        self.ids[owner].append(number)
        return number

    def _link(self, one: _Port, other: _Port) -> None:
        for here, there in ((one, other), (other, one)):
            self.entries[here.part][_SIDES[here.side]][here.place] = there.part

    def _track(self, track: Track) -> None:
        flags = {"parkingAllowed": track.parking, "sawMovementAllowed": track.reversal}
        number = self._add(
            track.name, "RailRoad", 1, 1, length=track.length, isElectrified=track.electrified, **flags
        )
        for side in Side:
            if neighbour := track.neighbour(side):
                self._ports[track.name, neighbour] = _Port(number, side)
            else:
                self._add_bumper(track.name, _Port(number, side))

    def _junction(self, junction: Junction) -> None:
        pairs = list({frozenset(pair): pair for pair in junction.passages}.values())
        if single := _single_part(pairs):
            ways: list[tuple[int, ...]] = [(self._single(junction, *single),)]
        else:
            ways = self._fans(junction, pairs)
        counts = {sum(_SWITCHES.get(self.entries[part]["type"], 0) for part in way) for way in ways}
        if counts != {junction.switches}:
            self.retimed.append(junction.name)

    def _single(self, junction: Junction, kind: str, a: list[str], b: list[str]) -> int:
        """Add a junction as one part. If it counts for more switches, a larger one with bumpers is taken."""
        sizes = len(a), len(b)
        if kind in ("RailRoad", "Switch") and junction.switches > _SWITCHES.get(kind, 0):
            kind, sizes = ("Switch", (1, 2)) if junction.switches == 1 else ("EnglishSwitch", (2, 2))
        number = self._add(junction.name, kind, *sizes, isElectrified=junction.electrified)
        for side, names, size in zip(Side, (a, b), sizes, strict=True):
            for place in range(size):
                if place < len(names):
                    self._ports[junction.name, names[place]] = _Port(number, side, place)
                else:
                    self._add_bumper(junction.name, _Port(number, side, place))
        return number

    def _add_bumper(self, owner: str, port: _Port) -> None:
        bumper = self._add(owner, "Bumper", int(port.side is Side.B), int(port.side is Side.A))
        self._link(port, _Port(bumper, port.side.other))
        self.ids[owner].pop()  # a closure of the owner leaves its bumpers alone

    def _fans(self, junction: Junction, pairs: list[tuple[str, str]]) -> list[tuple[int, ...]]:
        """Add a junction as several parts, and return the parts of each passage.

        Each neighbour fans out to as many branches as it has passages, and the branches are joined.
        """
        branches = {}
        for name, degree in Counter(name for pair in pairs for name in pair).items():
            self._ports[junction.name, name], branches[name] = self._fan(junction, degree)
        ways = []
        for one, other in pairs:
            (here, inward), (there, outward) = branches[one].pop(), branches[other].pop()
            self._link(here, there)
            ways.append(way := (*inward, *reversed(outward)))
            self.ways[one, junction.name, other], self.ways[other, junction.name, one] = way, way[::-1]
        return ways

    def _fan(self, junction: Junction, degree: int) -> tuple[_Port, list[tuple[_Port, tuple[int, ...]]]]:
        """Add switches that give `degree` branches. Return the stem, and each branch with its parts."""
        wired = junction.electrified
        stem = _Port(self._add(junction.name, "RailRoad", 1, 1, isElectrified=wired), Side.A)
        branches: list[tuple[_Port, tuple[int, ...]]] = [(_Port(stem.part, Side.B), (stem.part,))]
        while len(branches) < degree:
            port, way = branches.pop(0)
            switch = self._add(junction.name, "Switch", 1, 2, isElectrified=wired)
            self._link(port, _Port(switch, Side.A))
            branches += [(_Port(switch, Side.B, place), (*way, switch)) for place in (0, 1)]
        return stem, branches


def _single_part(pairs: list[tuple[str, str]]) -> tuple[str, list[str], list[str]] | None:
    """The type and the two sides of the one part that has just these ways, if there is one."""
    a, b = (list(dict.fromkeys(pair[side] for pair in pairs)) for side in (0, 1))
    if set(a) & set(b) or len(a) > 2 or len(b) > 2:
        return None
    missing = [pair for pair in product(a, b) if pair not in pairs]
    if len(missing) == 2:
        return "Intersection", a, b[::-1]
    if missing:  # there is no way from a1 to b0
        a.sort(key=missing[0][0].__eq__)
        b.sort(key=missing[0][1].__ne__)
        return "HalfEnglishSwitch", a, b
    return {1: "RailRoad", 2: "Switch", 4: "EnglishSwitch"}[len(pairs)], a, b
