"""A valid plan as tables for planners: each train's timeline, and each resource's duties."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from attrs import frozen

from cpshunt.freight.data import Assignment, Departure, Plan, Request, Scenario, block_names, clock
from cpshunt.wording import counted

TIMELINE = ("train", "process", "start", "end", "resources", "banked", "blocks")
DUTIES = ("resource", "start", "end", "train", "process", "skill")


@frozen(kw_only=True)
class Duty:
    """What one resource does in one go, or would if the work were not banked."""

    resource: int | None
    start: int
    end: int
    train: str
    process: str
    skill: str
    requests: tuple[int, ...]


def duties(scenario: Scenario, plan: Plan) -> list[Duty]:
    """List all duties in order of time."""
    requests, trains = scenario.requests, scenario.trains
    given, found = {a.request: a for a in plan.assignments}, []
    for number, request in enumerate(requests):
        own = (number,) if request.partner is None else (number, request.partner)
        if own[-1] >= number:
            duty = Duty(
                resource=given[number].resource,
                start=given[number].start,
                end=given[own[-1]].start + requests[own[-1]].process.duration,
                train=trains[request.train].name,
                process=" to ".join(requests[n].process.name for n in own),
                skill=request.skill,
                requests=own,
            )
            found.append(duty)
    return sorted(found, key=lambda duty: duty.start)


def duty_rows(scenario: Scenario, plan: Plan) -> Iterator[tuple[str, ...]]:
    """Yield the duties resource by resource. Banked work comes last, with no resource."""
    last = len(scenario.resources)
    for duty in sorted(duties(scenario, plan), key=lambda d: last if d.resource is None else d.resource):
        name = "" if duty.resource is None else scenario.resources[duty.resource].name
        yield name, clock(duty.start), clock(duty.end), duty.train, duty.process, duty.skill


def timeline_rows(scenario: Scenario, plan: Plan) -> Iterator[tuple[str, ...]]:
    """Yield a row for each process, train by train in the order of the timetable."""
    requests, trains, blocks = scenario.requests, scenario.trains, _block_notes(scenario, plan)
    staffing: dict[tuple[int, str], list[tuple[Request, Assignment]]] = defaultdict(list)
    for given in sorted(plan.assignments, key=lambda a: a.request):
        request = requests[given.request]
        staffing[request.train, request.process.name].append((request, given))
    for number, train in sorted(enumerate(trains), key=lambda entry: entry[1].time):
        processes = [(staffing[number, p.name][0][1].start, p) for p in train.chain.processes]
        for start, process in sorted(processes, key=lambda entry: entry[0]):
            own = staffing[number, process.name]
            served = ", ".join(scenario.resources[a.resource].name for _, a in own if a.resource is not None)
            banked = ", ".join(request.skill for request, a in own if a.resource is None)
            note = blocks[number] if process == train.chain.steps[-1][0] else ""
            yield (
                train.name,
                process.name,
                clock(start),
                clock(start + process.duration),
                served,
                banked,
                note,
            )


def _block_notes(scenario: Scenario, plan: Plan) -> list[str]:
    """For each train, where its blocks go or which it takes."""
    trains = scenario.trains
    sources = [n for n, train in enumerate(scenario.arrivals) for _ in train.blocks]
    parts: list[list[str]] = [[] for _ in trains]
    cars = [0] * len(trains)
    for name, block, source, target in zip(
        block_names(scenario), scenario.blocks, sources, plan.blocks, strict=True
    ):
        parts[source].append(f"{name} to {trains[target].name}")
        parts[target].append(name)
        cars[target] += block.cars
    notes = [", ".join(own) for own in parts]
    for number, train in enumerate(trains):
        if isinstance(train, Departure):
            load = f"{cars[number]} of {counted(train.capacity, 'car')} for {train.destination}"
            notes[number] = f"{load}: {notes[number]}" if cars[number] else load
    return notes
