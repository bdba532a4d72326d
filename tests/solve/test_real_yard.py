"""Solving from Robust Rail's files: Kleine Binckhorst where its data is at hand, and always a made-up site.

The full runs are in docs/benchmarks.md.
"""

import json

import pytest

import cpshunt
from cpshunt import Status
from tests.check.referee import Referee
from tests.formats import robust_rail
from tests.proof.remedies import try_no_remedies
from tests.solve.cases import solve


@pytest.fixture
def data(shared):
    return shared / "data" / "robust-rail"


@pytest.mark.parametrize(
    "name", ["congestion/s10", "scenario_marginal_length_s05", "../../ladder/service-12-5"]
)
def test_the_referee_accepts_our_plan(shared, data, tmp_path, name):
    paths = data / "v3" / "location.json", data / "v3" / f"{name}.json", tmp_path / "plan.json"
    scenario = cpshunt.read(paths[1], yard=paths[0])
    cpshunt.write(solve(scenario, first=True).plan, paths[2], scenario=scenario)
    assert Referee(shared).fault_in_files(*(json.loads(path.read_bytes()) for path in paths)) is None


@pytest.mark.parametrize("dialect", ["v1", "evaluator-1x", "solver-1x"])
def test_8t_is_planned_from_each_dialect(data, tmp_path, dialect):
    scenario = cpshunt.read(data / dialect / "scenario-8t.json", yard=data / dialect / "location.json")
    cpshunt.write(solve(scenario, first=True).plan, tmp_path / "plan.json", scenario=scenario)
    assert cpshunt.check(scenario, cpshunt.read(tmp_path / "plan.json", scenario=scenario))


@pytest.mark.parametrize(
    ("name", "location", "cause"),
    [
        ("v1/scenario-10t", "v1/location", "but its track holds 255 m"),
        ("v1/scenario-30t", "v1/location", "cannot both be served"),
        ("v1/simple-scenario", "v1/simple-location", "cannot all be served"),
        ("v3/congestion/s05", "v3/location", "In the 5 min from the first to the last"),
    ],
)
def test_scenarios_without_a_plan(monkeypatch, data, name, location, cause):
    try_no_remedies(monkeypatch)
    result = solve(cpshunt.read(data / f"{name}.json", yard=data / f"{location}.json"))
    assert result.status is Status.INFEASIBLE
    assert cause in result.reason.text


def planned_and_read_back(scenario, folder):
    cpshunt.write(solve(scenario, first=True).plan, folder / "plan.json", scenario=scenario)
    plan = cpshunt.read(folder / "plan.json", scenario=scenario)
    assert cpshunt.check(scenario, plan)
    return plan


@pytest.mark.parametrize("dialect", robust_rail.DIALECTS)
def test_the_made_up_site_is_planned_from_each_dialect(tmp_path, dialect):
    plan = planned_and_read_back(robust_rail.read(tmp_path, dialect), tmp_path)
    assert {cpshunt.Split, cpshunt.Service, cpshunt.Couple} <= set(map(type, plan.actions))


def visits(*times, units=1):
    """Trains of so many units of 70 m, each with the time at which it comes and that at which it goes."""
    night = robust_rail.scenario() | {"inStanding": [], "outStanding": []}
    (coming,), (going,) = night["in"], night["out"]
    unit = coming["members"][0] | {"tasks": []}
    night["in"], night["out"] = [], []
    for number, (comes, goes) in enumerate(times, 1):
        members = [unit | {"id": 10 * number + index} for index in range(units)]
        wanted = [unit | {"id": None}] * units
        night["in"].append(
            coming | {"id": 100 * number, "arrival": comes, "departure": comes, "members": members}
        )
        night["out"].append(
            going | {"id": 1000 * number, "arrival": goes, "departure": goes, "trainUnits": wanted}
        )
    return night


def test_a_train_of_the_made_up_site_turns_round_on_the_gateway(tmp_path):
    """In and out again would take 2 x 150 s, and a reversal of 140 s."""
    plan = planned_and_read_back(robust_rail.read(tmp_path, trains=visits((300, 600))), tmp_path)
    assert [type(action) for action in plan.actions] == [cpshunt.Arrive, cpshunt.Reverse, cpshunt.Depart]


@pytest.mark.parametrize(
    ("trains", "cause"),
    [
        (visits((300, 3000), units=3), "is 210 m long, but its track holds 200 m"),
        # The move off the gateway takes 150 s.
        (visits((300, 2000), (420, 3000)), "In the 2 min from the first to the last"),
    ],
)
def test_nights_of_the_made_up_site_without_a_plan(monkeypatch, tmp_path, trains, cause):
    try_no_remedies(monkeypatch)
    result = solve(robust_rail.read(tmp_path, trains=trains))
    assert result.status is Status.INFEASIBLE
    assert cause in result.reason.text
