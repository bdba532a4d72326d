"""One scenario from a profile. Units, trains and tasks each have random numbers of their own.

So a change to the chance of a task, or to the yard, leaves the timetable as it was.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from random import Random
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Arrival, Departure, Scenario, Slot, Task, Unit
from cpshunt.passenger.data.yard import millimetres
from cpshunt.study.profile import Flow, Need, Profile

MOST_UNITS = 1000
_FREE_TRIES, _TRIES = 10, 30


class _Train(NamedTuple):
    time: int
    units: Sequence[Unit]


@frozen
class Traffic:
    """A profile at a `site`, which is a scenario with no trains. It leaves out the tasks in `without`."""

    profile: Profile
    site: Scenario
    without: frozenset[str] = frozenset()

    def draw(self, units: int, seed: int) -> Scenario:
        """The same arguments give the same scenario. Raises InputError if the hours hold too few trains."""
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
            luck = Random(f"tasks/{seed}/{unit.name}/{need.names[0]}").random()
            if name and self.without.isdisjoint(need.names) and luck < need.chances.get(unit.type.name, 0):
                yield Task(name=name, seconds=need.seconds[unit.type.name], optional=need.optional)


def offered_tasks(site: Scenario) -> set[str]:
    tasks = [facility.tasks for facility in site.yard.facilities] + [crew.tasks for crew in site.crews]
    return {task for some in tasks for task in some}


def name_among(need: Need, offered: Collection[str]) -> str | None:
    return next((name for name in need.names if name in offered), None)


def _timetable(profile: Profile, fleet: list[Unit], rng: Random) -> tuple[list[_Train], list[_Train]]:
    closings = [time for time in profile.departures.minutes if time + 60 not in profile.departures.minutes]
    for attempt in range(_TRIES):
        # Times drawn freely leave gaps too short to use, so crowded hours are filled at regular intervals.
        slots = _Slots(profile.headway_seconds, rng, regular=attempt >= _FREE_TRIES)
        try:
            coming = [
                _Train(slots.take(profile.arrivals, profile.start, arriving=True), units)
                for units in _trains(profile, profile.arrivals, dict.fromkeys(fleet, 0), rng)
            ]
            ready = {unit: time + _stay(profile, unit) for time, units in coming for unit in units}
            missed = {unit: sum(end < ready[unit] for end in closings) for unit in fleet}
            leaving = _trains(profile, profile.departures, missed, rng)
            leaving.sort(key=lambda units: -max(ready[unit] for unit in units))
            going = [
                _Train(slots.take(profile.departures, max(ready[u] for u in units), arriving=False), units)
                for units in leaving
            ]
        except _NoTimeLeft:
            continue
        return sorted(coming, key=lambda train: train.time), sorted(going, key=lambda train: train.time)
    raise InputError(
        f"profile {profile.name}: its hours do not hold the trains of {len(fleet)} units; "
        "give it longer hours, longer trains, or a shorter headway or least_stay"
    )


def _stay(profile: Profile, unit: Unit) -> int:
    return profile.least_stay_seconds + sum(need.seconds.get(unit.type.name, 0) for need in profile.needs)


def _trains(profile: Profile, flow: Flow, missed: dict[Unit, int], rng: Random) -> list[list[Unit]]:
    """Each of one family, and of units that have `missed` as many periods of the flow.

    A train is shorter than drawn if such units run out, or the next does not fit.
    """
    families: dict[tuple[str, int], list[Unit]] = defaultdict(list)
    for unit in rng.sample(list(missed), len(missed)):
        families[unit.type.family, missed[unit]].append(unit)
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


class _Slots:
    """Hands out times that keep their distance from each other."""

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
