"""The parts of the search and of the bound, each on its own, on yards too large for brute force."""

from itertools import islice
from random import Random

import pytest
from attrs import evolve

from cpshunt import Status, freight
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula
from cpshunt.freight import search
from cpshunt.freight.cpsat import pooling as pooling_module
from cpshunt.freight.cpsat.cuts import add_counting_cuts
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.roster import exact_roster
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Instance
from cpshunt.freight.lns import improve as improve_module
from cpshunt.freight.lns.construct import construct
from cpshunt.freight.lns.improve import improve
from cpshunt.freight.lns.removals import REMOVALS, Remover
from cpshunt.freight.lns.repair import repair, scored
from cpshunt.freight.params import LNS
from cpshunt.freight.proof import bounds
from cpshunt.freight.proof.bounds import components, prove
from cpshunt.freight.proof.makeup import first_makeup
from cpshunt.freight.search import new_incumbent
from tests.freight.yards import INSTANCES, arrival, departure, random_yard, yard

CONTROL_SECONDS = 3600
EXAMPLE = freight.read(INSTANCES / "small-hump.yaml")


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


def test_the_search_alone_improves_on_the_first_plan(monkeypatch):
    monkeypatch.setattr(search, "prove", lambda *given: iter(()))
    monkeypatch.setattr(search, "improve", lambda *given, leading: islice(improve(*given, leading=False), 30))
    first, best = (freight.solve(EXAMPLE, workers=1, first=first) for first in (True, False))
    assert (best.status, best.bound) == (Status.FEASIBLE, None)
    assert best.objective < first.objective


@pytest.mark.parametrize("workers", [1, 2])
def test_constructions_with_fewer_resources_improve_on_the_first_plan(monkeypatch, workers):
    monkeypatch.setattr(search, "prove", lambda *given: iter(()))
    monkeypatch.setattr(improve_module, "lns", lambda *given: ())
    monkeypatch.setattr(improve_module, "LNS", evolve(LNS, margins=()))
    first, best = (freight.solve(EXAMPLE, workers=workers, first=first) for first in (True, False))
    assert best.objective < first.objective


def test_a_construction_with_looser_connections_banks_less(monkeypatch):
    """To catch D, both trains need the one hump at once. For E they can take turns."""
    monkeypatch.setattr(search, "prove", lambda *given: iter(()))
    monkeypatch.setattr(improve_module, "lns", lambda *given: ())
    scenario = yard(arrival("A", 10, 4), arrival("B", 10, 4), departure("D", 75), departure("E", 300))
    first, best = (freight.solve(scenario, workers=1, first=first) for first in (True, False))
    assert (first.plan.blocks, best.plan.blocks) == ((2, 2), (3, 3))
    assert len(best.plan.banked) < len(first.plan.banked)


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


def test_each_means_of_proof_makes_progress_on_the_example():
    """Its optimum is 215."""
    instance, control, schedule = started(EXAMPLE)

    def after(*means):
        incumbent = starting_from(instance, schedule)
        prover = bounds._Prover(instance, incumbent, control, Random(0))
        for steps in means:
            list(steps(prover))
        return incumbent.bound or 0, incumbent.cost

    def relaxation(prover):
        return prover._refute_costs(prover._whole, 1)

    assert 0 < after(lambda prover: prover._bound_component(prover._components[0]))[0] <= 215
    assert 0 < after(bounds._Prover._offer_few_tracks)[0] <= 215
    assert 0 < after(relaxation)[0] <= 215
    assert after(lambda prover: prover._find_cheaper(exact=True)) == (215, 215)
    assert 215 <= after(relaxation, bounds._Prover._improve_near_guide)[1] < after(relaxation)[1]


def test_cores_alone_count_the_jobs_that_must_be_banked(monkeypatch):
    """Three trains come at once for two receiving tracks."""
    monkeypatch.setattr(bounds._Prover, "_refute_costs", lambda *given: ())
    instance, control, schedule = started(
        yard(*(arrival(name, 10, 1) for name in "ABC"), departure("D", 300))
    )
    incumbent = starting_from(instance, schedule)
    prover = bounds._Prover(instance, incumbent, control, Random(0))
    list(prover._bound_component(prover._components[0]))
    assert incumbent.bound == 200 + 3 * 10


def least_cost_of(skills, scenario, add=lambda pooling: None):
    instance = Instance(scenario)
    pooling = Pooling(Timing(Formula(), instance), dict.fromkeys(instance.jobs, float("inf")))
    add(pooling)
    for literal, price in pooling.costs([job for job in instance.jobs if job.kind.skill in skills]):
        pooling.timing.formula.charge(literal, price)
    return cpsat.run(pooling.timing.formula.to_cp_model(), Control(CONTROL_SECONDS)).bound


def test_the_counting_cuts_alone_see_that_cars_need_tracks(monkeypatch):
    """When C comes, either two trains wait on receiving tracks, or 16 cars fill two classification tracks."""
    trains = arrival("A", 10, 8), arrival("B", 50, 8), arrival("C", 90, 1)
    scenario, tracks = yard(*trains, departure("D", 300), departure("E", 600)), ("receive", "classify")
    assert least_cost_of(tracks, scenario) == 30
    monkeypatch.setattr(Pooling, "_limit", lambda *given: None)
    monkeypatch.setattr(Timing, "_keep_capacities", lambda timing: None)
    assert (least_cost_of(tracks, scenario), least_cost_of(tracks, scenario, add_counting_cuts)) == (0, 30)


def test_the_workload_alone_sees_that_one_shunter_is_too_few(monkeypatch):
    """Four cuts of 20 minutes must fall between 15 and 60."""
    monkeypatch.setattr(pooling_module, "limit_overlap", lambda *given: None)
    scenario = yard(*(arrival(name, 10, 1) for name in "ABCD"), departure("E", 100))
    assert least_cost_of(["shunt"], scenario) >= 20


def test_components_share_no_resource():
    instance = Instance(EXAMPLE)
    assert [sorted({job.kind.skill for job in jobs}) for jobs in components(instance)] == [
        ["classification", "departure", "receiving"],
        ["inspection", "shunting"],
        ["hump"],
        ["pulling", "pushing"],
    ]
