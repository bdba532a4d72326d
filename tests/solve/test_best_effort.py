"""A checked plan for as much as possible."""

import json
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Omissions, Status, Task
from cpshunt.cli import main
from cpshunt.passenger import search
from cpshunt.passenger import solve as solving
from cpshunt.testing._changes import with_rules
from cpshunt.testing._scenarios import random_tiny_scenario
from tests.check.site import CLEAN, arrival, departure, scenario
from tests.cli.night import SCENARIO
from tests.solve.cases import IMPOSSIBLE, dead_ends, solve

EXTRA = 'D2: {time: "06:30", track: gate, units: [S]}'


def omissions(case, status=Status.INFEASIBLE):
    """Against the whole scenario, the plan is faulted for nothing but what it says that it leaves out."""
    result = solve(case, best_effort=True, first=True)
    assert (result.status, result.objective) == (status, None)
    violations, omitted = cpshunt.check(case, result.plan).violations, result.omitted
    assert {violation.rule for violation in violations} <= {"arrival", "departure", "task", "final"}
    assert sum(violation.rule == "arrival" for violation in violations) == len(omitted.arrivals)
    assert {unit for v in violations if v.rule == "task" for unit in v.units} <= {
        *(unit for unit, _ in omitted.tasks),
        *omitted.units,
    }
    return omitted


def test_a_scenario_with_a_plan_loses_nothing():
    result = solve(scenario(arrival("a", 0), departure("a", 2000)), best_effort=True)
    assert (result.status, result.omitted) == (Status.OPTIMAL, None)


def test_a_task_is_skipped_rather_than_a_train_turned_away():
    trains = arrival("a", 0, (CLEAN,)), arrival("x", 200, (CLEAN,)), departure("a", 700), departure("x", 3000)
    assert omissions(scenario(*trains)) == Omissions(tasks=(("a", "clean"),))


def test_a_departure_without_a_unit_is_cancelled():
    case = scenario(arrival("a", 0), departure("a", 2000), departure("L", 3000))
    assert omissions(case) == Omissions(departures=("out-L",))


def test_a_blocked_unit_stays_behind():
    assert omissions(IMPOSSIBLE["crossing"]) == Omissions(departures=("out-a",), units=("a",))


def test_one_of_two_trains_that_come_too_close_is_turned_away():
    omitted = omissions(IMPOSSIBLE["driver"])
    assert (omitted.arrivals, omitted.departures) in [(("in-a",), ("out-a",)), (("in-x",), ("out-x",))]


def test_a_task_that_nobody_does_is_skipped_for_each_unit_of_a_train_that_remains():
    case = scenario(arrival("ab", 0, (Task(name="paint", seconds=60),)))
    assert omissions(with_rules(case, units_may_remain=True)).tasks == (("a", "paint"), ("b", "paint"))


def test_a_train_that_can_neither_leave_nor_stay_is_turned_away():
    trains = departure("ab", 0), arrival("ab", 600), arrival("x", 1200), departure("x", 3000)
    case = scenario(*trains, yard=dead_ends(60))
    assert omissions(case) == Omissions(arrivals=("in-ab",), departures=("out-ab",))


@pytest.fixture
def no_time_for_the_whole(monkeypatch):
    monkeypatch.setattr(solving, "BEST_EFFORT", evolve(solving.BEST_EFFORT, share_for_the_whole=0))


def test_a_plan_that_turns_out_to_serve_everything_is_an_ordinary_one(no_time_for_the_whole):
    result = solve(scenario(arrival("a", 0), departure("a", 2000)), best_effort=True, first=True)
    assert (result.status, result.omitted) == (Status.FEASIBLE, None)
    assert result.objective == sum(result.costs.values()) > 0


def test_a_search_that_ran_out_of_time_keeps_its_status(no_time_for_the_whole):
    result = solve(IMPOSSIBLE["crossing"], best_effort=True, first=True)
    assert (result.status, result.omitted.departures) == (Status.UNKNOWN, ("out-a",))


@pytest.mark.parametrize("seed", range(25))
def test_random_scenarios_that_start_with_an_empty_yard(monkeypatch, seed):
    monkeypatch.setattr(search, "TURNS", evolve(search.TURNS, remedy_seconds=0))
    case = evolve(random_tiny_scenario(Random(seed)), initial=(), final=())
    named = {unit.name for unit in case.units} | {None}
    case = evolve(case, departures=tuple(d for d in case.departures if {s.unit for s in d.slots} <= named))
    result = solve(case, best_effort=True, first=True)
    assert result.plan is not None
    assert cpshunt.check(case, result.plan).valid == (result.omitted is None)


def test_the_command_writes_the_plan_and_keeps_the_exit_code(tmp_path, capsys):
    night, plan = tmp_path / "night.yaml", tmp_path / "plan.yaml"
    night.write_text(SCENARIO.replace("departures:\n", f"departures:\n  {EXTRA}\n"), encoding="utf-8")
    assert main(["solve", str(night), "--best-effort", "--first", "-o", str(plan), "--json"]) == 1
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["objective"], answer["output"]) == ("infeasible", None, str(plan))
    assert len(answer["omitted"]["departures"]) == 1
    assert main(["solve", str(night), "--best-effort", "--first"]) == 1
    assert f"departures cancelled: {answer['omitted']['departures'][0]}" in capsys.readouterr().out
