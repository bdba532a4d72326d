"""The cheapest ways for one block through a draft: A* over safe intervals (Phillips and Likhachev 2011).

Other trains keep their order of work, but may be delayed as far as they can bear. That is judged for
each step alone, so a path is only a proposal until the draft has timed it.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from heapq import heappop, heappush

from attrs import frozen

from cpshunt.passenger.model.trains import Block, Job, Target
from cpshunt.passenger.sketch.atlas import FAR, Atlas, Way
from cpshunt.passenger.sketch.draft import Draft
from cpshunt.passenger.sketch.endings import Endings, turning
from cpshunt.passenger.sketch.openings import Booking, Openings, gaps, position
from cpshunt.passenger.sketch.steps import Driving, Ending, Label, Serving, Splitting
from cpshunt.passenger.yard import Side

_UNOPENED = -1
_RENT_SECONDS = 3600
_LEAD = 200
"""A label goes on with its ways until another is this much better, which saves turns in the heap."""
_A = Side.A


@frozen(kw_only=True)
class Request:
    """The block's source is cut into `pieces` blocks. `targets` say how many blocks fill each one's sink.

    Each stop pays its track's toll, and up to its rent for standing idle. No path is dearer than the
    cheapest in an empty yard by more than `detour`.
    """

    block: Block
    pieces: int
    targets: Mapping[Target, int]
    tolls: Mapping[str, float]
    rents: Mapping[str, float]
    detour: float


class _Deadlines(dict[frozenset[str], int]):
    """By when a block must start on the tasks that it has left."""

    def __init__(self, block: Block, departure: int) -> None:
        self._jobs, self._departure = [job for job in block.jobs if job.required], departure

    def __missing__(self, tasks: frozenset[str]) -> int:
        return self.setdefault(tasks, self._departure - sum(j.seconds for j in self._jobs if j.task in tasks))


class Pathfinder:
    def __init__(self, draft: Draft, atlas: Atlas, request: Request) -> None:
        self._draft, self._atlas, self._request = draft, atlas, request
        block, site = request.block, draft.site
        self._arrival = draft.events[block.source]
        last = max(draft.events[target.sink].index for target in request.targets)
        self._open = Openings(draft, self._arrival.index + 1, max(last, self._arrival.index + 1))
        self._endings = Endings(draft, atlas, self._open, block, request.targets)
        chart = atlas.chart(block, self._endings.tracks)
        inbound = site.inbound[block.source]
        self._charts = {block: chart, inbound: atlas.chart(inbound, frozenset(), chart)}
        self._deadlines = _Deadlines(block, max(target.sink.time for target in request.targets))
        self._has_order = any(target.backward is not None for target in request.targets)
        self._heap: list[tuple[float, int, int, Label, int]] = []
        self._seen: dict[object, int] = defaultdict(int)
        self._usable: dict[Way, int] = {}
        self._dearest = float(FAR)
        self.work = 0

    def paths(self) -> Iterator[Label]:
        """The last labels of paths, the cheapest first."""
        self._start()
        heap = self._heap
        while heap:
            _, _, _, label, index = heappop(heap)
            if isinstance(label.step, Ending):
                yield label
            elif index != _UNOPENED or self._visit(label):
                self._drive_on(label, max(0, index))

    def _push(self, label: Label, outlook: float, index: int = _UNOPENED) -> None:
        self.work += 1
        if (total := label.price + outlook) <= self._dearest:
            heappush(self._heap, (total, label.ready, self.work, label, index))

    def _start(self) -> None:
        block, site = self._request.block, self._draft.site
        source, inbound = block.source, site.inbound[block.source]
        tasks = frozenset(job.task for job in block.jobs if site.workplaces(block, job.task))
        entry, index = source.entry or Side.B, self._arrival.index
        heading, train = source.entry and source.entry.other, inbound if block.is_cut else block
        label = Label(
            None, None, 0, train, source.track, entry, heading, False, tasks,
            index + 1, source.time, -FAR, index + 1, position(index, entry),
        )  # fmt: skip
        if head := self._draft.journeys.get(inbound):
            assert head.joint
            stop, done = head.stops[-1], {chore.task for stop in head.stops for chore in stop.chores}
            label.train, label.track, label.entry, label.tasks = block, stop.track, stop.entry, tasks - done
            heading = stop.entry.other if head.moves else heading
            label.heading = heading.other if heading and stop.turns else heading
            label.flipped = head.ends_flipped
            label.gap, label.ready, label.entered = head.joint.index + 1, head.joint.end, stop.enter.index + 1
            label.place = position(stop.enter.index, stop.entry, rank(block, head.ends_flipped))
        if label.gap > self._open.last:
            return
        outlook = self._charts[label.train].outlook(label.track, label.tasks)
        self._dearest = min(outlook, FAR // 2) + self._request.detour
        if label.track in site.parking:
            self._push(label, outlook)
        else:
            self._clear_gateway(label)

    def _clear_gateway(self, label: Label) -> None:
        """The train may not wait, so its first move starts as it arrives."""
        opening, gap = self._open, label.gap
        ways = self._charts[label.train].onward(label.track, label.tasks)
        self._dearest = (ways[0][0] if ways else 0) + self._request.detour
        for outlook, way in ways:
            route, length = way.route, label.train.length
            if label.ready + way.seconds <= opening.due[0] and label.heading in (None, route.exit):
                free = opening.clear(route, length) & opening.row(route.destination).room_for(length)
                if free >> gap & 1:
                    self._arrive(label, way, gap, label.ready, outlook - way.price)

    def _visit(self, label: Label) -> bool:
        """Try all that the train can do where it stands. False if a cheaper label could do as much."""
        opening = self._open
        row = opening.row(label.track)
        if label.track in self._atlas.passages:
            self._pass(label)
            return False
        if isinstance(label.step, Driving):
            state = self._state(label, label.track, label.entry, label.flipped)
            if self._seen[state] >> label.gap & 1:
                return False
            self._seen[state] |= gaps(label.gap, row.bounds[bisect_left(row.bounds, label.gap)])
        stay = label.stay = label.stay or row.stay(label.entered, label.place, label.train.length)
        if stay is None or stay.limit < label.gap:
            return False
        due = opening.due[stay.limit - opening.first]
        if label.ready > due:
            return False
        label.exits = self._exits(label, Side.A, stay.by_a), self._exits(label, Side.B, stay.by_b)
        self._serve(label, due)
        if label.train is not self._request.block:
            self._split(label, stay.limit)
            return True
        for ending, price, time in self._endings.of(label):
            self._push(label.then(ending, price + self._rent(label, time)), 0)
        return True

    def _state(self, label: Label, track: str, entry: Side, flipped: bool) -> object:
        """Which way round the units stand matters before a split, and to a block of unlike units."""
        is_cut = label.train is self._request.block
        return is_cut, track, entry is _A, flipped and (self._has_order or not is_cut), label.tasks

    def _pass(self, label: Label) -> None:
        """The train may not wait: its services and its next move follow at once, at fixed times."""
        opening, time, length = self._open, label.ready, label.train.length
        if not (stay := opening.row(label.track).stay(label.entered, label.place, length)):
            return
        for job in label.train.jobs:
            for resource in self._atlas.offers(job.task, label.track) if job.task in label.tasks else ():
                if (booking := opening.book(resource, time, job.seconds)) and booking.start == time:
                    self._book(label, job, booking._replace(opens=time, closes=time + job.seconds))
        if isinstance(label.step, Serving):
            exits = stay.by_a if label.heading is Side.A else stay.by_b
            self._leave_passage(label, exits, time + label.step.booking.last - label.step.booking.start)

    def _leave_passage(self, label: Label, exits: int, latest: int) -> None:
        """The last service may be drawn out until the driver is free, up to the `latest` time."""
        opening = self._open
        for outlook, way in self._charts[label.train].onward(label.track, label.tasks):
            usable = exits & opening.usable(way, label.train.length) if way.route.exit is label.heading else 0
            for gap in range(label.gap, usable.bit_length()):
                at = gap - opening.first
                start = max(label.ready, opening.free[at], label.delay + opening.worked[at])
                if start > latest:
                    break
                if usable >> gap & 1 and start + way.seconds <= opening.due[at]:
                    self._arrive(label, way, gap, start, outlook - way.price)
                    break

    def _serve(self, label: Label, due: int) -> None:
        for job in label.train.jobs:
            if job.task not in label.tasks or label.ready + job.seconds > due:
                continue
            resources = self._atlas.offers(job.task, label.track)
            found = [b for r in resources if (b := self._open.book(r, label.ready, job.seconds))]
            if found and (booking := min(found, key=lambda b: b.start)).start + job.seconds <= due:
                self._book(label, job, booking)

    def _book(self, label: Label, job: Job, booking: Booking) -> None:
        served = label.then(Serving(job, booking), self._rent(label, booking.start))
        served.tasks, served.ready = label.tasks - {job.task}, booking.start + job.seconds
        self._push(served, self._charts[label.train].outlook(label.track, served.tasks))

    def _split(self, label: Label, limit: int) -> None:
        opening, block = self._open, self._request.block
        seconds = (self._request.pieces - 1) * self._draft.site.inbound[block.source].cut_seconds
        for gap in range(label.gap, limit + 1):
            at = gap - opening.first
            end = max(label.ready, opening.free[at], label.delay + opening.worked[at]) + seconds
            if end <= opening.due[at]:
                cut = label.then(Splitting(gap, seconds), 0)
                cut.train, cut.stay, cut.gap, cut.ready = block, None, gap, end
                cut.delay = end - opening.worked[at]
                self._push(cut, self._charts[block].outlook(label.track, label.tasks))
                return

    def _drive_on(self, label: Label, index: int) -> None:
        """Try one way after another, until some other label has better prospects."""
        ways, usable = self._charts[label.train].onward(label.track, label.tasks), self._usable
        by_a, by_b = label.exits
        dearest = self._dearest - label.price
        rival = self._heap[0][0] + _LEAD - label.price if self._heap else dearest
        for number in range(index, len(ways)):
            outlook, way = ways[number]
            if outlook > dearest:
                return
            exits, ready = by_a if way.route.exit is _A else by_b
            if not exits:
                continue
            if outlook > rival:
                self._push(label, outlook, number)
                return
            if (free := usable.get(way)) is None:
                free = usable[way] = self._open.usable(way, label.train.length)
            if exits := exits & free:
                self._drive(label, way, exits, ready, outlook - way.price)

    def _exits(self, label: Label, side: Side, unblocked: int) -> tuple[int, int]:
        """The gaps in which the train can leave by one end, and when it is ready to."""
        if not unblocked or (seconds := turning(self._draft.site, label, side)) is None:
            return 0, 0
        soonest = max(label.gap, self._open.first + bisect_left(self._open.due, label.ready + seconds))
        return unblocked >> soonest << soonest, label.ready + seconds

    def _drive(self, label: Label, way: Way, usable: int, ready: int, outlook: int) -> None:
        """As soon as possible in each epoch of the destination: if it can wait there, later is no better."""
        opening, route = self._open, way.route
        usable &= ~self._seen[
            self._state(label, route.destination, route.entry, label.flipped != route.mirrors)
        ]
        while usable:
            gap = (usable & -usable).bit_length() - 1
            at = gap - opening.first
            start = max(ready, opening.free[at], label.delay + opening.worked[at])
            if start + way.seconds <= opening.due[at]:
                if not self._arrive(label, way, gap, start, outlook):
                    return
                if route.destination not in self._atlas.passages:
                    bounds = opening.row(route.destination).bounds
                    gap = bounds[bisect_left(bounds, gap)]
            usable = usable >> gap + 1 << gap + 1

    def _arrive(self, label: Label, way: Way, gap: int, start: int, outlook: int) -> bool:
        """False if this is too dear or too late, as any later start would be."""
        route, end = way.route, start + way.seconds
        price = label.price + way.price + self._rent(label, start) + self._request.tolls[route.destination]
        if price + outlook > self._dearest or end > self._deadlines[label.tasks]:
            return False
        arrived = Label(
            label, Driving(way, gap), price, label.train, route.destination, route.entry, route.entry.other,
            label.flipped != route.mirrors, label.tasks, gap, end,
            end - self._open.worked[gap - self._open.first], gap, position(gap - 0.5, route.entry),
        )  # fmt: skip
        self._push(arrived, outlook)
        return True

    def _rent(self, label: Label, until: int) -> float:
        return self._request.rents[label.track] * min(1.0, (until - label.ready) / _RENT_SECONDS)


def rank(block: Block, flipped: bool) -> int:
    """Among the blocks of its source, from A to B."""
    return len(block.source.units) - block.span.stop if flipped else block.span.start
