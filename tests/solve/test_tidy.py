"""Tidying a plan. On the yard of tests/check/site.py a move takes 150 s, and a unit reverses in 110 s."""

from random import Random

import pytest
from attrs import evolve
from make_families import roads

import cpshunt
from cpshunt import Break, Crew, Move, Plan, Reverse, Service
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.waiting import timed_actions
from cpshunt.passenger.modes.tidy import tidy
from cpshunt.passenger.modes.tidy.times import Retiming
from cpshunt.passenger.search import Search
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import under_rules
from tests.check.site import (
    CLEAN,
    arrival,
    arrive,
    clean,
    come,
    couple,
    depart,
    departure,
    initial,
    move,
    open_ended,
    reverse,
    scenario,
    split,
)
from tests.manual import ROOT
from tests.solve.cases import solve


def tidied(case, *actions, **options):
    assert cpshunt.check(case, Plan(actions=actions)).violations == ()
    return tidy(case, Plan(actions=actions), **options).actions


def times(actions, kind):
    return [(action.start, action.end) for action in actions if isinstance(action, kind)]


LATE_WORK = *come("a", 0, "1"), clean("a", 4000, "1", 900), reverse("a", 7000, "1")
LEAVING = move("a", 8850, "1G"), depart("a", 9000)
VISIT = scenario(arrival("a", 0, (CLEAN,)), departure("a", 9000))


def test_a_service_starts_on_the_first_whole_minute_and_ends_with_its_work():
    actions = tidied(VISIT, *LATE_WORK, *LEAVING)
    assert (times(actions, Service), times(actions, Reverse)) == ([(180, 780)], [(780, 890)])
    assert times(actions, Move) == [(0, 150), (8850, 9000)]


def test_a_service_comes_before_a_reversal_that_held_it_up():
    actions = tidied(VISIT, *come("a", 0, "1"), reverse("a", 150, "1"), clean("a", 300, "1"), *LEAVING)
    assert (times(actions, Service), times(actions, Reverse)) == ([(180, 780)], [(780, 890)])


def test_no_start_is_rounded_that_would_make_a_train_late():
    case = scenario(arrival("a", 0, (CLEAN,)), departure("a", 1020))
    work = clean("a", 160, "1"), reverse("a", 760, "1", 110), move("a", 870, "1G"), depart("a", 1020)
    assert times(tidied(case, *come("a", 0, "1"), *work), Service) == [(150, 750)]


def test_what_is_to_be_kept_stays_and_nothing_moves_into_the_past():
    assert times(tidied(VISIT, *LATE_WORK, *LEAVING, now=1000), Service) == [(1020, 1620)]
    kept = tidied(VISIT, *LATE_WORK, *LEAVING, keep=lambda action: isinstance(action, Service))
    assert (times(kept, Service), times(kept, Reverse)) == ([(4000, 4900)], [(4920, 5030)])


def test_a_train_stays_parked_and_does_not_wait_on_the_way():
    slow = *come("a", 0, "1"), reverse("a", 150, "1"), move("a", 300, "1G", 8700), depart("a", 9000)
    assert times(tidied(scenario(arrival("a", 0), departure("a", 9000)), *slow), Move)[1] == (8850, 9000)


def test_a_driver_is_left_time_for_a_break():
    crew = Crew(name="Ann", drives=True, breaks=(Break(start=100, end=2000, seconds=1800),))
    case = open_ended(initial("a", "2"), initial("b", "3"), crews=(crew,))
    moves = evolve(move("a", 30, "24"), crew="Ann"), evolve(move("b", 5000, "34"), crew="Ann")
    assert times(tidied(case, *moves), Move) == [(0, 150), (1980, 2130)]


def test_idle_reversals_are_dropped_and_the_trains_listed_head_first_again():
    case = open_ended(arrival("ab", 0), departure("a", 9000))
    turns = reverse("ab", 200, "2"), split("b|a", 400, "2"), reverse("a", 600, "2"), reverse("b", 600, "2")
    onward = move("a", 1000, "24"), reverse("a", 1200, "4"), move("a", 8760, "43G"), depart("a", 9000)
    actions = tidied(case, *come("ab", 0, "2"), *turns, *onward)
    assert [(a.units, a.track) for a in actions if isinstance(a, Reverse)] == [(("a",), "4")]
    assert actions[2].parts == (("a",), ("b",))


def test_a_reversal_that_a_coupling_needs_is_kept():
    case = open_ended(arrival("a", 0), initial("b", "4"), initial("c", "1"))
    joined = *come("a", 0, "2"), move("b", 200, "42"), reverse("b", 400, "2"), couple("b|a", 600, "2")
    actions = tidied(case, *joined, reverse("c", 0, "1"))
    assert [action.units for action in actions if isinstance(action, Reverse)] == [("b",)]


@pytest.mark.parametrize("is_busy", [False, True])
def test_the_driver_in_the_cab_carries_on_even_if_two_must_exchange_their_work(is_busy):
    crews = tuple(Crew(name=name, drives=True) for name in "XY")
    case = open_ended(initial("a", "1"), initial("b", "3"), initial("c", "4"), crews=crews)
    saw = [(move("a", 0, "1G"), "X"), (reverse("a", 150, "G", 110), "Y"), (move("a", 260, "G2"), "Y")]
    others = [
        (move("b", 0, "34"), "Y"),
        (reverse("b", 150, "4"), None),
        (move("b", 300, "43"), "X"),
    ] * is_busy
    actions = tidied(case, *(evolve(action, crew=crew) for action, crew in (*saw, *others)))
    assert len({action.crew for action in actions if action.units == ("a",)}) == 1


def test_the_new_times_of_planted_plans_keep_every_rule_and_cost_no_more():
    shortened = moved = 0
    for seed in range(250):
        rng = Random(seed)
        case, plan = under_rules(rng, *random_planted(rng, min_tracks=3, max_units=4, slack=True))
        retiming = Retiming(case, plan, lambda action: False, case.start)
        retiming.shorten_waits()
        retiming.round_starts()
        verdict = cpshunt.check(case, new := retiming.plan())
        assert verdict.violations == (), seed
        assert verdict.cost <= cpshunt.check(case, plan).cost, seed
        shortened += tally(case, new).waiting_minutes < tally(case, plan).waiting_minutes
        moved += new != plan
    assert shortened > 40 and moved > 120


def test_the_first_plan_of_a_depot_is_tidy_and_is_the_one_that_was_reported():
    case, heard = cpshunt.read(ROOT / "instances/dead-ends.yaml"), []
    result = solve(case, first=True, on_plan=lambda *found: heard.append(found))
    assert heard == [(result.plan, result.objective)]
    assert result.plan == solve(case, first=True).plan
    parked = [t.action for t in timed_actions(case, result.plan) if not t.is_driven and t.needs]
    assert sum(action.start % 60 == 0 for action in parked) > 0.8 * len(parked) > 5


def test_an_own_driver_takes_over_what_a_crew_was_given():
    case = open_ended(evolve(arrival("a", 0), own_driver=True), crews=(Crew(name="X", drives=True),))
    assert tidied(case, arrive("a", 0), evolve(move("a", 0, "G1"), crew="X")) == come("a", 0, "1")


def test_a_parked_train_goes_to_the_pit_only_shortly_before_its_exam():
    case = open_ended(initial("a", "4", (evolve(CLEAN, earliest=9000),)))
    actions = tidied(case, move("a", 0, "42"), clean("a", 9000, "2"))
    assert (times(actions, Move), times(actions, Service)) == ([(8280, 8430)], [(9000, 9600)])


def test_the_search_ends_by_bringing_work_forward_at_the_same_cost(monkeypatch):
    def services_start():
        result = solve(roads(14, Random(1)), iterations=3)
        return result.objective, sum(start for start, _ in times(result.plan.actions, Service))

    cost, starts = services_start()
    monkeypatch.setattr(Search, "_reorder", lambda search: None)
    cost_before, starts_before = services_start()
    assert cost <= cost_before and starts < starts_before - 3600
