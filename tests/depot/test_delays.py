import math
from datetime import timedelta

import numpy as np
import pytest
from attrs import evolve

from cpshunt import InputError, Status
from cpshunt.depot import Depot, check, search, simulate, solve, sweep
from cpshunt.engine.control import Control
from cpshunt.engine.result import Stop
from tests.depot.helpers import SIDES, assignment, timetable, tracks, train

PAIR = Depot([train("a", 0, 90), train("b", 1, 80)], tracks("LIFO 2"))
SWAP = 0.5 / math.e


def test_gamma_decides_whether_a_train_is_worth_its_risk():
    """The second train pays once G > (1 - G) x 0.184, which is from G = 0.155."""
    timid, bold = solve(PAIR, gamma=0.15), solve(PAIR, gamma=0.16)
    assert (len(timid.left_out), timid.objective, timid.expected_conflicts) == (1, 0.15, 0)
    assert (bold.left_out, bold.expected_conflicts) == ((), pytest.approx(SWAP))
    assert bold.objective == pytest.approx(0.32 - 0.84 * SWAP)


def test_a_chance_of_exactly_one_minus_p_is_allowed():
    """Due together, the second is the later with chance 90 / (10 + 90)."""
    first, second = (timedelta(minutes=minutes) for minutes in (10, 90))
    trains = [train("a", 0, 9, mean_delay=first), train("b", 0, 8, mean_delay=second)]
    assert [solve(Depot(trains, tracks("LIFO 2")), robust=p).objective for p in (0.1, 0.101)] == [2, 1]


def test_the_simulation_confirms_the_formula_for_unequal_means():
    depot = evolve(PAIR, trains=[evolve(PAIR.trains[0], mean_delay=timedelta(hours=3)), PAIR.trains[1]])
    result = solve(depot)
    assert result.expected_conflicts == pytest.approx(0.75 * math.exp(-1 / 3))
    simulation = simulate(depot, result.plan, scenarios=100_000)
    assert simulation.mean_conflicts == pytest.approx(result.expected_conflicts, abs=0.005)
    assert simulation.conflict_free == pytest.approx(1 - simulation.mean_conflicts)


@pytest.mark.parametrize("departures", [(3, 4), (4, 3), (3, 3)])
def test_the_simulation_agrees_with_replaying_each_scenario(departures):
    depot = Depot([train("a", 0, departures[0]), train("b", 0.5, departures[1])], tracks("FREE 2"))
    delays = [np.random.default_rng([7, number]).standard_exponential(60) for number in range(2)]
    plans = [assignment(a=f"T1 {a}", b=f"T1 {b}") for a in SIDES["FREE"] for b in SIDES["FREE"]]
    for plan in (plan for plan in plans if check(depot, plan).valid):
        blocked = 0
        for hours in zip(*delays, strict=True):
            late = [
                evolve(t, arrival=t.arrival + timedelta(hours=h))
                for t, h in zip(depot.trains, hours, strict=True)
            ]
            if all(t.arrival < t.departure for t in late):
                blocked += not check(evolve(depot, trains=late), plan).valid
        assert simulate(depot, plan, scenarios=60, seed=7).mean_conflicts == pytest.approx(blocked / 60)


def test_the_seed_decides_the_scenarios():
    plan = assignment(a="T1 AA", b="T1 AA")
    assert simulate(PAIR, plan, seed=1) == simulate(PAIR, plan, seed=1) != simulate(PAIR, plan, seed=2)


def test_an_invalid_assignment_is_not_simulated():
    with pytest.raises(InputError, match="invalid without delays"):
        simulate(PAIR, assignment(a="T1 AB"))


def test_a_sweep_trades_trains_for_safety():
    results = sweep(timetable(1, 8, ["LIFO 500", "FREE 500"]), gammas=[0.05, 0.9], robusts=[0.95, 0.5])
    assert [(r.gamma, r.robust) for r in results] == [(0.05, None), (0.9, None), (1, 0.95), (1, 0.5)]
    for safe, bold in (results[:2], results[2:]):
        assert len(safe.left_out) > len(bold.left_out)
        assert safe.expected_conflicts < bold.expected_conflicts


@pytest.mark.parametrize("options", [{"robust": 1}, {"robust": 90}, {"gamma": -0.1}, {"gamma": math.nan}])
def test_settings_out_of_range(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} must be"):
        solve(PAIR, **options)


@pytest.mark.parametrize(("means", "chance"), [((0, 60), 1), ((60, 0), 1), ((20, 60), 0.75), ((0, 0), 0)])
def test_trains_due_together_swap_with_the_chance_of_the_worse_order(means, chance):
    trains = [train(f"t{n}", 0, 9 + n, mean_delay=timedelta(minutes=mean)) for n, mean in enumerate(means)]
    for depot in (Depot(trains, PAIR.tracks), Depot(trains[::-1], PAIR.tracks)):
        both = solve(depot)
        assert both.expected_conflicts == chance
        assert check(depot, both.plan, robust=0.5).valid == (not chance)
        assert solve(depot, robust=0.5).objective == (1 if chance else 2)


def test_of_equal_assignments_a_sweep_shows_the_safest():
    depot = Depot(
        [train(f"t{n}", n, 90 - n) for n in range(4)], tracks("LIFO 9", "LIFO 9", "LIFO 9", "LIFO 9")
    )
    results = sweep(depot, gammas=[1], robusts=[0.1, 0.999], workers=1)
    assert [(r.status, r.objective, r.expected_conflicts) for r in results] == [(Status.OPTIMAL, 4, 0)] * 3


def test_settings_never_begun_get_what_they_allow_of_the_others(monkeypatch):
    control, solve_under = Control(60), search.solve_under

    def once(*arguments, **options):
        result = solve_under(*arguments, **options)
        control.stop(Stop.INTERRUPT)
        return result

    monkeypatch.setattr(search, "solve_under", once)
    weighed, begun, strict = search.sweep_under(control, PAIR, gammas=[0.5], robusts=[0.5, 0.9])
    assert (begun.status, begun.objective, begun.bound) == (Status.OPTIMAL, 2, 2)
    assert (weighed.status, weighed.plan, weighed.bound) == (Status.FEASIBLE, begun.plan, None)
    assert weighed.objective == pytest.approx(1 - SWAP / 2)
    assert (strict.status, strict.robust, strict.plan) == (Status.UNKNOWN, 0.9, None)
