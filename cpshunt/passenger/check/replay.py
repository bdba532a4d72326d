"""The state of the yard as a plan is replayed, and the rules that several kinds of action share."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from attrs import Factory, define

from cpshunt.clock import clock, span
from cpshunt.passenger.check.traffic import Traffic
from cpshunt.passenger.check.verdict import Rule, Violation
from cpshunt.passenger.check.wording import end_name, lasting, named, subject
from cpshunt.passenger.data.plan import Action, Depart, Plan, Reverse, Service
from cpshunt.passenger.data.scenario import Arrival, Crew, Scenario, UnitType
from cpshunt.passenger.data.yard import Facility, Side, Track, metres, millimetres


@define(eq=False, kw_only=True)
class Train:
    """Coupled units, listed from the A end of their track. `facing` is None if either way will do.

    `lost` and `jumbled` are set only where a violation is reported. They say that the train's place on
    its track, or the order of its units, is anyone's guess, and so no ground for another violation.
    """

    units: list[str]
    track: Track
    facing: Side | None
    idle_since: int
    may_stand_until: int = 0
    doing: list[Action] = Factory(list)
    lost: bool = False
    jumbled: bool = False

    def seen_from(self, side: Side | None) -> list[str]:
        return self.units[::-1] if side is Side.B else self.units[:]

    @property
    def head_first(self) -> list[str]:
        return self.seen_from(self.facing)


class Stay(NamedTuple):
    """From the start of the move that brings units onto a part, to the end of the one that takes them off."""

    part: str
    start: int
    end: int
    units: tuple[str, ...]


class Replay:
    """Iterating yields the plan's actions in the order in which they take effect."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        self.actions = sorted(plan.actions, key=lambda action: (action.start, action.end))
        self.violations: list[Violation] = []
        self.tracks = {track.name: track for track in scenario.yard.tracks}
        self.junctions = {junction.name: junction for junction in scenario.yard.junctions}
        self.types = {unit.name: unit.type for unit in scenario.units}
        self.tasks = {unit.name: unit.tasks for unit in scenario.units}
        self.undone = {unit: list(tasks) for unit, tasks in self.tasks.items()}
        self.rows: dict[str, list[Train]] = {name: [] for name in self.tracks}  # each from its A end
        self.train_of: dict[str, Train] = {}
        self.expected = {unit.name: arrival for arrival in scenario.arrivals for unit in arrival.units}
        self.arrivals = dict(self.expected)  # by unit, until the plan has an action for them
        self.departures = {departure.name: departure for departure in scenario.departures}
        self.timetable = defaultdict(list)
        for departure in scenario.departures:
            self.timetable[departure.time].append(departure)
        leaving = [action for action in self.actions if isinstance(action, Depart)]
        self.leaving_times = {action.start for action in leaving}
        self.claimed = {action.departure for action in leaving}
        self.strangers: set[str] = set()
        self.traffic = Traffic(scenario, plan)
        self.held: dict[str, Action] = {}  # the last action to hold each track and junction
        self.last_passage: dict[str, tuple[set[str], int]] = {}  # over each junction, and when
        self.stays: list[Stay] = []
        resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
        self.resources = {resource.name: resource for resource in resources}
        self.crews_drive = any(crew.drives for crew in scenario.crews)
        self.serving: defaultdict[str, list[Action]] = defaultdict(list)
        self.duties: defaultdict[str, list[Action]] = defaultdict(list)
        self.driving: list[Action] = []
        self._here_since: dict[str, int] = {}
        self._waits: defaultdict[str, list[Violation]] = defaultdict(list)
        self._unparked: dict[Train, None] = {}
        self._ahead: defaultdict[str, deque[Action]] = defaultdict(deque)
        for action in self.actions:
            for unit in action.units:
                self._ahead[unit].append(action)

    def __iter__(self) -> Iterator[Action]:
        for action in self.actions:
            self._lose_stranded_trains(action.start)
            for unit in action.units:
                self._ahead[unit].popleft()
            yield action

    def _lose_stranded_trains(self, now: int) -> None:
        """A train forgotten on a gateway is one fault, reported later, though all traffic runs into it."""
        for train in [t for t in self._unparked if max(t.idle_since, t.may_stand_until) < now]:
            del self._unparked[train]
            train.lost |= self.next_track(train) is not train.track

    def coming(self, train: Train, count: int) -> list[Action]:
        """The next few actions of the train."""
        return list(islice(self._ahead[train.units[0]], count))

    def next_track(self, train: Train) -> Track | None:
        """Where the plan next has this train."""
        coming = [self._ahead[unit][0] for unit in train.units if self._ahead[unit]]
        return self.tracks.get(min(coming, key=lambda action: action.start).track) if coming else None

    def report(self, rule: Rule, units: Iterable[str], track: str, time: int, text: str) -> None:
        self.violations.append(
            Violation(rule=rule.value, units=tuple(units), track=track, time=time, text=text)
        )

    def fault(self, rule: Rule, action: Action, predicate: str, *, track: str | None = None) -> None:
        """Report a sentence whose subject is the action."""
        self.report(rule, action.units, track or action.track, action.start, f"{subject(action)} {predicate}")

    def leader(self, train: Train) -> UnitType:
        return self.types[train.head_first[0]]

    def length(self, train: Train) -> int:
        """In millimetres."""
        return sum(millimetres(self.types[unit].length) for unit in train.units)

    def standing(self, track: str) -> list[Train]:
        """The trains that are known to be on a track, from its A end."""
        return [train for train in self.rows[track] if not train.lost]

    def insert(self, train: Train, index: int) -> None:
        self.rows[train.track.name].insert(index, train)
        self.train_of.update(dict.fromkeys(train.units, train))
        if not train.track.parking:
            self._unparked[train] = None

    def remove(self, train: Train) -> int:
        """Take a train off its track, and return the index that it had there."""
        row = self.rows[train.track.name]
        index = row.index(train)
        del row[index]
        self._unparked.pop(train, None)
        for unit in train.units:
            del self.train_of[unit]
        return index

    def enter(self, train: Train, side: Side, time: int, *, sticks_out: bool = False) -> None:
        """Put a train on its track by the end `side`. The track must hold all that then stands on it."""
        track = train.track
        self.insert(train, 0 if side is Side.A else len(self.rows[track.name]))
        self._here_since.update(dict.fromkeys(train.units, time))
        self._check_types(train, time)
        others = [other for other in self.standing(track.name) if other is not train]
        needed = sum(map(self.length, (train, *others)))
        if needed > millimetres(track.length) and not sticks_out:
            company = f" with {', '.join(named(other.units) for other in others)}" if others else ""
            text = (
                f"{named(train.head_first)}{company} needs {metres(needed)}, "
                f"but track {track.name} holds {metres(millimetres(track.length))}"
            )
            self.report(Rule.LENGTH, train.head_first, track.name, time, text)

    def _check_types(self, train: Train, time: int) -> None:
        track = train.track
        if track.types is None:
            return
        kinds = (self.types[unit] for unit in train.units)
        if barred := sorted({k.name for k in kinds if {k.name, k.family}.isdisjoint(track.types or ())}):
            text = (
                f"{named(train.head_first)} stops on track {track.name}, which is not for {', '.join(barred)}"
            )
            self.report(Rule.TYPE, train.head_first, track.name, time, text)

    def end_stay(self, train: Train, time: int, *, may_stand_from: int | None = None) -> None:
        """The train is clear of its track at `time`. Only now is it known whether it was allowed to wait."""
        since = min(self._here_since[unit] for unit in train.units)
        self.stays.append(Stay(train.track.name, since, time, tuple(train.head_first)))
        for unit in train.units:
            waits = self._waits.pop(unit, ())
            self.violations += [
                wait for wait in waits if may_stand_from is None or wait.time < may_stand_from
            ]

    def waiting_since(self, train: Train) -> int | None:
        """When the train first waited on this track in a way that only its departure can allow."""
        return min((wait.time for unit in train.units for wait in self._waits.get(unit, ())), default=None)

    def admit(self, arrival: Arrival, time: int) -> None:
        """Bring in an arriving train, whose head ends up farthest from the end it enters by."""
        units = [unit.name for unit in arrival.units]
        for unit in units:
            del self.expected[unit]
        if arrival.side is Side.A:
            units.reverse()
        train = Train(
            units=units, track=self.tracks[arrival.track], facing=arrival.side.other, idle_since=time
        )
        train.may_stand_until = time + arrival.stand_seconds
        self.enter(train, arrival.side, time)

    def check_way_out(self, action: Action, train: Train, side: Side) -> None:
        """A train leaves forwards, by an end at which no other train stands."""
        way = f"leaves track {train.track.name} by its {end_name(side)}"
        if train.facing is side.other:
            self.fault(Rule.DIRECTION, action, f"{way}, but the train faces the other way and must reverse")
        self.check_one_way(action, train.track, side.other)
        if not train.lost:
            row = self.standing(train.track.name)
            index = row.index(train)
            if between := (row[:index] if side is Side.A else row[index + 1 :]):
                names = ", ".join(named(other.units) for other in between)
                self.fault(Rule.CROSSING, action, f"{way}, which is blocked by {names}")

    def check_one_way(self, action: Action, track: Track, coming_from: Side) -> None:
        if track.one_way_from is coming_from.other:
            allowed = f"from its {end_name(coming_from.other)} to its {end_name(coming_from)}"
            predicate = f"goes the wrong way on track {track.name}, which is driven {allowed} only"
            self.fault(Rule.ONE_WAY, action, predicate, track=track.name)

    def check_wait(self, train: Train, until: int) -> None:
        since = max(train.idle_since, train.may_stand_until)
        if not train.track.parking and since < until:
            units, track = tuple(train.head_first), train.track.name
            text = (
                f"{named(units)} stands on track {track} from "
                f"{clock(since)} to {clock(until)}, but parking is not allowed there"
            )
            wait = Violation(rule=Rule.PARKING.value, units=units, track=track, time=since, text=text)
            self._waits[units[0]].append(wait)

    def occupy(self, action: Action, *trains: Train, least: int = 0, driver: bool = False) -> None:
        """Have the action hold its trains, and perhaps the driver, for `least` seconds or more.

        An action is forgotten once it has clashed: one that is hours too long is still one fault.
        """
        clashes: list[Action] = []
        for train in trains:
            self.check_wait(train, action.start)
            running = [other for other in train.doing if other.end > action.start]
            allowed = [other for other in running if self._may_overlap(action, other, train.track)]
            clashes += [other for other in running if other not in allowed and other not in clashes]
            train.doing, train.idle_since = [*allowed, action], action.end
            if not train.track.parking and self.train_of.get(train.units[0]) is train:
                self._unparked[train] = None
        for other in clashes:
            self.fault(Rule.BUSY, action, f"starts while the train is busy with {lasting(other)}")
        if 0 <= (seconds := action.end - action.start) < least:
            self.fault(Rule.DURATION, action, f"lasts {span(seconds)}, but needs {span(least)}")
        if driver:
            self._take_driver(action, clashes)

    def _take_driver(self, action: Action, clashes: list[Action]) -> None:
        drivers = self.scenario.rules.drivers
        running = [other for other in self.driving if other.end > action.start and other not in clashes]
        if len(running) >= drivers:
            who = "the driver, who is" if drivers == 1 else f"a driver, but all {drivers} are"
            self.fault(Rule.DRIVER, action, f"needs {who} busy with {' and '.join(map(lasting, running))}")
            running.remove(max(running, key=lambda other: other.end))
        self.driving = [*running, action]

    def _may_overlap(self, one: Action, other: Action, track: Track) -> bool:
        permitted = self.scenario.rules.reverse_during_service and track.parking
        return permitted and {type(one), type(other)} == {Reverse, Service}
