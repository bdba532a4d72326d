"""Chooses the blocks that a CP-SAT neighbourhood frees: a costly one, and those most related to it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from random import Random
from typing import TypeAlias

from cpshunt.clock import DAY
from cpshunt.passenger.data.scenario import Slot, takes
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Sink
from cpshunt.passenger.lns.locality import time_in_yard
from cpshunt.passenger.lns.params import RELATEDNESS
from cpshunt.passenger.params import NEIGHBOURHOODS
from cpshunt.passenger.schedule import Itinerary, Schedule, placed_blocks
from cpshunt.passenger.schedule.cost import undone_cost

Distance: TypeAlias = Callable[[Schedule, Block, Block], float]
"""How unrelated the second block is to the first. Each `by_` function below is one."""


def related(
    instance: Instance,
    schedule: Schedule,
    distance: Distance,
    count: int,
    rng: Random,
    first: Block | None = None,
) -> list[Block]:
    """Choose `count` blocks. All come and go within a day, which bounds the window of the step."""
    placed = placed_blocks(schedule)
    if first is None:
        sample = rng.sample(list(placed), min(len(placed), NEIGHBOURHOODS.sample))
        first = rng.choices(sample, [_selection_weight(instance, schedule, block) for block in sample])[0]
    start, end = in_yard = time_in_yard(first, placed[first])
    others = [
        block
        for block, t in placed.items()
        if block is not first and in_yard.widened(DAY // 2).meets(*time_in_yard(block, t))
    ]
    others.sort(key=lambda block: distance(schedule, first, block) + rng.random())
    chosen = [first]
    for block in others:
        since, until = time_in_yard(block, placed[block])
        if len(chosen) < count and max(end, until) - min(start, since) <= max(DAY, end - start):
            chosen.append(block)
            start, end = min(start, since), max(end, until)
    return chosen


def holding(schedule: Schedule, units: Collection[str]) -> list[Block]:
    """The blocks that have one of these units."""
    return [block for block in placed_blocks(schedule) if any(unit.name in units for unit in block.units)]


def _selection_weight(instance: Instance, schedule: Schedule, block: Block) -> float:
    """How likely a block is to be chosen first: more with each move, and if it is late or unserviced."""
    itinerary = schedule[block]
    has_loss = bool(itinerary.late or undone_cost(instance, schedule, block))
    moves = sum(len(drive.route.moves) for drive in itinerary.drives)
    return (1 + moves + NEIGHBOURHOODS.loss_in_moves * has_loss) ** 2


def cancelled(instance: Instance, schedule: Schedule) -> list[Sink]:
    if instance.scenario.weights.cancelled_departure is None:
        return []
    served = {target.sink for target in placed_blocks(schedule).values()}
    return [sink for sink in instance.sinks if sink not in served]


def able_to_serve(schedule: Schedule, sink: Sink, more: int, rng: Random) -> list[Block]:
    """Choose remaining blocks that could fill a cancelled departure, and `more` that could swap with them."""
    placed = placed_blocks(schedule)
    alike = [block for block in placed if any(_suits(block, slot) for slot in sink.slots)]
    rng.shuffle(alike)
    chosen: list[Block] = []
    for slot in sink.slots:
        spare = [b for b in alike if placed[b].sink.anywhere and _suits(b, slot) and b not in chosen]
        chosen += sorted(spare, key=lambda block: block.source.time > sink.time)[:1]
    others = [
        b
        for b in alike
        if b not in chosen and time_in_yard(b, placed[b]).widened(DAY // 2).meets(sink.time, sink.time)
    ]
    return chosen + others[:more]


def _suits(block: Block, slot: Slot) -> bool:
    return any(takes(slot, unit) for unit in block.units)


def by_contact(schedule: Schedule, block: Block, other: Block) -> float:
    """Closest are those that stand on a track while the block stands on it or drives through it."""
    needs = [
        (track, d.start, d.end) for d in schedule[block].drives for track in d.route.through | d.route.turns
    ]
    needs += stays(block, schedule[block])
    return -any(
        track == there and start < until and since < end
        for track, start, end in needs
        for there, since, until in stays(other, schedule[other])
    )


def stays(block: Block, itinerary: Itinerary) -> list[tuple[str, int, int]]:
    """Each track that the block stands on, since when and until when."""
    assert itinerary.target
    starts = [block.source.time, *(drive.end for drive in itinerary.drives)]
    ends = [*(drive.start for drive in itinerary.drives), itinerary.target.sink.time]
    return list(zip((visit.track for visit in itinerary.visits), starts, ends, strict=True))


def in_time(schedule: Schedule, block: Block, other: Block) -> float:
    """By the time between their closest drives."""
    gaps = (abs(a.start - b.start) for a in schedule[block].drives for b in schedule[other].drives)
    return min(gaps, default=0) / RELATEDNESS.between_drives


def by_track(schedule: Schedule, block: Block, other: Block) -> float:
    def tracks(train: Block) -> set[str]:
        itinerary = schedule[train]
        passed = {track for drive in itinerary.drives for track in drive.route.through | drive.route.turns}
        return passed | {visit.track for visit in itinerary.visits}

    return RELATEDNESS.common_track * len(tracks(block) & tracks(other))


def by_queue(schedule: Schedule, block: Block, other: Block) -> float:
    """By the time between their turns at a facility or crew, or for a task that the block went without."""
    mine, theirs = schedule[block].services, schedule[other].services
    undone = {task.name for task in block.tasks} - {service.task for service in mine}
    if any(service.task in undone for service in theirs):
        return 0
    gaps = [abs(a.start - b.start) for a in mine for b in theirs if a.resource == b.resource]
    return min(gaps) / RELATEDNESS.between_services if gaps else RELATEDNESS.no_common_queue


def by_type(schedule: Schedule, block: Block, other: Block) -> float:
    return block.types not in (other.types, other.types[::-1])


def by_composition(schedule: Schedule, block: Block, other: Block) -> float:
    """Blocks that come or go together are closest, then those with a unit type in common."""
    mine, theirs = schedule[block].target, schedule[other].target
    if block.source is other.source or (mine and theirs and mine.sink is theirs.sink):
        return RELATEDNESS.common_train
    return set(block.types).isdisjoint(other.types)
