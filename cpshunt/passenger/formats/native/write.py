"""Writing yards and scenarios of ours, so that they read back as they were."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from attrs import asdict, fields

from cpshunt.clock import clock
from cpshunt.errors import InputError
from cpshunt.io.document import Document
from cpshunt.io.node import Node, Reading
from cpshunt.io.shape import Context, Shape
from cpshunt.io.text import file_text
from cpshunt.io.values import VERSION, Horizon
from cpshunt.passenger.data.rules import Weights
from cpshunt.passenger.data.scenario import Arrival, Departure, FinalTrain, Scenario, Slot, Unit, slot_text
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.data.yard import Junction, Side, Track, Yard, open_end
from cpshunt.passenger.formats.native import keys
from cpshunt.passenger.formats.native.crews import crew_entries
from cpshunt.passenger.formats.native.horizon import read_horizon
from cpshunt.passenger.formats.native.scenario import read_scenario
from cpshunt.passenger.formats.native.traffic import passing_entries
from cpshunt.passenger.formats.native.yard import read_yard

_Entries = dict[str, object]


def scenario_files(scenario: Scenario, path: Path, yard_path: Path | None, comment: str) -> dict[Path, str]:
    """The text of the scenario's file and, given `yard_path`, of its yard's, by path."""
    validate(scenario)
    context = Context(Horizon(scenario.start, scenario.end))
    yard = _yard(scenario.yard, context)
    entries = _scenario(scenario, yard, context)
    _read_back(entries, scenario, path)
    if yard_path is None:
        return {path: file_text("scenario", entries, path, comment)}
    if yard_path == path:
        raise InputError(f"{path}: cannot hold both the scenario and its yard file")
    try:
        entries["yard"] = Path(os.path.relpath(yard_path, path.parent)).as_posix()
    except ValueError:  # on another drive
        entries["yard"] = yard_path.absolute().as_posix()
    return {
        yard_path: file_text("yard", yard, yard_path, comment),
        path: file_text("scenario", entries, path, comment),
    }


def yard_file(yard: Yard, path: Path, comment: str) -> str:
    """The text of the file of a yard whose facilities have no hours, as those need a scenario's clock."""
    return file_text("yard", _yard(yard, Context(Horizon(0, 0))), path, comment)


def _read_back(entries: _Entries, scenario: Scenario, path: Path) -> None:
    """Check that the entries read back as the scenario, and raise InputError if they do not.

    That catches what the format cannot say, such as a name that ends in a space.
    """
    document = Document(path, {"version": VERSION, **json.loads(json.dumps(entries), parse_float=str)})
    root = Node(document.value, (), document, Reading())
    horizon = read_horizon(root)
    again = read_scenario(root, read_yard(root["yard"], horizon), horizon, warns=False)
    if document.faults:
        raise InputError(f"{path}: not written, as it could not be read again", *document.faults)
    compared = (attribute.name for attribute in fields(Scenario) if attribute.eq)
    if changed := [name for name in compared if getattr(again, name) != getattr(scenario, name)]:
        advice = "look for a name with spaces at its ends, or a list where a tuple is due"
        raise InputError(f"{path}: not written, as its {', '.join(changed)} would change; {advice}")


def _by_name(shape: Shape[Any], things: Iterable[Any], context: Context) -> _Entries | None:
    return {thing.name: shape.write(thing, context) for thing in things} or None


def _shorthand(entries: Mapping[str, object], key: str) -> object:
    """Write a mapping that has only its main `key` as the value of that key."""
    return entries[key] if len(entries) == 1 else entries


def _yard(yard: Yard, context: Context) -> _Entries:
    tracks = {track.name: track for track in yard.tracks}
    joins = [
        [_end(track.name, other, tracks), _end(other, track.name, tracks)]
        for track in yard.tracks
        for other in (track.a, track.b)
        if other in tracks and track.name < other
    ]
    walks = [keys.WALK.write(w, context, **{"from": w.origin, "to": w.destination}) for w in yard.walks]
    return keys.YARD.write(
        yard,
        context,
        tracks={track.name: _shorthand(keys.TRACK.write(track, context), "length") for track in yard.tracks},
        switches={junction.name: _switch(junction, tracks, context) for junction in yard.junctions} or None,
        joins=joins or None,
        sections={s.name: _shorthand(keys.SECTION.write(s, context), "parts") for s in yard.sections} or None,
        facilities=_by_name(keys.FACILITY, yard.facilities, context),
        walks=walks or None,
    )


def _end(part: str, neighbour: str, tracks: Mapping[str, Track]) -> str:
    """What a file calls `part` as seen from `neighbour`: the name of a switch, or the end of a track."""
    if part not in tracks:
        return part
    return f"{part}.{Side.A if tracks[part].a == neighbour else Side.B}"


def _switch(junction: Junction, tracks: Mapping[str, Track], context: Context) -> _Entries:
    pairs = [tuple(_end(part, junction.name, tracks) for part in pair) for pair in junction.passages]
    one, other = (list(dict.fromkeys(pair[side] for pair in pairs)) for side in (0, 1))
    if list(product(one, other)) != pairs:
        return keys.SWITCH.write(junction, context, pairs=pairs)
    sides = {key: ends if len(ends) > 1 else ends[0] for key, ends in (("from", one), ("to", other))}
    return keys.SWITCH.write(junction, context, **sides)


def _scenario(scenario: Scenario, yard: _Entries, context: Context) -> _Entries:
    outgoing: tuple[Departure | FinalTrain, ...] = (*scenario.departures, *scenario.final)
    wanted = [
        option.type for train in outgoing for slot in train.slots for option in (slot, *slot.alternatives)
    ]
    types = {
        kind.name: keys.TYPE.write(kind, context, family=None if kind.family == kind.name else kind.family)
        for kind in [*(unit.type for unit in scenario.units), *wanted]
    }
    final = {t.name: keys.FINAL.write(t, context, units=_slots(t.slots)) for t in scenario.final}
    return keys.SCENARIO.write(
        scenario,
        context,
        start=clock(scenario.start),
        end=context.horizon.text(scenario.end, ends=True),
        yard=yard,
        types=types or None,
        units={unit.name: _unit(unit, context) for unit in scenario.units} or None,
        initial=_initial(scenario, context) or None,
        arrivals={train.name: _train(train, scenario.yard, context) for train in scenario.arrivals} or None,
        departures={train.name: _train(train, scenario.yard, context) for train in scenario.departures}
        or None,
        final=final or None,
        crews={crew.name: crew_entries(crew, context) for crew in scenario.crews} or None,
        closures=[keys.CLOSURE.write(closure, context) for closure in scenario.closures] or None,
        **passing_entries(scenario.passing, context),
        rules=keys.RULES.write(scenario.rules, context) or None,
        weights=_weights(scenario.weights) or None,
    )


def _unit(unit: Unit, context: Context) -> object:
    tasks = {task.name: _shorthand(keys.TASK.write(task, context), "duration") for task in unit.tasks}
    return _shorthand(keys.UNIT.write(unit, context, type=unit.type.name, tasks=tasks or None), "type")


def _slots(slots: Iterable[Slot]) -> list[str]:
    return list(map(slot_text, slots))


def _train(train: Arrival | Departure, yard: Yard, context: Context) -> _Entries:
    track = train.track if open_end(yard.track(train.track)) == train.side else f"{train.track}.{train.side}"
    if isinstance(train, Arrival):
        return keys.ARRIVAL.write(
            train, context, track=track, units=[unit.name for unit in train.units] or None
        )
    return keys.DEPARTURE.write(train, context, track=track, units=_slots(train.slots))


def _initial(scenario: Scenario, context: Context) -> _Entries:
    # The reader sorts all initial trains by position, so one count runs through all the tracks.
    sharing = len({train.track for train in scenario.initial}) < len(scenario.initial)
    return {
        train.name: keys.INITIAL.write(
            train, context, units=[unit.name for unit in train.units], position=place if sharing else None
        )
        for place, train in enumerate(scenario.initial, 1)
    }


def _weights(weights: Weights) -> _Entries:
    """Write weights as the preset that is nearest, and the prices that differ from it."""
    ways: list[_Entries] = []
    for name, preset in keys.PRESETS.items():
        changed = {key: price for key, price in asdict(weights).items() if price != getattr(preset, key)}
        prices = {key: keys.NEVER if price is None else price for key, price in changed.items()}
        ways.append(prices if preset == Weights() else {"preset": name, **prices})
    return min(ways, key=len)
