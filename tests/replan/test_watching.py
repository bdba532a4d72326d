"""Following a solve from Python, and stopping it."""

import threading

import pytest

import cpshunt
from cpshunt import Status, Stop
from tests.replan.yard import NIGHT, PLAN, moved

LATE = moved(NIGHT, "A2", 1800)
WAYS = [{}, {"earlier": PLAN}, {"strategy": "whole"}, {"strategy": "S-FM"}]


@pytest.mark.parametrize("options", WAYS)
def test_the_callback_gets_checked_plans_and_last_the_result(options):
    seen = []
    result = cpshunt.solve(LATE, workers=1, first=True, on_plan=lambda *found: seen.append(found), **options)
    assert seen[-1] == (result.plan, result.objective)
    assert all(cpshunt.check(LATE, plan) for plan, _ in seen)
    assert sum(result.costs.values()) == result.objective


@pytest.mark.parametrize("options", WAYS)
def test_an_event_that_is_set_stops_the_solve(options):
    stop = threading.Event()
    stop.set()
    result = cpshunt.solve(LATE, workers=1, stop=stop, **options)
    assert (result.status, result.stopped_by) == (Status.UNKNOWN, Stop.INTERRUPT)


def test_the_callback_can_stop_the_solve_and_keep_its_plan():
    stop = threading.Event()
    result = cpshunt.solve(LATE, earlier=PLAN, stop=stop, on_plan=lambda plan, cost: stop.set())
    assert (result.status, result.stopped_by) == (Status.FEASIBLE, Stop.INTERRUPT)


@pytest.mark.parametrize("options", WAYS[:2])
def test_an_error_in_the_callback_reaches_the_caller(options):
    with pytest.raises(ZeroDivisionError):
        cpshunt.solve(LATE, workers=1, on_plan=lambda plan, cost: 1 / 0, **options)


def test_iterations_end_a_repair_and_are_counted():
    result = cpshunt.solve(LATE, earlier=PLAN, iterations=3)
    assert (result.stopped_by, sum(effort.steps for effort in result.statistics)) == (Stop.ITERATION_LIMIT, 3)
