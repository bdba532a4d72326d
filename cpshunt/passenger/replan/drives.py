"""Moves of any plan as drives of the block model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from cpshunt.passenger.cost import driving_seconds
from cpshunt.passenger.model.schedule import Drive
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Train
from cpshunt.passenger.plan import Action, Move, Reverse
from cpshunt.passenger.routes import Route, side_towards


def read_drive(site: Site, train: Train, steps: Sequence[Action]) -> tuple[Drive, int] | None:
    """The drive with which `steps` begin, and how many of them it takes. None if the train cannot make it.

    A saw movement is one drive if the model knows its route, and else one for each move.
    """
    first = steps[0]
    assert isinstance(first, Move)
    known = site.routes(train, first.track)
    for moves in reversed(list(_saws(steps))):
        paths = tuple((move.track, *move.path) for move in moves)
        route = next((route for route in known.get(paths[-1][-1], ()) if route.moves == paths), None)
        if route and (drive := _drive(site, train, route, moves)):
            return drive, 2 * len(moves) - 1
    if not first.path or first.path[-1] == first.track or not site.fitting(train, first.path[-1:]):
        return None
    return Drive(_route(site, (first.track, *first.path)), first.start, first.end, crew=first.crew), 1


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


def _drive(site: Site, train: Train, route: Route, moves: Sequence[Move]) -> Drive | None:
    """None if time is lost on the way in a manner that the model cannot tell."""
    waits = tuple(after.start - before.end - train.reverse_seconds for before, after in pairwise(moves))
    lags = tuple(m.end - m.start - driving_seconds(site.yard, (m.track, *m.path)) for m in moves[:-1])
    if any(lost < 0 or (lost and not site.times_moves) for lost in (*waits, *lags)):
        return None
    first, last = moves[0], moves[-1]
    return Drive(
        route, first.start, last.end, waits if any(waits) else (), lags if any(lags) else (), first.crew
    )


def _route(site: Site, path: tuple[str, ...]) -> Route:
    way_out = side_towards(site.yard.track(path[0]), path[1])
    entry = side_towards(site.yard.track(path[-1]), path[-2])
    through = frozenset(part for part in path[1:-1] if part in site.room)
    seconds = driving_seconds(site.yard, path)
    return Route(path[0], way_out, path[-1], entry, (path,), through, frozenset(), seconds, way_out is entry)
