"""Simulates a yard in which trains are driven about, one action at a time, and records the actions.

It implements the rules anew, so that the checker's verdict on a planted plan is a test of both.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from random import Random
from typing import Any

from attrs import define, evolve

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Crew, Scenario, Task, Unit
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Facility, Side, Track, millimetres
from cpshunt.testing._draws import chance, pick

_DRIVER = ""  # No facility or crew can have this name.
_HELD = 2**62


@define(eq=False)
class SimulatedTrain:
    """A train with `units` from the A end. Its reversal ends at `turned`, and its service at `served`.

    Where parking is forbidden, its action number `last` goes on until its next one, and keeps the driver or
    the resource that it `holds`.
    """

    units: list[Unit]
    track: Track
    facing: Side | None
    turned: int
    served: int
    last: int | None = None
    holds: str | None = None

    def seen_from(self, side: Side | None) -> list[Unit]:
        return self.units[::-1] if side is Side.B else self.units[:]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(unit.name for unit in self.seen_from(self.facing))


# A move over a path, or None for a reversal.
Leg = tuple[str, ...] | None
# Given a track, and the ends by which the train could leave it at once.
Goal = Callable[[Track, list[Side]], bool]


def side_towards(track: Track, neighbour: str) -> Side:
    return Side.A if track.a == neighbour else Side.B


class Simulation:
    """Each action starts as early as it can and lasts as little as it may, unless there is `slack`."""

    def __init__(self, rng: Random, setting: Scenario, *, slack: bool) -> None:
        self.rng, self.setting, self.yard, self.slack = rng, setting, setting.yard, slack
        self.now = setting.start
        self.actions: list[Action] = []
        self.rows: dict[str, list[SimulatedTrain]] = {track.name: [] for track in self.yard.tracks}
        self.resources: tuple[Facility | Crew, ...] = (*self.yard.facilities, *setting.crews)
        self.free = {_DRIVER: [self.now]} | {r.name: [self.now] * r.capacity for r in self.resources}

    @property
    def trains(self) -> list[SimulatedTrain]:
        return [train for row in self.rows.values() for train in row]

    def fits(self, units: list[Unit], track: Track, *, but: SimulatedTrain | None = None) -> bool:
        standing = [unit for train in self.rows[track.name] if train is not but for unit in train.units]
        return sum(millimetres(unit.type.length) for unit in (*units, *standing)) <= millimetres(track.length)

    def available(self, resource: Facility | Crew, train: SimulatedTrain) -> bool:
        return train.holds == resource.name or min(self.free[resource.name]) < _HELD

    def place(self, units: list[Unit], track: Track) -> SimulatedTrain:
        train = SimulatedTrain(units, track, None, self.now, self.now)
        self.rows[track.name].append(train)
        return train

    def admit(self, units: list[Unit], track: Track, side: Side) -> SimulatedTrain:
        """Put a train on its gateway. Until `announce`, it can be taken off again without a trace."""
        train = SimulatedTrain(
            units[::-1] if side is Side.A else units[:], track, side.other, self.now, self.now
        )
        self._enter(train, side)
        return train

    def announce(self, train: SimulatedTrain) -> None:
        """Record the arrival of an admitted train, which must act next if it may not park."""
        name = train.track.name
        moves = [action for action in self.actions if isinstance(action, Move)]
        time = max([self.now, *(move.end for move in moves if name in move.path)]) + self._pause()
        if not train.track.parking:
            time = max(time, *self.free[_DRIVER])
        self.now = train.turned = train.served = time = self._after_move(name, time)
        self.actions.append(Arrive(start=time, end=time, units=train.names, track=name))

    def depart(self, train: SimulatedTrain) -> int:
        self.now = self._after_move(train.track.name, self.now)
        self._act(Depart, [train], 0, None)
        action = self.actions[-1] = evolve(self.actions[-1], end=self.actions[-1].start)
        self.rows[action.track].remove(train)
        return action.start

    def follow(self, train: SimulatedTrain, legs: list[Leg]) -> None:
        for path in legs:
            if path is None:
                self.reverse(train)
                continue
            origin, destination = train.track, self.yard.track(path[-1])
            least = driving_seconds(self.yard, (origin.name, *path))
            train.facing = side_towards(origin, path[0])
            self._act(Move, [train], least, _DRIVER, onto=destination, path=path)
            self.rows[origin.name].remove(train)
            way_in = side_towards(destination, (origin.name, *path)[-2])
            head_first = train.seen_from(train.facing)
            train.units = head_first[::-1] if way_in is Side.A else head_first
            train.track, train.facing = destination, way_in.other
            self._enter(train, way_in)

    def reverse(self, train: SimulatedTrain) -> None:
        types = [unit.type for unit in train.seen_from(train.facing)]
        least = types[0].reverse_seconds + sum(kind.walk_seconds for kind in types)
        self._act(Reverse, [train], least, None if train.track.parking else _DRIVER)
        train.facing = train.facing and train.facing.other

    def serve(self, train: SimulatedTrain, resource: Facility | Crew, work: list[Task]) -> None:
        least = sum(task.seconds for task in work)
        self._act(Service, [train], least, resource.name, task=work[0].name, resource=resource.name)

    def split(self, train: SimulatedTrain, cuts: tuple[int, ...]) -> None:
        pieces = [train.units[i:j] for i, j in pairwise((0, *cuts, len(train.units)))]
        parts = tuple(evolve(train, units=piece).names for piece in pieces)
        least = len(cuts) * train.seen_from(train.facing)[0].type.split_seconds
        self._act(Split, [train], least, _DRIVER, parts=parts[::-1] if train.facing is Side.B else parts)
        row = self.rows[train.track.name]
        at = row.index(train)
        row[at : at + 1] = [evolve(train, units=piece) for piece in pieces]

    def couple(self, trains: list[SimulatedTrain]) -> None:
        """Join neighbours, listed from the A end, of which none faces the other way."""
        facing = next((train.facing for train in trains if train.facing), None)
        joined = evolve(trains[0], units=[unit for train in trains for unit in train.units], facing=facing)
        parts = tuple(evolve(train, facing=facing).names for train in trains)
        least = (len(trains) - 1) * joined.seen_from(facing)[0].type.couple_seconds
        self._act(Couple, [joined, *trains], least, _DRIVER, parts=parts[::-1] if facing is Side.B else parts)
        row = self.rows[joined.track.name]
        at = row.index(trains[0])
        row[at : at + len(trains)] = [joined]

    def finish(self) -> int:
        """The end of the scenario, until which trains that may not park go on with their last action."""
        end = max([self.setting.start + 1, *(action.end for action in self.actions)]) + self._pause()
        for train in self.trains:
            self._let_go(train, end)
        return end

    def way(self, train: SimulatedTrain, goal: Goal, *, avoid: str | None = None) -> list[Leg] | None:
        """The fewest legs that take a train to its goal, with every other train where it is now."""
        row = self.rows[train.track.name]
        clear = tuple(side for side, outer in zip(Side, (row[0], row[-1]), strict=True) if outer is train)
        first = (train.track, train.facing, clear)
        ways: dict[tuple[Track, Side | None, tuple[Side, ...]], list[Leg]] = {first: []}
        queue = deque(ways)
        while queue:
            track, facing, clear = here = queue.popleft()
            exits = [side for side in clear if facing in (side, None) and track.one_way_from is not side]
            if goal(track, exits):
                return ways[here]
            onward: list[tuple[Leg, Track, Side | None, tuple[Side, ...]]] = []
            if track.reversal and facing:
                onward.append((None, track, facing.other, clear))
            for side in exits:
                for path, way_in in self._paths(train, track, side, avoid):
                    ends = (way_in,) if self._taken(path[-1], train) else tuple(Side)
                    onward.append((path, self.yard.track(path[-1]), way_in.other, ends))
            for step in onward:
                if step[1:] not in ways:
                    ways[step[1:]] = [*ways[here], step[0]]
                    queue.append(step[1:])
        return None

    def _paths(
        self, train: SimulatedTrain, origin: Track, side: Side, avoid: str | None
    ) -> Iterator[tuple[tuple[str, ...], Side]]:
        electric = any(unit.type.electric for unit in train.units)
        first = origin.neighbour(side)
        if first is None or (electric and not origin.electrified):
            return
        queue: deque[tuple[str, ...]] = deque([(origin.name, first)])
        seen = set()
        while queue:
            path = queue.popleft()
            before, part = path[-2], self.yard.part(path[-1])
            if path[-2:] in seen or part.name == avoid or (electric and not part.electrified):
                continue
            seen.add(path[-2:])
            if not isinstance(part, Track):
                queue += [(*path, b if a == before else a) for a, b in part.passages if before in (a, b)]
                continue
            way_in = side_towards(part, before)
            if part.one_way_from is way_in.other:
                continue
            if self.fits(train.units, part, but=train):
                yield path[1:], way_in
            beyond = part.neighbour(way_in.other)
            if beyond and part is not origin and not self._taken(part.name, train):
                queue.append((*path, beyond))

    def _taken(self, track: str, but: SimulatedTrain) -> bool:
        return any(train is not but for train in self.rows[track])

    def _enter(self, train: SimulatedTrain, side: Side) -> None:
        row = self.rows[train.track.name]
        row.insert(0 if side is Side.A else len(row), train)

    def _pause(self) -> int:
        return pick(self.rng, (1, 47, 120, 200)) if self.slack and chance(self.rng, 30) else 0

    def _after_move(self, track: str, time: int) -> int:
        """An arrival or departure would take effect before a move that leaves its track in that second."""
        return time + any(isinstance(a, Move) and (a.track, a.start) == (track, time) for a in self.actions)

    def _let_go(self, train: SimulatedTrain, time: int) -> None:
        """End the train's open action at this time, and free what it holds."""
        if train.last is not None:
            self.actions[train.last] = evolve(self.actions[train.last], end=time)
        if train.holds is not None:
            self.free[train.holds].remove(_HELD)
            self.free[train.holds].append(time)
        train.last = train.holds = None

    def _act(
        self,
        kind: type[Action],
        trains: list[SimulatedTrain],
        least: int,
        needs: str | None,
        *,
        onto: Track | None = None,
        **details: Any,
    ) -> None:
        """Record an action that lasts at least `least` seconds, and `needs` the driver or a resource."""
        train = trains[0]
        overlap = self.setting.rules.reverse_during_service and train.track.parking
        turns, serves = not (overlap and kind is Service), not (overlap and kind is Reverse)
        start = max(self.now, *(t.turned for t in trains if turns), *(t.served for t in trains if serves))
        if needs is not None and needs != train.holds:
            start = max(start, min(self.free[needs]))
        if train.track.parking or train.last is not None:
            start += self._pause()
        self._let_go(train, start)
        end = start + least + self._pause()
        if not (onto or train.track).parking and kind is not Depart:
            train.last, train.holds = len(self.actions), needs
        if needs is not None:
            self.free[needs].remove(min(self.free[needs]))
            self.free[needs].append(end if train.last is None else _HELD)
        self.actions.append(kind(start=start, end=end, units=train.names, track=train.track.name, **details))
        self.now = start
        train.turned, train.served = end if turns else train.turned, end if serves else train.served
