"""Bad input exits 2, with a message and nothing else."""

from pathlib import Path

import pytest

from tests.cli.night import edit

COMMANDS = ["solve night.yaml", "solve night.yaml --json", "check night.yaml plan.yaml --json"]


def refusal(outcome):
    assert (outcome.code, outcome.out) == (2, "")
    assert "Traceback" not in outcome.err
    return outcome.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plan night.yaml", "plan"),
        ("solve", "SCENARIO"),
        ("check night.yaml", "PLAN"),
        ("solve night.yaml --fast", "--fast"),
        ("solve night.yaml -o", "-o"),
        *((f"solve night.yaml --time-limit {x}", "--time-limit") for x in ("0", "-1", "nan", "inf", "soon")),
        *((f"solve night.yaml --workers {x}", "--workers") for x in ("0", "1.5", "100000")),
        *((f"solve night.yaml --seed {x}", "--seed") for x in (-1, 2**31)),
        ("solve night.yaml --weight speed=1", "must be one of move,"),
        *((f"solve night.yaml --weight {x}", "whole number") for x in ("move", "move=1.5", "move=-1")),
        ("solve missing.yaml", "missing.yaml: no such file"),
        ("solve night.yaml --yard missing.yaml", "missing.yaml: no such file"),
        ("check night.yaml missing.yaml", "missing.yaml: no such file"),
        ("solve .", "cannot be read"),
        ("check plan.yaml night.yaml", "plan.yaml: is a plan, but a scenario is needed"),
    ],
)
def test_bad_arguments(run, solver, line, cause):
    assert cause in refusal(run(line))


@pytest.mark.parametrize("line", COMMANDS)
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"23:00", track: gate', '"23:00", track: gaet', ["line 19", "gaet", "did you mean 'gate'"]),
        ("units: [u1, u2]", "units: [u1, u2, u1]", ["line 19", "u1", "twice"]),
        ("siding: 200", "siding: long", ["line 8", "long"]),
    ],
)
def test_a_fault_is_given_with_its_file_place_and_cause(run, solver, line, old, new, words):
    edit(old, new, "night.yaml")
    message = refusal(run(line))
    assert [word for word in ["error: night.yaml", *words] if word not in message] == []


@pytest.mark.parametrize("content", [b"", b'{"in": [', b"a: [", b"\x89PNG\0\0", b"[1, 2]", b"just words"])
@pytest.mark.parametrize("name", ["night.yaml", "plan.yaml"])
def test_files_that_are_no_scenario_or_plan(run, name, content):
    Path(name).write_bytes(content)
    assert refusal(run("check night.yaml plan.yaml")).startswith(f"error: {name}")


def test_no_command_shows_the_commands(run):
    outcome = run("")
    assert all(command in outcome.out + outcome.err for command in ("solve", "check", "demo"))
