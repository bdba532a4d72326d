"""What a train does during a stay: it reverses, is serviced, and waits only where it may."""

from __future__ import annotations

from cpshunt.engine.formula import FALSE, TRUE, Integer, Interval, Literal, constant
from cpshunt.passenger.cpsat.block.guidance import charge_blocking
from cpshunt.passenger.cpsat.block.services import visits_before
from cpshunt.passenger.cpsat.block.variables import Duty, Model, Span, Stay, TrainVars, new_span
from cpshunt.passenger.instance.trains import Inbound, Outbound
from cpshunt.passenger.params import MODEL
from cpshunt.passenger.schedule import Visit


def add_standing(model: Model) -> None:
    """Each stay is filled as the rules allow, and no train has two services or reversals at once."""
    formula = model.formula
    for train_vars in model.trains.values():
        busy = [formula.interval(*service.span, service.done) for service in train_vars.services]
        before = visits_before(model, train_vars)
        for stay in train_vars.stays:
            busy += _fill_stay(model, train_vars, stay, before.get(stay))
            _bar_passing(model, train_vars, stay)
            charge_blocking(model, train_vars, stay)
        formula.no_overlap(busy)


def _fill_stay(model: Model, train_vars: TrainVars, stay: Stay, was: Visit | None) -> list[Interval]:
    """Turn the train if it must face the other way, and keep it busy where it may not park.

    Returns the reversal, if it must be kept apart from services.
    """
    formula, instance, seconds = model.formula, model.instance, train_vars.train.reverse_seconds
    _decide_turn(model, stay, seconds)
    forbidden = [here for track, here in stay.tracks.items() if track not in instance.parking]
    unparked = stay.real if len(forbidden) == len(stay.tracks) else formula.any_of(forbidden)
    with_driver = formula.all_of(unparked, stay.turns)
    start, end = _busy_period(model, stay, unparked)
    actions = [
        (formula.any_of(literals), service.span)
        for service in train_vars.services
        if (literals := [chosen for place, _, chosen in service.options if place is stay])
    ]
    if not actions:
        formula.equal(start, end, unparked, ~stay.turns)
        if with_driver != FALSE:
            stay.timed, stay.turn = with_driver, Span(start, formula.length(start, end, seconds), end)
            _drive_turn(model, stay, stay.turn, with_driver, was)
        return []
    intervals = []
    stay.timed = with_driver if instance.scenario.rules.reverse_during_service else stay.turns
    if stay.timed != FALSE:
        stay.turn = _timed_turn(model, stay, seconds, with_driver)
        _drive_turn(model, stay, stay.turn, with_driver, was)
        intervals.append(formula.interval(*stay.turn, stay.timed))
        actions.append((stay.timed, stay.turn))
    if unparked != FALSE:
        sizes = [_size_if(model, chosen, span.size) for chosen, span in actions]
        formula.sum_between([start, *sizes, end.times(-1)], 0, 0, unparked)
        for chosen, span in actions if (start, end) != (stay.entry.ready, stay.exit.due) else ():
            formula.at_most(start, span.start, chosen, unparked)
            formula.at_most(span.end, end, chosen, unparked)
    return intervals


def _bar_passing(model: Model, train_vars: TrainVars, stay: Stay) -> None:
    """A train leaves a track that is not `through` as it came, or is serviced there.

    It is not split or coupled there, as its parts would forget how they came.
    """
    formula, train, is_first = model.formula, train_vars.train, stay is train_vars.stays[0]
    for track, here in stay.tracks.items():
        if model.instance.yard.track(track).through:
            continue
        if isinstance(train, Inbound):
            formula.clause(~here, ~stay.last)
        if not is_first:
            served = (
                on for service in train_vars.services for place, _, on in service.options if place is stay
            )
            formula.clause(~here, stay.turns, stay.last, *served)
        elif isinstance(train, Outbound):
            formula.clause(~here)


def _decide_turn(model: Model, stay: Stay, seconds: int) -> None:
    """A train reverses if it must leave facing the other way, which needs time and a track that allows it."""
    formula = model.formula
    stay.turns = formula.all_of(stay.real, formula.differ(stay.entry.heading_b, stay.exit.heading_b))
    formula.charge(stay.turns, 1)
    formula.at_most(stay.entry.ready.plus(seconds), stay.exit.due, stay.turns)
    for track, here in stay.tracks.items():
        if not model.instance.yard.track(track).reversal:
            formula.clause(~stay.turns, ~here)


def _busy_period(model: Model, stay: Stay, unparked: Literal) -> tuple[Integer, Integer]:
    """The period that a train must fill where it may not park: its stay, less any standing at a platform."""
    formula, start, end = model.formula, stay.entry.ready, stay.exit.due
    if unparked == FALSE or (not stay.entry.stand and stay.exit.idle == end):
        return start, end
    if stay.entry.stand:
        start = formula.integer(start.low, start.low + stay.entry.stand)
    if stay.exit.idle != end:
        end = formula.integer(max(start.low, stay.exit.idle.low), end.high)
        formula.at_most(stay.exit.idle, end, unparked)
        formula.at_most(end, stay.exit.due, unparked)
    formula.at_most(start, end, unparked)
    return start, end


def _timed_turn(model: Model, stay: Stay, seconds: int, with_driver: Literal) -> Span:
    """A reversal lies within its stay. It can be drawn out only if a driver does it."""
    formula, ready, due = model.formula, stay.entry.ready, stay.exit.due
    most = seconds if with_driver == FALSE else due.high - ready.low
    turn = new_span(formula, ready.low, due.high, seconds, most)
    formula.at_most(ready, turn.start, stay.timed)
    formula.at_most(turn.end, due, stay.timed)
    formula.at_most(turn.size, constant(seconds), ~with_driver)
    return turn


def _drive_turn(model: Model, stay: Stay, turn: Span, on: Literal, was: Visit | None) -> None:
    """A reversal off a parking track takes a driver. One outside the model's window stays as it was."""
    if on == FALSE:
        return
    if model.domain.trains[stay.train].short_reversals:
        lasted = was.turn.end - was.turn.start if was and was.turn else 0
        model.formula.at_most(
            turn.size, constant(max(lasted, stay.train.reverse_seconds + MODEL.most_wait_seconds)), on
        )
    places = stay.tracks.items()
    stay.duty = model.hold_driver(Duty(turn, on, places, places, was.crew if was else None), may_be_own=True)
    before = was.turn if was else None
    if before:
        model.formula.hint(turn.start, before.start)
        model.formula.hint(turn.end, before.end)
    if before and model.domain.is_settled(*before):
        stay.duty.settled = True
        model.formula.equal(turn.start, constant(before.start), on)
        model.formula.equal(turn.end, constant(before.end), on)
    else:
        model.confine(turn, model.window, on)


def _size_if(model: Model, chosen: Literal, size: Integer) -> Integer:
    return size if chosen == TRUE else model.formula.pick([(chosen, size), (~chosen, constant(0))])
