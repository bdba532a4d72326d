"""The units that are in the yard at one moment must fit on its tracks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial
from itertools import pairwise

from attrs import frozen

from cpshunt.engine import cpsat
from cpshunt.engine.formula import Formula, Integer
from cpshunt.engine.result import Reason
from cpshunt.passenger.clock import clock
from cpshunt.passenger.model.trains import Sink, Source, types_of
from cpshunt.passenger.proof.argument import (
    Argument,
    Rung,
    attempt,
    counted,
    on_tracks,
    reason,
    titles,
)
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.scenario import UnitType
from cpshunt.passenger.yard import metres, millimetres

_PEAKS = 3
_WORK = 0.2


@frozen
class _Moment:
    """The second after `time`: the least units in the yard, and the tracks open to each type."""

    time: int
    units: Counter[UnitType]
    places: dict[UnitType, list[str]]
    held: str | None
    """The longest track on which the driver can hold a train."""

    @property
    def length(self) -> int:
        return sum(millimetres(kind.length) * count for kind, count in self.units.items())

    @property
    def tracks(self) -> list[str]:
        standing = (track for kind in self.units for track in self.places[kind])
        return list(dict.fromkeys([*standing, *filter(None, [self.held])]))

    def excess(self, facts: Facts) -> int:
        return self.length - sum(facts.site.room[track] for track in self.tracks)


def by_length(facts: Facts) -> Rung:
    def refutes(facts: Facts, names: Collection[Name]) -> bool:
        return any(moment.excess(facts) > 0 for moment in _moments(facts, names))

    yield attempt(Argument(refutes, _tell_length), facts, facts.site.sources)


def by_packing(facts: Facts) -> Rung:
    for rank in range(_PEAKS):
        argument = Argument(partial(_overflows, rank), partial(_tell_packing, rank))
        yield attempt(argument, facts, facts.site.sources)


def _moments(facts: Facts, names: Collection[Name]) -> Iterator[_Moment]:
    """Every departure is taken to use units of the named sources, which leaves the fewest."""
    site, sources = facts.site, facts.sources(names)
    standing = [track for track in site.room if track in site.standing]
    places: dict[UnitType, list[str]] = {}
    for unit in {(u.type, s.track, s.entry): u for s in sources for u in s.units}.values():
        reached = [track for track in standing if facts.at_work(unit, [track]) is not None]
        places[unit.type] = list(dict.fromkeys([*places.get(unit.type, []), *reached]))
    held = max(
        (track for track in site.room if track not in standing), key=site.room.__getitem__, default=None
    )
    units: Counter[UnitType] = Counter()
    trains = [train for train in facts.trains if isinstance(train, Sink) or train in sources]
    for train, following in pairwise(trains):
        if isinstance(train, Source):
            units.update(types_of(train.units))
        else:
            units -= Counter(types_of(train.slots))
        if following.time > train.time:
            yield _Moment(train.time, +units, places, held)
            # From an arrival on a gateway without parking, the driver holds that train and no other.
            if isinstance(following, Source) and _needs_driver(facts, following):
                leaving = [sink for sink in site.sinks if sink.time == following.time]
                staying = units - Counter(kind for sink in leaving for kind in types_of(sink.slots))
                yield _Moment(following.time, staying, places, None)


def _needs_driver(facts: Facts, source: Source) -> bool:
    in_time = source.time < facts.scenario.end
    return in_time and source.track not in facts.site.standing and not facts.may_pass_through(source)


def _peaks(facts: Facts, names: Collection[Name]) -> list[_Moment]:
    return sorted(_moments(facts, names), key=lambda moment: -moment.excess(facts))


def _overflows(rank: int, facts: Facts, names: Collection[Name]) -> bool | None:
    """Whether the units of one of the fullest moments do not fit even one by one, in any order."""
    peaks = _peaks(facts, names)
    if rank >= len(peaks):
        return False
    moment = peaks[rank]
    formula, room = Formula(), facts.site.room
    loads: dict[str, list[Integer]] = {track: [] for track in moment.tracks}
    for kind, count in moment.units.items():
        length = millimetres(kind.length)
        tracks = [track for track in loads if track in (*moment.places[kind], moment.held)]
        shares = [formula.integer(0, min(count, room[track] // length)) for track in tracks]
        formula.sum_between(shares, count, count)
        for track, share in zip(tracks, shares, strict=True):
            loads[track].append(share.times(length))
    for track, load in loads.items():
        formula.sum_between(load, 0, room[track])
    return cpsat.is_infeasible(formula.to_cp_model(), facts.control, work=_WORK, linear=True)


def _tell(facts: Facts, names: Collection[Name], moment: _Moment, ending: str) -> Reason:
    sources = facts.sources(names)
    last = "" if moment.held else ", besides the train that then arrives"
    text = (
        f"at {clock(moment.time)}, {titles(sources)} {'has' if len(sources) == 1 else 'have'} left at least "
        f"{counted(moment.units.total(), 'unit')} ({metres(moment.length)}) in the yard{last}. "
        f"They can be on {on_tracks(moment.tracks) if moment.tracks else 'no track'}, "
        f"{metres(moment.length - moment.excess(facts))} in all{ending}"
    )
    return reason(text, sources, moment.tracks)


def _tell_length(facts: Facts, names: Collection[Name]) -> Reason:
    moment = _peaks(facts, names)[0]
    return _tell(facts, names, moment, f": short by {metres(moment.excess(facts))}.")


def _tell_packing(rank: int, facts: Facts, names: Collection[Name]) -> Reason:
    moment = _peaks(facts, names)[rank]
    return _tell(facts, names, moment, ", but whole units cannot be divided over those so that they fit.")
