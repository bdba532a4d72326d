"""A process that performs the jobs on its standard input, and answers on its standard output."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
import traceback
from contextlib import suppress

from cpshunt.errors import InternalError
from cpshunt.study.runs import Job, Outcome, perform


def _listen(jobs: queue.SimpleQueue[Job]) -> None:
    """The input ends when the study does, however that was killed, and so does the search."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


def _answer(job: Job) -> Outcome | InternalError:
    try:
        return perform(job)
    except Exception:
        return InternalError(traceback.format_exc())


def main() -> None:
    answers = os.dup(1)
    os.dup2(2, 1)  # What a library prints must not end up among the answers.
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    with os.fdopen(answers, "wb") as stream:
        while True:
            pickle.dump(_answer(jobs.get()), stream)
            stream.flush()


if __name__ == "__main__":
    try:
        main()
    except BrokenPipeError:
        os._exit(0)
