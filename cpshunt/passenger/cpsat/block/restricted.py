"""The constraints that hold a model to its restrictions: the past, fixed services, and pinned tracks.

Which targets, tracks and routes are open at all is a matter of the domain: see `lns/restricted.py`.
"""

from __future__ import annotations

from cpshunt.engine.formula import FALSE, TRUE, Literal, constant, truth
from cpshunt.passenger.cpsat.block.variables import Duty, Model, ServiceVars, Stay, TrainVars
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Block, Inbound
from cpshunt.passenger.restrictions import FixedService
from cpshunt.passenger.schedule import OWN_DRIVER, Itinerary, Visit, leaves_as


def add_restrictions(model: Model) -> None:
    """Each train keeps its past, its fixed services and its pinned track, and each delay its limits."""
    restrictions = model.domain.restrictions
    for train, train_vars in model.trains.items():
        if train in restrictions.free_from:
            _keep_the_past(model, train_vars)
        for service in train_vars.services:
            if fixed := restrictions.services.get(train, {}).get(service.task.name):
                _fix_service(model, service, fixed)
        for track in restrictions.longest_stay_of(train) if isinstance(train, Block) else ():
            _stay_longest_on(model, train_vars, track)
    for passer, delay in model.delays.items():
        if passer in restrictions.delays:
            model.formula.sum_between([delay], *restrictions.delays[passer])


def done_by(duty: Duty | None, name: str | None) -> Literal:
    """Whether the crew of this name does the duty. It holds where the plan or the model names no crew."""
    if duty and name == OWN_DRIVER:
        return duty.own
    if duty is None or name is None or not duty.crews:
        return TRUE
    return next((chosen for crew, chosen in duty.crews.items() if crew.name == name), FALSE)


def _keep_the_past(model: Model, train_vars: TrainVars) -> None:
    """What the train has done stays as it was, and all else begins after that."""
    formula, restrictions, train, present = (
        model.formula,
        model.domain.restrictions,
        train_vars.train,
        train_vars.present,
    )
    past, free_from = restrictions.past.get(train), restrictions.free_from[train]
    drives, visits = (past.drives, past.visits) if past else ((), ())
    if len(train_vars.legs) < len(drives):
        formula.clause(~present)
        return
    _keep_heading(model, train_vars)
    for leg, drive in zip(train_vars.legs, drives, strict=False):
        formula.equal(leg.span.start, constant(drive.start), present)
        formula.equal(leg.span.end, constant(drive.end), present)
        formula.clause(~present, done_by(leg.duty, drive.crew))
    for index, stay in enumerate(train_vars.stays):
        is_over = index < len(drives) or train in restrictions.finished
        _keep_turn(model, stay, visits[index] if index < len(visits) else None, is_over)
        if not is_over:
            formula.at_most(constant(free_from), stay.exit.leave, stay.real)
    for service in train_vars.services:
        _keep_service(model, train_vars, service, past)
    if train_vars.recomposition and past and past.recomposition:
        formula.equal(train_vars.recomposition.start, constant(past.recomposition.start), present)
        formula.clause(~present, done_by(train_vars.duty, past.crew))
    elif train_vars.recomposition:
        formula.at_most(constant(free_from), train_vars.recomposition.start, present)
    if past and train in restrictions.finished and (sink := leaves_as(train, past)) and sink.exit:
        formula.equal(train_vars.stays[-1].exit.leave, constant(sink.time + past.late), present)


def _keep_heading(model: Model, train_vars: TrainVars) -> None:
    """A train whose heading is known begins facing that way."""
    train, headings = train_vars.train, model.domain.restrictions.headings
    if isinstance(train, Block | Inbound) and (side := headings.get(train.units[0].name)):
        heading_b = truth(side is Side.B)
        if isinstance(train, Block) and train.is_cut:
            heading_b = model.trains[model.instance.inbound[train.source]].stays[-1].exit.heading_b
        model.formula.same(train_vars.stays[0].entry.heading_b, heading_b, train_vars.present)


def _keep_turn(model: Model, stay: Stay, past: Visit | None, is_over: bool) -> None:
    """A past reversal stays as it was. A new one lies in the future, so not in a stay that `is_over`."""
    formula, free_from = model.formula, model.domain.restrictions.free_from[stay.train]
    if past and past.turn:
        formula.clause(~stay.real, stay.turns)
        formula.clause(~stay.real, done_by(stay.duty, past.crew))
        if stay.turn:
            formula.equal(stay.turn.start, constant(past.turn.start), stay.timed)
            if past.track not in model.instance.parking:
                formula.equal(stay.turn.end, constant(past.turn.end), stay.timed)
    elif is_over:
        formula.clause(~stay.turns)
    elif stay.turns != FALSE:
        formula.at_most(constant(free_from + stay.train.reverse_seconds), stay.exit.due, stay.turns)
        if stay.turn:
            formula.at_most(constant(free_from), stay.turn.start, stay.timed)


def _keep_service(model: Model, train_vars: TrainVars, service: ServiceVars, past: Itinerary | None) -> None:
    """A past service stays as it was. A new one waits until its train and its resource are free."""
    formula, restrictions = model.formula, model.domain.restrictions
    for stay, visit in zip(train_vars.stays, past.visits if past else (), strict=False):
        for was in (each for each in visit.services if each.task == service.task.name):
            same = (chosen for at, by, chosen in service.options if at is stay and by.name == was.resource)
            formula.clause(~train_vars.present, *same)
            formula.clause(~train_vars.present, done_by(service.duty, was.crew))
            formula.equal(service.span.start, constant(was.start), train_vars.present)
            if visit.track not in model.instance.parking:
                formula.equal(service.span.end, constant(was.end), train_vars.present)
            return
    if train_vars.train in restrictions.finished:
        formula.clause(~service.done)
        return
    formula.at_most(constant(restrictions.free_from[train_vars.train]), service.span.start, service.done)
    for _, resource, chosen in service.options:
        if resource.name in restrictions.busy_until:
            formula.at_most(constant(restrictions.busy_until[resource.name]), service.span.start, chosen)


def _fix_service(model: Model, service: ServiceVars, fixed: FixedService) -> None:
    """The task is done as it was fixed or, if that is allowed, not at all."""
    formula = model.formula
    for stay, resource, chosen in service.options:
        there = stay.tracks.get(fixed.track, FALSE)
        formula.clause(~chosen, there if resource.name == fixed.resource else FALSE)
    for crew, chosen in service.duty.crews.items():
        if fixed.crew not in (None, crew.name):
            formula.clause(~chosen)
    formula.sum_between([service.span.start], *fixed.starts, service.done)


def _stay_longest_on(model: Model, train_vars: TrainVars, track: str) -> None:
    """The block's longest stay is on this track, counting those before its split and after its coupling."""
    formula, instance, block = model.formula, model.instance, train_vars.train
    assert isinstance(block, Block)
    longest = formula.integer(0, instance.scenario.end - instance.scenario.start)
    trains: list[tuple[TrainVars, Literal]] = [(train_vars, TRUE)]
    if block.is_cut:
        trains.append((model.trains[instance.inbound[block.source]], train_vars.present))
    trains += [
        (model.trains[instance.outbound[t.sink]], c)
        for t, c in train_vars.targets.items()
        if block.is_coupled(t)
    ]
    horizon, witnesses = instance.scenario.end - instance.scenario.start + len(instance.sinks) + 1, []
    for each, applies in trains:
        for stay in each.stays:
            there, margin = stay.tracks.get(track, FALSE), longest.times(-1)
            at_most = [stay.exit.leave, stay.entry.enter.times(-1), margin]
            formula.sum_between(at_most, -2 * horizon, 0, applies, stay.real, ~there)
            if there != FALSE:
                witnesses.append(witness := formula.boolean())
                formula.clause(~witness, there)
                formula.clause(~witness, applies)
                at_least = [stay.exit.due, stay.entry.ready.times(-1), margin]
                formula.sum_between(at_least, 0, horizon, witness)
    formula.clause(~train_vars.present, *witnesses)
