"""Moves, reversals and parking. A test that expects one violation also shows that nothing cascades."""

import pytest
from attrs import evolve

from cpshunt import Side, Violation
from tests.check.site import (
    END,
    YARD,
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

VISIT = (arrival("a", 0), departure("a", 1000))


def test_a_violation_names_its_rule_units_track_and_time():
    case = scenario(initial("LM", "1"), arrival("a", 3600), final("LM", "1"), final("a", "1"))
    text = "a with L+M needs 250 m, but track 1 holds 200 m"
    assert violations(case, *come("a", 3600, "1")) == (
        Violation(rule="length", units=("a",), track="1", time=3600, text=text),
    )


@pytest.mark.parametrize(("length", "rules"), [(200, []), (199.9996, []), (199.999, ["length"])])
def test_lengths_are_compared_in_whole_millimetres(length, rules):
    case = scenario(arrival("LM", 0), final("LM", "1"), yard=yard_with("1", length=length))
    assert broken(case, *come("LM", 0, "1")) == rules


def test_a_track_that_is_only_passed_may_be_shorter_than_the_train():
    case = scenario(arrival("L", 0), final("L", "4"), yard=yard_with("2", length=10))
    assert broken(case, arrive("L", 0), move("L", 0, "G24")) == []


@pytest.mark.parametrize(("seconds", "rules"), [(239, ["duration"]), (240, []), (5000, [])])
def test_a_move_takes_at_least_the_time_of_its_tracks_and_switches(seconds, rules):
    # Three tracks of 60 s and two switches of 30 s.
    case = scenario(arrival("a", 0), final("a", "4"))
    assert broken(case, arrive("a", 0), move("a", 0, "G24", seconds)) == rules


def test_a_double_switch_counts_twice():
    case = scenario(arrival("a", 0), final("a", "1"), yard=yard_with("W", switches=2))
    assert broken(case, arrive("a", 0), move("a", 0, "G1", 179)) == ["duration"]


@pytest.mark.parametrize(("seconds", "rules"), [(0, ["duration"]), (1, [])])
def test_a_move_takes_at_least_a_second(seconds, rules):
    case = scenario(arrival("a", 0), final("a", "1"), yard=evolve(YARD, track_seconds=0, switch_seconds=0))
    assert broken(case, arrive("a", 0), move("a", 0, "G1", seconds)) == rules


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ((), "has no path"),
        (("W", "9"), "9, which the yard does not have"),
        (("1",), "from G to 1, which are not connected"),
        (("W", "2", "W", "1"), "from W over 2 to W"),
        (("W", "G", "W", "1"), "from G over W to G"),
        (("W",), "ends on W, which is not a track"),
    ],
)
def test_a_path_must_be_drivable(path, cause):
    (violation,) = violations(
        scenario(*VISIT), arrive("a", 0), evolve(move("a", 0, "G1"), path=path), *go("a", 1000, "1")
    )
    assert violation.rule == "path"
    assert cause in violation.text


def test_a_switch_does_not_join_its_two_branches():
    assert broken(scenario(initial("a", "1"), final("a", "2")), move("a", 0, "12")) == ["path"]


def test_no_train_drives_through_another():
    case = scenario(initial("b", "2"), arrival("a", 0), final("a", "4"), final("b", "2"))
    (violation,) = violations(case, arrive("a", 0), move("a", 0, "G24"))
    assert (violation.rule, violation.track) == ("crossing", "2")


def test_a_dead_end_is_last_in_first_out():
    case = scenario(arrival("a", 0), arrival("b", 200), departure("a", 1000), departure("b", 2000))
    entries = (*come("a", 0, "1"), *come("b", 200, "1"))
    assert broken(case, *entries, *go("b", 1000, "1"), *go("a", 2000, "1")) == []
    assert broken(case, *entries, *go("a", 1000, "1"), *go("b", 2000, "1")) == ["crossing"]


def test_the_first_train_in_can_leave_a_through_track_by_its_far_end():
    case = scenario(arrival("a", 0), arrival("b", 200), final("a", "4"), final("b", "2"))
    entries = (*come("a", 0, "2"), *come("b", 200, "2"))
    assert broken(case, *entries, move("a", 400, "24")) == []
    assert broken(case, *entries, move("b", 400, "24")) == ["crossing"]


def test_leaving_by_the_end_of_entry_needs_a_reversal():
    assert broken(scenario(*VISIT), *come("a", 0, "1"), *go("a", 1000, "1")[1:]) == ["direction"]


@pytest.mark.parametrize(("tracks", "goal"), [("24", "4"), ("2G", "G")])
def test_a_train_that_starts_in_the_yard_may_set_off_either_way(tracks, goal):
    assert broken(scenario(initial("a", "2"), final("a", goal)), move("a", END - 150, tracks)) == []


def test_reversing_needs_a_track_that_allows_it():
    case = scenario(*VISIT, yard=yard_with("1", reversal=False))
    assert broken(case, *come("a", 0, "1"), *go("a", 1000, "1")) == ["reversal"]


@pytest.mark.parametrize(("seconds", "rules"), [(319, ["duration"]), (320, [])])
def test_a_reversal_takes_the_time_of_the_leading_unit_and_a_walk_along_all(seconds, rules):
    train = arrival("ab", 0)
    slow = evolve(train.units[0], type=evolve(train.units[0].type, name="slow", reverse_seconds=300))
    case = scenario(evolve(train, units=(slow, train.units[1])))
    found = broken(case, *come("ab", 0, "1"), reverse("ab", 200, "1", seconds))
    assert found == [*rules, "final"]


@pytest.mark.parametrize(
    ("tracks", "entry", "rules"),
    [
        ("G24", Side.A, []),
        ("G24", Side.B, ["one-way"]),
        ("G2", Side.A, []),
        ("G2", Side.B, ["one-way"]),
    ],
)
def test_a_one_way_track_is_entered_by_one_end(tracks, entry, rules):
    case = scenario(arrival("a", 0), final("a", tracks[-1]), yard=yard_with("2", one_way_from=entry))
    assert broken(case, arrive("a", 0), move("a", 0, tracks)) == rules


def test_a_one_way_track_is_left_by_the_other_end():
    case = scenario(*VISIT, yard=yard_with("2", one_way_from=Side.A))
    assert broken(case, *come("a", 0, "2"), *go("a", 1000, "2")) == ["one-way"]


@pytest.mark.parametrize("part", ["G", "W", "1"])
@pytest.mark.parametrize(("unit", "rules"), [("a", ["electrification"]), ("x", [])])
def test_an_electric_train_needs_a_wire_over_its_whole_path(part, unit, rules):
    case = scenario(arrival(unit, 0), final(unit, "1"), yard=yard_with(part, electrified=False))
    assert broken(case, *come(unit, 0, "1")) == rules


def test_no_train_waits_where_parking_is_forbidden():
    case = scenario(arrival("a", 0), final("a", "1"))
    assert broken(case, arrive("a", 0), move("a", 1, "G1")) == ["parking"]
    assert broken(case, evolve(arrive("a", 0), end=60), move("a", 60, "G1")) == ["parking"]


def test_a_train_may_turn_round_on_the_gateway_as_slowly_as_it_likes():
    assert broken(scenario(*VISIT), arrive("a", 0), reverse("a", 0, "G", 1000), depart("a", 1000)) == []


@pytest.mark.parametrize(("start", "rules"), [(149, ["driver"]), (150, [])])
def test_the_driver_makes_one_move_at_a_time(start, rules):
    case = scenario(initial("b", "3"), arrival("a", 0), final("a", "1"), final("b", "4"))
    assert broken(case, *come("a", 0, "1"), move("b", start, "34")) == rules


def test_only_a_reversal_off_a_parking_track_holds_the_driver():
    case = scenario(*VISIT, initial("b", "3"), final("b", "4"))
    meanwhile = move("b", 700, "34")
    assert broken(case, *come("a", 0, "1"), *go("a", 1000, "1"), meanwhile) == []
    assert broken(case, arrive("a", 0), reverse("a", 0, "G", 1000), depart("a", 1000), meanwhile) == [
        "driver"
    ]


def test_a_train_does_one_thing_at_a_time():
    case = scenario(arrival("a", 0), final("a", "4"))
    assert broken(case, *come("a", 0, "2"), move("a", 149, "24")) == ["busy"]


@pytest.mark.parametrize(("start", "rules"), [(-1, ["horizon"]), (END - 150, []), (END - 149, ["horizon"])])
def test_actions_lie_within_the_horizon(start, rules):
    assert broken(scenario(initial("a", "2"), final("a", "4")), move("a", start, "24")) == rules


def test_an_action_does_not_end_before_it_starts():
    assert broken(scenario(initial("a", "2"), final("a", "4")), move("a", 500, "24", -1)) == ["duration"]
