"""What a train can do where it stands: be serviced, reverse with a driver, or be split."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    BY_YARD,
    EITHER,
    INF,
    KEY_BITS,
    LEAVING,
    SERVICE,
    SPLIT,
    TIE_LAST,
    TURN,
)
from cpshunt.passenger.kernel.data import Provider, Resource, TrainTask
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.labels import Label


class Standing:
    _frontier: Frontier
    _nothing: list[Resource]

    def __init__(self, frontier: Frontier) -> None:
        self._frontier, self._nothing = frontier, []

    def expand(self, label: Label) -> None:
        track = label.stay.track
        for task in label.train.tasks:
            if (
                not label.done & (task.bit | task.later)
                and not task.needs & ~label.done
                and label.driver != LEAVING
            ):
                for provider in task.providers:
                    if provider.tracks[track.index]:
                        self._serve(label, task, provider, False)
                        if provider.has_overtime:
                            self._serve(label, task, provider, True)
        if not track.parking:
            if track.reversal and not label.has_turned and label.heading != EITHER:
                self._turn(label)
        elif label.train.source is not None and label.train.may_recompose_on(track):
            self._split(label)

    def _serve(self, label: Label, task: TrainTask, provider: Provider, has_overtime: bool) -> None:
        frontier, track = self._frontier, label.stay.track
        frontier.intervals.describe(task.seconds, track.place, track.place, frontier.last_key(label))
        frontier.intervals.as_service(has_overtime)
        start = max(label.ready, task.release)
        while True:
            served = self._fit(
                label, SERVICE, start, task.seconds, track.worked, provider.lanes, provider.helpers
            )
            if served is None or served.start > task.deadline:
                return
            served.task, served.until = task, min(served.until, task.deadline)
            served.driver = BY_YARD
            served.cost += frontier.untidy_cost(served.start - frontier.block.source.time)
            frontier.note_done(served, label.done | task.bit)
            if has_overtime:
                served.cost += frontier.schedule.overtime_cost(served.lane, served.start, served.ready)
                served.cost += frontier.schedule.overtime_cost(served.helper, served.start, served.ready)
            start = INF if track.parking else served.until + 1
            frontier.offer(served)

    def _turn(self, label: Label) -> None:
        frontier, data, place = self._frontier, self._frontier.data, label.stay.track.place
        seconds = max(data.least_turn, label.train.mobility.turn_seconds)
        frontier.intervals.describe(seconds, place, place, frontier.last_key(label))
        start = label.ready
        while True:
            drivers, permits = frontier.drivers(label, label.driver), frontier.permits(label.driver)
            turned = self._fit(label, TURN, start, seconds, self._nothing, drivers, permits)
            if turned is None:
                return
            turned.heading, turned.has_turned = 1 - label.heading, True
            turned.cost += seconds if frontier.remaining.move_effort > 0 else 0
            start = turned.until + 1
            frontier.offer(turned)

    def _split(self, label: Label) -> None:
        frontier, data, stay = self._frontier, self._frontier.data, label.stay
        block, track = frontier.block, stay.track
        seconds = (block.source.pieces - 1) * block.source.split_seconds
        frontier.intervals.describe(seconds, track.place, track.place, stay.last_key)
        cut = self._fit(label, SPLIT, label.ready, seconds, self._nothing, data.drivers, data.permits)
        if cut is None:
            return
        alone = frontier.stays.entering(
            track, stay.gap, stay.entry, block.train.length, block.rank(label.flipped)
        )
        if alone is not None:
            cut.train, cut.stay, cut.latest = block.train, alone, frontier.must_leave(alone, label.closes)
            cut.has_turned = False
            cut.flipped = label.flipped if frontier.minds_order else EITHER
            frontier.offer(cut)

    def _fit(
        self,
        label: Label,
        kind: int,
        start: int,
        seconds: int,
        claims: list[Resource],
        lanes: list[Resource],
        helpers: list[Resource],
    ) -> Label | None:
        """Make a candidate in the first safe interval from `start`, for the activity last described."""
        frontier, intervals, parking = self._frontier, self._frontier.intervals, label.stay.track.parking
        latest = frontier.must_leave(label.stay, label.closes) - seconds
        if not parking:
            latest = min(latest, label.latest + frontier.may_wait(label))
        start = intervals.earliest(start, latest, claims, lanes, helpers) if start <= label.latest else INF
        if start > label.latest:
            return None
        key = min((start << KEY_BITS) + TIE_LAST, frontier.last_key(label))
        candidate = frontier.labels.after(label, kind, start, seconds, key)
        candidate.lane, candidate.helper = intervals.lane, intervals.helper
        candidate.cost += frontier.idling(label, start)
        if not parking:
            candidate.until, candidate.latest = min(intervals.until, label.latest), intervals.until + seconds
        return candidate
