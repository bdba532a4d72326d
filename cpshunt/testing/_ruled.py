"""Planted scenarios under the optional rules.

Each rule has a function that proposes a few ways to bring it in, as tightly as the plan lets it. The first
proposal that makes sense and that the checker accepts is taken, so rules mix in any order.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from itertools import islice
from random import Random

from cpshunt.passenger.check import check
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import faults
from cpshunt.testing import _looser as looser
from cpshunt.testing import _staff as staff
from cpshunt.testing import _stricter as stricter
from cpshunt.testing._changes import Case
from cpshunt.testing._dice import chance, pick

_MOST_PROPOSALS = 12

# Those that move actions in time come first, as the others are read off the times.
RULES: dict[str, Callable[[Random, Scenario, Plan], Iterator[Case]]] = {
    "drivers": looser.drivers,
    "stand_seconds": looser.standing,
    "reach_back": looser.reach_back,
    "units_may_remain": looser.remaining,
    "late_minute": looser.lateness,
    "cancelled_departure": looser.cancelled_departure,
    "cancelled_task": looser.cancelled_task,
    "throw_seconds": stricter.throws,
    "positions": stricter.positions,
    "skills": staff.skills,
    "drives": staff.driving_crews,
    "overtime_seconds": staff.overtime,
    "walks": staff.walks,
    "breaks": staff.breaks,
    "sections": stricter.sections,
    "closures": stricter.closures,
    "passing": stricter.passing,
    "types": stricter.types,
    "task_order": stricter.task_order,
    "one_task_per_track": stricter.one_task_per_track,
    "protect_work": stricter.protect_work,
    "buffer_seconds": stricter.buffer,
    "quiet_hours": stricter.quiet_hours,
    "preferred_tracks": stricter.preferred_tracks,
    "planned": stricter.planned,
}


def under_rules(rng: Random, scenario: Scenario, plan: Plan, names: Collection[str] = RULES) -> Case:
    """With some of the named rules. A rule that the plan gives no opening for is left out."""
    percent = pick(rng, (10, 25, 60)) if len(names) > 4 else 100
    for name in RULES:
        if name in names and chance(rng, percent):
            # Hypothesis gives only the seed, as the number of draws depends on what the checker says.
            proposals = RULES[name](Random(rng.randint(0, 9999)), scenario, plan)
            scenario, plan = next(filter(_is_valid, islice(proposals, _MOST_PROPOSALS)), (scenario, plan))
    return scenario, plan


def _is_valid(case: Case) -> bool:
    return not any(faults(case[0])) and check(*case).valid
