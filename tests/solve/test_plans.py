"""Scenarios that have a plan."""

from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Crew, Move, Service, Status, Stop, Task, Weights
from cpshunt.passenger.check import ending
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.proof.facts import Facts
from tests.check.site import CLEAN, arrival, departure, final, initial, scenario, yard_with
from tests.solve.cases import dead_ends, solve, until

ROOT = Path(__file__).parents[2]


def planned(case, **options):
    result = solve(case, **options)
    assert cpshunt.check(case, result.plan)
    assert result.bound <= result.objective == tally(case, result.plan).cost(case.weights)
    return result


@pytest.mark.parametrize("path", ["thesis-example", "dead-ends", "one-way-wash", "../cpshunt/demo"])
def test_our_instances_are_solved(path):
    result = planned(cpshunt.read(ROOT / "instances" / f"{path}.yaml"), first=True)
    assert result.stopped_by in (Stop.FIRST_PLAN, Stop.PROOF)
    assert 0 < result.first_plan_seconds <= result.seconds


@pytest.mark.parametrize(("order", "joints"), [("La", 0), ("aL", 1)])
def test_an_arrival_can_leave_in_either_order(order, joints):
    """It comes back tail first unless it is cut and put together again."""
    case = scenario(arrival("aL", 0), departure(order, 5000), yard=dead_ends(200, 200))
    work = tally(case, planned(case).plan)
    assert (work.splits, work.couplings) == (joints, joints)


def test_a_parked_train_is_moved_out_of_the_way():
    case = scenario(
        *(initial("x", "1"), initial("a", "1"), departure("a", 2000), final("x", "1")),
        yard=dead_ends(200, 200),
    )
    result = planned(case)
    assert result.status is Status.OPTIMAL
    # x needs a saw movement there and one back.
    assert result.objective == 5 * (600 + 150)


def test_a_train_with_no_time_to_park_turns_round_on_the_gateway():
    result = planned(scenario(arrival("a", 0), departure("a", 200), weights=Weights(waiting_minute=0)))
    assert (result.status, result.objective, result.stopped_by) == (Status.OPTIMAL, 0, Stop.PROOF)


def test_a_pinned_unit_takes_its_own_departure():
    trains = arrival("a", 0), arrival("b", 500), departure("a", 3000, pinned=True), departure("b", 4000)
    plan = planned(scenario(*trains), first=True).plan
    assert [action.units for action in plan.actions if action.start == 3000 == action.end] == [("a",)]


def test_an_electric_train_keeps_under_the_wire():
    yard = yard_with("1", electrified=False)
    plan = planned(scenario(arrival("a", 0, (CLEAN,)), departure("a", 3000), yard=yard)).plan
    assert [action.track for action in plan.actions if isinstance(action, Service)] == ["2"]


def test_a_crew_works_where_the_train_stands_and_within_its_hours():
    crew = Crew(name="fitter", tasks=("repair",), hours=((0, 100), (5000, 5600)))
    repair = Task(name="repair", seconds=600)
    result = planned(scenario(initial("a", "4", (repair,)), final("a", "4"), crews=(crew,)))
    assert result.plan.actions == (
        Service(start=5000, end=5600, units=("a",), track="4", task="repair", resource="fitter"),
    )


@pytest.mark.parametrize(("price", "moves"), [(100, 0), (100_000, 2)])
def test_the_weights_decide_whether_an_optional_task_is_worth_its_moves(price, moves):
    trains = initial("a", "4", (evolve(CLEAN, optional=True),)), final("a", "4")
    result = planned(scenario(*trains, weights=Weights(skipped_task=price)), exact=True)
    assert result.status is Status.OPTIMAL
    assert sum(isinstance(action, Move) for action in result.plan.actions) == moves


def test_an_empty_scenario_has_an_empty_plan():
    result = solve(scenario())
    assert (result.status, result.plan.actions) == (Status.OPTIMAL, ())


def test_only_the_state_search_proves_that_a_full_platform_costs_a_task():
    """Two cleanings of 600 s do not fit in 1000 s. The bounds know no capacity, and stay at 0."""
    dirty = (evolve(CLEAN, optional=True),)
    trains = initial("a", "1", dirty), initial("x", "2", dirty), final("a", "1"), final("x", "2")
    case = until(1000, *trains, yard=dead_ends(200, 200, tracks=("1", "2")))
    result = planned(case, exact=True)
    assert (result.status, result.objective) == (Status.OPTIMAL, case.weights.skipped_task)


def test_a_first_plan_is_improved():
    case = cpshunt.read(ROOT / "instances" / "dead-ends.yaml")
    for seed in range(8):
        costs = []
        result = planned(case, seed=seed, iterations=2000, on_plan=lambda _, cost, to=costs: to.append(cost))
        assert costs == sorted(set(costs), reverse=True)
        if result.objective < costs[0]:
            return
    pytest.fail("no first plan was improved")


def test_a_search_that_cannot_prove_its_plan_optimal_stops_when_it_stalls(monkeypatch):
    """Only the state search counts the moves of x. With so many tracks, the whole model is large."""
    monkeypatch.setattr(Facts, "params", evolve(Facts.params, few_units=0))
    trains = initial("x", "1"), initial("a", "1"), departure("a", 2000), final("x", "1")
    result = planned(scenario(*trains, yard=dead_ends(*[200] * 30), rules=cpshunt.Rules(drivers=2)))
    assert (result.status, result.stopped_by) == (Status.FEASIBLE, Stop.STALL)


def test_one_worker_repeats_its_plan_for_a_seed():
    case = cpshunt.read(ROOT / "instances" / "dead-ends.yaml")
    plans = [solve(case, first=True, seed=seed).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_with_no_time_the_status_is_unknown():
    result = solve(cpshunt.read(ROOT / "instances" / "one-way-wash.yaml"), time_limit=1e-6)
    assert (result.status, result.plan, result.stopped_by) == (Status.UNKNOWN, None, Stop.TIME_LIMIT)


def test_a_plan_that_fails_the_checker_is_never_returned(monkeypatch):
    fault = cpshunt.Violation(rule="final", units=(), track="", text="made up", time=0)
    monkeypatch.setattr(ending, "finish", lambda replay: replay.violations.append(fault))
    with pytest.raises(cpshunt.InternalError, match="the checker refused"):
        solve(scenario(arrival("a", 0), departure("a", 2000)))


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"time_limit": float("nan")}, {"workers": 0}])
def test_senseless_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(scenario(), **options)
