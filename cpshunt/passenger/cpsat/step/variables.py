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


class Booking(NamedTuple):
    """A task, done at one of the places that a resource has for trains."""

    task: str
    resource: Resource
    place: int


@define(kw_only=True)
class Snapshot:
    """The yard between two steps. A unit that has not come yet, or has gone, is `at` no track.

    `left` says which of two units on one track is nearer its A end. A `loose` unit has not moved since
    the start and may set off either way. A unit can act from `ready`, and begin a reversal from `since`.
    """

    at: list[dict[str, Literal]]
    left: dict[tuple[int, int], Literal]
    coupled: dict[tuple[int, int], Literal]
    facing_b: list[Literal]
    loose: list[Literal]
    ready: list[Integer]
    since: list[Integer]
    undone: list[dict[str, Literal]]
    pending: dict[Source | Sink, Literal]
    vacant: dict[tuple[Resource, int], Integer]
    driver_free: Integer
    a_end: list[Literal] = Factory(list)
    b_end: list[Literal] = Factory(list)


@define(kw_only=True)
class Step:
    """One action of the units that are `member`, who stand `on` one track and may first reverse.

    They face as `facing_b` says after those reversals.
    """

    before: Snapshot
    after: Snapshot
    start: Integer
    size: Integer
    end: Integer
    events: dict[Source | Sink, Literal]
    runs: dict[Run, Literal]
    bookings: dict[Booking, Literal]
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
    instance: Instance
    units: tuple[Unit, ...]
    lenient: bool
    formula: Formula = Factory(Formula)
    steps: list[Step] = Factory(list)
    driver: list[Interval] = Factory(list)

    def hold_driver(self, start: Integer, size: Integer, end: Integer, when: Literal) -> None:
        if self.lenient:
            when = self.formula.all_of(when, ~self.formula.implies_at_most(size, constant(0)))
        self.driver.append(self.formula.interval(start, size, end, when))

    @property
    def numbers(self) -> range:
        return range(len(self.units))

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(itertools.permutations(self.numbers, 2))
