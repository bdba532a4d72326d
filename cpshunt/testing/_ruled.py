"""Planted scenarios under the working rules.

Each rule has a function that proposes a few ways to bring it in, as tightly as the plan lets it. The first
proposal that makes sense and that the checker accepts is taken, so rules mix in any order.
"""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice
from random import Random

from cpshunt.passenger.check import check
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import faults
from cpshunt.testing import _looser, _stricter
from cpshunt.testing._changes import Case
from cpshunt.testing._draws import chance, pick

_MOST_PROPOSALS = 12

# The relaxing rules come first: they move actions in time, and the others are read off the times.
RULES = _looser.RULES | _stricter.RULES


def under_rules(rng: Random, scenario: Scenario, plan: Plan, names: Collection[str] = RULES) -> Case:
    """The scenario and its plan under some of the named rules. A rule with no valid proposal is left out."""
    percent = pick(rng, (10, 25, 60)) if len(names) > 4 else 100
    for name in RULES:
        if name in names and chance(rng, percent):
            # Hypothesis gives only the seed, as the number of draws depends on what the checker says.
            proposals = RULES[name](Random(rng.randint(0, 9999)), scenario, plan)
            scenario, plan = next(filter(_is_valid, islice(proposals, _MOST_PROPOSALS)), (scenario, plan))
    return scenario, plan


def _is_valid(case: Case) -> bool:
    return not any(faults(case[0])) and check(*case).valid
