"""The steps that reschedule the whole yard, and the light relaxation, where staff and tracks trade off."""

import math
from random import Random

import pytest
from attrs import evolve

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula
from cpshunt.freight import Chain, Hold, Process, Resource, Transitions
from cpshunt.freight.cpsat.cuts import add_counting_cuts
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.instance import Instance
from cpshunt.freight.lns.order import first_in_first_out, keep_order
from cpshunt.freight.proof import bounds
from tests.freight.brute_force import TooLarge, cheapest, is_valid
from tests.freight.test_search import CONTROL_SECONDS, random_starts, started, starting_from
from tests.freight.yards import RESOURCES, arrival, departure, yard


def one_shunter(*trains):
    tracks = (Resource(name=f"C{n}", skills=("classify",)) for n in range(3, 7))
    return yard(*trains, resources=(*RESOURCES[:-1], *tracks))


def banked(schedule):
    return list(schedule.resources).count(None)


def test_trains_leave_empty_so_that_a_lone_shunter_can_couple_them_early():
    """The cars are over the hump at 235, too late to couple all three of the trains that they fill."""
    leaving = (departure(f"D{n}", 300 + n) for n in range(3))
    instance, control, schedule = started(
        one_shunter(arrival("A", 200, 10, 10, 10), *leaving, departure("E", 500))
    )
    found = first_in_first_out(instance, schedule, control, Random(0)).found.solution
    assert (banked(schedule) > 0, banked(found)) == (True, 0)
    assert is_valid(instance.scenario, instance.plan(found))
    assert instance.departures[-1] in found.targets


def test_both_steps_keep_plans_valid_and_can_save():
    rng, saved = Random(3), {first_in_first_out: 0, keep_order: 0}
    for instance, control, schedule in random_starts(25, 3, 3, spread=2):
        for step, size in ((first_in_first_out, ()), (keep_order, (1,))):
            if found := step(instance, schedule, *size, control, rng).found:
                assert is_valid(instance.scenario, instance.plan(found.solution))
                saved[step] += instance.cost(found.solution) < instance.cost(schedule)
    assert all(saved.values())


def light_optimum(scenario, *, cuts=True):
    instance, formula = Instance(scenario), Formula()
    pooling = Pooling(Timing(formula, instance), dict.fromkeys(instance.jobs, math.inf), light=True)
    if cuts:
        add_counting_cuts(pooling)
    for literal, price in pooling.costs(instance.jobs):
        formula.charge(literal, price)
    answer = cpsat.run(formula.to_cp_model(), Control(CONTROL_SECONDS), presolve=False)
    assert answer.values
    return answer.bound


def short_of_staff(seed):
    """Two departures with two jobs each. On one track, the second may leave too soon for one worker."""
    rng = Random(seed)
    opening, depart = Process(name="open", duration=rng.choice((1, 1, 2))), Process(name="depart", duration=1)
    one, two = (Process(name=name, duration=rng.choice((1, 1, 2)), needs=("work",)) for name in "ab")
    middle = rng.choice([((one, two),), ((one, two),), ((one,), (two,))])
    holds = (Hold(skill="track", first="open", last="depart"),)
    if len(middle) == 2:
        holds = (Hold(skill="track", first="open", last="b"), Hold(skill="exit", first="b", last="depart"))
    chain = Chain(name="out", steps=((opening,), *middle, (depart,)), holds=holds)
    table = Transitions(name="walk", minutes={(a, b): rng.choice((0, 0, 1)) for a in "ab" for b in "ab"})
    work = opening.duration + one.duration + two.duration
    times = work, 2 * work + rng.choice((0, 0, 1))
    resources = [
        Resource(
            name=f"{skill}{n}", skills=(skill,), cost=cost, transitions=table if skill == "work" else None
        )
        for skill, cost, count in (("track", rng.randint(2, 4), 2), ("exit", 1, 1), ("work", 3, 2))
        for n in range(count)
    ]
    trains = (evolve(departure(f"D{n}", time), chain=chain) for n, time in enumerate(times))
    return evolve(yard(*trains, resources=tuple(resources)), bank_cost=rng.choice((2, 10, 10)))


def test_the_light_relaxation_never_exceeds_brute_force():
    compared = raised = 0
    for scenario in map(short_of_staff, range(24)):
        try:
            expected = cheapest(scenario)
        except TooLarge:
            continue
        bound = light_optimum(scenario)
        assert bound <= expected, scenario
        compared, raised = compared + 1, raised + (bound > light_optimum(scenario, cuts=False))
    assert compared > 12
    assert raised


@pytest.mark.parametrize(("leaves", "cost"), [(166, 30), (165, 40)])
def test_the_light_relaxation_weighs_a_track_against_a_shunter(leaves, cost):
    """Two tracks are free from 105, and one shunter can couple two trains on them from 106 to 166."""
    trains = [departure(f"D{n}", time) for n, time in enumerate((100, 100, leaves, leaves))]
    scenario = one_shunter(*trains)
    instance, control, schedule = started(evolve(scenario, resources=(*scenario.resources, RESOURCES[-1])))
    incumbent = starting_from(instance, schedule)
    list(bounds._Prover(instance, incumbent, control, Random(0))._refute_lightly())
    assert incumbent.bound == cost
    assert light_optimum(instance.scenario, cuts=False) == 30
