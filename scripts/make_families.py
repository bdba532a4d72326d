"""Draw the families of scenarios that docs/benchmarks.md measures, as FAMILY-UNITS-SEED.yaml.

All but `roads` are for the yard that is given. Each seed of `roads` has a made-up depot of its own:

    west line ==\\ />> wash >>\\      /== east line
                 W1-- loop ----W2 ==<
                   \\-- fuel --/      \\== neck       and from W2 back to the west: three fans of dead ends
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from random import Random

from attrs import evolve
from make_large_yard import HOUR, MINUTE, timed
from station_layout import fan, wired

import cpshunt
from cpshunt import Arrival, Break, Crew, Departure, Occupation, PassingTrain, Scenario, Side, Task, Track
from cpshunt.study import read_traffic

SIZES = {
    "service": (12, 16, 20, 24, 28),
    "parking": (36,),
    "day": (32,),
    "touched": (20, 24),
    "worked": (16, 20, 24, 28),
    "roads": (24, 32),
    "shuffle": (31, 33),
}
ELECTRIC, SHORT, DIESEL = (
    cpshunt.UnitType(
        name=name, family=name, length=length, reverse_seconds=120, walk_seconds=40, electric=wire
    )
    for name, length, wire in [("Four-car", 80, True), ("Three-car", 68, True), ("Railcar", 45, False)]
)


def touched(night: Scenario, rng: Random) -> Scenario:
    """One track is closed for a minute before the first train comes."""
    track = rng.choice([track.name for track in night.yard.tracks if track.parking])
    return evolve(night, closures=(Occupation(parts=(track,), start=night.start, end=night.start + MINUTE),))


def worked(night: Scenario, rng: Random) -> Scenario:
    """Drivers and mechanics in shifts with breaks, a closure, and trains that pass the gateway at night."""
    yard, start, length = night.yard, night.start, night.end - night.start

    def shift(opens: float, closes: float, crew: Crew) -> Crew:
        first, last = (start + round(share * length / HOUR) * HOUR for share in (opens, closes))
        rest = Break(start=(first + last) // 2 - HOUR, end=(first + last) // 2 + HOUR, seconds=30 * MINUTE)
        return evolve(crew, hours=((first, last),), breaks=(rest,))

    shares = [(0, 0.5), (0.15, 0.65), (0.5, 1), (0.65, 1)]
    crews = [shift(*share, Crew(name=f"driver {n}", drives=True)) for n, share in enumerate(shares, 1)]
    crews += [
        shift(*share, Crew(name=f"mechanic {n}", skills=("mechanic",)))
        for n, share in enumerate([(0, 0.55), (0.35, 0.9)], 1)
    ]
    skilled = max(yard.facilities, key=lambda facility: len(facility.tracks)).tasks

    def with_skills(unit: cpshunt.Unit) -> cpshunt.Unit:
        tasks = (evolve(task, skills=("mechanic",)) if task.name in skilled else task for task in unit.tasks)
        return evolve(unit, tasks=tuple(tasks))

    shortest = sorted((track for track in yard.tracks if track.parking), key=lambda track: track.length)[:3]
    gateway = yard.track(night.arrivals[0].track)
    throat = next(filter(None, map(gateway.neighbour, Side)))
    last_in, first_out = max(a.time for a in night.arrivals), min(d.time for d in night.departures)
    return evolve(
        night,
        rules=evolve(night.rules, drivers=2),
        crews=(*night.crews, *crews),
        arrivals=tuple(evolve(a, units=tuple(map(with_skills, a.units))) for a in night.arrivals),
        closures=(Occupation(parts=(rng.choice(shortest).name,), start=start + HOUR, end=start + 4 * HOUR),),
        passing=tuple(
            PassingTrain(
                name=f"freight {n}", uses=(Occupation(parts=(throat,), start=t, end=t + 5 * MINUTE),)
            )
            for n, t in enumerate(range(last_in + HOUR // 2, first_out - HOUR // 2, HOUR), 1)
        ),
    )


def shuffle(night: Scenario, count: int, rng: Random) -> Scenario:
    """Single units of 100 m fill the yard, and leave in a random order.

    They come in `count` of 34 turns that are six minutes apart, and go likewise after a pause.
    """
    turns, step = max(count, 34), 6 * MINUTE
    kinds = [evolve(kind, length=100) for kind in dict.fromkeys(unit.type for unit in night.units)]
    types = [kinds[number % len(kinds)] for number in range(count)]

    def timetable(first: int) -> Iterator[tuple[int, tuple[int, cpshunt.UnitType]]]:
        times = [night.start + step * turn for turn in sorted(rng.sample(range(first, first + turns), count))]
        return enumerate(zip(times, rng.sample(types, count), strict=True), 1)

    return evolve(
        night,
        end=night.start + step * (2 * turns + 2),
        arrivals=tuple(
            evolve(night.arrivals[0], name=f"A{n}", time=time, units=(cpshunt.Unit(name=str(n), type=kind),))
            for n, (time, kind) in timetable(0)
        ),
        departures=tuple(
            evolve(night.departures[0], name=f"D{n}", time=time, slots=(cpshunt.Slot(type=kind),))
            for n, (time, kind) in timetable(turns + 2)
        ),
    )


def depot(rng: Random, units: int) -> cpshunt.Yard:
    running = [Track(name=name, length=250, parking=False) for name in ("west", "east", "neck", "loop")]
    running += [
        Track(name="wash", length=180, parking=False, reversal=False, one_way_from=Side.A),
        Track(name="fuel", length=100, parking=False, electrified=False),
    ]
    wires = [Track(name=f"E{n + 1}", length=rng.choice((170, 245))) for n in range(units * 2 // 5)]
    rest = [
        Track(name=f"D{n + 1}", length=rng.choice((95, 140)), electrified=False) for n in range(units // 6)
    ]
    rest += [Track(name=f"pit {n}", length=90) for n in (1, 2)]
    fans = {"F1": wires[: len(wires) // 2], "F2": wires[len(wires) // 2 :], "F3": rest}
    middle = ["wash", "loop", "fuel"]
    junctions = [fan("W1", ["west"], middle), fan("W2", [*middle, *fans], ["east", "neck"])]
    junctions += [fan(name, [track.name for track in roads], ["W2"], 2) for name, roads in fans.items()]
    ends = {("west", Side.B): "W1", ("east", Side.A): "W2", ("neck", Side.A): "W2"}
    ends |= {(name, side): switch for name in middle for side, switch in zip(Side, ("W1", "W2"), strict=True)}
    ends |= {(track.name, Side.B): name for name, roads in fans.items() for track in roads}
    places = {"wash": "wash", "fuel": "fuel", "pit 1": "exam", "pit 2": "exam"}
    return cpshunt.Yard(
        tracks=wired([*running, *wires, *rest], ends),
        junctions=tuple(junctions),
        facilities=tuple(cpshunt.Facility(name=t, tasks=(task,), tracks=(t,)) for t, task in places.items()),
        walks=tuple(
            cpshunt.Walk(origin=road.name, destination=track.name, seconds=4 * MINUTE)
            for road in (*wires, *rest)
            for track in running
        ),
        track_seconds=40,
        switch_seconds=15,
    )


def _trains(units: list[cpshunt.Unit], rng: Random) -> Iterator[list[cpshunt.Unit]]:
    for kind in (ELECTRIC, SHORT, DIESEL):
        alike = [unit for unit in rng.sample(units, len(units)) if unit.type is kind]
        while alike:
            yield [alike.pop() for _ in range(min(len(alike), rng.choice((1, 1, 2))))]


def roads(count: int, rng: Random) -> Scenario:
    units = []
    for number in range(count):
        kind = DIESEL if number % 4 == 0 else rng.choice((ELECTRIC, SHORT))
        minutes = {"clean": round(kind.length / 15) * 5, "exam": 120 * (rng.random() < 0.12)}
        minutes |= {"fuel": 10} if kind is DIESEL else {"wash": 4 * (rng.random() < 0.25)}
        tasks = tuple(Task(name=name, seconds=time * MINUTE) for name, time in minutes.items() if time)
        units.append(cpshunt.Unit(name=str(101 + number), type=kind, tasks=tasks))
    lines, stand = [("west", Side.A), ("east", Side.B)], 10 * MINUTE
    arrivals, departures = [], []
    for n, (time, train) in enumerate(timed(list(_trains(units, rng)), 18 * HOUR + 600, (15, 25), rng), 1):
        track, side = rng.choice(lines)
        arrivals.append(
            Arrival(name=f"A{n}", time=time, track=track, side=side, units=tuple(train), stand_seconds=stand)
        )
    for n, (time, train) in enumerate(timed(list(_trains(units, rng)), 29 * HOUR, (10, 18), rng), 1):
        (track, side), slots = rng.choice(lines), tuple(cpshunt.Slot(type=unit.type) for unit in train)
        departures.append(
            Departure(name=f"D{n}", time=time, track=track, side=side, slots=slots, stand_seconds=stand)
        )
    end = (departures[-1].time // HOUR + 1) * HOUR

    def shift(opens: int, closes: int, crew: Crew) -> Crew:
        rest = Break(start=opens + 4 * HOUR, end=opens + 7 * HOUR, seconds=30 * MINUTE)
        return evolve(crew, hours=((opens, closes),), breaks=(rest,))

    return Scenario(
        yard=depot(rng, count),
        start=18 * HOUR,
        end=end,
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        crews=(
            *(shift(h * HOUR, end, Crew(name=f"driver from {h}", drives=True)) for h in (18, 20)),
            *(
                shift(h * HOUR, (h + 10) * HOUR, Crew(name=f"cleaner from {h}", tasks=("clean",)))
                for h in (19, 21)
            ),
        ),
        closures=(Occupation(parts=("E2",), start=23 * HOUR, end=27 * HOUR),),
        rules=cpshunt.Rules(drivers=2),
    )


def draw(yard: Path, family: str, units: int, seed: int) -> Scenario:
    rng = Random(f"{family}/{units}/{seed}")
    if family == "roads":
        return roads(units, rng)
    traffic = read_traffic(
        yard, "day" if family == "day" else "night", without=["all"] * (family == "parking")
    )
    if family == "shuffle":
        return shuffle(traffic.draw(units, seed), units, rng)
    change = {"touched": touched, "worked": worked}.get(family, lambda night, rng: night)
    return change(traffic.draw(units, seed), rng)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("yard", type=Path, help="a yard or a Robust Rail location")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0, help="the first")
    parser.add_argument("--count", type=int, default=5, help="of each family and size")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for family, sizes in SIZES.items():
        for units in sizes:
            for seed in range(options.seed, options.seed + options.count):
                path = options.folder / f"{family}-{units}-{seed}.yaml"
                cpshunt.write_scenario(draw(options.yard, family, units, seed), path)


if __name__ == "__main__":
    main()
