"""Who does what: the hours, overtime, skills and capacity of facilities and crews, and the drivers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cpshunt.engine.formula import FALSE, Literal, constant
from cpshunt.passenger.cpsat.block.rosters import add_roster, has_roster
from cpshunt.passenger.cpsat.block.services import service_tracks
from cpshunt.passenger.cpsat.block.variables import Duty, Model, ServiceVars, Span, grouped
from cpshunt.passenger.instance import Resource


class _Booking(NamedTuple):
    """A duty that a facility or crew does if `on` holds. It is a `service`, or else driving."""

    duty: Duty
    on: Literal
    service: ServiceVars | None


def add_staffing(model: Model) -> None:
    """Each duty that needs a crew gets one, and every facility and crew can do all that it is given."""
    formula, instance = model.formula, model.instance
    bookings: dict[Resource, list[_Booking]] = defaultdict(list)
    for service in (service for train_vars in model.trains.values() for service in train_vars.services):
        booked = grouped(
            formula, ((resource, chosen) for _, resource, chosen in service.options), service.done
        )
        if service.task.skills:
            at_facility = [on for resource, on in booked.items() if not resource.crew]
            helped = service.done if len(at_facility) == len(booked) else formula.any_of(at_facility)
            _assign(model, service.duty, instance.skilled(service.task), helped)
        for resource, on in (*booked.items(), *service.duty.crews.items()):
            bookings[resource].append(_Booking(service.duty, on, service))
    for duty in model.driver_duties if instance.drivers else ():
        _assign(model, duty, instance.drivers, duty.staffed)
        for crew, on in duty.crews.items():
            bookings[crew].append(_Booking(duty, on, None))
    if instance.drivers and model.domain.keeps_drivers:
        _keep_drivers(model)
    for resource, found in bookings.items():
        _limit_capacity(model, resource, found)
        for duty, on, serving in found:
            _keep_hours(model, resource, duty.span, on, resource.overtime if serving else 0)
    for crew in (resource for resource in instance.resources if has_roster(instance, resource)):
        for service_done in (booking.service for booking in bookings[crew] if booking.service):
            service_tracks(model, service_done)
        add_roster(model, crew, [(duty, on) for duty, on, _ in bookings[crew]])


def add_drivers(model: Model) -> None:
    """No more drives, splits, couplings and driven reversals go on at once than there are drivers."""
    model.formula.at_most_at_once(model.driver_intervals, model.instance.scenario.rules.drivers)


def _assign(model: Model, duty: Duty, crews: Sequence[Resource], on: Literal) -> None:
    """One of the crews does the duty."""
    if on == FALSE:
        return
    if duty.settled and duty.was:
        crews = [crew for crew in crews if crew.name == duty.was]
    crews = [crew for crew in crews if crew.hours is None or _periods(crew, duty.span, crew.overtime)]
    duty.crews = dict(zip(crews, model.formula.one_of(len(crews), on), strict=True))
    for crew, chosen in duty.crews.items() if duty.was and len(crews) > 1 else ():
        model.formula.hint_boolean(chosen, crew.name == duty.was)


def _keep_drivers(model: Model) -> None:
    """The driver in the cab carries on through a reversal off a parking track, unless another does now."""
    formula = model.formula
    for train_vars in model.trains.values():
        for index, stay in enumerate(train_vars.stays):
            if (turn := stay.duty) is None:
                continue
            served = [
                on for service in train_vars.services for place, _, on in service.options if place is stay
            ]
            skipped: list[Literal] = []
            for number, leg in enumerate(train_vars.legs[max(0, index - 1) :]):
                if None in (turn.was, leg.duty.was) or turn.was == leg.duty.was:
                    for crew, on in turn.crews.items():
                        formula.clause(
                            ~on, ~leg.duty.staffed, *skipped, *served, leg.duty.crews.get(crew, FALSE)
                        )
                if number or not index:  # a later leg comes next only if this one is not driven
                    skipped.append(leg.on)


def _limit_capacity(model: Model, resource: Resource, bookings: Sequence[_Booking]) -> None:
    """A facility or crew does no more at once than its capacity."""
    if len(bookings) > resource.capacity:
        intervals = [model.formula.interval(*duty.span, on) for duty, on, _ in bookings]
        model.formula.at_most_at_once(intervals, resource.capacity)


def _periods(resource: Resource, span: Span, overtime: int) -> list[tuple[int, int]]:
    """The working periods of a facility or crew in which the span could lie."""
    return [
        (opens, closes)
        for opens, closes in resource.hours or ()
        if opens <= span.start.high and span.end.low <= closes + overtime
    ]


def _keep_hours(model: Model, resource: Resource, span: Span, on: Literal, overtime: int) -> None:
    """A duty lies within one working period, or runs on for up to `overtime` seconds at a price."""
    if resource.hours is None:
        return
    formula, periods = model.formula, _periods(resource, span, overtime)
    for (opens, closes), within in zip(periods, formula.one_of(len(periods), on), strict=True):
        formula.at_most(constant(opens), span.start, within)
        formula.at_most(span.end, constant(closes + overtime), within)
        if overtime and span.end.high > closes:
            formula.at_most(span.start, constant(closes - 1), within)
            over = formula.integer(0, overtime)
            formula.at_most(span.end, over.plus(closes), within)
            model.charge_minutes(over, model.instance.scenario.weights.overtime_minute)
