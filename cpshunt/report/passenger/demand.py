"""What the timetable asks of the yard, whatever the plan."""

from __future__ import annotations

from collections.abc import Iterator

from cpshunt.clock import clock, span
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.scenario import Arrival, Departure, Scenario, UnitType, slot_text
from cpshunt.passenger.formats.wording import named
from cpshunt.report.legend import ARRIVAL, DEPARTURE, VIOLATION, Symbol
from cpshunt.report.page import Line, Table
from cpshunt.report.timeline import Mark, Row, level_row, running_total

_Train = Arrival | Departure
_MOST_CONFLICT_ROWS = 12


def levels(scenario: Scenario, cancelled: tuple[str, ...] = ()) -> list[Row]:
    """The rows that show how many units, and how many metres of train, the yard must hold."""
    changes = [(scenario.start, 1, unit.type) for train in scenario.initial for unit in train.units]
    for train in _timetable(scenario):
        if isinstance(train, Arrival) or train.name not in cancelled:
            changes += [(train.time, 1 if isinstance(train, Arrival) else -1, kind) for kind in _types(train)]
    room = sum(track.length for track in scenario.yard.tracks if track.parking)
    return [
        level_row("Units in the yard", running_total((time, sign) for time, sign, _ in changes)),
        level_row(
            "Length to park", running_total(((t, s * kind.length) for t, s, kind in changes), room), "m"
        ),
    ]


def work(scenario: Scenario) -> list[Row]:
    """For each task, the minutes of it that have come into the yard so far."""
    units = [(scenario.start, unit) for train in scenario.initial for unit in train.units]
    units += [(train.time, unit) for train in scenario.arrivals for unit in train.units]
    tasks: dict[str, list[tuple[int, float]]] = {}
    for time, unit in units:
        for task in unit.tasks:
            tasks.setdefault(task.name, []).append((time, task.seconds / 60))
    curves = {name: running_total(changes) for name, changes in tasks.items()}
    return [
        Row(name, f"{curve.peak:,.0f} min of work comes in", curve=curve) for name, curve in curves.items()
    ]


def mark_timetable(scenario: Scenario, rows: dict[str, Row]) -> None:
    for train in _timetable(scenario):
        lane = 0 if isinstance(train, Arrival) else 1
        rows[train.track].marks.append(_mark(train, DEPARTURE if lane else ARRIVAL, lane, train.name))


def conflict_rows(scenario: Scenario, reason: Reason | None) -> list[Row]:
    trains = [train for train in _timetable(scenario) if reason and _is_in(train, reason)]
    symbol = Symbol("in the conflict", VIOLATION.outline, VIOLATION.fill)
    if len(trains) > _MOST_CONFLICT_ROWS:
        return [Row("The conflict", marks=[_mark(t, symbol, 0, t.name) for t in trains], alarming=True)]
    return [
        Row(
            _title(t),
            clock(t.time),
            marks=[_mark(t, symbol, 0, f"{t.track}: {_composition(t)}")],
            alarming=True,
        )
        for t in trains
    ]


def timetable(scenario: Scenario, *, journal: bool) -> Table:
    lines = [
        Line(
            (clock(train.time), _title(train), train.track, _composition(train), _tasks(train)),
            _who(train),
            train.time,
        )
        for train in _timetable(scenario)
    ]
    return Table(("Time", "Train", "Track", "Units", "Tasks"), lines, "The timetable", journal, noun="train")


def _timetable(scenario: Scenario) -> list[_Train]:
    trains: list[_Train] = [*scenario.arrivals, *scenario.departures]
    return sorted(trains, key=lambda train: train.time)


def _is_in(train: _Train, reason: Reason) -> bool:
    return train.name in (reason.arrivals if isinstance(train, Arrival) else reason.departures)


def _mark(train: _Train, symbol: Symbol, lane: int, label: str) -> Mark:
    text = f"{clock(train.time)}, {train.track}: {_title(train)}, {_composition(train)}"
    return Mark(train.time, symbol, lane, label, text, _who(train))


def _title(train: _Train) -> str:
    return f"{'Arrival' if isinstance(train, Arrival) else 'Departure'} {train.name}"


def _types(train: _Train) -> Iterator[UnitType]:
    return (place.type for place in (train.units if isinstance(train, Arrival) else train.slots))


def _who(train: _Train) -> tuple[str, ...]:
    if isinstance(train, Arrival):
        return tuple(unit.name for unit in train.units)
    return tuple(slot.unit for slot in train.slots if slot.unit and not slot.alternatives)


def _composition(train: _Train) -> str:
    """The units or the types of a train, as text."""
    if isinstance(train, Departure) and any(slot.alternatives for slot in train.slots):
        return ", ".join(map(slot_text, train.slots))
    types = ", ".join(kind.name for kind in _types(train))
    return f"{named(_who(train))} ({types})" if _who(train) else types


def _tasks(train: _Train) -> str:
    units = train.units if isinstance(train, Arrival) else ()
    lists = ((unit.name, ", ".join(f"{t.name} {span(t.seconds)}" for t in unit.tasks)) for unit in units)
    return "; ".join(f"{unit}: {tasks}" for unit, tasks in lists if tasks)
