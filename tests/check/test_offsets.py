"""Positions along a track, shifts, and saw movements that reach back."""

import pytest
from attrs import evolve

from cpshunt import Crew, Occupation, Side
from tests.check.site import (
    CLEAN,
    YARD,
    arrival,
    arrive,
    broken,
    clean,
    come,
    costs,
    couple,
    initial,
    move,
    open_ended,
    reverse,
    shift,
    split,
    violations,
    yard_with,
)


def at(offset, thing):
    return evolve(thing, offset=offset)


def placed(*trains, rules=None, **more):
    return open_ended(*trains, rules={"positions": True, **(rules or {})}, **more)


def come_to(names, time, track, offset):
    return map(at, (0, offset), come(names, time, track))


@pytest.mark.parametrize("offset", [None, -0.001, 150.001, 1e308, float("nan"), float("inf")])
def test_a_train_stops_within_its_track(offset):
    assert broken(placed(arrival("a", 0)), *come_to("a", 0, "1", offset)) == ["offset"]
    assert broken(open_ended(arrival("a", 0)), *come_to("a", 0, "1", offset)) == []


@pytest.mark.parametrize(("offset", "faults"), [(0, []), (10, []), (10.001, ["offset"]), (150, ["offset"])])
def test_a_train_stops_short_of_the_next(offset, faults):
    case = placed(at(60, initial("b", "2")), arrival("a", 0))
    assert broken(case, *come_to("a", 0, "2", offset)) == faults


def test_a_saw_needs_room_at_the_end_that_it_uses():
    def saw(offset):
        case = placed(at(offset, initial("b", "4")), initial("a", "2"))
        return broken(case, at(0, move("a", 0, "24")), reverse("a", 150, "4"), at(0, move("a", 300, "43")))

    assert (saw(50), saw(49)) == ([], ["offset"])


def test_initial_trains_close_up_to_the_buffer_stop_or_else_the_a_end():
    trains = (
        initial("a", "1"),
        initial("L", "1"),
        initial("b", "2"),
        initial("c", "2"),
        at(7, initial("d", "4")),
    )
    expected = {"a": 50_000, "L": 100_000, "b": 0, "c": 50_000, "d": 7000}
    assert placed(*trains).initial_offsets() == {f"first-{name}": mm for name, mm in expected.items()}


@pytest.mark.parametrize(("offset", "faults"), [(9, ["offset"]), (10, []), (50, []), (51, ["offset"])])
def test_a_coupling_closes_the_gap_between_its_parts(offset, faults):
    case = placed(at(10, initial("a", "2")), at(100, initial("b", "2")))
    assert broken(case, at(offset, couple("a|b", 0, "2"))) == faults


@pytest.mark.parametrize(("start", "faults"), [(179, ["offset"]), (180, [])])
def test_a_coupling_holds_the_places_of_its_parts(start, faults):
    case = placed(at(0, initial("a", "2")), at(150, initial("b", "2")), arrival("c", start))
    assert broken(case, at(100, couple("a|b", 0, "2")), *come_to("c", start, "2", 0)) == faults


@pytest.mark.parametrize(("offset", "faults"), [(20, []), (21, ["offset"])])
def test_the_parts_of_a_split_stay_put(offset, faults):
    case = placed(at(20, initial("ab", "2")), arrival("c", 2000))
    away = at(0, move("a", 200, "2G")), reverse("a", 350, "G"), at(0, move("a", 500, "G1"))
    assert broken(case, split("a|b", 0, "2"), *away, *come_to("c", 2000, "2", offset)) == faults


@pytest.mark.parametrize(("start", "faults"), [(119, ["offset"]), (120, [])])
def test_a_shift_makes_room_once_it_has_ended(start, faults):
    case = placed(initial("b", "2"), arrival("a", start))
    assert broken(case, shift("b", 0, "2", 50), *come_to("a", start, "2", 0)) == faults


def test_a_shift_cannot_pass_another_train():
    case = placed(initial("a", "2"), initial("b", "2"))
    (violation,) = violations(case, shift("a", 0, "2", 150))
    assert (violation.rule, violation.text) == (
        "shift",
        "the shift of a needs track 2 from 0 m to 200 m, but b, on its B side, has it from 50 m to 100 m",
    )
    assert costs(case, shift("b", 0, "2", 150), shift("a", 120, "2", 100)) == {"shift": 600}


def test_a_shift_obeys_the_other_rules():
    trains, action = (initial("a", "2", (CLEAN,)), initial("b", "2")), shift("b", 0, "2", 150)
    work = clean("a", 119, "2")
    assert broken(placed(*trains), action, work) == []
    assert broken(open_ended(*trains), action, work) == ["shift"]
    assert broken(placed(*trains, rules={"protect_work": True}), action, work) == ["protection"]
    assert broken(placed(*trains, rules={"shift_seconds": 121}), action, work) == ["duration"]
    assert broken(placed(*trains, crews=(Crew(name="Dee", drives=True),)), action, work) == ["crew"]
    assert broken(placed(*trains, yard=yard_with("2", one_way_from=Side.B)), action, work) == ["one-way"]
    busy = placed(*trains, initial("cd", "1"), drivers=1)
    assert broken(busy, action, work, split("c|d", 119, "1")) == ["driver"]
    closed = placed(initial("b", "2"), closures=(Occupation(parts=("2",), start=10, end=20),))
    assert broken(closed, action) == ["closure"]


def test_a_shift_is_no_way_to_wait_on_a_gateway():
    actions = at(0, arrive("a", 0)), shift("a", 0, "G", 10), at(0, move("a", 120, "G1"))
    assert broken(placed(arrival("a", 0)), *actions) == ["shift"]


def saw(*trains, two=None, rules=None, **more):
    """A train of 150 m, for a track 4 that is 100 m long."""
    changes = {"4": {"length": 100}, "2": two or {}}
    yard = evolve(YARD, tracks=tuple(evolve(t, **changes.get(t.name, {})) for t in YARD.tracks))
    return open_ended(
        arrival("aL", 0), *trains, yard=yard, rules={"reach_back": True, **(rules or {})}, **more
    )


IN = arrive("aL", 0), move("aL", 0, "G24"), reverse("aL", 240, "4", 1000)
OUT = move("aL", 1240, "42G"), reverse("aL", 1480, "G"), move("aL", 1630, "G1")


def test_a_train_may_reach_back_over_the_track_behind_it():
    assert broken(saw(), *IN, *OUT) == broken(saw(two={"length": 50}), *IN, *OUT) == []
    assert broken(saw(rules={"reach_back": False}), *IN, *OUT) == ["length"]
    actions = (at(0, action) for action in (*IN, *OUT))
    assert broken(saw(rules={"positions": True}), *actions) == []


def test_reaching_back_needs_room_behind_and_an_empty_track():
    assert broken(saw(two={"length": 49.999}), *IN, *OUT) == ["reach"]
    assert broken(saw(two={"reversal": False}), *IN, *OUT) == ["reach"]
    assert broken(saw(initial("b", "4")), *IN, *OUT) == ["length"]


def test_a_train_that_reaches_back_returns_at_once_the_way_it_came():
    assert broken(saw(), *IN, move("aL", 1240, "43")) == ["reach"]
    assert broken(saw(), *IN, move("aL", 1241, "42")) == broken(saw(), *IN) == ["reach"]


def test_a_train_needs_its_driver_while_it_reaches_back_over_a_switch():
    other = arrival("b", 300), initial("c", "1")
    actions = *IN, *come("b", 300, "3"), *OUT
    assert broken(saw(*other, drivers=2), *actions) == []
    assert broken(saw(*other, drivers=1), *actions) == ["driver"]


@pytest.mark.parametrize(("drivers", "expected"), [(1, ["driver", "route"]), (2, ["route"])])
def test_what_a_train_reaches_back_over_is_held(drivers, expected):
    visit = *come("b", 300, "2"), reverse("b", 450, "2"), move("b", 600, "2G"), reverse("b", 750, "G")
    case = saw(arrival("b", 300), drivers=drivers)
    assert broken(case, *IN, *visit, move("b", 900, "G3"), *OUT) == expected
    assert broken(saw(closures=(Occupation(parts=("V",), start=500, end=600),)), *IN, *OUT) == ["closure"]
