"""Scenarios that have a plan."""

from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Crew, Move, Service, Status, Stop, Task, Weights
from cpshunt.passenger import attempt
from cpshunt.passenger.data.cost import tally
from tests.check.site import CLEAN, arrival, departure, final, initial, scenario, yard_with
from tests.solve.cases import dead_ends, solve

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
    result = planned(scenario(arrival("a", 0), departure("a", 200)))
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


def test_a_large_case_is_improved_until_the_search_stalls(monkeypatch):
    monkeypatch.setattr(attempt, "patience", lambda scenario: 15)
    case = cpshunt.read(ROOT / "instances" / "dead-ends.yaml")
    for seed in range(8):
        costs = []
        result = planned(case, seed=seed, on_plan=lambda plan, cost, costs=costs: costs.append(cost))
        assert result.stopped_by is Stop.STALL
        assert costs == sorted(set(costs), reverse=True)
        if result.objective < costs[0]:
            return
    pytest.fail("no first plan was improved")


def test_one_worker_repeats_its_plan_for_a_seed():
    case = cpshunt.read(ROOT / "instances" / "dead-ends.yaml")
    plans = [solve(case, first=True, seed=seed).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_with_no_time_the_status_is_unknown():
    result = solve(cpshunt.read(ROOT / "instances" / "one-way-wash.yaml"), time_limit=1e-6)
    assert (result.status, result.plan, result.stopped_by) == (Status.UNKNOWN, None, Stop.TIME_LIMIT)


def test_a_plan_that_fails_the_checker_is_never_returned(monkeypatch):
    written = attempt.to_plan
    monkeypatch.setattr(attempt, "to_plan", lambda *args: cpshunt.Plan(actions=written(*args).actions[:-1]))
    with pytest.raises(cpshunt.InternalError, match="the checker refused"):
        solve(scenario(arrival("a", 0), departure("a", 2000)))


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"time_limit": float("nan")}, {"workers": 0}])
def test_senseless_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(scenario(), **options)
