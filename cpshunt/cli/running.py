"""Runs a command, and turns however it ends into an exit code."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable, Sequence

from cpshunt.cli.exits import ExitCode
from cpshunt.cli.streams import emit, is_closed_pipe, warnings_shown
from cpshunt.errors import InputError

_APOLOGY = "This is a bug in cpshunt and says nothing about your yard. Please report it, with the input."


def run(args: Sequence[str] | None, started: float, on_loaded: Callable[[], None] = lambda: None) -> int:
    """Run the command, whose clock began at `started`. `on_loaded` is called once its modules are loaded."""
    try:
        # Imported here, so that loading counts towards the time limit and a failure to load is caught.
        from cpshunt.cli.app import app_for

        app = app_for(sys.argv[1:] if args is None else args)
        on_loaded()
        with warnings_shown():
            app(args=args, prog_name="cpshunt", obj=started)
    except SystemExit as stop:
        # typer exits 1, which is a verdict, when the reader of --help has gone away.
        return ExitCode.OK if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except InputError as error:
        emit(sys.stderr, *(f"error: {fault}" for fault in error.faults))
        return ExitCode.BAD_INPUT
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except Exception as error:
        return _after(error)
    return ExitCode.OK


def _after(error: Exception) -> ExitCode:
    """The exit code for an error that no command has dealt with."""
    if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
        return ExitCode.INTERRUPTED  # a library that was being loaded has wrapped it
    calls = [call.name for call in traceback.extract_tb(error.__traceback__)]
    if is_closed_pipe(error) and "echo" in calls:
        # typer was printing its help, or a complaint about a flag. Writing nothing settles the stream.
        emit(sys.stdout)
        emit(sys.stderr)
        return ExitCode.BAD_INPUT if error.__context__ else ExitCode.OK
    emit(sys.stderr, *"".join(traceback.format_exception(error)).splitlines(), _APOLOGY)
    return ExitCode.BUG
