"""No proof, bound or plan of ours may contradict a plan that is known, under any mix of rules."""

from random import Random

import pytest
from attrs import evolve
from hypothesis import given

import cpshunt
from cpshunt import Status
from cpshunt.engine.control import Control
from cpshunt.passenger.proof import infeasibility, shunting
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.proof.state_search import StateSearch
from cpshunt.testing import planted_scenarios, scenarios
from cpshunt.testing._oracle import cheapest_plan
from scripts.compare_with_oracle import contradiction, planted, tiny
from tests.proof.remedies import try_no_remedies
from tests.solve.test_properties import checked_statuses, examples


@examples(30)
@given(planted_scenarios(rules=True))
def test_no_proof_or_bound_contradicts_a_planted_plan(case):
    assert contradiction(*case) is None


@pytest.mark.parametrize("first", range(0, 75, 25))
def test_nor_a_seeded_one(first):
    found = {seed: contradiction(*planted(seed)) for seed in range(first, first + 25)}
    assert {seed: text for seed, text in found.items() if text} == {}


def test_no_part_of_a_planted_scenario_is_refuted():
    """Shrinking a conflict leaves trains out, which must never take a plan away."""
    tried = 0
    for seed in range(40):
        facts, rng = Facts(planted(seed)[0], Control(240)), Random(seed)
        names = {name_of(train) for train in facts.trains if rng.random() < 0.6}
        if facts.relaxed_only_by(shunting.ALLOWS_FOR) and names:
            assert not StateSearch(facts, names, reserving=set(map(name_of, facts.trains))).advance(1000), (
                seed
            )
            tried += 1
    assert tried >= 15


def test_every_plan_of_the_solver_passes_the_checker(monkeypatch):
    try_no_remedies(monkeypatch)
    statuses = checked_statuses(scenarios(max_units=3, rules=True), 24)
    assert statuses[Status.OPTIMAL] + statuses[Status.FEASIBLE] >= 10


def test_no_proof_or_bound_contradicts_the_cheapest_plan():
    plans = {seed: (case, cheapest_plan(case)) for seed in range(12) for case in [tiny(seed, rules=True)]}
    assert sum(plan is not None for _, plan in plans.values()) >= 6
    assert [seed for seed, (case, plan) in plans.items() if plan and contradiction(case, plan)] == []


def test_a_planted_scenario_is_often_refuted_without_its_relaxing_rules():
    """Or else the tests above would say little about the rules that allow more."""
    refuted = 0
    for seed in range(30):
        scenario, _ = planted(seed)
        basic = evolve(scenario, rules=cpshunt.Rules(), weights=cpshunt.Weights())
        refuted += any(infeasibility.quick_tests(Facts(basic, Control(240))))
    assert refuted >= 6
