"""From anyone's plan to a schedule, as far as the block model can express it.

The plan need not be valid. Each train is followed until its actions stop making sense or go beyond the
model, so an itinerary may be incomplete, and itineraries may conflict. Headings, positions and the slots
that a block takes in its sink are not worked out here: `lns/salvage.py` has CP-SAT do that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from attrs import Factory, define, evolve

from cpshunt.clock import Period
from cpshunt.passenger.check import check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.drivers import by_own_drivers
from cpshunt.passenger.data.plan import Action, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Departure, Scenario, Slot, Unit, takes
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route, route_along
from cpshunt.passenger.instance.trains import Block, Sink, Source, Target, Train
from cpshunt.passenger.replay import in_order
from cpshunt.passenger.schedule import (
    OWN_DRIVER,
    Drive,
    Itinerary,
    Schedule,
    ScheduledService,
    Visit,
    delayed,
)

_IMPASSABLE = {Rule.PATH, Rule.ONE_WAY, Rule.ELECTRIFICATION, Rule.POSITION}


def from_plan(
    instance: Instance, plan: Plan, is_frozen: Callable[[Action], bool] = lambda action: False
) -> tuple[Schedule, set[Action]]:
    """The schedule of a plan, and the actions that it accounts for.

    No drive joins a move for which `is_frozen` holds to one for which it does not.
    """
    reader = _Reader(instance, plan, is_frozen)
    for name, seconds in plan.delays:
        if (
            (passer := instance.passers.get(name))
            and (most := passer.passing.most_delay_seconds)
            and seconds > 0
        ):
            reader.schedule[passer] = delayed(min(seconds, most))
    return reader.schedule, reader.actions


def departures_of(scenario: Scenario, plan: Plan) -> dict[Depart, Departure]:
    """The departure that each train leaves as, or was meant to before the timetable changed."""
    units = {unit.name: unit for unit in scenario.units}
    found: dict[Depart, Departure] = {}
    taken = set(plan.cancelled)

    def match(pairs: list[tuple[Depart, Departure]]) -> None:
        pairs.sort(key=lambda p: (abs(p[0].start - p[1].time), p[0].track != p[1].track))
        for action, departure in pairs:
            if (
                action not in found
                and departure.name not in taken
                and _could_fill([units.get(name) for name in action.units], departure.slots)
            ):
                found[action] = departure
                taken.add(departure.name)

    # Trains that name their departure or leave on time come first, so that few are left to compare with all.
    leaving = [action for action in plan.actions if isinstance(action, Depart)]
    unnamed, departures = [action for action in leaving if action.departure is None], scenario.departures
    due = defaultdict[object, list[Departure]](list)
    for departure in departures:
        due[departure.name].append(departure)
        due[departure.time].append(departure)
    match([(a, d) for a in leaving for d in due[a.departure]])
    match([(a, d) for a in unnamed for d in due[a.start]])
    match([(a, d) for a in unnamed if a not in found for d in departures if d.name not in taken])
    return found


def _could_fill(units: Sequence[Unit | None], slots: Sequence[Slot]) -> bool:
    """Whether the units could fill the slots, in some order."""
    if len(units) != len(slots):
        return False
    known = [unit for unit in units if unit]
    if any(slot.alternatives for slot in slots):
        return all(any(takes(slot, unit) for unit in known) for slot in slots)
    types_agree = sorted(unit.type.name for unit in known) == sorted(slot.type.name for slot in slots)
    return types_agree and all(slot.unit in (None, *(unit.name for unit in known)) for slot in slots)


@define(eq=False)
class _Trace:
    """What a plan does with one set of coupled units, which is first on this `track`.

    Its `steps` are moves, reversals and services. The `last` action is a departure, or the split or
    coupling that makes its `heirs`.
    """

    units: frozenset[str]
    track: str
    steps: list[Action] = Factory(list)
    last: Action | None = None
    heirs: list[_Trace] = Factory(list)


def _traces(instance: Instance, actions: Sequence[Action]) -> dict[Source, _Trace]:
    roots = {s: _Trace(frozenset(unit.name for unit in s.units), s.track) for s in instance.sources}
    current = {trace.units: trace for trace in roots.values()}
    for action in in_order(actions):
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
    """Makes an itinerary of each trace. Splits or couplings that follow each other directly count as one."""

    def __init__(self, instance: Instance, plan: Plan, is_frozen: Callable[[Action], bool]) -> None:
        self._instance, self._is_frozen = instance, is_frozen
        violations = check(instance.scenario, plan).violations
        self._impassable = {(v.time, frozenset(v.units)) for v in violations if v.rule in _IMPASSABLE}
        leaving = {sink.name: sink for sink in instance.sinks if sink.exit}
        self._departures = {a: leaving[d.name] for a, d in departures_of(instance.scenario, plan).items()}
        self._own_driven = by_own_drivers(instance.scenario, plan)
        self._finals = [sink for sink in instance.sinks if not sink.exit]
        self._types = {unit.name: unit.type.name for unit in instance.scenario.units}
        self._couplings: dict[_Trace, tuple[list[Block], list[Action]]] = {}
        self.schedule: dict[Train, Itinerary] = {}
        self.actions: set[Action] = set()
        for source, trace in _traces(instance, plan.actions).items():
            self._read_source(source, trace)
        for trace, (blocks, recomposition) in self._couplings.items():
            self._read_outbound(trace, blocks, recomposition)

    def _read_source(self, source: Source, trace: _Trace) -> None:
        by_units = {frozenset(u.name for u in block.units): block for block in self._instance.blocks[source]}
        if not isinstance(trace.last, Split):
            self._read_block(by_units[trace.units], trace)
            return
        inbound, pieces, recomposition = self._instance.inbound[source], [trace], []
        followed = self._follow(inbound, trace)
        while cut := next(
            (p for p in pieces if p is trace or (isinstance(p.last, Split) and not p.steps)), None
        ):
            assert cut.last
            recomposition.append(cut.last)
            pieces = [piece for piece in pieces if piece is not cut] + cut.heirs
        if (
            followed
            and recomposition[0].track in self._instance.parking
            and all(p.units in by_units for p in pieces)
        ):
            self._add_recomposition(inbound, recomposition)
            for piece in pieces:
                self._read_block(by_units[piece.units], piece)

    def _read_block(self, block: Block, trace: _Trace) -> None:
        if not self._follow(block, trace):
            return
        if isinstance(trace.last, Couple):
            recomposition: list[Action] = [trace.last]
            (joined,) = trace.heirs
            while isinstance(joined.last, Couple) and not joined.steps:
                recomposition.append(joined.last)
                (joined,) = joined.heirs
            blocks, actions = self._couplings.setdefault(joined, ([], []))
            blocks.append(block)
            actions += [action for action in recomposition if action not in actions]
            return
        sink = self._sink(trace, self.schedule[block].visits[-1].track)
        if sink is None and trace.last is None and self._instance.may_remain:
            sink = self._instance.remaining(block).sink
        if sink:
            self._end(block, trace, sink)
            self.schedule[block] = evolve(self.schedule[block], target=Target(sink, 0, None))

    def _read_outbound(self, trace: _Trace, blocks: list[Block], recomposition: list[Action]) -> None:
        moves = [action for action in trace.steps if isinstance(action, Move) and action.path]
        sink = self._sink(trace, moves[-1].path[-1] if moves else trace.track)
        if sink is None or sum(len(block.units) for block in blocks) < len(trace.units):
            return
        outbound = self._instance.outbound[sink]
        if self._follow(outbound, trace):
            self._end(outbound, trace, sink)
        self._add_recomposition(outbound, recomposition)
        target, late = Target(sink, 0, None), self.schedule[outbound].late
        for block in blocks:
            self.schedule[block] = evolve(self.schedule[block], target=target, late=late)

    def _add_recomposition(self, train: Train, actions: list[Action]) -> None:
        first = min(actions, key=lambda action: action.start)
        period = Period(first.start, max(action.end for action in actions))
        self.schedule[train] = evolve(self.schedule[train], recomposition=period, crew=first.crew)
        self.actions.update(actions)

    def _end(self, train: Train, trace: _Trace, sink: Sink) -> None:
        """If its departure now goes from another track, the itinerary stops short of it."""
        itinerary = self.schedule[train]
        if isinstance(trace.last, Depart) and sink.track == itinerary.visits[-1].track:
            late = max(0, min(sink.most_late, trace.last.start - sink.time))
            self.schedule[train] = evolve(itinerary, late=late)
            self.actions.add(trace.last)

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

    def _follow(self, train: Train, trace: _Trace) -> bool:
        """Give the train the steps that can be followed. True if they lead to where the trace ends."""
        steps, visits, drives = trace.steps, [Visit(trace.track, None, ())], []
        undone = {task.name for task in train.tasks}
        while steps and (action := steps[0]).track == (visit := visits[-1]).track:
            count = 1
            if isinstance(action, Move):
                alike = [step for step in steps if self._is_frozen(step) == self._is_frozen(action)]
                passable = (action.start, trace.units) not in self._impassable
                if not passable or not (found := _first_drive(self._instance, train, alike)):
                    break
                drive, count = found
                if self._own_driven.issuperset(steps[:count]):
                    drive = evolve(drive, crew=OWN_DRIVER)
                drives.append(drive)
                visits.append(Visit(drive.route.destination, None, ()))
            elif isinstance(action, Reverse):  # two in one stay cancel out
                turn, crew = (None, None) if visit.turn else (Period(action.start, action.end), action.crew)
                visits[-1] = evolve(visit, turn=turn, crew=OWN_DRIVER if action in self._own_driven else crew)
            elif isinstance(action, Service) and action.task in undone:
                undone.remove(action.task)
                service = ScheduledService(
                    action.task, action.resource, action.start, action.end, action.crew
                )
                visits[-1] = evolve(visit, services=(*visit.services, service))
            elif not train.units:  # the model services units only before they are coupled
                steps = steps[1:]
                continue
            self.actions.update(steps[:count])
            steps = steps[count:]
        self.schedule[train] = Itinerary(visits=tuple(visits), drives=tuple(drives))
        return not steps and (trace.last is None or trace.last.track == visits[-1].track)


def _first_drive(instance: Instance, train: Train, steps: Sequence[Action]) -> tuple[Drive, int] | None:
    """The drive with which `steps` begin, and how many of them it takes. None if the train cannot make it.

    Each move is a drive of its own, as a longer drive holds its driver and its tracks throughout. Only a saw
    movement in which the train reaches back is one drive.
    """
    first = steps[0]
    assert isinstance(first, Move)
    known = instance.routes(train, first.track) if instance.scenario.rules.reach_back else {}
    for moves in reversed(list(_saws(steps))):
        paths = tuple((move.track, *move.path) for move in moves)
        route = next((route for route in known.get(paths[-1][-1], ()) if route.moves == paths), None)
        if route and route.covers and (drive := _drive(instance, train, route, moves)):
            return drive, 2 * len(moves) - 1
    if not first.path or first.path[-1] == first.track or not instance.fitting(train, first.path[-1:]):
        return None
    return Drive(
        route_along(instance.yard, (first.track, *first.path)), first.start, first.end, crew=first.crew
    ), 1


def _saws(steps: Sequence[Action]) -> Iterator[list[Move]]:
    """Ever longer runs of moves by one driver, with a reversal and no gap between them."""
    moves: list[Move] = []
    for turn, move in zip((None, *steps[1::2]), steps[::2], strict=False):
        if not isinstance(move, Move) or not move.path or (turn and not _joins(moves[-1], turn, move)):
            return
        moves = [*moves, move]
        yield moves


def _joins(before: Move, turn: Action, after: Move) -> bool:
    """Whether two moves and the action between them make one saw movement."""
    gapless = (before.end, after.start) == (turn.start, turn.end)
    return (
        isinstance(turn, Reverse)
        and gapless
        and before.crew == after.crew
        and turn.crew in (None, after.crew)
    )


def _drive(instance: Instance, train: Train, route: Route, moves: Sequence[Move]) -> Drive | None:
    """The moves as one drive, or None if the model cannot express their times."""
    waits = tuple(after.start - before.end - train.reverse_seconds for before, after in pairwise(moves))
    lags = tuple(m.end - m.start - driving_seconds(instance.yard, (m.track, *m.path)) for m in moves[:-1])
    if any(lost < 0 or (lost and not instance.times_moves) for lost in (*waits, *lags)):
        return None
    first, last = moves[0], moves[-1]
    return Drive(
        route, first.start, last.end, waits if any(waits) else (), lags if any(lags) else (), first.crew
    )
