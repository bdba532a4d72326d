"""The part of a path that is fixed because it has already happened."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    ALL_TASKS,
    BY_YARD,
    COUPLE,
    EITHER,
    KEY_BITS,
    PARKED,
    SPLIT,
    TIE_LAST,
    TURN,
)
from cpshunt.passenger.kernel.data import GivenActivity, Move, Train
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.labels import Label
from cpshunt.passenger.kernel.stays import Stay


class PastPath:
    """Makes the labels of a block's past, with which each of its paths begins.

    A block leaves the schedule together with its past. Nothing new can begin in the past, so that part needs
    no search. The timing checks the activities that are still running.
    """

    _frontier: Frontier

    def __init__(self, frontier: Frontier) -> None:
        self._frontier = frontier

    def follow(self, first: Label) -> Label | None:
        """Extend the `first` label to the end of the past. None if another train has taken its place."""
        frontier, block = self._frontier, self._frontier.block
        label: Label | None = self._through(first, first.train)
        if label is not None and label.train is not first.train:
            label = self._through(label, block.train)
        if label is not None and label.train is block.train and block.train.is_finished:
            sink = frontier.goals[0].assignment.sink
            if sink.outbound.itinerary is None:
                label = self._through(label, sink.outbound)
        if label is not None and not label.train.is_finished:
            label.ready = max(label.ready, label.train.free_from)
        if label is not None and label.is_past and not label.stay.track.parking:
            label.latest = min(label.latest, label.ready)
        return label

    def _through(self, first: Label, train: Train) -> Label | None:
        label: Label | None = first
        for given in train.past:
            if label is not None and (given.kind != TURN or label.heading != EITHER):
                label = self._after(label, given)
        return label

    def _after(self, before: Label, given: GivenActivity) -> Label | None:
        frontier, key = self._frontier, (given.start << KEY_BITS) + TIE_LAST
        frontier.labels.keep()
        label = frontier.labels.after(before, given.kind, given.start, given.end - given.start, key)
        label.is_past, label.task, label.lane, label.helper = True, given.task, given.lane, given.helper
        if given.lane is not None or (given.move is not None and given.move.destination.parking):
            label.driver = BY_YARD
        if given.move is not None:
            return self._move(label, given.move)
        if given.kind == SPLIT:
            return self._split(label)
        if given.kind == COUPLE:
            return self._couple(label)
        if given.task is not None:
            label.done |= given.task.bit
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
        label.closes = frontier.intervals.closes(track.resource, label.start)
        gap = track.resource.gap_at(label.key)
        return self._stand(label, frontier.stays.entering(track, gap, move.entry, label.train.length, 0))

    def _split(self, label: Label) -> Label | None:
        block, stay = self._frontier.block, label.stay
        label.train, rank = block.train, block.rank(label.flipped)
        return self._stand(
            label, self._frontier.stays.entering(stay.track, stay.gap, stay.entry, block.train.length, rank)
        )

    def _couple(self, label: Label) -> Label | None:
        """Follow a coupling. Which slots the block took is not known, so it takes those of its last goal."""
        goal = self._frontier.goals[len(self._frontier.goals) - 1]
        assignment = goal.assignment
        if label.heading == EITHER:
            return None
        for task in label.train.tasks:
            label.cost += 0 if task.bit & label.done else task.price
        is_free = assignment.sink.either_order or assignment.backward == EITHER
        label.flipped = EITHER if is_free else label.flipped ^ assignment.backward
        label.goal, label.train, label.done, label.has_turned = (
            goal,
            assignment.sink.outbound,
            ALL_TASKS,
            False,
        )
        return label

    def _stand(self, label: Label, stay: Stay | None) -> Label | None:
        if stay is None:
            return None
        label.stay, label.has_turned = stay, False
        label.latest = self._frontier.must_leave(stay, label.closes)
        return label
