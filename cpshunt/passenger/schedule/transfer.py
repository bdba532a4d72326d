"""A schedule of one scenario, as far as it concerns another that has much the same trains."""

from __future__ import annotations

from attrs import astuple, evolve

from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Passer, Sink, Source, Target, Train
from cpshunt.passenger.schedule import Itinerary, Schedule


def transferred(schedule: Schedule, instance: Instance) -> Schedule:
    """The itineraries of the trains whose source and sink the instance has too. Its yard must be the same."""
    sources = {_values(source): source for source in instance.sources}
    sinks = {_values(sink): sink for sink in instance.sinks}
    found: dict[Train, Itinerary] = {}
    for train, itinerary in schedule.items():
        if isinstance(train, Passer):
            found[instance.passers[train.passing.name]] = itinerary
        elif isinstance(train, Outbound) and (sink := sinks.get(_values(train.sink))):
            found[instance.outbound[sink]] = itinerary
        elif isinstance(train, Inbound) and (source := sources.get(_values(train.source))):
            found[instance.inbound[source]] = itinerary
        elif isinstance(train, Block) and (source := sources.get(_values(train.source))) and itinerary.target:
            block = next(block for block in instance.blocks[source] if block.span == train.span)
            old, offset, backward = itinerary.target
            if old.anywhere:
                found[block] = evolve(itinerary, target=instance.remaining(block))
            elif sink := sinks.get(_values(old)):
                found[block] = evolve(itinerary, target=Target(sink, offset, backward))
    return found


def _values(event: Source | Sink) -> tuple[object, ...]:
    return astuple(event, recurse=False)
