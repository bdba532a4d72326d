"""Writing the outputs of a search so that none is lost, although a file can no longer be written."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import typer

from cpshunt.cli.exits import ExitCode
from cpshunt.cli.progress import interruptible
from cpshunt.cli.streams import emit
from cpshunt.errors import InputError

_Write = Callable[[Path], object]


class Saver:
    """Writes one output after another. It notes where each asked-for path was `written`, and the `faults`."""

    def __init__(self) -> None:
        self.written: dict[Path | None, Path] = {}
        self.faults: list[str] = []

    def save(self, path: Path | None, write: _Write, *, other_suffix: str | None = None) -> None:
        """Write an output to `path` if there is one, or failing that elsewhere.

        `other_suffix` is that of a format to fall back on, if the one that was asked for cannot hold it.
        """
        if path is None:
            return
        kept: Path | None = path
        try:
            write(path)
        except InputError as error:
            kept = _write_elsewhere(path, write)
            if kept is None and other_suffix not in (None, path.suffix):
                kept = _write_elsewhere(path.with_name(f"{path.stem}{other_suffix}"), write)
            self.faults += error.faults
            if kept:
                self.faults.append(f"what was meant for {path} is kept as {kept}")
        if kept:
            self.written[path] = kept

    def save_report(self, page: Path | None, scenario: Any, answer: Any) -> None:
        """Draw and write the page, if one is asked for. That may take long, so Ctrl-C gives it up."""
        if page is None:
            return
        from cpshunt.report import draw

        try:
            with interruptible():
                self.save(page, draw(scenario, answer).write)
        except KeyboardInterrupt:
            emit(sys.stderr, f"warning: {page} is not written, as drawing it was interrupted")
            raise


@contextmanager
def saving(show: Callable[[Saver], None]) -> Iterator[Saver]:
    """Give a saver, and `show` the answer whatever becomes of the files. Exits 2 if any had a fault."""
    saver = Saver()
    try:
        yield saver
    finally:
        try:
            show(saver)
        finally:
            emit(sys.stderr, *(f"error: {fault}" for fault in saver.faults))
    if saver.faults:
        raise typer.Exit(ExitCode.BAD_INPUT)


def _write_elsewhere(path: Path, write: _Write) -> Path | None:
    """Write to a new file beside `path`, or else among the temporary files, which may be on another disk."""
    names = (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in count(2))
    with suppress(InputError):
        write(beside := next(name for name in names if not os.path.lexists(name)))
        return beside
    with suppress(OSError):
        folder = Path(tempfile.mkdtemp(prefix="cpshunt-"))
        with suppress(InputError):
            write(folder / path.name)
            return folder / path.name
        folder.rmdir()
    return None
