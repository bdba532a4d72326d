"""A relaxation that follows some of the trains move by move, and erases the others.

Take any plan. Keep the units of the named sources, and those that were in the yard before the first named
train and leave with a named sink. Erase all other units. What remains is a solution of this relaxation,
because it allows the following. So if the relaxation has no solution, there is no plan.

- No facility or crew is ever full, and a train may wait wherever it has driven to.
- The units that were there before are "hidden". Each shows up only when it first acts, on any track, behind
  whatever has entered that track since.
- A slot may stay empty if an erased arrival could fill it.
- A unit may vanish once an erased departure could have taken it.
- A departure that may be late or cancelled is always erased.
- A track on which some train may stand for a while lets all trains stand for good.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from cpshunt.passenger.data.scenario import Slot, Unit
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.assumptions import IN_FACTS, RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.proof.operations import (
    FROM_A,
    FROM_B,
    OpenTask,
    Operations,
    RelaxedTrain,
    RelaxedUnit,
    Rows,
    with_row,
)

ALLOWS_FOR = IN_FACTS
"""One clock orders all actions, so there must be one driver."""


def followed(facts: Facts, names: Collection[Name]) -> list[Source | Sink]:
    """The named trains that the relaxation follows: those whose time is fixed."""
    return [train for train in facts.named(names) if facts.latest(train) == train.time]


class State(NamedTuple):
    """The trains on each track, the numbers of the `pending` events, and the kinds of the `hidden` units."""

    rows: Rows
    pending: tuple[int, ...]
    hidden: tuple[int, ...]


class Label(NamedTuple):
    """A state, reached at some `cost`. The driver is free from `clock`."""

    state: State
    clock: int
    cost: int


class ShuntingRelaxation:
    """The start states, goal and transitions for the named trains. An event is a source or sink."""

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
        self._couples_in_no_time = any(not kind.couple_seconds for kind, _ in self._kinds)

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
        if hidden.total() > self._facts.params.hidden_units:
            self._supplied |= dict.fromkeys(hidden, self._start)
            return ()
        return tuple(sorted(hidden.elements()))

    def starts(self) -> Iterator[Label]:
        """The labels at the first event, when the driver may be holding a train of hidden units."""
        rows: Rows = ((),) * len(self._yard.index)
        pending = []
        for number, event in enumerate(self._events):
            if isinstance(event, Source) and event.entry is None:
                track = self._yard.index[event.track]
                rows = with_row(rows, track, (*rows[track], RelaxedTrain(self._relaxed(event), event.time)))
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
        """Split a label into a state without times, and its times.

        Of two labels with the same such state, one whose times are all no later can do all that the other
        can.
        """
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
        """The labels after the next event, a unit that vanishes, or an action of the driver.

        Time can pass only while the driver has at most one train to hold, and acts on no other.
        """
        state, clock, cost = label
        due = self._due(state)
        held = self._held(state)
        must_act = any(train.must_act for track in self._yard.with_driver for train in state.rows[track])
        for number in state.pending if clock >= due or (held <= 1 and not must_act) else ():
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
        hidden = self._revealed(state, self._yard.standing if held <= 0 or self._couples_in_no_time else ())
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
        """The time of the next event, or of the last if none is left."""
        return self._events[state.pending[0] if state.pending else -1].time

    def _held(self, state: State) -> int:
        """The number of trains that stand where they need the driver."""
        return sum(len(state.rows[track]) for track in self._yard.with_driver)

    def _relaxed(self, source: Source) -> tuple[RelaxedUnit, ...]:
        """The units of a source. Optional tasks only add cost, so they go if any train is erased."""
        facts, units = self._facts, []
        for unit in source.units:
            tasks = facts.required(unit) if self._erases else unit.tasks
            units.append(
                RelaxedUnit(
                    self._kind(unit), tuple(OpenTask(t.name, t.seconds, facts.skip_price(t)) for t in tasks)
                )
            )
        return tuple(units)

    def _revealed(self, state: State, tracks: Collection[int]) -> Iterator[tuple[State, int, int]]:
        """Each way in which hidden units can turn out to stand as one train, and where that is."""
        sizes = range(1, len(state.hidden) + 1) if tracks else ()
        for kinds in dict.fromkeys(k for size in sizes for k in itertools.permutations(state.hidden, size)):
            hidden = tuple(sorted((Counter(state.hidden) - Counter(kinds)).elements()))
            train = RelaxedTrain(tuple(map(RelaxedUnit, kinds)), self._start)
            for track in tracks:
                row = state.rows[track]
                if self._yard.fits(track, (train, *row)):
                    first, last = sum(t.came == FROM_A for t in row), sum(t.came != FROM_B for t in row)
                    for index in range(first, last + 1):
                        rows = with_row(state.rows, track, (*row[:index], train, *row[index:]))
                        yield State(rows, state.pending, hidden), track, index

    def _arrive(self, state: State, source: Source) -> Iterator[tuple[State, int]]:
        assert source.entry
        track, units = self._yard.index[source.track], self._relaxed(source)
        must_act = track in self._yard.with_driver
        if rows := self._yard.entered(state.rows, track, units, source.entry, source.time, must_act):
            yield state._replace(rows=rows), 0

    def _leave(self, state: State, sink: Sink) -> Iterator[tuple[State, int]]:
        """The states after a sink has taken its train, each with the price of the tasks skipped.

        Final trains are taken off by the A end, in their order.
        """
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
                    sum(task.price or 0 for unit in units for task in unit.undone)
                    for units, ready in self._yard.preparations(train, track, sink.exit)
                    for order in ((slots, slots[::-1]) if sink.either_order else (slots,))
                    if ready <= sink.time and self._fills(units, order, sink.time)
                ]
                if skipped:
                    yield before._replace(rows=with_row(before.rows, track, rest)), min(skipped)

    def _within_reach(self, sink: Sink, count: int) -> range:
        """The places in a row from which a sink can take its train.

        Trains that may remain are not in the way of a final train.
        """
        if not sink.exit and RelaxingRule.REMAINING in self._facts.relaxing_rules:
            return range(count)
        return range(count)[-1:] if sink.exit is Side.B else range(count)[:1]

    def _fills(self, units: tuple[RelaxedUnit, ...], slots: list[int], time: int) -> bool:
        """Whether these units fill the slots in order, with erased arrivals filling any gaps."""
        if not slots:
            return not units
        suits = (
            units and units[0].kind == slots[0] and all(task.price is not None for task in units[0].undone)
        )
        if suits and self._fills(units[1:], slots[1:], time):
            return True
        return self._supplied.get(slots[0], time + 1) <= time and self._fills(units, slots[1:], time)

    def _vanish(self, label: Label, due: int) -> Iterator[Label]:
        """The labels after an erased departure has taken one unit."""
        state, clock, cost = label
        for track, row in enumerate(state.rows if self._vanishes else ()):
            for index, train in enumerate(row):
                for place, unit in enumerate(train.units):
                    if (time := self._vanishes.get(unit.kind, due + 1)) <= due:
                        units = train.units[:place] + train.units[place + 1 :]
                        rest = [train._replace(units=units)] if units else []
                        rows = with_row(state.rows, track, (*row[:index], *rest, *row[index + 1 :]))
                        yield Label(state._replace(rows=rows), max(clock, time), cost)


def _comes_first(other: Source | Sink, sink: Sink) -> bool:
    if not isinstance(other, Sink) or other.position is None or sink.position is None:
        return False
    return other.track == sink.track and other.position < sink.position
