"""The state of the yard as a plan is replayed, and the rules that several kinds of action share."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from attrs import Factory, define, evolve

from cpshunt.clock import clock, span
from cpshunt.passenger.check.blocked_times import BlockedTimes
from cpshunt.passenger.check.own_drivers import own_driven
from cpshunt.passenger.check.verdict import Rule, Violation
from cpshunt.passenger.check.wording import end_name, subject, subject_until, train_name
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Reverse, Service
from cpshunt.passenger.data.scenario import Arrival, Crew, Scenario, UnitType
from cpshunt.passenger.data.yard import Facility, Side, Track, longest_wait, metres, millimetres


@define(eq=False, kw_only=True)
class TrainState:
    """A train as it stands during the replay.

    `units` are listed from the A end of the track. `facing` is the end that its head points to, or None if it
    may set off either way. `running` holds its actions that may not have ended yet. It has `waited` so many
    seconds on this track, and `is_attended` while it reaches back over a part that allows no parking.
    If its last action was a driven reversal that undid no other, it needed `reversed_in` seconds for that.

    `place_unknown` and `order_unknown` are set only after a violation. They say that the train's place on its
    track, or the order of its units, is in doubt, and so is no ground for another violation.
    """

    units: list[str]
    track: Track
    facing: Side | None
    idle_since: int
    may_stand_until: int = 0
    running: list[Action] = Factory(list)
    waited: int = 0
    is_attended: bool = False
    reversed_in: int | None = None
    place_unknown: bool = False
    order_unknown: bool = False

    def seen_from(self, side: Side | None) -> list[str]:
        """The units, listed from this end of the track."""
        return self.units[::-1] if side is Side.B else self.units[:]

    @property
    def head_first(self) -> list[str]:
        return self.seen_from(self.facing)


class RecordedStay(NamedTuple):
    """The time for which a train was on a track or junction.

    It runs from the start of the move that brought the train there to the end of the one that took it away.
    """

    part: str
    start: int
    end: int
    units: tuple[str, ...]


class YardState:
    """Where every train stands, what is in use, and the violations found so far.

    Iterating over it yields the plan's actions in the order in which they take effect.
    """

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        # An arrival or a departure is an instant, whatever end the plan gives it.
        actions = (evolve(a, end=a.start) if isinstance(a, Arrive | Depart) else a for a in plan.actions)
        self.actions = sorted(actions, key=lambda action: (action.start, action.end))
        self.moves = [action for action in self.actions if isinstance(action, Move)]
        self.violations: list[Violation] = []
        self.tracks = {track.name: track for track in scenario.yard.tracks}
        self.junctions = {junction.name: junction for junction in scenario.yard.junctions}
        self.units = {unit.name: unit for unit in scenario.units}
        self.types = {unit.name: unit.type for unit in scenario.units}
        self.tasks = {unit.name: unit.tasks for unit in scenario.units}
        self.undone = {unit: list(tasks) for unit, tasks in self.tasks.items()}
        self.rows: dict[str, list[TrainState]] = {name: [] for name in self.tracks}  # each from its A end
        self.train_of: dict[str, TrainState] = {}
        # The arrival of each unit that has not come in yet.
        self.expected = {unit.name: arrival for arrival in scenario.arrivals for unit in arrival.units}
        self.arrivals = dict(self.expected)  # by unit, until the plan has an action for them
        self.departures = {departure.name: departure for departure in scenario.departures}  # still to leave
        self.timetable = defaultdict(list)  # the departures due at each time
        for departure in scenario.departures:
            self.timetable[departure.time].append(departure)
        leaving = [action for action in self.actions if isinstance(action, Depart)]
        self.leaving_times = {action.start for action in leaving}
        self.named_departures = {action.departure for action in leaving}
        self.unserved_since: dict[
            str, Side
        ] = {}  # the end by which a unit came onto its track, until a service
        self.unknown_units: set[str] = set()
        self.blocked_times = BlockedTimes(scenario, plan)
        self.held: dict[str, Action] = {}  # the last action to hold each track and junction
        self.last_passage: dict[str, tuple[set[str], int]] = {}  # over each junction, and when
        self.stays: list[RecordedStay] = []
        resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
        self.resources = {resource.name: resource for resource in resources}
        self.crews_drive = any(crew.drives for crew in scenario.crews)
        self.using: defaultdict[str, list[Action]] = defaultdict(list)  # may still hold each resource
        self.duties: defaultdict[str, list[Action]] = defaultdict(list)  # all that each resource has done
        self.driving: list[Action] = []  # the actions that may still hold a driver
        self._here_since: dict[str, int] = {}
        self._waits: defaultdict[str, list[Violation]] = defaultdict(list)
        self._off_parking: dict[TrainState, None] = {}  # the trains on tracks that allow no parking
        self._ahead: defaultdict[str, deque[Action]] = defaultdict(deque)  # each unit's actions to come
        for action in self.actions:
            for unit in action.units:
                self._ahead[unit].append(action)
        self.own_driven = own_driven(scenario, self._ahead)  # what takes none of the yard's drivers

    def __iter__(self) -> Iterator[Action]:
        for action in self.actions:
            self._set_aside_forgotten_trains(action.start)
            for unit in action.units:
                self._ahead[unit].popleft()
            yield action

    def _set_aside_forgotten_trains(self, now: int) -> None:
        """Stop counting a train that the plan forgot on a track where it may not park.

        That is reported once, later, and not for each train that would run into it.
        """
        for train in [t for t in self._off_parking if max(t.idle_since, t.may_stand_until) < now]:
            del self._off_parking[train]
            train.place_unknown |= self.next_track(train) is not train.track

    def next_actions(self, train: TrainState, count: int) -> list[Action]:
        """The next few actions of the train."""
        return list(islice(self._ahead[train.units[0]], count))

    def next_track(self, train: TrainState) -> Track | None:
        """The track on which the train's next action starts."""
        next_actions = [self._ahead[unit][0] for unit in train.units if self._ahead[unit]]
        return (
            self.tracks.get(min(next_actions, key=lambda action: action.start).track)
            if next_actions
            else None
        )

    def report_at(self, rule: str, units: Iterable[str], track: str, time: int, text: str) -> None:
        """Add a violation with this text."""
        self.violations.append(
            Violation(rule=str(rule), units=tuple(units), track=track, time=time, text=text)
        )

    def report(self, rule: str, action: Action, predicate: str, *, track: str | None = None) -> None:
        """Add a violation by an action. `predicate` is the rest of a sentence that begins with it."""
        self.report_at(
            rule, action.units, track or action.track, action.start, f"{subject(action)} {predicate}"
        )

    def leading_type(self, train: TrainState) -> UnitType:
        return self.types[train.head_first[0]]

    def kinds(self, train: TrainState) -> list[UnitType]:
        return [self.types[unit] for unit in train.units]

    def length(self, train: TrainState) -> int:
        """The length of a train, in millimetres."""
        return sum(millimetres(self.types[unit].length) for unit in train.units)

    def standing(self, track: str) -> list[TrainState]:
        """The trains that are known to be on a track, from its A end."""
        return [train for train in self.rows[track] if not train.place_unknown]

    def insert(self, train: TrainState, index: int) -> None:
        self.rows[train.track.name].insert(index, train)
        self.train_of.update(dict.fromkeys(train.units, train))
        if not train.track.parking:
            self._off_parking[train] = None

    def remove(self, train: TrainState) -> int:
        """Take a train off its track, and return the index that it had there."""
        row = self.rows[train.track.name]
        index = row.index(train)
        del row[index]
        self._off_parking.pop(train, None)
        for unit in train.units:
            del self.train_of[unit]
        return index

    def enter(self, train: TrainState, side: Side, time: int, *, sticks_out: bool = False) -> None:
        """Put a train on its track by the end `side`, and check that the track has room for it."""
        track = train.track
        self.insert(train, 0 if side is Side.A else len(self.rows[track.name]))
        self._here_since.update(dict.fromkeys(train.units, time))
        self._check_types(train, time)
        others = [other for other in self.standing(track.name) if other is not train]
        needed = sum(map(self.length, (train, *others)))
        if needed > millimetres(track.length) and not sticks_out:
            company = f" with {', '.join(train_name(other.units) for other in others)}" if others else ""
            text = (
                f"{train_name(train.head_first)}{company} needs {metres(needed)}, "
                f"but track {track.name} holds {metres(millimetres(track.length))}"
            )
            self.report_at(Rule.LENGTH, train.head_first, track.name, time, text)

    def _check_types(self, train: TrainState, time: int) -> None:
        track = train.track
        if track.types is None:
            return
        kinds = (self.types[unit] for unit in train.units)
        if barred := sorted({k.name for k in kinds if {k.name, k.family}.isdisjoint(track.types or ())}):
            name = train_name(train.head_first)
            text = f"{name} stops on track {track.name}, which is not for {', '.join(barred)}"
            self.report_at(Rule.TYPE, train.head_first, track.name, time, text)

    def end_stay(self, train: TrainState, time: int, *, may_stand_from: int | None = None) -> None:
        """Record that the train is clear of its track at `time`, and report its forbidden waits there.

        Waits from `may_stand_from` on are allowed, as the train then stood ready for its departure.
        """
        since = min(self._here_since[unit] for unit in train.units)
        self.stays.append(RecordedStay(train.track.name, since, time, tuple(train.head_first)))
        for unit in train.units:
            waits = self._waits.pop(unit, ())
            self.violations += [
                wait for wait in waits if may_stand_from is None or wait.time < may_stand_from
            ]

    def waiting_since(self, train: TrainState) -> int | None:
        """When the train first waited on this track in a way that only its departure can allow."""
        return min((wait.time for unit in train.units for wait in self._waits.get(unit, ())), default=None)

    def bring_in(self, arrival: Arrival, time: int) -> None:
        """Bring in an arriving train, whose head ends up farthest from the end it enters by."""
        units = [unit.name for unit in arrival.units]
        for unit in units:
            del self.expected[unit]
        if arrival.side is Side.A:
            units.reverse()
        train = TrainState(
            units=units, track=self.tracks[arrival.track], facing=arrival.side.other, idle_since=time
        )
        train.may_stand_until = time + arrival.stand_seconds
        self.enter(train, arrival.side, time)

    def check_way_out(self, action: Action, train: TrainState, side: Side) -> None:
        """Check that the train can leave by this end: it faces that way, and no other is in front."""
        way = f"leaves track {train.track.name} by its {end_name(side)}"
        if train.facing is side.other:
            self.report(Rule.DIRECTION, action, f"{way}, but the train faces the other way and must reverse")
        self.check_one_way(action, train.track, side.other)
        if not train.place_unknown:
            row = self.standing(train.track.name)
            index = row.index(train)
            if between := (row[:index] if side is Side.A else row[index + 1 :]):
                names = ", ".join(train_name(other.units) for other in between)
                self.report(Rule.CROSSING, action, f"{way}, which is blocked by {names}")

    def check_one_way(self, action: Action, track: Track, coming_from: Side) -> None:
        if track.one_way_from is coming_from.other:
            allowed = f"from its {end_name(coming_from.other)} to its {end_name(coming_from)}"
            predicate = f"goes the wrong way on track {track.name}, which is driven {allowed} only"
            self.report(Rule.ONE_WAY, action, predicate, track=track.name)

    def check_wait(self, train: TrainState, until: int) -> None:
        """Note it if the train has stood idle where it may not park. `end_stay` decides what to report."""
        since = max(train.idle_since, train.may_stand_until)
        if not train.track.parking and since < until:
            units, track = tuple(train.head_first), train.track.name
            text = (
                f"{train_name(units)} stands on track {track} from "
                f"{clock(since)} to {clock(until)}, but parking is not allowed there"
            )
            wait = Violation(rule=Rule.PARKING.value, units=units, track=track, time=since, text=text)
            self._waits[units[0]].append(wait)

    def occupy(self, action: Action, *trains: TrainState, least: int = 0, driver: bool = False) -> None:
        """Check that the action's trains, and a driver if it needs one, are free, and make them busy.

        The action must last `least` seconds or more. An earlier action is forgotten once it has clashed, so
        that one which is hours too long gives one violation.
        """
        clashes: list[Action] = []
        for train in trains:
            self.check_wait(train, action.start)
            running = [other for other in train.running if other.end > action.start]
            allowed = [other for other in running if self._may_overlap(action, other, train.track)]
            clashes += [other for other in running if other not in allowed and other not in clashes]
            train.running, train.idle_since = [*allowed, action], action.end
            if not train.track.parking and self.train_of.get(train.units[0]) is train:
                self._off_parking[train] = None
        for other in clashes:
            self.report(Rule.BUSY, action, f"starts while the train is busy with {subject_until(other)}")
        if 0 <= (seconds := action.end - action.start) < least:
            self.report(Rule.DURATION, action, f"lasts {span(seconds)}, but needs {span(least)}")
        if driver and action not in self.own_driven:
            self._take_driver(action, clashes)

    def check_mobile(self, action: Action, train: TrainState) -> None:
        """Check that no unit of a train that moves, shifts or leaves is barred from that by then."""
        for unit in (self.units[name] for name in train.head_first):
            bans = {
                "move": unit.no_move_from,
                "leave": unit.no_leave_from if isinstance(action, Depart) else None,
            }
            for verb, time in bans.items():
                if time is not None and action.end > time:
                    self.report(
                        Rule.IMMOBILE, action, f"takes {unit.name}, which may not {verb} after {clock(time)}"
                    )
                    return

    def count_waiting(self, action: Action, train: TrainState, needs: int) -> None:
        """Add what the action takes beyond its need to the train's wait on its track, and check the limit."""
        most, before = longest_wait(self.scenario.yard, train.track.name), train.waited
        needed, undone = min(action.end - action.start, max(1, needs)), train.reversed_in
        train.waited += action.end - action.start - needed
        train.reversed_in = needed if isinstance(action, Reverse) and undone is None else None
        if undone is not None and isinstance(action, Reverse):  # two in a row only pass the time
            train.waited += undone + needed
        if most is not None and before <= most < train.waited:
            track = train.track.name
            predicate = f"brings the train's wait on track {track} to {span(train.waited)}"
            self.report(Rule.WAIT, action, f"{predicate}, but at most {span(most)} is allowed", track=track)

    def _take_driver(self, action: Action, clashes: list[Action]) -> None:
        drivers = self.scenario.rules.drivers
        running = [other for other in self.driving if other.end > action.start and other not in clashes]
        if len(running) >= drivers:
            who = "the driver, who is" if drivers == 1 else f"a driver, but all {drivers} are"
            self.report(
                Rule.DRIVER, action, f"needs {who} busy with {' and '.join(map(subject_until, running))}"
            )
            running.remove(max(running, key=lambda other: other.end))
        self.driving = [*running, action]

    def _may_overlap(self, one: Action, other: Action, track: Track) -> bool:
        permitted = self.scenario.rules.reverse_during_service and track.parking
        return permitted and {type(one), type(other)} == {Reverse, Service}
