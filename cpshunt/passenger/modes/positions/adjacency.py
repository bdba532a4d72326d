"""Which trains stand next to which: the adjacency graph of Van den Broek (2016), section 6.1.

Its longest paths give the offsets. Lengths are millimetres, and "left" is towards the A end.
"""

from __future__ import annotations

from itertools import pairwise, product
from typing import NamedTuple

from attrs import Factory, define

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Shift, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side, Track, millimetres
from cpshunt.passenger.replay import Effect, Replay, Stay


@define(eq=False, kw_only=True)
class Node:
    """A stay, whose offset is to be chosen from `least` to `most`."""

    stay: Stay
    length: int
    least: int = 0
    most: int
    held_until: int
    """From then on, another train may be shifted into its place."""
    action: Action | None = None
    """The action that states the offset. An initial train and a part of a split have none."""
    origins: tuple[Node, ...] = ()
    """The places that the shift or coupling which began the stay also holds, until it ends."""


class Distance(NamedTuple):
    """The offset of `later` is from `least` to `most` more than that of `earlier`, which it comes from."""

    earlier: Node
    later: Node
    least: int
    most: int


@define
class TrackGraph:
    """The adjacency graph of one track."""

    track: Track
    nodes: list[Node] = Factory(list)
    neighbours: dict[tuple[Node, Node], None] = Factory(dict)
    """An ordered set of the (left, right) pairs that stand side by side at some time."""
    distances: list[Distance] = Factory(list)
    entries: list[int] = Factory(list)
    """The times at which a train comes onto the track."""

    @property
    def room(self) -> int:
        return millimetres(self.track.length)

    @property
    def shift_range(self) -> tuple[int, int]:
        """The least and the most that a shift may add to an offset."""
        one_way_from = self.track.one_way_from
        return 0 if one_way_from is Side.A else -self.room, 0 if one_way_from is Side.B else self.room

    def offsets(self, towards: Side) -> dict[Node, int] | None:
        """Put each train as near to one end as the others allow. None if they do not fit."""
        # An arc (one, other, distance) asks that the other's offset be at least the one's plus the distance.
        arcs = [(left, right, left.length) for left, right in self.neighbours]
        for earlier, later, least, most in self.distances:
            arcs += [(earlier, later, least), (later, earlier, -most)]
        if towards is Side.A:
            return _longest_paths(arcs, {node: (node.least, node.most) for node in self.nodes})
        mirrored = [(other, one, distance) for one, other, distance in arcs]
        negated = _longest_paths(mirrored, {node: (-node.most, -node.least) for node in self.nodes})
        return None if negated is None else {node: -offset for node, offset in negated.items()}


def _longest_paths(
    arcs: list[tuple[Node, Node, int]], ranges: dict[Node, tuple[int, int]]
) -> dict[Node, int] | None:
    """The least offsets within their ranges, by Bellman and Ford, as splits and couplings make cycles."""
    offsets = {node: least for node, (least, _) in ranges.items()}
    for _ in range(len(ranges) + 1):
        settled = True
        for one, other, distance in arcs:
            if offsets[one] + distance > offsets[other]:
                offsets[other], settled = offsets[one] + distance, False
                if offsets[other] > ranges[other][1]:
                    return None
        if settled:
            return offsets
        arcs = arcs[::-1]  # Paths run both with time and against it.
    return None


def track_graphs(scenario: Scenario, plan: Plan, keep_before: int) -> list[TrackGraph]:
    """The graph of each track that a valid plan uses. Offsets stated before `keep_before` are binding."""
    builder = _Builder(scenario, keep_before)
    for effect in builder.replay.follow(plan):
        builder.add(effect)
    return [graph for graph in builder.graphs.values() if graph.nodes]


class _Builder:
    def __init__(self, scenario: Scenario, keep_before: int) -> None:
        self.replay = Replay(scenario)
        self.graphs = {track.name: TrackGraph(track) for track in scenario.yard.tracks}
        self._scenario, self._keep_before = scenario, keep_before
        self._lengths = {unit.name: millimetres(unit.type.length) for unit in scenario.units}
        self._nodes: dict[Stay, Node] = {}
        for stay in self.replay.stays:
            node = self._new_node(stay)
            node.least = node.most = millimetres(stay.offset or 0)
        for track in self.replay.rows:
            self._add_neighbours(track, scenario.start)

    def add(self, effect: Effect) -> None:
        if effect.before == effect.after:
            return
        action, graph = effect.action, self.graphs[effect.action.track]
        old, new = [self._nodes[stay] for stay in effect.before], list(map(self._new_node, effect.after))
        if isinstance(action, Couple | Shift):
            new[0].origins = tuple(old)
            for node in old:
                node.held_until = action.end
        elif old:
            # Of two actions that start together, the shorter takes effect first.
            old[0].held_until = action.start + (
                action.end - action.start > self._scenario.rules.shift_seconds
            )
        match action:
            case Arrive() | Move():
                self.graphs[new[0].stay.track].entries.append(action.start)
            case Shift():
                graph.distances.append(Distance(old[0], new[0], *graph.shift_range))
            case Couple():  # The parts close up within the stretch that they stand on.
                graph.distances.append(Distance(old[0], new[0], 0, graph.room))
                graph.distances.append(Distance(old[-1], new[0], -graph.room, old[-1].length - new[0].length))
            case Split():
                ahead = 0
                for part in new:
                    graph.distances.append(Distance(old[0], part, ahead, ahead))
                    ahead += part.length
        if not isinstance(action, Split | Depart):
            new[0].action = action
            if action.start < self._keep_before and action.offset is not None:
                new[0].least = new[0].most = millimetres(action.offset)
        for track in dict.fromkeys(node.stay.track for node in (*old, *new)):
            self._add_neighbours(track, action.start)

    def _new_node(self, stay: Stay) -> Node:
        graph = self.graphs[stay.track]
        # A train that reaches back fills its track.
        length = min(graph.room, sum(self._lengths[unit] for unit in stay.units))
        node = Node(stay=stay, length=length, most=graph.room - length, held_until=self._scenario.end)
        graph.nodes.append(node)
        self._nodes[stay] = node
        return node

    def _add_neighbours(self, track: str, now: int) -> None:
        row = (self._nodes[stay] for stay in self.replay.rows[track])
        held = ([node, *(origin for origin in node.origins if origin.held_until > now)] for node in row)
        for lefts, rights in pairwise(held):
            self.graphs[track].neighbours.update(dict.fromkeys(product(lefts, rights)))
