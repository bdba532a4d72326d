"""How long a train can stand on a track among the others, and when it can leave by either end."""

from __future__ import annotations

from cpshunt.engine.integers import Integers, filled
from cpshunt.passenger.kernel.constants import INF, LAST_KEY, SERVICE, A, B
from cpshunt.passenger.kernel.data import Activity, Assignment, Data, Track
from cpshunt.passenger.kernel.partial import PartialSchedule


class Stay:
    """A possible stay on a track, for the train that is being inserted."""

    track: Track
    gap: int  # where it begins among the track's activities
    entry: int
    position: int
    length: int
    first_on_a: int  # the length of the trains on its A side at first
    first_on_b: int
    limit: Activity | None  # the first activity that it would be in the way of
    last_gap: int  # it must have left by this gap
    last_key: int  # and by this key
    exits: Integers  # `size` numbers, in threes: a side, and the first and last key at which that is clear
    size: int
    first_label: int  # begins the linked list of its labels
    next: Stay | None  # another stay that begins in the same gap

    def __init__(self) -> None:
        self.exits = filled(12, 0)

    def add_exit(self, side: int, first_key: int, last_key: int) -> None:
        self.exits[self.size] = side
        self.exits[self.size + 1] = first_key
        self.exits[self.size + 2] = last_key
        self.size += 3


class _Gaps:
    """For each gap of a track: the length of its trains, and the stays that are known to begin there."""

    loads: Integers
    stays: list[Stay | None]
    search: int

    def __init__(self) -> None:
        self.loads, self.stays, self.search = filled(1, 0), [None], 0


class Stays:
    """Works out each stay when it is first wanted, and remembers it until `reset`."""

    _data: Data
    _schedule: PartialSchedule
    _gaps: list[_Gaps]
    _pool: list[Stay]
    _used: int
    _search: int

    def __init__(self, schedule: PartialSchedule) -> None:
        self._data, self._schedule, self._gaps = schedule.data, schedule, []
        for _ in range(len(schedule.data.tracks)):
            self._gaps.append(_Gaps())
        self._pool, self._used, self._search = [], 0, 0

    def reset(self) -> None:
        self._used = 0
        self._search += 1

    def load(self, track: Track, gap: int) -> int:
        return self._gaps_of(track).loads[gap]

    def entering(self, track: Track, gap: int, entry: int, length: int, rank: int) -> Stay | None:
        """The stay of a train that enters the track in this gap. None if there is no room."""
        gaps, resource = self._gaps_of(track), track.resource
        load = gaps.loads[gap]
        if load + length > track.room:
            return None
        following = resource.activities[gap].index if gap < resource.count else len(self._schedule.sequence)
        position = self._data.position(2 * following + 2, entry) + rank
        stay = gaps.stays[gap]
        while stay is not None:
            if stay.position == position and stay.length == length:
                return stay
            stay = stay.next
        stay = self._scan(track, gap, position, length, load if entry == B else 0, load if entry == A else 0)
        stay.entry, stay.next = entry, gaps.stays[gap]
        gaps.stays[gap] = stay
        return stay

    def after_split(self, assignment: Assignment, entered: Activity, rank: int) -> Stay | None:
        """The stay of a block whose inbound train came onto the track of its split by `entered`."""
        track, length = entered.destination, assignment.block.train.length
        assert track is not None
        gap = self.index_of(track, entered, 0) + 1
        if self.load(track, gap) + length > track.room:
            return None
        on_a = self.load(track, gap - 1) if entered.entry == B else 0
        head = assignment.block.source.inbound.itinerary
        assert head is not None
        for block in assignment.block.source.blocks:
            if block.train.itinerary is not None and block.rank(head.flipped) < rank:
                on_a += block.train.length
        position = self._data.position_after(entered, rank)
        return self._scan(track, gap, position, length, on_a, self.load(track, gap) - on_a)

    def index_of(self, track: Track, activity: Activity, first: int) -> int:
        """The index of an activity among those of the track; -1 if it comes before the `first`."""
        for index in range(first, track.resource.count):
            if track.resource.activities[index] is activity:
                return index
        return -1

    def length_towards(self, stay: Stay, side: int, gap: int) -> int:
        """The length of the trains between this one and an end of the track, in a gap."""
        length = stay.first_on_a if side == A else stay.first_on_b
        for index in range(stay.gap, gap):
            other = stay.track.resource.activities[index]
            if other.kind == SERVICE:
                continue
            if other.destination is stay.track:
                length += other.length_in if other.entry == side else 0
            elif (other.highest < stay.position) == (side == A):
                length -= other.length_out
        return length

    def _gaps_of(self, track: Track) -> _Gaps:
        gaps, resource = self._gaps[track.index], track.resource
        if gaps.search == self._search:
            return gaps
        gaps.search = self._search
        if resource.count >= len(gaps.loads):
            gaps.loads = filled(2 * resource.count + 1, 0)
            while len(gaps.stays) < len(gaps.loads):
                gaps.stays.append(None)
        load = 0
        for gap in range(resource.count):
            gaps.loads[gap], gaps.stays[gap] = load, None
            other = resource.activities[gap]
            if other.kind != SERVICE:
                load += other.length_in if other.destination is track else 0
                load -= other.length_out if other.origin is track else 0
        gaps.loads[resource.count], gaps.stays[resource.count] = load, None
        return gaps

    def _scan(self, track: Track, gap: int, position: int, length: int, on_a: int, on_b: int) -> Stay:
        """Follow the lengths `on_a` and `on_b` side of the train until it is in the way."""
        resource = track.resource
        stay = self._new(resource.count - gap)
        stay.track, stay.gap, stay.position, stay.length = track, gap, position, length
        stay.first_on_a, stay.first_on_b = on_a, on_b
        stay.limit, stay.last_gap, stay.last_key = None, resource.count, LAST_KEY
        clear_a = clear_b = -LAST_KEY
        for index in range(gap, resource.count):
            other = resource.activities[index]
            if other.kind == SERVICE:
                continue
            enters, is_on_a = other.destination is track, other.highest < position
            if enters:
                is_in_way = on_a + on_b + length + other.length_in > track.room
            elif other.origin is track:
                is_in_way = not is_on_a if other.exit == A else other.lowest < position
            else:
                is_in_way = True
            if is_in_way:
                stay.limit, stay.last_gap, stay.last_key = other, index, other.key - 1
                break
            if enters and other.entry == A:
                if on_a == 0:
                    stay.add_exit(A, clear_a, other.key - 1)
                on_a += other.length_in
            elif enters:
                if on_b == 0:
                    stay.add_exit(B, clear_b, other.key - 1)
                on_b += other.length_in
            elif is_on_a:
                on_a, clear_a = on_a - other.length_out, other.key
            else:
                on_b, clear_b = on_b - other.length_out, other.key
        if on_a == 0:
            stay.add_exit(A, clear_a, stay.last_key)
        if on_b == 0:
            stay.add_exit(B, clear_b, stay.last_key)
        return stay

    def _new(self, activities: int) -> Stay:
        if self._used == len(self._pool):
            self._pool.append(Stay())
        stay = self._pool[self._used]
        self._used += 1
        if len(stay.exits) < 3 * (activities + 2):
            stay.exits = filled(6 * (activities + 2), 0)
        stay.size, stay.first_label, stay.next = 0, -1, None
        return stay

    def may_finish(self, stay: Stay, assignment: Assignment, own: Activity | None) -> bool:
        """Whether the block can stand there to the end, perhaps as part of the train whose finish is `own`.

        No train may stand between the parts of another, and final trains keep the order of their positions.
        """
        if stay.limit is not None:
            return False
        lowest = highest = stay.position
        if own is not None:
            lowest, highest = min(lowest, own.lowest), max(highest, own.highest)
        mine = assignment.sink.position
        for other in self._schedule.finishes:
            if other is own or other.origin is not stay.track:
                continue
            if other.lowest < highest and lowest < other.highest:
                return False
            theirs = other.final_position
            if mine < INF and theirs < INF and mine != theirs and (mine < theirs) != (highest < other.lowest):
                return False
        return True
