"""Several drivers, sections, closures, passing trains, buffers, quiet hours and switches."""

import pytest
from attrs import evolve

from cpshunt import Junction, Occupation, PassingTrain, QuietHours, Section
from tests.check.site import (
    CLEAN,
    END,
    YARD,
    arrival,
    arrive,
    broken,
    clean,
    come,
    costs,
    depart,
    departure,
    go,
    initial,
    move,
    open_ended,
    reverse,
    split,
    violations,
    yard_with,
)

TWO = initial("a", "1"), initial("b", "4")
NECK = Section(name="neck", parts=("W", "V"), setup_seconds=20, release_seconds=10)
SECTIONED = evolve(YARD, sections=(NECK,))


def use(part, start, end):
    return Occupation(parts=(part,), start=start, end=end)


def passing(name, *uses, most=0):
    return PassingTrain(name=name, uses=uses, most_delay_seconds=most)


def out_and_in(start):
    """Train a goes from track 1 to track 2 over the gateway, in 450 s."""
    return move("a", start, "1G"), reverse("a", start + 150, "G"), move("a", start + 300, "G2")


@pytest.mark.parametrize(("drivers", "start", "faults"), [(3, 119, []), (2, 119, ["driver"]), (2, 120, [])])
def test_no_more_is_done_at_once_than_there_are_drivers(drivers, start, faults):
    case = open_ended(initial("ab", "1"), initial("cd", "2"), initial("L", "4"), drivers=drivers)
    assert broken(case, split("a|b", 0, "1"), split("c|d", 50, "2"), move("L", start, "43")) == faults


@pytest.mark.parametrize(("start", "faults"), [(149, ["route"]), (150, [])])
def test_a_move_holds_its_path(start, faults):
    case = open_ended(initial("a", "2"), initial("b", "3"))
    assert broken(case, move("a", 0, "24"), move("b", start, "34")) == faults


def test_a_move_holds_its_destination_but_not_its_origin():
    case = open_ended(initial("a", "2"), arrival("b", 10))
    assert broken(case, move("a", 0, "24"), *come("b", 10, "2")) == []
    case = open_ended(initial("a", "2"), arrival("b", 0))
    assert broken(case, *come("b", 0, "2"), move("a", 10, "24")) == ["route"]


@pytest.mark.parametrize(("start", "faults"), [(179, ["section"]), (180, [])])
def test_a_section_is_set_up_and_released(start, faults):
    trains, actions = (arrival("a", 0), initial("b", "4")), (*come("a", 0, "1"), move("b", start, "43"))
    assert broken(open_ended(*trains), *actions) == []
    assert broken(open_ended(*trains, yard=SECTIONED), *actions) == faults


def test_a_train_may_use_a_section_twice():
    assert broken(open_ended(*TWO, yard=SECTIONED), *out_and_in(0)) == []


def test_an_origin_reserves_nothing():
    yard = evolve(YARD, sections=(Section(name="two", parts=("2",)),))
    case = open_ended(initial("a", "2"), arrival("b", 10), yard=yard)
    assert broken(case, move("a", 0, "24"), *come("b", 10, "2")) == []


@pytest.mark.parametrize(
    ("part", "start", "end", "clash"),
    [
        ("W", 0, 1000, False),
        ("W", 0, 1001, True),
        ("W", 1150, 1300, False),
        ("1", 1149, 2000, True),
        ("1", 1150, 2000, False),
        ("1", 10, 20, True),
        ("G", 1200, 1201, True),
        ("2", 0, 1300, False),
        ("2", 0, 1301, True),
        ("2", END - 1, END, True),
        ("2", END, END + 1, False),
        ("neck", 0, 980, False),
        ("neck", 0, 981, True),
        ("neck", 1459, 2000, True),
        ("neck", 1460, 2000, False),
    ],
)
def test_closures_and_passing_trains_keep_trains_off(part, start, end, clash):
    case, taken = open_ended(*TWO, yard=SECTIONED), use(part, start, end)
    assert broken(evolve(case, closures=(taken,)), *out_and_in(1000)) == ["closure"] * clash
    assert broken(evolve(case, passing=(passing("p", taken),)), *out_and_in(1000)) == ["passing"] * clash


def test_closing_a_section_closes_its_tracks():
    yard = evolve(YARD, sections=(Section(name="far", parts=("V", "4")),))
    (violation,) = violations(open_ended(*TWO, yard=yard, closures=(use("far", 60, 120),)))
    assert violation.text == "b is on 4 from 00:00 to 05:33:20, but it is closed from 00:01 to 00:02"


@pytest.mark.parametrize(("delay", "faults"), [(149, 1), (150, 0), (200, 0), (201, 1), (-1000, 1)])
def test_a_passing_train_may_be_delayed_so_far(delay, faults):
    case = open_ended(arrival("a", 0), passing=(passing("p", use("W", 0, 60), most=200),))
    assert broken(case, *come("a", 0, "1"), delays=(("p", delay),)) == ["passing"] * faults


def test_delays_are_priced_by_the_started_minute():
    case = open_ended(passing=tuple(passing(name, use(name, 0, 60), most=200) for name in "WV"))
    assert costs(case, delays=(("W", 60), ("V", 61))) == {"passing_delay_minute": 3 * 900}
    assert broken(case, delays=(("W", 1), ("W", 1), ("X", 1))) == ["passing"] * 2


@pytest.mark.parametrize(
    ("second", "delays", "faults"),
    [
        (100, (40, 0), 0),
        (100, (41, 0), 1),
        (100, (41, 1), 0),
        (100, (500, 0), 1),
        (60, (1, 0), 1),
        (59, (9, 0), 0),
    ],
)
def test_passing_trains_that_are_apart_stay_apart_and_in_order(second, delays, faults):
    trains = passing("p", use("neck", 0, 60), most=900), passing("q", use("V", second, 200), most=900)
    case = open_ended(yard=SECTIONED, passing=trains)
    assert broken(case, delays=tuple(zip("pq", delays, strict=True))) == ["passing"] * faults


@pytest.mark.parametrize(
    ("closes", "delay", "faults"), [(100, 40, 0), (100, 41, 1), (100, 500, 1), (59, 9, 0)]
)
def test_a_passing_train_is_not_delayed_into_a_closure(closes, delay, faults):
    train = passing("p", use("neck", 0, 60), most=900)
    case = open_ended(yard=SECTIONED, passing=(train,), closures=(use("V", closes, 200),))
    assert broken(case, delays=(("p", delay),)) == ["passing"] * faults


@pytest.mark.parametrize(("time", "faults"), [(209, {"buffer"}), (210, set())])
def test_trains_keep_a_buffer_on_each_track(time, faults):
    trains, actions = (arrival("a", 0), arrival("b", time)), (*come("a", 0, "1"), *come("b", time, "2"))
    assert broken(open_ended(*trains), *actions) == []
    assert set(broken(open_ended(*trains, rules={"buffer_seconds": 60}), *actions)) == faults


def test_a_buffer_is_not_kept_on_switches_or_within_a_train():
    case = open_ended(initial("a", "1"), initial("b", "2"), rules={"buffer_seconds": 60})
    assert broken(case, move("b", 0, "24"), *out_and_in(0)) == []


@pytest.mark.parametrize(("time", "faults"), [(999, []), (1000, []), (1001, ["protection"] * 2), (1600, [])])
def test_no_train_comes_onto_a_track_during_work(time, faults):
    yard = yard_with("G", parking=True)
    yard = evolve(yard, facilities=(evolve(YARD.facilities[0], tracks=("G",)),))
    trains = initial("a", "G", (CLEAN,)), arrival("b", time), departure("b", time)
    actions = clean("a", 1000, "G"), arrive("b", time), reverse("b", time, "G", 0), depart("b", time)
    # The reversal is too short, so that only the instant of arriving and leaving counts.
    assert broken(open_ended(*trains, yard=yard), *actions) == ["duration"]
    case = open_ended(*trains, yard=yard, rules={"protect_work": True})
    assert broken(case, *actions) == ["duration", *faults]


@pytest.mark.parametrize(
    ("start", "faults"), [(850, []), (851, ["protection"]), (1599, ["protection"]), (1600, [])]
)
def test_no_train_leaves_a_track_during_work(start, faults):
    case = open_ended(initial("a", "2", (CLEAN,)), initial("b", "2"), rules={"protect_work": True})
    assert broken(case, clean("a", 1000, "2"), move("b", start, "24")) == faults


@pytest.mark.parametrize(("start", "end", "count"), [(1000, 1301, 2), (1001, 1301, 1), (1001, 1300, 0)])
def test_moves_in_quiet_hours_are_priced_once_and_capped(start, end, count):
    def case(most):
        quiet = QuietHours(start=start, end=end, most_moves=most), QuietHours(start=start, end=end)
        return open_ended(*TWO, rules={"quiet_hours": quiet})

    assert costs(case(count), *out_and_in(1000)).get("quiet_move", 0) == 600 * count
    assert broken(case(0), *out_and_in(1000)) == ["quiet"] * bool(count)


@pytest.mark.parametrize(("preferred", "cost"), [((), {}), (("2",), {}), (("1",), {"unpreferred_stop": 300})])
def test_a_stop_on_another_parking_track_is_priced(preferred, cost):
    assert costs(open_ended(*TWO, rules={"preferred_tracks": preferred}), *out_and_in(0)) == cost


@pytest.mark.parametrize(
    ("types", "faults"), [(("S", "D"), []), (("short", "long"), []), (("short",), ["type"]), ((), ["type"])]
)
def test_a_track_may_be_kept_for_some_types(types, faults):
    case = open_ended(arrival("aL", 0), yard=yard_with("2", types=types))
    assert broken(case, *come("aL", 0, "2")) == faults
    assert broken(case, arrive("aL", 0), move("aL", 0, "G24")) == []


def test_a_switch_is_thrown_unless_the_last_move_left_it_right():
    case = open_ended(arrival("a", 0), departure("a", 2000), yard=evolve(YARD, throw_seconds=15))
    there = arrive("a", 0), move("a", 0, "G2", 165)
    assert broken(case, *come("a", 0, "2"), *go("a", 2000, "2")) == ["duration"]
    assert broken(case, *there, *go("a", 2000, "2")) == []
    for start, faults in (500, ["duration"]), (2000, []):
        passed = evolve(case, passing=(passing("p", use("W", start, start + 60)),))
        assert broken(passed, *there, *go("a", 2000, "2")) == faults


def test_a_switch_is_thrown_for_another_passage():
    case = open_ended(initial("a", "2"), initial("b", "3"), yard=evolve(YARD, throw_seconds=15))
    assert broken(case, move("a", 0, "24", 165), move("b", 500, "34", 164)) == ["duration"]
    assert broken(case, move("a", 0, "24", 165), move("b", 500, "34", 165)) == []


def test_a_crossing_is_never_thrown():
    crossing = Junction(name="V", passages=YARD.junctions[1].passages, switches=0)
    yard = evolve(YARD, junctions=(YARD.junctions[0], crossing), throw_seconds=15)
    assert broken(open_ended(initial("a", "2"), yard=yard), move("a", 0, "24", 120)) == []
