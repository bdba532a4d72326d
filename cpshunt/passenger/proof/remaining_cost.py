"""A lower bound on what a plan must still pay from a state of the shunting relaxation: the A* heuristic.

It adds three things, which models/exact.md argues for: the forced moves off and onto tracks without parking,
the splits and couplings that the numbers of trains force, and for each family the dearest detour of a unit.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from functools import cache

from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.assumptions import RelaxingRule
from cpshunt.passenger.proof.facts import members
from cpshunt.passenger.proof.labels import NEVER, Form, Label, Mode, OpenTask, RelaxedUnit
from cpshunt.passenger.proof.shunting import ShuntingRelaxation


class RemainingCost:
    """Call it with a label. Its answer does not depend on the label's times."""

    def __init__(self, relaxation: ShuntingRelaxation) -> None:
        self._relaxation, self._facts = relaxation, relaxation.facts
        facts, tracks = self._facts, relaxation.yard.tracks
        self._weights, self._parking = facts.scenario.weights, facts.instance.parking
        self._may_remain = RelaxingRule.REMAINING in facts.relaxing_rules
        as_one = facts.mixes_families or RelaxingRule.ALTERNATIVES in facts.relaxing_rules
        kinds = {member.type for train in facts.trains for member in members(train)}
        self._families = {kind: "" if as_one else kind.family for kind in kinds}
        self._names = [track.name for track in tracks]
        self._exits = [0 if t.b is None else 1 if t.a is None else None for t in tracks]
        lone = facts.drivers == 1 and facts.driverless == set(self._parking)
        self._driven = [
            train
            for train in facts.trains
            if lone
            and not facts.relaxing_rules & (RelaxingRule.LATENESS | RelaxingRule.REACH_BACK)
            and train.track not in self._parking
            and facts.is_certain(train)
            and not facts.may_pass_through(train)
        ]
        """The trains that need the only driver, who can then hold no other."""
        self._longest_stand = max((source.stand for source in facts.instance.sources), default=0)
        self._from = cache(self._costs_from)
        self._pending, self._detour = cache(self._pending_trains), cache(self._unit_detour)
        self._family, self._last_moves = cache(self._of_family), cache(self._of_last_moves)
        self._first_move = cache(self._first_move_cost)
        self._partners, self._row = cache(self._find_partners), cache(self._row_detours)

    def __call__(self, label: Label) -> int:
        if not (pending := label.pending):
            return 0
        rows = [(track, tuple([train.form for train in row])) for track, row in enumerate(label.rows) if row]
        rows += self._pending(pending)[0]
        total, unforced = 0, frozenset[Sink]()
        for track, row in rows:
            for form in row if self._names[track] not in self._parking else ():
                partners = self._partners(form, pending)
                unforced |= partners
                total += 0 if partners else self._first_move(self._names[track], False)
        trains = defaultdict(list)
        for track, row in rows:
            for family, detour, trip in self._row(track, row, pending, unforced):
                trains[family].append((detour, track, trip))
        total += self._last_moves(pending, unforced)
        return total + sum([self._family(name, tuple(some), pending) for name, some in trains.items()])

    def _of_last_moves(self, pending: int, unforced: frozenset[Sink]) -> int:
        sinks = self._pending(pending)[1]
        return sum(self._first_move(sink.track, True) for sink in sinks if self._is_forced(sink, unforced))

    def _of_family(self, family: str, trains: tuple[tuple[int, int, int], ...], pending: int) -> int:
        """Trains can share moves only if they are coupled, and most couplings must be undone again.

        Trips that begin on different tracks are never shared.
        """
        split, coupling = self._weights.split, self._weights.coupling
        sinks = sum(self._families[sink.slots[0].type] == family for sink in self._pending(pending)[1])
        surplus, joint = (0, coupling) if self._may_remain else (len(trains) - sinks, coupling + split)
        detours, trips = (
            [detour for detour, _, _ in trains],
            [(track, trip) for _, track, trip in trains if trip],
        )

        def shared(costs: list[int]) -> int:
            return sum(min(cost, joint) for cost in sorted(costs, reverse=True)[max(0, surplus) :])

        dearest, *others = sorted(detours, reverse=True)
        apart = dict(trips)
        together = list((Counter(trips) - Counter(apart.items())).elements())
        forced = coupling * surplus if surplus > 0 else -split * surplus
        return forced + max(dearest + shared(others), sum(apart.values()) + shared([t for _, t in together]))

    def _pending_trains(self, pending: int) -> tuple[list[tuple[int, tuple[Form, ...]]], list[Sink]]:
        """The arrivals to come, each as a row of its own, and the sinks to come."""
        relaxation, index = self._relaxation, self._relaxation.yard.index
        events = [event for number, event in enumerate(relaxation.events) if pending >> number & 1]
        coming: list[tuple[int, tuple[Form, ...]]] = [
            (index[event.track], (relaxation.arriving[event],))
            for event in events
            if isinstance(event, Source)
        ]
        return coming, [event for event in events if isinstance(event, Sink)]

    def _find_partners(self, form: Form, pending: int) -> frozenset[Sink]:
        """The sinks that a train on a track without parking may become before it parks."""
        events = [event for number, event in enumerate(self._relaxation.events) if pending >> number & 1]
        since = form.until if form.mode is Mode.ARRIVED else -1
        until = min((t.time for t in self._driven if t.time > since and t in events), default=NEVER)
        return frozenset(
            sink
            for sink in self._pending(pending)[1]
            if sink.track not in self._parking
            and since <= self._facts.latest(sink) + self._longest_stand
            and sink.time <= until
            and any(self._relaxation.can_fill(units, sink) for units in (form.units, form.units[::-1]))
        )

    def _is_forced(self, sink: Sink, unforced: frozenset[Sink]) -> bool:
        return sink.track not in self._parking and self._facts.is_certain(sink) and sink not in unforced

    def _first_move_cost(self, track: str, inwards: bool) -> int:
        seconds = self._facts.network.first_move_seconds(track, inwards=inwards)
        return 0 if seconds is None else self._weights.move + seconds * self._weights.driving_second

    def _row_detours(
        self, track: int, row: tuple[Form, ...], pending: int, unforced: frozenset[Sink]
    ) -> list[tuple[str, int, int]]:
        """For each train of a row: its family, the dearest detour of a unit, and any trip that it must make.

        A trip leads from one parking track to the next.
        """
        name, blocking = self._names[track], self._blocking(track, row, pending)
        found, place = [], 0
        for form in row:
            counted = name not in self._parking and not self._partners(form, pending)
            costs = (
                self._detour(unit, name, place + index in blocking, pending, unforced)
                for index, unit in enumerate(form.units)
            )
            cost = max(costs) - counted * self._first_move(name, False)
            must_go = any(
                place + index in blocking or self._needs_other_parking(unit, name)
                for index, unit in enumerate(form.units)
            )
            trip = self._trip(name) if must_go and name in self._parking else 0
            found.append((self._families[form.units[0].type], max(0, cost), trip))
            place += len(form.units)
        return found

    def _trip(self, origin: str) -> int:
        return min(self._from(origin).get(name, NEVER) for name in self._parking)

    def _workplaces(self, task: OpenTask) -> list[str]:
        return [
            name
            for provider in self._facts.providers
            if task.name in provider.tasks
            for name in provider.tracks
        ]

    def _needs_other_parking(self, unit: RelaxedUnit, track: str) -> bool:
        places = (self._workplaces(task) for task in unit.undone if task.price is None)
        return any(all(name != track and name in self._parking for name in names) for names in places)

    def _blocking(self, track: int, row: tuple[Form, ...], pending: int) -> set[int]:
        """The places of the units in a dead end that must make way for one which leaves before they can."""
        units, exit_ = list(enumerate(unit for form in row for unit in form.units)), self._exits[track]
        if exit_ is None or self._may_remain or self._names[track] not in self._parking:
            return set()
        blocking, first_out = set(), NEVER
        for place, unit in units if exit_ else reversed(units):
            sinks = self._takers(unit, pending)
            if all(sink.time > first_out for sink in sinks):
                blocking.add(place)
            if all(sink in self._driven and sink.exit for sink in sinks):
                first_out = min(first_out, max((sink.time for sink in sinks), default=NEVER))
        return blocking

    def _takers(self, unit: RelaxedUnit, pending: int) -> list[Sink]:
        suits = self._relaxation.suits
        return [sink for sink in self._pending(pending)[1] if any(suits(unit, slot) for slot in sink.slots)]

    def _unit_detour(
        self, unit: RelaxedUnit, track: str, blocks: bool, pending: int, unforced: frozenset[Sink]
    ) -> int:
        """The least cost of a unit's way to its end, less a last move that is counted as forced."""
        ends = {
            (sink.track, self._is_forced(sink, unforced) * self._first_move(sink.track, True))
            for sink in self._takers(unit, pending)
        }
        ends |= {(name, 0) for name in self._parking if self._may_remain}

        def cost(origin: str, destination: str) -> int:
            return 0 if origin == destination else self._from(origin).get(destination, NEVER)

        def onward(origin: str) -> int:
            return min((cost(origin, end) - counted for end, counted in ends), default=NEVER)

        costs = [onward(track)]
        for task in unit.undone:
            done = min((cost(track, name) + onward(name) for name in self._workplaces(task)), default=NEVER)
            costs.append(done if task.price is None else min(done, costs[0] + task.price))
        if blocks:
            costs.append(min(self._from(track).get(name, NEVER) + onward(name) for name in self._parking))
        return max(costs)

    def _costs_from(self, origin: str) -> dict[str, int]:
        """The least cost of one or more moves to each track, whichever way the train faces."""
        found: dict[str, int] = {}
        queue = [(0, False, origin)]
        while queue:
            cost, has_moved, track = heapq.heappop(queue)
            if track in found:
                continue
            if has_moved:
                found[track] = cost
            for name, seconds in self._facts.network.quickest_moves(track, electric=False).items():
                price = self._weights.move + seconds * self._weights.driving_second
                heapq.heappush(queue, (cost + price, True, name))
        return found
