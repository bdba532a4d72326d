"""What a part of a schedule costs, so that a step need not price the whole plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator

from cpshunt.passenger.data.cost import started_minutes
from cpshunt.passenger.data.waiting import is_parked
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Passer, Sink, Train
from cpshunt.passenger.schedule import Itinerary, Schedule, ScheduledService, move_times, placed_blocks


def cost_of(instance: Instance, schedule: Schedule, due: Collection[Sink]) -> int:
    """The cost of a schedule, as the model charges it. A sink that is `due` and has no block is cancelled."""
    weights, placed = instance.scenario.weights, placed_blocks(schedule)
    late = {target.sink: schedule[block].late for block, target in placed.items()}
    pieces = Counter(block.source for block in placed)
    parts = Counter(target.sink for target in placed.values())
    planned = sum(len(sink.planned) for sink in late) - sum(b.planned_for(t.sink) for b, t in placed.items())
    return (
        sum(itinerary_cost(instance, train, itinerary) for train, itinerary in schedule.items())
        + sum(undone_cost(instance, schedule, block) for block in placed)
        + weights.split * (len(placed) - len(pieces))
        + weights.coupling * (len(placed) - len(parts))
        + weights.changed_match * planned
        + (weights.late_minute or 0) * sum(map(started_minutes, late.values()))
        + (weights.cancelled_departure or 0) * sum(sink not in late for sink in due)
    )


def itinerary_cost(instance: Instance, train: Train, itinerary: Itinerary) -> int:
    """The cost of a train's moves, waiting and overtime, or of a passing train's delay."""
    weights, quiet_hours = instance.scenario.weights, instance.scenario.rules.quiet_hours
    if isinstance(train, Passer):
        return weights.passing_delay_minute * started_minutes(itinerary.late)
    cost = sum(instance.route_cost(drive.route) for drive in itinerary.drives)
    for drive in itinerary.drives if quiet_hours else ():
        for start, _ in move_times(instance.yard, train, drive):
            cost += weights.quiet_move * any(quiet.start <= start < quiet.end for quiet in quiet_hours)
    if weights.waiting_minute:
        cost += weights.waiting_minute * sum(map(started_minutes, _waits(instance, train, itinerary)))
    return cost + weights.overtime_minute * sum(
        _overtime(instance, service) for service in itinerary.services
    )


def _waits(instance: Instance, train: Train, itinerary: Itinerary) -> Iterator[int]:
    """For each action that could wait, the seconds that it takes beyond its need."""
    for drive in itinerary.drives:
        times = move_times(instance.yard, train, drive)
        for path, (start, end) in zip(drive.route.moves, times, strict=True):
            yield end - start - instance.move_need(path)
        for path, before, after in zip(drive.route.moves, times, times[1:], strict=False):
            if not is_parked(instance.yard, train.types, path):
                yield after.start - before.end - train.reverse_need
    for visit in itinerary.visits:
        if visit.track not in instance.parking:
            if visit.turn:
                yield visit.turn.end - visit.turn.start - train.reverse_need
            for service in visit.services:
                yield (
                    service.end
                    - service.start
                    - sum(t.seconds for t in train.tasks if t.name == service.task)
                )


def undone_cost(instance: Instance, schedule: Schedule, block: Block) -> int:
    """The price of the block's tasks that the schedule leaves undone."""
    services = schedule[block].services + (
        schedule[instance.inbound[block.source]].services if block.is_cut else []
    )
    done = {service.task for service in services}
    return sum(instance.price_undone(task) or 0 for task in block.tasks if task.name not in done)


def _overtime(instance: Instance, service: ScheduledService) -> int:
    return sum(
        min(
            (started_minutes(service.end - closes) for opens, closes in r.hours if opens <= service.start),
            default=0,
        )
        for r in instance.resources
        if r.overtime and r.hours and r.name in (service.resource, service.crew)
    )
