"""Ruf and Cordeau's format, on an instance of our own making and, where they are at hand, on theirs."""

import json
from pathlib import Path
from random import Random

import pytest
from attrs import evolve

from cpshunt import Status, freight
from cpshunt.freight.formats.plan import plan_text
from cpshunt.freight.formats.published import read_instance
from tests.freight.brute_force import is_valid
from tests.freight.yards import INSTANCES

FILES = {
    "set/trains7.csv": "id,to,room,in,out,inbound\n0,3,30,20,0,1\n1,3,30,0,300,0\n",
    "set/blocks7.csv": "to,train,cars\n3,0,6\n3,0,2\n",
    "set/resources7.csv": "id,type,skills\n0,0,0\n1,0,1\n2,0,3\n3,1,9\n4,2,4,5\n",
    "set/opList7.txt": """0 ARR duration 4 train 0 eb 20 lb 20 needs receiving_track
1 UNC duration 25 train 0 eb 24 lb 575 needs uncoupling
2 SPC duration 12 train 0 eb 24 lb 588 needs locomotive
3 HUM duration 9 train 0 eb 49 lb 600 needs receiving_track
4 HUM duration 9 train 0 eb 49 lb 600 needs hump
5 SCL duration 2 train 1 eb 1 lb 258 needs classification_track
6 COU duration 40 train 1 eb 3 lb 260 needs coupling
7 DEP duration 4 train 1 eb 300 lb 300 needs classification_track
8 Depot duration 0 train 2 eb 0 lb 600 needs
""",
    "transitionTimes.csv": (
        "Staff transition times,UNC,COU\nUNC,3,17\nCOU,-,3\nLocomotive transition times,SPC\nSPC,8\n"
    ),
}


def lay_out(old="", new=""):
    Path("data/set").mkdir(parents=True)
    for name, text in FILES.items():
        Path("data", name).write_text(text.replace(old, new) if old else text)


def test_import_keeps_the_numbering(run):
    lay_out()
    assert (
        run("import data 7 -o seven.yaml").out
        == "Wrote seven.yaml: 1 arrival, 1 departure, 8 requests, 5 resources\n"
    )
    scenario = freight.read("seven.yaml")
    listed = [line.split() for line in FILES["set/opList7.txt"].splitlines()[:-1]]
    assert [(q.process.name, q.skill) for q in scenario.requests] == [(w[1], w[-1]) for w in listed]
    assert [len(step) for step in scenario.arrivals[0].chain.steps] == [1, 2, 1]
    assert scenario.resources[4].transitions.minutes["UNC", "COU"] == 17
    assert scenario == read_instance(Path("data"), 7)


def test_import_refuses_columns_that_have_changed_places(run):
    lay_out("to,train,cars", "nb rc,inb train,dest")
    assert "must be in the order dest, inb train, nb rc" in run("import data 7 -o seven.yaml").err


def test_import_names_a_cell_that_it_does_not_read(run):
    lay_out("3,0,2\n", "3,0,2,urgent\n")
    assert "blocks7.csv, line 3: 'urgent' in column 4 is not read" in run("import data 7 -o seven.yaml").err


def test_import_reads_what_a_spreadsheet_saved_with_semicolons(run):
    lay_out(",", ";")
    assert run("import data 7 -o seven.json").code == 0
    assert [block.cars for block in freight.read("seven.json").blocks] == [6, 2]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("3,0,6", "3,0,six", "blocks7.csv, line 2: expected a whole number in column 3, found 'six'"),
        ("3,0,2", "3,1,2", "blocks7.csv, line 3: there is no inbound train 1"),
        ("to,train,cars\n", "", "blocks7.csv, line 1: expected the header line"),
        ("4,2,4,5", "4,2,4,15", "resources7.csv, line 6: unknown skill 15"),
        ("3,1,9", "5,1,9", "resources7.csv, line 5: expected the id 3"),
        ("3,1,9", "3,1,8", "opList7.txt, line 3: no resource has the skill locomotive"),
        ("eb 24 lb 575", "eb 30 lb 575", "opList7.txt, line 2: the window must be 24 to 266"),
        ("eb 24 lb 575", "eb 20 lb 575", "opList7.txt, line 2: the window must be 24 to 266"),
        ("eb 3 lb 260", "eb 3 lb 200", "opList7.txt, line 7: the window must be 3 to 260"),
        ("duration 25", "duration -25", "opList7.txt, line 2: expected a line such as"),
        ("times,UNC", "times,unc", "transitionTimes.csv, line 1: unknown process 'unc'"),
        ("UNC,3,17", "UNC,3", "transitionTimes.csv, line 2: expected 3 columns"),
    ],
)
def test_import_refuses_what_it_cannot_convert_faithfully(run, old, new, fault):
    lay_out(old, new)
    outcome = run("import data 7 -o seven.yaml")
    assert (outcome.code, Path("seven.yaml").exists()) == (2, False)
    assert fault in outcome.err


@pytest.mark.parametrize(("leaves", "cost"), [(300, 50), (106, 50), (98, 150), (97, None)])
def test_an_imported_instance_is_solved_even_with_no_minute_to_spare(run, leaves, cost):
    """All five resources are needed. Coupling takes 40 minutes, from 58 if banked and else from 66."""
    lay_out()
    run("import data 7 -o seven.yaml")
    scenario = freight.read("seven.yaml")
    scenario = evolve(scenario, departures=(evolve(scenario.departures[0], time=leaves),))
    result = freight.solve(scenario, workers=1, time_limit=600)
    assert (result.status, result.objective) == (Status.OPTIMAL if cost else Status.INFEASIBLE, cost)
    assert not cost or is_valid(scenario, result.plan)


def judged(referee, published, number, scenario, plan):
    try:
        return referee.judge(published, number, json.loads(plan_text(plan, scenario)))
    except referee.Fault:
        return None


@pytest.mark.parametrize(("number", "optimum"), [(1, 110), (40, 130), (100, 150), (170, 110), (501, 130)])
def test_known_optima_are_proved_and_the_referee_accepts_them(referee, published, number, optimum):
    scenario = read_instance(published, number)
    result = freight.solve(scenario, workers=1, time_limit=600)
    assert (result.status, result.objective) == (Status.OPTIMAL, optimum)
    assert judged(referee, published, number, scenario, result.plan) == (optimum // 10, 0)


def test_a_makeup_with_no_minute_to_spare_is_possible(published):
    assert freight.solve(read_instance(published, 511), first=True).status is Status.FEASIBLE


def agree_on_damaged_plans(scenario, judge):
    """Change one thing after another in a plan, and go on from each change that leaves it valid."""
    rng, verdicts = Random(0), []
    plan, requests = freight.solve(scenario, first=True).plan, scenario.requests
    for _ in range(600):
        chosen, change = rng.randrange(len(requests)), rng.randrange(3)
        rows, blocks, shift = list(plan.assignments), list(plan.blocks), rng.choice((-20, -5, -1, 1, 5, 20))
        resource = rng.choice((None, *plan.resources))
        for n, request in enumerate(requests):
            if change == 0 and (request.train, request.process) == (
                requests[chosen].train,
                requests[chosen].process,
            ):
                rows[n] = evolve(rows[n], start=rows[n].start + shift)
            elif change == 1 and chosen in (n, request.partner):
                rows[n] = evolve(rows[n], resource=resource)
        if change == 2:
            blocks[rng.randrange(len(blocks))] = rng.randrange(len(scenario.trains))
        damaged = freight.Plan(blocks=tuple(blocks), assignments=tuple(rows))
        verdicts.append(freight.check(scenario, damaged).valid)
        assert verdicts[-1] == judge(damaged)
        plan = damaged if verdicts[-1] else plan
    assert 100 < sum(verdicts) < 500


def test_the_checker_and_a_second_judge_agree_on_damaged_plans():
    scenario = freight.read(INSTANCES / "small-hump.yaml")
    agree_on_damaged_plans(scenario, lambda plan: is_valid(scenario, plan))


def test_the_checker_and_the_referee_agree_on_damaged_plans(referee, published, monkeypatch):
    scenario, loaded = read_instance(published, 75), referee.load(published, 75)
    monkeypatch.setattr(referee, "load", lambda *_: loaded)
    agree_on_damaged_plans(scenario, lambda plan: bool(judged(referee, published, 75, scenario, plan)))
