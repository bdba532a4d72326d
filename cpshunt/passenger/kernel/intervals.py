"""When a new activity can start, given the others that claim its resources: its safe intervals.

An activity that could start before another one ends goes first, and delays that other one. Each such delay is
judged alone, so a path is only a proposal until the schedule has timed it. If no delay is allowed, the
intervals are exact.
"""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import BREAK, INF, KEY_BITS, LAST_KEY, SERVICE, START, TIE_LAST
from cpshunt.passenger.kernel.data import Activity, Data, Move, Resource, Track, Train
from cpshunt.passenger.kernel.stays import Stays


class SafeIntervals:
    """Finds the safe intervals of one activity. Call `describe` and then `earliest`."""

    most_delay: int  # no other activity is delayed by more
    slack_percent: int  # nor by more than this share of its slack
    inbound: Train | None  # the train that brought the block that is being inserted
    until: int  # after `earliest`, the last start in that interval
    reopens: int
    lane: Resource | None  # after `earliest`, the lane that it chose
    helper: Resource | None
    _data: Data
    _stays: Stays
    _move: Move | None
    _duration: int
    _from_place: int
    _to_place: int
    _is_service: bool
    _has_overtime: bool
    _last_key: int
    _chosen: Resource | None

    def __init__(self, data: Data, stays: Stays) -> None:
        self._data, self._stays, self.most_delay, self.inbound = data, stays, 0, None
        self.slack_percent = 100

    def describe(self, duration: int, from_place: int, to_place: int, last_key: int) -> None:
        """Set the activity to be fitted in. It goes before all whose key is above `last_key`."""
        self._duration, self._last_key = duration, last_key
        self._from_place, self._to_place = from_place, to_place
        self._is_service = self._has_overtime = False
        self._move = None

    def describe_move(self, move: Move, last_key: int) -> None:
        self.describe(move.seconds, move.origin.place, move.destination.place, last_key)
        self._move = move

    def as_service(self, has_overtime: bool) -> None:
        self._is_service, self._has_overtime = True, has_overtime

    def latest_start(self, other: Activity) -> int:
        if other.kind == BREAK:
            return other.late
        return other.early + min((other.late - other.early) * self.slack_percent // 100, self.most_delay)

    def last_fixed(self, resource: Resource, start: int, end: int) -> int:
        """The key of the last movement on a track that is over by `start`, and cannot wait until `end`."""
        for index in range(resource.gap_at(start << KEY_BITS) - 1, -1, -1):
            other = resource.activities[index]
            if other.kind != SERVICE and self.latest_start(other) < end:
                return other.key
        return -LAST_KEY

    def closes(self, resource: Resource, time: int) -> int:
        """When a train that is on a track at this time must have left it. It `reopens` later."""
        closes = self.reopens = INF
        index = resource.next_blocked(time)
        if index < len(resource.blocked):
            closes, self.reopens = resource.blocked[index].start, resource.blocked[index].end
        for period in resource.reserved:
            if time < period.end and period.start < closes:
                closes, self.reopens = period.start, period.end
        return closes

    def earliest(
        self, start: int, latest: int, claims: list[Resource], lanes: list[Resource], helpers: list[Resource]
    ) -> int:
        """The first start with all `claims`, one of `lanes` and one of `helpers`. INF if after `latest`."""
        while start <= latest:
            self.until = latest
            if self._move is not None:
                for track in self._move.through:
                    start = self._when_empty(track, start)
                if start > latest:
                    return INF
            time = self._any(lanes, start)
            self.lane = self._chosen
            if time == start:
                time = self._any(helpers, start)
                self.helper = self._chosen
            if time == start:
                for resource in claims:
                    time = self._clear(resource, time)
                    if time > latest:
                        return INF
                if self._move is not None:
                    for track in self._move.through:
                        time = self._when_empty(track, time)
                if time == start:
                    return start
            start = time
        return INF

    def _when_empty(self, track: Track, time: int) -> int:
        if time >= INF:
            return INF
        resource = track.resource
        gap = resource.gap_at(min((time << KEY_BITS) + TIE_LAST, self._last_key))
        while self._stays.load(track, gap) > 0:
            if gap == resource.count or resource.activities[gap].key > self._last_key:
                return INF
            time = resource.activities[gap].end
            gap += 1
        return time

    def _any(self, lanes: list[Resource], start: int) -> int:
        """Choose the lane that is free first, and then stays free longest. Returns when it is free."""
        self._chosen = None
        if len(lanes) == 0:
            return start
        limit, best, longest = self.until, INF, self.until
        for lane in lanes:
            self.until = limit
            time = self._clear(lane, start)
            if time < best or (time == best and self.until > longest):
                best, longest, self._chosen = time, self.until, lane
        self.until = longest
        return best

    def _clear(self, resource: Resource, time: int) -> int:
        """The same time if the resource can be had then. If not, a later one before which it cannot."""
        time = max(time, resource.free_from)
        if len(resource.blocked) > 0:
            time = self._after_blocked(resource, time)
        for period in resource.reserved:
            if time + self._duration <= period.start:
                self.until = min(self.until, period.start - self._duration)
            elif time < period.end:
                time = period.end
        if time >= INF:
            return INF
        past = min(((time - resource.longest_lag) << KEY_BITS) - 1, self._last_key)
        for index in range(resource.gap_at(past), resource.count):
            other = resource.activities[index]
            is_shared = resource.is_track and other.kind == SERVICE
            if is_shared and self._is_service:
                continue
            lag_before = lag_after = 0
            if resource.walks:
                lag_before = self._data.walk(self._to_place, other.from_place)
                lag_after = self._data.walk(other.to_place, self._from_place)
            elif resource.lag > 0 and not self._is_service and not self._is_exempt(other):
                lag_before = lag_after = resource.lag
            may_follow = other.key <= self._last_key
            if may_follow and time >= other.end:
                time = max(time, other.end + lag_after)
                continue
            latest = other.early if self._would_part(other, time) else self.latest_start(other)
            last = latest - self._duration - lag_before
            if time <= last:
                self.until = min(self.until, last)
                if not is_shared and other.kind != BREAK:
                    break
            elif may_follow:
                time = other.end + lag_after
            else:
                return INF
        return time

    def _would_part(self, other: Activity, time: int) -> bool:
        """Whether an activity at this time comes after one that the other must follow without a wait."""
        first = other
        while first.most_wait == 0 and first.previous is not None:
            first = first.previous
        return first is not other and first.key <= min((time << KEY_BITS) + TIE_LAST, self._last_key)

    def _after_blocked(self, resource: Resource, time: int) -> int:
        for index in range(resource.next_blocked(time), len(resource.blocked)):
            period = resource.blocked[index]
            last = period.start - self._duration
            if self._has_overtime and resource.overtime > 0:
                last = min(last + resource.overtime, period.start - 1)
            if time <= last:
                self.until = min(self.until, last)
                break
            time = period.end
        return time

    def _is_exempt(self, other: Activity) -> bool:
        """Whether no lag is needed: the other is no movement, or one of a train with the same units."""
        train = other.train
        if other.kind == START or other.kind == SERVICE or train is None or train is self.inbound:
            return True
        return train.sink is not None and train.sink.is_goal
