"""The services of each train: which are done, where, when and in what order."""

from __future__ import annotations

import itertools

from cpshunt.clock import Period
from cpshunt.engine.formula import Literal, constant
from cpshunt.passenger.cpsat.block.variables import (
    Duty,
    Model,
    ServiceVars,
    Span,
    Stay,
    TrainVars,
    fixed_span,
    grouped,
    new_span,
)
from cpshunt.passenger.instance import Resource
from cpshunt.passenger.instance.trains import Block, TrainTask
from cpshunt.passenger.schedule import ScheduledService, Visit


def add_services(model: Model) -> None:
    """Each block has each of its tasks done once or pays for it, in the order that the rules ask for."""
    for train_vars in model.trains.values():
        train_vars.services += [
            service for task in train_vars.train.tasks if (service := _add_service(model, train_vars, task))
        ]
    for train_vars in model.trains.values():
        if isinstance(block := train_vars.train, Block):
            services = train_vars.services
            if block.is_cut:
                services = model.trains[model.instance.inbound[block.source]].services + services
            _require_tasks(model, block, train_vars, services)
            _order_tasks(model, block, train_vars, services)


def visits_before(model: Model, train_vars: TrainVars) -> dict[Stay, Visit]:
    """The visit that each stay is in the current schedule, as far as the legs tell."""
    was = model.domain.trains[train_vars.train].was
    if was is None:
        return {}
    after = dict(zip(was.drives, was.visits[1:], strict=True))
    later = {
        stay: after[leg.was]
        for leg, stay in zip(train_vars.legs, train_vars.stays[1:], strict=True)
        if leg.was in after
    }
    return {train_vars.stays[0]: was.visits[0], **later}


def _add_service(model: Model, train_vars: TrainVars, task: TrainTask) -> ServiceVars | None:
    """A service lies within one stay, on a track of its facility or crew. None if there is no such stay."""
    formula, instance = model.formula, model.instance
    if model.domain.restrictions.leaves_undone(train_vars.train, task.name):
        return None
    was = model.domain.trains[train_vars.train].was
    old = next((old for old in was.services if old.task == task.name), None) if was else None
    home = next(
        (stay for stay, visit in visits_before(model, train_vars).items() if old in visit.services), None
    )
    settled = old if old and model.domain.is_settled(old.start, old.end) else None
    period = model.window
    if old and (slide := model.domain.trains[train_vars.train].service_slide) is not None:
        period = period.within(Period(old.start, old.end).widened(slide))
    places = _places(model, train_vars, task, settled, home, period)
    if not places:
        return None
    # Where parking is forbidden, a train waits by drawing out its service.
    slow = any(track not in instance.parking for _, _, tracks in places for track in tracks)
    span = fixed_span(settled.start, settled.end) if settled else _span(model, task, places, period, slow)
    certain = (
        isinstance(train_vars.train, Block)
        and not train_vars.train.is_cut
        and _is_due(model, train_vars, task)
    )
    done = train_vars.present if certain or settled else formula.boolean()
    formula.within(span.start, [task.starts], done)
    options = []
    for (stay, resource, tracks), chosen in zip(places, formula.one_of(len(places), done), strict=True):
        formula.clause(~chosen, *(stay.tracks[track] for track in tracks))
        formula.at_most(stay.entry.ready, span.start, chosen)
        formula.at_most(span.end, stay.exit.due, chosen)
        for track in tracks if slow and not settled else ():
            if track in instance.parking:
                formula.at_most(span.size, constant(task.seconds), chosen, stay.tracks[track])
        if old and (home or resource.name != old.resource):
            formula.hint_boolean(chosen, stay is home and resource.name == old.resource)
        options.append((stay, resource, chosen))
    if old:
        formula.hint(span.start, old.start)
    return ServiceVars(
        task, span, options, done, Duty(span, done, (), (), old.crew if old else None, bool(settled))
    )


def _places(
    model: Model,
    train_vars: TrainVars,
    task: TrainTask,
    settled: ScheduledService | None,
    home: Stay | None,
    period: Period,
) -> list[tuple[Stay, Resource, list[str]]]:
    """Each stay and resource that could do the task, with the tracks on which it could."""
    stays, resources, (earliest, latest) = train_vars.stays, model.instance.able(task), period
    if settled:
        stays, resources = [home] if home else stays, [r for r in resources if r.name == settled.resource]
        earliest, latest = settled.start, settled.end
    return [
        (stay, resource, tracks)
        for stay in stays
        if max(earliest, stay.entry.ready.low) + task.seconds <= min(latest, stay.exit.due.high)
        for resource in resources
        if (tracks := [track for track in stay.tracks if track in resource.tracks])
    ]


def _span(
    model: Model, task: TrainTask, places: list[tuple[Stay, Resource, list[str]]], period: Period, slow: bool
) -> Span:
    earliest = max(period.start, min(stay.entry.ready.low for stay, _, _ in places))
    latest = min(period.end, max(stay.exit.due.high for stay, _, _ in places))
    return new_span(
        model.formula, earliest, latest, task.seconds, latest - earliest if slow else task.seconds
    )


def service_tracks(model: Model, service: ServiceVars) -> dict[str, Literal]:
    """On which track the service is done. These literals are made only for the rules that need them."""
    formula, duty = model.formula, service.duty
    if not duty.origins:
        offered: dict[Stay, set[str]] = {}
        for stay, resource, _ in service.options:
            offered.setdefault(stay, set()).update(resource.tracks)
        places = []
        for stay, chosen in grouped(formula, ((s, x) for s, _, x in service.options), service.done).items():
            tracks = [track for track in stay.tracks if track in offered[stay]]
            places += [
                (t, chosen if len(tracks) == 1 else formula.all_of(chosen, stay.tracks[t])) for t in tracks
            ]
        duty.origins = duty.destinations = grouped(formula, places, service.done).items()
    return dict(duty.origins)


def _is_due(model: Model, train_vars: TrainVars, task: TrainTask) -> bool:
    """Whether the task must be done in this model."""
    droppable = model.domain.trains[train_vars.train].droppable
    forbidden = task.required and droppable is not None and task.name not in droppable
    forbidden &= not model.domain.restrictions.leaves_undone(train_vars.train, task.name)
    return forbidden or model.instance.price_undone(task) is None


def _require_tasks(model: Model, block: Block, train_vars: TrainVars, services: list[ServiceVars]) -> None:
    """Each task is done once, for the block or, before the split, for the train that it came in."""
    formula = model.formula
    for task in block.tasks:
        done = [service.done for service in services if service.task.name == task.name]
        formula.at_most_one(done)
        if _is_due(model, train_vars, task):
            formula.clause(~train_vars.present, *done)
        else:
            skipped = formula.all_of(train_vars.present, *(~literal for literal in done))
            model.charge(skipped, model.instance.price_undone(task) or 0)


def _order_tasks(model: Model, block: Block, train_vars: TrainVars, services: list[ServiceVars]) -> None:
    """A unit gets its tasks in the order of `task_order`."""
    order = model.instance.scenario.rules.task_order
    if not order:
        return
    sequences = ([task for task in order if any(t.name == task for t in unit.tasks)] for unit in block.units)
    pairs = {pair for tasks in sequences for pair in itertools.combinations(tasks, 2)}
    for first, second in itertools.permutations(services, 2):
        if (first.task.name, second.task.name) in pairs:
            model.formula.at_most(
                first.span.end, second.span.start, first.done, second.done, train_vars.present
            )
