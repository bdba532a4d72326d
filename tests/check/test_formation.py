"""Splits, couplings and the order of units."""

import pytest
from attrs import evolve

from tests.check.site import (
    arrival,
    arrive,
    broken,
    come,
    couple,
    depart,
    departure,
    final,
    go,
    initial,
    move,
    reverse,
    scenario,
    split,
    yard_with,
)


def parked(before, after, track="1", **more):
    """Trains that stand on one track throughout, as in `ab|c`."""
    starts = [initial(names, track) for names in before.split("|")]
    return scenario(*starts, *(final(names, track) for names in after.split("|")), **more)


@pytest.mark.parametrize(("seconds", "rules"), [(239, ["duration"]), (240, [])])
def test_each_cut_takes_its_time(seconds, rules):
    assert broken(parked("abc", "a|b|c"), split("c|a|b", 0, "1", seconds)) == rules


@pytest.mark.parametrize(("seconds", "rules"), [(359, ["duration"]), (360, [])])
def test_each_coupling_takes_its_time(seconds, rules):
    assert broken(parked("a|b|c", "abc"), couple("c|a|b", 0, "1", seconds)) == rules


def test_a_cut_does_not_reorder_units():
    assert broken(parked("abc", "ac|b"), split("ac|b", 0, "1")) == ["split"]


@pytest.mark.parametrize("parts", [(), ("ab",), ("a",), ("a", "ab"), ("ab", ""), ("a", "z")])
def test_the_parts_of_a_split_or_coupling_hold_each_unit_once(parts):
    parts = tuple(map(tuple, parts))
    assert broken(parked("ab", "ab"), evolve(split("a|b", 0, "1"), parts=parts)) == ["split"]
    assert broken(parked("a|b", "ab"), evolve(couple("a|b", 0, "1"), parts=parts)) == ["coupling"]


def test_splitting_and_coupling_need_a_parking_track():
    case = evolve(parked("ab", "ab", yard=yard_with("1", parking=False)), end=300)
    assert broken(case, split("a|b", 0, "1"), couple("a|b", 120, "1")) == ["split", "coupling"]


def test_splitting_and_coupling_hold_the_driver():
    case = scenario(initial("ab", "1"), initial("c", "2"), initial("d", "2"))
    assert broken(case, split("a|b", 0, "1"), couple("c|d", 119, "2"))[0] == "driver"
    assert broken(case, couple("c|d", 0, "2"), split("a|b", 179, "1"))[0] == "driver"


def test_the_parts_are_busy_until_the_cut_is_done():
    assert broken(parked("ab", "a|b"), split("a|b", 0, "1"), reverse("b", 119, "1")) == ["busy"]


def test_the_parts_keep_their_places():
    case = scenario(arrival("aL", 0), departure("L", 1000), departure("a", 2000))
    cut = (*come("aL", 0, "1"), split("a|L", 200, "1"))
    assert broken(case, *cut, *go("L", 1000, "1"), *go("a", 2000, "1")) == []
    case = scenario(arrival("aL", 0), departure("a", 1000), departure("L", 2000))
    assert broken(case, *cut, *go("a", 1000, "1"), *go("L", 2000, "1")) == ["crossing"]


def test_only_neighbours_couple():
    assert broken(parked("a|b|c", "ac|b"), couple("a|c", 0, "1")) == ["coupling"]


def test_only_trains_on_one_track_couple():
    case = scenario(initial("a", "1"), initial("b", "2"), final("ab", "1"))
    assert broken(case, couple("a|b", 0, "1")) == ["position"]


def test_only_units_of_one_family_couple():
    assert broken(parked("a|L", "aL"), couple("a|L", 0, "1")) == []
    assert broken(parked("a|x", "ax"), couple("a|x", 0, "1")) == ["coupling"]


def test_only_trains_that_face_the_same_way_couple():
    case = scenario(initial("b", "4"), arrival("a", 0), final("ab", "2"))
    meeting = (*come("a", 0, "2"), move("b", 200, "42"), couple("a|b", 1000, "2"))
    assert broken(case, *meeting) == ["coupling"]
    assert broken(case, *meeting, reverse("b", 400, "2")) == []


@pytest.mark.parametrize(
    ("wanted", "more", "rules"),
    [("La", {}, []), ("aL", {}, ["composition"]), ("aL", {"either_order": True}, [])],
)
def test_one_reversal_makes_the_tail_the_head(wanted, more, rules):
    case = scenario(arrival("aL", 0), departure(wanted, 1000, **more))
    assert broken(case, *come("aL", 0, "1"), *go("aL", 1000, "1")) == rules


def test_the_order_of_units_survives_a_track_that_lies_the_other_way_round():
    case = scenario(arrival("aL", 0), departure("La", 1000), yard=yard_with("1", a=None, b="W"))
    assert broken(case, *come("aL", 0, "1"), *go("aL", 1000, "1")) == []


def test_splitting_and_recoupling_keeps_the_order_of_an_arrival():
    case = scenario(arrival("aL", 0), departure("aL", 3000))
    actions = (
        *come("aL", 0, "2"),
        split("a|L", 200, "2"),
        move("a", 400, "24"),
        *go("L", 1000, "2")[:2],
        reverse("L", 1000, "G"),
        move("L", 1150, "G3"),
        reverse("a", 1200, "4"),
        move("a", 1400, "42G"),
        reverse("a", 1640, "G"),
        move("a", 1790, "G3"),
        couple("L|a", 2000, "3"),
        *go("aL", 3000, "3"),
    )
    assert broken(case, *actions) == []


def test_a_train_that_starts_on_the_gateway_is_led_by_the_end_it_leaves_by():
    yard = yard_with("G", parking=True)
    assert broken(scenario(initial("aL", "G"), departure("aL", 50), yard=yard), depart("aL", 50)) == []
    assert broken(scenario(initial("La", "G"), departure("aL", 50), yard=yard), depart("aL", 50)) == [
        "composition"
    ]


def test_half_a_train_cannot_drive_off_without_a_split():
    case = scenario(arrival("ab", 0), final("a", "4"), final("b", "2"))
    assert broken(case, arrive("ab", 0), move("ab", 0, "G2"), move("a", 500, "24")) == ["train"]
