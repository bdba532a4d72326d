"""Running the command as a real process, with pipes or on a pseudo-terminal."""

import os
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

# Only ends a test that would otherwise hang.
PATIENCE = 120


def command(line):
    return [sys.executable, "-m", "cpshunt", *line.split()]


def call(line, *, env=None, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.run(command(line), env={**os.environ, **(env or {})}, timeout=PATIENCE, **streams)


def plain(screen):
    """The text without colours and cursor movements."""
    return re.sub(r"\x1b\[[\d;?]*[A-Za-z]", "", screen).replace("\r\n", "\n")


class Terminal:
    def __init__(self, process, descriptor):
        self.process, self._descriptor, self._seen = process, descriptor, b""

    def read(self, until=None):
        """All that has been shown, once `until` is among it or the process has ended."""
        while until is None or until.encode() not in self._seen:
            assert select.select([self._descriptor], [], [], PATIENCE)[0]
            try:
                chunk = os.read(self._descriptor, 65536)
            except OSError:  # how Linux says that the other end is closed
                chunk = b""
            if not chunk:
                break
            self._seen += chunk
        return self._seen.decode(errors="replace")

    def interrupt(self):
        """As Ctrl-C does, signal the command and all that it has started."""
        os.killpg(self.process.pid, signal.SIGINT)


@contextmanager
def terminal(line, *, columns=100, env=None, stdout=None):
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        command(line),
        stdin=subprocess.DEVNULL,
        stdout=stdout or theirs,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm", "COLUMNS": str(columns), **(env or {})},
        start_new_session=True,
    )
    os.close(theirs)
    with process:
        try:
            yield Terminal(process, ours)
        finally:
            process.kill()
            os.close(ours)
