"""The start and the events of the shunting relaxation, and what it allows for the trains that it erases."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from math import inf

from cpshunt.passenger.data.scenario import Slot, Unit, UnitType
from cpshunt.passenger.verify.document import require
from cpshunt.passenger.verify.problem import A, B, Problem, Train, by
from cpshunt.passenger.verify.states import (
    ARRIVED,
    DRIVER,
    FROM_A,
    FROM_B,
    HELD,
    STANDS,
    THERE,
    WAITS,
    Actions,
    Event,
    Form,
    Piece,
    Standing,
    State,
)

_MOST_HIDDEN = 6


class Relaxation:
    """Follows the named sources and sinks. Earlier units are hidden if it `hides`, and else supplied."""

    def __init__(
        self,
        problem: Problem,
        incoming: Collection[str],
        outgoing: Collection[str],
        *,
        hides: bool,
        priced: bool,
    ) -> None:
        self.problem, scenario = problem, problem.scenario
        self.sources = {train.name: train for train in problem.sources if train.name in incoming}
        self.sinks = {train.name: train for train in problem.sinks if train.name in outgoing}
        self.erases = len(self.sources) + len(self.sinks) < len(problem.sources) + len(problem.sinks)
        require(not (priced and self.erases), "a bound on the cost must follow all trains")
        followed = [*self.sources.values(), *self.sinks.values()]
        self._start = min((train.time for train in followed), default=scenario.start)
        self._named = {
            s.unit for sink in problem.sinks for slot in sink.slots for s in (slot, *slot.alternatives)
        }
        self.actions = Actions(problem, erases=self.erases, hides=hides, priced=priced)
        self._takers = [s for s in problem.sinks if s.name not in self.sinks and s.latest >= self._start]
        self._supplied: list[tuple[Piece, int]] = []
        before: Counter[Piece] = Counter()
        for source in (source for source in problem.sources if source.name not in self.sources):
            units = [self._piece(unit)._replace(undone=()) for unit in source.units]
            if hides and (
                source.time < self._start or (source.side is None and source.track in problem.driverless)
            ):
                before.update(units)
            else:
                self._supplied += ((unit, source.time) for unit in units)
        slots = [slot for sink in self.sinks.values() for slot in sink.slots]
        wanted = Counter({unit: sum(self.suits(unit, slot) for slot in slots) for unit in before})
        self._hidden = tuple(sorted((before & wanted).elements(), key=repr))
        require(len(self._hidden) <= _MOST_HIDDEN, "it hides too many units")

    def _piece(self, unit: Unit) -> Piece:
        tasks = sorted((t.name, t.seconds, self.problem.price(t), t.earliest, t.deadline) for t in unit.tasks)
        undone = tuple(task for task in tasks if task[2] is None or not self.erases)
        bans = [time for time in (unit.no_move_from, unit.no_leave_from) if time is not None]
        name = unit.name if unit.name in self._named else None
        return Piece(unit.type.name, name, undone, unit.no_move_from, min(bans, default=None))

    def form_of(self, source: Train) -> Form:
        came = THERE if source.side is None else FROM_A if source.side == A else FROM_B
        form = Form(
            tuple(map(self._piece, source.units)), "", source.time + source.stand, source.side is None, came
        )
        return self.actions.formed(form, STANDS if source.track in self.problem.parking else ARRIVED)

    def suits(self, unit: Piece, slot: Slot) -> bool:
        return self.problem.suits(self.actions.types[unit.type], unit.name, slot)

    def fills(self, units: Sequence[Piece], sink: Train) -> bool:
        """Whether the units fill the slots in order, with erased arrivals filling any gaps."""
        spare = [unit for unit, time in self._supplied if time <= sink.latest]
        for slots in (sink.slots, sink.slots[::-1]) if sink.either_order else (sink.slots,):
            taken = {0}
            for slot in slots:
                gap = taken if any(self.suits(unit, slot) for unit in spare) else set()
                taken = gap | {n + 1 for n in taken if n < len(units) and self.suits(units[n], slot)}
            if len(units) in taken:
                return True
        return False

    def _reservations(self, trains: Collection[Train]) -> Iterator[Event]:
        """When erased trains need the only driver. A departure counts only if it takes no followed type."""
        problem, periods = self.problem, list[list[int]]()
        kinds = {unit.type for train in self.sources.values() for unit in train.units}
        kinds |= {kind for sink in self.sinks.values() for kind in _types_for(sink)}
        for train in problem.driven:
            is_erased = train.name not in (self.sources if train.units else self.sinks)
            if train in trains and is_erased and not kinds & _types_for(train):
                seconds = min(
                    problem.first_move(train.track, inwards=not train.units), problem.least_stay(train)
                )
                start = train.time if train.units else train.time - seconds
                if seconds < inf and self._start <= start < problem.scenario.end:
                    periods.append([int(start), int(start + seconds)])
        merged: list[list[int]] = []
        for start, end in sorted(periods):
            if merged and start < merged[-1][1]:
                merged[-1][1] = max(end, merged[-1][1])
            else:
                merged.append([start, end])
        return ((start, "reserve", str(end)) for start, end in merged)

    def starts(self, reserving: Collection[Train]) -> list[State]:
        """The states at the first event, when each driver may be holding a train of hidden units."""
        problem, time, end = self.problem, self._start, self.problem.scenario.end
        events = {(t.time, "arrive", t.name) for t in self.sources.values() if t.side is not None}
        events |= {(t.latest, "leave", t.name) for t in self.sinks.values()} | {(end, "stop", "")}
        for track in problem.tracks.keys() & problem.blocked.keys():
            events |= {
                (max(a, time), "shut", track) for a, b in problem.blocked[track] if max(a, time) < min(b, end)
            }
        events.update(self._reservations(reserving))
        state = State(tuple(sorted(events)), self._hidden, time, 0, (), {})
        for source in (source for source in self.sources.values() if source.side is None):
            place = len(state.rows.get(source.track, ()))
            state = state.put(source.track, place, 0, Standing(self.form_of(source), (time, time)))
        found = latest = [state]
        for _ in range(min(problem.drivers, len(self._hidden))):
            tracks = problem.tracks.keys() - problem.driverless
            latest = [other for state in latest for other, _, _ in self._revealed(state, tracks, HELD)]
            found = found + latest
        return found

    def _revealed(
        self, state: State, tracks: Collection[str], mode: str = STANDS
    ) -> Iterator[tuple[State, str, int]]:
        """Each way in which hidden units can turn out to stand as one train, and where that is."""
        sizes = range(1, len(state.hidden) + 1)
        for units in {units for size in sizes for units in itertools.permutations(state.hidden, size)}:
            rest = state._replace(
                hidden=tuple(sorted((Counter(state.hidden) - Counter(units)).elements(), key=repr))
            )
            train = Standing(Form(units, mode, loose=True), (self._start, self._start))
            for track in tracks:
                came = [other.form.came for other in state.rows.get(track, ())]
                fits = self.actions.fits(state, track, units) or (self.problem.rules.reach_back and not came)
                if fits and self.problem.admits(track, self.actions.kinds(units)):
                    for index in range(came.count(FROM_A), len(came) - came.count(FROM_B) + 1):
                        yield rest.put(track, index, 0, train), track, index

    def successors(self, state: State) -> Iterator[State]:
        due = state.pending[0][0]
        forms = (train.form for row in state.rows.values() for train in row)
        limit = min([due, *(form.until for form in forms if form.mode == ARRIVED)])
        for event in state.pending:
            yield from self._happen(state, event, limit)
        for track, row in state.rows.items():
            for index in range(len(row)):
                yield from self.actions.of_train(state, track, index, due, limit)
                yield from self._stand(state, track, index, limit)
                yield from self._vanish(state, track, index, limit)
        for before, track, index in self._revealed(state, self.problem.driverless):
            yield from self.actions.of_train(before, track, index, due, limit)
            if track in self.problem.parking:
                yield from self.actions.couplings(before, track, index, limit)

    def _happen(self, state: State, event: Event, limit: int) -> Iterator[State]:
        """Only the first event may be a cancellation, or anything but a train."""
        problem, (time, sort, name), is_first = self.problem, event, event == state.pending[0]
        if sort == "leave" and not (self.sinks[name].time <= limit or is_first):
            return
        rest = state._replace(pending=tuple(other for other in state.pending if other != event))
        if sort == "leave":
            if is_first and not self.sinks[name].certain:
                yield self._paid(rest, problem.weights.cancelled_departure or 0)
            if self.sinks[name].time <= limit:
                yield from self._leave(rest, self.sinks[name], limit)
        elif time > limit:
            return
        elif sort == "arrive":
            yield from self._arrive(rest._replace(clock=time), self.sources[name])
        elif is_first and sort == "reserve":
            if self.actions.driver_from(state) <= time:
                yield rest._replace(clock=time, busy=(*state.busy, (DRIVER, int(name))))
        elif is_first and sort == "shut" and name not in state.rows:
            yield rest._replace(clock=time)
        elif is_first and sort == "stop":
            price = sum(skip_price(train.form.units) for row in state.rows.values() for train in row)
            if self.erases or not state.rows:
                yield rest
            elif problem.may_remain and state.rows.keys() <= problem.parking and price < inf:
                yield self._paid(rest, price)

    def _paid(self, state: State, price: float) -> State:
        return state._replace(cost=state.cost + price * self.actions.priced)

    def _arrive(self, state: State, source: Train) -> Iterator[State]:
        assert source.side is not None
        track, time, form = source.track, source.time, self.form_of(source)
        is_free = state.free_from(("part", track), 1) <= time and self.problem.clear([track], time, 0) == time
        if (
            is_free
            and self.actions.fits(state, track, form.units)
            and not self.problem.is_against(track, source.side)
        ):
            train = self.actions.idle(form, track, 1 - source.side, time, time + source.stand)
            yield state.put(track, len(state.rows.get(track, ())) if source.side == B else 0, 0, train)

    def _leave(self, state: State, sink: Train, limit: int) -> Iterator[State]:
        """Final trains are taken off by the A end, in their order, past any trains that remain."""
        problem, track, earliest = self.problem, sink.track, max(state.clock, sink.time)
        others = (self.sinks[name] for _, sort, name in state.pending if sort == "leave")
        places = (other.position for other in others if other.track == track and other.position is not None)
        if sink.position is not None and any(place < sink.position for place in places):
            return
        if sink.side is None and any(sort == "arrive" for _, sort, _ in state.pending):
            return
        if self.fills((), sink):
            yield state._replace(clock=earliest)
        if sink.side is not None and problem.is_against(track, 1 - sink.side):
            return
        for before in (
            state,
            *(found for found, _, _ in self._revealed(state, {track} & problem.driverless)),
        ):
            row = list(enumerate(before.rows.get(track, ())))
            anywhere = sink.side is None and problem.may_remain
            for index, (form, ready, prompt) in row if anywhere else row[-1:] if sink.side == B else row[:1]:
                is_whole = self.actions.length(form.units) <= problem.room[track] and self.fills(
                    form.units, sink
                )
                for facing in (A, B) if sink.side is None else (sink.side,):
                    time = problem.clear([track] * (sink.side is not None), max(earliest, ready[facing]), 0)
                    last = by(limit, *(unit.last_departure for unit in form.units if sink.side is not None))
                    if is_whole and time <= last and (price := skip_price(form.units)) < inf:
                        price += self.actions.waiting(time - prompt[facing])
                        price += (problem.weights.late_minute or 0) * -(-int(time - sink.time) // 60)
                        yield self._paid(before.put(track, index, 1)._replace(clock=time), price)

    def _stand(self, state: State, track: str, index: int, limit: int) -> Iterator[State]:
        """A train that may not park is left to stand: for a departure, or for an erased unit's service."""
        form, ready, prompt = state.rows[track][index]
        if form.mode in (STANDS, WAITS):
            return
        sinks = (self.sinks[name] for _, sort, name in state.pending if sort == "leave")
        mode, since = (
            WAITS,
            min((s.time - s.stand for s in sinks if s.stand and s.track == track), default=inf),
        )
        if self.erases and track in self.problem.standing:
            mode, since = STANDS, 0
        for facing in (A, B):
            if (time := max(state.clock, ready[facing], since)) <= limit:
                train = self.actions.idle(self.actions.formed(form, mode), track, facing, time)
                after = state.put(track, index, 1, train)._replace(clock=time)
                yield self._paid(after, self.actions.waiting(time - prompt[facing]))

    def _vanish(self, state: State, track: str, index: int, limit: int) -> Iterator[State]:
        """An erased sink takes one unit of a train."""
        train = state.rows[track][index]
        units = train.form.units
        for place, unit in enumerate(units):
            sinks = (sink for sink in self._takers if any(self.suits(unit, slot) for slot in sink.slots))
            since = min((sink.time - sink.stand for sink in sinks), default=inf)
            if (time := max(state.clock, min(train.ready), since)) <= limit:
                rest = train._replace(form=train.form._replace(units=units[:place] + units[place + 1 :]))
                yield state.put(track, index, 1, *[rest] * (len(units) > 1))._replace(clock=time)


def _types_for(train: Train) -> set[UnitType]:
    return {option.type for slot in train.slots for option in (slot, *slot.alternatives)}


def skip_price(units: Sequence[Piece]) -> float:
    """The price of the tasks that these units leave undone. Infinite if one must be done."""
    return sum(inf if price is None else price for unit in units for _, _, price, _, _ in unit.undone)
