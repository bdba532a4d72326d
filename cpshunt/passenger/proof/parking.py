"""Infeasibility for lack of room: the units that are in the yard at one moment must fit on its tracks."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterator
from functools import partial
from itertools import zip_longest

from attrs import evolve, frozen

from cpshunt.clock import clock
from cpshunt.engine import cpsat
from cpshunt.engine.formula import Formula, Integer
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.instance.trains import Sink, Source, types_of
from cpshunt.passenger.proof.argument import (
    Argument,
    Evidence,
    InfeasibilityTest,
    conflict_among,
    counted,
    listed,
    model_evidence,
    on_tracks,
    reason,
    titles,
)
from cpshunt.passenger.proof.assumptions import ANY_DRIVERS, IN_FACTS, RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name, members, name_of
from cpshunt.passenger.proof.obstacles import BlockedTimes, obstacles

_ALLOWS_FOR = IN_FACTS | ANY_DRIVERS


@frozen
class _Moment:
    """The second after `time`, with the fewest `units` that are then in the yard.

    `places` has the tracks on which each type can stand. If a train is `arriving` then, it is not counted,
    and it takes up one driver.
    """

    time: int
    units: Counter[UnitType]
    places: dict[UnitType, list[str]]
    passing: tuple[str, ...]
    """Tracks without parking on which the timetable lets a train stand."""
    held: tuple[str, ...]
    """The longest of the other tracks, one for each driver who is free to hold a train there."""
    closed: tuple[str, ...] = ()
    """The tracks that a closure or a passing train then has."""
    arriving: bool = False

    @property
    def length(self) -> int:
        return sum(millimetres(kind.length) * count for kind, count in self.units.items())

    @property
    def tracks(self) -> list[str]:
        standing = (track for kind in self.units for track in self.places[kind] if track not in self.closed)
        return list(dict.fromkeys([*standing, *self.passing, *self.held]))

    def excess(self, facts: Facts) -> int:
        """By how many millimetres the units are longer than their tracks."""
        return self.length - sum(facts.instance.room[track] for track in self.tracks)

    def fullness(self, facts: Facts) -> float:
        return self.length / max(1, self.length - self.excess(facts))


def by_length(facts: Facts) -> InfeasibilityTest:
    """Test whether the total length of the units ever exceeds that of the tracks open to them."""

    def refutes(facts: Facts, names: Collection[Name]) -> bool:
        return any(moment.excess(facts) > 0 for moment in _moments_by_types(facts, names))

    argument = Argument("parking", refutes, _describe_length, _ALLOWS_FOR, evidence=_evidence_of_length)
    yield conflict_among(argument, facts, facts.instance.sources)


def by_packing(facts: Facts) -> InfeasibilityTest:
    """Test whether whole units can be divided over the tracks at the fullest moments (bin packing)."""
    for rank in range(facts.params.packing_peaks):
        test, describe, evidence = (
            partial(f, rank) for f in (_overflows, _describe_packing, _evidence_of_packing)
        )
        argument = Argument("parking", test, describe, _ALLOWS_FOR, evidence=evidence)  # type: ignore[arg-type]
        yield conflict_among(argument, facts, facts.instance.sources)


def _places(facts: Facts, sources: list[Source]) -> dict[UnitType, list[str]]:
    """The tracks on which each type can stop. Only a junction that is never open counts as in the way."""
    scenario, end = facts.scenario, facts.scenario.end
    lasting = (o for o in obstacles(scenario) if o.start <= scenario.start and end <= o.end)
    hindered = facts.with_obstacles(o for o in lasting if o.part not in facts.instance.room)
    places: dict[UnitType, list[str]] = {}
    latest_first = sorted(sources, key=lambda source: -source.time)
    for unit in {(u.type, s.track, s.entry): u for s in latest_first for u in s.units}.values():
        times = ((track, hindered.at_work(unit, [track])) for track in facts.instance.room)
        reached = [track for track, time in times if time is not None and time <= end]
        places[unit.type] = list(dict.fromkeys([*places.get(unit.type, []), *reached]))
    return places


def _moments(facts: Facts, names: Collection[Name]) -> Iterator[_Moment]:
    """The moments between trains, with the units of the named sources.

    Every departure is assumed to take units of those sources, which leaves the fewest in the yard.
    """
    instance, drivers = facts.instance, facts.drivers
    reached = _places(facts, facts.sources(names))
    places = {kind: [t for t in tracks if t in instance.standing] for kind, tracks in reached.items()}
    stops = {track for tracks in reached.values() for track in tracks} - instance.standing
    others = sorted((t for t in instance.room if t in stops), key=lambda track: -instance.room[track])
    closures = [obstacle for obstacle in obstacles(facts.scenario) if obstacle.part in instance.room]
    closing, blocked = sorted({closure.start for closure in closures}), BlockedTimes(closures)
    closable = list(dict.fromkeys(closure.part for closure in closures))
    stands = [(t.track, *_stand(facts, t)) for t in facts.trains if facts.stand(t) and t.track in others]
    trains = [train for train in facts.trains if isinstance(train, Sink) or name_of(train) in names]
    leaving: dict[int, Counter[UnitType]] = defaultdict(Counter)
    for sink in instance.sinks:
        leaving[sink.time].update(types_of(sink.slots))

    def moment(time: int, units: Counter[UnitType], *, arriving: bool = False) -> _Moment:
        closed = tuple(track for track in closable if blocked.next_free(track, time, 1) > time)
        passing = tuple(
            dict.fromkeys(t for t, start, end in stands if start <= time < end and t not in closed)
        )
        held = [track for track in others if track not in (*passing, *closed)][: drivers - arriving]
        return _Moment(time, units, places, passing, tuple(held), closed, arriving)

    for (train, units), following in zip_longest(_least_present(facts, trains), trains[1:]):
        if (until := following.time if following else facts.scenario.end) > train.time:
            between = closing[bisect_right(closing, train.time) : bisect_left(closing, until)]
            yield from (moment(time, units) for time in (train.time, *between))
            # From an arrival on a gateway without parking, a driver holds that train and no other.
            if isinstance(following, Source) and _needs_driver(facts, following):
                yield moment(following.time, units - leaving[following.time], arriving=True)


def _least_present(
    facts: Facts, trains: list[Source | Sink]
) -> Iterator[tuple[Source | Sink, Counter[UnitType]]]:
    """The fewest units in the yard after each train. A departure takes one as soon as there is one."""
    units: Counter[UnitType] = Counter()
    wanted_until: dict[UnitType, deque[int]] = defaultdict(deque)
    for train in trains:
        for kind in types_of(members(train)):
            waiting = wanted_until[kind]
            if isinstance(train, Source):
                units[kind] += 1
            else:
                waiting.append(facts.latest(train))
            while waiting and units[kind]:
                units[kind] -= waiting.popleft() >= train.time
        yield train, +units


def _moments_by_types(facts: Facts, names: Collection[Name]) -> Iterator[_Moment]:
    """Each moment with all its units, and with just those confined to the tracks of some one type."""
    groups = None
    for moment in _moments(facts, names):
        yield moment
        if groups is None:
            reach = {kind: set(tracks) for kind, tracks in moment.places.items()}
            within = (tuple(kind for kind in reach if reach[kind] <= tracks) for tracks in reach.values())
            groups = [group for group in dict.fromkeys(within) if len(group) < len(reach)]
        for group in groups:
            yield evolve(moment, units=+Counter({kind: moment.units[kind] for kind in group}))


def _stand(facts: Facts, train: Source | Sink) -> tuple[int, int]:
    """The period in which a train may stand on its track without a driver."""
    if isinstance(train, Source):
        return train.time, train.time + facts.stand(train)
    return train.time - facts.stand(train), facts.latest(train)


def _needs_driver(facts: Facts, source: Source) -> bool:
    """Whether a driver must be with this train as it arrives."""
    if source.time == facts.scenario.end or source.track in facts.instance.standing:
        return False
    # It may also wait as the departure that it is to be.
    return RelaxingRule.STANDING not in facts.relaxing_rules and not facts.may_pass_through(source)


def _peaks(facts: Facts, names: Collection[Name]) -> list[_Moment]:
    return sorted(_moments(facts, names), key=lambda moment: -moment.fullness(facts))


def _overflows(rank: int, facts: Facts, names: Collection[Name]) -> bool | None:
    """Whether no packing exists at the moment of this `rank`, where 0 is the fullest."""
    peaks = _peaks(facts, names)
    if rank >= len(peaks):
        return False
    return cpsat.is_infeasible(
        _packing(facts, peaks[rank]), facts.control, work=facts.params.packing_work, linear=True
    )


def _evidence_of_packing(rank: int, facts: Facts, names: Collection[Name]) -> Evidence:
    return model_evidence(_packing(facts, _peaks(facts, names)[rank]))


def _packing(facts: Facts, moment: _Moment) -> cpsat.Model:
    formula, room = Formula(), facts.instance.room
    loads: dict[str, list[Integer]] = {track: [] for track in moment.tracks}
    # The drivers may hold trains on other tracks than `held`, but those are no longer.
    for kind, count in moment.units.items():
        length = millimetres(kind.length)
        tracks = [track for track in loads if track in (*moment.places[kind], *moment.passing, *moment.held)]
        shares = [formula.integer(0, min(count, room[track] // length)) for track in tracks]
        formula.sum_between(shares, count, count)
        for track, share in zip(tracks, shares, strict=True):
            loads[track].append(share.times(length))
    for track, load in loads.items():
        formula.sum_between(load, 0, room[track])
    return formula.to_cp_model()


def _describe(
    facts: Facts, names: Collection[Name], moment: _Moment, ending: str, *, confined: bool = False
) -> Reason:
    sources = facts.sources(names)
    last = ", besides the train that then arrives" if moment.arriving else ""
    types = f" of type {listed(kind.name for kind in moment.units)}" if confined else ""
    text = (
        f"at {clock(moment.time)}, {titles(sources)} {'has' if len(sources) == 1 else 'have'} left at least "
        f"{counted(moment.units.total(), 'unit')}{types} ({metres(moment.length)}) in the yard{last}. "
        f"They can be on {on_tracks(moment.tracks) if moment.tracks else 'no track'}, "
        f"{metres(moment.length - moment.excess(facts))} in all{ending}"
    )
    closed = [track for track in moment.closed if any(track in moment.places[kind] for kind in moment.units)]
    if closed:
        text += f" A closure or a passing train then has {on_tracks(closed)}."
    return reason(text, sources, [*moment.tracks, *closed])


def _evidence_of_length(facts: Facts, names: Collection[Name]) -> Evidence:
    moment = max(_moments_by_types(facts, names), key=lambda moment: moment.excess(facts))
    types = [kind.name for kind in moment.units]
    return {"kind": "room", "time": moment.time, "arriving": moment.arriving, "types": types}


def _describe_length(facts: Facts, names: Collection[Name]) -> Reason:
    moment = max(_moments(facts, names), key=lambda moment: moment.excess(facts))
    if confined := moment.excess(facts) <= 0:
        moment = max(_moments_by_types(facts, names), key=lambda moment: moment.excess(facts))
    return _describe(facts, names, moment, f": short by {metres(moment.excess(facts))}.", confined=confined)


def _describe_packing(rank: int, facts: Facts, names: Collection[Name]) -> Reason:
    moment = _peaks(facts, names)[rank]
    return _describe(facts, names, moment, ", but whole units cannot be divided over those so that they fit.")
