"""From the stretches and nodes of a network to the tracks, junctions and facilities of a yard."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from itertools import count

from attrs import evolve

from cpshunt.io.files import plain
from cpshunt.passenger.data.yard import Facility, Junction, Track, Yard
from cpshunt.passenger.formats.layouts.geometry import Line, Point, part_of, simplified
from cpshunt.passenger.formats.layouts.layout import PLATFORMS, End, Installation, Node, Stretch, Use
from cpshunt.passenger.formats.layouts.network import Network
from cpshunt.passenger.formats.layouts.notes import Guess, Omission, natural
from cpshunt.passenger.formats.layouts.params import IMPORT

_LONGEST_NAME = 40


class YardBuilder:
    """A stretch becomes a track if a train can stand on it. Otherwise its two switches touch and share its
    length, unless it needs a junction of its own: a link.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._notes = network, network.layout.notes
        self._taken: set[str] = set()
        stretches = sorted(network.stretches, key=lambda stretch: (-round(stretch.length), stretch.name))
        self._tracks = [stretch for stretch in stretches if self._is_track(stretch)]
        self._links = self._those_with_links([s for s in stretches if not self._is_track(s)])
        self._names: dict[Stretch | Node, str] = {s: self._unique(s.name) for s in self._tracks}
        self._names |= {node: self._unique(node.name) for node in network.nodes}
        self._names |= {s: self._unique(f"link-{s.name}") for s in self._links}
        # Both ends of a track cannot be on one junction, so a balloon loop gets a link at one of them.
        loops = [stretch for stretch in self._tracks if self._is_loop(stretch)]
        self._loop_links = {s.ends[1]: self._unique(f"link-{self._names[s]}") for s in loops}

    def yard(self, name: str) -> Yard:
        network, parking = self._network, self._parking()
        heading = self._main_heading()
        tracks = [self._track(stretch, stretch in parking, heading) for stretch in self._tracks]
        junctions = [*map(self._junction, network.nodes), *map(self._link, self._links)]
        for end, link in self._loop_links.items():
            passage = self._names[network.node_at[end]], self._names[network.stretch_at[end]]
            junctions.append(Junction(name=link, passages=(passage,), switches=0))
        self._add_notes()
        return Yard(
            name=name,
            credit=network.layout.credit,
            tracks=tuple(sorted(tracks, key=lambda track: (not track.parking, natural(track.name)))),
            junctions=tuple(sorted(junctions, key=lambda junction: natural(junction.name))),
            facilities=self._facilities(parking),
            light_rail=network.light_rail,
            speed=network.standards.speed,
            move_seconds=IMPORT.move_seconds,
            track_seconds=0,
            switch_seconds=0,
        )

    def _unique(self, label: str) -> str:
        """A name that nothing else has, and that cannot be taken for the end of a track."""
        words = "".join(c if c.isprintable() and c not in ",;" else " " for c in plain(label)).split()
        base = " ".join(words)[:_LONGEST_NAME].strip(" .") or "unnamed"
        if base.lower().endswith((".a", ".b")):
            base = f"{base[:-2]}-{base[-1]}"
        name = next(n for i in count(1) if (n := f"{base}-{i}" if i > 1 else base) not in self._taken)
        self._taken.add(name)
        return name

    def _nodes_of(self, stretch: Stretch) -> list[Node | None]:
        return [self._network.node_at.get(end) for end in stretch.ends]

    def _is_loop(self, stretch: Stretch) -> bool:
        one, other = self._nodes_of(stretch)
        return one is other is not None

    def _is_track(self, stretch: Stretch) -> bool:
        is_long = self._network.usable(stretch) >= self._network.standards.shortest_track
        return is_long or None in self._nodes_of(stretch) or self._is_loop(stretch)

    def _those_with_links(self, stretches: list[Stretch]) -> list[Stretch]:
        """Those that are long, lack the wire that their switches have, or are a second way between them."""
        links, touching = [], set()
        for stretch in reversed(stretches):
            nodes = frozenset(filter(None, self._nodes_of(stretch)))
            is_gap = not stretch.wired and all(map(self._is_wired, nodes))
            if is_gap or nodes in touching or (stretch.line and stretch.length > IMPORT.longest_chord):
                links.append(stretch)
            else:
                touching.add(nodes)
        return links

    def _is_wired(self, node: Node) -> bool:
        return any(all(self._network.stretch_at[end].wired for end in passage) for passage in node.passages)

    def _parking(self) -> set[Stretch]:
        """Every dead end is among them, so that an open end without parking always leads to the main line."""
        inner = [stretch for stretch in self._tracks if not self._network.is_gateway(stretch)]
        parking = {stretch for stretch in inner if stretch.use is Use.SIDING}
        if not parking:
            parking = {stretch for stretch in inner if stretch.use is Use.UNKNOWN} or set(inner)
            self._notes.add(Guess.NO_SIDINGS, *(self._names[stretch] for stretch in parking))
        parking.update(filter(self._network.is_dead_end, inner))
        self._notes.add(Guess.RUNNING_LINE, *(self._names[s] for s in inner if s not in parking))
        return parking

    def _main_heading(self) -> complex:
        """The mean direction of the tracks, eastwards. Each runs that way from A to B, so a fan is alike."""
        doubled = sum(chord**2 / abs(chord) for chord in map(_chord, self._tracks) if chord)
        return cmath.sqrt(doubled)

    def _track(self, stretch: Stretch, parking: bool, heading: complex) -> Track:
        network, name = self._network, self._names[stretch]
        facing = stretch.reversed() if (_chord(stretch) * heading.conjugate()).real < 0 else stretch
        start, end = network.setbacks[facing.ends[0]], stretch.length - network.setbacks[facing.ends[1]]
        length = max(1, math.floor(end - start + 1e-6))
        if network.is_gateway(stretch):
            self._notes.add(Guess.GATEWAY, name)
            if stretch.line and stretch.use is Use.SIDING:
                self._notes.add(Guess.CUT_SIDING, name)
            if not network.standards.shortest_gateway <= length <= IMPORT.longest_gateway:
                length = round(min(max(length, network.standards.shortest_gateway), IMPORT.longest_gateway))
                self._notes.add(Guess.GATEWAY_LENGTH, name)
            if facing.ends[0] in network.exits:
                start = max(0, min(end - length, stretch.length - 1))
            else:
                end = start + length
        a, b = (
            self._loop_links.get(at) or self._names[network.node_at[at]] if at in network.node_at else None
            for at in facing.ends
        )
        return Track(
            name=name,
            length=length,
            a=a,
            b=b,
            parking=parking,
            electrified=stretch.wired,
            speed=self._speed([stretch]),
            points=self._points(facing.line and part_of(facing.line, start, end)),
        )

    def _junction(self, node: Node) -> Junction:
        network = self._network
        speeds = [self._speed([network.stretch_at[end] for end in passage]) for passage in node.passages]
        return Junction(
            name=self._names[node],
            passages=_in_order(
                [(self._neighbour(one), self._neighbour(other)) for one, other in node.passages]
            ),
            switches=node.switches,
            electrified=self._is_wired(node),
            length=round(min(self._share(one) + self._share(other) for one, other in node.passages)),
            speed=None if None in speeds else max(filter(None, speeds)),
            points=self._points([node.point] if node.point else []),
        )

    def _link(self, stretch: Stretch) -> Junction:
        one, other = (self._names[self._network.node_at[end]] for end in stretch.ends)
        link = Junction(name=self._names[stretch], passages=((one, other),), switches=0)
        speed, points = self._speed([stretch]), self._points(stretch.line)
        return evolve(
            link, electrified=stretch.wired, length=round(stretch.length), speed=speed, points=points
        )

    def _neighbour(self, end: End) -> str:
        """The name of what lies next to a node along one of its legs."""
        stretch = self._network.stretch_at[end]
        if stretch in self._names:
            return self._loop_links.get(end, self._names[stretch])
        return self._names[self._network.node_at[stretch.far_end(end)]]

    def _share(self, end: End) -> float:
        """The metres of a leg that count as part of its node."""
        stretch = self._network.stretch_at[end]
        if stretch not in self._names:
            return stretch.length / 2
        return min(self._network.setbacks[end], stretch.length) if self._is_track(stretch) else 0

    def _speed(self, stretches: list[Stretch]) -> float | None:
        """The steady speed that takes as long as the limits allow. None if that is the yard's."""
        usual, pieces = self._network.standards.speed, [p for s in stretches for p in s.pieces]
        hours = sum(piece.length / min(piece.speed or usual, usual) for piece in pieces)
        speed = round(sum(piece.length for piece in pieces) / hours) if hours else usual
        return speed if speed < usual else None

    def _points(self, line: Line) -> tuple[Point, ...]:
        if not (projection := self._network.layout.projection) or not line:
            return ()
        return tuple(map(projection.degrees, simplified(line, IMPORT.drawing_tolerance)))

    def _facilities(self, parking: set[Stretch]) -> tuple[Facility, ...]:
        served: dict[Installation, set[str]] = defaultdict(set)
        for stretch in self._network.stretches:
            for installation in (found for piece in stretch.pieces for found in piece.installations):
                usable = self._is_track(stretch) and not self._network.is_gateway(stretch)
                served[installation].update([self._names[stretch]] if usable else [])
        facilities: dict[tuple[str, tuple[str, ...]], Facility] = {}
        if parking and all(installation.task != "clean" for installation in served):
            cleaning = Installation("cleaning", "clean")
            served[cleaning] = {self._names[stretch] for stretch in parking}
            self._notes.add(Guess.CLEANING, cleaning.name)
        for (name, task), tracks in sorted(served.items()):
            names = tuple(sorted(tracks, key=natural))
            if not names and task != PLATFORMS.task:
                self._notes.add(Omission.INSTALLATION, name)
            elif (
                names and (task, names) not in facilities
            ):  # a map may have both the building and the machine in it
                facility = Facility(name=self._unique(name), tasks=(task,), tracks=names, capacity=len(names))
                facilities[task, names] = facility
        return tuple(facilities.values())

    def _add_notes(self) -> None:
        network, layout = self._network, self._network.layout
        for node in network.nodes:
            if node.note:
                self._notes.add(node.note, self._names[node])
        for stretch in self._tracks:
            name, pieces = self._names[stretch], [piece for piece in stretch.pieces if piece.length]
            for note in (note for piece in pieces for note in piece.notes):
                self._notes.add(note, name)
            if stretch.wired and any(piece.wired is None for piece in pieces):
                self._notes.add(Guess.WIRE, name)
            for end in stretch.ends:
                switch = network.node_at.get(end)
                if end in layout.end_notes and (end not in network.exits or end in layout.exits):
                    self._notes.add(layout.end_notes[end], name)
                if switch and network.setbacks[end] and not stretch.line and switch.fouling_point is None:
                    self._notes.add(Guess.FOULING, name)
        for ends in layout.buffer_stops:
            sides = [network.stretch_at[end] for end in ends]
            if len(sides) == 2 and all(side.length >= network.standards.shortest_track for side in sides):
                self._notes.add(Guess.BUFFER_STOP, *(self._names[s] for s in sides if s in self._names))


def _chord(stretch: Stretch) -> complex:
    return complex(*stretch.line[-1]) - complex(*stretch.line[0]) if stretch.line else 0


def _in_order(passages: list[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
    """Order the passages of a switch or double slip so that the file can give them as `from` and `to`."""
    joined = {*passages, *((other, one) for one, other in passages)}
    legs = sorted({leg for passage in passages for leg in passage}, key=natural)
    far = [leg for leg in legs if (legs[0], leg) in joined]
    near, far = sorted(([leg for leg in legs if leg not in far], far), key=len)
    product = [(one, other) for one in near for other in far]
    return tuple(product if len(product) == len(passages) and joined.issuperset(product) else passages)
