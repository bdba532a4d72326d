"""A relaxation that follows some of the trains move by move.

Take any plan and erase all units but those of the named sources and those that stood in the yard
before the first named train and leave with a named sink. What remains is a run of this search, in
which no facility or crew is ever full and a train may wait wherever it has driven to. The second
sort of units are "hidden": each shows up only when it first acts, on any track and behind whatever
has entered since. A slot may stay empty if an erased arrival can fill it, and a unit may vanish once
an erased departure can have taken it. A departure that may be late or cancelled is always erased, and a
track on which some train may stand for a while lets all stand for good.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from cpshunt.passenger.data.scenario import Slot, Unit
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.proof.operations import FROM_A, FROM_B, Car, Chore, Consist, Operations, Rows, with_row
from cpshunt.passenger.proof.premises import IN_FACTS, RelaxingRule

KNOWS = IN_FACTS
"""One clock orders all actions, so there must be one driver."""
_MOST_HIDDEN = 4


def followed(facts: Facts, names: Collection[Name]) -> list[Source | Sink]:
    return [train for train in facts.named(names) if facts.latest(train) == train.time]


class State(NamedTuple):
    """`pending` numbers the events still to come, and `hidden` the kinds of the units not yet seen."""

    rows: Rows
    pending: tuple[int, ...]
    hidden: tuple[int, ...]


class Label(NamedTuple):
    """The driver is free from `clock`."""

    state: State
    clock: int
    cost: int


class Shunting:
    def __init__(self, facts: Facts, names: Collection[Name]) -> None:
        self._facts = facts
        instance = facts.instance
        members: list[Unit | Slot] = [
            *facts.scenario.units,
            *(s for sink in instance.sinks for s in sink.slots),
        ]
        self._kinds = {kind: i for i, kind in enumerate(dict.fromkeys(map(facts.kind, members)))}
        self._events = followed(facts, names)
        self._driverless = [e.track in facts.driverless or facts.may_pass_through(e) for e in self._events]
        self._start = self._events[0].time
        self._supplied: dict[int, int] = {}
        self._vanishes: dict[int, int] = {}
        events = set(self._events)
        self._hidden = self._erase([train for train in facts.trains if train not in events])
        self._erases = len(self._events) < len(facts.trains)
        types = [kind for kind, _ in self._kinds]
        self._yard = Operations(facts, types, erases=self._erases, hides=bool(self._hidden))
        self._couples_at_once = any(not kind.couple_seconds for kind, _ in self._kinds)

    def _kind(self, member: Unit | Slot) -> int:
        return self._kinds[self._facts.kind(member)]

    def _erase(self, others: list[Source | Sink]) -> tuple[int, ...]:
        """Note from when erased trains can supply and take each kind, and return the hidden units."""
        before: Counter[int] = Counter()
        for train in others:
            if isinstance(train, Sink):
                for kind in map(self._kind, train.slots if self._facts.latest(train) >= self._start else ()):
                    self._vanishes.setdefault(kind, train.time)
            elif train.time < self._start or (not train.entry and train.track in self._facts.driverless):
                before.update(map(self._kind, train.units))
            else:
                for kind in map(self._kind, train.units):
                    self._supplied.setdefault(kind, train.time)
        wanted = Counter(self._kind(slot) for e in self._events if isinstance(e, Sink) for slot in e.slots)
        hidden = before & wanted
        if hidden.total() > _MOST_HIDDEN:
            self._supplied |= dict.fromkeys(hidden, self._start)
            return ()
        return tuple(sorted(hidden.elements()))

    def starts(self) -> Iterator[Label]:
        """The driver may be holding one train of hidden units."""
        rows: Rows = ((),) * len(self._yard.index)
        pending = []
        for number, event in enumerate(self._events):
            if isinstance(event, Source) and event.entry is None:
                track = self._yard.index[event.track]
                rows = with_row(rows, track, (*rows[track], Consist(self._cars(event), event.time)))
            else:
                pending.append(number)
        state = State(rows, tuple(pending), self._hidden)
        yield Label(state, self._start, 0)
        for revealed, _, _ in self._revealed(state, self._yard.with_driver):
            yield Label(revealed, self._start, 0)

    def is_goal(self, state: State) -> bool:
        at_the_end = self._events[-1].time == self._facts.scenario.end
        return not state.pending and (at_the_end or self._held(state) <= 1)

    def is_promising(self, state: State) -> bool:
        """Whether some train stands where the next departure is."""
        event = self._events[state.pending[0]] if state.pending else None
        return isinstance(event, Sink) and bool(state.rows[self._yard.index[event.track]])

    def without_times(self, label: Label) -> tuple[State, tuple[int, ...]]:
        """The state, and its times. A run from it is also open to a state that has no later times."""
        rows = list(label.state.rows)
        times = [label.clock]
        # A departure from a parking track does not wait for the driver.
        needed = min(label.clock, self._due(label.state))
        for track, row in enumerate(rows):
            if row:
                times += [self._yard.ready_enough(train, needed) for train in row]
                rows[track] = tuple(train._replace(ready=0) for train in row)
        return label.state._replace(rows=tuple(rows)), tuple(times)

    def successors(self, label: Label) -> Iterator[Label]:
        """Time can pass only while the driver has at most one train to hold, and acts on no other."""
        state, clock, cost = label
        due = self._due(state)
        held = self._held(state)
        restless = any(train.restless for track in self._yard.with_driver for train in state.rows[track])
        for number in state.pending if clock >= due or (held <= 1 and not restless) else ():
            event = self._events[number]
            if event.time == due and (clock <= due or self._driverless[number]):
                rest = state._replace(pending=tuple(other for other in state.pending if other != number))
                after = self._arrive(rest, event) if isinstance(event, Source) else self._leave(rest, event)
                yield from (Label(following, max(clock, due), cost + price) for following, price in after)
        yield from self._vanish(label, due)
        if clock > due:
            return
        if clock == due:  # a train that leaves in this second needs no driver any more
            held -= sum(self._leaves_at_once(number, due) for number in state.pending)
        present = ((state, track, i) for track, row in enumerate(state.rows) for i in range(len(row)))
        hidden = self._revealed(state, self._yard.standing if held <= 0 or self._couples_at_once else ())
        for before, track, index in itertools.chain(present, hidden):
            is_free = held <= (track in self._yard.with_driver)
            for rows, start, seconds, price in self._yard.actions(before.rows, track, index, clock):
                if start <= due and (is_free or not seconds):
                    yield Label(before._replace(rows=rows), start + seconds, cost + price)

    def _leaves_at_once(self, number: int, time: int) -> bool:
        event = self._events[number]
        unparked = event.track not in self._facts.driverless
        return isinstance(event, Sink) and event.time == time and unparked and self._driverless[number]

    def _due(self, state: State) -> int:
        return self._events[state.pending[0] if state.pending else -1].time

    def _held(self, state: State) -> int:
        return sum(len(state.rows[track]) for track in self._yard.with_driver)

    def _cars(self, source: Source) -> tuple[Car, ...]:
        """Optional tasks matter only for the cost, which is of no use once trains are erased."""
        facts, cars = self._facts, []
        for unit in source.units:
            tasks = facts.required(unit) if self._erases else unit.tasks
            cars.append(
                Car(self._kind(unit), tuple(Chore(t.name, t.seconds, facts.skip_price(t)) for t in tasks))
            )
        return tuple(cars)

    def _revealed(self, state: State, tracks: Collection[int]) -> Iterator[tuple[State, int, int]]:
        """Each way in which hidden units can turn out to stand as one train, and where that is."""
        sizes = range(1, len(state.hidden) + 1) if tracks else ()
        for kinds in dict.fromkeys(k for size in sizes for k in itertools.permutations(state.hidden, size)):
            hidden = tuple(sorted((Counter(state.hidden) - Counter(kinds)).elements()))
            train = Consist(tuple(map(Car, kinds)), self._start)
            for track in tracks:
                row = state.rows[track]
                if self._yard.fits(track, (train, *row)):
                    first, last = sum(t.came == FROM_A for t in row), sum(t.came != FROM_B for t in row)
                    for index in range(first, last + 1):
                        rows = with_row(state.rows, track, (*row[:index], train, *row[index:]))
                        yield State(rows, state.pending, hidden), track, index

    def _arrive(self, state: State, source: Source) -> Iterator[tuple[State, int]]:
        assert source.entry
        track, cars = self._yard.index[source.track], self._cars(source)
        restless = track in self._yard.with_driver
        if rows := self._yard.entered(state.rows, track, cars, source.entry, source.time, restless):
            yield state._replace(rows=rows), 0

    def _leave(self, state: State, sink: Sink) -> Iterator[tuple[State, int]]:
        """With the cost of the tasks skipped. Final trains are taken off by the A end, in their order."""
        if any(_comes_first(self._events[number], sink) for number in state.pending):
            return
        track, slots = self._yard.index[sink.track], [self._kind(slot) for slot in sink.slots]
        if self._fills((), slots, sink.time):
            yield state, 0
        revealed = self._revealed(state, () if track in self._yard.with_driver else (track,))
        for before in (state, *(found for found, _, _ in revealed)):
            row = before.rows[track]
            for index in self._within_reach(sink, len(row)):
                train, rest = row[index], row[:index] + row[index + 1 :]
                skipped = [
                    sum(chore.price or 0 for car in cars for chore in car.undone)
                    for cars, ready in self._yard.preparations(train, track, sink.exit)
                    for order in ((slots, slots[::-1]) if sink.either_order else (slots,))
                    if ready <= sink.time and self._fills(cars, order, sink.time)
                ]
                if skipped:
                    yield before._replace(rows=with_row(before.rows, track, rest)), min(skipped)

    def _within_reach(self, sink: Sink, count: int) -> range:
        """The places in a row from which a sink can take its train. None that remains is in the way."""
        if not sink.exit and RelaxingRule.REMAINING in self._facts.relaxing_rules:
            return range(count)
        return range(count)[-1:] if sink.exit is Side.B else range(count)[:1]

    def _fills(self, cars: tuple[Car, ...], slots: list[int], time: int) -> bool:
        if not slots:
            return not cars
        suits = cars and cars[0].kind == slots[0] and all(chore.price is not None for chore in cars[0].undone)
        if suits and self._fills(cars[1:], slots[1:], time):
            return True
        return self._supplied.get(slots[0], time + 1) <= time and self._fills(cars, slots[1:], time)

    def _vanish(self, label: Label, due: int) -> Iterator[Label]:
        state, clock, cost = label
        for track, row in enumerate(state.rows if self._vanishes else ()):
            for index, train in enumerate(row):
                for place, car in enumerate(train.cars):
                    if (time := self._vanishes.get(car.kind, due + 1)) <= due:
                        cars = train.cars[:place] + train.cars[place + 1 :]
                        rest = [train._replace(cars=cars)] if cars else []
                        rows = with_row(state.rows, track, (*row[:index], *rest, *row[index + 1 :]))
                        yield Label(state._replace(rows=rows), max(clock, time), cost)


def _comes_first(other: Source | Sink, sink: Sink) -> bool:
    if not isinstance(other, Sink) or other.position is None or sink.position is None:
        return False
    return other.track == sink.track and other.position < sink.position
