"""The variables that the families of rules share.

A literal that says what a train does (`exits_b`, `used`) means nothing while the train is absent.
One that says where or whether (`on`, `real`, `tracks`) is false then.
"""

from __future__ import annotations

from typing import NamedTuple

from attrs import Factory, define, frozen

from cpshunt.engine.formula import FALSE, Formula, Integer, Interval, Literal, constant
from cpshunt.passenger.model.domain import Domain
from cpshunt.passenger.model.site import Resource, Site
from cpshunt.passenger.model.trains import Job, Sink, Target, Train
from cpshunt.passenger.routes import Route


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


class Entry(NamedTuple):
    """How a stay begins: the train takes up room from `enter`, and can act from `ready`.

    `position` orders the trains on the track from A to B. If `flipped`, the units run from B to A.
    """

    enter: Integer
    ready: Integer
    position: Integer
    heading_b: Literal
    flipped: Literal


class Exit(NamedTuple):
    """How a stay ends: work is over by `due`, when the train faces as `heading_b` says.

    The train sets off at `leave`, by the end that `exits_b` says, and takes up room until `left`.
    """

    due: Integer
    leave: Integer
    left: Integer
    exits_b: Literal
    heading_b: Literal


@frozen
class Leg:
    options: list[tuple[Route, Literal]]
    span: Span
    on: Literal
    used: Literal
    exits_b: Literal
    arrives: dict[str, Literal]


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


@frozen
class ServiceChoice:
    job: Job
    span: Span
    options: list[tuple[Stay, Resource, Literal]]
    done: Literal


@define(eq=False)
class Life:
    """One train. `ends` says on which track it ends up, and `flipped` how its units then run."""

    train: Train
    present: Literal
    legs: list[Leg]
    stays: list[Stay]
    ends: dict[str, Literal]
    flipped: Literal
    joint: Span | None = None
    targets: dict[Target, Literal] = Factory(dict)
    services: list[ServiceChoice] = Factory(list)


COST_SCALE = 16
"""Costs are multiplied by this, which leaves room to charge 1 for a reversal and so avoid idle ones."""


@define
class Model:
    site: Site
    domain: Domain
    formula: Formula = Factory(Formula)
    lives: dict[Train, Life] = Factory(dict)
    driver: list[Interval] = Factory(list)

    def charge(self, literal: Literal, cost: int) -> None:
        self.formula.charge(literal, cost * COST_SCALE)

    def hold_driver(self, span: Span, when: Literal) -> None:
        if when != FALSE:
            self.driver.append(self.formula.interval(*span, when))
