"""The adaptive loop, on solutions that are only names with costs."""

from collections import Counter
from random import Random

import pytest

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Annealing, Best, Improver, Scored, Step
from cpshunt.engine.result import Stop


def best_of(cost, *, patience=10_000, control=None, on_better=lambda found: None):
    best = Best(control or Control(3600), patience=patience, on_better=on_better)
    best.offer(Scored("start", cost))
    return best


def changing(amount, *, finished=True, calls=None):
    def repair(start, size, rng):
        if calls is not None:
            calls.append((amount, size))
        return Step(found=Scored("changed", start.cost + amount), finished=finished, work=1.0)

    return repair


def test_an_equal_solution_replaces_the_best_but_only_a_better_one_is_announced():
    seen = []
    best = best_of(10, on_better=seen.append)
    best.offer(Scored("equal", 10))
    best.offer(Scored("worse", 11))
    assert best.current.solution == "equal"
    best.offer(Scored("better", 9))
    assert [found.solution for found in seen] == ["start", "better"]


def test_the_solve_stops_once_patience_runs_out():
    control = Control(3600)
    best = best_of(10, patience=3, control=control)
    improver = Improver(best, [changing(0)], Random(0), largest=5)
    stops = []
    for _ in range(4):
        improver.step(best.current)
        stops.append(control.stopped_by)
    assert (stops, control.progress.steps) == ([None, None, None, Stop.STALL], 4)


def test_a_neighbourhood_that_gains_is_favoured_and_none_is_written_off():
    best, calls = best_of(1000), []
    improver = Improver(best, [changing(-1, calls=calls), changing(0, calls=calls)], Random(0), largest=5)
    assert sum(improver.step(best.current) for _ in range(300)) == 300
    uses = Counter(amount for amount, _ in calls)
    assert uses[-1] > 3 * uses[0] > 30


@pytest.mark.parametrize(("finished", "size"), [(True, 5), (False, 1)])
def test_a_neighbourhood_grows_only_while_its_repairs_finish(finished, size):
    best, calls = best_of(10), []
    improver = Improver(best, [changing(0, finished=finished, calls=calls)], Random(0), largest=5)
    for _ in range(30):
        improver.step(best.current)
    assert calls[-1] == (0, size)


def test_annealing_takes_worse_solutions_while_it_is_hot_and_never_loses_the_best():
    best = best_of(100)
    walk = Annealing(best, Random(0), hottest=100, coldest=0.001, steps=200)
    improver, costs = Improver(best, [changing(1)], Random(0), largest=5), []
    for _ in range(200):
        improver.anneal(walk)
        costs.append(walk.current.cost)
    assert costs[19] > 115
    assert costs[150] == costs[198]
    assert costs[199] == best.current.cost == 100


def test_a_walk_jumps_to_what_another_worker_found():
    best = best_of(100)
    walk = Annealing(best, Random(0), hottest=1000, coldest=1000, steps=50)
    walk.consider(Scored("worse", 101))
    walk.consider(None)
    assert walk.current.solution == "worse"
    best.offer(Scored("elsewhere", 90))
    assert walk.current.solution == "elsewhere"
