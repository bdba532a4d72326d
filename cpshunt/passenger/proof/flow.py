"""A bound from the flow of trains: all their moves, splits and couplings, with room for them at the peak.

A linear program counts how often each step is taken. As many trains of each make-up must leave a track as
come onto it. It knows no time, except that each step comes before or after the *peak*, the moment at which
the yard is fullest. The trains in the yard must then fit its tracks, so some have to park out of their way.

*Short* trains are followed with the types and open tasks of their units, in no order. Of *long* trains, the
program only counts the trains and the units on each track and in each move. So those that meet on a track may
swap units for nothing.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from cpshunt.passenger.data.scenario import Unit
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.instance.trains import Sink, Source, types_of
from cpshunt.passenger.proof.assumptions import RelaxingRule
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.proof.linear import LinearProgram, Row
from cpshunt.passenger.proof.peak import Peak, find_peak
from cpshunt.passenger.proof.tours import SCALE, Call, Tours

_BEFORE, _AFTER = _PERIODS = range(2)


class _Member(NamedTuple):
    """A unit, by the number of its type and those of the calls that it has yet to make."""

    kind: int
    calls: tuple[int, ...]


class _Node(NamedTuple):
    """A short train on a track, with its members sorted. Or else one member that is `in_long` train."""

    track: str
    members: tuple[_Member, ...]
    in_long: bool = False


_Packing: TypeAlias = tuple[int, ...]
"""The lengths of some units that fit a track together."""


def flow_bounds(facts: Facts, tours: Tours) -> Iterator[int]:
    """Yield a bound or 0 after each short piece of work. Each program follows longer trains than the last."""
    weights = facts.scenario.weights
    cheapest = min(weights.move + weights.driving_second, weights.split + weights.coupling)
    if not cheapest or not facts.units:
        return

    def most_uses(cost: int) -> int:
        # The cost limits the moves, and also the splits and couplings, whose numbers differ by less than the
        # units. A move counts once for each unit at most, and a split or a coupling for two trains.
        return 2 * len(facts.units) * (1 + cost // cheapest)

    params, peak = facts.params, find_peak(facts, tours)
    for short in params.short_trains:
        flow, pieces = _Flow(facts, tours, peak, short), 0
        for _ in flow.steps():
            if len(flow.program) > params.flow_columns:
                return
            if len(flow.program) // params.columns_per_piece > pieces:
                pieces += 1
                yield 0
        yield from flow.program.least_cost(most_uses, params)
        if not flow.rides:
            return


class _Flow:
    """Builds the `program` in which trains of up to `short` units are short.

    Besides a row for each node in each period, it has these.

    - `long`: the long trains of a family on a track.
    - `coupled`, `split`: the short trains that the couplings and splits of long ones can take in or give off.
    - `ride`, `room`: the places for units of one length in the long trains of a move, or on a track at the
      peak.
    - `track`: a track at the peak, which is filled in one way or else is driven through.
    - `held`: the drivers who can hold a train at the peak.
    - One for each sink, and for each of its types in each place from which it may be filled.
    """

    def __init__(self, facts: Facts, tours: Tours, peak: Peak, short: int) -> None:
        self._facts, self._tours, self._weights = facts, tours, facts.scenario.weights
        self._peak, self._short = peak, short
        self.program = LinearProgram()
        self._types = list(dict.fromkeys(unit.type for unit in facts.units))
        self._lengths = [millimetres(kind.length) for kind in self._types]
        self._families = [tours.family(kind) for kind in self._types]
        self._calls: list[Call] = list(dict.fromkeys(c for unit in facts.units for c in tours.calls([unit])))
        self._units = Counter(map(self._member, facts.units))
        self._parking = frozenset(facts.instance.parking)
        self._ends: dict[str, list[tuple[Sink, int]]] = defaultdict(list)
        for sink in facts.instance.sinks:
            for track, period in self._places(sink):
                self._ends[track].append((sink, period))
        self._found: set[_Node] = set()
        self._open: list[_Node] = []
        self._parked: dict[tuple[str, str, int], list[_Node]] = defaultdict(list)
        """The short trains that may be coupled, by family, track and number of units."""
        self._existing: dict[tuple[_Member, ...], bool] = {(): True}
        self.rides: dict[tuple[str, str, str], int] = {}
        """The least price of a long train's move, by its family, origin and destination."""
        self._packed: dict[tuple[str | None, int], list[_Packing]] = {}

    def steps(self) -> Iterator[None]:
        """Add the columns, a few at a time."""
        for source in self._facts.instance.sources:
            self._add_source(source)
        while self._open:
            node = self._open.pop()
            self._add_moves(node)
            self._add_stay(node)
            self._add_ends(node)
            if node.track in self._parking and node.in_long:
                self._node(node.track, node.members)  # it may be split off, alone or with others
            elif node.track in self._parking:
                self._add_joints(node)
            yield
        for (family, origin, destination), price in self.rides.items():
            self._add_long_moves(family, origin, destination, price)
            yield
        for track in self._tours.room:
            self._add_track(track)
            yield
        for sink in self._facts.instance.sinks:
            self._add_sink(sink)
        self.program.needs["held"] = -self._peak.held
        self.program.spare.add("held")

    def _member(self, unit: Unit) -> _Member:
        calls = sorted(map(self._calls.index, self._tours.calls([unit])))
        return _Member(self._types.index(unit.type), tuple(calls))

    def _node(self, track: str, members: Iterable[_Member], *, in_long: bool = False) -> _Node:
        """The node of these members once they stop on the track, which makes every call that it can."""
        served = (
            _Member(kind, tuple(call for call in calls if track not in self._calls[call].tracks))
            for kind, calls in members
        )
        node = _Node(track, tuple(sorted(served)), in_long)
        if node not in self._found:
            self._found.add(node)
            self._open.append(node)
        return node

    def _add_step(self, price: int, takes: Sequence[Row], gives: Sequence[Row]) -> None:
        """Add a column for each period."""
        for period in _PERIODS:
            self.program.add(price, [(period, row) for row in takes], [(period, row) for row in gives])

    def _allow_spare(self, row: Row) -> Row:
        self.program.spare.update((period, row) for period in _PERIODS)
        return row

    def _add_source(self, source: Source) -> None:
        members, track = list(map(self._member, source.units)), source.track
        rows: list[Row] = [self._node(track, members)] if len(members) <= self._short else []
        if not rows:
            rows += [self._node(track, [member], in_long=True) for member in members]
            rows.append(("long", self._families[members[0].kind], track))
        for row in rows:
            self.program.needs[_BEFORE if source.time <= self._peak.time else _AFTER, row] -= 1

    def _add_moves(self, node: _Node) -> None:
        kind, types = node.members[0].kind, tuple(self._types[member.kind] for member in node.members)
        for destination, scaled, _ in self._tours.moves_from(types, node.track):
            price, way = scaled // SCALE, (self._families[kind], node.track, destination)
            if destination == node.track:
                continue
            if not node.in_long:
                self._add_step(price, [node], [self._node(destination, node.members)])
            elif self._long_trains(*way):
                self.rides[way] = min(price, self.rides.get(way, price))
                place = self._allow_spare(("ride", way, self._lengths[kind]))
                self._add_step(0, [node, place], [self._node(destination, node.members, in_long=True)])

    def _add_long_moves(self, family: str, origin: str, destination: str, price: int) -> None:
        way = family, origin, destination
        for packing in self._long_trains(*way):
            places = [self._allow_spare(("ride", way, length)) for length in packing]
            self._add_step(price, [("long", family, origin)], [("long", family, destination), *places])

    def _long_trains(self, family: str, origin: str, destination: str) -> list[_Packing]:
        return self._packings(family, min(self._tours.room[origin], self._tours.room[destination]))

    def _add_joints(self, node: _Node) -> None:
        """Add the splits and couplings of a short train, also with a long one."""
        track, members, family = node.track, node.members, self._families[node.members[0].kind]
        for size in range(1, len(members) // 2 + 1):
            for part in dict.fromkeys(combinations(members, size)):
                rest = (Counter(members) - Counter(part)).elements()
                self._add_step(
                    self._weights.split, [node], [self._node(track, part), self._node(track, rest)]
                )
        self._parked[family, track, len(members)].append(node)
        for size in range(1, self._short - len(members) + 1):
            for other in self._parked[family, track, size]:
                joined = tuple(sorted(members + other.members))
                if sum(self._lengths[m.kind] for m in joined) <= self._tours.room[track] and self._exist(
                    joined
                ):
                    self._add_step(self._weights.coupling, [node, other], [self._node(track, joined)])
        if self._long_trains(family, track, track):
            rows: list[Row] = [self._node(track, [member], in_long=True) for member in members]
            rows.append(("long", family, track))
            self._add_step(0, [node, ("coupled", family, track)], rows)
            self._add_step(0, [*rows, ("split", family, track)], [node])

    def _exist(self, members: tuple[_Member, ...]) -> bool:
        """Whether each member can be a unit of its own, with some calls made (Hall's condition)."""
        if members not in self._existing:
            units = sum(
                count
                for unit, count in self._units.items()
                if any(kind == unit.kind and set(calls) <= set(unit.calls) for kind, calls in members)
            )
            fewer = combinations(members, len(members) - 1)
            self._existing[members] = units >= len(members) and all(map(self._exist, fewer))
        return self._existing[members]

    def _add_stay(self, node: _Node) -> None:
        """Let it be on its track at the peak."""
        places = [("room", node.track, self._lengths[member.kind]) for member in node.members]
        self.program.spare.update(places)
        self.program.add(0, [(_BEFORE, node), *places], [(_AFTER, node)])

    def _add_track(self, track: str) -> None:
        """Add the track's room at the peak, and what long trains do on it."""
        program, weights = self.program, self._weights
        driver = [] if track in self._facts.driverless else ["held"]
        program.needs["track", track] = -1
        program.spare.add(("track", track))
        for packing in self._packings(None, self._tours.room[track]):
            places = [("room", track, length) for length in packing]
            program.spare.update(places)
            program.add(0, [("track", track), *driver], places)
        for family in dict.fromkeys(self._families):
            train = "long", family, track
            program.add(0, [(_BEFORE, train)], [(_AFTER, train)])
            if track in self._parking:
                coupled, split = (self._allow_spare((joint, family, track)) for joint in ("coupled", "split"))
                self._add_step(weights.coupling, [train], [coupled, coupled])
                self._add_step(weights.split, [], [train, split, split])
                if RelaxingRule.REMAINING in self._facts.relaxing_rules:
                    program.add(0, [(_AFTER, train)], [])

    def _add_ends(self, node: _Node) -> None:
        """Let it fill a sink, or remain on its track, at the price of the calls that it has missed."""
        prices = [self._calls[call].price for member in node.members for call in member.calls]
        if None in prices:
            return
        price = sum(filter(None, prices)) // SCALE
        types = [self._types[member.kind] for member in node.members]
        for sink, period in self._ends[node.track]:
            wanted, is_long = Counter(types_of(sink.slots)), len(sink.slots) > self._short
            if node.in_long == is_long and (types[0] in wanted if is_long else Counter(types) == wanted):
                self.program.add(
                    price, [(period, node)], [(sink, period, node.track, kind) for kind in types]
                )
        if node.track in self._parking and RelaxingRule.REMAINING in self._facts.relaxing_rules:
            self.program.add(price, [(_AFTER, node)], [])

    def _add_sink(self, sink: Sink) -> None:
        def train(period: int, track: str) -> list[Row]:
            rows: list[Row] = [(sink, period, track, slot.type) for slot in sink.slots]
            if len(sink.slots) > self._short:
                rows.append((period, ("long", self._tours.family(sink.slots[0].type), track)))
            return rows

        self.program.needs[sink] = 1
        if sink is self._peak.leaving:
            for origin, through, price in self._peak.ways:
                places = [("room", origin, millimetres(slot.type.length)) for slot in sink.slots]
                empty = [("track", track) for track in through]
                self.program.add(price, [*train(_BEFORE, origin), *places, *empty], [sink])
            return
        for track, period in self._places(sink):
            self.program.add(0, train(period, track), [sink])
        if not self._facts.is_certain(sink):
            self.program.add(self._weights.cancelled_departure or 0, [], [sink])

    def _places(self, sink: Sink) -> Iterator[tuple[str, int]]:
        """Each track and period in which the train of a sink may leave the flow."""
        if sink is self._peak.leaving:
            yield from dict.fromkeys((way.origin, _BEFORE) for way in self._peak.ways)
            return
        if sink.time <= self._peak.time:
            yield sink.track, _BEFORE
        if self._facts.latest(sink) > self._peak.time:
            yield sink.track, _AFTER

    def _packings(self, family: str | None, room: int) -> list[_Packing]:
        """The ways to fill so much room with a long train of a family, or else with any units."""
        if (family, room) not in self._packed:
            kinds = (unit.kind for unit in self._units.elements())
            lengths = Counter(self._lengths[k] for k in kinds if family in (None, self._families[k]))
            fewest, most = 1 if family is None else self._short + 1, self._facts.params.packings_per_track
            self._packed[family, room] = packings(lengths, room, fewest, most)
        return self._packed[family, room]


def packings(lengths: Counter[int], room: int, fewest: int, most: int) -> list[_Packing]:
    """Sets of lengths, such that any `fewest` or more that fit the room are part of a weighted mean of them.

    They are the fullest sets that fit. If over `most` sets fit, each has one length only, and may overfill.
    """
    if sum(lengths.elements()) <= room:
        return [tuple(lengths.elements())] if lengths.total() >= fewest else []
    found: list[_Packing] = [()]
    for length, count in lengths.items():
        found = [
            some + (length,) * more
            for some in found
            for more in range(count + 1)
            if sum(some) + more * length <= room
        ]
        if len(found) > most:
            return [(other,) * -(-room // other) for other in lengths if other <= room]
    return [
        some
        for some in found
        if len(some) >= fewest and all(sum(some) + length > room for length in lengths - Counter(some))
    ]
