"""Faults in the tracks, junctions, sections and walks of a yard."""

from __future__ import annotations

from collections.abc import Collection
from numbers import Real

from cpshunt.clock import MAX_SECONDS
from cpshunt.passenger.data.validate.values import (
    MAX_COUNT,
    MAX_METRES,
    MAX_SPEED,
    Faults,
    are_texts,
    check_length,
    check_listed,
    check_names,
    check_seconds,
    check_whole,
    is_whole,
    label,
)
from cpshunt.passenger.data.yard import Junction, Side, Track, Yard
from cpshunt.wording import suggestion


def _neighbours(part: Track | Junction) -> list[str]:
    if isinstance(part, Track):
        return [name for name in (part.a, part.b) if name is not None]
    return list(dict.fromkeys(name for passage in part.passages for name in passage))


def layout_faults(yard: Yard) -> Faults:
    parts: tuple[Track | Junction, ...] = (*yard.tracks, *yard.junctions)
    yield from check_names((*parts, *yard.sections))
    if not yard.tracks:
        yield yard, "the yard has no tracks"
    yield from check_seconds(yard, "the driving time of a track", yard.track_seconds)
    yield from check_seconds(yard, "the driving time of a switch", yard.switch_seconds)
    yield from check_seconds(yard, "the time to throw a switch", yard.throw_seconds)
    yield from check_seconds(yard, "the time to start and stop a move", yard.move_seconds)
    if yard.longest_wait_seconds is not None:
        yield from check_seconds(yard, "the longest wait", yard.longest_wait_seconds)
    yield from _parts(yard)
    yield from _distances(yard, parts)
    yield from _connections(parts)
    yield from _sections(yard, {part.name for part in parts})
    yield from _walks(yard)


def _parts(yard: Yard) -> Faults:
    for track in yard.tracks:
        yield from check_length(track)
        if track.a is not None and track.a == track.b:
            yield track, f"{label(track)} has both its ends on {track.a}"
        if not isinstance(track.one_way_from, Side | None):
            yield track, f"{label(track)}: one_way_from must be Side.A, Side.B or None"
        if track.longest_wait_seconds is not None:
            yield from check_seconds(track, f"{label(track)}: the longest wait", track.longest_wait_seconds)
        if track.types is not None:
            yield from check_listed(track, f"{label(track)}: the types", track.types)
    for junction in yard.junctions:
        yield from check_whole(
            junction, f"{label(junction)}: the count of switches", junction.switches, 0, MAX_COUNT
        )
        if not junction.passages or any(len(pair) != 2 or pair[0] == pair[1] for pair in junction.passages):
            yield junction, f"{label(junction)} needs passages, each between two different neighbours"


def _distances(yard: Yard, parts: tuple[Track | Junction, ...]) -> Faults:
    for thing, what in ((yard, "the yard"), *((part, label(part)) for part in parts)):
        if thing.speed is not None and not _is_within(thing.speed, 1, MAX_SPEED):
            yield thing, f"{what} must have a speed from 1 to {MAX_SPEED} km/h, not {thing.speed!r}"
    for part in parts:
        if isinstance(part, Junction) and not _is_within(part.length, 0, MAX_METRES):
            yield part, f"{label(part)} must be from 0 to {MAX_METRES} m long, not {part.length!r}"
        if part.speed is not None and yard.speed is None:
            yield part, f"{label(part)} has a speed limit, which counts only if the yard has a speed too"
        if not isinstance(part.points, tuple | list) or not all(map(_is_point, part.points)):
            yield part, f"{label(part)}: each point must be a longitude and a latitude, in degrees"


def _is_within(value: object, least: float, most: float) -> bool:
    return isinstance(value, Real) and least <= float(value) <= most


def _is_point(point: object) -> bool:
    if not isinstance(point, tuple | list) or len(point) != 2:
        return False
    return _is_within(point[0], -180, 180) and _is_within(point[1], -90, 90)


def _connections(parts: tuple[Track | Junction, ...]) -> Faults:
    neighbours = {part.name: _neighbours(part) for part in parts}
    for part in parts:
        for name in _neighbours(part):
            if name == part.name:
                yield part, f"{label(part)} leads to itself"
            elif name not in neighbours:
                yield (
                    part,
                    f"{label(part)} leads to the unknown '{name}'{suggestion(name, map(str, neighbours))}",
                )
            elif part.name not in neighbours[name]:
                yield part, f"{label(part)} leads to {name}, but {name} does not lead back to it"


def _sections(yard: Yard, parts: Collection[str]) -> Faults:
    for section in yard.sections:
        yield from check_listed(section, label(section), section.parts, "track or switch", parts)
        if not section.parts:
            yield section, f"{label(section)} has no parts"
        yield from check_seconds(section, f"{label(section)}: the set-up time", section.setup_seconds)
        yield from check_seconds(section, f"{label(section)}: the release time", section.release_seconds)


def _walks(yard: Yard) -> Faults:
    seen: dict[tuple[str, str], int] = {}
    for walk in yard.walks:
        what = f"the walk from {walk.origin} to {walk.destination}"
        if not are_texts((walk.origin, walk.destination)):
            yield walk, f"{what} needs a text as the name of each place"
        elif not is_whole(walk.seconds, 0, MAX_SECONDS):
            yield from check_seconds(walk, what, walk.seconds)
        elif walk.origin == walk.destination and walk.seconds:
            yield walk, f"{what} goes nowhere, and cannot take time"
        elif seen.setdefault((walk.origin, walk.destination), walk.seconds) != walk.seconds:
            yield walk, f"{what} is listed twice, with different times"
