"""Spelling out the reversals that plans before schemaVersion 2 hide in paths and idle time.

The plan gets the benefit of the doubt: a reversal goes wherever there is time for it. Where there is
none, it is given what little there is, so that the checker reports that and not what follows from it.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.data.plan import Action, Couple, Depart, Move, Reverse
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.replay import Replay, Stay, in_order


def with_hidden_reversals(actions: list[Action], scenario: Scenario) -> list[Action]:
    finder = _Finder(scenario)
    for index, action in enumerate(actions):
        if isinstance(action, Couple):
            finder.couple(action, actions[index + 1 :])
        else:
            finder.follow(action)
    return in_order(finder.found)


def way_out(scenario: Scenario, action: Action) -> Side | None:
    """The end of its track by which a move or a departure leaves, if that can be told."""
    if isinstance(action, Move) and action.path:
        tracks = (track for track in scenario.yard.tracks if track.name == action.track)
        return next(
            (side for track in tracks for side in Side if track.neighbour(side) == action.path[0]), None
        )
    if isinstance(action, Depart):
        due = [train for train in scenario.departures if train.track == action.track]
        return min(due, key=lambda train: abs(train.time - action.start)).side if due else None
    return None


class _Finder:
    """Copies actions to `found`, and adds a reversal wherever a train would otherwise drive backwards.

    `gaps` has the idle periods of each stay that no reversal has taken yet.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.replay = Replay(scenario)
        self.types = {unit.name: unit.type for unit in scenario.units}
        self.tracks = {track.name: track for track in scenario.yard.tracks}
        self.parts = {*self.tracks, *(junction.name for junction in scenario.yard.junctions)}
        self.found: list[Action] = []
        self.gaps: dict[Stay, list[Period]] = defaultdict(list)
        self.coupled_from: dict[Stay, list[Stay]] = {}

    def emit(self, action: Action) -> None:
        self.found.append(action)
        self.replay.apply(action)

    def follow(self, action: Action) -> None:
        train = self.replay.find(action.units)
        if train is None or train.track != action.track:
            return self.emit(action)
        self.note_gap(train, action.start)
        side = way_out(self.scenario, action)
        backwards = side is not None and train.facing is side.other
        if isinstance(action, Move) and action.path and self.parts.issuperset(action.path):
            return self.drive(action, train, must_turn=backwards and not self.turn_earlier(train))
        if backwards and not self.turn_earlier(train):
            self.turn_now(train, action.start)
        return self.emit(action)

    def couple(self, action: Couple, later: list[Action]) -> None:
        """Turn parts that face opposite ways, if possible towards the end by which the train will leave."""
        parts = list(dict.fromkeys(filter(None, map(self.replay.find, action.parts))))
        for part in parts:
            self.note_gap(part, action.start)
        if {Side.A, Side.B} <= {part.facing for part in parts}:
            ways = (way_out(self.scenario, other) for other in later if set(other.units) & set(action.units))
            wanted = next(filter(None, ways), Side.A)
            if not all(self.gaps_to_turn(part) for part in parts if part.facing is wanted.other):
                wanted = wanted.other
            for part in parts:
                if part.facing is wanted.other and not self.turn_earlier(part):
                    self.turn_now(part, action.start)
        self.emit(action)
        if joined := self.replay.find(action.units):
            self.coupled_from[joined] = parts

    def note_gap(self, train: Stay, until: int) -> None:
        if train.busy_until < until:
            self.gaps[train].append(Period(train.busy_until, until))

    def gaps_to_turn(self, train: Stay) -> list[tuple[Stay, Period]]:
        """Gaps in which the train, or else each part before it was coupled, has time to turn round."""
        need = self.reversal_seconds(train)
        for gap in reversed(self.gaps[train]):
            if gap.end - gap.start >= need:
                return [(train, gap)]
        rooms = [self.gaps_to_turn(part) for part in self.coupled_from.get(train, ())]
        return [found for room in rooms for found in room] if all(rooms) else []

    def turn_earlier(self, train: Stay) -> bool:
        """Reverse the train in idle time that has passed. False if there was too little."""
        room = self.gaps_to_turn(train)
        for part, (start, end) in room:
            self.gaps[part].remove(Period(start, end))
            # Off a parking track, a slow reversal is the only way to stand.
            if self.tracks[part.track].parking:
                end = start + self.reversal_seconds(part)
            self.found.append(Reverse(start=start, end=end, units=part.head_first, track=part.track))
        if room and train.facing:
            train.facing = train.facing.other
        return bool(room)

    def turn_now(self, train: Stay, end: int, crew: str | None = None) -> None:
        """Reverse the train from its last action until `end`, however short that is."""
        start, units = min(train.busy_until, end), train.head_first
        driver = None if train.track in self.tracks and self.tracks[train.track].parking else crew
        self.emit(Reverse(start=start, end=end, units=units, track=train.track, crew=driver))

    def drive(self, move: Move, train: Stay, *, must_turn: bool) -> None:
        """Cut a move at each `X, Y, X` of its path. The last leg gets whatever time is left."""
        path = (move.track, *move.path)
        turns = [i for i in range(1, len(path) - 1) if path[i - 1] == path[i + 1] and path[i] in self.tracks]
        legs = [path[i : j + 1] for i, j in pairwise((0, *turns, len(path) - 1))]
        time, need = move.start, self.reversal_seconds(train)
        if must_turn:
            spare = move.end - time - sum(self.seconds(leg) for leg in legs) - len(turns) * need
            time += max(0, min(spare, train.busy_until + need - time))
            self.turn_now(train, time, move.crew)
        for leg in legs[:-1]:
            stop = min(time + self.seconds(leg), move.end)
            self.emit(evolve(move, start=time, end=stop, track=leg[0], path=leg[1:]))
            train = self.replay.find(move.units) or train
            time = min(stop + self.reversal_seconds(train), move.end)
            self.turn_now(train, time, move.crew)
        self.emit(evolve(move, start=time, track=legs[-1][0], path=legs[-1][1:]))

    def reversal_seconds(self, train: Stay) -> int:
        types = [self.types[unit] for unit in train.head_first]
        return types[0].reverse_seconds + sum(kind.walk_seconds for kind in types)

    def seconds(self, leg: tuple[str, ...]) -> int:
        return driving_seconds(self.scenario.yard, leg)
