"""The parts of the search and of the bound, each on its own, on yards too large for brute force."""

from itertools import islice
from random import Random

import pytest

from cpshunt import freight
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula
from cpshunt.engine.improver import Best
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.roster import whole_roster
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Problem
from cpshunt.freight.lns.construct import construct
from cpshunt.freight.lns.removals import KINDS, Picker
from cpshunt.freight.lns.repair import repair, scored
from cpshunt.freight.lns.walk import walk
from cpshunt.freight.proof.bounds import Prover, trades
from cpshunt.freight.proof.makeup import first_makeup
from tests.freight.yards import INSTANCES, arrival, departure, random_yard, yard

CONTROL_SECONDS = 3600


def started(scenario):
    problem, control = Problem(scenario), Control(CONTROL_SECONDS)
    makeup = first_makeup(problem, control)
    return (problem, control, construct(problem, makeup, control)) if isinstance(makeup, list) else None


def random_starts(number, *size, spread):
    starts = (started(random_yard(Random(seed), *size, spread=spread)) for seed in range(1000))
    return islice(filter(None, starts), number)


def valid(problem, schedule):
    return freight.check(problem.scenario, problem.plan(schedule))


def test_every_constructed_start_is_valid():
    assert all(valid(problem, schedule) for problem, _, schedule in random_starts(60, 5, 5, spread=3))


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_every_kind_of_removal_keeps_plans_valid_and_can_save(kind):
    rng, saved = Random(1), 0
    for problem, control, schedule in random_starts(8, 4, 4, spread=3):
        for size in (1, 3):
            step = repair(problem, schedule, kind(Picker(problem, schedule, size, rng)), control, rng)
            if step.found:
                assert valid(problem, step.found.solution)
                saved += problem.cost(step.found.solution) < problem.cost(schedule)
                schedule = step.found.solution
    assert saved


def test_steps_on_a_long_timetable_respect_the_trains_that_they_leave_out():
    trains = [arrival(f"A{n}", 100 + 100 * n - 80 * (n % 2), 3, 4) for n in range(50)]
    problem, control, schedule = started(
        yard(*trains, *(departure(f"D{n}", 240 + 100 * n) for n in range(50)))
    )
    rng, found = Random(2), 0
    for kind in KINDS * 2:
        if step := repair(problem, schedule, kind(Picker(problem, schedule, 2, rng)), control, rng).found:
            schedule, found = step.solution, found + 1
            assert valid(problem, schedule)
    assert found > len(KINDS)


def test_the_search_alone_improves_on_its_start():
    problem, control, schedule = started(freight.read(INSTANCES / "small-hump.yaml"))
    best = Best(control, patience=1000, on_better=lambda found: None)
    best.offer(scored(problem, schedule))
    list(islice(walk(problem, best, control, Random(0), leading=False), 30))
    assert valid(problem, best.current.solution)
    assert problem.cost(best.current.solution) < problem.cost(schedule)


def optimum(problem, control):
    """The exact model, minimised in one go, with none of the prover's budgets and cuts."""
    formula = Formula()
    pooling = Pooling(Timing(formula, problem), dict.fromkeys(problem.jobs, float("inf")))
    whole_roster(pooling)
    for literal, price in pooling.costs(problem.jobs):
        formula.charge(literal, price)
    answer = cpsat.run(formula.to_cp_model(), control)
    assert answer.finished
    return answer.bound


@pytest.mark.parametrize("index", range(8))
def test_the_prover_alone_climbs_to_the_optimum_and_no_further(index):
    *_, (problem, control, schedule) = random_starts(index + 1, 3, 2, spread=2)
    schedules, bounds = [schedule], [0]
    prover = Prover(
        problem,
        control,
        Random(0),
        incumbent=lambda: min(schedules, key=problem.cost),
        offer=schedules.append,
        on_bound=bounds.append,
    )
    list(prover.steps())
    assert all(valid(problem, schedule) for schedule in schedules)
    assert bounds == sorted(bounds)
    assert bounds[-1] == min(map(problem.cost, schedules)) == optimum(problem, control)


def test_trades_share_no_resource():
    problem = Problem(freight.read(INSTANCES / "small-hump.yaml"))
    assert [sorted({job.kind.skill for job in jobs}) for jobs in trades(problem)] == [
        ["classification", "departure", "receiving"],
        ["inspection", "shunting"],
        ["hump"],
        ["pulling", "pushing"],
    ]
