"""How long a move takes."""

from __future__ import annotations

from collections.abc import Iterable

from cpshunt.passenger.data.yard import Junction, Track, Yard, millimetres


def driving_seconds(yard: Yard, path: Iterable[str]) -> int:
    """The least duration of a move over `path`, which includes its origin and destination, without throws."""
    return max(1, path_seconds(yard, path))


def path_seconds(yard: Yard, path: Iterable[str]) -> int:
    """As `driving_seconds`, but it may be 0. Only this can tell which beginning of a move is quicker."""
    return yard.move_seconds + sum(part_seconds(yard, yard.part(name)) for name in path)


def part_seconds(yard: Yard, part: Track | Junction) -> int:
    """What a track or junction adds to the duration of a move that has it in its path."""
    seconds = part.switches * yard.switch_seconds if isinstance(part, Junction) else yard.track_seconds
    if yard.speed is None:
        return seconds
    metres_an_hour = round(1000 * min(yard.speed, part.speed or yard.speed))
    return seconds - (-36 * millimetres(part.length) // (10 * metres_an_hour))


def throwable(part: Track | Junction) -> bool:
    """Whether this is a switch that takes `throw_seconds` unless it lies right."""
    return isinstance(part, Junction) and part.switches > 0 and len(part.passages) > 1
