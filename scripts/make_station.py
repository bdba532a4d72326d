"""Draw the made-up station of instances/station: one yard, a night and a day, and two variants of each.

It has the size of Metz-Ville in Kamenga et al. (2021), section 6.1, but none of its data.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from random import Random
from typing import TypeVar

from attrs import evolve, frozen
from station_layout import TYPES, reaches, station, throat

from cpshunt.passenger.data.rules import Rules, Weights
from cpshunt.passenger.data.scenario import (
    Arrival,
    Crew,
    Departure,
    Occupation,
    PassingTrain,
    Scenario,
    Slot,
    Task,
    Unit,
)
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats import write_scenario

NOTICE = "Drawn by scripts/make_station.py. It has the size of Metz-Ville, but it is not the Metz data."
MINUTE, HOUR = 60, 3600
STAND = 15 * MINUTE
SHUNTING_GAP = 8 * MINUTE
"""The timetable leaves this much of one throat free while a train that is to be shunted stands."""
THROAT_SECONDS = 60
HEADWAY = 60
LATE_ARRIVALS, LATENESS = 4, 2 * HOUR
CLOSED_NECK = "neck-NW"
# In their order: the share of trains that need each, its minutes for a unit, and its skill.
TASKS = {
    "inspect": (0.3, 25, "mechanic"),
    "toilets": (0.4, 10, "sanitary"),
    "clean": (0.85, 30, "cleaner"),
    "wash": (0.2, 15, "washer"),
}
Hours = tuple[float, float]
Call = TypeVar("Call", Arrival, Departure)


@frozen(kw_only=True)
class Traffic:
    """Hours count from the first midnight. `diagrams` say how units come and go, as `_trains` explains."""

    name: str
    period: Hours
    arriving: Hours
    leaving: Hours
    shifts: tuple[Hours, Hours]
    diagrams: dict[str, int]
    passing: dict[Hours, int]


NIGHT = Traffic(
    name="night",
    period=(18.5, 32),
    arriving=(18.75, 24.5),
    leaving=(28.75, 31.5),
    shifts=((19, 26), (22, 29.5)),
    diagrams={"single": 10, "pair": 3, "split": 2, "couple": 2, "remain": 2},
    passing={(18.5, 21): 55, (21, 24.5): 42, (24.5, 29): 13, (29, 31.75): 50},
)
DAY = Traffic(
    name="day",
    period=(7, 19.5),
    arriving=(7.25, 13),
    leaving=(12, 19),
    shifts=((7, 14), (10.5, 18)),
    diagrams={"single": 7, "pair": 2, "split": 2, "couple": 1, "remain": 1},
    passing={(7, 9): 50, (9, 16): 116, (16, 19.25): 74},
)
LEAST_TURNROUND = 3.5


def seconds(hours: Hours) -> tuple[int, int]:
    return round(hours[0] * HOUR), round(hours[1] * HOUR)


class Timetable:
    """Hands out platforms and throats, so that no two trains have one within a headway of each other."""

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._taken: dict[str, list[Occupation]] = defaultdict(list)

    def book(self, uses: Sequence[Occupation]) -> bool:
        for use in uses:
            for other in (other for part in use.parts for other in self._taken[part]):
                if use.start < other.end + HEADWAY and other.start < use.end + HEADWAY:
                    return False
        for use in uses:
            for part in use.parts:
                self._taken[part].append(use)
        return True

    def call(self, hours: Hours, *, arrives: bool, side: Side | None = None) -> tuple[int, str, Side]:
        """The time, platform and side of a train that ends or begins here."""
        rng, (earliest, latest) = self._rng, seconds(hours)
        for _ in range(10_000):
            time = rng.randint(earliest // MINUTE, latest // MINUTE) * MINUTE
            end = side or rng.choice(list(Side))
            platform = rng.choice(reaches(end))
            onward = rng.choice([way for way in Side if platform in reaches(way)])
            start, line = (time, time - THROAT_SECONDS) if arrives else (time - STAND, time)
            gap = start + rng.randint(3, 4) * MINUTE
            uses = [
                Occupation(parts=(platform,), start=start, end=start + STAND),
                Occupation(parts=throat(platform, end), start=line, end=line + THROAT_SECONDS),
                Occupation(parts=throat(platform, onward), start=gap, end=gap + SHUNTING_GAP),
            ]
            if self.book(uses):
                return time, platform, end
        raise SystemExit("the platforms are full; try another seed")

    def passing(self, name: str, hours: Hours) -> PassingTrain:
        """A train that runs through, or calls. Half of those that call can be held for three minutes."""
        rng, (earliest, latest) = self._rng, seconds(hours)
        for _ in range(10_000):
            start = rng.randrange(earliest // MINUTE, latest // MINUTE) * MINUTE
            side, dwell = rng.choice(list(Side)), rng.choice([0, 2, 2, 3, 5]) * MINUTE
            platform = rng.choice(reaches(side))
            way_out = side.other if platform in reaches(side.other) else side
            dwell += 6 * MINUTE * (way_out is side)
            leaves = start + THROAT_SECONDS + dwell
            uses = (
                Occupation(parts=throat(platform, side), start=start, end=start + THROAT_SECONDS),
                Occupation(parts=(platform,), start=start, end=leaves + THROAT_SECONDS),
                Occupation(parts=throat(platform, way_out), start=leaves, end=leaves + THROAT_SECONDS),
            )
            if self.book(uses):
                held = 3 * MINUTE if dwell and rng.random() < 0.5 else 0
                return PassingTrain(name=name, uses=uses, most_delay_seconds=held)
        raise SystemExit("the throats are full; try another seed")


def _trains(traffic: Traffic, rng: Random) -> Iterator[tuple[list[list[Unit]], list[list[Unit]]]]:
    """For each diagram, the trains in which its units come and those in which they are planned to go."""
    kinds = [kind for kind, count in traffic.diagrams.items() for _ in range(count)]
    types = [*TYPES, *rng.choices(TYPES[:5], k=len(kinds) - len(TYPES))]
    numbers: dict[str, int] = defaultdict(int)
    for kind, unit_type in zip(kinds, types, strict=True):
        tasks = tuple(
            Task(name=name, seconds=minutes * MINUTE, skills=(skill,))
            for name, (share, minutes, skill) in TASKS.items()
            if rng.random() < share
        )
        units = []
        for _ in range(1 if kind in ("single", "remain") else 2):
            numbers[unit_type.name] += 1
            name = f"{TYPES.index(unit_type) + 1}{numbers[unit_type.name]:02}"
            units.append(Unit(name=name, type=unit_type, tasks=tasks))
        apart = [[unit] for unit in units]
        going = {"split": apart, "remain": []}.get(kind, [units])
        yield apart if kind == "couple" else [units], going


def _crews(traffic: Traffic) -> Iterator[Crew]:
    for name, shift in zip(("early", "late"), traffic.shifts, strict=True):
        hours = (seconds(shift),)
        both = ("cleaner", "sanitary")
        yield Crew(name=f"cleaners-{name}-1", tasks=("toilets", "clean"), skills=both, hours=hours)
        yield Crew(name=f"cleaners-{name}-2", tasks=("clean",), skills=("cleaner", "washer"), hours=hours)
        yield Crew(name=f"mechanic-{name}", skills=("mechanic",), hours=hours)


def _in_order(prefix: str, trains: Iterable[Call]) -> tuple[Call, ...]:
    ordered = sorted(trains, key=lambda train: train.time)
    return tuple(evolve(train, name=f"{prefix}{number}") for number, train in enumerate(ordered, 1))


def _calls(
    traffic: Traffic, timetable: Timetable, rng: Random
) -> tuple[tuple[Arrival, ...], tuple[Departure, ...]]:
    arrivals, departures = [], []
    for coming, going in _trains(traffic, rng):
        ready = traffic.leaving[0]
        for units in coming:
            time, track, side = timetable.call(traffic.arriving, arrives=True)
            arrivals.append(
                Arrival(name="", time=time, track=track, side=side, units=tuple(units), stand_seconds=STAND)
            )
            ready = max(ready, time / HOUR + LEAST_TURNROUND)
        for units in going:
            time, track, side = timetable.call((ready, traffic.leaving[1]), arrives=False)
            slots = tuple(Slot(type=unit.type) for unit in units)
            departure = Departure(name="", time=time, track=track, side=side, slots=slots)
            departures.append(evolve(departure, stand_seconds=STAND, planned=tuple(u.name for u in units)))
    return _in_order("in-", arrivals), _in_order("out-", departures)


def _delayed(arrivals: Sequence[Arrival], timetable: Timetable, rng: Random) -> tuple[Arrival, ...]:
    """Each late train takes a platform that is free by then."""
    late = {}
    for arrival in rng.sample(arrivals, LATE_ARRIVALS):
        hour = (arrival.time + LATENESS) / HOUR
        time, track, _ = timetable.call((hour, hour), arrives=True, side=arrival.side)
        late[arrival.name] = evolve(arrival, time=time, track=track)
    return tuple(late.get(arrival.name, arrival) for arrival in arrivals)


def scenarios(traffic: Traffic, seed: int) -> dict[str, Scenario]:
    rng = Random(f"{traffic.name}/{seed}")
    timetable, (start, end) = Timetable(rng), seconds(traffic.period)
    arrivals, departures = _calls(traffic, timetable, rng)
    delayed = _delayed(arrivals, timetable, rng)
    passing = [timetable.passing("", hours) for hours, n in traffic.passing.items() for _ in range(n)]
    passing.sort(key=lambda train: train.uses[0].start)
    plain = Scenario(
        yard=station(),
        start=start,
        end=end,
        arrivals=arrivals,
        departures=departures,
        crews=tuple(_crews(traffic)),
        passing=tuple(evolve(train, name=f"T{number}") for number, train in enumerate(passing, 1)),
        rules=Rules(
            drivers=3,
            units_may_remain=True,
            task_order=tuple(TASKS),
            one_task_per_track=True,
            protect_work=True,
            buffer_seconds=MINUTE,
        ),
        weights=Weights.station(),
    )
    closure = Occupation(parts=(CLOSED_NECK,), start=start, end=end)
    variants = {
        traffic.name: plain,
        f"{traffic.name}-late": evolve(plain, arrivals=delayed),
        f"{traffic.name}-closed-neck": evolve(plain, closures=(closure,)),
    }
    return {name: evolve(scenario, name=f"Made-up station, {name}") for name, scenario in variants.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(__file__).parents[1] / "instances/station"
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for traffic in (NIGHT, DAY):
        for name, scenario in scenarios(traffic, options.seed).items():
            path, yard = options.folder / f"{name}.yaml", options.folder / "yard.yaml"
            write_scenario(scenario, path, yard=yard, comment=NOTICE)


if __name__ == "__main__":
    main()
