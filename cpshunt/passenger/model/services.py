"""What a train does while it stands: services and reversals."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.engine.formula import FALSE, TRUE, Integer, Interval, Literal, constant
from cpshunt.passenger.model.site import Resource
from cpshunt.passenger.model.trains import Block, Job
from cpshunt.passenger.model.variables import Life, Model, ServiceChoice, Span, Stay, new_span

BRIEF_SECONDS = 1800
"""A stay pays rent if it outlasts the train's work on that track by more than this."""


def add_services(model: Model) -> None:
    formula = model.formula
    bookings: dict[Resource, list[Interval]] = defaultdict(list)
    for life in model.lives.values():
        busy = []
        for job in life.train.jobs:
            if service := _add_service(model, life, job):
                life.services.append(service)
                busy.append(formula.interval(*service.span, service.done))
                _book(model, service, busy[-1], bookings)
        for stay in life.stays:
            busy += _fill_stay(model, life, stay)
            _charge_rent(model, life, stay)
        formula.no_overlap(busy)
    _limit_capacities(model, bookings)
    for life in model.lives.values():
        if isinstance(life.train, Block):
            _require_jobs(model, life.train, life)


def _limit_capacities(model: Model, bookings: dict[Resource, list[Interval]]) -> None:
    for resource, intervals in bookings.items():
        model.formula.at_most_at_once(intervals, resource.capacity)


def _add_service(model: Model, life: Life, job: Job) -> ServiceChoice | None:
    formula, site = model.formula, model.site
    places = [
        (stay, resource, tracks)
        for stay in life.stays
        if stay.entry.ready.low + job.seconds <= stay.exit.due.high
        for resource in site.resources
        if job.task in resource.tasks and (tracks := [t for t in resource.tracks if t in stay.tracks])
    ]
    if not places:
        return None
    earliest = min(stay.entry.ready.low for stay, _, _ in places)
    latest = max(stay.exit.due.high for stay, _, _ in places)
    # Where parking is forbidden, a train waits by drawing out its service.
    slow = any(track not in site.parking for _, _, tracks in places for track in tracks)
    span = new_span(formula, earliest, latest, job.seconds, latest - earliest if slow else job.seconds)
    train = life.train
    certain = job.required and isinstance(train, Block) and not train.is_cut
    done = life.present if certain else formula.boolean()
    options = []
    for (stay, resource, tracks), chosen in zip(places, formula.one_of(len(places), done), strict=True):
        formula.clause(~chosen, *(stay.tracks[track] for track in tracks))
        formula.at_most(stay.entry.ready, span.start, chosen)
        formula.at_most(span.end, stay.exit.due, chosen)
        for track in tracks if slow else ():
            if track in site.parking:
                formula.at_most(span.size, constant(job.seconds), chosen, stay.tracks[track])
        options.append((stay, resource, chosen))
    was = model.domain.trains[train].was
    for work in (work for visit in was.visits for work in visit.works) if was else ():
        if work.task == job.task:
            formula.hint(span.start, work.start)
    return ServiceChoice(job, span, options, done)


def _book(
    model: Model, service: ServiceChoice, interval: Interval, bookings: dict[Resource, list[Interval]]
) -> None:
    formula, span = model.formula, service.span
    by_resource = defaultdict(list)
    for _, resource, chosen in service.options:
        by_resource[resource].append(chosen)
    for resource, literals in by_resource.items():
        booked = service.done if len(by_resource) == 1 else formula.any_of(literals)
        bookings[resource].append(interval if booked == service.done else formula.interval(*span, booked))
        if resource.hours is not None:
            periods = formula.one_of(len(resource.hours), booked)
            for (opens, closes), within in zip(resource.hours, periods, strict=True):
                formula.at_most(constant(opens), span.start, within)
                formula.at_most(span.end, constant(closes), within)


def _require_jobs(model: Model, block: Block, life: Life) -> None:
    """Each job is done once, for the block or, before the split, for the train that it came in."""
    formula = model.formula
    services = life.services
    if block.is_cut:
        services = services + model.lives[model.site.inbound[block.source]].services
    for job in block.jobs:
        done = [service.done for service in services if service.job.task == job.task]
        formula.at_most_one(done)
        if job.required:
            formula.clause(~life.present, *done)
        else:
            skipped = formula.all_of(life.present, *(~literal for literal in done))
            model.charge(skipped, job.count * model.site.scenario.weights.skipped_task)


def _fill_stay(model: Model, life: Life, stay: Stay) -> list[Interval]:
    """Turn the train if it must face the other way, and keep it busy where it may not park.

    Returns the reversal, if it must be kept apart from services.
    """
    formula, site = model.formula, model.site
    ready, due, seconds = stay.entry.ready, stay.exit.due, life.train.reverse_seconds
    stay.turns = formula.all_of(stay.real, formula.differ(stay.entry.heading_b, stay.exit.heading_b))
    formula.charge(stay.turns, 1)
    formula.at_most(ready.plus(seconds), due, stay.turns)
    for track, here in stay.tracks.items():
        if not site.yard.track(track).reversal:
            formula.clause(~stay.turns, ~here)
    forbidden = [here for track, here in stay.tracks.items() if track not in site.parking]
    unparked = stay.real if len(forbidden) == len(stay.tracks) else formula.any_of(forbidden)
    with_driver = formula.all_of(unparked, stay.turns)
    works = [
        (formula.any_of(literals), service.span.size)
        for service in life.services
        if (literals := [chosen for place, _, chosen in service.options if place is stay])
    ]
    if not works:
        formula.equal(ready, due, unparked, ~stay.turns)
        if with_driver != FALSE:
            stay.timed, stay.turn = with_driver, Span(ready, formula.length(ready, due, seconds), due)
            model.hold_driver(stay.turn, with_driver)
        return []
    intervals = []
    stay.timed = with_driver if site.scenario.rules.reverse_during_service else stay.turns
    if stay.timed != FALSE:
        most = seconds if with_driver == FALSE else due.high - ready.low
        stay.turn = new_span(formula, ready.low, due.high, seconds, most)
        formula.at_most(ready, stay.turn.start, stay.timed)
        formula.at_most(stay.turn.end, due, stay.timed)
        formula.at_most(stay.turn.size, constant(seconds), ~with_driver)
        model.hold_driver(stay.turn, with_driver)
        intervals.append(formula.interval(*stay.turn, stay.timed))
        works.append((stay.timed, stay.turn.size))
    if unparked != FALSE:
        sizes = [_size_if(model, chosen, size) for chosen, size in works]
        formula.sum_between([ready, *sizes, due.times(-1)], 0, 0, unparked)
    return intervals


def _size_if(model: Model, chosen: Literal, size: Integer) -> Integer:
    return size if chosen == TRUE else model.formula.pick([(chosen, size), (~chosen, constant(0))])


def _charge_rent(model: Model, life: Life, stay: Stay) -> None:
    formula, rents = model.formula, model.domain.trains[life.train].rents
    by_terms = defaultdict(list)
    for track, here in stay.occupies.items():
        if rents.get(track) and here != FALSE:
            jobs = [job for job in life.train.jobs if track in model.site.workplaces(life.train, job.task)]
            by_terms[sum(job.seconds for job in jobs), rents[track]].append(here)
    for (work, rent), literals in by_terms.items():
        pays = formula.boolean()
        model.charge(pays, rent)
        limit = stay.entry.ready.plus(work + BRIEF_SECONDS)
        formula.at_most(stay.exit.leave, limit, formula.any_of(literals), ~pays)
