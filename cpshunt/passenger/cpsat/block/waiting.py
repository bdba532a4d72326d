"""Waiting: a move, reversal or service that outlasts its need where the train may not park."""

from __future__ import annotations

from collections.abc import Iterable

from cpshunt.engine.formula import FALSE, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.legs import last_moves
from cpshunt.passenger.cpsat.block.variables import Leg, Model, Stay, TrainVars
from cpshunt.passenger.data.waiting import is_parked
from cpshunt.passenger.instance.trains import Train


def add_waiting(model: Model) -> None:
    """Each started minute of waiting has its price, and no stay has more waiting than its track allows."""
    formula, instance = model.formula, model.instance
    if not instance.scenario.weights.waiting_minute and not instance.longest_waits:
        return
    for train_vars in model.trains.values():
        for leg, stay in zip((None, *train_vars.legs), train_vars.stays, strict=True):
            waits = [_on_the_way(model, train_vars.train, leg)] if leg else []
            waits += _standing(model, train_vars, stay)
            for track, here in stay.tracks.items():
                if track in instance.longest_waits:
                    formula.sum_between(waits, 0, instance.longest_waits[track], here)


def _on_the_way(model: Model, train: Train, leg: Leg) -> Integer:
    """Price the waiting within a leg, and return that of its last move, which counts for the next stay."""
    formula, instance = model.formula, model.instance
    if not leg.movements:
        needs = (
            (route.duration(train.reverse_seconds), on) for route, on in leg.options if route in leg.slow
        )
        return _wait(model, ((leg.span.size.plus(-need), on) for need, on in needs))
    by_move = {}
    for index, (move, after) in enumerate(zip(leg.movements, (*leg.movements[1:], None), strict=True)):
        slow = [(path, on) for path, on in move.paths.options if path in move.slow]
        waits = [_wait(model, ((move.span.size.plus(-instance.move_need(path)), on) for path, on in slow))]
        by_move[move] = waits[0]
        if after is None:
            continue
        turns = [(route.moves[index], on) for route, on in leg.options if index < route.reversals]
        driven = formula.any_of(on for path, on in turns if not is_parked(instance.yard, train.types, path))
        if driven != FALSE:
            gap = formula.length(move.span.end, after.span.start)
            formula.sum_between([move.span.end, gap, after.span.start.times(-1)], 0, 0, driven)
            waits.append(_wait(model, [(gap.plus(-train.reverse_need), driven)]))
        for path, on in turns:
            if path[-1] in instance.longest_waits:
                formula.sum_between(waits, 0, instance.longest_waits[path[-1]], on)
    if not instance.longest_waits:
        return constant(0)
    return formula.pick([(last, by_move[move]) for move, last in last_moves(formula, leg.movements)])


def _standing(model: Model, train_vars: TrainVars, stay: Stay) -> list[Integer]:
    """Price the waiting of a stay's reversal and services, and return it."""
    formula = model.formula
    forbidden = [here for track, here in stay.tracks.items() if track not in model.instance.parking]
    waits = []
    if stay.duty:
        waits.append(_wait(model, [(stay.duty.span.size.plus(-stay.train.reverse_need), stay.duty.on)]))
    for service in train_vars.services if forbidden else ():
        excess = service.span.size.plus(-service.task.seconds)
        if excess.high > 0 and (chosen := [on for place, _, on in service.options if place is stay]):
            on = formula.all_of(formula.any_of(chosen), formula.any_of(forbidden))
            waits.append(_wait(model, [(excess, on)]))
    return waits


def _wait(model: Model, cases: Iterable[tuple[Integer, Literal]]) -> Integer:
    """The priced seconds that one action waits: at least the excess of whichever case holds."""
    possible = [(excess, on) for excess, on in cases if excess.high > 0 and on != FALSE]
    wait = model.formula.integer(0, max((excess.high for excess, _ in possible), default=0))
    for excess, on in possible:
        model.formula.at_most(excess, wait, on)
    model.charge_minutes(wait, model.instance.scenario.weights.waiting_minute)
    return wait
