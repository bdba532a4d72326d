"""The commands: what they print, what they write and how they exit."""

import subprocess
import sys
from pathlib import Path

import pytest

WARNING = (
    "warning: NOBODY DOES THIS WORK (1 banked request); the plan cannot be run as it stands:\n"
    "  007  label  23:35 to 23:45  has no clerk\n"
)


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def test_solve_prints_one_object_and_writes_a_plan_that_checks(run):
    """Two tracks at 10 and 12, the engine at 10, the shunter at 30 and the banked labelling at 70."""
    outcome = run("solve day.yaml -o new.json --json --workers 1")
    answer = outcome.json
    assert (outcome.code, answer["status"], answer["objective"], answer["bound"]) == (0, "optimal", 132, 132)
    assert set(answer) >= {"seconds", "first_plan_seconds", "reason", "stopped_by", "bank_cost", "output"}
    assert answer["resources"] == ["R-1", "C1", "hump", "engine", "Zoë"]
    assert [(duty["train"], duty["skill"], duty["requests"]) for duty in answer["banked"]] == [
        ("007", "clerk", [2])
    ]
    assert "NOBODY DOES THIS WORK" in outcome.err
    assert run("check day.yaml new.json --json").json["objective"] == 132


def test_solve_shows_timelines_duties_and_what_nobody_does(run):
    lines = [" ".join(line.split()) for line in run("solve day.yaml --first").out.splitlines()]
    assert "label 23:35 23:45 NO clerk" in lines
    assert "depart 01:00+1 01:05+1 C1 9 of 10 cars for Köln: 007/1, 007/2" in lines
    assert "R-1 23:30 00:05+1 007 arrive to hump receive" in lines
    assert "Status feasible: a checked plan; BUT SOME WORK IS DONE BY NOBODY" in lines


def test_the_bank_cost_can_be_overridden(run):
    assert run("solve day.yaml --bank-cost 1000 --json --workers 1").json["objective"] == 1062
    assert run("check day.yaml plan.json --bank-cost 0 --json").json["objective"] == 62


def test_an_impossible_makeup_exits_1_and_writes_nothing(run):
    edit("day.yaml", "capacity: 10", "capacity: 8")
    outcome = run("solve day.yaml -o new.json --duties duties.csv --json")
    assert (outcome.code, outcome.json["status"]) == (1, "infeasible")
    reason = outcome.json["reason"]
    assert (reason["arrivals"], reason["departures"], reason["tracks"]) == (["007"], ["NO"], [])
    assert "Room for Köln is 1 car short" in run("solve day.yaml").out
    assert sorted(path.name for path in Path().iterdir()) == ["day.yaml", "plan.json"]


def test_a_solve_with_no_time_exits_3(run):
    outcome = run("solve day.yaml -o new.json --time-limit 1e-9 --json")
    assert (outcome.code, outcome.json["status"], Path("new.json").exists()) == (3, "unknown", False)


def test_check_warns_of_banked_work_and_writes_both_tables(run):
    outcome = run("check day.yaml plan.json --timeline timeline.csv --duties duties.csv")
    assert (outcome.code, outcome.err) == (0, WARNING)
    assert Path("timeline.csv").read_text(encoding="utf-8").splitlines() == [
        "train,process,start,end,resources,banked,blocks",
        "007,arrive,23:30,23:35,R-1,,",
        "007,cut,23:35,23:55,Zoë,,",
        "007,label,23:35,23:45,,clerk,",
        '007,hump,23:55,00:05+1,"R-1, hump, engine",,"007/1 to NO, 007/2 to NO"',
        "NO,open,23:54,23:55,C1,,",
        "NO,couple,00:10+1,00:40+1,Zoë,,",
        'NO,depart,01:00+1,01:05+1,C1,,"9 of 10 cars for Köln: 007/1, 007/2"',
    ]
    assert Path("duties.csv").read_text(encoding="utf-8").splitlines() == [
        "resource,start,end,train,process,skill",
        "R-1,23:30,00:05+1,007,arrive to hump,receive",
        "C1,23:54,01:05+1,NO,open to depart,classify",
        "hump,23:55,00:05+1,007,hump,hump",
        "engine,23:55,00:05+1,007,hump,push",
        "Zoë,23:35,23:55,007,cut,shunt",
        "Zoë,00:10+1,00:40+1,NO,couple,shunt",
        ",23:35,23:45,007,label,clerk",
    ]


def test_check_exits_1_for_an_invalid_plan(run):
    edit("plan.json", "1450", "1449")
    outcome = run("check day.yaml plan.json --duties duties.csv")
    assert (outcome.code, Path("duties.csv").exists()) == (1, False)
    assert "transition  Zoë ends cut of 007 at 23:55" in outcome.out
    assert [v["rule"] for v in run("check day.yaml plan.json --json").json["violations"]] == ["transition"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.yaml", "missing.yaml: no such file"),
        ("solve plan.json", "is a freight-plan, but a freight-scenario is needed"),
        ("check day.yaml day.yaml", "is a freight-scenario, but a freight-plan is needed"),
        ("solve day.yaml -o day.yaml", "it is an input file"),
        ("check day.yaml plan.json --duties plan.json", "it is an input file"),
        ("solve day.yaml -o nowhere/plan.json", "there is no folder nowhere"),
        ("solve day.yaml --timeline a.csv --duties ./a.csv", "is given for two different outputs"),
        ("solve day.yaml -o plan.xlsx", "for tables, use --timeline and --duties"),
        ("import . 1 -o new.csv", "not a table"),
        ("solve day.yaml --bank-cost -1", "--bank-cost"),
        ("solve day.yaml --time-limit nan", "--time-limit"),
        ("import . 1 -o new.yaml", "holds no trains1.csv"),
    ],
)
def test_bad_input_exits_2(run, line, cause):
    outcome = run(line)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_help_does_not_load_the_solver():
    code = "import sys; from cpshunt.cli.freight import app; app(['solve', '--help'], standalone_mode=False)"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; print(list(sys.modules))"], capture_output=True, text=True
    )
    assert "--bank-cost" in done.stdout
    assert "ortools" not in done.stdout
