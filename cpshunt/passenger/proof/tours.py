"""The least that a block pays for its moves, from its source by its workplaces to its sink, in an empty yard.

Coupled trains move as one, so the units of a move share its cost in proportion to their lengths. For a lower
bound, a block is assumed to ride in the longest train that both tracks of the move can hold. But no train is
split or coupled where parking is forbidden. So a block rides in its source until it first parks, and in its
sink after it last parks.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from cpshunt.passenger.data.scenario import Slot, Unit, UnitType
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.instance.network import admits
from cpshunt.passenger.instance.trains import Block, Sink, types_of
from cpshunt.passenger.proof.facts import Facts

SCALE = 1000
"""Shares are counted in so many parts of a unit of cost, and rounded down."""
_LONGEST_FITTED = 2_000_000
"""In millimetres. On a longer track a train is taken to fill it exactly."""


class Call(NamedTuple):
    """The block must stop on one of these tracks, or else pay the price, if there is one."""

    tracks: frozenset[str]
    price: int | None


class TourRequest(NamedTuple):
    """All that the tours of a block depend on, so that like blocks share one search.

    It starts on `track`, in a train of length `first_train` (0 if unknown). It shares no move if it is
    `alone`.
    """

    types: tuple[UnitType, ...]
    track: str
    first_train: int
    calls: tuple[Call, ...]
    alone: bool


_IN_SOURCE, _IN_ANY_TRAIN, _IN_SINK = range(3)
_State: TypeAlias = tuple[str, int, int]
"""A track, a bit for each call that has been made, and the train that the block is in."""


class Tours:
    """Finds cheapest tours by Dijkstra's search. Costs are multiplied by `SCALE`, and None is no tour."""

    def __init__(self, facts: Facts) -> None:
        self._facts, self._parking = facts, frozenset(facts.instance.parking)
        self._families: dict[str, list[int]] = defaultdict(list)
        for unit in facts.units:
            self._families[self.family(unit.type)].append(millimetres(unit.type.length))
        everything = length_of(facts.units)
        self.room = {
            t: everything if facts.scenario.rules.reach_back else r for t, r in facts.instance.room.items()
        }
        """The longest train that can stop on each track."""
        self._sums = {family: _sums(lengths) for family, lengths in self._families.items()}
        self._moves: dict[tuple[tuple[UnitType, ...], str], list[tuple[str, int, int]]] = {}
        self._reached: dict[tuple[TourRequest, int], dict[_State, int]] = {}
        self._ends: dict[tuple[TourRequest, str, int], int | None] = {}

    def request(
        self, block: Block, *, alone: bool = False, by_way_of: Iterable[str] | None = None
    ) -> TourRequest:
        """The request for a block, which must also stop on one of the tracks `by_way_of`, if given."""
        source, types = block.source, tuple(sorted(block.types, key=lambda kind: kind.name))
        first_train = 0 if source.track in self._parking else length_of(source.units)
        return TourRequest(types, source.track, first_train, self.calls(block.units, by_way_of), alone)

    def calls(self, units: Iterable[Unit], by_way_of: Iterable[str] | None = None) -> tuple[Call, ...]:
        """The calls of these units, if they stay together.

        Only a few are kept, first those that must be made. Leaving one out only weakens the bound.
        """
        facts, prices = self._facts, defaultdict(list)
        for task in (task for unit in units for task in unit.tasks):
            prices[frozenset(facts.workplaces(task))].append(facts.skip_price(task))
        if by_way_of is not None:
            prices[frozenset(by_way_of)].append(None)
        calls = [
            Call(tracks, None if None in some else SCALE * sum(filter(None, some)))
            for tracks, some in prices.items()
        ]
        needless = [c for c in calls if any(o.price is None and o.tracks < c.tracks for o in calls)]
        calls = [call for call in calls if call not in needless]
        calls.sort(key=lambda call: (call.price is not None, len(call.tracks), sorted(call.tracks)))
        return tuple(calls[: facts.params.calls_per_tour])

    def to_sink(self, request: TourRequest, sink: Sink) -> int | None:
        """The cost of the cheapest tour that ends at this sink."""
        return self._end(request, sink.track, 0 if sink.track in self._parking else length_of(sink.slots))

    def whole(self, sink: Sink, origin: str) -> int | None:
        """The least cost of driving the train of a sink to it from a track."""
        types = tuple(sorted(types_of(sink.slots), key=lambda kind: kind.name))
        return self._end(TourRequest(types, origin, 0, (), alone=True), sink.track, 0)

    def to_parking(self, request: TourRequest) -> int | None:
        """The cost of the cheapest tour that ends on any parking track."""
        return _least(self._end(request, track, 0) for track in self._parking)

    def _end(self, request: TourRequest, goal: str, last_train: int) -> int | None:
        if (request, goal, last_train) not in self._ends:
            options = []
            for (track, made, train), cost in self._explore(request, last_train).items():
                is_there = track == goal and not (last_train and train == _IN_ANY_TRAIN)
                if is_there and (missed := _price_of_missing(request, made)) is not None:
                    options.append(cost + missed)
            self._ends[request, goal, last_train] = _least(options)
        return self._ends[request, goal, last_train]

    def _explore(self, request: TourRequest, last_train: int) -> dict[_State, int]:
        """The least cost of each state, given the length of the sink, or 0 if that is on a parking track."""
        if (request, last_train) in self._reached:
            return self._reached[request, last_train]
        self._facts.control.raise_if_stopped()
        calls = {track: _calls_at(request, track) for track in self.room}
        reached: dict[_State, int] = {}
        queue = [
            (0, (request.track, calls[request.track], _IN_SOURCE if request.first_train else _IN_ANY_TRAIN))
        ]
        while queue:
            cost, state = heapq.heappop(queue)
            if state in reached:
                continue
            reached[state] = cost
            track, made, train = state
            for destination, price, longest in self.moves_from(request.types, track):
                parks, room = destination in self._parking, min(self.room[track], self.room[destination])
                rides = [(train, (request.first_train, longest, last_train)[train])]
                if last_train and track in self._parking:
                    rides.append((_IN_SINK, last_train))
                for ride, length in rides:
                    following = destination, made | calls[destination], _IN_ANY_TRAIN if parks else ride
                    if following not in reached and length <= room and not (parks and ride == _IN_SINK):
                        heapq.heappush(queue, (cost + _share(request, price, length), following))
        self._reached[request, last_train] = reached
        return reached

    def moves_from(self, types: tuple[UnitType, ...], origin: str) -> list[tuple[str, int, int]]:
        """Each destination, with the cost of the move and the longest train that the block can ride in."""
        if (types, origin) not in self._moves:
            facts, length, found = self._facts, _total_length(types), []
            weights, preferred = facts.scenario.weights, facts.scenario.rules.preferred_tracks
            electric = any(kind.electric for kind in types)
            for name, seconds in facts.network.quickest_moves(origin, electric=electric).items():
                room, track = min(self.room[origin], self.room[name]), facts.instance.yard.track(name)
                if room >= length and all(admits(track, kind) for kind in types):
                    cost = weights.move + seconds * weights.driving_second
                    cost += (
                        weights.unpreferred_stop
                        if preferred and track.parking and name not in preferred
                        else 0
                    )
                    found.append((name, SCALE * cost, self._longest(types, room)))
            self._moves[types, origin] = found
        return self._moves[types, origin]

    def _longest(self, types: tuple[UnitType, ...], room: int) -> int:
        """An upper bound on the length of a train with these types that fits in `room`."""
        family, length = self.family(types[0]), _total_length(types)
        spare = min(room, sum(self._families[family])) - length
        if spare < _LONGEST_FITTED:
            spare = (self._sums[family] & ((2 << spare) - 1)).bit_length() - 1
        return length + spare

    def family(self, kind: UnitType) -> str:
        """Only units for which this is the same can be in one train."""
        return "" if self._facts.mixes_families else kind.family


def _sums(lengths: list[int]) -> int:
    """The subset sums of these lengths: bit n is set if some of them add up to n."""
    sums, mask = 1, (1 << _LONGEST_FITTED) - 1
    for length in lengths:
        sums |= (sums << min(length, _LONGEST_FITTED)) & mask
    return sums


def _calls_at(request: TourRequest, track: str) -> int:
    return sum(1 << number for number, call in enumerate(request.calls) if track in call.tracks)


def _price_of_missing(request: TourRequest, made: int) -> int | None:
    prices = [call.price for number, call in enumerate(request.calls) if not made >> number & 1]
    return None if None in prices else sum(filter(None, prices))


def _share(request: TourRequest, price: int, train: int) -> int:
    return price if request.alone else price * _total_length(request.types) // train


def _total_length(types: Iterable[UnitType]) -> int:
    return sum(millimetres(kind.length) for kind in types)


def length_of(members: Iterable[Unit | Slot]) -> int:
    """In millimetres."""
    return _total_length(member.type for member in members)


def _least(costs: Iterable[int | None]) -> int | None:
    return min((cost for cost in costs if cost is not None), default=None)
