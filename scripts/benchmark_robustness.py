"""Measure what `solve --robust` buys, and how long a simulation takes.

Each scenario is solved without and with the option. The plans are judged on other random delays than those
on which the option chose its plan.
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from statistics import fmean

import cpshunt
from cpshunt.passenger.robustness import simulate

_RUNS = 10_000


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def measure(path: Path, options: argparse.Namespace) -> list[float] | None:
    """The chances of a late departure without and with the option, as planned and with early starts."""
    scenario = cpshunt.read(path, yard=options.yard)
    common = {"time_limit": options.time_limit, "workers": options.workers}
    plain = cpshunt.solve(scenario, first=options.first, **common)
    robust = plain if options.simulate_only else cpshunt.solve(scenario, robust=True, **common)
    if not (plain.plan and robust.plan):
        row(path.stem, "no plan")
        return None
    started = time.perf_counter()
    simulate(scenario, plain.plan, runs=1000)
    seconds = time.perf_counter() - started
    chances = [
        simulate(scenario, plan, runs=_RUNS, early=early).late_chance
        for plan, early in ((plain.plan, False), (plain.plan, True), (robust.plan, False))
    ]
    cells = [*(f"{chance:.1%}" for chance in chances), plain.objective, robust.objective]
    row(path.stem, *cells, f"{robust.seconds:.0f} s", f"{seconds:.2f} s")
    return chances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--yard", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--first", action="store_true", help="compare with the first plan, not the cheapest")
    parser.add_argument("--simulate-only", action="store_true", help="do not solve with the option")
    options = parser.parse_args()
    print("| Scenario | Late | With --early | With --robust | Cost | With --robust | It took | 1,000 runs |")
    print("|---" * 8 + "|")
    if rows := [found for path in options.scenarios if (found := measure(path, options))]:
        row("Mean", *(f"{fmean(column):.1%}" for column in zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
