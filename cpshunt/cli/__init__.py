"""The command line. Private: what is stable is its flags, exit codes and JSON.

This module loads next to nothing, so that Ctrl-C is answered from the start.
"""

from __future__ import annotations

import gc
import os
import signal
import time

_INTERRUPTED = 130


def main(args: list[str] | None = None) -> int:
    """Run one command and return its exit code. Without `args`, the command is this whole process."""
    if args is not None:
        from cpshunt.cli.running import run

        return run(args, time.monotonic())
    # A shell has its background jobs ignore Ctrl-C.
    signals = [each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) != signal.SIG_IGN]
    # There is nothing to tidy up yet, and an import may swallow an exception or turn it into another.
    for each in signals:
        signal.signal(each, lambda *_: os._exit(_INTERRUPTED))
    from cpshunt.cli.running import run
    from cpshunt.engine.control import GARBAGE_THRESHOLD

    def on_loaded() -> None:
        for each in signals:
            signal.signal(each, signal.default_int_handler)

    gc.set_threshold(GARBAGE_THRESHOLD)
    # Starting Python counts towards the time limit, and so would collecting the garbage on exit.
    code = run(None, time.monotonic() - time.process_time(), on_loaded)
    for each in signals:
        signal.signal(each, signal.SIG_IGN)
    gc.freeze()
    return code
