"""Spelling out the reversals that plans before schemaVersion 2 hide in paths and idle time.

The plan gets the benefit of the doubt: a reversal goes wherever there is time for it. Where there is
none, it is given what little there is, so that the checker reports that and not what follows from it.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from attrs import evolve

from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.data.plan import Action, Couple, Move, Reverse
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats.robust_rail.trains import Train, Trains, in_order


def with_hidden_reversals(actions: list[Action], scenario: Scenario) -> list[Action]:
    finder = _Finder(scenario)
    for index, action in enumerate(actions):
        if isinstance(action, Couple):
            finder.couple(action, actions[index + 1 :])
        else:
            finder.follow(action)
    return in_order(finder.found)


class _Finder:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.trains = Trains(scenario)
        self.tracks = {track.name: track for track in scenario.yard.tracks}
        self.parts = {*self.tracks, *(junction.name for junction in scenario.yard.junctions)}
        self.found: list[Action] = []
        # A move, split or coupling makes a new Train, so these are about the present stay only.
        self.gaps: dict[Train, list[tuple[int, int]]] = defaultdict(list)
        self.coupled_from: dict[Train, list[Train]] = {}

    def emit(self, action: Action) -> None:
        self.found.append(action)
        self.trains.apply(action)

    def follow(self, action: Action) -> None:
        train = self.trains.find(action.units)
        if train is None or train.track != action.track:
            return self.emit(action)
        self.note_gap(train, action.start)
        way_out = self.trains.way_out(action)
        backwards = way_out is not None and train.facing is way_out.other
        if isinstance(action, Move) and action.path and self.parts.issuperset(action.path):
            return self.drive(action, train, must_turn=backwards and not self.turn(train))
        if backwards and not self.turn(train):
            self.squeeze(train, action.start)
        return self.emit(action)

    def couple(self, action: Couple, later: list[Action]) -> None:
        parts = list(dict.fromkeys(filter(None, map(self.trains.find, action.parts))))
        for part in parts:
            self.note_gap(part, action.start)
        if {Side.A, Side.B} <= {part.facing for part in parts}:
            ways = (self.trains.way_out(other) for other in later if set(other.units) & set(action.units))
            wanted = next(filter(None, ways), Side.A)
            if not all(self.room(part) for part in parts if part.facing is wanted.other):
                wanted = wanted.other
            for part in parts:
                if part.facing is wanted.other and not self.turn(part):
                    self.squeeze(part, action.start)
        self.emit(action)
        if joined := self.trains.find(action.units):
            self.coupled_from[joined] = parts

    def note_gap(self, train: Train, until: int) -> None:
        if train.free_at < until:
            self.gaps[train].append((train.free_at, until))

    def room(self, train: Train) -> list[tuple[Train, tuple[int, int]]]:
        """Gaps in which the train, or else each part before it was coupled, has time to turn round."""
        need = self.trains.reversal_seconds(train)
        for gap in reversed(self.gaps[train]):
            if gap[1] - gap[0] >= need:
                return [(train, gap)]
        rooms = [self.room(part) for part in self.coupled_from.get(train, ())]
        return [found for room in rooms for found in room] if all(rooms) else []

    def turn(self, train: Train) -> bool:
        """Reverse the train in idle time that has passed, if there was enough."""
        room = self.room(train)
        for part, (start, end) in room:
            self.gaps[part].remove((start, end))
            # Off a parking track, a slow reversal is the only way to stand.
            if self.tracks[part.track].parking:
                end = start + self.trains.reversal_seconds(part)
            self.found.append(Reverse(start=start, end=end, units=part.head_first, track=part.track))
        if room and train.facing:
            train.facing = train.facing.other
        return bool(room)

    def squeeze(self, train: Train, end: int, crew: str | None = None) -> None:
        start, units = min(train.free_at, end), train.head_first
        driver = None if train.track in self.tracks and self.tracks[train.track].parking else crew
        self.emit(Reverse(start=start, end=end, units=units, track=train.track, crew=driver))

    def drive(self, move: Move, train: Train, *, must_turn: bool) -> None:
        """Cut a move at each `X, Y, X` of its path. The last leg gets whatever time is left."""
        path = (move.track, *move.path)
        turns = [i for i in range(1, len(path) - 1) if path[i - 1] == path[i + 1] and path[i] in self.tracks]
        legs = [path[i : j + 1] for i, j in pairwise((0, *turns, len(path) - 1))]
        time, need = move.start, self.trains.reversal_seconds(train)
        if must_turn:
            spare = move.end - time - sum(self.seconds(leg) for leg in legs) - len(turns) * need
            time += max(0, min(spare, train.free_at + need - time))
            self.squeeze(train, time, move.crew)
        for leg in legs[:-1]:
            stop = min(time + self.seconds(leg), move.end)
            self.emit(evolve(move, start=time, end=stop, track=leg[0], path=leg[1:]))
            train = self.trains.find(move.units) or train
            time = min(stop + self.trains.reversal_seconds(train), move.end)
            self.squeeze(train, time, move.crew)
        self.emit(evolve(move, start=time, track=legs[-1][0], path=legs[-1][1:]))

    def seconds(self, leg: tuple[str, ...]) -> int:
        return driving_seconds(self.scenario.yard, leg)
