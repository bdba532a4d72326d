"""The checks that a scenario makes sense. One that has no plan may still make sense."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from numbers import Integral

from cpshunt.errors import InputError
from cpshunt.freight.data import Arrival, Chain, Departure, Process, Resource, Scenario, Transitions, clock

# Far above real use, and low enough for every sum in the models to fit in 64 bits.
MAX_MINUTES = 366 * 24 * 60
MAX_CARS = 10_000
MAX_COST = 1_000_000
MAX_TRAINS = 1_000
MAX_BLOCKS = 10_000
MAX_RESOURCES = 1_000
MAX_REQUESTS = 20_000

# The thing at fault, by which a reader finds its place in the file, and the cause.
Faults = Iterator[tuple[object, str]]
BANK_COST = object()
"""Stands for that number as the thing at fault."""


def validate(scenario: Scenario) -> None:
    """Raise InputError with every fault of the scenario, if it has any."""
    if found := [cause for _, cause in faults(scenario)]:
        raise InputError(*dict.fromkeys(found))


def faults(scenario: Scenario) -> Faults:
    yield from _whole(BANK_COST, "the bank cost", scenario.bank_cost, 0, MAX_COST)
    yield from _whole(scenario, "the start, in minutes,", scenario.start, -MAX_MINUTES, MAX_MINUTES)
    yield from _size(scenario)
    yield from _unique("arrival", scenario.arrivals)
    yield from _unique("departure", scenario.departures)
    yield from _unique("resource", scenario.resources)
    for chain in dict.fromkeys(train.chain for train in scenario.trains):
        yield from _chain(chain)
    inbound = {train.chain for train in scenario.arrivals}
    for departure in scenario.departures:
        if departure.chain in inbound:
            yield departure, f"chain {departure.chain.name} is used both by arrivals and by departures"
    for train in scenario.trains:
        yield from _train(train, scenario.start)
    for resource in scenario.resources:
        yield from _whole(resource, f"the cost of {resource.name}", resource.cost, 0, MAX_COST)
    for table in dict.fromkeys(r.transitions for r in scenario.resources if r.transitions):
        yield from _transitions(table)


def _whole(thing: object, what: str, value: object, low: int, high: int) -> Faults:
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        yield thing, f"{what} must be a whole number from {low} to {high}, not {value!r}"


def _size(scenario: Scenario) -> Faults:
    chains = [train.chain for train in scenario.trains]
    requests = sum(2 * len(c.holds) + sum(len(p.needs) for p in c.processes) for c in chains)
    for noun, number, most in (
        ("trains", len(chains), MAX_TRAINS),
        ("blocks", len(scenario.blocks), MAX_BLOCKS),
        ("resources", len(scenario.resources), MAX_RESOURCES),
        ("requests", requests, MAX_REQUESTS),
    ):
        if number > most:
            yield scenario, f"the scenario has {number} {noun}, and the limit is {most}"
    if not chains:
        yield scenario, "the scenario has no trains"


def _unique(noun: str, things: Iterable[Arrival | Departure | Resource]) -> Faults:
    seen = set()
    for thing in things:
        if thing.name in seen:
            yield thing, f"there is more than one {noun} named '{thing.name}'"
        seen.add(thing.name)


def _chain(chain: Chain) -> Faults:
    label = f"chain {chain.name}"
    if len(chain.steps) < 2 or not all(chain.steps):
        yield chain, f"{label} needs at least two steps, each with a process"
    elif len(chain.steps[0]) > 1 or len(chain.steps[-1]) > 1:
        yield chain, f"the first and the last step of {label} must each be a single process"
    position: dict[str, int] = {}
    for index, step in enumerate(chain.steps):
        for process in step:
            yield from _process(process)
            if process.name in position:
                yield chain, f"{label} has the process {process.name} twice"
            position[process.name] = index
    holding = {name for hold in chain.holds for name in (hold.first, hold.last)}
    for process in chain.processes:
        # A plan gives times to requests, so a process without one would have no time.
        if not process.needs and process.name not in holding:
            yield chain, f"{process.name} in {label} must need a resource, or take or free a track"
    for hold in chain.holds:
        if unknown := [name for name in (hold.first, hold.last) if name not in position]:
            yield hold, f"{label} holds {hold.skill} for {unknown[0]}, which is not among its steps"
        elif position[hold.first] >= position[hold.last]:
            yield (
                hold,
                f"{label} must take {hold.skill} ({hold.first}) a step before it frees it ({hold.last})",
            )


def _process(process: Process) -> Faults:
    yield from _whole(
        process, f"the duration of {process.name}, in minutes,", process.duration, 1, MAX_MINUTES
    )


def _train(train: Arrival | Departure, start: int) -> Faults:
    label = f"{type(train).__name__.lower()} {train.name}"
    if wrong := list(
        _whole(train, f"the time of {label}, in minutes,", train.time, -MAX_MINUTES, MAX_MINUTES)
    ):
        yield from wrong
    elif isinstance(start, Integral) and train.time < start:
        yield train, f"{label} is at {clock(train.time)}, before the start at {clock(start)}"
    if isinstance(train, Departure):
        yield from _whole(train, f"the capacity of {label}", train.capacity, 0, MAX_CARS)
        return
    if not train.blocks:
        yield train, f"{label} has no blocks"
    for block in train.blocks:
        yield from _whole(block, f"the cars in a block of {label}", block.cars, 1, MAX_CARS)


def _transitions(table: Transitions) -> Faults:
    for (origin, target), minutes in table.minutes.items():
        what = f"the transition from {origin} to {target} in {table.name}, in minutes,"
        yield from _whole(table, what, minutes, 0, MAX_MINUTES)
