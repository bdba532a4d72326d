import importlib.util
import json
import shutil

import pytest
from attrs import frozen

from cpshunt.cli import main
from tests.freight.yards import SAMPLES


@frozen
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run `cpshunt freight` in this process, in a folder with the samples as day.yaml and plan.json."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "scenario-v1.yaml", "day.yaml")
    shutil.copy(SAMPLES / "plan-v1.json", "plan.json")

    def run(line):
        code = main(["freight", *line.split()])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def published(shared):
    return shared / "data" / "ruf-cordeau"


@pytest.fixture(scope="session")
def referee(shared):
    spec = importlib.util.spec_from_file_location(
        "freight_referee", shared / "referee" / "freight_referee.py"
    )
    module = importlib.util.module_from_spec(spec)
    exec(compile(spec.loader.get_source(spec.name), spec.origin, "exec"), vars(module))
    return module
