"""`cpshunt solve --from`, with the real search."""

from pathlib import Path

from tests.cli.night import edit


def test_a_valid_plan_needs_no_changes(run):
    assert "none was needed: the earlier plan is valid" in run("solve night.yaml --from plan.yaml").out
    assert run("solve night.yaml --from plan.yaml --json").json["changes"] == []


def test_the_changes_are_listed(run):
    edit('"23:00"', '"23:05"', "night.yaml")
    printed = run("solve night.yaml --from plan.yaml --now 23:00 --json")
    text = "arrives on gate, 5 min later"
    change = {"kind": "retimed", "units": ["u1", "u2"], "time": 83100, "was": 82800, "text": text}
    assert (printed.code, printed.json["changes"][0]) == (0, change)
    shown = run("solve night.yaml --from plan.yaml -o new.yaml").out
    assert f"23:05  retimed  u1+u2  {text}" in shown and "2; 0 of 2 units do just as before" in shown
    assert run("check night.yaml new.yaml").code == 0


def test_a_train_that_is_overdue_has_done_nothing(run):
    edit('"23:00"', '"23:05"', "night.yaml")
    outcome = run("solve night.yaml --from plan.yaml --now 23:01 --workers 1")
    assert outcome.code == 0 and "has not come, and is due at 23:05" in outcome.out


def test_the_earlier_plan_may_name_units_that_no_longer_come(run):
    edit("u2", "u3", "night.yaml")
    assert run("solve night.yaml --from plan.yaml --first -o out.yaml").code == 0
    assert "u3" in Path("out.yaml").read_text()


def test_a_robust_plan_comes_with_its_risk(run):
    answer = run("solve night.yaml --robust --workers 1 --json").json
    assert answer["status"] in ("feasible", "optimal") and 0 <= answer["late_chance"] < 0.5
