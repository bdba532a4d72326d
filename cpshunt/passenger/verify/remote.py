"""The counting argument about the moves that a lone driver can make to the remote tracks, or from them."""

from __future__ import annotations

from collections import Counter
from typing import Any

from cpshunt.clock import clock
from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.verify.document import require, shaped
from cpshunt.passenger.verify.problem import Problem, Train

_Move = tuple[str, str, int, tuple[str, ...]]
"""Its origin, its destination, its seconds and the parts between."""


def check_remote(problem: Problem, data: dict[str, Any]) -> str:
    """As a train comes, the units exceed the `near` tracks by more than can have been driven to the others.

    If the train is not `arriving`, time and all moves run backwards: sinks come, and sources go.
    """
    name, arriving = shaped(data.get("train"), str), shaped(data.get("arriving"), bool)
    near, scenario, sign = set(shaped(data.get("near"), [str])), problem.scenario, 1 if arriving else -1
    coming, going = (problem.sources, problem.sinks)[::sign]
    end = scenario.end if arriving else -scenario.start
    driven = [(sign * t.time, False, t) for t in going] + [(sign * t.time, True, t) for t in coming]
    driven = sorted((e for e in driven if e[2].track not in problem.standing), key=lambda e: e[:2])
    gateways = {train.track for *_, train in driven}
    require(_is_covered(problem, gateways), "its argument does not hold under these rules")
    places = [index for index, (_, comes, train) in enumerate(driven) if comes and train.name == name]
    require(places and gateways <= near <= problem.tracks.keys(), "it names the wrong train or tracks")
    (time, _, train), later = driven[places[0]], driven[places[0] + 1 :]

    room = _usable_room(problem)
    moves: list[_Move] = [
        (path[0], path[-1], way.seconds, path[1:-1])
        for track in problem.tracks
        for way in problem.ways(track, False)
        for path in [way.path[::sign]]
    ]
    off = {g: min((seconds for a, _, seconds, _ in moves if a == g), default=0) for g in gateways}
    onto = {g: min((seconds for _, b, seconds, _ in moves if b == g), default=0) for g in gateways}
    outward = [(a, b, seconds - off.get(a, 0)) for a, b, seconds, _ in moves if a in near and b not in near]
    least = min((seconds for *_, seconds in outward), default=0)
    require(least > 0, "its other tracks are not remote")
    count, free_from = 0, min(sign * other.time for other in coming)
    for at, comes, other in driven[: places[0] + 1]:
        count += max(0, at - free_from - onto[other.track] * (not comes)) // least
        free_from = at + off[other.track] * comes

    came = [other for other in coming if sign * other.time <= time]
    until = max(time + 1, later[0][0] if later else end)
    length = sum(_length(other) for other in came if other.track in near)
    length -= sum(_length(other) for other in going if sign * other.time < until)
    stops = {track for track in near & problem.standing if room[track] >= _length(train)}
    may_go_on = any(not comes and _types(other) == _types(train) for _, comes, other in later[:1])
    if may_go_on or not _reached(train.track, moves, stops) <= near:
        length -= _length(train)
    space = sum(room[track] for track in near & problem.standing)
    moved = count * max(min(room[a], room[b]) for a, b, _ in outward)
    require(length > space + moved, "its figures do not add up to a conflict")
    return (
        f"At {clock(train.time)}, {metres(length)} of units need a place. The near tracks hold "
        f"{metres(space)}, and the driver has time to move {metres(moved)} {'to' if arriving else 'from'} "
        "the others"
    )


def _is_covered(problem: Problem, gateways: set[str]) -> bool:
    """Whether each train is certain and on time, and needs the only driver if it is on a gateway."""
    trains = problem.sources + problem.sinks
    return (
        problem.drivers == 1
        and not problem.rules.reach_back
        and all(train.certain and train.time == train.latest for train in trains)
        and not any(slot.alternatives for train in trains for slot in train.slots)
        and not any(t.stand or not problem.least_stay(t) for t in trains if t.track in gateways)
    )


def _types(train: Train) -> Counter[UnitType]:
    return Counter([*(unit.type for unit in train.units), *(slot.type for slot in train.slots)])


def _length(train: Train) -> int:
    return sum(millimetres(kind.length) for kind in _types(train).elements())


def _usable_room(problem: Problem) -> dict[str, int]:
    """The most of each track that whole units can fill. Bit n of `sums` says that some have the length n."""
    sums, longest = 1, max(problem.room.values())
    for unit in problem.scenario.units:
        sums = (sums | sums << millimetres(unit.type.length)) & (2 << longest) - 1
    return {track: (sums & (2 << room) - 1).bit_length() - 1 for track, room in problem.room.items()}


def _reached(origin: str, moves: list[_Move], stops: set[str]) -> set[str]:
    """The tracks to which a train can get without driving onto or through any of the `stops`."""
    reached = {origin}
    while more := {b for a, b, _, via in moves if a in reached and stops.isdisjoint((*via, b))} - reached:
        reached |= more
    return reached
