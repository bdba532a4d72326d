"""How a train spends a stay: it turns, is serviced, and waits only where it may."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.engine.formula import FALSE, TRUE, Integer, Interval, Literal, constant
from cpshunt.passenger.cpsat.block.legs import MOST_WAIT
from cpshunt.passenger.cpsat.block.services import visits_before
from cpshunt.passenger.cpsat.block.variables import Duty, Model, Span, Stay, TrainVars, new_span
from cpshunt.passenger.schedule import Visit

BRIEF_SECONDS = 1800
"""A stay pays rent if it outlasts the train's work on that track by more than this."""


def add_standing(model: Model) -> None:
    formula = model.formula
    for train_vars in model.trains.values():
        busy = [formula.interval(*service.span, service.done) for service in train_vars.services]
        before = visits_before(model, train_vars)
        for stay in train_vars.stays:
            busy += _fill_stay(model, train_vars, stay, before.get(stay))
            _charge_rent(model, train_vars, stay)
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


def _decide_turn(model: Model, stay: Stay, seconds: int) -> None:
    formula = model.formula
    stay.turns = formula.all_of(stay.real, formula.differ(stay.entry.heading_b, stay.exit.heading_b))
    formula.charge(stay.turns, 1)
    formula.at_most(stay.entry.ready.plus(seconds), stay.exit.due, stay.turns)
    for track, here in stay.tracks.items():
        if not model.instance.yard.track(track).reversal:
            formula.clause(~stay.turns, ~here)


def _busy_period(model: Model, stay: Stay, unparked: Literal) -> tuple[Integer, Integer]:
    """What a train must fill where it may not park: its stay, less any standing at a platform."""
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
    formula, ready, due = model.formula, stay.entry.ready, stay.exit.due
    most = seconds if with_driver == FALSE else due.high - ready.low
    turn = new_span(formula, ready.low, due.high, seconds, most)
    formula.at_most(ready, turn.start, stay.timed)
    formula.at_most(turn.end, due, stay.timed)
    formula.at_most(turn.size, constant(seconds), ~with_driver)
    return turn


def _drive_turn(model: Model, stay: Stay, turn: Span, on: Literal, was: Visit | None) -> None:
    if on == FALSE:
        return
    if model.domain.trains[stay.train].short_reversals:
        lasted = was.turn.end - was.turn.start if was and was.turn else 0
        model.formula.at_most(turn.size, constant(max(lasted, stay.train.reverse_seconds + MOST_WAIT)), on)
    places = stay.tracks.items()
    stay.duty = model.hold_driver(Duty(turn, on, places, places, was.crew if was else None))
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


def _charge_rent(model: Model, train_vars: TrainVars, stay: Stay) -> None:
    formula, blocking_penalties = model.formula, model.domain.trains[train_vars.train].blocking_penalties
    by_terms = defaultdict(list)
    for track, here in stay.occupies.items():
        if blocking_penalties.get(track) and here != FALSE:
            tasks = [
                task
                for task in train_vars.train.tasks
                if track in model.instance.workplaces(train_vars.train, task.name)
            ]
            by_terms[sum(task.seconds for task in tasks), blocking_penalties[track]].append(here)
    for (work, rent), literals in by_terms.items():
        pays = formula.boolean()
        model.charge(pays, rent)
        limit = stay.entry.ready.plus(work + BRIEF_SECONDS)
        formula.at_most(stay.exit.leave, limit, formula.any_of(literals), ~pays)
