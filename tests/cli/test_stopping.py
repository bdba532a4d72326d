"""Signals, which each process here sends to itself at a chosen moment."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.process import PATIENCE
from tests.cli.test_end_to_end import write_crowded_night
from tests.formats.support import INSTANCES
from tests.freight.yards import SAMPLES

WHILE_IMPORTING = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
module, name = sys.argv.pop(1), sys.argv.pop(1)
def hook(event, args):
    if event == "import" and args[0] == module:
        signal.raise_signal(getattr(signal, name))
sys.addaudithook(hook)
runpy.run_module("cpshunt", run_name="__main__")
"""
AT_THE_FIRST_PLAN = """
import signal, sys
from cpshunt.cli import main
from cpshunt.engine.control import Control
report = Control.report
def terminate(self, **progress):
    report(self, **progress)
    if progress.get("objective") is not None and not sent:
        sent.append(signal.raise_signal(signal.SIGTERM))
Control.report, sent = terminate, []
sys.exit(main())
"""
AS_A_LIBRARY = """
import signal
handlers = lambda: [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)]
before, during = handlers(), []
import cpshunt, cpshunt.cli
cpshunt.solve(cpshunt.read("night.yaml"), first=True, workers=1, on_plan=lambda *_: during.append(handlers()))
assert before == during[0] == handlers()
"""


def python(code, *args):
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, args)], capture_output=True, timeout=PATIENCE
    )


@pytest.mark.parametrize(
    ("module", "name"), [("attrs", "SIGINT"), ("typer", "SIGTERM"), ("cpshunt.cli.display", "SIGTERM")]
)
def test_a_signal_outside_a_search_exits_130_in_silence(module, name):
    done = python(WHILE_IMPORTING, module, name, "check", "night.yaml", "plan.yaml")
    assert (done.returncode, done.stdout, done.stderr) == (130, b"", b"")


@pytest.mark.parametrize("problem", ["passenger", "depot", "freight"])
def test_sigterm_writes_the_best_plan(problem):
    write_crowded_night()
    depot = INSTANCES / "depot" / "weekend"
    command = {
        "passenger": ["solve", "crowded.json"],
        "depot": ["depot", "solve", depot / "trains.csv", "--tracks", depot / "tracks.csv"],
        "freight": ["freight", "solve", SAMPLES / "scenario-v1.yaml"],
    }[problem]
    done = python(AT_THE_FIRST_PLAN, *command, "--workers", "1", "--json", "-o", "out")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["output"]) == (0, "out")
    # A small case may be proved before the signal is handled.
    assert answer["stopped_by"] == "interrupt" or (problem != "passenger" and answer["status"] == "optimal")
    assert Path("out").stat().st_size


def test_the_library_leaves_the_signals_alone():
    done = python(AS_A_LIBRARY)
    assert (done.returncode, done.stderr) == (0, b"")
