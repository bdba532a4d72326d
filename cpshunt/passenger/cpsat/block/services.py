"""The services of each train: which are done, where, when and in what order."""

from __future__ import annotations

import itertools

from cpshunt.clock import Period
from cpshunt.engine.formula import Literal, constant
from cpshunt.passenger.cpsat.block.variables import (
    Duty,
    Life,
    Model,
    ServiceChoice,
    Span,
    Stay,
    fixed_span,
    grouped,
    new_span,
)
from cpshunt.passenger.instance import Resource
from cpshunt.passenger.instance.trains import Block, Job
from cpshunt.passenger.schedule import Visit, Work


def add_services(model: Model) -> None:
    for life in model.lives.values():
        life.services += [service for job in life.train.jobs if (service := _add_service(model, life, job))]
    for life in model.lives.values():
        if isinstance(block := life.train, Block):
            services = life.services
            if block.is_cut:
                services = model.lives[model.instance.inbound[block.source]].services + services
            _require_jobs(model, block, life, services)
            _order_jobs(model, block, life, services)


def visits_before(model: Model, life: Life) -> dict[Stay, Visit]:
    """What each stay was, as far as the legs tell."""
    was = model.domain.trains[life.train].was
    if was is None:
        return {}
    after = dict(zip(was.drives, was.visits[1:], strict=True))
    later = {
        stay: after[leg.was] for leg, stay in zip(life.legs, life.stays[1:], strict=True) if leg.was in after
    }
    return {life.stays[0]: was.visits[0], **later}


def _add_service(model: Model, life: Life, job: Job) -> ServiceChoice | None:
    formula, instance = model.formula, model.instance
    if model.domain.restrictions.leaves_undone(life.train, job.task):
        return None
    was = model.domain.trains[life.train].was
    work = next((work for work in was.works if work.task == job.task), None) if was else None
    home = next((stay for stay, visit in visits_before(model, life).items() if work in visit.works), None)
    settled = work if work and model.domain.is_settled(work.start, work.end) else None
    period = model.window
    if work and (slide := model.domain.trains[life.train].works_slide) is not None:
        period = period.within(Period(work.start, work.end).widened(slide))
    places = _places(model, life, job, settled, home, period)
    if not places:
        return None
    # Where parking is forbidden, a train waits by drawing out its service.
    slow = any(track not in instance.parking for _, _, tracks in places for track in tracks)
    span = fixed_span(settled.start, settled.end) if settled else _span(model, job, places, period, slow)
    certain = isinstance(life.train, Block) and not life.train.is_cut and _is_due(model, life, job)
    done = life.present if certain or settled else formula.boolean()
    options = []
    for (stay, resource, tracks), chosen in zip(places, formula.one_of(len(places), done), strict=True):
        formula.clause(~chosen, *(stay.tracks[track] for track in tracks))
        formula.at_most(stay.entry.ready, span.start, chosen)
        formula.at_most(span.end, stay.exit.due, chosen)
        for track in tracks if slow and not settled else ():
            if track in instance.parking:
                formula.at_most(span.size, constant(job.seconds), chosen, stay.tracks[track])
        if work and (home or resource.name != work.resource):
            formula.hint_boolean(chosen, stay is home and resource.name == work.resource)
        options.append((stay, resource, chosen))
    if work:
        formula.hint(span.start, work.start)
    return ServiceChoice(
        job, span, options, done, Duty(span, done, (), (), work.crew if work else None, bool(settled))
    )


def _places(
    model: Model, life: Life, job: Job, settled: Work | None, home: Stay | None, period: Period
) -> list[tuple[Stay, Resource, list[str]]]:
    """Each stay and resource that could do the job, with the tracks on which it could."""
    stays, resources, (earliest, latest) = life.stays, model.instance.able(job), period
    if settled:
        stays, resources = [home] if home else stays, [r for r in resources if r.name == settled.resource]
        earliest, latest = settled.start, settled.end
    return [
        (stay, resource, tracks)
        for stay in stays
        if max(earliest, stay.entry.ready.low) + job.seconds <= min(latest, stay.exit.due.high)
        for resource in resources
        if (tracks := [track for track in stay.tracks if track in resource.tracks])
    ]


def _span(
    model: Model, job: Job, places: list[tuple[Stay, Resource, list[str]]], period: Period, slow: bool
) -> Span:
    earliest = max(period.start, min(stay.entry.ready.low for stay, _, _ in places))
    latest = min(period.end, max(stay.exit.due.high for stay, _, _ in places))
    return new_span(model.formula, earliest, latest, job.seconds, latest - earliest if slow else job.seconds)


def service_tracks(model: Model, service: ServiceChoice) -> dict[str, Literal]:
    """On which track the service is done. Worked out only for the rules that ask."""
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


def _is_due(model: Model, life: Life, job: Job) -> bool:
    droppable = model.domain.trains[life.train].droppable
    forbidden = job.required and droppable is not None and job.task not in droppable
    forbidden &= not model.domain.restrictions.leaves_undone(life.train, job.task)
    return forbidden or model.instance.price_undone(job) is None


def _require_jobs(model: Model, block: Block, life: Life, services: list[ServiceChoice]) -> None:
    """Each job is done once, for the block or, before the split, for the train that it came in."""
    formula = model.formula
    for job in block.jobs:
        done = [service.done for service in services if service.job.task == job.task]
        formula.at_most_one(done)
        if _is_due(model, life, job):
            formula.clause(~life.present, *done)
        else:
            skipped = formula.all_of(life.present, *(~literal for literal in done))
            model.charge(skipped, model.instance.price_undone(job) or 0)


def _order_jobs(model: Model, block: Block, life: Life, services: list[ServiceChoice]) -> None:
    order = model.instance.scenario.rules.task_order
    if not order:
        return
    sequences = ([task for task in order if any(t.name == task for t in unit.tasks)] for unit in block.units)
    pairs = {pair for tasks in sequences for pair in itertools.combinations(tasks, 2)}
    for first, second in itertools.permutations(services, 2):
        if (first.job.task, second.job.task) in pairs:
            model.formula.at_most(first.span.end, second.span.start, first.done, second.done, life.present)
