"""The variables of the step model. Units are numbered, and a pair (u, v) is there in both orders."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from attrs import Factory, define

from cpshunt.engine.formula import FALSE, Formula, Integer, Interval, Literal, constant
from cpshunt.passenger.data.scenario import Unit
from cpshunt.passenger.instance import Instance, Resource
from cpshunt.passenger.instance.network import Run
from cpshunt.passenger.instance.trains import Sink, Source


class ServiceOption(NamedTuple):
    """A service that a step may be: a task, done at one of the places that a resource has for trains."""

    task: str
    resource: Resource
    place: int


@define(kw_only=True)
class Snapshot:
    """The yard between two steps. Lists have an entry for each unit.

    - `at`: the unit is on this track. One that has not come yet, or has gone, is on none.
    - `left`: the first of two units on one track is nearer its A end.
    - `unmoved`: the unit has not moved since the start, and may set off either way.
    - `ready`, `since`: from when it can act, and from when it can begin a reversal.
    - `undone`, `pending`: the tasks, and the sources and sinks, that are still to come.
    - `free_from`, `driver_free`: from when each place of a resource is free, and the driver.
    - `a_end`, `b_end`: the unit is at that end of its train.
    """

    at: list[dict[str, Literal]]
    left: dict[tuple[int, int], Literal]
    coupled: dict[tuple[int, int], Literal]
    facing_b: list[Literal]
    unmoved: list[Literal]
    ready: list[Integer]
    since: list[Integer]
    undone: list[dict[str, Literal]]
    pending: dict[Source | Sink, Literal]
    free_from: dict[tuple[Resource, int], Integer]
    driver_free: Integer
    a_end: list[Literal] = Factory(list)
    b_end: list[Literal] = Factory(list)


@define(kw_only=True)
class Step:
    """One action, which leads from the snapshot `before` to the snapshot `after`.

    Exactly one of `events`, `runs`, `services`, `idle`, `split` and `couple` holds. The units that take part
    are `member`. They stand `on` one track, and all units on that track are `here`. They may first reverse
    once or twice, and then face as `facing_b` says.
    """

    before: Snapshot
    after: Snapshot
    start: Integer
    size: Integer
    end: Integer
    events: dict[Source | Sink, Literal]
    runs: dict[Run, Literal]
    services: dict[ServiceOption, Literal]
    idle: Literal
    move: Literal
    split: Literal
    couple: Literal
    service: Literal
    arrive: Literal
    leave: Literal
    on: dict[str, Literal]
    parked: Literal
    member: list[Literal]
    here: list[Literal]
    turns_once: list[Literal] = Factory(list)
    turns_twice: Literal = FALSE
    facing_b: list[Literal] = Factory(list)


@define
class StepModel:
    """The steps, the formula that they are written to, and the intervals in which the `driver` is busy."""

    instance: Instance
    units: tuple[Unit, ...]
    lenient: bool
    formula: Formula = Factory(Formula)
    steps: list[Step] = Factory(list)
    driver: list[Interval] = Factory(list)

    def hold_driver(self, start: Integer, size: Integer, end: Integer, when: Literal) -> None:
        """Keep the driver busy during this interval, `when` the literal holds."""
        if self.lenient:
            when = self.formula.all_of(when, ~self.formula.implies_at_most(size, constant(0)))
        self.driver.append(self.formula.interval(start, size, end, when))

    @property
    def numbers(self) -> range:
        return range(len(self.units))

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(itertools.permutations(self.numbers, 2))
