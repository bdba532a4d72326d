"""The oracle's state of a yard at one moment.

A plan is a sequence of actions. Starting each as early as the sequence allows never harms, since only
deadlines bound a start from above. So the oracle tries sequences, not times. Where parking is forbidden, an
action is left open: it keeps its driver or facility until the train's next action.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from cpshunt.passenger.data.yard import Side

# Drivers, facilities and crews are numbered pools of places, each free from some second.
DRIVER = 0
HELD = 2**62
Pools = tuple[tuple[int, ...], ...]


class OracleTrain(NamedTuple):
    """A train with `units` from the A end. Its reversal ends at `turned`, and its service at `served`.

    Its next action must start by `deadline`, and until then it `holds` a place in that pool.
    """

    units: tuple[str, ...]
    facing: Side | None
    turned: int
    served: int
    deadline: int
    holds: int | None = None

    def seen_from(self, side: Side | None) -> tuple[str, ...]:
        return self.units[::-1] if side is Side.B else self.units


Row = tuple[OracleTrain, ...]


class State(NamedTuple):
    """The yard just after an action has started, at `now`. `due` numbers the timetable's events to come."""

    now: int
    rows: tuple[Row, ...]
    pools: Pools
    undone: frozenset[tuple[str, str]]
    due: tuple[int, ...]

    def at(self, time: int) -> State:
        return self if time == self.now else State(time, self.rows, self.pools, self.undone, self.due)

    def with_row(self, track: int, row: Row) -> State:
        return State(self.now, (*self.rows[:track], row, *self.rows[track + 1 :]), *self[2:])

    def with_trains(self, track: int, first: int, last: int, *trains: OracleTrain) -> State:
        """Put `trains` in the place of those from index `first` to `last`."""
        row = self.rows[track]
        return self.with_row(track, (*row[:first], *trains, *row[last + 1 :]))

    def with_pools(self, pools: Pools) -> State:
        return State(self.now, self.rows, pools, *self[3:])

    def times(self) -> tuple[int, ...]:
        """Of two states of one `shape`, one whose times are all no later dominates the other."""
        now = self.now
        times = [now, *(time for pool in self.pools for time in pool)]
        for row in self.rows:
            for train in row:
                times += train.turned, train.served
        return tuple([time if time > now else now for time in times])

    def shape(self, alias: dict[str, int]) -> Hashable:
        """All but the times. Units with one `alias` are interchangeable."""
        trains = [
            (track, train.facing, train.deadline, train.holds, *[alias[unit] for unit in train.units])
            for track, row in enumerate(self.rows)
            for train in row
        ]
        return tuple(trains), self.undone, self.due


def take(pools: Pools, pool: int | None, until: int) -> Pools:
    """Take the place that is free first. Each pool is kept sorted."""
    if pool is None:
        return pools
    return (*pools[:pool], tuple(sorted((*pools[pool][1:], until))), *pools[pool + 1 :])


def let_go(pools: Pools, pool: int | None, time: int) -> Pools:
    """Free a place that is held, and so the last of its pool."""
    if pool is None:
        return pools
    return (*pools[:pool], tuple(sorted((*pools[pool][:-1], time))), *pools[pool + 1 :])
