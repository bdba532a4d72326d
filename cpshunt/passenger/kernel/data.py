"""The records on which the kernel works. Most stand for the class of the same name in `instance/`.

Times are seconds and lengths millimetres. Sides and headings are A, B or EITHER. Attributes under "state"
change during the search, and the others are fixed by `records.py`.
"""

from __future__ import annotations

from cpshunt.engine.integers import Integers, filled
from cpshunt.passenger.kernel.constants import EITHER, INF, JOIN, KEY_BITS, NOWHERE, B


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
    """Something that one activity at a time can claim: a track, junction, section, driver, crew or lane.

    A lane is one of the places of a facility or crew. As an exception, services may share a track.
    """

    name: str | None
    is_track: bool
    walks: bool  # whether it is a crew that needs time to walk between two activities
    lag: int  # the least time between the activities of two trains
    longest_lag: int  # the same, allowing for the longest walk
    overtime: int  # how far a service may run into a blocked period
    free_from: int  # nothing new may claim it sooner
    blocked: list[Period]  # its closures, passing trains or times off, in order
    # state
    activities: list[Activity]  # the first `count` claim it, in this order
    keys: Integers  # those of the activities
    count: int
    reserved: list[Period]  # kept free for trains that are not yet placed

    def __init__(self, name: str | None, lag: int, blocked: list[Period]) -> None:
        self.name, self.lag, self.longest_lag, self.blocked = name, lag, lag, blocked
        self.is_track, self.walks, self.overtime, self.free_from = False, False, 0, -INF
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
        self.blocked = [Period(-INF, INF)]

    def gap_at(self, key: int) -> int:
        """Count the activities that come before a new one with this key. Gap n lies before activity n."""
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
    """A track of the yard."""

    index: int
    room: int  # its usable length
    parking: bool
    reversal: bool
    through: bool
    is_scarce: bool  # whether it has a facility that few others have
    place: int  # its number in the table of walks
    resource: Resource
    touched: list[Resource]  # what an arrival or departure here claims
    worked: list[Resource]  # what a service here claims
    blocking_penalty: int
    longest_wait: int  # in one stay
    # state
    noise: int  # a random cost for stopping here, drawn anew for each insertion

    def __init__(self, index: int, room: int, parking: bool, reversal: bool, resource: Resource) -> None:
        self.index, self.room, self.parking, self.reversal = index, room, parking, reversal
        self.resource, self.touched, self.worked = resource, [resource], []
        self.through, self.is_scarce = True, False
        self.place, self.blocking_penalty, self.longest_wait, self.noise = NOWHERE, 0, INF, 0


class Move:
    """A drive along one route."""

    route: object
    origin: Track
    destination: Track
    exit: int
    entry: int
    mirrors: int  # 1 if it reverses the order of the units from A to B
    seconds: int  # its least time if every switch must be thrown
    cost: int
    claims: list[Resource]
    parks: bool  # whether it reverses on a parking track on the way
    through: list[Track]  # the tracks that must be empty


class Provider:
    """A facility or crew that can do a task."""

    tracks: Integers  # 1 at the index of each track on which it can
    lanes: list[Resource]  # a service takes one of these
    helpers: list[Resource]  # and one of these crews, if any, for its skills
    has_overtime: bool


class TrainTask:
    """The tasks of one name that a train's units need. A set of tasks is a number, with a bit for each."""

    name: str
    bit: int  # the same for all trains from one source
    seconds: int
    price: int  # of leaving it undone; INF if it must be done
    needs: int  # the tasks that must be done before it
    later: int  # the tasks that must not be done before it
    release: int  # its earliest start
    deadline: int  # its latest start
    providers: list[Provider]


class Mobility:
    """The moves that a train can make, and the time that it takes to reverse."""

    moves: list[list[Move]]  # by the index of their origin
    turn_seconds: int


class GivenActivity:
    """An activity whose time is given, by the past or by a schedule that is being loaded."""

    kind: int
    start: int
    end: int
    lanes: list[Resource]  # it takes one of these as its `lane`
    helpers: list[Resource]  # and one of these, if any, as its `helper`
    move: Move | None
    task: TrainTask | None
    lane: Resource | None
    helper: Resource | None

    def __init__(
        self, kind: int, start: int, end: int, lanes: list[Resource], helpers: list[Resource]
    ) -> None:
        self.kind, self.start, self.end, self.lanes, self.helpers = kind, start, end, lanes, helpers
        self.move, self.task = None, None
        self.lane = self.helper = None


class Train:
    """The inbound train of a `source`, the outbound train of a `sink`, or the train of a `block`."""

    original: object  # the instance's train
    length: int  # INF if the kernel cannot plan it, so that it fits on no track
    kind: int  # the same for trains with the same mobility and tasks
    mobility: Mobility
    turn_need: int  # a reversal that takes longer waits
    tasks: list[TrainTask]
    source: Source | None
    sink: Sink | None
    block: Block | None
    past: list[GivenActivity]  # how its itinerary must begin
    is_finished: bool  # whether it does nothing beyond its past
    moves_until: int  # when its last move must have ended
    free_from: int  # when it may begin anything beyond its past
    recomposition_track: Track | None  # where it must be split or coupled, if that is fixed
    # state
    itinerary: Itinerary | None  # None while it is not placed

    def may_recompose_on(self, track: Track) -> bool:
        """Whether a path may split or couple the train there. It may not if that lies in the past."""
        if not track.through or (self.sink is not None and len(self.past) > 0):
            return False
        return self.recomposition_track is None or self.recomposition_track is track

    def shares_a_unit(self, other: Train) -> bool:
        if self is other:
            return True
        return self._feeds(other) or other._feeds(self)

    def _feeds(self, other: Train) -> bool:
        if self.block is not None:
            return self.block.assignment is not None and self.block.assignment.sink is other.sink
        if self.source is None:
            return False
        if other.block is not None:
            return other.block.source is self.source
        for block in self.source.blocks:
            if block.assignment is not None and block.assignment.sink is other.sink:
                return True
        return False


class Reservation:
    """What is kept free for an arrival or departure that has no train yet: a period on each resource."""

    resources: list[Resource]
    periods: list[Period]


class Source:
    """An arrival, or a train that is in the yard at the start."""

    track: Track
    time: int
    entry: int  # EITHER if it is there at the start
    heading: int
    tie: int  # orders the events of one second
    stand: int  # the seconds for which it may stand where it arrives
    own_driver: bool
    split_seconds: int
    size: int  # its number of units
    inbound: Train
    blocks: list[Block]
    reservation: Reservation
    # state
    pieces: int  # the number of its blocks in the matching
    placed: int  # how many of those have an itinerary


class Sink:
    """A departure, or a train that is in the yard at the end."""

    track: Track | None  # None if any parking track will do
    time: int
    exit: int  # EITHER if it is there at the end
    stand: int
    most_late: int
    position: int  # among the final trains on its track; INF if it has none
    either_order: bool
    cancellable: bool
    own_driver: bool
    leaves_with_another: bool
    coupling_seconds: int
    outbound: Train
    slots: list[UnitOrSlot]
    reservation: Reservation
    # state
    parts: int  # the number of its blocks in the matching
    placed: int  # how many of those have an itinerary
    is_goal: bool  # whether the block that is being inserted may end here


class UnitOrSlot:
    """A unit of a source or a slot of a sink: the two things that a matching must cover."""

    number: int
    # state
    absence: int  # for how many recent steps a unit has been missing
    is_free: bool  # whether the rematching under way has yet to cover it

    def __init__(self, number: int) -> None:
        self.number, self.absence, self.is_free = number, 0, False


class Assignment:
    """A possible assignment of a block to some slots of a sink."""

    target: object  # the instance's target
    block: Block
    sink: Sink
    slot: int  # the number of its first slot; -1 if the block just remains in the yard
    offset: int  # the index of that slot within the sink
    backward: int  # 1 if the units take the slots in reverse order, 0 if not, or EITHER
    cost: int  # its share of the cost of the matching
    risk: int  # an estimate of how hard it is to plan
    slots: list[UnitOrSlot]
    # state
    score: int  # a scratch value by which assignments are sorted


class Block:
    """Adjacent units of one source, which stay together from its split to their coupling."""

    source: Source
    first: int  # the index of its first unit within the source
    type: int  # the same for blocks with the same unit types
    family: int
    train: Train
    units: list[UnitOrSlot]
    assignments: dict[int, Assignment]  # by the number of their first slot
    is_kept: bool  # whether the kernel must leave it exactly as it was loaded
    # state
    assignment: Assignment | None  # None while it is not part of the matching

    def rank(self, flipped: int) -> int:
        """Its place among the blocks of its source, counted in units from the A end."""
        return self.source.size - self.first - len(self.units) if flipped == 1 else self.first

    def assignment_to(self, slot: int) -> Assignment | None:
        return self.assignments.get(slot)


class Activity:
    """Something that a train or a crew does: a node of the temporal network."""

    kind: int
    train: Train | None
    duration: int
    release: int  # the earliest start that it allows by itself
    deadline: int  # the latest
    previous: Activity | None  # of the same units or crew
    lag: int  # it starts at least so long after the previous one starts
    most_wait: int  # and at most this much later than that
    tie: int  # orders the activities that end in one second
    claims: list[Resource]
    from_place: int
    to_place: int
    origin: Track | None  # the track that it takes a train from, if any
    destination: Track | None  # the track that it brings a train onto, if any
    exit: int
    entry: int
    entered: Activity | None  # the activity that began the stay that this one ends
    rank: int
    turns: bool  # whether the train reverses first, while it is parked
    move: Move | None
    task: TrainTask | None
    lane: Resource | None
    helper: Resource | None
    penalty: int  # for the tasks that the train leaves undone
    waiting: int  # the price of the time that it takes beyond its need
    final_position: int
    due: int  # when a departure is due, or an arrival must move on
    is_past: bool  # whether it has happened, and so has a fixed time
    planned: int  # its start when it was loaded, if it should stay as it is
    # state
    index: int  # in the schedule's sequence
    key: int
    early: int  # its earliest start in the schedule as it is
    late: int  # its latest start
    end: int
    length_in: int  # of what it brings onto its destination
    length_out: int  # of what it takes off its origin
    lowest: int  # the position of what it takes off, at the A end
    highest: int  # and at the B end

    def __init__(self, kind: int, train: Train | None, duration: int, key: int) -> None:
        self.kind, self.train, self.duration, self.key = kind, train, duration, key
        self.release, self.deadline, self.lag, self.most_wait, self.tie = -INF, INF, 0, INF, 0
        self.previous = self.entered = None
        self.origin = self.destination = None
        self.lane = self.helper = None
        self.move, self.task, self.claims = None, None, []
        self.from_place = self.to_place = NOWHERE
        self.exit = self.entry = EITHER
        self.turns, self.rank, self.penalty, self.final_position = False, 0, 0, INF
        self.is_past, self.planned, self.waiting = False, -INF, 0
        self.due = self.index = self.lowest = self.highest = 0
        self.early = self.late = self.end = key >> KEY_BITS
        self.length_in = self.length_out = 0 if train is None else train.length


class Itinerary:
    """The activities of one train, and its state before and after them."""

    activities: list[Activity]
    first_heading: int
    first_flipped: int  # 1 if its units run from B to A at first
    entered: Activity | None  # the activity that began its last stay
    leaves: Activity | None  # the activity that ends its first stay
    rank: int  # its place within the train that began that last stay
    heading: int
    flipped: int
    done: int  # its tasks that are done at the end
    loaded: object  # the schedule's itinerary, if its activities have planned times
    is_as_earlier: bool  # whether that is the same as in the earlier plan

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
    """A whole scenario, as the kernel sees it."""

    end: int
    tracks: list[Track]
    resources: list[Resource]
    drivers: list[Resource]  # whatever needs a driver takes one of these
    permits: list[Resource]  # and one of these, if more crews can drive than may at once
    has_driving_crews: bool  # if not, it makes no difference which driver does what
    crew_activities: list[list[Activity]]  # for each crew, its breaks and where it signs on and off
    sources: list[Source]
    sinks: list[Sink]
    quiet: list[QuietPeriod]
    places: int
    walks: Integers  # the seconds between each two places, row by row
    longest_source: int  # in units
    least_turn: int  # the least seconds of a reversal that needs a driver
    reverse_during_service: bool
    quiet_move: int
    late_minute: int
    overtime_minute: int
    waiting_minute: int
    cancellations: int  # the cost of cancelling all that may be; assignments earn it back
    delay_cost: int  # of the passing trains
    change_price: int  # for each unit that does not do what it did in the earlier plan
    typical_move: int  # the mean cost of a move
    typical_seconds: int

    def __init__(self) -> None:
        self.places, self.walks = 2, filled(4, 0)

    def walk(self, origin: int, destination: int) -> int:
        return self.walks[origin * self.places + destination]

    def waiting_cost(self, seconds: int) -> int:
        return self.waiting_minute * ((max(0, seconds) + 59) // 60)

    def position(self, order: int, entry: int) -> int:
        """A number that orders the trains on a track from A to B. The later to enter stands further out."""
        return order * self.longest_source if entry == B else -order * self.longest_source

    def position_after(self, entered: Activity, rank: int) -> int:
        """The position of a train that came by `entered`. Even orders are left for one being inserted."""
        return self.position(2 * entered.index + 3, entered.entry) + rank
