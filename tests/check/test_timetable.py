"""Arrivals, departures and the trains that stay."""

from itertools import permutations

import pytest
from attrs import evolve

from cpshunt import Side
from tests.check.site import (
    arrival,
    arrive,
    broken,
    come,
    depart,
    departure,
    final,
    go,
    initial,
    move,
    reverse,
    scenario,
    violations,
    yard_with,
)


def test_an_empty_plan_misses_every_train():
    found = violations(scenario(arrival("a", 100), departure("a", 900)))
    assert [(v.rule, v.units, v.track, v.time) for v in found] == [
        ("arrival", ("a",), "G", 100),
        ("departure", (), "G", 900),
    ]


@pytest.mark.parametrize("time", [99, 101])
def test_a_train_arrives_on_the_second(time):
    assert broken(scenario(arrival("a", 100), final("a", "1")), *come("a", time, "1")) == ["arrival"]


def test_a_train_arrives_whole_once_and_on_its_track():
    case = scenario(arrival("ab", 0), final("ab", "1"))
    away = move("ab", 0, "G1")
    assert broken(case, arrive("a", 0), away) == ["arrival"]
    assert broken(case, arrive("ab", 0, "2"), away) == ["arrival"]
    assert broken(case, arrive("ab", 0), away, arrive("ab", 500)) == ["arrival"]


@pytest.mark.parametrize(("time", "rules"), [(149, ["gateway"]), (150, [])])
def test_no_train_arrives_while_a_move_heads_for_the_gateway(time, rules):
    yard = yard_with("G", parking=True)
    case = scenario(initial("b", "1"), arrival("a", time), final("a", "G"), final("b", "G"), yard=yard)
    assert broken(case, move("b", 0, "1G"), arrive("a", time)) == rules


def test_the_gateway_is_free_as_soon_as_a_move_has_left_it():
    case = scenario(arrival("LM", 0), arrival("a", 1), final("LM", "1"), final("a", "G"))
    case = evolve(case, yard=yard_with("G", parking=True))
    assert broken(case, *come("LM", 0, "1"), arrive("a", 1)) == []


def test_an_arrival_must_fit_the_gateway():
    case = scenario(arrival("LM", 0), final("LM", "1"), yard=yard_with("G", length=150))
    assert broken(case, *come("LM", 0, "1")) == ["length"]


@pytest.mark.parametrize("time", [999, 1001])
def test_a_train_departs_on_the_second(time):
    assert broken(scenario(initial("a", "1"), departure("a", 1000)), *go("a", time, "1")) == ["departure"]


def test_a_train_departs_from_its_track():
    assert broken(scenario(initial("a", "1"), departure("a", 1000)), depart("a", 1000, "1")) == ["departure"]


def test_no_train_departs_unasked():
    assert broken(scenario(initial("a", "1")), *go("a", 1000, "1")) == ["departure"]


def test_a_train_departs_forwards():
    assert broken(scenario(arrival("a", 0), departure("a", 0)), arrive("a", 0), depart("a", 0)) == [
        "direction"
    ]


@pytest.mark.parametrize(
    ("wanted", "pinned", "rules"),
    [
        ("b", False, []),
        ("a", True, []),
        ("b", True, ["composition"]),
        ("L", False, ["composition"]),
        ("ab", False, ["composition"]),
    ],
)
def test_a_departure_takes_the_types_and_units_it_asks_for(wanted, pinned, rules):
    case = scenario(initial("a", "1"), initial("b", "4"), final("c", "4"), departure(wanted, 1000, pinned))
    assert broken(case, *go("a", 1000, "1")) == rules


def test_a_departure_cannot_pass_a_train_that_has_just_arrived():
    case = scenario(initial("b", "1"), arrival("a", 1000), departure("b", 1000), final("a", "1"))
    rest = (move("b", 850, "1G"), move("a", 1000, "G1"))
    assert broken(case, depart("b", 1000), arrive("a", 1000), *rest) == []
    assert broken(case, arrive("a", 1000), depart("b", 1000), *rest) == ["crossing"]


def test_departures_at_one_second_are_matched_whatever_their_order():
    for wanted in permutations([departure("b", 10), departure("a", 10, pinned=True)]):
        case = scenario(initial("a", "G"), initial("b", "G"), *wanted, yard=yard_with("G", parking=True))
        assert broken(case, depart("a", 10), depart("b", 10)) == []


def test_a_one_way_gateway_binds_arrivals_and_departures():
    actions = (arrive("a", 0), reverse("a", 0, "G", 500), depart("a", 500))
    for side in Side:
        case = scenario(arrival("a", 0), departure("a", 500), yard=yard_with("G", one_way_from=side))
        assert broken(case, *actions) == ["one-way"]


def test_a_final_train_may_stand_either_way_round():
    assert broken(scenario(initial("aL", "1"), final("La", "1"))) == []


def test_a_train_on_the_wrong_track_at_the_end_is_both_unwanted_and_missed():
    found = violations(scenario(initial("a", "1"), final("a", "2")))
    assert [(v.rule, v.units, v.track) for v in found] == [("final", ("a",), "1"), ("final", (), "2")]


@pytest.mark.parametrize(
    ("positions", "rules"), [((1, 2), []), ((2, 1), ["final"]), ((1, 1), []), ((None, 0), [])]
)
def test_final_trains_stand_in_the_order_of_their_positions(positions, rules):
    wanted = (final(names, "1", position=p) for names, p in zip("aL", positions, strict=True))
    assert broken(scenario(initial("a", "1"), initial("L", "1"), *wanted)) == rules


def test_final_trains_are_matched_whatever_their_order():
    row = [initial(name, "1") for name in "abxc"]
    wanted = [
        final("a", "1", True),
        final("b", "1"),
        final("x", "1", position=1),
        final("c", "1", position=2),
    ]
    for order in permutations(wanted):
        assert broken(scenario(*row, *order)) == []


def test_no_train_waits_for_the_end_where_parking_is_forbidden():
    assert broken(scenario(arrival("a", 0), final("a", "G")), arrive("a", 0)) == ["parking"]
