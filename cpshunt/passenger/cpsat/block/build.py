"""Builds the block model of a domain, and reads a schedule from its solution."""

from __future__ import annotations

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Values
from cpshunt.passenger.cpsat.block.assignment import add_assignment
from cpshunt.passenger.cpsat.block.blocked_times import add_blocked_times, add_quiet_hours
from cpshunt.passenger.cpsat.block.changes import add_change_prices
from cpshunt.passenger.cpsat.block.claims import add_claims
from cpshunt.passenger.cpsat.block.composition import add_trains
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.cpsat.block.guidance import add_reservations
from cpshunt.passenger.cpsat.block.own_drivers import add_own_drivers
from cpshunt.passenger.cpsat.block.restricted import add_restrictions
from cpshunt.passenger.cpsat.block.services import add_services
from cpshunt.passenger.cpsat.block.staffing import add_drivers, add_staffing
from cpshunt.passenger.cpsat.block.standing import add_standing
from cpshunt.passenger.cpsat.block.switches import add_switches
from cpshunt.passenger.cpsat.block.tracks import add_tracks
from cpshunt.passenger.cpsat.block.variables import COST_SCALE, Duty, Leg, Model, Span, Stay, TrainVars
from cpshunt.passenger.cpsat.block.waiting import add_waiting
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Outbound, Train
from cpshunt.passenger.params import TURNS
from cpshunt.passenger.schedule import (
    OWN_DRIVER,
    Drive,
    Itinerary,
    Schedule,
    ScheduledService,
    Visit,
    delayed,
)


def build(instance: Instance, domain: Domain, control: Control) -> Model:
    """The model of everything that `domain` leaves open. Each family adds its constraints and its costs.

    The first four make the variables that the others read. A family that the scenario does not need adds
    nothing.
    """
    model = Model(instance, domain)
    for add in (
        add_assignment,  # each unit is in one block, and each block fills slots of a departure or final train
        add_trains,  # each train drives from stay to stay, and is split or coupled as the blocks require
        add_services,  # each task is done once, during a stay on a suitable track, or paid for
        add_standing,  # a train reverses where it must, does one thing at a time, and parks only where it may
        add_waiting,  # an action that outlasts its need where the train may not park is priced and capped
        add_own_drivers,  # a train's own driver takes it between the main line and its road
        add_staffing,  # facilities and crews keep their capacity, hours, skills, walks and breaks
        add_tracks,  # trains fit on their tracks, drive only through empty ones, and block no one's way out
        add_blocked_times,  # trains keep out of the way of closures and passing trains
        add_claims,  # moves and services of different trains do not use the same part of the yard at once
        add_quiet_hours,  # moves in quiet hours are priced and capped
        add_switches,  # a move lasts long enough to throw the switches that do not lie right
        add_reservations,  # room is left for the trains that a partial schedule has yet to place
        add_drivers,  # no more is driven at once than there are drivers
        add_restrictions,  # the past, pins and the decisions of earlier stages are kept
        add_change_prices,  # each difference from an earlier plan is priced
    ):
        control.raise_if_stopped()
        add(model)
    return model


def objective_of(schedule: Schedule, cost: int) -> int:
    """The model's objective for these trains, if their plan has this cost."""
    turns = sum(visit.turn is not None for itinerary in schedule.values() for visit in itinerary.visits)
    return cost * COST_SCALE + turns


def work_of(problem: cpsat.Model, answer: cpsat.Answer) -> float:
    """The work of one solve, with an allowance for building its model."""
    return answer.work + TURNS.work_per_model + TURNS.work_per_variable * len(problem.proto.variables)


def read_schedule(model: Model, values: Values) -> Schedule:
    """The schedule of a solution: the trains of the model, and all others as they were."""
    domain = model.domain
    schedule: dict[Train, Itinerary] = {
        train: _itinerary(model, train_vars, values)
        for train, train_vars in model.trains.items()
        if values.holds(train_vars.present)
    }
    delays = {**domain.delays, **{train: values.of(delay) for train, delay in model.delays.items()}}
    schedule |= {train: delayed(seconds) for train, seconds in delays.items() if seconds}
    return {**schedule, **domain.rest}


def _itinerary(model: Model, train_vars: TrainVars, values: Values) -> Itinerary:
    stays = [stay for stay in train_vars.stays if values.holds(stay.real)]
    train, was = train_vars.train, model.domain.trains[train_vars.train].was
    target = next((target for target, chosen in train_vars.targets.items() if values.holds(chosen)), None)
    sink = train.sink if isinstance(train, Outbound) else target.sink if target else None
    itinerary = Itinerary(
        visits=tuple(_visit(train_vars, stay, values) for stay in stays),
        drives=tuple(_drive(model, train, leg, values) for leg in train_vars.legs if values.holds(leg.on)),
        heading=Side.B if values.holds(stays[0].entry.heading_b) else Side.A,
        flipped=values.holds(stays[0].entry.flipped),
        position=values.of(stays[-1].entry.position),
        recomposition=_period(train_vars.recomposition, values) if train_vars.recomposition else None,
        target=target,
        late=values.of(model.late[sink]) if sink in model.late else 0,
        crew=_crew(train_vars.duty, values),
    )
    if was and isinstance(train, Block) and sink and model.instance.outbound.get(sink) in model.domain.rest:
        # Its position is compared with those of parts that are not in the model.
        return evolve(itinerary, position=was.position)
    return itinerary


def _drive(model: Model, train: Train, leg: Leg, values: Values) -> Drive:
    route = next(route for route, taken in leg.options if values.holds(taken))
    times = [_period(move.span, values) for move in leg.movements[: len(route.moves)]]
    turns = list(zip(route.moves, times, times[1:], strict=False))
    waits = tuple(after.start - before.end - train.reverse_seconds for _, before, after in turns)
    lags = tuple(before.end - before.start - model.instance.timing(path)[0] for path, before, _ in turns)
    start, end = _period(leg.span, values)
    return Drive(
        route, start, end, waits if any(waits) else (), lags if any(lags) else (), _crew(leg.duty, values)
    )


def _visit(train_vars: TrainVars, stay: Stay, values: Values) -> Visit:
    turn = None
    if stay.turn and values.holds(stay.timed):
        turn = _period(stay.turn, values)
    elif values.holds(stay.turns):
        ready = values.of(stay.entry.ready)
        turn = Period(ready, ready + train_vars.train.reverse_seconds)
    services = tuple(
        ScheduledService(
            service.task.name, resource.name, *_period(service.span, values), _crew(service.duty, values)
        )
        for service in train_vars.services
        for place, resource, chosen in service.options
        if place is stay and values.holds(chosen)
    )
    track = next(track for track, here in stay.tracks.items() if values.holds(here))
    return Visit(track, turn, services, _crew(stay.duty, values))


def _crew(duty: Duty | None, values: Values) -> str | None:
    if duty and values.holds(duty.on) and values.holds(duty.own):
        return OWN_DRIVER
    return next((crew.name for crew, on in duty.crews.items() if values.holds(on)), None) if duty else None


def _period(span: Span, values: Values) -> Period:
    return Period(values.of(span.start), values.of(span.end))
