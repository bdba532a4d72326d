"""A scenario as the verifier reads it: its trains, its staff, its blocked times and every way to move."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import attrs

from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Crew, Scenario, Slot, Task, Unit, UnitType, may_remain
from cpshunt.passenger.data.yard import Facility, Junction, Side, Track, millimetres
from cpshunt.passenger.verify.document import given_fields, require, shaped

A, B = range(2)
_SIDES = {Side.A: A, Side.B: B, None: None}
_MOST_PATHS = 200_000

_KNOWN = {
    "Scenario": "yard start end arrivals departures initial final crews closures passing rules weights",
    "Rules": "reverse_during_service drivers units_may_remain task_order one_task_per_track protect_work "
    "buffer_seconds most_late_seconds quiet_hours preferred_tracks positions shift_seconds reach_back",
    "Weights": "move driving_second split coupling skipped_task cancelled_task cancelled_departure "
    "late_minute passing_delay_minute changed_match overtime_minute quiet_move unpreferred_stop shift "
    "waiting_minute",
    "Yard": "tracks junctions facilities track_seconds switch_seconds throw_seconds sections walks "
    "move_seconds speed longest_wait_seconds",
    "Track": "name length a b parking reversal electrified one_way_from types speed points "
    "longest_wait_seconds through",
    "Junction": "name passages switches electrified length speed points",
    "Facility": "name tasks tracks capacity hours overtime_seconds",
    "Crew": "name tasks tracks capacity hours overtime_seconds skills drives breaks starts_at ends_at",
    "UnitType": "name family length reverse_seconds walk_seconds split_seconds couple_seconds electric",
    "Task": "name seconds optional skills earliest deadline",
    "Unit": "name type tasks no_move_from no_leave_from",
    "Slot": "type unit alternatives",
    "Arrival": "name time track side units stand_seconds own_driver",
    "Departure": "name time track side slots either_order stand_seconds planned own_driver",
    "InitialTrain": "name track units offset",
    "FinalTrain": "name track slots position",
    "Section": "name parts setup_seconds release_seconds",
    "Walk": "origin destination seconds",
    "Break": "start end seconds at",
    "Occupation": "parts start end",
    "PassingTrain": "name uses most_delay_seconds",
    "QuietHours": "start end most_moves",
}
"""The fields that the verifier allows for, or may ignore because they only forbid or price more."""


def require_known_fields(thing: object) -> None:
    """Raise InputError if anything in a scenario sets a field that might allow more than is assumed here."""
    if isinstance(thing, tuple):
        for item in thing:
            require_known_fields(item)
    elif attrs.has(type(thing)):
        for name, value in given_fields(thing).items():
            if name not in _KNOWN.get(kind := type(thing).__name__, "").split():
                raise InputError(f"no certificate can be verified for a scenario that sets {kind}.{name}")
            require_known_fields(value)


class Train(NamedTuple):
    """A train that comes with `units` or goes with `slots`, listed from the A end, by the end `side`.

    An initial or final train has no side. One that is not `certain` may be cancelled.
    """

    name: str
    track: str
    time: int
    latest: int
    side: int | None
    units: tuple[Unit, ...] = ()
    slots: tuple[Slot, ...] = ()
    stand: int = 0
    certain: bool = True
    either_order: bool = True
    position: int | None = None


class Way(NamedTuple):
    """A move that leaves by the end `exit` and enters by the end `entry`. `path` begins with its origin."""

    path: tuple[str, ...]
    exit: int
    entry: int
    seconds: int


class Problem:
    """Says only what is true of every plan."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.rules, self.weights = scenario, scenario.rules, scenario.weights
        self.tracks = {track.name: track for track in scenario.yard.tracks}
        self.room = {name: millimetres(track.length) for name, track in self.tracks.items()}
        self.parking = {name for name, track in self.tracks.items() if track.parking}
        self.sources, self.sinks = list(_sources(scenario)), list(_sinks(scenario))
        self.staff: list[Facility | Crew] = [*scenario.yard.facilities, *scenario.crews]
        needed = {task.name for unit in scenario.units for task in unit.tasks}
        self.standing = self.parking.union(*map(self.workplaces, needed))
        """The tracks on which a train can park or be serviced."""
        self.driverless = self.standing | {t.track for t in self.sources + self.sinks if t.stand}
        self.may_remain = may_remain(scenario)
        own = sum(a.own_driver for a in scenario.arrivals) + sum(d.own_driver for d in scenario.departures)
        self.drivers = scenario.rules.drivers + own
        """The yard's drivers, and one for each train that has its own."""
        self.bound = {s.unit for sink in self.sinks if sink.certain for s in sink.slots if not s.alternatives}
        """The units that a certain sink names, and which can therefore fill no other slot."""
        self.blocked = _blocked_times(scenario)
        self.has_detours = False
        """Whether two paths from one track have been seen to meet."""
        self.ways = cache(self._find_ways)

    def named(self, data: dict[str, Any]) -> list[Train]:
        """The trains that a certificate names, each once, but for departures that may be cancelled."""
        incoming, outgoing = shaped(data.get("incoming"), [str]), shaped(data.get("outgoing"), [str])
        sinks = [train for train in self.sinks if train.name in outgoing and train.certain]
        return [train for train in self.sources if train.name in incoming] + sinks

    def tracks_of(self, staff: Facility | Crew) -> Collection[str]:
        return self.parking if staff.tracks is None else staff.tracks

    def workplaces(self, task: str) -> set[str]:
        return {track for staff in self.staff if task in staff.tasks for track in self.tracks_of(staff)}

    def price(self, task: Task) -> int | None:
        """The price of leaving a task undone, or None if it must be done."""
        return self.weights.skipped_task if task.optional else self.weights.cancelled_task

    def suits(self, kind: UnitType, name: str | None, slot: Slot) -> bool:
        is_free = name is None or name not in self.bound
        return any(
            kind == s.type and (s.unit == name if s.unit else is_free) for s in (slot, *slot.alternatives)
        )

    def admits(self, track: str, kinds: Iterable[UnitType]) -> bool:
        types = self.tracks[track].types
        return types is None or all(kind.name in types or kind.family in types for kind in kinds)

    def is_against(self, track: str, comes_from: int | None) -> bool:
        return comes_from is not None and _SIDES[self.tracks[track].one_way_from] == 1 - comes_from

    def clear(self, parts: Sequence[str], start: float, seconds: int) -> float:
        """The first moment, from `start` on, from which none of these parts is blocked for so long."""
        for first, last in sorted(period for part in parts for period in self.blocked.get(part, ())):
            start = last if first < start + seconds and start < last else start
        return start

    def start_of(self, staff: Facility | Crew, earliest: float, seconds: int) -> float:
        """The first moment from which some work fits the hours and overtime of a facility or crew."""
        periods = ((-math.inf, math.inf),) if staff.hours is None else staff.hours
        starts = ((max(opens, earliest), closes + staff.overtime_seconds) for opens, closes in periods)
        return min((start for start, last in starts if start + seconds <= last), default=math.inf)

    def start_of_move(self, path: Sequence[str], start: float, seconds: int) -> float:
        """The first moment from which the path is clear, and some crew that drives is on duty throughout."""
        crews = [crew for crew in self.scenario.crews if crew.drives and self.drivers == self.rules.drivers]
        before = -math.inf
        while before < start < math.inf:
            before, start = start, self.clear(path, start, seconds)
            if crews and all(crew.hours is not None for crew in crews):
                starts = ((max(a, start), b) for crew in crews for a, b in crew.hours or ())
                start = min((first for first, last in starts if first + seconds <= last), default=math.inf)
        return start

    @cached_property
    def driven(self) -> list[Train]:
        """The trains that need the only driver, in the second after they come or before they go."""
        return [
            train
            for train in (self.sources + self.sinks if self.drivers == 1 else ())
            if train.track not in self.driverless and train.certain and train.time == train.latest
            if self.least_stay(train) != 0
        ]

    def least_stay(self, train: Train) -> float:
        """The least time that a train is on its track, if it comes and goes without a move."""
        others = (
            other for other in (self.sinks if train.units else self.sources) if other.track == train.track
        )
        pairs = ((train, other) if train.units else (other, train) for other in others)
        return min((max(0, b.time - a.time) for a, b in pairs if a.time <= b.latest), default=math.inf)

    def first_move(self, track: str, *, inwards: bool) -> float:
        """The least seconds of a move off a track, or onto it."""
        return (
            self._onto.get(track, math.inf)
            if inwards
            else min((w.seconds for w in self.ways(track, False)), default=math.inf)
        )

    @cached_property
    def _onto(self) -> dict[str, int]:
        ways = sorted(
            (way for name in self.tracks for way in self.ways(name, False)), key=lambda w: -w.seconds
        )
        return {way.path[-1]: way.seconds for way in ways}

    @cached_property
    def like_tracks(self) -> list[list[str]]:
        """The groups of tracks that differ only in name, so that any plan could swap them."""
        special = {t.track for t in self.sources if t.side is not None} | {t.track for t in self.sinks}
        lists = [*(staff.tracks or () for staff in self.staff), self.rules.preferred_tracks]
        groups = defaultdict(list)
        for name, track in self.tracks.items():
            if name not in special and name not in self.blocked:
                onward = tuple(frozenset(self._onward(name, joint)) for joint in (track.a, track.b) if joint)
                listed = tuple(name in names for names in lists)
                groups[attrs.evolve(track, name="", points=()), onward, listed].append(name)
        return [group for group in groups.values() if len(group) > 1]

    def _onward(self, before: str, name: str) -> list[str]:
        part = self.scenario.yard.part(name)
        passages = part.passages if isinstance(part, Junction) else ((part.a, part.b),)
        return [b for ends in passages for a, b in (ends, ends[::-1]) if a == before and b]

    def _seconds(self, part: Track | Junction) -> int:
        yard = self.scenario.yard
        seconds = yard.track_seconds if isinstance(part, Track) else part.switches * yard.switch_seconds
        if yard.speed is None:
            return seconds
        metres_an_hour = round(1000 * min(yard.speed, part.speed or yard.speed))
        return seconds + math.ceil(Fraction(3600 * millimetres(part.length), 1000 * metres_an_hour))

    def _find_ways(self, origin: str, electric: bool) -> list[Way]:
        """Every move from a track, but for those that another beats: is as fast, and needs no other parts.

        Junctions count as needed only if another driver's move or a blocked time can take them.
        """
        yard, track, found = self.scenario.yard, self.tracks[origin], list[Way]()
        for exit_, first in enumerate((track.a, track.b)):
            if first is None or self.is_against(origin, 1 - exit_) or (electric and not track.electrified):
                continue
            needs: dict[tuple[str, ...], list[set[str]]] = defaultdict(list)
            ways: list[tuple[Way, set[str]]] = []
            queue: list[tuple[int, int, tuple[str, ...]]] = []
            queue.append((yard.move_seconds + self._seconds(track), 0, (origin, first)))
            while queue:
                require(len(queue) + len(ways) < _MOST_PATHS, "the yard has too many paths to go through")
                seconds, _, path = heapq.heappop(queue)
                part = yard.part(path[-1])
                entry = int(part.a != path[-2]) if isinstance(part, Track) else None
                if (electric and not part.electrified) or self.is_against(part.name, entry):
                    continue
                self.has_detours |= path[-2:] in needs
                used = {p for p in path[1:-1] if p in self.tracks or p in self.blocked or self.drivers > 1}
                if any(other <= used for other in needs[path[-2:]]):
                    continue
                needs[path[-2:]].append(used)
                seconds += self._seconds(part)
                if entry is not None:
                    ways.append((Way(path, exit_, entry, max(1, seconds)), used))
                stops = isinstance(part, Track) and (part is track or not part.through)
                for name in () if stops else self._onward(*path[-2:]):
                    heapq.heappush(queue, (seconds, len(path), (*path, name)))
            found += (
                way
                for way, used in ways
                if not any(
                    w.path[-2:] == way.path[-2:] and w.seconds <= way.seconds and u < used for w, u in ways
                )
                if not any(
                    w.path[-2:] == way.path[-2:] and w.seconds < way.seconds and u <= used for w, u in ways
                )
            )
        return found


def by(*times: float | None) -> float:
    """The earliest of some limits, of which None is no limit."""
    return min((time for time in times if time is not None), default=math.inf)


def _sources(scenario: Scenario) -> Iterator[Train]:
    for initial in scenario.initial:
        yield Train(initial.name, initial.track, scenario.start, scenario.start, None, initial.units)
    for a in scenario.arrivals:
        units = a.units[::-1] if a.side is Side.A else a.units
        yield Train(a.name, a.track, a.time, a.time, _SIDES[a.side], units, stand=a.stand_seconds)


def _sinks(scenario: Scenario) -> Iterator[Train]:
    late = 0 if scenario.weights.late_minute is None else scenario.rules.most_late_seconds
    certain, end = scenario.weights.cancelled_departure is None, scenario.end
    for d in scenario.departures:
        slots, latest = d.slots if d.side is Side.A else d.slots[::-1], min(d.time + late, end)
        yield Train(
            d.name,
            d.track,
            d.time,
            latest,
            _SIDES[d.side],
            (),
            slots,
            d.stand_seconds,
            certain,
            d.either_order,
        )
    for final in scenario.final:
        yield Train(final.name, final.track, end, end, None, (), final.slots, position=final.position)


def _blocked_times(scenario: Scenario) -> dict[str, list[tuple[int, int]]]:
    """Closures, and what all the delays of a passing train have in common."""
    sections = {section.name: section.parts for section in scenario.yard.sections}
    uses = [(closure, 0) for closure in scenario.closures]
    uses += [(use, train.most_delay_seconds) for train in scenario.passing for use in train.uses]
    found = defaultdict(list)
    for use, delay in uses:
        for part in (part for name in use.parts for part in sections.get(name, (name,))):
            if use.start + delay < use.end:
                found[part].append((use.start + delay, use.end))
    return dict(found)
