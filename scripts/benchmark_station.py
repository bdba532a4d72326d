"""Compare the default search with the four staged strategies on the made-up station, at equal time.

Each run is one `cpshunt solve`, and its plan is checked from the file. Prints a Markdown table, and then
in how many scenarios the default was best or tied. Exits 1 if a command fails or a plan is refused.
"""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

from benchmark_passenger import Run, machine, run

from cpshunt.passenger.modes.staged import STRATEGIES

FOLDER = Path(__file__).parents[1] / "instances" / "station"
SCENARIOS = [period + variant for period in ("night", "day") for variant in ("", "-late", "-closed-neck")]
DEFAULT = "default"
WORK = {
    "cancelled_departures": "Cancelled departures",
    "cancelled_tasks": "Cancelled tasks",
    "late_minutes": "Minutes late",
    "passing_delay_minutes": "Minutes held",
    "moves": "Moves",
}


def row(*cells: object) -> None:
    print("|", " | ".join("-" if cell is None else str(cell) for cell in cells), "|", flush=True)


def cost(result: Run) -> float:
    return math.inf if result.cost is None else result.cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `cpshunt solve`.")
    searches = [DEFAULT, *STRATEGIES]
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=SCENARIOS, metavar="NAME")
    parser.add_argument("--strategies", nargs="+", choices=searches, default=searches)
    parser.add_argument("--time-limit", default="60", metavar="SECONDS", help="for each run")
    parser.set_defaults(yard=None, referee=None)
    options, flags = parser.parse_known_args()
    flags += ["--time-limit", options.time_limit]
    print(machine(), *flags, end="\n\n")
    head = ["Scenario", "Search", "Status", "First plan", "Cost", *WORK.values(), "Time", "Memory"]
    row(*head)
    row(*["---"] * len(head))
    results: dict[str, dict[str, Run]] = {name: {} for name in options.scenarios}
    for name, runs in results.items():
        for search in options.strategies:
            strategy = [] if search == DEFAULT else ["--strategy", search]
            r = runs[search] = run(FOLDER / f"{name}.yaml", options, [*flags, *strategy])
            first = None if r.first is None else f"{r.first:.1f} s"
            work = [r.work.get(key) for key in WORK]
            row(name, search, r.status, first, r.cost, *work, f"{r.seconds:.0f} s", f"{r.megabytes:.0f} MB")
    if DEFAULT in options.strategies:
        wins = sum(
            cost(runs[DEFAULT]) == min(map(cost, runs.values())) < math.inf for runs in results.values()
        )
        print(f"\nThe default was best or tied in {wins} of {len(results)}.")
    return int(any(r.status.isupper() for runs in results.values() for r in runs.values()))


if __name__ == "__main__":
    sys.exit(main())
