"""Whatever the names and wherever the output goes, the text and the exit code stay true."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import cpshunt
from tests.cli.night import edit
from tests.cli.process import call, plain, terminal

WINDOWS_PIPE = """
import errno, io, os, stat, sys
from cpshunt.cli import main
class Closed(io.FileIO):
    def write(self, data):
        if stat.S_ISFIFO(os.fstat(self.fileno()).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")
        return super().write(data)
name = sys.argv.pop(1)
raw = Closed(getattr(sys, name).fileno(), "w", closefd=False)
setattr(sys, name, io.TextIOWrapper(io.BufferedWriter(raw), encoding="utf-8"))
sys.exit(main())
"""


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def spoil_the_plan():
    edit('"05:02"', '"05:01"', "plan.yaml")


def test_the_version(run):
    outcome = run("--version")
    assert (outcome.code, outcome.out) == (0, f"cpshunt {cpshunt.__version__}\n")


@pytest.mark.parametrize("line", ["--help", "solve --help", "check night.yaml plan.yaml"])
def test_only_solving_loads_the_solver(line):
    done = call(line, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    assert b"typer" in done.stderr and b"ortools" not in done.stderr


@pytest.mark.parametrize("name", ["[red]x[/blue]", ":train:", "{0}%s"])
def test_names_are_never_markup(run, solver, name):
    edit("u1", f'"{name}"')
    assert f"{name}+u2" in run("solve night.yaml").out
    spoil_the_plan()
    assert f"{name}+u2" in run("check night.yaml plan.yaml").out
    edit(f'"{name}"', f'"{name}?"', "plan.yaml")
    assert f"{name}?" in run("check night.yaml plan.yaml").err


def test_control_characters_in_names_do_not_reach_the_terminal(run, solver):
    edit("u1", r'"\e[2Ju1"')
    outcome = run("solve night.yaml")
    assert "\x1b" not in outcome.out + outcome.err
    assert r"\x1b[2Ju1" in outcome.out + outcome.err


@pytest.mark.parametrize(("encoding", "shown"), [("ascii", rb"\xe9\u8eca"), ("latin-1", b"\xe9\\u8eca")])
def test_names_that_the_terminal_cannot_show_are_spelled_out(encoding, shown):
    edit("u1", "é車")
    spoil_the_plan()
    done = call("check night.yaml plan.yaml", env={"PYTHONIOENCODING": encoding})
    assert (done.returncode, done.stderr) == (1, b"")
    assert shown in done.stdout
    done = call("check night.yaml plan.yaml --json", env={"PYTHONIOENCODING": encoding})
    assert json.loads(done.stdout)["violations"][0]["units"] == ["é車", "u2"]


@pytest.mark.parametrize(
    "line", ["check night.yaml plan.yaml", "check night.yaml plan.yaml --json", "--help"]
)
def test_a_closed_stdout_is_no_failure(closed_pipe, line):
    done = call(line, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("line", ["check night.yaml missing.yaml", "check --bad-flag"])
def test_a_closed_stderr_leaves_the_exit_code_alone(closed_pipe, line):
    assert call(line, stderr=closed_pipe).returncode == 2


@pytest.mark.parametrize(
    ("line", "stream", "code"),
    [("check night.yaml plan.yaml", "stdout", 0), ("--help", "stdout", 0), ("check --bad-flag", "stderr", 2)],
)
def test_a_closed_pipe_on_windows_is_no_failure_either(line, stream, code):
    done = subprocess.run([sys.executable, "-c", WINDOWS_PIPE, stream, *line.split()], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (code, b"", b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_an_answer_that_is_lost_is_an_error():
    with Path("/dev/full").open("w") as full:
        done = call("check night.yaml plan.yaml", stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith(b"error: standard output")


@pytest.mark.parametrize(("env", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_a_terminal_gets_colour_and_wrapped_lines(env, coloured):
    spoil_the_plan()
    with terminal("check night.yaml plan.yaml", columns=60, env=env) as screen:
        shown = screen.read()
    assert ("31m" in shown) == coloured
    assert "needs 2 min" in " ".join(plain(shown).split())
    assert max(map(len, plain(shown).splitlines())) <= 60
