"""The command with the real search."""

import json
import subprocess
from pathlib import Path

import pytest

from cpshunt import Stop
from tests.cli.night import edit
from tests.cli.process import call, plain, terminal
from tests.formats import robust_rail


def write_crowded_night(trains=16):
    """Easy to plan, but with too many choices for the search to be over soon."""
    numbers = range(trains)
    scenario = {
        "cpshunt": "scenario",
        "version": 1,
        "start": "00:00",
        "end": "23:00",
        "yard": {
            "tracks": {"gate": {"length": 200, "parking": False}, **{f"t{n}": 300 for n in range(8)}},
            "switches": {"W": {"from": "gate.b", "to": [f"t{n}.a" for n in range(8)]}},
            "facilities": {"platform": {"tasks": "clean", "tracks": "t0"}},
        },
        "types": {"S": {"length": 70, "reverse": "2 min"}},
        "units": {f"u{n}": {"type": "S", "tasks": {"clean": "5 min"}} for n in numbers},
        "arrivals": {
            f"A{n}": {"time": half_hour(1 + n), "track": "gate", "units": [f"u{n}"]} for n in numbers
        },
        "departures": {
            f"D{n}": {"time": half_hour(24 + n), "track": "gate", "units": ["S"]} for n in numbers
        },
    }
    Path("crowded.json").write_text(json.dumps(scenario))


def half_hour(number):
    return f"{number // 2:02}:{number % 2 * 30:02}"


def test_a_plan_is_found_written_and_accepted(run):
    done = call("solve night.yaml --first --workers 1 --json -o out.yaml")
    assert (done.returncode, done.stderr) == (0, b"")
    answer = json.loads(done.stdout)
    assert answer["status"] in ("feasible", "optimal")
    assert 0 < answer["first_plan_seconds"] <= answer["seconds"]
    assert run("check night.yaml out.yaml --json").json["objective"] == answer["objective"]


def test_an_impossible_night_has_no_plan(run):
    edit("siding: 200", "siding: 60", "night.yaml")
    outcome = run("solve night.yaml --workers 1 --json -o out.yaml")
    assert (outcome.json["status"], outcome.code) == ("infeasible", 1)
    assert outcome.json["reason"]["text"]
    assert not Path("out.yaml").exists()


def test_the_demo_prints_a_plan(run, monkeypatch):
    monkeypatch.setattr("cpshunt.cli.solve._DEMO_SECONDS", 0)
    outcome = run("demo")
    assert outcome.code == 0
    assert "departs as" in outcome.out and "demo.yaml" in outcome.err


def test_ctrl_c_keeps_and_writes_the_best_plan(run):
    write_crowded_night()
    with terminal("solve crowded.json --workers 1 --time-limit 100 -o out.yaml") as screen:
        screen.read(until="Ctrl-C keeps this plan")
        screen.interrupt()
        shown = screen.read()
        assert screen.process.wait() == 0
    assert "departs as D15" in plain(shown) and "it was interrupted" in plain(shown)
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l"), "the cursor is left hidden"
    assert run("check crowded.json out.yaml").code == 0


def test_ctrl_c_before_any_plan_is_undecided_and_progress_stays_out_of_the_json():
    write_crowded_night()
    slowly = "solve crowded.json --strategy whole --workers 1 --json -o out.yaml"
    with terminal(slowly, stdout=subprocess.PIPE) as screen:
        screen.read(until="looking for a plan")
        screen.interrupt()
        screen.read()
        answer, code = json.load(screen.process.stdout), screen.process.wait()
    assert answer["stopped_by"] == Stop.INTERRUPT
    # On a busy machine, a plan may come between the two.
    assert (answer["status"], code, Path("out.yaml").exists()) in [
        ("unknown", 3, False),
        ("feasible", 0, True),
    ]


def assert_gets_a_robust_rail_plan(run, files):
    assert run(f"solve {files} --first --workers 1 -o out.json").code == 0
    assert json.loads(Path("out.json").read_text())["schemaVersion"] == 3
    assert run(f"check {files} out.json").code == 0


@pytest.mark.parametrize("dialect", ["v3", "evaluator-1x"])
def test_a_robust_rail_scenario_gets_a_robust_rail_plan(run, folder, dialect):
    robust_rail.read(folder, dialect)  # which saves both files
    assert_gets_a_robust_rail_plan(run, "scenario.json --yard location.json")


@pytest.mark.parametrize("dialect", ["", "evaluator-1x"])
def test_the_example_of_robust_rail_gets_a_robust_rail_plan(run, shared, dialect):
    Path("example").symlink_to(shared / "robust-rail" / "accepted-example")
    Path("data").symlink_to(shared / "data" / "robust-rail")
    yard = "data/evaluator-1x/location.json" if dialect else "example/location.json"
    assert_gets_a_robust_rail_plan(run, f"{Path('example', dialect, 'scenario.json')} --yard {yard}")


def test_a_throat_with_billions_of_ways_through_it_is_planned(run):
    rows = [["gate.b"], ["W"], *([f"a{n}", f"b{n}"] for n in range(40))]
    switches = {
        name: {"from": before, "to": after, "count": 0}
        for before, row, after in zip(rows, rows[1:], [*rows[2:], ["end"]], strict=False)
        for name in row
    }
    switches["end"] = {"from": rows[-1], "to": "siding.a"}
    tracks = {"gate": {"length": 300, "parking": False}, "siding": 300}
    yard = {"cpshunt": "yard", "version": 1, "tracks": tracks, "switches": switches}
    yard["facilities"] = {"platform": {"tasks": "clean", "tracks": "siding"}}
    Path("throat.json").write_text(json.dumps(yard))
    assert run("solve night.yaml --yard throat.json --first --workers 1").code == 0
