import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from cpshunt.cli import main

SAMPLES = Path(__file__).parent / "samples" / "v1"
# One unit always has a plan and twelve never fit, so that every run is quick and its verdict certain.
STUDY = """\
cpshunt: study
version: 1
yard: yard.yaml
profile: profile.yaml
sizes: [1, 12]
reliability: 0.6
confidence: 0.8
draws: 5
least_draws: 2
time_limit: 2 min
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with the samples and quick.yaml."""
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "quick.yaml").write_text(STUDY, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    def run(line):
        code = main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err, json=json.loads(out) if out[:1] == "{" else None)

    return run


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")
