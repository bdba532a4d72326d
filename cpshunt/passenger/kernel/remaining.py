"""The A* heuristic: the least that it costs a train to do its tasks and reach a track, in an empty yard."""

from __future__ import annotations

from cpshunt.engine.integers import Integers, filled
from cpshunt.passenger.kernel.constants import EITHER, INF, PARKED
from cpshunt.passenger.kernel.data import Data, Mobility, Move, Sink, Track, Train


class CostTable:
    """The remaining costs of one kind of train on its way to one `goal`.

    A train that may not wait on its goal ends there only by a move that is timed for it. So the entries for
    such a track are those of a train that drives on.
    """

    goal: Track | None
    tasks: int  # those that the table counts
    states: int  # two headings for each track, and one for having ended on the goal
    costs: Integers  # by the tasks that are left, and then by state
    seconds: Integers  # by state, for a train with no tasks left

    def cost(self, done: int, track: Track, heading: int) -> int:
        at = (self.tasks & ~done) * self.states + 2 * track.index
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
        """The price of the tasks that are left."""
        return self.costs[((self.tasks & ~done) + 1) * self.states - 1]


class RemainingCosts:
    """Builds each cost table when it is first wanted. It counts only a train's first `most_tasks` tasks."""

    move_effort: int  # if not 0, a move costs this plus its seconds, instead of its price in a plan
    _task_bits: int
    _data: Data
    _tables: dict[int, CostTable]

    def __init__(self, data: Data, move_effort: int, most_tasks: int) -> None:
        self._task_bits = (2 * PARKED << most_tasks) - 1
        self._data, self.move_effort, self._tables = data, move_effort, {}

    def price(self, move: Move) -> int:
        return move.cost if self.move_effort == 0 else self.move_effort + move.seconds

    def to_sink(self, train: Train, sink: Sink) -> CostTable:
        return self.to_track(train, sink.track)

    def to_track(self, train: Train, goal: Track | None) -> CostTable:
        """The table that leads to a track or, with no goal, to any parking track."""
        key = train.kind * (len(self._data.tracks) + 1) + (0 if goal is None else goal.index + 1)
        table: CostTable | None = self._tables.get(key)
        if table is None:
            table = self._build(train, goal)
            self._tables[key] = table
        return table

    def _build(self, train: Train, goal: Track | None) -> CostTable:
        table = CostTable()
        table.goal, table.tasks, table.states = goal, PARKED, 2 * len(self._data.tracks) + 1
        for task in train.tasks:
            table.tasks |= task.bit & self._task_bits
        table.costs = filled((table.tasks + 1) * table.states, INF)
        table.seconds = filled(table.states, INF)
        for left in range(table.tasks + 1):
            if left & ~table.tasks == 0:
                self._start_layer(table, train, left)
                self._relax(table, table.costs, left * table.states, train.mobility, False)
        self._mark_goal(table, table.seconds)
        self._relax(table, table.seconds, 0, train.mobility, True)
        return table

    def _mark_goal(self, table: CostTable, values: Integers) -> None:
        values[table.states - 1] = 0
        for track in self._data.tracks:
            if track.parking and (table.goal is None or table.goal is track):
                values[2 * track.index] = values[2 * track.index + 1] = 0

    def _start_layer(self, table: CostTable, train: Train, left: int) -> None:
        """Fill in the costs with these tasks `left`, if one of them is done on the spot or paid for."""
        if left == 0:
            self._mark_goal(table, table.costs)
        if left & PARKED:
            for track in self._data.tracks:
                if track.parking:
                    self._inherit(table, left, PARKED, 2 * track.index, 2, 0)
        for task in train.tasks:
            if left & task.bit:
                self._inherit(table, left, task.bit, 0, table.states, task.price)
                for provider in task.providers:
                    for track in self._data.tracks:
                        if provider.tracks[track.index]:
                            self._inherit(table, left, task.bit, 2 * track.index, 2, 0)
                            if track is table.goal:
                                self._inherit(table, left, task.bit, table.states - 1, 1, 0)

    def _inherit(self, table: CostTable, left: int, bit: int, first: int, count: int, price: int) -> None:
        for state in range(first, first + count):
            cost = table.costs[(left ^ bit) * table.states + state] + price
            at = left * table.states + state
            table.costs[at] = min(table.costs[at], cost)

    def _relax(
        self, table: CostTable, values: Integers, base: int, mobility: Mobility, is_time: bool
    ) -> None:
        """Bellman and Ford, which needs few rounds as a yard is crossed in few moves."""
        changed = True
        while changed:
            changed = False
            for track in self._data.tracks:
                at = base + 2 * track.index
                for move in mobility.moves[track.index]:
                    onward = values[base + 2 * move.destination.index + 1 - move.entry]
                    if move.destination is table.goal:
                        onward = min(onward, values[base + table.states - 1])
                    value = onward + (move.seconds if is_time else self.price(move))
                    if value < values[at + move.exit]:
                        values[at + move.exit], changed = value, True
                takes_driver = self.move_effort > 0 and not track.parking
                turn = mobility.turn_seconds if is_time or takes_driver else 0
                for side in range(2):
                    if track.reversal and values[at + side] + turn < values[at + 1 - side]:
                        values[at + 1 - side], changed = values[at + side] + turn, True
