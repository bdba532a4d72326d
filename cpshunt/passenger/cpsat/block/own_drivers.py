"""The drives that a train's own driver makes, between the main line and a parking track or a service."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpshunt.engine.formula import FALSE, Literal, truth
from cpshunt.passenger.cpsat.block.variables import Duty, Leg, Model, Stay, TrainVars
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound
from cpshunt.passenger.schedule import OWN_DRIVER


def add_own_drivers(model: Model) -> None:
    """A leg or reversal is made by the train's own driver exactly while that driver is aboard.

    One that a crew of the yard has in the current schedule may stay with that crew.
    """
    formula = model.formula
    for train_vars in model.trains.values() if model.instance.has_own_drivers else ():
        legs, stays = train_vars.legs, train_vars.stays
        aboard: dict[Duty, list[Literal]] = defaultdict(list)
        for duty, literal in (
            *_while_aboard(model, train_vars, _comes_with_driver(train_vars), stays, legs),
            *_while_aboard(
                model, train_vars, _leaves_with_driver(model, train_vars), stays[::-1], legs[::-1]
            ),
        ):
            aboard[duty].append(literal)
        for duty, literals in aboard.items():
            formula.clause(~duty.own, *literals)
            for literal in literals if duty.was in (None, OWN_DRIVER) else ():
                formula.clause(duty.own, ~duty.on, ~literal)


def _comes_with_driver(train_vars: TrainVars) -> Literal:
    train = train_vars.train
    if isinstance(train, Inbound) or (isinstance(train, Block) and not train.is_cut):
        return truth(train.source.own_driver)
    return FALSE


def _leaves_with_driver(model: Model, train_vars: TrainVars) -> Literal:
    train = train_vars.train
    if isinstance(train, Block):
        whole = ((target, on) for target, on in train_vars.targets.items() if not train.is_coupled(target))
        return model.formula.any_of(on for target, on in whole if target.sink.own_driver)
    return truth(isinstance(train, Outbound) and train.sink.own_driver)


def _while_aboard(
    model: Model, train_vars: TrainVars, aboard: Literal, stays: Sequence[Stay], legs: Sequence[Leg]
) -> Iterator[tuple[Duty, Literal]]:
    """Each duty from the main line on, and whether the train has neither parked nor been serviced by then."""
    formula, parking = model.formula, set(model.instance.parking)
    for stay, leg in zip(stays, (*legs, None), strict=True):
        parked = (here for track, here in stay.tracks.items() if track in parking)
        served = (on for service in train_vars.services for place, _, on in service.options if place is stay)
        aboard = formula.all_of(aboard, *(~literal for literal in (*parked, *served)))
        if stay.duty:
            yield stay.duty, aboard
        if leg:
            aboard = formula.all_of(aboard, *(~on for route, on in leg.options if route.stops & parking))
            yield leg.duty, aboard
