"""Where a draft has room for one more train.

Gap g lies just before the driver's activity g. A set of gaps is an integer, with a bit for each.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from itertools import accumulate
from operator import attrgetter, itemgetter, or_
from typing import NamedTuple

from cpshunt.passenger.model.site import Resource
from cpshunt.passenger.routes import Route
from cpshunt.passenger.sketch.atlas import Way
from cpshunt.passenger.sketch.draft import Draft, Lane, Stop
from cpshunt.passenger.yard import Side

_ENTERS, _LEAVES, _PASSES = range(3)
_PARTS = 256
"""More than any train has."""
_MOST_LANES = 8
_LATE = attrgetter("late")


def position(index: float, entry: Side, rank: int = 0) -> float:
    """Orders the trains on a track from A to B: one that comes later stands further out."""
    return (index + 1) * (-_PARTS if entry is Side.A else _PARTS) + rank / 4


def position_of(stop: Stop) -> float:
    return position(stop.enter.index, stop.entry, stop.rank)


def gaps(first: int, last: int) -> int:
    return (2 << last) - (1 << first) if first <= last else 0


class Stay(NamedTuple):
    """The gaps in which a train can leave by either end. It is in another's way after gap `limit`."""

    by_a: int
    by_b: int
    limit: int


class Row:
    """What happens on one track. Its epoch e is the gaps from `bounds[e - 1] + 1` to `bounds[e]`."""

    def __init__(self, draft: Draft, track: str, first: int, last: int) -> None:
        self._room = draft.site.room[track]
        events = [(a.index, _PASSES, need, 0.0, None) for a, need in draft.passings[track]]
        self._events: list[tuple[int, int, int, float, Side | None]] = [
            event for event in events if first <= event[0] < last
        ]
        self.stops = [s for s in draft.stops[track] if s.enter.index < last]
        self.stops = [s for s in self.stops if s.leave.index >= first or not s.exit]
        for stop in self.stops:
            place = position_of(stop)
            self._events.append((stop.enter.index, _ENTERS, stop.length, place, None))
            if stop.exit and stop.leave.index < last:
                self._events.append((stop.leave.index, _LEAVES, stop.length, place, stop.exit))
        self._events.sort(key=itemgetter(0))
        self.bounds = [*(event[0] for event in self._events), last]
        self.epochs = [gaps(a + 1, b) for a, b in zip([-1, *self.bounds], self.bounds, strict=False)]
        self._loads = [0]
        self._places: list[list[float]] = [[]]
        for _, kind, length, place, _ in self._events:
            places = self._places[-1]
            if kind == _PASSES:
                length = 0
            elif kind == _ENTERS:
                places = [*places, place]
            else:
                places, length = [other for other in places if other != place], -length
            self._loads.append(self._loads[-1] + length)
            self._places.append(places)
        self._room_for: dict[int, int] = {}

    def room_for(self, length: int) -> int:
        if (found := self._room_for.get(length)) is None:
            most = self._room - length
            found = sum(epoch for epoch, load in zip(self.epochs, self._loads, strict=True) if load <= most)
            self._room_for[length] = found
        return found

    def spare(self, gap: int) -> int:
        return self._room - self._loads[bisect_left(self.bounds, gap)]

    def stay(self, gap: int, place: float, length: int) -> Stay | None:
        """For a train that is on the track from this gap on; None if it does not fit."""
        epoch, most, loads = bisect_left(self.bounds, gap), self._room - length, self._loads
        if loads[epoch] > most:
            return None
        lower = sum(other < place for other in self._places[epoch])
        higher = len(self._places[epoch]) - lower
        by_a = by_b = 0
        while True:
            if not lower:
                by_a |= self.epochs[epoch]
            if not higher:
                by_b |= self.epochs[epoch]
            if epoch == len(self._events):
                break
            _, kind, need, other, side = self._events[epoch]
            if kind != _LEAVES and loads[epoch] + need > most:
                break
            if kind == _LEAVES and (side is Side.A) == (place < other):
                break
            if kind != _PASSES:
                change = 1 if kind == _ENTERS else -1
                lower, higher = (lower + change, higher) if other < place else (lower, higher + change)
            epoch += 1
        return Stay(by_a, by_b, self.bounds[epoch])


class Booking(NamedTuple):
    """A service may start from `start` to `last`, as number `index` of its lane, in a period that `opens`."""

    start: int
    last: int
    opens: int
    closes: int
    lane: Lane
    index_in_lane: int


class Openings:
    """Of the gaps from `first` to `last`. The lists are by gap, less `first`.

    The driver is `free` at the earliest, and `due` at the next activity at the latest. He has `worked` so
    long since the first gap.
    """

    def __init__(self, draft: Draft, first: int, last: int) -> None:
        self._draft, self.first, self.last = draft, first, last
        order = draft.lanes[None][first - 1 : last + 1]
        self.free = [activity.early + activity.seconds for activity in order[:-1]]
        self.due = [activity.late for activity in order[1:]]
        self.worked = list(accumulate(activity.seconds for activity in order[:-1]))
        widths = sorted(
            (free - due, g) for g, (free, due) in enumerate(zip(self.free, self.due, strict=True))
        )
        self._widths = [width for width, _ in widths]
        self._widest = [0, *accumulate((1 << first + gap for _, gap in widths), or_)]
        self._rows: dict[str, Row] = {}

    def row(self, track: str) -> Row:
        if (row := self._rows.get(track)) is None:
            row = self._rows[track] = Row(self._draft, track, self.first, self.last)
        return row

    def usable(self, way: Way, length: int) -> int:
        """The gaps that are wide enough for the drive, and in which its tracks have room."""
        found = self._widest[bisect_right(self._widths, -way.seconds)]
        found = found and found & self.row(way.route.destination).room_for(length)
        return found and found & self.clear(way.route, length)

    def clear(self, route: Route, length: int) -> int:
        """The gaps in which a train of this length finds the tracks on its way free."""
        found, room = -1, self._draft.site.room
        for track in route.through:
            found &= self.row(track).room_for(room[track])
        for track in route.turns:
            found &= self.row(track).room_for(length)
        return found

    def book(self, resource: Resource, ready: int, seconds: int) -> Booking | None:
        """The earliest place for a service, which may delay those after it."""
        scenario, best = self._draft.site.scenario, None
        hours = ((scenario.start, scenario.end),) if resource.hours is None else resource.hours
        for number in range(min(resource.capacity, _MOST_LANES)):
            queue = self._draft.lanes[resource, number]
            for index in range(bisect_left(queue, ready + seconds, key=_LATE), len(queue) + 1):
                free = max(ready, queue[index - 1].end) if index else ready
                if best and free > best.start:
                    break
                due = queue[index].late if index < len(queue) else scenario.end
                for opens, closes in hours:
                    start, last = max(free, opens), min(due, closes) - seconds
                    if start <= last and (not best or (start, -last) < (best.start, -best.last)):
                        best = Booking(start, last, opens, closes, (resource, number), index)
        return best
