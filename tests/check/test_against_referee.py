"""The checker and the site referee, which share no code, accept the same plans."""

import copy
import json
import random
from collections import Counter

import pytest
from attrs import evolve

import cpshunt
from cpshunt.passenger.check import check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.rules import Rules
from tests.check import wandering
from tests.check.referee import Referee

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


# The referee knows one driver, or as many as it takes.
@pytest.mark.parametrize(("drivers", "overlap"), [(1, Rule.DRIVER), (99, Rule.ROUTE)])
def test_they_agree_on_random_plans_and_their_mutants(referee, drivers, overlap):
    outcomes = Counter()

    def valid(case, plan):
        verdict, fault = check(case, plan), referee.fault(case, plan)
        assert verdict.valid == (fault is None), (seed, fault, verdict.violations)
        outcomes.update({violation.rule for violation in verdict.violations} or ["valid"])
        return verdict.valid

    for seed in range(16):
        rng = random.Random(seed + drivers)
        case, plan = wandering.beginning(rng)
        current = evolve(case, rules=Rules(drivers=drivers)), plan
        for _ in range(50):
            longer = wandering.extended(*current, rng)
            current = longer if valid(*longer) else current
        for _ in range(60 if current[1].actions else 0):
            valid(*wandering.mutated(*current, rng))
            valid(*wandering.obstructed(*current, rng))
    assert outcomes["valid"] > 500
    assert set(outcomes) == {"valid", overlap, *SHARED_RULES}


@pytest.mark.parametrize("folder", UPSTREAM)
def test_they_agree_on_mutants_of_upstream_plan_files(referee, shared, tmp_path, folder):
    paths = [shared / folder / name for name in ("location.json", *UPSTREAM[folder])]
    location, timetable, original = (json.loads(path.read_text(encoding="utf-8")) for path in paths)
    scenario = cpshunt.read(paths[1], yard=paths[0])
    rng, outcomes, file = random.Random(0), Counter(), tmp_path / "plan.json"
    for _ in range(200):
        plan = copy.deepcopy(original)
        change = mutate(plan["actions"], rng)
        file.write_text(json.dumps(plan), encoding="utf-8")
        verdict = check(scenario, cpshunt.read(file, scenario=scenario))
        fault = referee.fault_in_files(location, timetable, plan)
        assert verdict.valid == (fault is None), (change, fault, verdict.violations)
        outcomes[verdict.valid] += 1
    assert min(outcomes[True], outcomes[False]) >= 10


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
