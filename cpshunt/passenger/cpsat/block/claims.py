"""What only one train may use at a time: paths, sections, tracks with a buffer, and tracks during a service.

Each move, arrival, departure and service makes a claim. Two claims that could meet get a literal for each
order, and one of the two must hold if both need the same thing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal
from cpshunt.passenger.cpsat.block.services import service_tracks
from cpshunt.passenger.cpsat.block.variables import Choice, Model
from cpshunt.passenger.instance.routes import Path
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Sink, Train, share_a_unit

T = TypeVar("T")
Need: TypeAlias = tuple[str, int]
"""The name of a part, section or track group, and the seconds between two trains' claims on it."""
_Service: TypeAlias = tuple[Train, Integer, Integer, Choice[str]]
"""The train, the start, the end and the track of a service."""


class _Claim(NamedTuple):
    """What a train needs from `start` to `end`, depending on its `choice` of path or track.

    `needs` gives, for each thing, the options that need it, as a bit mask.
    """

    train: Train
    start: Integer
    end: Integer
    choice: Choice[Any]
    needs: dict[Need, int]


def add_claims(model: Model) -> None:
    """No two trains use a part of the yard too close together, and the instance's exclusions hold."""
    instance, rules = model.instance, model.instance.scenario.rules
    if instance.drives_at_once or rules.buffer_seconds or instance.yard.sections:
        _separate_moves(model)
    if instance.exclusions.groups or instance.exclusions.protected:
        services = list(_services(model))
        _separate_services(model, services)
        _protect_services(model, services)


def _separate_moves(model: Model) -> None:
    """Moves keep apart on paths and sections, and by the buffer on tracks.

    With several drivers a move holds its origin too, which is a little stricter than the rule.
    """
    instance, rules = model.instance, model.instance.scenario.rules
    sections = defaultdict(list)
    for section in instance.yard.sections:
        for part in section.parts:
            sections[part].append((section.name, section.setup_seconds + section.release_seconds))

    def held(parts: Iterable[str]) -> list[Need]:
        return [(part, 0) for part in parts] if instance.drives_at_once else []

    def buffered(parts: Iterable[str]) -> list[Need]:
        return [
            (part, rules.buffer_seconds) for part in parts if rules.buffer_seconds and part in instance.room
        ]

    @cache
    def driven(path: Path) -> list[Need]:
        return [*held(path), *buffered(path), *(need for part in path[1:] for need in sections.get(part, ()))]

    claims = list(_moves(model, driven))
    for move in model.movements if instance.drives_at_once else ():
        if move.before and move.held:
            claims.append(_claim(move.train, move.before.span.end, move.span.start, move.held, held))
    claims += _events(model, buffered)
    _keep_apart(model, _pairs(model, claims, instance.headway))


def _separate_services(model: Model, services: Sequence[_Service]) -> None:
    """No two services overlap on the tracks of one group."""

    def groups(track: str) -> list[Need]:
        return [(group.name, 0) for group in model.instance.exclusions.groups_of(track)]

    _keep_apart(model, _pairs(model, [_claim(*service, groups) for service in services], 0))


def _protect_services(model: Model, services: Sequence[_Service]) -> None:
    """No move, arrival or departure uses a protected track during another train's service there."""
    protected = model.instance.exclusions.protected
    serving = [_claim(*service, lambda t: [(t, 0)] if t in protected else []) for service in services]
    if not (needed := {need for claim in serving for need in claim.needs}):
        return

    def touched(parts: Iterable[str]) -> list[Need]:
        return [(part, 0) for part in parts if (part, 0) in needed]

    touching = defaultdict(list)
    claims = [*_moves(model, touched), *_events(model, touched)]
    for index, claim in enumerate(claims):
        for need in claim.needs:
            touching[need].append(index)
    pairs = (
        (service, claims[index])
        for service in serving
        for index in sorted({index for need in service.needs for index in touching[need]})
    )
    _keep_apart(model, (pair for pair in pairs if _may_meet(*pair, 0)))


def _claim(
    train: Train, start: Integer, end: Integer, choice: Choice[T], needs: Callable[[T], Iterable[Need]]
) -> _Claim:
    masks: dict[Need, int] = {}
    for index, (option, _) in enumerate(choice.options):
        for need in needs(option):
            masks[need] = masks.get(need, 0) | 1 << index
    return _Claim(train, start, end, choice, masks)


def _moves(model: Model, needs: Callable[[Path], Iterable[Need]]) -> Iterator[_Claim]:
    return (_claim(move.train, move.span.start, move.span.end, move.paths, needs) for move in model.movements)


def _events(model: Model, needs: Callable[[Path], Iterable[Need]]) -> Iterator[_Claim]:
    for train, track, time, on in model.events:
        yield _claim(train, time, time, Choice[Path](model.formula, [((track,), on)], on), needs)


def _services(model: Model) -> Iterator[_Service]:
    for train, train_vars in model.trains.items():
        for service in train_vars.services:
            tracks = Choice(model.formula, list(service_tracks(model, service).items()), service.done)
            yield train, service.span.start, service.span.end, tracks


def _may_meet(first: _Claim, second: _Claim, gap: int) -> bool:
    return first.start.low < second.end.high + gap and second.start.low < first.end.high + gap


def _pairs(model: Model, claims: Iterable[_Claim], gap: int) -> Iterator[tuple[_Claim, _Claim]]:
    """The pairs of claims that could come within `gap` seconds of each other, found by a sweep."""
    near = model.window.widened(gap)
    running: list[_Claim] = []
    for claim in sorted(claims, key=lambda claim: claim.start.low):
        if claim.needs and near.meets(claim.start.low, claim.end.high):
            running = [other for other in running if claim.start.low < other.end.high + gap]
            yield from ((other, claim) for other in running)
            running.append(claim)


def _keep_apart(model: Model, pairs: Iterable[tuple[_Claim, _Claim]]) -> None:
    """Of two claims that need the same thing, one ends before the other starts."""
    formula, shared = model.formula, _SharedUnits(model)
    for first, second in pairs:
        clashes = _clashes(first, second)
        if not clashes or (related := shared.between(first.train, second.train)) == TRUE:
            continue
        apart: dict[int, list[Literal]] = {}
        for gap, mine, theirs in clashes:
            if not _may_meet(first, second, gap):
                continue
            if gap not in apart:
                orders = (first, second), (second, first)
                apart[gap] = [formula.implies_at_most(a.end.plus(gap), b.start) for a, b in orders]
            formula.clause(related, ~first.choice.among(mine), ~second.choice.among(theirs), *apart[gap])


def _clashes(first: _Claim, second: _Claim) -> list[tuple[int, int, int]]:
    """Each gap that two claims must keep, with the options of both that call for it. None implies another."""
    mine, theirs = first.needs, second.needs
    found = {(need[1], mine[need], theirs[need]) for need in mine.keys() & theirs.keys()}
    strongest: list[tuple[int, int, int]] = []
    for gap, one, other in sorted(found, reverse=True):
        for _, a, b in strongest:  # a generator would slow down this hot spot
            if one & a == one and other & b == other:
                break
        else:
            strongest.append((gap, one, other))
    return strongest


class _SharedUnits:
    """Says whether two trains share a unit, in which case neither is in the other's way."""

    def __init__(self, model: Model) -> None:
        self._formula = model.formula
        self._feeding: dict[tuple[Train, Sink], list[Literal]] = defaultdict(list)
        self._known: dict[tuple[Train, Sink], Literal] = {}
        for train, train_vars in model.trains.items():
            if isinstance(train, Block):
                for target, chosen in train_vars.targets.items():
                    self._feeding[train, target.sink].append(chosen)
                    self._feeding[model.instance.inbound[train.source], target.sink].append(chosen)

    def between(self, first: Train, second: Train) -> Literal:
        if share_a_unit(first, second):
            return TRUE
        if isinstance(first, Outbound):
            first, second = second, first
        if not isinstance(first, Block | Inbound) or not isinstance(second, Outbound):
            return FALSE
        if (key := (first, second.sink)) not in self._known:
            self._known[key] = self._formula.any_of(self._feeding.get(key, ()))
        return self._known[key]
