"""The kernel alone keeps to restrictions: the past, fixed services and fixed tracks."""

from collections import Counter
from pathlib import Path
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Move, Service
from cpshunt.engine.control import Control
from cpshunt.passenger.lns.salvage import salvage
from cpshunt.passenger.modes import staged
from cpshunt.passenger.modes.replan.assembly import assemble
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.restrict import EarlierPlan
from cpshunt.passenger.modes.staged.stage_one import FirstStage, first_stage
from cpshunt.passenger.schedule import placed_blocks, trains_containing
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import RULES, under_rules
from scripts.make_families import roads
from tests.kernel.alone import Kernel
from tests.solve.cases import UNLIMITED

NIGHT = cpshunt.read(Path(__file__).parents[2] / "instances" / "dead-ends.yaml")


def night(seed):
    """With several drivers, breaks and walks for odd seeds."""
    return roads(8, Random(seed)) if seed % 2 else NIGHT


def replanning(scenario, plan, now, seed):
    past = Past(scenario, plan, now, ())
    pins = Pins(scenario, (), has_earlier_plan=True)
    kernel = Kernel(scenario, seed, lambda instance: EarlierPlan(instance, past, pins).restrictions)
    saved = salvage(kernel.instance, kernel.restrictions.earlier, kernel.restrictions, Control(UNLIMITED))
    return kernel, past, saved


def only_departed(kernel, schedule):
    instance, finished = kernel.instance, kernel.restrictions.finished
    families = (
        [block, *trains_containing(instance, block, [t])] for block, t in placed_blocks(schedule).items()
    )
    return {train: schedule[train] for family in families if finished.issuperset(family) for train in family}


def test_blocks_are_planned_anew_from_where_the_past_has_left_them():
    planned = Counter()
    for seed in range(20):
        scenario, rng = night(seed), Random(seed)
        plain = Kernel(scenario, seed)
        if not (given := plain.first()):
            continue
        plan = plain.plan(given)
        now = rng.choice(plan.actions).start + rng.choice((0, 1, 100))
        kernel, past, saved = replanning(scenario, plan, min(now, scenario.end), seed)
        if first := kernel.first(start=only_departed(kernel, saved)):
            for found in (first, *kernel.improvements(first, 2)):
                replanned = assemble(kernel.instance, past, kernel.restrictions, found.solution)
                assert cpshunt.check(scenario, replanned).violations == ()
                assert past.is_kept_by(replanned)
            planned[set(replanned.actions) != set(plan.actions)] += 1
    assert planned.total() >= 13 and planned[True] >= 6


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_trains_that_need_not_change_keep_their_times(seed):
    scenario = night(seed)
    plain = Kernel(scenario, seed)
    kernel, _, saved = replanning(scenario, plain.plan(plain.first(2000)), None, seed)
    first = kernel.first(start=saved)
    assert kernel.restrictions.price_of_change(kernel.instance, first.solution) == 0


@pytest.mark.parametrize("seed", [238, 734], ids=["a reversal before a split", "a slow move"])
def test_others_are_planned_around_an_unchanged_train_as_it_really_is(seed):
    rng = Random(seed)
    later = "alternatives own_driver no_move_from waiting_minute longest_wait_seconds deadline through"
    rules = [rule for rule in RULES if rule not in later.split()]  # which would change what these seeds draw
    scenario, plan = under_rules(
        rng, *random_planted(rng, min_tracks=3, min_units=2, max_units=4, slack=True), rules
    )
    now = rng.choice(plan.actions).start + rng.choice((0, 1, 100))
    kernel, _, saved = replanning(scenario, plan, now, seed)
    first = kernel.first(40, start=saved)
    for found in (first, *kernel.improvements(first, 2)):
        assert cpshunt.check(scenario, kernel.plan(found)).violations == ()


def fixed_by(strategy, scenario):
    def restrict(instance):
        decided = first_stage(instance, strategy.decided_first, Control(UNLIMITED), 0)
        assert isinstance(decided, FirstStage)
        return staged.restrictions(instance, decided, strategy.fixed)

    return Kernel(scenario, restrict=restrict)


def test_services_are_done_where_and_about_when_they_were_fixed():
    kernel = fixed_by(staged.STRATEGIES["S-FMM"], roads(8, Random(1)))
    first = kernel.first(2000)
    for found in (first, *kernel.improvements(first, 3)):
        kernel.verify(found)
        services = [action for action in kernel.plan(found).actions if isinstance(action, Service)]
        fixed = {
            (frozenset(unit.name for unit in train.units), task): service
            for train, by_task in kernel.restrictions.services.items()
            for task, service in by_task.items()
            if service
        }
        assert len(services) == len(fixed) > 3
        for action in services:
            service = fixed[frozenset(action.units), action.task]
            assert (action.track, action.resource) == (service.track, service.resource)
            assert service.starts.holds(action.start, action.start)


def test_trains_stand_only_on_their_fixed_tracks():
    scenario = evolve(roads(6, Random(1)), closures=())
    kernel = fixed_by(staged.STRATEGIES["S-FP"], scenario)
    first = kernel.first(2000)
    for found in (first, *kernel.improvements(first, 3)):
        kernel.verify(found)
        assert any(isinstance(action, Move) for action in kernel.plan(found).actions)
        for train, itinerary in found.solution.items():
            parked = {track for track in itinerary.tracks if track in kernel.instance.parking}
            assert parked <= set(kernel.restrictions.tracks[train])
