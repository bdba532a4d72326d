"""Whole solves, against answers worked out by hand and by brute force."""

import signal
import threading

import pytest
from attrs import evolve
from hypothesis import HealthCheck, given, reject, settings

from cpshunt import InternalError, Status, Stop, freight
from cpshunt.freight import search
from tests.freight.brute_force import TooLarge, cheapest, is_valid
from tests.freight.yards import INSTANCES, OUTBOUND, RESOURCES, arrival, departure, tiny_yards, yard

AMPLE = 600


def solve(scenario, **options):
    result = freight.solve(scenario, **{"workers": 1, "time_limit": AMPLE} | options)
    if result.plan:
        assert is_valid(scenario, result.plan)
        hired = sum(scenario.resources[number].cost for number in result.plan.resources)
        assert result.objective == hired + scenario.bank_cost * len(result.plan.banked)
    return result


def used(scenario, result):
    return [scenario.resources[number].name for number in result.plan.resources]


@settings(
    max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(tiny_yards)
def test_agrees_with_brute_force(scenario):
    try:
        expected = cheapest(scenario)
    except TooLarge:
        reject()
    result = solve(scenario)
    assert result.status is (Status.INFEASIBLE if expected is None else Status.OPTIMAL)
    assert result.objective == result.bound == expected


@pytest.mark.parametrize(("leaves", "shunters"), [(80, ["Ann"]), (79, ["Ann", "Bob"])])
def test_a_second_shunter_is_hired_when_the_walk_is_a_minute_too_long(leaves, shunters):
    """The cut ends at 35, the walk takes 15 minutes and the coupling 30."""
    scenario = yard(arrival("A", 10, 4), departure("D", leaves))
    assert used(scenario, solve(scenario)) == ["R1", "C1", "hump", "engine", *shunters]


@pytest.mark.parametrize(("second", "tracks"), [(45, ["R1"]), (44, ["R1", "R2"])])
def test_a_track_is_held_until_the_hump_ends(second, tracks):
    scenario = yard(arrival("A", 10, 4), arrival("B", second, 4), departure("D", 300))
    assert [name for name in used(scenario, solve(scenario)) if name.startswith("R")] == tracks


def test_a_train_without_a_track_banks_two_requests():
    scenario = yard(arrival("A", 10, 4), arrival("B", 20, 4), departure("D", 300), resources=RESOURCES[1:])
    result = solve(scenario)
    assert (result.status, result.objective) == (Status.OPTIMAL, 5 * 10 + 2 * 100)
    assert [scenario.requests[n].skill for n in result.plan.banked] == ["receive", "receive"]


def test_work_is_banked_where_that_is_cheaper_than_a_resource():
    """One request costs 6 and a pair 12, so only the hump and its engine are spared."""
    scenario = evolve(yard(arrival("A", 10, 4), departure("D", 300)), bank_cost=6)
    result = solve(scenario)
    assert (used(scenario, result), result.objective) == (["R1", "C1", "Ann"], 42)


def test_the_makeup_is_chosen_to_share_a_track():
    """D takes everything and has left by the time that the empty E needs the track."""
    scenario = yard(arrival("A", 10, 4), arrival("B", 60, 5), departure("D", 150), departure("E", 200))
    result = solve(scenario)
    assert (result.plan.blocks, result.objective) == ((2, 2), 50)


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [(yard(departure("D", 100)), 20), (yard(arrival("A", 10, 4), departure("D", 100), resources=()), 800)],
)
def test_a_yard_without_arrivals_or_without_resources(scenario, expected):
    result = solve(scenario)
    assert (result.status, result.objective) == (Status.OPTIMAL, expected)


def test_two_workers_prove_the_example_yard():
    result = solve(freight.read(INSTANCES / "small-hump.yaml"), workers=2)
    assert (result.status, result.objective, result.stopped_by) == (Status.OPTIMAL, 215, Stop.PROOF)


def test_one_worker_repeats_itself():
    scenario = yard(
        *(arrival(f"A{n}", 20 * n + 5, 3) for n in range(4)), departure("D", 170), departure("E", 220)
    )
    assert solve(scenario, seed=3).plan == solve(scenario, seed=3).plan


def test_the_first_plan_claims_no_bound():
    result = solve(freight.read(INSTANCES / "small-hump.yaml"), first=True)
    assert (result.status, result.bound, result.stopped_by) == (Status.FEASIBLE, None, Stop.FIRST_PLAN)


def test_ctrl_c_returns_the_best_plan_so_far(monkeypatch):
    def interrupt(*_):
        yield 0.3  # a turn for the search, during which the calling thread settles down to wait
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    monkeypatch.setattr(search, "prove", interrupt)
    result = solve(freight.read(INSTANCES / "small-hump.yaml"))
    assert (result.status, result.stopped_by) == (Status.FEASIBLE, Stop.INTERRUPT)


def test_with_no_time_left_all_work_is_banked_and_nothing_is_claimed():
    scenario = yard(arrival("A", 10, 4), departure("D", 100))
    result = solve(scenario, time_limit=1e-9)
    assert (result.status, result.objective, result.stopped_by) == (Status.FEASIBLE, 800, Stop.TIME_LIMIT)


def test_a_plan_that_fails_the_checker_is_never_returned(monkeypatch):
    construct = search.construct
    monkeypatch.setattr(search, "construct", lambda *given: evolve(construct(*given), targets=[0]))
    with pytest.raises(InternalError, match="breaks the rules"):
        solve(yard(arrival("A", 10, 4), departure("D", 100)))


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"time_limit": float("nan")}, {"workers": 0}])
def test_senseless_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(yard(departure("D", 100)), **options)


def test_a_first_plan_hires_nobody_where_the_bank_is_free():
    scenario = evolve(yard(arrival("A", 0, 5), departure("D", 200)), bank_cost=0)
    assert solve(scenario, first=True).objective == 0


def test_an_arrival_that_waits_for_an_opening_still_takes_the_earliest_trains():
    opening, *rest = OUTBOUND.steps
    slow = evolve(OUTBOUND, steps=((evolve(opening[0], duration=45),), *rest))
    arrivals = [arrival(f"A{n}", 200 * n, 5) for n in range(6)]
    departures = [evolve(departure(f"D{n}", 200 * n + 150, capacity=30), chain=slow) for n in range(6)]
    assert solve(yard(*arrivals, *departures), first=True).plan.blocks == tuple(range(6, 12))
