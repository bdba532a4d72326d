"""Proofs that overlap with others, each alone and on both sides of its limit.

Through `solve`, another proof would stand in for one that does nothing. A move off G takes 150 s and costs
750, and a single unit reverses in 110 s.
"""

import pytest

from cpshunt.engine.control import Control
from cpshunt.passenger.proof import blocking, infeasibility, parking
from cpshunt.passenger.proof.facts import Facts
from tests.check.site import arrival, departure, scenario
from tests.solve.cases import UNLIMITED, dead_ends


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
