"""Quiet hours, in which moves have a price and a cap."""

from __future__ import annotations

from cpshunt.engine.formula import FALSE, Literal, indicator
from cpshunt.passenger.cpsat.block.variables import Model, Movement
from cpshunt.passenger.data.rules import QuietHours
from cpshunt.passenger.schedule import move_times


def add_quiet_hours(model: Model) -> None:
    formula, scenario = model.formula, model.instance.scenario
    if not scenario.rules.quiet_hours:
        return
    inside = [
        [_inside(model, move, quiet) for quiet in scenario.rules.quiet_hours] for move in model.movements
    ]
    for literals in inside:
        model.charge(formula.any_of(literals), scenario.weights.quiet_move)
    for index, quiet in enumerate(scenario.rules.quiet_hours):
        if quiet.most_moves is not None and model.window.meets(quiet.start, quiet.end):
            counted = [indicator(literals[index]) for literals in inside]
            formula.sum_between(counted, 0, quiet.most_moves - _moves_elsewhere(model, quiet))


def _inside(model: Model, move: Movement, quiet: QuietHours) -> Literal:
    """True at least if the move starts in these hours."""
    start, on = move.span.start, move.paths.on
    if start.high < quiet.start or quiet.end <= start.low:
        return FALSE
    if quiet.start <= start.low and start.high < quiet.end:
        return on
    inside = model.formula.boolean()
    model.formula.within(start, [(start.low, quiet.start - 1), (quiet.end, start.high)], on, ~inside)
    return inside


def _moves_elsewhere(model: Model, quiet: QuietHours) -> int:
    return sum(
        quiet.start <= start < quiet.end
        for train, itinerary in model.domain.rest.items()
        if train not in model.trains
        for drive in itinerary.drives
        if drive.start < quiet.end and quiet.start < drive.end
        for start, _ in move_times(model.instance.yard, train, drive)
    )
