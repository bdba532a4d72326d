import json
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest

from cpshunt.cli import main
from cpshunt.depot import turns
from tests.depot.helpers import INSTANCES


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a depot command on the weekend instance, in a folder of its own."""
    shutil.copytree(INSTANCES / "weekend", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(command, options=""):
        code = main(["depot", command, "trains.csv", "--tracks", "tracks.csv", *options.split()])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err, json="--json" in options and json.loads(out))

    return run


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


def test_solve_check_and_simulate(run):
    solved = run("solve", "-o plan.csv --json")
    expected = {"status": "optimal", "objective": 22, "bound": 22, "parked": 16, "reason": None}
    assert solved.code == 0
    assert expected.items() <= solved.json.items()
    assert 0 <= solved.json["first_plan_seconds"] <= solved.json["seconds"]
    assert len(Path("plan.csv").read_text().splitlines()) == 1 + 18
    checked = run("check", "plan.csv")
    assert (checked.code, checked.out.split()[:6]) == (0, ["Verdict", "valid", "Parked", "16", "of", "18"])
    assert run("simulate", "plan.csv --json").json["scenarios"] == 10_000
    assert "in one of 50 scenarios" in run("simulate", "plan.csv --scenarios 50").out


def test_solve_says_which_trains_are_left_out(run):
    out = run("solve", "--formulation departure --robust 0.9 --gamma 0.5").out
    assert "is 360 m long, and Loop, the longest track open to it, has 340 m" in out.partition("Left out")[2]
    assert "chance above 0.1\n" in out


def test_check_exits_1_with_the_violations(run):
    Path("plan.csv").write_text("train,track\nSpare,Shed\nRB 21,Wash\nRB 11,Shed\nRB 13,Shed\n")
    checked = run("check", "plan.csv --json")
    (violation,) = checked.json["violations"]
    assert (checked.code, violation["trains"], violation["time"]) == (
        1,
        ["RB 11", "RB 13"],
        "2026-05-09T05:35:00",
    )
    assert "RB 11 cannot leave Shed at A" in run("check", "plan.csv").out


def test_fit_says_no_and_then_yes(run):
    no = run("fit", "-o plan.csv --json")
    assert (no.code, no.json["status"], no.json["reason"]["arrivals"]) == (1, "infeasible", ["Charter"])
    assert not Path("plan.csv").exists()
    edit("tracks.csv", "Loop,FREE,340", "Loop,FREE,900\nNew,FREE,900")
    assert run("fit", "-o plan.csv").code == 0
    assert run("check", "plan.csv --json").json["parked"] == 18


def test_sweep_prints_and_writes_a_table(run):
    swept = run("sweep", "--gamma 0.5 --robust 0.99 -o table.csv")
    assert (swept.code, swept.out.splitlines()[2].split()[:3]) == (0, ["1", "0.99", "15"])
    header, first, _ = Path("table.csv").read_text().splitlines()
    assert header == "gamma,robust,parked,expected_conflicts,status,objective,bound"
    assert first.startswith("0.5,,16,")
    assert len(run("sweep", "--json").json["rows"]) == 12


def test_bad_rows_exit_2(run):
    edit("tracks.csv", "FIFO", "QUEUE")
    edit("trains.csv", "RB 13", "RB 11")
    bad = run("solve")
    assert (bad.code, bad.out) == (2, "")
    assert bad.err.splitlines() == [
        "error: trains.csv, row 4: train 'RB 11' is repeated (first in row 3)",
        "error: tracks.csv, row 3: type 'QUEUE' is not FIFO, LIFO or FREE",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o trains.csv", "it is an input file"),
        ("-o nowhere/plan.csv", "there is no folder"),
        ("--robust 90", "robust must be a probability"),
        ("--gamma nan", "gamma must be between 0 and 1"),
        ("--time-limit 0", "above 0"),
    ],
)
def test_bad_options_exit_2(run, options, cause):
    bad = run("solve", options)
    assert bad.code == 2
    assert cause in bad.err


def test_ctrl_c_writes_the_best_so_far(run, monkeypatch):
    def interrupted(part, rng):
        signal.raise_signal(signal.SIGINT)
        while True:
            yield 1e-9

    monkeypatch.setattr(turns, "prove", interrupted)
    solved = run("solve", "-o plan.csv --json")
    assert (solved.code, solved.json["status"], solved.json["stopped_by"]) == (0, "feasible", "interrupt")
    assert run("check", "plan.csv").code == 0
    rows = run("sweep", "--json").json["rows"]
    assert (len(rows), sum(row["bound"] is not None for row in rows)) == (12, 1)
