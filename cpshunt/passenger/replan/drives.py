"""Moves of any plan as drives of the block model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import evolve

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
    for moves in reversed(list(_saws(site, train, steps))):
        paths = tuple((move.track, *move.path) for move in moves)
        if route := next((r for r in known.get(paths[-1][-1], ()) if r.moves == paths), None):
            return _drive(site, train, route, moves), 2 * len(moves) - 1
    if not first.path or first.path[-1] not in known:
        return None
    return _drive(site, train, _route(site, (first.track, *first.path)), [first]), 1


def _saws(site: Site, train: Train, steps: Sequence[Action]) -> Iterator[list[Move]]:
    """Ever longer runs of moves with a reversal between them, none of which loses any time."""
    moves: list[Move] = []
    for index in range(0, len(steps), 2):
        move = steps[index]
        if not isinstance(move, Move) or not move.path or not (index == 0 or _follows(train, steps, index)):
            return
        moves = [*moves, move]
        yield moves
        if move.end - move.start != driving_seconds(site.yard, (move.track, *move.path)):
            return


def _follows(train: Train, steps: Sequence[Action], index: int) -> bool:
    before, turn, move = steps[index - 2 : index + 1]
    prompt = (turn.start, turn.end, move.start) == (before.end, *[before.end + train.reverse_seconds] * 2)
    return isinstance(turn, Reverse) and prompt and before.crew == move.crew


def _route(site: Site, path: tuple[str, ...]) -> Route:
    exit_side = side_towards(site.yard.track(path[0]), path[1])
    entry = side_towards(site.yard.track(path[-1]), path[-2])
    through = frozenset(part for part in path[1:-1] if part in site.room)
    seconds = driving_seconds(site.yard, path)
    return Route(
        path[0], exit_side, path[-1], entry, (path,), through, frozenset(), seconds, exit_side is entry
    )


def _drive(site: Site, train: Train, route: Route, moves: Sequence[Move]) -> Drive:
    """A move that was made slowly gets a route that takes as long."""
    start, end = moves[0].start, moves[-1].end
    spare = end - start - route.duration(train.reverse_seconds)
    if spare > 0 and not {route.origin, route.destination}.isdisjoint(site.parking):
        route = evolve(route, seconds=route.seconds + spare)
    return Drive(route, start, end)
