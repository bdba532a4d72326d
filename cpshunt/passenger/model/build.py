"""From a domain to a CP-SAT model, and from its solution to a schedule."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.engine.control import Control
from cpshunt.engine.formula import Literal, Values, constant
from cpshunt.passenger.model.composition import add_trains
from cpshunt.passenger.model.domain import Domain
from cpshunt.passenger.model.schedule import Drive, Itinerary, Period, Schedule, Visit, Work
from cpshunt.passenger.model.services import add_services
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.tracks import add_tracks
from cpshunt.passenger.model.trains import Block
from cpshunt.passenger.model.variables import COST_SCALE, Life, Model, Span, Stay
from cpshunt.passenger.yard import Side


def build(site: Site, domain: Domain, control: Control) -> Model:
    model = Model(site, domain)
    for add in (add_trains, add_services, add_tracks, _share_driver):
        control.raise_if_stopped()
        add(model)
    return model


def _share_driver(model: Model) -> None:
    served: dict[object, list[Literal]] = defaultdict(list)
    for train, life in model.lives.items():
        if isinstance(train, Block):
            served[train.source].append(life.present)
            for target, chosen in life.targets.items():
                served[target.sink].append(chosen)
    for event, (start, end) in model.domain.reserved.items():
        span = Span(constant(start), constant(end - start), constant(end))
        model.hold_driver(span, ~model.formula.any_of(served[event]))
    model.formula.no_overlap(model.driver)


def objective_of(schedule: Schedule, cost: int) -> int:
    """What the model charges for a complete schedule of this cost."""
    turns = sum(visit.turn is not None for itinerary in schedule.values() for visit in itinerary.visits)
    return cost * COST_SCALE + turns


def read_schedule(model: Model, values: Values) -> Schedule:
    return {
        train: _itinerary(life, values) for train, life in model.lives.items() if values.holds(life.present)
    }


def _itinerary(life: Life, values: Values) -> Itinerary:
    stays = [stay for stay in life.stays if values.holds(stay.real)]
    drives = [
        Drive(next(route for route, taken in leg.options if values.holds(taken)), *_period(leg.span, values))
        for leg in life.legs
        if values.holds(leg.on)
    ]
    return Itinerary(
        visits=tuple(_visit(life, stay, values) for stay in stays),
        drives=tuple(drives),
        heading=Side.B if values.holds(stays[0].entry.heading_b) else Side.A,
        flipped=values.holds(stays[0].entry.flipped),
        position=values.of(stays[-1].entry.position),
        joint=_period(life.joint, values) if life.joint else None,
        target=next((target for target, chosen in life.targets.items() if values.holds(chosen)), None),
    )


def _visit(life: Life, stay: Stay, values: Values) -> Visit:
    turn = None
    if stay.turn and values.holds(stay.timed):
        turn = _period(stay.turn, values)
    elif values.holds(stay.turns):
        ready = values.of(stay.entry.ready)
        turn = Period(ready, ready + life.train.reverse_seconds)
    works = tuple(
        Work(service.job.task, resource.name, *_period(service.span, values))
        for service in life.services
        for place, resource, chosen in service.options
        if place is stay and values.holds(chosen)
    )
    return Visit(next(track for track, here in stay.tracks.items() if values.holds(here)), turn, works)


def _period(span: Span, values: Values) -> Period:
    return Period(values.of(span.start), values.of(span.end))
