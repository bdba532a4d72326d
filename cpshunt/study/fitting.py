"""What a profile takes from the yard, so that no draw is impossible for a trivial reason."""

from __future__ import annotations

import statistics
from collections.abc import Collection

from cpshunt.errors import InputError
from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side, Track, Yard

_LEAST_HEADWAY = 7 * 60


def open_end(track: Track) -> Side | None:
    """The one end that is joined to nothing."""
    free = [side for side in Side if track.neighbour(side) is None]
    return free[0] if len(free) == 1 else None


def gateway(yard: Yard) -> tuple[str, Side]:
    """The longest track with an open end on which no train may park and no facility works."""
    worked = {track for facility in yard.facilities for track in facility.tracks}
    for track in sorted(yard.tracks, key=lambda track: -track.length):
        if not track.parking and track.name not in worked and (side := open_end(track)):
            return track.name, side
    raise InputError("no track looks like a gateway; name one with --gateway, or as 'gateway' in the profile")


def longest_train(yard: Yard, gateways: Collection[str]) -> float:
    """It fits every gateway, and some parking track."""
    parking = max((track.length for track in yard.tracks if track.parking), default=0)
    return min([parking, *(yard.track(name).length for name in gateways)])


def longest_workplace(site: Scenario, task: str) -> float:
    parking = tuple(track.name for track in site.yard.tracks if track.parking)
    places = [facility.tracks for facility in site.yard.facilities if task in facility.tasks]
    places += [crew.tracks or parking for crew in site.crews if task in crew.tasks]
    return max((site.yard.track(name).length for tracks in places for name in tracks), default=0)


def headway(yard: Yard, gateways: Collection[str]) -> int:
    """Time enough for the one driver to take a train between a gateway and half of the parking tracks."""
    import networkx as nx  # Slow to load, and the workers of a study never need it.

    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(gateways)
    graph.add_edges_from((t.name, end) for t in yard.tracks for end in (t.a, t.b) if end)
    graph.add_edges_from((j.name, end) for j in yard.junctions for ends in j.passages for end in ends)
    seconds = _LEAST_HEADWAY
    for name in gateways:
        paths = nx.single_source_shortest_path(graph, name)
        drives = [driving_seconds(yard, paths[t.name]) for t in yard.tracks if t.parking and t.name in paths]
        seconds = max(seconds, statistics.median_low(drives or [0]))
    return seconds
