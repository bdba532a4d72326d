"""The public API is a permanent promise. Add to these lists deliberately, and never take away."""

import inspect
import re
import subprocess
import sys
import tomllib
from enum import StrEnum
from pathlib import Path

import attrs
import pytest

import cpshunt

ROOT = Path(__file__).parents[1]
MANUAL = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")

FUNCTIONS = {
    "read": "(path, *, yard=None, scenario=None)",
    "solve": (
        "(scenario, *, time_limit=60, workers=None, seed=0, first=False, exact=False, best_effort=False, "
        "strategy='lns', iterations=None, robust=False, earlier=None, now=None, pins=(), on_plan=None, "
        "stop=None)"
    ),
    "check": "(scenario, plan)",
    "write": "(plan, path, *, scenario, inputs=())",
    "write_work_lists": "(plan, path, *, scenario, inputs=())",
    "write_scenario": "(scenario, path, *, yard=None, comment='')",
}
ACTION = "start end units track crew offset"
CLASSES = {
    "Yard": "tracks junctions facilities track_seconds switch_seconds throw_seconds sections walks name",
    "Track": "name length a b parking reversal electrified one_way_from types",
    "Junction": "name passages switches electrified",
    "Facility": "name tasks tracks capacity hours overtime_seconds",
    "Section": "name parts setup_seconds release_seconds",
    "Walk": "origin destination seconds",
    "Scenario": "yard start end arrivals departures initial final crews closures passing rules weights name",
    "UnitType": "name family length reverse_seconds walk_seconds split_seconds couple_seconds electric",
    "Unit": "name type tasks",
    "Task": "name seconds optional skills",
    "Slot": "type unit",
    "Arrival": "name time track side units stand_seconds",
    "Departure": "name time track side slots either_order stand_seconds planned",
    "InitialTrain": "name track units offset",
    "FinalTrain": "name track slots position",
    "Crew": "name tasks tracks capacity hours overtime_seconds skills drives breaks starts_at ends_at",
    "Break": "start end seconds at",
    "Occupation": "parts start end",
    "PassingTrain": "name uses most_delay_seconds",
    "QuietHours": "start end most_moves",
    "Rules": (
        "reverse_during_service drivers units_may_remain task_order one_task_per_track protect_work "
        "buffer_seconds most_late_seconds quiet_hours preferred_tracks positions shift_seconds reach_back"
    ),
    "Weights": (
        "move driving_second split coupling skipped_task cancelled_task cancelled_departure late_minute "
        "passing_delay_minute changed_match overtime_minute quiet_move unpreferred_stop shift"
    ),
    "Plan": "actions cancelled delays",
    **dict.fromkeys(["Action", "Arrive", "Reverse", "Shift"], ACTION),
    "Depart": f"{ACTION} departure",
    "Move": f"{ACTION} path",
    "Split": f"{ACTION} parts",
    "Couple": f"{ACTION} parts",
    "Service": f"{ACTION} task resource",
    "Pin": "train departure track",
    "Result": (
        "status plan objective bound seconds first_plan_seconds reason stopped_by omitted costs history "
        "statistics changes"
    ),
    "Change": "kind units time was text",
    "Effort": "neighbourhood steps improvements gain seconds",
    "Reason": "text arrivals departures tracks tasks minimal remedy cause",
    "Omissions": "arrivals departures tasks units",
    "Verdict": "violations",
    "Violation": "rule units track time text",
}
ENUMS = {
    "Side": "a b",
    "Status": "optimal feasible infeasible infeasible_within_limits unknown",
    "Stop": "proof model_exhausted first_plan stall iteration_limit time_limit interrupt",
}
NAMES = {*FUNCTIONS, *CLASSES, *ENUMS, "InputError", "InternalError"}


def test_these_names_and_no_others_are_public():
    assert sorted(cpshunt.__all__) == sorted({*NAMES, "__version__"})
    visible = {name for name in dir(cpshunt) if not name.startswith("_")}
    assert {name for name in visible if not inspect.ismodule(getattr(cpshunt, name))} == NAMES
    assert not hasattr(cpshunt, "solve_under")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures(name):
    parameters = inspect.signature(getattr(cpshunt, name)).parameters.values()
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    assert str(bare) == FUNCTIONS[name]


@pytest.mark.parametrize("name", CLASSES)
def test_data_classes_are_frozen_and_take_these_keywords(name):
    kind, names = getattr(cpshunt, name), CLASSES[name].split()
    assert {field.name for field in attrs.fields(kind) if not field.name.startswith("_")} == set(names)
    assert all(field.kw_only for field in attrs.fields(kind))
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        setattr(kind(**dict.fromkeys(names)), names[0], 1)


@pytest.mark.parametrize("name", ENUMS)
def test_enums_are_strings(name):
    kind = getattr(cpshunt, name)
    assert issubclass(kind, StrEnum)
    assert {member.name: member.value for member in kind} == {v.upper(): v for v in ENUMS[name].split()}


def test_a_bug_is_never_caught_as_bad_input():
    assert issubclass(cpshunt.InputError, ValueError)
    assert not issubclass(cpshunt.InternalError, ValueError)


def test_a_scenario_built_in_python_is_validated():
    scenario = cpshunt.Scenario(yard=cpshunt.Yard(tracks=()), start=0, end=60)
    for call in (lambda: cpshunt.check(scenario, cpshunt.Plan(actions=())), lambda: cpshunt.solve(scenario)):
        with pytest.raises(cpshunt.InputError) as caught:
            call()
        assert caught.value.faults == ("the yard has no tracks",)


def test_the_version_is_that_of_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert cpshunt.__version__ == project["version"]


def test_importing_does_not_load_the_solver():
    code = "import sys, cpshunt; print(sorted({'ortools', 'networkx', 'typer'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_manual_names_everything():
    assert [name for name in NAMES if not re.search(rf"`{name}[`(]", MANUAL)] == []


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(example.replace('"instances/', f'"{ROOT.as_posix()}/instances/'), {})
    assert re.fullmatch(r"(feasible|optimal) \d+\n", capsys.readouterr().out)
    assert (tmp_path / "plan.yaml").is_file()
