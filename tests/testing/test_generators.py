"""The seeded generators make valid things, and enough different ones."""

from collections import Counter
from random import Random

import pytest

import cpshunt
from cpshunt import Arrive, Couple, Depart, Move, Reverse, Service, Split
from cpshunt.passenger.data.validate import faults
from cpshunt.testing._broken import SPOILERS
from cpshunt.testing._planted import peak_loads, random_planted
from cpshunt.testing._scenarios import random_scenario, random_tiny_scenario


@pytest.fixture(scope="module")
def planted():
    return [random_planted(Random(seed)) for seed in range(500)]


def features(scenario, plan):
    yard, peak = scenario.yard, peak_loads(scenario, plan)
    for action in plan.actions:
        yield type(action)
        unparked = not yard.track(action.track).parking
        if isinstance(action, Reverse | Service) and unparked:
            yield f"unparked {type(action).__name__}"
        if isinstance(action, Move) and len(set(action.path)) < len(action.path):
            yield "loop"
        if isinstance(action, Move) and yard.track(action.track).one_way_from:
            yield "one way"
        if isinstance(action, Split | Couple) and len(action.parts) > 2:
            yield "three parts"
    if any(peak[track.name] == round(track.length * 1000) for track in yard.tracks):
        yield "exact fit"
    if scenario.initial and scenario.final:
        yield "initial and final"


def test_planted_plans_are_valid(planted):
    assert [seed for seed, case in enumerate(planted) if not cpshunt.check(*case)] == []


def test_planted_plans_do_everything(planted):
    seen = Counter(feature for case in planted for feature in set(features(*case)))
    assert min(seen[kind] for kind in (Arrive, Depart, Move, Reverse, Service, Split, Couple)) > 50
    rarer = {"unparked Reverse", "unparked Service", "loop", "one way", "three parts"}
    assert {*rarer, "exact fit", "initial and final"} <= set(seen)


def test_large_planted_plans_are_valid():
    for seed in range(10):
        case = random_planted(Random(seed), min_tracks=15, max_tracks=15, min_units=15, max_units=15)
        assert cpshunt.check(*case)


@pytest.mark.parametrize("rule", SPOILERS)
def test_every_rule_can_be_broken_alone(planted, rule):
    broken = [case for pair in planted[:150] for case in SPOILERS[rule](*pair)]
    assert len(broken) >= 5
    for case in Random(0).sample(broken, min(len(broken), 40)):
        assert {violation.rule for violation in cpshunt.check(*case).violations} == {rule}


@pytest.mark.parametrize("generate", [random_scenario, random_tiny_scenario])
def test_a_seed_gives_one_valid_scenario(generate):
    for seed in range(30):
        scenario = generate(Random(seed))
        assert list(faults(scenario)) == []
        assert scenario == generate(Random(seed))
