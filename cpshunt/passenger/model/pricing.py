"""What a part of a schedule costs, so that a step need not price the whole plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from cpshunt.passenger.model.goals import as_planned
from cpshunt.passenger.model.schedule import Itinerary, Schedule, Work, move_times, placed_blocks
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Passer, Sink, Train
from cpshunt.passenger.model.variables import started_minutes


def cost_of(site: Site, schedule: Schedule, due: Collection[Sink]) -> int:
    """As the model charges it. Those of the sinks `due` that have no block are cancelled."""
    weights, placed = site.scenario.weights, placed_blocks(schedule)
    late = {target.sink: schedule[block].late for block, target in placed.items()}
    pieces = Counter(block.source for block in placed)
    parts = Counter(target.sink for target in placed.values())
    planned = sum(len(sink.planned) for sink in late) - sum(as_planned(b, t.sink) for b, t in placed.items())
    return (
        sum(itinerary_cost(site, train, itinerary) for train, itinerary in schedule.items())
        + sum(undone_cost(site, schedule, block) for block in placed)
        + weights.split * (len(placed) - len(pieces))
        + weights.coupling * (len(placed) - len(parts))
        + weights.changed_match * planned
        + (weights.late_minute or 0) * sum(map(started_minutes, late.values()))
        + (weights.cancelled_departure or 0) * sum(sink not in late for sink in due)
    )


def itinerary_cost(site: Site, train: Train, itinerary: Itinerary) -> int:
    """Its moves and overtime, or the delay of a passing train."""
    weights, quiet_hours = site.scenario.weights, site.scenario.rules.quiet_hours
    if isinstance(train, Passer):
        return weights.passing_delay_minute * started_minutes(itinerary.late)
    cost = sum(site.route_cost(drive.route) for drive in itinerary.drives)
    for drive in itinerary.drives if quiet_hours else ():
        for start, _ in move_times(site.yard, train, drive):
            cost += weights.quiet_move * any(quiet.start <= start < quiet.end for quiet in quiet_hours)
    return cost + weights.overtime_minute * sum(_overtime(site, work) for work in itinerary.works)


def undone_cost(site: Site, schedule: Schedule, block: Block) -> int:
    works = schedule[block].works + (schedule[site.inbound[block.source]].works if block.is_cut else [])
    done = {work.task for work in works}
    return sum(site.price_undone(job) or 0 for job in block.jobs if job.task not in done)


def _overtime(site: Site, work: Work) -> int:
    return sum(
        min(
            (started_minutes(work.end - closes) for opens, closes in r.hours if opens <= work.start),
            default=0,
        )
        for r in site.resources
        if r.overtime and r.hours and r.name in (work.resource, work.crew)
    )
