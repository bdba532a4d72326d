"""The kernel is one source, which does the same whether it is compiled or not."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cpshunt.passenger.kernel import IS_COMPILED

ROOT = Path(__file__).parents[2]
INTERPRETED = "import sys; sys.modules['cpshunt.passenger.kernel._compiled'] = None; "
SOLVE = "import sys; from cpshunt.cli import main; sys.exit(main(sys.argv[1:]))"
RANDOM_YARDS = """
from random import Random
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import under_rules
from tests.kernel.alone import Kernel
for seed in range(40):
    rng = Random(seed)
    kernel = Kernel(under_rules(rng, *random_planted(rng, min_tracks=3, min_units=2, slack=True))[0])
    found = kernel.first(steps=20)
    print(found and [kernel.plan(each) for each in (found, *kernel.improvements(found, 3))])
"""
needs_compiled = pytest.mark.skipif(not IS_COMPILED, reason="the kernel is not compiled")


def python(program, *arguments, folder=ROOT):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)


def solve(prefix, name, plan):
    flags = [
        "--workers",
        "1",
        "--seed",
        "3",
        "--iterations",
        "25",
        "--time-limit",
        "240",
        "--json",
        "-o",
        plan,
    ]
    done = python(prefix + SOLVE, "solve", f"instances/{name}.yaml", *flags)
    return json.loads(done.stdout)["kernel"], done.stderr.count("interpreted"), plan.read_bytes()


@needs_compiled
@pytest.mark.parametrize("name", ["one-way-wash", "dead-ends"])
def test_both_forms_give_the_same_plan_and_the_slow_one_says_so_once(tmp_path, name):
    kernel, warnings, plan = solve("", name, tmp_path / "plan.json")
    assert (kernel, warnings) == ("compiled", 0)
    assert solve(INTERPRETED, name, tmp_path / "plan.json") == ("python", 1, plan)


@needs_compiled
def test_both_forms_give_the_same_plans_under_all_rules():
    """Only the interpreted form checks its indices."""
    plans = python(RANDOM_YARDS).stdout
    assert plans.count("Plan(") > 20
    assert python(INTERPRETED + RANDOM_YARDS).stdout == plans


@needs_compiled
def test_a_build_of_other_sources_is_not_used(tmp_path):
    shutil.copytree(ROOT / "cpshunt", tmp_path / "cpshunt")
    program = "from cpshunt.passenger.kernel import IS_COMPILED; print(IS_COMPILED)"
    assert python(program, folder=tmp_path).stdout == "True\n"
    with (tmp_path / "cpshunt/passenger/kernel/ruin.py").open("a", encoding="utf-8") as source:
        source.write("# changed\n")
    assert python(program, folder=tmp_path).stdout == "False\n"
