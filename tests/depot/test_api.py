import inspect
import subprocess
import sys
from datetime import UTC

import pytest
from attrs import evolve

from cpshunt import InputError, depot
from tests.depot.helpers import hour, tracks, train


def test_the_public_names():
    classes = (
        "Assignment Depot Model Placement Result Side Simulation Track TrackType Train Verdict Violation"
    )
    assert depot.__all__ == [*classes.split(), "check", "fit", "read", "simulate", "solve", "sweep", "write"]
    assert all(callable(getattr(depot, name)) for name in depot.__all__)


@pytest.mark.parametrize(
    ("name", "positional", "options"),
    [
        ("read", "path", "tracks depot date_order time_zone encoding"),
        ("write", "assignment path", "depot"),
        ("check", "depot assignment", "robust"),
        ("simulate", "depot assignment", "scenarios seed"),
        ("solve", "depot", "robust gamma formulation time_limit workers seed"),
        ("fit", "depot", "robust time_limit workers seed"),
        ("sweep", "depot", "gammas robusts time_limit workers seed"),
    ],
)
def test_options_are_keyword_only(name, positional, options):
    parameters = inspect.signature(getattr(depot, name)).parameters.values()
    assert [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY] == positional.split()
    assert [p.name for p in parameters if p.kind is p.KEYWORD_ONLY] == options.split()


def test_the_commands_load_without_the_solver():
    code = "import sys, cpshunt.cli.depot; print({'ortools', 'numpy'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("problem", ["depot", "freight"])
def test_no_submodule_hides_the_function_of_its_name(problem):
    code = f"""
import importlib, inspect, pkgutil, sys
import cpshunt.{problem}.solve, cpshunt.{problem}.check
package = cpshunt.{problem}
assert "ortools" not in sys.modules
for module in pkgutil.walk_packages(package.__path__, "cpshunt.{problem}."):
    importlib.import_module(module.name)
assert "ortools" in sys.modules
assert not any(inspect.ismodule(getattr(package, name)) for name in package.__all__)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_senseless_depot_lists_all_its_faults():
    trains = [
        train("a", 2, 1, weight=0),
        train("a", 0, 1, "80", barred=["T7"], mean_delay=60),
        evolve(train("b", 0, 1), departure=hour(1).replace(tzinfo=UTC)),
    ]
    with pytest.raises(InputError) as error:
        depot.solve(depot.Depot(trains, [*tracks("LIFO -1"), depot.Track("T2", "stack", 5)]))
    expected = [
        "T1: length",
        "T2: type",
        "not after",
        "weight",
        "an int or",
        "T7",
        "mean_delay",
        "2 times",
        "UTC",
    ]
    assert all(part in fault for part, fault in zip(expected, error.value.faults, strict=True))


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"workers": 0}, {"formulation": "best"}])
def test_senseless_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        depot.solve(depot.Depot([], []), **options)
