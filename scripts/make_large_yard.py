"""Draw instances/large-yard.yaml: a made-up service site of 40 tracks, with 80 units and one driver.

    gate ======\\   /== 11-19 and 21-29, open at both ends ==\\
                west ===============>> wash >>=============== east == east-neck
    west-neck =/   \\== 31-39 and 41-49, dead ends
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from random import Random

from station_layout import fan, wired

from cpshunt.passenger.data.scenario import Arrival, Crew, Departure, Scenario, Slot, Task, Unit, UnitType
from cpshunt.passenger.data.yard import Facility, Side, Track, Yard
from cpshunt.passenger.formats import write_scenario

MINUTE, HOUR = 60, 3600
GROUPS = {group: [f"{group}{number}" for number in range(1, 10)] for group in "1234"}
THROUGH = "12"
TYPES = tuple(
    UnitType(name=name, family=name.split("-")[0], length=length, reverse_seconds=120, walk_seconds=walk)
    for name, length, walk in [
        ("Local-4", 70, 30),
        ("Local-6", 101, 45),
        ("City-4", 109, 45),
        ("City-6", 162, 75),
    ]
)
# How many of each: a unit alone, two that stay together, two that are split, and two that are coupled.
DIAGRAMS = {"single": 16, "pair": 26, "split": 3, "couple": 3}
WASHES, CHECKS = 6, 12
# The 48 trains each way take the driver about four minutes each. These gaps leave time for the rest.
FIRST_ARRIVAL, ARRIVAL_GAPS = 17 * HOUR + 30 * MINUTE, (7, 13)
FIRST_DEPARTURE, DEPARTURE_GAPS = 28 * HOUR + 30 * MINUTE, (5, 8)


def site() -> Yard:
    tracks = [
        Track(name="gate", length=400, parking=False),
        Track(name="west-neck", length=340, parking=False),
        Track(name="east-neck", length=340, parking=False),
        Track(name="wash", length=340, parking=False, reversal=False, one_way_from=Side.A),
    ]
    junctions = [
        fan("west", ["gate", "west-neck"], ["wash", *(f"W{group}" for group in GROUPS)], 2),
        fan("east", ["wash", *(f"E{group}" for group in THROUGH)], ["east-neck"]),
    ]
    ends = {("gate", Side.B): "west", ("west-neck", Side.B): "west", ("east-neck", Side.A): "east"}
    ends |= {("wash", Side.A): "west", ("wash", Side.B): "east"}
    for group, names in GROUPS.items():
        longest = 440 if group in THROUGH else 380
        tracks += [Track(name=name, length=longest - 20 * index) for index, name in enumerate(names)]
        junctions.append(fan(f"W{group}", ["west"], names, 2))
        ends |= {(name, Side.A): f"W{group}" for name in names}
        if group in THROUGH:
            junctions.append(fan(f"E{group}", names, ["east"], 2))
            ends |= {(name, Side.B): f"E{group}" for name in names}
    washer = Facility(name="washer", tasks=("wash",), tracks=("wash",))
    return Yard(tracks=wired(tracks, ends), junctions=tuple(junctions), facilities=(washer,))


def _diagrams(rng: Random) -> Iterator[tuple[str, list[Unit]]]:
    kinds = [kind for kind, count in DIAGRAMS.items() for _ in range(count)]
    washed, checked = (rng.sample(range(len(kinds)), count) for count in (WASHES, CHECKS))
    for index, kind in enumerate(kinds):
        types = [rng.choices(TYPES, [4, 3, 3, 1])[0]] * (1 if kind == "single" else 2)
        tasks = [Task(name="clean", seconds=round(types[0].length / 25) * 5 * MINUTE)]
        tasks += [Task(name="check", seconds=15 * MINUTE)] * (index in checked)
        tasks += [Task(name="wash", seconds=8 * MINUTE)] * (index in washed)
        yield (
            kind,
            [Unit(name=f"{index + 1}{n + 1:02}", type=t, tasks=tuple(tasks)) for n, t in enumerate(types)],
        )


def timed(
    trains: list[list[Unit]], time: int, gaps: tuple[int, int], rng: Random
) -> Iterator[tuple[int, list[Unit]]]:
    for units in rng.sample(trains, len(trains)):
        yield time, units
        time += rng.randint(*gaps) * MINUTE


def night(seed: int) -> Scenario:
    rng = Random(seed)
    coming: list[list[Unit]] = []
    going: list[list[Unit]] = []
    for kind, units in _diagrams(rng):
        apart = [[unit] for unit in units]
        coming += apart if kind == "couple" else [units]
        going += apart if kind == "split" else [units]
    arrivals = tuple(
        Arrival(name=f"A{number}", time=time, track="gate", side=Side.A, units=tuple(units))
        for number, (time, units) in enumerate(timed(coming, FIRST_ARRIVAL, ARRIVAL_GAPS, rng), 1)
    )
    departures = tuple(
        Departure(
            name=f"D{number}",
            time=time,
            track="gate",
            side=Side.A,
            slots=tuple(Slot(type=u.type) for u in units),
        )
        for number, (time, units) in enumerate(timed(going, FIRST_DEPARTURE, DEPARTURE_GAPS, rng), 1)
    )
    platforms = tuple(name for group in "123" for name in GROUPS[group])
    return Scenario(
        name="Large yard",
        yard=site(),
        start=17 * HOUR,
        end=(departures[-1].time // HOUR + 1) * HOUR,
        arrivals=arrivals,
        departures=departures,
        crews=(
            Crew(name="cleaners", tasks=("clean",), tracks=platforms, capacity=4),
            Crew(name="mechanics", tasks=("check",), capacity=2),
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    default = Path(__file__).parents[1] / "instances/large-yard.yaml"
    parser.add_argument("file", nargs="?", type=Path, default=default)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    write_scenario(night(options.seed), options.file, comment="Made up, by scripts/make_large_yard.py.")


if __name__ == "__main__":
    main()
