"""Proofs that overlap with others, each alone and on both sides of its limit.

Through `solve`, another proof would stand in for one that does nothing. A move off G takes 150 s and costs
750, and a single unit reverses in 110 s.
"""

import pytest

from cpshunt import Arrive, Move
from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.proof import blocking, infeasibility, parking
from cpshunt.passenger.proof.exact import ExactSearch, most_operations
from cpshunt.passenger.proof.facts import Facts
from tests.check.site import arrival, departure, final, scenario
from tests.solve.cases import UNLIMITED, dead_ends, until


def facts_of(case):
    return Facts(case, Control(UNLIMITED))


def refutes(test, case):
    return any(test(facts_of(case)))


def two_arrivals(gap):
    trains = arrival("a", 0), arrival("x", gap), departure("a", 5000), departure("x", 6000)
    return scenario(*trains, yard=dead_ends(200, 200))


@pytest.mark.parametrize("test", [blocking.tightest, blocking.neighbours, infeasibility.quick_tests])
def test_the_gateway_must_be_cleared_before_the_next_arrival(test):
    assert refutes(test, two_arrivals(149))
    assert not refutes(test, two_arrivals(150))


@pytest.mark.parametrize("test", [blocking.confined, blocking.groups])
def test_a_single_dead_end_is_last_in_first_out(test):
    def leaving(first, second):
        trains = arrival("a", 0), arrival("x", 3000), departure(first, 10_000), departure(second, 20_000)
        return scenario(*trains, yard=dead_ends(200, gateway={"length": 50}))

    assert refutes(test, leaving("a", "x"))
    assert not refutes(test, leaving("x", "a"))


def test_units_must_fit_whole():
    """While the driver holds a on the gateway, three units of 100 m need two tracks with 300 m in all."""

    def on(*lengths):
        arrivals = [arrival(name, 3000 * i) for i, name in enumerate("LMNa")]
        departures = [departure(name, 12_000 + 2000 * i) for i, name in enumerate("aNML")]
        return scenario(*arrivals, *departures, yard=dead_ends(*lengths))

    assert not refutes(parking.by_length, on(150, 150))
    assert refutes(parking.by_packing, on(150, 150))
    assert not refutes(parking.by_packing, on(100, 200))


@pytest.mark.parametrize(
    "test", ["blocking.confined", "blocking.neighbours", "blocking.groups", "parking.by_packing"]
)
def test_each_of_those_gets_its_turn(monkeypatch, test):
    monkeypatch.setattr(f"cpshunt.passenger.proof.{test}", lambda facts: [test])
    assert test in infeasibility.slow_tests(facts_of(two_arrivals(1000)))


def in_and_out(seconds):
    yard = dead_ends(200, gateway={"reversal": False})
    return until(seconds, arrival("a", 0), departure("a", seconds), yard=yard)


@pytest.mark.parametrize(("seconds", "cost"), [(409, None), (410, 2 * 750)])
def test_the_step_model_proves_its_answer(seconds, cost):
    """In, reverse and out take 150 + 110 + 150 s."""
    case, costs = in_and_out(seconds), []
    search = ExactSearch(
        facts_of(case),
        lambda: min(costs, default=None),
        lambda plan: costs.append(tally(case, plan).cost(case.weights)),
    )
    for _ in range(5):
        search.step(5)
    assert (search.proved, min(costs, default=None)) == (True, cost)


def test_the_step_models_plan_does_not_dawdle():
    plans = []
    case = until(9000, arrival("a", 0), final("a", "1"), yard=dead_ends(200, gateway={"reversal": False}))
    ExactSearch(facts_of(case), lambda: None, plans.append).step(5)
    assert [(type(action), action.start, action.end) for action in plans[-1].actions] == [
        (Arrive, 0, 0),
        (Move, 0, 150),
    ]


def test_time_and_cost_limit_the_number_of_moves():
    facts = facts_of(in_and_out(900))
    assert most_operations(facts, None) == 900 // 150
    assert most_operations(facts, 3 * 750 + 1) == 3
    assert most_operations(facts, 3 * 750) == 2
