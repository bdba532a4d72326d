"""What the search knows about a yard: where a train can get to, and where it would be in the way."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator

from cpshunt.clock import Period
from cpshunt.passenger.data.cost import driving_seconds
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route, hops
from cpshunt.passenger.instance.trains import Block, Sink, Source, Target, Train
from cpshunt.passenger.lns.tours import Tours

FEW_TRACKS = 3
"""A task that can be done on no more tracks than this is worth a drive of its own."""
_FULL_RENT = 3000
"""The price of parking on a track that every train needs."""
_TIGHT, _DAY = 3600, 24 * 3600
_PLATFORM_SECONDS = 480
"""About how long a train needs its platform if it is shunted as soon as it can be."""


class Geography:
    """`rents`, `reserved` and `expected` are what a Freedom and a Domain take under those names."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._targets: dict[Block, tuple[Target, ...]] = {}
        self.tours = Tours(instance)
        self.rents = self._rents()
        self.reserved = dict(self._reservations())
        self.expected = {event: _first_minutes(event) for event in instance.timetable if event.stand}

    def flips(self, block: Block, track: str) -> set[bool]:
        """Whether the block can get to a track with its units in the same order from A to B, and mirrored."""
        reached = self._instance.reach(block, block.source.track)
        return {flipped for flipped in (False, True) if (track, flipped) in reached}

    def targets(self, block: Block) -> tuple[Target, ...]:
        """Those that the block can get to with its units in the right order."""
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
        """What speaks against a target before it has been tried, where a block is worth 100."""
        sink, source = target.sink, block.source
        spare = _spare(block, sink)
        unplanned = bool(sink.planned) * (len(block.units) - block.planned_for(sink))
        tight = (
            self._instance.contested
            and sink.exit is not None
            and sink.track != source.track
            and spare < _TIGHT
        )
        return 250 * (spare < 0) + 40 * tight + 15 * unplanned + max(0, spare - _DAY) // 3600

    def price(self, block: Block, target: Target) -> int:
        """About what the block will cost with this target, and a little for the risk.

        The last drive of a part is left out, as it depends on where the others are.
        """
        weights, sink = self._instance.scenario.weights, target.sink
        return (
            self.tours.cost(block, block.source.track, "" if block.is_coupled(target) else sink.track)
            + weights.split * (block.span.start > 0)
            + weights.coupling * (target.offset > 0)
            + weights.changed_match * bool(sink.planned) * (len(block.units) - block.planned_for(sink))
            + (weights.late_minute or 0) * max(0, -_spare(block, sink) // 60)
            + weights.changed_match * (_spare(block, sink) < _TIGHT)
        )

    def connects(self, train: Train, origin: str, destination: str) -> bool:
        reached = self._instance.reach(train, origin)
        return (destination, False) in reached or (destination, True) in reached

    def _rents(self) -> dict[str, int]:
        """In proportion to the share of trains that must cross a track, or be serviced on it."""
        instance = self._instance
        need: dict[str, float] = defaultdict(float)
        for source in instance.sources:
            block = instance.blocks[source][0]
            places = [instance.workplaces(block, job.task) for job in block.jobs]
            scarce = [tracks for tracks in places if len(tracks) <= FEW_TRACKS]
            for tracks in (instance.fitting(block, instance.parking), *scarce):
                for track in tracks:
                    routes = simplest(instance.routes(block, source.track).get(track, []))
                    for crossed in (crossed for route in routes for crossed in sorted(route.through)):
                        need[crossed] += 1 / len(tracks) / len(routes)
                    need[track] += 1 / len(tracks) if tracks in scarce else 0
        rents = {
            track: round(_FULL_RENT * share / len(instance.sources), -2) for track, share in need.items()
        }
        return {track: int(rent) for track, rent in rents.items() if rent}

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
    return sink.time - block.source.time - sum(job.seconds for job in block.jobs if job.required)


def _first_minutes(event: Source | Sink) -> Period:
    seconds = min(event.stand, _PLATFORM_SECONDS)
    start = event.time if isinstance(event, Source) else event.time - seconds
    return Period(start, start + seconds)


def simplest(routes: list[Route]) -> list[Route]:
    """Those with the fewest reversals, of routes that are listed in that order."""
    return [route for route in routes if route.reversals == routes[0].reversals]
