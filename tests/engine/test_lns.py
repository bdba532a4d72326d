"""The adaptive loop, on solutions that are only their own costs."""

from collections import Counter
from itertools import islice
from random import Random

import pytest

from cpshunt import Stop
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked, Incumbent, Scored
from cpshunt.engine.lns import Annealing, Group, Neighbourhood, Selection, Step, lns
from cpshunt.engine.turns import Routine, take_turns


def starting_at(cost, control=None, **options):
    incumbent = Incumbent(control or Control(3600), lambda cost: Checked("plan", cost), **options)
    if cost is not None:
        incumbent.offer(Scored(cost, cost))
    return incumbent


def changing(amount, *, finished=True, sizes=None, name=None):
    def repair(start, size, rng):
        if sizes is not None:
            sizes.append(size)
        return Step(found=Scored(start.cost + amount, start.cost + amount), finished=finished, work=1.0)

    return Neighbourhood(name or str(amount), repair)


def search(incumbent, *neighbourhoods, construction=(), annealing=None):
    return lns(incumbent, construction, Selection([Group(neighbourhoods, largest=5)], Random(0)), annealing)


def uses(incumbent):
    return Counter({effort.neighbourhood: effort.steps for effort in incumbent.result().statistics})


def test_the_construction_is_left_as_soon_as_there_is_a_solution():
    incumbent = starting_at(None)

    def construction():
        yield 7.0
        incumbent.offer(Scored(10, 10))
        yield from (8.0, 9.0)

    assert list(islice(search(incumbent, changing(-1), construction=construction()), 4)) == [7, 8, 1, 1]
    assert incumbent.cost == 8


def test_a_construction_that_fails_leaves_nothing_to_improve():
    assert list(search(starting_at(None), changing(-1), construction=[7.0])) == [7]


@pytest.mark.parametrize(
    ("amount", "options", "stop", "steps"),
    [
        (-1, {}, Stop.PROOF, 6),
        (0, {"patience": 3}, Stop.STALL, 4),
        (-1, {"most_steps": 5}, Stop.ITERATION_LIMIT, 5),
    ],
)
def test_the_loop_runs_until_the_incumbent_ends_the_search(amount, options, stop, steps):
    control = Control(60)
    incumbent = starting_at(10, control, **options)
    incumbent.raise_bound(4)
    take_turns([Routine(search(incumbent, changing(amount)))], control)
    assert (control.stopped_by, control.progress.steps, incumbent.cost) == (stop, steps, 10 + amount * steps)


def test_a_neighbourhood_that_gains_is_favoured_and_none_is_written_off():
    incumbent = starting_at(1000)
    assert sum(islice(search(incumbent, changing(-1), changing(0)), 300)) == 300
    assert uses(incumbent)["-1"] > 3 * uses(incumbent)["0"] > 30
    assert incumbent.cost == 1000 - uses(incumbent)["-1"]


@pytest.mark.parametrize(("amount", "expected"), [(0, {"small": 10, "large": 30}), (-1, {"small": 40})])
def test_groups_get_work_by_their_shares_and_one_that_gains_goes_on(amount, expected):
    incumbent = starting_at(1000)
    groups = [Group([changing(amount, name="small")], share=1), Group([changing(0, name="large")], share=3)]
    list(islice(lns(incumbent, (), Selection(groups, Random(0))), 40))
    assert uses(incumbent) == expected


@pytest.mark.parametrize(("finished", "size"), [(True, 5), (False, 1)])
def test_a_neighbourhood_grows_only_while_its_repairs_finish(finished, size):
    sizes = []
    list(islice(search(starting_at(10), changing(0, finished=finished, sizes=sizes)), 30))
    assert sizes[-1] == size


def test_annealing_takes_worse_solutions_while_it_is_hot_and_never_loses_the_best():
    incumbent = starting_at(100)
    annealing = Annealing(incumbent, Random(0), hottest=100, coldest=0.001, steps=200)
    costs = [annealing.current.cost for _ in islice(search(incumbent, changing(1), annealing=annealing), 200)]
    assert costs[19] > 115
    assert costs[150] == costs[198]
    assert costs[199] == incumbent.cost == 100


def test_annealing_jumps_to_what_another_worker_found():
    incumbent = starting_at(100)
    annealing = Annealing(incumbent, Random(0), hottest=1000, coldest=1000, steps=50)
    annealing.consider(Scored(101, 101))
    annealing.consider(None)
    assert annealing.current.cost == 101
    incumbent.offer(Scored(90, 90))
    assert annealing.current.cost == 90
