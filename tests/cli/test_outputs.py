"""Every output of every command is tried before the search, spares the inputs, and survives a full disk."""

import os
import shutil
from contextlib import nullcontext
from pathlib import Path

import pytest

from cpshunt.engine.control import Control
from tests.formats.support import INSTANCES
from tests.freight.test_published import FILES as PUBLISHED
from tests.freight.yards import SAMPLES as FREIGHT
from tests.study.conftest import SAMPLES as STUDY

DEPOT = "trains.csv --tracks tracks.csv"
# The command up to the output's name, a name that suits it, and the last input that it reads.
OUTPUTS = [
    ("solve night.yaml -o", "new.yaml", "night.yaml"),
    ("solve night.yaml --from plan.yaml -o", "new.yaml", "plan.yaml"),
    ("solve night.yaml --from plan.yaml --work-lists", "new.csv", "plan.yaml"),
    ("solve night.yaml --from plan.yaml --report", "new.html", "plan.yaml"),
    ("report night.yaml plan.yaml -o", "new.html", "plan.yaml"),
    ("convert night.yaml -o", "new.json", "night.yaml"),
    ("convert night.yaml -o other.yaml --yard-output", "new.yaml", "night.yaml"),
    ("convert night.yaml --plan plan.yaml --plan-output", "new.csv", "plan.yaml"),
    ("convert night.yaml --plan plan.yaml --work-lists", "new.csv", "plan.yaml"),
    ("schema -o", "new.json", None),
    ("generate yard.yaml --units 2 --profile profile.yaml -o", "new.yaml", "profile.yaml"),
    ("capacity study.yaml --results", "new.jsonl", "profile.yaml"),
    ("capacity study.yaml --plot", "new.svg", "profile.yaml"),
    *((f"depot {verb} {DEPOT} -o", "new.csv", "tracks.csv") for verb in ("solve", "fit", "sweep")),
    *((f"depot {verb} {DEPOT} --report", "new.html", "tracks.csv") for verb in ("solve", "fit", "sweep")),
    ("freight solve day.yaml -o", "new.json", "day.yaml"),
    ("freight solve day.yaml --report", "new.html", "day.yaml"),
    *((f"freight solve day.yaml {flag}", "new.csv", "day.yaml") for flag in ("--timeline", "--duties")),
    *(
        (f"freight check day.yaml day.json {flag}", "new.csv", "day.json")
        for flag in ("--timeline", "--duties")
    ),
    ("freight import . 7 -o", "new.yaml", "set/blocks7.csv"),
]

QUICKLY = {
    "freight solve": "--first --workers 1",
    "depot solve": "--workers 1",
    "depot sweep": "--gamma 1 --workers 1",
}


@pytest.fixture(autouse=True)
def inputs(folder):
    shutil.copytree(STUDY, folder, dirs_exist_ok=True)
    shutil.copytree(INSTANCES / "depot" / "example-1", folder, dirs_exist_ok=True)
    shutil.copy(FREIGHT / "scenario-v1.yaml", "day.yaml")
    shutil.copy(FREIGHT / "plan-v1.json", "day.json")
    Path("set").mkdir()
    for name, text in PUBLISHED.items():
        Path(name).write_text(text)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(("command", "name", "source"), OUTPUTS)
def test_a_bad_output_is_refused_before_the_search(run, monkeypatch, command, name, source):
    monkeypatch.delattr(Control, "run")
    refusals = {f"nowhere/{name}": "there is no folder nowhere"}
    if source:
        os.link(source, name)
        refusals[name] = "it is an input file"
    before = files()
    for target, cause in refusals.items():
        outcome = run(f"{command} {target}")
        assert outcome.code == 2
        assert f"cannot be written: {cause}" in outcome.err
    assert files() == before


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (command, name)
        for command, name, _ in OUTPUTS
        if command.split()[0] != "capacity" and "fit" not in command
    ],
)
def test_a_full_disk_leaves_the_old_file_whole(run, solver, monkeypatch, command, name):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path(name).write_text("old")
    before = files()
    monkeypatch.setattr(os, "fsync", full)
    outcome = run(f"{command} {name} {QUICKLY.get(' '.join(command.split()[:2]), '')}")
    assert outcome.code == 2
    assert "cannot be written: no space left on device" in outcome.err
    assert files() == before


@pytest.mark.parametrize(
    "line",
    [
        "solve night.yaml -o new.csv --work-lists NEW.csv",
        "convert night.yaml --plan plan.yaml --plan-output new.csv --work-lists set/../new.csv",
        f"depot solve {DEPOT} -o new.html --report new.html",
    ],
)
def test_two_outputs_cannot_share_a_file(run, line):
    assert "is given for two different outputs" in run(line).err


@pytest.mark.parametrize(("lock", "program"), [("~$new.xlsx", "Excel"), (".~lock.new.xlsx#", "LibreOffice")])
def test_an_open_workbook_is_refused_before_the_search(run, solver, lock, program):
    Path("new.xlsx").write_text("old")
    Path(lock).touch()
    outcome = run("solve night.yaml -o new.xlsx")
    assert (outcome.code, solver.asked) == (2, None)
    assert f"it is open in {program}" in outcome.err and lock in outcome.err


@pytest.mark.parametrize(
    ("command", "name"),
    [(command, name) for command, name, _ in OUTPUTS if "solve" in command or "sweep" in command],
)
def test_an_output_that_is_opened_during_the_search_is_kept_beside_it(
    run, solver, monkeypatch, command, name
):
    def open_it(*_):
        Path(f"~${name}").touch()
        return nullcontext()

    for module in ("solve", "depot", "freight"):
        monkeypatch.setattr(f"cpshunt.cli.{module}.watching", open_it)
    Path(name).write_text("old")
    outcome = run(f"{command} {name} {QUICKLY.get(' '.join(command.split()[:2]), '')}")
    kept = Path(name.replace("new", "new-2"))
    assert (outcome.code, Path(name).read_text()) == (2, "old")
    assert f"is kept as {kept}" in outcome.err and kept.stat().st_size


def test_a_file_for_another_command_is_named_as_such(run):
    assert "a freight-scenario is for `cpshunt freight solve`" in run("solve day.yaml").err
    assert "a scenario is for `cpshunt solve`" in run("capacity night.yaml").err


def test_a_warning_is_marked_and_cannot_steer_the_terminal(run):
    Path("a\u202e.csv").write_text("train,arrival,departure,length\n")
    outcome = run("depot solve a\u202e.csv --tracks tracks.csv --workers 1")
    assert outcome.err == "warning: a\\u202e.csv lists no trains\nRead a\\u202e.csv: 0 trains for 2 tracks\n"
