"""From a draft to a schedule of the block model, with everything as early as it can be."""

from __future__ import annotations

from cpshunt.passenger.model.schedule import Drive, Itinerary, Period, Schedule, Visit, Work
from cpshunt.passenger.model.trains import Block
from cpshunt.passenger.sketch.draft import Draft, Journey
from cpshunt.passenger.sketch.openings import position_of
from cpshunt.passenger.yard import Side


def to_schedule(draft: Draft) -> Schedule:
    return {train: _itinerary(draft, journey) for train, journey in draft.journeys.items()}


def _itinerary(draft: Draft, journey: Journey) -> Itinerary:
    train = journey.train
    visits: list[Visit] = []
    head = draft.journeys.get(draft.site.inbound[train.source]) if isinstance(train, Block) else None
    for stop in journey.stops:
        works = tuple(Work(c.task, c.resource.name, c.activity.early, c.activity.end) for c in stop.chores)
        since = head.joint if head and head.joint and not visits else stop.enter
        ready = works[-1].end if works else since.end
        visits.append(
            Visit(stop.track, Period(ready, ready + train.reverse_seconds) if stop.turns else None, works)
        )
    return Itinerary(
        visits=tuple(visits),
        drives=tuple(Drive(route, move.early, move.end) for move, route in journey.moves),
        heading=journey.heading or journey.stops[0].exit or Side.A,
        flipped=journey.flipped,
        position=round(4 * position_of(journey.stops[-1])),
        joint=Period(journey.joint.early, journey.joint.end) if journey.joint else None,
        target=journey.target,
    )
