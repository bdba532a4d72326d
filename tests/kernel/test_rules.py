"""On random yards under every rule, whatever the kernel gives is a valid plan at the cost that it reckons."""

from pathlib import Path
from random import Random

import pytest
from hypothesis import given

import cpshunt
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.kernel.loading import load
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.lns.neighbourhoods import neighbourhoods
from cpshunt.passenger.schedule import placed_blocks
from cpshunt.testing import planted_scenarios
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import RULES, under_rules
from tests.kernel.alone import Kernel
from tests.solve.test_properties import examples

INSTANCES = Path(__file__).parents[2] / "instances"


def is_planned(case):
    kernel = Kernel(case[0])
    found = kernel.first(steps=60)
    for each in (found, *kernel.improvements(found, 4)) if found else ():
        kernel.verify(each)
    return found is not None


def share_planned(rules, count):
    """Hypothesis looks for faults. What it draws changes with the source, so seeds of ours give the share."""

    @examples(count)
    @given(planted_scenarios(slack=True, rules=rules))
    def look_for_faults(case):
        is_planned(case)

    look_for_faults()
    rngs = (Random(f"{rules[0]}{seed}") for seed in range(count))
    return sum(is_planned(under_rules(rng, *random_planted(rng, slack=True), rules)) for rng in rngs) / count


@pytest.mark.parametrize("rule", RULES)
def test_each_rule(rule):
    """Planted plans are tight, and many split or couple a unit more often than a schedule can."""
    assert share_planned([rule], 10) >= 0.3


def test_rules_in_any_mix():
    assert share_planned(list(RULES), 60) >= 0.5


@pytest.mark.parametrize("name", ["dead-ends", "one-way-wash", "station/day", "station/night-closed-neck"])
def test_the_kernel_and_cp_sat_take_over_from_each_other(name):
    kernel = Kernel(cpshunt.read(INSTANCES / f"{name}.yaml"))
    first = kernel.first()
    repair = neighbourhoods(kernel.instance, kernel.restrictions, kernel.control)[0].repair
    found = next(filter(None, (repair(first, 1, kernel.rng).found for _ in range(10))))
    kernel.verify(found)
    partial = PartialSchedule(kernel.records.data, 0)
    assert load(kernel.records, partial, placed_blocks(found.solution), found.solution)
    assert partial.cost == found.cost
    better = list(kernel.improvements(found, 12))
    assert better or "station" not in name
    for each in better:
        kernel.verify(each)


@pytest.mark.parametrize("seed", range(3))
def test_a_first_plan_gives_up_no_task_that_a_little_search_can_fit(seed):
    kernel = Kernel(cpshunt.read(INSTANCES / "station/night.yaml"), seed)
    assert tally(kernel.scenario, kernel.plan(kernel.first())).cancelled_tasks == 0
