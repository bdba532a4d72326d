"""Faults in the horizon, the timetable and the units."""

from __future__ import annotations

from collections import Counter, defaultdict
from numbers import Integral, Real

from cpshunt.clock import DAY, MAX_SECONDS, clock
from cpshunt.passenger.data.scenario import (
    Arrival,
    Departure,
    FinalTrain,
    InitialTrain,
    Scenario,
    Slot,
    Task,
    Unit,
    UnitType,
)
from cpshunt.passenger.data.validate.values import (
    MAX_COUNT,
    MAX_METRES,
    MAX_TIME,
    AnyTrain,
    Faults,
    are_texts,
    check_known,
    check_length,
    check_listed,
    check_names,
    check_seconds,
    check_whole,
    is_length,
    is_whole,
    label,
)
from cpshunt.passenger.data.yard import Side, metres, millimetres
from cpshunt.wording import suggestion


def train_faults(scenario: Scenario) -> Faults:
    yield from _horizon(scenario)
    yield from _trains(scenario)
    yield from _units(scenario)
    yield from _types(scenario)
    yield from _named_units(scenario)
    yield from _planned(scenario)
    yield from _barred_types(scenario)
    yield from _initial_fit(scenario)
    yield from _initial_offsets(scenario)


def _horizon(scenario: Scenario) -> Faults:
    start, end = scenario.start, scenario.end
    if not (is_whole(start, 0, MAX_TIME) and is_whole(end, 0, MAX_TIME)):
        yield (
            scenario,
            f"the start and end must be whole seconds from 0 to {MAX_TIME}, not {start!r} and {end!r}",
        )
        return
    if end <= start:
        yield scenario, f"the end, {clock(end)}, must be after the start, {clock(start)}"
        return
    if end - start > MAX_SECONDS:
        yield scenario, f"the scenario lasts longer than the limit of {MAX_SECONDS // DAY} days"
    timed: tuple[Arrival | Departure, ...] = (*scenario.arrivals, *scenario.departures)
    for train in timed:
        if not isinstance(train.time, Integral):
            yield train, f"{label(train)}: the time must be whole seconds, not {train.time!r}"
        elif not start <= train.time <= end:
            horizon = f"{clock(start)} to {clock(end)}"
            yield train, f"{label(train)} at {clock(train.time)} is outside the scenario, {horizon}"


def _incoming(scenario: Scenario) -> tuple[InitialTrain | Arrival, ...]:
    return (*scenario.initial, *scenario.arrivals)


def _outgoing(scenario: Scenario) -> tuple[Departure | FinalTrain, ...]:
    return (*scenario.departures, *scenario.final)


def _trains(scenario: Scenario) -> Faults:
    tracks = {track.name for track in scenario.yard.tracks}
    yield from check_names(_incoming(scenario))
    yield from check_names(_outgoing(scenario))
    trains: tuple[AnyTrain, ...] = (*_incoming(scenario), *_outgoing(scenario))
    for train in trains:
        yield from check_known(train, label(train), "track", train.track, tracks)
        if isinstance(train, Arrival) and train.returns is not None:
            yield from _working(scenario, train)
        elif not (train.units if isinstance(train, Arrival | InitialTrain) else train.slots):
            yield train, f"{label(train)} has no units"
        if isinstance(train, Arrival | Departure) and not isinstance(train.side, Side):
            yield train, f"{label(train)}: the side must be Side.A or Side.B, not {train.side!r}"
        if isinstance(train, Arrival | Departure):
            yield from check_seconds(train, f"{label(train)}: the time to stand", train.stand_seconds)
        if isinstance(train, FinalTrain) and train.position is not None:
            yield from check_whole(train, f"{label(train)}: the position", train.position, 0, MAX_COUNT)


def _working(scenario: Scenario, train: Arrival) -> Faults:
    returns, times = (
        f"{label(train)} returns from {train.returns}",
        {d.name: d.time for d in scenario.departures},
    )
    first = next(other for other in scenario.arrivals if other.returns == train.returns)
    if train.returns not in times:
        yield train, f"{returns}, which is not a departure{suggestion(str(train.returns), map(str, times))}"
    elif not _is_before(times[train.returns], train.time):
        yield train, f"{returns}, which does not leave before it"
    elif train.units:
        yield train, f"{returns}, so it cannot also list its units"
    elif first is not train:
        yield train, f"{returns}, and so does {label(first)}"


def _is_before(one: object, other: object) -> bool:
    return isinstance(one, int) and isinstance(other, int) and one < other


def _between(scenario: Scenario, one: AnyTrain, other: AnyTrain, time: int) -> bool:
    ends = {InitialTrain: scenario.start, FinalTrain: scenario.end + 1}
    times = [t.time if isinstance(t, Arrival | Departure) else ends[type(t)] for t in (one, other)]
    first, last = times if _is_before(*times) else times[::-1]
    return not _is_before(time, first) and _is_before(time, last)


def _may_return(scenario: Scenario, one: AnyTrain, other: AnyTrain) -> bool:
    """Whether any train leaves between these two that bring the same unit."""
    return any(_between(scenario, one, other, departure.time) for departure in scenario.departures)


def _is_back(scenario: Scenario, unit: str, one: AnyTrain, other: AnyTrain) -> bool:
    """Whether the unit can come back between these two trains that take it."""
    bringing = [a for a in scenario.arrivals if a.returns or any(u.name == unit for u in a.units)]
    is_there = any(u.name == unit for train in scenario.initial for u in train.units)
    comes_twice = len(bringing) + is_there > 1
    return comes_twice and any(_between(scenario, one, other, arrival.time) for arrival in bringing)


def _units(scenario: Scenario) -> Faults:
    types: dict[str, UnitType] = {}
    seen: dict[str, AnyTrain] = {}
    for train in _incoming(scenario):
        for unit in train.units:
            if not isinstance(unit.name, str) or not unit.name:
                yield train, f"{label(train)}: a unit needs a text as its name, not {unit.name!r}"
            elif unit.name in seen and not _may_return(scenario, seen[unit.name], train):
                yield (
                    train,
                    f"unit {unit.name} arrives twice: in {label(seen[unit.name])} and in {label(train)}",
                )
            elif types.setdefault(unit.name, unit.type) != unit.type:
                yield train, f"unit {unit.name} comes back in {label(train)} as another type"
            seen[unit.name] = train
            for task in unit.tasks:
                yield from check_seconds(unit, f"unit {unit.name}: the duration of {task.name}", task.seconds)
                yield from _window(unit, task)
            for name, time in (("move", unit.no_move_from), ("leave", unit.no_leave_from)):
                if time is not None:
                    yield from check_whole(
                        unit, f"unit {unit.name}: no_{name}_from", time, -MAX_TIME, MAX_TIME
                    )
            for name, count in Counter(task.name for task in unit.tasks).items():
                if count > 1:
                    yield unit, f"unit {unit.name} has the task {name} twice"


def _window(unit: Unit, task: Task) -> Faults:
    what, times = f"unit {unit.name}: {task.name}", (task.earliest, task.deadline)
    if not all(time is None or is_whole(time, -MAX_TIME, MAX_TIME) for time in times):
        yield unit, f"{what} must have whole seconds up to {MAX_TIME} as its earliest start and deadline"
    elif task.earliest is not None and task.deadline is not None and task.deadline < task.earliest:
        # A task may well outlast its window: it may be under way, and overrun.
        yield (
            unit,
            f"{what} is due by {clock(task.deadline)}, before its earliest start, {clock(task.earliest)}",
        )


def _options(train: Departure | FinalTrain) -> list[Slot]:
    return [option for slot in train.slots for option in (slot, *slot.alternatives)]


def _types(scenario: Scenario) -> Faults:
    wanted = [slot.type for train in _outgoing(scenario) for slot in _options(train)]
    types = dict.fromkeys([*(unit.type for unit in scenario.units), *wanted])
    yield from check_names(types)
    for kind in types:
        yield from check_length(kind)
        yield from check_seconds(kind, f"{label(kind)}: the time to reverse", kind.reverse_seconds)
        yield from check_seconds(kind, f"{label(kind)}: the time to walk", kind.walk_seconds)
        yield from check_seconds(kind, f"{label(kind)}: the time to split", kind.split_seconds)
        yield from check_seconds(kind, f"{label(kind)}: the time to couple", kind.couple_seconds)


def _named_units(scenario: Scenario) -> Faults:
    units = {unit.name: unit for unit in scenario.units}
    seen: dict[str, AnyTrain] = {}
    for train in _outgoing(scenario):
        if isinstance(train, FinalTrain) and any(slot.alternatives for slot in train.slots):
            yield train, f"{label(train)} has a slot with alternatives, which only a departure may have"
        if any(option.alternatives for slot in train.slots for option in slot.alternatives):
            yield train, f"{label(train)} has an alternative with alternatives; list them all in the slot"
        for slot, is_sole in ((o, not s.alternatives) for s in train.slots for o in (s, *s.alternatives)):
            if slot.unit is None:
                continue
            asks = f"{label(train)} asks for unit {slot.unit}"
            if slot.unit not in units:
                yield train, f"{asks}, which never comes{suggestion(slot.unit, map(str, units))}"
            elif units[slot.unit].type.name != slot.type.name:
                yield (
                    train,
                    f"{asks} as type {slot.type.name}, but it is of type {units[slot.unit].type.name}",
                )
            elif is_sole and slot.unit in seen and not _is_back(scenario, slot.unit, seen[slot.unit], train):
                yield train, f"{asks}, and so does {label(seen[slot.unit])}"
            if is_sole:
                seen[slot.unit] = train


def _initial_fit(scenario: Scenario) -> Faults:
    room = {track.name: track.length for track in scenario.yard.tracks if is_length(track.length)}
    taken: dict[str, int] = defaultdict(int)
    for train in scenario.initial:
        taken[train.track] += sum(millimetres(u.type.length) for u in train.units if is_length(u.type.length))
        if train.track in room and taken[train.track] > millimetres(room[train.track]):
            need = f"{taken[train.track] / 1000:g} m of trains on {room[train.track]:g} m"
            yield train, f"{label(train)} does not fit on track {train.track}: {need}"


def _planned(scenario: Scenario) -> Faults:
    units = {unit.name for unit in scenario.units}
    seen: dict[str, Departure] = {}
    for train in scenario.departures:
        yield from check_listed(train, f"{label(train)}: the planned matching", train.planned, "unit", units)
        for unit in train.planned if are_texts(train.planned) else ():
            if unit in seen and not _is_back(scenario, unit, seen[unit], train):
                yield train, f"unit {unit} is planned twice: for {label(seen[unit])} and for {label(train)}"
            seen[unit] = train


def _barred_types(scenario: Scenario) -> Faults:
    allowed = {t.name: t.types for t in scenario.yard.tracks if t.types is not None and are_texts(t.types)}
    for train in _incoming(scenario):
        for kind in dict.fromkeys(unit.type for unit in train.units) if train.track in allowed else ():
            if {kind.name, kind.family}.isdisjoint(allowed[train.track]):
                yield train, f"{label(train)} has a unit of type {kind.name}, which track {train.track} bars"


def _initial_offsets(scenario: Scenario) -> Faults:
    room = {track.name: track.length for track in scenario.yard.tracks if is_length(track.length)}
    placed = {train.track for train in scenario.initial if train.offset is not None}
    reached: dict[str, int] = defaultdict(int)
    for train in (train for train in scenario.initial if train.track in placed):
        offset: object = train.offset
        if offset is None:
            yield train, f"{label(train)} needs an offset, as another train on track {train.track} has one"
        elif not (isinstance(offset, Real) and not offset < 0 and offset <= MAX_METRES):
            yield train, f"{label(train)}: the offset must be from 0 to {MAX_METRES} m, not {offset!r}"
        else:
            low = millimetres(float(offset))
            high = low + sum(millimetres(u.type.length) for u in train.units if is_length(u.type.length))
            stands = f"{label(train)} stands from {metres(low)} to {metres(high)} on track {train.track}"
            if low < reached[train.track]:
                yield train, f"{stands}, but the train before it reaches to {metres(reached[train.track])}"
            elif train.track in room and high > millimetres(room[train.track]):
                yield train, f"{stands}, which is {metres(millimetres(room[train.track]))} long"
            reached[train.track] = high
