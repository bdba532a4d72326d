"""The variables that the families of rules share.

A literal that says what a train does (`exits_b`, `used`) means nothing while the train is absent.
One that says where or whether (`on`, `real`, `tracks`) is false then.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from attrs import Factory, define, frozen

from cpshunt.clock import Period
from cpshunt.engine.formula import FALSE, TRUE, Formula, Integer, Interval, Literal, constant
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.cpsat.block.formula import TimeFormula
from cpshunt.passenger.instance import Instance, Resource
from cpshunt.passenger.instance.routes import Path, Route
from cpshunt.passenger.instance.trains import Passer, Sink, Target, Train, TrainTask
from cpshunt.passenger.schedule import Drive
from cpshunt.passenger.schedule.cost import started_minutes

T = TypeVar("T")


class Span(NamedTuple):
    """The times of something that may happen."""

    start: Integer
    size: Integer
    end: Integer

    def may_overlap(self, other: Span) -> bool:
        return self.start.low < other.end.high and other.start.low < self.end.high


def new_span(formula: Formula, earliest: int, latest: int, least: int, most: int) -> Span:
    """From `least` to `most` seconds, between `earliest` and `latest` if that is possible."""
    start = formula.integer(earliest, latest - least)
    if most <= least:
        return Span(start, constant(least), start.plus(least))
    return Span(start, formula.integer(least, most), formula.integer(earliest + least, latest))


def fixed_span(start: int, end: int) -> Span:
    return Span(constant(start), constant(end - start), constant(end))


class Choice(Generic[T]):
    """One of `options` is taken if it is `on`. A set of options is a bit mask over their indices."""

    def __init__(self, formula: Formula, options: Sequence[tuple[T, Literal]], on: Literal) -> None:
        self._formula, self.options, self.on = formula, options, on
        self._known = {(1 << len(options)) - 1: on}

    def among(self, mask: int) -> Literal:
        if mask not in self._known:
            literals = (literal for index, (_, literal) in enumerate(self.options) if mask >> index & 1)
            self._known[mask] = self._formula.any_of(literals)
        return self._known[mask]


def grouped(formula: Formula, options: Iterable[tuple[T, Literal]], on: Literal) -> dict[T, Literal]:
    """Which value is taken, given options of which one holds exactly if `on` does."""
    groups: dict[T, list[Literal]] = {}
    for value, literal in options:
        groups.setdefault(value, []).append(literal)
    return {value: on if len(groups) == 1 else formula.any_of(found) for value, found in groups.items()}


class Entry(NamedTuple):
    """How a stay begins: the train takes up room from `enter`, and can act from `ready`.

    `position` orders the trains on the track from A to B. If `flipped`, the units run from B to A.
    The last move of a saw movement starts at `landing`. An arrival may `stand` so long doing nothing.
    """

    enter: Integer
    ready: Integer
    position: Integer
    heading_b: Literal
    flipped: Literal
    landing: Integer
    stand: int = 0


class Exit(NamedTuple):
    """How a stay ends: work is over by `due`, when the train faces as `heading_b` says.

    The train sets off at `leave`, by the end that `exits_b` says, and takes up room until `left`. The
    first move of a saw movement ends at `clear`. A departure may stand doing nothing from `idle`.
    """

    due: Integer
    leave: Integer
    left: Integer
    exits_b: Literal
    heading_b: Literal
    clear: Integer
    idle: Integer


@define(eq=False)
class Duty:
    """Something that takes a crew from one of `origins` to one of `destinations`.

    `crews` says who does it. The crew that it `was` is tried first, and kept if the duty is `settled`.
    """

    span: Span
    on: Literal
    origins: Iterable[tuple[str, Literal]] = ()
    destinations: Iterable[tuple[str, Literal]] = ()
    was: str | None = None
    settled: bool = False
    crews: dict[Resource, Literal] = Factory(dict)


@frozen(eq=False)
class Movement:
    """One move of a leg. `seconds` is its duration on each path, or None where that may vary.

    Before it, the train stands on one of the sets of parts in `held`, since the move before it ended.
    If it `counts_throws`, its duration has yet to allow for the switches that are thrown.
    """

    train: Train
    span: Span
    paths: Choice[Path]
    seconds: dict[Path, int | None]
    counts_throws: bool
    before: Movement | None = None
    held: Choice[frozenset[str]] | None = None


class Event(NamedTuple):
    """The arrival or departure of `train`, which happens if it is `on`."""

    train: Train
    track: str
    time: Integer
    on: Literal


@frozen
class Leg:
    """Its `movements` are there only if some rule of the instance is about single moves."""

    options: list[tuple[Route, Literal]]
    span: Span
    on: Literal
    used: Literal
    exits_b: Literal
    arrives: dict[str, Literal]
    duty: Duty
    movements: list[Movement]
    was: Drive | None


@define(eq=False)
class Stay:
    """A train's time on one track. It is `real` if the leg to it is taken, and `last` if no later one is.

    `tracks` says where it is. `occupies` says the same, except where other trains stand in for it: the
    parts of a train hold its room before a split and after a coupling. `joins` says to which sink a
    block is coupled here. It `turns` during `turn` if that is `timed`, else as soon as it is ready.
    """

    train: Train
    real: Literal
    last: Literal
    tracks: dict[str, Literal]
    occupies: dict[str, Literal]
    entry: Entry
    exit: Exit
    joins: dict[Sink, Literal] = Factory(dict)
    turns: Literal = FALSE
    timed: Literal = FALSE
    turn: Span | None = None
    duty: Duty | None = None


@frozen(eq=False)
class ServiceVars:
    """The `crews` of its `duty` lend their skills to a facility."""

    task: TrainTask
    span: Span
    options: list[tuple[Stay, Resource, Literal]]
    done: Literal
    duty: Duty


@define(eq=False)
class TrainVars:
    """One train. `ends` says on which track it ends up, and `flipped` how its units then run."""

    train: Train
    present: Literal
    legs: list[Leg]
    stays: list[Stay]
    ends: dict[str, Literal]
    flipped: Literal
    recomposition: Span | None = None
    duty: Duty | None = None
    targets: dict[Target, Literal] = Factory(dict)
    services: list[ServiceVars] = Factory(list)


COST_SCALE = 16
"""Costs are multiplied by this, which leaves room to charge 1 for a reversal and so avoid idle ones."""


@define
class Model:
    """`served` says which sinks get a train, `late` by how much, and `delays` are those of passing trains."""

    instance: Instance
    domain: Domain
    formula: TimeFormula = Factory(TimeFormula)
    trains: dict[Train, TrainVars] = Factory(dict)
    driver: list[Interval] = Factory(list)
    driving: list[Duty] = Factory(list)
    events: list[Event] = Factory(list)
    served: dict[Sink, Literal] = Factory(dict)
    late: dict[Sink, Integer] = Factory(dict)
    delays: dict[Passer, Integer] = Factory(dict)

    @property
    def window(self) -> Period:
        return self.domain.window or Period(self.instance.scenario.start, self.instance.scenario.end)

    @property
    def movements(self) -> list[Movement]:
        return [
            move for train_vars in self.trains.values() for leg in train_vars.legs for move in leg.movements
        ]

    def charge(self, literal: Literal, cost: int) -> None:
        self.formula.charge(literal, cost * COST_SCALE)

    def charge_minutes(self, seconds: Integer, cost: int, when: Literal = TRUE) -> None:
        """Charge for each minute that `seconds` has started."""
        if cost and seconds.high > 0:
            least = started_minutes(seconds.low) if when == TRUE else 0
            minutes = self.formula.integer(least, started_minutes(seconds.high))
            self.formula.at_most(seconds, minutes.times(60), when)
            self.formula.charge_each(minutes, cost * COST_SCALE)

    def hold_driver(self, duty: Duty) -> Duty:
        if duty.on != FALSE:
            self.driver.append(self.formula.interval(*duty.span, duty.on))
            self.driving.append(duty)
        return duty

    def confine(self, span: Span, period: Period, when: Literal) -> None:
        self.formula.at_most(constant(period.start), span.start, when)
        self.formula.at_most(span.end, constant(period.end), when)
