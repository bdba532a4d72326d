"""Writing plain text to streams that may be closed, or unable to show a user's names."""

from __future__ import annotations

import errno
import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from cpshunt.errors import InputError


def printable(text: str) -> str:
    """Spell out control characters, so that a name in a file cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def columns(rows: Iterable[Sequence[str]]) -> list[str]:
    """Align rows in plain columns. A table of rich's would take seconds over thousands of rows."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in cells
    )
    return ["  ".join(row).rstrip() for row in padded]


def emit(stream: TextIO | None, *lines: str) -> None:
    """Write lines of plain text."""
    write(stream, "".join(f"{printable(line)}\n" for line in lines))


def print_tables(*tables: Iterable[Sequence[str]]) -> None:
    """Print tables in plain columns, with an empty line between them."""
    emit(sys.stdout, *[line for table in tables for line in ("", *columns(table))][1:])


def print_json(**payload: object) -> None:
    emit(sys.stdout, json.dumps(payload))


def write(stream: TextIO | None, text: str) -> None:
    """Write text. A reader that has gone away, as `head` does, changes neither the work nor the exit code."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        # Python flushes again on exit, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not is_closed_pipe(error) and stream.fileno() == 1:
            raise InputError(f"standard output: cannot write: {error.strerror}") from None


def is_closed_pipe(error: Exception) -> bool:
    """Whether a write to a stream failed because its reader has gone away. Windows says so with EINVAL."""
    return isinstance(error, BrokenPipeError) or (isinstance(error, OSError) and error.errno == errno.EINVAL)


class _WarnOnce(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said or record.name != "cpshunt":
            self._said.add(text)
            emit(sys.stderr, f"warning: {text}" if record.levelno > logging.INFO else text)


@contextmanager
def warnings_shown() -> Iterator[None]:
    """Print each of the package's warnings once, and likewise what it says that it has read."""
    log, handler = logging.getLogger("cpshunt"), _WarnOnce()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    search = logging.getLogger("cpshunt.search")  # silent, unless `--log` turns it up
    search_level = search.level
    search.setLevel(logging.WARNING)
    try:
        yield
    finally:
        search.setLevel(search_level)
        log.setLevel(level)
        log.removeHandler(handler)
