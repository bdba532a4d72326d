"""The records on which the kernel works. Times are seconds, lengths millimetres, and sides 0 and 1.

What is listed under "state" changes during the search; the rest is fixed when the data is built.
"""

from __future__ import annotations

from cpshunt.passenger.kernel.constants import EITHER, FAR, JOIN, KEY_BITS, NOWHERE, B
from cpshunt.passenger.kernel.integers import Integers, filled


class Period:
    start: int
    end: int

    def __init__(self, start: int, end: int) -> None:
        self.start, self.end = start, end


class QuietPeriod:
    start: int
    end: int
    most_moves: int
    # state
    moves: int

    def __init__(self, start: int, end: int, most_moves: int) -> None:
        self.start, self.end, self.most_moves, self.moves = start, end, most_moves, 0


class Resource:
    """What one activity at a time can claim: a track, junction or section, a driver, a crew, or one of the
    places in a facility. Services may share a track with each other.

    `lag` lies between the activities of two trains, and `longest_lag` allows for walks too. `blocked` are
    its closures, passing trains or times off, in order. A service may run `overtime` into one of them.
    Nothing new claims it before it is `free_from` what it was doing.
    """

    name: str | None
    is_track: bool
    walks: bool
    lag: int
    longest_lag: int
    overtime: int
    free_from: int
    blocked: list[Period]
    # state: the first `count` activities claim it, in that order, and have these keys.
    activities: list[Activity]
    keys: Integers
    count: int
    reserved: list[Period]

    def __init__(self, name: str | None, lag: int, blocked: list[Period]) -> None:
        self.name, self.lag, self.longest_lag, self.blocked = name, lag, lag, blocked
        self.is_track, self.walks, self.overtime, self.free_from = False, False, 0, -FAR
        self.activities, self.count, self.reserved = [], 0, []
        self.keys = filled(1, 0)

    def append(self, activity: Activity) -> None:
        if self.count < len(self.activities):
            self.activities[self.count] = activity
        else:
            self.activities.append(activity)
        self.count += 1

    def index_keys(self) -> None:
        if self.count >= len(self.keys):
            self.keys = filled(2 * self.count + 1, 0)
        for index in range(self.count):
            self.keys[index] = self.activities[index].key

    def block_for_good(self) -> None:
        self.blocked = [Period(-FAR, FAR)]

    def gap_at(self, key: int) -> int:
        """The number of activities that come before a new one with this key. Gap n lies before activity n."""
        low, high = 0, self.count
        while low < high:
            middle = (low + high) >> 1
            if self.keys[middle] <= key:
                low = middle + 1
            else:
                high = middle
        return low

    def next_blocked(self, time: int) -> int:
        """The index of the first blocked period that ends after this time."""
        low, high = 0, len(self.blocked)
        while low < high:
            middle = (low + high) >> 1
            if self.blocked[middle].end <= time:
                low = middle + 1
            else:
                high = middle
        return low


class Track:
    """A train that comes or goes claims `touched`, and a service `worked`. `place` is for walks."""

    index: int
    room: int
    parking: bool
    reversal: bool
    place: int
    resource: Resource
    touched: list[Resource]
    worked: list[Resource]
    blocking_penalty: int
    # state
    noise: int

    def __init__(self, index: int, room: int, parking: bool, reversal: bool, resource: Resource) -> None:
        self.index, self.room, self.parking, self.reversal = index, room, parking, reversal
        self.resource, self.touched, self.worked = resource, [resource], []
        self.place, self.blocking_penalty, self.noise = NOWHERE, 0, 0


class Move:
    """A `route` with its least `seconds` if every switch must be thrown, and its `cost` in a plan.

    The tracks that it drives `through` must be empty.
    """

    route: object
    origin: Track
    destination: Track
    exit: int
    entry: int
    mirrors: int
    seconds: int
    cost: int
    claims: list[Resource]
    through: list[Track]


class Offer:
    """A facility or crew that can do a job on the tracks marked in `tracks`, in one of its `lanes`.

    If there are `helpers`, one of them must lend its skills.
    """

    tracks: Integers
    lanes: list[Resource]
    helpers: list[Resource]
    has_overtime: bool


class Job:
    """A train's tasks of one name. Left undone, it costs `price`, which is FAR if it must be done.

    Sets of jobs are bits, numbered alike for all trains from one source. It comes after those that it
    `needs`, and not after any of the `later` ones. It starts between its `release` and its `deadline`.
    """

    task: str
    bit: int
    seconds: int
    price: int
    needs: int
    later: int
    release: int
    deadline: int
    offers: list[Offer]


class Profile:
    """What decides where a train can go. `moves` are by the index of their origin."""

    moves: list[list[Move]]
    turn_seconds: int


class Step:
    """An activity that is given, from `start` to `end`. It takes one of `lanes` and one of `helpers`."""

    kind: int
    start: int
    end: int
    lanes: list[Resource]
    helpers: list[Resource]
    move: Move | None
    job: Job | None
    lane: Resource | None
    helper: Resource | None

    def __init__(
        self, kind: int, start: int, end: int, lanes: list[Resource], helpers: list[Resource]
    ) -> None:
        self.kind, self.start, self.end, self.lanes, self.helpers = kind, start, end, lanes, helpers
        self.move, self.job = None, None
        self.lane = self.helper = None


class Train:
    """An inbound train of a `source`, an outbound train of a `sink`, or the train of a `block`.

    Trains of one `kind` have the same profile and jobs. Its itinerary begins with its `past`. Unless it
    `is_finished` then, it goes on when it is `free_from` that. It may have a fixed `joint_track`.
    """

    model: object
    length: int
    kind: int
    profile: Profile
    jobs: list[Job]
    source: Source | None
    sink: Sink | None
    block: Block | None
    past: list[Step]
    is_finished: bool
    free_from: int
    joint_track: Track | None
    # state
    itinerary: Itinerary | None

    def may_join_on(self, track: Track) -> bool:
        """Whether a path may split or couple the train there. It may not if that lies in the past."""
        if self.sink is not None and len(self.past) > 0:
            return False
        return self.joint_track is None or self.joint_track is track

    def shares_a_unit(self, other: Train) -> bool:
        if self is other:
            return True
        return self._feeds(other) or other._feeds(self)

    def _feeds(self, other: Train) -> bool:
        if self.block is not None:
            return self.block.option is not None and self.block.option.sink is other.sink
        if self.source is None:
            return False
        if other.block is not None:
            return other.block.source is self.source
        for block in self.source.blocks:
            if block.option is not None and block.option.sink is other.sink:
                return True
        return False


class Event:
    """An arrival or departure. While it has no train, others leave each resource free in its period."""

    resources: list[Resource]
    periods: list[Period]


class Source:
    """With the `entry` EITHER, it is in the yard at the start. It is cut into so many `pieces`."""

    track: Track
    time: int
    entry: int
    heading: int
    tie: int
    stand: int
    split_seconds: int
    size: int
    inbound: Train
    blocks: list[Block]
    event: Event
    # state
    pieces: int
    placed: int


class Sink:
    """With the `exit` EITHER, it is in the yard at the end; with no `track`, on any parking track.

    Its `position` is FAR if it has none. It is coupled from so many `parts`.
    """

    track: Track | None
    time: int
    exit: int
    stand: int
    most_late: int
    position: int
    either_order: bool
    cancellable: bool
    leaves_with_another: bool
    coupling_seconds: int
    outbound: Train
    slots: list[Member]
    event: Event
    # state
    parts: int
    placed: int
    is_candidate: bool


class Member:
    """A unit, or a slot for one. `absence` counts the recent steps in which a unit was missing."""

    number: int
    # state
    absence: int
    is_free: bool

    def __init__(self, number: int) -> None:
        self.number, self.absence, self.is_free = number, 0, False


class Option:
    """A `target` for a block: these `slots` of a sink, or none if it remains in the yard.

    `backward` says which way round they take it. `cost` is its share of the cost of the matching, and
    `risk` what speaks against it before it has been tried.
    """

    target: object
    block: Block
    sink: Sink
    slot: int
    offset: int
    backward: int
    cost: int
    risk: int
    slots: list[Member]
    # state
    score: int


class Block:
    """The `units` of a source from the index `first` on. Blocks of one `type` have like units.

    `options` are by the number of their first slot. It is part of the matching while it has an `option`.
    If it `is_kept`, the kernel never plans it, but keeps it as it was loaded.
    """

    source: Source
    first: int
    type: int
    family: int
    train: Train
    units: list[Member]
    options: dict[int, Option]
    is_kept: bool
    # state
    option: Option | None

    def rank(self, flipped: int) -> int:
        """Among the blocks of its source, from A to B."""
        return self.source.size - self.first - len(self.units) if flipped == 1 else self.first

    def option_at(self, slot: int) -> Option | None:
        return self.options.get(slot)


class Activity:
    """Something that a train or a crew does. It starts between its `release` and its `deadline`, and from
    `lag` to `lag` + `most_wait` after the start of the `previous` one.

    It takes a train from `origin` to `destination`, either of which is None outside the yard. If it ends a
    stay, that began with the activity `entered`. `turns` says that the train reverses first, while parked.
    One that `is_past` has a fixed time. One that was loaded and should stay as it is was `planned` for then.
    """

    kind: int
    train: Train | None
    duration: int
    release: int
    deadline: int
    previous: Activity | None
    lag: int
    most_wait: int
    tie: int
    claims: list[Resource]
    from_place: int
    to_place: int
    origin: Track | None
    destination: Track | None
    exit: int
    entry: int
    entered: Activity | None
    rank: int
    turns: bool
    move: Move | None
    job: Job | None
    lane: Resource | None
    helper: Resource | None
    penalty: int
    final_position: int
    due: int
    is_past: bool
    planned: int
    # state: its times, and the lengths and positions of what it brings onto a track and takes off one
    index: int
    key: int
    early: int
    late: int
    end: int
    length_in: int
    length_out: int
    lowest: int
    highest: int

    def __init__(self, kind: int, train: Train | None, duration: int, key: int) -> None:
        self.kind, self.train, self.duration, self.key = kind, train, duration, key
        self.release, self.deadline, self.lag, self.most_wait, self.tie = -FAR, FAR, 0, FAR, 0
        self.previous = self.entered = None
        self.origin = self.destination = None
        self.lane = self.helper = None
        self.move, self.job, self.claims = None, None, []
        self.from_place = self.to_place = NOWHERE
        self.exit = self.entry = EITHER
        self.turns, self.rank, self.penalty, self.final_position = False, 0, 0, FAR
        self.is_past, self.planned = False, -FAR
        self.due = self.index = self.lowest = self.highest = 0
        self.early = self.late = self.end = key >> KEY_BITS
        self.length_in = self.length_out = 0 if train is None else train.length


class Itinerary:
    """The activities of one train. At first it faces `first_heading`, and may be `first_flipped`.

    Its last stay began with `entered`, where it has this `rank`; it ends up facing `heading`, perhaps
    `flipped`, with the jobs `done`. An outbound train's first stay ends with `leaves`.
    If its activities have planned times, it was `loaded` from that itinerary of a schedule, and may be the
    same as in the earlier plan.
    """

    activities: list[Activity]
    first_heading: int
    first_flipped: int
    entered: Activity | None
    leaves: Activity | None
    rank: int
    heading: int
    flipped: int
    done: int
    loaded: object
    is_as_earlier: bool

    def __init__(self, heading: int, flipped: int, entered: Activity | None, rank: int, done: int) -> None:
        self.activities, self.leaves = [], None
        self.first_heading = self.heading = heading
        self.first_flipped = self.flipped = flipped
        self.entered, self.rank, self.done = entered, rank, done
        self.loaded, self.is_as_earlier = None, False

    def is_on_time(self) -> bool:
        """Whether it was loaded, and every activity starts when it was planned to."""
        for activity in self.activities:
            if activity.early != activity.planned and activity.kind != JOIN:
                return False
        return self.loaded is not None


class Data:
    """A scenario for the kernel. Whatever needs a driver takes one of `drivers`, and one of `permits` too
    if there are any: they stand for the limit on drivers at work where more crews than that can drive.

    `duties` are the breaks and shifts of each crew. `walks` is a square table over the `places`.
    A schedule's cost starts from that of all `cancellations`, and from the `delay_cost` of passing trains.
    Each unit that does not do what it did in an earlier plan costs the `change_price`.
    """

    end: int
    tracks: list[Track]
    resources: list[Resource]
    drivers: list[Resource]
    permits: list[Resource]
    duties: list[list[Activity]]
    sources: list[Source]
    sinks: list[Sink]
    quiet: list[QuietPeriod]
    places: int
    walks: Integers
    longest_source: int
    least_turn: int
    reverse_during_service: bool
    quiet_move: int
    late_minute: int
    overtime_minute: int
    cancellations: int
    delay_cost: int
    change_price: int
    typical_move: int
    typical_seconds: int

    def __init__(self) -> None:
        self.places, self.walks = 2, filled(4, 0)

    def walk(self, origin: int, destination: int) -> int:
        return self.walks[origin * self.places + destination]

    def position(self, order: int, entry: int) -> int:
        """Along a track, from A to B: who comes later in the order stands further out."""
        return order * self.longest_source if entry == B else -order * self.longest_source

    def position_after(self, entered: Activity, rank: int) -> int:
        """Even orders are left for a train that is being inserted."""
        return self.position(2 * entered.index + 3, entered.entry) + rank
