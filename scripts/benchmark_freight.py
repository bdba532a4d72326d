"""Measure `cpshunt freight` through its command line, as docs/benchmarks.md reports it.

python scripts/benchmark_freight.py makeups DIR
python scripts/benchmark_freight.py solve DIR [--every 10] [--offset 0] [--referee REFEREE.py]
python scripts/benchmark_freight.py week

DIR holds the instances of Ruf and Cordeau (2020).
"""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from random import Random
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from attrs import evolve

from cpshunt import freight
from cpshunt.freight.formats.published import read_instance
from cpshunt.freight.formats.scenario import scenario_text

SETS = {"I1": range(1, 487), "I2": range(501, 717)}
SMALL_YARD = Path(__file__).resolve().parents[1] / "instances" / "freight" / "small-hump.yaml"
DAY = 24 * 60


class Run(NamedTuple):
    status: str
    objective: int
    bound: int
    banked: int
    first_plan_seconds: float | None
    seconds: float

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.objective if self.objective else 0


def week(seed: int) -> freight.Scenario:
    """Twenty trains a day each way for five destinations, handled as in the small example yard."""
    rng, base = Random(seed), freight.read(SMALL_YARD)
    places = ("Harbour", "Steelworks", "Border", "Capital", "Quarry")
    arrivals = [
        freight.Arrival(
            name=f"IN{n}",
            time=n * DAY // 20 + rng.randrange(120),
            chain=rng.choice(base.arrivals).chain,
            blocks=tuple(
                freight.Block(destination=rng.choice(places), cars=rng.randint(1, 10)) for _ in range(4)
            ),
        )
        for n in range(140)
    ]
    departures = [
        freight.Departure(
            name=f"OUT{n}",
            time=12 * 60 + n * DAY // 20 + rng.randrange(120),
            chain=rng.choice(base.departures).chain,
            destination=places[n % len(places)],
            capacity=40,
        )
        for n in range(140)
    ]
    resources = [evolve(r, name=f"{r.name}{letter}") for r in base.resources for letter in "ab"]
    hump = next(r for r in base.resources if r.name == "hump")
    resources = [hump, *(r for r in resources if r.skills != hump.skills)]
    return evolve(
        base, start=0, arrivals=tuple(arrivals), departures=tuple(departures), resources=tuple(resources)
    )


def solve(scenario: freight.Scenario, plan: Path, options: list[str]) -> Run:
    """Time one whole command, and check the plan that it wrote."""
    source = plan.with_name("scenario.yaml")
    source.write_text(scenario_text(scenario, as_json=False), encoding="utf-8")
    command = [sys.executable, "-m", "cpshunt", "freight", "solve", str(source), "-o", str(plan), "--json"]
    started = time.monotonic()
    done = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
    seconds = time.monotonic() - started
    if done.returncode not in (0, 1, 3):
        sys.exit(done.stderr)
    answer = json.loads(done.stdout)
    if done.returncode == 0 and not freight.check(scenario, freight.read(plan, scenario=scenario)):
        sys.exit("the plan that was written is invalid")
    banked = sum(len(duty["requests"]) for duty in answer["banked"] or ())
    return Run(
        answer["status"],
        answer["objective"] or 0,
        answer["bound"] or 0,
        banked,
        answer["first_plan_seconds"],
        seconds,
    )


def sort_makeups(folder: Path) -> None:
    """In one process, so the times leave out the start of Python and the loading of OR-Tools."""
    search = freight.solve
    for name, numbers in SETS.items():
        statuses, slowest = defaultdict(list), 0.0
        for number in numbers:
            started = time.monotonic()
            statuses[search(read_instance(folder, number), first=True).status.value].append(number)
            slowest = max(slowest, time.monotonic() - started)
        print(name, {status: len(found) for status, found in statuses.items()}, f"slowest {slowest:.2f} s")
        print("  infeasible:", *statuses["infeasible"])


def solve_instances(arguments: argparse.Namespace, plan: Path, options: list[str]) -> None:
    every = [n for numbers in SETS.values() for n in numbers if n % arguments.every == arguments.offset]
    groups: dict[tuple[str, int], list[Run]] = defaultdict(list)
    for number in arguments.only or every:
        scenario = read_instance(arguments.folder, number)
        run = solve(scenario, plan, options)
        print(
            f"{number} {run.status} {run.objective}/{run.bound}, {run.banked} banked, {run.seconds:.1f} s",
            flush=True,
        )
        if run.status != "infeasible":
            groups["I1" if number in SETS["I1"] else "I2", len(scenario.arrivals)].append(run)
            if arguments.referee:
                judge = [sys.executable, arguments.referee, arguments.folder, str(number), plan]
                subprocess.run(judge, check=True, stdout=subprocess.DEVNULL)
    rows = {f"{name} | {size}": runs for (name, size), runs in sorted(groups.items())}
    rows |= {
        f"{name} | all": [r for key, runs in groups.items() if key[0] == name for r in runs] for name in SETS
    }
    rows["both | all"] = [run for runs in groups.values() for run in runs]
    print(
        "\n| Set | Trains each way | Feasible | Proved optimal | Mean gap | Largest gap | Mean seconds |\n"
        + "|---" * 7
        + "|"
    )
    for label, runs in rows.items():
        if runs:
            proved = sum(run.status == "optimal" for run in runs)
            gap, seconds = mean(run.gap for run in runs), mean(run.seconds for run in runs)
            print(
                f"| {label} | {len(runs)} | {proved} ({proved / len(runs):.0%}) | {gap:.1%} "
                f"| {max(run.gap for run in runs):.1%} | {seconds:.1f} |"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=("makeups", "solve", "week"))
    parser.add_argument("folder", type=Path, nargs="?", metavar="DIR")
    parser.add_argument("--every", type=int, default=10, help="take the numbers that this divides")
    parser.add_argument("--offset", type=int, default=0, help="or that leave this remainder")
    parser.add_argument("--only", type=int, nargs="+", help="or just these numbers")
    parser.add_argument("--referee", help="a script that is called with DIR NUMBER PLAN, and must exit 0")
    parser.add_argument("--time-limit", help="30 for an instance and 60 for the week, by default")
    parser.add_argument("--workers", default="2")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.what != "week" and arguments.folder is None:
        parser.error("DIR is needed")
    limit = arguments.time_limit or ("60" if arguments.what == "week" else "30")
    options = ["--time-limit", limit, "--workers", arguments.workers, "--seed", str(arguments.seed)]
    if arguments.what == "makeups":
        sort_makeups(arguments.folder)
        return
    with TemporaryDirectory() as scratch:
        if arguments.what == "week":
            print(solve(week(arguments.seed), Path(scratch, "plan.json"), options))
        else:
            solve_instances(arguments, Path(scratch, "plan.json"), options)
    print(
        f"Most memory of any command: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB"
    )


if __name__ == "__main__":
    main()
