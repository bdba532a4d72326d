"""The part of a path that is fixed because it has already happened."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    ALL_JOBS,
    COUPLE,
    EITHER,
    KEY_BITS,
    PARKED,
    SPLIT,
    TIE_LAST,
    TURN,
)
from cpshunt.passenger.kernel.data import Move, Step, Train
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.labels import Label
from cpshunt.passenger.kernel.stays import Stay


class Past:
    """A block leaves the schedule with its past, so every path for it begins by going through that again.

    Nothing new can begin in the past, so those steps need no search. The timing checks those still running.
    """

    _frontier: Frontier

    def __init__(self, frontier: Frontier) -> None:
        self._frontier = frontier

    def follow(self, first: Label) -> Label | None:
        """The draft label at which the past ends, after the `first`. None if the train's place is taken."""
        frontier, block = self._frontier, self._frontier.block
        label: Label | None = self._through(first, first.train)
        if label is not None and label.train is not first.train:
            label = self._through(label, block.train)
        if label is not None and label.train is block.train and block.train.is_finished:
            sink = frontier.goals[0].option.sink
            if sink.outbound.itinerary is None:
                label = self._through(label, sink.outbound)
        if label is not None and not label.train.is_finished:
            label.ready = max(label.ready, label.train.free_from)
        if label is not None and label.is_past and not label.stay.track.parking:
            label.latest = min(label.latest, label.ready)
        return label

    def _through(self, first: Label, train: Train) -> Label | None:
        label: Label | None = first
        for step in train.past:
            if label is not None and (step.kind != TURN or label.heading != EITHER):
                label = self._after(label, step)
        return label

    def _after(self, before: Label, step: Step) -> Label | None:
        frontier, key = self._frontier, (step.start << KEY_BITS) + TIE_LAST
        frontier.labels.keep()
        label = frontier.labels.after(before, step.kind, step.start, step.end - step.start, key)
        label.is_past, label.job, label.lane, label.helper = True, step.job, step.lane, step.helper
        if step.move is not None:
            return self._move(label, step.move)
        if step.kind == SPLIT:
            return self._split(label)
        if step.kind == COUPLE:
            return self._couple(label)
        if step.job is not None:
            label.done |= step.job.bit
        else:
            label.heading, label.has_turned = 1 - label.heading, True
        return label

    def _move(self, label: Label, move: Move) -> Label | None:
        frontier, track = self._frontier, move.destination
        label.move, label.heading = move, 1 - move.entry
        if label.flipped != EITHER:
            label.flipped ^= move.mirrors
        label.cost += frontier.remaining.price(move)
        label.done |= PARKED if track.parking else 0
        label.closes = frontier.windows.closes(track.resource, label.start)
        gap = track.resource.gap_at(label.key)
        return self._stand(label, frontier.stays.entering(track, gap, move.entry, label.train.length, 0))

    def _split(self, label: Label) -> Label | None:
        block, stay = self._frontier.block, label.stay
        label.train, rank = block.train, block.rank(label.flipped)
        return self._stand(
            label, self._frontier.stays.entering(stay.track, stay.gap, stay.entry, block.train.length, rank)
        )

    def _couple(self, label: Label) -> Label | None:
        """Which slots the block took is not known, so it takes those of its last goal."""
        goal = self._frontier.goals[len(self._frontier.goals) - 1]
        option = goal.option
        if label.heading == EITHER:
            return None
        for job in label.train.jobs:
            label.cost += 0 if job.bit & label.done else job.price
        is_free = option.sink.either_order or option.backward == EITHER
        label.flipped = EITHER if is_free else label.flipped ^ option.backward
        label.goal, label.train, label.done, label.has_turned = goal, option.sink.outbound, ALL_JOBS, False
        return label

    def _stand(self, label: Label, stay: Stay | None) -> Label | None:
        if stay is None:
            return None
        label.stay, label.latest, label.has_turned = (
            stay,
            self._frontier.must_leave(stay, label.closes),
            False,
        )
        return label
