"""Looking at processes through /proc."""

import time
from pathlib import Path

PATIENCE = 60


def children_of(pid):
    return [path.name for path in Path("/proc").glob("[0-9]*") if _status(path.name)[1] == str(pid)]


def has_ended(pid):
    """Wait for the process to end, and say whether it did."""
    for _ in range(100 * PATIENCE):
        if _status(pid)[0] == "Z":
            return True
        time.sleep(0.01)
    return False


def _status(pid):
    """The state of a process, and its parent. One that is gone is as good as a zombie."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2] or ["Z", None]
    except OSError:
        return ["Z", None]
