"""The times at which trains that a search does not follow take the only driver."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.facts import Facts, Name


class Reservation(NamedTuple):
    """The only driver is busy with erased trains from `start` to `end`."""

    start: int
    end: int


def reservations(
    facts: Facts, since: int, followed: list[Source | Sink], reserving: Collection[Name]
) -> list[Reservation]:
    """When these trains need a lone driver, if they are sure to have none of the followed units."""
    found = list[Reservation]()
    kinds = {unit.type for train in followed if isinstance(train, Source) for unit in train.units}
    kinds |= {kind for train in followed if isinstance(train, Sink) for kind in _types_for(train)}
    periods = []
    for train in facts.named(reserving) if facts.drivers == 1 else ():
        leaves = isinstance(train, Sink)
        if train in followed or train.track in facts.driverless or facts.latest(train) > train.time:
            continue
        stays = facts.network.first_move_seconds(train.track, inwards=leaves), facts.least_stay(train)
        seconds = min((s for s in stays if s is not None), default=0)
        if seconds and not (isinstance(train, Sink) and kinds & _types_for(train)):
            periods.append(Reservation(train.time - seconds * leaves, train.time + seconds * (not leaves)))
    for start, end in sorted(p for p in periods if since <= p.start < facts.scenario.end):
        if found and start < found[-1].end:
            found[-1] = found[-1]._replace(end=max(end, found[-1].end))
        else:
            found.append(Reservation(start, end))
    return found


def _types_for(sink: Sink) -> set[UnitType]:
    return {option.type for slot in sink.slots for option in (slot, *slot.alternatives)}
