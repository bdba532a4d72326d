"""Estimates that steer the search: where a block can get to, and where it would be in others' way."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpshunt.clock import DAY, Period
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Yard
from cpshunt.passenger.instance.routes import Route, hops
from cpshunt.passenger.instance.trains import Block, Sink, Source, Target, Train
from cpshunt.passenger.params import ESTIMATES

if TYPE_CHECKING:
    from cpshunt.passenger.instance import Instance


class Estimates:
    """What insertion should know of the trains that it has yet to place.

    `blocking_penalties` price parking on each track by how many other trains need it. Until an arrival or
    departure has a train, a driver is kept free in its `reserved` period, and its platform in its `expected`
    one.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._targets: dict[Block, tuple[Target, ...]] = {}
        self.blocking_penalties = self._blocking_penalties()
        self.reserved = dict(self._reservations())
        self.expected = {event: _first_minutes(event) for event in instance.timetable if event.stand}

    def flips(self, block: Block, track: str) -> set[bool]:
        """The orders in which the block can get to a track: False as it came, and True mirrored."""
        reached = self._instance.reach(block, block.source.track)
        return {flipped for flipped in (False, True) if (track, flipped) in reached}

    def targets(self, block: Block) -> tuple[Target, ...]:
        """The targets that the block can get to with its units in the right order."""
        if block not in self._targets:
            self._targets[block] = tuple(
                target
                for target in self._instance.targets(block)
                if target.sink.anywhere
                or (
                    (flips := self.flips(block, target.sink.track))
                    and (target.backward is None or target.backward in flips or target.sink.either_order)
                )
            )
        return self._targets[block]

    def risk(self, block: Block, target: Target) -> int:
        """A penalty for a target that is likely to fail or cost more, on a scale where a block costs 100."""
        sink, source = target.sink, block.source
        spare = _spare(block, sink)
        unplanned = bool(sink.planned) * (len(block.units) - block.planned_for(sink))
        tight = (
            self._instance.contested
            and sink.exit is not None
            and sink.track != source.track
            and spare < ESTIMATES.tight_seconds
        )
        return 250 * (spare < 0) + 40 * tight + 15 * unplanned + max(0, spare - DAY) // 3600

    def urgency(self, block: Block, target: Target) -> int:
        """How much of the block's time in the yard its tasks take, on a scale from 0 to 75."""
        busy = sum(task.seconds + ESTIMATES.seconds_to_reach_a_task for task in block.tasks)
        return 75 * busy // (busy + max(0, target.sink.time - block.source.time) + 1)

    def connects(self, train: Train, origin: str, destination: str) -> bool:
        reached = self._instance.reach(train, origin)
        return (destination, False) in reached or (destination, True) in reached

    def _blocking_penalties(self) -> dict[str, int]:
        """Price each track by the share of trains that must cross it, or be serviced on it."""
        instance = self._instance
        need: dict[str, float] = defaultdict(float)
        for source in instance.sources:
            block = instance.blocks[source][0]
            places = [instance.workplaces(block, task.name) for task in block.tasks]
            scarce = [tracks for tracks in places if len(tracks) <= ESTIMATES.few_tracks]
            for tracks in (instance.fitting(block, instance.parking), *scarce):
                for track in tracks:
                    routes = simplest(instance.routes(block, source.track).get(track, []))
                    for crossed in (crossed for route in routes for crossed in sorted(route.through)):
                        need[crossed] += 1 / len(tracks) / len(routes)
                    need[track] += 1 / len(tracks) if tracks in scarce else 0
        blocking_penalties = {
            track: round(ESTIMATES.full_blocking_penalty * share / len(instance.sources), -2)
            for track, share in need.items()
        }
        return {track: int(penalty) for track, penalty in blocking_penalties.items() if penalty}

    def _reservations(self) -> Iterator[tuple[Source | Sink, Period]]:
        """A train that may not wait on its gateway needs the driver just after it comes or before it goes.

        Each period ends halfway to the next event at the latest, so that no two overlap.
        """
        instance = self._instance
        events = [
            event for event in instance.timetable if event.track not in instance.standing and not event.stand
        ]
        times = sorted(event.time for event in events)
        quickest: dict[tuple[str, bool], int] = {}
        for (origin, _), onward in hops(instance.yard, electric=False).items():
            for path in onward.values():
                seconds = driving_seconds(instance.yard, (origin, *path))
                for key in ((origin, False), (path[-1], True)):
                    quickest[key] = min(seconds, quickest.get(key, seconds))
        for event in events:
            first, stop = bisect_left(times, event.time), bisect_right(times, event.time)
            if stop - first > 1:
                continue
            leaves = isinstance(event, Sink)
            neighbours = times[max(0, first - 1) : first] if leaves else times[stop : stop + 1]
            seconds = min(
                [quickest.get((event.track, leaves), 0), *(abs(t - event.time) // 2 for t in neighbours)]
            )
            if seconds:
                start = event.time if isinstance(event, Source) else event.time - seconds
                yield event, Period(start, start + seconds)


def _spare(block: Block, sink: Sink) -> int:
    return sink.time - block.source.time - sum(task.seconds for task in block.tasks if task.required)


def _first_minutes(event: Source | Sink) -> Period:
    seconds = min(event.stand, ESTIMATES.platform_seconds)
    start = event.time if isinstance(event, Source) else event.time - seconds
    return Period(start, start + seconds)


def simplest(routes: list[Route]) -> list[Route]:
    """The routes with the fewest reversals. They must be listed in that order."""
    return [route for route in routes if route.reversals == routes[0].reversals]


def scarce_tracks(yard: Yard) -> set[str]:
    """The tracks of facilities that have few, such as a pit or a wash. No train should idle on one."""
    return {track for f in yard.facilities if len(f.tracks) <= ESTIMATES.few_tracks for track in f.tracks}
