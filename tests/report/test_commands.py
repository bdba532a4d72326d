import shutil
from pathlib import Path

import pytest

from cpshunt.cli import main
from tests.report.conftest import INSTANCES
from tests.report.helpers import texts

DEPOT = "trains.csv --tracks tracks.csv"
SOLVES = [
    "solve day.yaml --first",
    f"depot solve {DEPOT}",
    f"depot sweep {DEPOT} --robust 0.9",
    "freight solve hump.yaml --first",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(INSTANCES / "thesis-example.yaml", "day.yaml")
    shutil.copy(INSTANCES / "thesis-example-plan.yaml", "plan.yaml")
    shutil.copy(INSTANCES / "freight" / "small-hump.yaml", "hump.yaml")
    shutil.copytree(INSTANCES / "depot" / "example-1", ".", dirs_exist_ok=True)


def run(line):
    return main(line.split())


def read(name):
    return Path(name).read_text(encoding="utf-8")


def test_the_suffix_chooses_page_or_chart():
    assert run("report day.yaml plan.yaml -o a.html") == run("report day.yaml plan.yaml -o a.svg") == 0
    assert "Valid plan" in read("a.html")
    assert "Thesis example: track occupation" in texts(read("a.svg"))


def test_without_a_plan_a_conflict_is_sought():
    Path("day.yaml").write_text(read("day.yaml").replace('"12:45"', '"12:10"'))
    assert run("report day.yaml -o a.html --prove 300") == run("report day.yaml -o b.html --prove 0") == 0
    assert "No plan exists" in read("a.html")
    assert "No plan given" in read("b.html")


@pytest.mark.parametrize("solve", SOLVES)
def test_every_solve_writes_a_report(solve):
    assert run(f"{solve} --workers 1 --time-limit 300 --report a.html") == 0
    assert "Valid plan" in read("a.html")


def test_depot_and_freight_plans_are_drawn_from_their_files():
    run(f"depot solve {DEPOT} -o parked.csv --workers 1 --time-limit 300")
    run("freight solve hump.yaml -o hump.json --first --workers 1 --time-limit 300")
    assert run("report trains.csv parked.csv --tracks tracks.csv -o a.html") == 0
    assert run("report hump.yaml hump.json -o b.html") == 0
    assert "Robustness" in read("a.html")
    assert "The flow of railcars" in read("b.html")


@pytest.mark.parametrize("solve", SOLVES)
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--report missing/a.html", "there is no folder"),
        ("--report a.pdf", "must end in .html"),
        ("--report a.html -o a.html", "two different outputs"),
    ],
)
def test_a_bad_path_is_refused_before_the_search(solve, options, cause, capsys, monkeypatch):
    monkeypatch.setattr("cpshunt.engine.control.Control.run", lambda *_: pytest.fail("the search began"))
    assert run(f"{solve} {options}") == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("name", ["day.yaml", "plan.yaml"])
def test_no_input_is_overwritten(name, capsys):
    before = read(name)
    Path("link.html").symlink_to(name)
    assert run("report day.yaml plan.yaml -o link.html") == 2
    assert "it is an input file" in capsys.readouterr().err
    assert read(name) == before


@pytest.mark.parametrize(
    ("line", "cause"), [("trains.csv", "--tracks"), ("hump.yaml --drivers 2", "passenger scenarios only")]
)
def test_options_of_another_problem_are_explained(line, cause, capsys):
    assert run(f"report {line} -o a.html") == 2
    assert cause in capsys.readouterr().err


def test_a_yard_is_drawn_by_itself(capsys):
    Path("yard.yaml").write_text(text := read(INSTANCES / "station" / "yard.yaml"))
    assert run("report yard.yaml -o a.html") == run("report yard.yaml -o a.svg") == 0
    assert "can be reached and left" in read("a.html") and "parking track" in texts(read("a.svg"))
    assert run("report yard.yaml plan.yaml -o a.html") == run("report yard.yaml --drivers 2 -o a.html") == 2
    assert capsys.readouterr().err.count("need a scenario") == 2
    Path("yard.yaml").write_text(text.replace("length: 400", "length: 0", 1))
    assert run("report yard.yaml -o a.html") == 2
    assert "yard.yaml" in capsys.readouterr().err
