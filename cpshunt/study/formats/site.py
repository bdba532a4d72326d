"""The site of a study: a yard with its crews and rules, and changes to them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from attrs import asdict, evolve

from cpshunt.io.node import Node, Reading
from cpshunt.io.shape import Context, Shape
from cpshunt.io.values import Horizon, existing_file, metres, named
from cpshunt.passenger.data.scenario import Crew, Scenario
from cpshunt.passenger.data.yard import Facility, Yard
from cpshunt.passenger.formats.loading import load_yard
from cpshunt.passenger.formats.native import keys
from cpshunt.passenger.formats.native.yard import read_yard
from cpshunt.study.fitting import drivers_for
from cpshunt.wording import suggestion

_Resource = TypeVar("_Resource", Facility, Crew)


def read_site(reading: Reading, source: Path | Node, horizon: Horizon) -> Scenario:
    """Read a site from a yard, written out or in a file, or from the yard, crews and rules of a scenario."""
    if isinstance(source, Node) and isinstance(source.value, dict):
        return _staffed(_empty(read_yard(source, horizon), horizon))
    path = existing_file(source) if isinstance(source, Node) else source
    root = reading.open(path)
    if root.has("cpshunt") and root["cpshunt"].scalar() == "scenario":
        yard = root["yard"]
        if isinstance(yard.value, dict):
            return changed(_empty(read_yard(yard, horizon), horizon), root)
        return changed(_yard_file(reading, existing_file(yard), horizon), root)
    return _staffed(_yard_file(reading, path, horizon))


def _staffed(site: Scenario) -> Scenario:
    """A yard alone has no rules, so it gets the drivers that its size calls for."""
    return evolve(site, rules=evolve(site.rules, drivers=drivers_for(site.yard)))


def yard_node(reading: Reading, source: Path | Node) -> Node:
    """The keys of the yard that `read_site` would read, which can be had before the horizon is known."""

    def opened(node: Path | Node) -> Node:
        if isinstance(node, Node) and isinstance(node.value, dict):
            return node
        return reading.open(existing_file(node) if isinstance(node, Node) else node)

    root = opened(source)
    return opened(root["yard"]) if root.has("cpshunt") and root["cpshunt"].scalar() == "scenario" else root


def _yard_file(reading: Reading, path: Path, horizon: Horizon) -> Scenario:
    is_ours = reading.open(path).has("cpshunt")
    yard = load_yard(reading, path, horizon)
    if not is_ours:
        yard = evolve(yard, facilities=tuple(_from_the_start(f, horizon) for f in yard.facilities))
    return _empty(yard, horizon)


def _from_the_start(facility: Facility, horizon: Horizon) -> Facility:
    """Shift the hours of a Robust Rail facility, which count from the start and not from midnight."""
    if facility.hours is None:
        return facility
    hours = ((horizon.start + a, min(horizon.start + b, horizon.end)) for a, b in facility.hours)
    return evolve(facility, hours=tuple((opens, closes) for opens, closes in hours if opens < closes))


def _empty(yard: Yard, horizon: Horizon) -> Scenario:
    return Scenario(yard=yard, start=horizon.start, end=horizon.end)


def changed(site: Scenario, node: Node) -> Scenario:
    """Apply the node's tracks, facilities, crews and rules. What they do not mention stays as it is."""
    tracks = {track.name: track for track in site.yard.tracks}
    context = Context(Horizon(site.start, site.end), {"track": tracks})
    for name, change in named(node["tracks"]).items():
        if name not in tracks:
            change.fault(f"unknown track '{name}'{suggestion(name, tracks)}; a new track needs another yard")
        elif isinstance(change.value, dict):
            tracks[name] = keys.TRACK.read(change, context, **asdict(tracks[name], recurse=False))
        else:
            tracks[name] = change.made(evolve(tracks[name], length=metres(change)))
    facilities = _resources(site.yard.facilities, keys.FACILITY, node["facilities"], context)
    return evolve(
        site,
        yard=evolve(site.yard, tracks=tuple(tracks.values()), facilities=facilities),
        crews=_resources(site.crews, keys.CREW, node["crews"], context),
        rules=keys.RULES.read(node["rules"].or_empty(), context, **asdict(site.rules, recurse=False)),
    )


def _resources(
    present: Sequence[_Resource], shape: Shape[_Resource], node: Node, context: Context
) -> tuple[_Resource, ...]:
    by_name = {resource.name: resource for resource in present}
    for name, change in named(node).items():
        if name not in by_name and not (change.has("tasks") or change.has("drives") or change.has("skills")):
            change.fault(f"'{name}' is new here, and has no tasks{suggestion(name, by_name)}")
        else:
            before = asdict(by_name[name], recurse=False) if name in by_name else {"name": name}
            by_name[name] = shape.read(change, context, **before)
    return tuple(by_name.values())
