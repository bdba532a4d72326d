"""The exact search alone, with no other search to find its plans. A move off G takes 150 s and costs 750."""

from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Arrive, Crew, Move, Plan, Side, Slot, Status, Task, Unit
from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.proof.exact import ExactSearch
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.proof.shunting import ALLOWS_FOR
from cpshunt.passenger.proof.state_search import StateSearch
from cpshunt.testing._changes import with_rules, with_weights
from cpshunt.testing._oracle import cheapest_plan
from cpshunt.testing._scenarios import random_tiny_scenario
from scripts.compare_with_oracle import planted
from tests.check.site import LONG, arrival, couple, departure, final, initial, move, reverse, scenario, slots
from tests.proof.test_working_rules import closed
from tests.solve.cases import IMPOSSIBLE, UNLIMITED, dead_ends, solve, until


def settle(case):
    """The plans that it finds, and its last bound. That is None if it proves that there is no plan."""
    plans = []
    search = ExactSearch(Facts(case, Control(UNLIMITED)), lambda: least(case, plans), plans.append)
    list(search.pieces())
    return plans, None if search.conflict else search.bound


def least(case, plans):
    return min((tally(case, plan).cost(case.weights) for plan in plans), default=None)


def optimum(case):
    """The proved optimum, or None if there is no plan."""
    plans, bound = settle(case)
    assert bound == least(case, plans)
    return bound


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_it_knows_each_basic_rule(name):
    assert settle(IMPOSSIBLE[name]) == ([], None)


def test_it_agrees_with_the_oracle():
    cases = [random_tiny_scenario(Random(seed)) for seed in range(25)]
    expected = [least(case, filter(None, [cheapest_plan(case)])) for case in cases]
    assert [settle(case)[1] for case in cases] == expected
    assert 5 <= expected.count(None) <= 20


def test_no_bound_passes_a_planted_plan_under_any_rules():
    met = 0
    for case, plan in map(planted, range(40)):
        facts, cost = Facts(case, Control(UNLIMITED)), least(case, [plan])
        if facts.relaxed_only_by(ALLOWS_FOR):
            search = StateSearch(facts, set(map(name_of, facts.trains)), cheapest=True)
            search.cutoff = cost + 1
            assert search.advance(1000) is not True
            met += search.bound == cost
    assert met >= 5


@pytest.mark.parametrize(("seconds", "cost"), [(409, None), (410, 2 * 750)])
def test_in_reverse_and_out(seconds, cost):
    yard = dead_ends(200, gateway={"reversal": False})
    assert optimum(until(seconds, arrival("a", 0), departure("a", seconds), yard=yard)) == cost


def test_a_plan_does_not_dawdle():
    case = until(9000, arrival("a", 0), final("a", "1"), yard=dead_ends(200, gateway={"reversal": False}))
    actions = settle(case)[0][-1].actions
    assert [(type(action), action.start, action.end) for action in actions] == [
        (Arrive, 0, 0),
        (Move, 0, 150),
    ]


def test_moves_out_of_the_way_count():
    """x must leave track 1 for a, and come back: four moves beside the one of a."""
    trains = initial("x", "1"), initial("a", "1"), departure("a", 2000), final("x", "1")
    assert optimum(scenario(*trains, yard=dead_ends(200, 200))) == 5 * 750


def test_waiting_is_priced_until_parking_is_cheaper():
    def turning_round(seconds):
        return optimum(scenario(arrival("a", 0), departure("a", 110 + seconds), yard=dead_ends(200)))

    assert [turning_round(seconds) for seconds in (0, 61, 1440, 1501)] == [0, 120, 1440, 1500]


def test_reversing_to_and_fro_is_waiting():
    case = until(330, arrival("a", 0), departure("a", 330), yard=dead_ends(200))
    plan = settle(case)[0][-1]
    turns = (reverse("a", start, "G", 110) for start in (0, 110, 220))
    to_and_fro = evolve(plan, actions=(plan.actions[0], *turns, plan.actions[-1]))
    assert cpshunt.check(case, to_and_fro)
    assert least(case, [to_and_fro]) == optimum(case) == 4 * 60
    slow_arrival = evolve(plan.actions[0], end=200)
    assert least(case, [evolve(plan, actions=(slow_arrival, *to_and_fro.actions[1:]))]) == 4 * 60


def test_a_second_driver_lets_a_train_wait_behind_another():
    """x reverses on the gateway while a comes and goes in front of it."""
    trains = arrival("x", 0), arrival("a", 60), departure("a", 170), departure("x", 230)
    case = until(300, *trains, yard=dead_ends(10))
    assert optimum(case) is None
    assert optimum(with_rules(case, drivers=2)) == 2 * 60


def test_a_coupling_of_three_is_timed_by_a_leader_that_has_not_moved():
    """a drives in behind b and L. Both joints take the 60 s of L, where in pairs one would take 180 s."""
    quick = evolve(LONG, couple_seconds=60)
    leader = evolve(initial("L", "1"), units=(Unit(name="L", type=quick),))
    whole = evolve(final("abL", "1"), slots=(*slots("ab"), Slot(type=quick)))
    trains = initial("a", "G"), initial("b", "1"), leader, whole
    case = until(270, *trains, yard=dead_ends(200, gateway={"parking": True}))
    assert cpshunt.check(case, Plan(actions=(move("a", 0, "G1"), couple("a|b|L", 150, "1", 120))))
    assert settle(case)[1] == 750 + 2 * 300
    assert settle(evolve(case, end=209))[1] is None


def test_a_closure_clears_a_track():
    case = until(2000, initial("a", "1"), final("a", "1"), yard=dead_ends(200, 200))
    assert optimum(closed(evolve(case, end=9000), ("1", 1000, 5000))) == 4 * 750
    assert optimum(closed(case, ("1", 149, 1500))) is None
    assert optimum(closed(case, ("1", 1000, 1851))) is None


def test_a_train_may_stand_as_an_arrival_and_as_a_departure():
    def standing(first, last):
        trains = evolve(arrival("a", 0), stand_seconds=first), departure("a", 900, stand_seconds=last)
        return optimum(scenario(*trains, yard=dead_ends(200)))

    assert standing(400, 390) == 0
    assert standing(400, 270) == 2 * 60


def test_units_remain_and_departures_are_late_or_cancelled():
    case = until(900, arrival("a", 0), departure("a", 100), yard=dead_ends(200))
    assert optimum(case) is None
    assert optimum(with_weights(case, late_minute=500)) == 500
    assert optimum(with_weights(case, late_minute=5000, cancelled_departure=40)) == 750 + 40


def test_a_rule_that_it_does_not_know_gives_no_plan_and_no_false_proof():
    case = until(150, initial("a", "1"), final("a", "G"), yard=evolve(dead_ends(200, 200), throw_seconds=1))
    assert settle(case) == ([], 750)


def test_a_move_lies_within_the_hours_of_a_driver():
    def on_duty(*hours):
        case = scenario(initial("a", "1"), departure("a", 900), yard=dead_ends(200))
        return optimum(evolve(case, crews=(Crew(name="Ann", drives=True, hours=hours),)))

    assert on_duty((0, 100), (750, 900)) == 750
    assert on_duty((0, 100), (751, 999)) is None


def test_like_tracks_are_searched_once():
    def looked_at(*lengths):
        trains = [arrival(name, 600 * i) for i, name in enumerate("axL")]
        case = with_rules(scenario(*trains, yard=dead_ends(*lengths)), units_may_remain=True)
        search = StateSearch(
            facts := Facts(case, Control(UNLIMITED)), set(map(name_of, facts.trains)), cheapest=True
        )
        search.cutoff = 3 * 750 + 1
        while not search.has_ended:
            search.advance(10**6)
        return search.looked_at

    assert 3 * looked_at(200, 200, 200, 200) < looked_at(200, 201, 202, 203)


def test_a_search_that_would_fill_the_memory_proves_nothing(monkeypatch):
    monkeypatch.setattr(Facts, "params", evolve(Facts.params, stored_numbers=500))
    plans, bound = settle(IMPOSSIBLE["crossing"])
    assert not plans
    assert bound is not None


def test_a_train_that_runs_through_in_no_time_gets_a_plan_without_exact():
    case = until(1, arrival("a", 0), evolve(departure("a", 0), side=Side.B), yard=dead_ends(10))
    assert solve(with_weights(with_rules(case, reach_back=True), late_minute=9)).status is Status.OPTIMAL


def test_a_fan_of_five_units_is_settled():
    """Units leave in the order in which they came, so each track that gets two costs a trip."""
    exam = (Task(name="clean", seconds=1200),)
    trains = [arrival(name, 900 * i, exam * (i == 2)) for i, name in enumerate("LMNax")]
    trains += [departure(name, 9000 + 900 * i, pinned=True) for i, name in enumerate("LMNax")]
    case = scenario(*trains, yard=dead_ends(200, 200, 200, tracks=("1",)))
    assert optimum(case) == (2 * 5 + 2 * 2) * 750
