"""An earlier plan in the terms of the block model, train by train, as far as the model can express it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import Factory, define, evolve, frozen

from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Action, Couple, Depart, Move, Reverse, Service, Split
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Sink, Source, Train
from cpshunt.passenger.modes.replan.drives import read_drive
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import departures_of
from cpshunt.passenger.schedule import Drive

_IMPASSABLE = {Rule.PATH, Rule.ONE_WAY, Rule.ELECTRIFICATION, Rule.POSITION}


@frozen(kw_only=True)
class Course:
    """What one train did: services and reversals in a stay before, between and after its drives.

    `joint` is the split that ends an inbound train, or the coupling that begins an outbound one. The course
    is `complete` if it goes on to the train's end. `actions` are all that it accounts for.
    Its departure is `late` by so many seconds.
    """

    units: tuple[str, ...]
    start: str
    drives: tuple[Drive, ...] = ()
    stays: tuple[tuple[Action, ...], ...] = ((),)
    joint: tuple[Action, ...] = ()
    sink: Sink | None = None
    depart: Depart | None = None
    late: int = 0
    complete: bool = False
    actions: tuple[Action, ...] = ()

    @property
    def tracks(self) -> list[str]:
        return [self.start, *(drive.route.destination for drive in self.drives)]

    def services(self) -> Iterator[tuple[int, Service]]:
        return ((i, a) for i, stay in enumerate(self.stays) for a in stay if isinstance(a, Service))

    def turn(self, index: int) -> Action | None:
        """Two reversals in one stay cancel out."""
        turns = [action for action in self.stays[index] if isinstance(action, Reverse)]
        return turns[-1] if len(turns) % 2 else None

    def ends_in(self, sink: Sink) -> bool:
        """Which final train of a track it counts as is no part of a plan."""
        if self.sink is None or sink.exit or self.sink.exit:
            return sink is self.sink
        return sink.track == self.sink.track


@define(eq=False)
class _Trace:
    """One set of coupled units, from the action that made it to the `last`, which makes its `heirs`."""

    units: frozenset[str]
    track: str
    steps: list[Action] = Factory(list)
    last: Action | None = None
    heirs: list[_Trace] = Factory(list)


def read_courses(instance: Instance, past: Past) -> dict[Train, Course]:
    """A train whose actions make no sense from some point on, or go beyond the model, is read up to there."""
    return _Reader(instance, past).courses


def _traces(instance: Instance, actions: Sequence[Action]) -> dict[Source, _Trace]:
    roots = {s: _Trace(frozenset(unit.name for unit in s.units), s.track) for s in instance.sources}
    current = {trace.units: trace for trace in roots.values()}
    for action in sorted(actions, key=lambda action: (action.start, action.end)):
        units = frozenset(action.units)
        parts = list(map(frozenset, action.parts)) if isinstance(action, Split | Couple) else []
        ended, made = (parts, [units]) if isinstance(action, Couple) else ([units], parts)
        if action.track not in instance.room or not all(train in current for train in ended):
            continue
        if isinstance(action, Move | Reverse | Service):
            current[units].steps.append(action)
        elif isinstance(action, Depart) or _divides(parts, units):
            heirs = [_Trace(train, action.track) for train in made]
            for trace in map(current.pop, ended):
                trace.last, trace.heirs = action, heirs
            current |= {heir.units: heir for heir in heirs}
    return roots


def _divides(parts: list[frozenset[str]], units: frozenset[str]) -> bool:
    return len(parts) > 1 and all(parts) and sorted(u for part in parts for u in part) == sorted(units)


class _Reader:
    def __init__(self, instance: Instance, past: Past) -> None:
        self._instance, self._past = instance, past
        self._impassable = {(v.time, frozenset(v.units)) for v in past.violations if v.rule in _IMPASSABLE}
        leaving = {sink.name: sink for sink in instance.sinks if sink.exit}
        self._departures = {
            a: leaving[d.name] for a, d in departures_of(instance.scenario, past.earlier).items()
        }
        self._finals = [sink for sink in instance.sinks if not sink.exit]
        self._types = {unit.name: unit.type.name for unit in instance.scenario.units}
        self._couplings: dict[_Trace, tuple[list[Block], list[Action]]] = {}
        self.courses: dict[Train, Course] = {}
        for source, trace in _traces(instance, past.earlier.actions).items():
            self._read_source(source, trace)
        for trace, (blocks, joint) in self._couplings.items():
            self._read_outbound(trace, blocks, joint)

    def _read_source(self, source: Source, trace: _Trace) -> None:
        by_units = {frozenset(u.name for u in block.units): block for block in self._instance.blocks[source]}
        if not isinstance(trace.last, Split):
            return self._read_block(by_units[trace.units], trace)
        inbound, pieces, joint = self._instance.inbound[source], [trace], []
        course, followed = self._follow(inbound, trace)
        while cut := next(
            (p for p in pieces if p is trace or (isinstance(p.last, Split) and not p.steps)), None
        ):
            assert cut.last
            joint.append(cut.last)
            pieces = [piece for piece in pieces if piece is not cut] + cut.heirs
        if followed and joint[0].track in self._instance.parking and all(p.units in by_units for p in pieces):
            course = evolve(course, joint=tuple(joint), complete=True, actions=(*course.actions, *joint))
            for piece in pieces:
                self._read_block(by_units[piece.units], piece)
        self.courses[inbound] = course
        return None

    def _read_block(self, block: Block, trace: _Trace) -> None:
        course, followed = self._follow(block, trace)
        if followed and isinstance(trace.last, Couple):
            joint: list[Action] = [trace.last]
            (joined,) = trace.heirs
            while isinstance(joined.last, Couple) and not joined.steps:
                joint.append(joined.last)
                (joined,) = joined.heirs
            blocks, actions = self._couplings.setdefault(joined, ([], []))
            blocks.append(block)
            actions += [action for action in joint if action not in actions]
        elif followed:
            course = self._ended(course, trace, block)
        self.courses[block] = course

    def _read_outbound(self, trace: _Trace, blocks: list[Block], joint: list[Action]) -> None:
        moves = [action for action in trace.steps if isinstance(action, Move) and action.path]
        sink = self._sink(trace, moves[-1].path[-1] if moves else trace.track)
        if sink is None or sum(len(block.units) for block in blocks) < len(trace.units):
            return
        outbound = self._instance.outbound[sink]
        course, followed = self._follow(outbound, trace)
        joint.sort(key=lambda action: action.start)
        course = evolve(course, joint=tuple(joint), sink=sink, actions=(*joint, *course.actions))
        self.courses[outbound] = _closed(course, trace, sink) if followed else course
        for block in blocks:
            self.courses[block] = evolve(
                self.courses[block], sink=sink, late=self.courses[outbound].late, complete=True
            )

    def _ended(self, course: Course, trace: _Trace, block: Block) -> Course:
        sink = self._sink(trace, course.tracks[-1])
        if sink is None and trace.last is None and self._instance.may_remain:
            sink = self._instance.remaining(block).sink
        return _closed(course, trace, sink) if sink else course

    def _sink(self, trace: _Trace, track: str) -> Sink | None:
        if trace.last:
            return self._departures.get(trace.last) if isinstance(trace.last, Depart) else None
        types = sorted(self._types[unit] for unit in trace.units)
        fitting = [
            sink
            for sink in self._finals
            if (sink.track, sorted(slot.type.name for slot in sink.slots)) == (track, types)
            and all(slot.unit in (None, *trace.units) for slot in sink.slots)
        ]
        if not fitting:
            return None
        sink = max(fitting, key=lambda sink: any(slot.unit for slot in sink.slots))
        self._finals.remove(sink)
        return sink

    def _follow(self, train: Train, trace: _Trace) -> tuple[Course, bool]:
        """The steps that can be followed, and whether they lead to where the trace ends."""
        here, steps = trace.track, trace.steps
        drives: list[Drive] = []
        stays: list[list[Action]] = [[]]
        read: list[Action] = []
        while steps and (action := steps[0]).track == here:
            count = 1
            if isinstance(action, Move):
                alike = [step for step in steps if self._past.holds(step) == self._past.holds(action)]
                passable = (action.start, trace.units) not in self._impassable
                if not passable or not (found := read_drive(self._instance, train, alike)):
                    break
                drive, count = found
                here = drive.route.destination
                drives.append(drive)
                stays.append([])
            elif isinstance(action, Reverse) or _is_a_job(train, action, stays):
                stays[-1].append(action)
            elif not train.units:  # the model services units only before they are coupled
                steps = steps[1:]
                continue
            read, steps = read + steps[:count], steps[count:]
        course = Course(
            units=tuple(sorted(trace.units)),
            start=trace.track,
            drives=tuple(drives),
            stays=tuple(map(tuple, stays)),
            actions=tuple(read),
        )
        return course, not steps and (trace.last is None or trace.last.track == here)


def _is_a_job(train: Train, action: Action, stays: list[list[Action]]) -> bool:
    done = {other.task for stay in stays for other in stay if isinstance(other, Service)}
    return isinstance(action, Service) and action.task in {job.task for job in train.jobs} - done


def _closed(course: Course, trace: _Trace, sink: Sink) -> Course:
    """If its departure now goes from another track, the course stops short of it."""
    if not sink.anywhere and sink.track != course.tracks[-1]:
        return evolve(course, sink=sink)
    depart = trace.last if isinstance(trace.last, Depart) else None
    actions = (*course.actions, depart) if depart else course.actions
    late = max(0, min(sink.most_late, depart.start - sink.time)) if depart else 0
    return evolve(course, sink=sink, depart=depart, late=late, complete=True, actions=actions)
