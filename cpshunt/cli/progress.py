"""What the user sees and can do while a search runs: a live line of progress, and Ctrl-C."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

from cpshunt.engine.control import Control
from cpshunt.engine.result import Stop


def stop_on_interrupt(control: Control) -> AbstractContextManager[None]:
    """Make Ctrl-C and SIGTERM requests to stop, so that a second cannot break off the writing of the plan."""
    return _on_signals(lambda *_: control.stop(Stop.INTERRUPT))


def interruptible() -> AbstractContextManager[None]:
    """Let Ctrl-C and SIGTERM raise KeyboardInterrupt, in long work that the plan does not depend on."""
    return _on_signals(signal.default_int_handler)


@contextmanager
def _on_signals(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    previous = {each: signal.signal(each, handler) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for each, its_handler in previous.items():
            signal.signal(each, its_handler)


def describe(control: Control) -> str:
    progress = control.progress
    if progress.objective is None:
        state = "looking for a plan"
        state += f", {progress.unplaced} still to place" if progress.unplaced else ""
        hint = "Ctrl-C gives up"
    else:
        state = f"best cost {progress.objective}"
        state += f", bound {progress.bound}" if progress.bound else ""
        hint = "Ctrl-C keeps this plan"
    return f"{control.elapsed:3.0f} s  {state}  ({'stopping' if control.stopped_by else hint})"


@contextmanager
def watching(control: Control, line: Callable[[Control], str] = describe) -> Iterator[None]:
    """Show the progress on stderr, if that is a terminal, and wipe it afterwards."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(
        get_renderable=lambda: Text(line(control), no_wrap=True, overflow="ellipsis"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ):
        yield
