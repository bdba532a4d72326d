"""The variables of the block model, which its families of constraints share.

Each train has a `TrainVars`: a `Stay`, then a `Leg` and a `Stay` for each drive that it may make. A literal
that says how a train does something (`exits_b`, `used`) means nothing while the train is absent. One that
says where or whether (`on`, `real`, `tracks`) is false then.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from attrs import Factory, define, frozen

from cpshunt.clock import Period
from cpshunt.engine.formula import FALSE, TRUE, Formula, Integer, Interval, Literal, constant
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.data.cost import started_minutes
from cpshunt.passenger.instance import Instance, Resource
from cpshunt.passenger.instance.routes import Path, Route
from cpshunt.passenger.instance.trains import Block, Passer, Sink, Target, Train, TrainTask
from cpshunt.passenger.schedule import Drive

T = TypeVar("T")


class Span(NamedTuple):
    """The start, duration and end of something that may happen."""

    start: Integer
    size: Integer
    end: Integer

    def may_overlap(self, other: Span) -> bool:
        return self.start.low < other.end.high and other.start.low < self.end.high


def new_span(formula: Formula, earliest: int, latest: int, least: int, most: int) -> Span:
    """A span of `least` to `most` seconds, between `earliest` and `latest` if that is possible."""
    start = formula.integer(earliest, latest - least)
    if most <= least:
        return Span(start, constant(least), start.plus(least))
    return Span(start, formula.integer(least, most), formula.integer(earliest + least, latest))


def fixed_span(start: int, end: int) -> Span:
    return Span(constant(start), constant(end - start), constant(end))


class Choice(Generic[T]):
    """A choice of one of `options`, which is made if `on` holds."""

    def __init__(self, formula: Formula, options: Sequence[tuple[T, Literal]], on: Literal) -> None:
        self._formula, self.options, self.on = formula, options, on
        self._known = {(1 << len(options)) - 1: on}

    def among(self, mask: int) -> Literal:
        """Whether the option taken is in this set, which is a bit mask over their indices."""
        if mask not in self._known:
            literals = (literal for index, (_, literal) in enumerate(self.options) if mask >> index & 1)
            self._known[mask] = self._formula.any_of(literals)
        return self._known[mask]


def grouped(formula: Formula, options: Iterable[tuple[T, Literal]], on: Literal) -> dict[T, Literal]:
    """One literal for each distinct value of `options`, of which one must hold exactly if `on` does."""
    groups: dict[T, list[Literal]] = {}
    for value, literal in options:
        groups.setdefault(value, []).append(literal)
    return {value: on if len(groups) == 1 else formula.any_of(found) for value, found in groups.items()}


class Entry(NamedTuple):
    """How a stay begins."""

    enter: Integer
    """From then on the train takes up room. It is the start of the leg that brings it."""
    ready: Integer
    """From then on it stands, and can be serviced or reversed."""
    position: Integer
    """Orders the trains on the track from A to B."""
    heading_b: Literal
    """Whether it faces the B end."""
    flipped: Literal
    """Whether its units run from B to A."""
    landing: Integer
    """The start of the last move of the leg."""
    stand: int = 0
    """The seconds for which an arrival may stand idle, even where parking is forbidden."""


class Exit(NamedTuple):
    """How a stay ends."""

    due: Integer
    """By then its services and its reversal are over."""
    leave: Integer
    """Then it sets off."""
    left: Integer
    """Until then it takes up room. It is the end of the leg that takes it away."""
    exits_b: Literal
    """Whether it leaves by the B end."""
    heading_b: Literal
    """Whether it must face the B end when it is `due`."""
    clear: Integer
    """The end of the first move of the leg."""
    idle: Integer
    """From then on a departure may stand idle, even where parking is forbidden."""


@define(eq=False)
class Duty:
    """Something that may need a crew: a drive, a reversal, a split, a coupling or a service."""

    span: Span
    on: Literal
    origins: Iterable[tuple[str, Literal]] = ()
    """The tracks on which the crew may begin, each with its literal."""
    destinations: Iterable[tuple[str, Literal]] = ()
    was: str | None = None
    """The crew that did it in the current schedule, which is tried first."""
    settled: bool = False
    """Whether it lies outside the model's window, and so keeps that crew."""
    crews: dict[Resource, Literal] = Factory(dict)
    """Which crew does it. Filled in by `staffing.py`."""
    own: Literal = FALSE
    """Whether the train's own driver does it. Decided in `own_drivers.py`."""
    staffed: Literal = FALSE
    """Whether it takes one of the yard's drivers."""


@frozen(eq=False)
class Movement:
    """One move of a leg. A saw movement has several, with a reversal between each two."""

    train: Train
    span: Span
    paths: Choice[Path]
    seconds: dict[Path, int | None]
    """Its duration on each path, or None where that may vary."""
    counts_throws: bool
    """Whether `switches.py` has yet to add the time for throwing switches."""
    before: Movement | None = None
    """The move before it in the leg."""
    held: Choice[frozenset[str]] | None = None
    """The parts on which the train stands between that move and this one."""
    slow: Collection[Path] = ()
    """The paths on which it may take longer than it needs."""


class Event(NamedTuple):
    """The arrival or departure of `train`, which happens if it is `on`."""

    train: Train
    track: str
    time: Integer
    on: Literal


@frozen
class Leg:
    """One drive that a train may make, from one stay to the next."""

    options: list[tuple[Route, Literal]]
    span: Span
    on: Literal
    """Whether it is driven."""
    used: Literal
    """The same, provided that the train is present. It is a constant more often."""
    exits_b: Literal
    arrives: dict[str, Literal]
    """On which track it ends."""
    duty: Duty
    movements: list[Movement]
    """Empty unless the scenario has a rule about single moves."""
    was: Drive | None
    """The drive that it is in the current schedule."""
    slow: Collection[Route] = ()
    """If it has no `movements`: the routes on which it may take longer than it needs."""


@define(eq=False)
class Stay:
    """A train's time on one track, at its beginning or after a leg."""

    train: Train
    real: Literal
    """Whether it takes place, which it does if the leg to it is driven."""
    last: Literal
    """Whether no later leg is driven."""
    tracks: dict[str, Literal]
    """On which track it is."""
    occupies: dict[str, Literal]
    """The same, but false just before a split and just after a coupling, when the blocks hold the room."""
    entry: Entry
    exit: Exit
    joins: dict[Sink, Literal] = Factory(dict)
    """For which sink the block is coupled here."""
    turns: Literal = FALSE
    """Whether the train reverses during the stay."""
    timed: Literal = FALSE
    """Whether that happens during `turn`. Otherwise it happens as soon as the train is ready."""
    turn: Span | None = None
    duty: Duty | None = None
    """The reversal, where it takes a driver."""


@frozen(eq=False)
class ServiceVars:
    """The service that may do one task of one train."""

    task: TrainTask
    span: Span
    options: list[tuple[Stay, Resource, Literal]]
    """During which stay it is done, and by which facility or crew."""
    done: Literal
    duty: Duty
    """For the crew that lends its skills to a facility."""


@define(eq=False)
class TrainVars:
    """All variables of one train."""

    train: Train
    present: Literal
    legs: list[Leg]
    stays: list[Stay]
    ends: dict[str, Literal]
    """On which track it ends up."""
    flipped: Literal
    """Whether its units then run from B to A."""
    recomposition: Span | None = None
    """The split that ends an inbound train, or the coupling that begins an outbound one."""
    duty: Duty | None = None
    """For the driver of that split or coupling."""
    targets: dict[Target, Literal] = Factory(dict)
    services: list[ServiceVars] = Factory(list)


COST_SCALE = 16
"""Costs are multiplied by this, which leaves room to charge 1 for a reversal and so avoid idle ones."""


@define
class Model:
    """The block model of one domain: its formula, and its variables by what they mean."""

    instance: Instance
    domain: Domain
    formula: Formula = Factory(Formula)
    present: dict[Block, Literal] = Factory(dict)
    """Whether each block is formed."""
    targets: dict[Block, dict[Target, Literal]] = Factory(dict)
    """Which target each block takes."""
    exits: dict[Sink, Exit] = Factory(dict)
    """How the last stay of each sink's train ends."""
    trains: dict[Train, TrainVars] = Factory(dict)
    driver_duties: list[Duty] = Factory(list)
    driver_intervals: list[Interval] = Factory(list)
    """One for each of `driver_duties`, and for each period in which a driver is kept free."""
    events: list[Event] = Factory(list)
    served: dict[Sink, Literal] = Factory(dict)
    """Whether each sink gets a train."""
    late: dict[Sink, Integer] = Factory(dict)
    """By how many seconds each departure is late, if it may be."""
    delays: dict[Passer, Integer] = Factory(dict)
    """By how many seconds each passing train is held up, if the model may change that."""

    @property
    def window(self) -> Period:
        """The period in which the model may change things."""
        return self.domain.window or Period(self.instance.scenario.start, self.instance.scenario.end)

    @property
    def stays(self) -> list[Stay]:
        return [stay for train_vars in self.trains.values() for stay in train_vars.stays]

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

    def hold_driver(self, duty: Duty, *, may_be_own: bool = False) -> Duty:
        """Note that the duty takes a driver, which `may_be_own` to the train, and return it."""
        if duty.on != FALSE:
            duty.own = self.formula.boolean() if may_be_own and self.instance.has_own_drivers else FALSE
            duty.staffed = self.formula.all_of(duty.on, ~duty.own)
            self.driver_intervals.append(self.formula.interval(*duty.span, duty.staffed))
            self.driver_duties.append(duty)
            start, size, end = duty.span  # the interval ties these only while it is present
            self.formula.sum_between([start, size, end.times(-1)], 0, 0, duty.on, duty.own)
        return duty

    def confine(self, span: Span, period: Period, when: Literal) -> None:
        """The span lies within the period, if `when` holds."""
        self.formula.at_most(constant(period.start), span.start, when)
        self.formula.at_most(span.end, constant(period.end), when)
