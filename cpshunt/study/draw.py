"""A traffic profile, and the scenarios that are drawn from it.

Units, trains and tasks each have random numbers of their own. So a change to the chance of a task, or to the
yard, leaves the timetable as it was.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from random import Random
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Arrival, Departure, Scenario, Slot, Task, Unit, UnitType
from cpshunt.passenger.data.yard import Side, millimetres

MOST_UNITS = 1000
_FREE_TRIES, _TRIES = 10, 30
"""How often a timetable is drawn at free times, and how often at all, before the hours count as too short."""


@frozen(kw_only=True)
class TaskProfile:
    """A task, with its chance and duration by type of unit. A yard may know it by any of its `names`."""

    names: tuple[str, ...]
    chances: Mapping[str, float]
    seconds: Mapping[str, int]
    optional: bool = False


@frozen(kw_only=True)
class Flow:
    """The trains that come, or those that go. `minutes` gives the weight of each time at which one may."""

    minutes: Mapping[int, float]
    gateways: tuple[tuple[str, Side], ...]
    longest_train: float


@frozen(kw_only=True)
class Profile:
    """The chances from which scenarios are drawn for one yard.

    `shares` weighs the types of unit, and `train_units` the numbers of units in a train. Trains are
    `headway_seconds` apart, and a departure twice that after an arrival, since a move out of the gateway and
    one into it lie between them. Only where the hours would not hold the trains do they come closer, down to
    `least_headway_seconds`.
    """

    name: str
    start: int
    end: int
    shares: Mapping[UnitType, float]
    needs: tuple[TaskProfile, ...]
    train_units: Mapping[int, float]
    arrivals: Flow
    departures: Flow
    headway_seconds: int
    least_headway_seconds: int
    least_stay_seconds: int


class _TimedUnits(NamedTuple):
    """The units that arrive or depart together, and when."""

    time: int
    units: Sequence[Unit]


@frozen
class Traffic:
    """A profile at a `site`, which is a scenario with no trains. It leaves out the tasks in `without`."""

    profile: Profile
    site: Scenario
    without: frozenset[str] = frozenset()

    def draw(self, units: int, seed: int) -> Scenario:
        """Draw a scenario, the same for the same arguments.

        Raises InputError if its trains overfill the hours.
        """
        if not 1 <= units <= MOST_UNITS:
            raise InputError(f"the number of units must be from 1 to {MOST_UNITS}, not {units}")
        profile, rng = self.profile, Random(f"trains/{units}/{seed}")
        kinds = Random(f"units/{units}/{seed}").choices(
            list(profile.shares), list(profile.shares.values()), k=units
        )
        fleet = [Unit(name=str(1001 + number), type=kind) for number, kind in enumerate(kinds)]
        coming, going = _timetable(profile, fleet, rng)
        arrivals, departures = [], []
        for number, (time, members) in enumerate(coming, 1):
            track, side = rng.choice(profile.arrivals.gateways)
            members = tuple(evolve(u, tasks=tuple(self._tasks(u, f"{units}/{seed}"))) for u in members)
            arrivals.append(Arrival(name=f"A{number}", time=time, track=track, side=side, units=members))
        for number, (time, members) in enumerate(going, 1):
            track, side = rng.choice(profile.departures.gateways)
            slots = tuple(Slot(type=unit.type) for unit in members)
            departures.append(Departure(name=f"D{number}", time=time, track=track, side=side, slots=slots))
        name = f"{profile.name}-{units}-{seed}"
        return evolve(self.site, name=name, arrivals=tuple(arrivals), departures=tuple(departures))

    def _tasks(self, unit: Unit, seed: str) -> Iterator[Task]:
        offered = offered_tasks(self.site)
        for need in self.profile.needs:
            name = name_among(need, offered)
            drawn = Random(f"tasks/{seed}/{unit.name}/{need.names[0]}").random()
            if name and self.without.isdisjoint(need.names) and drawn < need.chances.get(unit.type.name, 0):
                yield Task(name=name, seconds=need.seconds[unit.type.name], optional=need.optional)


def offered_tasks(site: Scenario) -> set[str]:
    tasks = [facility.tasks for facility in site.yard.facilities] + [crew.tasks for crew in site.crews]
    return {task for some in tasks for task in some}


def name_among(need: TaskProfile, offered: Collection[str]) -> str | None:
    """The name under which the yard offers a task, if it does."""
    return next((name for name in need.names if name in offered), None)


def _timetable(
    profile: Profile, fleet: list[Unit], rng: Random
) -> tuple[list[_TimedUnits], list[_TimedUnits]]:
    """Draw the arrivals and the departures of a fleet."""
    closings = [time for time in profile.departures.minutes if time + 60 not in profile.departures.minutes]
    headways = range(profile.headway_seconds, profile.least_headway_seconds - 1, -60)
    for headway, attempt in product(headways, range(_TRIES)):
        # Times drawn freely leave gaps too short to use, so crowded hours are filled at regular intervals.
        times = _FreeTimes(headway, rng, regular=attempt >= _FREE_TRIES)
        try:
            coming = [
                _TimedUnits(times.take(profile.arrivals, profile.start, arriving=True), units)
                for units in _trains(profile, profile.arrivals, dict.fromkeys(fleet, 0), rng)
            ]
            ready = {unit: time + _least_stay(profile, unit) for time, units in coming for unit in units}
            periods_missed = {unit: sum(end < ready[unit] for end in closings) for unit in fleet}
            leaving = _trains(profile, profile.departures, periods_missed, rng)
            leaving.sort(key=lambda units: -max(ready[unit] for unit in units))
            going = [
                _TimedUnits(
                    times.take(profile.departures, max(ready[u] for u in units), arriving=False), units
                )
                for units in leaving
            ]
        except _NoTimeLeft:
            continue
        return sorted(coming, key=lambda train: train.time), sorted(going, key=lambda train: train.time)
    raise InputError(
        f"profile {profile.name}: its hours do not hold the trains of {len(fleet)} units; "
        "give it longer hours, longer trains, or a shorter headway or least_stay"
    )


def _least_stay(profile: Profile, unit: Unit) -> int:
    return profile.least_stay_seconds + sum(need.seconds.get(unit.type.name, 0) for need in profile.needs)


def _trains(profile: Profile, flow: Flow, periods_missed: dict[Unit, int], rng: Random) -> list[list[Unit]]:
    """Group units into trains. A train has units of one family that are too late for equally many periods.

    It is shorter than drawn if such units run out, or the next does not fit.
    """
    families: dict[tuple[str, int], list[Unit]] = defaultdict(list)
    for unit in rng.sample(list(periods_missed), len(periods_missed)):
        families[unit.type.family, periods_missed[unit]].append(unit)
    trains = []
    for rest in families.values():
        while rest:
            (size,) = rng.choices(list(profile.train_units), list(profile.train_units.values()))
            train = [rest.pop()]
            while rest and len(train) < size and _fits([*train, rest[-1]], flow):
                train.append(rest.pop())
            trains.append(train)
    return rng.sample(trains, len(trains))


def _fits(units: list[Unit], flow: Flow) -> bool:
    return sum(millimetres(unit.type.length) for unit in units) <= millimetres(flow.longest_train)


class _NoTimeLeft(Exception):
    pass


class _FreeTimes:
    """The times that are still free for a train, given the headway to those already taken."""

    def __init__(self, headway: int, rng: Random, *, regular: bool) -> None:
        self._headway, self._rng = -(-headway // 60) * 60, rng
        self._step = max(60, self._headway) if regular else 60
        self._barred: dict[bool, set[int]] = {True: set(), False: set()}

    def take(self, flow: Flow, earliest: int, *, arriving: bool) -> int:
        barred = self._barred[arriving]
        free = [t for t in flow.minutes if t >= earliest and not t % self._step and t not in barred]
        if not free:
            raise _NoTimeLeft
        (time,) = self._rng.choices(free, [flow.minutes[t] for t in free])
        headway = self._headway
        barred.update(range(time - headway + 60, time + headway, 60))
        before, after = (headway, 2 * headway) if arriving else (2 * headway, headway)
        self._barred[not arriving].update(range(time - before + 60, time + after, 60))
        return time
