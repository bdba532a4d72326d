"""The steps that small depots never reach, each against the checker and the exact model."""

from itertools import islice
from random import Random

import pytest
from attrs import evolve
from hypothesis import given, settings

from cpshunt.depot import Depot, check, solve, turns
from cpshunt.depot.cpsat import model
from cpshunt.depot.cpsat.order import clique_rule
from cpshunt.depot.data.delays import expected_conflicts
from cpshunt.depot.instance import compile_depot
from cpshunt.depot.instance.window import open_window
from cpshunt.depot.lns import neighbourhoods
from cpshunt.depot.params import BOUNDS, LNS, MODEL
from cpshunt.depot.part import Part
from cpshunt.depot.proof import bounds
from cpshunt.depot.turns import Search
from cpshunt.engine import cpsat, relaxation
from cpshunt.engine.control import Control
from tests.depot.helpers import brute_force, depots, timetable, tracks, train

TRACKS = ["LIFO 300", "FIFO 300", "FIFO 250", "FREE 350"]


def whole(depot, **options):
    control = Control(600)
    instance = compile_depot(depot, control, **options)
    return Part(instance, list(range(len(depot.trains))), {}, clique_rule, control, lambda _: None)


@pytest.mark.parametrize(("robust", "gamma"), [(None, 1), (0.7, 0.4)])
def test_interleaved_windows_keep_the_layout_valid_and_its_cost_true(monkeypatch, robust, gamma):
    small = evolve(
        LNS, window=10, region=24, runs=3, region_steps=20, recombination_work=0.01, repair_work=0.01
    )
    monkeypatch.setattr(neighbourhoods, "LNS", small)
    depot = timetable(5, 12, TRACKS)
    part, rng = whole(depot, robust=robust, gamma=gamma), Random(1)
    neighbourhoods.park_first_fit(part, rng)
    jobs = [
        job(part, rng) for job in (neighbourhoods.recombine, neighbourhoods.recombine, neighbourhoods.repair)
    ]
    costs = [part.current.cost]
    for job in rng.choices(jobs, [3, 3, 1], k=70):
        next(job)
        plan = part.instance.assignment(part.current.solution)
        assert check(depot, plan, robust=robust).valid
        cost = gamma * (60 - len(plan.placements)) + (1 - gamma) * expected_conflicts(depot, plan)
        assert float(part.current.cost * part.instance.unit) == pytest.approx(cost, abs=1e-6)
        costs.append(part.current.cost)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]


def parked_by(monkeypatch, **steps):
    """The trains that a solve parks with only the means that are named, each for so many steps."""
    with monkeypatch.context() as patch:
        for name in {"park_first_fit", "anneal_from_scratch"} - steps.keys():
            patch.setattr(turns, name, lambda part, rng: None)
        for name in ("prove", "recombine", "repair", "sweep"):
            routine, most = getattr(turns, name), steps.get(name, 0)
            patch.setattr(
                turns, name, lambda *given, routine=routine, most=most: islice(routine(*given), most)
            )
        return solve(timetable(3, 12, TRACKS), workers=1).objective


@pytest.mark.parametrize(
    ("means", "steps"),
    [("anneal_from_scratch", 1), ("sweep", 1), ("recombine", 3), ("repair", 20), ("prove", 2)],
)
def test_each_means_of_search_alone_improves_on_first_fit(monkeypatch, means, steps):
    assert (
        0
        < parked_by(monkeypatch, park_first_fit=1)
        < parked_by(monkeypatch, park_first_fit=1, **{means: steps})
    )


def test_cp_sat_recombines_poor_layouts_into_a_better_one(monkeypatch):
    """After the four runs of annealing, CP-SAT chooses among their slots, and then among those nearby."""
    monkeypatch.setattr(neighbourhoods, "LNS", evolve(LNS, runs=4, window_steps=1))
    assert (
        parked_by(monkeypatch, recombine=4)
        < parked_by(monkeypatch, recombine=5)
        < parked_by(monkeypatch, recombine=6)
    )


def test_the_first_bound_packs_the_fullest_moment():
    """Two tracks of 7 m hold only two of these three trains of 4 m."""
    part = whole(Depot([train(f"t{n}", n, 9 - n, 4) for n in range(3)], tracks("LIFO 7", "LIFO 7")))
    next(bounds.prove(part, Random(0)))
    assert part.bound == 1


def test_pinned_trains_survive_every_step():
    depot = timetable(3, 12, TRACKS)
    depot = evolve(
        depot, trains=[evolve(t, pinned="T4") if t.name in ("R0-0", "R2-1") else t for t in depot.trains]
    )
    pinned = [p.track for p in solve(depot, workers=2).plan.placements if p.train in ("R0-0", "R2-1")]
    assert pinned == ["T4", "T4"]


@pytest.mark.parametrize("without", ["_linear_bound", "_cp_sat_bound"])
def test_either_bound_on_stretches_serves_a_part_that_is_too_large_to_solve_whole(monkeypatch, without):
    depot = timetable(4, 14, ["LIFO 300", "FIFO 300"])
    least = len(solve(depot, workers=1).left_out)
    monkeypatch.setattr(model, "MODEL", evolve(MODEL, most_terms=1500))
    monkeypatch.setattr(bounds, "BOUNDS", evolve(BOUNDS, first_stretch=20))
    monkeypatch.setattr(bounds, "_bound_by_lengths", lambda part: 0)
    monkeypatch.setattr(bounds, without, lambda *given: (0, 0))
    part = whole(depot)
    assert not model.is_affordable(part.instance, part.trains)
    list(islice(bounds.prove(part, Random(0)), 16))
    assert least / 2 < part.bound <= least


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(depots(extras=False))
def test_no_relaxation_exceeds_the_optimum(depot):
    part, least = whole(depot), len(depot.trains) - brute_force(depot)
    instance, control = part.instance, part.control
    built = model.build(open_window(instance, part.trains, control), clique_rule, control, hint={})
    assert relaxation.lower_bound(built.cp, control) <= least
    packing = model.packing(instance, instance.fullest_peak(part.trains))
    assert cpsat.run(packing, control).bound <= least


def test_the_hint_is_complete_and_feasible():
    part = whole(timetable(2, 12, TRACKS), gamma=0.5)
    neighbourhoods.anneal_from_scratch(part, Random(0))
    window = open_window(part.instance, part.trains, part.control)
    cp = model.build(window, clique_rule, part.control, hint=part.current.solution).cp
    hint = cp.proto.solution_hint
    assert len(hint.vars) == len(cp.proto.variables) - 1  # all but the constant
    for variable, value in zip(list(hint.vars), list(hint.values), strict=True):
        equation = cp.proto.constraints.add().linear
        equation.vars.append(variable)
        equation.coeffs.append(1)
        equation.domain.extend([value, value])
    assert cpsat.run(cp, part.control).bound == part.current.cost


def test_nights_that_do_not_touch_are_separate_parts_unless_delays_link_them():
    depot = timetable(3, 4, TRACKS)
    depot = evolve(depot, trains=[t for t in depot.trains if (t.departure - t.arrival).days == 0])
    control = Control(600)
    assert len(Search(compile_depot(depot, control), {}, control).parts) == 3
    assert len(Search(compile_depot(depot, control, robust=1 - 1e-14), {}, control).parts) == 1
