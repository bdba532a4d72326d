"""Moves and reversals."""

from __future__ import annotations

from itertools import pairwise

from cpshunt.passenger.check.reaching import reaches_back
from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import lasting, named
from cpshunt.passenger.data.plan import Move, Reverse
from cpshunt.passenger.data.yard import Side, Track


def move(replay: Replay, action: Move, train: Train) -> None:
    """From the start of a move, the train is gone from its origin and counts on its destination."""
    path = (train.track.name, *action.path)
    if flaw := _flaw(replay, path):
        replay.fault(Rule.PATH, action, flaw)
    else:
        _check_tracks_passed(replay, action, path)
    _check_wire(replay, action, train, path)
    least = 1 if flaw else _least_seconds(replay, path) + _throw_switches(replay, action, path)
    replay.occupy(action, train, least=least, driver=True)
    _take_route(replay, action, path)

    way_out = _side_towards(train.track, path[1]) if action.path else None
    if way_out:
        replay.check_way_out(action, train, way_out)
    destination = replay.tracks.get(path[-1]) if action.path else None
    way_in = _side_towards(destination, path[-2]) if destination else None
    replay.end_stay(train, action.end)
    replay.remove(train)
    train.may_stand_until = 0
    head_first = train.seen_from(way_out or train.facing)
    train.track = destination or replay.next_track(train) or train.track
    train.units = head_first[::-1] if way_in is Side.A else head_first
    train.facing = way_in.other if way_in else None
    train.lost = way_in is None
    train.jumbled |= bool(flaw)
    if way_in is None:
        replay.insert(train, 0)
    else:
        replay.check_one_way(action, train.track, way_in)
        replay.enter(train, way_in, action.start, sticks_out=reaches_back(replay, action, train))


def reverse(replay: Replay, action: Reverse, train: Train) -> None:
    if not train.track.reversal:
        replay.fault(Rule.REVERSAL, action, f"is on track {train.track.name}, where trains may not reverse")
    least = replay.leader(train).reverse_seconds + sum(replay.types[u].walk_seconds for u in train.units)
    replay.occupy(action, train, least=least, driver=not train.track.parking)
    if train.facing:
        train.facing = train.facing.other


def _side_towards(track: Track, neighbour: str) -> Side | None:
    return next((side for side in Side if track.neighbour(side) == neighbour), None)


def _flaw(replay: Replay, path: tuple[str, ...]) -> str | None:
    """The first reason why no train could drive this path, even in an empty yard."""
    if len(path) < 2:
        return "has no path"
    for name in path:
        if name not in replay.tracks and name not in replay.junctions:
            return f"goes over {name}, which the yard does not have"
    for one, other in pairwise(path):
        if other not in _neighbours(replay, one) or one not in _neighbours(replay, other):
            return f"goes from {one} to {other}, which are not connected"
    for before, here, after in zip(path, path[1:], path[2:], strict=False):
        if not any({before, after} == set(ends) for ends in _passages(replay, here)):
            return f"goes from {before} over {here} to {after}, which no train can do without reversing"
    if path[-1] not in replay.tracks:
        return f"ends on {path[-1]}, which is not a track"
    return None


def _passages(replay: Replay, name: str) -> tuple[tuple[str | None, str | None], ...]:
    if track := replay.tracks.get(name):
        return ((track.a, track.b),)
    return replay.junctions[name].passages


def _neighbours(replay: Replay, name: str) -> set[str | None]:
    return {end for ends in _passages(replay, name) for end in ends}


def _check_tracks_passed(replay: Replay, action: Move, path: tuple[str, ...]) -> None:
    for before, here in pairwise(path[:-1]):
        if (track := replay.tracks.get(here)) and (way_in := _side_towards(track, before)):
            replay.check_one_way(action, track, way_in)
            if standing := replay.standing(here):
                names = ", ".join(named(other.units) for other in standing)
                predicate = f"drives through track {here}, which is blocked by {names}"
                replay.fault(Rule.CROSSING, action, predicate, track=here)


def _take_route(replay: Replay, action: Move, path: tuple[str, ...]) -> None:
    for name in path:
        holder = replay.held.get(name)
        if holder is None or holder.end <= action.start or not set(holder.units).isdisjoint(action.units):
            continue
        # A move that has no driver any more has been faulted for the overlap already.
        if not isinstance(holder, Move) or holder in replay.driving:
            replay.fault(Rule.ROUTE, action, f"needs {name}, which is held by {lasting(holder)}", track=name)
            replay.held = {part: other for part, other in replay.held.items() if other is not holder}
    replay.held.update(dict.fromkeys(action.path, action))


def _throw_switches(replay: Replay, action: Move, path: tuple[str, ...]) -> int:
    """Set the junctions for this path, and return the seconds that it takes."""
    seconds = replay.scenario.yard.throw_seconds
    thrown = 0
    for before, here, after in zip(path, path[1:], path[2:], strict=False) if seconds else ():
        junction = replay.junctions.get(here)
        if junction and junction.switches and len(junction.passages) > 1:
            passage, since = replay.last_passage.get(here, (set(), 0))
            thrown += passage != {before, after} or replay.traffic.passed(here, since, action.start)
            replay.last_passage[here] = {before, after}, action.start
    return thrown * seconds


def _check_wire(replay: Replay, action: Move, train: Train, path: tuple[str, ...]) -> None:
    if any(replay.types[unit].electric for unit in train.units):
        parts = (replay.tracks.get(name) or replay.junctions.get(name) for name in dict.fromkeys(path))
        if bare := [part.name for part in parts if part and not part.electrified]:
            predicate = f"takes an electric train over {', '.join(bare)}, where there is no overhead wire"
            replay.fault(Rule.ELECTRIFICATION, action, predicate, track=bare[0])


def _least_seconds(replay: Replay, path: tuple[str, ...]) -> int:
    # Worked out here and not taken from the costs, which the solver uses.
    yard = replay.scenario.yard
    tracks = sum(name in replay.tracks for name in path)
    switches = sum(replay.junctions[name].switches for name in path if name in replay.junctions)
    return max(1, tracks * yard.track_seconds + switches * yard.switch_seconds)
