import _thread
import csv
import subprocess
import sys
from itertools import combinations

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

from cpshunt import InternalError, Status, Stop
from cpshunt.depot import Depot, check, read, solve, turns, write
from cpshunt.depot.instance import Instance
from tests.depot.helpers import (
    INSTANCES,
    SIDES,
    assignment,
    brute_force,
    clash,
    depots,
    holds,
    most_parked,
    timetable,
    tracks,
    train,
)

NO_TIME = 1e-9
FORMULATIONS = ["auto", "conflict", "departure"]


@pytest.fixture
def example():
    return read(INSTANCES / "example-1" / "trains.csv", tracks=INSTANCES / "example-1" / "tracks.csv")


def test_the_assignments_of_example_1(example):
    """The second is called feasible in the paper, but i3 would have to overtake i2 on the FIFO track."""
    assert not check(example, assignment(i1="T1 AA", i2="T1 AA", i3="T2 AB")).valid
    assert not check(example, assignment(i1="T1 AA", i2="T2 AB", i3="T2 AB")).valid
    with_free = evolve(example, tracks=tracks("LIFO 2", "FIFO 2", "FREE 3"))
    assert check(with_free, assignment(i1="T3 AB", i2="T3 AB", i3="T3 AA")).valid


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_all_three_trains_of_example_1_are_parked(example, formulation):
    result = solve(example, formulation=formulation)
    assert (result.status, result.objective, result.bound, result.left_out) == (Status.OPTIMAL, 3, 3, ())
    assert result.stopped_by is Stop.PROOF


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(depots(extras=False))
def test_the_most_trains_agree_with_brute_force(depot):
    best, trains = brute_force(depot), {t.name: t for t in depot.trains}
    for formulation in FORMULATIONS:
        result = solve(depot, formulation=formulation, workers=1)
        assert (result.status, result.objective, result.bound) == (Status.OPTIMAL, best, best)
        for pair in combinations(result.plan.placements, 2):
            visits = [(trains[p.train], p.enter + p.leave) for p in pair]
            assert pair[0].track != pair[1].track or not clash(*visits)


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(depots(), st.sampled_from([None, 0.55, 0.9]), st.sampled_from([1, 0.6, 0.1, 0]))
def test_weights_pins_bars_and_delays_agree_with_brute_force(depot, robust, gamma):
    best = brute_force(depot, robust=robust, gamma=gamma)
    for formulation in FORMULATIONS:
        result = solve(depot, robust=robust, gamma=gamma, formulation=formulation, workers=1)
        assert result.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL)
        assert result.objective == pytest.approx(best, abs=1e-7)


def test_the_formulations_agree_on_linked_nights():
    depot = timetable(3, 9, ["LIFO 300", "FIFO 300", "FREE 350"])
    results = [solve(depot, formulation=formulation, workers=2) for formulation in FORMULATIONS]
    assert {(r.status, r.objective) for r in results} == {(Status.OPTIMAL, results[0].objective)}
    assert results[0].left_out


def test_a_train_that_fits_no_track_is_left_out():
    trains = [train("long", 0, 1, 9), train("barred", 0, 1, barred="T1"), train("fine", 0, 1)]
    result = solve(Depot(trains, tracks("FREE 5")))
    assert (result.status, result.objective, result.left_out) == (Status.OPTIMAL, 1, ("long", "barred"))


@pytest.mark.parametrize("depot", [Depot([], tracks("FREE 5")), Depot([train("a", 0, 1)], [])])
def test_nothing_to_decide(depot):
    result = solve(depot)
    assert (result.status, result.objective, result.plan.placements) == (Status.OPTIMAL, 0, ())


def test_pins_that_clash_are_named():
    trains = [train("a", 0, 4, pinned="T1"), train("b", 1, 5, pinned="T1"), train("c", 2, 3, pinned="T1")]
    result = solve(Depot(trains, tracks("LIFO 9", "FIFO 9")))
    assert (result.status, result.plan, result.objective) == (Status.INFEASIBLE, None, None)
    assert (result.reason.arrivals, result.reason.tracks) == (("a", "b"), ("T1",))


def test_one_worker_repeats_itself():
    depot = timetable(2, 12, ["LIFO 400", "FREE 400"])
    assert solve(depot, workers=1, seed=5).plan == solve(depot, workers=1, seed=5).plan


def test_a_plan_that_fails_the_checker_is_never_returned(example, monkeypatch):
    monkeypatch.setattr(Instance, "assignment", lambda *_: assignment(i1="T1 AA", i2="T1 AA"))
    with pytest.raises(InternalError, match="i1 cannot leave"):
        solve(example)


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    def interrupted(part, rng):
        _thread.interrupt_main()
        while True:
            yield 1e-9

    monkeypatch.setattr(turns, "prove", interrupted)
    depot = timetable(2, 20, ["LIFO 400", "FREE 400"])
    result = solve(depot, workers=2)
    assert (result.status, result.stopped_by) == (Status.FEASIBLE, Stop.INTERRUPT)
    assert 0 < result.objective < result.bound
    assert check(depot, result.plan).valid


def test_with_no_time_nothing_is_claimed():
    result = solve(timetable(2, 20, ["LIFO 400", "FREE 400"]), time_limit=NO_TIME)
    assert (result.status, result.stopped_by) == (Status.FEASIBLE, Stop.TIME_LIMIT)
    assert (result.objective, result.bound) == (0, 40)


def test_the_file_for_a_week_holds_an_optimum_of_the_papers_model(tmp_path):
    depot = timetable(7, 6, ["LIFO 300", "FIFO 250", "FREE 200"])
    result = solve(depot, workers=1)
    write(result.plan, tmp_path / "out.csv", depot=depot)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["train"]: row for row in csv.DictReader(file) if row["track"]}
    for track in depot.tracks:
        here = [t for t in depot.trains if t.name in rows and rows[t.name]["track"] == track.name]
        visits = [(t, rows[t.name]["enter"] + rows[t.name]["leave"]) for t in here]
        assert holds(track, here)
        assert all(sides in SIDES[track.type] for _, sides in visits)
        assert not any(clash(*pair) for pair in combinations(visits, 2))
    assert (result.status, result.objective) == (Status.OPTIMAL, len(rows))
    assert len(rows) == most_parked(depot) < len(depot.trains)


@pytest.mark.parametrize(("number", "best"), [("02", 44), ("06", 114), ("09", 82), ("10", 236), ("12", 174)])
def test_the_referee_accepts_the_known_optima(shared, tmp_path, number, best):
    files = [shared / "data" / "depots" / f"depot-{number}" / name for name in ("trains.csv", "tracks.csv")]
    depot = read(files[0], tracks=files[1])
    result = solve(depot, workers=1)
    write(result.plan, tmp_path / "out.csv", depot=depot)
    referee = [sys.executable, shared / "referee" / "depot_referee.py", *files, tmp_path / "out.csv"]
    assert subprocess.run(referee, capture_output=True, text=True).stdout == f"valid: {best} parked\n"
    assert result.status is Status.OPTIMAL
