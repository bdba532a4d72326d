"""Infeasibility because a lone driver has no time to fill the remote tracks, or to empty them.

A train that comes or goes where it cannot stand needs the driver in that very second. Such trains cut the
driver's time into gaps, and each move lies within one gap. Tracks are remote if no move to them is short, so
that few gaps have time for one. What the nearer tracks cannot hold must get there all the same.

The argument is stated for arrivals. For departures it is the same, with time and all moves run backwards.
docs/proofs.md gives it in full.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from itertools import accumulate
from typing import NamedTuple

from cpshunt.clock import clock, span
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.argument import (
    Argument,
    Evidence,
    InfeasibilityTest,
    conflict_among,
    counted,
    on_tracks,
    reason,
    title,
)
from cpshunt.passenger.proof.assumptions import RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name, members, name_of
from cpshunt.passenger.proof.runs import TooLarge
from cpshunt.passenger.proof.tours import length_of

_ALLOWS_FOR = RelaxingRule.REMAINING | RelaxingRule.CANCELLED_TASKS | RelaxingRule.OVERTIME


class _Event(NamedTuple):
    """A train that `comes` or goes. Of those at one time, the ones that go are first."""

    time: int
    comes: bool
    length: int
    train: Source | Sink


class _Move(NamedTuple):
    origin: str
    destination: str
    seconds: int
    through: frozenset[str]


class _Region(NamedTuple):
    """The `near` tracks, and their `room`. A move to any other takes so many spare `seconds` at least.

    It brings a train no longer than `load`.
    """

    near: frozenset[str]
    room: int
    seconds: int
    load: int


class _Overflow(NamedTuple):
    """As this train comes, units of this `length` need a place. There has been time for so many `moves`.

    Of that length, `exempt` may be on the remote tracks without such a move, or stay with the driver.
    """

    train: Source | Sink
    length: int
    region: _Region
    moves: int
    exempt: int

    @property
    def excess(self) -> int:
        return self.length - self.exempt - self.region.room - self.moves * self.region.load


def find_conflicts(facts: Facts) -> InfeasibilityTest:
    """Test whether the driver has time for the moves that bring enough units to the remote tracks."""
    if facts.relaxed_only_by(_ALLOWS_FOR) and len(facts.instance.room) <= facts.params.remote_tracks:
        argument = Argument(
            "driver", lambda *case: any(_overflows(*case)), _describe, _ALLOWS_FOR, evidence=_evidence
        )
        yield conflict_among(argument, facts, facts.trains)


def _overflows(facts: Facts, names: Collection[Name]) -> Iterator[_Overflow]:
    # A train that passes in no time needs no driver, and may take away one that has not moved.
    if any(t.track not in facts.instance.standing and facts.may_pass_through(t) for t in facts.trains):
        return
    try:
        moves = [
            _Move(track, run.path[-1], run.seconds, run.through)
            for track in facts.instance.room
            for run in facts.runs.leaving(track, electric=False)
        ]
    except TooLarge:
        return
    backwards = [move._replace(origin=move.destination, destination=move.origin) for move in moves]
    room = _usable_room(facts)
    yield from _Filling(facts, names, moves, room, 1).overflows()
    yield from _Filling(facts, names, backwards, room, -1).overflows()


def _usable_room(facts: Facts) -> dict[str, int]:
    """For each track, the most of its length that whole units can fill."""
    sums, mask = 1, (2 << max(facts.instance.room.values())) - 1
    for unit in facts.units:
        sums |= (sums << millimetres(unit.type.length)) & mask
    return {track: (sums & (2 << room) - 1).bit_length() - 1 for track, room in facts.instance.room.items()}


class _Filling:
    """The timetable as it fills the yard. With a `sign` of -1 time runs backwards, so that departures come.

    Trains that are not named add no units and take no time, but may take units away.
    """

    def __init__(
        self, facts: Facts, names: Collection[Name], moves: list[_Move], room: dict[str, int], sign: int
    ) -> None:
        self._names, self._moves, self._room = names, moves, room
        self._standing = facts.instance.standing
        self._end = max(sign * facts.scenario.start, sign * facts.scenario.end)
        events = (
            _Event(
                sign * train.time, isinstance(train, Source) == (sign > 0), length_of(members(train)), train
            )
            for train in facts.trains
        )
        self._events = sorted(events, key=lambda event: (event.time, event.comes))
        self._times = [event.time for event in self._events]
        self._driven = [event for event in self._events if event.train.track not in self._standing]
        self._off: dict[str, int] = {}
        self._onto: dict[str, int] = {}
        for move in sorted(moves, key=lambda move: -move.seconds):
            self._off[move.origin] = self._onto[move.destination] = move.seconds

    def overflows(self) -> Iterator[_Overflow]:
        came = [0, *accumulate(e.length * (e.comes and self._is_named(e)) for e in self._events)]
        gone = [0, *accumulate(e.length * (not e.comes) for e in self._events)]
        gaps = list(self._gaps())
        for region in self._regions():
            afar = (e.length * (e.comes and e.train.track not in region.near) for e in self._events)
            came_afar, moves = [0, *accumulate(afar)], 0
            for spare, event, following in gaps:
                moves += spare // region.seconds
                # Until the next train needs the driver, this one may be held while others leave.
                until = max(event.time + 1, following.time if following else self._end)
                so_far = bisect_right(self._times, event.time)
                length = came[so_far] - gone[bisect_left(self._times, until)]
                found = _Overflow(event.train, length, region, moves, came_afar[so_far])
                if event.comes and found.excess > 0:
                    if not self._must_park(event, following) or self._can_skip(event, region):
                        found = found._replace(exempt=found.exempt + event.length)
                    if found.excess > 0:
                        yield found

    def _is_named(self, event: _Event) -> bool:
        return name_of(event.train) in self._names

    def _gaps(self) -> Iterator[tuple[int, _Event, _Event | None]]:
        """Each named train that needs the driver, with the spare time before it and the train after it.

        That time is the gap since the last such train, less the moves that the two force. Before the first
        train of all has come, there is nothing to move.
        """
        since, last = next((event.time for event in self._events if event.comes), self._end), None
        for index, event in enumerate(self._driven):
            if self._is_named(event):
                spare = event.time - since
                if last and last.comes:
                    spare -= self._off.get(last.train.track, 0)
                if last and not event.comes:
                    spare -= self._onto.get(event.train.track, 0)
                yield max(0, spare), event, next(iter(self._driven[index + 1 : index + 2]), None)
                since = event.time
            last = event if self._is_named(event) else None

    def _regions(self) -> Iterator[_Region]:
        """Ever more near tracks, from the gateways outwards, each time that the next move out is longer."""
        gateways = frozenset(event.train.track for event in self._driven)
        near, longest = gateways, 0
        while outward := [m for m in self._moves if m.origin in near and m.destination not in near]:
            # A move from a gateway may stand in for the one that its train forces.
            spare = [m.seconds - self._off[m.origin] * (m.origin in gateways) for m in outward]
            if min(spare) > longest:
                longest = min(spare)
                load = max(min(self._room[m.origin], self._room[m.destination]) for m in outward)
                yield _Region(near, sum(self._room[track] for track in near & self._standing), longest, load)
            near |= {m.destination for m, seconds in zip(outward, spare, strict=True) if seconds <= longest}

    def _must_park(self, event: _Event, following: _Event | None) -> bool:
        """Whether the driver must leave this train somewhere before the next, as it cannot go as that one."""
        return following is None or (
            self._is_named(following) and (following.comes or _types(following) != _types(event))
        )

    def _can_skip(self, event: _Event, region: _Region) -> bool:
        """Whether the train can get to a remote track without meeting a near one on which it could stand.

        Any track that it drives through is empty, and so has room for it if it is long enough.
        """
        stops = {track for track in region.near & self._standing if self._room[track] >= event.length}
        reached, ahead = set[str](), {event.train.track}
        while ahead and ahead <= region.near:
            reached |= ahead
            onward = {m.destination for m in self._moves if m.origin in ahead and stops.isdisjoint(m.through)}
            ahead = onward - reached - stops
        return bool(ahead)


def _types(event: _Event) -> list[str]:
    return sorted(member.type.name for member in members(event.train))


def _worst(facts: Facts, names: Collection[Name]) -> _Overflow:
    return max(_overflows(facts, names), key=lambda overflow: overflow.excess)


def _evidence(facts: Facts, names: Collection[Name]) -> Evidence:
    found = _worst(facts, names)
    arriving, near = isinstance(found.train, Source), sorted(found.region.near)
    return {"kind": "remote", "train": found.train.name, "arriving": arriving, "near": near}


def _describe(facts: Facts, names: Collection[Name]) -> Reason:
    found, trains = _worst(facts, names), facts.named(names)
    region, standing = found.region, facts.instance.standing
    remote = [track for track in facts.instance.room if track in standing - region.near]
    gateways = list(dict.fromkeys(train.track for train in trains if train.track not in standing))
    way, when = ("to", "Until then") if isinstance(found.train, Source) else ("from", "From then on")
    text = (
        f"at {clock(found.train.time)}, with {title(found.train)}, {metres(found.length - found.exempt)} of "
        f"units need a place. Whole units fill at most {metres(region.room)} of the tracks near "
        f"{on_tracks(gateways)}, where no train may park. "
        f"Each move {way} the others{f' ({on_tracks(remote)})' * bool(remote)} carries at most "
        f"{metres(region.load)}, and takes at least {span(region.seconds)} of the time that the one driver "
        f"has to spare between two trains. {when} there is time for {counted(found.moves, 'such move')}: "
        f"short by {metres(found.excess)}."
    )
    return reason(text, trains, [*gateways, *remote])
