"""What one train can do in the shunting relaxation, and how soon."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from cpshunt.passenger.data.cost import started_minutes
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.proof.forms import Forms, soonest
from cpshunt.passenger.proof.labels import (
    FROM_A,
    FROM_B,
    NEVER,
    THERE,
    WITH_DRIVER,
    Form,
    Label,
    Mode,
    RelaxedUnit,
    Row,
    Step,
    Successor,
    Train,
    replaced,
    with_row,
)
from cpshunt.passenger.proof.runs import A, B, Run


class _Move(NamedTuple):
    """A run in numbers. It `needs` the resources of its path to be free, and then `holds` some of them."""

    run: Run
    destination: int
    through: tuple[int, ...]
    needs: tuple[int, ...]
    holds: tuple[int, ...]
    closable: tuple[str, ...]
    price: int


class _Job(NamedTuple):
    """A service: its task, its window, and the train's units after it."""

    task: str
    seconds: int
    earliest: int
    deadline: int
    units: tuple[RelaxedUnit, ...]


class Operations(Forms):
    """The moves, splits, couplings, services and reversals of the relaxation.

    A train that needs no further driver to reverse does so without a step: see `Train.ready`.
    """

    def __init__(self, facts: Facts, *, erases: bool, hides: bool, priced: bool, strict: bool) -> None:
        super().__init__(facts, erases=erases, hides=hides, priced=priced)
        scenario, self._strict = facts.scenario, strict
        self._driven = Mode.DRIVES if facts.drivers > 1 else Mode.HELD
        crews = [crew for crew in scenario.crews if crew.drives and facts.drivers == scenario.rules.drivers]
        on_duty = all(crew.hours is not None for crew in crews)
        self._shifts = [period for crew in crews if on_duty for period in crew.hours or ((NEVER, NEVER),)]
        """The hours of the crews that drive, if every move must lie within one of those."""
        self._blocked = facts.with_all_obstacles.blocked
        self.parts = {name: number for number, name in enumerate(facts.held_parts)}
        self.places: dict[str, range] = {}
        """The resources of each facility and crew that can be full. Those of the `parts` come first."""
        self.resources = len(self.parts)
        for provider in facts.providers:
            if provider.capacity < sum(any(t.name in provider.tasks for t in u.tasks) for u in facts.units):
                self.places[provider.name] = range(self.resources, self.resources + provider.capacity)
                self.resources += provider.capacity
        self._providers = [[p for p in facts.providers if name in p.tracks] for name in self.index]
        self._is_instant = any(0 in (u.type.split_seconds, u.type.couple_seconds) for u in facts.units)
        self._moves: dict[tuple[int, Form], list[tuple[_Move, Form]]] = {}
        self._jobs: dict[tuple[int, Form], list[_Job]] = {}

    def successors(self, label: Label, track: int, index: int, due: int, limit: int) -> Iterator[Successor]:
        """What one train can do. No step starts after `limit`, and no move at or after `due`."""
        row = label.rows[track]
        form = row[index].form
        has_driver = label.drivers or form.mode in WITH_DRIVER
        if has_driver and (index == 0 or index == len(row) - 1) and form.mode is not Mode.WAITS:
            yield from self._drives(label, track, index, min(due - 1, limit))
        parks = self.tracks[track].parking
        if has_driver and not parks and form.mode is not Mode.HELD:
            yield from self._reversals(label, track, index, limit)
        if form.length > self.room[track]:
            return
        if self._providers[track] and self._jobs_of(track, form):
            yield from self._services(label, track, index, limit)
        if parks and (has_driver or self._is_instant):
            if len(form.units) > 1:
                yield from self._splits(label, track, index, limit)
            if index and row[index - 1].form.units[0].type.family == form.units[0].type.family:
                yield from self.couplings(label, track, index - 1, limit)

    def _moves_of(self, track: int, form: Form) -> list[tuple[_Move, Form]]:
        """The runs that a train can take in an empty yard, each with the train's form at its end."""
        if (track, form) not in self._moves:
            facts, found = self._facts, []
            reach_back = facts.scenario.rules.reach_back
            for run in facts.runs.leaving(self.tracks[track].name, electric=form.electric):
                to, units = self.index[run.path[-1]], form.units[:: -1 if run.exit == run.entry else 1]
                mode = Mode.STANDS if self.tracks[to].parking else self._driven
                fits = form.length <= self.room[to] or (reach_back and self._may_reach_back(run, form))
                if fits and self.admits(to, form):
                    found.append(
                        (self._move(run), self.form(units, mode, came=FROM_B if run.entry else FROM_A))
                    )
            self._moves[track, form] = found
        return self._moves[track, form]

    def _may_reach_back(self, run: Run, form: Form) -> bool:
        """The tracks behind count only if the search is `strict`, as a dropped run may have longer ones."""
        tracks = [self.index[name] for name in run.path[:0:-1] if name in self.index]
        usable = list(takewhile(lambda track: self.tracks[track].reversal, tracks))
        return sum(self.room[track] for track in usable) >= form.length if self._strict else bool(usable)

    def _move(self, run: Run) -> _Move:
        to, weights, parts = run.path[-1], self._weights, self.parts
        preferred = self._facts.scenario.rules.preferred_tracks
        price = weights.move + run.seconds * weights.driving_second
        if preferred and self.tracks[self.index[to]].parking and to not in preferred:
            price += weights.unpreferred_stop
        return _Move(
            run,
            self.index[to],
            tuple(self.index[name] for name in run.through),
            tuple(parts[name] for name in run.path if name in parts),
            tuple(parts[name] for name in run.path[1:] if name in parts),
            tuple(name for name in run.path if self._blocked.has(name)),
            price * self._priced,
        )

    def _drives(self, label: Label, track: int, index: int, limit: int) -> Iterator[Successor]:
        rows, pending, hidden, clock, drivers, free, cost = label
        row = rows[track]
        form, ready, prompt = row[index]
        if form.mode not in WITH_DRIVER:
            clock, drivers = max(clock, drivers[0]), drivers[1:]
        starts = (
            max(clock, ready[A]) if index == 0 else NEVER,
            max(clock, ready[B]) if index == len(row) - 1 else NEVER,
        )
        if min(starts) > limit:
            return
        gone = replaced(rows, track, index)
        for (run, to, through, needs, holds, closable, price), moved in self._moves_of(track, form):
            start = starts[run.exit]
            if start > limit or (through and any(rows[other] for other in through)):
                continue
            if gone[to] and (not self.fits(gone, to, moved) or _is_driven_on(gone[to])):
                continue
            for resource in needs:
                start = max(start, free[resource])
            start = self._clear(closable, start, run.seconds) if closable or self._shifts else start
            if start > limit or (end := start + run.seconds) > form.last[0]:
                continue
            facing, on_time = 1 - run.entry, min(limit, prompt[run.exit])
            turned = self.readiness(moved, to, facing, end)
            if moved.length > self.room[to]:
                turned = (turned[A], NEVER) if facing else (NEVER, turned[B])
            train = Train(moved, turned, self.promptness(moved, to, facing, on_time + run.seconds))
            if start > on_time and self.serves[to]:
                price += self.waiting_price(start - on_time)
            after = with_row(gone, to, (*gone[to], train) if run.entry else (train, *gone[to]))
            idle = drivers if moved.mode in WITH_DRIVER else tuple(sorted((*drivers, end)))
            held = tuple(end if r in holds else time for r, time in enumerate(free)) if holds else free
            step = Step("move", track, index, run.exit, run)
            yield step, Label(after, pending, hidden, start, idle, held, cost + price)

    def _clear(self, parts: tuple[str, ...], start: int, seconds: int) -> int:
        """The first moment from which these parts are clear for so long, with a driver on duty."""
        while start < NEVER:
            later = max((self._blocked.next_free(part, start, seconds) for part in parts), default=start)
            if self._shifts:
                fitting = (max(a, later) for a, b in self._shifts if max(a, later) + seconds <= b)
                later = min(fitting, default=NEVER)
            if later == start:
                break
            start = later
        return start

    def _with_driver(self, label: Label, ready: int, seconds: int, limit: int) -> tuple[Label, int] | None:
        """The label with a driver booked, and the end of that. What takes no time can do without one."""
        start, drivers = max(label.clock, ready), label.drivers
        if seconds or self._strict:
            start = max(start, drivers[0] if drivers else NEVER)
            drivers = tuple(sorted((*drivers[1:], start + seconds)))
        if start > limit or start + seconds > self._end:
            return None
        return label._replace(clock=start, drivers=drivers), start + seconds

    def _splits(self, label: Label, track: int, index: int, limit: int) -> Iterator[Successor]:
        form, ready, _ = label.rows[track][index]
        for facing in (A,) if form.loose else (A, B):
            seconds = self._leader(form.units, facing).split_seconds
            if booked := self._with_driver(label, ready[facing], seconds, limit):
                for cut in range(1, len(form.units)):
                    pieces = form.units[:cut], form.units[cut:]
                    forms = (self.form(units, Mode.STANDS, 0, form.loose, form.came) for units in pieces)
                    parts = (Train(part, self.readiness(part, track, facing, booked[1])) for part in forms)
                    rows = replaced(label.rows, track, index, *parts)
                    cost = label.cost + self._weights.split * self._priced
                    yield Step("split", track, index, facing, cut), booked[0]._replace(rows=rows, cost=cost)

    def couplings(self, label: Label, track: int, index: int, limit: int) -> Iterator[Successor]:
        """The couplings of the train at this index with the next."""
        first, second = label.rows[track][index : index + 2]
        units, loose = first.form.units + second.form.units, first.form.loose and second.form.loose
        if any(unit.type.family != units[0].type.family for unit in units):
            return
        came = first.form.came if first.form.came == second.form.came else THERE
        for facing in (A, B):
            # Loose trains may be the head of a longer coupling, which is timed by either of their ends.
            ready = max(first.ready[facing], second.ready[facing])
            seconds = self._leader(units, facing).couple_seconds
            if booked := self._with_driver(label, ready, seconds, limit):
                form = self.form(units, Mode.STANDS, 0, loose, came)
                joined = Train(form, self.readiness(form, track, facing, booked[1]))
                rows = replaced(label.rows, track, index, joined, count=2)
                cost = label.cost + self._weights.coupling * self._priced
                yield Step("couple", track, index, facing), booked[0]._replace(rows=rows, cost=cost)

    def _reversals(self, label: Label, track: int, index: int, limit: int) -> Iterator[Successor]:
        """A train that may not park begins to reverse: once, or twice so as to face as it did.

        Its driver then holds it, or leaves it if it still has a right to stand.
        """
        form, ready, prompt = label.rows[track][index]
        drivers = (label.clock, *label.drivers) if form.mode is Mode.DRIVES else label.drivers
        if not self.tracks[track].reversal:
            return
        for facing in (A, B) if form.mode is not Mode.DRIVES else (B if form.came == FROM_A else A,):
            start = max(label.clock, ready[facing], drivers[0])
            for twice in (False, True) if start <= limit else ():
                end = start + (sum(form.turn) if twice else form.turn[facing])
                waits = 60 * sum(map(started_minutes, form.turn)) * (twice and prompt[A] != NEVER)
                price = sum(map(self.waiting_price, form.turn)) if waits else 0
                for mode in _modes_after(form, end, Mode.HELD) if end <= self._end else ():
                    turned = self.form(form.units, mode, form.until, form.loose, form.came)
                    faces = (end, NEVER) if facing == (A if twice else B) else (NEVER, end)
                    train = Train(turned, faces, (prompt[A] + waits, prompt[B] + waits))
                    idle = drivers[1:] if mode is Mode.HELD else tuple(sorted((*drivers[1:], end)))
                    rows = replaced(label.rows, track, index, train)
                    after = label._replace(rows=rows, clock=start, drivers=idle, cost=label.cost + price)
                    yield Step("reverse", track, index, facing, 1 + twice), after

    def _services(self, label: Label, track: int, index: int, limit: int) -> Iterator[Successor]:
        form, ready, _ = label.rows[track][index]
        for task, seconds, opens, deadline, units in self._jobs_of(track, form):
            for provider in (p for p in self._providers[track] if task in p.tasks):
                places = self.places.get(provider.name)
                earliest = max(label.clock, label.free[places.start]) if places else label.clock
                for facing in (A, B):
                    end = provider.done(max(earliest, opens, ready[facing]), seconds)
                    if end is None or end > deadline or (start := end - seconds) > limit:
                        continue
                    free = list(label.free)
                    if places:
                        free[places.start : places.stop] = sorted(
                            [*free[places.start + 1 : places.stop], end]
                        )
                    for mode in _modes_after(form, end, Mode.STANDS):
                        served = self.form(units, mode, form.until, form.loose, form.came)
                        train = Train(served, self._after_service(served, track, ready, facing, start, end))
                        after = self.let_go(label, track, index, start, train)._replace(free=tuple(free))
                        yield Step("serve", track, index, facing, task), after

    def _after_service(
        self, form: Form, track: int, ready: tuple[int, int], facing: int, start: int, end: int
    ) -> tuple[int, int]:
        """A parked train may have reversed before its service, or by a rule during it."""
        a, b = self.readiness(form, track, facing, end)
        if not self.tracks[track].parking:
            return a, b
        by = NEVER if self._facts.scenario.rules.reverse_during_service else start
        return tuple(
            min(time, max(end, was)) if was <= by else time for time, was in zip((a, b), ready, strict=True)
        )  # type: ignore[return-value]

    def _jobs_of(self, track: int, form: Form) -> list[_Job]:
        if (track, form) not in self._jobs:
            work = defaultdict(list)
            for task in (task for unit in form.units for task in unit.undone):
                if any(task.name in provider.tasks for provider in self._providers[track]):
                    work[task.name].append(task)
            self._jobs[track, form] = [
                _Job(
                    name,
                    sum(task.seconds for task in tasks),
                    max(task.earliest or 0 for task in tasks),
                    soonest(self._end, *(task.deadline for task in tasks)),
                    _without(form.units, name),
                )
                for name, tasks in work.items()
            ]
        return self._jobs[track, form]

    def let_go(self, label: Label, track: int, index: int, time: int, *trains: Train) -> Label:
        """The label with these trains, or none, in place of one. If that had a driver, the driver is free."""
        held = label.rows[track][index].form.mode in WITH_DRIVER
        drivers = tuple(sorted((*label.drivers, time))) if held else label.drivers
        return label._replace(rows=replaced(label.rows, track, index, *trains), clock=time, drivers=drivers)


def _is_driven_on(row: Row) -> bool:
    return Mode.DRIVES in [train.form.mode for train in row]


def _modes_after(form: Form, end: int, usual: Mode) -> tuple[Mode, ...]:
    """The modes of a train after an action in place. It keeps whatever right it had to stand."""
    if form.mode is Mode.WAITS:
        return (Mode.WAITS,)
    return (usual, Mode.ARRIVED) if form.mode is Mode.ARRIVED and end <= form.until else (usual,)


def _without(units: tuple[RelaxedUnit, ...], task: str) -> tuple[RelaxedUnit, ...]:
    return tuple(u._replace(undone=tuple(t for t in u.undone if t.name != task)) for u in units)
