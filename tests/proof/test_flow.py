"""The bound from the flow of trains. A move to the next track costs 750, and a split or a coupling 300."""

from collections import Counter

import pytest
from attrs import evolve

from cpshunt import Facility, Task
from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.proof.assumptions import FOR_ONE_UNIT
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.proof.flow import flow_bounds, packings
from cpshunt.passenger.proof.linear import LinearProgram
from cpshunt.passenger.proof.tours import Tours
from cpshunt.testing._changes import with_rules, with_weights, with_yard
from cpshunt.testing._oracle import cheapest_plan
from scripts.compare_with_oracle import planted, tiny
from tests.check.site import CLEAN, YARD, arrival, departure, scenario, yard_with

WASH = Task(name="wash", seconds=60)
FAR = 600 + 240
"""From G to 4."""
COARSE = {"short_trains": (1,), "packings_per_track": 1}
"""Parameters under which even a tiny scenario has long trains, and too many packings."""


def facts_of(case, **params):
    facts = Facts(case, Control(240))
    facts.params = evolve(facts.params, **params)
    return facts


def flow(case, **params):
    facts = facts_of(case, **params)
    return max(flow_bounds(facts, Tours(facts)), default=0)


def site(*trains, cleaning="1", yard=YARD):
    facilities = (
        Facility(name="platform", tasks=("clean",), tracks=(cleaning,)),
        Facility(name="washer", tasks=("wash",), tracks=("4",)),
    )
    return with_yard(scenario(*trains, yard=yard), facilities=facilities)


def cleaned(names):
    """A night in which each unit comes alone, is cleaned on 1, and leaves alone. No coupling pays."""
    arrivals = (arrival(name, 2000 * i, (CLEAN,)) for i, name in enumerate(names))
    departures = (departure(name, 10_000 + 3000 * i) for i, name in enumerate(names))
    return with_weights(site(*arrivals, *departures), coupling=9000)


def test_a_train_that_finds_no_room_at_the_facility_parks_elsewhere():
    """Two fit on 1. The third goes to 2 and back by the gateway, which the matching does not see."""
    assert flow(cleaned("LM")) == 4 * 750
    assert max(rising_bounds(facts_of(cleaned("LMN")))) == 8 * 750
    assert max(rising_bounds(facts_of(cleaned("LMN"), flow_columns=10))) == 6 * 750


def test_only_whole_units_fill_a_track():
    case = cleaned("LM")
    assert flow(with_yard(case, tracks=yard_with("1", length=199).tracks)) == 6 * 750


@pytest.mark.parametrize(
    "change", [lambda case: with_rules(case, drivers=2), lambda case: with_weights(case, late_minute=1)]
)
def test_a_driver_may_hold_the_third_train_unless_alone_and_due_to_fetch_a_departure(change):
    assert flow(change(cleaned("LMN"))) == 6 * 750


def test_a_lone_driver_may_hold_the_last_arrival_until_it_is_the_first_departure():
    assert flow(scenario(arrival("a", 0), departure("a", 1200))) == 0
    assert flow(scenario(arrival("a", 0, (CLEAN,)), departure("a", 1200))) == 2 * 750


def test_the_first_departure_needs_a_free_way():
    """The way from the washer leads over 2, where L is cleaned. So x stops on the way, or L waits on 1."""

    def night(yard):
        arrivals = arrival("x", 0, (WASH,)), arrival("L", 2000, (CLEAN,))
        return site(*arrivals, departure("x", 9000), departure("L", 12_000), cleaning="2", yard=yard)

    assert flow(night(YARD)) == 2 * FAR + 2 * 750
    assert flow(night(yard_with("3", through=False))) == FAR + 4 * 750


@pytest.mark.parametrize("short", [1, 2, 3, 4])
def test_a_train_pays_for_each_split_and_coupling_whether_it_is_short_or_long(short):
    leaving = (departure(name, 9000 + 900 * i) for i, name in enumerate("abcd"))
    coming = (arrival(name, 900 * i) for i, name in enumerate("abcd"))
    for case in scenario(arrival("abcd", 0, (CLEAN,)), *leaving), scenario(*coming, departure("abcd", 9000)):
        assert flow(case, short_trains=(short,)) == 5 * 750 + 3 * 300


def test_tasks_and_departures_are_given_up_where_that_is_cheaper():
    case = site(arrival("a", 0, (CLEAN, WASH)), departure("a", 9000))
    assert flow(case) == 2 * 750 + 2 * FAR
    assert flow(with_weights(case, cancelled_task=1600)) == 2 * 750 + 1600
    assert flow(with_weights(case, cancelled_departure=100)) == 2 * 750 + FAR + 100


def test_packings_are_the_fullest_sets_or_else_have_one_length_each():
    lengths = Counter({100: 2, 70: 3, 300: 1})
    assert set(packings(lengths, 247, 1, 99)) == {(100, 100), (100, 70, 70), (70, 70, 70)}
    assert set(packings(lengths, 247, 3, 99)) == {(100, 70, 70), (70, 70, 70)}
    assert set(packings(lengths, 247, 3, 2)) == {(100, 100, 100), (70, 70, 70, 70)}


def test_wrong_dual_values_only_weaken_the_bound():
    """Two are needed, at 5 each. The other row may have more than it needs."""
    program = LinearProgram()
    program.add(5, [], ["needed", "other"])
    program.needs.update(needed=2, other=1)
    program.spare.add("other")
    assert program.bound([5, 0], most_uses=3) == 10
    assert program.bound([6, 0], most_uses=3) == 12 - 3
    assert program.bound([9, -4], most_uses=3) == 18 - 4 * 3


def test_the_flow_never_passes_the_optimum_of_the_oracle_and_often_meets_it():
    met = 0
    for seed in range(30):
        case = tiny(seed, rules=seed % 2 == 0)
        if plan := cheapest_plan(case):
            least, bound = tally(case, plan).cost(case.weights), flow(case)
            assert max(bound, flow(case, **COARSE)) <= least, seed
            met += 0 < bound == least
    assert met >= 5


def test_the_flow_never_passes_the_cost_of_a_planted_plan_under_any_rules():
    met = 0
    for seed in range(80):
        case, plan = planted(seed)
        if facts_of(case).relaxed_only_by(FOR_ONE_UNIT):
            cost, bound = tally(case, plan).cost(case.weights), flow(case)
            assert max(bound, flow(case, **COARSE)) <= cost, seed
            met += 0 < bound == cost
    assert met >= 5
