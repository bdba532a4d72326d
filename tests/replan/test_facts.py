"""What the controller knows better than the plan."""

import json
from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Fact, InputError, Move, Service
from cpshunt.cli import main
from cpshunt.passenger.data.edits import with_unit
from tests.replan.yard import HOUR, NIGHT, PLAN, act, doings, go_on, plan_of, touched

SAMPLES = Path(__file__).parent / "samples"
NOW = 3 * HOUR + 1200


def stops(plan, unit):
    return [action.path[-1] for action in doings(plan, unit) if isinstance(action, Move)]


def test_a_train_went_to_another_track():
    facts = [Fact(unit="u3", track="s1")]
    result = go_on(NIGHT, NOW, facts=facts)
    assert stops(result.plan, "u3")[0] == "s1" and touched(result) >= {"u3"}
    assert result.assumed[0] == "As stated, u3 went to s1 instead of s3."
    assert cpshunt.check(NIGHT, result.plan)
    assert not cpshunt.check(NIGHT, PLAN, now=NOW, facts=facts)


def test_two_trains_may_have_changed_places():
    result = go_on(NIGHT, NOW, facts=[Fact(unit="u1", track="s2"), Fact(unit="u2", track="s1")])
    assert (stops(result.plan, "u1"), stops(result.plan, "u2")) == (["s2", "gate"], ["s1", "gate"])


def test_a_train_has_not_left_the_gateway():
    result = go_on(NIGHT, NOW, facts=[Fact(unit="u3", track="gate")])
    assert [action.start >= NOW for action in doings(result.plan, "u3")[:3]] == [False, True, True]


def test_a_fact_holds_at_its_own_time():
    facts = [Fact(unit="u1", track="s2", time=HOUR + 600), Fact(unit="u1", track="s1", time=HOUR + 3000)]
    assert stops(go_on(NIGHT, NOW, facts=facts).plan, "u1")[:3] == ["s2", "gate", "s1"]


def test_a_train_was_driven_on_between_two_services():
    pit = cpshunt.Facility(name="pit", tasks=("exam",), tracks=("s1",))
    case = evolve(NIGHT, yard=evolve(NIGHT.yard, facilities=(*NIGHT.yard.facilities, pit)))
    exam = cpshunt.Task(name="exam", seconds=300)
    case = with_unit(case, "u1", lambda unit: evolve(unit, tasks=(*unit.tasks, exam)))
    plan = plan_of([*PLAN.actions, act(Service, "u1", HOUR + 200, 300, "s1", task="exam", resource="pit")])
    result = go_on(case, HOUR + 1800, plan, facts=[Fact(unit="u1", track="s3")], first=True)
    services = [(a.task, a.track) for a in doings(result.plan, "u1") if isinstance(a, Service)]
    assert services == [("exam", "s1"), ("clean", "s3")] and cpshunt.check(case, result.plan)


def test_a_task_is_done_sooner_or_not_at_all():
    facts = [Fact(unit="u1", task="clean", done=False), Fact(unit="u3", task="clean")]
    plan = go_on(NIGHT, NOW, facts=facts).plan
    services = {a.units[0]: (a.start, a.end) for a in plan.actions if isinstance(a, Service)}
    assert services["u1"][0] >= NOW and services["u3"] == (3 * HOUR + 600, NOW)


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ([Fact(unit="u9", track="s1")], "the fact about u9: unknown unit"),
        ([Fact(unit="u1", task="clen")], "has no task 'clen'; did you mean 'clean'"),
        ([Fact(unit="u1")], "needs the track"),
        ([Fact(unit="u1", track="s1", time=NOW + 1)], "must lie after the start"),
        ([Fact(unit="u1", track="s1"), Fact(unit="u1", track="s2")], "both track s1 and track s2"),
        ([Fact(unit="u3", track="s1", time=HOUR)], "u3 has not come by 01:00"),
        ([Fact(unit=unit, track="s1") for unit in ("u2", "u3")], "needs 210 m, but track s1 holds 150 m"),
    ],
)
def test_a_fact_that_cannot_be_is_an_error(facts, message):
    with pytest.raises(InputError, match=message):
        go_on(NIGHT, NOW, facts=facts)


def test_facts_need_their_time():
    with pytest.raises(InputError, match="--now"):
        cpshunt.check(NIGHT, PLAN, facts=[Fact(unit="u1", track="s1")])


@pytest.mark.parametrize("name", ["facts-1.yaml", "facts-1.csv"])
def test_the_released_files_are_read(name):
    assert cpshunt.read_facts(SAMPLES / name, scenario=NIGHT) == (
        Fact(unit="u3", track="s1"),
        Fact(unit="u1", task="clean", done=False, time=2 * HOUR),
    )


def test_a_table_of_facts_may_have_a_title(tmp_path):
    (path := tmp_path / "facts.csv").write_text("Night of 2 June,\nunit,track\nu2,s3\n")
    assert cpshunt.read_facts(path, scenario=NIGHT) == (Fact(unit="u2", track="s3"),)
    path.write_text("u1,s2\nunit,track\nu2,s3\n")
    with pytest.raises(cpshunt.InputError, match="looks like data"):
        cpshunt.read_facts(path, scenario=NIGHT)


def test_the_commands_name_the_row_of_a_bad_fact_and_agree_on_a_good_one(capsys, tmp_path):
    def run(*words):
        return main(list(map(str, words)))

    night, plan, new, facts = (tmp_path / name for name in ("n.yaml", "p.yaml", "new.yaml", "facts.csv"))
    cpshunt.write_scenario(evolve(NIGHT, name="night"), night)
    cpshunt.write(PLAN, plan, scenario=NIGHT)
    flags, text = ["--now", "03:20", "--facts", facts], plan.read_text()
    facts.write_text("unit,track\nu2,s1\nu3,s1\n")
    assert run("solve", night, "--from", plan, *flags, "-o", new) == 2 and not new.exists()
    assert "facts.csv, row 3: u3 with" in capsys.readouterr().err
    facts.write_text("unit,track\nu3,gate\n")
    assert run("solve", night, "--from", plan, *flags, "-o", facts) == 2
    assert run("solve", night, "--from", plan, *flags, "-o", new, "--workers", 1, "--json") == 0
    assert "u3 is stated to be on gate" in json.loads(capsys.readouterr().out)["assumed"][0]
    assert (run("check", night, new, *flags), run("check", night, new)) == (0, 1)
    assert plan.read_text() == text
    facts.write_text("unit,task\nu3,clean\n")
    capsys.readouterr()
    assert (
        run("solve", night, "--from", plan, "--now", "03:05", "--facts", facts, "--workers", 1, "--json") == 0
    )
    assert json.loads(capsys.readouterr().out)["work"]["cancelled_tasks"] == 0
