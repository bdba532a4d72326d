import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from cpshunt import Status
from cpshunt.depot import Depot, check, fit, search, solve
from cpshunt.depot.cpsat import model
from cpshunt.depot.instance import compile_depot
from cpshunt.depot.proof.infeasibility import Clash, length_test
from cpshunt.engine.control import Control, Stopped
from tests.depot.helpers import brute_force, depots, timetable, tracks, train


def only(depot, names):
    return evolve(depot, trains=[t for t in depot.trains if t.name in names])


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(depots(), st.sampled_from([None, None, 0.7]))
def test_the_answer_is_right_and_a_clash_has_no_train_to_spare(depot, robust):
    def fits(depot):
        return brute_force(depot, robust=robust, everyone=True) is not None

    result = fit(depot, robust=robust, workers=1)
    if fits(depot):
        assert (result.status, result.left_out) == (Status.FEASIBLE, ())
        assert check(depot, result.plan, robust=robust).valid
    else:
        names = set(result.reason.arrivals)
        assert (result.status, result.plan) == (Status.INFEASIBLE, None)
        assert result.reason.minimal
        assert not fits(only(depot, names))
        assert all(fits(only(depot, names - {name})) for name in names)


@pytest.mark.parametrize(
    ("trains", "its_tracks", "robust", "cause"),
    [
        (
            [(0, 1, 9)],
            ["LIFO 5", "FIFO 7"],
            None,
            "is 9 m long, and T2, the longest track open to it, has 7 m",
        ),
        ([(0, 9, 4), (1, 8, 4)], ["LIFO 7"], None, "at 2026-01-05 01:00 they need 8 m"),
        ([(0, 9, 4), (1, 8, 4), (2, 7, 4)], ["LIFO 7", "LIFO 7"], None, "some track is too short"),
        ([(0, 7, 1), (1, 8, 1), (2, 9, 1)], ["LIFO 7", "LIFO 7"], None, "one blocks another"),
        ([(0, 9, 1), (1, 8, 1)], ["LIFO 7"], 0.9, "two would share a track whose arrivals"),
        ([(0, 7, 2), (1, 8, 2), (2, 9, 2)], ["LIFO 7", "FIFO 3"], None, "overfills a track or blocks"),
    ],
)
def test_the_cause_is_named(trains, its_tracks, robust, cause):
    depot = Depot([train(f"t{n}", *stay) for n, stay in enumerate(trains)], tracks(*its_tracks))
    reason = fit(evolve(depot, trains=[*depot.trains, train("bystander", 20, 21)]), robust=robust).reason
    assert cause in reason.text
    assert reason.arrivals == tuple(t.name for t in depot.trains)


def test_a_small_clash_is_found_in_a_long_timetable():
    depot = timetable(10, 12, ["LIFO 5000", "FIFO 5000"])
    names = fit(depot, workers=1).reason.arrivals
    assert len(names) <= 6
    assert brute_force(only(depot, names), everyone=True) is None


def test_a_clash_may_be_a_chain_of_trains_that_never_all_meet():
    """b can share a stack with neither a nor c, and those two are confined to one each."""
    chain = [train("a", 0, 2, barred="T2"), train("b", 1, 4), train("c", 3, 6, barred="T1")]
    result = fit(Depot([*chain, train("bystander", 5, 5.5)], tracks("LIFO 9", "LIFO 9")))
    assert (result.status, result.reason.arrivals) == (Status.INFEASIBLE, ("a", "b", "c"))


@pytest.mark.parametrize(
    ("stays", "its_tracks", "needless"),
    [
        ([(0, 9, 4), (1, 8, 4)], ["LIFO 7"], "packing"),
        ([(0, 9, 4), (1, 8, 4), (2, 7, 4)], ["LIFO 7", "LIFO 7"], "build"),
        ([(0, 7, 1), (1, 8, 1)], ["LIFO 7"], "packing"),
    ],
    ids=["a sum", "bin packing", "the order at a peak"],
)
def test_each_quick_test_refutes_without_the_search_or_another_model(
    monkeypatch, stays, its_tracks, needless
):
    monkeypatch.delattr(search, "Search")
    monkeypatch.delattr(model, needless)
    monkeypatch.setattr(Clash, "_shrink", lambda clash: None)
    depot = Depot([train(f"t{n}", *stay) for n, stay in enumerate(stays)], tracks(*its_tracks))
    assert fit(depot).status is Status.INFEASIBLE


def test_with_no_time_the_answer_is_unknown():
    result = fit(timetable(2, 6, ["LIFO 5000"]), time_limit=1e-9)
    assert (result.status, result.plan, result.reason) == (Status.UNKNOWN, None, None)


def test_the_reason_gives_the_peak_and_its_metres():
    depot = Depot([train(f"t{n}", n, 9 - n, 4) for n in range(3)], tracks("LIFO 7", "LIFO 7"))
    peak = "At their peak at 2026-01-05 02:00 they need 12 m, and the tracks open to them have 14 m"
    assert f"some track is too short. {peak}" in fit(depot).reason.text


def test_the_length_test_stops_with_the_clock_and_keeps_what_it_has():
    trains = [train("a", 0, 2), train("b", 1, 2), train("c", 3, 5, 2), train("d", 4, 5, 2)]
    roomy = compile_depot(Depot(trains, tracks("LIFO 3")), Control(60))
    assert length_test(roomy, range(4), Control(60)) == [2, 3]
    with pytest.raises(Stopped):
        length_test(roomy, range(4), Control(0))
    trains[2:] = [train("c", 3, 5)]
    tight = compile_depot(Depot(trains, tracks("LIFO 1")), Control(60))
    assert length_test(tight, range(3), Control(0)) == [0, 1]


def test_by_default_there_is_a_worker_for_each_usable_core(monkeypatch):
    monkeypatch.setattr(search, "cores", lambda: 37)
    asked = []
    monkeypatch.setattr(search.Search, "run", lambda search, workers: asked.append(workers))
    solve(Depot([train("a", 0, 1)], tracks("LIFO 1")))
    assert asked == [37]


def test_a_track_may_be_filled_exactly():
    depot = Depot([train("a", 0, 9, 82.2), train("b", 1, 8, 82.4)], tracks("LIFO 164.6"))
    assert fit(depot).status is Status.FEASIBLE
