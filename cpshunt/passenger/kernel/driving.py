"""The moves by which a path goes on from a label."""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import (
    ARRIVING,
    BY_YARD,
    EITHER,
    INF,
    KEY_BITS,
    LEAVING,
    MOVE,
    PARKED,
    SERVICE,
    TIE_LAST,
    TURN,
)
from cpshunt.passenger.kernel.data import Move
from cpshunt.passenger.kernel.frontier import Frontier
from cpshunt.passenger.kernel.labels import Goal, Label
from cpshunt.passenger.kernel.ranking import MoveRanking
from cpshunt.passenger.kernel.stays import Stay


class Driving:
    """Expands a label by moves, a few at a time: partial expansion (Yoshizumi, Miura and Ishida 2000)."""

    expansion_margin: int  # a move that looks so much dearer than the best open label has to wait
    most_successors: int  # after making so many, the label goes back into the queue
    _frontier: Frontier
    _ranking: MoveRanking
    _quiet_until: int
    _driver: int  # who drives the move that is being tried

    def __init__(self, frontier: Frontier) -> None:
        self._frontier, self._ranking, self.expansion_margin = frontier, MoveRanking(frontier), 0

    def expand(self, label: Label) -> None:
        frontier, track, moves = self._frontier, label.stay.track, self._ranking.of(label)
        rival = max(
            label.priority, min(frontier.labels.least_priority(), label.priority + 2 * self.expansion_margin)
        )
        spare, open_sides, enough = (
            frontier.bound - label.cost,
            0,
            frontier.labels.count + self.most_successors,
        )
        if label.goal is not None:  # a train that has been coupled makes no detours
            spare = min(spare, frontier.still_to_pay(label) + frontier.data.typical_move)
        for at in range(0, label.stay.size, 3):
            open_sides |= 1 << label.stay.exits[at]
        if label.heading != EITHER and not (track.parking and track.reversal):
            open_sides &= 1 << label.heading
        if not track.through and self._has_just_come(label):
            open_sides &= 1 << label.stay.entry
        for index in range(max(0, label.next_move), moves.count):
            ranked = moves.moves[index]
            if ranked.least > spare or not open_sides >> ranked.move.exit & 1:
                continue
            if (
                label.cost + ranked.priority > rival + self.expansion_margin
                or frontier.labels.count >= enough
            ):
                label.next_move, label.priority = index, label.cost + ranked.priority
                frontier.labels.push(label)
                return
            self._try_drivers(label, ranked.move, label.cost + ranked.cost, ranked.goal)

    def _has_just_come(self, label: Label) -> bool:
        """Whether the train was driven onto its track, and has had no service there."""
        last = label
        while last.kind == TURN and last.parent is not None:
            last = last.parent
        return last.kind == MOVE

    def _try_drivers(self, label: Label, move: Move, cost: int, goal: Goal | None) -> None:
        """A train's own driver brings it in as far as they may, and may take it over on any way out."""
        is_own = label.driver == ARRIVING and not move.parks
        if not is_own and not move.parks and not move.destination.parking and self._may_leave(label, goal):
            self._try(label, move, cost, goal, LEAVING)
            if goal is not None:
                return
        if label.driver != LEAVING:
            self._try(label, move, cost, goal, ARRIVING if is_own else BY_YARD)

    def _may_leave(self, label: Label, goal: Goal | None) -> bool:
        """Whether the train is ready for a departure that has its own driver."""
        if label.train.source is not None or (label.work_left > 0 and label.goal is None):
            return False
        for other in self._frontier.goals:
            sink = other.assignment.sink
            is_whole = label.goal is other or (label.goal is None and sink.parts == 1)
            if sink.own_driver and is_whole and (goal is None or goal is other):
                return True
        return False

    def _try(self, label: Label, move: Move, cost: int, goal: Goal | None, driver: int) -> None:
        self._driver = driver
        if goal is None:
            self._follow(label, move, cost, label.ready, INF)
        else:
            self._drive_to_sink(label, move, cost, goal)

    def _drive_to_sink(self, label: Label, move: Move, cost: int, goal: Goal) -> None:
        """Follow a move that ends in a sink just in time, as the train may not wait there."""
        sink = goal.assignment.sink
        seconds = move.seconds + (label.train.mobility.turn_seconds if move.entry == sink.exit else 0)
        self._follow(label, move, cost, sink.time - sink.stand - seconds, goal.deadline - seconds)

    def _follow(self, label: Label, move: Move, cost: int, start: int, latest: int) -> None:
        """Try the move in each period in which the train's way off its track is clear."""
        frontier, stay = self._frontier, label.stay
        turns = label.heading != EITHER and label.heading != move.exit
        start = max(start, frontier.turned_by(label) if turns else label.ready)
        latest = min(latest, label.latest, min(label.closes, label.train.moves_until) - move.seconds)
        latest = min(latest, frontier.deadline - label.work_left - move.seconds)
        for at in range(0, stay.size, 3):
            if stay.exits[at] == move.exit:
                first_key = max(stay.exits[at + 1], label.key)
                last_key = min(stay.exits[at + 2], frontier.last_key(label))
                soonest = max(start, first_key >> KEY_BITS)
                if first_key <= last_key and soonest <= latest:
                    self._try_gaps(label, move, cost, soonest, latest, first_key, last_key)

    def _try_gaps(
        self, label: Label, move: Move, cost: int, start: int, latest: int, first_key: int, last_key: int
    ) -> None:
        """Try the move in each gap between two trains that come onto its destination or leave it."""
        frontier, resource = self._frontier, move.destination.resource
        first_key = max(first_key, frontier.intervals.last_fixed(resource, start, start + move.seconds))
        for gap in range(resource.gap_at(first_key), resource.count + 1):
            if first_key > last_key or start > latest:
                return
            gap_key, gap_latest, next_key, next_start = last_key, latest, first_key, start
            if gap < resource.count:
                following = resource.activities[gap]
                if following.kind == SERVICE:
                    continue
                gap_key = min(last_key, following.key - 1)
                gap_latest = min(latest, frontier.intervals.latest_start(following) - move.seconds)
                next_key, next_start = following.key, max(start, following.end)
            if first_key <= gap_key and start <= gap_latest:
                stay = frontier.stays.entering(move.destination, gap, move.entry, label.train.length, 0)
                if stay is not None and self._is_of_use(label, stay):
                    self._try_windows(label, move, cost, stay, start, gap_latest, gap_key)
            first_key, start = next_key, next_start

    def _is_of_use(self, label: Label, stay: Stay) -> bool:
        """A train that can never leave must be one that is to be split, coupled or left there."""
        if stay.size > 0 or stay.limit is None or label.train.source is not None:
            return True
        train = stay.limit.train
        if train is not None and train.sink is not None and train.sink.is_goal:
            return True
        for goal in self._frontier.goals:
            if goal.table.goal is stay.track and goal.assignment.sink.outbound.itinerary is not None:
                return True
        return False

    def _try_windows(
        self, label: Label, move: Move, cost: int, stay: Stay, start: int, latest: int, last_key: int
    ) -> None:
        """Try the move in each safe interval of one gap.

        Where the train can wait, only the first counts, until the track reopens or the price changes.
        """
        frontier, track = self._frontier, stay.track
        data, intervals = frontier.data, frontier.intervals
        may_skip = track.parking and len(data.quiet) == 0
        intervals.describe_move(move, last_key)
        while start <= latest:
            if may_skip and self._is_futile(self._candidate(label, move, cost, stay, start, last_key)):
                start = intervals.reopens
                continue
            drivers, permits = frontier.drivers(label, self._driver), frontier.permits(self._driver)
            start = intervals.earliest(start, latest, move.claims, drivers, permits)
            if start >= INF:
                return
            price = self._quiet_price(start)
            arrived = self._candidate(label, move, cost + price, stay, start, last_key)
            arrived.lane, arrived.helper = intervals.lane, intervals.helper
            if track.parking:
                start = min(intervals.reopens, self._quiet_until if price > 0 else INF)
            else:
                arrived.until = min(intervals.until, self._quiet_until - 1)
                arrived.latest = min(arrived.latest, arrived.until + move.seconds)
                start = arrived.until + 1
            frontier.offer(arrived)

    def _is_futile(self, candidate: Label) -> bool:
        return candidate.ready > candidate.latest or self._frontier.labels.is_dominated(candidate)

    def _candidate(self, label: Label, move: Move, cost: int, stay: Stay, start: int, last_key: int) -> Label:
        frontier = self._frontier
        key = min((start << KEY_BITS) + TIE_LAST, last_key)
        arrived = frontier.labels.after(label, MOVE, start, move.seconds, key)
        arrived.move, arrived.stay, arrived.cost = move, stay, cost + frontier.idling(label, start)
        arrived.heading, arrived.has_turned = 1 - move.entry, False
        arrived.driver = BY_YARD if stay.track.parking else self._driver
        if label.flipped != EITHER:
            arrived.flipped = label.flipped ^ move.mirrors
        if stay.track.parking:
            arrived.done |= PARKED
        arrived.closes = frontier.intervals.closes(stay.track.resource, start)
        arrived.latest = frontier.must_leave(stay, arrived.closes)
        return arrived

    def _quiet_price(self, start: int) -> int:
        """The price for quiet hours of a move that starts then. It holds up to `_quiet_until`."""
        price, self._quiet_until = 0, INF
        for quiet in self._frontier.data.quiet:
            if start < quiet.start:
                self._quiet_until = min(self._quiet_until, quiet.start)
            elif start < quiet.end:
                self._quiet_until = min(self._quiet_until, quiet.end)
                price = max(price, self._frontier.data.quiet_move if quiet.moves < quiet.most_moves else INF)
        return price
