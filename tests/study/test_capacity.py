"""The statistics, the choice of runs and the results file, with a made-up solver."""

from concurrent.futures import Future
from pathlib import Path
from xml.etree import ElementTree

import pytest

import cpshunt.study
from cpshunt.errors import InputError, InternalError
from cpshunt.study import read_study, run_study, running
from cpshunt.study.binomial import lower_limit, successes_needed, upper_limit
from cpshunt.study.results import Results
from cpshunt.study.runs import Outcome, Verdict
from tests.study.conftest import edit

pytestmark = pytest.mark.usefixtures("folder")


class FakePool:
    """Plans up to 6 units, and refutes from 10."""

    def __init__(self):
        self.jobs, self.error, self.width = [], lambda job: None, 1

    def slots(self):
        return self.width

    def submit(self, job):
        future, units = Future(), len(job.scenario.units)
        self.jobs.append(job)
        verdict = Verdict.PLANNED if units <= 6 else Verdict.UNDECIDED if units < 10 else Verdict.IMPOSSIBLE
        proof = {"cause": "workload", "tasks": ("clean",), "reason": "Too much."} if units >= 10 else {}
        if error := self.error(job):
            future.set_exception(error)
        else:
            future.set_result(Outcome(verdict=verdict, seconds=2, time_limit=job.time_limit, **proof))
        return future

    def check_workers(self):
        pass

    def close(self):
        pass


@pytest.fixture
def pool(folder, monkeypatch):
    edit("quick.yaml", "[1, 12]", "[2, 4, 6, 8, 10, 12]")
    edit("quick.yaml", "reliability: 0.6\nconfidence: 0.8\ndraws: 5\n", "")
    monkeypatch.setattr(running, "LocalPool", lambda workers: fake)
    fake = FakePool()
    return fake


def study(**options):
    return run_study(read_study("quick.yaml"), "saved.jsonl", **options)


def test_the_public_names():
    assert cpshunt.study.__all__ == [
        "Findings",
        "Study",
        "Traffic",
        "read_study",
        "read_traffic",
        "run_study",
    ]


def test_the_limits_are_those_of_the_tables():
    assert (lower_limit(5, 10, 0.975), upper_limit(5, 10, 0.975)) == pytest.approx((0.1871, 0.8129), abs=1e-4)
    assert (lower_limit(0, 10, 0.95), upper_limit(0, 10, 0.95)) == pytest.approx((0, 0.2589), abs=1e-4)
    assert [successes_needed(20, 0.8, 0.9), successes_needed(20, 0.2, 0.9)] == [19, 7]
    assert successes_needed(10, 0.8, 0.9) == 11


def test_the_runs_go_to_the_two_ends_of_the_bracket(pool):
    seen = []
    findings = study(on_progress=seen.append)
    (curve,) = findings.curves
    assert (curve.at_least, curve.less_than, findings.complete) == (6, 10, True)
    assert [count.draws for count in curve.counts] == [2, 2, 19, 2, 7, 2]
    assert [(b.cause, b.tasks, b.proofs) for b in curve.bottlenecks] == [("workload", ("clean",), 7)]
    assert (seen[0].seconds_left, seen[-1].seconds_left) == (None, 2)


def test_many_workers_find_the_same_and_run_nothing_twice(pool):
    pool.width = 50
    (curve,) = study().curves
    assert (curve.at_least, curve.less_than) == (6, 10)
    assert len({job.scenario.name for job in pool.jobs}) == len(pool.jobs)


def test_ctrl_c_loses_nothing_and_nor_does_half_a_line(pool):
    def interrupt(progress):
        if progress.runs_done == 9:
            raise KeyboardInterrupt

    first = study(on_progress=interrupt)
    assert (first.complete, first.new_runs) == (False, 10)
    with Path("saved.jsonl").open("a") as file:
        file.write('{"variant": "as it')
    assert study().new_runs == 24
    assert study().new_runs == 0
    assert study(fresh=True).new_runs == 34


@pytest.mark.parametrize(
    ("file", "old", "new", "runs"),
    [
        ("yard.yaml", "north: 220", "north: 221", 34),
        ("profile.yaml", "length: 50", "length: 51", 34),
        ("quick.yaml", "2 min", "3 min", 2),
        ("quick.yaml", "2 min", "1 min\nname: Renamed", 0),
        ("quick.yaml", "2 min", "2 min\nvariants: {two: {rules: {drivers: 2}}}", 34),
    ],
)
def test_a_change_repeats_just_the_runs_that_it_touches(pool, file, old, new, runs):
    study()
    edit(file, old, new)
    assert study().new_runs == runs


def test_a_run_that_breaks_is_no_verdict_and_is_not_saved(pool, run):
    pool.error = lambda job: ChildProcessError("died") if job.scenario.name == "profile-2-0" else None
    outcome = run("capacity quick.yaml --json")
    assert (outcome.code, outcome.json["variants"][0]["sizes"][0]["undecided"]) == (4, 1)
    assert "2 units with seed 0" in outcome.err
    pool.error = lambda job: None
    assert run("capacity quick.yaml --json").json["new_runs"] == 1


def test_a_study_in_which_every_run_breaks_gives_up(pool):
    pool.error = lambda job: InternalError("broken")
    with pytest.raises(InternalError, match="5 runs failed"):
        study()


def test_the_table_and_the_plot(pool, run):
    edit("quick.yaml", "2 min", "2 min\nvariants: {a <b>: {tracks: {north: 300}}}")
    outcome = run("capacity quick.yaml --plot curves.svg")
    assert outcome.code == 0
    assert "a <b>     at least 6, less than 10  time for clean (7 of 7 proofs)" in outcome.out
    assert "as it is = a <b>" in "".join(ElementTree.parse("curves.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--results study.yaml --fresh", "is not a results file"),
        ("--results yard.yaml", "it is an input file"),
        ("--plot curves.png", "ends in .svg"),
        ("--plot missing/curves.svg", "there is no folder"),
        ("--workers 2 --scheduler anywhere", "--workers is for this machine"),
    ],
)
def test_bad_flags_cost_no_runs(pool, run, flags, message):
    outcome = run(f"capacity quick.yaml {flags}")
    assert (outcome.code, message in outcome.err, pool.jobs) == (2, True, []), outcome.err


def test_the_frozen_results_read_and_newer_ones_are_refused():
    outcomes = Results(Path("results.jsonl")).outcomes
    assert [outcome.verdict for outcome in outcomes.values()] == list(Verdict)
    assert outcomes["0b"].tasks == ("clean",)
    edit("results.jsonl", '"version": 1', '"version": 2')
    with pytest.raises(InputError, match="has version 2"):
        Results(Path("results.jsonl"))
