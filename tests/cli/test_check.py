"""`cpshunt check`."""

from pathlib import Path

import pytest
from attrs import fields

from cpshunt import Rules
from tests.cli.night import edit


def test_a_valid_plan_is_shown_with_its_cost(run):
    outcome = run("check night.yaml plan.yaml")
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.out.splitlines() == [
        "Verdict  valid",
        "Cost     2100 in all",
        "         1200 for 2 moves",
        "          300 for 5 min of driving",
        "          300 for 1 split",
        "          300 for 1 coupling",
        "Rules    one driver",
    ]


def test_a_valid_plan_as_json(run):
    outcome = run("check night.yaml plan.yaml --json")
    work = {"moves": 2, "driving_seconds": 300, "splits": 1, "couplings": 1, "skipped_tasks": 0}
    assert outcome.code == 0
    assert outcome.json.items() >= {"valid": True, "violations": [], "objective": 2100}.items()
    assert outcome.json["work"].items() >= work.items()
    assert outcome.json["costs"] == {"move": 1200, "driving_second": 300, "split": 300, "coupling": 300}
    assert outcome.json["rules"].items() >= {"drivers": 1, "reverse_during_service": False}.items()


def test_every_violation_gets_a_line(run):
    edit('"23:02:30"', '"23:02"', "plan.yaml")
    edit('"05:02"', '"05:01"', "plan.yaml")
    outcome = run("check night.yaml plan.yaml")
    assert outcome.code == 1
    assert outcome.out.splitlines() == [
        "Time     Rule      Units  Track   Violation",
        "23:00    duration  u1+u2  gate    the move of u1+u2 lasts 2 min, but needs 2 min 30 s",
        "05:00+1  duration  u1+u2  siding  the reversal of u1+u2 lasts 1 min, but needs 2 min",
        "",
        "Verdict  invalid: 2 violations",
        "Rules    one driver",
    ]


def test_an_invalid_plan_as_json(run):
    edit('"23:02:30"', '"23:02"', "plan.yaml")
    outcome = run("check night.yaml plan.yaml --json")
    text = "the move of u1+u2 lasts 2 min, but needs 2 min 30 s"
    found = [{"rule": "duration", "units": ["u1", "u2"], "track": "gate", "time": 23 * 3600, "text": text}]
    assert outcome.code == 1
    expected = {"valid": False, "violations": found, "objective": None, "work": None, "costs": None}
    assert outcome.json.items() >= expected.items()


def test_the_verdict_names_the_rules_it_holds_under(run):
    edit("types:", "rules: {reverse_during_service: true}\ntypes:", "night.yaml")
    assert "may reverse during a service" in run("check night.yaml plan.yaml").out
    assert run("check night.yaml plan.yaml --json").json["rules"]["reverse_during_service"] is True


@pytest.mark.parametrize(("length", "code"), [(140, 0), (139, 1)])
def test_another_yard_replaces_that_of_the_scenario(run, length, code):
    Path("yard.yaml").write_text(
        f"cpshunt: yard\nversion: 1\ntracks: {{gate: 200, siding: {length}}}\n"
        "switches: {W: {from: gate.b, to: siding.a}}\n"
        "facilities: {platform: {tasks: clean, tracks: siding}}\n"
    )
    assert run("check night.yaml plan.yaml --yard yard.yaml").code == code


def test_the_flags_set_the_rules_and_prices_of_the_verdict(run):
    edit('"06:00"', '"05:55"', "night.yaml")
    edit("action: depart,", "action: depart, departure: D1,", "plan.yaml")
    assert run("check night.yaml plan.yaml").code == 1
    flags = "--preset station --drivers 2"
    assert run(f"check night.yaml plan.yaml {flags} --weight late-minute=none").code == 1
    shown, printed = (run(f"check night.yaml plan.yaml {flags} {json}") for json in ("", "--json"))
    assert "4500 for 5 minutes of late departures" in shown.out
    assert "2 drivers; units may remain; departures may be 60 min late" in shown.out
    assert (printed.json["late"], printed.json["costs"]["late_minute"]) == ({"D1": 300}, 4500)
    assert printed.json["rules"]["drivers"] == 2


def rules_shown(run):
    return run("check night.yaml plan.yaml").out.splitlines()[-1].removeprefix("Rules").strip().split("; ")


@pytest.mark.parametrize("rule", [field.name for field in fields(Rules) if field.default is False])
def test_each_rule_that_is_switched_on_is_named(run, rule):
    edit("types:", f"rules: {{{rule}: true}}\ntypes:", "night.yaml")
    assert len(rules_shown(run)) == 2  # with the number of drivers


def test_rules_are_named_with_their_values(run):
    quiet = '[{start: "01:00", end: "02:00", most_moves: 1}, {start: "03:00", end: "04:00"}]'
    rules = f"task_order: clean, buffer: 90 s, quiet_hours: {quiet}, preferred_tracks: siding"
    edit("types:", f"rules: {{{rules}, one_task_per_track: true, shift_time: 1 min}}\ntypes:", "night.yaml")
    assert rules_shown(run) == [
        "one driver",
        "tasks in the order clean",
        "one task at a time on a track",
        "1 min 30 s between trains",
        "quiet from 01:00+1 to 02:00+1 (at most 1 move), 03:00+1 to 04:00+1",
        "1 preferred track",
    ]
