"""Copies of a scenario with one small change."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import TypeVar

from attrs import evolve

from cpshunt.passenger.data.scenario import Arrival, Departure, InitialTrain, Scenario, Task, Unit

_Timed = TypeVar("_Timed", Arrival, Departure)
_Incoming = TypeVar("_Incoming", Arrival, InitialTrain)


def moved(scenario: Scenario, name: str, seconds: int, *, incoming: bool) -> Scenario:
    """The scenario with one arrival (if `incoming`) or one departure so many seconds later."""

    def shifted(trains: tuple[_Timed, ...]) -> tuple[_Timed, ...]:
        return tuple(evolve(t, time=t.time + seconds) if t.name == name else t for t in trains)

    if incoming:
        return evolve(scenario, arrivals=shifted(scenario.arrivals))
    return evolve(scenario, departures=shifted(scenario.departures))


def without_trains(scenario: Scenario, arrivals: Collection[str], departures: Collection[str]) -> Scenario:
    """The scenario without the named trains. `departures` may name final trains too.

    A unit that no longer arrives is also taken out of each departure's `planned` units.
    """
    absent = {unit.name for train in scenario.arrivals if train.name in arrivals for unit in train.units}
    return evolve(
        scenario,
        arrivals=tuple(train for train in scenario.arrivals if train.name not in arrivals),
        departures=tuple(
            evolve(train, planned=tuple(name for name in train.planned if name not in absent))
            for train in scenario.departures
            if train.name not in departures
        ),
        final=tuple(train for train in scenario.final if train.name not in departures),
    )


def without_task(scenario: Scenario, unit: str, task: str) -> Scenario:
    """The scenario in which this unit does not need this task."""
    return _with_tasks(scenario, unit, lambda tasks: (t for t in tasks if t.name != task))


def with_task_time(scenario: Scenario, unit: str, task: str, seconds: int) -> Scenario:
    """The scenario in which this task of this unit takes so long."""
    return _with_tasks(
        scenario, unit, lambda tasks: (evolve(t, seconds=seconds) if t.name == task else t for t in tasks)
    )


def _with_tasks(scenario: Scenario, unit: str, edit: Callable[[Iterable[Task]], Iterable[Task]]) -> Scenario:
    return with_unit(scenario, unit, lambda own: evolve(own, tasks=tuple(edit(own.tasks))))


def with_unit(scenario: Scenario, name: str, edit: Callable[[Unit], Unit]) -> Scenario:
    """The scenario in which the unit of this name is as `edit` makes it."""

    def edited(train: _Incoming) -> _Incoming:
        return evolve(train, units=tuple(edit(unit) if unit.name == name else unit for unit in train.units))

    return evolve(
        scenario,
        arrivals=tuple(edited(train) for train in scenario.arrivals),
        initial=tuple(edited(train) for train in scenario.initial),
    )
