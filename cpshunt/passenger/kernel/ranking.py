"""The moves that a train can make from a track, the most promising first."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import INF, PARKED
from cpshunt.passenger.kernel.data import Move, Train
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.labels import Goal, Label


class RankedMove:
    """A move that a label could make next."""

    move: Move
    goal: Goal | None  # if any, the move is timed to end in this goal's sink
    cost: int  # what it adds to a path
    least: int  # that plus the remaining cost
    priority: int  # that plus the weighted remaining cost


class RankedMoves:
    """The first `count` of `moves`, best first, for a `train` with these tasks `done` and this `goal`."""

    train: Train
    done: int
    goal: Goal | None
    search: int
    moves: list[RankedMove]
    count: int

    def __init__(self) -> None:
        self.moves, self.count, self.search = [], 0, -1

    def add(self, move: Move, goal: Goal | None, cost: int, least: int, priority: int) -> None:
        if self.count == len(self.moves):
            self.moves.append(RankedMove())
        ranked, at = self.moves[self.count], self.count
        ranked.move, ranked.goal, ranked.cost, ranked.least, ranked.priority = (
            move,
            goal,
            cost,
            least,
            priority,
        )
        while at > 0 and self.moves[at - 1].priority > priority:
            self.moves[at] = self.moves[at - 1]
            at -= 1
        self.moves[at] = ranked
        self.count += 1


class MoveRanking:
    """Ranks the moves from a track when they are first wanted in a search."""

    _frontier: Frontier
    _known: list[list[RankedMoves]]

    def __init__(self, frontier: Frontier) -> None:
        self._frontier, self._known = frontier, []
        for _ in range(len(frontier.data.tracks)):
            self._known.append([])

    def of(self, label: Label) -> RankedMoves:
        known: list[RankedMoves] = self._known[label.stay.track.index]
        for moves in known:
            if moves.search != self._frontier.search:
                return self._fill(moves, label)
            if moves.done == label.done and moves.train is label.train and moves.goal is label.goal:
                return moves
        known.append(RankedMoves())
        return self._fill(known[len(known) - 1], label)

    def _fill(self, moves: RankedMoves, label: Label) -> RankedMoves:
        frontier = self._frontier
        moves.train, moves.done, moves.goal = label.train, label.done, label.goal
        moves.search, moves.count = frontier.search, 0
        for move in label.train.mobility.moves[label.stay.track.index]:
            track = move.destination
            cost, onward = frontier.remaining.price(move) + track.noise, INF
            done = label.done | PARKED if track.parking else label.done
            for goal in frontier.goals:
                if label.goal is None or label.goal is goal:
                    table, extra = frontier.table(label, goal), goal.extra if label.goal is None else 0
                    onward = min(onward, extra + table.cost(done, track, 1 - move.entry))
                    if table.goal is track and not track.parking:
                        self._add(moves, move, goal, cost, extra + table.cost_on_goal(done))
            self._add(moves, move, None, cost, onward)
        return moves

    def _add(self, moves: RankedMoves, move: Move, goal: Goal | None, cost: int, onward: int) -> None:
        if cost + onward <= self._frontier.bound:
            moves.add(move, goal, cost, cost + onward, cost + self._frontier.weighted(onward))
