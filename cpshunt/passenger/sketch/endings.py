"""How a block gets from its last parking track into its sink."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Target, Train
from cpshunt.passenger.sketch.atlas import Atlas, Way
from cpshunt.passenger.sketch.draft import Draft, Journey
from cpshunt.passenger.sketch.openings import Openings, position_of
from cpshunt.passenger.sketch.steps import Ending, Label
from cpshunt.passenger.yard import Side


def turning(site: Site, label: Label, side: Side) -> int | None:
    """The seconds that the train needs to face this way; None if it cannot."""
    if label.heading is None or label.heading is side:
        return 0
    return label.train.reverse_seconds if site.yard.track(label.track).reversal else None


class Endings:
    """`targets` say how many blocks fill each one's sink. The block heads for one of `tracks`."""

    def __init__(
        self, draft: Draft, atlas: Atlas, openings: Openings, block: Block, targets: Mapping[Target, int]
    ) -> None:
        self._draft, self._site, self._atlas, self._open = draft, draft.site, atlas, openings
        self._block, self._targets = block, targets
        self._tails = {target: draft.journeys.get(self._site.outbound[target.sink]) for target in targets}
        self.tracks = frozenset(
            tail.stops[0].track if tail else t.sink.track for t, tail in self._tails.items()
        )

    def of(self, label: Label) -> Iterator[tuple[Ending, int, int]]:
        """Each with its price, and the time at which the block leaves its track."""
        undone = [job for job in self._block.jobs if job.task in label.tasks]
        if any(job.required for job in undone):
            return
        skipped = sum(job.count for job in undone) * self._site.scenario.weights.skipped_task
        for target, tail in self._tails.items():
            ending = self._join(label, target, tail) if tail else next(self._leave(label, target), None)
            if ending:
                yield ending, skipped + (ending.way.price if ending.way else 0), target.sink.time

    def _leave(self, label: Label, target: Target) -> Iterator[Ending]:
        """The ways to be the whole of the sink, or the first of its blocks to be placed."""
        sink, opening, stay = target.sink, self._open, label.stay
        gap, parts = self._draft.events[sink].index, self._targets[target]
        assert stay
        if not label.gap <= gap <= stay.limit:
            return
        train: Train = self._site.outbound[sink] if parts > 1 else self._block
        if opening.row(label.track).spare(gap) < train.length:
            return
        if sink.exit is None and sink.position is None and parts == 1 and label.track == sink.track:
            if stay.limit == opening.last and label.ready <= sink.time:
                yield Ending(target, label.heading or Side.A)
            return
        for way, side in self._ways_out(label, train, target, gap):
            turn, start = turning(self._site, label, side), sink.time - (way.seconds if way else 0)
            if not (stay.by_a if side is Side.A else stay.by_b) >> gap & 1 or turn is None:
                continue
            mirrors = bool(way and way.route.mirrors)
            flipped = mirrors if target.backward is None else label.flipped != target.backward
            if (flipped != mirrors and not sink.either_order) or self._earliest(label, gap, turn) > start:
                continue
            if parts == 1:
                yield Ending(target, side, way)
            elif coupling := self._coupling(label, target, turn, gap, start):
                yield Ending(target, side, way, coupling, flipped)

    def _ways_out(
        self, label: Label, train: Train, target: Target, gap: int
    ) -> Iterator[tuple[Way | None, Side]]:
        sink = target.sink
        if label.track == sink.track:
            yield None, sink.exit or Side.A
        elif sink.track not in self._site.parking:
            for way in self._atlas.ways(train, label.track).get(sink.track, ()):
                if way.route.entry is not sink.exit and self._open.clear(way.route, train.length) >> gap & 1:
                    yield way, way.route.exit

    def _earliest(self, label: Label, gap: int, turn: int) -> int:
        at = gap - self._open.first
        return max(label.ready + turn, self._open.free[at], label.delay + self._open.worked[at])

    def _coupling(
        self, label: Label, target: Target, turn: int, last: int, due: int
    ) -> tuple[int, int] | None:
        """As late as possible, which leaves the other blocks most time."""
        opening = self._open
        seconds = (self._targets[target] - 1) * self._site.outbound[target.sink].join_seconds
        for gap in range(last, label.gap - 1, -1):
            at = gap - opening.first
            if gap < last:
                due = min(opening.due[at], due - opening.worked[at + 1] + opening.worked[at])
            if self._earliest(label, gap, turn) + seconds <= due:
                return gap, seconds
        return None

    def _join(self, label: Label, target: Target, tail: Journey) -> Ending | None:
        """The block must stand in its place among those that are placed, and no other train in their way."""
        stop, stay, coupling = tail.stops[0], label.stay, tail.joint
        assert stay and coupling and stop.exit and tail.heading
        if label.track != stop.track or label.gap > coupling.index or stay.limit < stop.leave.index:
            return None
        turn = turning(self._site, label, tail.heading)
        if turn is None or self._earliest(label, coupling.index, turn) > coupling.late:
            return None
        if target.backward is not None and (label.flipped != target.backward) != tail.flipped:
            return None
        for other in self._open.row(label.track).stops:
            lower = position_of(other) < label.place
            if other.leave is stop.leave:
                if lower != ((other.offset < target.offset) != tail.flipped):
                    return None
            elif other.enter.index < stop.leave.index < other.leave.index and lower == (stop.exit is Side.A):
                return None
        return Ending(target, stop.exit)
