"""Whether a scenario makes sense. One that merely has no plan does."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from numbers import Integral, Real

from attrs import asdict

from cpshunt.errors import InputError
from cpshunt.passenger.clock import DAY, clock
from cpshunt.passenger.scenario import Arrival, Crew, Departure, FinalTrain, InitialTrain, Scenario, UnitType
from cpshunt.passenger.yard import Facility, Junction, Side, Track, Yard, millimetres

# Far above real use, and low enough for every sum in the model to fit in 64 bits.
MAX_METRES = 100_000
MAX_SECONDS = 366 * DAY
MAX_TIME = 10**10
MAX_COUNT = 10_000
MAX_WEIGHT = 1_000_000

# The thing at fault, by which a reader finds its place in the file, and the cause.
Faults = Iterator[tuple[object, str]]

_Train = Arrival | Departure | InitialTrain | FinalTrain
_Named = _Train | Track | Junction | Facility | Crew | UnitType
_NOUNS = {Junction: "switch", InitialTrain: "initial train", FinalTrain: "final train", UnitType: "type"}


def validate(scenario: Scenario) -> None:
    """Raise InputError with every fault of the scenario, if it has any."""
    if found := [cause for _, cause in faults(scenario)]:
        raise InputError(*dict.fromkeys(found))


def faults(scenario: Scenario) -> Faults:
    yield from _yard(scenario.yard)
    yield from _resources(scenario)
    yield from _horizon(scenario)
    yield from _trains(scenario)
    yield from _units(scenario)
    yield from _types(scenario)
    yield from _pins(scenario)
    yield from _initial_fit(scenario)
    for name, weight in ((n, w) for n, w in asdict(scenario.weights).items() if w is not None):
        yield from _whole(scenario.weights, f"the weight of {name}", weight, 0, MAX_WEIGHT)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest known one, if any is close."""
    folded = {other.casefold(): other for other in known}
    close = get_close_matches(str(name).casefold(), folded, n=1)
    return f"; did you mean '{folded[close[0]]}'?" if close else ""


def _label(thing: _Named) -> str:
    return f"{_NOUNS.get(type(thing), type(thing).__name__.lower())} {thing.name}"


def _is_whole(value: object, low: int, high: int) -> bool:
    return isinstance(value, Integral) and low <= int(value) <= high


def _is_length(value: object) -> bool:
    return isinstance(value, Real) and not value < 0.001 and value <= MAX_METRES


def _whole(thing: object, what: str, value: object, low: int, high: int) -> Faults:
    if not _is_whole(value, low, high):
        yield thing, f"{what} must be a whole number from {low} to {high}, not {value!r}"


def _seconds(thing: object, what: str, value: object) -> Faults:
    if not _is_whole(value, 0, MAX_SECONDS):
        yield thing, f"{what} must be whole seconds, from 0 to {MAX_SECONDS // DAY} days, not {value!r}"


def _length(thing: Track | UnitType) -> Faults:
    if not _is_length(thing.length):
        yield thing, f"{_label(thing)} must be from 0.001 to {MAX_METRES} m long, not {thing.length!r}"


def _names(things: Iterable[_Named]) -> Faults:
    seen: dict[str, _Named] = {}
    for thing in things:
        if not isinstance(thing.name, str) or not thing.name:
            yield thing, f"{_label(thing)} needs a text as its name, not {thing.name!r}"
        elif thing.name in seen:
            yield thing, f"{_label(thing)} has the same name as {_label(seen[thing.name])}"
        else:
            seen[thing.name] = thing


def _known(thing: _Named, track: str, tracks: Collection[str]) -> Faults:
    if track not in tracks:
        yield thing, f"{_label(thing)} names the unknown track '{track}'{suggestion(track, map(str, tracks))}"


def _neighbours(part: Track | Junction) -> list[str]:
    if isinstance(part, Track):
        return [name for name in (part.a, part.b) if name is not None]
    return list(dict.fromkeys(name for passage in part.passages for name in passage))


def _yard(yard: Yard) -> Faults:
    parts: tuple[Track | Junction, ...] = (*yard.tracks, *yard.junctions)
    yield from _names(parts)
    if not yard.tracks:
        yield yard, "the yard has no tracks"
    yield from _seconds(yard, "the driving time of a track", yard.track_seconds)
    yield from _seconds(yard, "the driving time of a switch", yard.switch_seconds)
    for track in yard.tracks:
        yield from _length(track)
        if track.a is not None and track.a == track.b:
            yield track, f"{_label(track)} has both its ends on {track.a}"
        if not isinstance(track.one_way_from, Side | None):
            yield track, f"{_label(track)}: one_way_from must be Side.A, Side.B or None"
    for junction in yard.junctions:
        yield from _whole(
            junction, f"{_label(junction)}: the count of switches", junction.switches, 0, MAX_COUNT
        )
        if not junction.passages or any(len(pair) != 2 or pair[0] == pair[1] for pair in junction.passages):
            yield junction, f"{_label(junction)} needs passages, each between two different neighbours"
    neighbours = {part.name: _neighbours(part) for part in parts}
    for part in parts:
        for name in _neighbours(part):
            if name == part.name:
                yield part, f"{_label(part)} leads to itself"
            elif name not in neighbours:
                yield (
                    part,
                    f"{_label(part)} leads to the unknown '{name}'{suggestion(name, map(str, neighbours))}",
                )
            elif part.name not in neighbours[name]:
                yield part, f"{_label(part)} leads to {name}, but {name} does not lead back to it"


def _resources(scenario: Scenario) -> Faults:
    resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    tracks = {track.name for track in scenario.yard.tracks}
    yield from _names(resources)
    for resource in resources:
        yield from _whole(resource, f"{_label(resource)}: the capacity", resource.capacity, 1, MAX_COUNT)
        if isinstance(resource.tasks, str) or isinstance(resource.tracks, str):
            yield resource, f"{_label(resource)}: tasks and tracks must be tuples of names, not one text"
            continue
        for track in resource.tracks or ():
            yield from _known(resource, track, tracks)
        for opens, closes in resource.hours or ():
            if not (_is_whole(opens, -MAX_TIME, 2**63) and _is_whole(closes, opens, 2**63)):
                yield resource, f"{_label(resource)} cannot be open from second {opens!r} until {closes!r}"


def _horizon(scenario: Scenario) -> Faults:
    start, end = scenario.start, scenario.end
    if not (_is_whole(start, 0, MAX_TIME) and _is_whole(end, 0, MAX_TIME)):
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
            yield train, f"{_label(train)}: the time must be whole seconds, not {train.time!r}"
        elif not start <= train.time <= end:
            horizon = f"{clock(start)} to {clock(end)}"
            yield train, f"{_label(train)} at {clock(train.time)} is outside the scenario, {horizon}"


def _incoming(scenario: Scenario) -> tuple[InitialTrain | Arrival, ...]:
    return (*scenario.initial, *scenario.arrivals)


def _outgoing(scenario: Scenario) -> tuple[Departure | FinalTrain, ...]:
    return (*scenario.departures, *scenario.final)


def _trains(scenario: Scenario) -> Faults:
    tracks = {track.name for track in scenario.yard.tracks}
    yield from _names(_incoming(scenario))
    yield from _names(_outgoing(scenario))
    trains: tuple[_Train, ...] = (*_incoming(scenario), *_outgoing(scenario))
    for train in trains:
        yield from _known(train, train.track, tracks)
        if not (train.units if isinstance(train, Arrival | InitialTrain) else train.slots):
            yield train, f"{_label(train)} has no units"
        if isinstance(train, Arrival | Departure) and not isinstance(train.side, Side):
            yield train, f"{_label(train)}: the side must be Side.A or Side.B, not {train.side!r}"
        if isinstance(train, FinalTrain) and train.position is not None:
            yield from _whole(train, f"{_label(train)}: the position", train.position, 0, MAX_COUNT)


def _units(scenario: Scenario) -> Faults:
    seen: dict[str, _Train] = {}
    for train in _incoming(scenario):
        for unit in train.units:
            if not isinstance(unit.name, str) or not unit.name:
                yield train, f"{_label(train)}: a unit needs a text as its name, not {unit.name!r}"
            elif unit.name in seen:
                yield (
                    train,
                    f"unit {unit.name} arrives twice: in {_label(seen[unit.name])} and in {_label(train)}",
                )
            seen.setdefault(unit.name, train)
            for task in unit.tasks:
                yield from _seconds(unit, f"unit {unit.name}: the duration of {task.name}", task.seconds)
            for name, count in Counter(task.name for task in unit.tasks).items():
                if count > 1:
                    yield unit, f"unit {unit.name} has the task {name} twice"


def _types(scenario: Scenario) -> Faults:
    wanted = [slot.type for train in _outgoing(scenario) for slot in train.slots]
    types = dict.fromkeys([*(unit.type for unit in scenario.units), *wanted])
    yield from _names(types)
    for kind in types:
        yield from _length(kind)
        yield from _seconds(kind, f"{_label(kind)}: the time to reverse", kind.reverse_seconds)
        yield from _seconds(kind, f"{_label(kind)}: the time to walk", kind.walk_seconds)
        yield from _seconds(kind, f"{_label(kind)}: the time to split", kind.split_seconds)
        yield from _seconds(kind, f"{_label(kind)}: the time to couple", kind.couple_seconds)


def _pins(scenario: Scenario) -> Faults:
    units = {unit.name: unit for unit in scenario.units}
    seen: dict[str, _Train] = {}
    for train in _outgoing(scenario):
        for slot in train.slots:
            if slot.unit is None:
                continue
            asks = f"{_label(train)} asks for unit {slot.unit}"
            if slot.unit not in units:
                yield train, f"{asks}, which never comes{suggestion(slot.unit, map(str, units))}"
            elif units[slot.unit].type.name != slot.type.name:
                yield (
                    train,
                    f"{asks} as type {slot.type.name}, but it is of type {units[slot.unit].type.name}",
                )
            elif slot.unit in seen:
                yield train, f"{asks}, and so does {_label(seen[slot.unit])}"
            seen.setdefault(slot.unit, train)


def _initial_fit(scenario: Scenario) -> Faults:
    room = {track.name: track.length for track in scenario.yard.tracks if _is_length(track.length)}
    taken: dict[str, int] = defaultdict(int)
    for train in scenario.initial:
        taken[train.track] += sum(
            millimetres(u.type.length) for u in train.units if _is_length(u.type.length)
        )
        if train.track in room and taken[train.track] > millimetres(room[train.track]):
            need = f"{taken[train.track] / 1000:g} m of trains on {room[train.track]:g} m"
            yield train, f"{_label(train)} does not fit on track {train.track}: {need}"
