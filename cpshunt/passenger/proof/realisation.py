"""From the steps of a solution of the shunting relaxation to the actions of a plan, which are then timed."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import Factory, define, evolve

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Unit
from cpshunt.passenger.data.timing import throwable
from cpshunt.passenger.data.waiting import is_parked
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.labels import Step
from cpshunt.passenger.proof.runs import SIDES, A, B, Run
from cpshunt.passenger.proof.shunting import ShuntingRelaxation
from cpshunt.passenger.proof.timing import Job, Timing


@define(eq=False)
class _Train:
    """`units` are listed from the A end. `stay` has the job that brought it to its track, and those since."""

    units: tuple[Unit, ...]
    facing: int | None
    stay: list[Job] = Factory(list)
    drive: list[Job] = Factory(list)
    """Its moves and reversals since it last parked or was serviced."""
    has_own_driver: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(unit.name for unit in self.units)[:: -1 if self.facing == B else 1]

    @property
    def leader(self) -> Unit:
        return self.units[-1 if self.facing == B else 0]


def realise(relaxation: ShuntingRelaxation, steps: Sequence[Step]) -> Plan | None:
    """A plan with these steps, for all trains. None if no times suit. The checker may still refuse it."""
    replay = _Replay(relaxation)
    for step in steps:
        replay.take(step)
    plan = replay.timing.solve()
    return plan and evolve(plan, cancelled=tuple(replay.cancelled))


class _Replay:
    """Follows the steps with named units, and puts in the reversals that they leave unsaid."""

    def __init__(self, relaxation: ShuntingRelaxation) -> None:
        self._facts, self._events, self._yard = relaxation.facts, relaxation.events, relaxation.yard
        self.timing, self.cancelled = Timing(self._facts), list[str]()
        self._rows: list[list[_Train]] = [[] for _ in self._yard.tracks]
        self._undone = {(unit.name, task.name): task for unit in self._facts.units for task in unit.tasks}
        scenario = self._facts.scenario
        self._own = {(True, train.name) for train in scenario.arrivals if train.own_driver}
        self._own |= {(False, train.name) for train in scenario.departures if train.own_driver}
        self._passages: dict[str, set[str]] = {}
        for source in self._facts.instance.sources:
            if source.entry is None:
                stay = [self.timing.initial(source)]
                self._rows[self._yard.index[source.track]].append(_Train(source.units, None, stay))

    def take(self, step: Step) -> None:
        row, detail = self._rows[step.track], step.detail
        event = (
            self._events[detail]
            if step.verb in ("arrive", "leave", "cancel") and isinstance(detail, int)
            else None
        )
        match step.verb, event or detail:
            case "arrive", Source() as source:
                self._arrive(step.track, source)
            case "leave", Sink() as sink:
                self._leave(step, row.pop(step.place), sink)
            case "cancel", Sink() as sink:
                self.cancelled.append(sink.name)
            case "move", Run() as run:
                self._move(step, row.pop(step.place), run)
            case "split", int(cut):
                row[step.place : step.place + 1] = self._split(step, row[step.place], cut)
            case "couple", _:
                row[step.place : step.place + 2] = [self._couple(step, *row[step.place : step.place + 2])]
            case "serve", str(task):
                self._serve(step, row[step.place], task)
            case "reverse", int(count):
                self._face(step, row[step.place])
                for _ in range(count):
                    self._reverse(step.track, row[step.place])
            case "stand", _:
                self._face(step, row[step.place])
            case "end", _:
                for train in (train for row in self._rows for train in row):
                    self.timing.end_stay(train.stay, self.timing.final())

    def _job(self, kind: type[Action], track: int, train: _Train, seconds: int, **fields: object) -> Job:
        action = kind(start=0, end=0, units=train.names, track=self._yard.tracks[track].name, **fields)  # type: ignore[arg-type]
        return self.timing.add(action, seconds)

    def _face(self, step: Step, train: _Train) -> None:
        if train.facing not in (None, step.facing):
            self._reverse(step.track, train)

    def _reverse(self, track: int, train: _Train) -> None:
        seconds = train.leader.type.reverse_seconds + sum(unit.type.walk_seconds for unit in train.units)
        train.stay.append(job := self._job(Reverse, track, train, seconds))
        job.is_attended = train.stay[0].is_attended
        if not self._yard.tracks[track].parking:
            job.has_own_driver = train.has_own_driver
            train.drive.append(job)
        train.facing = None if train.facing is None else 1 - train.facing

    def _enter(self, track: int, train: _Train, entry: int) -> None:
        self._rows[track].insert(len(self._rows[track]) if entry else 0, train)

    def _arrive(self, track: int, source: Source) -> None:
        train = _Train(source.units, A if source.entry is SIDES[B] else B)
        train.stay.append(self.timing.at(self._job(Arrive, track, train, 0), source))
        train.has_own_driver = (True, source.name) in self._own and not self._yard.tracks[track].parking
        self._enter(track, train, SIDES.index(source.entry))

    def _leave(self, step: Step, train: _Train, sink: Sink) -> None:
        if sink.exit is None:
            return self.timing.end_stay(train.stay, self.timing.final())
        self._face(step, train)
        for earlier in train.drive if (False, sink.name) in self._own else ():
            earlier.has_own_driver = True
        job = self._job(Depart, step.track, train, 0, departure=sink.name)
        return self.timing.end_stay(train.stay, self.timing.at(job, sink))

    def _move(self, step: Step, train: _Train, run: Run) -> None:
        self._face(step, train)
        yard, seconds = self._facts.scenario.yard, run.seconds
        for before, here, after in zip(run.path, run.path[1:], run.path[2:], strict=False):
            if throwable(yard.part(here)) and self._passages.get(here) != {before, after}:
                self._passages[here] = {before, after}
                seconds += yard.throw_seconds
        job = self._job(Move, step.track, evolve(train, facing=run.exit), seconds, path=run.path[1:])
        kinds = [unit.type for unit in train.units]
        job.reaches_back = (
            sum(millimetres(kind.length) for kind in kinds) > self._facts.instance.room[job.track]
        )
        job.is_attended = not is_parked(yard, kinds, run.path[1:])
        self.timing.end_stay(train.stay, job)
        units = train.units[:: -1 if run.exit == run.entry else 1]
        job.has_own_driver, moved = train.has_own_driver, _Train(units, 1 - run.entry, [job])
        if not yard.track(run.path[-1]).parking:
            moved.drive, moved.has_own_driver = [*train.drive, job], train.has_own_driver
        self._enter(self._yard.index[run.path[-1]], moved, run.entry)

    def _split(self, step: Step, train: _Train, cut: int) -> list[_Train]:
        self._face(step, train)
        parts = [_Train(units, train.facing) for units in (train.units[:cut], train.units[cut:])]
        names = tuple(part.names for part in parts)[:: -1 if train.facing == B else 1]
        job = self._job(Split, step.track, train, train.leader.type.split_seconds, parts=names)
        self.timing.end_stay(train.stay, job)
        return [evolve(part, stay=[job]) for part in parts]

    def _couple(self, step: Step, first: _Train, second: _Train) -> _Train:
        self._face(step, first)
        self._face(step, second)
        joined = _Train(first.units + second.units, second.facing if first.facing is None else first.facing)
        names = (first.names, second.names)[:: -1 if joined.facing == B else 1]
        job = self._job(Couple, step.track, joined, joined.leader.type.couple_seconds, parts=names)
        for part in (first, second):
            self.timing.end_stay(part.stay, job)
        return evolve(joined, stay=[job])

    def _serve(self, step: Step, train: _Train, name: str) -> None:
        if not self._yard.tracks[step.track].parking:
            self._face(step, train)
        tasks = [self._undone.pop((u.name, name)) for u in train.units if (u.name, name) in self._undone]
        job = self._job(
            Service, step.track, train, sum(task.seconds for task in tasks), task=name, resource=""
        )
        job.skills = {skill for task in tasks for skill in task.skills}
        self.timing.keep_windows(job, tasks)
        train.drive, train.has_own_driver = [], False
        train.stay.append(job)
