"""Reading Robust Rail's closures and other traffic."""

from __future__ import annotations

import logging
from collections import Counter

from cpshunt.io.node import Node
from cpshunt.passenger.data.scenario import Occupation, PassingTrain
from cpshunt.passenger.formats.robust_rail.common import zero_if_legacy
from cpshunt.passenger.formats.robust_rail.location import Location, place

_log = logging.getLogger("cpshunt")


def read_traffic(
    root: Node, version: int, location: Location
) -> tuple[tuple[Occupation, ...], tuple[PassingTrain, ...]]:
    yard, idle = location.yard, dict[str, None]()
    driven = {*(track.name for track in yard.tracks), *(junction.name for junction in yard.junctions)}

    def occupation(node: Node, parts: list[Node]) -> Occupation | None:
        names = dict.fromkeys(place(part, version, location.places) for part in parts)
        idle.update((name, None) for name in names if name and name not in driven)
        start, end = (node[key].integer(zero_if_legacy(version)) for key in ("arrival", "departure"))
        end += end == start  # no move may span even an instant
        kept = tuple(name for name in names if name in driven)
        return node.made(Occupation(parts=kept, start=start, end=end)) if kept else None

    listed = [*root["disabledTrackPart"].items(), *root["disabledTrackParts"].items()]
    closures = [occupation(node, [node["trackPart"]]) for node in listed]
    trains, passing = root["nonServiceTraffic"].items(), []
    counts = Counter(node["id"].text("") for node in trains)
    for index, node in enumerate(trains):
        name = node["id"].text("")
        if use := occupation(node, node.first("memberIDs", "members").items(required=bool(version))):
            name = name if name and counts[name] == 1 else f"nonServiceTraffic[{index}]"
            passing.append(node.made(PassingTrain(name=name, uses=(use,))))
    if idle:
        cause = "no train drives over a bumper or building, or a part that leads only to one"
        _log.warning("%s: closing %s has no effect, as %s", root.document.path, ", ".join(idle), cause)
    return tuple(filter(None, closures)), tuple(passing)
