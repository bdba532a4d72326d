"""How a path gets into its sink: the train leaves or remains, or it is coupled to the sink's other blocks."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    ALL_TASKS,
    COUPLE,
    DEPART,
    EITHER,
    FINISH,
    INF,
    JOIN,
    KEY_BITS,
    LEAVING,
    TIE_DEPART,
    TIE_LAST,
    A,
)
from cpshunt.passenger.kernel.data import Activity, Itinerary, Resource, Sink
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.labels import Goal, Label


class Endings:
    """Expands a label by leaving, by remaining in the yard, or by being coupled."""

    margin: int  # a coupling is made about so long before it must be, to leave the other blocks time
    _frontier: Frontier
    _nothing: list[Resource]

    def __init__(self, frontier: Frontier) -> None:
        self._frontier, self._nothing, self.margin = frontier, [], 0

    def expand(self, label: Label) -> None:
        frontier = self._frontier
        if label.goal is not None:
            if label.flipped != 1:
                self._end(label, label.goal, 0)
            return
        undone = 0
        for task in frontier.block.train.tasks:
            if not task.bit & label.done:
                undone = min(INF, undone + task.price)
        if undone >= INF or label.train.source is not None:
            return
        for goal in frontier.goals:
            assignment = goal.assignment
            tail = assignment.sink.outbound.itinerary
            if tail is not None:
                self._join(label, goal, tail, undone + goal.extra)
            elif assignment.sink.parts > 1:
                for heading in range(2):
                    if label.stay.track.parking and label.heading != 1 - heading:
                        self._couple(label, goal, heading, undone + goal.extra)
            elif assignment.backward == EITHER or assignment.backward == label.flipped:
                self._end(label, goal, undone + goal.extra)

    def _end(self, label: Label, goal: Goal, cost: int) -> None:
        sink, track = goal.assignment.sink, label.stay.track
        if track is not sink.track and (sink.track is not None or not track.parking):
            return
        if label.driver == LEAVING and not sink.own_driver:
            return
        if sink.exit == EITHER:
            self._remain(label, goal, cost)
        elif not (label.kind == COUPLE and sink.leaves_with_another):
            self._depart(label, goal, cost)

    def _remain(self, label: Label, goal: Goal, cost: int) -> None:
        frontier, time = self._frontier, goal.assignment.sink.time
        if label.ready <= time <= label.latest and frontier.stays.may_finish(
            label.stay, goal.assignment, None
        ):
            end = frontier.labels.after(label, FINISH, time, 0, (time << KEY_BITS) + TIE_LAST)
            end.goal, end.cost = goal, label.cost + cost + frontier.idling(label, time)
            frontier.finish(end)

    def _depart(self, label: Label, goal: Goal, cost: int) -> None:
        frontier, sink, stay = self._frontier, goal.assignment.sink, label.stay
        track, turns = stay.track, label.heading == 1 - sink.exit
        if turns and not (track.parking and track.reversal):
            return
        start = max(
            sink.time, frontier.block.source.time + 1, frontier.turned_by(label) if turns else label.ready
        )
        latest, chain_key = min(goal.deadline, label.latest), frontier.last_key(label)
        if sink.stand > 0 and label.latest >= sink.time - sink.stand:
            latest, chain_key = min(goal.deadline, frontier.must_leave(stay, label.closes)), stay.last_key
        for at in range(0, stay.size, 3):
            if stay.exits[at] != sink.exit:
                continue
            first_key, last_key = max(stay.exits[at + 1], label.key), min(stay.exits[at + 2], chain_key)
            soonest = max(start, (stay.exits[at + 1] - TIE_DEPART + TIE_LAST) >> KEY_BITS)
            frontier.intervals.describe(0, track.place, track.place, last_key)
            time = frontier.intervals.earliest(soonest, latest, track.touched, self._nothing, self._nothing)
            if time < INF and first_key <= last_key:
                key = max(first_key, min((time << KEY_BITS) + TIE_DEPART, last_key))
                end = frontier.labels.after(label, DEPART, time, 0, key)
                end.goal = goal
                end.cost += cost + frontier.schedule.late_cost(time - sink.time)
                end.cost += frontier.idling(label, time if track.parking else time - sink.stand)
                frontier.finish(end)
                return

    def _couple(self, label: Label, goal: Goal, heading: int, cost: int) -> None:
        """Couple the outbound train here. The first of its blocks to be placed decides that for all."""
        frontier, sink, stay = self._frontier, goal.assignment.sink, label.stay
        data, intervals, track = frontier.data, frontier.intervals, stay.track
        least = label.cost + cost + goal.outbound_table.cost(ALL_TASKS, track, heading)
        if (
            sink.outbound.length > track.room
            or least > frontier.bound
            or not sink.outbound.may_recompose_on(track)
        ):
            return
        seconds = (sink.parts - 1) * sink.coupling_seconds
        last = min(sink.time - self._seconds_to_sink(label, goal, heading), label.latest) - seconds
        if last < label.ready:
            last = min(last + sink.most_late, label.latest - seconds, label.ready)
        intervals.describe(seconds, track.place, track.place, stay.last_key)
        margin, start = self.margin, INF
        while start >= INF:
            soonest = max(label.ready, last - margin)
            start = intervals.earliest(soonest, last, self._nothing, data.drivers, data.permits)
            if start >= INF and soonest == label.ready:
                return
            margin = 2 * margin + seconds
        key = min((start << KEY_BITS) + TIE_LAST, stay.last_key)
        if frontier.stays.load(track, track.resource.gap_at(key)) + sink.outbound.length > track.room:
            return
        joined = frontier.labels.after(label, COUPLE, start, seconds, key)
        joined.lane, joined.helper, joined.has_turned = intervals.lane, intervals.helper, False
        joined.goal, joined.train, joined.heading, joined.done = goal, sink.outbound, heading, ALL_TASKS
        joined.cost += cost + frontier.idling(label, start)
        is_free = sink.either_order or goal.assignment.backward == EITHER
        joined.flipped = EITHER if is_free else label.flipped ^ goal.assignment.backward
        frontier.offer(joined)

    def _seconds_to_sink(self, label: Label, goal: Goal, heading: int) -> int:
        sink, track = goal.assignment.sink, label.stay.track
        if track is sink.track and heading == 1 - sink.exit:
            return sink.outbound.mobility.turn_seconds
        return goal.outbound_table.seconds_from(track, heading)

    def _join(self, label: Label, goal: Goal, tail: Itinerary, cost: int) -> None:
        """Join a placed coupling. The block must stand in its place, with no other train in the way."""
        frontier, stay, sink, leaves = self._frontier, label.stay, goal.assignment.sink, tail.leaves
        coupling, turns = tail.activities[0], label.heading == 1 - tail.first_heading
        if leaves is None or leaves.origin is not stay.track or (turns and not stay.track.reversal):
            return
        time = frontier.turned_by(label) if turns else label.ready
        if time > coupling.late or label.key >= coupling.key or label.closes < leaves.end:
            return
        if leaves.kind == FINISH:
            if not frontier.stays.may_finish(stay, goal.assignment, leaves):
                return
        elif not self._can_leave_with(label, sink, leaves):
            return
        if frontier.schedule.orientation(sink, goal.assignment, stay.position, label.flipped) >= 0:
            end = frontier.labels.after(label, JOIN, time, 0, label.key)
            end.goal = goal
            end.cost += cost + frontier.idling(label, max(time, coupling.early))
            frontier.finish(end)

    def _can_leave_with(self, label: Label, sink: Sink, leaves: Activity) -> bool:
        frontier, stay = self._frontier, label.stay
        gap = frontier.stays.index_of(stay.track, leaves, stay.gap)
        if gap < 0 or gap > stay.last_gap:
            return False
        in_the_way = frontier.stays.length_towards(stay, leaves.exit, gap)
        for assignment in frontier.schedule.assignments:
            own = assignment.block.train.itinerary
            if assignment.sink is sink and own is not None and own.entered is not None:
                is_on_a = frontier.data.position_after(own.entered, own.rank) < stay.position
                in_the_way -= assignment.block.train.length if is_on_a == (leaves.exit == A) else 0
        return in_the_way == 0
