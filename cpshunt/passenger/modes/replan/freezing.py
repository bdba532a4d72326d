"""The constraints of a step that keep the past as it was, and everything new after it."""

from __future__ import annotations

from cpshunt.engine.formula import FALSE, TRUE, Literal, constant, truth
from cpshunt.passenger.cpsat.block.variables import Duty, Life, Model, ServiceChoice, Stay
from cpshunt.passenger.data.plan import Action, Service
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Block, Inbound
from cpshunt.passenger.modes.replan.course import Course
from cpshunt.passenger.modes.replan.earlier import Earlier

_NOTHING = Course(units=(), start="")


def freeze(model: Model, earlier: Earlier, life: Life) -> None:
    formula, present = model.formula, life.present
    frozen = earlier.frozen(life.train) or _NOTHING
    if len(life.legs) < len(frozen.drives):
        return formula.clause(~present)
    free_from = earlier.free_from(life.train)
    _face_as_before(model, earlier, life)
    for leg, drive in zip(life.legs, frozen.drives, strict=False):
        formula.equal(leg.span.start, constant(drive.start), present)
        formula.equal(leg.span.end, constant(drive.end), present)
        formula.clause(~present, done_by(leg.duty, drive.crew))
    for index, stay in enumerate(life.stays):
        is_over = index < len(frozen.drives) or frozen.complete
        _freeze_turn(
            model, stay, frozen.turn(index) if index < len(frozen.stays) else None, is_over, free_from
        )
        if not is_over:
            formula.at_most(constant(free_from), stay.exit.leave, stay.real)
    for service in life.services:
        _freeze_service(model, life, service, frozen, free_from)
    if life.joint and frozen.joint:
        formula.equal(life.joint.start, constant(frozen.joint[0].start), present)
        formula.clause(~present, done_by(life.duty, frozen.joint[0].crew))
    elif life.joint:
        formula.at_most(constant(free_from), life.joint.start, present)
    if frozen.depart:
        formula.equal(life.stays[-1].exit.leave, constant(frozen.depart.start), present)
    return None


def done_by(duty: Duty | None, name: str | None) -> Literal:
    """Whether that crew does the duty. It holds where the plan or the model names none."""
    if duty is None or name is None or not duty.crews:
        return TRUE
    return next((chosen for crew, chosen in duty.crews.items() if crew.name == name), FALSE)


def freeze_traffic(model: Model, earlier: Earlier) -> None:
    for train, delay in model.delays.items():
        model.formula.sum_between([delay], *earlier.past.delays_open_to(train.passing))


def _face_as_before(model: Model, earlier: Earlier, life: Life) -> None:
    """The model lets a train that is there from the start set off either way."""
    train = life.train
    if isinstance(train, Block | Inbound) and (side := earlier.past.facing.get(train.units[0].name)):
        heading_b = truth(side is Side.B)
        if isinstance(train, Block) and train.is_cut:
            heading_b = model.lives[model.instance.inbound[train.source]].stays[-1].exit.heading_b
        model.formula.same(life.stays[0].entry.heading_b, heading_b, life.present)


def _freeze_turn(model: Model, stay: Stay, turn: Action | None, is_over: bool, free_from: int) -> None:
    formula = model.formula
    if turn:
        formula.clause(~stay.real, stay.turns)
        formula.clause(~stay.real, done_by(stay.duty, turn.crew))
        if stay.turn:
            formula.equal(stay.turn.start, constant(turn.start), stay.timed)
            if turn.track not in model.instance.parking:
                formula.equal(stay.turn.end, constant(turn.end), stay.timed)
    elif is_over:
        formula.clause(~stay.turns)
    elif stay.turns != FALSE:
        formula.at_most(constant(free_from + stay.train.reverse_seconds), stay.exit.due, stay.turns)
        if stay.turn:
            formula.at_most(constant(free_from), stay.turn.start, stay.timed)


def _freeze_service(model: Model, life: Life, service: ServiceChoice, frozen: Course, free_from: int) -> None:
    formula = model.formula
    index, was = next(((i, a) for i, a in frozen.services() if a.task == service.job.task), (0, None))
    if was:
        same = (c for stay, by, c in service.options if stay is life.stays[index] and by.name == was.resource)
        formula.clause(~life.present, *same)
        formula.clause(~life.present, done_by(service.duty, was.crew))
        formula.equal(service.span.start, constant(was.start), life.present)
        if was.track not in model.instance.parking:
            formula.equal(service.span.end, constant(was.end), life.present)
    elif frozen.complete:
        formula.clause(~service.done)
    else:
        formula.at_most(constant(free_from), service.span.start, service.done)


def await_slow_services(model: Model, earlier: Earlier) -> None:
    """The model books a service for its least duration, so one that is drawn out must be waited for."""
    running = [action for action in earlier.past.running if isinstance(action, Service)]
    for life in model.lives.values() if running else ():
        frozen = earlier.frozen(life.train) or _NOTHING
        begun = {action.task for _, action in frozen.services()}
        for service in (service for service in life.services if service.job.task not in begun):
            for _, resource, chosen in service.options:
                ends = sorted(action.end for action in running if action.resource == resource.name)
                if len(ends) >= resource.capacity:
                    model.formula.at_most(constant(ends[-resource.capacity]), service.span.start, chosen)
