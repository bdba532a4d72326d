"""The parts of the search and of the bound, each on its own, on yards too large for brute force."""

from itertools import islice
from random import Random

import pytest

from cpshunt import freight
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.roster import exact_roster
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Instance
from cpshunt.freight.lns.construct import construct
from cpshunt.freight.lns.improve import improve
from cpshunt.freight.lns.removals import REMOVALS, Remover
from cpshunt.freight.lns.repair import repair, scored
from cpshunt.freight.proof.bounds import components, prove
from cpshunt.freight.proof.makeup import first_makeup
from cpshunt.freight.search import new_incumbent
from tests.freight.yards import INSTANCES, arrival, departure, random_yard, yard

CONTROL_SECONDS = 3600


def started(scenario):
    instance, control = Instance(scenario), Control(CONTROL_SECONDS)
    makeup = first_makeup(instance, control)
    return (instance, control, construct(instance, makeup, control)) if isinstance(makeup, list) else None


def random_starts(number, *size, spread):
    starts = (started(random_yard(Random(seed), *size, spread=spread)) for seed in range(1000))
    return islice(filter(None, starts), number)


def starting_from(instance, schedule):
    """An incumbent on a control of its own, so that a proof does not stop the solves."""
    incumbent = new_incumbent(instance, Control(CONTROL_SECONDS))
    incumbent.offer(scored(instance, schedule))
    return incumbent


def valid(instance, schedule):
    return freight.check(instance.scenario, instance.plan(schedule))


def test_every_constructed_start_is_valid():
    assert all(valid(instance, schedule) for instance, _, schedule in random_starts(60, 5, 5, spread=3))


@pytest.mark.parametrize("kind", REMOVALS, ids=lambda kind: kind.__name__)
def test_every_kind_of_removal_keeps_plans_valid_and_can_save(kind):
    rng, saved = Random(1), 0
    for instance, control, schedule in random_starts(8, 4, 4, spread=3):
        for size in (1, 3):
            step = repair(instance, schedule, kind(Remover(instance, schedule, size, rng)), control, rng)
            if step.found:
                assert valid(instance, step.found.solution)
                saved += instance.cost(step.found.solution) < instance.cost(schedule)
                schedule = step.found.solution
    assert saved


def test_steps_on_a_long_timetable_respect_the_trains_that_they_leave_out():
    trains = [arrival(f"A{n}", 100 + 100 * n - 80 * (n % 2), 3, 4) for n in range(50)]
    instance, control, schedule = started(
        yard(*trains, *(departure(f"D{n}", 240 + 100 * n) for n in range(50)))
    )
    rng, found = Random(2), 0
    for kind in REMOVALS * 2:
        if step := repair(instance, schedule, kind(Remover(instance, schedule, 2, rng)), control, rng).found:
            schedule, found = step.solution, found + 1
            assert valid(instance, schedule)
    assert found > len(REMOVALS)


def test_the_search_alone_improves_on_its_start():
    instance, control, schedule = started(freight.read(INSTANCES / "small-hump.yaml"))
    incumbent = starting_from(instance, schedule)
    list(islice(improve(instance, incumbent, control, Random(0), leading=False), 30))
    assert valid(instance, incumbent.current.solution)
    assert incumbent.cost < instance.cost(schedule)


def optimum(instance, control):
    """The exact model, minimised in one go, with none of the prover's budgets and cuts."""
    formula = Formula()
    pooling = Pooling(Timing(formula, instance), dict.fromkeys(instance.jobs, float("inf")))
    exact_roster(pooling)
    for literal, price in pooling.costs(instance.jobs):
        formula.charge(literal, price)
    answer = cpsat.run(formula.to_cp_model(), control)
    assert answer.finished
    return answer.bound


@pytest.mark.parametrize("index", range(8))
def test_the_prover_alone_climbs_to_the_optimum_and_no_further(index):
    *_, (instance, control, schedule) = random_starts(index + 1, 3, 2, spread=2)
    incumbent = starting_from(instance, schedule)
    list(prove(instance, incumbent, control, Random(0)))
    assert incumbent.bound == incumbent.cost == optimum(instance, control)


def test_components_share_no_resource():
    instance = Instance(freight.read(INSTANCES / "small-hump.yaml"))
    assert [sorted({job.kind.skill for job in jobs}) for jobs in components(instance)] == [
        ["classification", "departure", "receiving"],
        ["inspection", "shunting"],
        ["hump"],
        ["pulling", "pushing"],
    ]
