"""Compare `solve(exact=True)` with the exhaustive oracle on random tiny scenarios.

Exits 1 on any disagreement about whether there is a plan, about the least cost, or about a bound.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from random import Random

import cpshunt
from cpshunt.passenger.cost import tally
from cpshunt.testing._oracle import TooManyStates, cheapest_plan
from cpshunt.testing._scenarios import random_tiny_scenario


def compare(seed: int, time_limit: float) -> str:
    """The outcome for one scenario; a disagreement is in capitals."""
    scenario = random_tiny_scenario(Random(seed))
    try:
        plan = cheapest_plan(scenario)
    except TooManyStates:
        return "too large for the oracle"
    least = tally(scenario, plan).cost(scenario.weights) if plan else None
    result = cpshunt.solve(scenario, exact=True, workers=1, time_limit=time_limit)
    if result.status in (cpshunt.Status.OPTIMAL, cpshunt.Status.INFEASIBLE):
        return f"agreed: {result.status}" if result.objective == least else "DISAGREED"
    if least is None:
        return "DISAGREED" if result.plan else "undecided: no plan exists"
    possible = (result.bound or 0) <= least <= (least if result.objective is None else result.objective)
    return "undecided: a plan exists" if possible else "DISAGREED"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for each solve")
    options = parser.parse_args()
    outcomes: Counter[str] = Counter()
    for seed in range(options.first_seed, options.first_seed + options.cases):
        outcome = compare(seed, options.time_limit)
        outcomes[outcome] += 1
        if not outcome.startswith("agreed"):
            print(f"seed {seed}: {outcome}", flush=True)
    for outcome, count in outcomes.most_common():
        print(f"{count:6}  {outcome}")
    return int("DISAGREED" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
