"""What a search that finds no plan still tells, and what best effort makes of that."""

from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Occupation, Status, Task, report
from cpshunt.passenger.kernel import operators
from cpshunt.passenger.lns.construction import BY_CP_SAT
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.facts import Facts
from scripts.make_families import roads
from tests.check.site import arrival, departure, scenario
from tests.solve.cases import dead_ends, solve

LONG_CLEAN = (Task(name="clean", seconds=5000),)
COMING = {"a": 0, "b": 400, "x": 800}
GOING = {"a": 11_000, "b": 11_400, "x": 11_800}


@pytest.fixture
def no_proofs(monkeypatch):
    monkeypatch.setattr(infeasibility, "quick_tests", lambda facts: iter(()))
    monkeypatch.setattr(infeasibility, "slow_tests", lambda facts: iter(()))


def night(tasks, yard):
    arrivals = (arrival(name, time, tasks) for name, time in COMING.items())
    return scenario(*arrivals, *(departure(name, time) for name, time in GOING.items()), yard=yard)


@pytest.mark.parametrize(
    ("case", "tightest", "tracks", "tasks"),
    [
        (night(LONG_CLEAN, dead_ends(50, 50, 50, tracks=("1", "2", "3"))), "platform", (), ("clean",)),
        (night((), dead_ends(50, 50)), "the parking tracks", ("1", "2"), ()),
    ],
)
def test_the_trains_left_out_and_the_tightest_resource_are_named(no_proofs, case, tightest, tracks, tasks):
    result = solve(case, iterations=3)
    reason = result.reason
    assert (result.status, result.plan, reason.cause) == (Status.UNKNOWN, None, "search")
    assert (len(reason.arrivals), len(reason.departures), reason.tracks, reason.tasks) == (
        1,
        1,
        tracks,
        tasks,
    )
    assert f"placed 2 of 3 units. It left out {reason.arrivals[0]}" in reason.text
    assert f"Tightest: {tightest}, 100% in use from" in reason.text

    rest = evolve(
        case,
        arrivals=tuple(train for train in case.arrivals if train.name not in reason.arrivals),
        departures=tuple(train for train in case.departures if train.name not in reason.departures),
    )
    assert cpshunt.check(rest, result.attempt).violations == ()
    page = report.draw(case, result).html
    assert "What the best attempt lacks" in page
    assert page.count("<rect") > report.draw(case, evolve(result, attempt=None)).html.count("<rect")


def test_a_depot_with_few_wired_roads_turns_away_no_diesel():
    case = roads(12, Random(0))
    closed = tuple(track.name for track in case.yard.tracks if track.name.startswith("E"))[1:]
    case = evolve(case, closures=(Occupation(parts=closed, start=case.start, end=case.end),))
    omitted = solve(case, best_effort=True, first=True, iterations=2).omitted
    away = [train for train in case.arrivals if train.name in omitted.arrivals]
    assert 0 < len(away) < len(case.arrivals) / 2
    assert all(unit.type.electric for train in away for unit in train.units)


def test_cp_sat_takes_over_when_the_checker_refuses_the_kernels_schedule(monkeypatch):
    export = operators.to_schedule

    def too_fast(records, partial):
        return {
            train: evolve(own, drives=tuple(evolve(drive, end=drive.start + 1) for drive in own.drives))
            for train, own in export(records, partial).items()
        }

    monkeypatch.setattr(operators, "to_schedule", too_fast)
    monkeypatch.setattr(Facts, "params", evolve(Facts.params, solutions_to_try=0))
    case = scenario(arrival("a", 0), departure("a", 2000))
    result = solve(case, first=True)
    assert cpshunt.check(case, result.plan)
    assert BY_CP_SAT in [effort.neighbourhood for effort in result.statistics]
