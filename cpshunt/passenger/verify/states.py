"""The states of the shunting relaxation, and what one train can do in them. models/exact.md argues for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from math import inf
from typing import NamedTuple, TypeAlias

from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.verify.problem import A, B, Problem, by

STANDS, HELD, ARRIVED, WAITS, DRIVES = MODES = ("stands", "held", "arrived", "waits", "drives")
FROM_A, THERE, FROM_B = range(3)
DRIVER = ("driver", "")

Resource: TypeAlias = tuple[str, str]
Event: TypeAlias = tuple[int, str, str]
"""Its deadline, its sort and its name. The sorts are arrive, leave, reserve, shut and stop."""


class Piece(NamedTuple):
    """A unit, which has a `name` only if a slot asks for it. See docs/certificates.md."""

    type: str
    name: str | None
    undone: tuple[tuple[str, int, int | None, int | None, int | None], ...]
    last_move: int | None
    last_departure: int | None


class Form(NamedTuple):
    """A train without its times. See docs/certificates.md."""

    units: tuple[Piece, ...]
    mode: str
    until: int = 0
    loose: bool = False
    came: int = THERE


class Standing(NamedTuple):
    """A train, with the times from which it can face each end, and until which it has not had to wait."""

    form: Form
    ready: tuple[float, float]
    prompt: tuple[float, float] = (inf, inf)


class State(NamedTuple):
    """`rows` has the trains of each occupied track, and `busy` the end of each use of a resource."""

    pending: tuple[Event, ...]
    hidden: tuple[Piece, ...]
    clock: float
    cost: float
    busy: tuple[tuple[Resource, float], ...]
    rows: dict[str, tuple[Standing, ...]]

    def put(self, track: str, index: int, count: int, *trains: Standing) -> State:
        """The state with these trains in place of so many at this index."""
        row = self.rows.get(track, ())
        rows = {**self.rows, track: (*row[:index], *trains, *row[index + count :])}
        return self._replace(rows={name: row for name, row in rows.items() if row})

    def free_from(self, resource: Resource, capacity: int) -> float:
        ends = sorted(end for other, end in self.busy if other == resource)
        return inf if capacity < 1 else ends[-capacity] if len(ends) >= capacity else self.clock


class Actions:
    """Each action starts as early as it can, and by `limit`. With `erases`, some units are not followed."""

    def __init__(self, problem: Problem, *, erases: bool, hides: bool, priced: bool) -> None:
        self.problem, self.erases, self.hides, self.priced = problem, erases, hides, priced
        self.types = {unit.type.name: unit.type for unit in problem.scenario.units}
        self.mixed = any(len({unit.type.family for unit in train.units}) > 1 for train in problem.sources)
        alike = {name for group in problem.like_tracks for name in group}
        arriving = {train.track for train in problem.sources if train.side is not None}
        parts = {*problem.tracks, *(junction.name for junction in problem.scenario.yard.junctions)}
        self._held_parts = arriving | (parts - alike if problem.drivers > 1 else set())
        self.length = cache(lambda units: sum(millimetres(kind.length) for kind in self.kinds(units)))
        self._turn = cache(self._turn_seconds)
        for name in problem.tracks if priced else ():
            problem.ways(name, False)  # so that `has_detours` is known

    def kinds(self, units: Sequence[Piece]) -> list[UnitType]:
        return [self.types[unit.type] for unit in units]

    def formed(self, form: Form, mode: str) -> Form:
        """The form in this mode, without what does not matter there."""
        came = form.came if self.hides or mode == DRIVES else THERE
        return Form(form.units, mode, form.until * (mode == ARRIVED), form.loose, came)

    def _leading(self, units: Sequence[Piece], facing: int, field: str) -> int:
        """A time of the leading unit. If that may have been erased, the least of its family."""
        leader = self.types[units[-facing].type]
        family = (kind for kind in self.types.values() if self.mixed or kind.family == leader.family)
        return min(int(getattr(kind, field)) for kind in (family if self.erases else (leader,)))

    def _turn_seconds(self, form: Form, facing: int) -> int:
        walk = sum(kind.walk_seconds for kind in self.kinds(form.units))
        return 0 if form.loose else self._leading(form.units, facing, "reverse_seconds") + walk

    def idle(self, form: Form, track: str, facing: int, time: float, on_time: float = inf) -> Standing:
        """A train that is idle from `time`, and may reverse from then if that needs no further driver."""
        here, turn = self.problem.tracks[track], self._turn(form, facing)
        may_turn = form.loose or (here.reversal and (here.parking or form.mode in (HELD, DRIVES) or not turn))
        ready, prompt = (time, time + turn if may_turn else inf), (inf, inf)
        if self._pays_to_wait(form, track):
            kinds = self.kinds(form.units)
            need = max(kind.reverse_seconds for kind in kinds) + sum(kind.walk_seconds for kind in kinds)
            prompt = on_time, on_time + max(1, need)
        return Standing(form, ready[::-1], prompt[::-1]) if facing == B else Standing(form, ready, prompt)

    def _pays_to_wait(self, form: Form, track: str) -> bool:
        return self.priced and track not in self.problem.standing and not form.loose and form.mode != WAITS

    def waiting(self, seconds: float) -> float:
        """The least price of so much waiting, some of which a slower path might replace."""
        problem, weights = self.problem, self.problem.weights
        if not self.priced or seconds <= 0 or problem.scenario.yard.throw_seconds:
            return 0
        if problem.has_detours:
            return int(seconds) * min(weights.waiting_minute, 60 * weights.driving_second) // 60
        return weights.waiting_minute * -(-int(seconds) // 60)

    def fits(self, state: State, track: str, units: tuple[Piece, ...]) -> bool:
        others = sum(self.length(train.form.units) for train in state.rows.get(track, ()))
        return bool(others + self.length(units) <= self.problem.room[track])

    def driver_from(self, state: State) -> float:
        held = sum(train.form.mode in (HELD, DRIVES) for row in state.rows.values() for train in row)
        return max(state.clock, state.free_from(DRIVER, self.problem.drivers - held))

    def _after(self, state: State, start: float, price: float, *uses: tuple[Resource, float]) -> State:
        cost = state.cost + price * self.priced
        return state._replace(clock=start, cost=cost, busy=(*state.busy, *uses))

    def _is_in_time(self, start: float, seconds: int, limit: float) -> bool:
        return start <= limit and start + seconds <= self.problem.scenario.end

    def of_train(self, state: State, track: str, index: int, due: int, limit: float) -> Iterator[State]:
        """A move starts before `due`, as the trains of one second come and go before its moves."""
        form = state.rows[track][index].form
        if form.mode != WAITS:
            yield from self._moves(state, track, index, min(due - 1, limit))
        if track not in self.problem.parking and form.mode != HELD and self.problem.tracks[track].reversal:
            yield from self._reversals(state, track, index, limit)
        if self.length(form.units) <= self.problem.room[track]:
            yield from self._services(state, track, index, limit)
            if track in self.problem.parking:
                yield from self._splits(state, track, index, limit)
                yield from self.couplings(state, track, index - 1, limit)

    def _moves(self, state: State, track: str, index: int, limit: float) -> Iterator[State]:
        problem, weights, row = self.problem, self.problem.weights, state.rows[track]
        (form, ready, prompt), gone = row[index], state.put(track, index, 1)
        kinds, earliest = (
            self.kinds(form.units),
            self.driver_from(gone if form.mode in (HELD, DRIVES) else state),
        )
        earliest = state.clock if form.mode in (HELD, DRIVES) else earliest
        ways = problem.ways(track, any(kind.electric for kind in kinds)) if earliest <= limit else ()
        for path, exit_, entry, seconds in ways:
            to = path[-1]
            if index != (len(row) - 1 if exit_ == B else 0) or any(part in state.rows for part in path[1:-1]):
                continue
            there, fits = gone.rows.get(to, ()), self.fits(gone, to, form.units)
            reaches_back = problem.rules.reach_back and problem.tracks[to].reversal and not there
            if not (fits or reaches_back) or any(other.form.mode == DRIVES for other in there):
                continue
            held = (end for (sort, part), end in state.busy if sort == "part" and part in path)
            start = problem.start_of_move(path, max(earliest, ready[exit_], *held), seconds)
            if not (self._is_in_time(start, seconds, limit) and problem.admits(to, kinds)):
                continue
            if start + seconds > by(*(unit.last_move for unit in form.units)):
                continue
            mode = STANDS if to in problem.parking else DRIVES if problem.drivers > 1 else HELD
            units, end = form.units[:: -1 if exit_ == entry else 1], start + seconds
            moved = self.formed(Form(units, mode, came=FROM_B if entry == B else FROM_A), mode)
            on_time = min(limit, prompt[exit_])
            train = self.idle(moved, to, 1 - entry, end, on_time + seconds)
            if not fits:
                train = train._replace(ready=(inf, train.ready[B]) if entry == B else (train.ready[A], inf))
            price: float = weights.move + seconds * weights.driving_second
            preferred = problem.rules.preferred_tracks
            price += weights.unpreferred_stop * bool(preferred and mode == STANDS and to not in preferred)
            price += self.waiting(start - on_time) if to in problem.standing else 0
            uses = [(("part", part), end) for part in self._held_parts.intersection(path[1:])]
            uses += [(DRIVER, end)] if mode == STANDS else []
            yield self._after(gone.put(to, len(there) if entry == B else 0, 0, train), start, price, *uses)

    def _in_place(self, form: Form, end: float, usual: str) -> list[Form]:
        """The forms after a reversal or a service. The train keeps any right that it has to stand."""
        keeps = form.mode == WAITS or (form.mode == ARRIVED and end <= form.until)
        return [self.formed(form, mode) for mode in [usual] * (form.mode != WAITS) + [form.mode] * keeps]

    def _reversals(self, state: State, track: str, index: int, limit: float) -> Iterator[State]:
        """One reversal, or two that cancel out and count as waiting."""
        form, ready, prompt = state.rows[track][index]
        turns = self._turn(form, A), self._turn(form, B)
        for facing in (B if form.came == FROM_A else A,) if form.mode == DRIVES else (A, B):
            start = max(ready[facing], state.clock if form.mode == DRIVES else self.driver_from(state))
            for seconds, faces in ((turns[facing], 1 - facing), (sum(turns), facing)):
                paid = turns if faces == facing and self._pays_to_wait(form, track) else ()
                credit, end = sum(60 * -(-turn // 60) for turn in paid), start + seconds
                for turned in (
                    self._in_place(form, end, HELD) if self._is_in_time(start, seconds, limit) else ()
                ):
                    times = (end, inf) if faces == A else (inf, end)
                    train = Standing(turned, times, (prompt[A] + credit, prompt[B] + credit))
                    uses = [] if turned.mode == HELD else [(DRIVER, end)]
                    yield self._after(
                        state.put(track, index, 1, train), start, sum(map(self.waiting, paid)), *uses
                    )

    def _services(self, state: State, track: str, index: int, limit: float) -> Iterator[State]:
        problem, (form, ready, _) = self.problem, state.rows[track][index]
        tasks = [task for unit in form.units for task in unit.undone]
        offers = ((name, staff) for name in {task[0] for task in tasks} for staff in problem.staff)
        for name, staff in offers:
            if name not in staff.tasks or track not in problem.tracks_of(staff):
                continue
            work, resource = [task for task in tasks if task[0] == name], ("staff", staff.name)
            seconds, opens = sum(task[1] for task in work), max(task[3] or 0 for task in work)
            last = by(limit, by(*(task[4] for task in work)) - seconds)
            units = tuple(u._replace(undone=tuple(t for t in u.undone if t[0] != name)) for u in form.units)
            for facing in (A, B):
                earliest = max(state.clock, opens, ready[facing], state.free_from(resource, staff.capacity))
                if not self._is_in_time(start := problem.start_of(staff, earliest, seconds), seconds, last):
                    continue
                for served in self._in_place(form._replace(units=units), end := start + seconds, STANDS):
                    train = self.idle(served, track, facing, end)
                    if track in problem.parking:  # it may have reversed before the service, or during it
                        until = inf if problem.rules.reverse_during_service else start
                        a, b = (max(end, was) if was <= until else inf for was in ready)
                        train = train._replace(ready=(min(a, train.ready[A]), min(b, train.ready[B])))
                    yield self._after(state.put(track, index, 1, train), start, 0, (resource, end))

    def _regroup(
        self, state: State, track: str, index: int, count: int, forms: list[Form], limit: float
    ) -> Iterator[State]:
        """Split or couple so many trains into these forms. If that takes no time, it needs no driver."""
        trains, splits = state.rows[track][index : index + count], count == 1
        units = [unit for train in trains for unit in train.form.units]
        for facing in (A,) if forms[0].loose and splits else (A, B):
            seconds = self._leading(units, facing, "split_seconds" if splits else "couple_seconds")
            start = max(
                self.driver_from(state) if seconds else state.clock, *(t.ready[facing] for t in trains)
            )
            if self._is_in_time(start, seconds, limit):
                parts = (self.idle(form, track, facing, start + seconds) for form in forms)
                price = self.problem.weights.split if splits else self.problem.weights.coupling
                yield self._after(
                    state.put(track, index, count, *parts), start, price, (DRIVER, start + seconds)
                )

    def _splits(self, state: State, track: str, index: int, limit: float) -> Iterator[State]:
        form = state.rows[track][index].form
        for cut in range(1, len(form.units)):
            parts = [form._replace(units=units) for units in (form.units[:cut], form.units[cut:])]
            yield from self._regroup(state, track, index, 1, parts, limit)

    def couplings(self, state: State, track: str, index: int, limit: float) -> Iterator[State]:
        """The couplings of the train at this index with the next, if there are both."""
        if 0 <= index < len(state.rows[track]) - 1:
            first, second = (train.form for train in state.rows[track][index : index + 2])
            came = first.came if first.came == second.came else THERE
            joined = Form(first.units + second.units, STANDS, 0, first.loose and second.loose, came)
            if len({kind.family for kind in self.kinds(joined.units)}) == 1:
                yield from self._regroup(state, track, index, 2, [joined], limit)
