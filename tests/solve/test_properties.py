"""Properties of the solver on random yards."""

from collections import Counter
from random import Random

import pytest
from attrs import evolve
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cpshunt
from cpshunt import Status
from cpshunt.clock import Period
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block.build import build, objective_of, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain, LegDomain, TrainDomain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE
from cpshunt.passenger.cpsat.block.whole import whole_domain
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.proof.state_search import StateSearch
from cpshunt.passenger.schedule.to_plan import to_plan
from cpshunt.testing import planted_scenarios, scenarios
from cpshunt.testing._changes import renamed
from cpshunt.testing._scenarios import random_tiny_planted, random_tiny_scenario
from scripts.compare_with_oracle import compare
from tests.proof.remedies import try_no_remedies
from tests.solve.cases import UNLIMITED, solve
from tests.testing import transforms

ITERATIONS = 10_000
"""For one tiny scenario. A test that allows undecided cases also says how many must be decided."""


def examples(count):
    quiet = list(HealthCheck)
    return settings(
        max_examples=count, derandomize=True, deadline=None, database=None, suppress_health_check=quiet
    )


@pytest.fixture(autouse=True)
def no_trials_of_remedies(monkeypatch):
    try_no_remedies(monkeypatch)


def cost_of(scenario, plan):
    return tally(scenario, plan).cost(scenario.weights)


def checked_statuses(cases, count):
    """How often each status comes up. Every plan must pass the checker, and come with its status."""
    statuses = Counter()

    @examples(count)
    @given(cases)
    def solve_one(scenario):
        result = solve(scenario, first=True, iterations=500)
        assert (result.plan is not None) == (result.status in (Status.OPTIMAL, Status.FEASIBLE))
        assert result.plan is None or cpshunt.check(scenario, result.plan)
        statuses[result.status] += 1

    solve_one()
    return statuses


def test_every_returned_plan_passes_the_checker():
    """Most scenarios that are drawn blindly have no plan, so the plans come from planted ones."""
    blind = checked_statuses(scenarios(), 30)
    assert blind[Status.INFEASIBLE] >= 7
    planted = checked_statuses(planted_scenarios().map(lambda case: case[0]), 30)
    assert planted[Status.OPTIMAL] + planted[Status.FEASIBLE] >= 20
    assert planted[Status.INFEASIBLE] == 0


@examples(70)
@given(planted_scenarios() | planted_scenarios(slack=False))
def test_no_proof_refutes_a_planted_scenario_and_no_bound_passes_its_cost(case):
    scenario, plan = case
    facts = Facts(scenario, Control(240))
    assert not any(infeasibility.quick_tests(facts))
    if scenario.units:
        assert not any(
            conflict for conflict, _ in zip(infeasibility.slow_tests(facts), range(25), strict=False)
        )
        bounds = [bound for bound, _ in zip(rising_bounds(facts), range(4), strict=False)]
        assert max(bounds) <= cost_of(scenario, plan)


@examples(150)
@given(planted_scenarios(slack=False), st.randoms(use_true_random=False))
def test_no_part_of_a_planted_scenario_is_refuted(case, rng):
    """Shrinking a conflict leaves trains out, which must never take a plan away."""
    facts = Facts(case[0], Control(240))
    for _ in range(3):
        if names := {name_of(train) for train in facts.trains if rng.random() < 0.5}:
            assert not StateSearch(facts, names).advance(2000)


def test_exact_agrees_with_the_oracle():
    outcomes = {seed: compare(seed, UNLIMITED, iterations=ITERATIONS) for seed in range(40)}
    assert [seed for seed, outcome in outcomes.items() if outcome == "DISAGREED"] == []
    # By the oracle, 26 of them have a plan.
    counts = Counter(outcomes.values())
    assert counts["agreed: optimal"] >= 20
    assert counts["agreed: infeasible"] >= 10


def test_the_block_model_pinned_to_a_plan_agrees_with_the_checker():
    """One drive of a solution is shifted. If the checker accepts that, so must the model, at the same cost.

    If the model accepts it, it may retime services and reversals, and the checker must accept the result.
    """
    outcomes = []
    for seed in range(60):
        rng, control = Random(seed), Control(240)
        scenario, _ = random_tiny_planted(rng)
        instance = Instance(scenario)
        model = build(instance, whole_domain(instance, 2, largest=10_000), control)
        values = cpsat.run(model.formula.to_cp_model(), control, work=0.05).values
        schedule = dict(read_schedule(model, values)) if values else {}
        for train, was in [(train, was) for train, was in schedule.items() if was.drives] * 3:
            drives, index = list(was.drives), rng.randrange(len(was.drives))
            shift = rng.choice([0, 1, -1, 47, -47, 300])
            drives[index] = evolve(
                drives[index], start=drives[index].start + shift, end=drives[index].end + shift
            )
            shifted = {**schedule, train: evolve(was, drives=tuple(drives))}
            plan = to_plan(instance, shifted)
            valid = cpshunt.check(scenario, plan).valid
            repaired = _pinned(instance, shifted, control, cost_of(scenario, plan))
            assert repaired or not valid, seed
            assert not repaired or cpshunt.check(scenario, to_plan(instance, repaired)), seed
            outcomes.append((valid, bool(repaired)))
    assert outcomes.count((True, True)) > 30
    assert outcomes.count((False, False)) > 30


def _as_it_was(instance, was):
    """The domain of a train that keeps its drives and its split or coupling."""
    return TrainDomain(
        starts=(was.visits[0].track,),
        legs=tuple(LegDomain((d.route,), Period(d.start, d.end), optional=False, was=d) for d in was.drives),
        window=Period(*(was.recomposition or (instance.scenario.start, instance.scenario.end))),
        targets=(was.target,) if was.target else (),
        was=was,
    )


def _pinned(instance, schedule, control, cost):
    model = build(
        instance, Domain(trains={t: _as_it_was(instance, was) for t, was in schedule.items()}), control
    )
    values = cpsat.run(model.formula.to_cp_model(cost_at_most=objective_of(schedule, cost)), control).values
    if values:
        cheaper = model.formula.to_cp_model(cost_at_most=cost * COST_SCALE - 1)
        found = cpsat.run(cheaper, control).values
        assert not found or cost_of(instance.scenario, to_plan(instance, read_schedule(model, found))) < cost
    return values and read_schedule(model, values)


def verdict(scenario):
    result = solve(scenario, exact=True, iterations=ITERATIONS)
    return (result.status, result.objective) if result.status in (Status.OPTIMAL, Status.INFEASIBLE) else None


def test_a_change_of_names_order_sides_or_clock_changes_no_verdict():
    compared = 0
    for seed in range(100, 110):
        rng = Random(seed)
        scenario = random_tiny_scenario(rng)
        twin = transforms.shifted(transforms.reordered(renamed(scenario), rng), 86_447)
        twin = transforms.mirrored(twin) if transforms.mirrors_exactly(scenario) else twin
        if (expected := verdict(scenario)) and (found := verdict(twin)):
            assert found == expected, seed
            compared += 1
    assert compared >= 6


def test_a_longer_parking_track_never_takes_a_plan_away():
    compared = 0
    for seed in range(200, 210):
        rng = Random(seed)
        scenario, plan = random_tiny_planted(rng)
        if found := verdict(transforms.lengthened(scenario, rng)):
            status, cost = found
            assert status is Status.OPTIMAL, seed
            assert cost <= cost_of(scenario, plan), seed
            compared += 1
    assert compared >= 6
