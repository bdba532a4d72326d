"""The command line. Private: what is stable is its flags, exit codes and JSON."""

from __future__ import annotations

import gc
import sys
import time
import traceback
from collections.abc import Sequence

from cpshunt.cli.exits import ExitCode
from cpshunt.cli.streams import emit, warnings_shown
from cpshunt.engine.control import GARBAGE_THRESHOLD
from cpshunt.errors import InputError


def main(args: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. Without `args`, the command is this whole process."""
    if args is not None:
        return _run(args, time.monotonic())
    gc.set_threshold(GARBAGE_THRESHOLD)
    # Starting Python counts towards the time limit, and so would collecting the garbage on exit.
    code = _run(None, time.monotonic() - time.process_time())
    gc.freeze()
    return code


def _run(args: Sequence[str] | None, started: float) -> int:
    try:
        # Imported here, so that loading counts towards the time limit and a failure to load is caught.
        from cpshunt.cli.app import app_for

        app = app_for(sys.argv[1:] if args is None else args)
        with warnings_shown():
            app(args=args, prog_name="cpshunt", obj=started)
    except SystemExit as stop:
        # typer exits 1, which is a verdict, when the reader of --help has gone away.
        return ExitCode.OK if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except BrokenPipeError:
        # Only typer's complaint about a flag gets here. Writing nothing settles the broken stream.
        emit(sys.stderr)
        return ExitCode.BAD_INPUT
    except InputError as error:
        emit(sys.stderr, *(f"error: {fault}" for fault in error.faults))
        return ExitCode.BAD_INPUT
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except Exception:
        apology = (
            "This is a bug in cpshunt and says nothing about your yard. Please report it, with the input."
        )
        emit(sys.stderr, *traceback.format_exc().splitlines(), apology)
        return ExitCode.BUG
    return ExitCode.OK
