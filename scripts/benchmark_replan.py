"""Time `cpshunt solve --from` after one arrival comes late, for several arrivals of each scenario.

Each scenario is planned first. The repair then starts at the time when the late train was due, with all
before that frozen. Prints a line for each repair, and a summary. Exits 1 if a repaired plan is refused.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from attrs import evolve, frozen

import cpshunt


@frozen(kw_only=True)
class Run:
    """`untouched` is the share of the units that do just as before; None without a plan."""

    status: str
    seconds: float
    cpu_seconds: float
    first: float | None = None
    untouched: float | None = None
    changes: int = 0


def delayed(scenario: cpshunt.Scenario, late: cpshunt.Arrival, seconds: int) -> cpshunt.Scenario:
    arrivals = (evolve(a, time=a.time + seconds) if a is late else a for a in scenario.arrivals)
    return evolve(scenario, arrivals=tuple(arrivals))


def repair(scenario: cpshunt.Scenario, earlier: cpshunt.Plan, now: int, flags: list[str]) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        file, old, new = (str(Path(folder, f"{name}.json")) for name in ("scenario", "old", "new"))
        cpshunt.write_scenario(scenario, file)
        scenario = cpshunt.read(file)
        cpshunt.write(earlier, old, scenario=scenario)
        command = [sys.executable, "-m", "cpshunt", "solve", file, "--from", old, "--now", str(now)]
        started, before = time.monotonic(), os.times()
        done = subprocess.run([*command, "-o", new, "--json", *flags], stdout=subprocess.PIPE)
        seconds, cpu_seconds = time.monotonic() - started, sum(os.times()[2:4]) - sum(before[2:4])
        if not done.stdout:
            return Run(status="ERROR", seconds=seconds, cpu_seconds=cpu_seconds)
        answer = json.loads(done.stdout)
        run = Run(status=answer["status"], seconds=seconds, cpu_seconds=cpu_seconds)
        if answer["objective"] is None:
            return run
        plan = cpshunt.read(new, scenario=scenario)
    past, same_past = ({a for a in p.actions if a.start < now} for p in (earlier, plan))
    if past != same_past or not cpshunt.check(scenario, plan):
        return evolve(run, status="REFUSED")
    touched = {unit for change in answer["changes"] for unit in change["units"]}
    untouched = 1 - len(touched) / len(scenario.units)
    return evolve(
        run, first=answer["first_plan_seconds"], untouched=untouched, changes=len(answer["changes"])
    )


def describe(run: Run) -> str:
    line = f"{run.status:10} {run.seconds:5.1f} s ({run.cpu_seconds:.1f} s of CPU)"
    if run.untouched is not None:
        line += (
            f", first plan {run.first:.1f} s, {run.changes} changes, {run.untouched:.0%} of units untouched"
        )
    return line


def summary(runs: list[Run]) -> str:
    repaired = [run for run in runs if run.untouched is not None]
    impossible = sum(run.status == "infeasible" for run in runs)
    line = f"{len(repaired)} of {len(runs)} repaired, {impossible} proved impossible"
    if repaired:
        seconds, shares = [run.seconds for run in repaired], [run.untouched or 0 for run in repaired]
        line += f"; median {statistics.median(seconds):.1f} s, at most {max(seconds):.1f} s"
        line += f"; {statistics.mean(shares):.0%} of units untouched on average, at least {min(shares):.0%}"
    return line


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to each repair.")
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--yard")
    parser.add_argument("--late", type=int, default=30, metavar="MINUTES")
    parser.add_argument("--arrivals", type=int, default=4, help="how many to delay in turn, evenly spread")
    parser.add_argument("--planning-seconds", type=float, default=20, help="for each plan to start from")
    options, flags = parser.parse_known_args()
    runs = []
    for path in options.scenarios:
        scenario = cpshunt.read(path, yard=options.yard)
        plan = cpshunt.solve(scenario, time_limit=options.planning_seconds).plan
        if plan is None:
            print(f"{path.stem}: no plan to start from")
            continue
        arrivals = sorted(scenario.arrivals, key=lambda arrival: arrival.time)
        count = min(options.arrivals, len(arrivals))
        for late in (arrivals[index * len(arrivals) // count] for index in range(count)):
            runs.append(repair(delayed(scenario, late, 60 * options.late), plan, late.time, flags))
            print(f"{path.stem:20} {late.name:8} {describe(runs[-1])}", flush=True)
    print(f"\n{summary(runs)}")
    return int(any(run.status.isupper() for run in runs))


if __name__ == "__main__":
    sys.exit(main())
