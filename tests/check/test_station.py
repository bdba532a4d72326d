"""Standing at a platform, units that remain, and the goals that a price makes soft."""

import pytest
from attrs import evolve

from cpshunt import Rules, Side, Weights
from cpshunt.passenger.data.cost import Tally
from tests.check.site import (
    CLEAN,
    END,
    arrival,
    arrive,
    broken,
    come,
    costs,
    depart,
    departure,
    final,
    go,
    initial,
    move,
    open_ended,
    reverse,
    scenario,
    violations,
    yard_with,
)


def standing(names, time, seconds):
    return evolve(arrival(names, time), stand_seconds=seconds)


@pytest.mark.parametrize(("stand", "faults"), [(0, ["parking"]), (299, ["parking"]), (300, [])])
def test_an_arrival_may_stand_at_its_platform(stand, faults):
    assert broken(open_ended(standing("a", 100, stand)), arrive("a", 100), move("a", 400, "G1")) == faults


@pytest.mark.parametrize(("stand", "faults"), [(0, ["parking"]), (299, ["parking"]), (300, [])])
def test_a_departure_may_stand_at_its_platform(stand, faults):
    case = scenario(initial("a", "1"), departure("a", 1000, stand_seconds=stand))
    assert broken(case, move("a", 550, "1G"), depart("a", 1000)) == faults


@pytest.mark.parametrize(("stand", "faults"), [(499, ["parking"]), (500, [])])
def test_the_two_times_to_stand_may_join(stand, faults):
    case = scenario(standing("a", 0, 500), departure("a", 1000, stand_seconds=stand))
    assert broken(case, arrive("a", 0), reverse("a", 50, "G"), depart("a", 1000)) == faults


def test_a_move_ends_the_right_to_stand():
    case = scenario(standing("a", 0, 5000), departure("a", 2000))
    back = reverse("a", 150, "1"), move("a", 300, "1G")
    assert broken(case, *come("a", 0, "1"), *back, depart("a", 2000)) == ["parking"]
    case = scenario(arrival("a", 0), departure("a", 2000, stand_seconds=5000))
    assert broken(case, arrive("a", 0), move("a", 10, "G1"), *go("a", 2000, "1")) == ["parking"]


def test_a_train_that_stands_at_its_platform_is_in_the_way():
    case = open_ended(standing("a", 0, END), arrival("b", 100), final("a", "G"))
    assert broken(case, arrive("a", 0), *come("b", 100, "1")) == ["crossing"]


def test_units_may_remain_on_parking_tracks_with_their_tasks_done():
    assert broken(scenario(initial("a", "1"))) == ["final"]
    assert broken(open_ended(initial("a", "1"))) == []
    assert broken(open_ended(initial("a", "1", (CLEAN,)))) == ["task"]
    assert broken(open_ended(standing("a", 0, END)), arrive("a", 0)) == ["final"]


def test_final_trains_are_found_among_those_that_remain():
    row = [initial(name, "1") for name in "axb"]
    assert broken(open_ended(*row, final("x", "1", position=0), final("a", "1", position=1))) == []
    assert broken(open_ended(*row, final("b", "1"), final("a", "1", pinned=True))) == []
    assert broken(open_ended(*row, final("x", "1", position=0), final("a", "1", True, 1))) == ["final"]
    assert broken(open_ended(*row, final("L", "1"))) == ["final"]


def late(seconds, name="out-a"):
    *actions, leaving = go("a", 1000 + seconds, "1")
    return *come("a", 0, "1"), *actions, evolve(leaving, departure=name)


SOFT = scenario(
    arrival("a", 0), departure("a", 1000), weights=Weights.station(), rules=Rules(most_late_seconds=600)
)


@pytest.mark.parametrize(("seconds", "minutes"), [(0, 0), (1, 1), (60, 1), (61, 2), (600, 10)])
def test_lateness_is_priced_by_the_started_minute(seconds, minutes):
    assert costs(SOFT, *late(seconds)).get("late_minute", 0) == 900 * minutes


def test_lateness_needs_a_price_a_name_and_a_limit():
    assert broken(evolve(SOFT, weights=Weights()), *late(1)) == ["departure"]
    assert broken(SOFT, *late(601)) == broken(SOFT, *late(-1)) == ["departure"]
    (violation,) = violations(SOFT, *late(1, name=None))
    assert violation.text.endswith("a late train must name its departure")
    assert broken(SOFT, *late(0, name="out-z")) == ["departure"]


def test_a_late_train_may_stand_until_it_leaves():
    case = evolve(SOFT, departures=(departure("a", 1000, stand_seconds=1),))
    actions = *late(0)[:-1], late(300)[-1]
    assert (broken(case, *actions), broken(SOFT, *actions)) == ([], ["parking"])


def test_a_departure_may_be_cancelled_at_a_price():
    assert costs(SOFT, *come("a", 0, "1"), cancelled=("out-a",)) == {"cancelled_departure": 135_000}
    assert broken(SOFT, *come("a", 0, "1")) == ["departure"]
    assert broken(SOFT, *late(0), cancelled=("out-a",)) == ["departure"]
    assert broken(SOFT, *come("a", 0, "1"), cancelled=("out-a", "out-a", "?")) == ["cancellation"] * 2
    assert broken(scenario(departure("a", 1000)), cancelled=("out-a",)) == ["cancellation"]


def test_a_task_may_be_cancelled_at_a_price():
    tasks = CLEAN, evolve(CLEAN, name="wash", optional=True)
    case = open_ended(initial("a", "1", tasks), weights=Weights(cancelled_task=70))
    assert costs(case) == {"cancelled_task": 70, "skipped_task": 6000}


@pytest.mark.parametrize("name", [None, "out-a"])
@pytest.mark.parametrize(
    ("planned", "cost"), [("a", {}), ("b", {"changed_match": 7}), ("ab", {"changed_match": 7})]
)
def test_each_planned_unit_that_is_not_taken_is_priced(name, planned, cost):
    case = evolve(
        SOFT, initial=(initial("b", "4"),), departures=(departure("a", 1000, planned=tuple(planned)),)
    )
    assert costs(case, *late(0, name)) == cost
    assert "changed_match" not in costs(case, *come("a", 0, "1"), cancelled=("out-a",))


def test_departures_that_could_be_confused_are_named():
    west, east = departure("a", 100, planned=("b",)), evolve(departure("b", 100, planned=("a",)), side=Side.B)
    case = scenario(initial("a", "G"), initial("b", "G"), west, east, yard=yard_with("G", parking=True))
    assert broken(case, depart("a", 100), depart("b", 100)) == ["departure"] * 2
    named = (evolve(depart(unit, 100), departure=f"out-{unit}") for unit in "ab")
    assert costs(case, *named) == {"changed_match": 14}


def test_the_cost_is_the_sum_of_the_items_that_are_not_zero():
    work = Tally(moves=2, driving_seconds=300, splits=0, couplings=1, skipped_tasks=0, shifts=3)
    assert work.costs(Weights(coupling=0)) == {"move": 1200, "driving_second": 300, "shift": 900}
    assert work.cost(Weights(coupling=0)) == 2400
