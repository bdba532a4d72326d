"""The names, flags and JSON keys in public_api.txt are promised for good. Add to it, and never take away."""

import importlib
import inspect
import json
import shutil
import subprocess
import sys
import tomllib
from enum import Enum, StrEnum
from operator import attrgetter
from pathlib import Path

import attrs
import pytest

import cpshunt
from cpshunt.cli import main
from cpshunt.cli.exits import ExitCode
from tests.cli import night
from tests.manual import ROOT, commands
from tests.study.conftest import SAMPLES, STUDY

MODULES = ["cpshunt", *(f"cpshunt.{name}" for name in ("depot", "freight", "report", "study", "testing"))]
MADE_BY_CPSHUNT = {
    "Findings",
    "ImportedYard",
    "Report",
    "Risk",
    "State",
    "Study",
    "Traffic",
    "Variables",
    "StayVar",
    "MoveVar",
    "ServiceVar",
}
"""Their constructors are private."""
MEMBERS = {
    "cpshunt": "State.time State.tracks State.tasks State.scenario State.assumed State.warnings "
    "Scenario.units Track.neighbour Verdict.valid Weights.station Yard.part Yard.track "
    "Risk.runs Risk.disturbance Risk.late_chance Risk.departures Risk.weak_links Risk.causes "
    "ImportedYard.yard ImportedYard.guessed ImportedYard.left_out ImportedYard.write "
    "Model.hint Model.plan Rule.constrain Rule.judge Rule.name Rule.violation Variables.matching "
    "Variables.moves Variables.services Variables.stays MoveVar.interval ServiceVar.interval "
    "ServiceVar.intervals StayVar.interval StayVar.intervals",
    "cpshunt.depot": "Model.hint Model.plan Verdict.valid",
    "cpshunt.freight": "Chain.processes Plan.banked Plan.resources Scenario.blocks Scenario.requests "
    "Scenario.trains Verdict.valid Model.hint Model.plan",
    "cpshunt.report": "Report.html Report.svg Report.write Report._repr_svg_",
    "cpshunt.study": "Findings.name Findings.curves Findings.complete Findings.failures Study.name "
    "Study.sizes Study.scenario Traffic.draw",
}
DEPOT = "depot/trains.csv --tracks depot/tracks.csv"
RUNS = [
    "solve late.yaml --from plan.yaml --workers 1",
    "solve short.yaml --best-effort --workers 1",
    "check late.yaml plan.yaml",
    "check night.yaml plan.yaml",
    "state thesis-example.yaml thesis-example-plan.yaml --at 12:05",
    "simulate thesis-example.yaml thesis-example-plan.yaml --runs 50",
    "capacity quick.yaml --workers 1",
    f"depot solve {DEPOT} --workers 1 -o parked.csv",
    f"depot fit {DEPOT} --workers 1",
    f"depot check {DEPOT} parked.csv --robust 0.999",
    f"depot simulate {DEPOT} parked.csv --scenarios 10",
    f"depot sweep {DEPOT} --robust 0.9 --workers 1",
    "freight solve freight/scenario-v1.yaml --first --workers 1",
    "freight check freight/scenario-v1.yaml wrong.json",
]
"""Between them, these fill every key."""
BY_NAME = {"costs", "late", "delayed", "state.tracks", "state.tasks"}
"""JSON objects whose keys come from the scenario."""


def promised(heading):
    text = Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8")
    return text.split(f"[{heading}]\n")[1].split("\n\n")[0].splitlines()


def signature(function):
    def bare(parameter):
        plain = parameter.default is parameter.empty or not (
            callable(parameter.default) or parameter.default is attrs.NOTHING
        )
        return parameter.replace(annotation=parameter.empty, default=parameter.default if plain else ...)

    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([bare(p) for p in parameters if not p.name.startswith("_")]))


def names_in(module_name):
    module = importlib.import_module(module_name)
    for name in [*module.__all__, *MEMBERS.get(module_name, "").split()]:
        thing = attrgetter(name)(module)
        if name in MADE_BY_CPSHUNT or not callable(thing):
            yield name
        elif inspect.isclass(thing) and issubclass(thing, Exception):
            yield f"{name} is a {thing.__base__.__name__}"
        elif inspect.isclass(thing) and issubclass(thing, Enum):
            yield f"{name}: " + " ".join(f"{member.name}={member.value}" for member in thing)
        else:
            yield name + signature(thing).replace("Ellipsis", "...")


def usages():
    def usage(parameter):
        words = "/".join(sorted(parameter.opts)) if parameter.param_type_name == "option" else "ARGUMENT"
        if parameter.required:
            return words
        return (
            f"[{words}]"
            if parameter.default is None or parameter.default is False
            else f"[{words}={parameter.default}]"
        )

    for name, command in commands().items():
        if command.params or not hasattr(command, "commands"):
            arguments = [usage(p) for p in command.params if p.param_type_name == "argument"]
            options = sorted(usage(p) for p in command.params if p.param_type_name == "option")
            yield " ".join(["cpshunt", *name.split(), *arguments, *options])


def keys_in(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys_in(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield path, key
            if BY_NAME.isdisjoint([key, f"{path}.{key}"]):
                yield from keys_in(item, f"{path}.{key}")


def json_keys(capsys):
    found = {}
    for line in RUNS:
        words = line.split()
        assert main([*words, "--json"]) in (0, 1), line
        name = " ".join(words[: 2 if words[0] in ("depot", "freight") else 1])
        for path, key in keys_in(json.loads(capsys.readouterr().out), name):
            found.setdefault(path, set()).add(key)
    return [f"{path}: {' '.join(sorted(keys))}" for path, keys in sorted(found.items())]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    shutil.copytree(ROOT / "instances" / "depot" / "weekend", "depot")
    shutil.copytree(ROOT / "tests" / "freight" / "samples", "freight")
    for path in (ROOT / "instances").glob("thesis-*"):
        shutil.copy(path, ".")
    texts = {
        "night.yaml": night.SCENARIO,
        "late.yaml": night.SCENARIO.replace('"23:00"', '"23:05"'),
        "short.yaml": night.SCENARIO.replace('"06:00"', '"23:20"'),
        "plan.yaml": night.PLAN,
        "quick.yaml": STUDY,
        "wrong.json": '{"blocks": [], "requests": []}',
    }
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("module", MODULES)
def test_names_and_signatures(module):
    assert list(names_in(module)) == promised(module)


def test_commands_and_flags():
    assert list(usages()) == promised("commands")


def test_json_keys(inputs, capsys):
    assert json_keys(capsys) == promised("json")


def test_exit_codes():
    assert sorted(ExitCode) == [0, 1, 2, 3, 4, 130]


@pytest.mark.parametrize("name", MODULES)
def test_no_other_name_looks_public(name):
    module = importlib.import_module(name)
    visible = {n for n in dir(module) if not n.startswith("_") and not inspect.ismodule(getattr(module, n))}
    assert visible == set(module.__all__) - {"__version__"}
    assert not hasattr(module, "solve_under")


def test_data_classes_are_frozen_and_enums_are_strings():
    for kind in filter(inspect.isclass, (getattr(cpshunt, name) for name in cpshunt.__all__)):
        if attrs.has(kind):
            with pytest.raises(attrs.exceptions.FrozenInstanceError):
                setattr(object.__new__(kind), attrs.fields(kind)[0].name, 1)
        else:
            assert (
                issubclass(kind, StrEnum | Exception | cpshunt.Rule | cpshunt.Variables)
                or kind.__name__ in MADE_BY_CPSHUNT
            )


def test_a_scenario_built_in_python_is_validated():
    scenario, plan = cpshunt.Scenario(yard=cpshunt.Yard(tracks=()), start=0, end=60), cpshunt.Plan(actions=())
    for call, rest in ((cpshunt.check, [plan]), (cpshunt.simulate, [plan]), (cpshunt.solve, [])):
        with pytest.raises(cpshunt.InputError) as caught:
            call(scenario, *rest)
        assert caught.value.faults == ("the yard has no tracks",)


def test_the_version_is_that_of_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert cpshunt.__version__ == project["version"]


def test_importing_does_not_load_the_solver():
    code = "import sys, cpshunt; print(sorted({'ortools', 'networkx', 'numpy', 'typer'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
