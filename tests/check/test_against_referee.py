"""The checker and the site referee, which share no code, accept the same plans.

The referee is not distributed. So that these plans are judged without it too, the tests also hold the
numbers of plans that both accept. After a change to `wandering`, record them anew with the referee at hand.
"""

import copy
import json
import random
from collections import Counter
from functools import cache

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Rules
from cpshunt.passenger.check import check
from tests.check import wandering
from tests.check.referee import Referee
from tests.formats import robust_rail

SEEDS = range(16)
UPSTREAM = {
    "robust-rail/accepted-example": ("scenario.json", "plan.json"),
    "data/robust-rail/v3": ("scenario_marginal_length_s05.json", "plan_marginal_length_s05.json"),
}
SHARED_RULES = """
    horizon train position busy duration parking length crossing path direction electrification reversal split
    coupling service hours capacity task arrival gateway departure composition final closure passing
""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def referee(shared):
    return Referee(shared)


@cache
def random_plans(drivers, seed):
    """Plans that grow step by step, and then mutants of the longest valid one: (scenario, plan, verdict)."""
    rng, judged = random.Random(seed + drivers), []

    def valid(case, plan):
        judged.append((case, plan, verdict := check(case, plan)))
        return verdict.valid

    case, plan = wandering.beginning(rng)
    current = evolve(case, rules=Rules(drivers=drivers)), plan
    for _ in range(50):
        longer = wandering.extended(*current, rng)
        current = longer if valid(*longer) else current
    for _ in range(60 if current[1].actions else 0):
        valid(*wandering.mutated(*current, rng))
        valid(*wandering.obstructed(*current, rng))
    return judged


# The referee knows one driver, or as many as it takes.
@pytest.mark.parametrize(("drivers", "overlap", "accepted"), [(1, "driver", 871), (99, "route", 952)])
def test_random_plans_break_every_shared_rule_and_get_the_recorded_verdicts(drivers, overlap, accepted):
    verdicts = [verdict for seed in SEEDS for _, _, verdict in random_plans(drivers, seed)]
    assert {v.rule for verdict in verdicts for v in verdict.violations} == {overlap, *SHARED_RULES}
    assert sum(verdict.valid for verdict in verdicts) == accepted


@pytest.mark.parametrize("drivers", [1, 99])
def test_they_agree_on_random_plans_and_their_mutants(referee, drivers):
    for seed in SEEDS:
        for case, plan, verdict in random_plans(drivers, seed):
            fault = referee.fault(case, plan)
            assert verdict.valid == (fault is None), (seed, fault, verdict.violations)


def mutants(scenario, original, folder, count):
    """Changed copies of a Robust Rail plan: (content of the file, the change, our verdict)."""
    rng, file = random.Random(0), folder / "mutant.json"
    for _ in range(count):
        plan = copy.deepcopy(original)
        change = mutate(plan["actions"], rng)
        file.write_text(json.dumps(plan), encoding="utf-8")
        yield plan, change, cpshunt.check(scenario, cpshunt.read(file, scenario=scenario))


@pytest.fixture(scope="module")
def own_mutants(tmp_path_factory):
    scenario = robust_rail.read(folder := tmp_path_factory.mktemp("mutants"))
    original = robust_rail.written(folder, scenario)
    # Only the last action says which units the coupled train has, and the referee cannot do without that.
    return [m for m in mutants(scenario, original, folder, 100) if original["actions"][-1] in m[0]["actions"]]


def test_mutants_of_our_own_plan_file_get_the_recorded_verdicts(own_mutants):
    assert sum(verdict.valid for _, _, verdict in own_mutants) == 20


def assert_agreement(referee, location, timetable, judged):
    outcomes = Counter()
    for plan, change, verdict in judged:
        fault = referee.fault_in_files(location, timetable, plan)
        assert verdict.valid == (fault is None), (change, fault, verdict.violations)
        outcomes[verdict.valid] += 1
    assert min(outcomes[True], outcomes[False]) >= 10


def test_they_agree_on_mutants_of_our_own_plan_file(referee, own_mutants):
    assert_agreement(referee, robust_rail.location(), robust_rail.scenario(), own_mutants)


@pytest.mark.parametrize("folder", UPSTREAM)
def test_they_agree_on_mutants_of_upstream_plan_files(referee, shared, tmp_path, folder):
    paths = [shared / folder / name for name in ("location.json", *UPSTREAM[folder])]
    location, timetable, original = (json.loads(path.read_text(encoding="utf-8")) for path in paths)
    scenario = cpshunt.read(paths[1], yard=paths[0])
    assert_agreement(referee, location, timetable, mutants(scenario, original, tmp_path, 200))


def mutate(actions, rng):
    """Change one action, and say how."""
    action, step = rng.choice(actions), rng.choice([-300, -30, -1, 1, 30, 300])
    change = rng.choice(["startTime", "endTime", "startTime endTime", "drop", "repeat", "resources"])
    if change == "drop":
        actions.remove(action)
    elif change == "repeat":
        actions.append(action)
    elif change == "resources":
        if action["resources"]:
            action["resources"].remove(rng.choice(action["resources"]))
    else:
        for key in change.split():
            action[key] += step
        if action["taskType"].get("predefined") == "Arrive":
            # We take an arrival as instant, whatever its end. The referee sorts by that end.
            action["endTime"] = action["startTime"]
    return change, step, action
