"""The track graph, turned so that every link runs from left to right."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
from attrs import Factory, define

from cpshunt.passenger.data.yard import Junction, Side, Track, Yard


@define(eq=False)
class Node:
    """A track, a switch, or a nameless bend where a loop turns back. `flipped` puts side A on the right."""

    name: str | None = None
    track: Track | None = None
    flipped: bool = False


@define(eq=False)
class Link:
    """A piece of rail between two nodes."""

    left: Node
    right: Node

    @property
    def at_bend(self) -> bool:
        return self.left.name is None or self.right.name is None


@define
class Way:
    """The rail between two nodes: the parts along it, both nodes included, and (link, forwards) pairs."""

    parts: tuple[str, ...]
    links: list[tuple[Link, bool]] = Factory(list)


class Graph(NamedTuple):
    nodes: list[Node]
    links: list[Link]
    ways: list[Way]


class _Port(NamedTuple):
    """One side of a node."""

    node: Node
    side: Side

    @property
    def faces_right(self) -> bool:
        return (self.side is Side.B) != self.node.flipped


_Joint = tuple[_Port, _Port, tuple[str, ...]]


def graph_of(yard: Yard) -> Graph:
    ports: defaultdict[tuple[str, str], list[_Port]] = defaultdict(list)
    nodes = [Node(track.name, track) for track in yard.tracks]
    for node, track in zip(nodes, yard.tracks, strict=True):
        for side in Side:
            if (neighbour := track.neighbour(side)) is not None:
                ports[track.name, neighbour].append(_Port(node, side))
    onward: dict[tuple[str, str], str] = {}
    for junction in yard.junctions:
        for sides in _groups(junction):
            if len(sides) == 2:  # Plain rail, or one road of a crossing, needs no place of its own.
                one, other = sides
                onward[junction.name, one], onward[junction.name, other] = other, one
                continue
            nodes.append(node := Node(junction.name))
            for neighbour, side in sides.items():
                ports[junction.name, neighbour].append(_Port(node, side))
    joints = list(_joints(ports, onward))
    _orient(nodes, joints)
    return _linked(nodes, joints)


def _groups(junction: Junction) -> Iterator[dict[str, Side]]:
    """Each group of neighbours that passages connect, with the side of the junction on which each lies."""
    passages: nx.Graph[str] = nx.Graph(junction.passages)
    seen: set[str] = set()
    for first in passages:
        if first not in seen:
            sides = {first: Side.A}
            for known, new in nx.bfs_edges(passages, first):
                sides[new] = sides[known].other
            seen.update(sides)
            yield sides


def _joints(
    ports: dict[tuple[str, str], list[_Port]], onward: dict[tuple[str, str], str]
) -> Iterator[_Joint]:
    """The pairs of ports that rail joins, with the parts along it. `onward` leads over plain junctions."""
    done = set()
    for hop, starts in ports.items():
        parts = list(hop)
        while (parts[-1], parts[-2]) in onward:
            parts.append(onward[parts[-1], parts[-2]])
        done.add(hop)
        if (parts[-1], parts[-2]) not in done:
            for start in starts:
                for end in ports.get((parts[-1], parts[-2]), ()):
                    yield start, end, tuple(parts)


def _orient(nodes: list[Node], joints: list[_Joint]) -> None:
    """Turn each node to suit the neighbour from which it is first reached."""
    around = defaultdict(list)
    for one, other, _ in joints:
        around[one.node].append((one, other))
        around[other.node].append((other, one))
    seen: set[Node] = set()
    for root in nodes:
        waiting = deque([] if root in seen else [root])
        seen.add(root)
        while waiting:
            for near, far in around[waiting.popleft()]:
                if far.node not in seen:
                    far.node.flipped = near.faces_right == (far.side is Side.B)
                    seen.add(far.node)
                    waiting.append(far.node)


def _linked(nodes: list[Node], joints: list[_Joint]) -> Graph:
    """Make the links. A way that would run backwards, as in a loop or a triangle, gets one or two bends."""
    order: nx.DiGraph[Node] = nx.DiGraph()
    order.add_nodes_from(nodes)
    links: dict[tuple[Node, Node], Link] = {}
    ways = []
    for start, end, parts in joints:
        stops, rightwards = [start.node, end.node], start.faces_right
        left, right = stops if rightwards else stops[::-1]
        if rightwards == end.faces_right:
            stops.insert(1, Node())
        elif nx.has_path(order, right, left):
            stops[1:1] = Node(), Node()
        ways.append(way := Way(parts))
        for n in range(len(stops) - 1):
            ends = (stops[n], stops[n + 1]) if rightwards else (stops[n + 1], stops[n])
            way.links.append((links.setdefault(ends, Link(*ends)), rightwards))
            order.add_edge(*ends)
            rightwards = not rightwards
    return Graph(list(order), list(links.values()), ways)
