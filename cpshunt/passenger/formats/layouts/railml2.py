"""From the tracks, switches and connections of railML 2 to a layout."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from cpshunt.errors import InputError
from cpshunt.passenger.formats.layouts.layout import (
    PLATFORMS,
    End,
    Installation,
    Layout,
    Node,
    Piece,
    switch_name,
)
from cpshunt.passenger.formats.layouts.notes import Guess, Omission
from cpshunt.passenger.formats.layouts.railml import SERVICES, USES, credit_of, is_out_of_use
from cpshunt.passenger.formats.layouts.xml_files import Element, XmlFile, find_all, name_of

_ROUNDING = 1
"""The metres by which a position may lie beyond the end of its track."""


def railml2_layout(file: XmlFile) -> Layout:
    if not (tracks := find_all(file.root, ".//tracks/track")):
        raise InputError(f"{file.path}: has no rails: it holds no <track> and no <netElement>")
    reader = _Reader(file)
    for track in tracks:
        if any(map(is_out_of_use, find_all(track, "states/state"))):
            reader.layout.notes.add(Omission.NOT_IN_USE, _label(track))
            reader.closed.update(c.get("id", "") for c in find_all(track, ".//connection"))
        else:
            reader.add_track(track)
    reader.connect()
    return reader.layout


def _label(element: Element) -> str:
    return (element.get("name") or element.get("code") or element.get("id") or "").strip("[] ")


class _Reader:
    """Cuts each track at its switches, and where its wire ends.

    Each branch of a switch is a piece of no length, so that every connection joins two ends.
    """

    def __init__(self, file: XmlFile) -> None:
        self._file = file
        self.layout = Layout(credit=credit_of(file))
        self.closed: set[str] = set()
        """The connections of tracks that are not in use."""
        self._connections: dict[str, tuple[Element, End]] = {}
        self._starts = {c.get("id") for c in find_all(file.root, ".//trackBegin/connection")}
        self._labels = [_label(switch) for switch in find_all(file.root, ".//connections/*")]

    def add_track(self, track: Element) -> None:
        file = self._file
        limits = [find_all(track, f"trackTopology/{tag}") for tag in ("trackBegin", "trackEnd")]
        if not all(limits):
            file.fault(track, "needs a <trackBegin> and a <trackEnd> in its <trackTopology>")
        start, end = (file.number(found[0], "pos") for found in limits)
        if end < start:
            file.fault(track, f"ends at {end:g} m, before it begins at {start:g} m")
        switches = find_all(track, "trackTopology/connections/*")
        for switch in switches:
            if not start - _ROUNDING <= file.number(switch, "pos") <= end + _ROUNDING:
                file.fault(switch, f"lies outside its track, which runs from {start:g} to {end:g} m")
        # Where two switches have one position, lines merge before they part.
        switches.sort(key=lambda s: not any(map(self._is_incoming, find_all(s, "connection"))))
        cuts = [*switches, *find_all(track, "trackElements/electrificationChanges/electrificationChange")]
        at = {cut: min(max(file.number(cut, "pos"), start), end) for cut in cuts}
        cuts = sorted((c for c in cuts if c in switches or start < at[c] < end), key=at.__getitem__)
        pieces = [self._piece(track, *span) for span in pairwise([start, *(at[cut] for cut in cuts), end])]
        self.layout.pieces += pieces
        for cut, (before, after) in zip(cuts, pairwise(pieces), strict=True):
            self._add_node(cut, End(before, 1), End(after, 0))
        self._add_end(limits[0][0], End(pieces[0], 0))
        self._add_end(limits[1][0], End(pieces[-1], 1))

    def _piece(self, track: Element, start: float, end: float) -> Piece:
        def in_force(path: str) -> list[Element]:
            changes = sorted(find_all(track, f"trackElements/{path}"), key=self._position)
            return [change for change in changes if self._position(change) <= start]

        wires = in_force("electrificationChanges/electrificationChange")
        return Piece(
            id=self._file.text(track, "id"),
            length=end - start,
            number=_label(track),
            use=USES[track.get("type", "")],
            wired=wires[-1].get("type") != "none" and wires[-1].get("isElectrified") != "false"
            if wires
            else None,
            installations=list(self._installations(track, start, end)),
            notes=[Omission.ONE_WAY] if track.get("mainDir") in ("up", "down") else [],
        )

    def _position(self, element: Element) -> float:
        return self._file.number(element, "pos")

    def _installations(self, track: Element, start: float, end: float) -> Iterator[Installation]:
        for element in (*find_all(track, ".//platformEdge"), *find_all(track, ".//serviceSection")):
            length = self._file.number(element, "length") if element.get("length") else 0
            if start <= self._position(element) + length / 2 <= end:
                if name_of(element) == "platformEdge":
                    yield PLATFORMS
                for service, task in SERVICES.items():
                    if element.get(service) in ("true", "1"):
                        yield Installation(_label(element), task)

    def _is_incoming(self, connection: Element) -> bool:
        """Whether the branch merges as positions rise. If that is not stated, one that begins here parts."""
        if (orientation := connection.get("orientation")) in ("incoming", "outgoing"):
            return orientation == "incoming"
        return connection.get("ref") not in self._starts

    def _add_node(self, element: Element, before: End, after: End) -> None:
        label, number = _label(element), element.get("id", "")
        name = switch_name(label if self._labels.count(label) == 1 else "", number)
        node = Node(name=name, passages=[(before, after)])
        self.layout.nodes.append(node)
        connections, branches, curves = find_all(element, "connection"), [], []
        for connection in connections:
            toe = after if self._is_incoming(connection) else before
            branch = Piece(id=number, length=0, wired=toe.piece.wired)
            self.layout.pieces.append(branch)
            self._add_connection(connection, End(branch, 1))
            branches.append(End(branch, 0))
            if connection.get("passable") not in ("false", "0"):
                curves.append((toe, End(branch, 0)))
        if name_of(element) == "crossing":
            if len(branches) != 2:
                self._file.fault(
                    element, f"needs the two ends of the line that crosses, but has {len(branches)}"
                )
            node.passages.append((branches[0], branches[1]))
            kind = element.get("type")
            if kind == "simpleSwitchCrossing" and len(curves) > 1:
                curves, node.note = curves[:1], Guess.SINGLE_SLIP
            elif kind not in ("simpleSwitchCrossing", "doubleSwitchCrossing"):
                curves, node.note = [], None if kind == "simpleCrossing" else Guess.DIAMOND
        if curves and any(c.get("orientation") not in ("incoming", "outgoing") for c in connections):
            node.note = Guess.ORIENTATION
        node.passages += curves
        node.switches = bool(curves) * (2 if name_of(element) == "crossing" else 1)
        for attribute in map(str, element.attrib):
            if attribute.endswith("}clearance"):  # of the Norwegian extension
                node.fouling_point = max(0, self._file.number(element, attribute))

    def _add_end(self, limit: Element, end: End) -> None:
        if connections := find_all(limit, "connection"):
            self._add_connection(connections[0], end)
        elif find_all(limit, "openEnd") or find_all(limit, "macroscopicNode"):
            self.layout.exits.add(end)
        elif not find_all(limit, "bufferStop"):
            self.layout.end_notes[end] = Guess.DEAD_END
            self.layout.possible_exits.add(end)

    def _add_connection(self, connection: Element, end: End) -> None:
        if self._connections.setdefault(self._file.text(connection, "id"), (connection, end))[1] != end:
            self._file.fault(connection, "its id is used twice")

    def connect(self) -> None:
        partners: dict[str, str] = {}
        for own, (connection, end) in self._connections.items():
            other = self._file.text(connection, "ref")
            if other not in self._connections or partners.get(own) == other:
                continue
            if own in partners or other in partners or own == other:
                taken = partners.get(own) or partners.get(other) or "itself"
                self._file.fault(connection, f"refers to {other}, but one of the two is joined to {taken}")
            partners[own], partners[other] = other, own
            self.layout.nodes.append(Node(name=own, passages=[(end, self._connections[other][1])]))
        for own, (connection, end) in self._connections.items():
            if own not in partners and connection.get("ref") not in self.closed:
                self.layout.exits.add(end)
                self.layout.end_notes[end] = Guess.UNCONNECTED
