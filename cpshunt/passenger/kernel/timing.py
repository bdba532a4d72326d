"""The earliest and latest times of activities: a simple temporal network (Dechter, Meiri and Pearl 1991)."""

from __future__ import annotations

from cpshunt.engine.integers import Integers, filled, widened
from cpshunt.passenger.kernel.constants import BREAK, INF, JOIN, SERVICE, START
from cpshunt.passenger.kernel.data import Activity, Data, Resource


class Edges:
    """Each says that one activity starts at least so long after another. Three numbers make an edge."""

    numbers: Integers
    size: int

    def __init__(self) -> None:
        self.numbers, self.size = filled(3 * 256, 0), 0

    def add(self, before: int, after: int, lag: int) -> None:
        if self.size == len(self.numbers):
            self.numbers = widened(self.numbers, 2 * self.size)
        self.numbers[self.size] = before
        self.numbers[self.size + 1] = after
        self.numbers[self.size + 2] = lag
        self.size += 3


class Timing:
    """Activities claim each resource in the order of the sequence, so most edges point forward in it."""

    _data: Data
    _forward: Edges
    _backward: Edges
    _early: Integers
    _late: Integers

    def __init__(self, data: Data) -> None:
        self._data, self._forward, self._backward = data, Edges(), Edges()
        self._early, self._late = filled(1, 0), filled(1, 0)

    def solve(self, sequence: list[Activity]) -> bool:
        """List the activities of each resource, and give them their times. False if there are none."""
        count = len(sequence)
        if count > len(self._early):
            self._early, self._late = filled(2 * count, 0), filled(2 * count, 0)
        for index in range(count):
            activity = sequence[index]
            activity.index = index
            self._early[index], self._late[index] = activity.release, activity.deadline
        self._link(sequence)
        if not self._find_earliest(count):
            return False
        self._find_latest()
        for index in range(count):
            activity = sequence[index]
            activity.early, activity.late = self._early[index], self._late[index]
            activity.end = activity.early + activity.duration
        return True

    def _link(self, sequence: list[Activity]) -> None:
        self._forward.size = self._backward.size = 0
        for resource in self._data.resources:
            resource.count = 0
        for activity in sequence:
            previous = activity.previous
            if previous is not None:
                self._add(previous.index, activity.index, activity.lag)
                if activity.most_wait < INF:
                    self._add(activity.index, previous.index, -activity.lag - activity.most_wait)
            for resource in activity.claims:
                self._follow(resource, activity)
                resource.append(activity)
            if activity.kind == JOIN:
                self._add(activity.index, self._coupling(activity).index, 0)

    def _coupling(self, join: Activity) -> Activity:
        assert join.train is not None and join.train.block is not None
        assignment = join.train.block.assignment
        assert assignment is not None and assignment.sink.outbound.itinerary is not None
        return assignment.sink.outbound.itinerary.activities[0]

    def _follow(self, resource: Resource, activity: Activity) -> None:
        """It comes after the last that claimed the resource, looking past breaks and shared services."""
        index = resource.count
        while index > 0:
            index -= 1
            other = resource.activities[index]
            is_shared = resource.is_track and other.kind == SERVICE
            if not is_shared or activity.kind != SERVICE:
                self._add(other.index, activity.index, other.duration + self._lag(resource, other, activity))
            if not is_shared and other.kind != BREAK:
                return

    def _lag(self, resource: Resource, first: Activity, second: Activity) -> int:
        if resource.walks:
            return self._data.walk(first.to_place, second.from_place)
        if resource.lag == 0 or first.kind == START or first.kind == SERVICE or second.kind == SERVICE:
            return 0
        assert first.train is not None and second.train is not None
        return 0 if first.train.shares_a_unit(second.train) else resource.lag

    def _add(self, before: int, after: int, lag: int) -> None:
        if before < after:
            self._forward.add(before, after, lag)
        else:
            self._backward.add(before, after, lag)

    def _find_earliest(self, count: int) -> bool:
        """Bellman and Ford. A longest path has no backward edge twice, so any more rounds mean a cycle."""
        for _ in range(self._backward.size // 3 + 1):
            self._delay(self._forward)
            for index in range(count):
                if self._early[index] > self._late[index]:
                    return False
            if not self._delay(self._backward):
                return True
        return False

    def _delay(self, edges: Edges) -> bool:
        changed = False
        for at in range(0, edges.size, 3):
            time = self._early[edges.numbers[at]] + edges.numbers[at + 2]
            if time > self._early[edges.numbers[at + 1]]:
                self._early[edges.numbers[at + 1]] = time
                changed = True
        return changed

    def _find_latest(self) -> None:
        self._advance(self._forward)
        while self._advance(self._backward):
            self._advance(self._forward)

    def _advance(self, edges: Edges) -> bool:
        changed = False
        for at in range(edges.size - 3, -1, -3):
            time = self._late[edges.numbers[at + 1]] - edges.numbers[at + 2]
            if time < self._late[edges.numbers[at]]:
                self._late[edges.numbers[at]] = time
                changed = True
        return changed
