from datetime import datetime, timedelta, timezone
from itertools import combinations, permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpshunt.depot import Assignment, Depot, Train, check
from tests.depot.helpers import SIDES, assignment, clash, depots, holds, hour, tracks, train


def rules(depot, plan, **options):
    return [violation.rule for violation in check(depot, plan, **options).violations]


def test_a_blocked_departure_names_both_trains_the_track_and_the_time():
    depot = Depot([train("a", 0, 4), train("b", 1, 5)], tracks("LIFO 2"))
    (violation,) = check(depot, assignment(a="T1 AA", b="T1 AA")).violations
    assert (violation.rule, violation.trains, violation.track) == ("blocked", ("a", "b"), "T1")
    assert violation.time == hour(4)
    assert violation.text == "a cannot leave T1 at A: b is in its way until 2026-01-05 05:00"


def test_a_verdict_is_true_only_if_it_is_valid():
    depot = Depot([train("a", 0, 4), train("b", 1, 5)], tracks("LIFO 2"))
    assert check(depot, assignment(a="T1 AA"))
    assert not check(depot, assignment(a="T1 AA", b="T1 AA"))


def test_a_departure_goes_before_an_arrival():
    depot = Depot([train("a", 0, 2), train("b", 2, 3)], tracks("LIFO 1"))
    assert check(depot, assignment(a="T1 AA", b="T1 AA")).valid


def test_decimal_lengths_add_up_exactly():
    trains, plan = [train("a", 0, 4, 0.1), train("b", 1, 3, 0.2)], assignment(a="T1 AA", b="T1 AA")
    assert rules(Depot(trains, tracks("LIFO 0.3")), plan) == []
    assert rules(Depot(trains, tracks("LIFO 0.299")), plan) == ["length"]


def test_every_violation_is_listed():
    trains = [train(name, 0, 1) for name in "abc"]
    trains += [train("d", 2, 3, barred="T1"), train("e", 4, 5, pinned="T1"), train("f", 6, 7, 3)]
    plan = assignment(a="T9 AA", b="T1 AB", c="T1 AA", d="T1 AA", f="T1 AA", z="T1 AA")
    plan = Assignment([*plan.placements, plan.placements[2]])
    expected = ["unknown", "side", "barred", "unknown", "repeated", "pinned", "length"]
    assert rules(Depot(trains, tracks("LIFO 2")), plan) == expected


def test_the_robust_rule_is_judged_only_when_asked():
    """An hour apart, two trains swap with chance 1 / 2e = 0.184."""
    depot = Depot([train("a", 0, 4), train("b", 1, 3)], tracks("LIFO 2"))
    plan = assignment(a="T1 AA", b="T1 AA")
    assert [rules(depot, plan, robust=p) for p in (None, 0.81, 0.82)] == [[], [], ["robust"]]


def test_trains_that_leave_together_may_not_meet_head_on():
    depot = Depot([train("a", 0, 4), train("b", 1, 4)], tracks("FREE 2"))
    assert rules(depot, assignment(a="T1 AA", b="T1 AA")) == []
    assert rules(depot, assignment(a="T1 AA", b="T1 AB")) == ["blocked"]


def test_times_with_offsets_are_compared_as_instants():
    """In the night when the clocks go back, 02:10 comes after 02:40."""
    summer, winter = (timezone(timedelta(hours=hours)) for hours in (2, 1))
    a = Train("a", datetime(2026, 10, 25, 1, tzinfo=summer), datetime(2026, 10, 25, 2, 40, tzinfo=summer), 1)
    b = Train("b", datetime(2026, 10, 25, 2, 10, tzinfo=winter), datetime(2026, 10, 25, 6, tzinfo=winter), 1)
    assert check(Depot([a, b], tracks("LIFO 1")), assignment(a="T1 AA", b="T1 AA")).valid


def _works_in_some_order(visits):
    """Try every order of simultaneous events, with departures before arrivals."""
    events = {}
    for visit in visits:
        events.setdefault((visit[0].departure, "departure"), []).append(visit)
        events.setdefault((visit[0].arrival, "entry"), []).append(visit)
    moments = sorted(events)

    def works(orders):
        row = []
        for (_, kind), order in zip(moments, orders, strict=True):
            for one, sides in order:
                if kind == "entry":
                    row.insert(0 if sides[0] == "A" else len(row), one)
                elif row.pop(0 if sides[1] == "A" else -1) is not one:
                    return False
        return True

    return any(map(works, product(*(permutations(events[moment]) for moment in moments))))


@settings(max_examples=250, deadline=None, derandomize=True, database=None)
@given(depots(extras=False, most=4), st.data())
def test_it_agrees_with_trying_every_order_of_equal_times(depot, data):
    track = depot.tracks[0]
    visits = [(t, data.draw(st.sampled_from(SIDES[track.type]))) for t in depot.trains]
    found = rules(depot, assignment(**{t.name: f"T1 {sides}" for t, sides in visits}))
    assert ("blocked" not in found) == _works_in_some_order(visits)
    assert ("length" not in found) == holds(track, depot.trains)
    if any(clash(*pair) for pair in combinations(visits, 2)):
        assert "blocked" in found


@pytest.mark.parametrize("kind", ["FIFO", "LIFO"])
def test_equal_arrivals_come_in_the_order_that_suits(kind):
    depot = Depot([train("a", 0, 3), train("b", 0, 5), train("c", 0, 4)], tracks(f"{kind} 3"))
    assert check(depot, assignment(**dict.fromkeys("abc", f"T1 {SIDES[kind][0]}"))).valid
