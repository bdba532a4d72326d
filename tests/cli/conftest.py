import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from attrs import frozen

import cpshunt
from cpshunt.cli import main
from tests.cli.night import PLAN, SCENARIO


@frozen
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, with night.yaml and its valid plan.yaml."""
    monkeypatch.chdir(tmp_path)
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE", "COLUMNS", "LINES"):
        monkeypatch.delenv(name, raising=False)
    Path("night.yaml").write_text(SCENARIO, encoding="utf-8")
    Path("plan.yaml").write_text(PLAN, encoding="utf-8")
    return tmp_path


@pytest.fixture
def run(capsys):
    """Run a command line in this process."""

    def run(line):
        code = main(line.split())
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def solver(monkeypatch):
    """Stands in for the search: notes its arguments, calls `meanwhile`, and answers with plan.yaml.

    `answer` replaces fields of the result.
    """
    stub = SimpleNamespace(answer={}, meanwhile=lambda: None, asked=None)

    def solve(scenario, _control, **options):
        stub.asked = SimpleNamespace(control=_control, scenario=scenario, options=options)
        result = {
            "status": cpshunt.Status.FEASIBLE,
            "plan": cpshunt.read("plan.yaml", scenario=scenario),
            "objective": 2100,
            "bound": 1500,
            "seconds": 2.5,
            "first_plan_seconds": 0.5,
            "reason": None,
            "stopped_by": cpshunt.Stop.STALL,
        }
        stub.meanwhile()
        return cpshunt.Result(**result | stub.answer)

    monkeypatch.setitem(sys.modules, "cpshunt.passenger.solve", SimpleNamespace(solve=solve))
    return stub
