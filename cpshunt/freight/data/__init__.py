"""A classification yard, its traffic and a plan for it (Ruf and Cordeau 2020). Times are whole minutes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import field, frozen

from cpshunt import clock as seconds
from cpshunt.wording import counted


@frozen(kw_only=True)
class Process:
    """Work on a train, without a break. Each entry of `needs` takes one resource with that skill."""

    name: str
    duration: int
    needs: tuple[str, ...] = ()


@frozen(kw_only=True)
class Hold:
    """One track with `skill`, held from the start of the process `first` to the end of `last`."""

    skill: str
    first: str
    last: str


@frozen(kw_only=True)
class Chain:
    """The handling of a train. A step begins once the one before has ended; its processes may overlap.

    An arrival's first step starts at its time, and its last is the humping. A departure's first step
    opens its classification, before any of its blocks is humped; the second waits for the last of them;
    the last starts at its time. First and last steps are single processes.
    """

    name: str
    steps: tuple[tuple[Process, ...], ...]
    holds: tuple[Hold, ...] = ()

    @property
    def processes(self) -> tuple[Process, ...]:
        return tuple(process for step in self.steps for process in step)


@frozen(kw_only=True)
class Block:
    """Railcars that arrive together and leave together."""

    destination: str
    cars: int


@frozen(kw_only=True)
class Arrival:
    """An inbound train."""

    name: str
    time: int
    chain: Chain
    blocks: tuple[Block, ...]


@frozen(kw_only=True)
class Departure:
    """An outbound train, which takes up to `capacity` railcars and runs even if it gets none."""

    name: str
    time: int
    chain: Chain
    destination: str
    capacity: int


@frozen(kw_only=True)
class Transitions:
    """The time to get from one process to another, by their names. A pair that is left out takes none."""

    name: str
    minutes: Mapping[tuple[str, str], int] = field(hash=False)


@frozen(kw_only=True)
class Resource:
    """A track, the hump, a locomotive or a member of staff. It costs `cost` if the plan uses it at all."""

    name: str
    skills: tuple[str, ...]
    cost: int = 10
    transitions: Transitions | None = None


@frozen(kw_only=True)
class Request:
    """The need for one resource in one process. `train` is a position in `Scenario.trains`.

    A held track makes two requests, one to block it and one to free it. Each is the other's `partner`.
    """

    train: int
    process: Process
    skill: str
    partner: int | None = None


@frozen(kw_only=True)
class Scenario:
    """Nothing happens before `start`. Each request that no resource serves costs `bank_cost`.

    A plan refers to trains, blocks, requests and resources by their positions here.
    """

    arrivals: tuple[Arrival, ...]
    departures: tuple[Departure, ...]
    resources: tuple[Resource, ...]
    start: int = 0
    bank_cost: int = 100
    _source: Path | None = field(default=None, eq=False, repr=False, alias="_source")

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        things = {
            "arrival": self.arrivals,
            "departure": self.departures,
            "block": self.blocks,
            "resource": self.resources,
        }
        printer.text(f"Scenario: {', '.join(counted(len(items), noun) for noun, items in things.items())}")

    @property
    def trains(self) -> tuple[Arrival | Departure, ...]:
        return (*self.arrivals, *self.departures)

    @property
    def blocks(self) -> tuple[Block, ...]:
        return tuple(block for arrival in self.arrivals for block in arrival.blocks)

    @property
    def requests(self) -> tuple[Request, ...]:
        """Train by train and process by process; within a process, held tracks and then its needs."""
        found: list[Request] = []
        for number, train in enumerate(self.trains):
            found += _requests(number, train.chain, len(found))
        return tuple(found)


def _requests(train: int, chain: Chain, offset: int) -> Iterator[Request]:
    rows: list[tuple[Process, str, int | None]] = []
    for process in chain.processes:
        rows += [
            (process, h.skill, n) for n, h in enumerate(chain.holds) if process.name in (h.first, h.last)
        ]
        rows += [(process, skill, None) for skill in process.needs]
    for index, (process, skill, hold) in enumerate(rows):
        others = (offset + n for n, row in enumerate(rows) if n != index and row[2] == hold)
        yield Request(
            train=train, process=process, skill=skill, partner=None if hold is None else next(others)
        )


@frozen(kw_only=True)
class Assignment:
    """When a request starts, and who serves it. With no `resource` it is banked: nobody does the work."""

    request: int
    start: int
    resource: int | None


@frozen(kw_only=True)
class Plan:
    """`blocks` holds the outbound train of each block, as a position in `Scenario.trains`."""

    blocks: tuple[int, ...]
    assignments: tuple[Assignment, ...]

    @property
    def resources(self) -> tuple[int, ...]:
        """The resources that the plan uses."""
        return tuple(sorted({a.resource for a in self.assignments if a.resource is not None}))

    @property
    def banked(self) -> tuple[int, ...]:
        """The requests that nobody serves."""
        return tuple(a.request for a in self.assignments if a.resource is None)


def cost(scenario: Scenario, plan: Plan) -> int:
    """The cost of the resources that a plan uses, and of the requests that it banks."""
    return sum(scenario.resources[r].cost for r in plan.resources) + scenario.bank_cost * len(plan.banked)


def clock(minute: int) -> str:
    """Write a minute as a time of day."""
    return seconds.clock(minute * 60)


def block_names(scenario: Scenario) -> list[str]:
    """Name each block, such as `IN7/2` for the second block of the arrival IN7."""
    return [f"{train.name}/{n}" for train in scenario.arrivals for n in range(1, len(train.blocks) + 1)]
