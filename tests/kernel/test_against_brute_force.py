"""The oracle tries every plan of a tiny scenario, and shares no code with the kernel."""

from random import Random

from attrs import evolve

from cpshunt import Arrive, Couple, Depart, Move, Service, Split
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.kernel.loading import load
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.search import RuinAndRecreate
from cpshunt.passenger.params import IMPROVEMENT
from cpshunt.testing._oracle import cheapest_plan
from cpshunt.testing._planted import random_planted
from cpshunt.testing._scenarios import made_harder, random_tiny_scenario
from tests.kernel.alone import Kernel

EXACT = evolve(
    IMPROVEMENT,
    heuristic_percent=100,
    expansion_margin=0,
    noise=0,
    blocking_percent=0,
    wait_percent=0,
    detour=10**6,
)


def cost_of(scenario, plan):
    return None if plan is None else tally(scenario, plan).cost(scenario.weights)


def is_within_limits(scenario, plan):
    """The kernel passes no time where a train may not park, and knows no balloon loops or instant work."""
    yard, comes = (
        scenario.yard,
        {u.name: arrival.time for arrival in scenario.arrivals for u in arrival.units},
    )

    def is_ordinary(action):
        if isinstance(action, Move):
            is_prompt = action.end - action.start == driving_seconds(yard, (action.track, *action.path))
            can_wait = yard.track(action.track).parking or yard.track(action.path[-1]).parking
            return (is_prompt or can_wait) and action.track not in action.path
        if isinstance(action, Depart):
            return all(action.start > comes.get(unit, scenario.start) for unit in action.units)
        is_instant = isinstance(action, Service | Split | Couple) and action.end == action.start
        return isinstance(action, Arrive) or (yard.track(action.track).parking and not is_instant)

    return plan is None or all(map(is_ordinary, plan.actions))


def cost_by_one_insertion(scenario):
    kernel, costs = Kernel(scenario), []
    for block, target in kernel.records.assignments:
        partial = PartialSchedule(kernel.records.data, 0)
        load(kernel.records, partial, {block: target}, {})
        if RuinAndRecreate(partial, EXACT, 0).place(partial.assignments[0].block, True):
            costs.append(partial.cost)
    return min(costs, default=None)


def test_a_lone_unit_gets_its_cheapest_path_or_has_none():
    outcomes = []
    for seed in range(300):
        rng = Random(seed)
        planted = random_planted(rng, min_tracks=3, max_tracks=5, max_units=1, max_errands=4)
        scenario = made_harder(rng, *planted)
        if is_within_limits(scenario, plan := cheapest_plan(scenario)):
            outcomes.append(cost_of(scenario, plan))
            assert cost_by_one_insertion(scenario) == outcomes[-1], seed
    assert outcomes.count(None) > 20
    assert sum(map(bool, outcomes)) > 50


def test_the_search_mostly_reaches_the_least_cost_and_never_beats_it():
    reached = []
    for seed in range(150):
        scenario = random_tiny_scenario(Random(seed))
        kernel, plan = Kernel(scenario), cheapest_plan(scenario)
        if found := kernel.first():
            found = [found, *kernel.improvements(found, 12)][-1]
            kernel.verify(found)
            assert plan is not None and cost_of(scenario, plan) <= found.cost, seed
        if plan and plan.actions and is_within_limits(scenario, plan):
            reached.append(found is not None and found.cost == cost_of(scenario, plan))
    assert sum(reached) >= 0.9 * len(reached) > 30
