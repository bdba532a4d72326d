"""Moves of any plan as drives of the block model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.plan import Action, Move, Reverse
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route, route_along
from cpshunt.passenger.instance.trains import Train
from cpshunt.passenger.schedule import Drive


def read_drive(instance: Instance, train: Train, steps: Sequence[Action]) -> tuple[Drive, int] | None:
    """The drive with which `steps` begin, and how many of them it takes. None if the train cannot make it.

    A saw movement is one drive if the model knows its route, and else one for each move.
    """
    first = steps[0]
    assert isinstance(first, Move)
    known = instance.routes(train, first.track)
    for moves in reversed(list(_saws(steps))):
        paths = tuple((move.track, *move.path) for move in moves)
        route = next((route for route in known.get(paths[-1][-1], ()) if route.moves == paths), None)
        if route and (drive := _drive(instance, train, route, moves)):
            return drive, 2 * len(moves) - 1
    if not first.path or first.path[-1] == first.track or not instance.fitting(train, first.path[-1:]):
        return None
    return Drive(
        route_along(instance.yard, (first.track, *first.path)), first.start, first.end, crew=first.crew
    ), 1


def _saws(steps: Sequence[Action]) -> Iterator[list[Move]]:
    """Ever longer runs of moves by one driver, with a reversal and no gap between them."""
    moves: list[Move] = []
    for turn, move in zip((None, *steps[1::2]), steps[::2], strict=False):
        if not isinstance(move, Move) or not move.path or (turn and not _joins(moves[-1], turn, move)):
            return
        moves = [*moves, move]
        yield moves


def _joins(before: Move, turn: Action, after: Move) -> bool:
    gapless = (before.end, after.start) == (turn.start, turn.end)
    return isinstance(turn, Reverse) and gapless and before.crew == after.crew


def _drive(instance: Instance, train: Train, route: Route, moves: Sequence[Move]) -> Drive | None:
    """None if time is lost on the way in a manner that the model cannot tell."""
    waits = tuple(after.start - before.end - train.reverse_seconds for before, after in pairwise(moves))
    lags = tuple(m.end - m.start - driving_seconds(instance.yard, (m.track, *m.path)) for m in moves[:-1])
    if any(lost < 0 or (lost and not instance.times_moves) for lost in (*waits, *lags)):
        return None
    first, last = moves[0], moves[-1]
    return Drive(
        route, first.start, last.end, waits if any(waits) else (), lags if any(lags) else (), first.crew
    )
