"""Measure what `solve --robust` buys.

Each scenario is solved without and with the option. The plans are judged on other random delays than those
on which the option chose its plan.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from statistics import fmean

import cpshunt

_RUNS = 10_000


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def measure(path: Path, options: argparse.Namespace) -> list[float] | None:
    """The chances of a late departure without and with the option, as planned and with early starts."""
    scenario = cpshunt.read(path, yard=options.yard)
    common = {"time_limit": options.time_limit, "workers": options.workers}
    plain, robust = (cpshunt.solve(scenario, robust=wish, **common) for wish in (False, True))
    if not (plain.plan and robust.plan):
        row(path.stem, "no plan")
        return None
    chances = [
        cpshunt.simulate(scenario, plan, runs=_RUNS, early=early).late_chance
        for plan, early in ((plain.plan, False), (plain.plan, True), (robust.plan, False))
    ]
    row(path.stem, *(f"{chance:.1%}" for chance in chances), f"{plain.objective:,}", f"{robust.objective:,}")
    return chances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--yard", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("| Night | Late | With `--early` | With `--robust` | Cost | Cost with `--robust` |")
    print("|---" * 6 + "|")
    if rows := [found for path in options.scenarios if (found := measure(path, options))]:
        row("Mean", *(f"{fmean(column):.1%}" for column in zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
