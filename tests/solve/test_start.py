"""Going on from a plan, ours or anyone's."""

import json
from pathlib import Path
from random import Random

import pytest

import cpshunt
from cpshunt import InputError, Plan
from cpshunt.cli import main
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import under_rules
from tests.check.site import arrival, arrive, depart, departure, move, reverse, scenario, yard_with
from tests.solve.cases import solve
from tests.solve.test_properties import cost_of

NIGHT = Path(__file__).parents[2] / "instances" / "dead-ends.yaml"
VISIT = scenario(arrival("a", 0), departure("a", 3000), yard=yard_with("G", reversal=False))
DETOUR = Plan(
    actions=(
        arrive("a", 0),
        move("a", 0, "G2"),
        move("a", 500, "24"),
        reverse("a", 700, "4"),
        move("a", 1000, "43"),
        move("a", 2850, "3G"),
        depart("a", 3000),
    )
)


def test_a_detour_in_a_given_plan_is_taken_out():
    costs = []
    result = solve(VISIT, start=DETOUR, on_plan=lambda plan, cost: costs.append(cost))
    assert (costs[0], result.objective) == (3000, 1500)


def test_the_search_begins_with_the_plan_and_not_beside_it():
    case = cpshunt.read(NIGHT)
    good, costs = solve(case, iterations=40), []
    assert good.objective < solve(case, first=True, seed=1).objective
    result = solve(case, start=good.plan, seed=1, iterations=2, on_plan=lambda plan, cost: costs.append(cost))
    assert costs[0] == good.objective >= result.objective
    assert not any(effort.neighbourhood.startswith("first plan") for effort in result.statistics)
    assert sum(effort.gain for effort in result.statistics) == good.objective - result.objective


def test_any_valid_plan_will_do_and_nothing_worse_comes_back():
    """Planted plans split, couple and wait as no plan of ours would."""
    improved = 0
    for seed in range(20):
        rng = Random(seed)
        case, plan = under_rules(rng, *random_planted(rng, min_tracks=3, min_units=2, slack=True))
        result = solve(case, start=plan, iterations=4)
        assert cpshunt.check(case, result.plan), seed
        assert result.objective == cost_of(case, result.plan) <= cost_of(case, plan), seed
        improved += result.objective < cost_of(case, plan)
    assert improved >= 7


def test_an_invalid_plan_is_refused_with_its_first_violation():
    with pytest.raises(InputError, match=r"the plan to start from has .*violation.*--from"):
        solve(VISIT, start=Plan(actions=DETOUR.actions[:-2]))


@pytest.mark.parametrize("wish", [{"first": True}, {"earlier": DETOUR}, {"strategy": "S-FM"}])
def test_what_does_not_go_with_it_is_refused(wish):
    with pytest.raises(InputError, match="a plan to start from"):
        solve(VISIT, start=DETOUR, **wish)


def test_the_command_reads_the_plan_and_never_overwrites_it(tmp_path, capsys):
    night, plan = str(tmp_path / "night.yaml"), str(tmp_path / "plan.yaml")
    cpshunt.write_scenario(VISIT, night)
    cpshunt.write(DETOUR, plan, scenario=VISIT)
    assert main(["solve", night, "--start", plan, "--workers", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 1500
    assert main(["solve", night, "--start", plan, "-o", plan]) == 2
    assert "it is an input file" in capsys.readouterr().err
