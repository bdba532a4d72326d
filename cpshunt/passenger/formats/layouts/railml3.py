"""From the net elements and relations of railML 3 to a layout."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import networkx as nx

from cpshunt.errors import InputError
from cpshunt.passenger.formats.layouts.geometry import length_of
from cpshunt.passenger.formats.layouts.layout import (
    PLATFORMS,
    End,
    Installation,
    Layout,
    Node,
    Passage,
    Piece,
    Use,
    switch_name,
)
from cpshunt.passenger.formats.layouts.notes import Guess, Omission
from cpshunt.passenger.formats.layouts.railml import SERVICES, USES, credit_of
from cpshunt.passenger.formats.layouts.xml_files import Element, XmlFile, find_all, name_of

_METRES = {"km": 1000, "kilometres": 1000, "kilometers": 1000, "mi": 1609.344, "miles": 1609.344}
"""In each unit of a linear positioning system. Any other is taken as the metre."""


def railml3_layout(file: XmlFile) -> Layout:
    reader = _Reader(file)
    reader.add_lengths()
    reader.add_properties()
    reader.add_nodes()
    return reader.layout


def _label(element: Element) -> str:
    return next((name.get("name", "") for name in find_all(element, "name")), "")


class _Reader:
    """Each net element of the microscopic level is a piece."""

    def __init__(self, file: XmlFile) -> None:
        self._file = file
        every: dict[str, Element] = {}
        for element in self._all("netElement"):
            if every.setdefault(file.text(element, "id"), element) is not element:
                file.fault(element, "its id is used twice")
        self._known = set(every)
        levels = self._all("level")
        micro = [level for level in levels if level.get("descriptionLevel") == "Micro"]
        listed = {resource.get("ref") for level in micro for resource in find_all(level, "networkResource")}
        coarse = {resource.get("ref") for level in levels for resource in find_all(level, "networkResource")}
        self._elements = {
            number: element
            for number, element in every.items()
            if number in listed or not (number in coarse or find_all(element, "*/elementPart"))
        }
        if not self._elements:
            raise InputError(f"{file.path}: has no rails: its network has no microscopic level")
        self._pieces = {number: Piece(id=number, length=0) for number in self._elements}
        self.layout = Layout(pieces=list(self._pieces.values()), credit=credit_of(file))

    def _all(self, tag: str) -> list[Element]:
        return find_all(self._file.root, f".//{tag}")

    def _pieces_under(self, element: Element) -> list[Piece]:
        places = (*find_all(element, "*/associatedNetElement"), *find_all(element, "spotLocation"))
        numbers = dict.fromkeys(place.get("netElementRef", "") for place in places)
        return [self._pieces[number] for number in numbers if number in self._pieces]

    def add_lengths(self) -> None:
        """A length is stated, or follows from the mileage or the track's length, or else from coordinates."""
        file, drawn = self._file, {}
        units = {
            s.get("id"): _METRES.get(s.get("units", "").lower(), 1)
            for s in self._all("linearPositioningSystem")
        }
        for number, element in self._elements.items():
            piece, points = self._pieces[number], {}
            measures: dict[str | None, dict[float, float]] = defaultdict(dict)
            for place in find_all(element, "*/intrinsicCoordinate"):
                share = file.number(place, "intrinsicCoord")
                for mileage in find_all(place, "linearCoordinate"):
                    system = mileage.get("positioningSystemRef")
                    measures[system][share] = file.number(mileage, "measure") * units.get(system, 1)
                for point in find_all(place, "geometricCoordinate"):
                    points[share] = file.number(point, "x"), file.number(point, "y")
            spans = [abs(ends[1] - ends[0]) for ends in measures.values() if 0 in ends and 1 in ends]
            if element.get("length"):
                if (length := file.number(element, "length")) < 0:
                    file.fault(element, "has a negative length")
                piece.length = length
            elif any(spans):
                piece.length = max(spans)
            else:
                line = [points[share] for share in sorted(points)]
                # Longitude and latitude would give a few thousandths, which is no length in metres.
                drawn[piece] = length if (length := length_of(line)) >= 1 else 0
        for track in self._all("tracks/track"):
            self._share_out(track, drawn)
        for piece, length in drawn.items():
            if not length:
                file.fault(
                    self._elements[piece.id], "has no length, and none follows from a mileage or a track"
                )
            piece.length = length
            piece.notes.append(Guess.LENGTH)

    def _share_out(self, track: Element, drawn: dict[Piece, float]) -> None:
        """Share the rest of a track's length among its pieces that have none, as they are drawn."""
        lengths = sorted(find_all(track, "length"), key=lambda length: length.get("type") != "physical")
        pieces = self._pieces_under(track)
        if not lengths or not (unknown := [piece for piece in pieces if piece in drawn]):
            return
        left = self._file.number(lengths[0], "value") - sum(piece.length for piece in pieces)
        weights = (
            [drawn[piece] for piece in unknown] if all(map(drawn.get, unknown)) else [1.0] * len(unknown)
        )
        for piece, weight in zip(unknown, weights, strict=True) if left > 0 else ():
            piece.length = left * weight / sum(weights)
            piece.notes += [Guess.LENGTH] * (len(unknown) > 1)
            del drawn[piece]

    def add_properties(self) -> None:
        for track in self._all("tracks/track"):
            for piece in self._pieces_under(track):
                piece.number, piece.use = _label(track) or track.get("id", ""), USES[track.get("type", "")]
        # A file that says where the wires are says thereby where they are not.
        if sections := self._all("electrificationSection"):
            live = (s for s in sections if s.get("isInsulatedSection") not in ("true", "1"))
            wired = {piece for section in live for piece in self._pieces_under(section)}
            for piece in self._pieces.values():
                piece.wired = piece in wired
        for element in (*self._all("platform"), *self._all("platformEdge"), *self._all("serviceSection")):
            for piece in self._pieces_under(element):
                piece.installations += _installations(element)

    def _end(self, relation: Element, letter: str) -> End | None:
        """One of the two ends that a relation joins. None if it is of another level."""
        found = find_all(relation, f"element{letter}")
        if not found or (number := self._file.text(found[0], "ref")) not in self._known:
            self._file.fault(relation, f"its element{letter} is no net element of this file")
        if number not in self._pieces:
            return None
        if (side := self._file.number(relation, f"positionOn{letter}")) not in (0, 1):
            self._file.fault(relation, f"'positionOn{letter}' must be 0 or 1")
        return End(self._pieces[number], int(side))

    def add_nodes(self) -> None:
        """Ends that are related, whether a train can pass or not, meet in one node."""
        meeting: nx.Graph[End] = nx.Graph()
        relations: dict[str, Passage] = {}
        passable: dict[frozenset[End], tuple[Passage, str]] = {}
        for relation in self._all("netRelation"):
            one, other = self._end(relation, "A"), self._end(relation, "B")
            if not one or not other or one == other:
                continue
            if (ways := self._file.text(relation, "navigability")) not in ("Both", "AB", "BA", "None"):
                self._file.fault(relation, f"'navigability' must be Both, AB, BA or None, not '{ways[:40]}'")
            meeting.add_edge(one, other)
            relations[relation.get("id", "")] = one, other
            if ways != "None":
                is_second = frozenset((one, other)) in passable
                passable[frozenset((one, other))] = (one, other), "Both" if is_second else ways
        names: dict[End, str] = {}
        for switch in (*self._all("switchIS"), *self._all("crossing")):
            references = (part.get("netRelationRef") or part.get("ref") or "" for part in switch)
            ends = [end for reference in references for end in relations.get(reference, ())]
            meeting.add_edges_from((ends[0], end) for end in ends[1:])  # the two lines of a diamond
            for end in ends or self._ends_at(switch):
                names.setdefault(end, switch_name(_label(switch), switch.get("id", "")))
        group = {end: index for index, ends in enumerate(nx.connected_components(meeting)) for end in ends}
        nodes: dict[int, Node] = {}
        for (one, other), ways in passable.values():
            name = names.get(one) or names.get(other) or f"{one.piece.id}-{other.piece.id}"
            node = nodes.setdefault(group[one], Node(name=name, passages=[]))
            node.passages.append((one, other))
            node.note = node.note if ways == "Both" else Omission.ONE_WAY
        for node in nodes.values():
            has_choice = 2 * len(node.passages) > len(node.ends)
            has_toe = any(all(end in passage for passage in node.passages) for end in node.ends)
            node.switches = has_choice * (1 if has_toe else 2)
        self.layout.nodes = list(nodes.values())
        self._add_free_ends({end for node in nodes.values() for end in node.ends})

    def _ends_at(self, element: Element) -> list[End]:
        """The nearer end of each piece on which something stands."""
        ends = []
        for spot in find_all(element, "spotLocation"):
            if piece := self._pieces.get(spot.get("netElementRef", "")):
                if spot.get("intrinsicCoord"):
                    ends.append(End(piece, self._file.number(spot, "intrinsicCoord") > 0.5))
                elif spot.get("pos"):
                    ends.append(End(piece, self._file.number(spot, "pos") > piece.length / 2))
                else:
                    ends += [End(piece, 0), End(piece, 1)]
        return ends

    def _add_free_ends(self, joined: set[End]) -> None:
        stops = {end for stop in self._all("bufferStop") for end in self._ends_at(stop)}
        borders = (border for border in self._all("border") if border.get("isOpenEnd") in ("true", "1"))
        open_ends = {end for border in borders for end in self._ends_at(border)}
        for end in (End(piece, side) for piece in self._pieces.values() for side in (0, 1)):
            if end in joined or end in stops:
                continue
            if end in open_ends or end.piece.use is not Use.SIDING:
                self.layout.exits.add(end)
            else:
                self.layout.end_notes[end] = Guess.DEAD_END
                self.layout.possible_exits.add(end)


def _installations(element: Element) -> Iterator[Installation]:
    if name_of(element) != "serviceSection":
        yield PLATFORMS
    for service, task in SERVICES.items():
        if element.get(f"allows{service.title()}") in ("true", "1"):
            yield Installation(_label(element) or element.get("id", task), task)
