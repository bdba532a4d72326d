"""Moves and reversals, including those on a track that is shorter than the train."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

from cpshunt.passenger.check.state import RecordedStay, TrainState, YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import subject_until, train_name
from cpshunt.passenger.data.plan import Move, Reverse
from cpshunt.passenger.data.yard import Side, Track, metres, millimetres


def move(state: YardState, action: Move, train: TrainState) -> None:
    """Check and apply a move. From its start, the train is off its origin and counts on its destination."""
    path = (train.track.name, *action.path)
    if impassable := _why_impassable(state, path):
        state.report(Rule.PATH, action, impassable)
    else:
        _check_tracks_passed(state, action, path)
    _check_wire(state, action, train, path)
    least = 1 if impassable else _least_seconds(state, path) + _throw_switches(state, action, path)
    state.occupy(action, train, least=least, driver=True)
    _take_route(state, action, path)

    way_out = _side_towards(train.track, path[1]) if action.path else None
    if way_out:
        state.check_way_out(action, train, way_out)
        _check_served(state, action, train, way_out)
    state.check_mobile(action, train)
    destination = state.tracks.get(path[-1]) if action.path else None
    way_in = _side_towards(destination, path[-2]) if destination else None
    state.end_stay(train, action.end)
    state.remove(train)
    train.may_stand_until, train.waited, train.is_attended = 0, 0, False
    head_first = train.seen_from(way_out or train.facing)
    train.track = destination or state.next_track(train) or train.track
    train.units = head_first[::-1] if way_in is Side.A else head_first
    train.facing = way_in.other if way_in else None
    train.place_unknown = way_in is None
    train.order_unknown |= bool(impassable)
    if way_in is None:
        state.insert(train, 0)
    else:
        state.check_one_way(action, train.track, way_in)
        state.unserved_since.update(dict.fromkeys(train.units, way_in))
        state.enter(train, way_in, action.start, sticks_out=_reaches_back(state, action, train))
    if not impassable:
        throws = sum(_can_be_thrown(state, name) for name in path) * state.scenario.yard.throw_seconds
        state.count_waiting(action, train, _least_seconds(state, path) + throws)


def reverse(state: YardState, action: Reverse, train: TrainState) -> None:
    if not train.track.reversal:
        state.report(Rule.REVERSAL, action, f"is on track {train.track.name}, where trains may not reverse")
    walking = sum(kind.walk_seconds for kind in state.kinds(train))
    is_driven = train.is_attended or not train.track.parking
    state.occupy(action, train, least=state.leading_type(train).reverse_seconds + walking, driver=is_driven)
    if is_driven:
        state.count_waiting(action, train, max(kind.reverse_seconds for kind in state.kinds(train)) + walking)
    if train.facing:
        train.facing = train.facing.other


def _side_towards(track: Track, neighbour: str) -> Side | None:
    return next((side for side in Side if track.neighbour(side) == neighbour), None)


def _why_impassable(state: YardState, path: tuple[str, ...]) -> str | None:
    """The first reason why no train could drive this path, even in an empty yard."""
    if len(path) < 2:
        return "has no path"
    for name in path:
        if name not in state.tracks and name not in state.junctions:
            return f"goes over {name}, which the yard does not have"
    for one, other in pairwise(path):
        if other not in _neighbours(state, one) or one not in _neighbours(state, other):
            return f"goes from {one} to {other}, which are not connected"
    for before, here, after in zip(path, path[1:], path[2:], strict=False):
        if not any({before, after} == set(ends) for ends in _passages(state, here)):
            return f"goes from {before} over {here} to {after}, which no train can do without reversing"
    if path[-1] not in state.tracks:
        return f"ends on {path[-1]}, which is not a track"
    return None


def _passages(state: YardState, name: str) -> tuple[tuple[str | None, str | None], ...]:
    if track := state.tracks.get(name):
        return ((track.a, track.b),)
    return state.junctions[name].passages


def _neighbours(state: YardState, name: str) -> set[str | None]:
    return {end for ends in _passages(state, name) for end in ends}


def _check_tracks_passed(state: YardState, action: Move, path: tuple[str, ...]) -> None:
    for before, here in pairwise(path[:-1]):
        if (track := state.tracks.get(here)) and (way_in := _side_towards(track, before)):
            state.check_one_way(action, track, way_in)
            if not track.through:
                predicate = f"drives through track {here}, which only a train that is serviced there may pass"
                state.report(Rule.THROUGH, action, predicate, track=here)
            if standing := state.standing(here):
                names = ", ".join(train_name(other.units) for other in standing)
                predicate = f"drives through track {here}, which is blocked by {names}"
                state.report(Rule.CROSSING, action, predicate, track=here)


def _check_served(state: YardState, action: Move, train: TrainState, way_out: Side) -> None:
    came_by = {state.unserved_since.pop(unit, None) for unit in train.units}
    if not train.track.through and way_out.other in came_by:
        predicate = f"leaves track {train.track.name} by its far end, but the train had no service there"
        state.report(Rule.THROUGH, action, predicate)


def _take_route(state: YardState, action: Move, path: tuple[str, ...]) -> None:
    """Check that no other train holds a part of the path, and hold it for this move."""
    for name in path:
        holder = state.held.get(name)
        if holder is None or holder.end <= action.start or not set(holder.units).isdisjoint(action.units):
            continue
        # A move that has no driver any more has been reported for the overlap already.
        if not isinstance(holder, Move) or holder in state.driving or holder in state.own_driven:
            state.report(
                Rule.ROUTE, action, f"needs {name}, which is held by {subject_until(holder)}", track=name
            )
            state.held = {part: other for part, other in state.held.items() if other is not holder}
    state.held.update(dict.fromkeys(action.path, action))


def _throw_switches(state: YardState, action: Move, path: tuple[str, ...]) -> int:
    """Set the junctions for this path, and return the seconds that it takes."""
    seconds = state.scenario.yard.throw_seconds
    thrown = 0
    for before, here, after in zip(path, path[1:], path[2:], strict=False) if seconds else ():
        if _can_be_thrown(state, here):
            passage, since = state.last_passage.get(here, (set(), 0))
            thrown += passage != {before, after} or state.blocked_times.passed(here, since, action.start)
            state.last_passage[here] = {before, after}, action.start
    return thrown * seconds


def _can_be_thrown(state: YardState, name: str) -> bool:
    junction = state.junctions.get(name)
    return junction is not None and junction.switches > 0 and len(junction.passages) > 1


def _check_wire(state: YardState, action: Move, train: TrainState, path: tuple[str, ...]) -> None:
    if any(state.types[unit].electric for unit in train.units):
        parts = (state.tracks.get(name) or state.junctions.get(name) for name in dict.fromkeys(path))
        if bare := [part.name for part in parts if part and not part.electrified]:
            predicate = f"takes an electric train over {', '.join(bare)}, where there is no overhead wire"
            state.report(Rule.ELECTRIFICATION, action, predicate, track=bare[0])


def _least_seconds(state: YardState, path: tuple[str, ...]) -> int:
    # Worked out here and not taken from the costs, which the solver uses.
    yard = state.scenario.yard
    tracks = sum(name in state.tracks for name in path)
    switches = sum(state.junctions[name].switches for name in path if name in state.junctions)
    seconds = yard.move_seconds + tracks * yard.track_seconds + switches * yard.switch_seconds
    for part in map(yard.part, path):
        if yard.speed is not None:
            limit = yard.speed if part.speed is None else min(yard.speed, part.speed)
            hours = Fraction(millimetres(part.length), 1000 * round(1000 * limit))
            seconds += math.ceil(3600 * hours)
    return max(1, seconds)


def _reaches_back(state: YardState, action: Move, train: TrainState) -> bool:
    """Whether the train may stick out of its destination under the rule `reach_back`.

    If so, check that it reverses and drives back at once, and hold the parts that it covers meanwhile.
    """
    track = train.track
    excess = state.length(train) - millimetres(track.length)
    if not state.scenario.rules.reach_back or excess <= 0 or state.standing(track.name):
        return False
    lead = f"sticks out of track {track.name} by {metres(excess)}"
    covered = _covered(state, action, excess)
    if covered is None:
        state.report(Rule.REACH, action, f"{lead}, more than the tracks behind it that allow reversal hold")
        return True
    train.is_attended = any(
        not state.tracks[name].parking if name in state.tracks else len(state.junctions[name].passages) > 1
        for name in covered
    )
    match state.next_actions(train, 2):
        case [Reverse() as turn, Move() as back] if (action.end, turn.end) == (turn.start, back.start):
            if back.path[: len(covered)] != covered:
                state.report(Rule.REACH, action, f"{lead}, but does not go back over {', '.join(covered)}")
            state.held.update(dict.fromkeys((track.name, *covered), turn))
            state.stays += [RecordedStay(part, turn.start, turn.end, action.units) for part in covered]
        case _:
            state.report(Rule.REACH, action, f"{lead}, but does not reverse and drive back at once")
    return True


def _covered(state: YardState, action: Move, excess: int) -> tuple[str, ...] | None:
    """The parts under the `excess` millimetres of the train's tail, nearest first; None if it cannot fit."""
    behind = action.path[-2::-1]
    for count, name in enumerate(behind, 1):
        if track := state.tracks.get(name):
            if not track.reversal:
                return None
            excess -= millimetres(track.length)
            if excess <= 0:
                return behind[:count]
    return None
