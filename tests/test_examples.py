"""The examples of the manual work as printed. Each page runs from top to bottom, in a folder of its own."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import nbclient
import nbformat
import pytest
from attrs import evolve
from ruamel.yaml import YAML

import cpshunt
from cpshunt import depot, freight, study
from cpshunt.cli import main
from tests.manual import PAGES, ROOT, blocks, commands, flags, name_of

PRINTS = {
    "passenger": "optimal",
    "side_constraint": "OPTIMAL",
    "keep_apart": "share track",
    "night_noise": "with the noise",
    "neighbourhood": "busiest_track",
    "exact": "Unit 1 leaves first: infeasible",
}
READERS_OWN = {"scenario.json", "location.json", "night.yaml"}
"""Files that the reader brings. A command on one of them is parsed, but not run."""
TOO_LONG = {"capacity", "--robust"}
OTHER_PROGRAMS = {"pip", "dask", "scripts/test", "scripts/run"}
RUN_ELSEWHERE = "from cpshunt.testing import"
"""The example with this line is run, and what it does is checked, in tests/testing."""


@pytest.mark.parametrize("script", sorted((ROOT / "models").glob("*.py")), ids=lambda script: script.stem)
def test_the_example_of_each_formulation_runs(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed
    assert PRINTS.get(script.stem, "") in printed


def test_the_notebook_goes_from_a_yard_to_a_plot(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # so that none of the user's kernels is taken
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "models" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=ROOT / "models")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} == {"execute_result"}
    texts = [output.data["text/plain"] for output in outputs]
    assert (
        texts[0] == "Scenario 'Dead ends': 7 tracks, 8 units, 6 arrivals, 5 departures, from 21:00 to 07:00+1"
    )
    assert re.fullmatch(r"Result: feasible, objective \d+, bound \d+; stopped by .*", texts[2])
    assert "<svg" in outputs[-1].data["image/svg+xml"]


@pytest.fixture
def brief_searches(monkeypatch):
    def brief(module, name, **options):
        real = getattr(module, name)
        monkeypatch.setitem(vars(module), name, lambda *args, **asked: real(*args, **asked | options))

    def brief_study(design, results):
        return run_study(
            evolve(design, sizes=(1,), variants=dict([*design.variants.items()][:1])), results, workers=1
        )

    run_study = study.run_study
    brief(cpshunt, "solve", workers=1, first=True, robust=False)
    brief(freight, "solve", workers=1, first=True)
    brief(depot, "solve", workers=1)
    brief(depot, "fit", workers=1)
    monkeypatch.setattr(study, "run_study", brief_study)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_the_examples_of_each_page_work(page, tmp_path, monkeypatch, brief_searches):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page):
        if block.title:
            Path(block.title).write_text(block.text, encoding="utf-8")
        elif block.source:
            source = {line.strip() for line in (ROOT / block.source).read_text(encoding="utf-8").splitlines()}
            assert {line.strip() for line in block.text.splitlines()} - {"..."} <= source
        elif block.language == "python" and RUN_ELSEWHERE not in block.text:
            exec(block.text, names)
        elif block.language == "yaml":
            read_yaml(block.text)
        elif block.language == "json":
            json.loads(block.text)
        elif block.language == "sh" or (
            not block.language and re.match(r"cd |cpshunt |\S*python |scripts/", block.text)
        ):
            for line in block.text.replace("\\\n", " ").splitlines():
                run_line(line, monkeypatch)


def read_yaml(text):
    """A whole file goes to its reader. For a part of one, see tests/formats/test_docs.py."""
    kind = YAML(typ="safe", pure=True).load(text).get("cpshunt")
    Path("example.yaml").write_text(text, encoding="utf-8")
    if kind == "scenario":
        cpshunt.read("example.yaml")
    elif kind == "freight-scenario":
        freight.read("example.yaml")
    elif kind == "profile":
        study.read_traffic("instances/one-way-wash.yaml", "example.yaml")
    elif kind == "study" and not any(name in text for name in READERS_OWN):
        study.read_study("example.yaml")


def run_line(line, monkeypatch):
    match shlex.split(line, comments=True):
        case []:
            pass
        case ["cd", folder]:
            monkeypatch.chdir(folder)
        case ["cpshunt" | "scripts/run", word, *words]:
            run_command([word, *words], 1 if "# exits 1" in line else 0)
        case ["scripts/benchmark", *_]:
            check_flags("scripts/benchmark_passenger.py", line)
        case ["python" | ".venv/bin/python", script, *_]:
            check_flags(script, line)
        case [program, *_]:
            assert program in OTHER_PROGRAMS, line


def run_command(words, code):
    name = " ".join(words[: 2 if words[0] in ("depot", "freight") else 1])
    command, rest = commands()[name], words[len(name.split()) :]
    asked = command.make_context(name, list(rest)).params
    if not (READERS_OWN | TOO_LONG).isdisjoint(words):
        return
    if "workers" in asked:
        words += ["--workers", "1"]
    if "first" in asked:
        words.append("--first")
    assert main(words) == code, words


def check_flags(script, line):
    """Benchmarks take too long to run."""
    source = (ROOT / script).read_text(encoding="utf-8")
    passed_on = flags(commands()["solve"]) if "parse_known_args" in source else set()
    assert {f for f in re.findall(r"--[a-z-]+", line) if f'"{f}"' not in source} <= passed_on, line
