from itertools import combinations

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from cpshunt import Status
from cpshunt.depot import Depot, check, fit, search, solve, turns
from cpshunt.depot.cpsat import model
from cpshunt.depot.instance import compile_depot
from cpshunt.depot.proof.infeasibility import Clash, length_test
from cpshunt.engine.control import Control, Stopped
from tests.depot.helpers import brute_force, depots, timetable, tracks, train


def only(depot, names):
    return evolve(depot, trains=[t for t in depot.trains if t.name in names])


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(depots(), st.sampled_from([None, None, 0.7]))
def test_the_answer_is_right_and_names_no_train_to_spare(depot, robust):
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
        everyone, removed = {t.name for t in depot.trains}, set(result.left_out)
        assert fits(only(depot, everyone - removed))
        pinned = {t.name for t in depot.trains if t.pinned}
        removable = everyone - pinned if fits(only(depot, pinned)) else everyone
        assert removed <= removable
        fewer = combinations(removable, len(removed) - 1)
        assert not any(fits(only(depot, everyone - set(others))) for others in fewer)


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
        ([(0, 9, 4), (1, 8, 4), (2, 7, 4)], ["LIFO 7", "LIFO 7"], None, "room for only 2 such"),
        ([(0, 9, 5), (1, 8, 3), (2, 7, 3)], ["LIFO 7", "LIFO 4"], None, "(1 of 5 m and 2 of 3 m)"),
        (
            [(0, 7, 1), (1, 8, 1), (2, 9, 1)],
            ["LIFO 7", "LIFO 7"],
            None,
            "3 meet and leave in order of arrival",
        ),
        ([(0, 9, 1), (1, 8, 1)], ["FIFO 7"], None, "2 meet and leave in reverse order of arrival"),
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
    monkeypatch.setattr(search.Search, "run", lambda *given, **options: None)
    monkeypatch.delattr(model, needless)
    monkeypatch.setattr(Clash, "_shrink", lambda clash: None)
    depot = Depot([train(f"t{n}", *stay) for n, stay in enumerate(stays)], tracks(*its_tracks))
    assert fit(depot).status is Status.INFEASIBLE


def test_with_no_time_the_answer_is_unknown():
    result = fit(timetable(2, 6, ["LIFO 5000"]), time_limit=1e-9)
    assert (result.status, result.plan, result.reason) == (Status.UNKNOWN, None, None)


def test_a_large_clash_is_one_sentence_with_the_period_the_tracks_and_the_lengths():
    """Each of the eight tracks holds one train of 4 m."""
    depot = Depot([train(f"t{n}", n, 30 - n, 4) for n in range(9)], tracks(*["LIFO 7"] * 7, "FREE 6"))
    reason = fit(depot, workers=1).reason
    assert (reason.cause, reason.remedy[:-1]) == ("packing", "All other trains fit without t")
    assert reason.text.startswith(
        "From 2026-01-05 00:00 to 2026-01-06 06:00, 9 trains cannot share 7 LIFO tracks and 1 FREE track: "
        "at 2026-01-05 08:00 they need 36 m of the 55 m there, "
        "but 9 are 4 m or longer, and there is room for only 8 such."
    )


def test_the_remedy_covers_every_clash_and_claims_only_what_is_proved(monkeypatch):
    """On each day the middle train crosses the two others, which could share the track."""
    stays = {"a": (0, 2), "b": (1, 4), "c": (3, 6)}
    trains = [train(f"{n}{d}", 24 * d + a, 24 * d + b) for d in range(2) for n, (a, b) in stays.items()]
    depot = Depot(trains, tracks("LIFO 9"))
    result = fit(depot, workers=1)
    assert result.left_out == ("b0", "b1")
    assert result.reason.remedy == "All other trains fit without these 2: b0 and b1. No fewer will do"
    monkeypatch.setattr(turns, "take_turns", lambda *given, **options: None)
    assert fit(depot, workers=1).reason.remedy.endswith("At least 1 must go")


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
