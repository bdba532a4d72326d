"""Drafts on random yards: whatever they give is a plan, and CP-SAT and they can take over from each other."""

from pathlib import Path
from random import Random

import pytest

import cpshunt
from cpshunt.engine.control import Control
from cpshunt.passenger.model.actions import to_plan
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.improvement import neighbourhoods, scored
from cpshunt.passenger.search.insertion import Inserter
from cpshunt.passenger.sketch.first import Sketcher
from cpshunt.passenger.sketch.polish import rebuildings
from cpshunt.testing._planted import random_planted


def first_schedule(builder, steps):
    for _ in range(steps):
        if not builder.unplaced:
            break
        builder.step()
    return builder.schedule if builder.schedule and not builder.unplaced else None


def valid_steps(seed, kind, steps):
    """How many plans a first search and a few steps of both kinds gave. Each must be valid."""
    rng, control = Random(seed), Control(60)
    scenario, _ = random_planted(rng, min_tracks=3, max_tracks=7, min_units=2, max_units=7)
    site = Site(scenario)
    geography = Geography(site)
    if not (schedule := first_schedule(kind(site, geography, control, rng), steps)):
        return 0
    plans = [scored(site, schedule)]
    quick = rebuildings(site, geography, control, rng)
    for repair in (quick[0], neighbourhoods(site, geography, control)[0], quick[-1]):
        plans += filter(None, [repair(plans[-1], 1, rng).found])
    for found in plans:
        assert not cpshunt.check(scenario, to_plan(site, found.solution)).violations, seed
    return len(plans)


@pytest.mark.parametrize(("kind", "steps", "seeds"), [(Sketcher, 40, 150), (Inserter, 8, 40)])
def test_every_plan_is_valid(kind, steps, seeds):
    assert sum(valid_steps(seed, kind, steps) for seed in range(seeds)) > seeds / 2


def test_a_draft_washes_trains_where_they_may_not_park():
    scenario = cpshunt.read(Path(__file__).parents[2] / "instances" / "one-way-wash.yaml")
    site, control, rng = Site(scenario), Control(60), Random(0)
    geography = Geography(site)
    found = scored(site, first_schedule(Sketcher(site, geography, control, rng), 200))
    rebuilt = [
        step.found
        for repair in rebuildings(site, geography, control, rng)
        if (step := repair(found, 1, rng)).found
    ]
    assert rebuilt
    for each in (found, *rebuilt):
        plan = to_plan(site, each.solution)
        assert any(isinstance(action, cpshunt.Service) and action.track == "wash" for action in plan.actions)
        assert cpshunt.check(scenario, plan)
