"""Decisions that the planner has taken."""

import pytest
from attrs import evolve

from cpshunt import Depart, InputError, Move, Occupation, PassingTrain, Pin, Status, Weights
from tests.replan.yard import HOUR, NIGHT, PLAN, doings, moved, replan, touched


def leaves(plan, unit):
    return next(action.start for action in doings(plan, unit) if isinstance(action, Depart))


def stops(plan, unit):
    return [action.path[-1] for action in doings(plan, unit) if isinstance(action, Move)]


@pytest.mark.parametrize("earlier", [None, PLAN])
def test_a_unit_takes_its_pinned_departure_and_track(earlier):
    pins = [Pin(train="u1", departure="D2"), Pin(train="A3", track="s1")]
    result = replan(NIGHT, earlier, pins=pins, iterations=30)
    assert leaves(result.plan, "u1") == 7 * HOUR
    assert "s1" in stops(result.plan, "u3")
    assert result.status is Status.FEASIBLE
    assert (result.changes is None) == (earlier is None)


def test_pins_that_the_plan_meets_change_nothing():
    pins = [Pin(train="u1", departure="D1", track="s1"), Pin(train="A2")]
    assert replan(NIGHT, pins=pins).plan == PLAN


@pytest.mark.parametrize(("pinned", "other"), [("u2", "u3"), ("u3", "u2")])
def test_a_train_that_is_pinned_whole_leaves_the_swap_to_another(pinned, other):
    result = replan(moved(NIGHT, "A1", 5 * HOUR - 600), pins=[Pin(train=pinned)])
    assert doings(result.plan, pinned) == doings(PLAN, pinned)
    assert touched(result) == {"u1", other}


def test_pins_that_cannot_all_hold_prove_nothing_about_the_scenario():
    result = replan(moved(NIGHT, "A1", 5 * HOUR + 600), pins=[Pin(train="u1", departure="D1")])
    assert (result.status, result.plan) == (Status.UNKNOWN, None)
    assert "the pins" in result.reason.text


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ([Pin(train="u9")], "the pin of u9: no unit, arrival or train"),
        ([Pin(train="u1", departure="D9")], "there is no departure D9"),
        ([Pin(train="u1", track="gate")], "parking is not allowed on track gate"),
        ([Pin(train="u1", track="s1"), Pin(train="A1", track="s2")], "u1 is also pinned to track s1"),
        ([Pin(train=unit, departure="D1") for unit in ("u1", "u2")], "D1 has too few places for u1 and u2"),
        ([Pin(train="A2")], "the pin of u2 cannot hold: at 02:00"),
    ],
)
def test_a_pin_that_makes_no_sense_is_an_error(pins, message):
    with pytest.raises(InputError, match=message):
        replan(moved(NIGHT, "A2", 600), pins=pins)


def test_only_a_train_of_an_earlier_plan_can_be_pinned_whole():
    with pytest.raises(InputError, match="earlier plan"):
        replan(evolve(NIGHT), None, pins=[Pin(train="u1")])


def test_the_kernel_leaves_iterations_for_cp_sat():
    """Only CP-SAT can delay the passing train that holds the switch when the unit comes."""
    use = Occupation(parts=("W",), start=HOUR, end=HOUR + 60)
    passing = (PassingTrain(name="P", uses=(use,), most_delay_seconds=600),)
    case = evolve(NIGHT, passing=passing, weights=Weights.station())
    result = replan(case, None, pins=[Pin(train="u1", departure="D2")], first=True, iterations=25)
    assert result.plan.delays and leaves(result.plan, "u1") == 7 * HOUR
    assert any(effort.neighbourhood == "first plan by CP-SAT" for effort in result.statistics)
