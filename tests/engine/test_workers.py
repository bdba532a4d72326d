import os
import queue
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cpshunt.engine.workers import Worker
from cpshunt.errors import InternalError
from tests.engine.processes import PATIENCE, has_ended


def double(link):
    print("noise on standard output", flush=True)
    link.send(os.getpid())
    while True:
        if (number := link.latest()) is not None:
            link.send(2 * number)
        time.sleep(0.01)


def look_up(link):
    while True:
        link.send(os.environ[link.receive()])


def crash(link):
    raise ZeroDivisionError("by design")


@pytest.fixture
def start():
    workers, heard = [], queue.Queue()

    def start(program):
        workers.append(Worker(program, heard.put, heard.put))
        return workers[-1], lambda: heard.get(timeout=PATIENCE)

    yield start
    for worker in workers:
        worker.end()


def test_messages_go_both_ways(start):
    worker, hear = start(double)
    assert hear() != os.getpid()
    worker.send(21)
    assert hear() == 42


def test_a_worker_answers_each_message_and_has_one_blas_thread(start, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    monkeypatch.setenv("GREETING", "hello")
    worker, hear = start(look_up)
    worker.send("GREETING")
    worker.send("OPENBLAS_NUM_THREADS")
    assert (hear(), hear()) == ("hello", "1")


def test_an_error_in_a_worker_is_a_bug_of_ours(start):
    _, hear = start(crash)
    error = hear()
    assert isinstance(error, InternalError)
    assert "ZeroDivisionError: by design" in str(error)


@pytest.mark.skipif(os.name == "nt", reason="sends Unix signals")
def test_a_worker_ignores_ctrl_c_and_is_missed_when_killed(start, caplog):
    worker, hear = start(double)
    pid = hear()
    os.kill(pid, signal.SIGINT)
    worker.send(1)
    assert hear() == 2
    os.kill(pid, signal.SIGKILL)
    worker._threads[1].join(PATIENCE)
    assert "a worker process died" in caplog.text


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="looks for the process in /proc")
def test_a_worker_does_not_outlive_an_unguarded_script_that_is_killed(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "import os, sys, time\n"
        f"sys.path[:0] = {sys.path!r}\n"
        "from cpshunt.engine.workers import Worker\n"
        f"from {__name__} import double\n"
        "print('started', flush=True)\n"
        "Worker(double, lambda pid: (print(pid, flush=True), os._exit(0)), print)\n"
        f"time.sleep({PATIENCE})\n"
    )
    started, pid = subprocess.run([sys.executable, script], capture_output=True, text=True).stdout.split()
    assert started == "started"
    assert has_ended(pid)
