"""A relaxation that follows some or all of the trains step by step. models/exact.md states it.

Take any plan, and start each of its actions as early as their order allows. If only some trains are named,
also erase the units of the others. What remains is a solution of this relaxation, at no more cost. So if the
relaxation has no solution, there is no plan.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

from cpshunt.passenger.data.cost import started_minutes
from cpshunt.passenger.data.scenario import Slot, Unit
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.assumptions import FOR_ANY_SLOT, RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name, last_to_leave, name_of
from cpshunt.passenger.proof.labels import (
    FROM_A,
    FROM_B,
    NEVER,
    THERE,
    Form,
    Label,
    Mode,
    OpenTask,
    RelaxedUnit,
    Step,
    Successor,
    Train,
    replaced,
    with_row,
)
from cpshunt.passenger.proof.obstacles import Obstacle, obstacles
from cpshunt.passenger.proof.operations import Operations
from cpshunt.passenger.proof.reservations import Reservation, reservations
from cpshunt.passenger.proof.runs import SIDES, A, B

ALLOWS_FOR = FOR_ANY_SLOT


Event: TypeAlias = Source | Sink | Obstacle | Reservation | None
"""An arrival, a departure, a final train, the closing of a track, a reservation, or the end."""


class ShuntingRelaxation:
    """The start and the steps for the named trains. A label with no pending event is a solution.

    The erased trains that are `reserving` still take the driver for their forced moves.
    Costs count only if `priced`, which needs all trains. If `strict`, an action of no time needs a driver and
    a train reaches back only where its path has room. That gives more valid plans, but is no relaxation.
    """

    def __init__(
        self,
        facts: Facts,
        names: Collection[Name],
        *,
        reserving: Collection[Name] = (),
        priced: bool = False,
        strict: bool = False,
    ) -> None:
        self.facts, self.priced, scenario = facts, priced, facts.scenario
        trains = [train for train in facts.trains if name_of(train) in names]
        self.names, self.reserving = [name_of(train) for train in trains], sorted(reserving)
        self.erases = len(trains) < len(facts.trains)
        self._start = trains[0].time if trains else scenario.start
        self._initial = [t for t in trains if isinstance(t, Source) and t.entry is None]
        closings = {
            Obstacle(part, max(start, self._start), 0): None
            for part, start, end, _ in obstacles(scenario)
            if part in facts.instance.room and max(start, self._start) < min(end, scenario.end)
        }
        events: list[Event] = [*(t for t in trains if t not in self._initial), *closings, None]
        events += reservations(facts, self._start, trains, reserving)
        self.events = sorted(events, key=self.identity)
        self._deadlines = [self.identity(event)[0] for event in self.events]
        self._open: dict[int, list[int]] = {}
        slots = (slot for sink in facts.instance.sinks for slot in sink.slots)
        self._named = {option.unit for slot in slots for option in (slot, *slot.alternatives)}
        self._supplied: dict[RelaxedUnit, int] = {}
        self._takers = [s for s in facts.instance.sinks if s not in trains and facts.latest(s) >= self._start]
        self._hidden = self._erase([s for s in facts.instance.sources if s not in trains])
        self.hides = bool(self._hidden)
        self.yard = Operations(facts, erases=self.erases, hides=self.hides, priced=priced, strict=strict)
        self._off_parking = [n for n, track in enumerate(self.yard.tracks) if not track.parking]
        self.arriving = {
            source: self._form_of(source) for source in self.events if isinstance(source, Source)
        }
        self._fills: dict[tuple[Form, int], bool] = {}

    def identity(self, event: Event) -> tuple[int, str, str]:
        """The deadline, sort and name of an event. In their order, trains come first and the end last."""
        if isinstance(event, Source | Sink):
            return self.facts.latest(event), "arrive" if isinstance(event, Source) else "leave", event.name
        if isinstance(event, Reservation):
            return event.start, "reserve", str(event.end)
        return (event.start, "shut", event.part) if event else (self.facts.scenario.end, "stop", "")

    def relaxed(self, unit: Unit) -> RelaxedUnit:
        """Optional tasks only add cost, so they go if any train is erased."""
        tasks = self.facts.required(unit) if self.erases else unit.tasks
        undone = sorted(
            OpenTask(t.name, t.seconds, self.facts.skip_price(t), t.earliest, t.deadline) for t in tasks
        )
        name = unit.name if unit.name in self._named else None
        return RelaxedUnit(unit.type, name, tuple(undone), unit.no_move_from, last_to_leave(unit))

    def _form_of(self, source: Source) -> Form:
        mode = Mode.STANDS if source.track in self.facts.instance.parking else Mode.ARRIVED
        came = THERE if source.entry is None else FROM_A if source.entry is SIDES[A] else FROM_B
        units = tuple(map(self.relaxed, source.units))
        return self.yard.form(units, mode, source.time + source.stand, source.entry is None, came)

    def suits(self, unit: RelaxedUnit, slot: Slot) -> bool:
        return self.facts.suits(unit.type, unit.name, slot)

    def _erase(self, others: list[Source]) -> tuple[RelaxedUnit, ...]:
        """Note from when these sources can supply each kind of unit, and return the hidden units."""
        before: Counter[RelaxedUnit] = Counter()
        for source in others:
            for unit in (self.relaxed(unit)._replace(undone=()) for unit in source.units):
                if source.time < self._start or (not source.entry and source.track in self.facts.driverless):
                    before[unit] += 1
                else:
                    self._supplied.setdefault(unit, source.time)
        slots = [slot for event in self.events if isinstance(event, Sink) for slot in event.slots]
        hidden = before & Counter({unit: sum(self.suits(unit, slot) for slot in slots) for unit in before})
        if hidden.total() > self.facts.params.hidden_units:
            self._supplied |= dict.fromkeys(hidden, self._start)
            return ()
        return tuple(hidden.elements())

    def starts(self) -> Iterator[Label]:
        """The labels at the first event, when each driver may be holding a train of hidden units."""
        yard, time = self.yard, self._start
        rows: list[tuple[Train, ...]] = [()] * len(yard.tracks)
        for source in self._initial:
            rows[yard.index[source.track]] += (Train(self._form_of(source), (time, time)),)
        drivers = (time,) * min(self.facts.drivers, len(self.facts.units))
        pending = (1 << len(self.events)) - 1
        labels = [Label(tuple(rows), pending, self._hidden, time, drivers, (time,) * yard.resources, 0)]
        held = [n for n in self._off_parking if yard.tracks[n].name not in self.facts.driverless]
        for label in labels:
            yield label
            found = self._revealed(label, held if label.drivers else (), Mode.HELD)
            labels += (other._replace(drivers=label.drivers[1:]) for other, _, _ in found)

    def successors(self, label: Label) -> Iterator[Successor]:
        """The labels after an event, an action of a train, or a unit that vanishes."""
        yard, rows, first = self.yard, label.rows, (label.pending & -label.pending).bit_length() - 1
        limit = due = self._deadlines[first]
        for track in self._off_parking:
            for train in rows[track]:
                if train.form.mode is Mode.ARRIVED:
                    limit = min(limit, train.form.until)
        for number in self._open_with(first):
            if label.pending >> number & 1:
                yield from self._happen(label, number, number == first, limit)
        for track, row in enumerate(rows):
            for index in range(len(row)):
                yield from yard.successors(label, track, index, due, limit)
                if not yard.tracks[track].parking:
                    yield from self._stand(label, track, index, limit)
                if self._takers:
                    yield from self._vanish(label, track, index, limit)
        for before, track, index in self._revealed(label, self._standing() if label.hidden else ()):
            yield from yard.successors(before, track, index, due, limit)
            if index + 1 < len(before.rows[track]) and yard.tracks[track].parking:
                yield from yard.couplings(before, track, index, limit)

    def _standing(self) -> list[int]:
        return [number for name, number in self.yard.index.items() if name in self.facts.driverless]

    def _open_with(self, first: int) -> list[int]:
        """The events that may come next while this one is the most urgent."""
        if first not in self._open:
            self._open[first] = [
                number
                for number, event in enumerate(self.events[first:], first)
                if number == first
                or (isinstance(event, Source | Sink) and event.time <= self._deadlines[first])
            ]
        return self._open[first]

    def _revealed(
        self, label: Label, tracks: Collection[int], mode: Mode = Mode.STANDS
    ) -> Iterator[tuple[Label, int, int]]:
        """Each way in which hidden units can turn out to stand as one train, and where that is."""
        sizes = range(1, len(label.hidden) + 1) if tracks else ()
        for units in dict.fromkeys(u for size in sizes for u in itertools.permutations(label.hidden, size)):
            hidden = tuple((Counter(label.hidden) - Counter(units)).elements())
            train = Train(self.yard.form(units, mode, loose=True), (self._start, self._start))
            for track in tracks:
                row = label.rows[track]
                reaches = not row and self.facts.scenario.rules.reach_back
                fits = reaches or self.yard.fits(label.rows, track, train.form)
                if fits and self.yard.admits(track, train.form):
                    first = sum(other.form.came == FROM_A for other in row)
                    for index in range(first, sum(other.form.came != FROM_B for other in row) + 1):
                        rows = replaced(label.rows, track, index, train, count=0)
                        yield label._replace(rows=rows, hidden=hidden), track, index

    def _happen(self, label: Label, number: int, is_first: bool, limit: int) -> Iterator[Successor]:
        event, time = self.events[number], self._deadlines[number]
        rest = label._replace(pending=label.pending ^ (1 << number))
        if isinstance(event, Sink):
            if is_first and not self.facts.is_certain(event):
                price = (self.facts.scenario.weights.cancelled_departure or 0) * self.priced
                yield Step("cancel", detail=number), rest._replace(cost=rest.cost + price)
            if event.time <= limit:
                yield from self._leave(rest, event, number, limit)
        elif time > limit:
            return
        elif isinstance(event, Source):
            yield from self._arrive(rest._replace(clock=time), event, number)
        elif isinstance(event, Reservation):
            if label.drivers and label.drivers[0] <= time:
                yield Step("reserve"), rest._replace(clock=time, drivers=(event.end,))
        elif event:
            if not label.rows[self.yard.index[event.part]]:
                yield Step("close"), rest._replace(clock=time)
        elif (unpaid := self._price_of_remaining(label)) is not None:
            yield Step("end"), rest._replace(rows=(), clock=time, cost=rest.cost + unpaid * self.priced)

    def _price_of_remaining(self, label: Label) -> int | None:
        if self.erases or not any(label.rows):
            return 0
        may_remain = RelaxingRule.REMAINING in self.facts.relaxing_rules
        if not may_remain or any(label.rows[track] for track in self._off_parking):
            return None
        return skip_price([unit for row in label.rows for train in row for unit in train.form.units])

    def _is_usable(self, track: int, time: int, comes_from: int | None) -> bool:
        """Whether a train can be on the track for an instant, and run along it from this end."""
        here = self.yard.tracks[track]
        is_open = self.facts.with_all_obstacles.blocked.next_free(here.name, time, 0) == time
        return is_open and (comes_from is None or here.one_way_from is not SIDES[1 - comes_from])

    def _arrive(self, label: Label, source: Source, number: int) -> Iterator[Successor]:
        assert source.entry
        yard, entry, until = self.yard, SIDES.index(source.entry), source.time + source.stand
        track, part, form = yard.index[source.track], yard.parts[source.track], self.arriving[source]
        if (
            label.free[part] <= source.time
            and yard.fits(label.rows, track, form)
            and self._is_usable(track, source.time, entry)
        ):
            ready = yard.readiness(form, track, 1 - entry, source.time)
            train, row = Train(form, ready, yard.promptness(form, track, 1 - entry, until)), label.rows[track]
            rows = with_row(label.rows, track, (*row, train) if entry else (train, *row))
            yield Step("arrive", track, detail=number), label._replace(rows=rows)

    def _leave(self, label: Label, sink: Sink, number: int, limit: int) -> Iterator[Successor]:
        """The labels after a sink has taken its train. Final trains are taken off by the A end, in order."""
        yard, track, earliest = self.yard, self.yard.index[sink.track], max(label.clock, sink.time)
        pending = (event for n, event in enumerate(self.events) if label.pending >> n & 1)
        if sink.exit is None and any(_comes_first(event, sink) for event in pending):
            return
        if self._supplied and self.can_fill((), sink):
            yield Step("leave", detail=number), label._replace(clock=earliest)
        exit_ = SIDES.index(sink.exit) if sink.exit else None
        revealed = self._revealed(label, (track,) if sink.track in self.facts.driverless else ())
        for before in (label, *(found for found, _, _ in revealed)):
            row = before.rows[track]
            anywhere = exit_ is None and RelaxingRule.REMAINING in self.facts.relaxing_rules
            for index in range(len(row))[slice(None) if anywhere else slice(-1, None) if exit_ else slice(1)]:
                form, ready, prompt = row[index]
                if (form, number) not in self._fills:
                    is_done = skip_price(form.units) is not None and form.length <= yard.room[track]
                    self._fills[form, number] = is_done and self.can_fill(form.units, sink)
                for facing in ((A, B) if exit_ is None else (exit_,)) if self._fills[form, number] else ():
                    time = max(earliest, ready[facing])
                    if exit_ is not None:
                        time = self.facts.with_all_obstacles.blocked.next_free(sink.track, time, 0)
                    if time <= limit and (
                        exit_ is None or (time <= form.last[1] and self._is_usable(track, time, 1 - exit_))
                    ):
                        price = (skip_price(form.units) or 0) + yard.waiting_price(time - prompt[facing])
                        late = started_minutes(time - sink.time)
                        price += late * (self.facts.scenario.weights.late_minute or 0)
                        after = yard.let_go(before, track, index, time)
                        step = Step("leave", track, index, facing, number)
                        yield step, after._replace(cost=after.cost + price * self.priced)

    def can_fill(self, units: Sequence[RelaxedUnit], sink: Sink) -> bool:
        """Whether these units fill the sink's slots, with erased arrivals filling any gaps."""
        spare = [unit for unit, time in self._supplied.items() if time <= self.facts.latest(sink)]

        def fills(units: Sequence[RelaxedUnit], slots: Sequence[Slot]) -> bool:
            if not slots:
                return not units
            if units and self.suits(units[0], slots[0]) and fills(units[1:], slots[1:]):
                return True
            return any(self.suits(unit, slots[0]) for unit in spare) and fills(units, slots[1:])

        return fills(units, sink.slots) or (sink.either_order and fills(units, sink.slots[::-1]))

    def _stand(self, label: Label, track: int, index: int, limit: int) -> Iterator[Successor]:
        """The labels after a train that may not park is left to stand, for a departure or a service."""
        yard, (form, ready, prompt) = self.yard, label.rows[track][index]
        if form.mode in (Mode.STANDS, Mode.WAITS):
            return
        name, mode, since = yard.tracks[track].name, Mode.STANDS, 0
        if not (self.erases and yard.serves[track]):
            if name not in self.facts.instance.platforms:
                return
            sinks = (e for n, e in enumerate(self.events) if label.pending >> n & 1 and isinstance(e, Sink))
            mode = Mode.WAITS
            since = min((s.time - s.stand for s in sinks if s.stand and s.track == name), default=NEVER)
        standing = yard.form(form.units, mode, 0, form.loose, form.came)
        for facing in (A, B):
            if (time := max(label.clock, ready[facing], since)) <= limit:
                train = Train(standing, yard.readiness(standing, track, facing, time))
                after = yard.let_go(label, track, index, time, train)
                price = yard.waiting_price(time - prompt[facing])
                yield Step("stand", track, index, facing), after._replace(cost=after.cost + price)

    def _vanish(self, label: Label, track: int, index: int, limit: int) -> Iterator[Successor]:
        """The labels after an erased sink has taken one unit of a train."""
        train = label.rows[track][index]
        form = train.form
        for place, unit in enumerate(form.units):
            takers = (
                s
                for s in self._takers
                if s.time - s.stand <= limit and any(self.suits(unit, x) for x in s.slots)
            )
            since = min((sink.time - sink.stand for sink in takers), default=NEVER)
            if (time := max(label.clock, min(train.ready), since)) > limit:
                continue
            if units := form.units[:place] + form.units[place + 1 :]:
                rest = train._replace(
                    form=self.yard.form(units, form.mode, form.until, form.loose, form.came)
                )
                yield (
                    Step("vanish"),
                    label._replace(rows=replaced(label.rows, track, index, rest), clock=time),
                )
            else:
                yield Step("vanish"), self.yard.let_go(label, track, index, time)


def skip_price(units: Sequence[RelaxedUnit]) -> int | None:
    """The price of the tasks that these units leave undone, or None if one must be done."""
    prices = [task.price for unit in units for task in unit.undone]
    return None if None in prices else sum(filter(None, prices))


def _comes_first(other: Event, sink: Sink) -> bool:
    """Whether an event must come before this final train is taken."""
    if isinstance(other, Source):
        return True
    if not isinstance(other, Sink) or other.position is None or sink.position is None:
        return False
    return other.track == sink.track and other.position < sink.position
