"""`solve --proof` and `verify`, as a user runs them."""

import shutil
from pathlib import Path

import pytest

from cpshunt.cli import main

SAMPLES = Path(__file__).parents[1] / "proof" / "samples" / "v1"
QUICK = ("--workers", "1")


@pytest.fixture(autouse=True)
def among_the_samples(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_an_infeasible_answer_is_verified_for_its_own_scenario_and_flags_only(capsys):
    assert main(["solve", "track.yaml", "--proof", "why.json", *QUICK]) == 1
    assert "why.json" in capsys.readouterr().out
    assert main(["verify", "track.yaml", "why.json"]) == 0
    assert capsys.readouterr().out.startswith("The certificate holds: no plan exists.")
    assert main(["verify", "room.yaml", "why.json"]) == 1
    assert main(["verify", "track.yaml", "why.json", "--drivers", "2"]) == 1


def test_an_optimum_is_verified(capsys):
    assert main(["solve", "optimal.yaml", "--exact", "--proof", "why.json", *QUICK]) == 0
    assert main(["verify", "optimal.yaml", "why.json"]) == 0
    assert "its plan is valid and costs 3750, and none costs less" in capsys.readouterr().out


def test_a_model_has_an_exit_code_of_its_own(capsys):
    assert main(["verify", "model.yaml", "model.json"]) == 3
    assert capsys.readouterr().out.startswith("Nothing is verified")


def test_no_file_is_written_without_a_proof(capsys):
    assert main(["solve", "optimal.yaml", "--first", "--proof", "why.json", *QUICK]) == 0
    assert "why.json is not written: the status is feasible" in capsys.readouterr().err
    assert not Path("why.json").exists()


def test_a_missing_file_and_a_proof_in_place_of_its_scenario_are_bad_input():
    assert main(["verify", "track.yaml", "missing.json"]) == 2
    assert main(["solve", "track.yaml", "--proof", "track.yaml"]) == 2
