"""Real solves in real processes, some of which are killed."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from cpshunt.study import read_study, run_study
from cpshunt.study.pool import LocalPool
from cpshunt.study.runs import Run
from tests.engine.processes import children_of, has_ended
from tests.study.conftest import edit

pytestmark = pytest.mark.usefixtures("folder")

BARE_WORKER = """
import asyncio, sys
sys.modules["cpshunt"] = None
from distributed import Worker
async def work():
    async with Worker(sys.argv[1], nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()
asyncio.run(work())
"""
BARE_SCHEDULER = """
import sys
sys.modules["cpshunt"] = None
from distributed import LocalCluster
options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
with LocalCluster(n_workers=0, **options) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


def bracket(findings):
    (curve,) = findings.curves
    return findings.complete, curve.at_least, curve.less_than, findings.failures


@pytest.fixture
def started(monkeypatch):
    """The processes that have been started."""
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    return started


def test_a_worker_that_dies_fails_its_own_run_and_no_other(started):
    run = Run(read_study("quick.yaml").scenario("as it is", 1, 0), 120, cpshunt.__version__)
    with closing(LocalPool(2)) as pool:
        doomed, other = pool.submit(run), pool.submit(run)
        started[0].kill()
        assert isinstance(doomed.exception(120), ChildProcessError)
        assert other.result(120).verdict == "planned"
        broken = pool.submit(evolve(run, scenario=None))
        assert isinstance(broken.exception(120), cpshunt.InternalError)
    assert [process.poll() is None for process in started] == [False, False]


def test_a_dead_worker_costs_nothing_but_time(started):
    def kill_the_first(progress):
        if progress.runs_done:
            started[0].kill()

    findings = run_study(read_study("quick.yaml"), workers=1, on_progress=kill_the_first)
    assert bracket(findings) == (True, 1, 12, ())
    assert findings.curves[0].bottlenecks[0].cause == "parking"
    assert len(started) == 2
    assert all(process.poll() is not None for process in started)


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="looks for processes in /proc")
@pytest.mark.parametrize(("how", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_command_leaves_its_runs_and_no_process(how, code):
    edit("quick.yaml", "draws: 5\nleast_draws: 2", "draws: 300\nleast_draws: 300")
    saved = Path("quick-results.jsonl")
    with subprocess.Popen(
        [sys.executable, "-m", "cpshunt", "capacity", "quick.yaml", "--workers", "1"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        while command.poll() is None and not (saved.exists() and saved.read_text().count("\n") > 2):
            time.sleep(0.05)
        workers = children_of(command.pid)
        command.send_signal(getattr(signal, how))
        _, err = command.communicate(timeout=120)
    assert (command.returncode, "Traceback" in err) == (code, False), err
    assert [has_ended(pid) for pid in workers] == [True]

    def stop(_):
        raise KeyboardInterrupt

    (curve,) = run_study(read_study("quick.yaml"), saved, workers=1, on_progress=stop).curves
    # A signal just as a run is being saved may still write its line twice.
    assert sum(count.draws for count in curve.counts) == len(set(saved.read_text().splitlines())) - 1 >= 2


def test_a_cluster_that_loses_a_worker_midway():
    distributed = pytest.importorskip("distributed")
    edit("quick.yaml", "draws: 5\nleast_draws: 2", "draws: 8\nleast_draws: 8")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        alive = [cluster.workers[0].pid]

        def kill_one(progress):
            if progress.runs_done >= 3 and alive:
                os.kill(alive.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        findings = run_study(
            read_study("quick.yaml"), scheduler=cluster.scheduler_address, on_progress=kill_one
        )
    assert (bracket(findings), findings.new_runs, alive) == ((True, 1, 12, ()), 16, [])


def test_a_scheduler_without_cpshunt_is_named_and_no_run_counts(run):
    pytest.importorskip("distributed")
    with subprocess.Popen(
        [sys.executable, "-c", BARE_SCHEDULER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as scheduler:
        outcome = run(f"capacity quick.yaml --scheduler {scheduler.stdout.readline()}")
    assert (outcome.code, outcome.out) == (2, "")
    assert "the scheduler needs cpshunt too" in outcome.err


def test_a_worker_that_joins_without_cpshunt_is_named_and_no_run_counts():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **options) as cluster, ExitStack() as stack:
        address, joined = cluster.scheduler_address, []

        def join(progress):
            assert not progress.runs_done
            if not joined:
                joined.append(
                    stack.enter_context(subprocess.Popen([sys.executable, "-c", BARE_WORKER, address]))
                )
                stack.callback(joined[0].kill)
            assert joined[0].poll() is None

        with pytest.raises(cpshunt.InputError, match="the workers need cpshunt too"):
            run_study(read_study("quick.yaml"), scheduler=address, on_progress=join)


def test_the_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = run("capacity quick.yaml --scheduler anywhere")
    assert (outcome.code, "pip install distributed" in outcome.err) == (2, True)
