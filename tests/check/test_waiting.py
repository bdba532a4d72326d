"""Waiting: what counts, its price and its limit. A unit reverses in 110 s, and is cleaned in 600 s."""

import pytest
from attrs import evolve

from cpshunt import Plan, Weights
from cpshunt.passenger.data.cost import tally
from tests.check.site import (
    CLEAN,
    YARD,
    arrival,
    arrive,
    broken,
    clean,
    come,
    couple,
    depart,
    departure,
    initial,
    move,
    open_ended,
    reverse,
    split,
    yard_with,
)

FUEL_ROAD = yard_with("2", parking=False)


def minutes(case, *actions):
    assert broken(case, *actions) == []
    return tally(case, Plan(actions=actions)).waiting_minutes


@pytest.mark.parametrize(("seconds", "expected"), [(150, 0), (151, 1), (210, 1), (211, 2), (750, 10)])
def test_each_started_minute_of_a_slow_move_counts(seconds, expected):
    assert minutes(open_ended(arrival("a", 0)), arrive("a", 0), move("a", 0, "G1", seconds)) == expected


def test_ten_minutes_weigh_a_move_but_not_at_a_station():
    plan = Plan(actions=(arrive("a", 0), move("a", 0, "G1", 750)))
    work = tally(open_ended(arrival("a", 0)), plan)
    assert work.costs(Weights()) == {"move": 600, "driving_second": 150, "waiting_minute": 600}
    assert "waiting_minute" not in work.costs(Weights.station())


def test_a_parked_train_waits_only_while_it_holds_a_driver():
    case = open_ended(initial("ab", "1", (CLEAN,)))
    assert minutes(case, clean("ab", 0, "1", 5000), reverse("ab", 5000, "1", 5000)) == 0
    assert (
        minutes(case, clean("ab", 0, "1", 1200), split("a|b", 1200, "1", 180), couple("a|b", 2000, "1", 300))
        == 3
    )


def fuelled(slow=0, served=0, turned=0):
    """In to the fuel road, and out to track 1. So many seconds are added to three of the actions."""
    leaves = 860 + slow + served + turned
    return (
        arrive("a", 0),
        move("a", 0, "G2", 150 + slow),
        clean("a", 150 + slow, "2", 600 + served),
        reverse("a", 750 + slow + served, "2", 110 + turned),
        move("a", leaves, "2G"),
        reverse("a", leaves + 150, "G", 110),
        move("a", leaves + 260, "G1"),
    )


def test_a_service_or_reversal_waits_where_parking_is_forbidden():
    case = open_ended(arrival("a", 0, (CLEAN,)), yard=FUEL_ROAD)
    assert minutes(case, *fuelled()) == 0
    assert minutes(case, *fuelled(served=2640, turned=120)) == 46


def test_the_standing_time_of_the_timetable_is_free():
    case = open_ended(evolve(arrival("a", 0), stand_seconds=900), departure("a", 1910, stand_seconds=900))
    assert minutes(case, arrive("a", 0), reverse("a", 900, "G", 110), depart("a", 1910)) == 0


def test_time_to_throw_a_switch_is_no_waiting_even_if_it_lies_right():
    case = open_ended(arrival("a", 0), arrival("b", 500), yard=evolve(YARD, throw_seconds=20))
    first = arrive("a", 0), move("a", 0, "G1", 170), arrive("b", 500)
    assert [minutes(case, *first, move("b", 500, "G1", seconds)) for seconds in (150, 170, 171)] == [0, 0, 1]


@pytest.mark.parametrize(("turned", "rules"), [(100, []), (101, ["wait"])])
def test_the_longest_wait_holds_for_a_whole_stay_with_the_move_that_begins_it(turned, rules):
    own = yard_with("2", parking=False, longest_wait_seconds=300)
    for yard in (own, evolve(own, longest_wait_seconds=0), evolve(FUEL_ROAD, longest_wait_seconds=300)):
        assert broken(open_ended(arrival("a", 0, (CLEAN,)), yard=yard), *fuelled(100, 100, turned)) == rules


@pytest.mark.parametrize("end", [0, 240])
def test_the_end_of_an_arrival_does_not_let_two_trains_share_a_second_on_a_full_track(end):
    case = open_ended(arrival("LM", 0), arrival("N", 0), yard=yard_with("G", parking=True))
    assert "length" in broken(case, *come("LM", 0, "1"), evolve(arrive("N", 0), end=end))


def test_two_reversals_in_a_row_are_all_waiting():
    actions = arrive("a", 0), reverse("a", 0, "G", 120), reverse("a", 120, "G", 120), move("a", 240, "G1")
    assert minutes(open_ended(arrival("a", 0), yard=evolve(YARD, longest_wait_seconds=240)), *actions) == 4
    assert broken(open_ended(arrival("a", 0), yard=evolve(YARD, longest_wait_seconds=239)), *actions) == [
        "wait"
    ]


def test_no_way_of_writing_a_plan_hides_its_waiting():
    case = open_ended(arrival("a", 0))
    turns = reverse("a", 0, "G", 120), reverse("a", 120, "G", 120), move("a", 240, "G1")
    assert minutes(case, evolve(arrive("a", 0), end=200), *turns) == 4
    through = open_ended(arrival("a", 0), departure("a", 170))
    assert minutes(through, arrive("a", 0), reverse("aaaaaaa", 0, "G", 170), depart("a", 170)) == 1
