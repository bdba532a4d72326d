"""Reading Robust Rail's workers as crews of one."""

from __future__ import annotations

import logging
from math import ceil, floor
from pathlib import Path

from cpshunt.io.node import Node
from cpshunt.passenger.data.scenario import Break, Crew, Scenario
from cpshunt.passenger.formats.robust_rail import zero_if_legacy
from cpshunt.passenger.formats.robust_rail.read_location import Location, by_id, place, unique_names

_log = logging.getLogger("cpshunt")


def read_workers(listed: Node, version: int, location: Location) -> dict[int, Crew]:
    nodes = by_id(listed.items(), version)
    names = unique_names(
        {number: node["name"].text("") for number, node in nodes.items()}, location.facilities
    )
    return {
        number: node.made(_worker(node, names[number], version, location)) for number, node in nodes.items()
    }


def _worker(node: Node, name: str, version: int, location: Location) -> Crew:
    starts_at, ends_at, rests_at = (
        place(node[key], version, location.places) if node.has(key) else None
        for key in ("startLocationId", "endLocationId", "breakLocationId")
    )
    if walks := location.yard.walks:
        # A place to which no walk is listed takes no time to reach.
        reached = {end for walk in walks for end in (walk.origin, walk.destination)}
        starts_at, ends_at, rests_at = (
            at if at in reached else None for at in (starts_at, ends_at, rests_at)
        )
    rest, breaks = ceil(node["breakDuration"].number(0)), []
    for window in node["breakWindows"].items() if rest else ():
        start, end = _interval(window, version)
        breaks.append(window.made(Break(start=start, end=end, seconds=rest, at=rests_at)))
    return Crew(
        name=name,
        skills=tuple(dict.fromkeys(skill.text() for skill in node["skills"].items())),
        hours=tuple(sorted(_interval(shift, version) for shift in node["shifts"].items())) or None,
        drives=node["canMoveTrains"].flag(False),
        breaks=tuple(breaks),
        starts_at=starts_at,
        ends_at=ends_at,
    )


def _interval(node: Node, version: int) -> tuple[int, int]:
    """A period, narrowed to whole seconds."""
    start, end = (node[key].number(zero_if_legacy(version)) for key in ("start", "end"))
    return ceil(start), floor(end)


def warn_of_missing_skills(scenario: Scenario, path: Path) -> None:
    """Warn if no one worker has all skills of a task. The file may mean several to share it; we cannot."""
    needs = dict.fromkeys(task.skills for unit in scenario.units for task in unit.tasks if task.skills)
    for skills in needs:
        if not any(set(skills) <= set(crew.skills) for crew in scenario.crews):
            _log.warning("%s: no one worker has the skills %s, which a task needs", path, ", ".join(skills))
