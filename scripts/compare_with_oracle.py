"""Compare the solver with the exhaustive oracle, or with planted plans, on random tiny scenarios.

By default `solve(exact=True)` must agree with the oracle about whether there is a plan, about the least cost
and about every bound. `--rules` adds the working rules that the oracle knows. `--planted` draws any mix of
all the rules instead: no proof or bound may contradict the planted plan, and no plan of the solver may fail
the checker. Exits 1 on any disagreement.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from itertools import chain, islice
from random import Random

import cpshunt
from cpshunt.engine.control import Control
from cpshunt.errors import InternalError
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.facts import Facts
from cpshunt.testing._corners import random_corner
from cpshunt.testing._oracle import TooManyStates, cheapest_plan
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import under_rules
from cpshunt.testing._scenarios import made_harder, random_tiny_planted, random_tiny_scenario

ORACLE_RULES = (
    "units_may_remain",
    "cancelled_departure",
    "cancelled_task",
    "types",
    "task_order",
    "preferred_tracks",
    "planned",
)
_PIECES = 12
_CORNER_EVERY = 8


def tiny(seed: int, *, rules: bool) -> cpshunt.Scenario:
    rng = Random(seed)
    if not rules and seed % _CORNER_EVERY == _CORNER_EVERY - 1:
        return made_harder(rng, *random_corner(rng, max_units=2))
    if not rules:
        return random_tiny_scenario(rng)
    return made_harder(rng, *under_rules(rng, *random_tiny_planted(rng), rng.sample(ORACLE_RULES, 2)))


def compare(seed: int, time_limit: float, *, rules: bool = False, iterations: int | None = None) -> str:
    """The outcome for one scenario; a disagreement is in capitals."""
    scenario = tiny(seed, rules=rules)
    try:
        plan = cheapest_plan(scenario)
    except TooManyStates:
        return "too large for the oracle"
    least = tally(scenario, plan).cost(scenario.weights) if plan else None
    result = cpshunt.solve(scenario, exact=True, workers=1, time_limit=time_limit, iterations=iterations)
    if result.status in (cpshunt.Status.OPTIMAL, cpshunt.Status.INFEASIBLE):
        return f"agreed: {result.status}" if result.objective == least else "DISAGREED"
    if least is None:
        return "DISAGREED" if result.plan else "undecided: no plan exists"
    possible = (result.bound or 0) <= least <= (least if result.objective is None else result.objective)
    return "undecided: a plan exists" if possible else "DISAGREED"


def planted(seed: int) -> tuple[cpshunt.Scenario, cpshunt.Plan]:
    rng = Random(seed)
    draw = random_corner if seed % _CORNER_EVERY == _CORNER_EVERY - 1 else random_planted
    return under_rules(rng, *draw(rng))


def contradiction(scenario: cpshunt.Scenario, plan: cpshunt.Plan) -> str | None:
    """What the proofs or the bounds claim, if this valid plan shows it to be false."""
    facts, cost = Facts(scenario, Control(3600)), tally(scenario, plan).cost(scenario.weights)
    for conflict in chain(infeasibility.quick_tests(facts), islice(infeasibility.slow_tests(facts), _PIECES)):
        if conflict:
            return conflict.argument.describe(facts, frozenset(conflict.names)).text
    bound = max(islice(rising_bounds(facts), _PIECES // 2))
    return f"The bound {bound} is above the cost {cost}." if bound > cost else None


def compare_with_planted(seed: int, time_limit: float) -> str:
    """With no time, only the proofs and bounds are tried."""
    scenario, plan = planted(seed)
    if contradiction(scenario, plan):
        return "DISAGREED"
    if not time_limit:
        return "agreed: no proof"
    result = cpshunt.solve(scenario, workers=1, time_limit=time_limit, first=True)
    if result.plan:
        return "agreed: a plan" if cpshunt.check(scenario, result.plan) else "DISAGREED"
    return "DISAGREED" if result.status is cpshunt.Status.INFEASIBLE else "undecided: a plan exists"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for each solve")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--rules", action="store_true", help="with the working rules that the oracle knows")
    mode.add_argument(
        "--planted", action="store_true", help="all rules; a time limit of 0 tries only the proofs"
    )
    options = parser.parse_args()
    outcomes: Counter[str] = Counter()
    for seed in range(options.first_seed, options.first_seed + options.cases):
        try:
            if options.planted:
                outcome = compare_with_planted(seed, options.time_limit)
            else:
                outcome = compare(seed, options.time_limit, rules=options.rules)
        except InternalError as error:
            print(f"seed {seed}: {error}", flush=True)
            outcome = "DISAGREED"
        outcomes[outcome] += 1
        if not outcome.startswith("agreed"):
            print(f"seed {seed}: {outcome}", flush=True)
    for outcome, count in outcomes.most_common():
        print(f"{count:6}  {outcome}")
    return int("DISAGREED" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
