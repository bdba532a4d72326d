"""The least that any plan still pays after a state. models/exact.md argues for each term."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from math import inf

from cpshunt.passenger.verify.problem import Train
from cpshunt.passenger.verify.states import ARRIVED, Event, Form, Piece, State
from cpshunt.passenger.verify.timetable import Relaxation

_Pending = tuple[Event, ...]


class Estimate:
    """Call it with a state of a relaxation that follows all trains."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._problem = relaxation, relaxation.problem
        problem = self._problem
        is_plain = problem.driverless == problem.parking and not problem.rules.reach_back
        is_plain &= all(sink.time == sink.latest for sink in problem.sinks)
        self._driven = {_event(train) for train in problem.driven if is_plain}
        has_choices = any(slot.alternatives for sink in problem.sinks for slot in sink.slots)
        self._as_one = relaxation.actions.mixed or has_choices
        # The least cost of one or more moves between two tracks, by Floyd and Warshall.
        self._moving: dict[tuple[str, str], float] = defaultdict(lambda: inf)
        for way in (way for name in problem.tracks for way in problem.ways(name, False)):
            ends = way.path[0], way.path[-1]
            self._moving[ends] = min(self._moving[ends], self._price(way.seconds))
        for via, a, b in itertools.product(problem.tracks, repeat=3):
            self._moving[a, b] = min(self._moving[a, b], self._moving[a, via] + self._moving[via, b])
        self._partners, self._row, self._sinks = (
            cache(self._find_partners),
            cache(self._of_row),
            cache(self._find_sinks),
        )

    def _price(self, seconds: float) -> float:
        weights = self._problem.weights
        return 0 if seconds == inf else weights.move + seconds * weights.driving_second

    def _family(self, kind: str) -> str:
        types = self._relaxation.actions.types
        return types[kind].family if kind in types and not self._as_one else ""

    def _find_sinks(self, pending: _Pending) -> list[Train]:
        return [self._relaxation.sinks[name] for _, sort, name in pending if sort == "leave"]

    def __call__(self, state: State) -> float:
        problem, pending, weights = self._problem, state.pending, self._problem.weights
        rows = [(track, tuple(train.form for train in row)) for track, row in state.rows.items()]
        coming = (self._relaxation.sources[name] for _, sort, name in pending if sort == "arrive")
        rows += [(source.track, (self._relaxation.form_of(source),)) for source in coming]
        unparked = [(track, form) for track, row in rows if track not in problem.parking for form in row]
        spared = frozenset(name for _, form in unparked for name in self._partners(form, pending))
        total = sum(self._first_move(track, form, pending) for track, form in unparked)
        total += sum(self._last_move(sink, spared) for sink in self._sinks(pending))
        families = defaultdict(list)
        for track, row in rows:
            for form, (detour, trip) in zip(row, self._row(track, row, pending, spared), strict=True):
                families[self._family(form.units[0].type)].append((detour, track, trip))
        for family, trains in families.items():
            sinks = sum(self._family(sink.slots[0].type.name) == family for sink in self._sinks(pending))
            surplus = 0 if problem.may_remain else len(trains) - sinks
            joint = weights.coupling + weights.split * (not problem.may_remain)
            dearest, *others = sorted((detour for detour, _, _ in trains), reverse=True)
            trips = Counter((track, trip) for _, track, trip in trains if trip)
            repeated = [trip for (_, trip), count in trips.items() for _ in range(count - 1)]
            total += weights.coupling * surplus if surplus > 0 else -weights.split * surplus
            total += max(
                dearest + _shared(others, joint, surplus),
                sum(trip for _, trip in trips) + _shared(repeated, joint, surplus),
            )
        return total

    def _find_partners(self, form: Form, pending: _Pending) -> set[str]:
        """The sinks that a train on a track without parking may become before it parks."""
        since = form.until if form.mode == ARRIVED else -1
        until = min(
            (event[0] for event in pending if event in self._driven and event[0] > since), default=inf
        )
        came = since - max((source.stand for source in self._problem.sources), default=0)
        return {
            sink.name
            for sink in self._sinks(pending)
            if sink.track not in self._problem.parking and came <= sink.latest and sink.time <= until
            if self._relaxation.fills(form.units, sink._replace(either_order=True))
        }

    def _first_move(self, track: str, form: Form, pending: _Pending) -> float:
        is_forced = track not in self._problem.parking and not self._partners(form, pending)
        return self._price(self._problem.first_move(track, inwards=False)) if is_forced else 0

    def _last_move(self, sink: Train, spared: frozenset[str]) -> float:
        is_forced = sink.track not in self._problem.parking and sink.certain and sink.name not in spared
        return self._price(self._problem.first_move(sink.track, inwards=True)) if is_forced else 0

    def _takers(self, unit: Piece, pending: _Pending) -> list[Train]:
        return [
            s for s in self._sinks(pending) if any(self._relaxation.suits(unit, slot) for slot in s.slots)
        ]

    def _of_row(
        self, track: str, row: tuple[Form, ...], pending: _Pending, spared: frozenset[str]
    ) -> list[tuple[float, float]]:
        """For each train, the dearest detour of its units, and the cost of a trip that it must make."""
        problem, found = self._problem, []
        blocking = iter(self._blocking(track, [unit for form in row for unit in form.units], pending))
        for form in row:
            units = [(unit, next(blocking)) for unit in form.units]
            detour = max(self._detour(unit, track, blocks, pending, spared) for unit, blocks in units)
            needs = (problem.workplaces(t[0]) for unit in form.units for t in unit.undone if t[2] is None)
            must_go = any(blocks for _, blocks in units) or any(w <= problem.parking - {track} for w in needs)
            trip = (
                min(self._moving[track, to] for to in problem.parking)
                if must_go and track in problem.parking
                else 0
            )
            found.append((max(0, detour - self._first_move(track, form, pending)), trip))
        return found

    def _blocking(self, track: str, units: Sequence[Piece], pending: _Pending) -> list[bool]:
        """Whether each unit in a dead end must make way for one that leaves before it can."""
        here = self._problem.tracks[track]
        if (here.a and here.b) or self._problem.may_remain or not here.parking:
            return [False] * len(units)
        deepest_first, found, first_out = 1 if here.b else -1, [], inf
        for unit in units[::deepest_first]:
            sinks = self._takers(unit, pending)
            found.append(all(sink.time > first_out for sink in sinks))
            if all(_event(sink) in self._driven and sink.side is not None for sink in sinks):
                first_out = min(first_out, max((sink.time for sink in sinks), default=inf))
        return found[::deepest_first]

    def _detour(
        self, unit: Piece, track: str, blocks: bool, pending: _Pending, spared: frozenset[str]
    ) -> float:
        """The least cost of a unit's way to its end, less a last move that is counted already."""
        problem = self._problem
        ends = [(sink.track, self._last_move(sink, spared)) for sink in self._takers(unit, pending)]
        ends += [(name, 0) for name in problem.parking if problem.may_remain]

        def cost(origin: str, destination: str) -> float:
            return 0 if origin == destination else self._moving[origin, destination]

        def onward(origin: str) -> float:
            return min((cost(origin, end) - counted for end, counted in ends), default=inf)

        costs = [onward(track)]
        for name, _, price, _, _ in unit.undone:
            done = min(
                (cost(track, place) + onward(place) for place in problem.workplaces(name)), default=inf
            )
            costs.append(done if price is None else min(done, costs[0] + price))
        if blocks:
            costs.append(min(self._moving[track, place] + onward(place) for place in problem.parking))
        return max(costs)


def _event(train: Train) -> Event:
    return train.latest, "arrive" if train.units else "leave", train.name


def _shared(costs: list[float], joint: int, free: int) -> float:
    """Each of these is paid, or else a coupling is. So many couplings are `free`, as they are paid anyway."""
    return sum(min(cost, joint) for cost in sorted(costs, reverse=True)[max(0, free) :])
