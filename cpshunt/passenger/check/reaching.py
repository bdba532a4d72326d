"""Saw movements on a track that is shorter than the train."""

from __future__ import annotations

from cpshunt.passenger.check.replay import Replay, Stay, Train
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Move, Reverse
from cpshunt.passenger.data.yard import metres, millimetres


def reaches_back(replay: Replay, action: Move, train: Train) -> bool:
    """Whether the train is meant to stick out of its destination. If so, it holds what it then covers."""
    track = train.track
    excess = replay.length(train) - millimetres(track.length)
    if not replay.scenario.rules.reach_back or excess <= 0 or replay.standing(track.name):
        return False
    lead = f"sticks out of track {track.name} by {metres(excess)}"
    covered = _covered(replay, action, excess)
    if covered is None:
        replay.fault(Rule.REACH, action, f"{lead}, more than the tracks behind it that allow reversal hold")
        return True
    match replay.coming(train, 2):
        case [Reverse() as turn, Move() as back] if (action.end, turn.end) == (turn.start, back.start):
            if back.path[: len(covered)] != covered:
                replay.fault(Rule.REACH, action, f"{lead}, but does not go back over {', '.join(covered)}")
            replay.held.update(dict.fromkeys((track.name, *covered), turn))
            replay.stays += [Stay(part, turn.start, turn.end, action.units) for part in covered]
        case _:
            replay.fault(Rule.REACH, action, f"{lead}, but does not reverse and drive back at once")
    return True


def _covered(replay: Replay, action: Move, excess: int) -> tuple[str, ...] | None:
    """The parts under the train's tail, nearest first. A junction has no length."""
    behind = action.path[-2::-1]
    for count, name in enumerate(behind, 1):
        if track := replay.tracks.get(name):
            if not track.reversal:
                return None
            excess -= millimetres(track.length)
            if excess <= 0:
                return behind[:count]
    return None
