"""The least that it still costs a train to do its jobs and reach a track, if the yard is empty."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import EITHER, FAR, PARKED
from cpshunt.passenger.kernel.data import Data, Move, Profile, Sink, Track, Train
from cpshunt.passenger.kernel.integers import Integers, filled

_JOB_BITS = 31
"""Only the jobs with these bits count, as each one doubles the table. They have the fewest tracks."""


class Table:
    """By the jobs that are left, the track and the heading. `seconds` is for a train with no jobs left.

    A train that may not wait on its goal ends there only by a move that is timed for it. So the entries
    for such a track are those of a train that drives on.
    """

    goal: Track | None
    jobs: int
    states: int
    costs: Integers
    seconds: Integers

    def cost(self, done: int, track: Track, heading: int) -> int:
        at = (self.jobs & ~done) * self.states + 2 * track.index
        if heading == EITHER:
            return min(self.costs[at], self.costs[at + 1])
        return self.costs[at + heading]

    def seconds_from(self, track: Track, heading: int) -> int:
        at = 2 * track.index
        if track is self.goal:
            return 0
        return (
            min(self.seconds[at], self.seconds[at + 1]) if heading == EITHER else self.seconds[at + heading]
        )

    def cost_on_goal(self, done: int) -> int:
        """The price of the jobs that are left."""
        return self.costs[((self.jobs & ~done) + 1) * self.states - 1]


class RemainingCosts:
    """If `move_effort` is not 0, a move costs that and its seconds, instead of its price in a plan."""

    move_effort: int
    _data: Data
    _tables: dict[int, Table]

    def __init__(self, data: Data, move_effort: int) -> None:
        self._data, self.move_effort, self._tables = data, move_effort, {}

    def price(self, move: Move) -> int:
        return move.cost if self.move_effort == 0 else self.move_effort + move.seconds

    def to_sink(self, train: Train, sink: Sink) -> Table:
        return self.to_track(train, sink.track)

    def to_track(self, train: Train, goal: Track | None) -> Table:
        """With no goal, any parking track will do."""
        key = train.kind * (len(self._data.tracks) + 1) + (0 if goal is None else goal.index + 1)
        table: Table | None = self._tables.get(key)
        if table is None:
            table = self._build(train, goal)
            self._tables[key] = table
        return table

    def _build(self, train: Train, goal: Track | None) -> Table:
        table = Table()
        table.goal, table.jobs, table.states = goal, PARKED, 2 * len(self._data.tracks) + 1
        for job in train.jobs:
            table.jobs |= job.bit & _JOB_BITS
        table.costs = filled((table.jobs + 1) * table.states, FAR)
        table.seconds = filled(table.states, FAR)
        for left in range(table.jobs + 1):
            if left & ~table.jobs == 0:
                self._start_layer(table, train, left)
                self._relax(table, table.costs, left * table.states, train.profile, False)
        self._mark_goal(table, table.seconds)
        self._relax(table, table.seconds, 0, train.profile, True)
        return table

    def _mark_goal(self, table: Table, values: Integers) -> None:
        values[table.states - 1] = 0
        for track in self._data.tracks:
            if track.parking and (table.goal is None or table.goal is track):
                values[2 * track.index] = values[2 * track.index + 1] = 0

    def _start_layer(self, table: Table, train: Train, left: int) -> None:
        """Each job is done where the train stands, or paid for."""
        if left == 0:
            self._mark_goal(table, table.costs)
        if left & PARKED:
            for track in self._data.tracks:
                if track.parking:
                    self._inherit(table, left, PARKED, 2 * track.index, 2, 0)
        for job in train.jobs:
            if left & job.bit:
                self._inherit(table, left, job.bit, 0, table.states, job.price)
                for offer in job.offers:
                    for track in self._data.tracks:
                        if offer.tracks[track.index]:
                            self._inherit(table, left, job.bit, 2 * track.index, 2, 0)
                            if track is table.goal:
                                self._inherit(table, left, job.bit, table.states - 1, 1, 0)

    def _inherit(self, table: Table, left: int, bit: int, first: int, count: int, price: int) -> None:
        for state in range(first, first + count):
            cost = table.costs[(left ^ bit) * table.states + state] + price
            at = left * table.states + state
            table.costs[at] = min(table.costs[at], cost)

    def _relax(self, table: Table, values: Integers, base: int, profile: Profile, is_time: bool) -> None:
        """Bellman and Ford, which needs few rounds as a yard is crossed in few moves."""
        changed = True
        while changed:
            changed = False
            for track in self._data.tracks:
                at = base + 2 * track.index
                for move in profile.moves[track.index]:
                    onward = values[base + 2 * move.destination.index + 1 - move.entry]
                    if move.destination is table.goal:
                        onward = min(onward, values[base + table.states - 1])
                    value = onward + (move.seconds if is_time else self.price(move))
                    if value < values[at + move.exit]:
                        values[at + move.exit], changed = value, True
                takes_driver = self.move_effort > 0 and not track.parking
                turn = profile.turn_seconds if is_time or takes_driver else 0
                for side in range(2):
                    if track.reversal and values[at + side] + turn < values[at + 1 - side]:
                        values[at + 1 - side], changed = values[at + side] + turn, True
