"""Kleine Binckhorst, judged by the site referee. The full runs are in docs/benchmarks.md."""

import json

import pytest

import cpshunt
from cpshunt import Status
from cpshunt.passenger import solve as solving
from tests.check.referee import Referee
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
    monkeypatch.setattr(solving, "_TRIAL_SECONDS", 0)
    result = solve(cpshunt.read(data / f"{name}.json", yard=data / f"{location}.json"))
    assert result.status is Status.INFEASIBLE
    assert cause in result.reason.text
