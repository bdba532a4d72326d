"""Time the first plan of a week, and those of seven single nights that are chained by `state`.

Exits 1 if a plan is missing or invalid.
"""

from __future__ import annotations

import argparse
import resource
import statistics
import sys
import time

from attrs import evolve

import cpshunt
from cpshunt.clock import DAY


def first_plan(scenario: cpshunt.Scenario, seed: int) -> tuple[cpshunt.Plan, float]:
    """A checked first plan, and the seconds of CPU time that it took."""
    started = time.process_time()
    plan = cpshunt.solve(scenario, first=True, workers=1, seed=seed, time_limit=600).plan
    seconds = time.process_time() - started
    if plan is None or not cpshunt.check(scenario, plan):
        sys.exit(f"{scenario.name}: no valid plan with seed {seed}")
    return plan, seconds


def later(unit: cpshunt.Unit, days: int) -> cpshunt.Unit:
    """The unit, with the windows of its tasks so many days later."""

    def moved(time: int | None) -> int | None:
        return None if time is None else time + days * DAY

    tasks = (
        evolve(task, earliest=moved(task.earliest), deadline=moved(task.deadline)) for task in unit.tasks
    )
    return evolve(unit, tasks=tuple(tasks))


def chained(night: cpshunt.Scenario, nights: int, seed: int) -> list[float]:
    """Run the night's timetable so many times, each from the state in which the last has left the yard."""
    scenario, seconds = night, []
    units = {unit.name: unit for unit in night.units}
    for day in range(1, nights + 1):
        plan, taken = first_plan(scenario, seed)
        seconds.append(taken)
        following = cpshunt.state(scenario, plan, scenario.end).scenario
        # Whichever unit has stayed behind, the one that it replaced comes in its stead.
        stayed = [unit.name for train in following.initial for unit in train.units]
        spares = [unit.name for train in night.initial for unit in train.units]
        swapped = dict(
            zip([n for n in stayed if n not in spares], [n for n in spares if n not in stayed], strict=True)
        )
        arrivals = (
            evolve(
                a,
                time=a.time + day * DAY,
                units=tuple(later(units[swapped.get(u.name, u.name)], day) for u in a.units),
            )
            for a in night.arrivals
        )
        departures = (evolve(departure, time=departure.time + day * DAY) for departure in night.departures)
        scenario = evolve(
            following, arrivals=tuple(arrivals), departures=tuple(departures), final=night.final
        )
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("night", nargs="?", default="instances/depot-night.yaml")
    parser.add_argument("week", nargs="?", default="instances/depot-week.yaml")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    night, week = cpshunt.read(options.night), cpshunt.read(options.week)
    first_plan(night, 0)  # so that no time includes the imports
    nights, weeks = [], []
    for seed in range(options.seeds):
        nights += chained(night, 7, seed)
        weeks.append(first_plan(week, seed)[1])
        print(f"seed {seed}: seven valid nights in {sum(nights[-7:]):.1f} s, the week in {weeks[-1]:.1f} s")
    one, seven = statistics.median(nights), statistics.median(weeks)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"medians: one night {one:.1f} s, week {seven:.1f} s, ratio {seven / one:.1f}; {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
