"""The compiled loops and the Lagrangian bound, against brute force and against their interpreted form."""

import subprocess
import sys
from pathlib import Path
from random import Random

import pytest
from attrs import evolve
from hypothesis import given, settings

from cpshunt.depot import Depot, solve
from cpshunt.depot.instance import compile_depot
from cpshunt.depot.kernel import IS_COMPILED
from cpshunt.depot.params import BOUNDS, LAGRANGIAN
from cpshunt.depot.proof import bounds, one_track
from cpshunt.depot.proof.lagrangian import lagrangian_bounds
from cpshunt.engine.control import Control
from tests.depot.helpers import brute_force, depots, timetable, tracks, train
from tests.depot.test_search import whole

BOTH_LOOPS = """
from random import Random
from cpshunt.depot.instance.window import open_window
from cpshunt.depot.lns.annealing import Annealer
from tests.depot.test_kernel import chosen_weight, one_long_track, timetable, whole
from tests.depot.test_search import TRACKS
for options in ({}, {"robust": 0.7, "gamma": 0.4}):
    part = whole(timetable(3, 12, TRACKS), **options)
    annealer = Annealer(open_window(part.instance, part.trains, part.control), part.control)
    print(annealer.first_fit(annealer.anneal({}, 50, Random(1)), Random(2)))
print([chosen_weight(one_long_track("FREE", seed, 14, 12)) for seed in range(10)])
"""


def one_long_track(kind, seed, count, hours):
    """The fewer the hours, the more trains arrive or leave together."""
    rng = Random(seed)
    arrivals = [rng.randrange(hours) for _ in range(count)]
    trains = [
        train(f"t{n}", arrival, arrival + rng.randint(1, hours), weight=rng.randint(1, 5))
        for n, arrival in enumerate(arrivals)
    ]
    return Depot(trains, tracks(f"{kind} 1000"))


def chosen_weight(depot):
    instance, control = compile_depot(depot, Control(60)), Control(60)
    weights = [each.weight for each in instance.trains]
    relaxation = one_track.TrackRelaxation(instance, range(len(weights)), control)
    return sum(weights[n] for n in relaxation.choose(instance.ways[0], weights))


@pytest.mark.parametrize("kind", ["LIFO", "FIFO", "FREE"])
def test_the_choice_for_one_track_is_never_below_the_optimum_and_mostly_meets_it(monkeypatch, kind):
    cases = [one_long_track(kind, seed, 16, hours) for seed in range(10) for hours in (4, 10, 100)]
    optima = [solve(depot, workers=1).objective for depot in cases]
    excess = [chosen_weight(depot) - best for depot, best in zip(cases, optima, strict=True)]
    assert min(excess) == 0 and excess.count(0) >= len(cases) / 2
    monkeypatch.setattr(one_track, "LAGRANGIAN", evolve(LAGRANGIAN, most_labels=2))
    monkeypatch.setattr(one_track, "_MOST_TOGETHER", 2)
    assert all(chosen_weight(depot) >= best for depot, best in zip(cases, optima, strict=True))


def test_the_choice_is_exact_for_stays_of_one_or_two_nights():
    for seed in range(4):
        depot = timetable(3, 10, ["FREE 9000"], seed)
        assert chosen_weight(depot) == solve(depot, workers=1).objective < 30


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(depots())
def test_the_lagrangian_bound_never_exceeds_the_optimum(depot):
    instance, best = compile_depot(depot, Control(60)), brute_force(depot)
    *_, (bound, _) = lagrangian_bounds(instance, range(len(depot.trains)), Control(60))
    assert best is None or bound * instance.unit <= sum(t.weight for t in depot.trains) - best


def test_the_lagrangian_bounds_of_stretches_add_up_to_most_of_the_loss(monkeypatch):
    depot = timetable(4, 14, ["LIFO 300", "FIFO 300"])
    monkeypatch.setattr(bounds, "BOUNDS", evolve(BOUNDS, longest_stretch=30))
    part, least = whole(depot), len(solve(depot, workers=1).left_out)
    list(bounds.prove_by_tracks(part, Random(0)))
    assert 0.7 * least < part.bound <= least


def test_the_lagrangian_bound_is_given_up_if_it_takes_too_many_labels(monkeypatch):
    instance = compile_depot(timetable(3, 10, ["FREE 300"]), Control(60))
    assert max(bound for bound, _ in lagrangian_bounds(instance, range(30), Control(60))) > 0
    monkeypatch.setattr(one_track, "LAGRANGIAN", evolve(LAGRANGIAN, labels_per_train=1))
    assert [bound for bound, _ in lagrangian_bounds(instance, range(30), Control(60))] == [0]


@pytest.mark.skipif(not IS_COMPILED, reason="the kernel is not compiled")
def test_both_forms_of_the_kernel_give_the_same_results():
    """Only the interpreted form checks its indices."""

    def output(program):
        command = [sys.executable, "-c", program]
        return subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)

    compiled = output(BOTH_LOOPS)
    assert compiled.count("Slot(") > 30
    assert output("import sys; sys.modules['cpshunt.depot.kernel._compiled'] = None" + BOTH_LOOPS) == compiled
