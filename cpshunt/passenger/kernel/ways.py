"""The moves that a train can make from a track, the most promising first."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import FAR, PARKED
from cpshunt.passenger.kernel.data import Move, Train
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.labels import Goal, Label


class Way:
    """A move that adds `cost` to a path, and at `least` so much with all that must follow it.

    With a `goal`, it is timed to end in that goal's sink.
    """

    move: Move
    goal: Goal | None
    cost: int
    least: int
    priority: int


class Ways:
    """The first `count` of `ways`, for a `train` with these jobs `done`, perhaps bound to a `goal`."""

    train: Train
    done: int
    goal: Goal | None
    search: int
    ways: list[Way]
    count: int

    def __init__(self) -> None:
        self.ways, self.count, self.search = [], 0, -1

    def add(self, move: Move, goal: Goal | None, cost: int, least: int, priority: int) -> None:
        if self.count == len(self.ways):
            self.ways.append(Way())
        way, at = self.ways[self.count], self.count
        way.move, way.goal, way.cost, way.least, way.priority = move, goal, cost, least, priority
        while at > 0 and self.ways[at - 1].priority > priority:
            self.ways[at] = self.ways[at - 1]
            at -= 1
        self.ways[at] = way
        self.count += 1


class WayFinder:
    """Works them out when they are first wanted in a search."""

    _frontier: Frontier
    _known: list[list[Ways]]

    def __init__(self, frontier: Frontier) -> None:
        self._frontier, self._known = frontier, []
        for _ in range(len(frontier.data.tracks)):
            self._known.append([])

    def of(self, label: Label) -> Ways:
        known: list[Ways] = self._known[label.stay.track.index]
        for ways in known:
            if ways.search != self._frontier.search:
                return self._fill(ways, label)
            if ways.done == label.done and ways.train is label.train and ways.goal is label.goal:
                return ways
        known.append(Ways())
        return self._fill(known[len(known) - 1], label)

    def _fill(self, ways: Ways, label: Label) -> Ways:
        frontier = self._frontier
        ways.train, ways.done, ways.goal = label.train, label.done, label.goal
        ways.search, ways.count = frontier.search, 0
        for move in label.train.profile.moves[label.stay.track.index]:
            track = move.destination
            cost, onward = frontier.remaining.price(move) + track.noise, FAR
            done = label.done | PARKED if track.parking else label.done
            for goal in frontier.goals:
                if label.goal is None or label.goal is goal:
                    table, extra = frontier.table(label, goal), goal.extra if label.goal is None else 0
                    onward = min(onward, extra + table.cost(done, track, 1 - move.entry))
                    if table.goal is track and not track.parking:
                        self._add(ways, move, goal, cost, extra + table.cost_on_goal(done))
            self._add(ways, move, None, cost, onward)
        return ways

    def _add(self, ways: Ways, move: Move, goal: Goal | None, cost: int, onward: int) -> None:
        if cost + onward <= self._frontier.bound:
            ways.add(move, goal, cost, cost + onward, cost + self._frontier.weighted(onward))
