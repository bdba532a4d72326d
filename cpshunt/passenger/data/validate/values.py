"""The limits on numbers, and the faults that any kind of thing can have."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from numbers import Integral, Real

from cpshunt.clock import DAY, MAX_SECONDS, clock
from cpshunt.passenger.data.scenario import (
    Arrival,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    PassingTrain,
    UnitType,
)
from cpshunt.passenger.data.yard import Facility, Junction, Section, Track
from cpshunt.wording import suggestion

# Far above real use, and low enough for every sum in the model to fit in 64 bits.
MAX_METRES = 100_000
MAX_SPEED = 400
MAX_TIME = 10**10
MAX_COUNT = 10_000
MAX_WEIGHT = 1_000_000

# The thing at fault, by which a reader finds its place in the file, and the cause.
Faults = Iterator[tuple[object, str]]

AnyTrain = Arrival | Departure | InitialTrain | FinalTrain
Named = AnyTrain | Track | Junction | Facility | Crew | UnitType | Section | PassingTrain
_NOUNS = {
    Junction: "switch",
    InitialTrain: "initial train",
    FinalTrain: "final train",
    UnitType: "type",
    PassingTrain: "passing train",
}


def label(thing: Named) -> str:
    """What a message calls a thing, such as "track 52"."""
    return f"{_NOUNS.get(type(thing), type(thing).__name__.lower())} {thing.name}"


def is_whole(value: object, low: int, high: int) -> bool:
    return isinstance(value, Integral) and low <= int(value) <= high


def is_length(value: object) -> bool:
    return isinstance(value, Real) and not value < 0.001 and value <= MAX_METRES


def check_whole(thing: object, what: str, value: object, low: int, high: int) -> Faults:
    if not is_whole(value, low, high):
        yield thing, f"{what} must be a whole number from {low} to {high}, not {value!r}"


def check_seconds(thing: object, what: str, value: object) -> Faults:
    if not is_whole(value, 0, MAX_SECONDS):
        yield thing, f"{what} must be whole seconds, from 0 to {MAX_SECONDS // DAY} days, not {value!r}"


def check_length(thing: Track | UnitType) -> Faults:
    if not is_length(thing.length):
        yield thing, f"{label(thing)} must be from 0.001 to {MAX_METRES} m long, not {thing.length!r}"


def check_names(things: Iterable[Named]) -> Faults:
    """Check that each thing has a name, and that no two share one."""
    seen: dict[str, Named] = {}
    for thing in things:
        if not isinstance(thing.name, str) or not thing.name:
            yield thing, f"{label(thing)} needs a text as its name, not {thing.name!r}"
        elif thing.name in seen:
            yield thing, f"{label(thing)} has the same name as {label(seen[thing.name])}"
        else:
            seen[thing.name] = thing


def check_known(thing: object, who: str, noun: str, name: str, choices: Collection[str]) -> Faults:
    """Check that `name` is among the `choices`. `who` names it, and `noun` says what it should be."""
    if name not in choices:
        yield thing, f"{who} names the unknown {noun} '{name}'{suggestion(name, map(str, choices))}"


def are_texts(value: object) -> bool:
    return isinstance(value, tuple | list) and all(isinstance(item, str) for item in value)


def check_listed(
    thing: object, what: str, value: Iterable[str], noun: str = "", choices: Collection[str] | None = None
) -> Faults:
    """Check that `value` is a tuple of names, each among the `choices` if those are given."""
    if not are_texts(value):
        given = "one text" if isinstance(value, str) else repr(value)
        yield thing, f"{what} must be a tuple of names, not {given}"
    elif choices is not None:
        for name in value:
            yield from check_known(thing, what, noun, name, choices)


def check_period(thing: object, what: str, start: int, end: int) -> Faults:
    if not (is_whole(start, -MAX_TIME, MAX_TIME) and is_whole(end, -MAX_TIME, MAX_TIME)):
        yield thing, f"{what} must start and end at whole seconds up to {MAX_TIME}, not {start!r} and {end!r}"
    elif end <= start:
        yield thing, f"{what} must end after it starts, not run from {clock(start)} to {clock(end)}"
