"""The form that every proof of infeasibility has, and the phrases for its reason."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import frozen

from cpshunt.clock import clock
from cpshunt.engine.cpsat import Model
from cpshunt.engine.result import Reason
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.assumptions import RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name, name_of

if TYPE_CHECKING:
    from cpshunt.passenger.proof.state_search import StateSearch

_MOST_LISTED = 8

Evidence: TypeAlias = dict[str, Any]
"""The data of an argument, as a certificate has it."""


@frozen
class Argument:
    """One way to show that a scenario has no plan, from the demands of some of its trains.

    `test` says whether the named trains are in conflict, or None if it cannot tell. It assumes nothing about
    the other trains that could be false in some plan, so a conflict can be shrunk by leaving trains out.

    `describe` puts a conflict into words, and `cause` is the one word for it. The argument holds only under
    the relaxing rules that it `allows_for`. If it is `about_time`, moving a train in the timetable may be a
    remedy. A certificate has the closed set of its `search`, or else any `evidence` that it gives.
    """

    cause: str
    test: Callable[[Facts, Collection[Name]], bool | None]
    describe: Callable[[Facts, Collection[Name]], Reason]
    allows_for: RelaxingRule = RelaxingRule.NONE
    about_time: bool = True
    evidence: Callable[[Facts, Collection[Name]], Evidence] | None = None
    search: Callable[[Facts, Collection[Name]], StateSearch] | None = None

    def refutes(self, facts: Facts, names: Collection[Name]) -> bool | None:
        """The answer of `test`, or None under a relaxing rule that the argument does not allow for."""
        return self.test(facts, names) if facts.relaxed_only_by(self.allows_for) else None


Finding: TypeAlias = Callable[[Facts, Collection[Name]], Reason | None]


def from_finding(
    cause: str, finding: Finding, allows_for: RelaxingRule, *, about_time: bool = True
) -> Argument:
    """An argument made of one function, which returns the reason if it finds a conflict."""

    def describe(facts: Facts, names: Collection[Name]) -> Reason:
        found = finding(facts, names)
        assert found
        return found

    return Argument(
        cause, lambda facts, names: finding(facts, names) is not None, describe, allows_for, about_time
    )


@frozen
class Conflict:
    """Trains that no plan can serve together, and the argument that shows it."""

    argument: Argument
    names: tuple[Name, ...]


InfeasibilityTest: TypeAlias = Iterator[Conflict | None]
"""A test in progress. After each short piece of work it yields a conflict, or None if it has none."""


def conflict_among(argument: Argument, facts: Facts, trains: Iterable[Source | Sink]) -> Conflict | None:
    """Try an argument on these trains."""
    names = tuple(map(name_of, trains))
    return Conflict(argument, names) if argument.refutes(facts, frozenset(names)) else None


def model_evidence(model: Model) -> Evidence:
    """A model that has no solution, in CP-SAT's text format."""
    return {"kind": "model", "model": str(model.proto)}


def reason(
    text: str, trains: Iterable[Source | Sink], tracks: Iterable[str] = (), tasks: Iterable[str] = ()
) -> Reason:
    """A reason with this text, which names these trains, tracks and tasks."""
    trains = list(trains)
    return Reason(
        text=text[0].upper() + text[1:],
        arrivals=tuple(dict.fromkeys(train.name for train in trains if isinstance(train, Source))),
        departures=tuple(dict.fromkeys(train.name for train in trains if isinstance(train, Sink))),
        tracks=tuple(dict.fromkeys(tracks)),
        tasks=tuple(dict.fromkeys(tasks)),
    )


def title(train: Source | Sink) -> str:
    if isinstance(train, Source):
        return f"arrival {train.name}" if train.entry else f"initial train {train.name}"
    return f"departure {train.name}" if train.exit else f"final train {train.name}"


def titles(trains: Iterable[Source | Sink]) -> str:
    """Such as "initial train 7 and arrivals 1, 2 and 3"."""
    names = defaultdict(list)
    for train in trains:
        names[title(train).removesuffix(f" {train.name}")].append(train.name)
    return " and ".join(f"{noun}{'s' * (len(same) > 1)} {listed(same)}" for noun, same in names.items())


def timed(train: Source | Sink) -> str:
    """Such as "arrival 1 at 23:00"."""
    return f"{title(train)} at {clock(train.time)}"


def due(facts: Facts, sink: Sink) -> str:
    """Such as "departure 1 at 06:00 (or by 06:10)"."""
    latest = facts.latest(sink)
    return timed(sink) + (f" (or by {clock(latest)})" if latest > sink.time else "")


def described(train: Source | Sink) -> str:
    """Such as "arrival 1 at 23:00 (SLT-4 2401 + SLT-6 2601, track G)". The head of the train comes first."""
    if isinstance(train, Source):
        members = [f"{unit.type.name} {unit.name}" for unit in train.units]
        head_at_b = train.entry == "a"
    else:
        members = [
            " or ".join(s.type.name + (f" {s.unit}" if s.unit else "") for s in (slot, *slot.alternatives))
            for slot in train.slots
        ]
        head_at_b = train.exit == "b"
    return f"{timed(train)} ({' + '.join(members[:: -1 if head_at_b else 1])}, track {train.track})"


def cannot_be_served(trains: Sequence[Source | Sink]) -> str:
    together = {1: "", 2: "both "}.get(len(trains), "all ")
    return f"{listed(map(described, trains))} cannot {together}be served."


def listed(words: Iterable[str]) -> str:
    """Such as "a, b and c". The middle of a long list is only counted."""
    items: Sequence[str] = list(words)
    if len(items) > _MOST_LISTED:
        items = [*items[:3], f"{len(items) - 5} more", *items[-2:]]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def on_tracks(tracks: Collection[str]) -> str:
    return f"track{'' if len(tracks) == 1 else 's'} {listed(tracks)}"
