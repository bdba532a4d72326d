"""The published strategies, and the properties that need no solver."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, assume, find, given, settings
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument

import cpshunt
import cpshunt.testing
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.validate import faults
from cpshunt.testing import broken_plans, planted_scenarios, scenarios, yards
from cpshunt.testing._changes import renamed
from tests.testing.transforms import lengthened, mirrored, mirrors_exactly, reordered, shifted

SEEDED = settings(
    derandomize=True, deadline=None, max_examples=60, suppress_health_check=[HealthCheck.too_slow]
)
MANUAL = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")

# A permanent promise: add to it deliberately, and never take away.
SIGNATURES = {
    "yards": "(*, max_tracks=6)",
    "scenarios": "(*, max_tracks=6, max_units=5, rules=False)",
    "planted_scenarios": "(*, max_tracks=6, max_units=5, slack=None, rules=False)",
    "broken_plans": "(*, max_tracks=6, max_units=5)",
}


def test_these_strategies_and_no_others_are_public():
    public = sorted(
        [*SIGNATURES, "Disagreement", "TooManyStates", "UnsupportedRule", "cheapest_plan", "check_rule"]
    )
    assert [name for name in dir(cpshunt.testing) if not name.startswith("_")] == public
    assert cpshunt.testing.__all__ == public
    for name, signature in SIGNATURES.items():
        parameters = inspect.signature(getattr(cpshunt.testing, name)).parameters.values()
        assert str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters])) == signature
        assert f"`{name}{signature}`" in MANUAL


def test_the_oracle_needs_neither_hypothesis_nor_the_solver():
    code = (
        "import sys, cpshunt.testing._oracle, cpshunt.testing._scenarios;"
        "print(sorted({'hypothesis', 'ortools', 'networkx', 'cpshunt.passenger.instance'} & {*sys.modules}))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("size", [0, 2.5, None])
def test_a_bad_size_is_refused_at_once(size):
    with pytest.raises(InvalidArgument, match="max_units must be"):
        planted_scenarios(max_units=size)


@SEEDED
@given(yards(max_tracks=9))
def test_yards_make_sense(yard):
    assert len(yard.tracks) <= 9
    assert list(faults(cpshunt.Scenario(yard=yard, start=0, end=1))) == []


@SEEDED
@given(scenarios(max_units=3))
def test_scenarios_make_sense(scenario):
    assert len(scenario.units) <= 3
    assert list(faults(scenario)) == []


@SEEDED
@given(planted_scenarios())
def test_planted_plans_pass(case):
    assert cpshunt.check(*case).violations == ()


@SEEDED
@given(broken_plans())
def test_broken_plans_fail_for_the_right_rule(case):
    scenario, plan, rule = case
    assert {violation.rule for violation in cpshunt.check(scenario, plan).violations} == {rule}


@SEEDED
@given(planted_scenarios(slack=False), st.randoms(), st.integers(0, 10**6))
def test_transforms_keep_a_plan_and_its_cost(case, rng, seconds):
    scenario, plan = case
    assume(mirrors_exactly(scenario))
    for changed in (
        (renamed(scenario), renamed(plan)),
        (reordered(scenario, rng), plan),
        (mirrored(scenario), plan),
        (shifted(scenario, seconds), shifted(plan, seconds)),
        (lengthened(scenario, rng), plan),
    ):
        assert cpshunt.check(*changed).violations == ()
        assert tally(*changed) == tally(scenario, plan)
    assert renamed(scenario) != scenario


def test_a_failing_case_shrinks():
    quick = settings(SEEDED, phases=[Phase.generate, Phase.shrink])
    yard = find(yards(max_tracks=3), lambda yard: bool(yard.junctions), settings=quick)
    assert [track.length for track in yard.tracks] == [300, 100]
    assert (len(yard.junctions), yard.facilities, yard.track_seconds) == (1, (), 60)


def test_the_example_in_the_manual_runs():
    (example,) = [code for code in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL) if "@given" in code]
    names = {}
    exec(example.replace("deadline=None", "deadline=None, derandomize=True, max_examples=5"), names)
    tests = [test for name, test in names.items() if name.startswith("test_")]
    assert [test() for test in tests] == [None, None]
